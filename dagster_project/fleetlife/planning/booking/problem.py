"""What the booking of one site takes and gives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.planning.booking.capacity import NEVER, Ints, Work

NO_DAY = -1


@dataclass(frozen=True)
class Tasks:
    """One entry per recurring task, sorted by asset. Assets and zones are numbered from 0."""

    asset: Ints
    zone: Ints
    due: Ints
    """The day by which its next occurrence should end. It is negative only if its limit has passed."""
    repeat_days: Ints
    hours: Floats
    is_critical: Flags
    """A safety or legal task, which is never booked after a limit that is still to come."""
    retired: Ints | None = None
    """The day from which the asset needs no more work."""
    grace_days: Ints | int = 0
    """From `due` to the limit: its tolerance, and its margin for the vehicle's use. Only lack of room may use them."""
    repeat_grace_days: Ints | int = 0
    """The same for its later occurrences."""
    tolerance_days: Ints | int = 0
    """The part of the grace that adds no risk."""
    stop_days: Ints | int = 0
    needs: Ints | int = 0
    needs_once: Ints | int = 0
    includes: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Pairs of a visit and a task that it also does, at any depth."""

    def each(self, values: Ints | int) -> Ints:
        return np.broadcast_to(values, self.due.shape)

    def work(self, tasks: Ints | int) -> Work:
        """What these tasks take, if they are done together."""
        hours = float(self.hours[tasks].sum())
        if not self._take_more_than_hours:
            return Work(hours)
        needs = (int(np.bitwise_or.reduce(self.each(bits)[tasks], axis=None)) for bits in (self.needs, self.needs_once))
        return Work(hours, int(self.each(self.stop_days)[tasks].max()), *needs)

    @cached_property
    def _take_more_than_hours(self) -> bool:
        return any(map(np.any, (self.stop_days, self.needs, self.needs_once)))

    def grace_of(self, plan: "Bookings") -> Ints:
        return np.where(
            plan.is_first, self.each(self.grace_days)[plan.task], self.each(self.repeat_grace_days)[plan.task]
        )

    def with_families(self, chosen: Flags) -> Flags:
        """Those tasks, and all that they include or that include them. Such tasks must be booked in one pass."""
        while (partly := self.includes[chosen[self.includes].sum(axis=1) == 1]).size:
            chosen = chosen | np.isin(np.arange(len(chosen)), partly)
        return chosen

    def are_done_within(self, plan: "Bookings") -> Flags:
        """For each occurrence: a visit that includes it starts on its day, so it takes no room of its own."""
        if not len(self.includes):
            return np.zeros(len(plan.task), bool)
        _, covered = self._covered(plan)
        return (plan.start != NO_DAY) & np.isin(plan.task * NEVER + plan.start, covered)

    def _covered(self, plan: "Bookings") -> tuple[Ints, Ints]:
        """For each booked visit and task that it includes: the visit, and a key for that task on that day."""
        visits, within = self.includes.T
        first, last = (np.searchsorted(plan.task, visits, side) for side in ("left", "right"))
        counts = last - first
        rows = np.repeat(last - np.cumsum(counts), counts) + np.arange(counts.sum())
        return plan.task[rows], np.repeat(within, counts) * NEVER + plan.start[rows]

    @cached_property
    def days_to_release(self) -> Ints:
        """From the first day of a task's stop to its last, from which it and all that it includes count anew."""
        return (self.each(self.stop_days) - 1).clip(0)

    def restart_days(self, plan: "Bookings") -> Ints:
        """For each occurrence: the day from which the next one counts."""
        later = self.days_to_release[plan.task]
        if len(self.includes) and self.days_to_release.any():
            visits, covered = self._covered(plan)
            own = plan.task * NEVER + plan.start
            for days in np.unique(self.days_to_release[visits]):
                is_within = np.isin(own, covered[self.days_to_release[visits] == days])
                later = np.where(is_within, np.maximum(later, days), later)
        return np.where(plan.start == NO_DAY, plan.due, plan.start + later)

    @cached_property
    def needed_until(self) -> Ints:
        """`retired`, with NEVER where no retirement is known."""
        return np.full_like(self.due, NEVER) if self.retired is None else self.retired


@dataclass(frozen=True)
class Rules:
    horizon_days: int
    visit_hours: float
    """The overhead of bringing a vehicle in."""
    zone_hours: float
    """The overhead of opening one zone of it."""
    max_early_share: float
    """The share of its interval by which a task may be brought forward to join a visit."""


class Bookings(NamedTuple):
    """One entry per occurrence. `start` and `end` are NO_DAY for one that found no room."""

    task: Ints
    due: Ints
    start: Ints
    end: Ints

    @property
    def is_first(self) -> Flags:
        """Each task's first occurrence, in a plan that is `joined`."""
        return np.diff(self.task, prepend=-1) > 0

    def where(self, chosen: Flags | Ints) -> "Bookings":
        return Bookings(*(column[chosen] for column in self))


def joined(parts: list[Bookings]) -> Bookings:
    """All the parts' occurrences by task, and those of one task in the order given."""
    nothing = Bookings(*np.zeros((4, 0), np.int64))
    together = Bookings(*(np.concatenate(column) for column in zip(nothing, *parts, strict=True)))
    return together.where(np.argsort(together.task, kind="stable"))
