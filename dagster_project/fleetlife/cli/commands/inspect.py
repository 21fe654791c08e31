"""`fleetlife inspect`"""

import glob
from argparse import Namespace
from pathlib import Path

from fleetlife.cli.output import shown
from fleetlife.cli.sheet_view import described_sheets
from fleetlife.depot import Depot
from fleetlife.intake.formats.files import EXTENSIONS
from fleetlife.intake.interview.answers import source_block
from fleetlife.intake.interview.keywords import keywords_block, propose_keywords
from fleetlife.intake.interview.suggestion import suggested_source
from fleetlife.intake.load import Load, load
from fleetlife.intake.preview import OpenFile, open_file, other_files, raw_tables_of
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings


def run(options: Namespace) -> int:
    depot, name = _depot_and_name(options.file, options.depot)
    settings = depot.settings if depot else Settings()
    vocabulary = load_vocabulary(depot.vocabulary if depot else None)
    file = open_file(options.file, name, settings, depot)
    # The register and the other exports decide which rows are unknown or repeated.
    files = [file, *(other_files(depot, name) if depot else [])]
    result = load(*raw_tables_of(files), settings, vocabulary, settings.today())
    print(described_sheets(file, result), end="\n\n")
    if options.file.suffix.lower() not in EXTENSIONS:
        print(f"A refresh passes this file over, as its name ends in none of {', '.join(EXTENSIONS)}. Rename it.\n")
    if proposals := propose_keywords(result, name, vocabulary):
        print("Components that the descriptions name. To use them, add these lines to fleetlife.toml:\n")
        print("\n".join(map(shown, keywords_block(proposals))), end="\n\n")
    if blocks := _source_blocks(file, result, settings):
        print("Settings for fleetlife.toml; a line that starts with # needs your choice:\n")
        print("\n".join(map(shown, "\n\n".join(blocks).split("\n"))))
    return 0


def _depot_and_name(path: Path, root: Path | None) -> tuple[Depot | None, str]:
    """A file under an inbox is read with that depot's settings."""
    inbox = next((folder for folder in path.absolute().parents if folder.name == "inbox"), None)
    name = path.absolute().relative_to(inbox).as_posix() if inbox else path.name
    if root is None and inbox:
        root = inbox.parent
    if root is None:
        return None, name
    depot = Depot(root)
    depot.check()
    return depot, name


def _source_blocks(file: OpenFile, result: Load, settings: Settings) -> list[str]:
    sheets_by_body: dict[str, list[str]] = {}
    sources = result.sources.filter(source_file=file.name)
    for sheet, kind, status in sources.select("source_sheet", "kind", "status").rows():
        if status not in ("empty", "ignored"):
            mappings = result.columns.filter(source_file=file.name, source_sheet=sheet).to_dicts()
            source = settings.source_for(file.name, sheet)
            questions = result.questions[file.name, sheet]
            sheets_by_body.setdefault(suggested_source(source, kind, mappings, questions), []).append(sheet)
    whole_file = {"files": glob.escape(file.name)}
    if len(sheets_by_body) == 1 and "ignored" not in sources["status"]:
        return [f"{source_block(whole_file)}\n{body}" for body in sheets_by_body]
    return [
        f"{source_block(whole_file | {'sheets': glob.escape(sheet)})}\n{body}"
        for body, sheets in sheets_by_body.items()
        for sheet in sheets
    ]
