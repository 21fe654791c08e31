"""One site's workshop diary: its working days, and the bays, hours and resources booked.

Days count from the plan's first.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetlife.life.numerics.segments import Flags, Floats

Ints = NDArray[np.int64]

NEVER = 10**7
ROUNDING_HOURS = 1e-9


@dataclass(frozen=True)
class Capacity:
    is_open: Flags
    """For each day."""
    vehicles: float = math.inf
    """How many may be in the workshop on one day."""
    labour_hours: float = math.inf
    resources: tuple[int, ...] = ()
    """For each resource, such as the lathe: how many vehicles can use it on one day."""

    @property
    def is_unlimited(self) -> bool:
        return self.vehicles == math.inf and self.labour_hours == math.inf and not self.resources

    @property
    def first_open_day(self) -> int:
        return int(self.is_open.argmax())


class Work(NamedTuple):
    """What a task, or several that are done together, takes of the workshop."""

    hours: float
    stop_days: int = 0
    needs: int = 0
    """One bit for each resource that it takes on all of its days."""
    needs_once: int = 0
    """The same, on its first day only."""


class Diary:
    def __init__(self, capacity: Capacity, assets: int) -> None:
        days = len(capacity.is_open)
        self.capacity = capacity
        self.open_days = np.flatnonzero(capacity.is_open)
        self.last_open = np.maximum.accumulate(np.where(capacity.is_open, np.arange(days), -1))
        self.free_hours = np.where(capacity.is_open, capacity.labour_hours + ROUNDING_HOURS, -1.0)
        self._bays = _Places(capacity.vehicles, assets, days)
        self._resources = [_Places(count, assets, days) for count in capacity.resources]
        self.visiting = self._bays.is_held
        self._last_day_for = np.append(np.maximum(self.last_open, capacity.first_open_day), NEVER)

    def last_day_for(self, due: Ints) -> Ints:
        """The last working day by each limit, or the first of all if none is. It is NEVER beyond the horizon."""
        return self._last_day_for[np.clip(due, 0, len(self._last_day_for) - 1)]

    def days_of_labour(self, hours: Floats | float) -> Ints:
        """A task that is longer than a day's labour is spread evenly over consecutive working days."""
        labour = self.capacity.labour_hours or math.inf
        return np.maximum(np.ceil(hours / labour - ROUNDING_HOURS), 1).astype(np.int64)

    def is_long(self, work: Work) -> bool:
        return work.stop_days > 1 or 0 < self.capacity.labour_hours < work.hours - ROUNDING_HOURS

    def has_room(self, asset: int, day: int, work: Work) -> bool:
        """For all of the work on that one day."""
        return bool(self._room(asset, day, work.hours, work.needs | work.needs_once))

    def _room(self, asset: int, days: int | slice | Ints, hours: float, needs: int) -> Flags:
        room = (self.free_hours[days] >= hours) & self._bays.has_room(asset, days)
        for resource in self._resources_in(needs):
            room &= resource.has_room(asset, days)
        return room

    def _resources_in(self, needs: int) -> list["_Places"]:
        return [resource for bit, resource in enumerate(self._resources) if needs >> bit & 1] if needs else []

    def starts(self, asset: int, work: Work, first: int, last: int, *, may_end_later: bool = False) -> Ints:
        """The days from `first` on which the work could start, and end by `last`."""
        span = slice(max(first, 0), max(last + 1, 0))
        if not self.is_long(work):
            return self._room(asset, span, work.hours, work.needs | work.needs_once).nonzero()[0] + span.start
        turns = np.arange(*np.searchsorted(self.open_days, [span.start, span.stop]))
        lengths = self._working_days(turns, work)
        fits = self._room(asset, self.open_days[turns], 0, work.needs_once) & (turns + lengths <= len(self.open_days))
        for length in np.unique(lengths[fits]):
            full_days = np.append(0, np.cumsum(~self._room(asset, self.open_days, work.hours / length, work.needs)))
            own = fits & (lengths == length)
            fits[own] = full_days[turns[own] + length] == full_days[turns[own]]
        starts, last_working = self.open_days[turns[fits]], self.open_days[(turns + lengths - 1)[fits]]
        return starts if may_end_later else starts[np.maximum(last_working, starts + work.stop_days - 1) <= last]

    def _working_days(self, turns: Ints, work: Work) -> Ints:
        """How many the work takes, if it starts on each of these working days."""
        in_stop = np.searchsorted(self.open_days, self.open_days[turns] + work.stop_days) - turns
        return np.maximum(in_stop, self.days_of_labour(work.hours))

    def book(self, asset: int, day: int, work: Work) -> int:
        """Returns the day on which the work ends."""
        return max(self._enter(asset, day, work, 1), day + work.stop_days - 1)

    def cancel(self, asset: int, day: int, work: Work) -> None:
        self._enter(asset, day, work, -1)

    def _enter(self, asset: int, first_day: int, work: Work, change: int) -> int:
        days = [first_day]
        if self.is_long(work):
            turn = np.searchsorted(self.open_days, [first_day])
            days = self.open_days[turn[0] :][: self._working_days(turn, work)[0]].tolist()
        for day in days:
            self.free_hours[day] -= change * work.hours / len(days)
            for places in (self._bays, *self._resources_in(work.needs | (work.needs_once if day == first_day else 0))):
                places.hold(asset, day, change)
        return days[-1]


class _Places:
    """The bays, or one resource. A vehicle holds one for the day, however many of its tasks need it."""

    def __init__(self, count: float, assets: int, days: int) -> None:
        self.is_held = np.zeros((assets, days), bool)
        self._free = np.full(days, float(count))
        self._tasks = np.zeros((assets, days), np.int16)

    def has_room(self, asset: int, days: int | slice | Ints) -> Flags:
        return (self._free[days] >= 1) | self.is_held[asset, days]

    def hold(self, asset: int, day: int, change: int) -> None:
        self._tasks[asset, day] += change
        is_held = bool(self._tasks[asset, day])
        self._free[day] -= is_held - bool(self.is_held[asset, day])
        self.is_held[asset, day] = is_held
