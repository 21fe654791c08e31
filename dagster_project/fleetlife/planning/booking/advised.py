"""Phases advised work into the room that the approved work leaves. It never moves work past an approved limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.planning.booking.capacity import NEVER, Capacity, Diary, Ints, Work
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks, joined
from fleetlife.planning.booking.safety import require_safe
from fleetlife.planning.booking.site_plan import plan_site


@dataclass(frozen=True)
class Advised:
    """For each task: when the data advise it, which is never after its approved limit."""

    due: Ints
    repeat_days: Ints
    riskiest_first: Ints
    """The tasks that are advised sooner than they are approved."""


def plan_with_advice(
    tasks: Tasks, advised: Advised, capacity: Capacity, rules: Rules, firm: Bookings | None, effort: float
) -> tuple[Bookings, Ints]:
    """The plan, and each occurrence's approved limit. `tasks` has the approved limits, NEVER where there are none."""
    if not len(advised.riskiest_first):
        plan = plan_site(tasks, capacity, rules, firm, effort)
        return plan, plan.due
    if capacity.is_unlimited:
        plan = _with_room_for_all(tasks, advised, capacity, rules, firm, effort)
    else:
        firm_approved = firm and firm.where(~np.isin(firm.task, advised.riskiest_first))
        plan = _phased_in(
            plan_site(tasks, capacity, rules, firm_approved, effort), tasks, advised, capacity, rules, firm
        )
    limits = _approved_limits(tasks, plan)
    require_safe(tasks, plan._replace(due=limits))
    return plan, limits


def _approved_limits(tasks: Tasks, plan: Bookings) -> Ints:
    done_before = np.roll(tasks.restart_days(plan), 1)
    return np.where(plan.is_first, tasks.due[plan.task], done_before + tasks.repeat_days[plan.task]).clip(max=NEVER)


def _with_room_for_all(
    tasks: Tasks, advised: Advised, capacity: Capacity, rules: Rules, firm: Bookings | None, effort: float
) -> Bookings:
    """Advice that is due before the first working day is booked on it, unless the approved limit comes sooner."""
    due = np.minimum(np.maximum(advised.due, capacity.first_open_day), tasks.due)
    return plan_site(replace(tasks, due=due, repeat_days=advised.repeat_days), capacity, rules, firm, effort)


def _phased_in(
    approved: Bookings, tasks: Tasks, advised: Advised, capacity: Capacity, rules: Rules, firm: Bookings | None
) -> Bookings:
    """A visit that includes other tasks stays where it is, since their days rest on it."""
    diary = Diary(capacity, tasks.asset.max() + 1)

    def change(bookings: Bookings, enter: Callable[[int, int, Work], object]) -> None:
        for task, start in zip(bookings.task, bookings.start, strict=True):
            if start != NO_DAY:
                enter(tasks.asset[task], start, tasks.work(task))

    is_within = tasks.are_done_within(approved)
    change(approved.where(~is_within), diary.book)
    replaced: dict[int, Bookings] = {}
    for task in advised.riskiest_first[~np.isin(advised.riskiest_first, tasks.includes[:, 0])].tolist():
        rows = np.arange(*np.searchsorted(approved.task, [task, task + 1]))
        own, alone = approved.where(rows), approved.where(rows[~is_within[rows]])
        if (own.start == NO_DAY).any():
            continue
        change(alone, diary.cancel)
        firm_days = firm.start[firm.task == task].tolist() if firm else []
        visit_days = own.start[is_within[rows]]
        chain, keeps_limits = _advised_chain(diary, task, own, tasks, advised, rules, (firm_days, visit_days))
        if keeps_limits:
            replaced[task] = chain
        else:
            change(chain.where(~np.isin(chain.start, visit_days)), diary.cancel)
            change(alone, diary.book)
    return joined([approved.where(~np.isin(approved.task, list(replaced))), *replaced.values()])


def _advised_chain(
    diary: Diary, task: int, own: Bookings, tasks: Tasks, advised: Advised, rules: Rules, fixed: tuple[list[int], Ints]
) -> tuple[Bookings, bool]:
    """Books one task's occurrences at the advised interval. `fixed` has its firm days, and those of visits that do it.

    False if one of them finds no room by its approved limit.
    """
    asset, work = tasks.asset[task], tasks.work(task)
    firm_days, visit_days = fixed
    early_days = int(advised.repeat_days[task] * rules.max_early_share)
    last_day = min(rules.horizon_days, tasks.needed_until[task]) - 1
    due, limit = advised.due[task], tasks.due[task]
    if len(own.task) and own.end[0] > limit:
        # It was late already, and stays no later than it was booked.
        due, limit = limit, own.end[0]
    rows = []
    first_day = 0
    keeps_limits = True
    while due <= last_day:
        in_visit = visit_days[visit_days >= first_day].min(initial=NEVER)
        starts = diary.starts(asset, work, first_day, min(limit, last_day, in_visit - 1))
        must_be_booked = limit <= last_day and in_visit > limit
        start = _best_start(diary, asset, starts, due, early_days, firm_days, must_be_booked=must_be_booked)
        if in_visit <= min(limit, last_day) and (in_visit <= due or start == NO_DAY):
            start = end = in_visit
        elif start == NO_DAY:
            rows.append((task, due, NO_DAY, NO_DAY))
            keeps_limits = limit > last_day
            break
        else:
            end = diary.book(asset, start, work)
        rows.append((task, due, start, end))
        first_day = start + 1
        released = start + tasks.days_to_release[task]
        due, limit = released + advised.repeat_days[task], released + tasks.repeat_days[task]
    return Bookings(*np.array(rows, np.int64).reshape(-1, 4).T), keeps_limits


def _best_start(
    diary: Diary, asset: int, starts: Ints, due: int, early_days: int, firm_days: list[int], *, must_be_booked: bool
) -> int:
    """A firm day; or in time, with another visit if there is one; or else as soon after as there is room."""
    not_too_early = starts[starts >= due - early_days]
    in_time = not_too_early[not_too_early <= due]
    choices = (
        not_too_early[np.isin(not_too_early, firm_days)][:1],
        in_time[diary.visiting[asset, in_time]],
        in_time,
        not_too_early[:1],
        starts if must_be_booked else starts[:0],
    )
    return next((int(days[-1]) for days in choices if len(days)), NO_DAY)
