"""Finds a duration that is spread over neighbouring columns, such as "Downtime (h)" and "min"."""

from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from fleetlife.intake.layout.headers import HeaderRow, SheetColumn
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Sample
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import HOURS_PER_UNIT

_SMALLER = {"days": "h", "h": "min", "min": "s"}
_LARGER = {smaller: larger for larger, smaller in _SMALLER.items()}
_NUMBER = r"^\d+(?:[.,]\d+)?$"
# Decimal hours are often rounded to a tenth.
_ROUNDING = 0.051


@dataclass(frozen=True)
class Part:
    column: SheetColumn
    unit: str


def parts_around(column: SheetColumn, unit: str, names: HeaderRow, sample: Sample, words: Vocabulary) -> list[Part]:
    """The column, and the neighbours whose headers differ from its own only by the next unit. Largest unit first."""
    by_index = {other.index: other for other in names.columns}
    subject = _subject(column, words)

    def beside(part: Part, step: int, units: dict[str, str]) -> Part | None:
        other, wanted = by_index.get(part.column.index + step), units.get(part.unit)
        if other is None or wanted is None or _own_unit(other, words) != wanted:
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
