"""Writes large tables into a draft of the next warehouse as soon as they are made, while later steps still run.

The draft only saves time. Publication starts from it if nobody has written to the old warehouse meanwhile.
"""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.atomic import discard_folder, flush_to_disk, read_cached_json, remove, rename, write_json
from fleetlife.depot import Depot
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.connection import connect, identifier
from fleetlife.warehouse.publishing.last_file import LastFile, Stamps, last_file
from fleetlife.warehouse.publishing.table_sql import attach_for_writing, detach, table_sql, version_in_warehouse
from fleetlife.warehouse.storage import existing_path

# A smaller table takes next to no time at publication.
SMALLEST_BYTES = 2**20


class Draft:
    """One thread at a time may use it. After any trouble it gives up, and publication then meets and reports that."""

    def __init__(self, depot: Depot, code: str) -> None:
        discard_draft(depot)
        self._depot = depot
        self._code = code
        self._old = last_file(depot)
        self._versions = dict(self._old.tables) if self._old else {}

    def add(self, table: Table) -> None:
        old, self._old = self._old, None
        if old is None:
            return
        with suppress(OSError, duckdb.Error):
            self._start_from(old)
            version = version_in_warehouse(self._depot, table, self._code)
            is_large = existing_path(self._depot, table).stat().st_size >= SMALLEST_BYTES
            may_be_the_users = old.digests and table.full_name not in old.tables
            if is_large and not may_be_the_users and self._versions.get(table.full_name) != version:
                self._write(table)
                self._versions[table.full_name] = version
                self._vouch(old)
            self._old = old

    def _start_from(self, old: LastFile) -> None:
        """Even if no large table changes, since publication would else copy the file while nothing else runs."""
        path = _draft_path(self._depot)
        path.parent.mkdir(exist_ok=True)
        if old.tables and not path.exists():
            shutil.copyfile(self._depot.warehouse, path)
            flush_to_disk(path)
            self._vouch(old)

    def _vouch(self, old: LastFile) -> None:
        write_json(_record_path(self._depot), {"stamps": old.stamps, "tables": self._versions})

    def _write(self, table: Table) -> None:
        """The record vouches for the file, so it is absent while that changes."""
        path = _draft_path(self._depot)
        remove(_record_path(self._depot))
        with connect(spill=self._depot.spill) as database:
            database.execute("set threads = 1")
            attach_for_writing(database, path)
            # After a checkpoint, the new rows take the old ones' place in the file.
            database.execute(f"drop table if exists {identifier(table.schema, table.name)}; checkpoint")
            database.execute(f"begin; {table_sql(table, existing_path(self._depot, table))} commit")
            detach(database)


def take_draft(depot: Depot, old_stamps: Stamps, target: Path) -> Mapping[str, Any] | None:
    """Moves the draft to `target`, if it was begun from the old file as that is now. Returns its tables' versions."""
    record = read_cached_json(_record_path(depot))
    if record.get("stamps") != old_stamps or not _draft_path(depot).exists():
        discard_draft(depot)
        return None
    remove(_record_path(depot))
    rename(_draft_path(depot), target)
    return record["tables"]


def discard_draft(depot: Depot) -> None:
    discard_folder(_draft_path(depot).parent)


def _draft_path(depot: Depot) -> Path:
    return depot.state / "draft" / "draft.duckdb"


def _record_path(depot: Depot) -> Path:
    return _draft_path(depot).with_suffix(".json")
