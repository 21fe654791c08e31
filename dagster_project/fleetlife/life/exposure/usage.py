"""How much each asset was used, month by month."""

import polars as pl

from fleetlife.life.exposure.clocks import Clocks


def monthly_usage(assets: pl.DataFrame, layups: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """One row per asset and calendar month in which it was observed."""
    start, end, month = pl.col("observed_from"), pl.col("observed_to"), pl.col("month")
    months = (
        assets.filter(end > start)
        .with_columns(month=pl.datetime_ranges(start.dt.truncate("1mo"), end, "1mo", closed="left"))
        .explode("month")
        .select(
            "asset_id",
            "month",
            start=pl.max_horizontal(start, month),
            end=pl.min_horizontal(end, month.dt.offset_by("1mo")),
        )
    )

    def gain(clock: str) -> pl.Series:
        ids = months["asset_id"]
        return clocks.at(clock, ids, months["end"]) - clocks.at(clock, ids, months["start"])

    def hours(later: pl.Expr, earlier: pl.Expr) -> pl.Expr:
        return (later - earlier).dt.total_seconds().clip(0) / 3600

    overlap = hours(pl.min_horizontal("end", "ended_at"), pl.max_horizontal("start", "started_at"))
    idle = months.join(layups, on="asset_id").group_by("asset_id", "month").agg(idle_hours=overlap.sum())
    has_meter = pl.col("asset_id").is_in(clocks.with_hour_meter.implode())
    return (
        months.with_columns(distance_km=gain("km"), meter_hours=pl.when(has_meter).then(gain("hours")))
        .join(idle, on=["asset_id", "month"], how="left", maintain_order="left")
        .join(
            clocks.distance.rates.select("asset_id", "distance_assumed"),
            on="asset_id",
            how="left",
            maintain_order="left",
        )
        .with_columns(
            pl.col("distance_assumed").fill_null(False),
            watched_hours=hours(pl.col("end"), pl.col("start")) - pl.col("idle_hours").fill_null(0),
        )
    )
