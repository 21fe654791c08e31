"""A gear file of kind `pair`: one pinion driving one wheel."""

from typing import Literal

from fleetlife.gears.gear_file import Keys, Positive
from fleetlife.gears.iso6336.geometry import mesh_geometry
from fleetlife.gears.iso6336.load_factors import MeshLoad
from fleetlife.gears.iso6336.rating import LoadedMesh
from fleetlife.gears.iso6336.spec import Member, Mesh
from fleetlife.gears.kinds.gearbox import Gearbox


class PairLoad(Keys):
    pinion_torque_nm: Positive
    pinion_rpm: Positive
    life_hours: Positive


class Pair(Gearbox):
    kind: Literal["pair"]
    mesh: Mesh
    load: PairLoad
    pinion: Member
    wheel: Member

    @property
    def nominal_input(self) -> tuple[float, float]:
        return self.load.pinion_torque_nm, self.load.pinion_rpm

    @property
    def overall_ratio(self) -> float:
        return abs(self.wheel.teeth) / self.pinion.teeth

    def meshes(self) -> list[LoadedMesh]:
        return [
            LoadedMesh(
                f"{self.pinion.teeth}/{abs(self.wheel.teeth)}",
                self.standard,
                mesh_geometry(self.mesh, self.pinion, self.wheel),
                MeshLoad(self.load.pinion_torque_nm, self.load.pinion_rpm),
                self.load.life_hours,
                self.lubricant.viscosity_40_mm2s,
                self.factors,
                self.levels,
            )
        ]
