"""Asks about the unit of a duration or a distance, where the sheet leaves it open."""

import re

from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.sheet_tables import UNIT_IN_TITLE
from fleetlife.intake.questions import Question, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.text import fold, on_distinct, on_strings
from fleetlife.intake.values.vocabulary import BRACKETS
from fleetlife.sheet_kinds import DURATION_FORMS, FIELDS, units_of

UNIT_NAMES = {"h": "hours", "min": "minutes", "days": "days", "s": "seconds", "km": "km", "miles": "miles"}
CALENDAR_UNITS = ("days", "weeks", "months", "years")
BARE_NUMBER = r"^[\d\s.,\x{2063}]+$"
_FACTOR = re.compile(r"x?10*")


def doubt_unit(draft: Draft, name: str, column: SheetColumn, cause: str, proposed: str | None = None) -> None:
    if name in draft.doubted_units:
        return
    draft.doubted_units.add(name)
    units = [unit for unit in (CALENDAR_UNITS if FIELDS[name] == "days" else UNIT_NAMES) if unit in units_of(name)]
    options = [
        source_option(UNIT_NAMES.get(unit, unit), is_proposed=unit == proposed, units={name: unit}) for unit in units
    ]
    question = Question(
        f'In which unit are the plain numbers of "{column.header}"?',
        options,
        is_clear=bool(proposed),
        example=draft.table.sample.described(column),
    )
    is_stated = column.unit(name, draft.context.vocabulary) is not None
    choice = '"km" }, or "miles",' if FIELDS[name] == "km" else '"..." }'
    cure = f"Confirm or correct that with units = {{ {name} = {choice} under [[source]]."
    draft.warn(f"{cause} {cure}", None if is_stated else question)


def warn_of_unknown_brackets(draft: Draft) -> None:
    """A bracket in the header of a quantity is most likely its unit."""
    for name, column in draft.quantities_with_no_unit():
        if name not in draft.table.choice.unit_columns and has_unknown_bracket(draft, column):
            assumed = {"km": "km", "days": "days"}.get(FIELDS[name], "hours")
            doubt_unit(
                draft, name, column, f'The bracket in "{column.header}" is no known unit, so {assumed} were assumed.'
            )


def warn_of_scaled_units(draft: Draft) -> None:
    """Under "(1/100 h)", 150 is not 150 hours."""
    vocabulary = draft.context.vocabulary
    for name, column in dict(draft.sources).items():
        unit = draft.fields[name].unit if name in draft.fields and name not in draft.context.source.units else None
        if unit is None or unit in DURATION_FORMS:
            continue
        for bracket in BRACKETS.findall(column.folded):
            others = vocabulary.own_words(bracket) - ({"1000"} if unit == "1000 km" else set())
            is_scaled = others & vocabulary.words["scales"] or any(map(_FACTOR.fullmatch, others))
            if is_scaled and vocabulary.unit_in(bracket, name):
                said = f"was read as plain {UNIT_NAMES.get(unit, unit)}. If its unit is another, convert the column."
                doubt_unit(draft, name, column, f'"{column.header}" {said}')


def warn_of_units_in_titles(draft: Draft) -> None:
    """A title such as "All times in minutes" gives the unit only if it stands just over the header."""
    for title in draft.table.titles:
        stated = UNIT_IN_TITLE.search(title)
        unit = draft.context.vocabulary.units.get(on_strings([stated[1]], fold)[0]) if stated else None
        if unit in (None, "h", "km"):
            continue
        for name, column in draft.quantities_with_no_unit():
            if name not in draft.table.choice.unit_columns and unit in units_of(name):
                cause = f'The title says "{title}", but "{column.header}" states no unit, and may be read in another.'
                doubt_unit(draft, name, column, cause)


def has_unknown_bracket(draft: Draft, column: SheetColumn) -> bool:
    return any(draft.context.vocabulary.own_words(text) for text in BRACKETS.findall(column.folded))


def doubt_miles(draft: Draft) -> None:
    """Plain distances are read as km. Railways say "mileage" for either, and miles as km make every life 38% short."""
    vocabulary = draft.context.vocabulary
    for name, column in draft.quantities_with_no_unit():
        typed = draft.fields[name]
        if FIELDS[name] not in ("km", "life") or name in draft.table.choice.unit_columns:
            continue
        is_bare = typed.raw.str.contains(BARE_NUMBER)
        if not (is_bare & typed.raw.str.contains("[1-9]")).any():
            continue
        words = on_distinct(typed.raw.filter(~is_bare), lambda cell: fold(cell).str.extract(r"\p{L}+", 0)).unique()
        is_mileage = vocabulary.mentions(f"{column.folded} {column.caption}", "mileage")
        if FIELDS[name] == "life":
            if is_mileage and name == "duration" and "clock" not in draft.fields:
                doubt_unit(draft, name, column, f'"{column.header}" states no unit, so hours were assumed.')
        elif any(vocabulary.units.get(word) == "miles" for word in words):
            doubt_unit(
                draft, name, column, f'In "{column.header}", some values are in miles. The others were read as km.'
            )
        elif is_mileage:
            doubt_unit(draft, name, column, f'"{column.header}" may be in miles or in km, and was read as km.')
