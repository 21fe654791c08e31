"""The statements that put a working table into a warehouse."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetlife.depot import Depot
from fleetlife.warehouse.catalogue import SCHEMAS, Table
from fleetlife.warehouse.connection import OLDEST_CLIENT, Database, identifier, literal, parquet_scan
from fleetlife.warehouse.storage import version_of

# The name that a client gives the file, by which a user's view may refer to it.
ALIAS = "warehouse"
# Large tables that nobody reads from the top. DuckDB writes them faster if it may mix their rows.
_IN_ANY_ORDER = frozenset(
    {"rows", "series", "lifetimes", "installed_parts", "life_states", "job_downtime", "outages", "odometer", "usage"}
    | {"part_risk", "next_due", "wear_points"}
)


def version_in_warehouse(depot: Depot, table: Table, code: str) -> list[Any]:
    """The `code` writes the table's comments."""
    return [code, *version_of(depot, table)]


def attach_for_writing(database: Database, path: Path) -> None:
    """Each row is read and written once, so DuckDB is told to keep few of them in memory."""
    database.execute("set enable_external_file_cache = false; set write_buffer_row_group_count = 1")
    database.execute(f"attach {literal(path)} as {ALIAS} {'' if path.exists() else f'({OLDEST_CLIENT})'}; use {ALIAS}")
    database.execute("".join(f"create schema if not exists {name};" for name in SCHEMAS))


def detach(database: Database) -> None:
    database.execute(f"use memory; detach {ALIAS}")


def table_sql(table: Table, parquet: Path) -> str:
    name = identifier(table.schema, table.name)
    columns = ", ".join(f"{identifier(column.name)} {column.sql_type}" for column in table.columns)
    comments = comments_sql(name, table.description, {column.name: column.comment for column in table.columns})
    order = f"set preserve_insertion_order = {table.name not in _IN_ANY_ORDER};"
    return (
        f"create table {name} ({columns}); {comments} {order} insert into {name} by name from {parquet_scan(parquet)};"
    )


def comments_sql(name: str, grain: str, columns: Mapping[str, str]) -> str:
    on_columns = (
        f"comment on column {name}.{identifier(column)} is {literal(text)};" for column, text in columns.items()
    )
    return f"comment on table {name} is {literal(grain)}; {''.join(on_columns)}"
