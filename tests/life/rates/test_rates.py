from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fleetlife
from benchmarks.depots import alert_rates, real_forecasts
from fleetlife.life.rates.changes import rate_change
from fleetlife.life.rates.level import LevelModel
from fleetlife.life.rates.record import Record
from tests.support import shared

FIRST_DAY, DAYS = date(2018, 1, 1), 1826
MONTH = (np.datetime64(FIRST_DAY) + np.arange(DAYS)).astype("datetime64[M]").astype(int) % 12


def model_of(rates, seed=0):
    seen = np.random.default_rng(seed).poisson(rates, DAYS).astype(float)
    return LevelModel(Record(FIRST_DAY, seen, np.ones(DAYS)))


def test_steady_logs_seldom_get_a_drift_a_season_or_a_change():
    models = [model_of(0.5, seed) for seed in range(60)]
    assert sum(model.drifts or model.season is not None or bool(rate_change(model, 0.9)) for model in models) <= 3


def test_a_step_is_dated_and_followed():
    model = model_of(np.where(np.arange(DAYS) < 1200, 2, 0.5))
    change = rate_change(model, 0.9)
    assert change["changed_on_earliest"] <= FIRST_DAY + timedelta(1200) <= change["changed_on_latest"]
    assert change["rate_ratio_lower"] < 0.25 < change["rate_ratio_upper"]
    assert model.level_on(DAYS) == approx(0.5, rel=0.25)


def test_after_a_sudden_change_all_the_steady_time_counts_but_a_gradual_fall_is_followed():
    def errors(rates):
        return np.array([model_of(rates, seed).present_level() / rates[-1] - 1 for seed in range(30)])

    # 130 failures come after the step, so their mean has a standard error of 9%.
    assert errors(np.where(np.arange(DAYS) < 730, 0.48, 0.12)).std() < 0.12
    # The mean of the later half would be twice the last rate.
    assert np.median(errors(np.linspace(0.5, 0.1, DAYS))) < 0.4


def test_a_season_must_come_back():
    winters = model_of(np.where(MONTH < 2, 3, 1)).season
    assert winters[:2].mean() / winters[2:].mean() == approx(3, rel=0.15)
    assert model_of(np.where((MONTH > 8) & (np.arange(DAYS) < 365), 10, 1)).season is None


@given(st.integers(0, 1000), st.integers(1, 700))
def test_a_days_level_rests_only_on_earlier_days(seed, day):
    whole = model_of(1, seed).record.until(700)
    ways = len(LevelModel(whole).weights)
    even = np.full(ways, 1 / ways)
    assert LevelModel(whole).level_on(day, even) == approx(LevelModel(whole.until(day)).level_on(day, even))


def test_a_tripled_rate_is_named_within_a_month():
    assert np.mean([alert_rates.days_until_named(seed) <= 31 for seed in range(20)]) >= 0.85


@pytest.mark.slow
def test_a_steady_depot_gets_under_one_false_alert_a_year():
    assert sum(map(alert_rates.false_alerts_in_a_year, range(3))) < 3


def test_an_alert_has_its_rows():
    random = np.random.default_rng(0)
    days = np.sort([*random.integers(0, 1000, 330), *random.integers(970, 1000, 30)])
    log = pl.DataFrame({"failed_at": np.datetime64(FIRST_DAY) + days, "asset_id": random.integers(101, 141, len(days))})
    alert = fleetlife.analyze(log.with_columns(component=pl.lit("door")))["alerts"].row(0, named=True)
    assert (alert["component"], alert["asset_id"]) == ("door", None)
    assert alert["seen"] == len(alert["intervention_ids"]) == (log["failed_at"] >= alert["since"]).sum()
    assert alert["source_rows"][0].startswith("frame 1, row ")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best_simple_rule", "regression"),
    [("Streetcars", 0.170, 0.081), ("Subway", 0.127, 0.111), ("LANL", 0.198, 0.158)],
)
def test_forecasts_come_true_on_real_logs(name, best_simple_rule, regression):
    scores = real_forecasts.scores(real_forecasts.backtest(shared("fleets"), name, pooled=name == "Subway"))
    assert scores["forecast"] <= 1.1 * best_simple_rule
    assert abs(scores["bias"]) <= 0.08 and 0.8 <= scores["within"] <= 0.97
    assert scores["brier"] <= 1.03 * regression
