"""The part that is now in each series, and its age."""

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import WHOLE_YEAR_DAYS, Clocks
from fleetlife.life.exposure.distance import DistanceModel

LIFETIME_COLUMNS = ("series_id", "clock", "ended_by", "duration", "unchecked", "weight", "start_known", "started_at")

_LATELY_DAYS = 30
_MUCH_BUSIER = 1.5


def recent_use(assets: pl.DataFrame, meter: DistanceModel, clock: str) -> pl.DataFrame:
    """For each asset in service whose use is known, `use_per_day` over the last year.

    One that has lately run much more, as after a lay-up, gets that rate instead. A reading later than the log moves
    `aged_at` on, by `later_use`.
    """
    running = assets.filter("in_service").drop_nulls("observed_to").select("asset_id", aged_at="observed_to")
    running = running.join(meter.last_readings(), on="asset_id", how="left", maintain_order="left")
    observed_to, read_at = pl.col("aged_at"), pl.col("read_at")
    until = pl.max_horizontal(observed_to, read_at)

    def value_at(moment: pl.Expr, days_before: int = 0) -> pl.Expr:
        moments = running.select(moment - pl.duration(days=days_before)).to_series()
        return pl.lit(meter.km_at(running["asset_id"], moments))

    yearly = (value_at(until) - value_at(until, WHOLE_YEAR_DAYS)) / WHOLE_YEAR_DAYS
    lately = (value_at(until) - value_at(until, _LATELY_DAYS)) / _LATELY_DAYS
    last_read = (value_at(read_at) - value_at(read_at, _LATELY_DAYS)) / _LATELY_DAYS
    lately = pl.when(until - read_at < pl.duration(days=3 * _LATELY_DAYS)).then(last_read).otherwise(lately)
    return running.select(
        "asset_id",
        aged_at=until,
        clock=pl.lit(clock),
        use_per_day=pl.when(lately > _MUCH_BUSIER * yearly).then(lately).otherwise(yearly).round(9),
        later_use=value_at(until) - value_at(observed_to),
    ).drop_nulls("use_per_day")


def installed_parts(
    lifetimes: pl.DataFrame, series: pl.DataFrame, assets: pl.DataFrame, clocks: Clocks
) -> pl.DataFrame:
    """One row per part on an asset in service, and clock. A series with no running life is about to get a new part."""
    use = pl.concat([recent_use(assets, clocks.hours, "hours"), recent_use(assets, clocks.distance, "km")])
    parts = series.join(use, on="asset_id", maintain_order="left_right")
    running = lifetimes.filter(ended_by="observation_end").select(
        "series_id",
        "clock",
        "weight",
        "unchecked",
        age=pl.col("duration") + pl.col("unchecked").fill_null(0),
        age_known="start_known",
        installed_at="started_at",
    )
    single, several = parts.filter(quantity=1), parts.filter(pl.col("quantity") > 1)
    # Series are numbered from 1 up, so a table with a slot for each series and clock stands in for a join.
    slot = pl.col("series_id") * 2 + (pl.col("clock") == "km")
    life_in = pl.repeat(None, 2 * int(series["series_id"].to_numpy().max(initial=0)) + 2, dtype=pl.UInt32, eager=True)
    life_in = life_in.scatter(running.select(slot).to_series(), np.arange(running.height))
    ages = running.select("age", "unchecked", "age_known", "installed_at").rechunk()
    found = single.hstack(ages[life_in.gather(single.select(slot).to_series())]).with_columns(
        position="series_position"
    )
    if not several.is_empty():
        found = pl.concat([found, _by_age(several, running)], how="diagonal_relaxed")
    return found.with_columns(
        pl.col("age").fill_null(0) + pl.col("later_use"),
        pl.col("unchecked") + pl.col("later_use"),
        pl.col("age_known").fill_null(True),
    )


def _by_age(parts: pl.DataFrame, running: pl.DataFrame) -> pl.DataFrame:
    """Where positions are not logged, the k-th youngest part gets the matching quantile of the possible ages."""
    key = ["series_id", "clock"]
    possible = (
        running.join(parts.select(pl.col("series_id").cast(pl.Int64)).unique(), on="series_id")
        .sort("age")
        .with_columns(reached=(pl.col("weight").cum_sum() / pl.col("weight").sum()).over(key))
        .sort("reached")
    )
    ranked = parts.with_columns(pl.col("series_id").cast(pl.Int64), rank=pl.int_ranges(1, pl.col("quantity") + 1))
    ranked = ranked.explode("rank").with_columns(reached=(pl.col("rank") - 0.5) / pl.col("quantity")).sort("reached")
    return (
        ranked.join_asof(possible, on="reached", by=key, strategy="forward", check_sortedness=False)
        .sort(*key, "rank")
        .with_columns(position=pl.format("{} of {} by age", "rank", "quantity"))
    )
