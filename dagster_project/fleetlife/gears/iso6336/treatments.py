"""How each kind of material and heat treatment enters ISO 6336: life curves, running-in, notch and size effects."""

from dataclasses import dataclass
from typing import Literal

from fleetlife.gears.iso6336.spec import Member, TreatmentName

Curve = tuple[tuple[float, float], ...]
"""(load cycles, life factor), from the static end to the knee, where the factor is 1."""

_STEEL_PITTING: Curve = ((1e5, 1.6), (5e7, 1.0))
SOME_PITTING: Curve = ((6e5, 1.6), (1e7, 1.3), (1e9, 1.0))


@dataclass(frozen=True)
class Treatment:
    family: Literal["hardened", "steel", "grey_iron"]
    pitting_curve: Curve
    root_curve: Curve
    slip_layer_mm: tuple[tuple[float, float], ...]
    """(yield point in MPa, slip-layer thickness); one pair where the yield point does not matter."""
    root_roughness: tuple[float, float, float, float]
    """Y_RrelT = a - b (Rz + 1)^c, and its value below Rz = 1 µm."""
    youngs_modulus_mpa: float = 206_000

    @property
    def may_allow_pitting(self) -> bool:
        return self.pitting_curve == _STEEL_PITTING


_TOUGH = (1.674, 0.529, 0.1, 1.12)
_BRITTLE = (4.299, 3.259, 0.0058, 1.025)
_TEMPERED_SLIP = ((500, 0.0281), (600, 0.0194), (800, 0.0064), (1000, 0.0014))
_SOFT_ROOT: Curve = ((1e4, 2.5), (3e6, 1.0))
_BRITTLE_PITTING: Curve = ((1e5, 1.3), (2e6, 1.0))
_BRITTLE_ROOT: Curve = ((1e3, 1.6), (3e6, 1.0))
_HARD_CASE = Treatment("hardened", _STEEL_PITTING, ((1e3, 2.5), (3e6, 1.0)), ((0, 0.003),), _TOUGH)

TREATMENTS: dict[TreatmentName, Treatment] = {
    "case_hardened": _HARD_CASE,
    "induction_hardened": _HARD_CASE,
    "nitrided": Treatment("hardened", _BRITTLE_PITTING, _BRITTLE_ROOT, ((0, 0.1005),), _BRITTLE),
    "nitrocarburized": Treatment(
        "hardened", ((1e5, 1.1), (2e6, 1.0)), ((1e3, 1.1), (3e6, 1.0)), ((0, 0.1005),), _BRITTLE
    ),
    "through_hardened": Treatment("steel", _STEEL_PITTING, _SOFT_ROOT, _TEMPERED_SLIP, _TOUGH),
    "normalized": Treatment(
        "steel", _STEEL_PITTING, _SOFT_ROOT, ((300, 0.0833), (400, 0.0445)), (5.306, 4.203, 0.01, 1.07)
    ),
    "nodular_iron": Treatment("steel", _STEEL_PITTING, _SOFT_ROOT, _TEMPERED_SLIP, _TOUGH, 173_000),
    "grey_iron": Treatment("grey_iron", _BRITTLE_PITTING, _BRITTLE_ROOT, ((0, 0.3124),), _BRITTLE, 118_000),
}


def treatment_of(member: Member) -> Treatment:
    return TREATMENTS[member.treatment]


def youngs_modulus_mpa(member: Member) -> float:
    return member.youngs_modulus_mpa or treatment_of(member).youngs_modulus_mpa


def running_in_um(member: Member, deviation_um: float, speed_m_s: float, *, helix: bool = False) -> float:
    """y_alpha, or y_beta with `helix`: how much of a deviation wears away at first (ISO 6336-1)."""
    family = treatment_of(member).family
    double = 2 if helix else 1
    if family == "hardened":
        return double * min(0.075 * deviation_um, 3)
    share = 0.275 if family == "grey_iron" else 160 / member.sigma_h_lim_mpa
    counted_um = deviation_um if speed_m_s <= 5 else min(deviation_um, 80 if speed_m_s <= 10 else 40)
    return min(double * share * counted_um, deviation_um)
