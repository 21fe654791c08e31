"""The probability of flank wear under a load spectrum, from Weibull curves measured at two or more stresses.

After Živković et al., "Assessment of probability of gear tooth side wear of a planetary gearbox".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import expm1, log, sqrt
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fleetlife.gears.gear_file import GearError, Keys, Positive, Rows
from fleetlife.gears.iso6336.rating import LoadedMesh, stresses_at

_LOG_HAZARDS = np.log(-np.log([0.9, 0.1]))


class WearCurve(Keys):
    stress_mpa: Positive
    shape: float = Field(ge=0.1, le=50)
    scale_cycles: Positive


class Wear(Keys):
    curves: list[WearCurve] = Field(min_length=2)
    cycles_from: Literal["relative_speed", "sun_speed"] = "relative_speed"
    """The paper counts the sun's own turns. A tooth meets a planet once per turn relative to the carrier."""

    @model_validator(mode="after")
    def _stresses_differ(self) -> Self:
        if len({curve.stress_mpa for curve in self.curves}) < len(self.curves):
            raise ValueError("two curves have the same stress_mpa. Keep one.")
        return self

    def law_at(self, stress_mpa: float) -> tuple[float, float]:
        """Shape and scale, from the 10% and 90% lives, taken as straight in log-log between and beyond the curves."""
        curves = sorted(self.curves, key=lambda curve: curve.stress_mpa)
        upper = min(max(sum(curve.stress_mpa < stress_mpa for curve in curves), 1), len(curves) - 1)
        low, high = curves[upper - 1], curves[upper]
        at_low, at_high = (log(curve.scale_cycles) + _LOG_HAZARDS / curve.shape for curve in (low, high))
        lives = at_low + (at_high - at_low) * log(stress_mpa / low.stress_mpa) / log(high.stress_mpa / low.stress_mpa)
        if lives[1] <= lives[0]:
            raise GearError(
                f"wear.curves: their 10% and 90% lines cross before {stress_mpa:.0f} MPa. "
                "Add a curve nearer that stress."
            )
        shape = float(np.diff(_LOG_HAZARDS)[0] / (lives[1] - lives[0]))
        return shape, float(np.exp(lives[0] - _LOG_HAZARDS[0] / shape))


@dataclass(frozen=True)
class WornGear:
    stage: str
    mesh: LoadedMesh
    member: int
    nominal_stress_mpa: float | None
    sun_over_relative_speed: float
    """The sun's own speed over its speed relative to the carrier."""


def cumulative_exposure(levels: Sequence[tuple[float, float, float]]) -> float:
    """Nelson's model, for (cycles, shape, scale) in the order run: each level goes on from the last one's wear."""
    hazard = 0.0
    for cycles, shape, scale in levels:
        hazard = min((hazard ** (1 / shape) + cycles / scale) ** shape, 1e3)
    return -expm1(-hazard)


def wear_rows(wear: Wear, gears: list[WornGear]) -> Rows:
    totals: list[dict[str, Any]] = []
    every_level: list[dict[str, Any]] = []
    for gear in gears:
        levels = _levels(wear, gear)
        cycles = sum(level["cycles"] for level in levels)
        about = {"stage": gear.stage, "member": gear.mesh.geometry.gears[gear.member].name}
        every_level += [about | level for level in levels]
        exposures = [(level["cycles"], level["shape"], level["scale_cycles"]) for level in levels]
        totals.append(
            {
                **about,
                "cycles": cycles,
                "is_extrapolated": any(level["is_extrapolated"] for level in levels),
                "weighted_probability": sum(level["cycles"] / cycles * level["probability"] for level in levels),
                "cumulative_probability": cumulative_exposure(exposures),
            }
        )
    weakest = max(totals, key=lambda total: (total["cumulative_probability"], total["weighted_probability"]))
    return {
        "gear_wear": [total | {"is_weakest": total is weakest} for total in totals],
        "gear_wear_levels": every_level,
    }


def _levels(wear: Wear, gear: WornGear) -> list[dict[str, Any]]:
    mesh = gear.mesh
    tested = [curve.stress_mpa for curve in wear.curves]
    cycles_per_hour = mesh.cycles_per_hour(gear.member)
    if wear.cycles_from == "sun_speed" and gear.member == 0:
        cycles_per_hour *= gear.sun_over_relative_speed
    rows = []
    for number, level in enumerate(mesh.spectrum, 1):
        # Contact stress goes with the square root of the torque.
        stress = (
            gear.nominal_stress_mpa * sqrt(level.torque_share)
            if gear.nominal_stress_mpa
            else stresses_at(mesh, level)["pitting", gear.member]
        )
        cycles = cycles_per_hour * mesh.life_hours * level.time_share * level.speed_share
        shape, scale = wear.law_at(stress)
        rows.append(
            {
                "level": number,
                "stress_mpa": stress,
                "cycles": cycles,
                "shape": shape,
                "scale_cycles": scale,
                "probability": cumulative_exposure([(cycles, shape, scale)]),
                "is_extrapolated": not 0.99 * min(tested) <= stress <= 1.01 * max(tested),
            }
        )
    return rows
