"""Failures of repaired units, written as each unit's age so far. The lives are the gaps between those ages."""

from dataclasses import replace

import polars as pl

from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.text import name_keys
from fleetlife.intake.values.vocabulary import Tier

# Fewer steps than this may all rise by chance.
_FEWEST_STEPS = 5
_AGE, _UNIT, _FAILED = pl.col("duration"), pl.col("unit"), pl.col("failed")


def settle_ages(draft: Draft, *, in_depot: bool) -> bool:
    """Whether the ages are cumulative. Unless the settings say, the order of the rows must show it."""
    if ages := draft.context.source.ages:
        if ages == "cumulative" and in_depot and "asset_id" not in draft.fields and (found := _rising_within(draft)):
            _read_as_units(draft, found[0])
        return ages == "cumulative"
    found = _rising_within(draft)
    if found is None:
        return False
    column, is_sure = found
    said = f'The ages rise within each value of "{column.header}", as the running ages of repaired units do.'
    if not in_depot:
        draft.warn(
            f"{said} If they are, give --unit {in_quotes(column.header)}. As it is, each counts as a whole life."
        )
        return False
    as_units = {"asset_id": draft.reference(column)}
    options = [
        source_option("A unit's age since it was new", is_proposed=is_sure, ages="cumulative", columns=as_units),
        source_option("A whole life, or the time since the last failure", ages="lives"),
    ]
    reading = "The gaps between them were taken as the lives." if is_sure else "Yet each was taken as a whole life."
    draft.warn(
        f'{said} {reading} Say which they are, with ages = "cumulative" or "lives" under [[source]].',
        Question("What is each age?", options, is_clear=is_sure),
    )
    if is_sure:
        _read_as_units(draft, column)
    return is_sure


def _rising_within(draft: Draft) -> tuple[SheetColumn, bool] | None:
    """The column of units, if there is one, and whether a life table that is merely sorted can be ruled out."""
    lives = draft.kept.drop_nulls("duration")
    if lives["duration"].is_sorted() or (lives["weight"] > 1).any():
        named = [draft.column_of("asset_id")]
    else:
        named = [draft.column_of("asset_id"), *draft.unused(), draft.column_of("component")]
    for column in filter(None, named):
        rows = lives.select(_AGE, _FAILED.fill_null(True), unit=name_keys(draft.cells(column, lives))).drop_nulls()
        steps = rows.select(_AGE.diff().over(_UNIT)).to_series().drop_nulls()
        if (steps > 0).sum() < _FEWEST_STEPS or (steps < 0).any():
            continue
        # A row at age 0 only marks the start of the observation.
        ends = rows.filter(_AGE > 0).group_by(_UNIT).agg(closed=~_FAILED.last() & ((~_FAILED).sum() == 1))
        is_unit = column == draft.column_of("asset_id") or "asset" in draft.table.sample.cues(column)
        all_end_observed = ends["closed"].all() and ends.height > 1
        # Components and suppliers have names, and units have numbers.
        is_numbered = draft.table.sample.shape(column) != "words"
        if all_end_observed or is_unit or is_numbered:
            return column, all_end_observed and (is_unit or is_numbered)
    return None


def _read_as_units(draft: Draft, column: SheetColumn) -> None:
    if column == draft.column_of("component"):
        draft.rename("component", "asset_id")
    draft.records = draft.records.with_columns(asset_id=draft.cells(column, draft.records))
    if column in draft.unused():
        draft.sources.append(("asset_id", replace(column, tier=Tier.CELLS)))


def as_gaps(draft: Draft) -> None:
    """Each life starts at the unit's event before. A row with no running time before it ends no life."""
    records = draft.records
    unit = [name_keys(records[name].cast(pl.String)).alias(f"{name} key") for name in ("asset_id", "component")]
    counted = pl.when(~pl.col("filtered") & (_AGE >= 0)).then(_AGE)
    before = counted.shift().forward_fill().over(*(key.name for key in unit), order_by=[_AGE, ~_FAILED]).fill_null(0)
    records = records.with_columns(unit).with_columns(before=before).drop(key.name for key in unit)
    is_empty = (pl.col("before") == _AGE).fill_null(False) & ~pl.col("filtered") & _FAILED.is_not_null()
    if repeats := records.filter(is_empty, _FAILED).height:
        draft.notes.append(f"{repeats:,} failures come at the same age as the event before. They end no life.")
    draft.records = records.with_columns(
        _AGE - pl.col("before"),
        (pl.col("entry", "failed_after") - pl.col("before")).clip(lower_bound=0),
        filtered=pl.col("filtered") | is_empty,
    ).drop("before")
