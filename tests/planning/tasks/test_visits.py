"""Each expected day is worked out by hand: commissioned on 2024-01-01, 100 km a day, planned from Monday 2025-01-06."""

from datetime import date, timedelta

import polars as pl
import pytest

from tests.planning.samples import AS_OF, coded_jobs, jobs, plan, programme, register, told
from tests.support import only

VS = {"code": "VS", "description": "Safety visit", "interval_days": 100, "task_hours": 4, "affects_safety": "yes"}
VL = VS | {
    "code": "VL",
    "description": "Limited visit",
    "interval_days": 400,
    "task_hours": 12,
    "includes": "VS; PANTO",
}
RG = VS | {"code": "RG", "description": "Overhaul", "task": "restoration", "interval_days": 3000, "includes": "VL"}
PANTO = VS | {"code": "PANTO", "component": "pantograph", "task": "replacement", "description": "New pantograph"}
PANTO |= {"interval_days": 500, "task_hours": 3}
VISITS = programme(VS, VL, RG, PANTO)
DONE = date(2024, 12, 2)


def starts(tables, asset_id="101"):
    due = tables["next_due"].filter(asset_id=asset_id)
    return dict(due.select("code", pl.col("counted_from").dt.date()).rows())


def test_a_visit_restarts_all_that_it_includes_and_nothing_larger():
    tables = plan(register(3), VISITS, coded_jobs(("101", "VS", DONE), ("102", "vl", DONE), ("103", "RG", DONE)))
    restarted = [{code for code, day in starts(tables, tram).items() if day == DONE} for tram in ("101", "102", "103")]
    assert restarted == [{"VS"}, {"VL", "VS", "PANTO"}, {"RG", "VL", "VS", "PANTO"}]
    assert only(tables["ram"], scope="fleet")["failures"] == 0


def test_a_visit_renews_the_parts_that_its_tasks_renew():
    log = pl.concat(
        [coded_jobs(("101", "VL", DONE)), jobs(("101", "pantograph", "corrective", date(2024, 3, 1), None))],
        how="diagonal_relaxed",
    )
    tables = plan(register(), VISITS, log)
    assert only(tables["installed_parts"], component="pantograph", clock="hours")["installed_at"].date() == DONE
    lives = tables["lifetimes"].filter(component="pantograph", clock="hours")
    assert lives["ended_by"].to_list() == ["failure", "preventive", "observation_end"]


def test_included_work_is_booked_and_counted_once():
    """VL is due on 2025-02-04, and VS only a week before it."""
    tables = plan(register(), VISITS, coded_jobs(("101", "VS", date(2024, 10, 20))))
    first = tables["visits"].row(0, named=True)
    assert (first["planned_on"], first["labour_hours"], first["work"]) == (date(2025, 1, 28), 12, "VL: Limited visit")
    assert tables["maintenance_schedule"].sort("planned_on")["code"].to_list() == ["VL", "VS", "VS", "VS"]
    assert tables["maintenance_schedule"].filter(code="VS")["due_on"].min() == date(2025, 1, 28) + timedelta(100)
    assert set(tables["included_work"]["code"]) == {"VS", "PANTO"}
    assert tables["failure_forecast"].filter(component="pantograph")["replacements"].sum() == 1
    assert tables["workshop_load"]["labour_hours"].sum() == 12 + 3 * 4


def test_a_task_with_no_interval_is_done_with_its_visit():
    tasks = programme(VS, VL, PANTO | {"interval_days": None})
    tables = plan(register(), tasks, coded_jobs(("101", "VS", date(2024, 10, 20))))
    assert only(tables["maintenance_intervals"], code="PANTO")["policy"] == "included"
    assert only(tables["spares"], component="pantograph")["stock"] == 1
    assert tables["notices"].filter(level="warning").is_empty()


@pytest.mark.parametrize(("tolerance", "limit_on"), [("10%", 10), ("± 7 days", 7), ("1 week", 7), ("500 km", 5)])
def test_overdue_means_past_the_tolerance(tolerance, limit_on):
    due_days_ago = {"101": limit_on, "102": limit_on + 1}
    log = coded_jobs(*((tram, "VS", AS_OF - timedelta(100 + days)) for tram, days in due_days_ago.items()))
    tables = plan(register(2), programme(VS | {"tolerance": tolerance}), log)
    first = tables["maintenance_schedule"].filter(occurrence=1).sort("asset_id")
    assert first.select("status", "planned_on").rows() == [("planned", AS_OF), ("overdue", AS_OF)]
    assert first.select("due_on", "limit_on").row(0) == (AS_OF - timedelta(limit_on), AS_OF)


@pytest.mark.parametrize(("bays", "days"), [(4, [1, 1, 1, 1]), (1, [0, 1, 2, 3])])
def test_a_tolerance_is_used_only_for_lack_of_room(bays, days):
    log = coded_jobs(*((str(tram), "VS", AS_OF - timedelta(99)) for tram in range(101, 105)))
    tasks = programme(VS | {"tolerance": "10%"})
    tables = plan(register(4), tasks, log, workshop={"bays": bays}, planning={"horizon_months": 1})
    first = tables["maintenance_schedule"].sort("planned_on")
    assert first["planned_on"].to_list() == [AS_OF + timedelta(day) for day in days]
    assert set(first["status"]) == {"planned"}


def test_a_task_with_no_tolerance_goes_before_one_that_can_wait():
    tasks = programme(VS | {"tolerance": "10%", "assets": "101-103"}, VS | {"assets": "104", "interval_days": 101})
    log = coded_jobs(*((str(tram), "VS", AS_OF - timedelta(100)) for tram in range(101, 105)))
    schedule = plan(register(4), tasks, log, workshop={"bays": 1}, planning={"horizon_months": 1})[
        "maintenance_schedule"
    ]
    assert set(schedule["status"]) == {"planned"}
    assert only(schedule, asset_id="104")["planned_on"] == AS_OF + timedelta(1)


def test_a_code_has_other_limits_for_other_vehicles():
    tasks = programme(
        VS | {"models": "t3"}, VS | {"models": "Citadis; Tango", "interval_days": 200}, PANTO | {"assets": 102}
    )
    tables = plan(register(4, model=["T3", "Citadis", "Flexity", None]), tasks)
    limits = tables["next_due"].select("asset_id", "code", "interval_days").rows()
    assert sorted(limits) == [("101", "VS", 100), ("102", "PANTO", 500), ("102", "VS", 200), ("104", "VS", 100)]
    assert "gives no model for 104" in told(tables, "programme") and "Tango" in told(tables, "unknown_vehicles")


def test_a_limit_in_engine_hours_follows_the_hour_meter():
    tasks = pl.DataFrame({"Component": ["engine oil"], "Task": "replacement", "Interval (engine hours)": 4000})
    meter = pl.DataFrame({"asset_id": "101", "read_at": [date(2024, 1, 1), AS_OF], "meter_hours": [0, 3710]})
    due = only(plan(register(), tasks, meter)["next_due"])
    assert (due["due_on"], due["limited_by"]) == (date(2025, 2, 4), "meter_hours")


def test_a_stop_holds_a_bay_for_its_days_and_ends_by_its_limit():
    tasks = programme(RG | {"includes": None, "interval_days": 410, "stop_days": 12, "task_hours": 80})
    tables = plan(register(2), tasks, workshop={"bays": 1})
    stops = tables["maintenance_schedule"].sort("planned_on").select("planned_on", "finished_on").rows()
    assert stops == [(date(2025, 1, 22), date(2025, 2, 2)), (date(2025, 2, 3), date(2025, 2, 14))]
    assert tables["workshop_load"].select(pl.max("vehicles"), pl.sum("labour_hours")).row(0) == (1, 160)


def test_a_stop_that_cannot_end_in_time_begins_by_its_limit():
    tasks = programme(RG | {"includes": None, "interval_days": 375, "stop_days": 30})
    assert plan(register(), tasks)["maintenance_schedule"].select("status", "planned_on").row(0) == ("planned", AS_OF)


@pytest.mark.parametrize("needs_it", ["TURN", "VL"])
def test_one_lathe_takes_one_vehicle_a_day(needs_it):
    turn = PANTO | {"code": "TURN", "component": "wheel", "task": "restoration", "interval_days": 400, "needs": "Lathe"}
    tasks = programme(turn, *([VL | {"includes": "TURN"}] if needs_it == "VL" else []))
    schedule = plan(register(4), tasks, workshop={"resources": {"lathe": 1}})["maintenance_schedule"]
    assert set(schedule.select("code", "status").rows()) == {(needs_it, "planned")}
    assert schedule["planned_on"].n_unique() == 4


def test_a_resource_that_no_site_lists_is_pointed_out():
    assert '"lathe", which no site lists' in told(plan(register(), programme(VS | {"needs": "lathe"})), "resources")


def test_last_done_gives_the_state_when_the_log_began():
    tasks = programme(VS | {"interval_days": None, "interval_km": 15_000}, VL | {"includes": "VS"})
    stated = pl.DataFrame({"asset_id": ["101"], "code": "VL", "last_done_on": DONE, "last_done_km": 400_000})
    tables = plan(register(2, since=date(2014, 1, 1)), tasks, stated)
    assert starts(tables) == {"VS": DONE, "VL": DONE}
    assert only(tables["next_due"], asset_id="101", code="VS")["due_at_km"] == 415_000
    unknown = only(tables["maintenance_schedule"], asset_id="102", code="VL", occurrence=1)
    assert (unknown["status"], unknown["is_critical"]) == ("overdue", True) and "last done unknown" in unknown["reason"]
    assert "on 102." in told(tables, "last_done")


def test_a_safety_task_with_no_start_at_all_needs_attention_however_far_off():
    tables = plan(register().drop("commissioned_at"), programme(RG | {"includes": None}))
    assert only(tables["maintenance_schedule"])["status"] == "no_data" and told(tables, "last_done")


def test_keys_last_through_edits_and_new_exports():
    check = {"component": "axle", "task": "inspection", "description": "Crack test", "interval_days": 400}

    def keys(tasks, log):
        return set(plan(register(), tasks, log)["maintenance_schedule"].filter(occurrence=1)["occurrence_key"])

    before = keys(programme(VS, check), coded_jobs(("101", "VS", DONE)))
    edited = programme(check | {"description": "Bolts"}, check | {"interval_days": 390}, VS | {"description": "Other"})
    after = keys(edited, coded_jobs(("101", "VS", date(2024, 2, 1)), ("101", "VS", DONE)))
    assert before == {"101/VS/2024-12-02", "101/AXLE-CRACK-TEST/first"} and before < after


@pytest.mark.parametrize(
    ("tasks", "code", "flag", "rows", "restarted"),
    [
        ([VS, VL | {"includes": "VS; PANT"}], "VL", "unknown_code", [3], {"VL", "VS"}),
        ([VS | {"includes": "VL"}, VL | {"includes": "VS"}], "VS", "circular_includes", [2, 3], {"VS"}),
        ([VS, VS | {"interval_days": 150}], "VS", "repeated_code", [2, 3], {"VS"}),
        ([VS], "VX", "unknown_code", [2], set()),
    ],
)
def test_a_bad_link_names_its_row_and_the_stricter_reading_holds(tasks, code, flag, rows, restarted):
    log = coded_jobs(("101", code, DONE)).with_columns(kind=pl.lit("inspection"))
    tables = plan(register(), programme(*tasks), log)
    assert tables["flagged_rows"].filter(flag=flag)["source_row"].to_list() == rows
    assert only(tables["notices"], topic=flag)["level"] == "warning"
    assert {name for name, day in starts(tables).items() if day == DONE} == restarted
    assert only(tables["next_due"], code="VS")["interval_days"] == 100
