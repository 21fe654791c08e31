from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

import fleetlife
from fleetlife.examples.tramway import simulate_tramway
from fleetlife.planning.forecast.demand import Demand, Population
from fleetlife.planning.forecast.simulation import SimulatedDemand
from fleetlife.planning.notices.of_forecasts import about_backtest
from tests.planning.samples import jobs, life_table, plan, programme, register, simulated_log
from tests.support import only

KNOWN = {"failures": 1e12, "shape_lower": None, "shape_upper": None, "pivot_age": None}


def simulate_counts(parts, shape, scale, edges, runs=3000):
    """Failures and scheduled renewals in each window, part by part."""
    random = np.random.default_rng(5)
    age, limit = np.tile(parts.age, (runs, 1)), np.tile(parts.planned_day, (runs, 1))
    day, counts = np.zeros_like(age), np.zeros((2, runs, len(edges) + 1))
    while (day < edges[-1]).any():
        life = scale * ((age / scale) ** shape + random.exponential(size=age.shape)) ** (1 / shape) - age
        failed = life / parts.use_per_day < limit
        day = day + np.minimum(life / parts.use_per_day, limit)
        np.add.at(counts, (~failed * 1, np.arange(runs)[:, None], np.searchsorted(edges, day, "right")), 1)
        age, limit = np.zeros_like(age), parts.interval / parts.use_per_day + np.zeros_like(age)
    return counts[:, :, 1:-1]


@pytest.mark.parametrize(("shape", "interval", "size"), [(0.7, np.inf, 30), (3, np.inf, 300), (2.5, 15_000, 60)])
def test_forecasts_and_their_intervals_agree_with_simulation(shape, interval, size):
    random, edges = np.random.default_rng(2), np.array([0, 30, 120, 360])
    age, use = random.uniform(0, 14_000, size), random.uniform(90, 110, size)
    parts = Population(age, use, np.floor((interval - age) / use), interval)
    demand = Demand(parts, KNOWN | {"shape": shape, "scale": 20_000}, 360, 1.645)
    simulated = simulate_counts(parts, shape, 20_000, edges)
    for count, drawn in zip((demand.failures, demand.renewals), simulated, strict=True):
        forecast = count(edges[:-1], edges[1:])
        assert forecast.mean == pytest.approx(drawn.mean(axis=0), rel=0.04, abs=0.05)
        assert (((forecast.quantile(0.05) <= drawn) & (drawn <= forecast.quantile(0.95))).mean(axis=0) >= 0.88).all()


def test_a_repair_of_kijimas_first_type_mends_its_share_of_the_whole_run():
    # So steep a law fails at about 1,000 km: on day 10, then at 100 + 0.5 * 900 = 550 on day 55, then on day 77.
    law = {"shape": 200, "scale": 1000, "failures": 1e9, "q": 0.5, "repair_model": "kijima1", "new_part_factor": None}
    part = Population(np.array([900.0]), np.array([10.0]), np.array([np.inf]), repaired_age=100)
    counts = SimulatedDemand(part, law, 70).failures(np.array([0, 15, 48]), np.array([15, 48, 62])).mean
    assert counts == pytest.approx([1, 0, 1], abs=0.02)


def test_few_failures_widen_the_interval():
    parts, window = Population(np.zeros(100), np.ones(100), np.full(100, np.inf)), (np.array([0]), np.array([300]))
    sure, unsure = (
        Demand(parts, KNOWN | {"shape": 1, "scale": 1000, "failures": n}, 300, 1.645).failures(*window)
        for n in (1e9, 5)
    )
    assert sure.variance == pytest.approx(30, rel=0.02)
    # A rate from 5 failures has a relative variance of about 1 / 5.
    assert 30 + 30**2 / 5 <= unsure.variance[0] <= 30 + 30**2 / 2


def test_risk_is_the_chance_of_failing_given_the_parts_age():
    log = pl.DataFrame({"asset_id": "101", "component": "part", "kind": "preventive", "failed_at": ["2024-06-20"]})
    tables = plan(register(), log, life_table("part", 3, 50_000, 2000))
    risk, law = only(tables["part_risk"]), stats.weibull_min(3, scale=50_000)
    assert risk["age"] == pytest.approx(20_000)
    for days in (30, 90, 365):
        assert risk[f"risk_{days}_days"] == pytest.approx(1 - law.sf(20_000 + 100 * days) / law.sf(20_000), rel=0.01)


def test_a_hidden_fault_may_have_arisen_since_the_last_inspection():
    log = jobs(
        ("101", "part", "preventive", date(2024, 6, 20), None), ("101", "part", "inspection", date(2024, 9, 28), None)
    )
    hidden = {"part": {"found": "at_inspection"}}
    tables = plan(register(), log.drop("description"), life_table("part", 3, 50_000, 2000), component=hidden)
    law = stats.weibull_min(3, scale=50_000)
    assert only(tables["part_risk"])["risk_30_days"] == pytest.approx(1 - law.sf(23_000) / law.sf(10_000), rel=0.01)


def test_the_time_that_faults_stay_hidden_lengthens_each_cycle():
    parts = Population(np.zeros(10), np.full(10, 100.0), np.full(10, np.inf), unseen_run=5000)
    demand = Demand(parts, KNOWN | {"shape": 1, "scale": 10_000}, 2500, 1.645)
    assert demand.failures(np.array([1000]), np.array([2500])).mean == pytest.approx(10 * 1500 / 150, rel=0.01)


def test_the_stock_for_random_failures_is_the_poisson_quantile():
    sheets = (register(20), life_table("lamp", 1, 20_000, 20_000))
    spares = only(plan(*sheets, component={"lamp": {"lead_time_days": 60, "service_level": 0.9}})["spares"])
    assert spares["expected_failures"] == pytest.approx(20 * 100 * 60 / 20_000, rel=0.04)
    assert spares["stock"] == stats.poisson.ppf(0.9, 6)


def test_scheduled_replacements_are_forecast_in_the_month_they_are_planned():
    tasks = programme({"component": "part", "task": "replacement", "interval_days": 470, "rcm_class": "SSI"})
    forecast = plan(register(5), life_table("part", 3, 5e6), tasks)["failure_forecast"]
    assert only(forecast, month=date(2025, 4, 1))["replacements"] == pytest.approx(5, abs=0.01)
    assert forecast["replacements"].sum() == pytest.approx(5, abs=0.01) and forecast["days"].sum() == 365


def test_nothing_after_the_cut_off_reaches_the_backtest():
    sheets, cutoff = simulate_tramway(trams=15), datetime(2025, 1, 1)
    settings = {
        "observation": {"start": date(2019, 1, 1), "end": date(2025, 12, 31)},
        "backtest": {"periods": 1, "days": 365},
    }
    log, readings = sheets["interventions"], sheets["readings"]
    later = pl.col("failed_at") >= cutoff
    other_future = pl.concat(
        [
            log.filter(~later),
            log.filter(later).with_columns(position=pl.lit("bogie 9"), odometer_km=pl.col("odometer_km") + 9000),
            log.filter(later).head(5).with_columns(asset_id=pl.lit("999"), work_order=None),
        ]
    )
    faster = readings.with_columns(pl.col("odometer_km") + 9000 * (pl.col("read_at") >= cutoff.date()))
    retiring = sheets["fleet"].with_columns(retired_at=pl.when(asset_id="201").then(date(2025, 12, 31)))
    real, other = (
        fleetlife.analyze(*each, settings=settings)["backtest"]
        for each in ((log, readings, sheets["fleet"]), (other_future, faster, retiring))
    )
    foreseen = [
        "component",
        "training_failures",
        "shape",
        "parts",
        "forecast",
        "forecast_upper",
        "constant_rate_forecast",
    ]
    assert real.height >= 3 and real.select(foreseen).equals(other.select(foreseen))
    counted = log.filter(later, kind="corrective", component="wheel").height
    assert only(real, component="wheel")["actual"] == counted


def test_knowing_the_age_beats_a_constant_rate_where_parts_wear_out():
    log = simulated_log(3, 4, 500, 150, date(2020, 1, 1), date(2025, 1, 6))
    results = plan(register(150, since=date(2020, 1, 1)).drop("km_per_day"), log)["backtest"]
    assert results.height == 4 and results["is_within_bounds"].sum() >= 3
    assert (results["brier_score"] < 0.8 * results["constant_rate_brier_score"]).all()


def test_a_forecast_that_failed_its_backtest_is_warned_of():
    missed = {"component": "door", "forecast": [90.0] * 4, "actual": 30, "is_within_bounds": [False] * 3 + [True]}
    ((_, _, message),) = about_backtest(pl.DataFrame(missed))
    assert "door: the forecast's interval missed in 3 of 4" in message


def test_renewals_at_no_particular_age_are_not_taken_for_a_policy():
    wearing = simulated_log(6, 3, 600, 200, date(2020, 1, 1), date(2025, 1, 6), "motor")
    early = simulated_log(7, 1, 3000, 200, date(2020, 1, 1), date(2025, 1, 6), "motor").with_columns(
        kind=pl.lit("preventive")
    )
    log = pl.concat([wearing.with_columns(kind=pl.lit("corrective")), early])
    results = plan(register(200, since=date(2020, 1, 1)).drop("km_per_day"), log)["backtest"]
    assert results["forecast"].sum() == pytest.approx(results["actual"].sum(), rel=0.2)


@pytest.mark.slow
def test_a_repair_that_renews_nothing_does_not_put_off_the_replacement():
    """Simulated: the doors are replaced every 500 days, and between those only repaired."""
    random, end, rows, next_due = np.random.default_rng(3), datetime(2025, 1, 6), [], {}
    starts = [date(2020, 1, 1) + timedelta(12 * n) for n in range(40)]
    for asset, start in enumerate(starts, 101):
        fitted = datetime.combine(start, time())
        while fitted < end:
            ages = 300 * np.cumsum(random.exponential(size=30)) ** (1 / 2.5)
            rows += [(str(asset), "door", "corrective", fitted + timedelta(age), None) for age in ages[ages < 500]]
            fitted += timedelta(500)
            rows.append((str(asset), "door", "preventive", fitted, None))
        next_due[str(asset)] = fitted.date()
    task = programme({"component": "door", "task": "replacement", "rcm_class": "ESI", "interval_days": 500})
    log = jobs(*(row for row in rows if row[3] < end)).drop("description")
    tables = plan(log, register(40, starts), task, planning={"follow": "programme"})
    assert dict(tables["next_due"].select("asset_id", "due_on").rows()) == next_due
    # Each cycle has (500 / 300)^2.5 failures.
    assert tables["failure_forecast"]["failures"].sum() == pytest.approx(40 * 365 / 500 * (5 / 3) ** 2.5, rel=0.15)
    forecast, actual = tables["backtest"].select(pl.sum("forecast", "actual")).row(0)
    assert forecast == pytest.approx(actual, rel=0.2)
