"""Stress-strength interference: the chance that a strength exceeds its stress, when every input is normal."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

Inputs = Mapping[str, Any]
PHI = NormalDist().cdf
_STEP = 1e-5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@cache
def _difference_steps(inputs: int) -> np.ndarray:
    """A column for the point itself, then one for a step up in each input, then one for a step down."""
    return _STEP * np.hstack([np.zeros((inputs, 1)), np.eye(inputs), -np.eye(inputs)])


@dataclass(frozen=True)
class Interference:
    """`inputs` has each independent input's mean and coefficient of variation. `formula` gives (strength, stress)."""

    inputs: Mapping[str, tuple[float, float]]
    formula: Callable[[Inputs], tuple[Any, Any]]

    def at(self, scores: np.ndarray) -> tuple[Any, Any]:
        """Strength and stress where each input lies so many deviations from its mean; one row of `scores` per input."""
        return self.formula(
            {
                name: mean * (1 + variation * score)
                for (name, (mean, variation)), score in zip(self.inputs.items(), scores, strict=True)
            }
        )

    @property
    def safety_factor(self) -> float:
        strength, stress = self.formula({name: np.float64(mean) for name, (mean, _) in self.inputs.items()})
        return float(strength / stress)

    def _margin_and_slopes(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        size = len(point)
        margins = np.subtract(*self.at(point[:, None] + _difference_steps(size)))
        return margins[0], (margins[1 : size + 1] - margins[size + 1 :]) / (2 * _STEP)

    def first_order_index(self) -> float:
        """(mean strength - mean stress) / the deviation of their difference, linearized at the means."""
        margin, slopes = self._margin_and_slopes(np.zeros(len(self.inputs)))
        return float(margin / max(float(np.linalg.norm(slopes)), 1e-300))

    def refined_index(self) -> tuple[float, np.ndarray]:
        """Hasofer and Lind's index, and the direction of safety among the inputs.

        It is linearized at the likeliest failure, so it follows curved formulas far better than the first-order one.
        """
        means = np.zeros(len(self.inputs))
        point = means
        index = 0.0
        with np.errstate(all="ignore"):
            for _ in range(100):
                margin, slopes = self._margin_and_slopes(point)
                length = np.linalg.norm(slopes)
                index, previous = float((margin - slopes @ point) / length), index
                if not abs(index - previous) > 1e-7:
                    break
                point = (point - index * slopes / length) / 2
        # With no scatter, or no failure within reach of the formula, there is no such point.
        return (index, slopes / length) if np.isfinite(index) else (self.first_order_index(), means)


def joint_reliability(criteria: Collection[Interference]) -> float:
    """The chance that one criterion holds, or two on the same inputs, by their refined indices a and b.

    Phi_2(a, b, rho) = Phi(a) Phi(b) + the integral of exp(-(a^2 + b^2 - 2ab sin t) / (2 cos(t)^2)) / (2 pi) up to
    t = asin(rho), where rho is the cosine between the two directions.
    """
    (a, first), *other = (criterion.refined_index() for criterion in criteria)
    if not other:
        return PHI(a)
    [(b, second)] = other
    a, b = np.clip([a, b], -40, 40)
    half = np.arcsin(np.clip(first @ second, -1, 1)) / 2
    angles = half * (_NODES + 1)
    shared = _WEIGHTS @ np.exp(-(a**2 + b**2 - 2 * a * b * np.sin(angles)) / (2 * np.cos(angles) ** 2))
    return float(PHI(a) * PHI(b) + half * shared / (2 * np.pi))
