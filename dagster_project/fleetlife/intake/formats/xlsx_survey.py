"""What the workbook reader does not tell, taken from the XML before it runs: extent, merges, formats, date system.

The reader allocates every cell up to the last one, so one stray cell at XFD1048576 would exhaust memory.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl

from fleetlife.intake.formats.blank_rows import Merge, closed_up_merges, rows_to_keep
from fleetlife.intake.formats.cells import (
    cell_name,
    check_emptiness,
    check_extent,
    column_index,
    is_mostly_empty,
)
from fleetlife.intake.formats.number_formats import LABELS_SCHEMA, labelled_cells, labels_by_style
from fleetlife.settings.sources import Limits

_CHUNK_BYTES = 1 << 22
# Cells that only carry a format are self-closing, and the reader skips them.
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Z]+\d+["'](?:[^>]*[^/>])?>"""
_REFERENCE = r"""\sr=["']([A-Z]+)(\d+)"""
_CELL_END = r"</(?:\w+:)?c>"
_CELL_WITHOUT_LEADING_REFERENCE = r"<(?:\w+:)?c(?:/?>|\s+[^r\s])"
_DIMENSION = re.compile(rb"""dimension ref=["'](?:[A-Z]+\d+:)?([A-Z]{1,3})(\d{1,9})["']""")
# So many empty cells cost the reader less than avoiding them would.
_FEW_EMPTY_CELLS = 2_000_000
_FORMULA_OR_ERROR = r"""</f>|:f>|t=["']e["']"""
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^>]*\sr=["'](\d+))?""")
_MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


@dataclass
class SheetSurvey:
    member: str = ""
    merges: list[Merge] = field(default_factory=list)
    labels: pl.DataFrame = field(default_factory=LABELS_SCHEMA.to_frame)
    """The numbers whose format shows words."""
    has_formulas: bool = False
    filled_cells: int = 0
    sparse_cells: int = 0
    """How many cells the reader will hold, if most of them are empty. `last_cell` is then set too."""
    last_cell: str = ""
    kept_rows: list[int] = field(default_factory=list)
    """Set if the sheet must be closed up to these rows. `merges` and `labels` then count in the closed-up sheet."""


@dataclass(frozen=True)
class Survey:
    date_1904: bool
    sheets: dict[str, SheetSurvey]
    with_formulas: set[str]
    """The archive's members that hold a formula or an error."""

    @property
    def is_sparse(self) -> bool:
        return sum(sheet.sparse_cells for sheet in self.sheets.values()) > _FEW_EMPTY_CELLS


def survey_xlsx(archive: ZipFile, limits: Limits) -> Survey:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {name.lower(): name for name in archive.namelist()}
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in relations}
    labels = labels_by_style(archive.read(members["xl/styles.xml"])) if "xl/styles.xml" in members else {}
    sheets = {}
    with_formulas: set[str] = set()
    for sheet in workbook.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        if member := members.get(posixpath.normpath(targets.get(link, "")).lower()):
            name = sheet.attrib["name"]
            sheets[name] = _survey_sheet(archive, member, name, limits, labels)
            # The sheets are in memory together.
            sparse = [each for each in sheets.values() if each.sparse_cells]
            cells, filled = sum(each.sparse_cells for each in sparse), sum(each.filled_cells for each in sparse)
            check_emptiness(limits, cells, filled, name, sheets[name].last_cell)
            if sheets[name].has_formulas:
                with_formulas.add(member)
    date_1904 = any(entry.get("date1904") in ("1", "true") for entry in workbook.iterfind("{*}workbookPr"))
    return Survey(date_1904, sheets, with_formulas)


def _survey_sheet(archive: ZipFile, member: str, name: str, limits: Limits, labels: dict[str, str]) -> SheetSurvey:
    """Refuses a sheet that is too large to open. Most state their extent, and a search shows that they keep to it."""
    survey = SheetSurvey(member)
    stated_cells, beyond = 0, None
    for number, chunk in enumerate(_chunks(archive, member)):
        xml = _as_series(chunk)
        if not number and (stated := _DIMENSION.search(chunk)):
            stated_cells = (column_index(stated[1].decode()) + 1) * int(stated[2])
            beyond = _reference_beyond(stated[1].decode(), stated[2].decode())
        if beyond and xml.str.contains(beyond).item():
            beyond = None
        survey.filled_cells += xml.str.count_matches(_CELL_END).item()
        survey.has_formulas |= xml.str.contains(_FORMULA_OR_ERROR).item()
        survey.merges += _merges(chunk, limits)
        if labels:
            survey.labels = pl.concat([survey.labels, labelled_cells(xml, labels)])
    is_sparse = is_mostly_empty(stated_cells, survey.filled_cells)
    if not beyond or is_sparse or stated_cells > limits.sheet_cells:
        _measure(archive, name, limits, survey)
    return survey


def _reference_beyond(letters: str, row: str) -> str:
    """A pattern for a cell or row that lies well past that corner, or may: it compares only the first character."""

    def later(corner: str, first: str, last: str) -> str:
        longer = f"[{first}-{last}]{{{len(corner) + 1},}}"
        higher = f"[{chr(ord(corner[0]) + 1)}-{last}][{first}-{last}]{{{len(corner) - 1}}}"
        return longer if corner[0] == last else f"(?:{longer}|{higher})"

    reference = f"""r=["'](?:{later(letters, "A", "Z")}[0-9]|[A-Z]*{later(row, "0", "9")})"""
    return f"{reference}|{_CELL_WITHOUT_LEADING_REFERENCE}"


def _measure(archive: ZipFile, name: str, limits: Limits, survey: SheetSurvey) -> None:
    """Finds the true extent from every cell's reference, and the blank rows that are worth leaving out."""
    filled_rows: set[int] = set()
    rows = columns = placed = 0
    for chunk in _chunks(archive, survey.member):
        cells = _as_series(chunk).str.extract_all(_FILLED_CELL).explode()
        if cells.count():
            references = cells.str.extract_groups(_REFERENCE).struct.unnest()
            numbers = [int(number) for number in references["2"].unique()]
            columns = max(columns, *(column_index(letters) + 1 for letters in references["1"].unique()))
            rows, placed = max(rows, *numbers), placed + len(cells)
            check_extent(limits, rows, columns, name, dense=True)
            filled_rows.update(numbers)
    if placed < survey.filled_cells:
        rows, columns = map(max, (rows, columns), _extent_by_count(archive, survey.member))
        check_extent(limits, rows, columns, name, dense=True)
    elif (rows - len(filled_rows)) * columns > _FEW_EMPTY_CELLS:
        kept = survey.kept_rows = rows_to_keep(filled_rows, survey.merges)
        survey.merges = closed_up_merges((merge for merge in survey.merges if merge[1] <= rows), kept)
        survey.labels = survey.labels.with_columns(row=pl.Series(kept).search_sorted(survey.labels["row"]) + 1)
    if is_mostly_empty(held := (len(survey.kept_rows) or rows) * columns, survey.filled_cells):
        survey.sparse_cells, survey.last_cell = held, cell_name(rows, columns)


def _extent_by_count(archive: ZipFile, member: str) -> tuple[int, int]:
    """A cell or a row without a reference follows the one before it."""
    rows = columns = 0
    for chunk in _chunks(archive, member):
        for stated in _ROW.findall(chunk):
            rows = int(stated) if stated else rows + 1
        in_rows = _as_series(chunk).str.split("row>").explode().str.count_matches(r"<(?:\w+:)?c[\s/>]")
        columns = max(columns, in_rows.top_k(1)[0])
    return rows, columns


def _chunks(archive: ZipFile, member: str) -> Iterator[bytes]:
    """The XML in pieces that end with a whole tag."""
    with archive.open(member) as xml:
        while chunk := xml.read(_CHUNK_BYTES):
            tail = b""
            while not (chunk[-1:] + tail).endswith(b">") and len(tail) < 500 and (byte := xml.read(1)):
                tail += byte
            yield chunk + tail


def _as_series(chunk: bytes) -> pl.Series:
    return pl.Series([chunk.decode(errors="ignore")])


def _merges(chunk: bytes, limits: Limits) -> list[Merge]:
    return [
        (column_index(left.decode()), min(int(top), limits.rows), min(int(bottom), limits.rows))
        for left, top, bottom in (_MERGE.findall(chunk) if b"mergeCell " in chunk else [])
        if top != bottom
    ]
