"""From the gear files to their ratings, and from those and the log to the advice."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.gears.duty.calibration import FieldLife
from fleetlife.gears.field import FieldRecord, design_against_field
from fleetlife.gears.gear_file import Rows
from fleetlife.gears.kinds.study import FindFieldLife
from fleetlife.intake.cleaning.names import spelled_as_in
from fleetlife.intake.definitions.definition_files import evaluate_files
from fleetlife.intake.definitions.gear_files import OpenedFile, open_gear_file
from fleetlife.intake.definitions.gear_traces import TraceFolder
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.warehouse.catalogue import gears

_TABLES = (gears.GEAR_FILES, *gears.FROM_FILES)
_ADVICE = (gears.GEAR_REMEDIES, gears.GEAR_LIFE_REMEDIES, gears.GEAR_SENSITIVITIES)


def _open(depot: Depot, path: Path, place: str) -> OpenedFile:
    traces = TraceFolder(path.parent, depot.settings.limits, partial(depot.definition_files, "gears"))
    return open_gear_file(path, place, traces)


@table_asset(*_TABLES, group="gears", kind="python", files=("gears",))
def rate_gears(depot: Depot) -> list[list[dict[str, Any]]]:
    """Evaluates every file in the depot's gears folder."""
    files = depot.definition_files("gears")
    rows = evaluate_files(files, lambda path, place: _open(depot, path, place).rows(), "gear_files")
    return [rows[table.name] for table in _TABLES]


@table_asset(gears.GEAR_FIELD_LIFE, *_ADVICE, group="gears", kind="python", files=("gears",))
def gear_field_life(
    gear_checks: pl.DataFrame,
    gear_meshes: pl.DataFrame,
    b_lives: pl.DataFrame,
    weibull_fits: pl.DataFrame,
    ram: pl.DataFrame,
    observation: pl.DataFrame,
    depot: Depot,
) -> list[Any]:
    """Sets each rated gearbox against the lives in the log, and finds its remedies."""
    named = gear_meshes["component"]
    spelled = pl.Series("component", spelled_as_in(named.to_list(), weibull_fits["component"]), pl.String)
    compared = design_against_field(
        gear_checks, gear_meshes.with_columns(spelled.fill_null(named)), b_lives, weibull_fits
    )
    record = FieldRecord(weibull_fits, b_lives, ram, observation.row(0, named=True))
    advice = _advice(depot, dict(gear_meshes.select("source_file", "gearbox").rows()), partial(_field_life, record))
    findings = {row["source_file"]: row for row in advice["gear_field_life"]}
    field_lives = [findings.get(row["source_file"], {}) | row for row in compared.to_dicts()]
    return [field_lives, *(advice[table.name] for table in _ADVICE)]


def _field_life(record: FieldRecord, component: str, mode: str | None, knows_km: bool) -> FieldLife | None:
    """Names are matched as everywhere else: without case, accents or spacing."""
    [known_component] = spelled_as_in([component], record.fits["component"])
    known_mode = mode and (spelled_as_in([mode], record.fits["failure_mode"])[0] or mode)
    return record.life_of(known_component or component, known_mode, knows_km)


def _advice(depot: Depot, rated: dict[str, str], find_field_life: FindFieldLife) -> Rows:
    """`rated` has the gearbox of each file that could be rated."""
    tables: Rows = defaultdict(list)
    for place, path in depot.definition_files("gears").items():
        if place not in rated:
            continue
        try:
            rows = _open(depot, path, place).advice_rows(find_field_life)
        except UsageError as error:
            # Its rating stands, so the reason goes where the remedies would be.
            rows = {"gear_remedies": [{"gearbox": rated[place], "works": False, "description": str(error)}]}
        for name, entries in rows.items():
            tables[name] += [entry | {"source_file": place} for entry in entries]
    return tables
