"""Redraws a mesh with larger and fewer teeth, so that it fits the same housing."""

from collections.abc import Iterator
from dataclasses import replace
from math import cos, floor

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.geometry import MeshGeometry, geometry_warnings, mesh_geometry
from fleetlife.gears.iso6336.rating import Level, LoadedMesh, rate_mesh
from fleetlife.gears.iso6336.redrawing import MEASURED_DEVIATIONS

# Whole teeth seldom give the same ratio. This much is less than a wheel's diameter changes as it wears.
_RATIO_TOLERANCE = 0.03
_PINION_SHIFTS = (0.0, 0.2, 0.4, 0.6)
# The usual range of a shift, outside which teeth grow thin at the root or pointed at the tip.
_LEAST_SHIFT = -0.5
_MOST_SHIFT = 0.8
_MEASURED = ("tip_diameter_mm", "generating_shift", "span_mm", "span_teeth", *MEASURED_DEVIATIONS)


def with_fewer_teeth(mesh: LoadedMesh, module_mm: float, criterion: str) -> LoadedMesh | None:
    """The teeth and shifts at which the weaker gear is strongest in that criterion. None if no sound pair fits.

    The driven gear keeps its torque and speed, since the vehicle's effort and speed stay.
    """
    rated = []
    for geometry in _geometries(mesh.geometry, module_mm):
        growth = geometry.ratio / mesh.geometry.ratio if mesh.driver == 0 else 1
        load = replace(
            mesh.load, pinion_torque_nm=mesh.load.pinion_torque_nm / growth, pinion_rpm=mesh.load.pinion_rpm * growth
        )
        redrawn = replace(mesh, geometry=geometry, load=load)
        try:
            checks = rate_mesh(replace(redrawn, spectrum=(Level(),))).checks
        except GearError:
            continue
        rated.append((min(check.safety_factor for check in checks if check.criterion == criterion), redrawn))
    return max(rated, key=lambda pair: pair[0])[1] if rated else None


def _geometries(old: MeshGeometry, module_mm: float) -> Iterator[MeshGeometry]:
    """Those that bring no warning of undercut, pointed tips, interference or a low contact ratio."""
    spec = old.spec.model_copy(
        update={"normal_module_mm": module_mm, "centre_distance_mm": abs(old.centre_distance_mm), "shorten_tips": True}
    )
    unshifted_sum = floor(2 * old.centre_distance_mm * cos(old.helix_angle) / module_mm)
    for teeth_sum in range(unshifted_sum - 2, unshifted_sum + 2):
        pinion_teeth = round(teeth_sum / (1 + old.ratio))
        wheel_teeth = teeth_sum - pinion_teeth
        if pinion_teeth < 1 or abs(wheel_teeth / pinion_teeth / old.ratio - 1) > _RATIO_TOLERANCE:
            continue
        fresh = dict.fromkeys(_MEASURED)
        wheel = old.wheel.spec.model_copy(update=fresh | {"teeth": wheel_teeth, "profile_shift": None})
        for shift in _PINION_SHIFTS:
            pinion = old.pinion.spec.model_copy(update=fresh | {"teeth": pinion_teeth, "profile_shift": shift})
            try:
                geometry = mesh_geometry(spec, pinion, wheel, (old.pinion.name, old.wheel.name))
            except GearError:
                continue
            if _LEAST_SHIFT <= geometry.wheel.shift <= _MOST_SHIFT and not geometry_warnings(geometry):
                yield geometry
