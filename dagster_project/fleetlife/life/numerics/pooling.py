"""Replaces a large group's suspensions by a few hundred weighted ages, to fit faster. Failures stay as they are.

Ages are binned by their depth, ln(longest / age), in bins 5% of that depth wide. Two points per bin keep its first
three moments. A sum of age^shape then keeps about seven digits, whatever the shape.
"""

from dataclasses import replace

import numpy as np

from fleetlife.life.numerics.quadrature import two_points
from fleetlife.life.numerics.samples import Lives, Samples
from fleetlife.life.numerics.segments import Floats, Indices, Points, constant

POOL_ABOVE = 1000

_FINEST_DEPTH, _GROWTH, _BINS = 1e-4, 0.05, 335
# Bin 0 holds only the longest age, which therefore stays exact.
_DEEP_EDGE = _FINEST_DEPTH * np.expm1(np.arange(_BINS) * _GROWTH)
_WIDTH = np.diff(_DEEP_EDGE, prepend=0)


def pooled(samples: Samples) -> Samples:
    large = (samples.counts - samples.total(samples.failed) > POOL_ABOVE) & ~samples.has_intervals
    if not large.any():
        return samples
    groups, to_pool = np.flatnonzero(large), samples.per_row(large) & ~samples.failed
    suspensions, longest = samples.rows(to_pool), samples.longest[groups]
    suspensions = replace(suspensions, counts=suspensions.counts[groups])
    return _with_nodes(samples.rows(~to_pool), groups, _moments(suspensions, longest), longest)


def with_others_suspended(own: Samples, everyone: Lives, parent: Indices) -> Samples:
    """Add to each group of `own` the other lives of the `parent` group that it was taken from, as suspensions."""
    longest = everyone.longest[parent]
    whole, part = _moments(everyone, everyone.longest)[:, :, parent], _moments(own, longest, everyone.has_entries)
    others = whole - part
    others[:, 0] *= others[:, 0] > 1e-12 * whole[:, 0]
    return _with_nodes(own, np.arange(own.size), others, longest)


def _moments(lives: Lives, longest: Floats, truncated: bool = False) -> Floats:
    """Indexed by side (ends, then entries if there are any), power, group and bin."""
    sides = [Points(lives.counts, lives.duration, lives.weight)]
    if truncated or lives.has_entries:
        observed = lives.entry < lives.duration
        entries = Points(lives.counts, lives.entry, lives.weight).rows(observed & (lives.entry > 0))
        sides = [sides[0].rows(observed), entries]
    moments = np.zeros((len(sides), 4, lives.size * _BINS))
    for side, ages in zip(moments, sides, strict=True):
        depth = np.log(ages.per_row(longest) / ages.x)
        place = np.minimum(np.ceil(np.log(1 + depth / _FINEST_DEPTH) / _GROWTH), _BINS - 1).astype(np.intp)
        cell, offset, term = place + ages.per_row(np.arange(ages.size) * _BINS), depth - _DEEP_EDGE[place], ages.weight
        for power in range(4):
            side[power] = np.bincount(cell, term, side.shape[1])
            term = term * offset
    return moments.reshape(len(sides), 4, lives.size, _BINS)


def _with_nodes(samples: Samples, groups: Indices, moments: Floats, longest: Floats) -> Samples:
    group, side, place = np.nonzero(moments[:, 0].transpose(1, 0, 2) > 0)
    mass, *sums = moments[side, :, group, place].T
    mean, square, cube = sums / mass
    variance = square - mean**2
    offsets, shares = two_points(
        variance * (variance > 1e-9 * _WIDTH[place] ** 2), cube - 3 * mean * square + 2 * mean**3
    )
    depth = _DEEP_EDGE[place, None] + np.clip(mean[:, None] + offsets, -_WIDTH[place, None], 0)
    age, weight = (longest[group, None] * np.exp(-depth)).ravel(), (shares * (mass * (1 - 2 * side))[:, None]).ravel()
    counts, rows = 2 * np.bincount(groups[group], minlength=samples.size), len(age)
    nodes = Samples(
        counts, age, constant(False, rows), constant(0.0, rows), weight, constant(np.nan, rows), samples.groups
    )
    return samples.joined(nodes.rows(weight != 0))
