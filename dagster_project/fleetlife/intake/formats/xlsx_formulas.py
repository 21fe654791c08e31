"""Turns errors, and formulas that were never calculated, into text before the workbook reader runs.

The reader gives up on an error that it does not know, such as #SPILL!, and takes a missing result for a blank or a 0.
"""

import re
from collections.abc import Collection
from zipfile import ZipFile

from fleetlife.intake.formats.cells import UNCALCULATED

_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^>]*)?)(?<!/)>"
    rb"(?:(?P<formula><(?P=prefix)f\b(?:[^>]*/>|[^>]*>[^<]*</(?P=prefix)f>))|(?=<(?P=prefix)v>\#))"
    rb"(?P<stored><(?P=prefix)v ?/>|<(?P=prefix)v>(?P<value>[^<]*)</(?P=prefix)v>)?</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def with_plain_errors(archive: ZipFile, members: Collection[str]) -> dict[str, bytes]:
    """The new XML of each of those sheets that has such a cell."""
    sheets = {name: archive.read(name) for name in members}
    # Programs that cannot calculate store a 0 for every formula, and ask Excel to calculate on opening.
    zeros_are_fillers = bool(_RECALCULATE.search(archive.read("xl/workbook.xml"))) and all(
        cell["value"] in (None, b"", b"0") or cell["value"].startswith(b"#")
        for xml in sheets.values()
        for cell in _CELL.finditer(xml)
    )
    rewritten = {name: _CELL.sub(lambda cell: _as_text(cell, zeros_are_fillers), xml) for name, xml in sheets.items()}
    return {name: xml for name, xml in rewritten.items() if xml != sheets[name]}


def _as_text(cell: re.Match[bytes], zeros_are_fillers: bool) -> bytes:
    holds = found[1] if (found := _TYPE.search(cell["attributes"])) else b"n"
    value = cell["value"] or b""
    is_empty_text = holds == b"str" and cell["stored"] is not None
    if holds == b"e" and value:
        text = value
    elif cell["formula"] and ((not value and not is_empty_text) or (value == b"0" and zeros_are_fillers)):
        text = UNCALCULATED.encode()
    else:
        return cell[0]
    prefix = cell["prefix"]
    attributes = _TYPE.sub(b"", cell["attributes"])
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, attributes, prefix, text, prefix, prefix)
