"""How wear grows: each part has its own rate, drawn from the fleet's, and wanders about it. The gauge errs.

Wear u runs from 0 when new to 1 at the limit, and its speed is proportional to (1 + k u)^m. That is constant for
m = 0, and Paris's law of a crack for m > 1. On the scale z, with dz/du = (1 + k u)^-m and z = 1 at the limit, growth
is a Wiener process with a random drift, which a Kalman filter follows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from fleetlife.life.numerics.newton import finite_differences
from fleetlife.life.numerics.segments import Floats, Indices

# The parameters are the logarithms of: the mean rate, its coefficient of variation, the wander, the gauge's error, the
# speed at the limit over the speed when new, and k. Each has a weak normal prior.
_PRIOR_MEAN = np.array([0, np.log(0.3), np.log(0.03), np.log(0.02), 0, 1])
_PRIOR_SPREAD = np.array([2, 1, 1.5, 1.5, 2, 2])
_REACH = 4
# How many of them a law has. The exponential one has a small k, and speeds up most towards the limit.
_LINEAR, _EXPONENTIAL = 4, 5
_SMALL_K = 0.01
_NEAR_LIMIT = 0.8
# Twice the gain in log-likelihood that linear wear passes about once in 100 times.
_CLEARLY_CURVED = 7.0
_STEP = 1e-4
_CURVATURE_STEP = 0.02


@dataclass(frozen=True)
class Paths:
    """Measurements, path after path. `use` is in units of a rough life."""

    path: Indices
    use: Floats
    wear: Floats

    def steps(self) -> tuple[Indices, list[tuple[Floats, Floats]]]:
        """The paths, longest first; and for each n, the use since the last and the wear of those with an n-th point."""
        lengths = np.bincount(self.path)
        order = np.argsort(-lengths, kind="stable")
        first = (np.cumsum(lengths) - lengths)[order]
        gone = np.diff(self.use, prepend=0).clip(0)
        rows = (first[: (lengths > n).sum()] + n for n in range(lengths.max()))
        return order, [(gone[own], self.wear[own]) for own in rows]


@dataclass(frozen=True)
class _Law:
    """Several sets of parameters, one in each row."""

    rate: Floats
    rate_variance: Floats
    wander: Floats
    gauge: Floats
    k: Floats
    power: Floats
    length: Floats
    is_linear: bool

    @classmethod
    def of(cls, parameters: Floats) -> "_Law":
        rate, variation, wander, gauge = np.exp(parameters[:, :_LINEAR].T[..., None])
        is_linear = parameters.shape[1] == _LINEAR
        speeding = np.zeros((1, 1)) if is_linear else parameters[:, [_LINEAR]]
        k = np.exp(parameters[:, [_EXPONENTIAL]]) if parameters.shape[1] > _EXPONENTIAL else np.full((1, 1), _SMALL_K)
        power = 1 - speeding / np.log1p(k)
        power = np.where(np.abs(power) < 1e-6, 1e-6, power)
        length = (1 + k) ** power - 1
        return cls(rate, (rate * variation) ** 2, wander**2 * rate, gauge**2, k, power, length, is_linear)

    def z_of(self, wear: Floats) -> Floats:
        return (((1 + self.k * wear.clip(0)) ** self.power - 1) + self.power * self.k * wear.clip(max=0)) / self.length

    def wear_of(self, z: Floats) -> tuple[Floats, Floats]:
        """And its slope. Outside the range of real parts it goes on straight."""
        if self.is_linear:
            return z, np.ones(1)
        within = np.minimum(z.clip(0), self.z_of(np.array(2.0)))
        base = (1 + within * self.length).clip(1e-300)
        grown = base ** (1 / self.power)
        slope = grown / base * self.length / (self.power * self.k)
        return (grown - 1) / self.k + slope * (z - within), slope


@dataclass(frozen=True)
class States:
    """What is known of each path at its last point, under each set of parameters."""

    law: _Law
    z: Floats
    rate: Floats
    z_variance: Floats
    covariance: Floats
    rate_variance: Floats

    def wear_after(self, use: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of a measurement after more use."""
        wear, slope = self.law.wear_of(self.z + self.rate * use)
        spread = self.z_variance + (2 * self.covariance + self.law.wander) * use + self.rate_variance * use**2
        return wear.mean(axis=0), np.sqrt((slope**2 * spread + self.law.gauge).mean(axis=0) + wear.var(axis=0))

    def use_left(self, deviate: float) -> Floats:
        """The use by which the limit is reached, with the chance of a standard normal deviate. It may be infinite."""
        middle, bound = self._crossing(0), self._crossing(deviate)
        centre = np.median(middle, axis=0)
        own = np.median(bound, axis=0) - centre
        left = centre + np.sign(deviate) * np.sqrt(own**2 + deviate**2 * np.minimum(middle, 3 * centre).var(axis=0))
        return np.nan_to_num(left, nan=np.inf, posinf=np.inf).clip(0) if deviate else centre

    def _crossing(self, deviate: float) -> Floats:
        """The use at which z is so many of its standard deviations past the limit."""
        gap, square = 1 - self.z, deviate**2
        a = self.rate**2 - square * self.rate_variance
        b = self.rate * gap + square * (self.covariance + self.law.wander / 2)
        c = gap**2 - square * self.z_variance
        root = np.sqrt((b**2 - a * c).clip(0))
        if deviate > 0:
            return np.where((a > 0) & (self.rate > 0), (b + root) / a, np.inf).clip(0)
        use = (
            np.where(b + root > 0, c / (b + root), np.inf)
            if deviate
            else np.where(self.rate > 0, gap / self.rate, np.inf)
        )
        return np.where((gap > 0) & (c > 0), use, 0)


def _filter(law: _Law, steps: list[tuple[Floats, Floats]]) -> tuple[States, Floats]:
    """A path's first point gives its start, so parts of unknown age are as useful as new ones."""
    ones = np.ones((len(law.rate), len(steps[0][1])))
    z = law.z_of(steps[0][1]) * ones
    # A first point within the gauge's error of new says little of which side of it the part is.
    z_variance = law.gauge / law.wear_of(law.z_of(np.maximum(steps[0][1], np.sqrt(law.gauge))))[1] ** 2 * ones
    rate, rate_variance, covariance = law.rate * ones, law.rate_variance * ones, 0 * ones
    deviance = np.zeros(len(ones))
    for use, wear in steps[1:]:
        own = np.s_[:, : len(use)]
        ahead = z[own] + rate[own] * use
        cross = covariance[own] + rate_variance[own] * use
        spread = z_variance[own] + (covariance[own] + cross + law.wander) * use
        around = ahead
        for _ in range(1 if law.is_linear else 2):
            expected, slope = law.wear_of(around)
            miss, total = wear - expected - slope * (ahead - around), slope**2 * spread + law.gauge
            around = ahead + spread * slope * miss / total
        z[own], z_variance[own], covariance[own] = around, spread * law.gauge / total, cross * law.gauge / total
        rate[own] += cross * slope * miss / total
        rate_variance[own] -= (cross * slope) ** 2 / total
        deviance += (np.log(total) + miss**2 / total).sum(axis=1)
    return States(law, z, rate, z_variance, covariance, rate_variance.clip(0)), deviance


@dataclass(frozen=True)
class Growth:
    best: Floats
    plausible: Floats
    """Sets of parameters with the mean and the covariance of the estimate."""

    @property
    def variation(self) -> float:
        return float(np.exp(self.best[1]))

    @property
    def gauge_error(self) -> float:
        return float(np.exp(self.best[3]))

    @property
    def acceleration(self) -> float:
        return float(np.exp(self.best[_LINEAR])) if len(self.best) > _LINEAR else 1.0

    def states(self, paths: Paths) -> States:
        order, steps = paths.steps()
        found, _ = _filter(_Law.of(self.plausible), steps)
        back = np.argsort(order)
        return replace(found, **{name: values[:, back] for name, values in vars(found).items() if name != "law"})

    def new_part(self, wear: float = 0, variance: float = 0) -> States:
        """A part with the fleet's rate. A restored one starts with some wear, which has a variance."""
        law = _Law.of(self.plausible)
        z = law.z_of(np.full_like(law.rate, wear))
        return States(law, z, law.rate, variance / law.wear_of(z)[1] ** 2 + 0 * z, 0 * z, law.rate_variance)


def fit_growth(paths: Paths) -> Growth:
    """By the posterior's mode. Wear is linear unless a curve fits clearly better."""
    _, steps = paths.steps()

    def cost(parameters: Floats) -> Floats:
        size = parameters.shape[1]
        prior = (((parameters - _PRIOR_MEAN[:size]) / _PRIOR_SPREAD[:size]) ** 2).sum(axis=1)
        return np.nan_to_num(_filter(_Law.of(parameters), steps)[1] + prior, nan=1e12, posinf=1e12)

    def minimum(start: Floats) -> optimize.OptimizeResult:
        size = len(start)

        def with_slope(at: Floats) -> tuple[float, Floats]:
            values = cost(at + _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])) / len(paths.use)
            return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _STEP)

        limits = (_PRIOR_MEAN + side * _REACH * _PRIOR_SPREAD for side in (-1, 1))
        bounds = list(zip(*limits, strict=True))[:size]
        return optimize.minimize(with_slope, start, jac=True, bounds=bounds, options={"ftol": 1e-7, "maxiter": 60})

    with np.errstate(all="ignore"):
        fitted = minimum(_PRIOR_MEAN[:_LINEAR])
        # Each curve must fit clearly better than the simpler one before it.
        for size in (_EXPONENTIAL, len(_PRIOR_MEAN)):
            curved = minimum(np.append(fitted.x, _PRIOR_MEAN[len(fitted.x) : size]))
            if (fitted.fun - curved.fun) * len(paths.use) > _CLEARLY_CURVED:
                fitted = curved
        best = fitted.x
        peak = best[:, None]
        _, information = finite_differences(lambda at: -cost(at.T) / 2, peak, -cost(peak.T) / 2, _CURVATURE_STEP)
    values, axes = np.linalg.eigh(information[..., 0])
    deviations = (axes / np.sqrt(values.clip(1))).T
    if len(best) > _LINEAR and best[_LINEAR] > 0 and paths.wear.max() < _NEAR_LIMIT:
        # An acceleration that is carried beyond all that was measured errs on the fast side, by a standard error.
        covariance = deviations.T @ deviations
        best = best + covariance[_LINEAR] / np.sqrt(covariance[_LINEAR, _LINEAR])
    return Growth(best, best + np.sqrt(len(best)) * np.vstack([deviations, -deviations]))
