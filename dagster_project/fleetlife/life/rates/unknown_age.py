"""A part whose start is unknown, and which has lasted for a known time since it was first seen.

Its place is taken to have had many parts before it. The time from first sight to failure then has the density
R(t) / mean life, as in any renewal process in equilibrium. For a Weibull law, its survival is an incomplete
gamma function.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.life.numerics.segments import Floats

_TINY = 1e-290
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def hazard_since_seen(watched: Floats, shape: ArrayLike) -> Floats:
    """The cumulative hazard. `watched` is in units of the scale."""
    power, as_if_new = 1 / np.asarray(shape), watched ** np.asarray(shape)
    surviving = special.gammaincc(power, as_if_new)
    far_out = as_if_new + (1 - power) * np.log(np.maximum(as_if_new, 1)) + special.gammaln(power)
    return np.where(surviving > _TINY, -np.log(np.maximum(surviving, _TINY)), far_out)


def plausible_ages(watched: Floats, shape: float) -> Floats:
    """One age for each part, so that together they are spread as such parts' ages are. In units of the scale."""
    shares = (0.5 + _GOLDEN_RATIO * np.arange(len(watched))) % 1
    surviving = shares * special.gammaincc(1 / shape, watched**shape)
    return np.where(surviving > _TINY, special.gammainccinv(1 / shape, surviving) ** (1 / shape), watched)
