"""Keeps a copy of a damaged file under `.fleetlife/rescued`, and mends a damaged history from the warehouse."""

import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import duckdb

from fleetlife.depot import Depot
from fleetlife.errors import DamagedFileError, FleetlifeError
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.connection import connect, identifier
from fleetlife.warehouse.publishing.last_file import wal_of
from fleetlife.warehouse.storage import read_published, schema_of, write_published

TIME_IN_NAMES = "%Y%m%d-%H%M%S-%f"


def keep_in_rescued(depot: Depot, path: Path) -> Path:
    """Returns where the copy is. A database's log goes with it."""
    folder = depot.state / "rescued"
    target = folder / f"{datetime.now().strftime(TIME_IN_NAMES)}-{path.name}"
    folder.mkdir(exist_ok=True)
    shutil.copyfile(path, target)
    with suppress(FileNotFoundError):
        shutil.copyfile(wal_of(path), wal_of(target))
    return target


def mend_history(depot: Depot, table: Table) -> None:
    """Only with the user's consent, since the warehouse lacks later failed refreshes, and may have been edited."""
    try:
        read_published(depot, table)
    except DamagedFileError as damaged:
        try:
            with connect(depot.warehouse, read_only=True) as database:
                rows = database.sql(f"from {identifier(table.schema, table.name)}").pl()
        except duckdb.Error as error:
            if depot.warehouse.exists() and not isinstance(error, duckdb.CatalogException):
                raise FleetlifeError(
                    f"{damaged.path}: the file is damaged, and {depot.warehouse.name}, which has a copy of it, cannot "
                    "be opened. Close any program that has the warehouse open and accept again, or delete the damaged "
                    "file to start that record anew."
                ) from None
            rows = schema_of(table).to_frame()
        keep_in_rescued(depot, damaged.path)
        write_published(depot, table, rows)
