"""Simulated pumps with minimal repairs and planned renewals, on vehicles that are far older than the log."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
from pytest import approx

import fleetlife

START = datetime(2020, 1, 1)
SHAPE, SCALE_DAYS = 2.5, 700


def analyzed(vehicles, interval_days, log_days, modified_on_day=None):
    random, jobs = np.random.default_rng(1), []
    born = -random.integers(2 * interval_days, 4 * interval_days, vehicles)
    for asset, first in enumerate(born):
        for renewed in range(first, log_days, interval_days):
            scale = SCALE_DAYS * (1.5 if modified_on_day and renewed >= modified_on_day else 1)
            count = random.poisson((interval_days / scale) ** SHAPE)
            ages = interval_days * random.random(count) ** (1 / SHAPE)
            jobs += [(str(asset + 101), "corrective", renewed + age) for age in ages]
            jobs.append((str(asset + 101), "preventive", float(renewed)))
    log = pl.DataFrame(
        [(asset, "pump", kind, START + timedelta(day)) for asset, kind, day in jobs if 0 <= day < log_days],
        ["asset_id", "component", "kind", "failed_at"],
        orient="row",
    )
    fleet = pl.DataFrame(
        {"asset_id": np.arange(vehicles) + 101, "commissioned_at": [START + timedelta(int(day)) for day in born]}
    )
    tasks = pl.DataFrame({"component": ["pump"], "task": "replacement", "interval_days": interval_days})
    settings = {"planning": {"follow": "programme"}, "backtest": {"periods": 0}}
    if modified_on_day:
        since = START.date() + timedelta(modified_on_day)
        settings["modification"] = [{"name": "B", "component": "pump", "from": since}]
    return fleetlife.analyze(log, fleet, tasks, settings=settings, as_of=date(2020, 1, 1) + timedelta(log_days))


def test_parts_that_were_renewed_before_the_log_do_not_flatten_the_law():
    law = analyzed(100, interval_days=1200, log_days=1800)["life_laws"].row(0, named=True)
    assert law["repair_model"] == "minimal"
    assert (law["shape"], law["scale"] / 24) == approx((SHAPE, SCALE_DAYS), rel=0.1)


def test_a_renewal_that_fell_due_before_a_short_log_is_not_overdue():
    tables = analyzed(150, interval_days=1500, log_days=500)
    assert set(tables["next_due"]["counted_since"]) == {"renewal", "log_start"}
    steady_failures_a_year = 150 * (1500 / SCALE_DAYS) ** SHAPE * 365 / 1500
    assert tables["failure_forecast"]["failures"].head(12).sum() == approx(steady_failures_a_year, rel=0.35)


def test_a_repaired_part_keeps_its_design():
    law = analyzed(150, interval_days=1000, log_days=2400, modified_on_day=1200)["life_laws"].row(0, named=True)
    assert (law["source"], law["repair_model"]) == ("design", "minimal")
    assert (law["shape"], law["scale"] / 24) == approx((SHAPE, 1.5 * SCALE_DAYS), rel=0.15)
