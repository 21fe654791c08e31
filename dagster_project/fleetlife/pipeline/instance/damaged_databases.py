"""Finds a damaged file among Dagster's SQLite databases, whose own error does not say which it is."""

import sqlite3
from contextlib import closing
from pathlib import Path

from fleetlife.atomic import remove
from fleetlife.errors import FleetlifeError


def require_sound_databases(home: Path) -> None:
    """One run's damaged log is dropped, since Dagster could neither show that run nor ever delete it."""
    for path in filter(_is_damaged, sorted(home.rglob("*.db"))):
        if path.parent.name != "runs" or path.stem == "index":
            raise FleetlifeError(
                f"{path}: the file is damaged, and so is the history of runs in {home}. "
                "Remove that folder; it holds no data."
            )
        for suffix in ("-wal", "-shm", ""):
            remove(path.with_name(path.name + suffix))


def _is_damaged(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("select count(*) from sqlite_master")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    return False
