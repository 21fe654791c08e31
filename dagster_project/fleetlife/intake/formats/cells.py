"""A sheet as rows of text, whatever file it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.settings.sources import Limits

ROWS_SCHEMA = pl.Schema({"source_row": pl.Int64(), "cells": pl.List(pl.String), "damage": pl.String()})

# Typed as text, 1.234 may mean 1234. A cell that the file stores as a number carries this invisible mark.
NUMBER_MARK = "\u2063"
LOOKS_GROUPED = r"^-?[1-9]\d{0,2}\.\d{3}$"
# Stands between a number and the words that its format shows, such as a unit. It looks like a space.
LABEL_MARK = " \u2064"
# Stands for a formula whose result the file does not hold. It has the form of a spreadsheet's error.
UNCALCULATED = "#UNCALCULATED!"
# A sheet that is mostly empty may have this share of `sheet_cells`. By default, that is read within 4 GB.
_CELLS_PER_EMPTY_CELL = 10
# With more, a sheet counts as mostly empty.
_CELLS_PER_FILLED_CELL = 10
_SOMETHING = r"[\p{L}\p{N}]"


@dataclass(frozen=True)
class Sheet:
    """`rows` has ROWS_SCHEMA and no blank rows. `separator` is set for text files, whose rows can be ragged."""

    name: str
    rows: pl.DataFrame
    separator: str | None = None
    date_1904: bool = False
    note: str | None = None


def rows_from_grid(grid: pl.DataFrame, numbers: Sequence[int] = ()) -> pl.DataFrame:
    if grid.is_empty():
        return ROWS_SCHEMA.to_frame()
    return numbered_rows(grid.select(cells=pl.concat_list(pl.all())), numbers)


def numbered_rows(records: pl.DataFrame, numbers: Sequence[int] = ()) -> pl.DataFrame:
    """Number the records as a spreadsheet would, then drop those with no letter or digit.

    A reader that has left out blank rows gives the `numbers` of the others.
    """
    if "damage" not in records.columns:
        records = records.with_columns(damage=None)
    numbered = records.with_row_index("source_row", offset=1).select(ROWS_SCHEMA.names()).cast(ROWS_SCHEMA)
    if numbers:
        numbered = numbered.with_columns(source_row=pl.Series(numbers[: numbered.height], dtype=pl.Int64))
    # Most rows show it in their first cell, which spares joining the others.
    filled = numbered.select(cell(0).str.contains(_SOMETHING).fill_null(False)).to_series()
    others = numbered["cells"].filter(~filled).list.join("").str.contains(_SOMETHING)
    return numbered.filter(filled.scatter((~filled).arg_true(), others))


def cell(index: int) -> pl.Expr:
    return pl.col("cells").list.get(index, null_on_oob=True)


def cells_in_column(rows: pl.DataFrame, index: int) -> pl.Series:
    return rows.select(cell(index)).to_series()


def with_labels_apart(sheet: Sheet) -> Sheet:
    """`cells` keeps only the numbers. If any had a label, a column `shown` has the cells as they were."""
    if sheet.separator or not sheet.rows["cells"].explode().str.contains(LABEL_MARK, literal=True).any():
        return sheet
    numbers = pl.col("cells").list.eval(pl.element().str.split_exact(LABEL_MARK, 0).struct[0])
    return replace(sheet, rows=sheet.rows.with_columns(cells=numbers, shown="cells"))


def labels_in_column(rows: pl.DataFrame, index: int) -> pl.Series:
    """For rows that `with_labels_apart` gave."""
    if "shown" not in rows.columns:
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    return rows["shown"].list.get(index, null_on_oob=True).str.split_exact(LABEL_MARK, 1).struct[1]


def mark_numbers(text: pl.Expr, is_number: pl.Expr) -> pl.Expr:
    return pl.when(is_number & text.str.contains(LOOKS_GROUPED)).then(text + NUMBER_MARK).otherwise(text)


def stored_number(digits: str, label: str | None) -> str:
    """One cell that the file stores as a number, with the words that its format shows."""
    number = digits + NUMBER_MARK if re.match(LOOKS_GROUPED, digits) else digits
    return number + LABEL_MARK + label if label else number


def column_letters(index: int) -> str:
    """0 is A, 26 is AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def require_within(limits: Limits, key: str, found: float, what: str, cure: str = "Split the file") -> None:
    limit = getattr(limits, key)
    if found > limit:
        raise UnreadableError(f"{what}, beyond the limit of {limit:,.10g}. {cure}, or raise {key} under [limits].")


def check_extent(limits: Limits, rows: int, columns: int, sheet: str = "", *, dense: bool = False) -> None:
    """`dense` is for workbooks, whose reader allocates every cell up to the last one."""
    reach = f"{_named(sheet)} reaches cell {cell_name(rows, columns)}"
    cure = "Delete any stray cell outside the table"
    require_within(limits, "columns", columns, f"{reach}: {columns:,} columns", cure)
    require_within(limits, "rows", rows, f"{reach}: {rows:,} rows")
    if dense:
        require_within(limits, "sheet_cells", rows * columns, f"{reach}: {rows * columns:,} cells", cure)


def most_empty_cells(limits: Limits) -> int:
    return limits.sheet_cells // _CELLS_PER_EMPTY_CELL


def is_mostly_empty(cells: int, filled: int) -> bool:
    return cells > filled * _CELLS_PER_FILLED_CELL


def check_emptiness(limits: Limits, cells: int, filled: int, sheet: str, last_cell: str) -> None:
    """An empty cell takes as much memory as a filled one, so a small file with a stray cell could exhaust it."""
    if cells - filled > most_empty_cells(limits) and is_mostly_empty(cells, filled):
        raise UnreadableError(
            f"{_named(sheet)} reaches cell {last_cell}, which leaves {cells - filled:,} empty cells around {filled:,} "
            "filled ones. Delete any stray cell outside the table, or raise sheet_cells under [limits] to "
            f"{(cells - filled) * _CELLS_PER_EMPTY_CELL}."
        )


def cell_name(row: int, column: int) -> str:
    """Both count from 1."""
    return f"{column_letters(max(column - 1, 0))}{row}"


def _named(sheet: str) -> str:
    return f'sheet "{sheet}"' if sheet else "the file"


def check_cell_lengths(limits: Limits, sheet: Sheet) -> None:
    if not (sheet.rows["cells"].explode().str.len_bytes() > limits.cell_characters).any():
        return
    length = pl.col("cells").list.eval(pl.element().str.len_chars()).list.max().alias("length")
    for row, characters in sheet.rows.select("source_row", length).top_k(1, by="length").drop_nulls().iter_rows():
        where = f'sheet "{sheet.name}", row {row}' if sheet.name else f"row {row}"
        require_within(
            limits, "cell_characters", characters, f"{where} has a cell of {characters:,} characters", "Shorten it"
        )
