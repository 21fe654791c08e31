"""A component's failures day by day, beside the failures that its parts' ages or number lead one to expect."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS
from fleetlife.life.numerics.segments import Floats, Indices, Segments
from fleetlife.life.rates.unknown_age import hazard_since_seen

_KNOTS = 48
_LOOKED_UP = 200


@dataclass(frozen=True)
class Record:
    first_day: date
    seen: Floats
    baseline: Floats
    """Only its course over the days matters. The level gives it its size."""

    @property
    def days(self) -> int:
        return len(self.seen)

    @cached_property
    def seen_before(self) -> Floats:
        return np.append(0, np.cumsum(self.seen))

    def months(self, days: int) -> Indices:
        """The month, from 0 to 11, of each of so many days from the first."""
        return _months(self.first_day, days)

    def until(self, day: int) -> "Record":
        return Record(self.first_day, self.seen[:day], self.baseline[:day])


@lru_cache(maxsize=16)
def _months(first_day: date, days: int) -> Indices:
    return (np.datetime64(first_day) + np.arange(days)).astype("datetime64[M]").astype(np.intp) % 12


def day_number(moment: str, first_day: date) -> pl.Expr:
    return (pl.col(moment) - pl.lit(first_day).cast(pl.Datetime("us"))).dt.total_seconds() / DAY_SECONDS


def daily_counts(failure_days: Floats, days: int) -> Floats:
    within = failure_days[(failure_days >= 0) & (failure_days < days)]
    return np.bincount(within.astype(np.intp), minlength=days).astype(float)


def parts_by_day(lives: pl.DataFrame, days: int) -> Floats:
    """How many parts ran on each day. `lives` have `from_day`, `to_day` and `weight`."""
    edges = (lives[name].to_numpy().clip(0, days).round().astype(np.intp) for name in ("from_day", "to_day"))
    came, left = (np.bincount(edge, lives["weight"].to_numpy(), days + 1) for edge in edges)
    return np.cumsum(came - left)[:days].clip(0)


def hazard_by_day(lives: pl.DataFrame, shape: float, scale: float, days: int) -> Floats:
    """The summed hazard of the parts on each day. `lives` also have `start_age`, `run` and a hazard `factor`.

    A part of unknown age has a null start_age.
    """
    knots = np.unique(np.linspace(0, days, _KNOTS + 1).round())
    is_unknown = pl.col("start_age").is_null()
    totals = _hazard_between(knots, lives.filter(~is_unknown), scale, lambda ages: ages**shape)
    if not (unknown := lives.filter(is_unknown)).is_empty():
        # The function is slow, and smooth enough to be looked up.
        ages = np.linspace(0, 1, _LOOKED_UP) ** 2 * unknown["run"].to_numpy().max() / scale
        hazards = hazard_since_seen(ages, shape)
        totals += _hazard_between(knots, unknown, scale, lambda watched: np.interp(watched, ages, hazards))
    return np.repeat(totals / np.diff(knots), np.diff(knots).astype(np.intp))


def _hazard_between(knots: Floats, lives: pl.DataFrame, scale: float, hazard: Callable[[Floats], Floats]) -> Floats:
    """`hazard` is the cumulative one, at an age in units of the scale."""
    start, end, age, run = (lives[name].to_numpy() for name in ("from_day", "to_day", "start_age", "run"))
    weight = lives["weight"].to_numpy() * lives["factor"].to_numpy()
    age, run = np.nan_to_num(age) / scale, run / scale
    pace = run / np.maximum(end - start, 1e-9)
    # The hazard before a knot is the whole of each life that has ended, and a share of each that runs across it.
    first = np.searchsorted(knots, start, "right")
    after = np.maximum(np.searchsorted(knots, end), first)
    at_start = np.bincount(first, weight * hazard(age), len(knots) + 1)
    at_end = np.bincount(after, weight * hazard(age + run), len(knots) + 1)
    crossings = Segments(after - first)
    knot = np.arange(crossings.counts.sum()) + crossings.per_row(first - crossings.starts)
    reached = knots[knot]
    reached *= crossings.per_row(pace)
    reached += crossings.per_row(age - start * pace)
    reached = hazard(reached.clip(0, out=reached)) * crossings.per_row(weight)
    return ((at_end - at_start)[1:-1] + np.diff(np.bincount(knot, reached, len(knots)))).clip(0).astype(float)
