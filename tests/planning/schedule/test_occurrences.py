from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetlife
from fleetlife.depot import Depot
from fleetlife.examples.tramway import simulate_tramway
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.warehouse.catalogue import plans
from fleetlife.warehouse.storage import write_published
from tests.planning.samples import AS_OF, CHECK, jobs, plan, programme, register
from tests.support import make_depot, only


def test_the_first_limit_counts_at_each_assets_own_use():
    fleet = register(2, km_per_day=[100, 20])
    due = plan(fleet, programme(CHECK | {"interval_km": 50_000, "interval_days": 730}))["next_due"]
    assert due.select("due_on", "limited_by").rows() == [(date(2025, 5, 15), "km"), (date(2025, 12, 31), "time")]


def test_an_inspection_restarts_its_own_interval_and_does_not_renew_the_part():
    tasks = programme(CHECK | {"interval_days": 100}, CHECK | {"task": "replacement", "interval_days": 400})
    due = plan(register(), tasks, jobs(("101", "axle", "inspection", "2024-12-01", None)))["next_due"]
    assert dict(due.select("task", "due_on").rows()) == {
        "inspection": date(2025, 3, 11),
        "replacement": date(2025, 2, 4),
    }


def test_a_quick_look_does_not_pass_for_a_thorough_inspection():
    tasks = programme(
        CHECK | {"interval_days": 365, "description": "Crack test"},
        CHECK | {"task": "visual_check", "interval_days": 30},
    )
    log = jobs(
        ("101", "axle", "inspection", "2024-06-01", "CRACK  test"), ("101", "axle", "inspection", "2024-12-20", None)
    )
    due = plan(register(), tasks, log)["next_due"]
    assert dict(due.select("task", "due_on").rows()) == {
        "visual_check": date(2025, 1, 19),
        "inspection": date(2025, 6, 1),
    }


def test_a_new_part_restarts_its_checks_but_not_a_legal_one():
    log = jobs(("101", "axle", "corrective", "2024-12-01", None))
    for legal, expected in (("no", date(2026, 1, 5)), ("yes", date(2025, 2, 4))):
        assert (
            only(plan(register(), programme(CHECK | {"interval_days": 400, "legal": legal}), log)["next_due"])["due_on"]
            == expected
        )


def test_each_turn_counts_from_the_one_before_and_avoids_days_off():
    tables = plan(
        register(since=date(2024, 12, 29)),
        programme(CHECK | {"interval_days": 120}),
        workshop={"holidays": [date(2025, 4, 28)]},
    )
    assert tables["maintenance_schedule"].select("due_on", "planned_on").rows() == [
        (date(2025, 4, 28), date(2025, 4, 25)),
        (date(2025, 8, 23), date(2025, 8, 22)),
        (date(2025, 12, 20), date(2025, 12, 19)),
    ]


def test_what_is_overdue_or_cannot_fit_comes_first_with_the_capacity_it_would_take():
    fleet = register(4, since=[date(2023, 1, 1), *[date(2024, 1, 8)] * 3])
    tables = plan(fleet, programme(CHECK | {"interval_days": 365, "rcm_class": "SSI"}), workshop={"bays": 1})
    first = tables["maintenance_schedule"].head(2)
    assert first["status"].to_list() == ["overdue", "no_capacity"]
    assert first["planned_on"][1] is None and "It would take a bay and 2 h on 2025-01-07" in first["reason"][1]
    assert only(tables["workshop_load"], day=date(2025, 1, 7))["extra_vehicles"] == 1


def test_a_site_with_no_capacity_is_named_and_the_other_is_planned():
    fleet = register(2, site=["North", "South"])
    tables = plan(fleet, programme(CHECK | {"interval_days": 400}), site={"north": {"bays": 0}, "Nord": {"bays": 1}})
    assert tables["maintenance_schedule"].select("site", "status").rows() == [
        ("North", "no_capacity"),
        ("South", "planned"),
    ]
    told = " ".join(tables["notices"]["message"])
    assert "site North has no capacity, as bays is 0" in told and "[site.Nord]" in told


def test_a_distance_limit_with_no_distance_is_listed_and_not_dropped():
    tables = plan(register().drop("km_per_day"), programme(CHECK | {"interval_km": 5000}))
    assert only(tables["maintenance_schedule"])["status"] == "no_data"
    assert "km_per_day" in only(tables["notices"], topic="distance")["message"]


def test_a_register_and_a_programme_are_enough_for_a_plan():
    tables = fleetlife.analyze(register(), programme(CHECK | {"interval_km": 40_000}), as_of=AS_OF)
    assert only(tables["maintenance_schedule"])["due_on"] == date(2024, 1, 1) + timedelta(400)


def test_a_daily_check_is_listed_once_and_takes_no_bay():
    tables = plan(register(), programme(CHECK | {"interval_days": 1}))
    assert only(tables["maintenance_schedule"])["status"] == "routine" and tables["visits"].is_empty()


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 3), st.sampled_from([3, 8, 40]), st.integers(0, 6), st.integers(20, 200))
def test_every_breach_is_named_and_no_day_is_over_capacity(bays, hours, in_service, interval_days):
    fleet = register(6, since=[AS_OF - timedelta(17 * n + 1) for n in range(6)])
    tasks = programme(
        CHECK | {"interval_days": interval_days, "legal": "yes"},
        {"component": "door", "task": "replacement", "interval_km": 9000, "task_hours": 5},
    )
    limits = {"bays": bays, "labour_hours": hours, "min_in_service": in_service}
    tables = plan(fleet, tasks, workshop=limits, planning={"horizon_months": 4})
    schedule, load = tables["maintenance_schedule"], tables["workshop_load"]
    in_time = (pl.col("finished_on") <= pl.col("due_on")).fill_null(False)
    assert schedule.select((in_time == (pl.col("status") == "planned")).all()).item()
    assert schedule.filter("is_critical", status="late").is_empty()
    assert load["vehicles"].max() <= min(bays, 6 - in_service) and load["labour_hours"].max() <= hours + 1e-6
    assert abs(load["labour_hours"].sum() - schedule.drop_nulls("planned_on")["task_hours"].sum()) < 1e-6


@pytest.mark.slow
def test_the_same_input_gives_the_same_plan_and_a_new_day_leaves_the_fortnight(tmp_path):
    sheets = simulate_tramway(trams=30)
    sheets["programme"] = sheets["programme"].with_columns(pl.col("affects_safety").replace("yes", "no"))
    files = {f"{name}.csv": frame.write_csv(datetime_format="%F %T") for name, frame in sheets.items()}

    def publish(as_of):
        make_depot(
            tmp_path,
            files,
            f"[observation]\nend = {as_of - timedelta(1)}\n[workshop]\nbays = 2\n[planning]\nhorizon_months = 3",
        )
        tables = Tables(Depot(tmp_path, as_of))
        write_published(Depot(tmp_path), plans.FIRM_PLAN, tables["firm_plan"])
        return tables["maintenance_schedule"]

    saturday = date(2026, 1, 3)
    first = publish(saturday)
    assert publish(saturday).equals(first)
    files["new.csv"] = "asset_id,component,position,failed_at\n203,wheel,bogie 1,2026-01-03 10:00\n"
    second = publish(saturday + timedelta(1))
    assert publish(saturday + timedelta(1)).equals(second)

    def fortnight(schedule):
        soon = schedule.filter(pl.col("planned_on") <= saturday + timedelta(14), pl.col("asset_id") != "203")
        return set(soon.select("asset_id", "component", "position", "task", "planned_on").rows())

    assert len(fortnight(first)) > 8 and fortnight(first) == fortnight(second)


def test_sites_with_no_limits_keep_their_own_working_days():
    fleet = register(4, site=["A", "B", "C", None])
    task = CHECK | {"interval_days": 400}  # due on Tuesday 4 February
    schedule = plan(fleet, programme(task), site={"B": {"working_days": ["mon"]}})["maintenance_schedule"]
    first = schedule.filter(occurrence=1).sort("asset_id")
    assert [day.day for day in first["planned_on"]] == [4, 3, 4, 4]
