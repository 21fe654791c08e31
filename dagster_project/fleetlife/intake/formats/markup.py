"""Reads what Maximo and SAP save under the name .xls: a web page, a web archive, or Excel's 2003 XML."""

import email
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import LABEL_MARK, LOOKS_GROUPED, NUMBER_MARK, Sheet, check_extent, numbered_rows
from fleetlife.intake.formats.decoding import decode
from fleetlife.intake.formats.number_formats import label_of
from fleetlife.settings.sources import Limits, Source

_OPENING = re.compile(rb"(?i)<(?:html|!doctype|!--|\?xml|table|meta|head|body|style|div|workbook)\b|mime-version:")
_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)=["']?([\w-]+)""")
_HEAD_BYTES = 2000
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NO_TABLE = "the content is a web page or XML with no whole table. Export it again, or save it as xlsx from Excel."


def is_markup(content: bytes) -> bool:
    start = content[:_HEAD_BYTES].replace(b"\x00", b"")  # UTF-16
    return bool(_OPENING.match(start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")))


def read_markup(content: bytes, source: Source, limits: Limits) -> list[Sheet]:
    if content.lstrip(b"\xef\xbb\xbf \r\n")[:5].lower() == b"mime-":
        content = _page_in_archive(content)
    text, note = decode(content, source.encoding or _stated_encoding(content))
    if re.search(r"<(?:\w+:)?Worksheet\b", text) and _SPREADSHEET[1:-1] in text:
        return _read_xml_workbook(text, limits)
    opened, closed = (len(re.findall(f"(?i){tag}\\b", text)) for tag in ("<table", "</table"))
    if not closed or closed < opened:
        raise UnreadableError(_NO_TABLE)
    page = _PageReader(_Grid(limits))
    page.feed(text)
    page.close()
    return [Sheet("", page.grid.to_rows(), note=note)]


def _page_in_archive(content: bytes) -> bytes:
    parts = email.message_from_bytes(content.lstrip(b"\xef\xbb\xbf \r\n")).walk()
    pages = [part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"]
    return b"".join(page for page in pages if isinstance(page, bytes))


def _stated_encoding(content: bytes) -> str | None:
    """Exports often state one encoding and write another, so the statement must fit, and valid UTF-8 beats it."""
    stated = _CHARSET.search(content[:_HEAD_BYTES])
    for encoding in ("utf-8", *([stated[1].decode()] if stated else [])):
        try:
            content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        return encoding
    return None


class _Grid:
    """Rows of cells, where a cell may span columns, and holds for each of the rows that it spans."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._rows: list[list[str]] = []
        self._spans: dict[int, tuple[int, str]] = {}
        """By column: the last row that a cell from above covers, and its text."""

    def start_row(self, number: int = 0) -> None:
        number = max(number, len(self._rows) + 1)
        check_extent(self._limits, number, 1)
        if self._rows:
            self._fill_to(max((column + 1 for column in self._spans if self._is_spanned(column)), default=0))
        self._rows += [[] for _ in range(number - len(self._rows))]

    def add_cell(self, text: str, columns: int = 1, rows: int = 1, number: int = 0) -> None:
        if not self._rows:
            self.start_row()
        column = max(len(self._rows[-1]), number - 1)
        while self._is_spanned(column):
            column += 1
        if column + columns > self._limits.columns:
            check_extent(self._limits, len(self._rows), column + columns)
        self._fill_to(column)
        for part in [text, *[""] * (columns - 1)]:
            if rows > 1:
                self._spans[len(self._rows[-1])] = (len(self._rows) + rows - 1, part)
            self._rows[-1].append(part)

    def to_rows(self) -> pl.DataFrame:
        self.start_row()  # completes the last one
        return numbered_rows(pl.DataFrame({"cells": self._rows}, schema={"cells": pl.List(pl.String)}))

    def _is_spanned(self, column: int) -> bool:
        return column in self._spans and self._spans[column][0] >= len(self._rows)

    def _fill_to(self, width: int) -> None:
        row = self._rows[-1]
        row += [self._spans[column][1] if self._is_spanned(column) else "" for column in range(len(row), width)]


class _PageReader(HTMLParser):
    """All the page's tables go into one sheet, since SAP starts a new table on every printed page."""

    def __init__(self, grid: _Grid) -> None:
        super().__init__()
        self.grid = grid
        self._cell: dict[str, str | None] | None = None
        self._pieces: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "tr":
            self.grid.start_row()
        elif tag in ("td", "th"):
            self._cell = dict(attrs)
        elif tag in ("br", "p", "div"):
            self._pieces.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._cell is not None and self.cdata_elem is None:
            self._pieces.append(data)

    def _end_cell(self) -> None:
        if self._cell is not None:
            columns, rows = (max(_count(self._cell.get(span)), 1) for span in ("colspan", "rowspan"))
            self.grid.add_cell(" ".join("".join(self._pieces).split()), columns, rows)
        self._cell = None
        self._pieces = []


def _read_xml_workbook(text: str, limits: Limits) -> list[Sheet]:
    if "<!ENTITY" in text:  # no export needs one, and they can expand without limit
        raise UnreadableError(_NO_TABLE)
    try:
        workbook = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise UnreadableError(f"the XML is damaged or half copied ({error}). Copy or export it again.") from None

    def stated(element: ElementTree.Element, name: str) -> int:
        return _count(element.get(_SPREADSHEET + name))

    labels = {
        style.get(f"{_SPREADSHEET}ID"): label_of(shown.get(f"{_SPREADSHEET}Format", ""))
        for style in workbook.iter(f"{_SPREADSHEET}Style")
        for shown in style.iter(f"{_SPREADSHEET}NumberFormat")
    }
    sheets: list[Sheet] = []
    for worksheet in workbook.iter(f"{_SPREADSHEET}Worksheet"):
        grid = _Grid(limits)
        for row in worksheet.iter(f"{_SPREADSHEET}Row"):
            grid.start_row(stated(row, "Index"))
            for cell in row.iter(f"{_SPREADSHEET}Cell"):
                spans = (stated(cell, "MergeAcross") + 1, stated(cell, "MergeDown") + 1)
                label = labels.get(cell.get(f"{_SPREADSHEET}StyleID"))
                grid.add_cell(_xml_text(cell.find(f"{_SPREADSHEET}Data"), label), *spans, stated(cell, "Index"))
        sheets.append(Sheet(worksheet.get(f"{_SPREADSHEET}Name", f"Sheet{len(sheets) + 1}"), grid.to_rows()))
    return sheets


def _xml_text(data: ElementTree.Element | None, label: str | None) -> str:
    if data is None:
        return ""
    text = "".join(data.itertext())
    holds = data.get(f"{_SPREADSHEET}Type")
    if holds == "DateTime":
        return text.replace("T", " ").removesuffix(".000")
    if holds != "Number":
        return text
    number = text + NUMBER_MARK if re.match(LOOKS_GROUPED, text) else text
    return number + LABEL_MARK + label if label else number


def _count(written: str | None) -> int:
    return int(written) if written and re.fullmatch(r"[0-9]{1,9}", written) else 0
