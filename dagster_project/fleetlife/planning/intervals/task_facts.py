"""Joins to each task all that its interval depends on: its component's law, use and settings."""

from collections.abc import Mapping

import polars as pl

from fleetlife.life.exposure.clocks import YEAR_DAYS
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.planning.choices import PartChoices, Planning
from fleetlife.planning.tasks.fitment import IS_FOR_ALL, on_vehicles

_LAW_COLUMNS = (
    "clock", "basis", "shape", "shape_lower", "shape_upper", "scale", "failures", "fitted_failures", "pivot_age",
    "status", "caveats", "withheld", "is_doubtful", "ages_seen", "repair_model", "q",
)  # fmt: skip
# The other laws are about other parts than the plain fit is, such as those of a new design.
_OTHER_READINGS = ("repairs", "rework", "calendar")


def with_laws(
    tasks: pl.DataFrame,
    laws: pl.DataFrame,
    b_lives: pl.DataFrame,
    choices: Planning,
    own: Mapping[str, PartChoices],
    confidence: float,
) -> pl.DataFrame:
    """Adds the law, the `objective` and `percentile` that apply, and that percentile's `life` and `life_lower`.

    `plain_life` and `plain_life_lower` are those of the plain fit, where another law reads the same lives differently.
    """

    def setting(name: str, dtype: type[pl.DataType]) -> pl.Expr:
        given = {component: getattr(each, name) for component, each in own.items() if getattr(each, name)}
        return pl.col("component").replace_strict(given, default=getattr(choices, name), return_dtype=dtype).alias(name)

    percentiles = b_lives.filter(scope="component").select(
        "component", "clock", "life", "life_lower", percentile="percent"
    )
    tasks = (
        tasks.with_columns(setting("objective", pl.String), setting("percentile", pl.Float64))
        .join(laws.select("component", *_LAW_COLUMNS, "source"), on="component", how="left", maintain_order="left")
        .join(percentiles, on=["component", "clock", "percentile"], how="left", maintain_order="left")
    )
    # A law that is not that of mart.weibull_fits has no row in mart.b_lives.
    hazard = -(1 - pl.col("percentile") / 100).log()
    life = pl.col("scale") * hazard ** (1 / pl.col("shape"))
    shape_margin = (life / pl.col("pivot_age")).log() * (pl.col("shape") / pl.col("shape_lower") - 1)
    hazard_margin = normal_quantile(confidence) / pl.col("failures").sqrt() / pl.col("shape")
    margin = (shape_margin**2 + hazard_margin**2).sqrt()
    is_other_reading = pl.col("source").is_in(_OTHER_READINGS)
    return tasks.with_columns(
        life=_of_planning_law("life", life),
        life_lower=_of_planning_law("life_lower", life / margin.exp()),
        plain_life=pl.when(is_other_reading).then("life"),
        plain_life_lower=pl.when(is_other_reading).then("life_lower"),
        repairs_keep_age=(pl.col("q") > 0).fill_null(False),
    )


def _of_planning_law(plain: str, own: pl.Expr) -> pl.Expr:
    """Where vehicles differ, the fleet as a whole reaches a percentile sooner than the average vehicle does."""
    source = pl.col("source")
    return (
        pl.when(source.is_in(["fit", "doubt"]))
        .then(plain)
        .when(source == "vehicles")
        .then(pl.min_horizontal(plain, own))
        .otherwise(own)
    )


def with_use(
    tasks: pl.DataFrame,
    installed: pl.LazyFrame,
    assets: pl.DataFrame,
    usage: pl.LazyFrame,
    ram: pl.DataFrame,
    observation: pl.DataFrame,
) -> pl.DataFrame:
    """A component that the log does not name is taken to be on every asset in service, once."""
    period = observation.row(0, named=True)
    use = pl.col("use_per_day")
    by_clock = (
        installed.group_by("component", "clock")
        .agg(
            median=use.median(),
            least=pl.when(use > 0).then(use).min(),
            most=use.max(),
            total=use.sum(),
            parts=pl.len(),
            quantity=pl.max("quantity"),
        )
        .collect()
    )
    on_hours = by_clock.filter(clock="hours").select(
        "component", "parts", "quantity", hours_per_day="median", most_hours_per_day="most", fleet_hours="total"
    )
    on_km = by_clock.filter(clock="km").select(
        "component", km_per_day="median", least_km_per_day="least", most_km_per_day="most", fleet_km="total"
    )
    running = assets.filter("in_service")
    months = usage.filter(pl.col("watched_hours") > 0)
    measured = months.select(
        km_per_day=(pl.col("distance_km") / pl.col("watched_hours") * 24).median(),
        has_hour_meter=pl.col("meter_hours").is_not_null().mean() > 1 / 2,
    ).collect()
    usual_km = measured["km_per_day"].item() or running["km_per_day"].median()
    running_km = running["km_per_day"].filter(running["km_per_day"] > 0)
    days = pl.col("uptime_hours") / 24
    record = ram.filter(scope="component").select(
        "component",
        mtbf_lower_days=pl.col("mtbf_lower_hours") * days / pl.col("operating_hours"),
        failures_per_part_year=pl.col("failures") / days * YEAR_DAYS,
    )
    for facts in (on_hours, on_km, record.fill_nan(None)):
        tasks = tasks.join(facts, on="component", how="left", maintain_order="left")
    has_hour_meter = bool(measured["has_hour_meter"].item())
    tasks = tasks.with_columns(
        pl.col("parts").fill_null(running.height),
        pl.col("km_per_day").fill_null(pl.lit(usual_km, pl.Float64)),
        pl.col("least_km_per_day").fill_null(pl.lit(running_km.min(), pl.Float64)),
        pl.col("most_km_per_day").fill_null(pl.lit(running_km.max(), pl.Float64)),
        most_hours_per_day=pl.when(has_hour_meter).then("most_hours_per_day"),
        hours_per_day=pl.when(has_hour_meter, pl.col("hours_per_day") > 0)
        .then("hours_per_day")
        .otherwise(period["hours_per_day"]),
        has_hour_meter=has_hour_meter,
        last_day=pl.lit(period["last_day"], pl.Date),
    )
    parts = pl.col("parts")
    fleet_use = (
        pl.when(pl.col("clock") == "km")
        .then(pl.coalesce("fleet_km", parts * pl.col("km_per_day")))
        .otherwise(pl.coalesce("fleet_hours", parts * pl.col("hours_per_day")))
    )
    share = _share_of_fleet(tasks, running)
    return tasks.with_columns(
        fleet_use_per_day=fleet_use * share,
        failures_per_year=parts * pl.col("failures_per_part_year"),
        parts=(parts * share).round().cast(pl.Int64),
    )


def _share_of_fleet(tasks: pl.DataFrame, running: pl.DataFrame) -> pl.Expr:
    """The vehicles that have a task, among those that have any task of its component."""
    limited = tasks.filter((~IS_FOR_ALL).any().over("component"))
    own = on_vehicles(limited.select("task_id", "component", "models", "assets", "is_critical"), running)
    shares = own.select("task_id", pl.len().over("task_id") / pl.col("asset_id").n_unique().over("component"))
    by_task = dict.fromkeys(limited["task_id"], 0.0) | dict(shares.unique().rows())
    return pl.col("task_id").replace_strict(by_task, default=1.0, return_dtype=pl.Float64)
