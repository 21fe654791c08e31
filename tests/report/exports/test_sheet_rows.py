import io
from datetime import date, datetime

import fastexcel
import openpyxl
import polars as pl
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from fleetlife.report.exports.sheet_rows import SheetRows, with_rows


def workbook_of(cells):
    content, rows = io.BytesIO(), SheetRows(cells, pl.repeat(30, cells.height, eager=True))
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, cells.columns)
        shown = ["yyyy-mm-dd" if column.dtype == pl.Date else "0.0" for column in cells]
        rows.hold_place(sheet, [workbook.add_format({"num_format": each}) for each in shown])
    return with_rows(content, [rows])


@given(st.text(min_size=1), st.floats(allow_nan=False, allow_infinity=False), st.dates(date(1901, 1, 1)))
@example("<r><t>a</t></r> & _x0041_ \x00\r\n{}", 1e-7, date(2025, 1, 6))
def test_another_program_reads_back_every_cell(text, number, day):
    cells = pl.DataFrame({"text": [text, None], "number": [None, number], "day": [day, None]})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of(cells))).active
    assert (unescape(sheet["A2"].value), sheet["A2"].data_type) == (text, "s")
    assert (sheet["B3"].value, sheet["B3"].number_format) == (number, "0.0")
    assert sheet["C2"].value == datetime(day.year, day.month, day.day)
    assert [sheet[blank].value for blank in ("A3", "B2", "C3")] == [None] * 3
    assert sheet.dimensions == "A1:C3" and sheet.row_dimensions[3].height == 30


def test_a_sheet_with_no_rows_keeps_its_heading():
    sheet = fastexcel.read_excel(workbook_of(pl.DataFrame(schema={"Asset": pl.String}))).load_sheet(0).to_polars()
    assert sheet.columns == ["Asset"] and sheet.is_empty()
