"""Likelihood-ratio bounds: the extremes of a quantity over all Weibull laws that fit nearly as well as the best.

Those laws fill a convex region. Its edge is traced once, and the bounds on shape, scale, any B-life and any
reliability are read from it.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetlife.life.fitting.weibull_bounds import Pair
from fleetlife.life.fitting.weibull_likelihood import MAX_SHAPE, MIN_SHAPE, ShapeProfile, WeibullEstimate, maximize
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.roots import falling_root
from fleetlife.life.numerics.samples import Samples
from fleetlife.life.numerics.segments import Flags, Floats, Indices

CORRECTION = 1.5
"""Times `tail_seen`. Chosen by simulation; benchmarks/coverage.py checks it on other seeds."""

_HALF_TURN_STEPS = 24
_ANGLES = np.arange(2 * _HALF_TURN_STEPS) * np.pi / _HALF_TURN_STEPS


@dataclass(frozen=True)
class LikelihoodBounds:
    """Points around the edge, one row per point and one column per group: the shape, and ln H at the pivot age."""

    log_pivot: Floats
    shapes: Floats
    log_hazards: Floats

    def shape(self) -> Pair:
        lower, upper = _extremes(self.shapes)
        return np.where(lower <= MIN_SHAPE * 1.001, 0, lower), np.where(upper >= MAX_SHAPE / 1.001, np.inf, upper)

    def log_age(self, log_hazard: float) -> Pair:
        return _extremes(self.log_pivot + (log_hazard - self.log_hazards) / self.shapes)

    def log_hazard(self, log_age: Floats) -> Pair:
        return _extremes(self.log_hazards + self.shapes * (log_age - self.log_pivot))

    def where(self, keep: Flags, other: Self) -> "LikelihoodBounds":
        return LikelihoodBounds(*(np.where(keep, mine, vars(other)[name]) for name, mine in vars(self).items()))

    def pick(self, groups: Indices) -> "LikelihoodBounds":
        return LikelihoodBounds(*(values[..., groups] for values in vars(self).values()))


def allowed_drop(confidence: float, failures: Floats, correction: Floats) -> Floats:
    """How far below its maximum the log-likelihood may lie: half the chi-square quantile, times 1 + correction / r."""
    return normal_quantile(confidence) ** 2 / 2 * (1 + correction / failures)


def tail_seen(samples: Samples, fit: WeibullEstimate) -> Floats:
    """From 0 to 1, how much the oldest ages depend on the failures themselves, which is what biases a small sample.

    It is 1 if the oldest unit failed, and otherwise the square of the fitted F at the oldest age.
    """
    longest = samples.longest
    exact_failure = samples.failed & np.isnan(samples.failed_after)
    ends_in_failure = samples.reduce(np.maximum, samples.duration * exact_failure) == longest
    return np.where(ends_in_failure, 1, np.expm1(-np.exp(fit.shape * (np.log(longest) - fit.log_scale))) ** 2)


def trace_corrected(profile: ShapeProfile, fit: WeibullEstimate, drop: Floats, correction: Floats) -> LikelihoodBounds:
    """With few failures the plain region is too small and lies at too high a shape. So widen it as Bartlett does, and
    subtract correction * shape / fitted shape from the log-likelihood.
    """
    penalized = copy(profile)
    penalized.mean_log_failure = profile.mean_log_failure - correction / (fit.shape * profile.failures)
    centre = maximize(penalized)
    return trace_profile(penalized, centre, drop)


def trace_profile(profile: ShapeProfile, fit: WeibullEstimate, drop: Floats) -> LikelihoodBounds:
    """The edge for exact failures. With z the change in ln H from its best value for shape k,

    log-likelihood = profile(k) - r (exp(z) - 1 - z),

    so each shape between the two limits costs one pass over the data and gives two points.
    """
    (exposure,) = profile.exposure(fit.shape)
    floor = profile.per_failure(fit.shape, exposure) - drop / profile.failures

    def limit(side: int) -> Floats:
        def spare(log_shape: Floats) -> Pair:
            shape = np.exp(log_shape)
            total, first = profile.exposure(shape, 1)
            slope = 1 + shape * (profile.mean_log_failure - first / total)
            return side * (profile.per_failure(shape, total) - floor), side * slope

        start = np.log(fit.shape) + side * np.sqrt(2 * drop * fit.shape_variance) / fit.shape
        low, high = (fit.shape, MAX_SHAPE) if side > 0 else (MIN_SHAPE, fit.shape)
        return np.exp(falling_root(spare, start, np.log(low), np.log(high), tolerance=1e-5))

    low, high = np.sqrt(limit(-1)), np.sqrt(limit(1))
    shapes = (low + (high - low) * (1 + np.cos(_ANGLES[: _HALF_TURN_STEPS + 1, None])) / 2) ** 2
    exposures = np.array([profile.exposure(shape)[0] for shape in shapes])
    spare = np.maximum(profile.per_failure(shapes, exposures) - floor, 0)
    best = np.log(profile.failures / exposures) + shapes * (fit.log_pivot - profile.log_longest)
    above, below = best + _solve_excess(spare, 1), best + _solve_excess(spare, -1)
    return LikelihoodBounds(fit.log_pivot, np.vstack([shapes, shapes[-2:0:-1]]), np.vstack([above, below[-2:0:-1]]))


def _solve_excess(spare: Floats, side: int) -> Floats:
    """The z of that sign with exp(z) - 1 - z = spare."""
    root = np.sqrt(2 * spare) + 1e-9
    z = np.log1p(root + spare) if side > 0 else -root - spare / 3
    for _ in range(4):
        slope = np.expm1(z)
        z -= (slope - z - spare) / slope
    return z


def trace_surface(
    log_likelihood: Callable[[Floats, Floats], Floats], fit: WeibullEstimate, drop: Floats
) -> LikelihoodBounds:
    """The edge for any likelihood, given as a function of the shape and ln H at the pivot: bisection along rays."""
    centre = fit.shape * (fit.log_pivot - fit.log_scale)
    points = []
    for angle in _ANGLES:
        near, far = np.zeros_like(drop), np.full_like(drop, 10) * np.sqrt(2 * drop)
        for _ in range(24):
            radius = (near + far) / 2
            shape = np.clip(fit.shape + radius * np.cos(angle) * np.sqrt(fit.shape_variance), MIN_SHAPE, MAX_SHAPE)
            log_hazard = centre + radius * np.sin(angle) * np.sqrt(fit.log_hazard_variance)
            inside = log_likelihood(shape, log_hazard) > fit.log_likelihood - drop
            near, far = np.where(inside, radius, near), np.where(inside, far, radius)
        points.append((shape, log_hazard))
    return LikelihoodBounds(fit.log_pivot, *map(np.array, zip(*points, strict=True)))


def _extremes(values: Floats) -> Pair:
    return -_peak(-values), _peak(values)


def _peak(values: Floats) -> Floats:
    """The top of the parabola through the highest point and its two neighbours."""
    top, groups = np.argmax(values, axis=0), np.arange(values.shape[1])
    before, at, after = (values[(top + step) % len(values), groups] for step in (-1, 0, 1))
    bend = 2 * at - before - after
    return at + np.divide((after - before) ** 2, 8 * bend, out=np.zeros_like(bend), where=bend > 0)
