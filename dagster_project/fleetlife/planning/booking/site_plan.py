"""Chooses one site's plan: first the order of booking that harms safety least, then the cheapest of several passes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fleetlife.life.numerics.segments import Flags
from fleetlife.planning.booking.booking_pass import book_in_stages
from fleetlife.planning.booking.capacity import Capacity
from fleetlife.planning.booking.crossover import best_of_both
from fleetlife.planning.booking.merit import demerit, misses
from fleetlife.planning.booking.problem import Bookings, Rules, Tasks
from fleetlife.planning.booking.safety import require_safe

# A small site gets more passes, as one poor choice weighs more there. Counted, not timed, so that plans repeat.
_MAX_PASSES = 200
_OCCURRENCES_IN_ALL_PASSES = 6000


class _Approach(NamedTuple):
    stages: list[Flags]
    firm: Bookings | None


def plan_site(
    tasks: Tasks, capacity: Capacity, rules: Rules, firm: Bookings | None = None, effort: float = 1
) -> Bookings:
    """`firm` is an earlier plan's first days, which stay as they are where the limits allow.

    `effort` is this site's share of the search for a cheaper plan.
    """
    plan, approach = _safest_plan(tasks, capacity, rules, firm)
    occurrences = max(len(plan.task), 1)
    passes = min(_MAX_PASSES, occurrences**2, int(effort * _OCCURRENCES_IN_ALL_PASSES / occurrences))
    for seed in range(1, passes):
        other = book_in_stages(tasks, capacity, rules, approach.stages, approach.firm, seed)
        combined = best_of_both(tasks, capacity, rules, plan, other)
        plan = min(plan, other, combined, key=partial(demerit, tasks, capacity, rules))
    require_safe(tasks, plan)
    return plan


def _safest_plan(tasks: Tasks, capacity: Capacity, rules: Rules, firm: Bookings | None) -> tuple[Bookings, _Approach]:
    tried = []
    for approach in _approaches(tasks, capacity, firm):
        plan = book_in_stages(tasks, capacity, rules, approach.stages, approach.firm)
        harm = misses(plan, tasks.is_critical, capacity)
        tried.append((harm, plan, approach))
        # From the second approach on, critical tasks go first, so their waiting is not the other tasks' doing.
        if not harm.without_room and (not harm.waiting_days or len(tried) > 1):
            break
    _, plan, approach = min(tried, key=lambda entry: entry[0])
    return plan, approach


def _approaches(tasks: Tasks, capacity: Capacity, firm: Bookings | None) -> list[_Approach]:
    """From the one that bundles best to the one that gives safety and legal tasks the most room."""
    critical = tasks.with_families(tasks.is_critical)
    approaches = [_Approach([np.ones(len(critical), bool)], firm)]
    if capacity.is_unlimited or not critical.any():
        return approaches
    stages = [critical, ~critical]
    if not critical.all():
        approaches.append(_Approach(stages, firm))
    overdue = tasks.with_families(tasks.is_critical & (tasks.due < 0))
    if overdue.any():
        # A backlog should not push more vehicles past their limits.
        stages = [critical & ~overdue, overdue, ~critical]
        approaches.append(_Approach(stages, firm))
    if firm is not None:
        approaches.append(_Approach(stages, None))
    return approaches
