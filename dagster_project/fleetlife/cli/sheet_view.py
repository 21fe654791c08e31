"""Shows how the sheets of one file are read, for `inspect` and `add`."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from fleetlife.cli.output import shown, table
from fleetlife.errors import place
from fleetlife.intake.formats.cells import Sheet, cell, column_index
from fleetlife.intake.load import Load
from fleetlife.intake.notices.input_notices import HARMLESS_FLAGS, flag_in_words
from fleetlife.intake.preview import OpenFile
from fleetlife.intake.records.parsed_file import warnings_of
from fleetlife.intake.text import clean

_SAMPLES = 3
_ROWS_LISTED = 10
_ROWS_SAMPLED = 200
# Of a sheet that could not be read.
_UNREAD_ROWS_SHOWN = 5
_CELLS_SHOWN = 15
_SAMPLE_CHARACTERS = 24


def described_sheets(file: OpenFile, result: Load, *, rows_listed: int = _ROWS_LISTED) -> str:
    """What several sheets share is said of the first only."""
    said: dict[str, str] = {}
    sources = result.sources.filter(source_file=file.name).to_dicts()
    return "\n\n".join(
        "\n".join(_describe(sheet, source, result, said, rows_listed))
        for sheet, source in zip(file.sheets, sources, strict=True)
    )


def _describe(
    sheet: Sheet, source: dict[str, Any], result: Load, said: dict[str, str], rows_listed: int
) -> Iterator[str]:
    on_sheet = (pl.col("source_file") == source["source_file"]) & (pl.col("source_sheet") == sheet.name)
    yield shown(f"{place(source['source_file'], sheet.name)}: {source['kind'] or source['status']}")
    yield from dict.fromkeys(_remarks(source, sheet.name, said))
    if source["status"] == "ignored":
        return
    if source["status"] != "ok":
        for number, cells, _ in sheet.rows.head(_UNREAD_ROWS_SHOWN).rows():
            yield f"  row {number}: " + " | ".join(_short(text) for text in cells[:_CELLS_SHOWN])
        return
    for (header_row,), columns in result.columns.filter(on_sheet).partition_by("header_row", as_dict=True).items():
        layout = repr(columns.select("column_letter", "column_name", "field").rows())
        if (earlier := said.setdefault(layout, sheet.name)) != sheet.name:
            yield f'  Header in row {header_row}, as in sheet "{shown(earlier)}"'
            continue
        yield f"  Header in row {header_row}"
        below = _sampled_rows(sheet, header_row, result, on_sheet)
        is_sampled = on_sheet & pl.col("source_row").is_in(below["source_row"].implode())
        loaded = pl.concat((frame.filter(is_sampled) for frame in result.records.values()), how="diagonal_relaxed")
        yield table(
            ["column", "header", "field", "values", "read as"],
            (_column_line(c, below, loaded) for c in columns.to_dicts()),
            "  ",
        )
    counts = ", ".join(
        f"{source[f'rows_{fate}']:,} {fate}" for fate in ("read", "loaded", "filtered", "duplicate", "rejected")
    )
    yield f"  Rows: {counts}"
    rejected = result.rejected_rows.filter(on_sheet)
    yield from map(_row_line, rejected.head(rows_listed).to_dicts())
    if rejected.height > rows_listed:
        yield f"    ... and {rejected.height - rows_listed:,} more"
    for (flag,), flagged in (
        result.flagged_rows.filter(on_sheet).sort("flag", maintain_order=True).group_by("flag", maintain_order=True)
    ):
        yield f"  {flag_in_words(str(flag))}: {flagged.height:,} flagged"
        if flag not in HARMLESS_FLAGS:
            yield from map(_row_line, flagged.head(min(rows_listed, _SAMPLES)).to_dicts())


def _remarks(source: dict[str, Any], sheet: str, said: dict[str, str]) -> Iterator[str]:
    for label, text in (("", source["message"]), *(("Warning: ", warning) for warning in warnings_of(source))):
        if text and (earlier := said.setdefault(text, sheet)) == sheet:
            yield f"  {label}{shown(text)}"
        elif text and (label or source["status"] in ("error", "unrecognized")):
            yield f'  {label}As for sheet "{shown(earlier)}".'


def _sampled_rows(sheet: Sheet, header_row: int, result: Load, on_sheet: pl.Expr) -> pl.DataFrame:
    """The first records under a header. Totals and other filtered rows are shown only if there is nothing else."""
    below = sheet.rows.filter(pl.col("source_row") > header_row)
    frames = (*result.records.values(), result.rejected_rows, result.flagged_rows)
    numbers = pl.concat(frame.filter(on_sheet)["source_row"] for frame in frames)
    records = below.filter(pl.col("source_row").is_in(numbers.implode()))
    return (below if records.is_empty() else records).head(_ROWS_SAMPLED)


def _row_line(entry: dict[str, Any]) -> str:
    column = f', column "{entry["column_name"]}"' if entry["column_name"] else ""
    return shown(f"    row {entry['source_row']}{column}: {entry['reason']}")


def _column_line(column: dict[str, Any], below: pl.DataFrame, loaded: pl.DataFrame) -> list[str]:
    """Some of the column's cells, and what the first of them that was loaded became."""
    field = column["field"]
    cells = below.select("source_row", text=clean(cell(column_index(column["column_letter"])))).drop_nulls()
    read_as = ""
    if field in loaded.columns:
        pairs = cells.join(loaded.select("source_row", field), on="source_row", maintain_order="left").head(1)
        if not pairs.is_empty():
            cells = pl.concat([pairs.select(cells.columns), cells])
            read_as = _short(pairs[field][0])
    samples = " | ".join(map(_short, cells["text"].unique(maintain_order=True).head(_SAMPLES)))
    used_as = f"{field} ({column['unit']})" if column["unit"] else field or f"({column['chosen_by'] or 'not used'})"
    return [column["column_letter"], column["column_name"], used_as, samples, read_as]


def _short(value: object) -> str:
    text = shown(value).removeprefix("1899-12-31 ").removesuffix(" 00:00:00")
    return text if len(text) <= _SAMPLE_CHARACTERS else f"{text[: _SAMPLE_CHARACTERS - 3]}..."
