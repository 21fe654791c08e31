"""Turns the inbox into `raw.sheets` and `raw.rows`. A file whose content is unchanged is not parsed again."""

import os
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UnreadableError
from fleetlife.intake.archive import Archive, store_content
from fleetlife.intake.cache import Entry, FileCache
from fleetlife.intake.formats.cells import ROWS_SCHEMA, Sheet
from fleetlife.intake.formats.files import EXTENSIONS, parse_content, read_content
from fleetlife.intake.records.parsed_file import FileRecords, file_records, needs_other_files
from fleetlife.intake.records.table_reader import IGNORED_MESSAGE
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Source

# Each file being read is wholly in memory.
_FILES_AT_ONCE = 4
HIDDEN_PREFIXES = (".", "~$")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_FOLDER_ENDING = "/"

SHEETS_SCHEMA = pl.Schema(
    {
        "source_file": pl.String(),
        "source_sheet": pl.String(),
        "status": pl.String(),
        "message": pl.String(),
        "content_hash": pl.String(),
        "modified_at": pl.Datetime("us"),
        "separator": pl.String(),
        "date_1904": pl.Boolean(),
    }
)


def inbox_files(inbox: Path) -> dict[str, Path]:
    """Every file by its path under the inbox, except hidden ones and the lock files of office programs.

    A folder that cannot be listed stands for the files in it, under its name and a closing slash.
    """
    found = {}
    visited = set()

    def add(path: Path, ending: str = "") -> None:
        found[os.fsencode(path.relative_to(inbox).as_posix()).decode(errors="backslashreplace") + ending] = path

    def add_folder(error: OSError) -> None:
        add(Path(error.filename), _FOLDER_ENDING)

    for folder, subfolders, names in os.walk(inbox, onerror=add_folder, followlinks=True):
        visited.add(Path(folder).resolve())
        subfolders[:] = [name for name in subfolders if name[0] != "." and Path(folder, name).resolve() not in visited]
        for name in names:
            if not name.startswith(HIDDEN_PREFIXES) and name.lower() not in _SYSTEM_FILES:
                add(Path(folder, name))
    return dict(sorted(found.items()))


def raw_tables(source_file: str, sheets: list[Sheet]) -> tuple[list[dict[str, Any]], pl.DataFrame]:
    """One file's part of `raw.sheets` and `raw.rows`."""
    described = [_described(source_file, sheet) for sheet in sheets]
    rows = [
        sheet.rows.with_columns(source_file=pl.lit(source_file), source_sheet=pl.lit(sheet.name))
        for sheet in sheets or [Sheet("", ROWS_SCHEMA.to_frame())]
    ]
    return described, pl.concat(rows)


@dataclass(frozen=True)
class CachedFile:
    """A file that was opened. `cells` is None if it could not be read, and `error` then says why."""

    content_hash: str
    size_bytes: int
    modified_ns: int
    keys: tuple[str, ...]
    cells: Entry | None
    error: str | None = None


def cache_file(depot: Depot, name: str, path: Path) -> CachedFile:
    """Archive one file of the inbox, and cache its cells and typed records unless they are there already.

    It needs no other file and may run beside others, on any machine that sees the depot.
    Raises UnreadableError if the file cannot be opened.
    """
    cache = FileCache(depot)
    settings = depot.settings
    source = settings.source_for(name)
    content = read_content(path, settings.limits)
    content_hash = store_content(depot, content)
    about = (content_hash, len(content), path.stat().st_mtime_ns)
    keys = (cache.cells_key(content_hash, source), cache.records_key(name, content_hash))
    parsed: list[Sheet] = []

    def parse() -> tuple[dict[str, pl.DataFrame], list[dict[str, Any]]]:
        parsed.extend(parse_content(content, path.suffix, source, settings.limits))
        details = [{key: value for key, value in vars(sheet).items() if key != "rows"} for sheet in parsed]
        return {str(number): sheet.rows for number, sheet in enumerate(parsed)}, details

    def typed() -> FileRecords:
        return file_records(name, parsed or cached_sheets(cells), settings, load_vocabulary(depot.vocabulary))

    try:
        cells = cache.entry(keys[0], parse)
    except UnreadableError as error:
        return CachedFile(*about, keys, None, str(error))
    if not needs_other_files(name, settings):
        cache.records(name, content_hash, typed)
    return CachedFile(*about, keys, cells)


def cached_sheets(cells: Entry) -> list[Sheet]:
    return [Sheet(rows=cells.read(str(number)), **details) for number, details in enumerate(cells.about)]


def spreadsheets(depot: Depot) -> dict[str, Path]:
    """The files of the inbox that are to be read."""
    return _to_read(inbox_files(depot.inbox), depot.settings)


def _to_read(files: dict[str, Path], settings: Settings) -> dict[str, Path]:
    return {
        name: path
        for name, path in files.items()
        if path.suffix.lower() in EXTENSIONS
        and not name.endswith(_FOLDER_ENDING)
        and not _is_wholly_ignored(name, settings)
    }


def _is_wholly_ignored(name: str, settings: Settings) -> bool:
    """A later block may ask for one sheet of an ignored workbook."""
    is_ignored = False
    for source in settings.source:
        if source.matches_file(name) and "ignore" in source.model_fields_set:
            is_ignored = source.ignore and (is_ignored or source.sheets == "*")
    return is_ignored


def read_inbox(depot: Depot) -> tuple[pl.DataFrame, pl.LazyFrame]:
    """The rows are a scan of the cache, so that they need never be in memory together."""
    archive = Archive(depot)
    files = inbox_files(depot.inbox)
    wanted = _to_read(files, depot.settings)
    load_vocabulary(depot.vocabulary)  # a faulty one stops the run before any file is read
    with ThreadPoolExecutor(min(pl.thread_pool_size(), _FILES_AT_ONCE)) as pool:
        try:
            tasks = {name: pool.submit(cache_file, depot, name, path) for name, path in wanted.items()}
            wait(tasks.values())
        finally:
            pool.shutdown(cancel_futures=True)
    _, no_rows = raw_tables("", [])
    sheets: list[dict[str, Any]] = []
    rows = [no_rows.lazy()]
    keys: list[str] = []
    for name, found_at in files.items():
        unread = {"source_file": name, "source_sheet": "", "status": "error"}
        if name not in tasks:
            sheets.append(unread | _passed_over(name, found_at, depot.settings.source_for(name)))
            continue
        try:
            file = tasks[name].result()
        except UnreadableError as error:
            sheets.append(unread | {"message": str(error)})
            continue
        version = archive.register(name, file.content_hash, file.size_bytes, file.modified_ns)
        keys += file.keys
        if file.cells is None:
            sheets.append(unread | {"message": file.error})
            continue
        about = {"content_hash": file.content_hash, "modified_at": datetime.fromtimestamp(version.modified_ns / 1e9)}
        for path, details in zip(file.cells.paths.values(), file.cells.about, strict=True):
            sheets.append(about | _described(name, Sheet(rows=no_rows, **details)))
            place = {"source_file": pl.lit(name), "source_sheet": pl.lit(details["name"])}
            rows.append(pl.scan_parquet(path, glob=False).with_columns(**place))
    FileCache(depot).drop_all_but(keys)
    return pl.DataFrame(sheets, schema=SHEETS_SCHEMA), pl.concat(rows)


def _passed_over(name: str, path: Path, source: Source) -> dict[str, str]:
    if source.ignore:
        return {"status": "ignored", "message": IGNORED_MESSAGE}
    if name.endswith(_FOLDER_ENDING):
        return {
            "status": "error",
            "message": "the folder cannot be opened, so none of its files was read. Give the user who runs the "
            "refresh permission to read it, and refresh again.",
        }
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises where permission is lacking)
        return {
            "status": "error",
            "message": "it is listed but cannot be reached, as with a link to a drive that is not connected. Connect "
            "the drive, or correct the link or the permissions, and refresh again.",
        }
    return {
        "status": "unrecognized",
        "message": f"not a spreadsheet, by its name. If it holds data, save it as one of {', '.join(EXTENSIONS)}. "
        "If it holds none, move it out of the inbox, or set ignore = true for it under [[source]].",
    }


def _described(source_file: str, sheet: Sheet) -> dict[str, Any]:
    return {
        "source_file": source_file,
        "source_sheet": sheet.name,
        "status": "ok",
        "message": sheet.note,
        "separator": sheet.separator,
        "date_1904": sheet.date_1904,
    }
