"""Reads one life table for `fleetlife fit`, by the headers that the user names and in the file's own units."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetlife.errors import UnreadableError, UsageError, place
from fleetlife.intake.cleaning.ledger import Ledger
from fleetlife.intake.cleaning.names import unify_names
from fleetlife.intake.cleaning.reference_sheets import life_table_rules
from fleetlife.intake.formats.files import read_sheets
from fleetlife.intake.records.table_reader import SheetResult, read_records
from fleetlife.intake.text import fold, on_strings
from fleetlife.intake.values.vocabulary import Vocabulary, load_vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Source
from fleetlife.toml_input import validate

_AS_OPTIONS = {
    'Set decimal = "," or "." under [[source]]': "Give --decimal , or --decimal .",
    "set encoding under [[source]]": "give --encoding",
    "Correct encoding under [[source]]": "Correct --encoding",
    " List any event that is no failure as no = [...] under [synonyms.failed].": "",
    ' Confirm it with defaults = { failed = "no" } under [[source]].': "",
    ", or list the word under [synonyms.failed]": " to failed or suspended, or 1 or 0",
}
_IF_FORGOTTEN = {
    "failed": 'Every row counts as a failure. If column "{}" marks suspensions, give it as --event.',
    "weight": 'Every row counts as one unit. If column "{}" says how many it stands for, give it as --count.',
    "entry": 'Every unit counts as observed from new. If column "{}" is its age on entry, give it as --entry.',
}
# Too vague to be read as a count unasked, but worth a hint.
_OFTEN_COUNTS = ("n", "number", "units", "freq", "counts")


@dataclass(frozen=True)
class LifeTable:
    lives: pl.DataFrame
    """A bad row stays in, with no duration, so that its group is not fitted without it."""
    problems: list[str]
    notes: list[str]
    histories: pl.DataFrame | None = None
    """For repaired units: `unit`, `age` and `failed` of each event. The lives are then the gaps between them."""


def read_life_table(path: Path, headers: dict[str, str | None], **reading: str | None) -> LifeTable:
    columns = {field: header for field, header in headers.items() if header}
    ages = "cumulative" if "asset_id" in columns else None
    if ages and columns.keys() & {"weight", "entry", "failed_after"}:
        raise UsageError("--unit takes one row per event, so it cannot go with --count, --entry or --failed-after.")
    source = validate(Source, {"kind": "lifetimes", "columns": columns, "ages": ages} | reading, "options")
    settings = Settings(source=[source])
    vocabulary = load_vocabulary()
    try:
        sheets = [sheet for sheet in read_sheets(path, source, settings.limits) if source.matches_sheet(sheet.name)]
    except UnreadableError as error:
        raise UsageError(_for_command(f"{path}: {error}")) from None
    sheet = _only_readable(path, read_records(path.name, sheets, settings, vocabulary, recognize=False))
    where = {"source_file": pl.lit(str(path)), "source_sheet": pl.lit(sheet.name)}
    lives = pl.concat(table.records for table in sheet.tables).with_columns(**where)
    notes = [
        f"{path}: {note}"
        for note in (*(s.note for s in sheets), *(n for t in sheet.tables for n in (*t.warnings, *t.notes)))
        if note
    ]
    unused = [mapping.column_name for mapping in sheet.tables[0].mappings if mapping.field is None]
    notes += [f"{path}: {note}" for note in _forgotten_options(columns, unused, vocabulary)]
    ledger = Ledger()
    for table in sheet.tables:
        ledger.add_problems(table.problems.with_columns(**where))
    sound = ledger.reject(lives, *life_table_rules())
    spoilt = pl.concat(
        [lives.join(sound, on="source_row", how="anti"), *(table.unreadable for table in sheet.tables)], how="diagonal"
    )
    if sound.is_empty() and spoilt.is_empty():
        raise UsageError(f"{path}: there is no row under the header. Add the lives.")
    lives = pl.concat(
        [sound, spoilt.with_columns(pl.col("weight").fill_null(1), duration=None)], how="diagonal_relaxed"
    )
    rejected = ledger.rejected.sort("source_row").select("source_file", "source_sheet", "source_row", "reason")
    problems = [f"{place(file, name, row)}: {reason}" for file, name, row, reason in rejected.rows()]
    return LifeTable(
        unify_names({"lifetimes": lives}, settings)["lifetimes"],
        [*map(_for_command, problems)],
        [*map(_for_command, notes)],
        _histories(sheet, settings) if ages and not problems else None,
    )


def _histories(sheet: SheetResult, settings: Settings) -> pl.DataFrame:
    events = unify_names({"lifetimes": pl.concat(table.extras["histories"] for table in sheet.tables)}, settings)
    named = events["lifetimes"].select("component", "failed", unit="asset_id", age="duration")
    # A unit's observation ends at its last row. An earlier suspension is a renewal, or marks the start.
    return named.filter(pl.col("failed") | (pl.col("age") == pl.col("age").max().over("component", "unit")))


def _only_readable(path: Path, results: list[SheetResult]) -> SheetResult:
    readable = [result for result in results if result.status == "ok"]
    if len(readable) > 1:
        raise UsageError(
            f"{path}: the sheets {', '.join(r.name for r in readable)} all have the columns. Choose one with --sheet."
        )
    if not readable:
        reasons = [f"{place(str(path), result.name)}: {result.message}" for result in results]
        raise UsageError(_for_command("\n".join(reasons)) or f"{path}: no sheet has that name. Check --sheet.")
    return readable[0]


def _forgotten_options(given: dict[str, str], unused: list[str], vocabulary: Vocabulary) -> Iterator[str]:
    likely: dict[str, str] = {}
    for header, folded in zip(unused, on_strings(unused, fold), strict=True):
        fields = list(vocabulary.fields_named_by(folded))
        if vocabulary.mentions(folded, "censoring"):
            fields.append("failed")
        if folded in _OFTEN_COUNTS:
            fields.append("weight")
        likely = dict.fromkeys(fields, header) | likely
    for field, hint in _IF_FORGOTTEN.items():
        if field in likely and field not in given:
            yield hint.format(likely[field])


def _for_command(message: str) -> str:
    for setting, option in _AS_OPTIONS.items():
        message = message.replace(setting, option)
    return message
