"""What has lately failed more than expected, and the dates on which rates changed."""

from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from fleetlife.errors import place_of
from fleetlife.life.exposure.series import rows_in
from fleetlife.life.rates import changes
from fleetlife.life.rates.record import day_number
from fleetlife.planning.forecast.rate_model import RateModel

_MOST_ROWS_NAMED = 50
_MOSTLY = 0.75


def rate_changes(models: list[RateModel], confidence: float) -> list[dict[str, Any]]:
    found = ((model, changes.rate_change(model.level, confidence)) for model in models)
    return [{"component": model.law["component"]} | change for model, change in found if change]


def alerts(
    models: list[RateModel], failures: pl.LazyFrame, assets: pl.DataFrame, observation: pl.DataFrame
) -> list[dict[str, Any]]:
    """The least likely first. `failures` are the corrective jobs."""
    first_day, last_day, confidence = observation.select("first_day", "last_day", "confidence").row(0)
    if not models:
        return []
    days = (last_day - first_day).days + 1
    runs = ((model, changes.component_run(model.level, confidence)) for model in models)
    rows = [
        run | {"component": model.law["component"]}
        for model, run in runs
        if run and run["p_value"] < changes.alert_level(len(models))
    ]
    day = day_number("failed_at", first_day).floor()
    is_observed = pl.col("day").is_between(0, days - 1)
    running = assets.filter("in_service", pl.col("doubt").is_null())
    on_days = failures.select("asset_id", day=day).filter(is_observed).collect()
    keys = (rows_in(on_days["asset_id"], running["asset_id"]) * days + on_days["day"].cast(pl.Int64)).drop_nulls()
    vehicle, failing_day = np.divmod(keys.unique().to_numpy(), days)
    came_day = running.select(day_number("observed_from", first_day)).to_series().to_numpy()
    if running.height > 1:
        runs_of_vehicles = changes.vehicle_runs(vehicle, failing_day + 0.5, came_day, days)
        rows += [run | {"asset_id": running["asset_id"][run["vehicle"]]} for run in runs_of_vehicles]
    since = datetime.combine(last_day - timedelta(int(changes.WINDOWS_DAYS.max())), time())
    recent = failures.filter(pl.col("failed_at") >= since).with_columns(day=day).filter(is_observed).collect()
    return [
        _with_rows(row | {"since": first_day + timedelta(row["day"])}, recent.filter(pl.col("day") >= row["day"]))
        for row in sorted(rows, key=lambda row: (row["p_value"], row.get("asset_id", "")))
    ]


def _with_rows(alert: dict[str, Any], recent: pl.DataFrame) -> dict[str, Any]:
    subject = "asset_id" if "asset_id" in alert else "component"
    jobs = recent.filter(pl.col(subject) == alert[subject])
    commonest = jobs["component"].value_counts(sort=True).row(0)
    return alert | {
        "component": commonest[0] if commonest[1] >= _MOSTLY * jobs.height else None,
        "intervention_ids": jobs["intervention_id"].cast(pl.String).to_list(),
        "source_rows": [place_of(job) for job in jobs.head(_MOST_ROWS_NAMED).to_dicts()],
    }
