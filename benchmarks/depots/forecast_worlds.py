"""Forecasts a year's failures in SIMULATED depots that mix the traits of real logs at random, short logs too.

Run: python -m benchmarks.depots.forecast_worlds [DEPOTS]
"""

import math
import random
import sys
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import polars as pl

import fleetlife
from benchmarks.depots.worlds import KM_PER_DAY, KM_PER_METER_HOUR, START, World, simulate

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
    tables = fleetlife.analyze(*sheets, settings=settings, as_of=_CUTOFF)
    return {
        "log_days": log_days,
        "actual": log.filter(pl.col("failed_at") >= _CUTOFF, kind="corrective").height,
        "forecast": tables["failure_forecast"]["failures"].sum(),
        "at_logs_rate": seen * 365 / log_days,
    } | b10_bounds(world, tables)


def b10_bounds(world: World, tables: Mapping[str, pl.DataFrame]) -> dict[str, float]:
    """Over the true B10. Only where one law is true, and the plan uses the plain fit without doubting it."""
    laws = tables["life_laws"].filter(pl.col("withheld").is_null(), basis="weibull", source="fit", is_doubtful=False)
    if laws.is_empty() or world.rate_variance or not world.logs_position:
        return {}
    clock = laws["clock"].item()
    fit = tables["weibull_fits"].filter(scope="component", method="mle", clock=clock).row(0, named=True)
    km_per_hour = KM_PER_METER_HOUR if world.meter == "meter_hours" else KM_PER_DAY / 24
    truth = world.b10_km if clock == "km" else world.b10_km / km_per_hour
    return {"lower": (fit["b10_lower"] or 0) / truth, "upper": (fit["b10_upper"] or math.inf) / truth}


if __name__ == "__main__":
    depots = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    trials = pl.DataFrame(filter(None, map(trial, range(_FIRST_SEED, _FIRST_SEED + depots))), infer_schema_length=None)
    misses = (pl.col("forecast", "at_logs_rate") - pl.col("actual")).abs() / pl.col("actual").clip(1)
    summary = trials.group_by("log_days").agg(
        pl.len(), misses.median().name.suffix("_median"), misses.quantile(0.9).name.suffix("_worst_tenth")
    )
    print(summary.sort("log_days"))
    too_high = pl.col("lower") > 1
    holds = ~too_high & (pl.col("upper") >= 1)
    print(trials.drop_nulls("lower").select(fits=pl.len(), b10_held=holds.mean(), bound_too_high=too_high.mean()))
