"""A gear file of kind `planetary`: stages with the ring fixed, in which each carrier drives the next sun."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, pi, prod, sin
from typing import Any, Literal

from pydantic import Field, model_validator

from fleetlife.gears.gear_file import GearError, Keys, Positive, Rows, naming_keys
from fleetlife.gears.iso6336.geometry import MeshGeometry, mesh_geometry
from fleetlife.gears.iso6336.load_factors import MeshLoad
from fleetlife.gears.iso6336.rating import LoadedMesh, Rating
from fleetlife.gears.iso6336.spec import GivenFactors, Member, Mesh, with_defaults
from fleetlife.gears.kinds.gearbox import Gearbox, InputLoad
from fleetlife.gears.probabilistic.flank_wear import Wear, WornGear, wear_rows
from fleetlife.gears.probabilistic.ring import RingLife, RingStability, ring_rows

_GEARS = ("sun", "planet", "ring")
_MESH_LOAD_FACTOR = {4: 1.2, 5: 1.3}
_COAXIAL_TOLERANCE_MODULES = 0.05


class Stage(Keys):
    name: str | None = None
    planets: int = Field(ge=1, le=12)
    mesh: Mesh
    sun: Member
    planet: Member
    ring: Member
    factors: GivenFactors = GivenFactors()
    sun_mesh_factors: GivenFactors = GivenFactors()
    ring_mesh_factors: GivenFactors = GivenFactors()
    shared_dynamic_factor: bool = True
    """Both meshes take the larger of their computed K_V. Published ratings do this in some stages and not in others."""
    flank_stress_mpa: Positive | None = None
    """The sun mesh's stress at nominal torque, on the basis of the wear curves. Default: the rated stress."""
    ring_life: RingLife | None = None
    ring_stability: RingStability = RingStability()

    @property
    def ratio(self) -> float:
        return 1 + abs(self.ring.teeth) / self.sun.teeth

    @property
    def spaces_equally(self) -> bool:
        return (self.sun.teeth + abs(self.ring.teeth)) % self.planets == 0


@dataclass(frozen=True)
class _Driven:
    stage: Stage
    name: str
    key: str
    sun_torque_nm: float
    sun_rpm: float

    @property
    def carrier_rpm(self) -> float:
        return self.sun_rpm / self.stage.ratio

    @property
    def planet_pin_rpm(self) -> float:
        return (self.sun_rpm - self.carrier_rpm) * self.stage.sun.teeth / self.stage.planet.teeth


class Planetary(Gearbox):
    kind: Literal["planetary"]
    load: InputLoad
    all_gears: dict[str, Any] = {}
    stage: list[Stage] = Field(min_length=1)
    wear: Wear | None = None

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, file: dict[str, Any]) -> dict[str, Any]:
        def completed(stage: Any) -> Any:
            if not isinstance(stage, dict):
                return stage
            return stage | {name: with_defaults(stage[name], file.get("all_gears")) for name in _GEARS if name in stage}

        return file | {"stage": list(map(completed, file["stage"]))} if isinstance(file.get("stage"), list) else file

    def _driven_stages(self) -> list[_Driven]:
        torque_nm = self.load.input_torque_nm
        rpm = self.load.rpm
        driven: list[_Driven] = []
        for number, stage in enumerate(self.stage, 1):
            if min(stage.sun.signed_teeth, stage.planet.signed_teeth) < 0:
                raise GearError(f"stage[{number}]: only the ring is internal. Correct the sun and planet.")
            if any(other.name == stage.name for other in driven):
                raise GearError(f'stage[{number}].name: an earlier stage is also "{stage.name}". Rename one.')
            driven.append(_Driven(stage, stage.name or f"stage {number}", f"stage[{number}]", torque_nm, rpm))
            torque_nm, rpm = torque_nm * stage.ratio, rpm / stage.ratio
        return driven

    @property
    def nominal_input(self) -> tuple[float, float]:
        return self.load.input_torque_nm, self.load.rpm

    @property
    def overall_ratio(self) -> float:
        return prod(stage.ratio for stage in self.stage)

    def meshes(self) -> list[LoadedMesh]:
        return [mesh for driven in self._driven_stages() for mesh in self._meshes_of(driven)]

    def _meshes_of(self, driven: _Driven) -> tuple[LoadedMesh, LoadedMesh]:
        """The sun's and the ring's mesh."""
        stage = driven.stage
        planets = driven.stage.planets
        keys = {name: f"{driven.key}.{name}" for name in (*_GEARS, "mesh")}
        with naming_keys(keys):
            inner, outer = _geometries(stage)
        sharing = 1.0 if planets <= 3 else _MESH_LOAD_FACTOR.get(planets, 1.4)
        torque_nm = driven.sun_torque_nm / planets

        def loaded(name: str, geometry: MeshGeometry, load: MeshLoad, own: GivenFactors, **roles: Any) -> LoadedMesh:
            given = self.factors_with(stage.factors, own)
            duty = self.load.life_hours, self.lubricant.viscosity_40_mm2s, given, self.levels
            return LoadedMesh(
                f"{driven.name} {name}",
                self.standard,
                geometry,
                load,
                *duty,
                stage=driven.name,
                keys=keys,
                remarks=tuple(_remarks(stage, given)),
                input_torque_nm=self.load.input_torque_nm,
                **roles,
            )

        sun_load = MeshLoad(torque_nm, driven.sun_rpm - driven.carrier_rpm, (1 / planets, 1), sharing)
        ring_load = MeshLoad(torque_nm * inner.ratio, driven.planet_pin_rpm, (1, inf), sharing)
        sun_mesh = loaded(
            "sun/planet",
            inner,
            sun_load,
            stage.sun_mesh_factors,
            contacts_per_turn=(planets, 1),
            reversed_bending=(False, True),
        )
        ring_mesh = loaded(
            "planet/ring",
            outer,
            ring_load,
            stage.ring_mesh_factors,
            contacts_per_turn=(1, planets),
            reversed_bending=(True, False),
        )
        if not stage.shared_dynamic_factor:
            return sun_mesh, ring_mesh
        return replace(sun_mesh, coupled=ring_mesh), replace(ring_mesh, coupled=sun_mesh)

    def more_rows(self, ratings: list[Rating]) -> Rows:
        tables: Rows = {"planetary_stages": [], "ring_lives": []}
        worn = []
        for driven, sun_mesh, ring_mesh in zip(self._driven_stages(), ratings[::2], ratings[1::2], strict=True):
            stage = driven.stage
            ring, lives = ring_rows(ring_mesh, stage.ring_life, stage.ring_stability)
            tables["planetary_stages"].append(_stage_row(driven, sun_mesh.mesh, ring_mesh.mesh) | ring)
            tables["ring_lives"] += [{"stage": driven.name} | life for life in lives]
            speed_ratio = 1 + stage.sun.teeth / abs(stage.ring.teeth)
            worn += [
                WornGear(driven.name, sun_mesh.mesh, member, stage.flank_stress_mpa, speed_ratio) for member in (0, 1)
            ]
        return tables | (wear_rows(self.wear, worn) if self.wear else {})


def _remarks(stage: Stage, given: GivenFactors) -> Iterator[str]:
    if not stage.spaces_equally:
        yield (
            f"The planets cannot be fitted at equal angles: the teeth of sun and ring do not sum to a multiple of "
            f"{stage.planets}."
        )
    if given.K_Hbeta is None:
        yield (
            "K_Hbeta is computed as for a pair on fixed shafts. "
            "In a planetary set it depends on the carrier; give it if known."
        )


def _geometries(stage: Stage) -> tuple[MeshGeometry, MeshGeometry]:
    """Both meshes must have one centre distance. The teeth need not satisfy z_ring = z_sun + 2 z_planet for that."""
    inner = mesh_geometry(stage.mesh, stage.sun, stage.planet, ("sun", "planet"))
    planet = stage.planet.model_copy(
        update={"profile_shift": inner.wheel.shift, "tip_diameter_mm": inner.wheel.tip_diameter_mm}
    )
    ring = stage.ring.model_copy(update={"internal": True})
    if ring.profile_shift is not None:
        own = mesh_geometry(
            stage.mesh.model_copy(update={"centre_distance_mm": None}), planet, ring, ("planet", "ring")
        )
        if (
            abs(own.centre_distance_mm + inner.centre_distance_mm)
            > _COAXIAL_TOLERANCE_MODULES * stage.mesh.normal_module_mm
        ):
            raise GearError(
                f"ring.profile_shift: the ring needs the planets at {-own.centre_distance_mm:.2f} mm, and the sun at "
                f"{inner.centre_distance_mm:.2f} mm. Leave the shift out to have it computed, or check the teeth."
            )
    if (gap := _planet_gap_mm(stage, inner)) is not None and gap <= 0:
        raise GearError(
            f"planet.teeth: {stage.planets} such planets overlap by {-gap:.1f} mm. Use fewer or smaller ones."
        )
    coaxial = stage.mesh.model_copy(update={"centre_distance_mm": inner.centre_distance_mm})
    try:
        return inner, mesh_geometry(coaxial, planet, ring, ("planet", "ring"))
    except GearError as error:
        if not str(error).startswith("mesh.centre_distance_mm"):
            raise
        raise GearError(
            f"ring.teeth: no shift makes {abs(ring.teeth)} teeth fit around this sun and planet; unshifted, they need "
            f"{stage.sun.teeth + 2 * stage.planet.teeth}. Check all three."
        ) from None


def _planet_gap_mm(stage: Stage, inner: MeshGeometry) -> float | None:
    return (
        2 * inner.centre_distance_mm * sin(pi / stage.planets) - inner.wheel.tip_diameter_mm
        if stage.planets > 1
        else None
    )


def _stage_row(driven: _Driven, sun_mesh: LoadedMesh, ring_mesh: LoadedMesh) -> dict[str, Any]:
    stage = driven.stage
    return {
        "stage": driven.name,
        "planets": stage.planets,
        "ratio": stage.ratio,
        "sun_rpm": driven.sun_rpm,
        "carrier_rpm": driven.carrier_rpm,
        "planet_rpm": driven.carrier_rpm - driven.planet_pin_rpm,
        "planet_pin_rpm": driven.planet_pin_rpm,
        "sun_torque_nm": driven.sun_torque_nm,
        "ring_torque_nm": driven.sun_torque_nm * (stage.ratio - 1),
        "carrier_torque_nm": driven.sun_torque_nm * stage.ratio,
        "centre_distance_mm": abs(ring_mesh.geometry.centre_distance_mm),
        "spaces_equally": stage.spaces_equally,
        "planet_gap_mm": _planet_gap_mm(stage, sun_mesh.geometry),
    }
