"""SQL models: one file, one table. DuckDB's own parser says which tables a model reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow

from fleetlife import bundled
from fleetlife.life.mtbf import chi_square_quantile
from fleetlife.warehouse.catalogue import TABLES, Table
from fleetlife.warehouse.connection import connect, numbered_storage_errors, parquet_scan
from fleetlife.warehouse.models.sql_syntax import Relation, column_origins, parse, tables_read


@dataclass(frozen=True)
class SqlModel:
    table: Table
    query: str
    inputs: tuple[Table, ...]
    origins: Relation

    def run(self, sources: Mapping[str, Path | pl.DataFrame], spill: Path | None) -> pl.DataFrame:
        """`sources` has each input by its name, as a Parquet file or a frame."""
        with numbered_storage_errors(), connect(spill=spill) as database:
            database.create_function(
                "chi_square_quantile", _chi_square_quantile, ["DOUBLE", "DOUBLE"], "DOUBLE", type="arrow"
            )  # type: ignore
            for table in self.inputs:
                source = sources[table.name]
                if isinstance(source, pl.DataFrame):
                    database.register(f"given_{table.name}", source.to_arrow())
                scan = parquet_scan(source) if isinstance(source, Path) else f"given_{table.name}"
                database.execute(
                    f"create schema if not exists {table.schema}; create view {table.full_name} as from {scan}"
                )
            return database.sql(self.query).pl()


def bundled_models() -> list[SqlModel]:
    queries = {path.stem: path.read_text(encoding="utf-8") for path in sorted(bundled.SQL.glob("*/*.sql"))}
    with connect() as database:
        trees = {name: parse(database, query) for name, query in queries.items()}
    return [
        SqlModel(
            TABLES[name],
            query,
            tuple(TABLES[read] for _, read in sorted(set(tables_read(trees[name])))),
            column_origins(trees[name], catalogue_columns),
        )
        for name, query in queries.items()
    ]


def catalogue_columns(_schema: str, name: str) -> Relation:
    return {column.name: {(name, column.name)} for column in TABLES[name].columns} if name in TABLES else {}


def _chi_square_quantile(probability: Any, degrees_of_freedom: Any) -> Any:
    return pyarrow.array(chi_square_quantile(np.asarray(probability), np.asarray(degrees_of_freedom)))
