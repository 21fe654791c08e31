"""Faults that stay hidden until an inspection: when the part was last seen sound, and signs of such faults."""

from collections.abc import Collection, Mapping

import polars as pl
import scipy

from fleetlife.life.exposure.clocks import DAY_SECONDS

_PART = ["asset_id", "component"]
_FEWEST_FAILURES = 8
_MAJORITY_SHARE = 0.6
_BEYOND_CHANCE = 1e-4
# A failure is on the rhythm if it lies within this share of the period from an inspection's turn.
_TOLERANCE = 0.05
_SHORTEST_PERIOD_DAYS = 28

SCHEMA = pl.Schema({"component": pl.String(), "found": pl.String(), "inspection_days": pl.Float64()})


def inspection_days(jobs: pl.DataFrame, components: Collection[str], whole_asset: str) -> pl.DataFrame:
    """asset_id, component and `inspected_at`. An inspection of the whole asset counts for each of these components."""
    looks = jobs.filter(pl.col("kind") == "inspection").select(*_PART, inspected_at="failed_at").drop_nulls()
    names = pl.DataFrame({"component": sorted(components)}, schema={"component": pl.String})
    of_all = looks.filter(component=whole_asset).drop("component").join(names, how="cross")
    return pl.concat([looks.join(names, on="component"), of_all], how="diagonal").unique()


def last_seen_sound(lives: pl.DataFrame, looks: pl.DataFrame, periods: Mapping[str, float]) -> pl.Series:
    """For lives with `ended_at` and `failed`: the last inspection before the end. Null if that cannot be known.

    Where the log has no inspections of a component, its period in the programme stands in.
    """
    failed, end = pl.col("failed"), pl.col("ended_at")
    # The inspection that found the fault is often logged too, just before it.
    asked = lives.with_row_index().with_columns(
        before=pl.when(failed).then(end.dt.truncate("1d") - pl.duration(days=1, microseconds=1)).otherwise(end)
    )
    found = asked.sort("before").join_asof(
        looks.sort("inspected_at"), left_on="before", right_on="inspected_at", by=_PART, check_sortedness=False
    )
    period_days = pl.col("component").replace_strict(periods, default=None, return_dtype=pl.Float64)
    back_days = pl.when(failed).then(period_days).otherwise(period_days / 2)
    is_logged = pl.col("component").is_in(looks["component"].unique().implode())
    sound_at = (
        pl.when(is_logged)
        .then(pl.max_horizontal("inspected_at", "watched_from"))
        .otherwise((end - pl.duration(seconds=(back_days * DAY_SECONDS).cast(pl.Int64))).clip(pl.col("watched_from")))
    )
    return found.sort("index").select(sound_at.alias("sound_at")).to_series()


def on_inspection_rhythm(failures: pl.DataFrame, looks: pl.DataFrame, periods: Mapping[str, float]) -> pl.DataFrame:
    """The components whose failures keep falling on the day of an inspection, or on its next turn."""
    same_part = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in _PART)
    gap_days = pl.when(same_part).then(pl.col("inspected_at").diff().dt.total_days())
    logged = looks.sort(*_PART, "inspected_at").select("component", gap=gap_days).filter(pl.col("gap") > 0)
    # The lower quartile, since an inspection that found a fault may be logged only as the failure.
    usual = dict(logged.group_by("component").agg(pl.col("gap").quantile(0.25)).rows())
    period = pl.col("component").replace_strict({**periods, **usual}, default=None, return_dtype=pl.Float64)
    events = pl.concat(
        [
            looks.select(*_PART, day=pl.col("inspected_at").dt.date(), failed=False),
            failures.select(*_PART, day=pl.col("failed_at").dt.date(), failed=True).unique(),
        ]
    )
    turns = pl.when(same_part).then(pl.col("day").diff().dt.total_days()) / pl.col("period")
    is_on_turn = (turns - turns.round()).abs() <= _TOLERANCE
    tallies = (
        events.with_columns(period=period)
        .filter(pl.col("period") >= _SHORTEST_PERIOD_DAYS)
        .sort(*_PART, "day", "failed")
        .with_columns(is_on_turn=is_on_turn)
        .filter("failed", pl.col("is_on_turn").is_not_null())
        .group_by("component")
        .agg(pl.len(), hits=pl.col("is_on_turn").sum(), inspection_days=pl.col("period").first())
    )
    chance = pl.Series(
        scipy.stats.binom.sf(tallies["hits"].to_numpy() - 1.0, tallies["len"].to_numpy(), 2 * _TOLERANCE)
    )
    suspected = tallies.filter(
        pl.col("len") >= _FEWEST_FAILURES, pl.col("hits") >= _MAJORITY_SHARE * pl.col("len"), chance < _BEYOND_CHANCE
    )
    return suspected.with_columns(found=pl.lit("suspected")).select(SCHEMA.names()).cast(SCHEMA)
