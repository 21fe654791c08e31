"""The three-parameter Weibull law, in which nothing fails before a threshold age."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.life.fitting.weibull_likelihood import ShapeProfile, WeibullEstimate, maximize
from fleetlife.life.numerics.samples import Lives
from fleetlife.life.numerics.segments import Flags, Floats, Indices

MIN_FAILURES = 20

_NEEDED_GAIN = 3.841459 / 2
# Thresholds are tried as first failure * (1 - exp(-depth)), which looks ever closer at that failure.
_DEPTHS = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 9, 12])
_MAX_CLIMBS, _DEPTH_TOLERANCE = 20, 1e-4
_Gain = Callable[[Floats | float, Indices], Floats]


@dataclass(frozen=True)
class ThresholdFit:
    threshold: Floats
    fit: WeibullEstimate
    supported: Flags


def fit_threshold(samples: Lives, plain: WeibullEstimate, wanted: Flags) -> ThresholdFit:
    """The data support a threshold if the likelihood has a peak below the first failure, with a shape above 1, that
    beats the plain fit at the 5% level. With a shape under 1 the likelihood only grows towards that failure.
    """
    lives = Lives(samples.counts, samples.duration, samples.failed, samples.entry, samples.weight, samples.failed_after)
    failures = lives.rows(lives.failed)
    first_failure, shape = failures.reduce(np.minimum, failures.duration), plain.shape.copy()

    def fit_at(depth: Floats | float, groups: Indices, rough: bool = True) -> WeibullEstimate:
        part = lives.pick(groups)
        shift = part.per_row(first_failure[groups] * -np.expm1(-depth))
        entry = np.maximum(part.entry - shift, 0) if part.has_entries else part.entry
        shifted = replace(part, duration=part.duration - shift, entry=entry)
        fit = maximize(ShapeProfile(shifted.rows(shifted.duration > 0), rough=rough), shape[groups])
        shape[groups] = np.where(np.isnan(fit.shape), shape[groups], fit.shape)
        return fit

    def gain_at(depth: Floats | float, groups: Indices) -> Floats:
        return np.nan_to_num(fit_at(depth, groups).log_likelihood - plain.log_likelihood[groups], nan=-np.inf)

    # A threshold lowers the shape, so a plain shape under 1 cannot give one above it.
    groups, depths, gains = _scan(gain_at, np.flatnonzero(wanted & (plain.shape > 1)), lives.size)
    depth = _climb(gain_at, groups, depths, gains)
    found = fit_at(depth, groups, rough=False)
    spread = np.full((len(vars(found)) + 1, lives.size), np.nan)
    spread[:, groups] = [first_failure[groups] * -np.expm1(-depth), *vars(found).values()]
    fit = WeibullEstimate(*spread[1:])
    supported = (
        (fit.shape > 1) & (np.exp(fit.log_scale) > 0) & (fit.log_likelihood - plain.log_likelihood > _NEEDED_GAIN)
    )
    return ThresholdFit(spread[0], fit, supported)


def _scan(gain_at: _Gain, rising: Indices, size: int) -> tuple[Indices, Floats, Floats]:
    """The groups whose first peak may be high enough, with the three depths around it and their gains."""
    gains, peak = np.zeros((len(_DEPTHS), size)), np.zeros(size, np.intp)
    for index, depth in enumerate(_DEPTHS[1:], 1):
        if len(rising):
            gains[index, rising] = gain_at(depth, rising)
            rising = rising[gains[index, rising] > gains[index - 1, rising]]
            peak[rising] = index
    groups = np.flatnonzero((peak > 0) & (peak < len(_DEPTHS) - 1))
    around = peak[groups] + np.array([[-1], [0], [1]])
    depths, gains = _DEPTHS[around], gains[around, groups]
    # Around its peak the gain is concave, so it stays below each side's line, drawn on across the other side.
    widths, rises = np.diff(depths, axis=0), np.abs(np.diff(gains, axis=0))
    ceiling = gains[1] + (rises / widths * widths[::-1]).max(axis=0)
    hopeful = (gains[1] > _NEEDED_GAIN / 2) & (ceiling > _NEEDED_GAIN)
    return groups[hopeful], depths[:, hopeful], gains[:, hopeful]


def _climb(gain_at: _Gain, groups: Indices, depths: Floats, gains: Floats) -> Floats:
    """Try the top of the parabola through the best three depths so far, until it stands still."""
    low, high, moving = depths[0], depths[2], np.ones(len(groups), bool)
    for _ in range(_MAX_CLIMBS):
        best_first = np.argsort(-gains, axis=0, kind="stable")[:3]
        depths, gains = (np.take_along_axis(values, best_first, axis=0) for values in (depths, gains))
        slopes = (gains[1:] - gains[0]) / (depths[1:] - depths[0])
        top = (depths[0] + depths[1]) / 2 - slopes[0] * (depths[2] - depths[1]) / (2 * (slopes[1] - slopes[0]))
        top = np.clip(top, low, high)
        moving &= np.abs(top - depths[0]) > _DEPTH_TOLERANCE
        if not moving.any():
            break
        reached = np.full(len(groups), -np.inf)
        reached[moving] = gain_at(top[moving], groups[moving])
        depths, gains = np.vstack([depths, top]), np.vstack([gains, reached])
    return depths[gains.argmax(axis=0), np.arange(len(groups))]
