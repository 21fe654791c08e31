"""The columns that `keep`, `missing` and `factors` name, and those of statuses. They may be no fields."""

import fnmatch
import re

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import cells_in_column
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Sample
from fleetlife.intake.layout.sheet_tables import SheetTable
from fleetlife.intake.text import clean, cleaned, name_key, on_distinct, on_strings, plain_id
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import FIELDS

# Three decimals could be thousands, and stay as they are written.
_DECIMAL_COMMA = r"^(-?\d+),(\d{1,2}|\d{4,})$"

FACTORS_SCHEMA = pl.Schema({"source_row": pl.Int64(), "factor": pl.String(), "level": pl.String()})


def factor_columns(table: SheetTable, source: Source) -> dict[str, SheetColumn]:
    """Those that the table has: one block of settings may serve a log and a register."""
    return {factor: found[0] for factor in source.factors if (found := table.header.names.named(factor))}


def factor_levels(table: SheetTable, source: Source) -> pl.DataFrame:
    levels = [FACTORS_SCHEMA.to_frame()]
    for factor, column in factor_columns(table, source).items():
        written = table.rows.select(
            "source_row", factor=pl.lit(factor), level=cleaned(cells_in_column(table.rows, column.index))
        )
        level = plain_id(pl.col("level")).str.replace(_DECIMAL_COMMA, "${1}.${2}")
        levels.append(written.with_columns(level).drop_nulls())
    return pl.concat(levels)


def kept_columns(table: SheetTable, source: Source) -> list[SheetColumn]:
    return [_column_for(table, key, "keep") for key in source.keep]


def is_kept(table: SheetTable, source: Source) -> pl.Series:
    kept = pl.repeat(True, table.rows.height, eager=True)
    for column, patterns in zip(kept_columns(table, source), source.keep.values(), strict=True):
        kept &= matches(cells_in_column(table.rows, column.index), patterns)
    return kept


def wanted_by_settings(table: SheetTable, source: Source) -> dict[str, bool]:
    """Whether the table has each value of `keep` and each of the `factors`, by the warning to give if none has."""
    cure = "Check its spelling under [[source]]."
    wanted = {}
    for key, words in source.keep.items():
        values = cells_in_column(table.rows, _column_for(table, key, "keep").index).unique()
        for word in words:
            wanted[f'No row has {key} = "{word}", which keep asks for. {cure}'] = matches(values, [word]).any()
    present = factor_columns(table, source)
    for factor in source.factors:
        wanted[f'No sheet has a column "{factor}", which factors asks for. {cure}'] = factor in present
    return wanted


def status_columns(table: SheetTable, source: Source, vocabulary: Vocabulary) -> list[SheetColumn]:
    if table.kind != "interventions":
        return []
    left_out = table.header.names.all_named(source.unused)
    taken = {column.index for column in (*table.columns.values(), *kept_columns(table, source), *left_out)}
    return [
        column
        for column in table.header.names.columns
        if column.index not in taken and _holds_statuses(table.sample, column, vocabulary)
    ]


def _holds_statuses(sample: Sample, column: SheetColumn, vocabulary: Vocabulary) -> bool:
    """By its header, or because most of its cells are known statuses. "Status date" holds none."""
    if vocabulary.mentions(column.folded, "other_statuses"):
        return False
    if vocabulary.mentions(column.folded, "status"):
        return sample.shape(column) not in ("dates", "times")
    begun, *others = (
        sample.share_among(column, on_strings(sorted(vocabulary.words[name]), name_key))
        for name in ("begun", "cancelled", "not_started")
    )
    return begun > 0 and begun + sum(others) >= MAJORITY_SHARE


def blank_words(table: SheetTable, source: Source) -> dict[int, list[str]]:
    blanks: dict[int, list[str]] = {}
    for key, words in source.missing.items():
        repeated = [event[key] for event in table.header.match.repeats.values() if key in event]
        if repeated or key in table.columns or key not in FIELDS or table.header.names.named(key):
            blanks |= {column.index: words for column in repeated or [_column_for(table, key, "missing")]}
    return blanks


def _column_for(table: SheetTable, key: str, setting: str) -> SheetColumn:
    """`keep` and `missing` take a header or a field."""
    found = table.header.names.named(key) or ([table.columns[key]] if key in table.columns else [])
    if len(found) != 1:
        headers = ", ".join(f'"{column.header}"' for column in table.header.names.columns)
        count = "several columns" if found else "no column"
        raise UnreadableError(f'{setting} names "{key}", which is {count} of {headers}. Correct it under [[source]].')
    return found[0]


def matches(cells: pl.Series, patterns: list[str]) -> pl.Series:
    """Whether each cell is one of the names; `*` stands for any text, and "" for a blank."""
    wildcards = re.compile("|".join(map(fnmatch.translate, on_strings(patterns, name_key))) or "(?!)")
    keys = on_distinct(cells, lambda text: name_key(clean(text)).str.strip_suffix("00:00:00")).fill_null("")
    return keys.is_in([key for key in keys.unique() if wildcards.match(key)])
