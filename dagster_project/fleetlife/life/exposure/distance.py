"""Distance run by each asset at any moment, from its cleaned readings or its usual rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fleetlife.life.exposure.series import rows_in
from fleetlife.life.numerics.segments import Floats, Indices

DAY_MS = 86_400_000
_YEAR_2000_MS = 946_684_800_000


@dataclass(frozen=True)
class DistanceModel:
    """`rates` has asset_id, km_per_day and distance_assumed. The points are in order of its rows, and then of time."""

    rates: pl.DataFrame
    point_row: Indices
    point_ms: Indices
    point_km: Floats

    def km_at(self, asset_ids: pl.Series, moments: pl.Series) -> pl.Series:
        """Linear between readings, and at the asset's own rate outside them. Only differences have meaning."""
        asked = pl.DataFrame({"row": rows_in(asset_ids, self.rates["asset_id"]), "ms": moments.dt.epoch("ms")})
        index, row, ms = (column.to_numpy() for column in asked.with_row_index().drop_nulls())
        per_ms = self.rates["km_per_day"].to_numpy()[row] / DAY_MS
        km = per_ms * (ms - _YEAR_2000_MS)
        if len(self.point_ms) and len(row):
            first, last = self._points_around(row, ms)
            span_ms = self.point_ms[last] - self.point_ms[first]
            slope = np.divide(self.point_km[last] - self.point_km[first], span_ms, out=per_ms, where=span_ms > 0)
            km = np.where(self.point_row[first] == row, self.point_km[first] + slope * (ms - self.point_ms[first]), km)
        return pl.repeat(None, asked.height, dtype=pl.Float64, eager=True).scatter(index, km).alias("km")

    def last_readings(self) -> pl.DataFrame:
        """asset_id and read_at."""
        last = np.flatnonzero(np.diff(self.point_row, append=-1)) if self.rates.height else self.point_row[:0]
        read_at = pl.Series(self.point_ms[last] * 1000, dtype=pl.Int64).cast(pl.Datetime("us"))
        return pl.DataFrame({"asset_id": self.rates["asset_id"].gather(self.point_row[last]), "read_at": read_at})

    @cached_property
    def _time_line(self) -> tuple[int, int, Indices]:
        """With each asset's points laid after the last one's, one search serves all."""
        earliest, latest = self.point_ms.min() - 1, self.point_ms.max()
        return earliest, latest, self.point_row * (latest - earliest + 1) + self.point_ms

    def _points_around(self, row: Indices, ms: Indices) -> tuple[Indices, Indices]:
        """The asset's points before and after each moment; its nearest one twice, where it has only one of those."""
        earliest, latest, places = self._time_line
        after = np.searchsorted(places, row * (latest - earliest + 1) + ms.clip(earliest, latest), side="right")
        before, after = (after - 1).clip(0), after.clip(max=len(self.point_ms) - 1)
        before = np.where(self.point_row[before] == row, before, after)
        return before, np.where(self.point_row[after] == row, after, before)


def distance_model(odometer: pl.DataFrame | pl.LazyFrame, assets: pl.DataFrame, layups: pl.DataFrame) -> DistanceModel:
    """An asset's rate comes from its readings, else the register, else the fleet's median, which is marked assumed."""
    ms, km = pl.col("ms"), pl.col("km")
    read = odometer.lazy().select("asset_id", ms=pl.col("read_at").dt.epoch("ms"), km="distance_km").collect()
    points = _in_order(read.select(row=rows_in(read["asset_id"], assets["asset_id"]), ms=ms, km=km).drop_nulls())
    spans = points.group_by("row").agg(
        first_ms=ms.min(), first_km=km.min(), run_km=km.max() - km.min(), run_days=(ms.max() - ms.min()) / DAY_MS
    )
    assets = assets.select(
        "asset_id", "km_per_day", row=pl.int_range(pl.len()), new_ms=pl.col("commissioned_at").dt.epoch("ms")
    ).join(spans, on="row", how="left", maintain_order="left")
    measured = pl.when(pl.col("run_days") >= 1).then(pl.col("run_km") / pl.col("run_days"))
    age_days = (pl.col("first_ms") - pl.col("new_ms")) / DAY_MS
    since_new = pl.when(age_days > 0).then(pl.col("first_km") / age_days)
    own = pl.coalesce(measured, "km_per_day", since_new)
    assets = assets.with_columns(rate=own.fill_null(own.median()), distance_assumed=own.is_null(), since_new=since_new)
    # The meter started at zero, unless the first reading is too far from the asset's age for that.
    highest_rate = pl.max_horizontal("rate", "km_per_day", pl.col("rate").median())
    from_zero = assets.filter(pl.col("since_new").is_between(pl.col("rate") / 3, highest_rate * 3))
    idle = _around_layups(layups, assets.filter(pl.col("first_ms").is_null()))
    points = _in_order(pl.concat([points, from_zero.select("row", ms="new_ms", km=pl.lit(0.0)), idle]))
    # The median gives all assets a rate or none, so the rows keep their numbers.
    rates = assets.drop_nulls("rate").select("asset_id", "distance_assumed", km_per_day="rate")
    return DistanceModel(rates, *(column.to_numpy() for column in points))


def _around_layups(layups: pl.DataFrame, unread: pl.DataFrame) -> pl.DataFrame:
    """Points that make an asset with no readings stand still during its lay-ups."""
    start_ms, end_ms = (pl.col(name).dt.epoch("ms") for name in ("started_at", "ended_at"))
    idle_before_ms = ((end_ms - start_ms).cum_sum() - (end_ms - start_ms)).over("row")
    km = pl.col("rate") * (start_ms - _YEAR_2000_MS - idle_before_ms) / DAY_MS
    stops = layups.join(unread.drop_nulls("rate"), on="asset_id", maintain_order="left")
    return pl.concat(stops.select("row", ms=moment, km=km) for moment in (start_ms, end_ms))


def _in_order(points: pl.DataFrame) -> pl.DataFrame:
    """Of an asset's readings at one moment, the highest stays. They come almost in order, so this is quick."""
    if points.is_empty():
        return points
    row, ms, km = (column.to_numpy() for column in points)
    key = row * (np.ptp(ms) + 1) + ms
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(np.diff(key[order], prepend=key[order[0]] - 1))
    return pl.DataFrame({"row": row[order[first]], "ms": ms[order[first]], "km": np.maximum.reduceat(km[order], first)})
