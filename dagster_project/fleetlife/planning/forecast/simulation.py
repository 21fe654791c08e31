"""The demand of parts that the renewal equation does not cover: imperfect repairs, own factors, or coming retirements.

Their futures are simulated, with a fixed seed so that forecasts repeat.
"""

from typing import Any

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.life.repairable.virtual_age import after_repair
from fleetlife.planning.booking.capacity import Ints
from fleetlife.planning.forecast.demand import Count, Population

_PART_FUTURES = 30_000
_MOST_EVENTS = 400


class SimulatedDemand:
    def __init__(self, parts: Population, law: dict[str, Any], days: int) -> None:
        self._copies = max(_PART_FUTURES // len(parts.age), 2)
        self._parts = len(parts.age)
        self._law_variance = 1 / max(law["failures"], 1)
        self._failures, self._renewals = _futures(parts, law, days, self._copies)

    def failures(self, start: Ints, end: Ints) -> Count:
        count = self._count(self._failures, start, end)
        return Count(count.mean, count.variance + self._law_variance * count.mean**2)

    def renewals(self, start: Ints, end: Ints) -> Count:
        return self._count(self._renewals, start, end)

    def _count(self, events: tuple[Ints, Floats], start: Ints, end: Ints) -> Count:
        """Parts are independent, so the variance is the sum of each one's over its copies."""
        future, day = events
        means, variances = [], []
        for first, last in zip(np.searchsorted(day, start), np.searchsorted(day, end), strict=True):
            by_future = np.bincount(future[first:last])
            by_part = np.bincount(future[first:last] % self._parts)
            means.append((last - first) / self._copies)
            variances.append((by_future @ by_future - by_part @ by_part / self._copies) / (self._copies - 1))
        return Count(np.array(means), np.array(variances))


def _futures(parts: Population, law: dict[str, Any], days: int, copies: int) -> list[tuple[Ints, Floats]]:
    """The failures and then the planned renewals: each one's future and day, in time order."""
    random = np.random.default_rng(0)
    shape, scale = law["shape"], law["scale"]
    future = np.arange(copies * len(parts.age))
    use, age, repaired_age, planned, factor, last_day = (
        np.tile(np.broadcast_to(values, parts.age.shape).astype(float), copies)
        for values in (
            parts.use_per_day.clip(1e-9),
            parts.age,
            parts.repaired_age,
            parts.planned_day,
            parts.factor,
            np.minimum(parts.retired_day, days),
        )
    )
    today = np.zeros(len(future))
    events: list[tuple[Ints, Floats, Flags]] = []
    for _ in range(_MOST_EVENTS):
        failing_age = scale * ((age / scale) ** shape + random.exponential(size=len(future)) / factor) ** (1 / shape)
        failing_day = today + (failing_age - age + (parts.unseen_run if events else 0)) / use
        fails = failing_day < planned
        today = np.minimum(failing_day, planned)
        is_new = ~fails | (law["q"] == 0)
        age = np.where(is_new, 0, after_repair(repaired_age, failing_age, law["repair_model"], law["q"]))
        planned = np.where(is_new, today + np.maximum(parts.interval / use, 1), planned)
        if law["new_part_factor"]:
            factor = np.where(is_new, law["new_part_factor"], factor)
        goes_on = today < last_day
        future, use, age, planned, factor, last_day, today, fails = (
            values[goes_on] for values in (future, use, age, planned, factor, last_day, today, fails)
        )
        repaired_age = age
        events.append((future, today, fails))
        if not len(future):
            break
    futures, event_days, failed = (np.concatenate(column) for column in zip(*events, strict=True))
    order = np.argsort(event_days, kind="stable")
    return [(futures[rows], event_days[rows]) for rows in (order[failed[order]], order[~failed[order]])]
