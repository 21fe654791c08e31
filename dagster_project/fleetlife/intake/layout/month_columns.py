"""Reads a header whose columns are months or dates, with a meter reading of each asset under each."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, pairwise

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import cells_in_column
from fleetlife.intake.layout.headers import HeaderRow, Match, SheetColumn
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Sample
from fleetlife.intake.questions import IGNORE_SHEET, Doubt, OpenQuestionError, Question, in_quotes, source_option
from fleetlife.intake.text import cleaned, fold, name_keys, on_strings
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import METERS

_FEWEST_MONTHS = 2
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_WHOLE_DATE = re.compile(r"\b\d{1,4}[-./]\d\d?[-./]\d{1,4}\b|\b\d\d?[ .-]+[^\W\d]{3,}[ .-]+\d{2,4}\b")
_YEAR_FIRST = re.compile(r"\b(?P<year>(?:19|20)\d\d)[-./ ]?(?P<month>0[1-9]|1[0-2])\b")
_MONTH_FIRST = re.compile(r"\b(?P<month>0?[1-9]|1[0-2])[-./ ](?P<year>(?:19|20)\d\d)\b")
_LONGEST_GAP_DAYS = 366


@dataclass(frozen=True)
class _Month:
    month: int
    year: int | None


def _when(folded: str, vocabulary: Vocabulary) -> str | _Month | None:
    """A whole date is left as it is written, to be read like any other."""
    if whole := _WHOLE_DATE.search(folded):
        return whole[0]
    if found := _YEAR_FIRST.search(folded) or _MONTH_FIRST.search(folded):
        return _Month(int(found["month"]), int(found["year"]))
    words = re.findall(r"[^\W\d_]+|\d+", folded)
    months = [vocabulary.months[word] for word in words if word in vocabulary.months]
    numbers = [word for word in words if word.isdigit()]
    if len(months) != 1 or [len(number) for number in numbers] not in ([], [2], [4]):
        return None
    if not numbers:
        return _Month(months[0], None)
    year = numbers[0] if len(numbers[0]) == 4 else f"20{numbers[0]}"
    return _Month(months[0], int(year)) if _YEAR.fullmatch(year) else None


def are_several(cells: list[str], vocabulary: Vocabulary, *, whole_dates: bool = False) -> bool:
    whens = [_when(text, vocabulary) for text in on_strings(cells, fold)]
    return sum(isinstance(when, str) if whole_dates else when is not None for when in whens) >= _FEWEST_MONTHS


def doubt_register(names: HeaderRow, match: Match, vocabulary: Vocabulary) -> None:
    """With a column such as "Model", a sheet of monthly readings is a whole register too."""
    columns = [column for column in _month_columns(names, vocabulary) if column.index not in match.taken]
    if len(columns) >= max(_FEWEST_MONTHS, len(names.columns) / 2):
        warning = (
            f'The sheet was read as a register, so the months from "{columns[0].header}" on are not used. Under '
            '[[source]], set kind = "readings" if they hold meter readings, or else kind = "fleet".'
        )
        options = [source_option("Meter readings", kind="readings"), source_option("Something else", kind="fleet")]
        match.doubts.append(Doubt(warning, Question("What do the columns of months hold?", options)))


def _month_columns(names: HeaderRow, vocabulary: Vocabulary) -> list[SheetColumn]:
    return [
        column
        for column in names.columns
        if _when(column.folded, vocabulary) and "asset_id" not in vocabulary.fields_named_by(column.folded)
    ]


def as_readings(names: HeaderRow, titles: list[str], source: Source, vocabulary: Vocabulary) -> Match | None:
    """`titles` are the folded lines above the header, the nearest first, and then the name of the sheet."""
    left_out = names.indexes_of(source.unused)
    columns = [column for column in _month_columns(names, vocabulary) if column.index not in left_out]
    plain = names.match("readings", source)
    # A record also has an asset and two dates, and may be a "Tram". A header is mostly months.
    if len(columns) < max(_FEWEST_MONTHS, len(names.columns) / 2) or "asset_id" not in plain.candidates:
        return None
    indexes = {column.index for column in columns}
    named = [name for name in METERS if any(c.index in indexes for c in plain.candidates.get(name, []))]
    told = [name for name in named if name in source.columns]
    meter = _meter_named([columns[0].folded, *titles], vocabulary)
    if told and meter not in told:
        meter = told[0]
    if meter is None and source.kind:
        meter = "odometer_km"  # as a bare meter, it is judged by its rate later
    if meter is None:
        raise _asking_what_they_hold(columns, names)
    match = Match("readings", {"asset_id": plain.candidates["asset_id"]}, joins=plain.joins)
    # A block lower in the sheet also has the titles of those above it, so the nearest unit wins.
    caption = next((title for title in titles if vocabulary.unit_in(title, meter)), " ".join(titles))
    days = _days(columns, titles, vocabulary)
    tier = Tier.SETTINGS if told else Tier.CUE
    for number, (column, day) in enumerate(zip(columns, days, strict=True), 1):
        match.repeats[number] = {meter: replace(column, tier=tier, caption=caption)}
        match.in_headers[number] = {"read_at": day}
    first = columns[0]
    said = f'Each column from "{first.header}" on was read as meter readings, the first on {days[0]}.'
    if told or not _lacks_its_day(columns, vocabulary):
        match.notes.append(said)
    else:
        cure = f"columns = {{ {meter} = {in_quotes(names.reference(first))} }}"
        warning = (
            f"{said} If the meters are read on another day of the month, write that date in each header. "
            f"Otherwise confirm it with {cure} under [[source]]."
        )
        agreed = source_option("Yes", is_proposed=True, columns={meter: names.reference(first)})
        question = Question("Are the meters read on about that day of each month?", [agreed], example=days[0])
        match.doubts.append(Doubt(warning, question))
    return match


def _meter_named(lines: list[str], vocabulary: Vocabulary) -> str | None:
    """By as few of the lines as name one, starting with the nearest."""
    if "cost" in vocabulary.cues_in(" ".join(lines)):
        return None
    for text in accumulate(lines, lambda nearer, line: f"{line} {nearer}"):
        cues = vocabulary.cues_in(text)
        if "odometer" in cues:
            return "odometer_km"
        if "meter" in cues and vocabulary.unit_in(text, "meter_hours") == "h":
            return "meter_hours"
    return None


def _asking_what_they_hold(columns: list[SheetColumn], names: HeaderRow) -> OpenQuestionError:
    """Counts of failures and running costs are laid out in the same way."""
    reference = names.reference(columns[0])
    options = [
        source_option("Odometer readings", kind="readings", columns={"odometer_km": reference}),
        source_option("Hour meter readings", kind="readings", columns={"meter_hours": reference}),
    ]
    return OpenQuestionError(
        f'there is a column for each month or date, from "{columns[0].header}" on, and nothing says what they hold. '
        f"For odometer readings, set columns = {{ odometer_km = {in_quotes(reference)} }} under [[source]]. If they "
        "are no meter readings, set ignore = true.",
        Question("What do the columns of months hold?", [*options, IGNORE_SHEET]),
    )


def _lacks_its_day(columns: list[SheetColumn], vocabulary: Vocabulary) -> bool:
    """Excel stores a typed "Jan 2023" as the first of the month."""
    whens = [_when(column.folded, vocabulary) for column in columns]
    return all(isinstance(when, _Month) or re.fullmatch(r"\d{4}-\d\d-01", str(when)) for when in whens)


def _days(columns: list[SheetColumn], titles: list[str], vocabulary: Vocabulary) -> list[str]:
    """A month stands for its last day, when depots usually close their figures."""
    years = next(filter(None, (set(_YEAR.findall(title)) for title in titles)), set())
    days: list[str] = []
    month_ends = []
    for column in columns:
        when = _when(column.folded, vocabulary)
        if not isinstance(when, _Month):
            days.append(str(when))
            continue
        year = when.year or (int(min(years)) if len(years) == 1 else None)
        if year is None:
            raise UnreadableError(f'the header "{column.header}" names no year. Write each month as "Jan 2023".')
        month_ends.append(date(year, when.month, calendar.monthrange(year, when.month)[1]))
        days.append(month_ends[-1].isoformat())
    if not all(0 < (later - earlier).days <= _LONGEST_GAP_DAYS for earlier, later in pairwise(month_ends)):
        raise UnreadableError(
            f'the months from "{columns[0].header}" on do not follow each other. Give each month one column, from '
            'the earliest to the latest, and write it with its year, as "Jan 2023".'
        )
    return days


def require_meters(match: Match, rows: pl.DataFrame, sample: Sample) -> None:
    """A meter rises from month to month, and an asset has one."""
    columns = [column for event in match.repeats.values() for column in event.values()]
    values = pl.DataFrame({str(column.index): sample.hours(column) for column in columns})
    steps = values.select(pl.concat_list(pl.all()).list.drop_nulls().list.diff()).to_series().explode()
    if (steps < 0).sum() > (1 - MAJORITY_SHARE) * int((steps != 0).sum()):
        raise UnreadableError(
            f'the values from "{columns[0].header}" on do not rise from left to right, as a meter\'s do. If they are '
            "each month's distance, give the running total instead. If they are something else, set ignore = true."
        )
    assets = cleaned(cells_in_column(rows, match.candidates["asset_id"][0].index)).drop_nulls()
    assets = assets.filter(assets.str.contains(r"\d") & ~assets.str.contains(" "))
    if not match.joins and len(twice := assets.filter(name_keys(assets).is_duplicated())):
        raise UnreadableError(
            f'asset "{twice[0]}" has several rows under the same months. Give each asset one row, and each month of '
            "each year its own column."
        )
