"""For one measure: its paths, its law, and the day on which each installed part reaches the limit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS, Clocks
from fleetlife.life.exposure.installed import recent_use
from fleetlife.life.exposure.series import SEEMS_GONE
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.units.ages import use_at
from fleetlife.life.units.conflicts import SLOT, UNIT
from fleetlife.life.units.places import HOLDERS_PLACE, position_in
from fleetlife.life.wear import gauged_parts, logged_work
from fleetlife.life.wear.growth import Growth, Paths, fit_growth
from fleetlife.life.wear.paths import WearLimit, find_paths

_SIDES = {"_earliest": -1, "": 0, "_latest": 1}
_FEWEST_STEPS = 4
# The law is fitted on an even sample of the paths, and a long path is thinned.
_MOST_POINTS_FITTED = 4000
_MOST_POINTS_A_PATH = 40
_LONGEST_DAYS = 36_500
# The normal quantiles of 10% and of 63.2%.
_B10_DEVIATE, _SCALE_DEVIATE = -1.2816, 0.3375
_WORN = 0.5
_ROUNDING = 1e-9
_IS_PAST = pl.col("wear") > 1 + _ROUNDING


@dataclass(frozen=True)
class Fleet:
    """`assets` are those that run, `history` is mart.unit_history, and `jobs` have `logged_work.JOB_COLUMNS`."""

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


def running_assets(assets: pl.DataFrame, wear: pl.DataFrame) -> pl.DataFrame:
    """Those in service, and those that were only inferred to have left and have been measured since."""
    gauged = wear.group_by("asset_id").agg(gauged_at=pl.max("measured_at"))
    is_back = SEEMS_GONE & (pl.col("gauged_at") > pl.col("observed_to"))
    return (
        assets.join(gauged, on="asset_id", how="left", maintain_order="left")
        .filter(pl.col("in_service") | is_back)
        .with_columns(
            pl.col("observed_to").fill_null(pl.lit(wear["measured_at"].max(), pl.Datetime("us"))), in_service=True
        )
    )


def analyse_wear(rows: pl.DataFrame, limit: WearLimit, fleet: Fleet) -> WearResult:
    fleet = replace(fleet, history=gauged_parts.stays_of(limit.component, fleet.history))
    rows = gauged_parts.with_use(rows, limit, fleet.history, fleet.clocks)
    renewals = logged_work.logged_renewals(rows, fleet.jobs, fleet.history)
    points = find_paths(logged_work.with_renewal_counts(rows, renewals), limit)
    sound = points.drop_nulls("path")
    spans = sound.group_by("path").agg(
        steps=pl.len() - 1, used=pl.last("use") - pl.first("use"), worn=pl.last("wear") - pl.first("wear")
    )
    steps, used, worn = spans.filter(pl.col("used") > 0).select(pl.sum("steps", "used", "worn")).row(0)
    clock = rows["clock"][0]
    law: dict[str, Any] = vars(limit) | {"limit_value": limit.limit, "new_value": limit.new}
    law |= {"clock": clock, "measurements": sound.height, "paths": spans.height}
    restored = logged_work.after_restoring(sound, renewals)
    restarts = renewals.filter(pl.col("is_exchange") | (pl.col("is_sure") & (restored.height > 0)))
    parts = _with_renewal(_present_parts(sound, fleet), restarts)
    if steps < _FEWEST_STEPS or worn <= 0:
        law["status"] = "too_few_measurements" if steps < _FEWEST_STEPS else "no_wear"
        none_left: pl.Expr = pl.when(pl.col("wear") > 1 - _ROUNDING, pl.col("renewed_at").is_null()).then(0.0)
        left = {f"use_left{suffix}": none_left for suffix in _SIDES}
    else:
        life = used / worn
        every_nth = -(-min(sound.height, spans.height * _MOST_POINTS_A_PATH) // _MOST_POINTS_FITTED)
        usual = sound.with_columns(pl.col("path") + pl.col("is_shock").cum_sum())
        repeated = usual.filter(~pl.col("path").is_unique())
        growth = fit_growth(_paths(repeated.filter((pl.col("path").rle_id() % every_nth) == 0), life))
        with np.errstate(all="ignore"):
            law |= _life_law(growth, life, limit)
            left = _use_left(growth, life, sound, parts, restored, normal_quantile(fleet.confidence))
    forecasts = _dated(parts.with_columns(**left), clock, fleet)
    return WearResult(points, law, forecasts.with_columns(limit_value=limit.limit, new_value=limit.new))


def _paths(points: pl.DataFrame, life: float) -> Paths:
    """Of values with no use between them, such as before and after turning, the last counts."""
    points = points.filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift(-1)) for name in ("path", "use"))
    )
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


def _present_parts(sound: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    """The last point of each part that is still fitted, in its present place."""
    last = sound.with_columns(measurements=pl.len().over("path")).filter(pl.col("part").is_last_distinct())
    units = fleet.history.group_by(UNIT).agg(
        is_fitted=pl.last("removed_at").is_null(),
        first_fitted_at=pl.first("started_at"),
        fitted_on=pl.last("asset_id"),
        fitted_at=pl.last("position"),
    )
    # A unit that is measured on another asset after its last stay is taken to be there.
    is_followed = pl.col("is_on_record") | (pl.col("measured_at") < pl.col("first_fitted_at"))
    side = pl.col("side")
    takes_units_place = (pl.col("fitted_on") != pl.col("asset_id")) | (
        pl.col("is_fitted") & ((side == "") | side.str.contains(HOLDERS_PLACE, literal=True))
    )
    last = (
        last.join(units, on=UNIT, how="left", maintain_order="left")
        .with_columns(pl.when(is_followed).then(name).alias(name) for name in ("is_fitted", "fitted_on"))
        .filter(pl.col("is_fitted").fill_null(True))
        .with_columns(
            measured_on="asset_id",
            asset_id=pl.coalesce("fitted_on", "asset_id"),
            position=pl.when(takes_units_place).then(position_in("fitted_at", "side")).otherwise("position"),
        )
        .sort(pl.col("is_fitted").fill_null(False) | _IS_PAST, "measured_at", maintain_order=True)
        .filter(pl.struct(*SLOT, pl.when(pl.col("position").is_null()).then("serial")).is_last_distinct())
    )
    return last if last["clock"].first() == "age" else last.join(fleet.assets, on="asset_id", how="semi")


def _with_renewal(parts: pl.DataFrame, restarts: pl.DataFrame) -> pl.DataFrame:
    """`renewed_at` is the last of the `restarts` since the part was measured."""
    latest = restarts.sort("failed_at", "is_exchange").unique("part", keep="last")
    day, measured = pl.col("failed_at").dt.date(), pl.col("measured_at").dt.date()
    # A worn value is most likely the reason for a job on that same day, unless it already shows the job's effect.
    was_the_reason = (day == measured) & (pl.col("wear") > _WORN) & pl.col("status").is_in(["ok", "first"])
    renewed_at = pl.when((day > measured) | was_the_reason).then("failed_at")
    return parts.join(latest, on="part", how="left").with_columns(renewed_at=renewed_at).sort("path")


def _use_left(
    growth: Growth, life: float, sound: pl.DataFrame, parts: pl.DataFrame, restored: pl.DataFrame, z: float
) -> dict[str, pl.Expr]:
    """An exchanged part starts as new, and a restored one as worn as the `restored` ones were."""
    if parts.is_empty():
        return {f"use_left{suffix}": pl.lit(None, pl.Float64) for suffix in _SIDES}
    states = growth.states(_paths(sound.filter(pl.col("path").is_in(parts["path"].implode())), life))
    start = pl.col("wear") - pl.col("use") / life
    middle, variance = restored.select(start.median().clip(0), start.var().alias("variance")).fill_null(0).row(0)
    return {
        f"use_left{suffix}": pl.when(pl.col("renewed_at").is_null())
        .then(pl.Series(life * states.use_left(side * z)))
        .when("is_exchange")
        .then(float(life * growth.new_part().use_left(side * z)[0]))
        .otherwise(float(life * growth.new_part(middle, variance).use_left(side * z)[0]))
        .replace(np.inf, None)
        for suffix, side in _SIDES.items()
    }


def _dated(parts: pl.DataFrame, clock: str, fleet: Fleet) -> pl.DataFrame:
    is_past = _IS_PAST & pl.col("renewed_at").is_null()
    parts = parts.with_columns(known_at=pl.coalesce("renewed_at", "measured_at"), is_past=is_past)
    parts = parts.with_columns(aged_at="known_at", use_per_day=pl.lit(1.0 if clock == "days" else None), used_since=0.0)
    if clock == "km":
        running = recent_use(fleet.assets, fleet.clocks.distance, "km").select("asset_id", "aged_at", "use_per_day")
        parts = parts.drop("aged_at", "use_per_day").join(running, on="asset_id", how="left", maintain_order="left")
        parts = parts.with_columns(aged_at=pl.max_horizontal("aged_at", "known_at"))
        moments = ("aged_at", "known_at")
        now, then = (fleet.clocks.at("km", parts["asset_id"], parts[moment]) for moment in moments)
        unit_now, unit_then = (use_at(fleet.history, parts, moment, "km", fleet.clocks) for moment in moments)
        # A unit that was measured before its first stay on record ran on there until then.
        fitted, known = (
            fleet.clocks.at("km", parts["measured_on"], parts[at]) for at in ("first_fitted_at", "known_at")
        )
        of_unit = unit_now - unit_then + (fitted - known).clip(0)
        parts = parts.with_columns(used_since=pl.when("is_fitted").then(of_unit).otherwise(now - then))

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
