"""What a user made in a warehouse, as statements that make it again, and how two copies of it are merged."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from pathlib import Path

import duckdb

from fleetlife import bundled
from fleetlife.warehouse.catalogue import SCHEMAS
from fleetlife.warehouse.connection import Database, identifier, literal

_HEAD = re.compile(r'CREATE (?P<kind>\w+) (?P<name>(?:"[^"]*"|[^\s(;"])+)')
_SEQUENCE = re.compile(r"INCREMENT BY (?P<step>-?\d+) .* START (?P<next>-?\d+)")
_OURS = {
    *(f"schema {name}" for name in SCHEMAS),
    *(f"macro {name}" for name in re.findall(r"create or replace macro (\w+)", bundled.MACROS)),
}
_COMMENTED = {
    "table": ("duckdb_tables()", "table_name"),
    "view": ("duckdb_views()", "view_name"),
    "column": ("duckdb_columns()", "table_name, column_name"),
    "index": ("duckdb_indexes()", "index_name"),
    "sequence": ("duckdb_sequences()", "sequence_name"),
    "type": ("duckdb_types()", "type_name"),
    "macro": ("(from duckdb_functions() where function_type = 'macro')", "function_name"),
    "macro table": ("(from duckdb_functions() where function_type = 'table_macro')", "function_name"),
}


@dataclass(frozen=True)
class UserObject:
    statement: str
    digest: str
    """It changes with the definition, and with a table's rows."""
    table: str | None = None
    rows_from: str | None = None


UserObjects = dict[str, UserObject]
"""By kind and name."""


def digests(objects: UserObjects) -> dict[str, str]:
    return {key: found.digest for key, found in objects.items()}


def read_objects(database: Database, alias: str, scratch: Path) -> UserObjects:
    """`database` is a copy without fleetlife's own tables. It will be attached as `alias` if its rows are needed."""
    statements = dict([*_exported(database, scratch), *_indexes(database), *_comments(database)])
    objects = {key: UserObject(text, text) for key, text in statements.items() if key not in _OURS}
    for schema, name, statement in _listed(database, "schema_name, table_name, sql", "duckdb_tables()"):
        table = identifier(schema, name)
        rows = database.execute(f"select count(*), sum(hash(*columns(*))) from {table}").fetchall()
        objects[f"table {table}"] = UserObject(statement, f"{statement} {rows}", table, f"{alias}.{table}")
    return objects


def _listed(database: Database, columns: str, listing: str, condition: str = "true") -> list[tuple]:
    query = f"select {columns} from {listing} where database_name = current_database() and {condition}"
    return database.execute(query).fetchall()


def _exported(database: Database, scratch: Path) -> Iterator[tuple[str, str]]:
    """Schemas, types, sequences, macros and views. Only an export gives a macro's defaults and overloads.

    The tables are dropped for the moment, as an export would write their rows, and refuses one that refers to itself.
    """
    children: dict[tuple[str, str], set[tuple[str, str]]] = {
        table: set() for table in _listed(database, "schema_name, table_name", "duckdb_tables()")
    }
    links = "schema_name, table_name, referenced_table"
    for schema, child, parent in _listed(database, links, "duckdb_constraints()", "referenced_table is not null"):
        for table in children:
            if table[0] == schema and table[1].lower() == parent.lower() != child.lower():
                children[table].add((schema, child))
    drops = "".join(f"drop table {identifier(*table)};" for table in TopologicalSorter(children).static_order())
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        database.execute("begin")
        try:
            database.execute(f"{drops} export database {literal(folder)}")
        finally:
            database.execute("rollback")
        script = Path(folder, "schema.sql").read_text(encoding="utf-8")
    for statement in database.extract_statements(script):
        text = statement.query.strip().removesuffix(";")
        if head := _HEAD.match(text):
            yield f"{head['kind'].lower()} {head['name']}", text


def _indexes(database: Database) -> Iterator[tuple[str, str]]:
    for schema, name, statement in _listed(database, "schema_name, index_name, sql", "duckdb_indexes()"):
        yield f"index {identifier(schema, name)}", statement


def _comments(database: Database) -> Iterator[tuple[str, str]]:
    for kind, (listing, names) in _COMMENTED.items():
        for *name, text in _listed(database, f"schema_name, {names}, comment", listing, "comment is not null"):
            subject = f"comment on {kind} {identifier(*name)}"
            yield subject, f"{subject} is {literal(text)}"


def merged(
    ancestor: Mapping[str, str], current: UserObjects, other: UserObjects, suffix: str
) -> tuple[UserObjects, list[str]]:
    """A three-way merge, and what to tell the user of it. `ancestor` has the digests that both copies started from."""
    result = dict(current)
    remarks = []
    for key in ancestor.keys() - other.keys():
        if key in current and current[key].digest == ancestor[key]:
            del result[key]
    for key, theirs in other.items():
        ours = current.get(key)
        if theirs.digest == ancestor.get(key) or (ours and ours.digest == theirs.digest):
            continue
        if ours is None or ours.digest == ancestor.get(key):
            result[key] = theirs
        elif key.startswith("sequence "):
            result[key] = max(ours, theirs, key=_sequence_progress)
        elif theirs.table:
            renamed = f'{theirs.table[:-1]}_{suffix}"'
            copy = f"create table {renamed} as from {theirs.rows_from} limit 0"
            result[f"table {renamed}"] = replace(theirs, statement=copy, table=renamed)
            remarks.append(f"{theirs.table} was changed in two copies of the warehouse; the other is now {renamed}.")
        else:
            remarks.append(f"Your {key} was changed in two copies of the warehouse. The other had: {theirs.statement}")
    return result, remarks


def _sequence_progress(sequence: UserObject) -> int:
    found = _SEQUENCE.search(sequence.statement)
    return int(found["next"]) * int(found["step"]) if found else 0


def create_objects(database: Database, objects: UserObjects) -> UserObjects:
    """Makes them in the database in use, in whatever order works. Returns those that could not be made."""
    waiting = objects
    while True:
        failed = {key: found for key, found in waiting.items() if not _created(database, found)}
        if len(failed) == len(waiting):
            return failed
        waiting = failed


def _created(database: Database, found: UserObject) -> bool:
    try:
        database.execute(found.statement)
    except duckdb.Error:
        return False
    try:
        if found.table and found.rows_from:
            _copy_rows(database, found.rows_from, found.table)
    except duckdb.Error:
        database.execute(f"drop table {found.table}")
        return False
    return True


def _copy_rows(database: Database, source: str, table: str) -> None:
    names = [identifier(column) for column, *_ in database.execute(f"describe {table}").fetchall()]
    stored = ", ".join(name for name in names if _is_stored(database, table, name))
    insert = f"insert into {table} ({stored}) select {stored} from {source}"
    try:
        database.execute(insert)
    except duckdb.ConstraintException:
        # DuckDB checks a foreign key only against rows of earlier statements, so a table that refers to itself fails.
        waiting = [row for (row,) in database.execute(f"select rowid from {source} order by rowid").fetchall()]
        while waiting:
            refused = [row for row in waiting if not _inserted(database, f"{insert} where rowid = {row}")]
            if len(refused) == len(waiting):
                raise
            waiting = refused


def _is_stored(database: Database, table: str, column: str) -> bool:
    """A generated column takes no values."""
    try:
        database.execute(f"insert into {table} ({column}) select {column} from {table} limit 0")
    except duckdb.BinderException:
        return False
    return True


def _inserted(database: Database, statement: str) -> bool:
    try:
        database.execute(statement)
    except duckdb.ConstraintException:
        return False
    return True
