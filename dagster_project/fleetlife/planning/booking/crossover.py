"""Combines two plans, asset by asset."""

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.planning.booking.capacity import ROUNDING_HOURS, Capacity, Ints
from fleetlife.planning.booking.merit import avoidable_hours
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks, joined


def best_of_both(tasks: Tasks, capacity: Capacity, rules: Rules, plan: Bookings, other: Bookings) -> Bookings:
    """An asset takes all its bookings from the other plan, where those are cheaper and fit among the rest."""
    has_work_over_several_days = (plan.start != plan.end).any() or (other.start != other.end).any()
    if (has_work_over_several_days and not capacity.is_unlimited) or capacity.resources:
        return plan
    is_cheaper = avoidable_hours(tasks, other, rules) < avoidable_hours(tasks, plan, rules) - ROUNDING_HOURS
    candidates = is_cheaper & _is_all_in_time(tasks, plan) & _is_all_in_time(tasks, other)

    own_hours, own_bays = _load_by_asset_and_day(tasks, plan, rules)
    other_hours, other_bays = _load_by_asset_and_day(tasks, other, rules)
    booked_hours = own_hours.sum(axis=0)
    booked_bays = own_bays.sum(axis=0)
    switched = np.zeros(len(candidates), bool)
    for asset in np.flatnonzero(candidates):
        hours = booked_hours + other_hours[asset] - own_hours[asset]
        bays = booked_bays + other_bays[asset] - own_bays[asset]
        if hours.max() <= capacity.labour_hours + ROUNDING_HOURS and bays.max() <= capacity.vehicles:
            booked_hours = hours
            booked_bays = bays
            switched[asset] = True
    return joined([plan.where(~switched[tasks.asset[plan.task]]), other.where(switched[tasks.asset[other.task]])])


def _is_all_in_time(tasks: Tasks, plan: Bookings) -> Flags:
    """For each asset: every occurrence has one day, which is by its limit or the plan's first."""
    in_trouble = (plan.start == NO_DAY) | (plan.start != plan.end) | (plan.start > plan.due.clip(0))
    return np.bincount(tasks.asset[plan.task[in_trouble]], minlength=tasks.asset.max() + 1) == 0


def _load_by_asset_and_day(tasks: Tasks, plan: Bookings, rules: Rules) -> tuple[Floats, Ints]:
    """The hours of labour, and the bay taken."""
    booked = plan.where((plan.start != NO_DAY) & ~tasks.are_done_within(plan))
    cells = (tasks.asset[booked.task], booked.start)
    hours = np.zeros((tasks.asset.max() + 1, rules.horizon_days))
    bays = np.zeros(hours.shape, np.int64)
    np.add.at(hours, cells, tasks.hours[booked.task])
    bays[cells] = 1
    return hours, bays
