"""Reads what Maximo and SAP save under the name .xls: a web page, a web archive, or Excel's 2003 XML."""

import email
import re
from xml.etree import ElementTree

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import (
    Sheet,
    cell_name,
    check_emptiness,
    check_extent,
    numbered_rows,
    stored_number,
)
from fleetlife.intake.formats.decoding import decode, page_encoding
from fleetlife.intake.formats.number_formats import label_of
from fleetlife.intake.formats.web.page_tables import count_in, table_rows
from fleetlife.settings.sources import Limits, Source

_OPENING = re.compile(rb"(?i)<(?:html|!doctype|!--|\?xml|table|meta|head|body|style|div|workbook)\b|mime-version:")
_HEAD_BYTES = 2000
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NO_TABLE = "the content is a web page or XML with no whole table. Export it again, or save it as xlsx from Excel."


def is_markup(content: bytes) -> bool:
    start = content[:_HEAD_BYTES].replace(b"\x00", b"")  # UTF-16
    return bool(_OPENING.match(start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")))


def read_markup(content: bytes, source: Source, limits: Limits) -> list[Sheet]:
    pages = [decode(page, source.encoding or page_encoding(page, label)) for page, label in _pages(content)]
    text = "".join(page for page, _ in pages)
    if re.search(r"<(?:\w+:)?Worksheet\b", text) and _SPREADSHEET[1:-1] in text:
        return _read_xml_workbook(text, limits)
    opened, closed = (len(re.findall(f"(?i){tag}\\b", text)) for tag in ("<table", "</table"))
    if not closed or closed < opened:
        raise UnreadableError(_NO_TABLE)
    # All the page's tables go into one sheet, since SAP starts a new table on every printed page.
    grid = _Grid(limits, "")
    for row in table_rows(text):
        grid.start_row()
        for cell in row:
            grid.add_cell(cell.text, cell.columns, cell.rows)
    return [Sheet("", grid.to_rows(), note=next((note for _, note in pages if note), None))]


def _pages(content: bytes) -> list[tuple[bytes, str | None]]:
    """A web archive's pages, each with the charset of its MIME header; or else the file itself."""
    message = content.lstrip(b"\xef\xbb\xbf \r\n")
    if message[:5].lower() != b"mime-":
        return [(content, None)]
    parts = [part for part in email.message_from_bytes(message).walk() if part.get_content_type() == "text/html"]
    pages = ((part.get_payload(decode=True), part.get_content_charset()) for part in parts)
    return [(page, label) for page, label in pages if isinstance(page, bytes)]


class _Grid:
    """Rows of cells, where a cell may span columns, and holds for each of the rows that it spans."""

    def __init__(self, limits: Limits, name: str) -> None:
        self._limits = limits
        self._name = name
        self._rows: list[list[str]] = []
        self._numbers: list[int] = []
        self._row = self._cells = self._stated_cells = 0
        self._spans: dict[int, tuple[int, str]] = {}
        """By column: the last row that a cell from above covers, and its text."""

    def start_row(self, number: int = 0) -> None:
        self._end_row()
        self._row = max(number, self._row + 1)
        check_extent(self._limits, self._row, 1)
        self._rows.append([])
        self._numbers.append(self._row)

    def add_cell(self, text: str, columns: int = 1, rows: int = 1, number: int = 0) -> None:
        if not self._rows:
            self.start_row()
        column = max(len(self._rows[-1]), number - 1)
        while self._is_spanned(column):
            column += 1
        if column + columns > self._limits.columns:
            check_extent(self._limits, self._row, column + columns)
        self._stated_cells += 1
        self._fill_to(column)
        for part in [text, *[""] * (columns - 1)]:
            if rows > 1:
                self._spans[len(self._rows[-1])] = (self._row + rows - 1, part)
            self._rows[-1].append(part)

    def to_rows(self) -> pl.DataFrame:
        self._end_row()
        return numbered_rows(pl.DataFrame({"cells": self._rows}, schema={"cells": pl.List(pl.String)}), self._numbers)

    def _end_row(self) -> None:
        if self._rows:
            self._fill_to(max((column + 1 for column in self._spans if self._is_spanned(column)), default=0))
            self._cells += len(self._rows[-1])
            corner = cell_name(self._row, len(self._rows[-1]))
            check_emptiness(self._limits, self._cells, self._stated_cells, self._name, corner)

    def _is_spanned(self, column: int) -> bool:
        return column in self._spans and self._spans[column][0] >= self._row

    def _fill_to(self, width: int) -> None:
        row = self._rows[-1]
        row += [self._spans[column][1] if self._is_spanned(column) else "" for column in range(len(row), width)]


def _read_xml_workbook(text: str, limits: Limits) -> list[Sheet]:
    if "<!ENTITY" in text:  # no export needs one, and they can expand without limit
        raise UnreadableError(_NO_TABLE)
    try:
        workbook = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise UnreadableError(f"the XML is damaged or half copied ({error}). Copy or export it again.") from None

    def stated(element: ElementTree.Element, name: str) -> int:
        return count_in(element.get(_SPREADSHEET + name))

    labels = {
        style.get(f"{_SPREADSHEET}ID"): label_of(shown.get(f"{_SPREADSHEET}Format", ""))
        for style in workbook.iter(f"{_SPREADSHEET}Style")
        for shown in style.iter(f"{_SPREADSHEET}NumberFormat")
    }
    sheets: list[Sheet] = []
    for worksheet in workbook.iter(f"{_SPREADSHEET}Worksheet"):
        name = worksheet.get(f"{_SPREADSHEET}Name", f"Sheet{len(sheets) + 1}")
        grid = _Grid(limits, name)
        for row in worksheet.iter(f"{_SPREADSHEET}Row"):
            grid.start_row(stated(row, "Index"))
            for cell in row.iter(f"{_SPREADSHEET}Cell"):
                spans = (stated(cell, "MergeAcross") + 1, stated(cell, "MergeDown") + 1)
                label = labels.get(cell.get(f"{_SPREADSHEET}StyleID"))
                grid.add_cell(_xml_text(cell.find(f"{_SPREADSHEET}Data"), label), *spans, stated(cell, "Index"))
        sheets.append(Sheet(name, grid.to_rows()))
    return sheets


def _xml_text(data: ElementTree.Element | None, label: str | None) -> str:
    if data is None:
        return ""
    text = "".join(data.itertext())
    holds = data.get(f"{_SPREADSHEET}Type")
    if holds == "DateTime":
        return text.replace("T", " ").removesuffix(".000")
    return stored_number(text, label) if holds == "Number" else text
