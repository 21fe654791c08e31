"""A part that is renewed on plan was also renewed before the log began, so it is younger than its vehicle."""

from dataclasses import replace

import numpy as np

from fleetlife.life.numerics.segments import Flags, Floats, Indices
from fleetlife.life.repairable.repair_effect import Runs

# With fewer renewals in the log, their usual interval is not known.
_FEWEST_RENEWALS = 3
# A part that was older than this share of that interval when first seen may not be the original one.
_ORIGINAL_UP_TO_SHARE = 0.5
# With this many failures at known ages, a fit does without the estimated ages.
_ENOUGH_FAILURES = 30


def with_unseen_renewals(runs: Runs, begins_series: Flags) -> tuple[Runs, Runs]:
    """All runs, with an estimated age for each part that was probably renewed before the log. Then those to fit."""
    renewals = int((runs.is_first & ~begins_series).sum())
    if renewals < _FEWEST_RENEWALS:
        return runs, runs
    interval = runs.length.sum() / renewals
    is_unknown = begins_series & ~(runs.entry <= _ORIGINAL_UP_TO_SHARE * interval)
    if not is_unknown.any():
        return runs, runs
    unit = np.cumsum(runs.is_first) - 1
    ages = _ages_when_first_seen(runs, unit, begins_series, interval)
    estimated = replace(runs, entry=np.where(is_unknown, ages, runs.entry))
    known = ~is_unknown[runs.is_first][unit]
    if runs.failed[known].sum() < _ENOUGH_FAILURES:
        return estimated, estimated
    return estimated, runs.only(known)


def _ages_when_first_seen(runs: Runs, unit: Indices, begins_series: Flags, interval: float) -> Floats:
    """A part is taken to be one interval old at its renewal. One that is still on may have any age up to that.

    A part that can be the original one keeps its vehicle's age.
    """
    unseen = (interval - np.bincount(unit, runs.length)[unit]).clip(0)
    was_renewed = np.append(~begins_series[runs.is_first][1:], False)[unit]
    return np.where(runs.entry <= unseen, runs.entry, np.where(was_renewed, unseen, unseen / 2))
