"""Each expected day is worked out by hand: commissioned on 2024-01-01, 100 km a day, planned from 2025-01-06."""

from datetime import date

import polars as pl
import pytest

import fleetlife
from tests.planning.samples import AS_OF, CHECK, jobs, life_table, plan, programme, register, told
from tests.support import only

WHEEL = {"component": "wheel", "task": "replacement", "rcm_class": "SSI"}


def readings(*rows):
    return pl.DataFrame([("101", *row) for row in rows], schema=["asset_id", "read_at", "odometer_km"], orient="row")


def test_a_reading_later_than_the_log_shows_that_a_limit_is_passed():
    log = jobs(("101", "wheel", "inspection", "2024-01-01", None), ("101", "door", "corrective", "2024-12-10", None))
    meter = readings(("2024-12-10", 34_400), ("2025-01-05", 42_200))
    tables = fleetlife.analyze(register(), log, meter, programme(WHEEL | {"interval_km": 41_000}), as_of=AS_OF)
    assert only(tables["next_due"], component="wheel")["km_since"] == pytest.approx(42_200)
    assert only(tables["maintenance_schedule"], component="wheel", occurrence=1)["status"] == "overdue"
    assert only(tables["installed_parts"], component="wheel", clock="km")["age"] == pytest.approx(42_200)


def test_a_vehicle_back_from_a_lay_up_is_planned_at_its_present_use():
    meter = readings(("2023-12-02", 30_000), ("2024-12-02", 30_000), ("2025-01-06", 37_000))
    tables = plan(register(since=date(2023, 1, 1)), meter, programme(WHEEL | {"interval_km": 43_200}))
    assert only(tables["next_due"])["due_on"] == date(2025, 2, 6)


def test_a_repair_does_not_restart_a_legal_overhaul_but_a_preventive_job_does():
    overhaul = programme({"component": "brake", "task": "restoration", "interval_days": 400, "legal": "yes"})
    for kind, expected in (("corrective", date(2025, 2, 4)), ("preventive", date(2026, 1, 5))):
        log = jobs(("101", "brake", kind, "2024-12-01", None))
        assert only(plan(register(), overhaul, log)["next_due"])["due_on"] == expected


@pytest.mark.parametrize("wording", ["Inspection of axle", "visual check of axle; inspection of axle (bogie 1)"])
def test_a_visits_own_wording_names_its_tasks(wording):
    tasks = programme(CHECK | {"interval_days": 365}, CHECK | {"task": "visual_check", "interval_days": 30})
    due = plan(register(), tasks, jobs(("101", "axle", "inspection", "2024-06-01", wording)))["next_due"]
    assert only(due, task="inspection")["due_on"] == date(2025, 6, 1)


def test_other_work_does_not_pass_for_the_only_legal_check():
    tasks = programme(CHECK | {"interval_days": 300, "legal": "yes", "description": "crack test"})
    tables = plan(register(), tasks, jobs(("101", "axle", "inspection", "2024-12-01", "quick look")))
    assert only(tables["next_due"])["due_on"] == date(2024, 10, 27)
    assert '"quick look"' in told(tables, "clocks")


def test_servicing_renews_nothing_even_if_logged_as_preventive():
    tasks = programme(WHEEL | {"interval_km": 40_000}, WHEEL | {"task": "servicing", "interval_days": 90})
    tables = plan(register(), tasks, jobs(("101", "wheel", "servicing", "2024-12-01", None)))
    assert dict(tables["next_due"].select("task", "due_on").rows()) == {
        "replacement": date(2025, 2, 4),
        "servicing": date(2025, 3, 1),
    }
    assert only(tables["next_due"], task="servicing")["km_since"] == pytest.approx(3600)
    tables = plan(register(), tasks, jobs(("101", "wheel", "preventive", "2024-12-01", "servicing")))
    assert only(tables["next_due"], task="replacement")["due_on"] == date(2025, 2, 4)


def test_nothing_is_planned_from_a_vehicles_retirement_on():
    fleet = register(2, since=date(2024, 12, 2), retired_at=[date(2025, 5, 1), date(2025, 1, 6)])
    schedule = plan(fleet, programme(CHECK | {"interval_days": 70}))["maintenance_schedule"]
    assert schedule.select("asset_id", "due_on").rows() == [("101", date(2025, 2, 10)), ("101", date(2025, 4, 21))]


def test_an_assumed_distance_is_said_to_be_assumed():
    tables = plan(register(2, km_per_day=[100, None]), programme(WHEEL | {"interval_km": 40_000}))
    first = tables["maintenance_schedule"].filter(occurrence=1).sort("asset_id")
    assert first["reason"].str.contains("assumed").to_list() == [False, True]
    assert "median use: 102" in told(tables, "distance")


def test_a_misspelt_component_of_the_programme_is_pointed_out():
    log = jobs(("101", "pantograph", "corrective", "2024-06-01", None))
    tables = plan(register(), log, programme(WHEEL | {"component": "pantograf", "interval_km": 50_000}))
    assert 'no job names "pantograf", and no programme row names "pantograph"' in told(tables, "programme")


def test_a_negative_cost_does_not_take_a_safety_limit_with_it():
    tables = plan(register(), programme(WHEEL | {"interval_km": 40_000, "preventive_cost": -1}))
    assert only(tables["next_due"])["due_on"] == date(2025, 2, 4)
    assert "preventive_cost is -1" in told(tables, "negative")


@pytest.mark.parametrize("why", [{"legal": "yes"}, {"rcm_class": "SSI"}])
def test_a_safety_or_legal_routine_check_that_has_lapsed_is_warned_of(why):
    tasks = programme(CHECK | {"interval_days": 5} | why)
    tables = plan(register(), tasks, jobs(("101", "axle", "inspection", "2024-06-01", None)))
    assert "due 2024-06-06" in told(tables, "routine")


def test_renewals_that_no_life_drives_are_stocked_for():
    tasks = programme(
        {"component": "filter", "task": "replacement", "interval_days": 380},
        {"component": "motor", "task": "restoration", "interval_km": 30_000, "legal": "no", "rcm_class": "ESI"},
        {"component": "motor", "task": "replacement", "interval_days": 380},
    )
    spares = plan(register(10), tasks, life_table("motor", 1, 1e9), planning={"follow": "data"})["spares"]
    assert spares.select("component", "expected_replacements", "stock").rows() == [
        ("filter", 10, 10),
        ("motor", 10, 10),
    ]
    assert only(spares, component="filter")["expected_failures"] is None
