"""How many of one component's parts will fail or be renewed, day by day, and how uncertain those counts are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fleetlife.life import weibull
from fleetlife.life.numerics.segments import Floats
from fleetlife.planning.booking.capacity import Ints

_SAMPLED_PARTS, _SAMPLED_DAYS = 200, 40


@dataclass(frozen=True)
class Population:
    """The installed parts. `planned_day` is each one's next scheduled renewal; `interval` is their successors'."""

    age: Floats
    use_per_day: Floats
    planned_day: Floats
    interval: float = np.inf
    unseen_run: float = 0.0
    """A failure is found, and its part renewed, this much later. So the first ones come from an earlier `age`."""
    factor: Floats | float = 1.0
    """On its hazard. Only a simulation uses this and the fields below."""
    retired_day: Floats | float = np.inf
    repaired_age: Floats | float = 0.0
    """The age that its last repair left it with."""


@dataclass(frozen=True)
class Count:
    mean: Floats
    variance: Floats
    certain: Ints | int = 0
    """The part of the mean that is not left to chance."""

    def quantile(self, probability: float) -> Floats:
        """Of the binomial, Poisson or negative binomial law with this mean and variance."""
        mean = np.maximum(self.mean - self.certain, 1e-12)
        ratio = self.variance / mean
        trials = np.ceil(mean / np.maximum(1 - ratio, 1e-6) - 1e-9).clip(1)
        narrow, wide = ratio < 0.999, ratio > 1.001
        result = np.zeros(len(mean)) if (narrow | wide).all() else scipy.stats.poisson.ppf(probability, mean)
        if narrow.any():
            result[narrow] = scipy.stats.binom.ppf(probability, trials[narrow], np.minimum(mean / trials, 1)[narrow])
        if wide.any():
            result[wide] = scipy.stats.nbinom.ppf(probability, mean[wide] / (ratio[wide] - 1), 1 / ratio[wide])
        return result + self.certain


@dataclass(frozen=True)
class _Expected:
    """Cumulative, at the start of each day and the end of the last."""

    failures: Floats
    renewals: Floats
    failures_from_new: Floats
    first_renewals: Floats
    first_renewal_variance: Floats


class Demand:
    """The law's own error is carried by two more forecasts, each with one parameter moved by its standard error."""

    def __init__(self, parts: Population, law: dict[str, Any], days: int, normal_quantile: float) -> None:
        shape, scale = law["shape"], law["scale"]
        laws = [(shape, scale), (shape, scale * np.exp(-1 / np.sqrt(law["failures"]) / shape))]
        if law["shape_lower"] and law["shape_upper"] and law["pivot_age"]:
            factor = (law["shape_upper"] / law["shape_lower"]) ** (0.5 / normal_quantile)
            laws.append((shape * factor, law["pivot_age"] * (scale / law["pivot_age"]) ** (1 / factor)))
        self._parts = len(parts.age)
        self._best, *self._moved = (_expected(parts, *each, days) for each in laws)

    def _between(self, name: str, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        best, *moved = (getattr(each, name)[end] - getattr(each, name)[start] for each in (self._best, *self._moved))
        return np.maximum(best, 0), np.sum([(other - best) ** 2 for other in moved], axis=0)

    def failures(self, start: Ints, end: Ints) -> Count:
        """Var N = E N + E N(N - 1) - (E N)^2 for each part, where a failure is followed by those of a new part."""
        mean, law_variance = self._between("failures", start, end)
        from_new = self._best.failures_from_new
        followers = (np.cumsum(from_new) - from_new / 2)[end - start] / (end - start)
        return Count(mean, np.maximum(mean * (1 + 2 * followers) - mean**2 / self._parts, 0) + law_variance)

    def renewals(self, start: Ints, end: Ints) -> Count:
        """A first renewal happens unless the part fails before it. Later ones are counted as Poisson events."""
        mean, law_variance = self._between("renewals", start, end)
        first, first_variance = (
            self._between(name, start, end)[0] for name in ("first_renewals", "first_renewal_variance")
        )
        return Count(mean, first_variance + np.maximum(mean - first, 0) + law_variance)


def _expected(parts: Population, shape: float, scale: float, days: int) -> _Expected:
    """The renewal equation by the day: the installed parts' first events, then those of their successors."""
    failing = weibull.conditional_failure_probability(
        parts.age, parts.use_per_day * np.minimum(parts.planned_day, days), shape, scale
    )
    planned = parts.planned_day < days
    on_day = parts.planned_day[planned].astype(np.int64)
    first_renewals, first_variance = (
        np.bincount(on_day, weights[planned], days) for weights in (1 - failing, failing * (1 - failing))
    )
    first_failures = _first_failures(parts, failing, shape, scale, days)
    replaced = np.where(planned, 1, failing)
    use = max(float(np.average(parts.use_per_day, weights=replaced + 1e-12)), 1e-12)
    # A successor starts in mid-day on average.
    limit_day = max(int(min(parts.interval / use, 2 * days)), 1)
    run = use * np.minimum(np.arange(days) + 0.5, limit_day)
    failed = weibull.failure_probability((run - parts.unseen_run).clip(0), shape, scale)
    failure = np.diff(np.minimum(failed, 1 - 1e-9), prepend=0)
    renewal = np.where(np.arange(days) == limit_day, 1 - failed, 0)
    feedback = (np.arange(days) == 0) - failure - renewal

    def followers(events: Floats, starts: Floats) -> Floats:
        return np.convolve(events, scipy.signal.lfilter([1.0], feedback, starts))[:days]

    starts, new_part = first_failures + first_renewals, np.arange(days) == 0
    daily = (
        first_failures + followers(failure, starts),
        first_renewals + followers(renewal, starts),
        followers(failure, new_part.astype(float)),
        first_renewals,
        first_variance,
    )
    return _Expected(*(np.concatenate([[0], np.cumsum(counts)]) for counts in daily))


def _first_failures(parts: Population, failing: Floats, shape: float, scale: float, days: int) -> Floats:
    """Per day. The total is exact; in a large fleet, its spread over the days comes from a sample by risk."""
    total = failing.sum()
    if not total > 0:
        return np.zeros(days)
    chosen, weights = np.arange(len(failing)), np.ones(len(failing))
    if len(failing) > _SAMPLED_PARTS:
        order = np.lexsort((parts.age, np.minimum(parts.planned_day, days)))
        marks = (np.arange(_SAMPLED_PARTS) + 0.5) / _SAMPLED_PARTS * total
        chosen = order[np.searchsorted(np.cumsum(failing[order]), marks)]
        weights = total / _SAMPLED_PARTS / failing[chosen]
    grid = np.unique(np.round(days * np.linspace(0, 1, _SAMPLED_DAYS) ** 1.5))
    running = np.minimum(grid, parts.planned_day[chosen, None]) * parts.use_per_day[chosen, None]
    failed = weights @ weibull.conditional_failure_probability(parts.age[chosen, None], running, shape, scale)
    return np.diff(np.interp(np.arange(days + 1), grid, failed))
