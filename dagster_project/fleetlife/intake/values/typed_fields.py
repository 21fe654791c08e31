"""Types the text of each field. What a single cell cannot settle is decided from its column, then from its file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from fleetlife.digits import counted
from fleetlife.intake.formats.cells import Sheet
from fleetlife.intake.questions import Doubt, OpenQuestionError, Question, source_option
from fleetlife.intake.text import cleaned, except_where, name_key, on_distinct, plain_id, spread
from fleetlife.intake.values import dates, numbers
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import DURATION_FORMS, FIELDS, Holds, choices_of, units_of

_NUMERIC = ("hours", "days", "km", "number", "life")
_USUAL_UNIT = {"hours": "h", "days": "days", "km": "km"}
_IN_ORDER = {"dmy": " in this day-first column", "mdy": " in this month-first column"}
# These run to thousands, and nobody gives them to three decimals.
_LONG_DISTANCES = ("odometer_km", "interval_km", "interval_meter_hours", "last_done_km")

DTYPES: dict[Holds, pl.DataType] = {
    "id": pl.String(),
    "name": pl.String(),
    "text": pl.String(),
    "choice": pl.String(),
    "flag": pl.Boolean(),
    "date": pl.Datetime("us"),
    "time": pl.Duration("us"),
    "hours": pl.Float64(),
    "days": pl.Float64(),
    "km": pl.Float64(),
    "number": pl.Float64(),
    "life": pl.Float64(),
}


@dataclass
class FileHabits:
    """The date orders and decimal marks that the columns of one file prove."""

    date_orders: set[str] = field(default_factory=set)
    decimal_marks: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Context:
    source_file: str
    sheet: Sheet
    source: Source
    settings: Settings
    vocabulary: Vocabulary
    habits: FileHabits
    sheets_of: Callable[[str | None], list[Sheet]]
    """The sheets of a file in the inbox, or for None those of the file being read."""

    def meanings(self, name: str) -> dict[str, str]:
        """What each word means in a choice or yes/no field, with the depot's synonyms."""
        return self.vocabulary.meanings(name, self.settings.synonyms.get(name, {}))


def _meaning(key: pl.Expr, meanings: dict[str, str]) -> pl.Expr:
    return pl.coalesce(word.replace_strict(meanings, default=None) for word in (key, key.str.strip_chars_end(".")))


class FieldColumn:
    """One field's text. Making it adds to the file's habits, so make all of a file's before parsing any."""

    def __init__(self, name: str, raw: pl.Series, unit: str | None, context: Context) -> None:
        self.name = name
        self.raw = raw
        self.unit = unit
        self._context = context
        self.notes: list[str] = []
        self.doubts: list[Doubt] = []
        if FIELDS[name] == "date":
            if name == "commissioned_at":
                raw = self._with_years_dated(raw)
            self._dates = dates.DateColumn(raw, context.vocabulary, date_1904=context.sheet.date_1904)
            self._order = context.source.date_order or self._dates.order_shown()
            if self._order:
                context.habits.date_orders.add(self._order)
        elif FIELDS[name] in _NUMERIC:
            self._plain = raw.str.contains(numbers.PLAIN) & (unit not in DURATION_FORMS)
            self._distinct = raw.filter(~self._plain).drop_nulls().unique()
            self._prepared = self._distinct.to_frame("text").select(numbers.prepare(pl.col("text")))
            self._marks = numbers.marks_shown(self._prepared["text"]) if len(self._distinct) else set()
            plain = raw.filter(self._plain)
            self._marks |= {mark for mark in ".," if plain.str.contains(mark, literal=True).any()}
            context.habits.decimal_marks |= self._marks

    def _with_years_dated(self, raw: pl.Series) -> pl.Series:
        dated = dates.years_as_days(raw)
        if years := int((dated != raw).sum()):
            warning = (
                f"{counted(years, 'date of commissioning is', 'dates of commissioning are')} only a year, so 1 January "
                "is taken. Ages and running time may then be up to a year too long. Give the whole date."
            )
            self.doubts.append(Doubt(warning, None))
        return dated

    @cached_property
    def text(self) -> pl.Series:
        return cleaned(self.raw)

    def expected(self, *, required: bool) -> str:
        """What the text should have been, with the cure: ends the sentence '"abc" is not ...'."""
        holds = FIELDS[self.name]
        if holds in ("choice", "flag"):
            known = ", ".join(choices_of(self.name))
            return f"one of {known}. Correct it, or list the word under [synonyms.{self.name}]"
        if holds == "date":
            return f"a date{_IN_ORDER.get(self._order or '', '')}. Correct it to a form such as 2019-03-25"
        if self.unit in DURATION_FORMS:
            return f"a duration written {self.unit}. Correct it, or set units under [[source]]"
        examples = {
            "time": "a time of day. Write it as 14:30",
            "hours": "a duration. Write it as 1.5, 2h30 or 45 min",
            "days": "an interval. Write it as 180, 6 months or 2 years",
        }
        return examples.get(holds, "a number. Correct it" + ("" if required else ", or leave the cell blank"))

    def parse(self) -> pl.Series:
        holds = FIELDS[self.name]
        if holds == "date":
            return self._parse_dates()
        if holds in _NUMERIC:
            return self._parse_numbers()
        if holds == "time":
            return dates.times_of_day(self.raw)
        if holds in ("choice", "flag"):
            meanings = self._context.meanings(self.name)
            chosen = on_distinct(self.text, lambda text: _meaning(name_key(text), meanings))
            return chosen == "yes" if holds == "flag" else chosen
        return self.text.to_frame().select(plain_id(pl.first())).to_series() if holds == "id" else self.text

    def instants(self) -> pl.Series | None:
        """After `parse`, for a date column with offsets."""
        return self._dates.instants(self._order) if self._dates.has_offsets else None

    def _parse_numbers(self) -> pl.Series:
        def written_otherwise(raw: pl.Series) -> pl.Series:
            return spread(raw, self._distinct, self._prepared.select(self._quantity()).to_series())

        holds = FIELDS[self.name]
        size = units_of(self.name)[self.unit or _USUAL_UNIT[holds]] if holds in _USUAL_UNIT else 1
        digits = self.raw.str.replace(",", ".", literal=True) if "," in self._marks else self.raw
        plain = digits.cast(pl.Float64, strict=False) * size / (24 if holds == "days" else 1)
        return except_where(self._plain, plain, self.raw, written_otherwise)

    def _parse_dates(self) -> pl.Series:
        elsewhere = self._context.habits.date_orders
        self._order = self._order or (min(elsewhere) if len(elsewhere) == 1 else None)
        if self._order is None and (example := self._dates.first_ambiguous()):
            raise dates.order_in_doubt(
                f'"{example}" could be day first or month first, and no date in the file tells. '
                'Set date_order = "dmy" or "mdy" under [[source]]',
                example,
            )
        time_zone = self._context.settings.observation.time_zone
        if self._dates.has_offsets:
            self.notes.append(f"Times with an offset were converted to {time_zone} (time_zone under [observation]).")
        moments = self._dates.parse(self._order, time_zone)
        if self.name == "commissioned_at":
            moments = dates.as_start_of_service(moments, self.raw)
        return dates.without_day_zero(moments) if self.name in ("commissioned_at", "retired_at") else moments

    def _quantity(self) -> pl.Expr:
        text = pl.col("text")
        mark = self._decimal_mark()
        words = self._context.vocabulary.units
        if FIELDS[self.name] == "hours":
            return numbers.hours(text, mark, self.unit or "h", words)
        if FIELDS[self.name] == "days":
            # In an interval, "6 M" does not mean minutes.
            longer = {word: unit for word, unit in words.items() if unit not in ("s", "min")}
            return numbers.hours(text, mark, self.unit or "days", longer) / 24
        if FIELDS[self.name] == "km":
            return numbers.kilometres(text, mark, self.unit or "km", words)
        return numbers.number(text, mark)

    def _decimal_mark(self) -> str:
        if mark := self._context.source.decimal or (min(self._marks) if len(self._marks) == 1 else None):
            return mark
        shown = self._marks or self._context.habits.decimal_marks
        is_ambiguous = self._prepared.select(numbers.is_ambiguous(pl.col("text"))).to_series()
        ambiguous = self._distinct.filter(is_ambiguous).sort()
        mark = min(shown) if len(shown) == 1 else None
        if ambiguous.is_empty():
            return mark or "."
        # Where commas separate the cells, a point is the decimal mark.
        if self._context.sheet.separator == "," and not shown and not ambiguous.str.contains(",").any():
            mark = "."
        example = ambiguous[0]
        options = [
            source_option(f'"{example}" has {"decimals" if each in example else "thousands"}', decimal=each)
            for each in ".,"
        ]
        question = Question("How are the numbers written?", options)
        if mark is None:
            raise OpenQuestionError(
                f'"{example}" could have decimals or thousands, and no number in the file tells. '
                'Set decimal = "," or "." under [[source]]',
                question,
            )
        if self.name in _LONG_DISTANCES and self.unit != "1000 km" and ambiguous.str.contains(mark, literal=True).all():
            other = "," if mark == "." else "."
            warning = (
                f'Distances such as "{example}" were read as thousands, though the file seems to use "{mark}" for '
                f'decimals. Under [[source]], confirm that with decimal = "{other}", or set decimal = "{mark}".'
            )
            self.doubts.append(Doubt(warning, question))
            return other
        return mark
