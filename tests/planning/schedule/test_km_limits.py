from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks.depots.closed_loop import Outcome, World, run
from fleetlife.planning.schedule.pace import safe_days
from tests.planning.samples import AS_OF, coded_jobs, plan, programme, register, told
from tests.support import only

TEST = {"code": "BT", "component": "brake", "task": "inspection", "interval_km": 10_000, "legal": "yes"}
SINCE = date(2020, 1, 1)


def monthly(asset_id, km_per_day, days_ago=0, last_km=400_000):
    """Readings 30 days apart, from each month's use, the latest last."""
    run_after = np.append(np.cumsum(km_per_day[::-1])[::-1], 0) * 30
    days = [AS_OF - timedelta(days_ago + 30 * n) for n in range(len(km_per_day), -1, -1)]
    return pl.DataFrame({"asset_id": asset_id, "read_at": days, "odometer_km": last_km - run_after})


def planned(*meters, done_days_ago=0, task=TEST, **settings):
    log = coded_jobs(*((str(101 + n), "BT", AS_OF - timedelta(done_days_ago)) for n in range(len(meters))))
    fleet = register(len(meters), SINCE).drop("km_per_day")
    settings["observation"] = {"start": SINCE, "end": AS_OF, "infer_service": False}
    return plan(fleet, programme(task), pl.concat(meters), log, as_of=AS_OF + timedelta(1), **settings)


@pytest.mark.parametrize(
    ("km_per_day", "days"),
    [
        ([200] * 4 + [0] * 4 + [200] * 4, 50),
        ([200] * 10 + [250] * 2, 40),
        ([200] * 11 + [0], 50),
        ([250] * 8 + [125] * 4, 80),
    ],
    ids=["after a lay-up", "after a rise", "laid up", "after a fall"],
)
def test_a_limit_is_dated_at_the_recent_use_on_days_of_running(km_per_day, days):
    due = only(planned(monthly("101", km_per_day))["next_due"])
    assert (due["due_at_km"], due["due_on"]) == (410_000, AS_OF + timedelta(days))
    assert due["book_by"] < due["due_on"]


def test_weekends_in_the_yard_are_part_of_the_use():
    days = pl.date_range(AS_OF - timedelta(210), AS_OF, eager=True)
    meter = pl.DataFrame(
        {"asset_id": "101", "read_at": days, "odometer_km": ((days.dt.weekday() < 6).cast(int) * 280).cum_sum()}
    )
    assert only(planned(meter)["next_due"])["km_per_day"] == approx(200, rel=0.04)


def test_the_odometer_value_is_that_of_the_present_meter():
    old, new = monthly("101", [200] * 6, days_ago=120), monthly("101", [200] * 3, last_km=19_000)
    assert only(planned(pl.concat([old, new]), done_days_ago=30)["next_due"])["due_at_km"] == 23_000


def test_the_margin_grows_with_the_scatter_the_readings_age_and_a_lower_risk():
    def margins(tables):
        return (tables["next_due"]["due_on"] - tables["next_due"]["book_by"]).dt.total_days().to_list()

    meters = monthly("101", [200] * 12), monthly("102", [140, 260, 200] * 4), monthly("103", [200] * 12, days_ago=150)
    task = TEST | {"interval_km": 40_000}
    steady, uneven, unread = margins(tables := planned(*meters, done_days_ago=180, task=task))
    assert 0 < steady < min(uneven, unread)
    assert "new odometer reading: 103." in told(tables, "readings")
    assert margins(planned(*meters, done_days_ago=180, task=task, planning={"km_risk": 0.001}))[1] > uneven
    assert margins(planned(*meters, done_days_ago=180, task=task | {"legal": "no"})) == [0, 0, 0]


@given(st.floats(5, 400), st.floats(0, 3), st.floats(0.04, 0.5), st.floats(0.005, 0.5))
def test_the_limit_is_reached_by_the_safe_day_with_the_accepted_risk(days, unread_days, scatter, risk):
    safe = pl.select(safe_days(pl.lit(days), unread_days, scatter, risk)).item()
    weights = 0.85 ** np.arange(12)
    spread = scatter * np.sqrt(30 * (safe + unread_days) + (weights**2).sum() / weights.sum() ** 2 * safe**2)
    assert safe == 0 or 1 - NormalDist(safe, spread).cdf(days) == approx(risk, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("world", "most_passed", "most_lost"),
    [(World(False, 7, days=182), 0.02, 0.12), (World(True, 14), 0.04, 0.18)],
    ids=["steady", "uneven"],
)
def test_a_workshop_that_obeys_the_plan_keeps_its_km_limits(world, most_passed, most_lost):
    run(100, world, outcome := Outcome())
    assert outcome.passed <= most_passed * outcome.limits and np.mean(outcome.shares_lost) <= most_lost
    assert world.is_uneven or outcome.moved < 0.05 * outcome.firm
