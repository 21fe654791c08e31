"""Life distributions in one form: log density and log reliability at standardized ages.

Ages come as x = shape * (ln t - ln pivot), from a first Weibull fit, so parameters start near zero in any unit of time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.life import weibull
from fleetlife.life.numerics.quadrature import interpolated, two_points
from fleetlife.life.numerics.segments import Floats, Points, Segments

_HALF_LOG_TWO_PI = 0.5 * np.log(2 * np.pi)

Each = Callable[[Floats], Floats]
"""Repeats a group's value for each of its ages."""


def same(values: Floats) -> Floats:
    return values


@dataclass(frozen=True)
class ReferenceFit:
    """One value per group: the first fit's shape, its pivot age, and its ln H there."""

    shape: Floats
    log_pivot: Floats
    log_hazard: Floats

    def age(self, x: Floats | float) -> Floats:
        return np.exp(self.log_pivot + x / self.shape)

    def place(self, ages: Floats, rows: Segments) -> Floats:
        return rows.per_row(self.shape) * (np.log(ages) - rows.per_row(self.log_pivot))

    @property
    def normal_score(self) -> Floats:
        """The normal quantile of the share failed by the pivot age."""
        return -special.ndtri_exp(-np.exp(self.log_hazard))


class Law(ABC):
    """`p` holds the parameters and `k` the reference fit's shape, with one column per group."""

    def summarize(self, failures: Points, k: Floats) -> tuple[Points, Floats | float]:
        """Fewer failures that have the same log-likelihood for all parameters, once the number returned is added."""
        return failures, 0

    @abstractmethod
    def log_density(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        """Of x, not of t."""

    @abstractmethod
    def log_reliability(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats: ...


class Rival(Law):
    @abstractmethod
    def start(self, reference: ReferenceFit) -> list[Floats]: ...

    @abstractmethod
    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        """The usual parameters, with `mean_life` and `b10`."""

    @abstractmethod
    def paper(self, ages: Points, k: Floats, p: Floats, surviving: Floats) -> tuple[Floats, Floats]:
        """The two axes on which this law is a straight line."""


class Weibull(Rival):
    """ln H = p0 + exp(p1) x"""

    def start(self, reference: ReferenceFit) -> list[Floats]:
        return [reference.log_hazard, 0 * reference.shape]

    def log_density(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        log_hazard = each(p[0]) + each(np.exp(p[1])) * x
        return each(p[1]) + log_hazard - np.exp(log_hazard)

    def log_reliability(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        return -np.exp(each(p[0]) + each(np.exp(p[1])) * x)

    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        shape, scale = reference.shape * np.exp(p[1]), reference.age(-p[0] / np.exp(p[1]))
        return {
            "shape": shape,
            "scale": scale,
            "mean_life": weibull.mean_life(shape, scale),
            "b10": weibull.b_life(10, shape, scale),
        }

    def paper(self, ages: Points, k: Floats, p: Floats, surviving: Floats) -> tuple[Floats, Floats]:
        return ages.x, np.log(-np.log(surviving))


class Exponential(Rival):
    """ln H = p0 + x / k"""

    def start(self, reference: ReferenceFit) -> list[Floats]:
        return [reference.log_hazard]

    def log_density(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        log_hazard = each(p[0]) + x / each(k)
        return log_hazard - each(np.log(k)) - np.exp(log_hazard)

    def log_reliability(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        return -np.exp(each(p[0]) + x / each(k))

    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        scale = np.exp(reference.log_pivot - p[0])
        return {"scale": scale, "mean_life": scale, "b10": weibull.b_life(10, 1, scale)}

    def paper(self, ages: Points, k: Floats, p: Floats, surviving: Floats) -> tuple[Floats, Floats]:
        return np.exp(ages.x / ages.per_row(k)), -np.log(surviving)


class Lognormal(Rival):
    """The normal score is p0 + exp(p1) u, with u = x."""

    def _axis(self, x: Floats, k: Floats) -> tuple[Floats, Floats | float]:
        """u, and ln du/dx."""
        return x, 0

    def _from_axis(self, u: Floats, k: Floats) -> Floats:
        return u

    def summarize(self, failures: Points, k: Floats) -> tuple[Points, Floats | float]:
        """Only the mean and variance of u matter."""
        u, log_slope = self._axis(failures.x, failures.per_row(k))
        count = failures.total(failures.weight)
        mean = failures.sum(u) / count
        apart = u - failures.per_row(mean)
        offsets, shares = two_points(failures.sum(apart * apart) / count, failures.sum(apart * apart * apart) / count)
        pairs = _pairs(self._from_axis(mean[:, None] + offsets, k[:, None]), count[:, None] * shares)
        kept = pairs.sum(self._axis(pairs.x, pairs.per_row(k))[1] + 0 * pairs.x)
        return pairs, failures.sum(log_slope + 0 * u) - kept

    def start(self, reference: ReferenceFit) -> list[Floats]:
        return [reference.normal_score, 0 * reference.shape - 0.5]

    def log_density(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        u, log_slope = self._axis(x, each(k))
        return each(p[1] - _HALF_LOG_TWO_PI) + log_slope - (each(p[0]) + each(np.exp(p[1])) * u) ** 2 / 2

    def log_reliability(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        return special.log_ndtr(each(-p[0]) - each(np.exp(p[1])) * self._axis(x, each(k))[0])

    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        sigma = np.exp(-p[1]) / reference.shape
        mu = reference.log_pivot - p[0] * sigma
        return {
            "mu": mu,
            "sigma": sigma,
            "mean_life": np.exp(mu + sigma**2 / 2),
            "b10": np.exp(mu + special.ndtri(0.1) * sigma),
        }

    def paper(self, ages: Points, k: Floats, p: Floats, surviving: Floats) -> tuple[Floats, Floats]:
        return self._axis(ages.x, ages.per_row(k))[0], -special.ndtri(surviving)


class Normal(Lognormal):
    """The same with u = k (t / pivot - 1)."""

    def _axis(self, x: Floats, k: Floats) -> tuple[Floats, Floats | float]:
        log_age = x / k
        return k * np.expm1(log_age), log_age

    def _from_axis(self, u: Floats, k: Floats) -> Floats:
        return k * np.log1p(np.maximum(u / k, -1 + 1e-15))

    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        sigma = np.exp(reference.log_pivot - p[1]) / reference.shape
        mu = np.exp(reference.log_pivot) - p[0] * sigma
        return {"mu": mu, "sigma": sigma, "mean_life": mu, "b10": mu + special.ndtri(0.1) * sigma}


class Gamma(Rival):
    """The shape is exp(p1), and t / scale = exp(p1 + (p0 + x) / k)."""

    def start(self, reference: ReferenceFit) -> list[Floats]:
        shape = reference.shape ** np.where(reference.shape > 1, 1.7, 1.2)
        at_pivot = special.gammaincinv(shape, -np.expm1(-np.exp(reference.log_hazard)))
        return [reference.shape * np.log(at_pivot / shape), np.log(shape)]

    def summarize(self, failures: Points, k: Floats) -> tuple[Points, Floats | float]:
        """Only the means of t and of ln t matter."""
        count = failures.total(failures.weight)
        mean = failures.sum(failures.x) / count
        excess = np.maximum(
            failures.sum(np.expm1((failures.x - failures.per_row(mean)) / failures.per_row(k))) / count, 0
        )
        apart = k * np.log1p(excess + np.sqrt(excess * (excess + 2)))
        return _pairs(np.stack([mean - apart, mean + apart], -1), np.stack([count / 2] * 2, -1)), 0

    def log_density(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        shape, log_age = np.exp(p[1]), each(p[1] + p[0] / k) + x / each(k)
        return each(shape) * log_age - np.exp(log_age) - each(special.gammaln(shape) + np.log(k))

    def log_reliability(self, x: Floats, k: Floats, p: Floats, each: Each = same) -> Floats:
        return np.log(special.gammaincc(each(np.exp(p[1])), np.exp(each(p[1] + p[0] / k) + x / each(k))))

    def describe(self, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
        shape, mean = np.exp(p[1]), reference.age(-p[0])
        return {
            "shape": shape,
            "scale": mean / shape,
            "mean_life": mean,
            "b10": special.gammaincinv(shape, 0.1) * mean / shape,
        }

    def paper(self, ages: Points, k: Floats, p: Floats, surviving: Floats) -> tuple[Floats, Floats]:
        def log_quantile(rows: Segments, score: Floats) -> Floats:
            return np.log(np.maximum(special.gammaincinv(rows.per_row(np.exp(p[1])), special.ndtr(score)), 1e-300))

        return np.exp(ages.x / ages.per_row(k)), np.exp(interpolated(ages, -special.ndtri(surviving), log_quantile))


def _pairs(x: Floats, weight: Floats) -> Points:
    """Two points for each group that has any weight."""
    filled = weight.sum(axis=1) > 0
    return Points(2 * filled, x[filled].ravel(), weight[filled].ravel())


RIVALS: dict[str, Rival] = {
    "weibull": Weibull(),
    "exponential": Exponential(),
    "lognormal": Lognormal(),
    "normal": Normal(),
    "gamma": Gamma(),
}
