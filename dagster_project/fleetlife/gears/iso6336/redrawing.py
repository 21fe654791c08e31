"""A mesh with one thing changed, and the sizes that are worth trying. Both kinds of remedy search among these."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, floor, inf
from typing import Any

from fleetlife.gears.iso6336.geometry import STANDARD_MODULES_MM, mesh_geometry
from fleetlife.gears.iso6336.rating import LoadedMesh
from fleetlife.gears.iso6336.spec import Member
from fleetlife.gears.materials import FATIGUE_LIMITS

_WIDEST_PER_PINION_DIAMETER = 1.5
_MOST_WIDTHS_TRIED = 400
_LARGEST_MODULE_STEP = 3
_SCALED_LENGTHS = ("tip_diameter_mm", "span_mm", "rim_thickness_mm", "bore_mm")
MEASURED_DEVIATIONS = ("pitch_deviation_um", "base_pitch_deviation_um", "profile_deviation_um", "helix_deviation_um")


def with_torque(mesh: LoadedMesh, factor: float) -> LoadedMesh:
    load = replace(mesh.load, pinion_torque_nm=mesh.load.pinion_torque_nm * factor)
    return replace(mesh, load=load, coupled=mesh.coupled and with_torque(mesh.coupled, factor))


def _redrawn(mesh: LoadedMesh, of_mesh: dict[str, Any], of_member: Callable[[Member], dict[str, Any]]) -> LoadedMesh:
    old = mesh.geometry
    members = [gear.spec.model_copy(update=of_member(gear.spec)) for gear in old.gears]
    geometry = mesh_geometry(
        old.spec.model_copy(update=of_mesh), members[0], members[1], (old.pinion.name, old.wheel.name)
    )
    return replace(mesh, geometry=geometry, coupled=mesh.coupled and _redrawn(mesh.coupled, of_mesh, of_member))


def with_width(mesh: LoadedMesh, width_mm: float) -> LoadedMesh:
    extra_mm = width_mm - mesh.geometry.spec.face_width_mm
    return _redrawn(
        mesh,
        {"face_width_mm": width_mm},
        lambda member: {"face_width_mm": member.face_width_mm and member.face_width_mm + extra_mm},
    )


def with_module(mesh: LoadedMesh, module_mm: float) -> LoadedMesh:
    """The same teeth and shifts, so every diameter scales. Measured deviations give way to the grade's."""
    spec = mesh.geometry.spec
    scale = module_mm / spec.normal_module_mm

    def scaled(member: Member) -> dict[str, Any]:
        return {
            name: getattr(member, name) and getattr(member, name) * scale for name in _SCALED_LENGTHS
        } | dict.fromkeys(MEASURED_DEVIATIONS)

    def redrawn(one: LoadedMesh) -> LoadedMesh:
        distance_mm = one.geometry.spec.centre_distance_mm
        return _redrawn(
            replace(one, coupled=None),
            {"normal_module_mm": module_mm, "centre_distance_mm": distance_mm and distance_mm * scale},
            scaled,
        )

    return replace(redrawn(mesh), coupled=mesh.coupled and redrawn(mesh.coupled))


def with_grade(mesh: LoadedMesh, grade: int) -> LoadedMesh:
    """For each gear that is coarser. Its measured deviations give way to the grade's."""
    finer = {"accuracy_grade": grade} | dict.fromkeys(MEASURED_DEVIATIONS)
    return _redrawn(mesh, {}, lambda member: finer if member.accuracy_grade > grade else {})


def with_helix_modification(mesh: LoadedMesh, modification: str) -> LoadedMesh:
    return _redrawn(mesh, {"helix_modification": modification}, lambda member: {})


def widest_face_mm(mesh: LoadedMesh) -> int:
    shaft = mesh.geometry.spec.shaft
    smaller_mm = min(abs(gear.reference_diameter_mm) for gear in mesh.geometry.gears)
    between_bearings_mm = shaft.bearing_span_mm if shaft else inf
    return floor(min(_WIDEST_PER_PINION_DIAMETER * smaller_mm, between_bearings_mm))


def wider_faces_mm(present_mm: float, widest_mm: int) -> range:
    """Every whole millimetre, or larger steps for a very wide gear."""
    return range(floor(present_mm) + 1, widest_mm + 1, max(ceil(widest_mm / _MOST_WIDTHS_TRIED), 1))


def larger_modules_mm(mesh: LoadedMesh) -> list[float]:
    present_mm = mesh.geometry.spec.normal_module_mm
    return [size_mm for size_mm in STANDARD_MODULES_MM if 1 < size_mm / present_mm <= _LARGEST_MODULE_STEP]


def with_material(mesh: LoadedMesh, material: str, members: list[Member]) -> LoadedMesh:
    limits = FATIGUE_LIMITS[material]
    flank_mpa, root_mpa = limits.strongest
    new = {
        "treatment": limits.treatment,
        "sigma_h_lim_mpa": flank_mpa,
        "sigma_f_lim_mpa": root_mpa,
        "hardness_hb": limits.highest_hb,
        "youngs_modulus_mpa": None,
    }
    return _redrawn(mesh, {}, lambda member: new if any(member is chosen for chosen in members) else {})
