"""For a mesh that fails: the smallest change of torque, face width, module or material that makes it pass."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from math import floor, log10

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.rating import LoadedMesh, Rating, rate_mesh
from fleetlife.gears.iso6336.redrawing import (
    larger_modules_mm,
    wider_faces_mm,
    widest_face_mm,
    with_material,
    with_module,
    with_torque,
    with_width,
)
from fleetlife.gears.materials import FATIGUE_LIMITS, material_words
from fleetlife.gears.wording import spaced

_TORQUE_STEP = 10**0.1
_TORQUE_STEPS = 20
# These narrow one step down to 0.002%.
_TORQUE_HALVINGS = 14
_FIGURES = re.compile(r"[-\d.]+")


@dataclass(frozen=True)
class Remedy:
    change: str
    works: bool
    description: str
    present_value: float | None
    new_value: float | None = None
    new_material: str | None = None
    margin: float | None = None
    centre_distance_mm: float | None = None
    centre_distance_change_mm: float | None = None
    remarks: str | None = None


@dataclass(frozen=True)
class _Trial:
    value: float | str
    build: Callable[[], LoadedMesh]
    words: str


def _limiting_torque_factor(mesh: LoadedMesh, holds: Callable[[Rating], bool]) -> float | None:
    """The nearest multiple of the torque, from 0.01 to 100, at which the verdict turns; from its passing side.

    Each torque is rated anew: the load factors grow as the load falls, so no power law would do.
    """

    def passes(factor: float) -> bool:
        return holds(rate_mesh(with_torque(mesh, factor)))

    at_first = passes(1)
    step = _TORQUE_STEP if at_first else 1 / _TORQUE_STEP
    turn = next((step**n for n in range(1, _TORQUE_STEPS + 1) if passes(step**n) != at_first), None)
    if turn is None:
        return None
    low, high = sorted((turn, turn / step))
    for _ in range(_TORQUE_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def overload_factor(mesh: LoadedMesh) -> float | None:
    """The multiple of the nominal torque at which the lowest safety factor is 1."""
    return _limiting_torque_factor(mesh, lambda rating: min(check.safety_factor for check in rating.checks) >= 1)


def remedies(rating: Rating) -> list[Remedy]:
    """Each changes one thing, and computes again every factor that the file does not give."""
    if rating.margin >= 1:
        return []
    mesh = rating.mesh
    spec = rating.mesh.geometry.spec
    torque_nm = mesh.input_torque_nm or mesh.load.pinion_torque_nm
    widest_mm = widest_face_mm(mesh)
    return [
        _first_that_passes(rating, "torque", torque_nm, _torques(mesh, torque_nm), "No torque passes."),
        _first_that_passes(
            rating, "face_width", spec.face_width_mm, _widths(mesh, widest_mm), f"No width up to {widest_mm} mm passes."
        ),
        _first_that_passes(
            rating,
            "module",
            spec.normal_module_mm,
            _modules(mesh),
            "No standard module up to three times this one passes.",
        ),
        _first_that_passes(rating, "material", None, _materials(rating), "No material in the table passes."),
    ]


def _torques(mesh: LoadedMesh, present_nm: float) -> Iterator[_Trial]:
    """In terms of the file's own torque, and rounded down to three digits, so that the printed value passes."""
    if share := _limiting_torque_factor(mesh, lambda rating: rating.margin >= 1):
        decimals = 2 - floor(log10(share * present_nm))
        new_nm = round(floor(share * present_nm * 10**decimals) / 10**decimals, decimals)
        words = f"Limit the input torque to {new_nm:.10g} N m, {new_nm / present_nm:.1%} of the present one."
        yield _Trial(new_nm, partial(with_torque, mesh, new_nm / present_nm), words)


def _widths(mesh: LoadedMesh, widest_mm: int) -> Iterator[_Trial]:
    caution = (
        " This keeps the given face load factor K_Hbeta, which a wider face would raise." if mesh.given.K_Hbeta else ""
    )
    for width_mm in wider_faces_mm(mesh.geometry.spec.face_width_mm, widest_mm):
        yield _Trial(width_mm, partial(with_width, mesh, width_mm), f"Widen both gears to {width_mm} mm.{caution}")


def _modules(mesh: LoadedMesh) -> Iterator[_Trial]:
    for size_mm in larger_modules_mm(mesh):
        yield _Trial(size_mm, partial(with_module, mesh, size_mm), f"Use module {size_mm:g} with the same teeth.")


def _materials(rating: Rating) -> Iterator[_Trial]:
    """For the gears that fail, from the weakest flank upwards."""
    mesh = rating.mesh
    failing = {check.member for check in rating.checks if not check.passed}
    weak = [gear for gear in mesh.geometry.gears if gear.name in failing]
    names = " and ".join(spaced(mesh.gear_name(gear.name)) for gear in weak)
    for name in sorted(FATIGUE_LIMITS, key=lambda name: FATIGUE_LIMITS[name].strongest):
        build = partial(with_material, mesh, name, [gear.spec for gear in weak])
        yield _Trial(name, build, f"Make the {names} of {material_words(name)}.")


def _first_that_passes(
    rating: Rating, change: str, present: float | None, trials: Iterable[_Trial], no_cure: str
) -> Remedy:
    for trial in trials:
        try:
            tried = rate_mesh(trial.build())
        except GearError:
            continue
        if tried.margin >= 1:
            distance_mm = abs(tried.mesh.geometry.centre_distance_mm)
            moved_mm = round(distance_mm - abs(rating.mesh.geometry.centre_distance_mm), 6)
            effect = f"The centre distance grows by {moved_mm:.1f} mm." if moved_mm else "The centre distance stays."
            # Figures in a remark move with the change; only a new kind of remark is news.
            known = {_FIGURES.sub("", remark) for remark in rating.sheet.remarks}
            news = "\n".join(remark for remark in tried.sheet.remarks if _FIGURES.sub("", remark) not in known)
            return Remedy(
                change,
                works=True,
                description=f"{trial.words} {effect}",
                present_value=present,
                new_value=None if isinstance(trial.value, str) else float(trial.value),
                new_material=trial.value if isinstance(trial.value, str) else None,
                margin=tried.margin,
                centre_distance_mm=distance_mm,
                centre_distance_change_mm=moved_mm,
                remarks=news or None,
            )
    return Remedy(change, False, no_cure, present)
