"""The reference is a simulated place whose part is renewed at each failure, first seen after many lives."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fleetlife
from benchmarks.depots.worlds import World, simulate
from fleetlife.life.rates.unknown_age import hazard_since_seen, plausible_ages


@pytest.mark.parametrize("shape", [0.8, 3])
def test_the_hazard_and_the_ages_are_those_of_a_renewal_process_seen_at_a_random_time(shape):
    random = np.random.default_rng(0)
    renewals = random.weibull(shape, 400_000).cumsum()
    seen_at = random.uniform(renewals[0], renewals[-1], 100_000)
    following = np.searchsorted(renewals, seen_at)
    lasts = renewals[following] - seen_at > 0.5
    assert hazard_since_seen(np.array([0.5]), shape) == approx(-np.log(lasts.mean()), rel=0.02)
    ages = (seen_at + 0.5 - renewals[following - 1])[lasts]
    quartiles = [0.25, 0.5, 0.75]
    spread = np.quantile(plausible_ages(np.full(400, 0.5), shape), quartiles)
    assert spread == approx(np.quantile(ages, quartiles), rel=0.03)


@given(st.floats(0.2, 20), st.floats(0, 50))
def test_the_hazard_grows_and_no_age_is_below_the_time_watched(shape, watched):
    before, after = hazard_since_seen(np.array([watched, watched + 0.1]), shape)
    assert 0 <= before < after < np.inf
    assert (plausible_ages(np.full(5, watched), shape) >= watched * (1 - 1e-9)).all()


def test_the_risks_of_parts_of_unknown_age_add_up_to_the_failures_that_follow():
    world, as_of = World(trams=300, older_years=10, has_register=False), date(2021, 9, 1)
    log, readings = simulate(world, seed=1)
    failed_at = pl.col("failed_at")
    short_log = log.filter(failed_at.is_between(date(2021, 3, 1), as_of, closed="left"))
    lives = pl.DataFrame({"duration": world.scale_km * np.random.default_rng(0).weibull(world.shape, 400)})
    lives = lives.with_columns(component=pl.lit("gearbox"), clock=pl.lit("km"))
    tables = fleetlife.analyze(short_log, readings.filter(pl.col("read_at") < as_of), lives, as_of=as_of)
    unknown = tables["part_risk"].filter(~pl.col("age_known"))
    failed = log.filter(failed_at.is_between(as_of, date(2021, 11, 29)))["asset_id"].unique()
    assert unknown["risk_90_days"].sum() == approx(unknown["asset_id"].is_in(failed.implode()).sum(), rel=0.25)
