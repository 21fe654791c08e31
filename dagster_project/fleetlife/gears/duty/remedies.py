"""What each remedy would buy in years, and the smallest change of each kind that gives a wanted life."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import inf

import numpy as np

from fleetlife.gears.duty import changes
from fleetlife.gears.duty.calibration import Anchor, Baseline
from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.damage import Damage
from fleetlife.gears.gear_file import GearError, Row
from fleetlife.gears.iso6336.rating import Rating
from fleetlife.gears.iso6336.remedies import Remedy
from fleetlife.gears.wording import spaced

# Up to this many steps are all tried in turn, since a larger one need not be better.
_FEW_STEPS = 6
_SAME_DISTANCE_MM = 1e-6


@dataclass(frozen=True)
class _Outcome:
    step: changes.Step
    damage: Damage
    b10_years: dict[str, float]
    """By the curve: `iso` or `cautious`."""


def cautious_damage(before: Damage, after: Damage) -> Damage:
    """No level's damage falls faster than the limited-life line has it: d' = max(d_ISO', d s' / s).

    Beyond the knee, ISO's curve is so flat that 5% less stress promises ten times the life, and a little less again
    an endless one. That gain is lost if the real damage comes from rarer and larger loads than the duty has.
    """
    scalable = np.isfinite(before.miner) & (before.on_steep_line > 0)
    scaled = np.zeros_like(before.miner)
    scaled[scalable] = before.miner[scalable] * after.on_steep_line[scalable] / before.on_steep_line[scalable]
    return replace(after, miner=np.maximum(after.miner, scaled))


def life_remedy_rows(baseline: Baseline) -> Iterator[Row]:
    """There are no rows if the gear reaches the wanted life as it is."""
    case = baseline.case
    present = baseline.estimate.damage
    wanted_years = case.wanted_b10_years
    if baseline.b10_years >= wanted_years:
        return
    about = {
        "gear": present.gear,
        "criterion": present.criterion,
        "load_factor": baseline.estimate.load_factor,
        "present_b10_years": baseline.b10_years,
        "wanted_b10_years": wanted_years,
        "basis": baseline.basis,
    }
    for change in changes.changes(case, present.gear, present.criterion):
        for row in _rows_of_change(baseline, change, wanted_years):
            yield about | {"change": change.name, "present_value": change.present_value} | row


def _rows_of_change(baseline: Baseline, change: changes.Change, wanted_years: float) -> Iterator[Row]:
    anchor = baseline.estimate

    @cache
    def outcome(index: int) -> _Outcome | None:
        step = change.steps[index]
        try:
            damage = anchor.damage_in(step.build())
        except GearError:
            return None
        cautious = cautious_damage(anchor.damage, damage)
        return _Outcome(step, damage, {"iso": anchor.b10_years(damage), "cautious": anchor.b10_years(cautious)})

    for curve in ("iso", "cautious"):
        chosen = _smallest_reaching(len(change.steps), outcome, curve, wanted_years)
        if chosen is None:
            yield {"curve": curve, "reaches_wanted": False, "description": change.otherwise}
        elif chosen.b10_years[curve] <= baseline.b10_years:
            words = f"No change of the {spaced(change.name)} that was tried lengthens the life."
            yield {"curve": curve, "reaches_wanted": False, "description": words}
        else:
            yield {"curve": curve} | _outcome_row(baseline, chosen, curve, wanted_years)


def _smallest_reaching(
    count: int, outcome: Callable[[int], _Outcome | None], curve: str, wanted_years: float
) -> _Outcome | None:
    """The first step that gives the wanted life, or else the best of those tried.

    It goes up in doubling strides and then halves the last one. A plain bisection could miss the best face width,
    beyond which the life falls again.
    """

    def years(index: int) -> float:
        tried = outcome(index)
        return tried.b10_years[curve] if tried else -inf

    rungs = list(range(count))
    if count > _FEW_STEPS:
        rungs = sorted({*(2**power - 1 for power in range(count.bit_length())), count - 1})
    short = -1
    for enough in rungs:
        if years(enough) >= wanted_years:
            while enough - short > 1:
                middle = (short + enough) // 2
                if years(middle) >= wanted_years:
                    enough = middle
                else:
                    short = middle
            return outcome(enough)
        short = enough
    # Of steps that are equally good, the smallest.
    return outcome(max(rungs, key=lambda index: (years(index), -index))) if rungs else None


def _outcome_row(baseline: Baseline, outcome: _Outcome, curve: str, wanted_years: float) -> Row:
    step = outcome.step
    changed = outcome.damage.case
    b10_years = outcome.b10_years[curve]
    moved_mm = max(
        abs(new.geometry.centre_distance_mm) - abs(old.geometry.centre_distance_mm)
        for old, new in zip(baseline.case.meshes, changed.meshes, strict=True)
    )
    keeps_distance = moved_mm < _SAME_DISTANCE_MM
    effect = "" if keeps_distance else f" The centre distance grows by {moved_mm:.1f} mm."
    return {
        "b10_years": b10_years,
        **_bounds(baseline, changed, b10_years, curve),
        **_gain(baseline, b10_years),
        "reaches_wanted": b10_years >= wanted_years,
        "new_choice" if isinstance(step.value, str) else "new_value": step.value,
        "keeps_centre_distance": keeps_distance,
        "centre_distance_change_mm": 0.0 if keeps_distance else moved_mm,
        "description": f"{step.words}.{effect}",
        **_weakest_mate(baseline, changed, curve),
    }


def _damage_by(anchor: Anchor, changed: DutyCase, curve: str) -> Damage:
    damage = anchor.damage_in(changed)
    return cautious_damage(anchor.damage, damage) if curve == "cautious" else damage


def _bounds(baseline: Baseline, changed: DutyCase, b10_years: float, curve: str) -> Row:
    """The change is rated again at each bound of the load factor. The bounds are never closer than the field's own."""
    row = {}
    for name, anchor, outermost in (("lower", baseline.at_short_life, min), ("upper", baseline.at_long_life, max)):
        if anchor and anchor.field_b10_years:
            as_in_field = b10_years * anchor.field_b10_years / baseline.b10_years
            row[f"b10_{name}_years"] = outermost(anchor.b10_years(_damage_by(anchor, changed, curve)), as_in_field)
    return row


def _gain(baseline: Baseline, b10_years: float) -> Row:
    """In the long run a part fails once in its mean life, so a life r times as long avoids 1 - 1/r of the failures."""
    row = {}
    if baseline.field_b10_hours:
        row["field_b10_hours"] = baseline.field_b10_hours * (b10_years / baseline.b10_years)
    if baseline.failures_per_year and b10_years:
        row["failures_avoided_per_year"] = baseline.failures_per_year * (1 - baseline.b10_years / b10_years)
    return row


def _weakest_mate(baseline: Baseline, changed: DutyCase, curve: str) -> Row:
    """A remedy is of little use if the gear's mate breaks next, in the same way."""
    mates = [(mate.damage, _damage_by(mate, changed, curve)) for mate in baseline.mates]
    before, after = min(mates, key=lambda damages: damages[1].b1_years)
    return {
        "mate": after.gear,
        "mate_present_b10_years": baseline.estimate.b10_years(before),
        "mate_b10_years": baseline.estimate.b10_years(after),
    }


def field_gain(baseline: Baseline, rating: Rating, remedy: Remedy) -> Row:
    """What a remedy for a failed check would do for the gear that fails in the field."""
    anchor = baseline.estimate
    if anchor.field_b10_years is None or not remedy.works:
        return {}
    try:
        damage = anchor.damage_in(_with_remedy(baseline, rating, remedy))
    except GearError:
        # It fits the mesh that it was found for, but not the gear's other one.
        return {}
    b10_years = anchor.b10_years(cautious_damage(anchor.damage, damage))
    return _gain(baseline, b10_years) | {
        "field_b10_years": b10_years,
        "iso_b10_years": anchor.b10_years(damage),
        "field_basis": baseline.basis,
    }


def _with_remedy(baseline: Baseline, rating: Rating, remedy: Remedy) -> DutyCase:
    case = baseline.case
    gear = baseline.estimate.damage.gear
    mesh = rating.mesh
    if remedy.change == "torque" and remedy.new_value and remedy.present_value:
        return changes.with_all_torques(case, remedy.new_value / remedy.present_value)
    roles = {mesh.gear_label(member): mesh.geometry.gears[member].name for member in (0, 1)}
    if gear not in roles:
        return case
    if remedy.change == "face_width" and remedy.new_value:
        return changes.with_width(case, gear, remedy.new_value)
    if remedy.change == "module" and remedy.new_value:
        return changes.with_module(case, gear, remedy.new_value)
    if remedy.new_material and any(check.member == roles[gear] and not check.passed for check in rating.checks):
        return changes.with_material(case, gear, remedy.new_material)
    return case
