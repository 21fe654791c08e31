"""The depot's own SQL models: `sql/NAME.sql` becomes `mart.NAME`. A broken one is reported, and the rest go on."""

import glob
import hashlib
import os
import re
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import duckdb

from fleetlife import bundled
from fleetlife.atomic import read_cached_json, remove, replacing, write_json
from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.toml_input import read_text, suggest
from fleetlife.warehouse.catalogue import SCHEMAS, TABLES, Table, audit
from fleetlife.warehouse.connection import (
    OLDEST_CLIENT,
    Database,
    connect,
    identifier,
    literal,
    numbered_storage_errors,
    parquet_scan,
)
from fleetlife.warehouse.models.portable_types import portable_type
from fleetlife.warehouse.models.sql_syntax import Node, files_read, parse, tables_read
from fleetlife.warehouse.storage import checksum, existing_path, version_of

SCHEMA = "mart"

_NAME = re.compile(r"[a-z_][a-z0-9_]*")
_PREVIEW_ROWS = 5


@dataclass(frozen=True)
class UserModel:
    name: str
    source_file: str
    query: str = ""
    tree: Node = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    models: tuple[str, ...] = ()
    error: str | None = None

    @property
    def description(self) -> str:
        """The comment that opens the file."""
        opening = re.match(r"(\s*--[^\n]*)*", self.query)
        return (
            " ".join(re.sub(r"(?m)^\s*--", "", opening[0]).split())
            if opening and opening[0]
            else f"The depot's own model {self.source_file}."
        )


def find_models(depot: Depot) -> dict[str, UserModel]:
    """By name, each after the models it reads. One whose file name cannot be a table's is under that file's path."""
    files = depot.definition_files("sql", ".sql")
    if not files:
        return {}
    names = [path.stem.lower() for path in files.values()]
    with connect() as database:
        found = [_read_model(database, source_file, path, names) for source_file, path in files.items()]
    models = {model.name: model for model in found}
    while True:
        try:
            return {
                name: models[name]
                for name in TopologicalSorter({n: m.models for n, m in models.items()}).static_order()
            }
        except CycleError as cycle:
            circle = cycle.args[1]
            error = f"the models read each other in a circle ({' -> '.join(circle)}). Break it."
            models |= {name: replace(models[name], models=(), error=error) for name in circle}


def is_valid_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and name not in TABLES


def _read_model(database: Database, source_file: str, path: Path, names: list[str]) -> UserModel:
    model = UserModel(path.stem.lower(), source_file)
    own = {name for name in names if is_valid_name(name) and names.count(name) == 1}
    if model.name not in own:
        cause = "is already a table's" if _NAME.fullmatch(model.name) else "may hold only a to z, digits and _"
        return UserModel(source_file, source_file, error=f"its name {cause}. Rename the file.")
    try:
        model = replace(model, query=read_text(path, "the file"))
        tree = parse(database, model.query)
        readable = {name: table for name, table in TABLES.items() if table not in audit.WRITTEN_AT_PUBLICATION}
        tables = []
        models = []
        for schema, name in sorted(set(tables_read(tree))):
            if name in readable and schema in ("", readable[name].schema):
                tables.append(readable[name])
            elif name in own and schema in ("", SCHEMA):
                models.append(name)
            else:
                full_name = f"{schema}.{name}".lstrip(".")
                known = [*(table.full_name for table in readable.values()), *(f"{SCHEMA}.{each}" for each in own)]
                hint = suggest(full_name, known)
                raise UsageError(
                    f"a model cannot read {full_name}. {hint if hint.startswith('Did') else 'Check the name.'}"
                )
    except UsageError as error:
        return replace(model, error=str(error))
    return replace(model, tree=tree, tables=tuple(dict.fromkeys(tables)), models=tuple(dict.fromkeys(models)))


def result_path(depot: Depot, name: str) -> Path:
    """A database and not Parquet, so that every DuckDB type is kept."""
    return depot.state / "models" / f"{name}.duckdb"


def _record_path(depot: Depot, name: str) -> Path:
    return result_path(depot, name).with_suffix(".json")


def built_models(depot: Depot, last: str | None = None) -> dict[str, dict[str, Any]]:
    """The outcome of every model, or of one and those it reads. Each is run unless its result is still current."""
    models = find_models(depot)
    outcomes: dict[str, dict[str, Any]] = {}
    wanted = set(models) if last is None else {last}
    for name in reversed(models):
        if name in wanted:
            wanted.update(models[name].models)
    for name, model in models.items():
        if name in wanted:
            outcomes[name] = _current_outcome(depot, model, outcomes)
    if last is None:
        for path in (depot.state / "models").glob("*"):
            if outcomes.get(path.stem, {}).get("status") != "ok":
                remove(path)
    return outcomes


def _current_outcome(depot: Depot, model: UserModel, earlier: dict[str, dict[str, Any]]) -> dict[str, Any]:
    if model.error:
        return _failed(model, model.error)
    if broken := [earlier[name]["source_file"] for name in model.models if earlier[name]["status"] != "ok"]:
        return _failed(model, f"it reads {broken[0]}, which is broken. Mend that first.")
    version = _version(depot, model, earlier)
    outcome = read_cached_json(_record_path(depot, model.name))
    if outcome.get("version") == version and outcome.get("checksum", "") == checksum(result_path(depot, model.name)):
        return outcome
    try:
        with numbered_storage_errors():
            result = _run(depot, model)
    except duckdb.Error as error:
        first_paragraph = str(error).partition("\n\n")[0]
        return _failed(model, f"{' '.join(first_paragraph.split())} Correct the query.")
    outcome = _about(model) | result | {"status": "ok", "table_name": f"{SCHEMA}.{model.name}", "version": version}
    outcome["checksum"] = checksum(result_path(depot, model.name))
    write_json(_record_path(depot, model.name), outcome)
    return outcome


def _about(model: UserModel) -> dict[str, Any]:
    return {"source_file": model.source_file, "description": model.description}


def _failed(model: UserModel, error: str) -> dict[str, Any]:
    return _about(model) | {"status": "error", "message": f"{model.source_file}: {error} Its table is left out."}


def _version(depot: Depot, model: UserModel, earlier: dict[str, dict[str, Any]]) -> str:
    """It changes with anything that the result depends on."""
    patterns = map(os.path.expanduser, files_read(model.tree))
    # Path.glob takes no absolute pattern.
    files = sorted(name for pattern in patterns for name in glob.glob(pattern, recursive=True))  # noqa: PTH207
    inputs = [
        model.source_file,
        model.query,
        bundled.MACROS,
        OLDEST_CLIENT,
        duckdb.__version__,
        str(depot.as_of),
        *(version_of(depot, table) for table in model.tables),
        *((earlier[name]["version"], earlier[name]["checksum"]) for name in model.models),
        *((name, checksum(Path(name))) for name in files if Path(name).is_file()),
    ]
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def _run(depot: Depot, model: UserModel) -> dict[str, Any]:
    with replacing(result_path(depot, model.name)) as scratch, connect(spill=depot.spill) as database:
        for stale in (scratch, scratch.with_name(f"{scratch.name}.wal")):
            remove(stale)
        views = {table.full_name: parquet_scan(existing_path(depot, table)) for table in model.tables}
        for number, name in enumerate(model.models):
            database.execute(f"attach {literal(result_path(depot, name))} as model_{number} (read_only)")
            views[f"{SCHEMA}.{identifier(name)}"] = f"model_{number}.result"
        database.execute("".join(f"create schema {schema};" for schema in SCHEMAS))
        database.execute(
            "".join(f"create view {name} as from {scan};" for name, scan in views.items()) + bundled.MACROS
        )
        database.execute("set search_path = 'main,mart,core,audit,raw'")
        database.execute(f"attach {literal(scratch)} as made ({OLDEST_CLIENT})")
        result = database.sql(model.query)
        casts = (
            f"#{position}::{portable_type(kind)} as {identifier(name)}"
            for position, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1)
        )
        result.project(", ".join(casts)).create("made.main.result")
        preview = database.execute(f"select columns(*)::varchar from made.result limit {_PREVIEW_ROWS}").fetchall()
        columns = database.execute("select column_name, column_type from (describe made.result)").fetchall()
        ((rows,),) = database.execute("select count(*) from made.result").fetchall()
        database.execute("detach made")
    return {"row_count": rows, "columns": columns, "preview": preview}


def forget_result(depot: Depot, name: str) -> None:
    remove(_record_path(depot, name))
