"""A gear file of kind `measurements`: from teeth, tip diameters and a tip helix angle to module, helix and shifts.

All gears of one file are taken to share a module and helix angle, and to have an addendum of one module.
"""

from dataclasses import dataclass
from math import acos, asin, atan, cos, degrees, pi, radians, sqrt, tan
from statistics import fmean, median
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fleetlife.gears.gear_file import GearError, GearFile, Keys, Positive, Rows
from fleetlife.gears.iso6336.geometry import (
    FIRST_CHOICE_MODULES_MM,
    STANDARD_MODULES_MM,
    inverse_involute,
    working_involute,
)

_USUAL_SHIFTS = (-0.7, 1.0)
_CANDIDATES = 5
# Of two modules that fit about equally well, the one of the preferred series wins.
_RARE_MODULE_PENALTY = 0.05
_SAME_DIAMETER_MODULES = 0.1
_SAME_HELIX_DEG = 1
_Readings = BeforeValidator(lambda value: value if isinstance(value, list) else [value])


class MeasuredGear(Keys):
    teeth: int = Field(ge=5, le=10_000)
    tip_diameter_mm: Annotated[list[Positive], _Readings, Field(min_length=1)]
    tip_helix_deg: Annotated[list[Annotated[float, Field(ge=0, le=60)]], _Readings] = []


class CentreDistance(Keys):
    gears: tuple[str, str]
    mm: Positive


class ThesisMethod(Keys):
    gear: str
    power_kw: Positive
    rpm: Positive
    face_width_mm: Positive
    strength_mpa: Positive
    safety_factors: list[Positive]


@dataclass(frozen=True)
class _Candidate:
    module_mm: float
    helix: float

    def shift(self, teeth: int, tip_diameter_mm: float) -> float:
        return (tip_diameter_mm / self.module_mm - teeth / cos(self.helix)) / 2 - 1


def thesis_helix(teeth: int, tip_diameter_mm: float, method: ThesisMethod, safety_factor: float) -> float | None:
    """The thesis's equation 4.10: 4 c^2 + z (4 - b sigma omega d_a^2 / (11000 s P)) c + z^2 = 0, with c = cos(beta).

    It sets a strength formula for the module equal to that of an unshifted gear, so it rests on the guessed s.
    """
    load = (
        method.face_width_mm
        * method.strength_mpa
        / safety_factor
        * method.rpm
        * pi
        / 30
        * tip_diameter_mm**2
        / (11e6 * method.power_kw)
    )
    linear = teeth * (4 - load)
    discriminant = linear**2 - 16 * teeth**2
    cosine = (-linear - sqrt(discriminant)) / 8 if discriminant >= 0 else 0
    return acos(cosine) if 0 < cosine < 1 else None


class Measurements(GearFile):
    kind: Literal["measurements"]
    pressure_angle_deg: float = Field(20, ge=10, le=35)
    gears: dict[str, MeasuredGear] = Field(min_length=1)
    centre_distances: list[CentreDistance] = []
    thesis_method: ThesisMethod | None = None

    def rows(self) -> Rows:
        named = {
            "centre_distances": [name for entry in self.centre_distances for name in entry.gears],
            "thesis_method.gear": [self.thesis_method.gear] if self.thesis_method else [],
        }
        for key, names in named.items():
            if unknown := [name for name in names if name not in self.gears]:
                raise GearError(f'{key}: there is no gear "{unknown[0]}". Use one of: {", ".join(self.gears)}.')
        if not any(gear.tip_helix_deg for gear in self.gears.values()):
            raise GearError("gears: no gear has a tip_helix_deg. Give it for at least one; it is 0 for spur gears.")
        candidates = sorted(filter(None, map(self._candidate, STANDARD_MODULES_MM)), key=self._misfit)[:_CANDIDATES]
        if not candidates:
            raise GearError("gears: no standard module fits these teeth and diameters. Check them and their units.")
        direct = [self._row("direct", candidate) | {"rank": rank} for rank, candidate in enumerate(candidates, 1)]
        return {"gear_candidates": direct + self._thesis_rows(), "gear_measurements": self._gear_rows(candidates[0])}

    def _helix_sines(self, module_mm: float) -> dict[str, float]:
        """A helix has one lead at every diameter, so sin(beta) = m z tan(beta_a) / d_a."""
        return {
            name: module_mm * gear.teeth * tan(radians(fmean(gear.tip_helix_deg))) / median(gear.tip_diameter_mm)
            for name, gear in self.gears.items()
            if gear.tip_helix_deg
        }

    def _candidate(self, module_mm: float) -> _Candidate | None:
        sine = median(self._helix_sines(module_mm).values())
        return _Candidate(module_mm, asin(sine)) if sine < 0.8 else None

    def _shifts(self, candidate: _Candidate) -> dict[str, float]:
        """Of several readings of one gear, the first counts."""
        return {name: candidate.shift(gear.teeth, gear.tip_diameter_mm[0]) for name, gear in self.gears.items()}

    def _distance_errors_mm(self, candidate: _Candidate) -> list[float]:
        shifts = self._shifts(candidate)
        normal = radians(self.pressure_angle_deg)
        transverse = atan(tan(normal) / cos(candidate.helix))
        errors = []
        for entry in self.centre_distances:
            teeth = sum(self.gears[name].teeth for name in entry.gears)
            working = working_involute(sum(shifts[name] for name in entry.gears), teeth, normal, transverse)
            bases_mm = teeth * candidate.module_mm / cos(candidate.helix) * cos(transverse) / 2
            errors.append(bases_mm / cos(inverse_involute(max(working, 1e-9))) - entry.mm)
        return errors

    def _misfit(self, candidate: _Candidate) -> float:
        """The mean shift, which one wrong gear cannot dominate, the centre distances' errors and a module's rarity."""
        distances = sum(abs(error) for error in self._distance_errors_mm(candidate)) / candidate.module_mm
        rarity = 0 if candidate.module_mm in FIRST_CHOICE_MODULES_MM else _RARE_MODULE_PENALTY
        return fmean(map(abs, self._shifts(candidate).values())) + distances + rarity

    def _row(self, method: str, candidate: _Candidate) -> dict[str, Any]:
        shifts = self._shifts(candidate).values()
        return {
            "method": method,
            "normal_module_mm": candidate.module_mm,
            "helix_angle_deg": degrees(candidate.helix),
            "lowest_shift": min(shifts),
            "highest_shift": max(shifts),
            "misfit": self._misfit(candidate),
            "is_plausible": _USUAL_SHIFTS[0] <= min(shifts) and max(shifts) <= _USUAL_SHIFTS[1],
        }

    def _thesis_rows(self) -> list[dict[str, Any]]:
        if self.thesis_method is None:
            return []
        gear = self.gears[self.thesis_method.gear]
        rows = []
        if not any(gear.tip_helix_deg):
            raise GearError(
                f"thesis_method.gear: the method needs a tip_helix_deg above 0 on {self.thesis_method.gear}. Give it."
            )
        for safety_factor in self.thesis_method.safety_factors:
            row = {"method": "thesis", "safety_factor": safety_factor, "is_plausible": False}
            if helix := thesis_helix(gear.teeth, gear.tip_diameter_mm[0], self.thesis_method, safety_factor):
                module_mm = (
                    gear.tip_diameter_mm[0]
                    * tan(helix)
                    / tan(radians(fmean(gear.tip_helix_deg)))
                    * cos(helix)
                    / gear.teeth
                )
                standard_mm = next((size for size in STANDARD_MODULES_MM if size >= module_mm), STANDARD_MODULES_MM[-1])
                row |= self._row("thesis", _Candidate(standard_mm, helix)) | {"calculated_module_mm": module_mm}
            rows.append(row)
        return rows

    def _gear_rows(self, best: _Candidate) -> list[dict[str, Any]]:
        rows = []
        for name, gear in self.gears.items():
            doubts = self._doubts(name, best)
            rows += [
                {
                    "gear": name,
                    "teeth": gear.teeth,
                    "tip_diameter_mm": diameter_mm,
                    "profile_shift": best.shift(gear.teeth, diameter_mm),
                    "is_consistent": not doubts,
                    "remarks": " ".join(doubts) or None,
                }
                for diameter_mm in gear.tip_diameter_mm
            ]
        return rows

    def _doubts(self, name: str, best: _Candidate) -> list[str]:
        def disagrees(gear: MeasuredGear) -> bool:
            return max(gear.tip_diameter_mm) - min(gear.tip_diameter_mm) > _SAME_DIAMETER_MODULES * best.module_mm

        gear = self.gears[name]
        doubts = []
        if disagrees(gear):
            doubts.append(
                f"Its tip diameters disagree: {' and '.join(f'{value:g}' for value in gear.tip_diameter_mm)} mm."
            )
        for other_name, other in self.gears.items():
            shared = set(gear.tip_diameter_mm) & set(other.tip_diameter_mm)
            if shared and other.teeth != gear.teeth and (disagrees(gear) or not disagrees(other)):
                doubts.append(
                    f"{min(shared):g} mm is also the tip of {other_name}, with {other.teeth} teeth: one may be a copy."
                )
        if not _USUAL_SHIFTS[0] <= (shift := self._shifts(best)[name]) <= _USUAL_SHIFTS[1]:
            doubts.append(f"A shift of {shift:.2f} is unusual: check its teeth and tip diameter.")
        sine = self._helix_sines(best.module_mm).get(name)
        if sine is not None and abs(degrees(asin(min(sine, 1)) - best.helix)) > _SAME_HELIX_DEG:
            doubts.append("Its tip helix angle does not match the other gears'.")
        for entry, error_mm in zip(self.centre_distances, self._distance_errors_mm(best), strict=True):
            if name in entry.gears and abs(error_mm) > 2 * _SAME_DIAMETER_MODULES * best.module_mm:
                doubts.append(
                    f"The shifts of {' and '.join(entry.gears)} give a centre distance of "
                    f"{entry.mm + error_mm:.1f} mm, not {entry.mm:g}."
                )
        return doubts
