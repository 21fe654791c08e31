"""What the user should know about the units and their wear, as (level, topic, message)."""

from collections.abc import Iterator

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.notice import Notice

_LONG_AWAY_DAYS = 30
_FLAGS = {
    "units": ("unit_in_two_places", "two_units_in_one_place"),
    "wear": ("slip", "wrong_unit", "no_limit"),
}


def about_flags(flagged: pl.DataFrame) -> Iterator[Notice]:
    for topic, flags in _FLAGS.items():
        for flag in flags:
            if (rows := flagged.filter(flag=flag)).height:
                first = rows.row(0, named=True)
                others = f" audit.flagged_rows has all {rows.height:,} such rows." if rows.height > 1 else ""
                yield "warning", topic, f"{place_of(first)}: {first['reason']}{others}"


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


def about_wear(laws: pl.DataFrame, unmatched: list[str]) -> Iterator[Notice]:
    for name in unmatched:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: no measurement is of {name}, which [[wear]] names. Check its spelling.",
        )
    causes = {
        "too_few_measurements": "too few parts have been measured twice",
        "no_wear": "its values do not move from new towards limit. Check those two under [[wear]]",
    }
    for law in laws.filter(pl.col("status") != "ok").to_dicts():
        yield (
            "warning",
            "wear",
            f"There is no forecast for {law['measure']} of {law['component']}, as {causes[law['status']]}.",
        )
    if undated := some(laws.filter(clock="age")["measure"]):
        yield (
            "note",
            "wear",
            f"With ages and no dates, nothing is scheduled for {undated}. See use_left in mart.wear_forecasts.",
        )
