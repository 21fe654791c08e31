"""A job restarts no more than it did, and no vehicle or part loses a safety task quietly."""

from datetime import date, timedelta

import polars as pl
import pytest

from tests.planning.samples import AS_OF, coded_jobs, jobs, plan, programme, register, told
from tests.support import only

NEW, DONE = date(2024, 1, 1), date(2024, 12, 2)
VISIT = {"code": "VS", "description": "Safety visit", "interval_days": 30, "affects_safety": "yes"}
TEST = VISIT | {"code": "UT", "description": "Crack test", "component": "axle", "interval_days": 500}
OVERHAUL = VISIT | {"code": "RG", "description": "Overhaul", "interval_days": 2000, "includes": "VS", "stop_days": 45}


def starts(tables, key, asset_id="101"):
    return dict(tables["next_due"].filter(asset_id=asset_id).select(key, pl.col("counted_from").dt.date()).rows())


def test_the_parts_that_the_log_has_not_named_keep_their_limits():
    log = jobs(("101", "axle", "corrective", DONE, "Axle replaced")).with_columns(position=pl.lit("1"))
    tables = plan(register(), programme(TEST), log, component={"axle": {"quantity": 4}})
    assert starts(tables, "position") == {"1": DONE, None: NEW}


def test_an_exchange_with_no_position_is_of_one_part_where_the_log_shows_several():
    log = jobs(*[(tram, "axle", "corrective", DONE, "Axle replaced") for tram in ("101", "102", "103")])
    tables = plan(register(3), programme(TEST), log.with_columns(position=pl.Series([None, "1", "2"])))
    assert starts(tables, "position") == {None: NEW} and "or which one" in told(tables, "clocks")


def test_a_test_at_one_position_that_restarts_the_whole_vehicles_is_a_warning():
    failures = [("101", "axle", "corrective", date(2024, month, 1), "Noise") for month in (2, 3)]
    log = jobs(*failures, ("101", "axle", "inspection", DONE, "UT")).with_columns(position=pl.Series([None, "1", "2"]))
    assert "A job at one position restarts" in told(plan(register(), programme(TEST), log), "clocks")


@pytest.mark.parametrize(
    ("component", "wording", "restarted"),
    [
        ("door", "Door test", {"door"}),
        ("door", None, {"door"}),
        ("tram", "Door test", set()),
        ("tram", "VS", {"door", "brake"}),
    ],
)
def test_a_job_does_only_its_own_row_of_a_code_that_several_parts_share(component, wording, restarted):
    rows = [VISIT | {"component": part, "description": f"{part} test"} for part in ("brake", "door")]
    tables = plan(register(), programme(*rows), jobs(("101", component, "inspection", DONE, wording)))
    assert {part for part, day in starts(tables, "component").items() if day == DONE} == restarted


def test_a_vehicle_whose_model_the_programme_lacks_is_a_warning():
    fleet = register(2, model=["Citadis 302", "Citadis 302 B"])
    tables = plan(fleet, programme(VISIT | {"models": "Citadis 302"}), coded_jobs(("102", "VS", DONE)))
    assert "no safety or legal task to 102." in told(tables, "programme")
    assert "has the task VS on 102," in told(tables, "programme")


@pytest.mark.parametrize("word", ["All", "Tous", "alle"])
def test_all_models_means_every_vehicle(word):
    tables = plan(register(2, model=["A", "B"]), programme(VISIT | {"models": word}))
    assert tables["next_due"].height == 2 and tables["flagged_rows"].is_empty()


@pytest.mark.parametrize(("back_after_days", "counted_after_days"), [(40, 40), (60, 45), (None, 0)])
def test_a_long_stop_counts_from_the_return_but_no_later_than_its_stop_days(back_after_days, counted_after_days):
    began = date(2024, 10, 1)
    returned_at = back_after_days and began + timedelta(back_after_days)
    log = coded_jobs(("101", "RG", began)).with_columns(returned_at=pl.lit(returned_at, pl.Date))
    counted_from = starts(plan(register(), programme(VISIT, OVERHAUL), log), "code")
    assert counted_from == dict.fromkeys(("VS", "RG"), began + timedelta(counted_after_days))


@pytest.mark.parametrize("workshop", [{}, {"bays": 1}])
def test_no_visit_is_booked_during_the_overhaul_that_includes_it(workshop):
    tasks = programme(VISIT, OVERHAUL | {"interval_days": 460})
    log = coded_jobs(("101", "VS", AS_OF - timedelta(5)))
    schedule = plan(register(), tasks, log, workshop=workshop)["maintenance_schedule"]
    overhaul = only(schedule, code="RG")
    after = schedule.filter(pl.col("planned_on") > overhaul["planned_on"]).sort("planned_on").row(0, named=True)
    assert (after["due_on"], after["status"]) == (overhaul["finished_on"] + timedelta(30), "planned")


@pytest.mark.parametrize("typed_km", [3_360, 336_000])
def test_a_slip_in_last_done_km_is_not_used(typed_km):
    days = [NEW + timedelta(30 * month) for month in range(13)]
    readings = pl.DataFrame({"asset_id": "101", "read_at": days, "odometer_km": [3000 * n for n in range(13)]})
    stated = pl.DataFrame({"asset_id": ["101"], "code": "VS", "last_done_on": DONE, "last_done_km": typed_km})
    tables = plan(register(), programme(VISIT | {"interval_days": None, "interval_km": 15_000}), readings, stated)
    assert only(tables["next_due"])["due_at_km"] == pytest.approx(33_600 + 15_000, abs=100)
