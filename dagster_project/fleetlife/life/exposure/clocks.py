"""The two clocks on which parts age: distance, and operating hours."""

from dataclasses import dataclass

import polars as pl

from fleetlife.life.exposure.distance import DistanceModel, distance_model

CLOCKS = ("hours", "km")
DAY_SECONDS = 86_400
YEAR_DAYS = 365.25
WHOLE_YEAR_DAYS = 365

# Differences of large sums must still give whole hours where the calendar does.
_HOUR_DECIMALS = 6


@dataclass(frozen=True)
class Clocks:
    distance: DistanceModel
    hours: DistanceModel
    """It counts hours where the other counts km: an hour meter's, or else the calendar's outside lay-ups."""
    with_hour_meter: pl.Series
    hours_per_day: float

    def at(self, clock: str, asset_ids: pl.Series, moments: pl.Series) -> pl.Series:
        """Only differences have meaning."""
        if clock == "km":
            return self.distance.km_at(asset_ids, moments)
        return self.hours.km_at(asset_ids, moments).round(_HOUR_DECIMALS)


def clocks_of(
    assets: pl.DataFrame,
    odometer: pl.DataFrame | pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
) -> Clocks:
    """If most assets have an hour meter, the others are taken to run as those do."""
    readings = hour_meter.drop_nulls("running_hours").select("asset_id", "read_at", distance_km="running_hours")
    counts = readings.group_by("asset_id").agg(pl.col("read_at").n_unique())
    metered = counts.filter(pl.col("read_at") > 1)["asset_id"]
    most_are_metered = 2 * len(metered) > assets.height
    is_metered = pl.col("asset_id").is_in(metered.implode()) | most_are_metered
    by_calendar = assets.with_columns(
        km_per_day=pl.when(~is_metered).then(pl.lit(observation["hours_per_day"].item(), pl.Float64))
    )
    return Clocks(
        distance_model(odometer, assets, layups),
        distance_model(readings.filter(pl.col("asset_id").is_in(metered.implode())), by_calendar, layups),
        assets.filter(is_metered)["asset_id"],
        observation["hours_per_day"].item(),
    )


def on_own_clock(chosen: pl.DataFrame) -> pl.Expr:
    """Whether a row is of one of the `chosen` components, on its clock. Unlike a join, it spares reading the others."""
    return pl.any_horizontal(
        (pl.col("clock") == clock) & pl.col("component").is_in(chosen.filter(clock=clock)["component"].to_list())
        for clock in CLOCKS
    )
