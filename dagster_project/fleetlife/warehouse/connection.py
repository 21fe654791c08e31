"""Opens DuckDB in a way that never downloads an extension."""

import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.errors import STORAGE_ERRORS, WINDOWS_STORAGE_ERRORS

Database = duckdb.DuckDBPyConnection

# Older than DuckDB's own default, so that the SQL clients which depots already have can open the file.
OLDEST_CLIENT = "storage_version 'v1.2.0'"


def connect(path: Path | str = ":memory:", *, read_only: bool = False, spill: Path | None = None) -> Database:
    """What does not fit in memory goes beside a database file, or else under `spill` or the system's folder."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    if path == ":memory:":
        if spill:
            spill.mkdir(parents=True, exist_ok=True)
        # DuckDB makes this folder when it needs it, and removes it. Two processes must not share one.
        config["temp_directory"] = str(Path(spill or tempfile.gettempdir(), f"duckdb-{uuid.uuid4().hex}"))
    return duckdb.connect(str(path), read_only=read_only, config=config)


@contextmanager
def numbered_storage_errors() -> Iterator[None]:
    """DuckDB reports a full disk only in the system's words, in any language. This raises it with its number."""
    try:
        yield
    except duckdb.Error as error:
        for number in STORAGE_ERRORS:
            if os.strerror(number) in str(error):
                raise OSError(number, str(error)) from None
        if sys.platform == "win32":
            import ctypes

            for number in WINDOWS_STORAGE_ERRORS:
                if ctypes.FormatError(number).strip(" .\r\n") in str(error):
                    raise OSError(None, str(error), None, number) from None
        raise


def literal(text: object) -> str:
    """A string constant, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def parquet_scan(path: Path) -> str:
    """DuckDB reads [, * and ? in a path as a pattern, and a folder named a=b as a column."""
    plain = "".join(f"[{character}]" if character in "[*?" else character for character in str(path))
    return f"read_parquet({literal(plain)}, hive_partitioning = false)"
