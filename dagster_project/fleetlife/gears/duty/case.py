"""A gearbox under its duty: all that a life is calculated from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.gears.duty.keys import Criterion, Duty
from fleetlife.gears.duty.route import run_route
from fleetlife.gears.duty.running import Running, Wheel
from fleetlife.gears.duty.spectrum import DutyLevel, Spectrum, build_spectrum
from fleetlife.gears.duty.stresses import MeshStresses
from fleetlife.gears.duty.trace import Trace, run_trace
from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.rating import LoadedMesh
from fleetlife.gears.iso6336.strength import Strength

# The file's own `spectrum` has shares of the time, and no length.
_NOMINAL_PASS_S = 3600


@dataclass(frozen=True)
class DutyCase:
    duty: Duty
    meshes: tuple[LoadedMesh, ...]
    """As they are rated, under the file's `load`."""
    spectrum: Spectrum
    nominal_torque_nm: float
    nominal_rpm: float
    wheel: Wheel | None
    remarks: tuple[str, ...] = ()

    @property
    def wanted_b10_years(self) -> float:
        return self.duty.wanted_b10_years or self.meshes[0].life_hours / self.spectrum.hours_per_year

    @cached_property
    def places(self) -> dict[str, list[tuple[int, int]]]:
        """For each gear, by its label: each mesh that it is in, and which member it is there."""
        places: dict[str, list[tuple[int, int]]] = {}
        for number, mesh in enumerate(self.meshes):
            for member in (0, 1):
                places.setdefault(mesh.gear_label(member), []).append((number, member))
        return places

    @cached_property
    def stresses(self) -> list[MeshStresses]:
        """One for each mesh. They remember what they have worked out."""
        return [MeshStresses(self._under_duty(mesh)) for mesh in self.meshes]

    def stress_at(
        self, place: tuple[int, int], criterion: Criterion, level: DutyLevel, load_factor: float = 1
    ) -> tuple[float, Strength]:
        """The stress in MPa of a mesh's member at one level, and its strength there."""
        number, member = place
        stresses = self.stresses[number]
        torque_share = load_factor * level.torque_nm / self.nominal_torque_nm
        speed_share = level.rpm / self.nominal_rpm
        if criterion == "pitting":
            return stresses.of_flank(member, torque_share, speed_share)
        return stresses.of_root(member, torque_share, speed_share, self.spectrum.reversal(level))

    def _under_duty(self, mesh: LoadedMesh) -> LoadedMesh:
        return replace(
            mesh,
            given=mesh.given.model_copy(update={"K_A": self.duty.K_A or mesh.given.K_A or 1.0}),
            coupled=mesh.coupled and self._under_duty(mesh.coupled),
        )


def duty_case(
    duty: Duty, meshes: list[LoadedMesh], nominal: tuple[float, float], own_ratio: float | None, trace: Trace | None
) -> DutyCase:
    """`nominal` is the torque and speed under the file's `load`, and `own_ratio` the gearbox's ratio."""
    torque_nm, rpm = nominal
    _require_life_curves(meshes)
    wheel = _wheel(duty, own_ratio)
    if duty.route and duty.vehicle and wheel:
        running = run_route(duty.route, duty.vehicle, wheel)
    elif trace:
        running = run_trace(trace, duty, wheel, torque_nm, rpm)
    else:
        levels = meshes[0].spectrum
        running = Running(
            np.array([level.time_share * _NOMINAL_PASS_S for level in levels], dtype=float),
            np.array([level.torque_share * torque_nm for level in levels]),
            np.array([level.speed_share * rpm for level in levels]),
        )
    spectrum = build_spectrum(running, duty, wheel, rpm)
    remarks = (*running.remarks, *_remarks(duty, meshes, running))
    return DutyCase(duty, tuple(meshes), spectrum, torque_nm, rpm, wheel, remarks)


def _wheel(duty: Duty, own_ratio: float | None) -> Wheel | None:
    if duty.wheel_diameter_mm is None:
        return None
    ratio = duty.ratio or own_ratio
    if ratio is None:
        raise GearError(
            "duty.ratio: the train has outputs at several speeds. Give the input's turns for one turn of the wheel."
        )
    return Wheel(duty.wheel_diameter_mm, ratio)


def _require_life_curves(meshes: list[LoadedMesh]) -> None:
    for mesh in meshes:
        for factors in (mesh.given, *(gear.spec.factors for gear in mesh.geometry.gears)):
            for symbol in ("Z_NT", "Y_NT"):
                if getattr(factors, symbol):
                    raise GearError(
                        f"duty: a given {symbol} replaces the life curve of mesh {mesh.name}, so it has no life "
                        f"to calculate. Remove {symbol} from the factors, or remove [duty]."
                    )


def _remarks(duty: Duty, meshes: list[LoadedMesh], running: Running) -> Iterator[str]:
    application = max(mesh.given.K_A or 1 for mesh in meshes)
    if duty.K_A is None and application > 1:
        yield (
            f"The rating's K_A of {application:g} multiplies every level. If the duty and its shocks already hold "
            "the peaks, give K_A = 1 under [duty]."
        )
    if not duty.reverse_share and not (running.rpm < 0).any():
        yield "The gears turn one way only. If the vehicle runs with either end leading, give reverse_share = 0.5."
