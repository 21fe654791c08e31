"""How well a fitted law matches the data."""

import numpy as np
from scipy import special

from fleetlife.life.fitting.distributions import ReferenceFit, Rival
from fleetlife.life.fitting.kaplan_meier import Steps
from fleetlife.life.fitting.weibull_likelihood import WeibullEstimate
from fleetlife.life.numerics.samples import Samples
from fleetlife.life.numerics.segments import Floats, Points

MIN_FAILURES_TO_TEST = 10

_TRUSTED_AT_RISK = 10


class Comparison:
    """The Kaplan-Meier steps of every group, ready to be set against one law after another."""

    def __init__(self, samples: Samples, steps: Steps, reference: ReferenceFit) -> None:
        self._reference, self._units, self._longest = reference, samples.units, samples.longest
        self._first_entry = samples.first_entry
        after, before = steps.reliability, np.roll(steps.reliability, 1)
        before[steps.starts[steps.counts > 0]] = 1
        self._steps = Points(steps.counts, reference.place(steps.age, steps), steps.failures * (before > 0))
        self._weight, self._last = steps.total(self._steps.weight), steps.reduce(np.minimum, after)
        # A step after the curve has reached 0 has no weight, but needs a place on the paper.
        self._middle, self._trusted = (before + after) / 2, (steps.at_risk >= _TRUSTED_AT_RISK).astype(float)
        self._plotted = self._middle if before.all() else np.where(before > 0, self._middle, 0.5)
        self._on_log_failed, self._on_log_surviving = (1 - before) ** 2 - (1 - after) ** 2, after**2 - before**2

    def measures(self, law: Rival, p: Floats) -> dict[str, Floats]:
        steps, k = self._steps, self._reference.shape
        at_entry, at_end = (
            law.log_reliability(k * (np.log(age) - self._reference.log_pivot), k, p)
            for age in (self._first_entry, self._longest)
        )
        at_entry = np.where(self._first_entry > 0, at_entry, 0)
        log_reliability, plotted = law.log_reliability(steps.x, k, p, steps.per_row), self._plotted
        if self._first_entry.any():
            log_reliability -= steps.per_row(at_entry)
            plotted = plotted * steps.per_row(np.exp(at_entry))
        failed = -np.expm1(log_reliability)
        gap = steps.reduce(np.maximum, np.abs(self._middle + failed - 1) * self._trusted)
        return {
            "anderson_darling": self._anderson_darling(failed, log_reliability, at_end - at_entry),
            "plot_correlation": self._correlation(*law.paper(steps, k, p, plotted)),
            "largest_gap": gap / -np.expm1(at_end - at_entry),
        }

    def _anderson_darling(self, failed: Floats, log_reliability: Floats, at_end: Floats) -> Floats:
        """n times the integral of (Fn - F)^2 / (F (1 - F)) dF over the ages observed, with Fn from Kaplan-Meier.

        For a step at height c, the integral is -F + c^2 ln F - (1 - c)^2 ln(1 - F).
        """
        jumps = self._steps.total(self._on_log_failed * np.log(failed) + self._on_log_surviving * log_reliability)
        last = np.expm1(at_end) + special.xlogy((1 - self._last) ** 2, -np.expm1(at_end)) - self._last**2 * at_end
        return self._units * (jumps + np.where(self._last == 0, -1, last))

    def _correlation(self, x: Floats, y: Floats) -> Floats:
        steps = self._steps
        dx, dy = (axis - steps.per_row(steps.sum(axis) / self._weight) for axis in (x, y))
        weighted = dx * steps.weight
        correlation = steps.total(weighted * dy) / np.sqrt(steps.total(weighted * dx) * steps.sum(dy * dy))
        return np.where(steps.counts > 2, np.minimum(correlation, 1), np.nan)


class HazardScores:
    """Score tests of a Weibull fit against a hazard multiplied by exp(b z), for some z.

    They hold under any censoring and truncation.
    With y = ln H, a term z has the score sum(z at failures) - integral of z dH, and two terms have the covariance
    integral of z z' dH. The terms 1 and y are already fitted, so their share is taken out.
    """

    def __init__(self, samples: Samples, fit: WeibullEstimate) -> None:
        self._samples, self._observed = samples, samples.weight * samples.failed
        self._ends: list[tuple[Floats, Floats, Floats]] = []
        for age, sign in [(samples.duration, 1), *([(samples.entry, -1)] if samples.has_entries else [])]:
            y = np.maximum(samples.per_row(fit.shape) * (np.log(age) - samples.per_row(fit.log_scale)), -200)
            self._ends.append((y, np.exp(y), sign * samples.weight * (age > 0)))

    def _integrals(self, powers: int, growth: int = 1, z: Floats | float = 1) -> list[Floats]:
        """Over all lives, the integrals of z y^n exp(growth y) dy for each n below `powers`."""
        sums = np.zeros((powers, self._samples.size))
        for y, hazard, weight in self._ends:
            term = weight * z
            for _ in range(growth):
                term *= hazard
            for total in sums:
                total += self._samples.total(term)
                term *= y
        integrals = [sums[0] / growth]
        for n in range(1, powers):
            integrals.append((sums[n] - n * integrals[-1]) / growth)
        return integrals

    def curvature_p_value(self) -> Floats:
        """Whether the line on Weibull paper bends, early (z = y^2) or late (z = H). Chi-square with 2 degrees."""
        terms, (y, hazard, _) = [(0, 0), (1, 0), (2, 0), (0, 1)], self._ends[0]
        integrals = [self._integrals(5 - 2 * n, growth=n + 1) for n in range(3)]
        covariance = np.array([[integrals[b + d][a + c] for c, d in terms] for a, b in terms])
        early = self._samples.total(self._observed * y * y) - integrals[0][2]
        late = self._samples.total(self._observed * hazard) - integrals[1][0]
        (a, b), (_, d) = _beyond_fit(covariance)
        statistic = (d * early**2 - 2 * b * early * late + a * late**2) / (a * d - b**2)
        testable = (self._samples.failures >= MIN_FAILURES_TO_TEST) & ~self._samples.has_intervals
        return np.where(testable & (statistic >= 0), np.exp(-statistic / 2), np.nan)

    def covariate_score(self, z: Floats) -> Floats:
        """A standard normal score: positive if lives with a higher z are shorter."""
        flat, linear, square = self._integrals(3)
        (z_flat, z_linear), (z_square,) = self._integrals(2, z=z), self._integrals(1, z=z * z)
        covariance = np.array([[flat, linear, z_flat], [linear, square, z_linear], [z_flat, z_linear, z_square]])
        variance, score = _beyond_fit(covariance)[0, 0], self._samples.total(self._observed * z) - z_flat
        return np.where(variance > 1e-9 * z_square, score / np.sqrt(variance), np.nan)


def _beyond_fit(covariance: Floats) -> Floats:
    """What is left of the later terms' covariance when the first two are fitted: two steps of elimination."""
    for _ in range(2):
        covariance = covariance[1:, 1:] - covariance[1:, :1] * covariance[:1, 1:] / covariance[0, 0]
    return covariance
