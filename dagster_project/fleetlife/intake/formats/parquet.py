"""Reads a Parquet file as one sheet of text, with the column names as row 1."""

import io

import polars as pl
import pyarrow
import pyarrow.parquet

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, check_extent, mark_numbers, require_within, rows_from_grid
from fleetlife.settings.sources import Limits


def read_parquet(content: bytes, limits: Limits) -> Sheet:
    try:
        metadata = pyarrow.parquet.read_metadata(io.BytesIO(content))
        check_extent(limits, metadata.num_rows, metadata.num_columns)
        unpacked_mb = sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups)) / 1e6
        require_within(limits, "unpacked_mb", unpacked_mb, f"the file unpacks to {unpacked_mb:,.0f} MB")
        table = pl.read_parquet(content)
    except (pyarrow.ArrowException, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise UnreadableError("the Parquet file is damaged or half copied, so it was skipped. Copy it again.") from None
    return sheet_from_frame(table)


def sheet_from_frame(table: pl.DataFrame) -> Sheet:
    header = pl.DataFrame({name: [name] for name in table.columns})
    return Sheet("", rows_from_grid(pl.concat([header, pl.DataFrame([_as_text(column) for column in table])])))


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested() or column.dtype == pl.Binary:
        return pl.repeat(None, len(column), dtype=pl.String, eager=True).alias(column.name)
    if column.dtype == pl.Duration:
        seconds = (column.dt.total_milliseconds() / 1000).cast(pl.String)
        return seconds.str.replace(r"(\.\d{3})$", "${1}0") + " s"  # 1.234 s could be read as 1234 s
    text = pl.col(column.name).cast(pl.String)
    return (
        column.to_frame().select(mark_numbers(text, pl.lit(column.dtype.is_numeric()))).to_series().alias(column.name)
    )
