"""A few rows of one table, as Markdown for the asset's metadata in Dagster's UI."""

import re
from collections.abc import Iterable, Sequence

import polars as pl
import polars.selectors as cs

from fleetlife.warehouse.catalogue import Table, audit, history, records

_PREVIEW_ROWS = 5
_PREVIEW_CHARACTERS = 80
_ROWS_SEARCHED = 2000
# A row is worth showing if it has this share of the figures that the fullest row has.
_FULL_ENOUGH = 0.75
# These are read for their messages, whose cure comes last. Each has the most rows to show; None is all.
_SHOWN_WHOLE: dict[str, int | None] = {
    audit.NOTICES.name: None,
    **dict.fromkeys((records.SHEETS.name, audit.SOURCES.name, "gear_files", "system_files"), 200),
    **dict.fromkeys((audit.REJECTED_ROWS.name, audit.FLAGGED_ROWS.name, audit.READING_FLAGS.name), 20),
    history.CHANGES.name: 20,
}
# Only a runaway cell is longer than this; no message is.
_MOST_CHARACTERS = 4000
# All punctuation of ASCII, apart from an underscore within a word.
_MARKUP = re.compile(r"(?<!\w)_|_(?!\w)|[!-/:-@\[-^`{-~]")


def preview_markdown(table: Table, rows: pl.LazyFrame) -> str:
    """Columns that are empty in all the rows shown are left out, so that the figures fit on the screen."""
    is_whole = table.name in _SHOWN_WHOLE
    shown = rows.slice(0, _SHOWN_WHOLE[table.name]).collect() if is_whole else _with_figures(rows)
    if shown.is_empty():
        return "The table has no rows."
    shown = shown.select(column.name for column in shown if column.null_count() < shown.height)
    return rows_markdown(shown.columns, shown.rows(), _MOST_CHARACTERS if is_whole else _PREVIEW_CHARACTERS)


def _with_figures(rows: pl.LazyFrame) -> pl.DataFrame:
    """A table often begins with groups that have too few data for any result."""
    first = rows.head(_ROWS_SEARCHED).collect()
    figures = pl.sum_horizontal(pl.lit(0), (cs.numeric() | cs.temporal()).is_not_null())
    return first.filter(figures >= _FULL_ENOUGH * figures.max()).head(_PREVIEW_ROWS)


def rows_markdown(columns: Sequence[str], rows: Iterable[Sequence[object]], characters: int = _MOST_CHARACTERS) -> str:
    header, *body = ([_cell(value, characters) for value in row] for row in (columns, *rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *body))


def _cell(value: object, characters: int) -> str:
    if value is None:
        return ""
    text = f"{value:.7g}" if isinstance(value, float) else " ".join(str(value).split())
    return _MARKUP.sub(r"\\\g<0>", text if len(text) <= characters else f"{text[:characters]}…")
