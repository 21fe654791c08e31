"""The thin ring of a planetary set: its gamma-percent fatigue life, its parametric stability, and the two combined.

After Oborskyi et al., "Technical evolution and reliability of trolleybus's traction transmission".
"""

from math import log10, pi, sin
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import Field

from fleetlife.gears.gear_file import Keys, Positive
from fleetlife.gears.iso6336.geometry import MeshGeometry
from fleetlife.gears.iso6336.rating import Rating, stresses_at
from fleetlife.life.systems import correlated_reliability

_GAMMA_PERCENTS = (50, 80, 90, 95, 99)
_FOURIER_TERMS = 30


class RingLife(Keys):
    """The rim's median S-N line, N = knee_cycles (endurance_limit_mpa / stress)^slope, and the scatter of log10 N."""

    endurance_limit_mpa: Positive
    knee_cycles: Positive
    slope: float = Field(ge=1, le=30)
    log10_deviation: Positive = 0.16
    stress_mpa: Positive | None = None
    required_cycles: Positive | None = None


class RingStability(Keys):
    stiffness_variation: float | None = Field(None, ge=0, le=1)
    resonances: int = Field(3, ge=1, le=6)


def stiffness_variation(mesh: MeshGeometry) -> float:
    """The first harmonic of the total contact length, over its mean: what excites the mesh parametrically."""
    transverse = mesh.transverse_contact_ratio
    return float(abs(2 * sin(pi * transverse) / (pi * transverse) * np.sinc(mesh.overlap_ratio)))


def unstable_bands(q: float) -> np.ndarray:
    """Rows (low, high) of the values of a at which y'' + (a - 2q cos 2t) y = 0 grows, in order of resonance.

    The edges are the eigenvalues of Hill's matrices for solutions of period pi and 2 pi.
    """
    edges = []
    for offset in (0, 1):
        harmonics = np.arange(-2 * _FOURIER_TERMS - offset, 2 * _FOURIER_TERMS + 2, 2)
        matrix = np.diag(harmonics**2.0) + q * (np.eye(len(harmonics), k=1) + np.eye(len(harmonics), k=-1))
        edges += list(np.linalg.eigvalsh(matrix)[:20])
    return np.sort(edges)[1:33].reshape(-1, 2)


def stability_index(variation: float, resonances: int = 3) -> float:
    """The stable share of the Ince-Strutt chart, averaged over the first resonances.

    Resonance i has the base zone (i - 1/2)^2 < a < (i + 1/2)^2, 0 < q < variation i^2 / 2. The paper sums these
    shares, which can pass 1.
    """
    nodes, weights = np.polynomial.legendre.leggauss(24)
    shares = []
    for order in range(1, resonances + 1):
        low, high = (order - 0.5) ** 2, (order + 0.5) ** 2
        widths = [np.diff(np.clip(unstable_bands(q), low, high)).sum() for q in (nodes + 1) * variation * order**2 / 4]
        shares.append(1 - weights @ widths / 2 / (high - low))
    return float(np.mean(shares))


def ring_rows(
    rating: Rating, life: RingLife | None, stability: RingStability
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The stage's ring columns, and its gamma-percent lives. Miner's sum here counts stresses below the limit too."""
    mesh = rating.mesh
    variation = (
        stiffness_variation(mesh.geometry) if stability.stiffness_variation is None else stability.stiffness_variation
    )
    columns = {
        "stiffness_variation": variation,
        "ring_stability_index": stability_index(variation, stability.resonances),
    }
    if life is None:
        return columns, []
    shares = np.array([level.time_share * level.speed_share for level in mesh.spectrum])
    stresses = np.array(
        [
            life.stress_mpa * level.torque_share if life.stress_mpa else stresses_at(mesh, level)["bending", 1]
            for level in mesh.spectrum
        ]
    )
    median = life.knee_cycles * shares.sum() / (shares @ (stresses / life.endurance_limit_mpa) ** life.slope)
    law = NormalDist(log10(median), life.log10_deviation)
    per_hour = mesh.cycles_per_hour(1) * float(shares.sum())
    fatigue = 1 - law.cdf(log10(life.required_cycles or per_hour * mesh.life_hours))
    columns |= {
        "ring_fatigue_reliability": fatigue,
        "ring_reliability": float(correlated_reliability([fatigue, columns["ring_stability_index"]])),
    }
    lives = {percent: 10 ** law.inv_cdf(1 - percent / 100) for percent in _GAMMA_PERCENTS}
    return columns, [
        {"gamma_percent": percent, "life_cycles": cycles, "life_hours": cycles / per_hour}
        for percent, cycles in lives.items()
    ]
