"""Puts the rows into a workbook that XlsxWriter has laid out. It would write them cell by cell, five times slower.

The markup is that of ECMA-376, part 1, section 18.3.1.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter.utility import xl_col_to_name

_MOST_CHARACTERS = 32_767
_DAY_ZERO = date(1899, 12, 30)
_FASTEST_COMPRESSION = 1
_NOT_IN_XML = (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {chr(code): f"_x{code:04X}_" for code in _NOT_IN_XML}


@dataclass(frozen=True)
class SheetRows:
    """What goes below one sheet's heading: text, numbers and dates, and each row's height."""

    cells: pl.DataFrame
    height_points: pl.Series

    def hold_place(self, sheet: Any, formats: Sequence[Any]) -> None:
        """A blank last row gives the sheet its extent, and later tells the number of each column's format."""
        for column, own in enumerate(formats if self.cells.height else ()):
            sheet.write_blank(self.cells.height, column, None, own)

    def put_into(self, sheet_xml: str) -> str:
        if self.cells.is_empty():
            return sheet_xml
        start, end = sheet_xml.rindex("<row "), sheet_xml.rindex("</sheetData>")
        styles = re.findall(r' s="(\d+)"', sheet_xml[start:end])
        number = pl.lit(pl.int_range(2, self.cells.height + 2, eager=True).cast(pl.String))
        cells = (
            pl.format(f'<c r="{xl_col_to_name(index)}{{}}" s="{style}"{{}}</c>', number, _value(column))
            for index, (column, style) in enumerate(zip(self.cells, styles, strict=True))
        )
        opening = pl.format('<row r="{}" ht="{}" customHeight="1">', number, pl.lit(self.height_points))
        rows = self.cells.select(pl.concat_str(opening, *cells, pl.lit("</row>"), ignore_nulls=True).str.join())
        return sheet_xml[:start] + rows.item() + sheet_xml[end:]


def _value(column: pl.Series) -> pl.Expr:
    """The end of a cell's opening tag, and its content. Text is marked as text, so it cannot become a formula."""
    value = pl.col(column.name)
    if column.dtype == pl.String:
        # Excel reads _x0041_ as a character's code, unless its first underscore is given as a code too.
        text = value.str.head(_MOST_CHARACTERS).str.replace_all("_(x[0-9A-Fa-f]{4}_)", "_x005F_${1}")
        return pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is>', text.str.replace_many(_ESCAPES))
    if column.dtype == pl.Date:
        value = (value - _DAY_ZERO).dt.total_days()
    return pl.format("><v>{}</v>", pl.when(value.is_finite()).then(value))


def with_rows(workbook: io.BytesIO, sheets: Sequence[SheetRows]) -> bytes:
    """`sheets` are in the workbook's order."""
    rows_of = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in enumerate(sheets, 1)}
    filled = io.BytesIO()
    with ZipFile(workbook) as source, ZipFile(filled, "w") as target:
        for member in source.infolist():
            xml = source.read(member).decode()
            if rows := rows_of.get(member.filename):
                xml = rows.put_into(xml)
            target.writestr(member, xml, ZIP_DEFLATED, _FASTEST_COMPRESSION)
    return filled.getvalue()
