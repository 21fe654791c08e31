"""A factor for each month of the year, where the months differ by more than the years' own noise explains."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from fleetlife.life.numerics.segments import Flags, Floats, Indices
from fleetlife.life.rates.record import Record

_FEWEST_MONTHS = 24
_SIGNIFICANT = 0.01
# The level that a month is compared with is smoothed over about a year, which a season cannot survive.
_LEVEL_MONTHS = 7.0
_STRENGTHS = (0, 0.25, 0.5, 0.75, 1)
_MEDIAN_CHI_SQUARE = 0.455


def seasonal_factors(record: Record) -> Floats | None:
    """Twelve factors with mean 1, or None. A season must come back: one bad autumn makes none."""
    month_of_day = record.months(record.days)
    calendar_month = np.cumsum(np.diff(month_of_day, prepend=month_of_day[:1]) != 0)
    if not record.days or calendar_month[-1] < _FEWEST_MONTHS:
        return None
    seen, baseline = (np.bincount(calendar_month, values).astype(float) for values in (record.seen, record.baseline))
    month = (month_of_day[0] + np.arange(len(seen))) % 12
    factors = np.ones(12)
    for _ in range(3):
        level_seen, level_expected = (
            scipy.ndimage.gaussian_filter1d(values, _LEVEL_MONTHS, mode="constant")
            for values in (seen, baseline * factors[month])
        )
        expected = (baseline * level_seen / level_expected.clip(1e-12)).clip(1e-9)
        months = _Months(month, seen, expected, expected * factors[month])
        factors = months.factors()[0]
    shrunk, p_value = months.shrunk()
    if p_value > _SIGNIFICANT:
        return None
    # Each year is forecast from the others, which shows how much of the season holds.
    year = np.arange(len(seen))[::-1] // 12
    from_others = np.ones(len(seen))
    for held_out in np.unique(year):
        own = year == held_out
        from_others[own] = months.without(own).shrunk()[0][month[own]]
    misses = [np.abs(np.sqrt(seen) - np.sqrt(expected * from_others**power)).sum() for power in _STRENGTHS]
    strength = _STRENGTHS[int(np.argmin(misses))]
    return shrunk**strength / np.mean(shrunk**strength) if strength else None


@dataclass(frozen=True)
class _Months:
    month: Indices
    seen: Floats
    expected: Floats
    """With no season."""
    fitted: Floats

    def without(self, rows: Flags) -> "_Months":
        return _Months(self.month[~rows], self.seen[~rows], self.expected[~rows], self.fitted[~rows])

    def factors(self) -> tuple[Floats, Floats, Floats]:
        """Each month's factor and information, and each row's weight. Busy years do not outvote the others."""
        extra = np.median(((self.seen - self.fitted) ** 2 / _MEDIAN_CHI_SQUARE - self.fitted) / self.fitted**2)
        weights = 1 / (1 + max(extra, 0) * self.expected)
        totals = np.bincount(self.month, weights * self.expected, 12).clip(1e-9)
        factors = (np.bincount(self.month, weights * self.seen, 12) + 0.5) / (totals + 0.5)
        return factors / np.average(factors, weights=totals), totals, weights

    def shrunk(self) -> tuple[Floats, float]:
        """The factors, drawn towards a smooth wave and that towards 1 by their noise; and the season's p-value."""
        factors, totals, weights = self.factors()
        fitted = self.expected * factors[self.month]
        freedom = max(len(fitted) - 12 - len(fitted) / (2 * _LEVEL_MONTHS), 1)
        dispersion = max((weights * (self.seen - fitted) ** 2 / fitted).sum() / freedom, 1)
        angle = np.arange(12) * np.pi / 6
        waves = np.column_stack([np.ones(12), np.cos(angle), np.sin(angle)])
        smooth = waves @ np.linalg.lstsq(waves, factors, rcond=None)[0]

        def ratio(differences: Floats, parameters: int) -> float:
            return max(float((totals * differences**2).sum() / parameters / dispersion), 1e-9)

        wave, rest = ratio(smooth - 1, 2), ratio(factors - smooth, 9)
        p_value = 2 * min(special.fdtrc(2, freedom, wave), special.fdtrc(11, freedom, ratio(factors - 1, 11)))
        # James and Stein: of a part that is F times its noise, the share 1 - 1 / F is real.
        shrunk = (1 + (smooth - 1) * max(1 - 1 / wave, 0) + (factors - smooth) * max(1 - 1 / rest, 0)).clip(0.05)
        return shrunk / shrunk.mean(), p_value
