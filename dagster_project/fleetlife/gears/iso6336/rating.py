"""Rates one mesh under its duty: pitting and bending for both members, with Miner's sum over a load spectrum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.geometry import Gear, MeshGeometry, geometry_warnings
from fleetlife.gears.iso6336.load_factors import LoadFactors, MeshLoad, computed_dynamic_factor, load_factors
from fleetlife.gears.iso6336.pitting import contact_stresses_mpa, flank_strength
from fleetlife.gears.iso6336.spec import GivenFactors, Standard
from fleetlife.gears.iso6336.strength import Strength
from fleetlife.gears.iso6336.tooth_root import root_strength, root_stress_mpa
from fleetlife.gears.iso6336.worksheet import Worksheet

REQUIRED_SAFETY = {"pitting": ("S_Hmin", 1.0), "bending": ("S_Fmin", 1.4)}
_LIFE_FACTOR = {"pitting": "Z_NT", "bending": "Y_NT"}
# Below these, the value is more likely to be in years, or in radians.
_SHORTEST_USUAL_LIFE_HOURS = 100
_SMALLEST_USUAL_HELIX_DEG = 1


@dataclass(frozen=True)
class Level:
    """One level of a load spectrum, as shares of the running time and of the nominal torque and speed."""

    time_share: float = 1
    torque_share: float = 1
    speed_share: float = 1


@dataclass(frozen=True)
class LoadedMesh:
    name: str
    standard: Standard
    geometry: MeshGeometry
    load: MeshLoad
    life_hours: float
    viscosity_mm2s: float
    given: GivenFactors
    spectrum: tuple[Level, ...] = (Level(),)
    contacts_per_turn: tuple[float, float] = (1, 1)
    reversed_bending: tuple[bool, bool] = (False, False)
    driver: int = 0
    """The member that drives under the nominal load."""
    stage: str | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    """Where the file has each member and the mesh, for messages."""
    remarks: tuple[str, ...] = ()
    input_torque_nm: float | None = None
    """The torque under the file's `load`, where it is not the pinion's."""
    coupled: "LoadedMesh | None" = None
    """The other mesh of the same planet, where both take the larger of their computed dynamic factors."""

    def load_at(self, level: Level) -> MeshLoad:
        torque_nm = self.load.pinion_torque_nm * level.torque_share
        rpm = self.load.pinion_rpm * level.speed_share
        return MeshLoad(torque_nm, rpm, self.load.mass_shares, self.load.mesh_load_factor)

    def gear_name(self, member: str) -> str:
        """What the file calls the gear in that role."""
        return self.keys.get(member, member).split(".", 1)[-1]

    def gear_label(self, member: int) -> str:
        """A name that no other gear of the file has, though every planetary stage has a sun."""
        name = self.gear_name(self.geometry.gears[member].name)
        return f"{self.stage} {name}" if self.stage else name

    def cycles_per_hour(self, member: int) -> float:
        rpm = self.load.pinion_rpm / abs(self.geometry.ratio) ** member
        return 60 * rpm * self.contacts_per_turn[member]


@dataclass(frozen=True)
class Check:
    """Under a spectrum, `stress_mpa` is the steady stress with the same safety factor."""

    member: str
    criterion: str
    stress_mpa: float
    limit_mpa: float
    required_safety_factor: float
    load_cycles: float
    damage: float | None
    life_hours: float | None

    @property
    def safety_factor(self) -> float:
        return self.limit_mpa / self.stress_mpa

    @property
    def passed(self) -> bool:
        return self.safety_factor >= self.required_safety_factor


@dataclass(frozen=True)
class Rating:
    mesh: LoadedMesh
    checks: list[Check]
    sheet: Worksheet
    """The factors at the highest torque."""

    @property
    def margin(self) -> float:
        """The lowest safety factor, as a share of the required one."""
        return min(check.safety_factor / check.required_safety_factor for check in self.checks)


def rate_mesh(mesh: LoadedMesh) -> Rating:
    levels = sorted(mesh.spectrum, key=lambda level: -level.torque_share)
    remarks = [*_likely_slips(mesh), *geometry_warnings(mesh.geometry), *mesh.remarks]
    sheets = [Worksheet(mesh.standard, mesh.given, remarks=list(remarks)) for _ in levels]
    states = [_stresses_and_strengths(mesh, level, sheet) for level, sheet in zip(levels, sheets, strict=True)]
    sheet = sheets[0]
    checks = []
    for remark in (remark for other in sheets[1:] for remark in other.remarks):
        sheet.remark(remark)
    for criterion, member in states[0]:
        cycles = [
            mesh.cycles_per_hour(member) * mesh.life_hours * level.time_share * level.speed_share for level in levels
        ]
        loads = [(count, *state[criterion, member]) for count, state in zip(cycles, states, strict=True)]
        checks.append(_check(mesh, mesh.geometry.gears[member], criterion, loads, sheet))
    return Rating(mesh, checks, sheet)


def _likely_slips(mesh: LoadedMesh) -> Iterator[str]:
    """Values that can be rated, but that quietly change the verdict if they were not meant."""
    if mesh.life_hours < _SHORTEST_USUAL_LIFE_HOURS:
        yield f"The required life is only {mesh.life_hours:g} running hours. If you meant years, correct life_hours."
    helix_deg = mesh.geometry.spec.helix_angle_deg
    if 0 < helix_deg < _SMALLEST_USUAL_HELIX_DEG:
        yield f"The helix angle is only {helix_deg:g} degrees. If you meant radians, correct helix_angle_deg."
    for criterion, (symbol, _) in REQUIRED_SAFETY.items():
        required = getattr(mesh.given, symbol)
        if required and required < 1:
            yield f"{symbol} is {required:g}, so a gear can pass the {criterion} check with a stress above its limit."


def factors_at(mesh: LoadedMesh, level: Level, sheet: Worksheet) -> LoadFactors:
    """A K_V that the file gives for the planet's other mesh holds only there, so that mesh's computed one counts."""
    other = mesh.coupled
    least_dynamic = 1.0
    if other:
        other_sheet = Worksheet(other.standard, other.given, keeps_entries=False)
        least_dynamic = computed_dynamic_factor(other.geometry, other.load_at(level), other_sheet)
    return load_factors(mesh.geometry, mesh.load_at(level), sheet, least_dynamic)


def _stresses_and_strengths(
    mesh: LoadedMesh, level: Level, sheet: Worksheet
) -> dict[tuple[str, int], tuple[float, Strength]]:
    geometry = mesh.geometry
    load = mesh.load_at(level)
    factors = factors_at(mesh, level, sheet)
    contact = contact_stresses_mpa(geometry, load, factors.flank, sheet)
    flanks = {
        ("pitting", n): (contact[n], flank_strength(geometry, gear, load, mesh.viscosity_mm2s, sheet))
        for n, gear in enumerate(geometry.gears)
    }
    roots = {
        ("bending", n): (
            root_stress_mpa(geometry, gear, load, factors.root, sheet),
            root_strength(geometry, gear, mesh.reversed_bending[n], sheet),
        )
        for n, gear in enumerate(geometry.gears)
    }
    return flanks | roots


def stresses_at(mesh: LoadedMesh, level: Level) -> dict[tuple[str, int], float]:
    """By criterion and member."""
    states = _stresses_and_strengths(mesh, level, Worksheet(mesh.standard, mesh.given))
    return {key: stress for key, (stress, _) in states.items()}


def miner_sum(loads: list[tuple[float, float, Strength]], stress_factor: float = 1) -> float:
    """Sum of cycles run over cycles to failure, for (cycles, stress, strength) at each level."""
    lives = [(cycles, strength.cycles_at(stress * stress_factor)) for cycles, stress, strength in loads]
    return sum(cycles / life if life else inf for cycles, life in lives)


def _check(
    mesh: LoadedMesh, gear: Gear, criterion: str, loads: list[tuple[float, float, Strength]], sheet: Worksheet
) -> Check:
    _, stress, strength = loads[0]
    cycles = sum(count for count, _, _ in loads)
    limit = strength.limit_mpa(cycles)
    sheet.factor(_LIFE_FACTOR[criterion], lambda: limit / strength.endurance_mpa, gear)
    if len(loads) > 1:
        # As in ISO 6336-6, the safety factor is the factor on all stresses at which the sum reaches 1.
        low = min(each.limit_mpa(cycles) / peak for _, peak, each in loads)
        high = min(each.limit_mpa(count) / peak for count, peak, each in loads)
        while high > low * (1 + 1e-7):
            middle = (low + high) / 2
            low, high = (middle, high) if miner_sum(loads, middle) <= 1 else (low, middle)
        stress = limit / low
    if not (0 < stress < inf and 0 < limit < inf):
        raise GearError(
            f"{gear.name}: its {criterion} stress or limit is no finite number. Check the load and factors."
        )
    damage: float | None = None
    life_hours = None
    if strength.given_life_factor:
        sheet.remark(f"A given {_LIFE_FACTOR[criterion]} replaces the life curve, so damage and life are unknown.")
    else:
        damage = miner_sum(loads)
        life_hours = mesh.life_hours / damage if damage else inf
    required = sheet.default(*REQUIRED_SAFETY[criterion])
    return Check(gear.name, criterion, stress, limit, required, cycles, damage, life_hours)
