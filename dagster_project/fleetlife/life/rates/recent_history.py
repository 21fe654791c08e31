"""Each part's chance of failing soon, from its own recent failures and its vehicle's, as the log's past bears them out.

A vehicle that has been silent for long has probably left, and one that has just failed often fails again. A logistic
regression learns both from earlier days of the log.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import special

from fleetlife.life.numerics.newton import maximize_one
from fleetlife.life.numerics.segments import Flags, Floats, Indices

_HALF_LIVES_DAYS = (20, 120, 500)
_MOST_ROWS = 40_000
_MOST_ORIGINS = 24
_MOST_DAYS_BACK = 4 * 365
# From closer days, one failure would count many times, and chance would pass for a pattern.
_LEAST_DAYS_APART = 30
_FEWEST_FAILURES = 30
# Earlier days count for less, as far as that leaves enough failures to learn from.
_WEIGHT_HALF_LIVES_DAYS = (120, 240, 480, 960)
_ENOUGH_FAILURES = 60
_RIDGE = 0.5
# Twice the gain in log-likelihood on later days that the fit has not seen.
_CLEARLY_BETTER = 6


@dataclass(frozen=True)
class Events:
    """Days on which something failed, in time order."""

    owner: Indices
    day: Floats
    owners: int
    _by_origin: dict[float, tuple[list[Floats], Floats]] = field(default_factory=dict)
    """Kept, since every component asks the same of the vehicles."""

    def features(self, origin: float, known_since: Floats) -> list[Floats]:
        if origin not in self._by_origin:
            earlier = slice(np.searchsorted(self.day, origin))
            owner, age = self.owner[earlier], origin - self.day[earlier]
            last = np.full(self.owners, np.nan)
            last[owner] = self.day[earlier]
            counts = (np.bincount(owner, np.exp2(-age / half_life), self.owners) for half_life in _HALF_LIVES_DAYS)
            self._by_origin[origin] = [np.log(count + 0.3) for count in counts], last
        decayed, last = self._by_origin[origin]
        return [*decayed, np.log((origin - np.where(np.isnan(last), known_since, last)).clip(0) + 10)]

    def any_within(self, start: float, days: int) -> Flags:
        rows = slice(*np.searchsorted(self.day, [start, start + days]))
        return np.bincount(self.owner[rows], minlength=self.owners) > 0


@dataclass(frozen=True)
class RecentHistory:
    parts: Events
    vehicles: Events
    """Of all components."""
    vehicle_of: Indices
    known_since: Floats
    """For each vehicle: the day from which the log or the register knew it."""
    left_on: Floats
    """Its retirement by the register or its meter; infinite with none."""
    days: int

    def _design(self, origin: float) -> tuple[Floats, Flags]:
        known = ((self.known_since < origin) & (self.left_on >= origin))[self.vehicle_of]
        own = self.parts.features(origin, self.known_since[self.vehicle_of])
        of_vehicle = [values[self.vehicle_of] for values in self.vehicles.features(origin, self.known_since)]
        time_known = np.log((origin - self.known_since).clip(0, 3 * _HALF_LIVES_DAYS[-1]) + 30)[self.vehicle_of]
        return np.column_stack([np.ones(len(known)), *own, *of_vehicle[1:], time_known]), known

    def risks(self, horizons: list[int]) -> dict[int, Floats] | None:
        """From the end of the log, for each horizon. None unless it beats one chance for all on the later days.

        Each longer horizon adds the chance that a part which lasts the shorter one fails in the rest of it.
        """
        latest, earliest = self.days - min(horizons), max(self.days - _MOST_DAYS_BACK, self.days / 5)
        if latest < earliest:
            return None
        count = int(np.clip(_MOST_ROWS // self.parts.owners, 4, _MOST_ORIGINS))
        origins = np.linspace(latest, earliest, min(count, int((latest - earliest) // _LEAST_DAYS_APART) + 1))
        designs = [self._design(origin) for origin in origins]
        today, _ = self._design(self.days)
        risks: dict[int, Floats] = {}
        surviving = np.ones(len(today))
        for shorter, horizon in pairwise([0, *sorted(horizons)]):
            usable = np.flatnonzero(origins + horizon <= self.days)
            at_risk = {n: designs[n][1] & ~self.parts.any_within(origins[n], shorter) for n in usable}
            outcomes = [self.parts.any_within(origins[n], horizon)[rows] for n, rows in at_risk.items()]
            if sum(map(np.sum, outcomes)) >= _FEWEST_FAILURES:
                design = np.vstack([designs[n][0][rows] for n, rows in at_risk.items()])
                failed = np.concatenate(outcomes)
                origin = np.repeat(origins[usable], list(map(len, outcomes)))
                if not shorter and not _beats_one_chance(design, failed, origin):
                    return None
                coefficients = _logistic(design, failed, _weights(origin.max() - origin, failed))
                surviving = surviving * special.expit(-today @ coefficients)
            elif shorter:
                surviving = surviving ** (horizon / shorter)
            else:
                return None
            risks[horizon] = 1 - surviving
        return risks


def _weights(days_ago: Floats, failed: Flags) -> Floats:
    for half_life in _WEIGHT_HALF_LIVES_DAYS:
        weights = 0.5 ** (days_ago / half_life)
        if weights[failed].sum() >= _ENOUGH_FAILURES:
            break
    return weights


def _beats_one_chance(design: Floats, failed: Flags, origin: Floats) -> bool:
    is_later = origin > np.quantile(origin, 0.6)
    if not is_later.any() or not failed[~is_later].any():
        return False
    coefficients = _logistic(design[~is_later], failed[~is_later], np.ones((~is_later).sum()))

    def score(chance: Floats | float) -> float:
        return float(np.log(np.where(failed[is_later], chance, 1 - chance) + 1e-12).sum())

    return (
        2 * (score(special.expit(design[is_later] @ coefficients)) - score(failed[~is_later].mean())) > _CLEARLY_BETTER
    )


def _logistic(design: Floats, failed: Flags, weights: Floats) -> Floats:
    penalty = np.diag([1e-6, *[_RIDGE] * (design.shape[1] - 1)])

    def log_posterior(coefficients: Floats) -> tuple[float, Floats, Floats]:
        chance = special.expit(design @ coefficients)
        pull = penalty @ coefficients
        value = weights @ np.log(np.where(failed, chance, 1 - chance).clip(1e-300)) - coefficients @ pull / 2
        information = (design.T * (weights * chance * (1 - chance))) @ design + penalty
        return value, design.T @ (weights * (failed - chance)) - pull, information

    start = np.zeros(design.shape[1])
    start[0] = special.logit((weights @ failed + 0.5) / (weights.sum() + 1))
    return maximize_one(log_posterior, start).parameters
