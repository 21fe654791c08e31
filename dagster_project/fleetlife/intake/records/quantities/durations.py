"""Checks that the durations are possible, and settles from the data a unit that no header states."""

import math

import polars as pl

from fleetlife.intake.layout import relations
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.split_durations import may_be_minutes_of, parts_of_days_first
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.job_sheets import IS_FAILURE
from fleetlife.intake.records.quantities.unit_doubts import BARE_NUMBER, UNIT_NAMES, doubt_unit, has_unknown_bracket
from fleetlife.intake.text import fold, on_distinct
from fleetlife.intake.values.dates import has_time
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.sheet_kinds import HOURS_PER_UNIT, JOB_DURATIONS

_FEWEST_VALUES = 5
# Stops that are written in hours seldom run to whole days, unless they are counted in shifts or days.
_LONG_FOR_HOURS = 15
_SHIFT_HOURS = 8
_LARGEST_CREW = 10
_MINUTES_PER_HOUR = 60
_FEWEST_QUARTERS = 3
_ROUNDING = 0.01
_MINUTES_OF_STORED_TIME = r"^\d{4}-\d\d-\d\d \d\d:(\d\d)"
_PLACEHOLDERS = ("999", "9999", "99999")
# In a longer stop, half a day is an error of under a tenth.
_SHORT_STOP = pl.duration(days=5)
_FAILED, _RETURNED, _DOWNTIME = pl.col("failed_at"), pl.col("returned_at"), pl.col("downtime_hours")


def settle_durations(draft: Draft) -> None:
    for name in JOB_DURATIONS:
        column = draft.column_of(name)
        if column and name in draft.fields and draft.fields[name].unit is None:
            _settle_unit(draft, name, column)
        if column and name in draft.fields and name not in draft.context.source.units:
            _warn_of_minutes_after_point(draft, name, column)
    _warn_of_unread_minutes(draft)
    _warn_of_days_stored_as_hours(draft)
    _warn_of_half_timed_stops(draft)
    _warn_of_long_stops(draft)
    _warn_of_zeros(draft)
    _warn_of_nines(draft)


def _settle_unit(draft: Draft, name: str, column: SheetColumn) -> None:
    is_bare = draft.fields[name].raw.str.contains(BARE_NUMBER).fill_null(False)
    rows = draft.records.with_columns(is_bare=is_bare).filter(~pl.col("filtered"), pl.col(name) > 0)
    bare, written = rows.filter("is_bare"), rows.filter(~pl.col("is_bare"))
    if bare.is_empty():
        return

    def read_bare_as(unit: str) -> None:
        size = pl.when(is_bare).then(HOURS_PER_UNIT[unit]).otherwise(1)
        draft.records = draft.records.with_columns(pl.col(name) * size)
        draft.fields[name].unit = unit

    if unit := _unit_by_dates(bare, name):
        read_bare_as(unit)
        if unit != "h":
            draft.notes.append(
                f'"{column.header}" was read as {UNIT_NAMES[unit]}, in which it equals the time between the dates.'
            )
    elif written.height:
        unit = _unit_by_size(bare[name], written[name])
        is_mostly_written = written.height >= bare.height
        if unit != "h" or (is_mostly_written and _has_other_units(draft, name)):
            used = unit if is_mostly_written else "h"
            read_bare_as(used)
            said = f"{bare.height:,} numbers have no unit where others have one. They were read as {UNIT_NAMES[used]}."
            doubt_unit(draft, name, column, f'In "{column.header}", {said}', used if is_mostly_written else None)
    elif _are_fractions_of_a_day(bare[name]):
        read_bare_as("days")
        said = "holds fractions of a day, as Excel shows a time that has lost its format, so it was read as days."
        doubt_unit(draft, name, column, f'"{column.header}" {said}', "days")
    elif name == "downtime_hours" and (counts := _swallowed_unless_minutes(draft, bare[name])):
        read_bare_as("min")
        said = f"As hours, {_begin_inside(*counts)}"
        doubt_unit(draft, name, column, f'"{column.header}" states no unit. {said}. So it was read as minutes.', "min")
    elif not has_unknown_bracket(draft, column) and (
        _looks_like_minutes(bare[name]) or (name == "repair_hours" and _outlasts_the_stops(bare))
    ):
        said = "states no unit, and was read as hours, but its values look too large for that."
        doubt_unit(draft, name, column, f'"{column.header}" {said}')


def _unit_by_dates(jobs: pl.DataFrame, name: str) -> str | None:
    starts = ["failed_at"] if name == "downtime_hours" else ["repair_started_at", "failed_at"]
    units = (relations.duration_unit(jobs[name], jobs[start], jobs["returned_at"]) for start in starts)
    # A repair of one hour in a stop of one day is no repair of one day.
    return next((unit for unit in units if unit and (name == "downtime_hours" or unit != "days")), None)


def _unit_by_size(bare: pl.Series, written_hours: pl.Series) -> str:
    """The unit that brings the bare numbers nearest to the others."""
    usual, usual_hours = (float(values.to_frame().median().item()) for values in (bare, written_hours))
    units = ("h", "min", "days") if usual_hours >= HOURS_PER_UNIT["days"] else ("h", "min")
    return min(units, key=lambda unit: abs(math.log(usual * HOURS_PER_UNIT[unit] / usual_hours)))


def _has_other_units(draft: Draft, name: str) -> bool:
    words = on_distinct(draft.fields[name].raw, lambda text: fold(text).str.extract(r"\p{L}+", 0)).drop_nulls().unique()
    return any(draft.context.vocabulary.units.get(word, "h") != "h" for word in words)


def _swallowed(draft: Draft, hours_per_value: float = 1) -> tuple[int, int]:
    stated = pl.duration(seconds=(_DOWNTIME * hours_per_value * 3600).cast(pl.Int64, strict=False))
    failures = draft.kept.filter(IS_FAILURE)
    failures = failures.select("asset_id", _FAILED, end=pl.coalesce(_RETURNED, _FAILED + stated))
    if not failures["end"].count():
        return 0, failures.height
    return relations.swallowed(*failures.get_columns())


def _begin_inside(inside: int, stops: int) -> str:
    """It says what a stop is, because the log can have far more failures than stops."""
    return (
        f"{inside:,} of {stops:,} stops begin inside an earlier stop of their asset (an asset's failures with the same "
        "date and time count as one stop)"
    )


def _swallowed_unless_minutes(draft: Draft, values: pl.Series) -> tuple[int, int] | None:
    if not _looks_like_minutes(values):
        return None
    as_hours = _swallowed(draft)
    is_cured = relations.are_too_many(*as_hours) and not relations.are_too_many(*_swallowed(draft, 1 / 60))
    return as_hours if is_cured else None


def _are_fractions_of_a_day(values: pl.Series) -> bool:
    """0.0659722 is 95 minutes as days. As hours it is no whole number of minutes."""

    def share_whole(numbers: pl.Series) -> float:
        return int(((numbers - numbers.round()).abs() < _ROUNDING).sum()) / len(numbers)

    if len(values) < _FEWEST_VALUES or (values < 1).sum() <= len(values) / 2:
        return False
    is_typed = share_whole(values * 1000) > 1 / 2 or share_whole(values * _MINUTES_PER_HOUR) > 1 / 2
    return not is_typed and share_whole(values * 24 * _MINUTES_PER_HOUR) == 1


def _looks_like_minutes(values: pl.Series) -> bool:
    is_long = (values >= _LONG_FOR_HOURS).sum() > len(values) / 2
    is_in_shifts = (values % _SHIFT_HOURS == 0).sum() > len(values) / 2
    return len(values) >= _FEWEST_VALUES and (values % 1 == 0).all() and is_long and not is_in_shifts


def _outlasts_the_stops(jobs: pl.DataFrame) -> bool:
    """Labour hours may exceed the stop, since several people work at once."""
    stop_hours = pl.coalesce(_DOWNTIME, (_RETURNED - _FAILED).dt.total_seconds() / 3600)
    is_longer = jobs.filter(stop_hours > 0).select(pl.col("repair_hours") > _LARGEST_CREW * stop_hours).to_series()
    return len(is_longer) >= _FEWEST_VALUES and is_longer.sum() > len(is_longer) / 2


def _warn_of_minutes_after_point(draft: Draft, name: str, column: SheetColumn) -> None:
    """1.30 may mean an hour and a half. Decimal hours have quarters at .25 and .75, and go beyond .59."""
    if draft.fields[name].unit not in (None, "h") or name in draft.doubted_units:
        return
    hundredths = (draft.records[name] % 1 * 100).round(2)
    if (hundredths >= _MINUTES_PER_HOUR).any():
        return
    raw = draft.fields[name].raw
    has_point = (raw.str.contains(r"^\s*\d+[.,]\d\d?\s*$") & (hundredths > 0)).fill_null(False)
    is_telling = has_point & hundredths.is_in([15.0, 30.0, 45.0])
    is_announced = draft.context.vocabulary.says_hours_and_minutes(column.folded)
    if has_point.any() and (is_announced or is_telling.sum() >= max(_FEWEST_QUARTERS, has_point.sum() / 4)):
        example = raw.filter(is_telling if is_telling.any() else has_point)[0].strip()
        options = [
            source_option("Hours and minutes: 1.30 is an hour and a half", units={name: "hh.mm"}),
            source_option("Decimal hours: 1.50 is an hour and a half", units={name: "h"}),
        ]
        draft.warn(
            f'In "{column.header}", values such as {example} were read as decimal hours, but look like hours and '
            f'minutes. Under [[source]], set units = {{ {name} = "hh.mm" }} if they are, or "h" if not.',
            Question(f'How is "{column.header}" written?', options, example=draft.table.sample.described(column)),
        )


def _warn_of_unread_minutes(draft: Draft) -> None:
    """Minutes are not added where they stand before their hours, or in a wide sheet."""
    in_hours = {name for name in JOB_DURATIONS if name in draft.fields and draft.fields[name].unit in (None, "h")}
    for hours in (column for name, column in draft.sources if name in in_hours - draft.table.choice.parts.keys()):
        for other in draft.unused():
            if may_be_minutes_of(hours, other, draft.table.sample, draft.context.vocabulary):
                draft.warn(
                    f'"{other.header}" is not used, but may hold the minutes of "{hours.header}". If so, add them up '
                    f"in one column; if not, set unused = [{in_quotes(draft.reference(other))}] under [[source]]."
                )


def _warn_of_days_stored_as_hours(draft: Draft) -> None:
    """Under "dd:hh:mm", Excel takes a typed 1:02:30 for an hour and two minutes. Its minutes then stay under 24."""
    for name, column in dict(draft.sources).items():
        if name not in JOB_DURATIONS or name in draft.context.source.units or not parts_of_days_first(column):
            continue
        minutes = draft.fields[name].raw.str.extract(_MINUTES_OF_STORED_TIME).drop_nulls().cast(pl.Int64)
        if len(minutes) and (minutes < HOURS_PER_UNIT["days"]).all():
            draft.warn(
                f'"{column.header}" has cells stored as times, so a typed 1:02:30 is read as 1 h 2 min 30 s. '
                f'If it means 1 day 2 h 30 min, store the column as text; if not, set units = {{ {name} = "h" }} '
                "under [[source]]."
            )


def _warn_of_half_timed_stops(draft: Draft) -> None:
    """A date with no time counts from midnight, so a stop that has a time at only one end is off by hours."""
    returned = draft.column_of("returned_at")
    if returned is None or returned.tier == Tier.SETTINGS:
        return
    is_dated = _DOWNTIME.is_null() & (_RETURNED > _FAILED) & ~pl.col("filtered")
    is_off = (has_time(_FAILED) != has_time(_RETURNED)) & (_RETURNED - _FAILED < _SHORT_STOP)
    off, dated = draft.records.select(off=(is_dated & is_off).sum(), dated=is_dated.sum()).row(0)
    if off >= max(_FEWEST_VALUES, dated / 4):
        draft.warn(
            f"{off:,} of {dated:,} stops have a time of day at only one end. The other end counts as midnight, so each "
            "downtime may be wrong by up to a day. Add the times or a column of downtimes, or accept it with "
            f"columns = {{ returned_at = {in_quotes(draft.reference(returned))} }} under [[source]]."
        )


def _warn_of_long_stops(draft: Draft) -> None:
    returned, stated = draft.column_of("returned_at"), draft.column_of("downtime_hours")
    is_confirmed = returned.tier == Tier.SETTINGS if returned else "downtime_hours" in draft.context.source.units
    column = returned or stated
    if column is None or is_confirmed or "downtime_hours" in draft.doubted_units:
        return
    inside, failures = _swallowed(draft)
    if not relations.are_too_many(inside, failures):
        return
    said = f'By "{column.header}", {_begin_inside(inside, failures)}.'
    if returned is None:
        doubt_unit(draft, "downtime_hours", column, f"{said} Check its largest values and its unit.")
        return
    reference = draft.reference(column)
    options = [
        source_option("Yes: the stops overlap, as alarms do", columns={"returned_at": reference}),
        source_option("No: it is when the paperwork was closed", columns={"returned_at": ""}, unused=[reference]),
    ]
    draft.warn(
        f'{said} If it is not the return to service, set columns = {{ returned_at = "" }} under [[source]]; '
        "if it is, name it there.",
        Question(
            f'Many failures fall inside an earlier stop. Is "{column.header}" the return to service?',
            options,
            example=draft.table.sample.described(column),
        ),
    )


def _warn_of_zeros(draft: Draft) -> None:
    """Where there are returns, the dates deal with the zeros."""
    for name in JOB_DURATIONS:
        column = draft.column_of(name)
        values = draft.kept[name].drop_nulls()
        is_dated = name == "downtime_hours" and draft.records["returned_at"].count() > 0
        if column is None or is_dated or column.tier == Tier.SETTINGS:
            continue
        if len(values) >= _FEWEST_VALUES and (zeros := (values == 0).sum()) > len(values) / 2:
            options = [
                source_option("It was not filled in", missing={name: ["0"]}),
                source_option("The job took no time", columns={name: draft.reference(column)}),
            ]
            draft.warn(
                f'"{column.header}" is 0 in {zeros:,} of {len(values):,} rows, and each counts as no time at all. If 0 '
                f'means not filled in, set missing = {{ {name} = ["0"] }} under [[source]].',
                Question(f'What does a 0 in "{column.header}" mean?', options),
            )


def _warn_of_nines(draft: Draft) -> None:
    """One 9999, typed for "not known", outweighs hundreds of real repairs in the mean."""
    for name in JOB_DURATIONS:
        column = draft.column_of(name)
        if column is None or name not in draft.fields or draft.context.source.missing.keys() & {name, column.header}:
            continue
        is_nines = draft.fields[name].raw.is_in(_PLACEHOLDERS).fill_null(False) & ~draft.records["filtered"]
        if not is_nines.any():
            continue
        longest_other = draft.records.filter(~is_nines).select(pl.col(name).max()).item() or 0
        nines = draft.fields[name].raw.filter(is_nines & (draft.records[name] > 2 * longest_other))
        if len(nines):
            draft.warn(
                f'"{column.header}" holds {nines[0]}, far more than its other values, and it counts. If it means not '
                f'known, set missing = {{ {name} = ["{nines[0]}"] }} under [[source]]. If it is real, set [].'
            )
