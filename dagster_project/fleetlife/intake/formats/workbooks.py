"""Reads xlsx, xlsm, xls, xlsb and ods workbooks into sheets of text."""

import io
import json
import re
import subprocess
import sys
import zlib
from contextlib import nullcontext
from dataclasses import replace
from threading import Lock
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import fastexcel
import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.blank_rows import Merge, closed_up_xml
from fleetlife.intake.formats.cells import (
    LOOKS_GROUPED,
    Sheet,
    cell_name,
    check_extent,
    mark_numbers,
    most_empty_cells,
    require_within,
    rows_from_grid,
)
from fleetlife.intake.formats.number_formats import about_unread_labels, with_labels
from fleetlife.intake.formats.xlsx_formulas import with_plain_errors
from fleetlife.intake.formats.xlsx_survey import SheetSurvey, Survey, survey_xlsx
from fleetlife.settings.sources import Limits

_DAMAGED = "the workbook is damaged or half copied ({}), so it was skipped. Copy or export it again."
_XLS_DATE_1904_RECORD = b"\x22\x00\x02\x00\x01\x00"
_XLSB_PROPERTIES_RECORD = re.compile(rb"\x99\x01[\x00-\x7f](.)", re.DOTALL)
_CHILD_SECONDS = 600
# The child has memory of its own and passes on no blank rows, so it may hold this many times more empty cells.
_CHILD_ROOM = 3
# Several files are read at once, but each that is mostly empty cells may take over a gigabyte.
_SPARSE_IN_TURN = Lock()


def read_workbook(content: bytes, limits: Limits) -> list[Sheet]:
    if not content.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("the workbook is protected by a password. Save a copy without one.")
        return _read_older_format(content, len(content), limits, date_1904=_XLS_DATE_1904_RECORD in content[:20_000])
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
            unpacked_mb = unpacked_bytes / 1e6
            require_within(limits, "unpacked_mb", unpacked_mb, f"the workbook unpacks to {unpacked_mb:,.0f} MB")
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                survey = survey_xlsx(archive, limits)
                plain = with_plain_errors(archive, survey.with_formulas)
                closed_up = {
                    sheet.member: closed_up_xml(plain.get(sheet.member) or archive.read(sheet.member), sheet.kept_rows)
                    for sheet in survey.sheets.values()
                    if sheet.kept_rows
                }
                with _SPARSE_IN_TURN if survey.is_sparse else nullcontext():
                    sheets = _read_xlsx(_repacked(archive, plain | closed_up) or content, limits, survey)
                return [_without_rows_of_errors(sheet) for sheet in sheets] if plain else sheets
            binary_workbook = archive.read("xl/workbook.bin") if "xl/workbook.bin" in members else b""
    except (BadZipFile, zlib.error, EOFError, KeyError, StopIteration, ElementTree.ParseError, RuntimeError) as error:
        raise UnreadableError(_DAMAGED.format(error)) from None
    properties = _XLSB_PROPERTIES_RECORD.search(binary_workbook)
    return _read_older_format(content, unpacked_bytes, limits, date_1904=bool(properties and properties[1][0] & 1))


def _repacked(archive: ZipFile, rewritten: dict[str, bytes]) -> bytes | None:
    if not rewritten:
        return None
    content = io.BytesIO()
    with ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, rewritten.get(name) or archive.read(name))
    return content.getvalue()


def _read_xlsx(content: bytes, limits: Limits, survey: Survey) -> list[Sheet]:
    sheets = []
    try:
        reader = fastexcel.read_excel(content)
        for name in reader.sheet_names:
            found = survey.sheets.get(name, SheetSurvey())
            grid = _fill_merged(with_labels(_read_grid(reader, name, limits), found.labels), found.merges)
            sheets.append(Sheet(name, rows_from_grid(grid, found.kept_rows), date_1904=survey.date_1904))
    except fastexcel.FastExcelError as error:
        raise UnreadableError(_DAMAGED.format(str(error).splitlines()[0])) from None
    return sheets


def _without_rows_of_errors(sheet: Sheet) -> Sheet:
    """Formulas are often filled down far below the last record."""
    is_value = pl.element().str.contains(r"\S") & ~pl.element().str.contains(r"^#(?:N/A|.*[!?])$")
    return replace(sheet, rows=sheet.rows.filter(pl.col("cells").list.eval(is_value).list.any()))


def _read_grid(reader: fastexcel.ExcelReader, name: str, limits: Limits) -> pl.DataFrame:
    """Every cell as text, with the first column at A, since inferred types would turn odd cells into nulls."""

    def load(dtype: fastexcel.DType) -> fastexcel.ExcelSheet:
        return reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

    sheet = load("string")
    check_extent(limits, sheet.height, sheet.width, name, dense=True)
    grid = sheet.to_polars()
    first_column = sheet.selected_columns[0].absolute_index if grid.width else 0
    del sheet  # It holds every cell, as each load below does again.

    if grouped := [text.name for text in grid if _may_look_grouped(text)]:
        numbers = load("boolean").to_polars()  # read as booleans, numbers have a value and text has none
        grid = grid.with_columns(mark_numbers(pl.col(c), pl.lit(numbers[c].is_not_null())).alias(c) for c in grouped)
    if tiny := [text.name for text in grid if (text.str.starts_with("0.000") | text.str.starts_with("-0.000")).any()]:
        exact = load("float").to_polars()  # as text, numbers are rounded to nine decimals
        grid = grid.with_columns(
            pl.when(pl.col(c).str.contains(r"^-?0\.000\d*$")).then(exact[c].cast(pl.String)).otherwise(c).alias(c)
            for c in tiny
        )
    return grid.select(*(pl.lit(None, pl.String).alias(f"blank {n}") for n in range(first_column)), pl.all())


def _may_look_grouped(text: pl.Series) -> bool:
    """The lengths, from 1.234 to -123.456, are much faster to test than the pattern."""
    return text.filter(text.str.len_bytes().is_between(5, 8)).str.contains(LOOKS_GROUPED).any()


def _fill_merged(grid: pl.DataFrame, merges: list[Merge]) -> pl.DataFrame:
    """A cell merged over several rows speaks for each of them."""
    if not merges:
        return grid
    spans = pl.DataFrame(merges, schema={"column": pl.Int64, "top": pl.Int64, "bottom": pl.Int64}, orient="row")
    spans = spans.filter(pl.col("column") < grid.width, pl.col("top") < grid.height)
    below = spans.with_columns(row=pl.int_ranges("top", pl.col("bottom").clip(upper_bound=grid.height))).explode("row")
    for (index,), cells in below.group_by("column"):
        column = grid.to_series(index)
        grid = grid.with_columns(column.clone().scatter(cells["row"], column.gather(cells["top"] - 1)))
    return grid


def _read_older_format(content: bytes, unpacked_bytes: int, limits: Limits, *, date_1904: bool) -> list[Sheet]:
    """These formats cannot be surveyed first, and running out of memory aborts the reader, so a child process reads."""
    # No filled cell takes less than a byte of the file, so a small one gets little room beyond that for empty cells.
    most_cells = min(limits.sheet_cells, _CHILD_ROOM * most_empty_cells(limits) + unpacked_bytes)
    most_kept = most_empty_cells(limits) + unpacked_bytes
    command = [sys.executable, "-P", "-m", "fleetlife.intake.formats.older_workbooks", str(most_cells), str(most_kept)]
    try:
        child = subprocess.run(command, input=content, capture_output=True, timeout=_CHILD_SECONDS)
    except subprocess.TimeoutExpired:
        raise UnreadableError("the workbook took over ten minutes to read. Save it as xlsx or csv.") from None
    if child.returncode:
        raise UnreadableError(
            f"the workbook is damaged or half copied, or a sheet spans more than {most_cells:,} cells. "
            "Copy it again, delete any stray cell outside the table (Ctrl+End finds it), or save it as xlsx."
        )
    note = about_unread_labels(content)
    sheets = []
    for sheet in json.loads(child.stdout):
        check_extent(limits, sheet["height"], sheet["width"], sheet["name"], dense=True)
        if not sheet["is_read"]:
            corner = cell_name(sheet["height"], sheet["width"])
            raise UnreadableError(
                f'sheet "{sheet["name"]}" reaches cell {corner}, and nearly all of it is empty. '
                "Delete any stray cell outside the table, or raise sheet_cells under [limits]."
            )
        cells = pl.DataFrame([pl.Series(str(n), column, pl.String) for n, column in enumerate(sheet["columns"])])
        grid = cells.select(
            mark_numbers(pl.col(name).str.slice(1), pl.col(name).str.starts_with("n")) for name in cells.columns
        )
        rows = rows_from_grid(_fill_merged(grid, sheet["merges"]), sheet["kept_rows"])
        sheets.append(Sheet(sheet["name"], rows, date_1904=date_1904, note=note))
    return sheets
