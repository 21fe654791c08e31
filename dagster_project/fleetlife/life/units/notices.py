"""What the user should know about the units and about flagged rows, as (level, topic, message)."""

from collections.abc import Iterator

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.life.units.conflicts import SLOT, SOURCE, is_lane
from fleetlife.notice import Notice

_LONG_AWAY_DAYS = 30
# Each flag's level and topic.
_FLAGS = {
    "unit_in_two_places": ("warning", "units"),
    "two_units_in_one_place": ("warning", "units"),
    "slip": ("warning", "wear"),
    "wrong_unit": ("warning", "wear"),
    "no_limit": ("warning", "wear"),
    "taken_as_new": ("note", "wear"),
}


def about_flags(flagged: pl.DataFrame) -> Iterator[Notice]:
    for flag, (level, topic) in _FLAGS.items():
        if (rows := flagged.filter(flag=flag)).height:
            first = rows.row(0, named=True)
            others = f" audit.flagged_rows has all {rows.height:,} such rows." if rows.height > 1 else ""
            yield level, topic, f"{place_of(first)}: {first['reason']}{others}"


def about_units(history: pl.DataFrame) -> Iterator[Notice]:
    if (unlogged := history.filter("failed", ~pl.col("is_logged"))).height:
        yield (
            "warning",
            "units",
            f"{counted(unlogged.height, 'failure is', 'failures are')} in the installations and not in the log, such "
            f"as {place_of(unlogged.row(0, named=True))}. The fits count them, but MTBF, availability and the alerts "
            "do not. Log a job for each.",
        )
    if (unplaced := history.filter(pl.col("asset_id").is_null(), pl.col("run_km") > 0)).height:
        yield (
            "warning",
            "units",
            f"{counted(unplaced.height, 'stay names', 'stays name')} no asset, such as "
            f"{place_of(unplaced.row(0, named=True))}. The fleet's median km a day are assumed. Fill in the asset.",
        )
    kept_age = ~pl.col("failed") & (pl.col("days_away") > _LONG_AWAY_DAYS) & ~pl.col("overhauled").shift(-1)
    if (returned := history.filter(kept_age, ~pl.col("is_carried"))).height:
        yield (
            "note",
            "units",
            f"Sound units came back after more than {_LONG_AWAY_DAYS} days {counted(returned.height, 'time')}, and "
            f"keep their age: {some(returned['serial'])}. If they were overhauled, say so in a column overhauled.",
        )


def about_places(history: pl.DataFrame, assets: pl.DataFrame, jobs: pl.LazyFrame) -> Iterator[Notice]:
    """Where the records cannot say which unit is on a vehicle, so that a limit may count from the wrong one."""
    in_service = history.filter(~pl.col("is_carried")).join(assets.filter("in_service"), on="asset_id", how="semi")
    if in_service.is_empty():
        return
    last = in_service.sort("started_at", "is_fitted", *SLOT).unique(SLOT, keep="last", maintain_order=True)
    if (vacant := last.filter(~pl.col("is_fitted"))).height:
        first = vacant.row(0, named=True)
        yield (
            "warning",
            "units",
            f"{counted(vacant.height, 'place has', 'places have')} no unit on record, such as the one that "
            f"{first['component']} {first['serial']} left on {first['asset_id']} on {first['removed_at']:%Y-%m-%d}. "
            "The part that is there now may be older than its tasks assume. Give its number as serial_in, or in the "
            "installations.",
        )
    own = jobs.filter(pl.col("component").is_in(in_service["component"].unique().implode()))
    exchanges = own.filter(work_done="exchange").select("intervention_id", *SOURCE).collect()
    stayed = in_service.filter("stays_on").select("intervention_id", "serial")
    if (unmoved := exchanges.join(stayed, on="intervention_id", maintain_order="left_right")).height:
        first = unmoved.row(0, named=True)
        yield (
            "warning",
            "units",
            f"{counted(unmoved['intervention_id'].n_unique(), 'job tells', 'jobs tell')} of an exchange with no move "
            f"on record, such as {place_of(first)}. Unit {first['serial']} is taken to be still there, and any life "
            "limit keeps running. Give serial_out and serial_in, or add the move to the installations.",
        )
    unplaced = in_service.filter(is_lane()).select(SLOT[:2])
    placed = own.drop_nulls("series_position").select(SLOT[:2]).unique().collect()
    if components := some(placed.join(unplaced, on=SLOT[:2], how="semi")["component"].sort()):
        yield (
            "warning",
            "units",
            f"The jobs on {components} give positions, and the installations do not. Each such position is counted "
            "as one more part beside the units, which distorts the fits and doubles tasks. Give the positions in the "
            "installations too.",
        )
