"""A gear file of kind `design`: sizes gear pairs, shafts and roller bearings for a safety factor or a reliability.

After Khan, Virtanen and Verma, "Automotive transmission system design based on reliability parameters".
"""

from abc import abstractmethod
from collections.abc import Callable, Collection
from math import cos, pi, prod, radians, sin, sqrt
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fleetlife.gears.gear_file import GearError, GearFile, Keys, NotNegative, Positive, Rows
from fleetlife.gears.iso6336.spec import with_defaults
from fleetlife.gears.probabilistic.stress_strength import PHI, Inputs, Interference, joint_reliability

_Variation = Annotated[float, Field(ge=0, le=0.5)]
_SIZES_MM = (0.01, 10_000.0)


class Variations(Keys):
    """Coefficients of variation. The defaults are the paper's, with 0.05 for the modulus where it prints 0.5."""

    power: _Variation = 0.1
    speed: _Variation = 0.1
    wear_factor: _Variation = 0.033
    strength: _Variation = 0.1
    youngs_modulus: _Variation = 0.05
    notch_factor: _Variation = 0.01
    dimension: _Variation = 0.005
    shaft_load: _Variation = 0.145
    """What those of power, speed and wear factor give together."""
    bearing_load: _Variation = 0.1


class Part(Keys):
    dimension: ClassVar[str]
    name: str
    size_mm: Positive | None = None
    """As built, to be rated beside the sizes that are worked out."""

    @abstractmethod
    def criteria(self, size_mm: float, spread: Variations) -> dict[str, Interference]: ...


class GearPair(Part):
    dimension = "face_width"
    pinion_teeth: int = Field(ge=8)
    wheel_teeth: int = Field(ge=8)
    normal_module_mm: Positive
    helix_angle_deg: float = Field(0, ge=0, le=45)
    pressure_angle_deg: float = Field(20, ge=10, le=35)
    power_kw: Positive
    pinion_rpm: Positive
    load_factor: Positive = 1
    wear_factor: Positive = 1
    velocity_factor: float | None = Field(None, gt=0, le=1)
    """C_v, which the paper does not print. Default: 5.6 / (5.6 + sqrt(v)) if helical, else 6 / (6 + v)."""
    bending_strength_mpa: Positive
    surface_strength_mpa: Positive
    youngs_modulus_mpa: Positive = 206_000
    deformation_factor_mpa: NotNegative
    profile_error_mm: NotNegative

    def criteria(self, size_mm: float, spread: Variations) -> dict[str, Interference]:
        """Lewis's beam strength against the tangential load; Buckingham's wear strength against the dynamic one."""
        inputs = {
            "power": (1000 * self.power_kw * self.load_factor, spread.power),
            "rpm": (self.pinion_rpm, spread.speed),
            "wear_factor": (self.wear_factor, spread.wear_factor),
            "module": (self.normal_module_mm, spread.dimension),
            "width": (size_mm, spread.dimension),
            "bending_strength": (self.bending_strength_mpa, spread.strength),
            "surface_strength": (self.surface_strength_mpa, spread.strength),
            "modulus": (self.youngs_modulus_mpa, spread.youngs_modulus),
        }
        helix_cosine = cos(radians(self.helix_angle_deg))
        small, large = sorted((self.pinion_teeth, self.wheel_teeth))
        metres_per_turn_and_module = pi * self.pinion_teeth / helix_cosine / 1000
        mean_speed = metres_per_turn_and_module * self.normal_module_mm * self.pinion_rpm / 60
        velocity_factor = self.velocity_factor or (
            5.6 / (5.6 + sqrt(mean_speed)) if self.helix_angle_deg else 6 / (6 + mean_speed)
        )
        lewis_form = pi * (0.154 - 0.912 * helix_cosine**3 / small)

        def speed_and_force(x: Inputs) -> tuple[Any, Any]:
            speed = metres_per_turn_and_module * x["module"] * x["rpm"] / 60
            return speed, x["power"] * x["wear_factor"] / speed

        def bending(x: Inputs) -> tuple[Any, Any]:
            _, force = speed_and_force(x)
            return x["bending_strength"] * velocity_factor * x["width"] * lewis_form * x["module"], force

        def wear(x: Inputs) -> tuple[Any, Any]:
            speed, force = speed_and_force(x)
            deforming = self.deformation_factor_mpa * self.profile_error_mm * x["width"] * helix_cosine**2 + force
            stress_factor = x["surface_strength"] ** 2 * sin(radians(self.pressure_angle_deg)) * 2 / x["modulus"] / 1.4
            strength = x["module"] * small * x["width"] * stress_factor * 2 * large / (small + large) / helix_cosine**2
            return strength, force + 21 * speed * deforming / (21 * speed + np.sqrt(deforming))

        return {"bending": Interference(inputs, bending), "wear": Interference(inputs, wear)}


class DesignShaft(Part):
    dimension = "diameter"
    torque_nm: NotNegative
    bending_moment_nm: NotNegative
    yield_mpa: Positive
    tensile_mpa: Positive
    notch_factor: Positive = 1

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        if not self.torque_nm + self.bending_moment_nm:
            raise ValueError("give a torque_nm or a bending_moment_nm above 0.")
        return self

    def criteria(self, size_mm: float, spread: Variations) -> dict[str, Interference]:
        """Maximum shear with Soderberg's line, for a steady torque and rotating bending. S_e = 0.46 S_ut."""
        inputs = {
            "load": (1000, spread.shaft_load),
            "yield": (self.yield_mpa, spread.strength),
            "tensile": (self.tensile_mpa, spread.strength),
            "notch": (self.notch_factor, spread.notch_factor),
            "diameter": (size_mm, spread.dimension),
        }

        def fatigue(x: Inputs) -> tuple[Any, Any]:
            equivalent = np.hypot(
                x["yield"] / (0.46 * x["tensile"]) * x["notch"] * self.bending_moment_nm, self.torque_nm
            )
            return x["yield"] / 2, 16 * x["load"] * equivalent / (pi * x["diameter"] ** 3)

        return {"fatigue": Interference(inputs, fatigue)}


class Bearing(Part):
    dimension = "roller_length"
    radial_load_n: Positive
    roller_diameter_mm: Positive
    strength_mpa: Positive

    def criteria(self, size_mm: float, spread: Variations) -> dict[str, Interference]:
        """Contact stress between steel cylinders: 299.115 sqrt(P / (l d)) MPa."""
        inputs = {
            "load": (self.radial_load_n, spread.bearing_load),
            "length": (size_mm, spread.dimension),
            "diameter": (self.roller_diameter_mm, spread.dimension),
            "strength": (self.strength_mpa, spread.strength),
        }
        return {
            "contact": Interference(
                inputs, lambda x: (x["strength"], 299.115 * np.sqrt(x["load"] / (x["length"] * x["diameter"])))
            )
        }


_GROUPS = ("gear_pair", "shaft", "bearing")


class Design(GearFile):
    kind: Literal["design"]
    safety_factor: Positive | None = None
    target_reliability: float | None = Field(None, ge=0.5, lt=1)
    """For each part."""
    sweep: list[Positive] = Field([round(1 + step / 10, 1) for step in range(21)], max_length=200)
    variation: Variations = Variations()
    all_gear_pairs: dict[str, Any] = {}
    all_shafts: dict[str, Any] = {}
    all_bearings: dict[str, Any] = {}
    gear_pair: list[GearPair] = []
    shaft: list[DesignShaft] = []
    bearing: list[Bearing] = []

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, file: dict[str, Any]) -> dict[str, Any]:
        lists = {group: file[group] for group in _GROUPS if isinstance(file.get(group), list)}
        return file | {
            group: [with_defaults(part, file.get(f"all_{group}s")) for part in parts] for group, parts in lists.items()
        }

    def rows(self) -> Rows:
        parts = [(group, part) for group in _GROUPS for part in getattr(self, group)]
        if not parts or not (self.safety_factor or self.target_reliability or any(part.size_mm for _, part in parts)):
            raise GearError(
                "safety_factor: give it, or target_reliability or a part's size_mm, and at least one gear_pair, "
                "shaft or bearing."
            )
        rated = []
        for group, part in parts:
            sizes = {
                "safety_factor": self.safety_factor and self._size_for_factor(part, self.safety_factor),
                "target_reliability": self.target_reliability
                and self._size_for_reliability(part, self.target_reliability),
                "as_built": part.size_mm,
            }
            rated += [
                {"part_kind": group, "basis": basis} | self._rate(part, size) for basis, size in sizes.items() if size
            ]
        return {"design_parts": rated, "design_sweep": [self._system_at(factor, parts) for factor in self.sweep]}

    def _smallest_size(self, part: Part, suffices: Callable[[Collection[Interference]], bool], goal: str) -> float:
        def passes(size_mm: float) -> bool:
            return suffices(part.criteria(size_mm, self.variation).values())

        low, high = _SIZES_MM
        if not passes(high):
            raise GearError(
                f'{goal} cannot be reached by "{part.name}" at any size. Lower it, or the load or its variation.'
            )
        for _ in range(36):
            middle = sqrt(low * high)
            low, high = (low, middle) if passes(middle) else (middle, high)
        return high

    def _size_for_factor(self, part: Part, factor: float) -> float:
        return self._smallest_size(
            part, lambda criteria: min(c.safety_factor for c in criteria) >= factor, f"safety_factor: {factor:g}"
        )

    def _size_for_reliability(self, part: Part, target: float) -> float:
        """Both the first-order and the refined reliability must reach the target."""

        def suffices(criteria: Collection[Interference]) -> bool:
            return min(PHI(c.first_order_index()) for c in criteria) >= target and joint_reliability(criteria) >= target

        return self._smallest_size(part, suffices, f"target_reliability: {target:g}")

    def _rate(self, part: Part, size_mm: float) -> dict[str, Any]:
        """As in the paper, the weakest criterion stands for the part. The refined reliability counts both."""
        criteria = part.criteria(size_mm, self.variation)
        indices = {name: criterion.first_order_index() for name, criterion in criteria.items()}
        weakest = min(indices, key=indices.__getitem__)
        return {
            "part": part.name,
            "dimension": part.dimension,
            "size_mm": size_mm,
            "criterion": weakest,
            "safety_factor": min(criterion.safety_factor for criterion in criteria.values()),
            "reliability_index": indices[weakest],
            "reliability": PHI(indices[weakest]),
            "refined_reliability": joint_reliability(criteria.values()),
        }

    def _system_at(self, factor: float, parts: list[tuple[str, Part]]) -> dict[str, Any]:
        rated = [(group, self._rate(part, self._size_for_factor(part, factor))) for group, part in parts]
        groups = {
            f"{name}_reliability": prod(row["reliability"] for group, row in rated if group == name)
            for name in _GROUPS
            if getattr(self, name)
        }
        return (
            groups
            | {"safety_factor": factor}
            | {name: prod(row[name] for _, row in rated) for name in ("reliability", "refined_reliability")}
        )
