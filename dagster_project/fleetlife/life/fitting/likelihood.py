"""The log-likelihood of any law, for every kind of censoring and for left truncation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetlife.life.fitting.distributions import Law, ReferenceFit
from fleetlife.life.fitting.weibull_likelihood import ShapeProfile, maximize
from fleetlife.life.numerics.newton import finite_differences
from fleetlife.life.numerics.quadrature import gauss_points
from fleetlife.life.numerics.samples import Samples
from fleetlife.life.numerics.segments import Floats, Indices, Points

_CONDENSED_POINTS = 6


def first_reference(samples: Samples) -> ReferenceFit:
    """From a Weibull fit that puts each interval's failure at its middle; from an exponential one if that fails."""
    middles = np.where(np.isnan(samples.failed_after), samples.duration, (samples.failed_after + samples.duration) / 2)
    profile = ShapeProfile(replace(samples, duration=middles))
    fit = maximize(profile)
    solved = np.isfinite(fit.shape)
    log_rate = np.log(profile.failures / profile.exposure(np.ones(samples.size))[0])
    return ReferenceFit(
        shape=np.where(solved, fit.shape, 1),
        log_pivot=np.where(solved, fit.log_pivot, profile.log_longest),
        log_hazard=np.where(solved, fit.shape * (fit.log_pivot - fit.log_scale), log_rate),
    )


@dataclass(frozen=True)
class Intervals(Points):
    """Failures somewhere between `after` and `x`."""

    after: Floats


@dataclass(frozen=True)
class Terms:
    """The data, with ages on the axis of a reference fit of shape `k`.

    An entry age is a survival with a negative weight.
    """

    k: Floats
    constant: Floats
    failures: Points
    survivals: Points
    intervals: Intervals

    @classmethod
    def of(cls, samples: Samples, reference: ReferenceFit) -> Self:
        def placed(ages: Points) -> Points:
            return replace(ages, x=reference.place(ages.x, ages))

        ends, exact = Points(samples.counts, samples.duration, samples.weight), np.isnan(samples.failed_after)
        failures, entries = ends.rows(samples.failed & exact), replace(ends, x=samples.entry).rows(samples.entry > 0)
        survivals = ends.rows(~samples.failed).joined(replace(entries, weight=-entries.weight))
        found = samples.rows(~exact)
        intervals = Intervals(
            found.counts,
            reference.place(found.duration, found),
            found.weight,
            reference.place(found.failed_after, found),
        )
        failures = placed(failures)
        # From the density of x to that of the age.
        constant = (
            failures.total(failures.weight) * (np.log(reference.shape) - reference.log_pivot)
            - failures.sum(failures.x) / reference.shape
        )
        return cls(reference.shape, constant, failures, placed(survivals), intervals)

    def pick(self, groups: Indices) -> Self:
        failures, survivals = self.failures.pick(groups), self.survivals.pick(groups)
        return type(self)(self.k[groups], self.constant[groups], failures, survivals, self.intervals.pick(groups))

    def binned(self, bins: int) -> Self:
        """A large group's ages in narrow bins, which makes a search far faster and barely moves its end."""
        return replace(self, failures=_binned(self.failures, bins), survivals=_binned(self.survivals, bins))

    def condensed(self) -> Self:
        """Six points for each group's survivals, and six for its entries. That is enough to find one law's peak."""
        ends, entries = (self.survivals.rows(self.survivals.weight * sign > 0) for sign in (1, -1))
        entries = _condensed(replace(entries, weight=-entries.weight))
        return replace(self, survivals=_condensed(ends).joined(replace(entries, weight=-entries.weight)))


@dataclass(frozen=True)
class Likelihood:
    law: Law
    terms: Terms

    @classmethod
    def of(cls, law: Law, terms: Terms) -> Self:
        failures, offset = law.summarize(terms.failures, terms.k)
        return cls(law, replace(terms, failures=failures, constant=terms.constant + offset))

    def pick(self, groups: Indices) -> Self:
        return replace(self, terms=self.terms.pick(groups))

    def value(self, parameters: Floats) -> Floats:
        law, k = self.law, self.terms.k
        failures, survivals, intervals = self.terms.failures, self.terms.survivals, self.terms.intervals
        total = self.terms.constant + failures.sum(law.log_density(failures.x, k, parameters, failures.per_row))
        if len(survivals.x):
            total += survivals.sum(law.log_reliability(survivals.x, k, parameters, survivals.per_row))
        if len(intervals.x):
            before, after = (
                law.log_reliability(x, k, parameters, intervals.per_row) for x in (intervals.after, intervals.x)
            )
            before = np.where(np.isneginf(intervals.after), 0, before)
            total += intervals.sum(before + np.log(-np.expm1(after - before)))
        return total

    def derivatives(self, parameters: Floats, value: Floats) -> tuple[Floats, Floats]:
        return finite_differences(self.value, parameters, value)


def _condensed(points: Points) -> Points:
    large = points.counts > 2 * _CONDENSED_POINTS
    many = points.pick(np.flatnonzero(large))
    # ln R is close to a polynomial in the fourth root of the cumulative hazard.
    top = many.reduce(np.maximum, many.x)
    nodes = gauss_points(replace(many, x=np.exp((many.x - many.per_row(top)) / 4)), _CONDENSED_POINTS)
    return points.only(~large).joined(
        Points(large * _CONDENSED_POINTS, 4 * np.log(nodes.x) + nodes.per_row(top), nodes.weight)
    )


def _binned(points: Points, bins: int) -> Points:
    large = points.counts > 2 * bins
    many = points.only(large)
    # Bins are narrowest around the pivot, where most of the information lies.
    spread = np.arcsinh(many.x)
    low, high = many.reduce(np.minimum, spread), many.reduce(np.maximum, spread)
    place = ((spread - many.per_row(low)) * many.per_row((bins - 1) / np.maximum(high - low, 1e-9))).astype(np.intp)
    cell = (many.group * bins + place) * 2 + (many.weight < 0)
    weight, moment = np.bincount(cell, many.weight), np.bincount(cell, many.weight * many.x)
    used = np.flatnonzero(weight)
    counts = np.bincount(used // (2 * bins), minlength=points.size)
    return points.only(~large).joined(Points(counts, moment[used] / weight[used], weight[used].astype(float)))
