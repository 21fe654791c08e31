"""Finds the rows of a web page's tables. A table inside a cell is either that cell's text or the page's real table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html.parser import HTMLParser

from fleetlife.intake.formats.web.exact_values import ExactValues

_ROW_GROUPS = ("thead", "tbody", "tfoot")
# A page may be laid out as a menu beside the table, but no table of records is as narrow as that.
_MOST_LAYOUT_CELLS = 2
# Nor does one record hold a table that is longer than this, and wider than the record.
_MOST_ROWS_IN_A_CELL = 20


@dataclass(slots=True)
class Cell:
    text: str = ""
    columns: int = 1
    rows: int = 1
    """0 stands for all that are left in its group of rows, until that group has ended."""


Row = list[Cell]


@dataclass
class _OpenTable:
    rows: list[Row] = field(default_factory=list)
    group_start: int = 0
    row: Row | None = None
    nested: list[tuple[Cell, str, list[Row]]] = field(default_factory=list)
    """The cells of the open row that hold tables, each with its text outside them and their rows."""
    attributes: dict[str, str | None] | None = None
    """Of the open cell."""
    pieces: list[str | list[Row]] = field(default_factory=list)


def table_rows(page: str) -> list[Row]:
    """Those of all its tables, in order. No cell spans beyond its own table."""
    reader = _PageReader(ExactValues(page))
    reader.feed(page)
    reader.close()
    return reader.finished_rows()


def count_in(written: str | None) -> int:
    return int(written) if written and re.fullmatch(r"[0-9]{1,9}", written.strip()) else 0


class _PageReader(HTMLParser):
    def __init__(self, values: ExactValues) -> None:
        super().__init__()
        self._values = values
        self._open = [_OpenTable()]
        """The page itself, and then each table that has not ended."""

    def finished_rows(self) -> list[Row]:
        while len(self._open) > 1:
            self._end_table()
        self._end_group()
        return self._open[0].rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        table = self._open[-1]
        if tag in ("td", "th"):
            self._end_cell()
            table.row, table.attributes = table.row or [], dict(attrs)
        elif tag == "tr":
            self._end_row()
            table.row = []
        elif tag == "table":
            self._open.append(_OpenTable())
        elif tag in _ROW_GROUPS:
            self._end_group()
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr"):
            self._end_cell()
        elif tag == "table" and len(self._open) > 1:
            self._end_table()

    def handle_data(self, data: str) -> None:
        if self._open[-1].attributes is not None and self.cdata_elem is None:
            self._open[-1].pieces.append(data)

    def _end_cell(self) -> None:
        table = self._open[-1]
        if (attributes := table.attributes) is None or table.row is None:
            return
        shown = _words(piece if isinstance(piece, str) else f" {_text_of(piece)} " for piece in table.pieces)
        rows = 0 if attributes.get("rowspan") == "0" else count_in(attributes.get("rowspan")) or 1
        cell = Cell(self._values.text_of(shown, attributes), count_in(attributes.get("colspan")) or 1, rows)
        if inner := [row for piece in table.pieces if not isinstance(piece, str) for row in piece]:
            table.nested.append((cell, _words(piece for piece in table.pieces if isinstance(piece, str)), inner))
        table.row.append(cell)
        table.attributes, table.pieces = None, []

    def _end_row(self) -> None:
        self._end_cell()
        table = self._open[-1]
        if table.row is None:
            return
        row, nested, table.row, table.nested = table.row, table.nested, None, []
        table.rows.append(row)
        if framed := [(cell, text, inner) for cell, text, inner in nested if _only_frames(row, inner)]:
            self._end_group()
            for cell, text, inner in framed:
                cell.text = text
                table.rows += inner
            table.group_start = len(table.rows)

    def _end_group(self) -> None:
        self._end_row()
        table = self._open[-1]
        for number in range(table.group_start, len(table.rows)):
            left = len(table.rows) - number
            for cell in table.rows[number]:
                cell.rows = min(cell.rows or left, left)
        table.group_start = len(table.rows)

    def _end_table(self) -> None:
        self._end_group()
        rows = self._open.pop().rows
        outer = self._open[-1]
        if outer.attributes is not None:
            outer.pieces.append(rows)
        else:
            self._end_group()
            outer.rows += rows
            outer.group_start = len(outer.rows)


def _only_frames(row: Row, inner: list[Row]) -> bool:
    """Whether the row is part of the page's layout, and no record with a small table in one of its cells."""
    filled = sum(bool(cell.text) for cell in row)
    width = max(map(len, inner))
    if filled <= 1:
        return width > 1 or len(inner) > 1
    return width > filled and len(inner) > (filled if filled <= _MOST_LAYOUT_CELLS else _MOST_ROWS_IN_A_CELL)


def _text_of(rows: list[Row]) -> str:
    return " ".join(cell.text for row in rows for cell in row)


def _words(pieces: Iterable[str]) -> str:
    return " ".join("".join(pieces).split())
