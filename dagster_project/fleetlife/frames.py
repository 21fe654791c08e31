"""Reorders, copies and searches a large frame, so that it never stands in memory twice.

Each copy empties the frame that it is given. Polars would otherwise make such a copy of the whole at once: when it
sorts or filters, and when it meets columns that lie in different pieces.
"""

from collections.abc import Callable

import polars as pl


def in_one_piece(frame: pl.DataFrame) -> pl.DataFrame:
    return _replaced(frame, lambda column: column)


def only_rows(frame: pl.DataFrame, rows: pl.Expr) -> pl.DataFrame:
    """`rows` gives their numbers, in the order wanted."""
    numbers = frame.select(rows).to_series().rechunk()
    return _replaced(frame, lambda column: column.gather(numbers))


def _replaced(frame: pl.DataFrame, change: Callable[[pl.Series], pl.Series]) -> pl.DataFrame:
    return pl.DataFrame([change(frame.drop_in_place(name).rechunk()) for name in frame.columns])


def order_of(*keys: pl.Expr | str) -> pl.Expr:
    """The rows' numbers in rising order, nulls first. Equal rows keep their order. Faster than `arg_sort_by`."""
    columns = (pl.col(key) if isinstance(key, str) else key for key in (*keys, pl.int_range(pl.len())))
    return pl.struct(column.alias(str(number)) for number, column in enumerate(columns)).arg_sort()


def repeated(hashes: pl.Series) -> pl.Series:
    """Whether each hash occurs again. Sorting needs far less memory than a table of them all."""
    ordered = hashes.sort()
    return hashes.is_in(ordered.filter(ordered == ordered.shift()).unique().implode())


def suspects(records: pl.DataFrame, keys: list[str] | list[pl.Expr]) -> pl.DataFrame:
    """The rows that may share their keys with another, with their positions in `index`. Most rows share none."""
    hashes = records.select(pl.struct(keys).hash()).to_series()
    return records.with_row_index().filter(repeated(hashes))
