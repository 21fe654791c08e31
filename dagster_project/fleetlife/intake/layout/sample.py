"""Some whole rows of a table, on which a reading of its columns can be tried."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, Literal, TypeVar

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, cell, cells_in_column, column_letters, labels_in_column
from fleetlife.intake.layout.contents import CLOCK
from fleetlife.intake.layout.headers import HeaderRow, SheetColumn
from fleetlife.intake.text import cleaned, fold, name_keys, on_strings
from fleetlife.intake.values import dates, numbers
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings.sources import Source

Shape = Literal["blank", "dates", "times", "integers", "amounts", "codes", "words", "sentences"]

# Runs of neighbouring rows show how one row follows another, and several runs show the whole file.
_RUNS = 10
_RUN_ROWS = 200
MAJORITY_SHARE = 0.8
_WORDS_IN_A_SENTENCE = 3.5
_EXAMPLES = 3
_EXAMPLE_CHARACTERS = 24
_LIKE_A_DATE = r"\d{1,4}[-./ ]\d{1,2}[-./ ]\d{2,4}|\d.*\p{L}{3}.*\d|\p{L}{3}.*\d\D+\d"
_SERIAL_DATE = r"^\d{5}(?:[.,]\d+)?$|^\d{8}$"
_DATE_CUES = {"start", "end", "failure", "reported"}


Fact = TypeVar("Fact")


def _once_per_column(work_out: Callable[["Sample", SheetColumn], Fact]) -> Callable[["Sample", SheetColumn], Fact]:
    """Unlike functools.cache, it lets the sample, and the rows that it holds, be freed."""

    @wraps(work_out)
    def remembered(sample: "Sample", column: SheetColumn) -> Fact:
        key = (work_out.__name__, column.index)
        if key not in sample.known:
            sample.known[key] = work_out(sample, column)
        return sample.known[key]

    return remembered


class Sample:
    """Every series has one value for each sampled row. A column is worked out once, when it is first asked for."""

    def __init__(self, rows: pl.DataFrame, names: HeaderRow, sheet: Sheet, source: Source, words: Vocabulary) -> None:
        self._all_rows = rows
        self._names = names
        self.sheet = sheet
        self._source = source
        self._vocabulary = words
        step = max(rows.height // _RUNS, _RUN_ROWS)
        self._rows = pl.concat([rows.clear(), *(rows.slice(start, _RUN_ROWS) for start in range(0, rows.height, step))])
        self.known: dict[tuple[str, int], Any] = {}

    @_once_per_column
    def cues(self, column: SheetColumn) -> set[str]:
        return self._vocabulary.cues_in(column.folded)

    def states_duration_unit(self, column: SheetColumn) -> bool:
        """Beside other words: a header that is only "H" or "Day" states none."""
        has_other_words = len(re.findall(r"[^\W_]+", column.folded)) > 1
        return has_other_words and column.unit("downtime_hours", self._vocabulary) in ("min", "h")

    def unit_in_format(self, column: SheetColumn) -> str | None:
        """The unit of time that the number format shows, if the column's cells show just one."""
        labels = on_strings(labels_in_column(self._rows, column.index).drop_nulls().unique(), fold)
        if not all(map(self._vocabulary.is_only_a_unit, labels)):
            return None
        units = {self._vocabulary.unit_in(label, "downtime_hours") for label in labels}
        return units.pop() if len(units) == 1 else None

    @_once_per_column
    def keys(self, column: SheetColumn) -> pl.Series:
        return name_keys(self.text(column))

    def share_among(self, column: SheetColumn, keys: list[str]) -> float:
        return _share(self.keys(column).is_in(keys))

    def share_matching(self, column: SheetColumn, pattern: str) -> float:
        return _share(self.text(column).str.contains(pattern))

    def date_share(self, column: SheetColumn) -> float:
        return self.moments(column).count() / max(self.text(column).count(), 1)

    def described(self, column: SheetColumn) -> str:
        """Its header and a few of its values, for the user to choose by."""
        values = self.text(column).drop_nulls().unique(maintain_order=True).head(_EXAMPLES)
        shown = (
            values.str.replace(f"^{dates.STORED_TIME}", "").str.strip_suffix(" 00:00:00").str.head(_EXAMPLE_CHARACTERS)
        )
        return f'"{column.header}" (column {column_letters(column.index)}): {" | ".join(shown) or "blank"}'

    @_once_per_column
    def text(self, column: SheetColumn) -> pl.Series:
        return cleaned(self._rows.select(text=cell(column.index)).to_series())

    @_once_per_column
    def shape(self, column: SheetColumn) -> Shape:
        text = self.text(column)
        if not text.count():
            return "blank"
        if self.share_matching(column, f"(?i){CLOCK}") >= MAJORITY_SHARE:
            return "times"
        if self._may_hold_dates(column) and self.date_share(column) >= MAJORITY_SHARE:
            return "dates"
        has_decimals = self.share_matching(column, r"^\d*[.,]0*[1-9]\d*$") > 0
        if self.share_matching(column, r"^\d+(?:[.,]00?)?$") >= MAJORITY_SHARE and not has_decimals:
            return "integers"
        starts_with_digit = self.share_matching(column, r"^\W{0,2}\d") >= MAJORITY_SHARE
        if starts_with_digit and self.hours(column).count() >= MAJORITY_SHARE * text.count():
            return "amounts"
        word_counts = text.drop_nulls().str.count_matches(r"\S+")
        if word_counts.sum() >= _WORDS_IN_A_SENTENCE * len(word_counts):
            return "sentences"
        return "codes" if self.share_matching(column, r"\d") >= MAJORITY_SHARE else "words"

    def _may_hold_dates(self, column: SheetColumn) -> bool:
        """A bare 43538 is a date only under a header that speaks of one."""
        if self.share_matching(column, _LIKE_A_DATE) >= MAJORITY_SHARE:
            return True
        cues = self.cues(column)
        is_dated = self._vocabulary.own_words(column.folded) & self._vocabulary.words["date"] or (
            cues & _DATE_CUES
            and not cues & {"odometer", "meter", "cost", "duration", "order"}
            and not self._vocabulary.own_words(column.folded) & {"number", *self._vocabulary.words["code"]}
        )
        return bool(is_dated) and self.share_matching(column, _SERIAL_DATE) >= MAJORITY_SHARE

    @_once_per_column
    def _dates(self, column: SheetColumn) -> tuple[dates.DateColumn, str | None]:
        parsed = dates.DateColumn(self.text(column), self._vocabulary, date_1904=self.sheet.date_1904)
        try:
            return parsed, parsed.order_shown()
        except UnreadableError:  # asked about when the column is read in earnest
            return parsed, None

    @_once_per_column
    def moments(self, column: SheetColumn) -> pl.Series:
        parsed, order = self._dates(column)
        if not order and parsed.first_ambiguous():
            orders = (self._dates(other)[1] for other in self._names.columns if self._may_hold_dates(other))
            order = next(filter(None, orders), None)
        moments = parsed.parse(self._source.date_order or order, "UTC")
        return moments.set((moments.dt.year() <= dates.LAST_YEAR_OF_DURATIONS).fill_null(False), None)

    @_once_per_column
    def hours(self, column: SheetColumn) -> pl.Series:
        """A bare number is left as it is, so this also reads counts and distances."""
        prepared = self.text(column).to_frame().select(numbers.prepare(pl.first()))
        mark = self._source.decimal or ("," if numbers.marks_shown(prepared.to_series()) == {","} else ".")
        return prepared.select(numbers.hours(pl.first(), mark, "h", self._vocabulary.units)).to_series()

    @_once_per_column
    def distinct_share(self, column: SheetColumn) -> float:
        """Over all the rows, since a sample of a large fleet seldom meets an asset twice."""
        cells = cells_in_column(self._all_rows, column.index)
        filled = cells.filter(cells != "")
        return filled.n_unique() / max(len(filled), 1)

    def clock_hours(self, column: SheetColumn) -> pl.Series:
        times = self.text(column).to_frame().select(dates.time_of_day(pl.first())).to_series()
        return times.drop_nulls().dt.total_hours()


def _share(hits: pl.Series) -> float:
    """Of the cells that are not blank."""
    return int(hits.sum()) / max(hits.count(), 1)
