"""A Weibull law whose hazard has a factor for each vehicle, gamma with mean 1: a shared frailty.

For a vehicle with n failures and the summed hazard H, the likelihood has the factor
Γ(a + n) a^a / (Γ(a) (a + H)^(a + n)), where 1 / a is the variance. Its own factor is then (a + n) / (a + H).
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fleetlife.life.numerics.newton import standard_errors
from fleetlife.life.numerics.segments import Flags, Floats, Indices

# Under this score the fit is not tried, as it could not be significant.
_WORTH_FITTING = 1.5
_BOUNDS = [(-2.0, 3.0), (-6.0, 6.0), (-6.0, 2.5)]


@dataclass(frozen=True)
class Frailty:
    shape: float
    scale: float
    variance: float
    log_shape_error: float
    gain: float
    """Twice the log-likelihood's gain over one law for all vehicles."""


def hazards_by_vehicle(entry: Floats, age: Floats, vehicle: Indices, shape: float, scale: float) -> Floats:
    return np.bincount(vehicle, (age / scale) ** shape - (entry / scale) ** shape).astype(float)


def fit_frailty(
    entry: Floats, age: Floats, failed: Flags, vehicle: Indices, shape: float, scale: float
) -> Frailty | None:
    """`shape` and `scale` are those of one law for all vehicles. None if the vehicles show no sign of differing."""
    counts = np.bincount(vehicle, failed)
    expected = hazards_by_vehicle(entry, age, vehicle, shape, scale)
    if ((counts - expected) ** 2 - counts).sum() < _WORTH_FITTING * np.sqrt(2 * (expected**2).sum()):
        return None
    log_ages = np.log(age[failed] / scale)
    # An entry takes off the hazard before it.
    ages = np.concatenate([age, entry])
    kept = np.flatnonzero(ages > 0)
    log_marks, owner, sign = np.log(ages[kept] / scale), vehicle[kept % len(age)], np.where(kept < len(age), 1.0, -1.0)
    distinct_counts, vehicles = np.unique(counts, return_counts=True)

    def log_likelihood(values: Floats) -> tuple[float, Floats]:
        """With its gradient, by the logs of the shape, the scale's ratio and the variance."""
        own_shape, size = np.exp(values[0]), np.exp(-values[2])
        log_hazards = own_shape * (log_marks - values[1])
        terms = sign * np.exp(log_hazards)
        hazards = np.bincount(owner, terms, len(counts))
        factors, log_rates = (size + counts) / (size + hazards), np.log1p(hazards / size)
        at_failures = own_shape * (log_ages.sum() - len(log_ages) * values[1])
        gammas = vehicles @ (special.gammaln(size + distinct_counts) - special.gammaln(size))
        digammas = vehicles @ (special.digamma(size + distinct_counts) - special.digamma(size))
        value = len(log_ages) * (values[0] + values[2]) + at_failures - log_ages.sum() + gammas
        slopes = (
            len(log_ages) + at_failures - factors[owner] @ (terms * log_hazards),
            own_shape * (factors @ hazards - len(log_ages)),
            -size * (digammas + (1 - factors - log_rates).sum()),
        )
        return float(value - (size + counts) @ log_rates), np.array(slopes)

    def loss(values: Floats) -> tuple[float, Floats]:
        value, slopes = log_likelihood(values)
        return -value / len(log_ages), -slopes / len(log_ages)

    result = optimize.minimize(loss, [np.log(shape), 0, -2], jac=True, method="L-BFGS-B", bounds=_BOUNDS)
    common = (np.log(shape) + (shape - 1) * log_ages).sum() - expected.sum()
    error = standard_errors(lambda steps: log_likelihood(result.x + steps)[0], 3)[0]
    own_shape, scale_ratio, variance = np.exp(result.x)
    gain = 2 * (-result.fun * len(log_ages) - common)
    return Frailty(own_shape, scale * scale_ratio, variance, error, gain) if np.isfinite(error) else None
