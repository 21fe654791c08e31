"""Durations in parts: in neighbouring columns, such as "Downtime (h)" and "min", or in one cell, as in dd:hh:mm."""

import re
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from fleetlife.intake.formats.cells import column_letters
from fleetlife.intake.layout.headers import HeaderRow, SheetColumn
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Sample
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import HOURS_PER_UNIT

_SMALLER = {"days": "h", "h": "min", "min": "s"}
_LARGER = {smaller: larger for larger, smaller in _SMALLER.items()}
_NUMBER = r"^\d+(?:[.,]\d+)?$"
_DAYS_FIRST = re.compile(r"\b(?:d+|j+|t+) ?: ?hh?\b(?: ?: ?[a-z]+)*")
# Decimal hours are often rounded to a tenth.
_ROUNDING = 0.051


@dataclass(frozen=True)
class Part:
    column: SheetColumn
    unit: str


def parts_around(column: SheetColumn, unit: str, names: HeaderRow, sample: Sample, words: Vocabulary) -> list[Part]:
    """The column, and the neighbours whose headers differ from its own only by the next unit. Largest unit first."""
    by_index = {other.index: other for other in names.columns}
    # Under a two-row header, the neighbours' names also have the words of the upper row.
    subject = _subject(column, words) | _subject(by_index.get(column.index, column), words)

    def beside(part: Part, step: int, units: dict[str, str]) -> Part | None:
        index = part.column.index + step
        wanted = units.get(part.unit)
        if index < 0 or wanted is None:
            return None
        # A header that is merged over both columns leaves the second with none.
        other = by_index.get(index, SheetColumn(index, f"@{column_letters(index)}", ""))
        if (_own_unit(other, words) or sample.unit_in_format(other)) != wanted:
            return None
        # Before a duration, a bare "Day" or "Hour" more likely belongs to the date.
        is_alike = _subject(other, words) <= subject if step > 0 else _subject(other, words) == subject
        return Part(other, wanted) if is_alike and sample.share_matching(other, _NUMBER) > 1 / 2 else None

    parts = [Part(column, unit)]
    while following := beside(parts[-1], 1, _SMALLER):
        parts.append(following)
    while preceding := beside(parts[0], -1, _LARGER):
        parts.insert(0, preceding)
    return parts


def may_be_minutes_of(hours: SheetColumn, other: SheetColumn, sample: Sample, words: Vocabulary) -> bool:
    """Whether a neighbour on either side, headed only "min", has values that would complete those hours."""
    if abs(other.index - hours.index) != 1 or _subject(other, words) or _own_unit(other, words) != "min":
        return False
    parts = [Part(hours, "h"), Part(other, "min")]
    return sample.shape(other) == "integers" and not are_copies(parts, sample) and add_up(parts, sample)


def _subject(column: SheetColumn, words: Vocabulary) -> set[str]:
    return words.own_words(column.folded) - set(words.units)


def _own_unit(column: SheetColumn, words: Vocabulary) -> str | None:
    if column.folded.rpartition(" ")[2].strip("()") in ("hh", "mm"):
        return "h" if "hh" in column.folded else "min"
    return words.unit_in(column.folded, "downtime_hours")


def are_copies(parts: list[Part], sample: Sample) -> bool:
    """1.5 hours beside 90 minutes is one duration given twice."""
    for large, small in (_where_both_are_given(*pair, sample) for pair in pairwise(parts)):
        is_rounded_to_whole = (large % 1 == 0).all() and not _mostly(small < 1)
        if len(large) and _mostly((large - small).abs() < (1 if is_rounded_to_whole else _ROUNDING)):
            return True
    return False


def add_up(parts: list[Part], sample: Sample) -> bool:
    """Whole hours stand beside fewer than 60 minutes."""
    pairs = (_where_both_are_given(*pair, sample) for pair in pairwise(parts))
    return all(_mostly((large % 1 == 0) & (small < 1)) for large, small in pairs)


def _where_both_are_given(larger: Part, smaller: Part, sample: Sample) -> tuple[pl.Series, pl.Series]:
    """Both in the larger unit."""
    large = sample.hours(larger.column)
    small = sample.hours(smaller.column) * HOURS_PER_UNIT[smaller.unit] / HOURS_PER_UNIT[larger.unit]
    has_both = (large > 0) & (small > 0)
    return large.filter(has_both), small.filter(has_both)


def _mostly(holds: pl.Series) -> bool:
    return holds.sum() >= MAJORITY_SHARE * len(holds)


def parts_of_days_first(column: SheetColumn) -> int:
    """3 under a header such as "dd:hh:mm", and 0 under one whose form does not start with days."""
    form = _DAYS_FIRST.search(f"{column.folded} {column.below}")
    return form[0].count(":") + 1 if form else 0


def with_days_named(cells: pl.Series, parts: int) -> pl.Series:
    """Under "dd:hh:mm", 1:02:30 becomes "1d 02:30". 2:30 does not say which part it lacks, and is made unreadable."""
    text = pl.first().str.strip_chars()
    fits = text.str.contains(rf"^\d+:(?:[01]?\d|2[0-3])(?::\d\d){{{parts - 2}}}$")
    named = text.str.replace(":", "d ", literal=True) + (":00" if parts == 2 else "")
    has_other_form = text.str.contains(r"^\d+:\d")
    form = ":".join(("dd", "hh", "mm", "ss")[:parts])
    written = pl.when(fits).then(named).when(has_other_form).then(text + f" (not {form})").otherwise(pl.first())
    return cells.to_frame().select(written).to_series()
