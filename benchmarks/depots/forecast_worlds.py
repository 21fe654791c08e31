"""Forecasts a year's failures in SIMULATED depots that mix the traits of real logs at random, short logs too.

Run: python -m benchmarks.depots.forecast_worlds [DEPOTS]
"""

import random
import sys
from dataclasses import replace
from datetime import timedelta

import polars as pl

import fleetlife
from benchmarks.depots.worlds import KM_PER_DAY, START, World, simulate

_CUTOFF = START + timedelta(5 * 365)
_LOG_DAYS = (120, 365, 730, 1825)
_FEWEST_FAILURES = 5
# Those below were in view while the rules were chosen.
_FIRST_SEED = 1000


def random_world(draw: random.Random) -> World:
    world = World(
        years=6,
        shape=draw.choice([0.6, 1, 1.5, 3, 3, 5]),
        scale_km=draw.choice([20_000, 80_000, 80_000, 250_000]),
        trams=draw.choice([40, 120]),
        meter=draw.choice(["odometer_km", "meter_hours", None]),
    )
    traits_and_chances = [
        ({"older_years": draw.choice([3, 15])}, 0.4),
        ({"positions": 2, "logs_position": draw.random() < 0.5}, 0.2),
        ({"retiring_share": 0.3}, 0.15),
        ({"arriving_share": 0.4}, 0.2),
        ({"has_register": False}, 0.3),
        ({"carrying_share": 0.3}, 0.1),
        ({"serviced_every_days": 60}, 0.1),
        ({"inspected_every_days": 90}, 0.12),
        ({"rate_variance": 0.5}, 0.2),
        ({"renewed_at_km": 0.8 * world.scale_km}, 0.2),
    ]
    for trait, chance in traits_and_chances:
        world = replace(world, **trait) if draw.random() < chance else world
    return world


def trial(seed: int) -> dict[str, float] | None:
    draw = random.Random(seed)
    world, log_days = random_world(draw), draw.choice(_LOG_DAYS)
    log, *others = simulate(world, seed)
    is_known = pl.selectors.by_name("failed_at", "read_at", require_all=False).is_between(
        _CUTOFF - timedelta(log_days), _CUTOFF, closed="left"
    )
    sheets = [
        sheet.filter(pl.col("commissioned_at") < _CUTOFF if "commissioned_at" in sheet else is_known)
        for sheet in (log, *others)
    ]
    if (seen := sheets[0].filter(kind="corrective").height) < _FEWEST_FAILURES:
        return None
    if world.renewed_at_km < float("inf"):
        by_km = world.meter == "odometer_km"
        limit = {"interval_km": world.renewed_at_km} if by_km else {"interval_days": world.renewed_at_km / KM_PER_DAY}
        sheets.append(pl.DataFrame({"component": "gearbox", "task": "replacement"} | limit))
    part = {"found": "at_inspection"} if world.inspected_every_days else {}
    # The log's own rate is taken over these days too.
    covered = {"start": _CUTOFF - timedelta(log_days), "end": _CUTOFF - timedelta(1)}
    settings = {"component": {"gearbox": part}, "planning": {"follow": "programme"}, "observation": covered}
    forecast = fleetlife.analyze(*sheets, settings=settings, as_of=_CUTOFF)["failure_forecast"]
    return {
        "log_days": log_days,
        "actual": log.filter(pl.col("failed_at") >= _CUTOFF, kind="corrective").height,
        "forecast": forecast["failures"].sum(),
        "at_logs_rate": seen * 365 / log_days,
    }


if __name__ == "__main__":
    depots = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    trials = pl.DataFrame(filter(None, map(trial, range(_FIRST_SEED, _FIRST_SEED + depots))))
    misses = (pl.col("forecast", "at_logs_rate") - pl.col("actual")).abs() / pl.col("actual").clip(1)
    summary = trials.group_by("log_days").agg(
        pl.len(), misses.median().name.suffix("_median"), misses.quantile(0.9).name.suffix("_worst_tenth")
    )
    print(summary.sort("log_days"))
