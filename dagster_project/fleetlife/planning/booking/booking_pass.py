"""One pass over the days. Each asset comes in on the last working day before its next limit, or sooner."""

import numpy as np

from fleetlife.life.numerics.segments import Flags
from fleetlife.planning.booking import bundling, nesting, placement
from fleetlife.planning.booking.capacity import NEVER, Capacity, Ints
from fleetlife.planning.booking.problem import Bookings, Rules, Tasks
from fleetlife.planning.booking.task_board import TaskBoard
from fleetlife.planning.booking.variation import ORDER_NOISE, Variation


def book_in_stages(
    tasks: Tasks, capacity: Capacity, rules: Rules, stages: list[Flags], firm: Bookings | None, seed: int = 0
) -> Bookings:
    """Each stage's tasks are booked over the whole horizon, into the room that the stages before it left."""
    board = TaskBoard(tasks, capacity, rules)
    variation = Variation(seed)
    for stage in stages:
        board.begin_stage(stage)
        if firm is not None:
            _keep_firm_bookings(board, firm.where(stage[firm.task]))
        next_visit = _next_visit(board, np.arange(board.assets))
        while (day := int(next_visit.min())) < NEVER:
            assets = np.flatnonzero(next_visit == day)
            _book_day(board, assets, day, variation)
            next_visit[assets] = _next_visit(board, assets)
    return board.bookings()


def _next_visit(board: TaskBoard, assets: Ints) -> Ints:
    first_limit = board.start_by(assets).min(axis=1)
    return np.where(first_limit < board.rules.horizon_days, board.diary.last_day_for(first_limit), NEVER)


def _keep_firm_bookings(board: TaskBoard, firm: Bookings) -> None:
    for day in np.unique(firm.start).tolist():
        booked = firm.where(firm.start == day)
        assets, slots = board.asset_of[booked.task], board.slot_of[booked.task]
        holds = _still_holds(board, booked, day)
        is_plain = (
            holds & ~board.is_long[assets, slots] & (board.diary.capacity.is_unlimited and not board.includes.size)
        )
        board.diary.visiting[assets[is_plain], day] = True
        board.record(assets[is_plain], slots[is_plain], day)
        for row in np.flatnonzero(holds & ~is_plain):
            _reserve(board, assets[row], slots[row], day)


def _still_holds(board: TaskBoard, booked: Bookings, day: int) -> Flags:
    """The task is still to be done, and the day is in time for it, or was known to be late when it was booked."""
    cells = (board.asset_of[booked.task], board.slot_of[booked.task])
    due = board.due[cells]
    # A limit that has moved on so far means that the work was done meanwhile.
    was_done = due - booked.due >= board.repeat_days[cells] / 2
    was_late, is_within_limit = booked.due < day, day <= due + board.grace_days[cells]
    was_and_is_overdue = (booked.due < 0) & (due < 0)
    may_be_late = was_late & (is_within_limit | was_and_is_overdue | ~board.is_critical[cells])
    is_in_time = is_within_limit & (day <= due + board.tolerance_days[cells])
    return ~was_done & (is_in_time | may_be_late) & (board.last_done[cells] < day) & board.diary.capacity.is_open[day]


def _reserve(board: TaskBoard, asset: int, slot: int, day: int) -> None:
    work, limit = board.work(asset, slot), int(board.due[asset, slot] + board.grace_days[asset, slot])
    if board.last_done[asset, slot] >= day:
        return  # a visit on that day includes it
    if board.is_long[asset, slot]:
        may_end_later = work.stop_days > 0 or not 0 <= day <= limit
        fits = day in board.diary.starts(asset, work, day, max(limit, day), may_end_later=may_end_later)
    else:
        fits = board.diary.has_room(asset, day, work)
    if fits:
        board.record(np.array([asset]), np.array([slot]), day, board.diary.book(asset, day, work))


def _book_day(board: TaskBoard, assets: Ints, day: int, variation: Variation) -> None:
    """Book the assets that have a task for which this is the last working day."""
    due = board.start_by(assets)
    needed = board.diary.last_day_for(due) <= day
    stranded = needed & _cannot_use_day(board, assets, due, day)
    if stranded.any():
        # The assets' other tasks are still due on this day, so the pass comes back to it.
        stranded = nesting.outermost(board, assets, stranded) if board.includes.size else stranded
        for row, slot in zip(*stranded.nonzero(), strict=True):
            placement.book_alone(board, assets[row], slot)
        return

    taken = bundling.tasks_to_take(board, assets, day, needed, variation)
    if board.includes.size:
        taken = nesting.outermost(board, assets, taken | nesting.visits_in_place_of(board, assets, day, needed))
        needed = nesting.outermost(board, assets, needed)
    days = bundling.preferred_days(board, assets, day, taken, variation)
    is_plain = ((taken & board.is_long[assets]).sum(axis=1) == 0) & board.diary.capacity.is_unlimited
    if is_plain.any():
        rows, slots = (taken & is_plain[:, None]).nonzero()
        board.diary.visiting[assets[is_plain], days[is_plain]] = True
        board.record(assets[rows], slots, days[rows])
    if is_plain.all():
        return

    # Those furthest past a safety limit go first, and then those that can least wait. Then the longest visits, as
    # short ones fit into what is left.
    overdue_days = (-board.due[assets]).clip(0) * board.is_in_stage[assets]
    overrun_share = np.where(board.is_critical[assets], overdue_days / board.repeat_days[assets], 0).max(axis=1)
    grace_days = np.where(needed, board.grace_days[assets], NEVER).min(axis=1)
    visit_hours = variation.noisy((board.hours[assets] * taken).sum(axis=1), ORDER_NOISE)
    order = np.lexsort((-visit_hours, grace_days, -overrun_share))
    for row in order[~is_plain[order]]:
        placement.book_visit(board, assets[row], day, days[row], taken[row].nonzero()[0], needed[row].nonzero()[0])


def _cannot_use_day(board: TaskBoard, assets: Ints, due: Ints, day: int) -> Flags:
    """The day is closed, or the task is booked on it already, or no working day is left before a coming limit."""
    last_done = board.last_done[assets]
    limit_comes_first = (due >= 0) & (due < day)
    no_working_day_left = board.diary.last_open[np.clip(due, 0, day)] <= last_done
    return (limit_comes_first & no_working_day_left) | (last_done >= day) | ~board.diary.capacity.is_open[day]
