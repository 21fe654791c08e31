"""Builds a self-contained warehouse beside the old one, and renames it into place."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from fleetlife import bundled
from fleetlife.atomic import discard_folder, flush_to_disk, remove, rename
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.connection import Database, connect, identifier, literal, numbered_storage_errors
from fleetlife.warehouse.models import user_models
from fleetlife.warehouse.publishing.carrier import Carrier
from fleetlife.warehouse.publishing.network_drive import about_network_drive
from fleetlife.warehouse.publishing.table_sql import (
    attach_for_writing,
    comments_sql,
    detach,
    table_sql,
    version_in_warehouse,
)
from fleetlife.warehouse.storage import existing_path


def table_names(models: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        *((table.schema, table.name) for table in TABLES.values()),
        *((user_models.SCHEMA, name) for name in models),
    ]


def publish(depot: Depot, models: Mapping[str, Mapping[str, Any]], code: str = "") -> list[str]:
    """`models` has the outcome of each sound user model. Returns anything to tell the user about the file.

    A table that is unchanged, and was written by the same version of the `code`, is not written again.
    """
    versions = {table.full_name: version_in_warehouse(depot, table, code) for table in TABLES.values()}
    kept: set[str] = set()
    staging = depot.state / "staging"
    beside = depot.root / "warehouse.new.duckdb"
    discard_folder(staging)
    staging.mkdir()
    new = staging / "new.duckdb"
    refused = False
    try:
        with numbered_storage_errors(), connect(spill=depot.spill) as database:
            carrier = Carrier(depot, database, staging)
            try:
                kept = carrier.start(new, versions)
            except PermissionError:
                refused = True  # Windows does not even let a file be copied while a client writes to it.
            attach_for_writing(database, new)
            _define_macros(database)
            carrier.make_room([name for name in table_names(models) if ".".join(name) not in kept])
            _fill(database, depot, models, kept)
            carrier.finish()
            detach(database)
        flush_to_disk(new)
        if refused or not _renamed_into_place(new, depot, carrier, versions):
            rename(new, beside)
            raise FleetlifeError(
                f"{depot.warehouse}: another program holds it open, so it could not be replaced. "
                f"The new warehouse is {beside}. Close that program and refresh again."
            )
    finally:
        discard_folder(staging)
    remarks = [*carrier.remarks, *about_network_drive(depot)]
    try:
        remove(beside)
    except PermissionError:
        remarks.append(f"{beside} is out of date, and open in another program. Use {depot.warehouse.name}.")
    return remarks


def _renamed_into_place(new: Path, depot: Depot, carrier: Carrier, versions: Mapping[str, Any]) -> bool:
    try:
        with carrier.replacing_old(versions):
            rename(new, depot.warehouse)
    except PermissionError:
        if new.exists():
            return False
        raise
    return True


def _define_macros(database: Database) -> None:
    for macro in database.extract_statements(bundled.MACROS):
        # One that a user's CHECK calls cannot be replaced. It gives the same values as it is.
        with suppress(duckdb.DependencyException):
            database.execute(macro)


def _fill(database: Database, depot: Depot, models: Mapping[str, Mapping[str, Any]], kept: set[str]) -> None:
    changed = (table for table in TABLES.values() if table.full_name not in kept)
    tables = "".join(table_sql(table, existing_path(depot, table)) for table in changed)
    database.execute(f"begin; {tables} commit; set preserve_insertion_order = true")
    for model, outcome in models.items():
        name = identifier(user_models.SCHEMA, model)
        comments = {column: f"From {outcome['source_file']}" for column, _ in outcome["columns"]}
        database.execute(
            f"attach {literal(user_models.result_path(depot, model))} as model (read_only);"
            f"create table {name} as from model.result; detach model; "
            f"{comments_sql(name, outcome['description'], comments)}"
        )
