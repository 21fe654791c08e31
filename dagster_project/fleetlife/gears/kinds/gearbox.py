"""What the rated kinds of gear file share: the load, the defaults, and the tables that a rating gives."""

from abc import abstractmethod
from math import degrees, pi
from typing import Any, Self

from pydantic import Field, model_validator

from fleetlife.gears.duty.keys import SHARE_TOLERANCE, Duty, Failure
from fleetlife.gears.gear_file import GearFile, Keys, Positive, Rows, naming_keys
from fleetlife.gears.iso6336.rating import Level, LoadedMesh, Rating, rate_mesh
from fleetlife.gears.iso6336.remedies import overload_factor
from fleetlife.gears.iso6336.spec import GivenFactors, Lubricant, Standard


class InputLoad(Keys):
    """At the first driving gear."""

    power_kw: Positive | None = None
    torque_nm: Positive | None = None
    rpm: Positive
    life_hours: Positive

    @property
    def input_torque_nm(self) -> float:
        return self.torque_nm or (self.power_kw or 0) * 30_000 / (pi * self.rpm)

    @model_validator(mode="after")
    def _has_power_or_torque(self) -> Self:
        if (self.power_kw is None) == (self.torque_nm is None):
            raise ValueError("give either power_kw or torque_nm.")
        return self


class SpectrumLevel(Keys):
    time_share: float = Field(gt=0, le=1)
    torque_share: float = Field(ge=0.001, le=100)
    speed_share: float = Field(1, ge=0.001, le=100)


class Gearbox(GearFile):
    standard: Standard = "iso6336:2019"
    component: str | None = None
    lubricant: Lubricant
    factors: GivenFactors = GivenFactors()
    spectrum: list[SpectrumLevel] = Field([], max_length=100)
    duty: Duty | None = None
    failure: Failure | None = None

    @model_validator(mode="after")
    def _failure_can_be_compared(self) -> Self:
        if self.failure and not self.duty:
            raise ValueError("failure: to explain it takes the load in service. Add [duty].")
        if self.failure and not self.component:
            raise ValueError("failure: its life is that of a part in the log. Add component, as the log names it.")
        return self

    @model_validator(mode="after")
    def _spectrum_fills_the_time(self) -> Self:
        total = sum(level.time_share for level in self.spectrum)
        if self.spectrum and abs(total - 1) > SHARE_TOLERANCE:
            raise ValueError(f"spectrum: the time shares sum to {total:g}. Make them sum to 1.")
        return self

    @property
    def levels(self) -> tuple[Level, ...]:
        return tuple(Level(**level.model_dump()) for level in self.spectrum) or (Level(),)

    def factors_with(self, *others: GivenFactors) -> GivenFactors:
        """The file's factors, overridden by those of a stage or mesh."""
        return self.factors.model_copy(
            update={key: value for other in others for key, value in other if value is not None}
        )

    @property
    @abstractmethod
    def nominal_input(self) -> tuple[float, float]:
        """The torque in N m and the speed in rpm under `load`."""

    @property
    @abstractmethod
    def overall_ratio(self) -> float | None:
        """Turns of the input for one of the output. None if there are outputs at several speeds."""

    @abstractmethod
    def meshes(self) -> list[LoadedMesh]: ...

    def more_rows(self, ratings: list[Rating]) -> Rows:
        return {}

    def rows(self) -> Rows:
        tables: Rows = {}
        ratings = []
        for mesh in self.meshes():
            with naming_keys(mesh.keys):
                ratings.append(rate_mesh(mesh))
            for name, rows in self._mesh_rows(ratings[-1]).items():
                tables.setdefault(name, []).extend({"mesh": mesh.name} | row for row in rows)
        return tables | self.more_rows(ratings)

    def _mesh_rows(self, rating: Rating) -> Rows:
        mesh = rating.mesh
        geometry = rating.mesh.geometry
        about = {"standard": self.standard, "remarks": "\n".join(rating.sheet.remarks) or None}
        summary = {
            "component": self.component,
            "ratio": abs(geometry.ratio),
            "normal_module_mm": geometry.spec.normal_module_mm,
            "helix_angle_deg": geometry.spec.helix_angle_deg,
            "face_width_mm": geometry.spec.face_width_mm,
            "centre_distance_mm": abs(geometry.centre_distance_mm),
            "working_pressure_angle_deg": degrees(geometry.working_pressure_angle),
            "transverse_contact_ratio": geometry.transverse_contact_ratio,
            "overlap_ratio": geometry.overlap_ratio,
            "tangential_force_n": mesh.load.tangential_force_n(geometry),
            "speed_m_s": mesh.load.speed_m_s(geometry),
            "passed": rating.margin >= 1,
            "overload_factor": overload_factor(mesh),
        }
        return {
            "gear_checks": [
                vars(check)
                | about
                | {"gear": mesh.gear_name(check.member), "safety_factor": check.safety_factor, "passed": check.passed}
                for check in rating.checks
            ],
            "gear_meshes": [summary | about],
            "gear_members": [_member_row(mesh, member) for member in (0, 1)],
            "gear_factors": [vars(entry) for entry in rating.sheet.entries.values()],
        }


def _member_row(mesh: LoadedMesh, member: int) -> dict[str, Any]:
    gear = mesh.geometry.gears[member]
    ratio = abs(mesh.geometry.ratio) ** member
    diameters = {
        f"{name}_diameter_mm": abs(getattr(gear, f"{name}_diameter_mm"))
        for name in ("reference", "base", "tip", "root")
    }
    return diameters | {
        "member": gear.name,
        "gear": mesh.gear_name(gear.name),
        "teeth": abs(gear.teeth),
        "profile_shift": gear.shift,
        "tip_thickness_mm": mesh.geometry.tip_thickness_mm(gear),
        "rpm": mesh.load.pinion_rpm / ratio,
        "torque_nm": mesh.load.pinion_torque_nm * ratio,
        "cycles_per_hour": mesh.cycles_per_hour(member),
    }
