"""How often a part is renewed and fails at an interval, under its fitted law and those that fit nearly as well."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.life import weibull
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats
from fleetlife.life.repairable.virtual_age import expected_failures
from fleetlife.planning.intervals.limits import Task
from fleetlife.planning.intervals.renewal import Optimum, Policy, optimal_interval, restoration_rates
from fleetlife.planning.intervals.stakes import Stakes

_DEVIATES = np.linspace(-3, 3, 19)
# As shares of the ages seen.
_SEARCHED_INTERVALS = np.geomspace(0.02, 1, 120)
# Bounds from very few failures reach shapes at which the scale would overflow.
_LEAST_SHAPE = 0.2


def _is_renewed_on_failure(part: Task) -> bool:
    return not part["q"]


def policy_of(part: Task) -> Policy:
    """Parts that cannot be told apart can only be renewed together, whatever their ages."""
    return "block" if (part["quantity"] or 1) > 1 else "age"


def rates(
    part: Task, interval: Floats | float | None, shape: float, scale: Floats | float, policy: Policy
) -> tuple[Floats, Floats]:
    """Scheduled renewals and failures per unit of age, in the long run. Either the interval or the scale may be many.

    A part that is only repaired has no long run if it is never renewed, so the ages seen stand in for it.
    """
    if interval is None:
        if _is_renewed_on_failure(part):
            return np.zeros(np.shape(scale)), 1 / weibull.mean_life(shape, scale)
        return np.zeros(np.shape(scale)), rates(part, part["ages_seen"], shape, scale, policy)[1]
    ages = np.asarray(interval / scale, float)
    if _is_renewed_on_failure(part):
        scheduled, failures = restoration_rates(ages, shape, 1, policy)
        return scheduled / scale, failures / scale
    return 1 / (ages * scale), expected_failures(ages, shape, part["repair_model"], part["q"]) / interval


def best_interval(part: Task, weights: Stakes, policy: Policy) -> Optimum:
    shape, scale = part["shape"], part["scale"]
    if _is_renewed_on_failure(part):
        return optimal_interval(shape, scale, weights.planned, weights.failed, policy)
    intervals = _SEARCHED_INTERVALS * part["ages_seen"]
    scheduled, failures = rates(part, intervals, shape, scale, policy)
    costs = weights.of(scheduled, failures)
    unplanned = weights.failed * float(failures[-1])
    best = int(costs.argmin())
    if costs[best] >= unplanned:
        return Optimum(None, unplanned, unplanned)
    return Optimum(float(intervals[best]), float(costs[best]), unplanned)


@dataclass(frozen=True)
class Uncertain:
    """A figure under each of a grid of laws, with the estimate in the middle."""

    values: Floats

    @property
    def estimate(self) -> float:
        return float(self.values[len(_DEVIATES) // 2, len(_DEVIATES) // 2])

    def quantile(self, probability: float) -> float:
        density = np.exp(-(_DEVIATES**2) / 2)
        weights = np.outer(density, density).ravel()
        order = np.argsort(self.values.ravel())
        reached = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        return float(np.interp(probability, reached, self.values.ravel()[order]))

    def columns(self, name: str, confidence: float) -> dict[str, float]:
        tail = (1 - confidence) / 2
        return {name: self.estimate, f"{name}_lower": self.quantile(tail), f"{name}_upper": self.quantile(1 - tail)}


class PlausibleLaws:
    """The shape varies as its bounds say.

    The hazard up to the pivot age, which is independent of it, varies as 1 / √r.
    """

    def __init__(self, part: Task, confidence: float) -> None:
        self._part = part
        shape = part["shape"]
        spreads = np.abs(np.log([part["shape_lower"] / shape, part["shape_upper"] / shape])) / normal_quantile(
            confidence
        )
        shapes = shape * np.exp(_DEVIATES * np.where(_DEVIATES < 0, *spreads))
        self._shapes = shapes.clip(min(shape, _LEAST_SHAPE))
        counts = special.gammaincinv(part["failures"] + 1 / 3, special.ndtr(_DEVIATES))
        hazards = (part["pivot_age"] / part["scale"]) ** shape * counts / counts[len(counts) // 2]
        self._scales = part["pivot_age"] / hazards ** (1 / self._shapes[:, None])

    def rates(self, interval: float | None) -> tuple[Floats, Floats]:
        """Scheduled renewals and failures per unit of age, under each law."""
        policy = policy_of(self._part)
        by_shape = [rates(self._part, interval, *law, policy) for law in zip(self._shapes, self._scales, strict=True)]
        scheduled, failures = np.array(by_shape).swapaxes(0, 1)
        return scheduled, failures

    def failing_by(self, age: float) -> Uncertain:
        return Uncertain(-np.expm1(-((age / self._scales) ** self._shapes[:, None])))
