"""Where each task stands on its vehicle's meter: the use since it was done, and the day by which it is safe to book."""

from dataclasses import dataclass

import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS
from fleetlife.life.exposure.distance import DistanceModel
from fleetlife.life.exposure.installed import recent_use
from fleetlife.planning.schedule import pace

# A thousand years, so that no date overflows.
LONGEST_DAYS = 365_000


def span(days: pl.Expr) -> pl.Expr:
    """Rounding to seconds keeps a whole number of days from slipping to the day before."""
    return pl.duration(seconds=(days.clip(-LONGEST_DAYS, LONGEST_DAYS) * DAY_SECONDS).round().cast(pl.Int64))


def days_between(earlier: pl.Expr, later: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_seconds() / DAY_SECONDS


@dataclass(frozen=True)
class Meter:
    """The odometers or the hour meters. The columns that it adds to a frame begin with its `clock`."""

    clock: str
    model: DistanceModel
    readings: pl.DataFrame
    """asset_id, read_at, what the meter `shown` and its running total as `value`, in order of asset and time."""

    def __getitem__(self, name: str) -> pl.Expr:
        return pl.col(f"{self.clock}_{name}")

    def of_vehicles(self, assets: pl.DataFrame) -> pl.DataFrame:
        """Each vehicle's last reading and its pace. One with too few readings for a pace gets its average use."""
        last = self.readings.unique("asset_id", keep="last").select("asset_id", "shown", last_read_at="read_at")
        average = self.model.rates.select("asset_id", average_per_day="km_per_day")
        paces = pace.paces(self.readings)
        vehicles = recent_use(assets, self.model, self.clock)
        for facts in (last, average, paces):
            vehicles = vehicles.join(facts, on="asset_id", how="left")
        found = vehicles.select(
            *("asset_id", "shown", "last_read_at"),
            pl.col("usual_per_day", "per_day").fill_null(pl.col("use_per_day")),
            pl.col("scatter").fill_null(pl.max_horizontal(pl.col("scatter").max(), pace.ASSUMED_SCATTER)),
            read_at="aged_at",
            # After the last reading, the lives count at the average of all the readings.
            above_average=(pl.col("per_day") - pl.col("average_per_day")).fill_null(0),
        )
        return found.select("asset_id", pl.exclude("asset_id").name.prefix(f"{self.clock}_"))

    @property
    def _known_at(self) -> pl.Expr:
        """Up to this moment, the use since the task was done rests on readings."""
        return pl.max_horizontal(self["last_read_at"], "counted_from")

    def at_recent_rate(self, units: pl.DataFrame) -> pl.DataFrame:
        """Counts the use after the last reading at the recent rate, and adds `now`, the meter at `read_at`."""
        unread_days = days_between(self._known_at, self["read_at"])
        since_reading = days_between(self["last_read_at"], self["read_at"])
        return units.with_columns(
            self["since"] + self["above_average"] * unread_days,
            (self["shown"] + self["per_day"] * since_reading).alias(f"{self.clock}_now"),
        )

    def with_start(self, units: pl.DataFrame) -> pl.DataFrame:
        """Adds `start_unread_days`, the b of `pace`, and counts the use from `done_at_km` where that is stated.

        A stated value that does not lie between the readings around it is a slip, and is not used.
        """
        asked = units.select("asset_id", "counted_from", "done_at_km").with_row_index().sort("counted_from")
        readings = self.readings.with_columns(total=pl.last("value").over("asset_id")).sort(
            "read_at", maintain_order=True
        )
        before, after = (
            asked.join_asof(
                readings,
                left_on="counted_from",
                right_on="read_at",
                by="asset_id",
                strategy=side,
                check_sortedness=False,
            ).sort("index")
            for side in ("backward", "forward")
        )
        start = pl.col("counted_from")
        days_before, days_after = (
            days_between(pl.lit(before["read_at"]), start),
            days_between(start, pl.lit(after["read_at"])),
        )
        # If use varied only by the day this would be twice as much, and if only by the month, nothing.
        between = (days_before * days_after / (days_before + days_after)).fill_nan(0) / 2
        stated = pl.col("done_at_km")
        from_next_reading = pl.lit(after["total"] - after["value"])
        # A meter that was changed between the two readings may have shown less than at the first.
        least = pl.when(pl.lit(before["shown"] <= after["shown"])).then(pl.lit(before["shown"])).otherwise(0)
        to_last_reading = pl.when(stated.is_between(least, pl.lit(after["shown"]))).then(
            pl.lit(after["shown"]) - stated + from_next_reading
        )
        stated_since = to_last_reading + self["now"] - self["shown"]
        is_exact = stated_since.is_not_null() | pl.col("counted_since").is_in(["commissioning", "log_start"])
        return units.with_columns(
            pl.coalesce(stated_since, self["since"]).alias(f"{self.clock}_since"),
            pl.when(is_exact)
            .then(0.0)
            .otherwise(pl.coalesce(between, days_after, 0.0))
            .alias(f"{self.clock}_start_unread_days"),
        )

    def reaches(self, limit: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        """When it is reached, and its length in days. One that stands still never reaches it, unless it is past it."""
        left, rate = limit - self["since"], self["per_day"]
        days_left = pl.when(rate > 0).then(left / rate).when(left < 0).then(-1.0)
        return self["read_at"] + span(days_left), pl.when(rate > 0).then(limit / rate)

    def safely_before(self, limit: pl.Expr, risk: float) -> tuple[pl.Expr, pl.Expr]:
        """As `reaches`, for the moment by which the limit has been reached with only that risk.

        A later turn will be booked from a reading about a month old, so it gets no more margin than that needs.
        """
        moment, length = self.reaches(limit)
        days = days_between(self._known_at, moment)
        at_usual_rate = days * self["per_day"] / self["usual_per_day"]
        safe = pl.min_horizontal(
            pace.safe_days(at_usual_rate, self["start_unread_days"], self["scatter"], risk),
            pace.safe_days(days, 0.0, pace.LEAST_SCATTER, risk),
        )
        ahead = length.clip(upper_bound=pace.MONTH_DAYS)
        return self._known_at + span(safe), length - ahead + pace.safe_days(ahead, 0.0, self["scatter"], risk)
