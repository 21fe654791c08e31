"""Takes a programme's intervals apart, where one cell gives both limits or its own unit: "50 000 km / 1 an"."""

import re
from dataclasses import replace

import polars as pl

from fleetlife.digits import counted
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import quoted
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.quantities.unit_doubts import CALENDAR_UNITS, doubt_unit
from fleetlife.intake.text import cleaned, fold, on_strings
from fleetlife.intake.values import numbers
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.sheet_kinds import INTERVALS, KM_PER_UNIT

FIELD_OF_UNIT = (
    dict.fromkeys(KM_PER_UNIT, "interval_km")
    | dict.fromkeys(CALENDAR_UNITS, "interval_days")
    | {"h": "interval_meter_hours"}
)
_QUANTITY = re.compile(r"(\d[\d.,]*) ?([^\W\d]+)")
_SHARABLE = ("interval_km", "interval_days")
_BARE = re.compile(r"\d[\d.,]*")

_Intervals = dict[str, list[str | None]]
"""For each of `INTERVALS`, its text in each row."""


def with_intervals_apart(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    """Moves each limit to its own field, with its unit. A field's own column wins over one such as "Interval"."""
    vocabulary = draft.context.vocabulary
    shared = draft.column_of("interval_km")
    if shared and shared == draft.column_of("interval_days"):  # the settings name one column for both limits
        draft.sources = [(name, column) for name, column in draft.sources if name not in _SHARABLE]
        text = text.drop(_SHARABLE)
    else:
        shared = None
    own = [name for name in INTERVALS if name in text.columns]
    limits: _Intervals = {name: text[name].to_list() if name in own else [None] * text.height for name in INTERVALS}
    for name in own:
        for row, written in enumerate(on_strings(text[name], numbers.prepare)):
            found = _limits_in(written, vocabulary)
            if name == "interval_days" and set(found) == {"interval_meter_hours"}:
                continue  # under a header of calendar time, "48 h" is two days
            if found and all(other == name or _is_blank(limits[other][row]) for other in found):
                limits[name][row] = None
                for other, limit in found.items():
                    limits[other][row] = limit
    _warn_of_bare_days(draft, text)
    for column in draft.unused():
        if column == shared or vocabulary.heads_intervals(column.folded):
            _read_column(draft, column, text, limits)
    given = [name for name in INTERVALS if name in own or any(limits[name])]
    return text.with_columns(pl.Series(name, limits[name], pl.String) for name in given)


def _is_blank(cell: str | None) -> bool:
    return cell is None or cleaned(pl.Series([cell]))[0] is None


def _limits_in(written: str, vocabulary: Vocabulary) -> dict[str, str]:
    """By field. It is empty unless every word is understood, since "5000 km, then 20000 km" is no one limit."""
    spelled = re.sub(r"[^\W\d]+", lambda word: f" {vocabulary.intervals.get(word[0], word[0])}", written)
    spelled = " ".join(spelled.split())
    quantities = _QUANTITY.findall(spelled)
    found = {FIELD_OF_UNIT.get(vocabulary.units.get(word, ""), ""): f"{amount} {word}" for amount, word in quantities}
    others = set(re.findall(r"\w+", _QUANTITY.sub(" ", spelled))) - vocabulary.words["in_intervals"]
    return {} if others or "" in found or len(found) < len(quantities) else found


def _read_column(draft: Draft, column: SheetColumn, text: pl.DataFrame, limits: _Intervals) -> None:
    cells = draft.cells(column, text)
    units = _units_of_plain_numbers(draft, column, text)
    labels = on_strings(draft.labels(column, text), fold)
    unread = []
    filled = set()
    for row, written in enumerate(on_strings(cells, numbers.prepare)):
        with_unit = f"{written} {units[row] or labels[row]}" if _BARE.fullmatch(written) else written
        found = _limits_in(with_unit, draft.context.vocabulary)
        for name, limit in found.items():
            if _is_blank(limits[name][row]) and draft.context.source.columns.get(name) != [""]:
                limits[name][row] = limit
                filled.add(name)
        if written and not found and not text["filtered"][row]:
            unread.append(row)
    draft.sources += [(name, replace(column, tier=Tier.FALLBACK)) for name in sorted(filled)]
    if unread:
        draft.warn(
            f'"{column.header}" is not used in {counted(len(unread), "row")}, first in row '
            f"{text['source_row'][unread[0]]}: {quoted(cells.gather(unread).unique(maintain_order=True))}. Write each "
            'interval with its unit, such as "50000 km", "6 months", "500 h" or "50000 km / 1 year".'
        )


def _units_of_plain_numbers(draft: Draft, column: SheetColumn, text: pl.DataFrame) -> list[str]:
    """Row by row from the next column, or else from the header or the settings."""
    vocabulary = draft.context.vocabulary
    for other in draft.unused():
        if other.index == column.index + 1 and draft.table.sample.share_among(other, list(vocabulary.units)) > 1 / 2:
            draft.table.choice.unit_columns[column.header] = other
            return on_strings(draft.cells(other, text), numbers.prepare)
    settings = [unit for name, unit in draft.context.source.units.items() if name in INTERVALS]
    stated = column.unit("duration", vocabulary) or (settings[0] if len(settings) == 1 else "")
    return [stated.replace("1000 km", "tkm")] * text.height


def _warn_of_bare_days(draft: Draft, text: pl.DataFrame) -> None:
    """Under "Time interval", 6 is more often months than days."""
    column = draft.column_of("interval_days")
    if column is None or column.tier <= Tier.DEPOT or "interval_days" in draft.context.source.units:
        return
    has_bare = text["interval_days"].str.contains(r"^[\d\s.,]*\d\s*$").any()
    is_in_cells = "interval_days" in {*draft.table.choice.unit_columns, *draft.units_in_formats}
    is_stated = is_in_cells or column.unit("interval_days", draft.context.vocabulary)
    if has_bare and not is_stated:
        doubt_unit(draft, "interval_days", column, f'"{column.header}" states no unit, so days were assumed.')
