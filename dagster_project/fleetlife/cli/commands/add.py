"""`fleetlife add`"""

import sys
from argparse import Namespace
from pathlib import Path

from fleetlife.atomic import discard_folder
from fleetlife.cli.addition_summary import summary_of
from fleetlife.cli.output import shown
from fleetlife.cli.prompts import ask, has_terminal, print_question
from fleetlife.cli.sheet_view import described_sheets
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, place
from fleetlife.examples.templates import write_blank_depot
from fleetlife.intake.interview.adding import add_to_depot, name_in_inbox
from fleetlife.intake.interview.agenda import Item, agenda, follow_up_of, topic_of
from fleetlife.intake.interview.answers import Answers, patch_of
from fleetlife.intake.interview.keywords import keywords_question, propose_keywords
from fleetlife.intake.load import Load, load
from fleetlife.intake.preview import OpenFile, open_file, other_files, raw_tables_of
from fleetlife.intake.questions import Option, Question
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.toml_input import read_toml

_ROWS_LISTED = 3
_UNCHANGED = "Nothing was added, and the depot is as it was."


def run(options: Namespace) -> int:
    try:
        lines = _add(options)
    except KeyboardInterrupt:
        print(f"\nStopped. {_UNCHANGED}", file=sys.stderr)
        raise
    print("\n".join(map(shown, lines)))
    return 0


def _add(options: Namespace) -> list[str]:
    """Returns the closing lines."""
    depot = Depot(options.depot)
    is_new = not depot.root.exists() or (depot.root.is_dir() and not any(depot.root.iterdir()))
    if not is_new:
        depot.check()
    name = name_in_inbox(depot, options.file)
    settings_path = depot.root / "fleetlife.toml"
    _ = depot.settings  # a faulty file is reported under its own name
    answers = Answers(name, read_toml(settings_path) if settings_path.exists() else {})
    if Path(name).name != options.file.name:
        print(shown(f"The inbox has another {options.file.name}. Both stay, and a row in both counts once.\n"))
        answers.take_over_from(options.file.name)
    file = open_file(options.file, name, answers.settings, depot)
    others = other_files(depot, name)
    _Interview(file, others, depot, answers, options).hold()
    summary = summary_of(file, others, depot, answers.settings)
    _commit(depot, options.file, file, answers, is_new=is_new)
    added = f"Added {depot.inbox / name}" + ("." if answers.is_empty else f", with its settings in {settings_path}.")
    lines = [f"Started the depot {depot.root}."] if is_new else []
    return [*lines, added, f'To publish, run: fleetlife refresh "{depot.root}"', "", *summary]


def _commit(depot: Depot, path: Path, file: OpenFile, answers: Answers, *, is_new: bool) -> None:
    existed = depot.root.exists()
    try:
        if is_new:
            write_blank_depot(Depot(depot.root))
        add_to_depot(depot, path, file, answers)
    except BaseException:
        if is_new:
            discard_folder(depot.root)
            if existed:
                depot.root.mkdir(exist_ok=True)
        raise


class _Interview:
    """Reads the file, asks the first open question, and reads it again with the answer, until none is left."""

    def __init__(
        self, file: OpenFile, others: list[OpenFile], depot: Depot, answers: Answers, options: Namespace
    ) -> None:
        self._file = file
        self._answers = answers
        self._options = options
        self._vocabulary = load_vocabulary(depot.vocabulary)
        self._raw_tables = raw_tables_of([file, *others])
        self._asked: set[tuple[str, str]] = set()
        self._unanswered = 0

    def hold(self) -> None:
        result = self._read()
        shown_first = described_sheets(self._file, result, rows_listed=_ROWS_LISTED)
        print(shown_first, end="\n\n")
        while item := self._next_item(result):
            self._asked |= {(topic_of(item.question), sheet) for sheet in item.sheets}
            if self._settle(item, result):
                result = self._read()
        if self._unanswered and not self._options.yes:
            raise FleetlifeError(
                "There is no terminal to ask in. Run this in one, give --yes to take the clear proposals (*), or put "
                f"the settings that fleetlife inspect prints into fleetlife.toml. {_UNCHANGED}"
            )
        if (shown_now := described_sheets(self._file, result, rows_listed=_ROWS_LISTED)) != shown_first:
            print(f"With the answers:\n\n{shown_now}", end="\n\n")
        own = result.sources.filter(source_file=self._file.name)
        if not (own["rows_loaded"] + own["rows_duplicate"]).sum():
            raise FleetlifeError(f"{self._options.file}: no row can be loaded, for the reasons above. {_UNCHANGED}")
        self._offer_keywords(result)

    def _read(self) -> Load:
        settings = self._answers.settings
        return load(*self._raw_tables, settings, self._vocabulary, settings.today())

    def _next_item(self, result: Load) -> Item | None:
        unasked = {
            sheet: [question for question in questions if (topic_of(question), sheet) not in self._asked]
            for (name, sheet), questions in result.questions.items()
            if name == self._file.name
        }
        return next(iter(agenda(unasked)), None)

    def _settle(self, item: Item, result: Load) -> bool:
        """Whether it got an answer."""
        sources = result.sources.filter(source_file=self._file.name)
        in_use = [sheet for sheet, status in sources.select("source_sheet", "status").rows() if status != "empty"]
        is_whole_file = item.sheets == in_use
        where = place(self._file.name, None if is_whole_file else '", "'.join(item.sheets))
        question: Question | None = item.question
        is_answered = False
        while question and (chosen := self._choose(question, where)) is not None:
            for sheet in [None] if is_whole_file else item.sheets:
                self._answers.record(patch_of(question, chosen), sheet)
            is_answered = True
            question = follow_up_of(question, chosen)
        return is_answered

    def _choose(self, question: Question, where: str) -> list[Option] | None:
        print_question(question, where)
        chosen = None
        if self._options.yes and question.is_clear:
            chosen = question.proposed
            print("Taken: the proposal (*).")
        elif has_terminal() and (question.holds_rows_back or not self._options.yes):
            chosen = ask(question)
        else:
            self._unanswered += 1
            print("Left open.")
        print()
        return chosen

    def _offer_keywords(self, result: Load) -> None:
        """They change what every job is about, so --yes alone does not take them."""
        if not (proposals := propose_keywords(result, self._file.name, self._vocabulary)):
            return
        question = keywords_question(proposals)
        print_question(question, self._file.name)
        if self._options.accept_keywords:
            chosen = question.proposed
            print("Taken: the known parts (*).")
        elif has_terminal() and not self._options.yes:
            chosen = ask(question) or []
        else:
            chosen = []
            print("Not applied. To take the known parts, run this again with --accept-keywords.")
        print()
        self._answers.record(patch_of(question, chosen))
