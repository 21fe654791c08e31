"""Weibull maximum likelihood for exact failures, suspensions and left truncation, for all groups at once.

With r failures, shape k and S(k) = sum of weight * (duration^k - entry^k), the best scale for a given k has
scale^k = S(k) / r. That leaves one equation in k. The profile log-likelihood

    r ln k - r ln S(k) + k sum(ln t of failures) + constant

is concave in k, with truncation too, so a bracketed Newton step finds its only maximum.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.life.numerics.roots import falling_root
from fleetlife.life.numerics.samples import Lives
from fleetlife.life.numerics.segments import Flags, Floats, Indices, Points, Segments

MIN_SHAPE, MAX_SHAPE = 0.01, 1e5


@dataclass(frozen=True)
class WeibullEstimate:
    """One value per group; NaN where the likelihood has no maximum.

    At the age exp(`log_pivot`), the estimate of ln H is uncorrelated with that of the shape.
    """

    shape: Floats
    log_scale: Floats
    log_likelihood: Floats
    log_pivot: Floats
    shape_variance: Floats
    log_hazard_variance: Floats

    def where(self, keep: Flags, other: "WeibullEstimate") -> "WeibullEstimate":
        return WeibullEstimate(*(np.where(keep, mine, vars(other)[name]) for name, mine in vars(self).items()))

    def pick(self, groups: Indices) -> "WeibullEstimate":
        return WeibullEstimate(*(values[groups] for values in vars(self).values()))


class PowerSums:
    """S(k) = sum of weight * exp(k x) for x <= 0, and its derivatives.

    An exponential per row is the main cost of a fit. So one pass takes a group's Taylor series about some k, which then
    serves every k within `reach` of it, as a share. Its error is about reach^order.
    """

    def __init__(self, points: Points, order: int, reach: float) -> None:
        self._points, self._reach = points, reach
        self._anchor = np.full(points.size, np.inf)
        self._order = order
        # Σ weight (k x)^n exp(k x) at the anchor. The derivatives' series end two terms sooner, on the last zeros.
        self._moments = np.zeros((order + 3, points.size))

    def at(self, shape: Floats, derivatives: int) -> Floats:
        stale = np.flatnonzero(np.abs(shape / self._anchor - 1) > self._reach)
        if len(stale):
            self._expand(stale, shape[stale])
        step = shape / self._anchor - 1
        sums = np.zeros((derivatives + 1, len(shape)))
        for power in range(self._order, -1, -1):
            sums *= step / (power + 1)
            sums += self._moments[power : power + derivatives + 1]
        for derivative in range(1, derivatives + 1):
            sums[derivative:] /= self._anchor
        return sums

    def _expand(self, groups: Indices, shape: Floats) -> None:
        counts = self._points.counts[groups]
        has_all_rows = counts.sum() == len(self._points.x)
        points = replace(self._points, counts=counts) if has_all_rows else self._points.pick(groups)
        moments = np.zeros((self._order + 1, len(groups)))
        for own, rows in points.blocks():
            block = Segments(points.counts[own])
            exponent = block.per_row(shape[own])
            exponent *= points.x[rows]
            term = np.exp(exponent)
            if not points.is_unweighted:
                term *= points.weight[rows]
            for moment in moments:
                moment[own] = block.total(term)
                term *= exponent
        self._moments[: len(moments), groups] = moments
        self._anchor[groups] = shape


class ShapeProfile:
    """The likelihood as a function of the shape. Ages are divided by each group's longest, so no power overflows.

    `rough` is for a search that compares likelihoods: it is faster, and keeps about nine digits of them.
    """

    def __init__(self, lives: Lives, *, rough: bool = False) -> None:
        self.log_longest = np.log(lives.longest)
        log_age = np.log(lives.duration)
        log_age -= lives.per_row(self.log_longest)
        ends = Points(lives.counts, log_age, lives.weight)
        failures = ends.rows(lives.failed)
        self.failures = failures.total(failures.weight)
        self.mean_log_failure = failures.sum(failures.x) / self.failures
        self.log_failure_variance = failures.sum(failures.x**2) / self.failures - self.mean_log_failure**2
        if lives.has_entries:
            observed = lives.entry < lives.duration
            late = Points(lives.counts, lives.entry, lives.weight).rows(observed & (lives.entry > 0))
            entries = Points(late.counts, np.log(late.x) - late.per_row(self.log_longest), -late.weight)
            ends = ends.rows(observed).joined(entries)
        self._sums = PowerSums(ends, 9, 0.12) if rough else PowerSums(ends, 20, 0.25)

    def exposure(self, shape: Floats, derivatives: int = 0) -> Floats:
        """S(k) and up to two derivatives with respect to k, one row each."""
        return self._sums.at(shape, derivatives)

    def per_failure(self, shape: Floats, exposure: Floats) -> Floats:
        """The profile log-likelihood over r, up to a constant."""
        return np.log(shape / exposure) + shape * self.mean_log_failure

    def score(self, log_shape: Floats) -> tuple[Floats, Floats]:
        """The slope of `per_failure` in k, and that slope's own derivative in ln k."""
        shape = np.exp(log_shape)
        total, first, second = self.exposure(shape, 2)
        mean = first / total
        return 1 / shape + self.mean_log_failure - mean, -1 / shape - shape * (second / total - mean**2)


def maximize(profile: ShapeProfile, guess: Floats | None = None) -> WeibullEstimate:
    r = profile.failures
    if guess is None:
        # The deviation of ln t is 1.28 / k in a complete sample, and 1 / k in its early tail.
        least = -1 / profile.mean_log_failure
        guess = np.fmin(np.fmax(1.15 / np.sqrt(profile.log_failure_variance), least), 4 * least)
    # If every failure is at the longest age, a steeper line always fits better.
    start = np.where(profile.mean_log_failure < -1 / MAX_SHAPE, np.log(guess), np.nan)
    limits = np.log(MIN_SHAPE), np.log(MAX_SHAPE)
    log_shape = falling_root(profile.score, start, *limits, tolerance=1e-7)
    shape = np.where((log_shape > limits[0] + 1e-4) & (log_shape < limits[1] - 1e-4), np.exp(log_shape), np.nan)
    total, first, second = profile.exposure(shape, 2)
    mean = first / total
    return WeibullEstimate(
        shape=shape,
        log_scale=profile.log_longest + np.log(total / r) / shape,
        log_likelihood=r
        * (profile.per_failure(shape, total) + np.log(r) - 1 - profile.mean_log_failure - profile.log_longest),
        log_pivot=profile.log_longest + mean,
        shape_variance=1 / (r * (1 / shape**2 + second / total - mean**2)),
        log_hazard_variance=1 / r,
    )
