"""One part's Weibull law, from an asset's failures when it has several such parts and the log does not say which.

The failures are a superposition of renewal processes. Their likelihood is the sum, over every way of giving the
failures to the positions, of the likelihood of the lives that result (Zhang, Tian, Escobar and Meeker, Technometrics
59, 2017). Here that sum is taken failure by failure. A state says which failure last renewed each position. Where there
are too many states, unlikely ones are dropped at random and the others weighted up, which keeps the sum unbiased.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fleetlife.life.numerics.newton import covariance_at_peak
from fleetlife.life.numerics.segments import Floats, Indices

_MOST_STATES, _FEWEST_STATES = 150, 16
_TRANSITIONS_IN_ALL = 500_000
_MOST_ROUNDS = 5
_SETTLED = 0.04
_LOG_SHAPES = (-1.2, 2.7)
_CURVATURE_STEP = 0.02
_TINY = 1e-100


@dataclass(frozen=True)
class Histories:
    """Stretches in which an asset's parts were renewed only on failure. Ages count from each stretch's start."""

    entry: Floats
    """The parts' age at the start; NaN if that is unknown."""
    failures: Indices
    ages: Floats
    """Stretch after stretch: 0, the age at each failure, and the age at the end."""

    @property
    def first(self) -> Indices:
        """Where each stretch begins in `ages`."""
        return np.cumsum(self.failures + 2) - self.failures - 2


@dataclass(frozen=True)
class SuperposedFit:
    shape: float
    scale: float
    log_likelihood: float
    covariance: Floats
    """Of ln shape and ln scale. NaN if the likelihood has no clear peak."""
    starts: Indices
    """Each possible life: where it starts and ends in `ages`, and how many such lives there were, on average."""
    ends: Indices
    weights: Floats


@dataclass(frozen=True)
class _Layer:
    """The transitions at the k-th failure of every stretch that has one, and the stretches that end before it."""

    source: Indices
    target: Indices
    life: Indices
    factor: Floats
    stretch: Indices
    """Of each target state."""
    ending: Indices
    ending_stretch: Indices
    ending_lives: Indices


class _Lattice:
    def __init__(self, histories: Histories, quantity: int, shape: float, scale: float) -> None:
        self._histories = histories
        self._stretch_at = np.repeat(np.arange(len(histories.entry)), histories.failures + 2)
        self._layers: list[_Layer] = []
        random = np.random.default_rng(0)
        most = int(np.clip(_TRANSITIONS_IN_ALL / quantity / histories.failures.sum(), _FEWEST_STATES, _MOST_STATES))
        mixers = random.integers(1, 2**62, quantity)
        size = len(histories.ages)
        stretch = np.arange(len(histories.entry))
        states = np.repeat(histories.first[:, None], quantity, axis=1)
        weight = np.ones(len(stretch))
        for k in range(1, histories.failures.max() + 2):
            now = histories.first[stretch] + k
            goes_on = histories.failures[stretch] >= k
            ending = np.flatnonzero(~goes_on)
            is_distinct = np.diff(states, axis=1, prepend=-1) > 0
            source, position = (is_distinct & goes_on[:, None]).nonzero()
            start = states[source, position]
            alike = (states[source] == start[:, None]).sum(axis=1)
            after = states[source]
            after[np.arange(len(source)), position] = now[source]
            after.sort(axis=1)
            _, example, target = np.unique(after @ mixers, return_index=True, return_inverse=True)
            flow = weight[source] * alike * self._chances(start, now[source], shape, scale)
            next_states, next_stretch = after[example], stretch[source[example]]
            weight = np.bincount(target, flow, len(example)).astype(float)
            surviving = self._chances(next_states, next_states[:, -1:], shape, scale, failed=False).prod(axis=1)
            inclusion = _inclusion_chances(weight * surviving + _TINY**3, next_stretch, most)
            is_kept = random.random(len(inclusion)) < inclusion
            edges = is_kept[target]
            self._layers.append(
                _Layer(
                    source[edges],
                    (np.cumsum(is_kept) - 1)[target[edges]],
                    (start * size + now[source])[edges],
                    (alike / inclusion[target])[edges],
                    next_stretch[is_kept],
                    ending,
                    stretch[ending],
                    states[ending] * size + now[ending, None],
                )
            )
            states, stretch = next_states[is_kept], next_stretch[is_kept]
            weight = (weight / inclusion)[is_kept]
            weight /= np.bincount(stretch, weight)[stretch]
        lives = np.unique(
            np.concatenate([codes.ravel() for each in self._layers for codes in (each.life, each.ending_lives)])
        )
        for layer in self._layers:
            layer.life[:] = np.searchsorted(lives, layer.life)
            layer.ending_lives[:] = np.searchsorted(lives, layer.ending_lives)
        self.starts, self.ends = np.divmod(lives, size)

    def _chances(
        self, start: Indices, end: Indices, shape: float, scale: float, failed: np.ndarray | bool = True
    ) -> Floats:
        """The density of a failure, per unit of scale, or the chance of lasting so long.

        A part of unknown age has the remaining life of a renewal process in its steady state: density R(t) / mean.
        """
        histories, stretch = self._histories, self._stretch_at[start]
        entry = np.where(start == histories.first[stretch], histories.entry[stretch], 0) / scale
        age = (histories.ages[end] - histories.ages[start]) / scale + np.nan_to_num(entry)
        hazard = age**shape
        lasting = np.exp(np.nan_to_num(entry) ** shape - hazard)
        density = np.divide(shape * hazard, age, out=np.zeros(age.shape), where=age > 0) * lasting
        chances = np.where(failed, density, lasting)
        if (unknown := np.isnan(entry)).any():
            steady_density = lasting[unknown] / special.gamma(1 + 1 / shape)
            steady_lasting = special.gammaincc(1 / shape, hazard[unknown])
            chances[unknown] = np.where(np.broadcast_to(failed, age.shape)[unknown], steady_density, steady_lasting)
        return chances + _TINY

    def _life_chances(self, shape: float, scale: float) -> Floats:
        stretch = self._stretch_at[self.ends]
        failed = self.ends - self._histories.first[stretch] <= self._histories.failures[stretch]
        return self._chances(self.starts, self.ends, shape, scale, failed)

    def _forward(self, chances: Floats) -> tuple[list[Floats], list[Floats], Floats]:
        """Each layer's state weights and their sum by stretch, by which they are divided; and each stretch's end."""
        stretches = len(self._histories.entry)
        weights, sums, ends = [np.ones(stretches)], [], np.zeros(stretches)
        for layer in self._layers:
            lasting = weights[-1][layer.ending] * chances[layer.ending_lives].prod(axis=1)
            ends += np.bincount(layer.ending_stretch, lasting, stretches)
            flow = weights[-1][layer.source] * layer.factor * chances[layer.life]
            weight = np.bincount(layer.target, flow, len(layer.stretch))
            sums.append(np.bincount(layer.stretch, weight, stretches).astype(float))
            weights.append(weight / sums[-1][layer.stretch])
        return weights, sums, ends + _TINY**3

    def log_likelihood(self, log_law: Floats) -> float:
        _, sums, ends = self._forward(self._life_chances(*np.exp(log_law)))
        scaled = sum(np.log(each[each > 0]).sum() for each in sums) + np.log(ends).sum()
        return float(scaled - self._histories.failures.sum() * log_law[1])

    def life_weights(self, log_law: Floats) -> Floats:
        """The expected number of each possible life, given the failures."""
        chances = self._life_chances(*np.exp(log_law))
        weights, _, ends = self._forward(chances)
        # The pass carries each state's chance given all the failures. A likelihood in its place could overflow.
        expected, later = np.zeros(len(chances)), np.zeros(0)
        for layer, weight in reversed(list(zip(self._layers, weights, strict=False))):
            flow = weight[layer.source] * layer.factor * chances[layer.life]
            arriving = np.bincount(layer.target, flow)[layer.target]
            taken = np.divide(flow, arriving, out=np.zeros(len(flow)), where=arriving > 0) * later[layer.target]
            ended = weight[layer.ending] * chances[layer.ending_lives].prod(axis=1) / ends[layer.ending_stretch]
            expected += np.bincount(layer.life, taken, len(chances))
            expected += np.bincount(
                layer.ending_lives.ravel(), np.repeat(ended, layer.ending_lives.shape[1]), len(chances)
            )
            later = np.bincount(layer.source, taken, len(weight)).astype(float)
            later[layer.ending] = ended
        return expected


def _inclusion_chances(weight: Floats, stretch: Indices, most: int) -> Floats:
    """In proportion to the root of the weight, so that states which a nearby law favours are kept too."""
    root = np.sqrt(weight)
    chances = np.minimum(most * root / np.bincount(stretch, root)[stretch], 1)
    return np.where(np.bincount(stretch)[stretch] <= most, 1, chances)


def fit_superposed(histories: Histories, quantity: int) -> SuperposedFit:
    exposure = quantity * histories.ages[histories.first + histories.failures + 1].sum()
    mean_life = exposure / (histories.failures.sum() + quantity * (histories.failures > 0).sum() / 3)
    log_law = np.log([1.5, mean_life])
    bounds = [_LOG_SHAPES, (log_law[1] - 5, log_law[1] + 5)]
    for _ in range(_MOST_ROUNDS):
        lattice = _Lattice(histories, quantity, *np.exp(log_law))
        before, log_law = log_law, _maximum(lattice, log_law, bounds, histories.failures.sum())
        if np.abs(log_law - before).max() < _SETTLED:
            break
    shape, scale = np.exp(log_law)
    peak = lattice.log_likelihood(log_law)
    weights = lattice.life_weights(log_law)
    covariance = covariance_at_peak(lambda steps: lattice.log_likelihood(log_law + steps), 2, _CURVATURE_STEP)
    return SuperposedFit(shape, scale, peak, covariance, lattice.starts, lattice.ends, weights)


def _maximum(lattice: _Lattice, start: Floats, bounds: list[tuple[float, float]], failures: int) -> Floats:
    result = optimize.minimize(
        lambda log_law: -lattice.log_likelihood(log_law) / failures,
        start,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-4 / failures, "eps": 1e-6},
    )
    return result.x
