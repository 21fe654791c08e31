"""`table_asset` declares a plain function of frames as the maker of some tables.

Dagster and `analyze` both run these.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.warehouse.catalogue import TABLES, Table
from fleetlife.warehouse.models.sql_models import SqlModel
from fleetlife.warehouse.models.sql_syntax import Relation
from fleetlife.warehouse.storage import conform, conform_lazily, read_published, scan_file

_PREVIOUS = "previous_"


class Turn(IntEnum):
    """How a step shares the machine. Of the steps that are ready, Dagster takes the one with the highest value."""

    USUAL = 0
    ALONE = -1
    """It takes much memory, so no step runs beside it."""
    AT_THE_SIDE = -2
    """Few steps wait for it, so it runs beside the usual ones."""


@dataclass(frozen=True)
class TableAsset:
    name: str
    description: str | None
    group: str
    kind: str
    inputs: tuple[Table, ...]
    tables: tuple[Table, ...]
    compute: Callable[[Mapping[str, Any], Depot], Any]
    remembers: tuple[Table, ...] = ()
    query: str | None = None
    query_origins: Relation | None = None
    runs_always: bool = False
    files: tuple[str, ...] = ()
    """Those of the depot that it reads, such as `settings` or `gears`."""
    turn: Turn = Turn.USUAL

    def origins_of(self, table: Table) -> Relation:
        """For each column, those that it is made from: as the query says, or else as the catalogue declares."""
        return self.query_origins or {column.name: set(column.origins) for column in table.columns}

    def run(self, inputs: Mapping[str, pl.DataFrame | Path], depot: Depot) -> dict[str, pl.DataFrame | pl.LazyFrame]:
        """A table too large to hold comes as a lazy frame, which is written as it is read."""
        result = self.compute(inputs, depot)
        results = result if len(self.tables) > 1 else [result]
        return {
            table.name: conform_lazily(table, rows) if isinstance(rows, pl.LazyFrame) else conform(table, rows)
            for table, rows in zip(self.tables, results, strict=True)
        }


def table_asset(
    *tables: Table,
    group: str,
    kind: str = "polars",
    files: tuple[str, ...] = (),
    runs_always: bool = False,
    turn: Turn = Turn.USUAL,
) -> Callable[[Callable[..., Any]], TableAsset]:
    """Each parameter is named after the table it takes, or is `depot`. The function returns one result per table.

    `previous_` before a name gives that table as it was last published. A parameter of type `pl.LazyFrame` gets its
    table unread, to take only some of a large one's columns or rows. `files` are what it reads beside the settings.
    """

    def declare(function: Callable[..., Any]) -> TableAsset:
        parameters = inspect.signature(function).parameters
        remembered = {name: TABLES[name.removeprefix(_PREVIOUS)] for name in parameters if name.startswith(_PREVIOUS)}

        def compute(sources: Mapping[str, pl.DataFrame | Path], depot: Depot) -> Any:
            def given(name: str) -> Any:
                if name == "depot":
                    return depot
                if name in remembered:
                    return read_published(depot, remembered[name])
                source = sources[name]
                rows = scan_file(source) if isinstance(source, Path) else source.lazy()
                return rows if parameters[name].annotation is pl.LazyFrame else rows.collect()

            return function(*map(given, parameters))

        inputs = tuple(TABLES[name] for name in parameters if name != "depot" and name not in remembered)
        return TableAsset(
            function.__name__,
            function.__doc__,
            group,
            kind,
            inputs,
            tables,
            compute,
            tuple(remembered.values()),
            runs_always=runs_always,
            files=(*files, "settings") if "depot" in parameters else (),
            turn=turn,
        )

    return declare


def sql_asset(model: SqlModel, group: str) -> TableAsset:
    return TableAsset(
        model.table.name,
        None,
        group,
        "duckdb",
        model.inputs,
        (model.table,),
        lambda inputs, depot: model.run(inputs, depot.spill),
        query=model.query,
        query_origins=model.origins,
    )
