"""`fleetlife review`"""

from argparse import Namespace

from fleetlife.actions.review import Review, Wording
from fleetlife.cli.output import shown
from fleetlife.cli.prompts import typed_line
from fleetlife.depot import Depot
from fleetlife.digits import counted
from fleetlife.errors import FleetlifeError
from fleetlife.planning.tasks.codes import NO_TASK, PART_EXCHANGED

_OTHER_ANSWERS = {PART_EXCHANGED: "The part was exchanged for a new one", NO_TASK: "No task"}


def run(options: Namespace) -> int:
    review = Review(Depot(options.depot))
    wordings = [each for each in review.open_wordings() if each.move or options.all]
    if not wordings:
        print("No wording that would move a due date is left to review.")
        return 0
    confirmed = _confirm_counted(review, wordings, is_agreed=options.confirm_counted)
    rest = [each for each in wordings if each not in confirmed]
    answered = len(confirmed) + (0 if options.confirm_counted else _ask_about_each(review, rest))
    print(f"{counted(answered, 'wording was', 'wordings were')} answered, and {len(wordings) - answered:,} left open.")
    if answered:
        print(
            "The answers are under [synonyms.task_code] in fleetlife.toml, and apply from the next refresh: "
            f'fleetlife refresh "{options.depot}"'
        )
    return 0


def _confirm_counted(review: Review, wordings: list[Wording], *, is_agreed: bool) -> list[Wording]:
    """Offers in one step the wordings that counted when a guess could still restart a safety task."""
    earlier = [each for each in wordings if each.counted_codes and each.move and each.move.is_critical]
    if not earlier or (len(earlier) == 1 and not is_agreed):
        return []
    print("Earlier releases counted these wordings. They now restart a safety or legal task only if you confirm them.")
    for number, wording in enumerate(earlier, 1):
        meanings = "; ".join(_in_words(review, code) for code in wording.counted_codes)
        print(shown(f"{number:>4}. {_title(wording)}, counted as: {meanings}"))
    chosen = earlier if is_agreed else _chosen_of(earlier)
    if chosen:
        review.record([(wording, wording.counted_codes) for wording in chosen])
    print()
    return chosen


def _chosen_of(wordings: list[Wording]) -> list[Wording]:
    by_number = {str(number): wording for number, wording in enumerate(wordings, 1)}
    while typed := typed_line("Confirm which? all; numbers, such as 1 3; Enter to go through them one by one: "):
        numbers = list(by_number) if typed.lower() == "all" else typed.replace(",", " ").split()
        if set(numbers) <= set(by_number):
            return [by_number[number] for number in dict.fromkeys(numbers)]
        print(f"That is none of the choices. They run from 1 to {len(wordings)}.")
    return []


def _ask_about_each(review: Review, wordings: list[Wording]) -> int:
    """Each answer is recorded at once, so that stopping loses none. With no more input, the rest are only listed."""
    answered, is_asking = 0, True
    for number, wording in enumerate(wordings, 1):
        print(shown(f"{number} of {len(wordings)}: {_title(wording)}, the latest in {wording.place}"))
        print(shown(f"  {_effect(review, wording)}"))
        codes = _answer(review, wording) if is_asking else None
        is_asking = codes is not None
        if codes:
            review.record([(wording, codes)])
            answered += 1
        print()
    return answered


def _answer(review: Review, wording: Wording) -> list[str] | None:
    """It is empty if the wording is skipped, and None once the user stops."""
    choices = {str(number): code for number, code in enumerate(review.likely_answers(wording), 1)}
    for number, code in choices.items():
        print(shown(f"  {number:>2}. {_in_words(review, code)}"))
    while typed := typed_line("Numbers or a task's code; none for no task; stop; Enter to skip: "):
        if typed.lower() == "stop":
            return None
        if typed.lower() in ("none", NO_TASK):
            return [NO_TASK]
        chosen = [choices.get(number) for number in typed.replace(",", " ").split()]
        try:
            codes = [code for code in chosen if code] if all(chosen) else review.codes_in(typed)
        except FleetlifeError as error:
            print(shown(str(error)))
            continue
        if NO_TASK not in codes or len(codes) == 1:
            return codes
        print("A job did either some tasks or no task. Choose one or the other.")
    return None if typed is None else []


def _title(wording: Wording) -> str:
    return f'"{wording.text}" on {wording.component} ({counted(wording.jobs, "job")})'


def _in_words(review: Review, code: str) -> str:
    return review.names.get(code) or _OTHER_ANSWERS[code]


def _effect(review: Review, wording: Wording) -> str:
    doubt = "It says that work was put off. " if wording.is_put_off else ""
    meaning, move = _in_words(review, wording.suggested_code), wording.move
    if move is None:
        return f'{doubt}If it means "{meaning}", no due date moves.'
    kind = "the safety or legal task" if move.is_critical else "the task"
    others = f" In all, {move.tasks_moved:,} due dates move." if move.tasks_moved > 1 else ""
    return (
        f'{doubt}If it means "{meaning}", {kind} "{move.task}" on {move.asset_id} moves from '
        f"{move.due_on or 'an unknown day'} to about {move.new_due_on or 'a later one'}.{others}"
    )
