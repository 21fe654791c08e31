"""Plans with nested visits, stops, resources and tolerances, checked by replaying them day by day."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.planning.booking.advised import Advised, plan_with_advice
from fleetlife.planning.booking.capacity import Capacity
from fleetlife.planning.booking.problem import NO_DAY
from fleetlife.planning.booking.site_plan import plan_site
from tests.planning.booking.test_site_plan import DAYS, WEEKDAYS, capacities, rules, task_rows, tasks_of

# Days of grace, days of stop, the resource's bit, and whether it includes the task before it.
extras = st.tuples(st.sampled_from([0, 0, 3, 12]), st.sampled_from([0, 0, 0, 1, 9]), st.integers(0, 1), st.booleans())


def nested(rows):
    rows = sorted(rows, key=lambda row: row[0][0])
    tasks = tasks_of(*(row for row, _ in rows))
    grace, stop_days, needs, includes_last = map(np.array, zip(*(extra for _, extra in rows), strict=True))
    pairs = []
    for visit in range(len(rows)):
        task = visit
        while task and includes_last[task] and tasks.asset[task - 1] == tasks.asset[visit]:
            pairs.append((visit, task := task - 1))
    includes = np.array(pairs, np.int64).reshape(-1, 2)
    grace_days = np.where(tasks.due < 0, 0, grace)
    return replace(
        tasks, grace_days=grace_days, repeat_grace_days=grace, stop_days=stop_days, needs=needs, includes=includes
    )


def assert_sound(tasks, capacity, plan):
    starts = {task: set(plan.start[plan.task == task]) - {NO_DAY} for task in range(len(tasks.due))}
    in_visits = {task: set().union(*(starts[visit] for visit, own in tasks.includes if own == task)) for task in starts}
    hours, vehicles, on_resource = defaultdict(float), defaultdict(set), defaultdict(set)
    for task, _, start, end in zip(*plan, strict=True):
        if start != NO_DAY and start not in in_visits[task]:
            assert capacity.is_open[start] and end >= start + tasks.stop_days[task] - 1
            days = [day for day in range(start, min(end + 1, DAYS)) if capacity.is_open[day]]
            for day in days:
                hours[day] += tasks.hours[task] / len(days)
                vehicles[day].add(tasks.asset[task])
                on_resource[day] |= {tasks.asset[task]} if tasks.needs[task] else set()
    assert all(load <= capacity.labour_hours + 1e-6 for load in hours.values())
    assert all(len(inside) <= capacity.vehicles for inside in vehicles.values())
    assert all(len(using) <= min(capacity.resources, default=np.inf) for using in on_resource.values())
    for task, (due, grace) in enumerate(zip(tasks.due, tasks.grace_days, strict=True)):
        for start in plan.start[plan.task == task]:
            assert not (tasks.is_critical[task] and 0 <= due + grace < start), "a safety limit is passed"
            carried_on = due + tasks.repeat_days[task] if tasks.is_critical[task] and due >= 0 else np.inf
            doing = [task, *(visit for visit, own in tasks.includes if own == task and start in starts[visit])]
            released = start + max(*tasks.stop_days[doing], 1) - 1
            due, grace = (
                carried_on if start == NO_DAY else released + tasks.repeat_days[task],
                tasks.repeat_grace_days[task],
            )
        assert due >= DAYS, "an occurrence was dropped"


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.lists(st.tuples(task_rows, extras), min_size=1, max_size=8), capacities, st.integers(0, 2), st.integers(-3, 3)
)
def test_no_nested_plan_breaks_a_capacity_or_a_critical_limit_or_drops_a_task(rows, capacity, lathes, shift):
    tasks, capacity = nested(rows), replace(capacity, resources=(lathes,) if lathes < 2 else ())
    plan = plan_site(tasks, capacity, rules(), effort=0.01)
    assert_sound(tasks, capacity, plan)
    kept = plan.where((plan.start >= 0) & (plan.start < 14) & ~tasks.are_done_within(plan))
    moved = nested([((asset, zone, due + shift, *rest), extra) for (asset, zone, due, *rest), extra in rows])
    assert_sound(moved, capacity, plan_site(moved, capacity, rules(), kept, effort=0.01))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(st.tuples(task_rows, extras), min_size=1, max_size=6), capacities, st.integers(0, 40))
def test_advice_on_nested_tasks_keeps_their_approved_limits(rows, capacity, sooner_days):
    tasks = nested(rows)
    is_advised = np.arange(len(rows)) % 2 == 0
    repeat_days = np.where(is_advised, (tasks.repeat_days // 2).clip(1), tasks.repeat_days)
    advised = Advised(tasks.due - sooner_days * is_advised, repeat_days, np.flatnonzero(is_advised))
    plan, approved = plan_with_advice(tasks, advised, capacity, rules(), None, effort=0.01)
    limits = approved + tasks.grace_of(plan)
    assert not (tasks.is_critical[plan.task] & (limits >= 0) & (plan.start > limits)).any()


@pytest.mark.parametrize(("visit_due", "days"), [(14, [(10, 1), (38, 0), (66, 0)]), (31, [(10, 0), (31, 1), (59, 0)])])
def test_a_larger_visit_takes_the_place_of_a_smaller_one_only_if_it_is_near(visit_due, days):
    tasks = replace(tasks_of((0, 0, 10, 28, 4, True), (0, 0, visit_due, 112, 12, True)), includes=np.array([[1, 0]]))
    plan = plan_site(tasks, Capacity(WEEKDAYS), rules(), effort=0)
    own = plan.where(~tasks.are_done_within(plan))
    assert sorted(zip(own.start.tolist(), own.task.tolist(), strict=True)) == days
