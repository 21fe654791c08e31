"""The changes that could lengthen one gear's life. Each kind lists its steps, from the smallest up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.keys import Criterion
from fleetlife.gears.duty.spectrum import DutyLevel
from fleetlife.gears.iso6336 import redrawing
from fleetlife.gears.iso6336.rating import LoadedMesh
from fleetlife.gears.iso6336.reteething import with_fewer_teeth
from fleetlife.gears.materials import FATIGUE_LIMITS, material_words
from fleetlife.gears.wording import spaced

# With less than half of its effort, a vehicle keeps no timetable.
_LOWEST_TORQUE_PERCENT = 50
_SHOCK_STEPS = 50
# The finest grade that ordinary grinding reaches.
_FINEST_GRADE = 5
# Beyond this, a pinion that keeps its centre distance has too few teeth.
_LARGEST_MODULE_STEP_IN_PLACE = 1.5
_HELIX_MODIFICATIONS = {
    "crowning": "Crown the teeth",
    "correction_and_crowning": "Correct the helix and crown the teeth",
}


@dataclass(frozen=True)
class Step:
    words: str
    value: float | str
    build: Callable[[], DutyCase]


@dataclass(frozen=True)
class Change:
    name: str
    present_value: float | None
    steps: list[Step]
    otherwise: str
    """Why there is no step, or none that can be built."""


def changes(case: DutyCase, gear: str, criterion: Criterion) -> Iterator[Change]:
    meshes = [case.meshes[number] for number, _ in case.places[gear]]
    yield _torque_limits(case)
    if case.duty.shocks:
        yield _shock_limits(case)
    yield _grades(case, gear, meshes)
    yield _helix_modifications(case, gear, meshes)
    yield _materials(case, gear, criterion)
    yield _widths(case, gear, meshes)
    yield _modules_in_place(case, gear, criterion)
    yield _modules(case, gear, meshes)


def _redrawn(case: DutyCase, gear: str, redraw: Callable[[LoadedMesh, int], LoadedMesh]) -> DutyCase:
    """Changes every mesh that the gear is in. `redraw` also gets which member the gear is."""
    meshes = list(case.meshes)
    for number, member in case.places[gear]:
        meshes[number] = redraw(meshes[number], member)
    return replace(case, meshes=tuple(meshes))


def with_width(case: DutyCase, gear: str, width_mm: float) -> DutyCase:
    return _redrawn(
        case, gear, lambda mesh, _: redrawing.with_width(mesh, max(width_mm, mesh.geometry.spec.face_width_mm))
    )


def with_module(case: DutyCase, gear: str, module_mm: float) -> DutyCase:
    return _redrawn(case, gear, lambda mesh, _: redrawing.with_module(mesh, module_mm))


def with_material(case: DutyCase, gear: str, material: str) -> DutyCase:
    return _redrawn(
        case, gear, lambda mesh, member: redrawing.with_material(mesh, material, [mesh.geometry.gears[member].spec])
    )


def with_all_torques(case: DutyCase, factor: float) -> DutyCase:
    return replace(case, meshes=tuple(redrawing.with_torque(mesh, factor) for mesh in case.meshes))


def _with_levels(case: DutyCase, change: Callable[[DutyLevel], DutyLevel]) -> DutyCase:
    return replace(case, spectrum=replace(case.spectrum, levels=tuple(map(change, case.spectrum.levels))))


def _with_torque_limit(case: DutyCase, limit_nm: float) -> DutyCase:
    """The same work at a lower torque takes more turns, so the levels that are cut last longer."""

    def limited(level: DutyLevel) -> DutyLevel:
        if level.shock or level.torque_nm <= limit_nm:
            return level
        return replace(level, torque_nm=limit_nm, time_share=level.time_share * level.torque_nm / limit_nm)

    return _with_levels(case, limited)


def _with_shock_limit(case: DutyCase, limit_nm: float) -> DutyCase:
    return _with_levels(
        case, lambda level: replace(level, torque_nm=min(level.torque_nm, limit_nm)) if level.shock else level
    )


def _torque_limits(case: DutyCase) -> Change:
    peak_nm = case.spectrum.peak.torque_nm
    steps = []
    for percent in range(99, _LOWEST_TORQUE_PERCENT - 1, -1):
        limit_nm = float(f"{peak_nm * percent / 100:.3g}")
        if limit_nm > case.spectrum.holding_torque_nm:
            words = f"Limit the motor's torque to {limit_nm:g} N m, {percent}% of its present peak"
            steps.append(Step(words, limit_nm, partial(_with_torque_limit, case, limit_nm)))
    return Change("torque", peak_nm, steps, "The steepest climb needs all of the present torque.")


def _shock_limits(case: DutyCase) -> Change:
    highest_nm = max(shock.torque_nm for shock in case.duty.shocks)
    excess_nm = highest_nm - case.spectrum.peak.torque_nm
    steps = []
    if excess_nm > 0:
        for count in range(1, _SHOCK_STEPS + 1):
            limit_nm = float(f"{highest_nm - excess_nm * count / _SHOCK_STEPS:.3g}")
            steps.append(
                Step(f"Limit the shocks to {limit_nm:g} N m", limit_nm, partial(_with_shock_limit, case, limit_nm))
            )
    return Change("shocks", highest_nm, steps, "No shock is above the torque of ordinary running.")


def _grades(case: DutyCase, gear: str, meshes: list[LoadedMesh]) -> Change:
    def build(grade: int) -> DutyCase:
        return _redrawn(case, gear, lambda mesh, _: redrawing.with_grade(mesh, grade))

    present = max(member.spec.accuracy_grade for mesh in meshes for member in mesh.geometry.gears)
    steps = [
        Step(f'Cut gear "{spaced(gear)}" and what it meshes with to grade {grade}', grade, partial(build, grade))
        for grade in range(present - 1, _FINEST_GRADE - 1, -1)
    ]
    return Change("accuracy_grade", present, steps, f"The gears are of grade {_FINEST_GRADE} or finer already.")


def _helix_modifications(case: DutyCase, gear: str, meshes: list[LoadedMesh]) -> Change:
    def build(modification: str) -> DutyCase:
        return _redrawn(case, gear, lambda mesh, _: redrawing.with_helix_modification(mesh, modification))

    if any(mesh.given.K_Hbeta for mesh in meshes):
        return Change("helix_modification", None, [], "The file gives K_Hbeta, so crowning cannot be rated.")
    present = {mesh.geometry.spec.helix_modification for mesh in meshes}
    steps = []
    if present != {"correction_and_crowning"}:
        steps = [
            Step(words, name, partial(build, name)) for name, words in _HELIX_MODIFICATIONS.items() if present != {name}
        ]
    return Change("helix_modification", None, steps, "The helix is corrected and crowned already.")


def _materials(case: DutyCase, gear: str, criterion: Criterion) -> Change:
    number, member = case.places[gear][0]
    spec = case.meshes[number].geometry.gears[member].spec
    present_mpa = spec.sigma_h_lim_mpa if criterion == "pitting" else spec.sigma_f_lim_mpa
    stronger = []
    for name, limits in FATIGUE_LIMITS.items():
        flank_mpa, root_mpa = limits.strongest
        limit_mpa = flank_mpa if criterion == "pitting" else root_mpa
        # A steel that cures the root must not weaken the flank, nor the other way round.
        if limit_mpa > present_mpa and flank_mpa >= spec.sigma_h_lim_mpa and root_mpa >= spec.sigma_f_lim_mpa:
            stronger.append((limit_mpa, name, f'Make gear "{spaced(gear)}" of {material_words(name)}'))
    steps = [Step(words, name, partial(with_material, case, gear, name)) for _, name, words in sorted(stronger)]
    return Change("material", None, steps, "No material in the table is stronger.")


def _widths(case: DutyCase, gear: str, meshes: list[LoadedMesh]) -> Change:
    present_mm = min(mesh.geometry.spec.face_width_mm for mesh in meshes)
    widest_mm = min(map(redrawing.widest_face_mm, meshes))
    caution = ", if the given K_Hbeta still holds" if any(mesh.given.K_Hbeta for mesh in meshes) else ""
    steps = [
        Step(f"Widen the teeth to {width_mm} mm{caution}", width_mm, partial(with_width, case, gear, width_mm))
        for width_mm in redrawing.wider_faces_mm(present_mm, widest_mm)
    ]
    return Change("face_width", present_mm, steps, "The teeth are as wide as their diameter or bearings allow.")


def _modules(case: DutyCase, gear: str, meshes: list[LoadedMesh]) -> Change:
    steps = [
        Step(f"Use module {size_mm:g} with the same teeth", size_mm, partial(with_module, case, gear, size_mm))
        for size_mm in redrawing.larger_modules_mm(meshes[0])
    ]
    return Change("module", meshes[0].geometry.spec.normal_module_mm, steps, "No larger standard module fits.")


def _modules_in_place(case: DutyCase, gear: str, criterion: Criterion) -> Change:
    """Larger and fewer teeth, at the same centre distance."""
    number, _ = case.places[gear][0]
    mesh = case.meshes[number]
    present_mm = mesh.geometry.spec.normal_module_mm
    if any(len(case.places[mesh.gear_label(member)]) > 1 for member in (0, 1)):
        reason = "Fewer teeth are not searched where a gear of the mesh is also in another."
        return Change("module_and_teeth", present_mm, [], reason)
    steps = []
    for size_mm in redrawing.larger_modules_mm(mesh):
        if size_mm > _LARGEST_MODULE_STEP_IN_PLACE * present_mm:
            break
        if new := with_fewer_teeth(mesh, size_mm, criterion):
            pinion, wheel = new.geometry.gears
            words = (
                f"Use module {size_mm:g} with {pinion.teeth}/{abs(wheel.teeth)} teeth and shifts of "
                f"{pinion.shift:.2f} and {wheel.shift:.2f}, which changes the ratio by "
                f"{new.geometry.ratio / mesh.geometry.ratio - 1:+.1%}"
            )
            meshes = (*case.meshes[:number], new, *case.meshes[number + 1 :])
            steps.append(Step(words, size_mm, partial(replace, case, meshes=meshes)))
    return Change("module_and_teeth", present_mm, steps, "No larger module fits this centre distance and ratio.")
