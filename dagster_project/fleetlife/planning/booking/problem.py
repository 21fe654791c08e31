"""What the booking of one site takes and gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.planning.booking.capacity import NEVER, Ints

NO_DAY = -1


@dataclass(frozen=True)
class Tasks:
    """One entry per recurring task, sorted by asset. Assets and zones are numbered from 0."""

    asset: Ints
    zone: Ints
    due: Ints
    """The limit of its next occurrence. It is negative if that has passed."""
    repeat_days: Ints
    hours: Floats
    is_critical: Flags
    """A safety or legal task, which is never booked after a limit that is still to come."""
    retired: Ints | None = None
    """The day from which the asset needs no more work."""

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
