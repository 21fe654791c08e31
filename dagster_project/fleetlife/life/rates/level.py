"""The fleet's level: failures seen over the baseline, with the past forgotten as fast as the log's own errors advise.

Several ways of forgetting are tried on the log's past: from each of many earlier days, each forecasts the next month
from what came before. The level is constant unless that errs by more than chance, or another way does clearly better.
The same past errors give the bounds, so those allow for the model being wrong.
"""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from fleetlife.life.exposure.clocks import WHOLE_YEAR_DAYS
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats, Indices
from fleetlife.life.rates.record import Record
from fleetlife.life.rates.season import seasonal_factors
from fleetlife.life.rates.step import Step, best_step, is_sudden

_HALF_LIVES_DAYS = np.array([20, 40, 80, 160, 320, 640, np.inf])
# A bad or quiet spell often fades back to the year's level. So the last weeks are also tried at these shares beside it.
_RECENT_SHARES = (0, 0.25, 0.5, 0.75)
SHORT_LOG_DAYS = 730
_TRIAL_DAYS = 30
_FIRST_ORIGIN_DAY = 60
_TRIAL_EVERY_DAYS = 10
# The gain in deviance, in units of its noise, that a steady log passes about once in 100 times.
_CLEARLY_BETTER = 5.0
_RESTLESS_CHANCE = 0.001
# Old errors say less of today's fleet.
_ERROR_HALF_LIFE_DAYS = 1095
# Before a log has errors of its own, the level is taken to be this uncertain, with the weight of so many periods.
_SHORT_LOG_ERROR = 0.3
_DRIFT_ERROR = 0.15
_PRIOR_PERIODS = 2
_SHORTEST_SIDE_DAYS = 90
_SETTLED_DAYS = 180


@dataclass(frozen=True)
class LevelModel:
    record: Record
    fleet_drifts: bool = False
    """A rare component cannot show a drift by itself. Where the fleet's rate drifts, it need not."""
    wears_out: bool = False
    """The baseline is then a forecast in its own right, which the level corrects only as far as it has gained."""

    @cached_property
    def season(self) -> Floats | None:
        return seasonal_factors(self.record)

    def season_on(self, days: Indices) -> Floats:
        """For days that count from the record's first."""
        if self.season is None:
            return np.ones(len(days))
        return self.season[self.record.months(days.max(initial=0) + 1)[days]]

    @cached_property
    def _baseline(self) -> Floats:
        return self.record.baseline * self.season_on(np.arange(self.record.days))

    @cached_property
    def baseline_before(self) -> Floats:
        return np.append(0, np.cumsum(self._baseline))

    @cached_property
    def _levels(self) -> Floats:
        """For each way of forgetting and each day: the level from the days before it. The last way forgets nothing.

        Each has half a failure at the long-run level.
        """
        overall = (self.record.seen_before[1:] + 0.5) / self.baseline_before[1:].clip(1e-9)
        both = np.array([self.record.seen, self._baseline])
        levels = []
        for half_life in _HALF_LIVES_DAYS:
            seen, baseline = scipy.signal.lfilter([1], [1, -(0.5 ** (1 / half_life))], both)
            levels.append(np.append(0, (seen + 0.5) / (baseline + 0.5 / overall)))
        year_before = (np.arange(self.record.days + 1) - WHOLE_YEAR_DAYS).clip(0)
        seen, baseline = (totals - totals[year_before] for totals in (self.record.seen_before, self.baseline_before))
        of_year = np.append(0, (seen[1:] + 0.5) / (baseline[1:] + 0.5 / overall))
        return np.array([*(share * levels[0] + (1 - share) * of_year for share in _RECENT_SHARES), *levels])

    def _trials(self, lead_days: int, length_days: int) -> tuple[Indices, Floats, Floats, Floats]:
        """Past origins; the failures and the baseline of the period that each forecast; and the weight of each."""
        origins = np.arange(self.record.days - lead_days - length_days, _FIRST_ORIGIN_DAY - 1, -_TRIAL_EVERY_DAYS)
        origins = origins[(self.record.seen_before[origins] > 0) & (self.baseline_before[origins] > 0)]
        start, end = origins + lead_days, origins + lead_days + length_days
        seen, baseline = (totals[end] - totals[start] for totals in (self.record.seen_before, self.baseline_before))
        # Periods overlap, so each counts only for the days that it adds.
        weights = 0.5 ** ((self.record.days - end) / _ERROR_HALF_LIFE_DAYS) * min(_TRIAL_EVERY_DAYS / length_days, 1)
        return origins, seen, baseline, weights

    @cached_property
    def weights(self) -> Floats:
        """Of each way of forgetting, by its past errors."""
        origins, seen, baseline, weights = self._trials(0, _TRIAL_DAYS)
        constant = np.eye(len(self._levels))[-1]
        if not len(origins):
            return constant
        forecasts = (self._levels[:, origins] * baseline).clip(1e-9)
        deviances = 2 * special.kl_div(seen, forecasts) @ weights
        periods = weights.sum()
        gain = (deviances[-1] - deviances.min()) / max(deviances.min() / periods, 1)
        is_restless = deviances[-1] > special.chdtri(periods, _RESTLESS_CHANCE)
        if gain < _CLEARLY_BETTER and not is_restless and not self.fleet_drifts:
            return constant
        # Absolute errors, so that one outbreak does not choose the half-life for years.
        misses = (np.abs(np.sqrt(seen + 3 / 8) - np.sqrt(forecasts + 3 / 8)) @ weights).clip(1e-9)
        chances = (misses.min() / misses) ** periods
        kept = _CLEARLY_BETTER / max(gain, 2 * _CLEARLY_BETTER) if self.wears_out else 0
        return kept * constant + (1 - kept) * chances / chances.sum()

    @property
    def drifts(self) -> bool:
        return bool(self.weights[-1] < 1)

    def level_on(self, day: int | Indices, weights: Floats | None = None) -> Floats:
        """From the days before it."""
        return (self.weights if weights is None else weights) @ self._levels[:, day]

    @cached_property
    def step(self) -> Step | None:
        return best_step(self.record.seen_before, self.baseline_before, _SHORTEST_SIDE_DAYS, _TRIAL_DAYS)

    def present_level(self) -> float:
        """A sudden change favours fast forgetting for years after. If all has been steady since, it all counts.

        Not so with wear-out, where new parts bring a lull that passes.
        """
        record = self.record
        step = self.step if self.drifts and not self.wears_out else None
        if step and record.days - step.place >= _SETTLED_DAYS:
            since = Record(
                record.first_day + timedelta(step.place), record.seen[step.place :], self._baseline[step.place :]
            )
            if is_sudden(step, record.seen_before, self.baseline_before, _TRIAL_DAYS) and not LevelModel(since).drifts:
                return (since.seen.sum() + 0.5) / since.baseline.sum()
        return float(self.level_on(record.days))

    def error(self, lead_days: int, length_days: int, confidence: float) -> float:
        """The level's relative error, beyond chance, that would have kept the past periods within their bounds."""
        origins, seen, baseline, weights = self._trials(lead_days, length_days)
        forecasts = (self.level_on(origins) * baseline).clip(1e-9)
        # On square roots, a count's errors above and below are about alike. Half a failure allows for whole numbers.
        misses = (2 * np.sqrt(forecasts) * np.abs(np.sqrt(seen) - np.sqrt(forecasts)) - 0.5).clip(0)
        needed = np.sqrt(((misses / normal_quantile(confidence)) ** 2 - forecasts).clip(0)) / forecasts.clip(1)
        order = np.argsort(needed)
        periods = weights.sum()
        own = np.interp(confidence, np.cumsum(weights[order]) / (periods + 1 / 2), needed[order]) if periods else 0
        prior = max(_DRIFT_ERROR * self.drifts, _SHORT_LOG_ERROR * (1 - self.record.days / SHORT_LOG_DAYS))
        return float(np.sqrt((periods * own**2 + _PRIOR_PERIODS * prior**2) / (periods + _PRIOR_PERIODS)))
