"""Repairs that renew the part, but of which some do not hold.

A share p of the repairs is followed by another failure after a short, exponential run with mean m. So after a repair

    R(t) = (1 - p) exp(-(t / scale)^shape) + p exp(-t / m),

and a new part has the Weibull law alone. Unlike with a virtual age, later runs are no shorter than earlier ones.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fleetlife.life.numerics.newton import standard_errors
from fleetlife.life.numerics.segments import Flags, Floats
from fleetlife.life.repairable.repair_effect import Runs

# Of ln shape, ln(scale / mean run), ln p and ln(m / mean run).
_BOUNDS = np.log([(0.3, 30), (0.05, 50), (1e-4, 0.4), (1e-4, 0.1)])
_STARTS = np.log([(2, 1.2, 0.05, 0.005), (2, 1.2, 0.1, 0.05)])


@dataclass(frozen=True)
class Rework:
    shape: float
    log_shape_error: float
    scale: float
    repeats: float
    """How many of the failures are expected to be rework."""
    is_wear: Flags
    """For each run: whether it ended in a failure that was probably no rework."""
    gain: float
    """Twice the gain in log-likelihood over the Weibull law alone."""


def fit_rework(runs: Runs) -> Rework:
    counted = runs.counted
    start, length = (values[counted] / runs.mean_run for values in (runs.virtual_ages("renewal", 0), runs.length))
    failed, follows_repair = runs.failed[counted], ~runs.is_first[counted]
    log_end, entries = np.log(start + length), start[start > 0]

    def log_chances(parameters: Floats) -> tuple[Floats, Floats]:
        """Of each run's outcome together with a repair that held, and with one that did not."""
        shape, _, share, delay = np.exp(parameters)
        log_hazard = np.minimum(shape * (log_end - parameters[1]), 50)
        held = failed * (parameters[0] + log_hazard - log_end) - np.exp(log_hazard) + follows_repair * np.log1p(-share)
        return held, np.where(follows_repair, parameters[2] - failed * parameters[3] - length / delay, -np.inf)

    def log_likelihood(parameters: Floats) -> float:
        shape, scale = np.exp(parameters[:2])
        return float(np.logaddexp(*log_chances(parameters)).sum() + ((entries / scale) ** shape).sum())

    def best_from(first: Floats, fixed: Floats) -> Floats:
        found = scipy.optimize.minimize(
            lambda free: -log_likelihood(np.append(free, fixed)) / len(length),
            first,
            method="L-BFGS-B",
            bounds=_BOUNDS[: len(first)],
        )
        return np.append(found.x, fixed)

    best = max((best_from(first, np.array([])) for first in _STARTS), key=log_likelihood)
    without = best_from(np.zeros(2), np.array([-np.inf, 0]))
    held, not_held = log_chances(best)
    rework_chance = scipy.special.expit(not_held - held) * failed
    is_wear = runs.failed.copy()
    is_wear[counted] &= rework_chance < 0.5
    # m is often at a bound, so the error takes it as known.
    errors = standard_errors(lambda steps: log_likelihood(best + np.append(steps, 0)), 3)
    return Rework(
        shape=float(np.exp(best[0])),
        log_shape_error=float(errors[0]),
        scale=float(np.exp(best[1]) * runs.mean_run),
        repeats=float(rework_chance.sum()),
        is_wear=is_wear,
        gain=2 * (log_likelihood(best) - log_likelihood(without)),
    )
