"""Simulated life data for the coverage study: many samples of one design at once. The true scale is 1."""

import numpy as np
import polars as pl
from scipy.optimize import brentq

SHAPE = 2.0
B10 = (-np.log(0.9)) ** (1 / SHAPE)


def simulate(failures, censored, truncated, stop, samples, seed):
    """`stop` says how the observation ends:

    - `count`: at the last wanted failure, so every sample has exactly `failures`;
    - `time`: after one fixed span for every unit, chosen to give `failures` on average;
    - `staggered`: after a span that is uniform over the units, as in a fleet, with the same average.

    With `truncated`, half of the units come under observation at an age up to the median life.
    """
    random = np.random.default_rng(seed)
    size = samples, round(failures / (1 - censored))
    entry = random.uniform(0, np.log(2) ** (1 / SHAPE), size) * (random.random(size) < 0.5) * truncated
    remaining = (entry**SHAPE + random.exponential(size=size)) ** (1 / SHAPE) - entry
    if stop == "count" or not censored:
        span = np.sort(remaining, axis=1)[:, [failures - 1]]
    else:
        spread = random.random(size) if stop == "staggered" else np.ones(size)

        def surplus(longest):
            return np.mean(np.exp(entry**SHAPE - (entry + longest * spread) ** SHAPE)) - censored

        span = brentq(surplus, 0, 100, xtol=1e-4) * spread
    columns = {"duration": entry + np.minimum(remaining, span), "failed": remaining <= span, "entry": entry}
    return pl.DataFrame({"sample": np.repeat(np.arange(samples), size[1])} | {k: v.ravel() for k, v in columns.items()})
