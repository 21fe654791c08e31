"""Runs the table assets on frames, with no Dagster and no files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.formats.parquet import sheet_from_frame
from fleetlife.intake.inbox import SHEETS_SCHEMA, raw_tables
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.settings import Settings
from fleetlife.toml_input import validate

_MAKER = {table.name: asset for asset in TABLE_ASSETS for table in asset.tables}


class Tables(Mapping[str, pl.DataFrame]):
    """The warehouse's tables by name, such as "ram" or "mart.ram". Each is computed when it is first asked for."""

    def __init__(self, depot: Depot, made: dict[str, pl.DataFrame] | None = None) -> None:
        self._depot = depot
        self._made = made or {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        name = name.rpartition(".")[2]
        if name not in self._made:
            asset = _MAKER[name]
            made = asset.run({table.name: self[table.name] for table in asset.inputs}, self._depot)
            self._made |= {table: rows.lazy().collect() for table, rows in made.items()}
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_MAKER)

    def __len__(self) -> int:
        return len(_MAKER)


@dataclass(frozen=True)
class TrialDepot(Depot):
    """A depot with settings that are not in its file. Nothing is written to it."""

    given: Settings = field(default_factory=Settings)

    @property
    def settings(self) -> Settings:
        return self.given

    @property
    def spill(self) -> None:
        return None


class _NoFolder(TrialDepot):
    @property
    def vocabulary(self) -> None:
        return None

    @property
    def decisions(self) -> None:
        return None

    @property
    def history(self) -> None:
        return None

    def definition_files(self, folder: str, suffix: str = "") -> dict[str, Path]:
        return {}

    def own_files(self) -> dict[str, Path]:
        return {}


def analyze(*sheets: pl.DataFrame, settings: Mapping[str, Any] | None = None, as_of: date | None = None) -> Tables:
    """All the warehouse's tables, from frames laid out as a depot's sheets: a log, a register, readings and so on.

    The frames are read and checked as spreadsheets are, under the names "frame 1", "frame 2"; look at `notices` and
    `rejected_rows`. `settings` has the keys of fleetlife.toml.
    """
    depot = _NoFolder(Path(), as_of, given=validate(Settings, settings or {}, "settings"))
    parts = [raw_tables(f"frame {n}", [sheet_from_frame(frame)]) for n, frame in enumerate(sheets, 1)]
    if not parts:
        parts = [raw_tables("", [])]
    described = pl.DataFrame([entry for entries, _ in parts for entry in entries], schema=SHEETS_SCHEMA)
    return Tables(depot, {"sheets": described, "rows": pl.concat(rows for _, rows in parts)})
