from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.exact_plan import RULES, exact_hours, small_case, workshop_hours
from fleetlife.planning.booking.capacity import Capacity
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks
from fleetlife.planning.booking.safety import require_safe
from fleetlife.planning.booking.site_plan import plan_site

DAYS = 70
WEEKDAYS = np.arange(DAYS) % 7 < 5


def tasks_of(*rows):
    """Rows of asset, zone, due, repeat, hours and whether it is critical."""
    columns = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    return Tasks(*(np.array(column, kind) for column, kind in zip(columns, [int] * 4 + [float, bool], strict=True)))


def rules(early=0.25):
    return Rules(DAYS, visit_hours=2, zone_hours=0.5, max_early_share=early)


task_rows = st.tuples(
    st.integers(0, 3),
    st.integers(0, 2),
    st.integers(-20, DAYS + 5),
    st.integers(1, 120),
    st.sampled_from([0, 0.5, 2, 5, 13]),
    st.booleans(),
)
capacities = st.builds(
    lambda weekdays, holidays, bays, hours: Capacity(
        (np.arange(DAYS) % 7 < weekdays) & ~np.isin(np.arange(DAYS), holidays), bays, hours
    ),
    st.sampled_from([0, 1, 5, 5, 7]),
    st.lists(st.integers(0, DAYS), max_size=8),
    st.sampled_from([0, 1, 2, np.inf, np.inf]),
    st.sampled_from([0, 4, 8, np.inf, np.inf]),
)


def assert_within_capacity(tasks, capacity, plan):
    hours, vehicles = defaultdict(float), defaultdict(set)
    for task, _, start, end in zip(*plan, strict=True):
        days = [day for day in range(start, end + 1) if capacity.is_open[day]] if start != NO_DAY else []
        assert start == NO_DAY or (days[0], days[-1]) == (start, end)
        for day in days:
            hours[day] += tasks.hours[task] / len(days)
            vehicles[day].add(tasks.asset[task])
    assert all(load <= capacity.labour_hours + 1e-6 for load in hours.values())
    assert all(len(inside) <= capacity.vehicles for inside in vehicles.values())


def assert_sound(tasks, capacity, plan):
    assert_within_capacity(tasks, capacity, plan)
    for task, limit in enumerate(tasks.due):
        for due, start, end in zip(*(column[plan.task == task] for column in plan[1:]), strict=True):
            assert due == limit
            assert not (tasks.is_critical[task] and 0 <= due < end)
            carried_on = due + tasks.repeat_days[task] if tasks.is_critical[task] and due >= 0 else np.inf
            limit = carried_on if start == NO_DAY else start + tasks.repeat_days[task]
        assert limit >= DAYS, "an occurrence was dropped"


@pytest.mark.slow
@settings(max_examples=80)
@given(st.lists(task_rows, min_size=1, max_size=10), capacities, st.sampled_from([0, 0.25, 1]), st.integers(-3, 3))
def test_no_plan_breaks_a_capacity_or_a_critical_limit_or_drops_a_task(rows, capacity, early, shift):
    tasks = tasks_of(*rows)
    plan = plan_site(tasks, capacity, rules(early), effort=0.02)
    assert_sound(tasks, capacity, plan)
    kept = Bookings(*(column[(plan.start >= 0) & (plan.start < 14) & (plan.start == plan.end)] for column in plan))
    moved = tasks_of(*((asset, zone, due + shift, *rest) for asset, zone, due, *rest in rows))
    assert_sound(moved, capacity, plan_site(moved, capacity, rules(early), kept, effort=0.02))


@given(st.lists(task_rows, min_size=1, max_size=10))
def test_with_room_every_day_nothing_is_late(rows):
    tasks = tasks_of(*rows)
    plan = plan_site(tasks, Capacity(np.ones(DAYS, bool)), rules(), effort=0.02)
    assert (plan.start >= 0).all() and (plan.start <= np.maximum(plan.due, 0)).all()
    assert (plan.due - plan.start <= 0.25 * tasks.repeat_days[plan.task]).all()


def test_tasks_that_fall_due_close_together_share_a_visit():
    plan = plan_site(tasks_of((0, 0, 30, 200, 1, False), (0, 0, 38, 200, 1, False)), Capacity(WEEKDAYS), rules())
    assert plan.start.tolist() == [30, 30]


def test_a_peak_is_spread_over_the_days_before_it():
    tasks = tasks_of(*((asset, 0, 32, 365, 4, True) for asset in range(10)))
    plan = plan_site(tasks, Capacity(WEEKDAYS, vehicles=1), rules())
    assert sorted(plan.start) == [21, 22, 23, 24, 25, 28, 29, 30, 31, 32]


def test_a_safety_task_takes_the_last_place_from_another():
    tasks = tasks_of((0, 0, 0, 365, 8, False), (1, 0, 1, 365, 8, False), (2, 0, 1, 365, 8, True))
    plan = plan_site(tasks, Capacity(WEEKDAYS, labour_hours=8), rules())
    assert plan.start[2] <= 1 and sorted(plan.start) == [0, 1, 2]


def test_a_long_task_spans_working_days_and_ends_by_its_limit():
    plan = plan_site(tasks_of((0, 0, 8, 365, 20, True)), Capacity(WEEKDAYS, labour_hours=8), rules())
    assert (plan.start[0], plan.end[0]) == (4, 8)


@pytest.mark.parametrize("seed", range(4))
def test_small_plans_are_within_two_percent_of_the_exact_optimum(seed):
    tasks, capacity = small_case(seed, assets=2, tasks=4)
    assert workshop_hours(tasks, plan_site(tasks, capacity, RULES), RULES) <= 1.02 * exact_hours(tasks, capacity, RULES)


def test_a_backlog_starts_with_the_vehicle_furthest_past_a_safety_limit():
    tasks = tasks_of((0, 0, -10, 300, 7, True), (1, 0, -900, 300, 3, True), (2, 0, -200, 300, 5, True))
    plan = plan_site(tasks, Capacity(WEEKDAYS, 1, np.inf), rules())
    assert plan.start.tolist() == [2, 0, 1]


def test_a_plan_with_a_safety_task_after_its_coming_limit_is_refused():
    tasks = tasks_of((0, 0, 5, 365, 1, True))
    require_safe(tasks, Bookings(*np.array([[0], [5], [4], [5]])))
    with pytest.raises(RuntimeError, match="after its limit"):
        require_safe(tasks, Bookings(*np.array([[0], [5], [5], [6]])))


def test_nothing_is_booked_or_missed_from_an_assets_retirement_on():
    overdue = [(asset, 0, -5, 100, 1, False) for asset in range(3)]
    tasks = replace(tasks_of(*overdue, (3, 0, 10, 100, 1, True)), retired=np.full(4, 2))
    booked = plan_site(tasks, Capacity(np.ones(DAYS, bool), vehicles=1), rules())
    assert sorted(booked.start) == [NO_DAY, 0, 1] and 3 not in booked.task
