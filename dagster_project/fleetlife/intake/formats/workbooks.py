"""Reads xlsx, xlsm, xls, xlsb and ods workbooks into sheets of text."""

import io
import json
import re
import subprocess
import sys
import zlib
from dataclasses import replace
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import fastexcel
import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import (
    LOOKS_GROUPED,
    Sheet,
    check_extent,
    mark_numbers,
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


def read_workbook(content: bytes, limits: Limits) -> list[Sheet]:
    if not content.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("the workbook is protected by a password. Save a copy without one.")
        return _read_older_format(content, limits, date_1904=_XLS_DATE_1904_RECORD in content[:20_000])
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            unpacked_mb = sum(member.file_size for member in archive.infolist()) / 1e6
            require_within(limits, "unpacked_mb", unpacked_mb, f"the workbook unpacks to {unpacked_mb:,.0f} MB")
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                survey = survey_xlsx(archive, limits)
                rewritten = with_plain_errors(archive, survey.with_formulas)
                sheets = _read_xlsx(rewritten or content, limits, survey)
                return [_without_rows_of_errors(sheet) for sheet in sheets] if rewritten else sheets
            binary_workbook = archive.read("xl/workbook.bin") if "xl/workbook.bin" in members else b""
    except (BadZipFile, zlib.error, EOFError, KeyError, StopIteration, ElementTree.ParseError, RuntimeError) as error:
        raise UnreadableError(_DAMAGED.format(error)) from None
    properties = _XLSB_PROPERTIES_RECORD.search(binary_workbook)
    return _read_older_format(content, limits, date_1904=bool(properties and properties[1][0] & 1))


def _read_xlsx(content: bytes, limits: Limits, survey: Survey) -> list[Sheet]:
    sheets = []
    try:
        reader = fastexcel.read_excel(content)
        for name in reader.sheet_names:
            found = survey.sheets.get(name, SheetSurvey())
            grid = _fill_merged(with_labels(_read_grid(reader, name, limits), found.labels), found.merges)
            sheets.append(Sheet(name, rows_from_grid(grid), date_1904=survey.date_1904))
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


def _fill_merged(grid: pl.DataFrame, merges: list[tuple[int, int, int]]) -> pl.DataFrame:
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


def _read_older_format(content: bytes, limits: Limits, *, date_1904: bool) -> list[Sheet]:
    """These formats cannot be surveyed first, and running out of memory aborts the reader, so a child process reads."""
    command = [sys.executable, "-P", "-m", "fleetlife.intake.formats.older_workbooks", str(limits.sheet_cells)]
    try:
        child = subprocess.run(command, input=content, capture_output=True, timeout=_CHILD_SECONDS)
    except subprocess.TimeoutExpired:
        raise UnreadableError("the workbook took over ten minutes to read. Save it as xlsx or csv.") from None
    if child.returncode:
        raise UnreadableError(
            f"the workbook is damaged or half copied, or a sheet spans more than {limits.sheet_cells:,} cells. "
            "Copy it again, delete any stray cell outside the table (Ctrl+End finds it), or save it as xlsx."
        )
    note = about_unread_labels(content)
    sheets = []
    for sheet in json.loads(child.stdout):
        check_extent(limits, sheet["height"], sheet["width"], sheet["name"], dense=True)
        cells = pl.DataFrame([pl.Series(str(n), column, pl.String) for n, column in enumerate(sheet["columns"])])
        grid = cells.select(
            mark_numbers(pl.col(name).str.slice(1), pl.col(name).str.starts_with("n")) for name in cells.columns
        )
        rows = rows_from_grid(_fill_merged(grid, sheet["merges"]))
        sheets.append(Sheet(sheet["name"], rows, date_1904=date_1904, note=note))
    return sheets
