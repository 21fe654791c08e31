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

from fleetlife.intake.formats.cells import check_extent, column_index
from fleetlife.intake.formats.number_formats import LABELS_SCHEMA, labelled_cells, labels_by_style
from fleetlife.settings.sources import Limits

_CHUNK_BYTES = 1 << 22
# Cells that only carry a format are self-closing, and the reader skips them.
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Z]+\d+["'](?:[^>]*[^/>])?>"""
_REFERENCE = r"""\sr=["']([A-Z]+)(\d+)"""
# Rows, columns, and how any cell reference beyond them begins. Most sheets are shown to fit one in a single search.
_BOXES = (
    (99_999, 702, r"""["'](?:[A-Z]{3,}[0-9]|[A-Z]+[0-9]{6})"""),
    (999_999, 52, r"""["'](?:[A-Z]{3,}[0-9]|[B-Z][A-Z][0-9]|[A-Z]+[0-9]{7})"""),
)
_FORMULA_OR_ERROR = r"""</f>|:f>|t=["']e["']"""
_MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


@dataclass
class SheetSurvey:
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    """The cells merged downwards: column index, first row, last row."""
    labels: pl.DataFrame = field(default_factory=LABELS_SCHEMA.to_frame)
    """The numbers whose format shows words."""
    has_formulas: bool = False


@dataclass(frozen=True)
class Survey:
    date_1904: bool
    sheets: dict[str, SheetSurvey]
    with_formulas: set[str]
    """The archive's members that hold a formula or an error."""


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
            if sheets[name].has_formulas:
                with_formulas.add(member)
    date_1904 = any(entry.get("date1904") in ("1", "true") for entry in workbook.iterfind("{*}workbookPr"))
    return Survey(date_1904, sheets, with_formulas)


def _survey_sheet(archive: ZipFile, member: str, name: str, limits: Limits, labels: dict[str, str]) -> SheetSurvey:
    """Refuses a sheet that is too large to open. A sheet that can be opened is measured then."""

    def note(chunk: bytes, xml: pl.Series, survey: SheetSurvey) -> None:
        survey.has_formulas |= xml.str.contains(_FORMULA_OR_ERROR).item()
        survey.merges += _merges(chunk, limits)
        if labels:
            survey.labels = pl.concat([survey.labels, labelled_cells(xml, labels)])

    for rows, columns, beyond in _BOXES:
        if rows * columns <= limits.sheet_cells:
            survey = SheetSurvey()
            for chunk in _chunks(archive, member):
                xml = _as_series(chunk)
                if xml.str.contains(beyond).item():
                    break
                note(chunk, xml, survey)
            else:
                return survey
    survey = SheetSurvey()
    rows = columns = 1
    for chunk in _chunks(archive, member):
        xml = _as_series(chunk)
        cells = xml.str.extract_all(_FILLED_CELL).explode()
        if cells.count():
            references = cells.str.extract_groups(_REFERENCE).struct.unnest()
            columns = max(columns, *(column_index(letters) + 1 for letters in references["1"].unique()))
            rows = max(rows, int(references["2"].cast(pl.Float64).top_k(1)[0]))
            check_extent(limits, rows, columns, name, dense=True)
        note(chunk, xml, survey)
    return survey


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


def _merges(chunk: bytes, limits: Limits) -> list[tuple[int, int, int]]:
    return [
        (column_index(left.decode()), min(int(top), limits.rows), min(int(bottom), limits.rows))
        for left, top, bottom in (_MERGE.findall(chunk) if b"mergeCell " in chunk else [])
        if top != bottom
    ]
