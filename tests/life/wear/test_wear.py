from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fleetlife
from benchmarks.depots import unit_worlds
from fleetlife.life.wear.growth import Growth, Paths
from tests.support import shared

BORN, AS_OF = date(2024, 1, 1), date(2024, 12, 1)
FLEET = pl.DataFrame({"asset_id": list("ABCDEF"), "commissioned_at": BORN, "km_per_day": 100})
# Half a millimetre in 30 days, so from 32 to 22 in 600 days.
STEADY = [32 - 0.5 * month for month in range(11)]
LIMIT_ON = BORN + timedelta(600)


def analyze(values_of_a, *sheets, limit=unit_worlds.FLANGE, fleet=FLEET, **more):
    rows = [
        (asset, BORN + timedelta(30 * month), float(value))
        for asset in "ABCDEF"
        for month, value in enumerate(values_of_a if asset == "A" else STEADY)
    ]
    wear = pl.DataFrame(rows, ["asset_id", "measured_at", "value"], orient="row")
    wear = wear.with_columns(component=pl.lit("wheel"), measure=pl.lit("flange"), **more)
    return fleetlife.analyze(fleet, wear, *sheets, settings={"wear": [limit] if limit else []}, as_of=AS_OF)


def of_a(tables, name="wear_forecasts"):
    return tables[name].filter(asset_id="A").row(0, named=True)


def days_off(forecast, expected):
    return abs((forecast["limit_on"] - expected).days)


def test_steady_wear_gives_its_date_its_life_and_a_visit_by_the_early_bound():
    tables = analyze(STEADY)
    forecast, task = of_a(tables), of_a(tables, "maintenance_schedule")
    assert days_off(forecast, LIMIT_ON) <= 2
    assert tables["wear_laws"]["median_life"].item() == pytest.approx(60_000, rel=0.01)
    assert task["planned_on"] <= task["due_on"] == forecast["limit_on_earliest"] < forecast["limit_on_latest"]
    assert tables["failure_forecast"].filter(component="wheel")["replacements"].sum() == 6


@pytest.mark.parametrize(
    ("at", "value", "flag"),
    [
        (5, 25.9, "slip"),
        (5, 31.9, "slip"),
        (10, 31.0, "slip"),
        (10, 2.7, "wrong_unit"),
        (4, 300, "wrong_unit"),
        (10, 1.063, "wrong_unit"),
    ],
)
def test_a_bad_value_is_flagged_with_its_row_and_left_out(at, value, flag):
    tables = analyze([*STEADY[:at], value, *STEADY[at + 1 :]])
    assert tables["flagged_rows"].select("flag", "source_row").rows() == [(flag, at + 2)]
    assert days_off(of_a(tables), LIMIT_ON) <= 3


def test_a_jump_back_is_a_new_part():
    assert days_off(of_a(analyze([*STEADY[:8], *STEADY[:3]])), LIMIT_ON + timedelta(240)) <= 3


def test_one_good_value_after_a_worn_one_is_a_new_part_and_the_user_is_told():
    tables = analyze([*(value - 4.5 for value in STEADY[:10]), 32])
    assert days_off(of_a(tables), LIMIT_ON + timedelta(300)) <= 30
    assert tables["flagged_rows"].select("flag", "source_row").rows() == [("taken_as_new", 12)]
    assert "on this value alone" in tables["notices"].filter(topic="wear", level="note")["message"].item()


def test_so_is_a_logged_exchange_after_the_last_measurement():
    job = {"asset_id": "A", "component": "wheel", "failed_at": BORN + timedelta(310), "description": "Wheel replaced"}
    forecast = of_a(analyze([*STEADY[:10], 21], pl.DataFrame(job)))
    assert forecast["status"] == "renewed"
    assert days_off(forecast, LIMIT_ON + timedelta(310)) <= 30


@pytest.mark.parametrize("value", [21.9, 9])
def test_a_value_past_its_limit_is_overdue_at_once(value):
    task = of_a(analyze([*STEADY[:10], value]), "maintenance_schedule")
    assert (task["status"], task["priority"]) == ("overdue", 1)
    assert f"measured {value} on 2024-10-27, past the limit of 22" in task["reason"]


def test_a_single_value_at_the_limit_is_due_at_once():
    day = date(2024, 11, 20)
    wear = pl.DataFrame({"asset_id": ["A"], "component": "wheel", "measured_at": day, "measure": "flange", "value": 22})
    tables = fleetlife.analyze(FLEET, wear, settings={"wear": [unit_worlds.FLANGE]}, as_of=AS_OF)
    assert of_a(tables, "next_due")["due_on"] == AS_OF


def test_wear_never_postpones_an_approved_limit():
    programme = pl.DataFrame({"component": "wheel", "task": "replacement", "interval_km": 40_000})
    due = analyze(STEADY, programme)["next_due"].filter(asset_id="A")
    assert due.select("limited_by", "limit_on").rows() == [("km", BORN + timedelta(400))]


def test_a_safety_items_wear_task_is_critical_even_if_no_other_task_applies():
    programme = pl.DataFrame({"component": "wheel", "task": "restoration", "rcm_class": "SSI", "applicable": "no"})
    assert of_a(analyze(STEADY, programme), "next_due")["is_critical"]


def test_a_wear_limit_brings_the_same_work_of_the_programme_forward_and_does_not_double_it():
    programme = pl.DataFrame({"component": "wheel", "task": "replacement", "interval_km": 62_000})
    tables = analyze(STEADY, programme)
    (task,) = tables["maintenance_schedule"].filter(asset_id="A").to_dicts()
    assert task["limit_on"] == of_a(tables)["limit_on_earliest"] < BORN + timedelta(620)
    assert task["reason"].startswith("Its flange measured 27 on 2024-10-27.")
    assert tables["failure_forecast"]["replacements"].sum() == 6


def test_a_wear_life_in_days_is_renewed_as_often_as_one_in_km():
    tables = analyze(STEADY, fleet=FLEET.drop("km_per_day"))
    assert tables["wear_laws"]["median_life"].item() == pytest.approx(600, rel=0.01)
    assert tables["failure_forecast"]["replacements"].sum() == 6


def test_a_wear_task_is_not_taken_for_one_that_the_log_never_shows():
    assert analyze(STEADY)["notices"].filter(topic="completions").is_empty()


def test_a_path_follows_its_unit_to_a_faster_tram():
    stays = {
        "serial": "W-A",
        "component": "wheel",
        "asset_id": ["A", "G"],
        "installed_at": [BORN, BORN + timedelta(310)],
    }
    faster = pl.DataFrame({"asset_id": "G", "commissioned_at": BORN, "km_per_day": 200})
    tables = analyze(STEADY, pl.DataFrame(stays), faster)
    forecast = tables["wear_forecasts"].filter(serial="W-A").row(0, named=True)
    assert forecast["asset_id"] == "G"
    assert days_off(forecast, BORN + timedelta(310 + 145)) <= 2


@pytest.mark.parametrize(
    ("limit", "told"),
    [(None, "has no limit"), (unit_worlds.FLANGE | {"limit": 42}, "do not move from new towards limit")],
)
def test_a_missing_or_backward_limit_is_a_warning(limit, told):
    warnings = analyze(STEADY, limit=limit)["notices"].filter(level="warning", topic="wear")
    assert told in warnings["message"].item()


@given(st.floats(-2, 3), st.floats(-3, 5), st.floats(0.05, 0.95))
def test_on_any_curve_the_forecast_meets_the_limit_and_its_bounds_are_in_order(speeding, log_k, wear):
    parameters = np.array([0, -1.5, -3, -6, speeding, log_k])
    states = Growth(parameters, parameters[None]).states(Paths(np.array([0]), np.zeros(1), np.array([wear])))
    assert states.wear_after(np.zeros(1))[0] == pytest.approx(wear)
    assert states.wear_after(states.use_left(0))[0] == pytest.approx(1)
    assert states.use_left(-1.6) < states.use_left(0) < states.use_left(1.6)


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 2])
def test_simulated_dates_are_within_their_bounds(power):
    assert 0.85 <= np.mean([unit_worlds.share_held(seed, power=power) for seed in range(3)]) <= 0.95


@pytest.mark.parametrize("name", unit_worlds.REAL)
def test_the_first_half_of_real_paths_forecasts_the_second(name):
    held, ages = unit_worlds.second_halves(shared(f"wear/{name}"), *unit_worlds.REAL[name])
    assert held >= 0.8
    assert np.median(ages) == pytest.approx(1, abs=0.04)


def test_ages_with_no_dates_give_the_use_that_is_left():
    rows = [(asset, 30 * month, "flange", float(value)) for asset in "ABC" for month, value in enumerate(STEADY)]
    wear = pl.DataFrame(rows, ["asset_id", "age", "measure", "value"], orient="row")
    forecast = of_a(fleetlife.analyze(wear, settings={"wear": [unit_worlds.FLANGE]}))
    assert (forecast["use_left"], forecast["limit_on"]) == (pytest.approx(300, rel=0.01), None)
