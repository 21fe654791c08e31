"""The unit that a sheet states for a quantity: in the settings, in the header, or in the cells' number format."""

import polars as pl

from fleetlife.digits import counted
from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.number_formats import MINUTE_MARKS, unread_labels
from fleetlife.intake.layout.field_text import label_column, with_unit
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import quoted
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.quantities.intervals import FIELD_OF_UNIT
from fleetlife.intake.records.quantities.unit_doubts import BARE_NUMBER, doubt_unit
from fleetlife.intake.text import fold, on_strings
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import DURATION_FORMS, FIELDS, INTERVALS, units_of


def stated_unit(draft: Draft, name: str) -> str | None:
    column = draft.column_of(name)
    in_header = column.unit(name, draft.context.vocabulary) if column and units_of(name) else None
    return draft.context.source.units.get(name) or in_header or draft.units_in_formats.get(name)


def require_one_unit(draft: Draft, name: str) -> None:
    """In a wide sheet a field has several columns, and all are read in the unit of the first."""
    columns = [column for field, column in draft.sources if field == name]
    if name in draft.context.source.units or not units_of(name):
        return
    unit = stated_unit(draft, name)
    for column in columns[1:]:
        own = column.unit(name, draft.context.vocabulary)
        if own and own != unit and (unit or own not in ("h", "km")):
            raise UnreadableError(
                f'its header does not state the same unit as "{column.header}". Write all these columns in one unit'
            )


def with_units_of_formats(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    """A format that the whole column shares counts as its header would. Otherwise each cell keeps its own unit."""
    for name, column in dict(draft.sources).items():
        if label_column(name) in text.columns and text[label_column(name)].count():
            text = text.with_columns(_read_formats(draft, name, column, text))
    return text


def _read_formats(draft: Draft, name: str, column: SheetColumn, text: pl.DataFrame) -> pl.Series:
    is_number = text[name].str.contains(BARE_NUMBER) & text[name].str.contains("[1-9]") & ~text["is_total"]
    labels = text[label_column(name)].filter(is_number)
    meanings = {label: _unit_of(label, name, draft.context.vocabulary) for label in labels.drop_nulls().unique().sort()}
    is_set = name in draft.context.source.units
    if (unknown := [label for label, unit in meanings.items() if unit is None]) and not is_set:
        said = f"shows {quoted(unknown)}. That is no known unit of such a column, so the stored numbers were read."
        doubt_unit(draft, name, column, f'The number format of "{column.header}" {said}')
    shown = {unit for unit in meanings.values() if unit}
    if not shown:
        return text[name]
    units = text[label_column(name)].replace_strict(meanings, default=None, return_dtype=pl.String)
    plain = units.filter(is_number).null_count()
    stated = stated_unit(draft, name)
    sizes = units_of(name)
    if len(shown) == 1 and (unit := min(shown)) in sizes:
        if stated and (sizes[stated] == sizes[unit] or (is_set and not plain)):
            return text[name]
        if stated and not is_set:
            used = "Each such cell was read as it is shown." if plain else "The header was followed."
            doubt_unit(draft, name, column, f'"{column.header}" has a number format that shows {unit}. {used}')
            if not plain:
                return text[name]
        # Plain numbers among a job's durations are judged later, by their size.
        elif not stated and (not plain or (FIELDS[name] != "hours" and plain <= len(labels) / 2)):
            _take_for_the_column(draft, name, column, unit, plain)
            return text[name]
    draft.notes.append(f'In "{column.header}", a number format gives the unit of each cell that has one.')
    written = with_unit(pl.lit(text[name]), pl.lit(units.replace("1000 km", "tkm")), None)
    return pl.select(pl.when(units.is_not_null()).then(written).otherwise(text[name]).alias(name)).to_series()


def _take_for_the_column(draft: Draft, name: str, column: SheetColumn, unit: str, plain_numbers: int) -> None:
    draft.units_in_formats[name] = unit
    said = f'"{column.header}" was read in {unit}, as its number format shows.'
    if plain_numbers:
        others = counted(plain_numbers, "number that lacks the format was", "numbers that lack the format were")
        doubt_unit(draft, name, column, f"{said} The {others} read so too.", unit)
    else:
        draft.notes.append(said)


def _unit_of(label: str, name: str, vocabulary: Vocabulary) -> str | None:
    (folded,) = on_strings(["min" if label in MINUTE_MARKS else label], fold)
    if not vocabulary.is_only_a_unit(folded):
        return None
    if name in INTERVALS:  # a programme's column may mix the two kinds of limit
        unit = vocabulary.unit_in(folded, "duration")
        return unit if unit in FIELD_OF_UNIT else None
    unit = vocabulary.unit_in(folded, name)
    return None if unit in DURATION_FORMS else unit


def doubt_unread_formats(draft: Draft) -> None:
    """In xls, xlsb and ods, it is only known that some cell of the workbook shows such a unit."""
    for label in unread_labels(draft.context.sheet.note):
        for name, column in draft.quantities_with_no_unit():
            if _unit_of(label, name, draft.context.vocabulary) not in (None, "h", "km"):
                said = f'and a number format in the workbook shows "{label}". It was not applied.'
                doubt_unit(draft, name, column, f'"{column.header}" states no unit, {said}')
