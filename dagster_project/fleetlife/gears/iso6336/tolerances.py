"""Flank deviations from the accuracy grade: ISO 1328-1:2013 with the 2019 rating, and ISO 1328-1:1995 otherwise."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from math import cos, floor, sqrt

from fleetlife.gears.iso6336.geometry import Gear, MeshGeometry
from fleetlife.gears.iso6336.spec import Standard
from fleetlife.gears.iso6336.worksheet import Worksheet

_DIAMETERS_MM = (5, 20, 50, 125, 280, 560, 1000, 1600, 2500, 4000, 6000, 8000, 10000)
_MODULES_MM = (0.5, 2, 3.5, 6, 10, 16, 25, 40, 70)
_WIDTHS_MM = (4, 10, 20, 40, 80, 160, 250, 400, 650, 1000)


@dataclass(frozen=True)
class Deviations:
    base_pitch_um: float
    profile_um: float
    helix_um: float


@lru_cache(maxsize=1024)
def tolerances_um(
    standard: Standard, grade: int, module_mm: float, diameter_mm: float, width_mm: float
) -> tuple[float, float, float]:
    """Single pitch f_pt, profile form f_falpha and helix slope f_Hbeta. Each grade is sqrt(2) times the one before."""
    m, d, b = module_mm, diameter_mm, width_mm
    if standard == "iso6336:2019":
        grade_5 = 0.001 * d + 0.4 * m + 5, 0.55 * m + 5, 0.05 * sqrt(d) + 0.35 * sqrt(b) + 4
    else:
        m, d, b = _range_mean(m, _MODULES_MM), _range_mean(d, _DIAMETERS_MM), _range_mean(b, _WIDTHS_MM)
        grade_5 = (
            0.3 * (m + 0.4 * sqrt(d)) + 4,
            2.5 * sqrt(m) + 0.17 * sqrt(d) + 0.5,
            0.07 * sqrt(d) + 0.45 * sqrt(b) + 3,
        )
    pitch, profile, helix = (_rounded(value * sqrt(2) ** (grade - 5)) for value in grade_5)
    return pitch, profile, helix


def deviations(mesh: MeshGeometry, gear: Gear, sheet: Worksheet, grade: int | None = None) -> Deviations:
    """The measured deviations where the file has them, else the grade's tolerances.

    `grade` asks for another grade's.
    """
    spec = gear.spec
    width_mm = gear.spec.face_width_mm or mesh.spec.face_width_mm
    pitch, profile, helix = tolerances_um(
        sheet.standard,
        grade or spec.accuracy_grade,
        mesh.spec.normal_module_mm,
        abs(gear.reference_diameter_mm),
        width_mm,
    )
    base_pitch = (spec.pitch_deviation_um or pitch) * cos(mesh.transverse_pressure_angle)
    if grade:
        return Deviations(base_pitch, profile, helix)
    return Deviations(
        _noted(sheet, gear, "f_pb", spec.base_pitch_deviation_um, base_pitch),
        _noted(sheet, gear, "f_falpha", spec.profile_deviation_um, profile),
        _noted(sheet, gear, "f_Hbeta", spec.helix_deviation_um, helix),
    )


def _noted(sheet: Worksheet, gear: Gear, symbol: str, measured_um: float | None, tolerance_um: float) -> float:
    return sheet.note(symbol, measured_um or tolerance_um, gear, "given" if measured_um else "computed")


def _range_mean(value: float, limits: tuple[float, ...]) -> float:
    upper = bisect_left(limits, value)
    return sqrt(limits[upper - 1] * limits[upper]) if 0 < upper < len(limits) else value


def _rounded(value_um: float) -> float:
    step = 1 if value_um > 10 else 0.5 if value_um >= 5 else 0.1
    return floor(value_um / step + 0.5) * step
