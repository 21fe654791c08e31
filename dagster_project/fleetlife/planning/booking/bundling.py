"""Which tasks a visit takes along, and whether it joins the visit before. Both only ever bring work forward."""

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.planning.booking import nesting
from fleetlife.planning.booking.capacity import NEVER, Ints
from fleetlife.planning.booking.task_board import TaskBoard
from fleetlife.planning.booking.variation import BUNDLE_COST_NOISE, JOIN_WASTE_NOISE, ZONE_WASTE_NOISE, Variation

# Keeps the cost per day finite when the next visit falls on the same day.
_SHORTEST_GAP_DAYS = 0.5
# A task that is left out makes its zone be opened again about half the time, as other work may open it anyway.
_CHANCE_OF_REOPENING = 0.5


def tasks_to_take(board: TaskBoard, assets: Ints, day: int, needed: Flags, variation: Variation) -> Flags:
    """For each asset: the tasks that are `needed` on this day, and those that are worth doing early with them."""
    days_early = board.due[assets] - day
    optional = (
        board.is_in_stage[assets]
        & ~board.is_long[assets]
        & (days_early <= board.max_early_days[assets])
        & (board.last_done[assets] < day)
        & (board.due[assets] < board.rules.horizon_days)
    )
    if board.includes.size:
        optional &= ~nesting.are_settled_by_nesting(board, assets, needed)
    candidates = needed | variation.considered(optional)
    waste_hours = np.where(needed, 0, days_early * board.waste_per_day[assets])
    taken = _cheapest_per_day(board, assets, day, candidates, waste_hours, variation)
    zones = board.zone[assets]
    if board.rules.zone_hours and zones.any():
        saves_more = variation.noisy(waste_hours, ZONE_WASTE_NOISE) < board.rules.zone_hours * _CHANCE_OF_REOPENING
        taken |= candidates & _is_zone_opened(zones, taken) & saves_more
    return taken


def _cheapest_per_day(
    board: TaskBoard, assets: Ints, day: int, candidates: Flags, waste_hours: Floats, variation: Variation
) -> Flags:
    """The Silver-Meal rule of lot sizing. With the candidates in the order of their limits, take the first k, where

    (visit overhead + hours wasted by the first k) / (days until the next visit)

    is least. The needed tasks come first in that order, and tasks with the same last day are taken together.
    """
    rows = np.arange(len(assets))[:, None]
    last_day = board.diary.last_day_for(board.start_by(assets))
    candidate_day = np.where(candidates, last_day, NEVER)
    order = np.argsort(candidate_day, axis=1, kind="stable")[:, : candidates.sum(axis=1).max()]
    kth_day = candidate_day[rows, order]

    # The next visit comes with the first of: a candidate left out, a task taken that recurs, or any other task.
    left_out_day = np.append(kth_day[:, 1:], np.full((len(assets), 1), NEVER), axis=1)
    recurs = np.where(candidates, board.diary.last_day_for(day + board.repeat_days[assets]), NEVER)
    recurring_day = np.minimum.accumulate(recurs[rows, order], axis=1)
    other_day = np.minimum(np.where(candidates, NEVER, last_day).min(axis=1), board.rules.horizon_days)
    next_visit = np.minimum(np.minimum(left_out_day, recurring_day), other_day[:, None])

    hours = board.rules.visit_hours + np.cumsum(waste_hours[rows, order], axis=1)
    hours_per_day = variation.noisy(hours / np.maximum(next_visit - day, _SHORTEST_GAP_DAYS), BUNDLE_COST_NOISE)
    is_last_of_its_day = (kth_day < NEVER) & (left_out_day > kth_day)
    best = np.where(is_last_of_its_day, hours_per_day, np.inf).argmin(axis=1)
    return candidate_day <= kth_day[rows, best[:, None]]


def _is_zone_opened(zones: Ints, taken: Flags) -> Flags:
    """For each task: a task that is taken opens its zone on the same asset."""
    opened = np.zeros((len(zones), zones.max() + 1), bool)
    opened[taken.nonzero()[0], zones[taken]] = True
    return np.take_along_axis(opened, zones, axis=1)


def preferred_days(board: TaskBoard, assets: Ints, day: int, taken: Flags, variation: Variation) -> Ints:
    """For each asset: the day of its last visit, if going there wastes less than a visit's overhead, or else `day`."""
    days_since_visit = board.diary.visiting[assets, : day + 1][:, ::-1].argmax(axis=1)
    last_visit = day - days_since_visit
    waste_hours = days_since_visit * (board.waste_per_day[assets] * taken).sum(axis=1)
    pays = variation.noisy(waste_hours, JOIN_WASTE_NOISE) < board.rules.visit_hours
    days = np.where(pays & board.may_move_to(assets, taken, last_visit), last_visit, day)

    days_sooner = variation.days_sooner(len(assets))
    if not days_sooner.any():
        return days
    earlier = board.diary.last_open[(day - days_sooner).clip(0)]
    return np.where((days_sooner > 0) & (days == day) & board.may_move_to(assets, taken, earlier), earlier, days)
