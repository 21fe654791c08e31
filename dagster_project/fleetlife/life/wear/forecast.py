"""For one measure: its paths, its law, and the day on which each installed part reaches the limit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS, Clocks
from fleetlife.life.exposure.installed import recent_use
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.units.ages import use_at
from fleetlife.life.units.conflicts import SLOT, UNIT
from fleetlife.life.wear import gauged_parts
from fleetlife.life.wear.growth import Growth, Paths, fit_growth
from fleetlife.life.wear.paths import WearLimit, find_paths

_SIDES = {"_earliest": -1, "": 0, "_latest": 1}
_FEWEST_STEPS = 4
# The law is fitted on an even sample of the paths, and a long path is thinned.
_MOST_POINTS_FITTED = 4000
_MOST_POINTS_A_PATH = 40
_LONGEST_DAYS = 36_500
_B10_DEVIATE, _SCALE_DEVIATE = -1.2816, 0.3375


@dataclass(frozen=True)
class Fleet:
    """`assets` are those in service, `history` is mart.unit_history, and `jobs` have `gauged_parts.JOB_COLUMNS`."""

    assets: pl.DataFrame
    history: pl.DataFrame
    jobs: pl.DataFrame
    clocks: Clocks
    confidence: float


@dataclass(frozen=True)
class WearResult:
    points: pl.DataFrame
    law: dict[str, Any]
    forecasts: pl.DataFrame


def analyse_wear(rows: pl.DataFrame, limit: WearLimit, fleet: Fleet) -> WearResult:
    rows = gauged_parts.with_use(rows, fleet.history, fleet.clocks)
    renewals = gauged_parts.logged_renewals(rows, fleet.jobs)
    points = find_paths(gauged_parts.with_renewal_counts(rows, renewals), limit)
    sound = points.drop_nulls("path")
    spans = sound.group_by("path").agg(
        steps=pl.len() - 1, used=pl.last("use") - pl.first("use"), worn=pl.last("wear") - pl.first("wear")
    )
    steps, used, worn = spans.filter(pl.col("used") > 0).select(pl.sum("steps", "used", "worn")).row(0)
    clock = rows["clock"][0]
    law: dict[str, Any] = vars(limit) | {"limit_value": limit.limit, "new_value": limit.new}
    law |= {"clock": clock, "measurements": sound.height, "paths": spans.height}
    parts = _present_parts(sound, renewals, fleet)
    if steps < _FEWEST_STEPS or worn <= 0:
        law["status"] = "too_few_measurements" if steps < _FEWEST_STEPS else "no_wear"
        left = {f"use_left{suffix}": pl.lit(None, pl.Float64) for suffix in _SIDES}
    else:
        life = used / worn
        every_nth = -(-min(sound.height, spans.height * _MOST_POINTS_A_PATH) // _MOST_POINTS_FITTED)
        usual = sound.with_columns(pl.col("path") + pl.col("is_shock").cum_sum())
        repeated = usual.filter(~pl.col("path").is_unique())
        growth = fit_growth(_paths(repeated.filter((pl.col("path").rle_id() % every_nth) == 0), life))
        with np.errstate(all="ignore"):
            law |= _life_law(growth, life, limit)
            left = _use_left(growth, life, sound, parts, normal_quantile(fleet.confidence))
    forecasts = _dated(parts.with_columns(**left), clock, fleet)
    return WearResult(points, law, forecasts.with_columns(limit_value=limit.limit, new_value=limit.new))


def _paths(points: pl.DataFrame, life: float) -> Paths:
    path = points["path"].rle_id().to_numpy().astype(np.intp)
    lengths = np.bincount(path)
    to_last = np.cumsum(lengths)[path] - 1 - np.arange(len(path))
    kept = to_last % -(-lengths[path] // _MOST_POINTS_A_PATH) == 0
    return Paths(path[kept], points["use"].to_numpy()[kept] / life, points["wear"].to_numpy()[kept])


def _life_law(growth: Growth, life: float, limit: WearLimit) -> dict[str, Any]:
    """The Weibull law is the one through the ages by which 10% and 63.2% of new parts reach the limit."""
    b10, median, scale = (life * growth.new_part().use_left(z)[0] for z in (_B10_DEVIATE, 0, _SCALE_DEVIATE))
    figures = {"b10": b10, "median_life": median, "scale": scale, "shape": np.log(-np.log(0.9)) / np.log(b10 / scale)}
    return {name: value if np.isfinite(value) else None for name, value in figures.items()} | {
        "status": "ok",
        "rate_variation": growth.variation,
        "gauge_error": growth.gauge_error * abs(limit.limit - limit.new),
        "acceleration": growth.acceleration,
    }


def _present_parts(sound: pl.DataFrame, renewals: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    """The last point of each part that is still fitted, in its present place, and its `renewed_at` since then."""
    last = sound.with_columns(measurements=pl.len().over("path")).filter(pl.col("part").is_last_distinct())
    units = fleet.history.filter(pl.col("started_at") == pl.max("started_at").over(UNIT)).unique(UNIT, keep="last")
    units = units.select(*UNIT, "is_fitted", "life_started_at", fitted_on="asset_id", fitted_at="position")
    has_moved = pl.col("fitted_on") != pl.col("asset_id")
    side = pl.col("side").replace("", None)
    new_place = pl.concat_str("fitted_at", side, separator=" ", ignore_nulls=True).replace("", None)
    last = (
        last.join(units, on=UNIT, how="left", maintain_order="left")
        .filter(pl.col("is_fitted").fill_null(True))
        .with_columns(
            asset_id=pl.coalesce("fitted_on", "asset_id"),
            position=pl.when(has_moved | (side.is_null() & pl.col("is_fitted"))).then(new_place).otherwise("position"),
        )
        .sort(pl.col("is_fitted").fill_null(False), "measured_at", maintain_order=True)
        .filter(pl.struct(*SLOT, pl.when(pl.col("position").is_null()).then("serial")).is_last_distinct())
    )
    if last["clock"].first() != "age":
        last = last.join(fleet.assets, on="asset_id", how="semi")
    # Other work than an exchange restarts a path only if, in the measurements, such work mostly did.
    after_work = sound.filter(pl.col("renewals").diff() > 0, pl.col("status") != "first")
    work_restores = (after_work["status"] != "ok").sum() * 4 >= after_work.height > 0
    restarts = renewals.filter(pl.col("is_exchange") | (pl.col("is_sure") & work_restores))
    last = last.join(restarts.group_by("part").agg(pl.max("failed_at")), on="part", how="left")
    # A value past its limit is most likely the reason for a job on that same day.
    is_later = (pl.col("failed_at").dt.date() > pl.col("measured_at").dt.date()) | (
        (pl.col("failed_at").dt.date() == pl.col("measured_at").dt.date()) & (pl.col("wear") > 0.5)
    )
    overhauled_at = pl.when(pl.col("life_started_at") > pl.col("measured_at")).then("life_started_at")
    return last.with_columns(renewed_at=pl.coalesce(pl.when(is_later).then("failed_at"), overhauled_at)).sort("path")


def _use_left(growth: Growth, life: float, sound: pl.DataFrame, parts: pl.DataFrame, z: float) -> dict[str, pl.Expr]:
    if parts.is_empty():
        return {f"use_left{suffix}": pl.lit(None, pl.Float64) for suffix in _SIDES}
    states = growth.states(_paths(sound.filter(pl.col("path").is_in(parts["path"].implode())), life))
    return {
        f"use_left{suffix}": pl.when(pl.col("renewed_at").is_null())
        .then(pl.Series(life * states.use_left(side * z)))
        .otherwise(float(life * growth.new_part().use_left(side * z)[0]))
        .replace(np.inf, None)
        for suffix, side in _SIDES.items()
    }


def _dated(parts: pl.DataFrame, clock: str, fleet: Fleet) -> pl.DataFrame:
    is_past = (pl.col("wear") > 1 + 1e-9) & pl.col("renewed_at").is_null()
    parts = parts.with_columns(known_at=pl.coalesce("renewed_at", "measured_at"), is_past=is_past)
    parts = parts.with_columns(aged_at="known_at", use_per_day=pl.lit(1.0 if clock == "days" else None), used_since=0.0)
    if clock == "km":
        running = recent_use(fleet.assets, fleet.clocks.distance, "km").select("asset_id", "aged_at", "use_per_day")
        parts = parts.drop("aged_at", "use_per_day").join(running, on="asset_id", how="left", maintain_order="left")
        parts = parts.with_columns(aged_at=pl.max_horizontal("aged_at", "known_at"))
        moments = ("aged_at", "known_at")
        now, then = (fleet.clocks.at("km", parts["asset_id"], parts[moment]) for moment in moments)
        unit_now, unit_then = (use_at(fleet.history, parts, moment, "km", fleet.clocks) for moment in moments)
        parts = parts.with_columns(used_since=pl.when("is_fitted").then(unit_now - unit_then).otherwise(now - then))

    def day(left: str) -> pl.Expr:
        days = (pl.col(left) - pl.col("used_since")) / pl.col("use_per_day")
        seconds = pl.when(days < _LONGEST_DAYS).then(days.clip(-_LONGEST_DAYS) * DAY_SECONDS).cast(pl.Int64)
        reached = (pl.col("aged_at") + pl.duration(seconds=seconds)).clip(lower_bound=pl.col("known_at"))
        return pl.when("is_past").then("measured_at").otherwise(reached).dt.date()

    return parts.with_columns(
        *(day(f"use_left{suffix}").alias(f"limit_on{suffix}") for suffix in _SIDES),
        *(pl.when("is_past").then(0).otherwise(f"use_left{suffix}").alias(f"use_left{suffix}") for suffix in _SIDES),
        status=pl.when("is_past")
        .then(pl.lit("past_limit"))
        .when(pl.col("use_left_earliest").is_null())
        .then(pl.lit("no_forecast"))
        .when(pl.col("renewed_at").is_not_null())
        .then(pl.lit("renewed"))
        .otherwise(pl.lit("ok")),
    ).sort(SLOT)
