"""When a larger visit takes the place of a task that it includes."""

import numpy as np

from fleetlife.life.numerics.segments import Flags
from fleetlife.planning.booking.capacity import Ints
from fleetlife.planning.booking.task_board import TaskBoard


def visits_in_place_of(board: TaskBoard, assets: Ints, day: int, needed: Flags) -> Flags:
    """The visits that are better done now than soon after a `needed` task that they include.

    Done g days early, a visit wastes g days' share of its hours. Done on its own day, it wastes all but g days' share
    of the smaller task's hours and overhead. It comes forward by at most half of the smaller task's interval.
    """
    gap_days = board.start_by(assets) - day
    may_come = (gap_days <= board.max_early_days[assets]) & (board.last_done[assets] < day)
    may_come &= board.due[assets] < board.rules.horizon_days
    share_used = gap_days[:, :, None] / board.repeat_days[assets][:, None, :]
    if_early = (gap_days * board.waste_per_day[assets])[:, :, None]
    if_later = (board.hours[assets] + board.rules.visit_hours)[:, None, :] * (1 - share_used)
    replaces = board.includes[assets] & may_come[:, :, None] & (share_used <= 1 / 2) & (if_early <= if_later)
    chosen = needed
    while not np.array_equal(more := chosen | (replaces & chosen[:, None, :]).any(axis=2), chosen):
        chosen = more
    return chosen & ~needed


def are_settled_by_nesting(board: TaskBoard, assets: Ints, needed: Flags) -> Flags:
    """The tasks that a visit will do in time, and the visits that `visits_in_place_of` decides on."""
    start_by, includes = board.start_by(assets), board.includes[assets]
    comes_in_time = start_by[:, :, None] <= start_by[:, None, :]
    return np.asarray((includes & comes_in_time).any(axis=1) | (includes & needed[:, None, :]).any(axis=2))


def outermost(board: TaskBoard, assets: Ints, tasks: Flags) -> Flags:
    """Those of the tasks that no other of them includes."""
    return tasks & ~(board.includes[assets] & tasks[:, :, None]).any(axis=1)
