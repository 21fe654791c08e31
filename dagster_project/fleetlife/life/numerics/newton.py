"""Maximizes one smooth function of a few parameters per group, all at once. Parameters should be of order one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Protocol, Self

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats, Indices

_DELTA = 1e-4
_HALVINGS = 12
_LEAST_CURVATURE = 1e-5


class Objective(Protocol):
    """Parameters come as one row each, with one column per group."""

    def value(self, parameters: Floats) -> Floats: ...

    def derivatives(self, parameters: Floats, value: Floats) -> tuple[Floats, Floats]:
        """The gradient and minus the Hessian, with the groups on the last axis."""

    def pick(self, groups: Indices) -> Self: ...


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    value: Floats
    information: Floats
    """Minus the Hessian, with the groups on the last axis."""
    found: Flags
    """False where the function has no clear peak: it kept rising, or is flat in some direction."""


def maximize_each(objective: Objective, start: Floats, max_steps: int = 100, tolerance: float = 1e-9) -> Maximum:
    """Newton's method. A group that starts at NaN is skipped, and one that has arrived costs nothing more."""
    size = start.shape[1]
    best = Maximum(
        start.copy(), np.full(size, np.nan), np.full((len(start), *start.shape), np.nan), np.zeros(size, bool)
    )
    groups = np.flatnonzero(np.isfinite(start.sum(axis=0)))
    objective = objective.pick(groups)
    best.value[groups] = objective.value(start[:, groups])
    going = np.isfinite(best.value[groups])
    for _ in range(max_steps):
        if not going.any():
            break
        if not going.all():
            groups, objective = groups[going], objective.pick(np.flatnonzero(going))
        x, value = best.parameters[:, groups], best.value[groups]
        gradient, curvature = objective.derivatives(x, value)
        sound = np.isfinite(gradient.sum(axis=0) + curvature.sum(axis=(0, 1)))
        best.information[..., groups] = curvature
        step, weakest = _uphill(gradient, np.where(sound, curvature, 0))
        gain = (gradient * step).sum(axis=0) / 2
        last_step = gain < tolerance + 1e-13 * np.abs(value)
        stuck = _advance(objective, x, value, step / np.maximum(np.abs(step).max(axis=0), 1), sound, last_step)
        best.parameters[:, groups], best.value[groups] = x, value
        at_peak = sound & (last_step | (stuck & (gain < 1e-5)))
        best.found[groups] = at_peak & (weakest > _LEAST_CURVATURE)
        going = sound & ~at_peak & ~stuck
    return best


class _OneFunction:
    """An objective of one group. It keeps the derivatives at the last point tried, from which the next step starts."""

    def __init__(self, function: Callable[[Floats], tuple[float, Floats, Floats]]) -> None:
        self._function = function

    def value(self, parameters: Floats) -> Floats:
        value, self._gradient, self._information = self._function(parameters[:, 0])
        return np.array([value])

    def derivatives(self, parameters: Floats, value: Floats) -> tuple[Floats, Floats]:
        return self._gradient[..., None], self._information[..., None]

    def pick(self, groups: Indices) -> Self:
        return self


def maximize_one(function: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Maximum:
    """For a function that gives its value, its gradient and minus its Hessian. The result has no axis of groups."""
    best = maximize_each(_OneFunction(function), start[:, None])
    return Maximum(*(values[..., 0] for values in vars(best).values()))


def _uphill(gradient: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """Newton's step, and the least curvature. Taking each curvature as positive makes it go uphill at a saddle too."""
    if len(gradient) == 2:
        # In closed form, which is several times faster than LAPACK on such small matrices.
        (a, b), (_, d) = curvature
        radius, angle = np.hypot((a - d) / 2, b), np.arctan2(2 * b, a - d) / 2
        strengths = np.array([(a + d) / 2 - radius, (a + d) / 2 + radius])
        axes = np.array([[-np.sin(angle), np.cos(angle)], [np.cos(angle), np.sin(angle)]])
    else:
        values, vectors = np.linalg.eigh(curvature.transpose(2, 0, 1))
        strengths, axes = values.T, vectors.transpose(1, 2, 0)
    along = sum(axes * gradient[:, None]) / np.maximum(np.abs(strengths), 1e-8)
    return sum((axes * along).transpose(1, 0, 2), np.zeros_like(gradient)), strengths[0]


def _advance(objective: Objective, x: Floats, value: Floats, step: Floats, wanted: Flags, once: Flags) -> Flags:
    """Move `x` and `value` by the step, halved until it gains. Returns the groups for which it never did."""
    pending, stuck = np.arange(len(value)), wanted.copy()
    for halving in range(_HALVINGS):
        trial = x[:, pending] + step[:, pending] / 2**halving
        reached = (objective.pick(pending) if halving else objective).value(trial)
        better = stuck[pending] & (reached >= value[pending])
        x[:, pending[better]], value[pending[better]] = trial[:, better], reached[better]
        stuck[pending] &= ~better & ~once[pending]
        pending = np.flatnonzero(stuck)
        if not len(pending):
            break
    return stuck


def finite_differences(
    function: Callable[[Floats], Floats], x: Floats, value: Floats, delta: float = _DELTA
) -> tuple[Floats, Floats]:
    steps = delta * np.eye(len(x))[:, :, None]
    up, down = (np.array([function(x + sign * step) for step in steps]) for sign in (1, -1))
    curvature = np.empty((len(x), len(x), x.shape[1]))
    for i in range(len(x)):
        curvature[i, i] = 2 * value - up[i] - down[i]
    for i, j in combinations(range(len(x)), 2):
        both = function(x + steps[i] + steps[j]) + function(x - steps[i] - steps[j])
        curvature[i, j] = curvature[j, i] = (2 * value - both - curvature[i, i] - curvature[j, j]) / 2
    return (up - down) / (2 * delta), curvature / delta**2


def covariance_at_peak(log_likelihood: Callable[[Floats], float], size: int, delta: float = _DELTA) -> Floats:
    """From the curvature of a function of the steps away from its maximum. NaN if that is no clear peak."""

    def in_one_group(steps: Floats) -> Floats:
        return np.array([log_likelihood(steps[:, 0])])

    peak = np.zeros((size, 1))
    curvature = finite_differences(in_one_group, peak, in_one_group(peak), delta)[1][..., 0]
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() <= 0:
        return np.full((size, size), np.nan)
    return np.linalg.inv(curvature).astype(float)


def standard_errors(log_likelihood: Callable[[Floats], float], size: int) -> Floats:
    return np.sqrt(np.diag(covariance_at_peak(log_likelihood, size)))
