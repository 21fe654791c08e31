"""The load factor at which a gear's calculated life meets the life fitted to its failures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from math import inf, sqrt
from typing import Any, Literal

from fleetlife.digits import amount
from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.damage import Damage, gear_damage, weakest_first
from fleetlife.gears.duty.keys import Failure
from fleetlife.gears.wording import part_words, spaced

_LOWEST_FACTOR = 0.1
_HIGHEST_FACTOR = 10.0
_SEARCH_STEP = 1.25
# Life goes with up to the 50th power of the load, so this leaves it within about 1%.
_FACTOR_TOLERANCE = 1.0002
# If the nearest calculated life is further than this from the field's, the S-N curve has a step there.
_LARGEST_STEP = 2.0

Bounded = tuple[float, float | None, float | None]
"""An estimate, and its lower and upper confidence bound."""


@dataclass(frozen=True)
class FieldLife:
    """A Weibull fit to the log. The lives are in its own `clock`."""

    clock: Literal["hours", "km"]
    b1: Bounded
    b10: Bounded
    mean_life: float
    log_hours_per_year: float
    b10_hours: float | None = None
    """Of the fit in hours, where there is one, whatever the clock."""
    failures_per_year: float | None = None
    caveats: str | None = None


@dataclass(frozen=True)
class Anchor:
    """A load factor, the gear's damage there, and how a calculated life becomes an expected B10."""

    load_factor: float
    damage: Damage
    field_b10_years: float | None = None

    def damage_in(self, case: DutyCase) -> Damage:
        present = self.damage
        return gear_damage(case, present.gear, present.criterion, self.load_factor, present.damaging_levels)

    def b10_years(self, changed: Damage) -> float:
        """With a field life, B10' = B10 L' / L: a change scales the field's law as it scales the calculated life."""
        if self.field_b10_years is None:
            return changed.life_years(10)
        return self.field_b10_years * (changed.b1_years / self.damage.b1_years)


@dataclass(frozen=True)
class Baseline:
    """The gear as it is now, from which every change is measured."""

    estimate: Anchor
    basis: str
    at_short_life: Anchor | None = None
    at_long_life: Anchor | None = None
    field_b10_hours: float | None = None
    failures_per_year: float | None = None

    @property
    def case(self) -> DutyCase:
        return self.estimate.damage.case

    @property
    def b10_years(self) -> float:
        return self.estimate.b10_years(self.estimate.damage)

    @cached_property
    def mates(self) -> list[Anchor]:
        """The gears that it meshes with, at the same load and in the same criterion."""
        damage = self.estimate.damage
        factor = self.estimate.load_factor
        names = [self.case.meshes[number].gear_label(1 - member) for number, member in self.case.places[damage.gear]]
        return [Anchor(factor, gear_damage(self.case, name, damage.criterion, factor)) for name in names]


def uncalibrated(case: DutyCase, failure: Failure | None) -> Baseline:
    """The duty as the file gives it: for the gear that is said to fail if its life is short, else for the weakest."""
    damage = failure and gear_damage(case, failure.gear, failure.criterion)
    if not damage or damage.life_years(10) >= case.wanted_b10_years:
        damage = weakest_first(case)[0]
    basis = (
        f"Calculated for {damage.words} under the duty as given, with an assumed Weibull shape of "
        f"{case.duty.weibull_shape:g}. No field life confirms it."
    )
    return Baseline(Anchor(1.0, damage), basis)


def explaining_damage(case: DutyCase, failure: Failure, b1_years: float) -> tuple[float, Damage] | None:
    """The smallest load factor at which the calculated B1 is no longer than this one, and the damage there."""

    @cache
    def damage_at(factor: float) -> Damage:
        return gear_damage(case, failure.gear, failure.criterion, factor)

    low = high = 1.0
    while damage_at(high).b1_years > b1_years:
        low = high
        high *= _SEARCH_STEP
        if low > _HIGHEST_FACTOR:
            return None
    while damage_at(low).b1_years <= b1_years:
        high = low
        low /= _SEARCH_STEP
        if high < _LOWEST_FACTOR:
            return None
    while high > low * _FACTOR_TOLERANCE:
        middle = sqrt(low * high)
        if damage_at(middle).b1_years > b1_years:
            low = middle
        else:
            high = middle
    return high, damage_at(high)


def calibrate(case: DutyCase, failure: Failure, field: FieldLife) -> tuple[dict[str, Any], Baseline | None]:
    """The findings for `gear_field_life`, and the baseline unless no load gives the field's life.

    The lives are matched at 1% failed, because the S-N curves are for 1%. So no assumed scatter enters the factor.
    """
    per_year = _clock_per_year(case, failure, field)
    b1_years = _in_years(field.b1, per_year)
    b10_years = _in_years(field.b10, per_year)
    found = [explaining_damage(case, failure, years) if years else None for years in b1_years]
    anchors = [_anchor(*each) for each in zip(found, b1_years, b10_years, strict=True)]
    as_given = gear_damage(case, failure.gear, failure.criterion)
    failures_per_year = failure.units * per_year / field.mean_life if failure.units else field.failures_per_year
    row: dict[str, Any] = {
        "duty_b1_years": as_given.b1_years,
        "field_b1_years": b1_years[0],
        "field_b10_years": b10_years[0],
        "field_b10_lower_years": b10_years[1],
        "field_b10_upper_years": b10_years[2],
        "failures_per_year": failures_per_year,
        # A longer life takes a lower load, so the bounds swap.
        "explaining_load_factor": found[0] and found[0][0],
        "explaining_load_factor_lower": found[2] and found[2][0],
        "explaining_load_factor_upper": found[1] and found[1][0],
    }
    if found[0] is None:
        explanation = (
            f"No load from {_LOWEST_FACTOR:g} to {_HIGHEST_FACTOR:g} times the duty gives {as_given.words} the "
            "field's life. Check the duty's units, and which gear fails."
        )
        return row | {"explanation": explanation}, None

    factor, damage = found[0]
    ranked = weakest_first(case, factor)
    sooner = [other for other in ranked if other.per_hour > damage.per_hour]
    first = sooner[0] if sooner else damage
    row |= {
        "damaging_loads": damage.main_loads(),
        "first_gear": first.gear,
        "first_criterion": first.criterion,
        "first_b1_years": first.b1_years,
        "another_fails_first": bool(sooner),
        "explanation": " ".join(_explanation(as_given, found[0], b1_years[0], is_step=anchors[0] is None)),
        "disagreement": _disagreement(factor, damage, sooner, b1_years[0]),
        "field_basis": _field_basis(case, failure, field, per_year),
    }
    if anchors[0] is None:
        return row, None
    basis = (
        f"These lives are extrapolations, for {damage.words} alone. They take {factor:.2f} times every load of the "
        "duty to be the cause, and scale the field's life as a change scales the calculated one. The bounds hold only "
        "the uncertainty of the fit, not that of the assumed inputs."
    )
    return row, Baseline(anchors[0], basis, anchors[1], anchors[2], field.b10_hours, failures_per_year)


def unexplained(failure: Failure | None, component: str) -> dict[str, Any]:
    if failure is None:
        return {"explanation": "To find the load that explains the field's life, name what breaks under [failure]."}
    failures = f'failures of "{component}"' + (f' in the mode "{failure.mode}"' if failure.mode else "")
    return {
        "explanation": f"The {failures} have no fitted life on a clock that the duty has, so no load can be "
        f"found for {part_words(failure.gear, failure.criterion)}. Check the name, or wait for failures."
    }


def _clock_per_year(case: DutyCase, failure: Failure, field: FieldLife) -> float:
    if field.clock == "km":
        assert case.spectrum.km_per_year
        return case.spectrum.km_per_year
    return failure.log_hours_per_year or field.log_hours_per_year


def _in_years(life: Bounded, per_year: float) -> Bounded:
    estimate, *bounds = life
    lower, upper = (bound / per_year if bound and bound < inf else None for bound in bounds)
    return estimate / per_year, lower, upper


def _anchor(found: tuple[float, Damage] | None, b1_years: float | None, b10_years: float | None) -> Anchor | None:
    if not (found and b1_years and b10_years) or found[1].b1_years * _LARGEST_STEP < b1_years:
        return None
    return Anchor(*found, b10_years)


def _explanation(
    as_given: Damage, found: tuple[float, Damage], field_b1_years: float, *, is_step: bool
) -> Iterator[str]:
    factor, damage = found
    years = amount(as_given.b1_years, "years")
    calculated = f"reach 1% failures after {years}" if as_given.per_hour else "never fail"
    yield (
        f"Under the duty as given, {as_given.words} {calculated} by calculation. In the field 1% fail in "
        f"{amount(field_b1_years, 'years')}, which takes {factor:.2f} times every load of the duty."
    )
    if loads := damage.main_loads():
        yield f"The damage then comes from {loads.replace('; ', ' and ')}."
    if factor > 1:
        yield "A weaker steel or a worse contact than assumed would explain it too."
    else:
        yield "So the duty is harsher than service, or the gear is stronger than assumed."
    if is_step:
        yield (
            "At that load the calculated life drops in one step, at a static limit or where the S-N curve is level. "
            "So no remedy's life can be scaled from the field's."
        )


def _disagreement(factor: float, damage: Damage, sooner: list[Damage], field_b1_years: float) -> str | None:
    if not sooner:
        return None
    first = sooner[0]
    text = (
        f"At {factor:.2f} times the duty, the calculation would have something else fail first: {first.words}, with "
        f"1% failed after {amount(first.b1_years, 'years')}."
    )
    if len(sooner) > 1:
        text += f" At that load, {len(sooner)} calculated lives are shorter than that of the part that breaks."
    for other in sooner[1:]:
        if other.gear == damage.gear:
            text += f" One of them is that of {other.words}."
    as_given = gear_damage(first.case, first.gear, first.criterion)
    if as_given.b1_years < field_b1_years:
        return (
            f"{text} Even under the duty as given, {first.words} would fail sooner than the field shows. So some "
            "inputs are too harsh, or that damage goes unrecorded. Inspect that gear before you rely on the factor."
        )
    return f'{text} So the overload or weakness may be local to gear "{spaced(damage.gear)}".'


def _field_basis(case: DutyCase, failure: Failure, field: FieldLife, per_year: float) -> str:
    counted = f'the failures in the mode "{failure.mode}"' if failure.mode else "every failure of the component"
    if field.clock == "km":
        year = f"A year is {amount(per_year, 'km')}."
    else:
        year = (
            f"A year is {amount(per_year, 'h')} in the log, and {amount(case.spectrum.hours_per_year, 'h')} "
            "of the duty."
        )
    return " ".join(filter(None, [f"The field's life counts {counted} against this gear.", year, field.caveats]))
