"""Laws that the log's own failure rate contradicts. The depots are simulated."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

import fleetlife
from benchmarks.depots.worlds import KM_PER_DAY, World, simulate
from fleetlife.planning.intervals.outcomes import PlausibleLaws
from tests.support import only

AS_OF = date(2022, 1, 1)


def with_life_table(world, scale_km):
    lives = pl.DataFrame({"duration": scale_km * np.random.default_rng(0).weibull(World.shape, 400)})
    lives = lives.with_columns(component=pl.lit("gearbox"), clock=pl.lit("km"))
    return fleetlife.analyze(*simulate(world, seed=1), lives, as_of=AS_OF)


@pytest.mark.parametrize(("table_scale_km", "source"), [(200_000, "log"), (40_000, "log"), (World.scale_km, "fit")])
def test_a_life_table_counts_only_if_it_agrees_with_the_log(table_scale_km, source):
    law = only(with_life_table(World(trams=20), table_scale_km)["life_laws"])
    assert (law["source"], law["scale"]) == (source, approx(World.scale_km, rel=0.1))


def test_a_few_failures_where_a_life_table_allows_none_make_its_law_doubtful():
    law = only(with_life_table(World(trams=3, years=2, scale_km=500 * KM_PER_DAY), 2_000_000)["life_laws"])
    assert law["source"] == "doubt" and law["is_doubtful"] and "probably too long" in law["caveats"]


def test_a_short_log_with_recurring_faults_is_forecast_at_its_own_rate():
    random = np.random.default_rng(0)
    days, assets = random.uniform(0, 120, 300), random.integers(100, 250, 300)
    days, assets = np.append(days, days[:90] + random.exponential(2, 90)), np.append(assets, assets[:90])
    moments = np.datetime64("2021-09-03", "us") + (days * 86_400).astype("timedelta64[s]")
    log = pl.DataFrame({"asset_id": assets, "failed_at": moments}).filter(pl.col("failed_at") < AS_OF)
    fleet = pl.DataFrame({"asset_id": range(100, 250), "commissioned_at": date(2005, 1, 1)})
    forecast = fleetlife.analyze(log, fleet, as_of=AS_OF)["failure_forecast"]
    assert forecast["failures"].sum() == approx(390 * 365 / 120, rel=0.1)


def test_the_widest_bounds_of_a_shape_still_give_rates():
    part = {"shape": 1.5, "shape_lower": 0.001, "shape_upper": 9, "scale": 900, "pivot_age": 100, "failures": 5}
    rates = PlausibleLaws(part | {"q": 0, "quantity": 1, "repair_model": "renewal"}, 0.9).rates(300)
    assert np.isfinite(rates).all()


def test_registered_trams_with_neither_a_job_nor_a_reading_are_gone_from_a_metered_fleet():
    log, fleet, readings = simulate(World(trams=20, scale_km=20_000), seed=1)
    scrapped = fleet.head(5).with_columns(pl.col("asset_id") + "old")
    assets = fleetlife.analyze(log, pl.concat([fleet, scrapped]), readings)["assets"]
    assert assets.filter("in_service")["asset_id"].to_list() == fleet["asset_id"].to_list()


@pytest.mark.slow
def test_without_meters_such_trams_stay_and_a_warning_says_what_they_add():
    log, fleet = simulate(World(trams=20, scale_km=20_000, meter=None), seed=1)
    tables = fleetlife.analyze(log, pl.concat([fleet, fleet.head(2).with_columns(pl.col("asset_id") + "old")]))
    assert tables["assets"]["in_service"].all()
    assert "MTBF is about 10" in only(tables["notices"], topic="service")["message"]


@pytest.mark.slow
def test_with_hour_meters_a_limit_in_days_is_forecast_at_the_meters_pace():
    world = World(trams=40, years=3, scale_km=20_000, renewed_at_km=16_000, meter="meter_hours")
    log, *others = simulate(world, seed=1)
    tasks = pl.DataFrame({"component": "gearbox", "task": "replacement", "interval_days": 80})
    tables = fleetlife.analyze(log, *others, tasks, settings={"planning": {"follow": "programme"}}, as_of=world.end)
    yearly = (log["kind"] == "preventive").sum() / world.years
    assert tables["failure_forecast"]["replacements"].sum() == approx(yearly, rel=0.2)


def test_a_steep_law_does_not_vouch_for_original_parts_that_the_logs_rate_would_have_renewed():
    log, fleet = simulate(World(shape=5, trams=40, renewed_at_km=64_000, meter=None), seed=116)
    checks = fleetlife.analyze(log.filter(pl.col("failed_at") > date(2021, 9, 1)), fleet)["life_checks"]
    assert checks["original_part"].item() == "untested"


def short_log_of_an_old_fleet():
    """Each part lasts about a year, and the trams are over 15 years old."""
    world = World(trams=120, older_years=15, meter=None)
    log, fleet = simulate(world, seed=3)
    return world, log.filter(pl.col("failed_at") >= world.end - timedelta(120)), fleet


def test_parts_that_cannot_be_the_original_ones_give_no_interval_and_the_logs_own_rate():
    world, log, fleet = short_log_of_an_old_fleet()
    tables = fleetlife.analyze(log, fleet, settings={"backtest": {"periods": 0}}, as_of=world.end)
    assert "renewed before the log began" in tables["life_laws"]["caveats"].item()
    assert tables["proposals"].is_empty()
    yearly = world.trams * 365 * KM_PER_DAY / (world.scale_km * math.gamma(1 + 1 / world.shape))
    assert tables["failure_forecast"]["failures"].sum() == approx(yearly, rel=0.25)
    assert tables["part_risk"]["risk_30_days"].sum() == approx(yearly * 30 / 365, rel=0.25)
    assert "gearbox" in only(tables["notices"], topic="doubt")["message"]


def test_a_part_that_the_programme_renewed_before_the_log_is_not_trusted_as_the_original():
    log, fleet = simulate(World(shape=5, scale_km=250_000, trams=120, renewed_at_km=200_000, meter=None), seed=2)
    recent = log.filter(pl.col("failed_at") >= date(2020, 1, 1))
    tasks = pl.DataFrame({"component": "gearbox", "task": "replacement", "interval_days": 1000})
    assert fleetlife.analyze(recent, fleet, tasks)["failure_models"]["source"].to_list() == ["doubt"]


def test_repairs_that_renew_nothing_cast_no_doubt_on_the_original_part():
    _, log, fleet = short_log_of_an_old_fleet()
    checks = fleetlife.analyze(log.with_columns(renewed=pl.lit("no")), fleet)["life_checks"]
    assert checks["original_part"].item() == "kept"
