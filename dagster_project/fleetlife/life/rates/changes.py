"""The date on which a rate changed, and unusual runs of failures at the end of the log."""

from datetime import timedelta
from typing import Any

import numpy as np
from scipy import special

from fleetlife.life.numerics.segments import Floats, Indices
from fleetlife.life.rates.level import LevelModel

_MONTH_DAYS = 30

WINDOWS_DAYS = np.array([7, 14, 30, 60, 90])
# Half of the false alerts that a depot may get in a year go to components, and half to vehicles.
_FALSE_ALERTS_A_YEAR = 0.3
# The windows overlap, so a year of nightly looks at all of them is worth about this many separate ones.
_LOOKS_A_YEAR = 40
_FEWEST_FAILURES = 3


def rate_change(model: LevelModel, confidence: float) -> dict[str, Any] | None:
    if (step := model.step) is None:
        return None
    plausible = step.plausible_places(confidence)
    dates = (model.record.first_day + timedelta(int(day)) for day in (step.place, plausible.min(), plausible.max()))
    lower, upper = step.ratio_bounds(confidence)
    return dict(zip(("changed_on", "changed_on_earliest", "changed_on_latest"), dates, strict=True)) | {
        "rate_ratio": step.ratio,
        "rate_ratio_lower": lower,
        "rate_ratio_upper": upper,
        "failures_before": int(step.failures_before),
        "failures_after": int(step.failures_after),
    }


def alert_level(comparisons: int) -> float:
    return _FALSE_ALERTS_A_YEAR / _LOOKS_A_YEAR / max(comparisons, 1)


def _chance_of_so_many(seen: Floats, expected: Floats, extra_variance: Floats) -> Floats:
    """The upper tail of the negative binomial law."""
    expected = expected.clip(1e-9)
    size = expected**2 / extra_variance.clip(1e-9 * expected**2)
    return np.where(seen >= _FEWEST_FAILURES, special.betainc(seen, size, expected / (size + expected)), 1)


def component_run(model: LevelModel, confidence: float) -> dict[str, Any] | None:
    """The last days that are least likely by the level before them. This is a CUSUM that tries several lengths."""
    record = model.record
    starts = record.days - WINDOWS_DAYS[record.days >= 3 * WINDOWS_DAYS]
    if not len(starts) or record.seen_before[-1] - record.seen_before[starts[-1]] < _FEWEST_FAILURES:
        return None
    # The run itself must not widen the bounds that it is judged by.
    earlier = LevelModel(record.until(starts[-1]))
    error = earlier.error(0, _MONTH_DAYS, confidence) if earlier.drifts else 0
    seen = record.seen_before[-1] - record.seen_before[starts]
    expected = model.level_on(starts, earlier.weights) * (model.baseline_before[-1] - model.baseline_before[starts])
    known = record.seen_before[starts] + 0.5
    bunching = _bunching(record.seen[: starts[-1]])
    chances = _chance_of_so_many(seen, expected, expected**2 * (error**2 + 1 / known) + (bunching - 1) * expected)
    best = int(chances.argmin())
    return {"day": int(starts[best]), "seen": int(seen[best]), "expected": expected[best], "p_value": chances[best]}


def _bunching(seen: Floats) -> float:
    """The variance of a week's count over its mean, from neighbouring weeks, so that a drift does not count."""
    weeks = seen[len(seen) % 7 :].reshape(-1, 7).sum(axis=1)[-104:]
    if len(weeks) < 8 or not weeks.any():
        return 1
    ratio = float(np.mean(np.diff(weeks) ** 2) / 2 / weeks.mean())
    return ratio if ratio > 1 + 2 * np.sqrt(3 / len(weeks)) else 1


def vehicle_runs(vehicle: Indices, day: Floats, came_day: Floats, days: int) -> list[dict[str, Any]]:
    """For each vehicle: its least likely last days, against its own share of the fleet's failures in the years before.

    `vehicle` and `day` are those of the days with a failure, and `came_day` has each vehicle's first day in service.
    """
    rows = []
    for window in WINDOWS_DAYS[(WINDOWS_DAYS >= _MONTH_DAYS) & (days >= 3 * WINDOWS_DAYS)]:
        periods = min(days // window, 730 // window + 1)
        period = ((days - day) / window).astype(np.intp)
        cells = (vehicle * periods + period)[period < periods]
        counts = np.bincount(cells, minlength=len(came_day) * periods).reshape(-1, periods).astype(float)
        present = ((days - came_day)[:, None] / window - np.arange(periods)).clip(0, 1)
        fleet = present * counts.sum(axis=0) / present.sum(axis=0).clip(1e-9)
        own, usual = counts[:, 1:].sum(axis=1), fleet[:, 1:].sum(axis=1)
        variance = max(float(((own - usual) ** 2 - own).sum() / (usual**2).sum().clip(1e-9)), 1e-3)
        factor = (own + 1 / variance) / (usual + 1 / variance)
        earlier = (fleet * factor[:, None])[:, 1:]
        bunching = max(float(((counts[:, 1:] - earlier) ** 2).sum() / earlier.sum().clip(1e-9)), 1)
        expected = fleet[:, 0] * factor
        chances = _chance_of_so_many(
            counts[:, 0], expected, expected**2 / (own + 1 / variance) + (bunching - 1) * expected
        )
        rows += [
            {
                "vehicle": n,
                "day": days - int(window),
                "seen": int(counts[n, 0]),
                "expected": expected[n],
                "p_value": chances[n],
            }
            for n in np.flatnonzero(chances < alert_level(len(came_day))).tolist()
        ]
    return list({row["vehicle"]: row for row in sorted(rows, key=lambda row: -row["p_value"])}.values())
