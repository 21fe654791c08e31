"""Confidence bounds on a mean time or distance between failures."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.life.numerics.samples import require_confidence
from fleetlife.life.numerics.segments import Floats


def chi_square_quantile(probability: ArrayLike, degrees_of_freedom: ArrayLike) -> Floats:
    return 2 * special.gammaincinv(np.divide(degrees_of_freedom, 2), probability)


def mtbf_bounds(exposure: ArrayLike, failures: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats, Floats]:
    """T / r and its two-sided bounds, for a constant failure rate and an observation that ends at a set time.

    The bounds are 2T / chi2((1 + c) / 2, 2r + 2) and 2T / chi2((1 - c) / 2, 2r).
    With no failure, the estimate and the upper bound are infinite.
    """
    require_confidence(confidence)
    total, count = np.asarray(exposure, float), np.asarray(failures, float)
    if (total < 0).any() or (count < 0).any():
        raise ValueError("exposure and failures cannot be negative.")
    with np.errstate(divide="ignore", invalid="ignore"):
        upper = 2 * total / np.nan_to_num(chi_square_quantile((1 - confidence) / 2, 2 * count))
        return total / count, 2 * total / chi_square_quantile((1 + confidence) / 2, 2 * count + 2), upper
