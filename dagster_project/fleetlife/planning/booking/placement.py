"""Finds a day with room for one asset's work. Only `_late_start` can give a day after a limit."""

import numpy as np

from fleetlife.planning.booking.capacity import Ints
from fleetlife.planning.booking.problem import NO_DAY
from fleetlife.planning.booking.task_board import TaskBoard

# So that a task of no hours also prefers the latest day.
_LEAST_WASTE_PER_DAY = 1e-9


def book_visit(board: TaskBoard, asset: int, last_day: int, preferred_day: int, taken: Ints, needed: Ints) -> None:
    """The whole bundle if it fits, or else only the tasks that are needed, or else each of those where it can go."""
    if _book_together(board, asset, last_day, preferred_day, taken):
        return
    if len(needed) < len(taken) and _book_together(board, asset, last_day, preferred_day, needed):
        return
    critical_then_longest = np.lexsort((-board.hours[asset, needed], ~board.is_critical[asset, needed]))
    for slot in needed[critical_then_longest]:
        book_alone(board, asset, slot)


def _book_together(board: TaskBoard, asset: int, last_day: int, preferred_day: int, slots: Ints) -> bool:
    """On the preferred day, or else on the latest with room that is not too early for any of the tasks."""
    hours = board.hours[asset, slots].sum()
    day = preferred_day
    if not board.diary.has_room(asset, day, hours):
        not_too_early = (board.due[asset, slots] - board.max_early_days[asset, slots]).max()
        after_last_turn = board.last_done[asset, slots].max() + 1
        first_day = min(max(not_too_early, after_last_turn), last_day)
        starts = board.diary.starts(asset, hours, first_day, last_day)
        if not len(starts):
            return False
        day = starts[-1]
    board.diary.book(asset, day, hours)
    board.record(np.full(len(slots), asset), slots, day)
    return True


def book_alone(board: TaskBoard, asset: int, slot: int) -> None:
    hours = board.hours[asset, slot]
    working_days = board.diary.days_needed(hours)
    has_hard_limit = board.is_critical[asset, slot] and board.due[asset, slot] >= 0
    start = _start_in_time(board, asset, slot, working_days)
    if start == NO_DAY and not has_hard_limit:
        start = _late_start(board, asset, slot, working_days)
    if start == NO_DAY:
        board.record_no_room(asset, slot)
        return
    end = board.diary.book(asset, start, hours, working_days)
    board.record(np.array([asset]), np.array([slot]), start, end)


def _start_in_time(board: TaskBoard, asset: int, slot: int, working_days: int) -> int:
    """The cheapest start that ends by the limit. Only a critical task may lose more than half its interval for it."""
    due = int(board.due[asset, slot])
    first_day = int(board.last_done[asset, slot]) + 1
    if not board.is_critical[asset, slot]:
        first_day = max(first_day, due - int(board.repeat_days[asset, slot]) // 2)
    starts = board.diary.starts(asset, board.hours[asset, slot], first_day, due, working_days)
    if not len(starts):
        return NO_DAY
    overhead_hours = np.where(board.diary.visiting[asset, starts], 0, board.rules.visit_hours)
    waste_hours = (due - starts) * max(board.waste_per_day[asset, slot], _LEAST_WASTE_PER_DAY)
    return starts[(overhead_hours + waste_hours).argmin()]


def _late_start(board: TaskBoard, asset: int, slot: int, working_days: int) -> int:
    """The first start with room. Work that takes several days may begin before its limit and end after it."""
    due = int(board.due[asset, slot])
    earliest = due + 1 if working_days == 1 else due - working_days
    first_day = max(earliest, int(board.last_done[asset, slot]) + 1)
    last_day = min(board.rules.horizon_days, int(board.retired[asset, slot])) - 1
    starts = board.diary.starts(asset, board.hours[asset, slot], first_day, last_day, working_days)
    return starts[0] if len(starts) else NO_DAY
