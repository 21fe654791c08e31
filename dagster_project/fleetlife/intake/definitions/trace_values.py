"""Numbers and times from the cells of a trace. No cell may be left out, since a trace with holes hides loads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.gears.duty.keys import TraceField
from fleetlife.intake.formats.cells import Sheet
from fleetlife.intake.text import cleaned, except_where, on_distinct
from fleetlife.intake.values import dates, numbers
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.life.numerics.segments import Floats

# A number with only one reading. Three decimals could be thousands, unless the whole part is 0 or too long for that.
_PLAIN = r"^-?(?:[0-9]{1,15}(?:[.,](?:[0-9]{1,2}|[0-9]{4,20}))?|(?:0|[0-9]{4,15})[.,][0-9]{3})$"
_FRACTION_OF_SECOND = r"(:\d\d:\d\d)[.,](\d+)"
_CLOCK = r"^(\d+):([0-5]\d):([0-5]\d)$"
_NAMES_SECONDS = r"(?i)(?<![a-z])(s|sec|seconds)(?![a-z])"
# Counted in days, even a step of a minute is less than this.
_SHORTEST_UNNAMED_STEP_S = 0.0009
_DAY_S = 86_400
# A clock that goes back by more than this has passed midnight.
_MIDNIGHT_STEP_S = 23 * 3600


@dataclass(frozen=True)
class TraceCells:
    place: str
    rows: pl.Series
    texts: Mapping[TraceField, pl.Series]
    """Each field's cells, named after its header."""
    sheet: Sheet
    decimal: str | None

    def numbers(self, field: TraceField) -> Floats:
        text = self.texts[field]
        plain = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        values = except_where(
            text.str.contains(_PLAIN),
            plain,
            text,
            lambda rest: on_distinct(rest, lambda raw: numbers.number(numbers.prepare(raw), self._decimal_mark)),
        )
        return self._complete(values, text, "a number")

    def seconds(self, field: TraceField) -> Floats:
        """From a count of seconds, a time of day, or a date with its time."""
        if not self._is_clock(self.texts[field]):
            return self._counted_seconds(field)
        text = cleaned(self.texts[field]).str.replace(f"^{dates.STORED_TIME}", "")
        # The readers of dates round to whole seconds, and a logger may be faster.
        fraction = ("0." + text.str.extract(_FRACTION_OF_SECOND, 2)).cast(pl.Float64).fill_null(0)
        whole = text.str.replace(_FRACTION_OF_SECOND, "$1")
        expected = "a time with seconds, such as 14:30:05 or 2019-03-25 14:30:05"
        if whole.str.contains(_CLOCK).any():
            hour, minute, second = (whole.str.extract(_CLOCK, group).cast(pl.Float64) for group in (1, 2, 3))
            of_day_s = self._complete(3600 * hour + 60 * minute + second + fraction, self.texts[field], expected)
            return of_day_s + _DAY_S * np.append(0, np.cumsum(np.diff(of_day_s) < -_MIDNIGHT_STEP_S))
        try:
            column = dates.DateColumn(whole, load_vocabulary(), date_1904=self.sheet.date_1904)
            # The order of day and month matters only across midnight, where the wrong one shows as a gap.
            moments = column.parse(column.order_shown(), "UTC")
        except UnreadableError:
            raise UnreadableError(
                f'duty.trace: {self.place}: the dates under "{text.name}" can be read in more than one way. '
                "Write them as 2019-03-25 14:30:05, or give the time in seconds."
            ) from None
        whole_s = self._complete(moments.dt.epoch("s").cast(pl.Float64), self.texts[field], expected)
        return whole_s - whole_s[0] + fraction.to_numpy()

    def _counted_seconds(self, field: TraceField) -> Floats:
        values = self.numbers(field)
        header = self.texts[field].name
        step = float(np.median(np.diff(values)))
        if 0 < step < _SHORTEST_UNNAMED_STEP_S and not re.search(_NAMES_SECONDS, header):
            raise UnreadableError(
                f'duty.trace: {self.place}: "{header}" grows by only {step:.2g} a row, as when a spreadsheet counts '
                "days. Format its cells as times. If they are seconds, name the column time_s."
            )
        return values

    @staticmethod
    def _is_clock(text: pl.Series) -> bool:
        return 2 * text.str.contains(":", literal=True).sum() > len(text)

    @cached_property
    def _decimal_mark(self) -> str:
        """As in any sheet: what the file says, or else what its numbers prove."""
        if self.decimal:
            return self.decimal
        text = pl.concat([column for column in self.texts.values() if not self._is_clock(column)]).drop_nulls()
        is_plain = text.str.contains(_PLAIN)
        others = text.filter(~is_plain).unique().sort().to_frame("text")
        prepared = others.select(numbers.prepare(pl.col("text")))
        marks = numbers.marks_shown(prepared.to_series())
        marks |= {mark for mark in ".," if text.filter(is_plain).str.contains(mark, literal=True).any()}
        if len(marks) == 1:
            return marks.pop()
        ambiguous = others["text"].filter(prepared.select(numbers.is_ambiguous(pl.col("text"))).to_series())
        # Where commas separate the cells, a point is the decimal mark.
        if ambiguous.is_empty() or (self.sheet.separator == "," and not ambiguous.str.contains(",").any()):
            return "."
        raise UnreadableError(
            f'duty.trace: {self.place}: "{ambiguous[0]}" could have decimals or thousands, and no number in the file '
            'tells. Set decimal = "," or "." under [duty.trace].'
        )

    def _complete(self, values: pl.Series, text: pl.Series, expected: str) -> Floats:
        missing = values.is_null().arg_true()
        if missing.is_empty():
            return values.to_numpy()
        written = (text[missing[0]] or "").strip()
        cause = f'"{written}" under "{text.name}" is not {expected}' if written else f'"{text.name}" is blank'
        others = f" {len(missing) - 1:,} later rows have this fault too." if len(missing) > 2 else ""
        where = f"{self.place}, row {self.rows[missing[0]]}"
        raise UnreadableError(f"duty.trace: {where}: {cause}. Correct the cell, or remove the row.{others}")
