from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.planning.booking.advised import Advised, plan_with_advice
from fleetlife.planning.booking.problem import NO_DAY
from fleetlife.planning.booking.site_plan import plan_site
from tests.planning.booking.test_site_plan import assert_within_capacity, capacities, rules, task_rows, tasks_of
from tests.planning.samples import AS_OF, jobs, life_table, plan, programme, register
from tests.support import only

BORN = date(2020, 1, 1)
AXLE = {"component": "axle", "affects_safety": "yes", "parent": "bogie"}
TEST = AXLE | {"task": "inspection", "description": "Crack test", "interval_days": 300}
LIFE = AXLE | {"task": "replacement", "interval_days": 2000}
# Each job, and whether it is evidence of a crack test and of a new axle.
JOBS = {
    ("corrective", None): (False, False),
    ("corrective", "Retightened end cap bolt"): (False, False),
    ("corrective", "Axle bearing replaced"): (False, False),
    ("corrective", "Axle to be replaced"): (False, False),
    ("corrective", "Achse getauscht"): (True, True),
    ("preventive", None): (True, True),
    ("preventive", "Greasing"): (False, False),
    ("preventive", "Axle overhauled"): (False, False),
    ("preventive", "Crack test"): (True, False),
    ("inspection", "Crack test OK"): (True, False),
    ("inspection", "Crack test postponed"): (False, False),
    ("inspection", "Looked at the paint"): (False, False),
    ("servicing", None): (False, False),
}


def limits(tables, **equal):
    return dict(tables["next_due"].filter(component="axle", **equal).select("task", "limit_on").rows())


@pytest.mark.slow
@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.integers(1, 1800), st.sampled_from(list(JOBS))),
        min_size=1,
        max_size=25,
        unique_by=lambda job: job[0],
    ),
    st.sampled_from([0.5, 1, 4]),
    st.sampled_from([5_000, 5_000_000]),
)
def test_no_log_lengthens_drops_or_postpones_an_approved_limit(logged, shape, scale_km):
    log = jobs(*(("101", "axle", kind, BORN + timedelta(day), text) for day, (kind, text) in logged))
    motor = {
        "component": "motor",
        "task": "replacement",
        "interval_km": 50_000,
        "preventive_cost": 1,
        "failure_cost": 2,
    }
    lives = pl.concat(life_table(name, shape, scale_km, 30) for name in ("axle", "motor"))
    tables = plan(log, register(1, BORN), programme(TEST, LIFE, motor), lives)

    for task in tables["maintenance_intervals"].to_dicts():
        for unit in ("km", "days"):
            assert not task[f"programme_{unit}"] or task[f"interval_{unit}"] <= task[f"programme_{unit}"]
    for task, which, days in (("inspection", 0, 300), ("replacement", 1, 2000)):
        restarted = max((day for day, job in logged if JOBS[job][which]), default=0)
        due = only(tables["next_due"], component="axle", task=task)
        assert due["due_on"] <= due["limit_on"] == BORN + timedelta(restarted + days)


def test_a_job_restarts_only_the_safety_tasks_that_it_did():
    tasks = {
        "Crack test": ("inspection", 300),
        "UT": ("inspection", 400),
        "Inspection": ("inspection", 600),
        "Visual inspection": ("visual_check", 30),
        "Grease the journals": ("servicing", 90),
        "Replace earth brush": ("replacement", 200),
        "Replace axle": ("replacement", 2000),
    }
    did = {
        ("preventive", "Axle replacement postponed"): set(),
        ("preventive", "Crack test not done"): set(),
        ("preventive", "Replacement (deferred)"): set(),
        ("preventive", "No defects found"): set(),
        ("inspection", "inspection of axle (postponed); greased"): set(),
        ("preventive", "Grease axle"): set(),
        ("preventive", "UT OK"): {"UT"},
        ("preventive", "Replace earth brush"): {"Replace earth brush"},
        ("preventive", "Replace axle"): set(tasks),
        ("inspection", "Crack test (postponed)"): set(),
        ("inspection", "Crack test postponed, paint checked"): set(),
        ("inspection", "Crack test due"): set(),
        ("inspection", "Crack tested, no repair needed"): set(),
        ("inspection", "Routine check"): set(),
        ("inspection", "Visual inspection OK"): {"Visual inspection"},
        ("servicing", "Washed"): set(),
        ("servicing", "Grease the journals - done"): {"Grease the journals"},
    }
    log = jobs(*((str(101 + n), "axle", kind, date(2024, 1, 1), text) for n, (kind, text) in enumerate(did)))
    rows = (AXLE | {"description": text, "task": task, "interval_days": days} for text, (task, days) in tasks.items())
    due = plan(log, register(len(did), BORN), programme(*rows))["next_due"]
    for n, (job, done) in enumerate(did.items()):
        starts = {text: date(2024, 1, 1) if text in done else BORN for text in tasks}
        expected = {starts[text] + timedelta(days) for text, (_, days) in tasks.items()}
        assert set(due.filter(asset_id=str(101 + n))["limit_on"]) == expected, job


def test_an_overhaul_marked_as_renewed_restarts_no_life_limit():
    log = jobs(("101", "axle", "preventive", date(2024, 1, 1), "Axle overhauled")).with_columns(renewed=pl.lit("yes"))
    assert limits(plan(log, register(1, BORN), programme(TEST, LIFE))) == {
        "inspection": date(2024, 1, 1) + timedelta(300),
        "replacement": BORN + timedelta(2000),
    }


@pytest.mark.slow
def test_the_setting_or_the_column_states_a_renewal():
    log, fleet, tasks = jobs(("101", "axle", "corrective", date(2024, 1, 1), None)), register(1, BORN), programme(LIFE)
    restarted = {"replacement": date(2024, 1, 1) + timedelta(2000)}
    assert limits(plan(log, fleet, tasks, component={"axle": {"repair": "renews"}})) == restarted
    assert limits(plan(log.with_columns(renewed=pl.lit("oui")), fleet, tasks)) == restarted
    assert 'repair = "renews"' in only(plan(log, fleet, tasks)["notices"], topic="clocks")["message"]


def test_renewing_a_parent_renews_the_parts_in_that_position_only():
    log = jobs(
        ("101", "axle", "preventive", date(2021, 1, 1), None),
        ("101", "axle", "preventive", date(2021, 1, 1), None),
        ("101", "bogie", "corrective", date(2023, 1, 1), "Bogie exchanged"),
        ("101", "bogie", "corrective", date(2024, 1, 1), "Bogie noisy"),
    ).with_columns(position=pl.Series(["B1 front", "B12 front", "B1", "B12"]))
    tables = plan(log, register(1, BORN), programme(LIFE))
    assert limits(tables, position="B1 front") == {"replacement": date(2023, 1, 1) + timedelta(2000)}
    assert limits(tables, position="B12 front") == {"replacement": date(2021, 1, 1) + timedelta(2000)}
    ages = tables["installed_parts"].filter(component="axle", clock="hours").sort("position")["installed_at"]
    assert [moment.year for moment in ages] == [2023, 2021]


def advised_fleet(**settings):
    """Ten axles of different ages, all past the advised 44,000 km and none past the approved 400,000."""
    fleet = register(10, km_per_day=[130 + 10 * n for n in range(10)])
    tasks = programme(AXLE | {"task": "replacement", "interval_km": 400_000, "task_hours": 8})
    return plan(fleet, tasks, life_table("axle", 3, 100_000), **settings)["maintenance_schedule"].filter(occurrence=1)


def test_advised_work_is_never_overdue_and_the_riskiest_part_goes_first():
    rows = advised_fleet(workshop={"bays": 1})
    assert set(rows["status"]) == {"advised"} and (rows["due_on"] < AS_OF).all()
    assert rows.sort("planned_on")["asset_id"].to_list() == [str(110 - n) for n in range(10)]


def test_advised_work_before_its_parts_is_flagged_beyond_the_stock():
    rows = advised_fleet(workshop={"bays": 1}, component={"axle": {"lead_time_days": 7, "in_stock": 2}})
    assert rows.sort("planned_on")["before_parts"].to_list() == [False] * 2 + [True] * 3 + [False] * 5
    assert (rows["planned_on"] - rows["order_by"]).dt.total_days().to_list() == [7] * 10


@pytest.mark.slow
@settings(max_examples=100)
@given(st.lists(task_rows, min_size=1, max_size=8), capacities, st.floats(0.1, 1), st.integers(0, 60))
def test_advice_takes_only_the_room_that_approved_work_leaves(rows, capacity, share, sooner_days):
    tasks = tasks_of(*rows)
    is_advised = np.arange(len(rows)) % 2 == 0
    advised = Advised(
        tasks.due - sooner_days * is_advised,
        np.where(is_advised, (tasks.repeat_days * share).astype(int).clip(1), tasks.repeat_days),
        np.flatnonzero(is_advised),
    )
    booked, approved_limits = plan_with_advice(tasks, advised, capacity, rules(), None, effort=0.01)
    assert_within_capacity(tasks, capacity, booked)
    late = (booked.start != NO_DAY) & (approved_limits >= 0) & (booked.end > approved_limits)
    assert not (late & tasks.is_critical[booked.task]).any()
    if not capacity.is_unlimited:
        alone = plan_site(tasks, capacity, rules(), effort=0.01)
        others = (each.where(~is_advised[each.task]).start.tolist() for each in (alone, booked))
        assert next(others) == next(others)


@pytest.mark.parametrize(("uses_spare", "needs_stock"), [(None, True), ("no", False)])
def test_a_task_that_uses_no_spare_needs_no_stock(uses_spare, needs_stock):
    turning = {"component": "wheel", "task": "restoration", "interval_km": 30_000, "uses_spare": uses_spare}
    spares = plan(register(10), programme(turning), life_table("wheel", 2, 100_000))["spares"]
    assert (spares["stock"].sum() > 0) == needs_stock


@pytest.mark.parametrize(("quantity", "counted_from"), [(1, date(2024, 6, 1)), (2, date(2024, 1, 1))])
def test_the_exchange_of_one_bogie_of_two_restarts_no_axles_life_limit(quantity, counted_from):
    axle = {"component": "axle", "parent": "bogie", "task": "replacement", "rcm_class": "SSI", "interval_days": 2000}
    log = jobs(("101", "bogie", "corrective", date(2024, 6, 1), "Bogie exchanged"))
    tables = plan(log, register(), programme(axle), component={"bogie": {"quantity": quantity}})
    assert only(tables["next_due"], component="axle")["counted_from"].date() == counted_from


@pytest.mark.parametrize(("bogie_task", "life_from"), [("restoration", BORN), ("replacement", date(2024, 6, 1))])
def test_a_planned_job_on_a_parent_does_to_its_parts_what_the_programme_does_to_the_parent(bogie_task, life_from):
    log = jobs(("101", "bogie", "preventive", date(2024, 6, 1), None))
    tasks = programme(TEST, LIFE, {"component": "bogie", "task": bogie_task, "interval_days": 1600})
    assert limits(plan(log, register(1, BORN), tasks)) == {
        "inspection": date(2024, 6, 1) + timedelta(300),
        "replacement": life_from + timedelta(2000),
    }


@pytest.mark.parametrize(("days_later", "counted_from"), [(0, date(2024, 1, 1)), (1, AS_OF)])
def test_a_job_after_the_observations_end_restarts_its_task_only_if_it_precedes_the_plan(days_later, counted_from):
    log = jobs(*(("101", "axle", "inspection", day, "Crack test") for day in (date(2024, 1, 1), AS_OF)))
    observed = {"end": AS_OF - timedelta(1)}
    tables = plan(log, register(1, BORN), programme(TEST), as_of=AS_OF + timedelta(days_later), observation=observed)
    assert limits(tables) == {"inspection": counted_from + timedelta(300)}
