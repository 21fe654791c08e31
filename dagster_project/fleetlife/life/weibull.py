"""The Weibull law, R(t) = exp(-(t / scale)^shape). Arguments are numbers or arrays; ages are in the scale's unit.

NaN stands for unknown and passes through.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.life.numerics.segments import Floats


def _require_law(shape: ArrayLike, scale: ArrayLike) -> None:
    if np.count_nonzero(np.less_equal(shape, 0)) or np.count_nonzero(np.less(scale, 0)):
        raise ValueError("shape and scale must be above 0. Check the order of the arguments.")


def cumulative_hazard(age: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """H(t) = (t / scale)^shape"""
    _require_law(shape, scale)
    with np.errstate(over="ignore"):
        return np.power(np.maximum(age, 0.0) / np.asarray(scale, float), shape)


def reliability(age: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """R(t) = exp(-H(t)): the share that survives to an age."""
    return np.exp(-cumulative_hazard(age, shape, scale))


def failure_probability(age: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """F(t) = 1 - R(t)"""
    return -np.expm1(-cumulative_hazard(age, shape, scale))


def hazard(age: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """h(t) = (shape / scale) (t / scale)^(shape - 1): failures per unit of age among the survivors."""
    _require_law(shape, scale)
    with np.errstate(over="ignore", divide="ignore"):
        rate = np.divide(shape, scale) * np.power(np.abs(np.divide(age, scale)), np.subtract(shape, 1.0))
    return np.where(np.less(age, 0), 0.0, rate)[()]


def density(age: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """f(t) = h(t) R(t)"""
    surviving = reliability(age, shape, scale)
    return np.where(surviving > 0, hazard(age, shape, scale), 0.0) * surviving


def b_life(percent: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """The age by which `percent` have failed: B = scale (-ln(1 - percent / 100))^(1 / shape)"""
    _require_law(shape, scale)
    if np.any(np.less(percent, 0) | np.greater_equal(percent, 100)):
        raise ValueError("percent must be from 0 to under 100. Give 10 for the B10 life.")
    return np.multiply(scale, np.power(-np.log1p(np.divide(percent, -100)), np.divide(1, shape)))


def mean_life(shape: ArrayLike, scale: ArrayLike) -> Floats:
    """scale * Gamma(1 + 1 / shape)"""
    _require_law(shape, scale)
    return np.multiply(scale, special.gamma(1 + np.divide(1, shape)))


def life_deviation(shape: ArrayLike, scale: ArrayLike) -> Floats:
    """scale * sqrt(Gamma(1 + 2 / shape) - Gamma(1 + 1 / shape)^2)"""
    first, second = (special.gammaln(1 + np.divide(order, shape)) for order in (1, 2))
    return mean_life(shape, scale) * np.sqrt(np.maximum(np.expm1(second - 2 * first), 0))


def conditional_failure_probability(age: ArrayLike, extra: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """1 - R(age + extra) / R(age): the chance that a survivor fails within `extra` more."""
    if np.any(np.less(extra, 0)):
        raise ValueError("extra is negative. Give the further use, not the age it starts from.")
    later = np.add(age, extra)
    with np.errstate(divide="ignore", invalid="ignore"):
        # As a share of H(later), the difference keeps its digits when both hazards are huge.
        share = -np.expm1(np.multiply(shape, np.log1p(-np.minimum(np.divide(extra, np.abs(later)), 1))))
        return np.where(np.equal(extra, 0), 0.0, -np.expm1(-cumulative_hazard(later, shape, scale) * share))[()]
