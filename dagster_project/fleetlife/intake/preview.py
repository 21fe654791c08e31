"""Reads one file beside the rest of a depot's inbox, as a refresh would, but writes nothing."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, UnreadableError
from fleetlife.intake.archive import Archive
from fleetlife.intake.cache import FileCache
from fleetlife.intake.formats.cells import Sheet
from fleetlife.intake.formats.files import parse_content, read_content
from fleetlife.intake.inbox import SHEETS_SCHEMA, cached_sheets, raw_tables, spreadsheets
from fleetlife.settings import Settings


@dataclass(frozen=True)
class OpenFile:
    name: str
    """Its path under the inbox."""
    sheets: list[Sheet]
    content_hash: str
    modified_ns: int


def open_file(path: Path, name: str, settings: Settings, depot: Depot | None) -> OpenFile:
    try:
        return _open(path, name, settings, depot)
    except UnreadableError as error:
        raise FleetlifeError(f"{path}: {error}") from None


def other_files(depot: Depot, name: str) -> list[OpenFile]:
    """Those that cannot be opened give a refresh no rows either."""
    files = []
    for other, path in spreadsheets(depot).items():
        if other != name:
            with suppress(UnreadableError):
                files.append(_open(path, other, depot.settings, depot))
    return files


def raw_tables_of(files: list[OpenFile]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`raw.sheets` and `raw.rows`. They carry no hashes, so nothing that is made from them is cached."""
    described, rows = [], []
    for file in files:
        entries, cells = raw_tables(file.name, file.sheets)
        described += [entry | {"modified_at": datetime.fromtimestamp(file.modified_ns / 1e9)} for entry in entries]
        rows.append(cells)
    return pl.DataFrame(described, schema=SHEETS_SCHEMA), pl.concat(rows)


def _open(path: Path, name: str, settings: Settings, depot: Depot | None) -> OpenFile:
    content = read_content(path, settings.limits)
    source = settings.source_for(name)
    content_hash = hashlib.sha256(content).hexdigest()
    modified_ns = path.stat().st_mtime_ns
    cells = None
    if depot:
        cache = FileCache(depot)
        cells = cache.stored(cache.cells_key(content_hash, source))
        seen = (version for version in Archive(depot).versions if version.content_hash == content_hash)
        modified_ns = next((version.modified_ns for version in seen), modified_ns)
    sheets = cached_sheets(cells) if cells else parse_content(content, path.suffix, source, settings.limits)
    return OpenFile(name, sheets, content_hash, modified_ns)
