"""Serial numbers for the simulated fleet's motors, and flange measurements for its wheels. All figures are assumed."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

NEW_FLANGE_MM = 22.0
FLANGE_LIMIT_MM = 15.0

_OVERHAUL_DAYS = (45, 120)
_GAUGED_EVERY = "2mo"
_GAUGED_FOR = timedelta(days=730)
_MEDIAN_FLANGE_LIFE_KM = 95_000
_LIFE_SPREAD = 0.25
_GAUGE_ERROR_MM = 0.1
_MOST_WORN = 0.95


def installations(fleet: pl.DataFrame, log: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Every motor that comes off is overhauled, and the one that has waited longest goes on."""
    jobs = log.filter(pl.col("kind") != "inspection", component="traction motor")
    stays: list[dict[str, Any]] = []
    fitted: dict[tuple[str, str], dict[str, Any]] = {}
    shelf: list[tuple[datetime, str]] = []
    new_serials = (f"TM-{number}" for number in range(1001, 10_000))

    def fit(asset_id: str, position: str, moment: datetime, serial: str | None = None) -> None:
        stay = {"serial": serial or next(new_serials), "asset_id": asset_id, "component": "traction motor"}
        stay_so_far = {
            "installed_at": moment,
            "removed_at": None,
            "failed": "no",
            "overhauled": "yes" if serial else "no",
        }
        stays.append(stay | {"position": position} | stay_so_far)
        fitted[asset_id, position] = stays[-1]

    for asset_id, commissioned in fleet.select("asset_id", pl.col("commissioned_at").cast(pl.Datetime)).rows():
        for position in jobs["position"].unique().sort():
            fit(asset_id, position, commissioned)
    for job in jobs.to_dicts():
        stay = fitted[job["asset_id"], job["position"]]
        stay |= {"removed_at": job["failed_at"], "failed": "yes" if job["kind"] == "corrective" else "no"}
        shelf = sorted([*shelf, (job["failed_at"] + timedelta(int(random.integers(*_OVERHAUL_DAYS))), stay["serial"])])
        ready = shelf.pop(0)[1] if shelf[0][0] <= job["failed_at"] else None
        fit(job["asset_id"], job["position"], job["returned_at"], ready)
    return pl.DataFrame(stays, infer_schema_length=None)


def flanges(
    fleet: pl.DataFrame, km_per_day: dict[str, float], log: pl.DataFrame, end: datetime, random: np.random.Generator
) -> pl.DataFrame:
    """Each wheel wears at its own steady rate, and none has yet been run past the limit."""
    jobs = log.filter(pl.col("kind") != "inspection", component="wheel")
    gauged = pl.datetime_range(end - _GAUGED_FOR, end, _GAUGED_EVERY, eager=True) - timedelta(days=10)
    running = fleet.filter(pl.col("retired_at").is_null()).select(
        "asset_id", pl.col("commissioned_at").cast(pl.Datetime)
    )
    rows = []
    for asset_id, commissioned in running.rows():
        for position in jobs["position"].unique().sort():
            renewals = jobs.filter(asset_id=asset_id, position=position)["failed_at"].to_list()
            for start, stop in zip([commissioned, *renewals], [*renewals, end], strict=True):
                life_days = _MEDIAN_FLANGE_LIFE_KM * random.lognormal(0, _LIFE_SPREAD) / km_per_day[asset_id]
                life = max(timedelta(life_days), (stop - start) / _MOST_WORN)
                for moment in gauged.filter(gauged.is_between(start, stop)):
                    worn_mm = (moment - start) / life * (NEW_FLANGE_MM - FLANGE_LIMIT_MM)
                    value = round(NEW_FLANGE_MM - worn_mm + random.normal(0, _GAUGE_ERROR_MM), 1)
                    place = {"asset_id": asset_id, "component": "wheel", "position": position}
                    rows.append(place | {"measured_at": moment.date(), "measure": "flange thickness", "value": value})
    return pl.DataFrame(rows)
