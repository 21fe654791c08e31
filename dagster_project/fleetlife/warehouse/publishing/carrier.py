"""Carries what the user made in the old warehouse into the new one.

The new warehouse starts as a copy of the old file without fleetlife's own tables, so the user's objects stay exactly
as they were. A SQL client may still be writing to the old file after it has been replaced. Such a file is held under
`.fleetlife/held` until the client lets go, and each refresh takes over what was changed in it since. Only if both
files have changed are the objects made anew, from their statements.
"""

import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.atomic import discard_folder, read_cached_json, remove, rename, write_json
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.warehouse.connection import Database, connect, identifier, literal, numbered_storage_errors
from fleetlife.warehouse.publishing.draft import take_draft
from fleetlife.warehouse.publishing.last_file import (
    LastFile,
    Stamps,
    held_files,
    last_file,
    remember_last_file,
    stamps_of,
    wal_of,
)
from fleetlife.warehouse.publishing.rescue import TIME_IN_NAMES, keep_in_rescued
from fleetlife.warehouse.publishing.user_objects import UserObjects, create_objects, digests, merged, read_objects


def has_writer(path: Path) -> bool:
    try:
        connect(path, read_only=True).close()
    except duckdb.ConnectionException:  # This process has it open for writing.
        return True
    except duckdb.Error:
        return _is_locked(path)
    return False


def _is_locked(path: Path) -> bool:
    """DuckDB raises the same error for a locked file as for a damaged one, so the system is asked."""
    try:
        with path.open("rb") as file:  # Windows refuses even this.
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, PermissionError | BlockingIOError)
    return False


class Carrier:
    """Works on copies in `staging`, since a client may hold the files themselves."""

    def __init__(self, depot: Depot, database: Database, staging: Path) -> None:
        self.remarks: list[str] = []
        self._depot = depot
        self._database = database
        self._staging = staging
        self._held = held_files(depot)
        self._finished = [path for path in self._held if not has_writer(path)]
        self._aliases = {path: f"copy_{n}" for n, path in enumerate([depot.warehouse, *self._held])}
        self._digests: dict[Path, dict[str, str]] = {}
        self._seen: Stamps = []
        self._waiting: UserObjects = {}

    def start(self, new: Path, versions: Mapping[str, Any]) -> set[str]:
        """Put a file with the user's objects at `new`, unless there are none, or they must be made anew.

        If nobody has written to the old file, its tables that still have their `versions` stay in it too. Returns
        those.
        """
        warehouse = self._depot.warehouse
        wal = wal_of(self._depot.warehouse)
        self._seen = stamps_of(warehouse)
        # A client that outlived the last refresh writes its log under the name that the new file has taken.
        outlived = [path for path in self._held if path not in self._finished and not wal_of(path).exists()]
        if outlived and wal.exists() and not has_writer(warehouse):
            rename(wal, wal_of(outlived[-1]))
        last = last_file(self._depot)
        if last and last.stamps == self._seen:
            if kept := self._start_with_tables(new, last, versions):
                if warehouse.exists():
                    self._digests[warehouse] = last.digests
                return kept
            if not last.digests and stamps_of(warehouse) == self._seen:
                return set()
        if not warehouse.exists():
            return set()
        objects = self._read(warehouse)
        for path in self._held if warehouse in self._digests else ():
            theirs = self._read(path)
            if path in self._digests:
                ancestor = read_cached_json(path.with_name("carried.json"))
                suffix = path.parent.name.rpartition("-")[0]
                objects, remarks = merged(ancestor, objects, theirs, suffix)
                self.remarks += remarks
        whole = next((path for path, found in self._digests.items() if found == digests(objects)), None)
        if whole is None:
            self._waiting = objects
            for path in self._digests:
                self._database.execute(f"attach {literal(self._copy_of(path))} as {self._aliases[path]} (read_only)")
        elif objects:
            rename(self._copy_of(whole), new)
        return set()

    def _start_with_tables(self, new: Path, last: LastFile, versions: Mapping[str, Any]) -> set[str]:
        """From the draft, or else from a copy of the old file. With no table to keep, it leaves no file."""
        drafted = take_draft(self._depot, last.stamps, new)
        present = drafted or last.tables
        if same := {name for name, version in versions.items() if present.get(name) == version}:
            with suppress(duckdb.Error):
                if not drafted:
                    shutil.copyfile(self._depot.warehouse, new)
                if stamps_of(self._depot.warehouse) == self._seen:
                    with connect(new) as copy:
                        _drop_tables(copy, {*_own_tables(copy), *present} - same)
                    return same
        remove(new)
        return set()

    def make_room(self, new_tables: list[tuple[str, str]]) -> None:
        """A table or view of the user's under a name that is now taken gets another. The new file must be in use."""
        self._waiting = create_objects(self._database, self._waiting)
        taken = "select table_schema, table_name, table_type from information_schema.tables"
        for schema, name, form in self._database.execute(
            f"{taken} where table_catalog = current_database()"
        ).fetchall():
            if (schema.lower(), name.lower()) not in new_tables:
                continue
            kind = "view" if form == "VIEW" else "table"
            kept = f"{name}_{datetime.now():%Y%m%d_%H%M%S}"
            try:
                self._database.execute(f"alter {kind} {identifier(schema, name)} rename to {identifier(kept)}")
            except duckdb.Error:
                raise FleetlifeError(
                    f"{self._depot.warehouse}: a model now has the name of your {kind} {schema}.{name}, which cannot "
                    "be renamed while an index or a foreign key depends on it. Give one of them another name."
                ) from None
            self.remarks.append(f"Your {kind} {schema}.{name} is now {schema}.{kept}, as a model has its name.")

    def finish(self) -> None:
        """Make the views and macros that read fleetlife's tables, now that those are there."""
        if lost := create_objects(self._database, self._waiting):
            for path in self._digests:
                self._rescue(path, f"Two copies of the warehouse were changed, and {', '.join(lost)} did not merge")

    @contextmanager
    def replacing_old(self, versions: Mapping[str, Any]) -> Iterator[None]:
        """Around the rename. The old log must go first: beside the new file, it would be replayed on that."""
        warehouse = self._depot.warehouse
        wal = wal_of(self._depot.warehouse)
        if warehouse.exists() and (wal.exists() or stamps_of(warehouse) != self._seen or has_writer(warehouse)):
            self._hold_old_file()
        elif wal.exists():
            self._rescue(wal, f"{wal.name} had no warehouse beside it")
            remove(wal)
        yield
        if warehouse in self._digests:
            for path in self._finished:
                discard_folder(path.parent)
        for path, found in self._digests.items():
            if path != warehouse and path.exists():
                write_json(path.with_name("carried.json"), found)
        # After a merge, the next refresh reads the user's objects afresh.
        last = LastFile(stamps_of(warehouse), self._digests.get(warehouse, {}), versions)
        remember_last_file(self._depot, None if self._held or self.remarks else last)

    def _hold_old_file(self) -> None:
        warehouse = self._depot.warehouse
        held = self._depot.state / "held" / datetime.now().strftime(TIME_IN_NAMES) / warehouse.name
        held.parent.mkdir(parents=True)
        try:
            os.link(warehouse, held)
        except OSError:
            shutil.copyfile(warehouse, held)
        self._digests[held] = self._digests.get(warehouse, {})
        with suppress(FileNotFoundError):
            rename(wal_of(warehouse), wal_of(held))

    def _copy_of(self, path: Path) -> Path:
        return self._staging / self._aliases[path] / path.name

    def _read(self, path: Path) -> UserObjects:
        """From a copy of the file. One that cannot be read is kept for the user, and gives nothing."""
        try:
            # DuckDB finds the macros of a CHECK only in the database in use, so each copy is opened on its own.
            with numbered_storage_errors(), self._open_copy(path) as copy:
                _drop_tables(copy, _own_tables(copy))
                objects = read_objects(copy, self._aliases[path], self._staging)
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            self._rescue(path, f"Your own tables could not be copied from the old warehouse ({cause})")
            return {}
        self._digests[path] = digests(objects)
        return objects

    def _open_copy(self, path: Path) -> Database:
        copy = self._copy_of(path)
        copy.parent.mkdir()
        shutil.copyfile(path, copy)
        with suppress(FileNotFoundError):
            shutil.copyfile(wal_of(path), wal_of(copy))
            with suppress(duckdb.Error):
                return connect(copy)
            remove(wal_of(copy))
            shutil.copyfile(path, copy)
            if path == self._depot.warehouse:
                self._rescue(wal_of(path), f"{wal_of(path).name} does not belong to the warehouse")
        return connect(copy)

    def _rescue(self, path: Path, cause: str) -> None:
        target = keep_in_rescued(self._depot, path)
        self.remarks.append(f"{cause}. It was kept as {target}.")


def _own_tables(database: Database) -> set[str]:
    try:
        return {name for (name,) in database.execute("select unnest(tables) from audit.publication").fetchall()}
    except duckdb.CatalogException:
        return set()


def _drop_tables(database: Database, names: set[str]) -> None:
    present = database.execute("select schema_name || '.' || table_name from duckdb_tables()").fetchall()
    drops = "".join(f"drop table {identifier(*name.split('.'))};" for (name,) in present if name in names)
    database.execute(f"begin; {drops} commit; checkpoint")
