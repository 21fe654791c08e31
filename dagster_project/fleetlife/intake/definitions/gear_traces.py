"""Finds the recorded trace that a gear file names, and reads its columns from any kind of sheet."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import polars as pl

from fleetlife.errors import UnreadableError, place
from fleetlife.gears.duty.keys import TraceField, TraceFile
from fleetlife.gears.duty.trace import SpeedField, Trace
from fleetlife.intake.definitions.trace_values import TraceCells
from fleetlife.intake.formats.cells import Sheet, cell, with_labels_apart
from fleetlife.intake.formats.files import EXTENSIONS, read_sheets
from fleetlife.intake.text import fold, on_strings
from fleetlife.settings import Limits, Source
from fleetlife.toml_input import suggest, validate

# A logger's preamble and a title fit into this many rows above the header.
_ROWS_SEARCHED = 50
_TIMES: tuple[TraceField, ...] = ("time", "time_ms")
# The input's own speed comes first, as it needs no wheel diameter.
_SPEEDS: tuple[SpeedField, ...] = ("rpm", "speed_kmh", "speed_m_s", "speed_mph")

# Patterns for a header in lower case, with nothing but its letters, digits and %. All but a time must name their unit.
_TIME = "(t|time|elapsed|elapsedtime|temps|zeit|tiempo)"
_SPEED = "(v|(vehicle)?speed|velocity|vitesse|geschwindigkeit|velocidad)(in|en)?"
_HEADERS: dict[TraceField, str] = {
    "time": f"{_TIME}(in|en)?(s|sec|seconds)?|seconds|timestamp|datetime|horodatage|heure",
    "time_ms": f"{_TIME}(in|en)?ms",
    "speed_kmh": f"({_SPEED})?(kmh|kph|kmph)",
    "speed_m_s": f"{_SPEED}(ms|mps)",
    "speed_mph": f"({_SPEED})?mph",
    "rpm": "(motor|input|pinion)?(n|speed|vitesse|regime|drehzahl)?(moteur)?(in|en)?(rpm|1min|trmin)",
    "torque_nm": "(motor|input|pinion)?(torque|couple|drehmoment|par)(moteur)?(in|en)?nm",
    "gradient_percent": "(gradient|grade|slope|pente|steigung|pendiente)(in|en)?(%|percent)",
}
_HOW_TO_NAME = 'Name them under [duty.trace], as in columns = { time = "Temps", speed_kmh = "V", torque_nm = "C" }.'


@dataclass(frozen=True)
class TraceFolder:
    """Where the traces of a gear file lie."""

    root: Path
    limits: Limits = field(default_factory=Limits)
    listed: Callable[[str], Mapping[str, Path]] | None = None
    """In a depot: the folder's files with a given suffix, by their path in the depot. No other file is read."""

    def find(self, name: str) -> tuple[str, Path]:
        """The file's name for messages, and its path."""
        suffix = PurePosixPath(name).suffix.lower()
        if suffix not in EXTENSIONS:
            raise UnreadableError(f'duty.trace.file: "{name}" is no sheet. Use one of: {", ".join(EXTENSIONS)}.')
        if self.listed is None:
            return str(self.root / name), self.root / name
        files = {path.name: (known_as, path) for known_as, path in self.listed(suffix).items()}
        if name not in files:
            others = f" {suggest(name, files)}" if files else ""
            raise UnreadableError(
                f'duty.trace.file: there is no "{name}" in the gears folder. '
                f"Put it beside the gear file, and give only its name.{others}"
            )
        return files[name]


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    header_row: int
    headers: list[str]
    columns: dict[TraceField, list[int]]
    """For each field, the columns whose header fits it."""


def read_trace(keys: TraceFile, folder: TraceFolder) -> Trace:
    name, path = folder.find(keys.file)
    source = validate(Source, {"sheets": keys.sheet or "*", "encoding": keys.encoding}, "duty.trace")
    try:
        sheets = [with_labels_apart(sheet) for sheet in read_sheets(path, source, folder.limits)]
    except UnreadableError as error:
        raise UnreadableError(f"duty.trace: {name}: {error}".replace("[[source]]", "[duty.trace]")) from None
    chosen = [sheet for sheet in sheets if source.matches_sheet(sheet.name)]
    if not chosen:
        names = [sheet.name for sheet in sheets if sheet.name]
        cure = suggest(keys.sheet or "", names) if names else "Remove this key."
        raise UnreadableError(f'duty.trace.sheet: {name} has no sheet "{keys.sheet}". {cure}')
    tables = [table for sheet in chosen if (table := _find_table(sheet, keys))]
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise UnreadableError(f"duty.trace.sheet: {name} has traces on {', '.join(names)}. Name the one to read.")
    if not tables:
        raise UnreadableError(f"duty.trace.columns: {name} has no header row with {_wanted(keys)}")
    return _read_table(tables[0], keys, place(name, tables[0].sheet.name))


def _wanted(keys: TraceFile) -> str:
    if keys.columns:
        named = " and ".join(f'"{header}"' for header in keys.columns.values())
        return f"{named}, among them or beside them a time and a speed or torque. Check the spelling."
    return f"a time and a speed or torque in a known unit, such as time_s, speed_kmh, rpm and torque_nm. {_HOW_TO_NAME}"


def _header_keys(headers: list[str]) -> list[str]:
    return [re.sub(r"[^\w%]|_", "", folded) for folded in on_strings(headers, fold)]


def _find_table(sheet: Sheet, keys: TraceFile) -> _Table | None:
    named = dict(zip(keys.columns, _header_keys(list(keys.columns.values())), strict=True))
    for row, cells in sheet.rows.head(_ROWS_SEARCHED).select("source_row", "cells").iter_rows():
        headers = [(text or "").strip() for text in cells]
        columns: dict[TraceField, list[int]] = {}
        for index, key in enumerate(_header_keys(headers)):
            fields = [name for name, wanted in named.items() if key == wanted] or [
                name for name, pattern in _HEADERS.items() if name not in named and re.fullmatch(pattern, key)
            ]
            for name in fields:
                columns.setdefault(name, []).append(index)
        has_time = any(name in columns for name in _TIMES)
        has_load = any(name in columns for name in (*_SPEEDS, "torque_nm"))
        if has_time and has_load and all(name in columns for name in named):
            return _Table(sheet, row, headers, columns)
    return None


def _read_table(table: _Table, keys: TraceFile, where: str) -> Trace:
    # Of two kinds of time or speed, the one that the file names counts.
    time_field = min((name for name in _TIMES if name in table.columns), key=lambda name: name not in keys.columns)
    speeds = sorted((name for name in _SPEEDS if name in table.columns), key=lambda name: name not in keys.columns)
    wanted: list[TraceField] = [time_field, *speeds[:1], "torque_nm", "gradient_percent"]
    used = {name: _only_column(table, name, where) for name in wanted if name in table.columns}
    if "torque_nm" in used:
        # A recorded torque holds the gradient's share already.
        used.pop("gradient_percent", None)

    rows = table.sheet.rows.filter(pl.col("source_row") > table.header_row)
    if rows.height < 2:
        raise UnreadableError(f"duty.trace: {where} has fewer than two rows under its header. Export it again.")
    _require_whole_rows(rows, table, where)
    cells = TraceCells(
        where,
        rows["source_row"],
        {name: rows.select(cell(index)).to_series().alias(table.headers[index]) for name, index in used.items()},
        table.sheet,
        keys.decimal,
    )
    remarks = [f"{where}: {table.sheet.note}".replace("[[source]]", "[duty.trace]")] if table.sheet.note else []
    if unused := [f'"{header}"' for n, header in enumerate(table.headers) if header and n not in used.values()]:
        remarks.append(f"These columns of the trace are not used: {', '.join(unused)}.")
    return Trace(
        where,
        rows["source_row"].to_numpy(),
        cells.seconds("time") if time_field == "time" else cells.numbers("time_ms") / 1000,
        cells.numbers(speeds[0]) if speeds else None,
        speeds[0] if speeds else "rpm",
        cells.numbers("torque_nm") if "torque_nm" in used else None,
        cells.numbers("gradient_percent") if "gradient_percent" in used else None,
        tuple(remarks),
    )


def _only_column(table: _Table, name: TraceField, where: str) -> int:
    first, *others = table.columns[name]
    if others:
        raise UnreadableError(
            f'duty.trace.columns: in {where}, both "{table.headers[first]}" and "{table.headers[others[0]]}" could be '
            f'the {name}. Choose one with columns = {{ {name} = "HEADER" }}, or rename the other.'
        )
    return first


def _require_whole_rows(rows: pl.DataFrame, table: _Table, where: str) -> None:
    for row, damage in rows.drop_nulls("damage").select("source_row", "damage").head(1).iter_rows():
        raise UnreadableError(f"duty.trace: {where}, row {row}: {damage}.")
    if table.sheet.separator is None:
        return
    beyond_header = pl.col("cells").list.slice(len(table.headers)).list.join("").str.strip_chars() != ""
    for row in rows.filter(beyond_header)["source_row"].head(1):
        raise UnreadableError(
            f"duty.trace: {where}, row {row}: it has more cells than the header, so its values may have slipped. "
            "If commas are decimal marks, separate the cells with semicolons."
        )
