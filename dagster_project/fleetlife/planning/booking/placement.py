"""Finds a day with room for one asset's work. Only `_late_start` can give a day after a limit."""

import numpy as np

from fleetlife.planning.booking.capacity import NEVER, Ints
from fleetlife.planning.booking.problem import NO_DAY
from fleetlife.planning.booking.task_board import TaskBoard

# So that a task of no hours also prefers the latest day.
_LEAST_WASTE_PER_DAY = 1e-9


def book_visit(board: TaskBoard, asset: int, last_day: int, preferred_day: int, taken: Ints, needed: Ints) -> None:
    """The whole bundle if it fits, or else only the tasks that are needed, or else each of those where it can go."""
    for slot in taken[board.is_long[asset, taken]]:
        if slot not in needed and _book_in_place_of_smaller(board, asset, slot, last_day):
            return
    if _book_together(board, asset, last_day, preferred_day, taken):
        return
    if not np.array_equal(needed, taken) and _book_together(board, asset, last_day, preferred_day, needed):
        return
    critical_then_longest = np.lexsort((-board.hours[asset, needed], ~board.is_critical[asset, needed]))
    for slot in needed[critical_then_longest]:
        book_alone(board, asset, slot)


def _book_in_place_of_smaller(board: TaskBoard, asset: int, slot: int, day: int) -> bool:
    """A visit of several days, on the day by which one that it includes is needed."""
    fits = day in board.diary.starts(asset, board.work(asset, slot), day, int(board.due[asset, slot]))
    if fits:
        _book(board, asset, slot, day)
    return fits


def _book_together(board: TaskBoard, asset: int, last_day: int, preferred_day: int, slots: Ints) -> bool:
    """On the preferred day, or else on the latest with room that is not too early for any of the tasks."""
    work = board.work(asset, slots)
    if board.diary.is_long(work):
        return False
    day = preferred_day
    if not board.diary.has_room(asset, day, work) or day <= board.last_done[asset, slots].max():
        not_too_early = (board.due[asset, slots] - board.max_early_days[asset, slots]).max()
        after_last_turn = board.last_done[asset, slots].max() + 1
        first_day = min(max(not_too_early, after_last_turn), last_day)
        starts = board.diary.starts(asset, work, first_day, last_day)
        if not len(starts):
            return False
        day = starts[-1]
    board.diary.book(asset, day, work)
    board.record(np.full(len(slots), asset), slots, day)
    return True


def book_alone(board: TaskBoard, asset: int, slot: int) -> None:
    due = int(board.due[asset, slot])
    has_hard_limit = board.is_critical[asset, slot] and due >= 0
    start = _start_in_time(board, asset, slot)
    if start == NO_DAY and (days := _days_to_wait(board, asset, slot)):
        # It competes anew on each day, so that a task with no grace goes before it.
        board.wait(asset, slot, days)
        return
    if start == NO_DAY and not has_hard_limit:
        start = _late_start(board, asset, slot)
        in_visit = board.next_visit_including(asset, slot)
        if in_visit < NEVER and (start == NO_DAY or in_visit <= start):
            board.record(np.array([asset]), np.array([slot]), in_visit)
            return
    if start == NO_DAY:
        board.record_no_room(asset, slot)
    else:
        _book(board, asset, slot, start)


def _book(board: TaskBoard, asset: int, slot: int, start: int) -> None:
    end = board.diary.book(asset, start, board.work(asset, slot))
    board.record(np.array([asset]), np.array([slot]), start, end)


def _start_in_time(board: TaskBoard, asset: int, slot: int) -> int:
    """The cheapest start that ends by the limit. Only a critical task may lose more than half its interval for it.

    A vehicle does not run during a stop, so at need a stop may only begin by the limit.
    """
    due, work = int(board.due[asset, slot]), board.work(asset, slot)
    first_day = int(board.last_done[asset, slot]) + 1
    if not board.is_critical[asset, slot]:
        first_day = max(first_day, due - int(board.repeat_days[asset, slot]) // 2)
    starts = board.diary.starts(asset, work, first_day, due)
    if not len(starts) and work.stop_days:
        starts = board.diary.starts(asset, work, first_day, due, may_end_later=True)[:1]
    if not len(starts):
        return NO_DAY
    overhead_hours = np.where(board.diary.visiting[asset, starts], 0, board.rules.visit_hours)
    waste_hours = (due - starts) * max(board.waste_per_day[asset, slot], _LEAST_WASTE_PER_DAY)
    return starts[(overhead_hours + waste_hours).argmin()]


def _days_to_wait(board: TaskBoard, asset: int, slot: int) -> int:
    """Until the next working day, if the task's grace reaches so far."""
    due, open_days = board.due[asset, slot], board.diary.open_days
    later = open_days[np.searchsorted(open_days, due, "right") :][:1] - due
    return int(later[0]) if len(later) and later[0] <= board.grace_days[asset, slot] else 0


def _late_start(board: TaskBoard, asset: int, slot: int) -> int:
    """The first start with room. Work that takes several days may begin before its limit and end after it."""
    due, work = int(board.due[asset, slot]), board.work(asset, slot)
    earliest = due - int(board.diary.days_of_labour(work.hours)) if board.is_long[asset, slot] else due + 1
    first_day = max(earliest, int(board.last_done[asset, slot]) + 1)
    last_day = min(board.rules.horizon_days, int(board.retired[asset, slot])) - 1
    starts = board.diary.starts(asset, work, first_day, last_day, may_end_later=work.stop_days > 0)
    return starts[0] if len(starts) else NO_DAY
