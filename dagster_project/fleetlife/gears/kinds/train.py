"""A gear file of kind `train`: gears on fixed shafts, with idlers and power splits. Losses are ignored."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from math import isclose
from typing import Any, Literal

from pydantic import Field, model_validator

from fleetlife.gears.gear_file import GearError, naming_keys
from fleetlife.gears.iso6336.geometry import Gear, mesh_geometry
from fleetlife.gears.iso6336.load_factors import MeshLoad
from fleetlife.gears.iso6336.rating import LoadedMesh
from fleetlife.gears.iso6336.spec import GivenFactors, Member, Mesh, with_defaults
from fleetlife.gears.kinds.gearbox import Gearbox, InputLoad


class TrainGear(Member):
    shaft: str | None = None
    """Gears that name one shaft turn together."""


class TrainMesh(Mesh):
    name: str | None = None
    driver: str
    driven: str
    power_share: float | None = Field(None, gt=0, le=1)
    """Of the driver's shaft. Meshes that give none share what is left equally."""
    factors: GivenFactors = GivenFactors()


class Train(Gearbox):
    kind: Literal["train"]
    load: InputLoad
    all_gears: dict[str, Any] = {}
    all_meshes: dict[str, Any] = {}
    gears: dict[str, TrainGear]
    mesh: list[TrainMesh] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, file: dict[str, Any]) -> dict[str, Any]:
        file = dict(file)
        if isinstance(file.get("gears"), dict):
            file["gears"] = {name: with_defaults(gear, file.get("all_gears")) for name, gear in file["gears"].items()}
        if isinstance(file.get("mesh"), list):
            file["mesh"] = [with_defaults(mesh, file.get("all_meshes")) for mesh in file["mesh"]]
        return file

    @property
    def nominal_input(self) -> tuple[float, float]:
        return self.load.input_torque_nm, self.load.rpm

    @property
    def overall_ratio(self) -> float | None:
        driving_shafts = {self._shaft_of(mesh.driver) for mesh in self.mesh}
        output_rpms = [
            rpm * abs(self.gears[mesh.driver].teeth / self.gears[mesh.driven].teeth)
            for mesh, (_, rpm) in zip(self.mesh, self._driver_loads(), strict=True)
            if self._shaft_of(mesh.driven) not in driving_shafts
        ]
        return self.load.rpm / output_rpms[0] if isclose(min(output_rpms), max(output_rpms)) else None

    def meshes(self) -> list[LoadedMesh]:
        self._check_names()
        drives = Counter(mesh.driver for mesh in self.mesh)
        is_driven = Counter(mesh.driven for mesh in self.mesh)
        loaded: list[LoadedMesh] = []
        for number, (mesh, (torque_nm, rpm)) in enumerate(zip(self.mesh, self._driver_loads(), strict=True), 1):
            driver, driven = self.gears[mesh.driver], self.gears[mesh.driven]
            # Each flank counts the meshes that load it. A gear that both drives and is driven is bent both ways.
            sides = [(mesh.driver, drives[mesh.driver]), (mesh.driven, is_driven[mesh.driven])]
            step = 1.0
            if abs(driven.teeth) < abs(driver.teeth):
                sides = sides[::-1]
                step = abs(driven.teeth / driver.teeth)
            (pinion, pinion_contacts), (wheel, wheel_contacts) = sides
            keys = {"pinion": f"gears.{pinion}", "wheel": f"gears.{wheel}", "mesh": f"mesh[{number}]"}
            with naming_keys(keys):
                geometry = mesh_geometry(mesh, self.gears[pinion], self.gears[wheel])
            name = mesh.name or f"{abs(driver.teeth)}/{abs(driven.teeth)}"
            loaded.append(
                LoadedMesh(
                    f"{name} ({number})" if any(other.name == name for other in loaded) else name,
                    self.standard,
                    geometry,
                    MeshLoad(torque_nm * step, rpm / step),
                    self.load.life_hours,
                    self.lubricant.viscosity_40_mm2s,
                    self.factors_with(mesh.factors),
                    self.levels,
                    contacts_per_turn=(pinion_contacts, wheel_contacts),
                    reversed_bending=(pinion in drives and pinion in is_driven, wheel in drives and wheel in is_driven),
                    driver=0 if pinion == mesh.driver else 1,
                    keys=keys,
                    input_torque_nm=self.load.input_torque_nm,
                )
            )
        _require_one_form_per_gear(loaded)
        return loaded

    def _check_names(self) -> None:
        for number, mesh in enumerate(self.mesh, 1):
            for key in ("driver", "driven"):
                if getattr(mesh, key) not in self.gears:
                    raise GearError(
                        f'mesh[{number}].{key}: there is no gear "{getattr(mesh, key)}". Use one of: '
                        f"{', '.join(self.gears)}."
                    )
        meshing = {name for mesh in self.mesh for name in (mesh.driver, mesh.driven)}
        if idle := [name for name in self.gears if name not in meshing]:
            raise GearError(f"gears.{idle[0]}: it is in no mesh, so it would go unrated. Add its mesh, or remove it.")

    def _shaft_of(self, gear: str) -> str:
        return self.gears[gear].shaft or gear

    def _driver_loads(self) -> list[tuple[float, float]]:
        """Torque and speed at each mesh's driver, carried from the first mesh's driver through the shafts."""
        order = TopologicalSorter[str]()
        for mesh in self.mesh:
            order.add(self._shaft_of(mesh.driven), self._shaft_of(mesh.driver))
        try:
            shafts = list(order.static_order())
        except CycleError as error:
            raise GearError(
                f"mesh: power runs in a circle through {', '.join(error.args[1])}. Check driver and driven."
            ) from None
        first = self._shaft_of(self.mesh[0].driver)
        torque = {first: self.load.input_torque_nm}
        speed = {first: self.load.rpm}
        loads = {}
        for shaft in shafts:
            leaving = {n: mesh for n, mesh in enumerate(self.mesh) if self._shaft_of(mesh.driver) == shaft}
            if shaft not in speed:
                raise GearError(
                    f'mesh[{min(leaving) + 1}].driver: nothing drives "{shaft}". '
                    "Give it the `shaft` of a driven gear, and list the input mesh first."
                )
            stated = [mesh.power_share for mesh in leaving.values() if mesh.power_share]
            others = len(leaving) - len(stated)
            if sum(stated) > (1 - 1e-9 if others else 1.001):
                raise GearError(
                    f'mesh[{max(leaving) + 1}].power_share: the meshes leaving "{shaft}" take more than all its '
                    "power. Lower the shares."
                )
            for n, mesh in leaving.items():
                loads[n] = torque[shaft] * (mesh.power_share or (1 - sum(stated)) / others), abs(speed[shaft])
                ratio = -self.gears[mesh.driven].signed_teeth / self.gears[mesh.driver].signed_teeth
                onward = self._shaft_of(mesh.driven)
                if not isclose(speed.setdefault(onward, speed[shaft] / ratio), speed[shaft] / ratio):
                    raise GearError(
                        f'mesh[{n + 1}]: two paths turn "{onward}" at different speeds or directions. Check the teeth.'
                    )
                torque[onward] = torque.get(onward, 0) + loads[n][0] * abs(ratio)
        return [loads[n] for n in range(len(self.mesh))]


def _require_one_form_per_gear(meshes: list[LoadedMesh]) -> None:
    """A gear in two meshes must come out with one module, helix angle, shift and tip in both."""
    seen: dict[str, Gear] = {}
    for mesh in meshes:
        for gear in mesh.geometry.gears:
            key = mesh.keys[gear.name]
            first = seen.setdefault(key, gear)
            if not isclose(first.base_diameter_mm, gear.base_diameter_mm, rel_tol=1e-4):
                raise GearError(f"{key}: its meshes give it different modules or angles. Make them the same.")
            if abs(first.shift - gear.shift) > 0.01:
                raise GearError(
                    f"{key}.profile_shift: its meshes call for {first.shift:.3f} and {gear.shift:.3f}. Give it."
                )
            if abs(first.tip_diameter_mm - gear.tip_diameter_mm) > 0.03 * mesh.geometry.spec.normal_module_mm:
                raise GearError(
                    f"{key}.tip_diameter_mm: its meshes shorten it to {abs(first.tip_diameter_mm):.2f} and "
                    f"{abs(gear.tip_diameter_mm):.2f} mm. Give the smaller."
                )
