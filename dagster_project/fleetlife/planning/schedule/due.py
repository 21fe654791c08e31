"""When each task next falls due on each asset: from its last completion, and the asset's own rate of use."""

from datetime import date, datetime, time

import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS, Clocks
from fleetlife.life.exposure.installed import recent_use
from fleetlife.life.exposure.series import SEEMS_GONE
from fleetlife.planning.intervals.limits import UNITS
from fleetlife.planning.intervals.programme import renews
from fleetlife.planning.schedule.completions import counts_from_jobs, needs_evidence
from fleetlife.planning.schedule.unit_tasks import counted_on_units, done_on_units

UNIT = ["task_id", "asset_id", "position"]

# A thousand years, so that no date overflows.
LONGEST_DAYS = 365_000
_TASK_COLUMNS = (
    "task_id", "component", "task", "variant", "follows_life", "is_legal", "is_critical", "is_whole_asset", "quantity",
    "repairs_keep_age", *(f"{prefix}_{unit}" for prefix in ("interval", "approved") for unit in UNITS),
)  # fmt: skip


def running_assets(assets: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Those in service on the planning day. With no log there is no observation, and ages are taken on that day."""
    return assets.filter("in_service", (pl.col("retired_at").dt.date() > as_of).fill_null(True)).with_columns(
        pl.col("observed_from", "observed_to").fill_null(datetime.combine(as_of, time()))
    )


def planned_assets(assets: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Also those that are only inferred to have left, since an inference never removes a safety or legal task."""
    return running_assets(
        assets.with_columns(seems_gone=SEEMS_GONE, in_service=pl.col("in_service") | SEEMS_GONE), as_of
    )


def depends_on_the_day(assets: pl.DataFrame) -> bool:
    """Whether `planned_assets` can differ from one planning day to another."""
    planned = planned_assets(assets, date.min)
    return (
        bool(planned["retired_at"].count()) or assets["observed_from"].has_nulls() or assets["observed_to"].has_nulls()
    )


def next_due(
    intervals: pl.DataFrame,
    installed: pl.LazyFrame,
    absent: pl.DataFrame,
    assets: pl.DataFrame,
    done: pl.DataFrame,
    clocks: Clocks,
    of_units: tuple[pl.DataFrame, pl.DataFrame],
) -> pl.DataFrame:
    """One row per task with an interval, asset and position. `done` is `core.completions`.

    `of_units` is mart.unit_history, and the jobs on its components.
    """
    tasks = intervals.drop_nulls("interval_value").select(_TASK_COLUMNS)
    on_km = recent_use(assets, clocks.distance, "km").select("asset_id", km_read_at="aged_at", km_per_day="use_per_day")
    on_hours = recent_use(assets, clocks.hours, "hours").select(
        "asset_id", hours_read_at="aged_at", hours_per_day="use_per_day"
    )
    vehicles = assets.select("asset_id", "site", "commissioned_at", "retired_at", "observed_from", "seems_gone")
    for facts in (on_km, on_hours, clocks.distance.rates.select("asset_id", "distance_assumed")):
        vehicles = vehicles.join(facts, on="asset_id", how="left")
    units = _with_last_completion(_units(tasks, installed, absent, assets).join(vehicles, on="asset_id"), done)

    def used_since(clock: str, wanted: pl.Expr) -> pl.Series:
        rows = units.select(wanted.arg_true()).to_series()
        asked = units.select("asset_id", f"{clock}_read_at", "counted_from")[rows]
        now, then = (
            clocks.at(clock, asked["asset_id"], asked[moment]) for moment in (f"{clock}_read_at", "counted_from")
        )
        return pl.repeat(None, units.height, dtype=pl.Float64, eager=True).scatter(rows, now - then)

    # A part's own age in km is exact. For the rest, the meter is looked up at the day they count from.
    km_since = used_since("km", counts_from_jobs() | pl.col("age_km").is_null())
    hours_since = used_since("hours", pl.col("interval_meter_hours").is_not_null())
    units = units.with_columns(km_since=pl.coalesce(km_since, "age_km"), hours_since=hours_since)
    history, jobs = of_units
    if not history.is_empty():
        units = counted_on_units(units, history, done_on_units(done, jobs, history), clocks)
    return _with_due_dates(units)


def _units(tasks: pl.DataFrame, installed: pl.LazyFrame, absent: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """Tasks on the parts of the log, and on every asset for a component that the log never names."""
    installed = installed.filter(pl.col("component").is_in(tasks["component"].unique().to_list()))
    is_single = pl.col("quantity") == 1
    ages_km = installed.filter(is_single, clock="km").select("series_id", age_km="age")
    parts = (
        installed.filter(clock="hours")
        .select(
            "series_id",
            "asset_id",
            "component",
            "serial",
            position=pl.when(is_single).then("position"),
            fitted_at=pl.when(is_single & pl.col("age_known")).then(pl.coalesce("installed_at", "aged_at")),
            is_age_lost=is_single & ~pl.col("age_known"),
        )
        .unique("series_id", keep="first", maintain_order=True)
        .join(ages_km, on="series_id", how="left")
        .collect()
    )
    running, gone = (assets.filter(seems_gone=gone).select("asset_id") for gone in (False, True))
    approved = pl.any_horizontal(pl.col(f"approved_{unit}").is_not_null() for unit in UNITS)
    critical = tasks.filter("is_critical", approved)
    positions = parts.select("component", "position").unique()
    units = [
        tasks.join(parts, on="component"),
        tasks.join(parts, on="component", how="anti").join(running, how="cross"),
        critical.join(absent.select("component", "asset_id").join(running, on="asset_id"), on="component").join(
            positions, on="component"
        ),
        critical.join(gone, how="cross"),
    ]
    return pl.concat(units, how="diagonal")


def _with_last_completion(units: pl.DataFrame, done: pl.DataFrame) -> pl.DataFrame:
    """A job with no position did the task at every position.

    Any renewal, even an assumed one, restarts the checks and the usual renewal of a part that is no safety item,
    unless its repairs have been shown not to renew it.
    """
    last = done.drop_nulls("task_id").sort("done_at").unique(UNIT, keep="last").select(*UNIT, "done_at", "basis")
    for_all = last.filter(pl.col("position").is_null()).select(*UNIT[:2], all_done_at="done_at", all_basis="basis")
    units = units.join(last.drop_nulls("position"), on=UNIT, how="left").join(for_all, on=UNIT[:2], how="left")
    follows_age = ~needs_evidence() & ~pl.col("is_whole_asset") & (pl.col("follows_life") | ~renews())
    done_at = pl.when(counts_from_jobs() | pl.col("is_whole_asset")).then(pl.max_horizontal("done_at", "all_done_at"))
    basis = pl.when(done_at == pl.col("done_at")).then("basis").otherwise("all_basis")
    # Such a part was probably renewed before the log began. A safety limit is still counted from the beginning.
    approved_days = pl.min_horizontal("approved_days", pl.col("approved_km") / pl.col("km_per_day"))
    was_due_before_log = pl.col("commissioned_at") + _span(approved_days) < pl.col("observed_from")
    is_unseen = pl.when("repairs_keep_age").then(was_due_before_log).otherwise("is_age_lost").fill_null(False)
    was_renewed_unseen = is_unseen & pl.col("follows_life") & ~pl.col("is_critical") & ~pl.col("is_whole_asset")
    known = pl.coalesce(
        pl.max_horizontal(done_at, pl.when(follows_age).then("fitted_at")),
        pl.when(~was_renewed_unseen).then("commissioned_at"),
    )
    return (
        units.lazy()
        .with_columns(
            counted_from=known.fill_null(pl.col("observed_from")),
            counted_since=pl.when(known.is_null())
            .then(pl.lit("log_start"))
            .when(known == done_at, basis != "renewal")
            .then(pl.lit("completion"))
            .when((known - pl.col("commissioned_at")).abs() < pl.duration(minutes=1))
            .then(pl.lit("commissioning"))
            .otherwise(pl.lit("renewal")),
        )
        .collect()
    )


def _span(days: pl.Expr) -> pl.Expr:
    """Rounding to seconds keeps a whole number of days from slipping to the day before."""
    return pl.duration(seconds=(days.clip(-LONGEST_DAYS, LONGEST_DAYS) * DAY_SECONDS).round().cast(pl.Int64))


def _by_meter(limit: pl.Expr, clock: str) -> tuple[pl.Expr, pl.Expr]:
    """When it is reached, and its length in days. An asset that stands still never reaches it, unless it is past it."""
    left, rate = limit - pl.col(f"{clock}_since"), pl.col(f"{clock}_per_day")
    days_left = pl.when(rate > 0).then(left / rate).when(left < 0).then(-1.0)
    return pl.col(f"{clock}_read_at") + _span(days_left), pl.when(rate > 0).then(limit / rate)


def _dated(prefix: str) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    """The day on which the first of a set of limits is reached, which one that is, and their length in days."""
    by_km, km_days = _by_meter(pl.col(f"{prefix}_km"), "km")
    by_hours, hours_days = _by_meter(pl.col(f"{prefix}_meter_hours"), "hours")
    by_time = pl.col("counted_from") + _span(pl.col(f"{prefix}_days"))
    first = pl.min_horizontal(by_time, by_km, by_hours)
    moments = {"time": by_time, "km": by_km, "meter_hours": by_hours}
    which = pl.coalesce(pl.when(moment == first).then(pl.lit(name)) for name, moment in moments.items())
    repeat_days = pl.min_horizontal(km_days, hours_days, f"{prefix}_days").clip(upper_bound=LONGEST_DAYS)
    return first.dt.date(), which, repeat_days


def _with_due_dates(units: pl.DataFrame) -> pl.DataFrame:
    has_km_limit = pl.col("interval_km").is_not_null()
    return (
        units.lazy()
        .with_columns(
            **dict(zip(("due_on", "limited_by", "repeat_days"), _dated("interval"), strict=True)),
            **dict(zip(("limit_on", "limit_set_by", "limit_repeat_days"), _dated("approved"), strict=True)),
            distance_unknown=has_km_limit & pl.col("km_per_day").is_null(),
            distance_assumed=has_km_limit & pl.col("distance_assumed").fill_null(False),
            wear_note=pl.lit(None, pl.String),
            retired_on=pl.col("retired_at").dt.date(),
        )
        .sort("asset_id", "task_id", "position")
        .collect()
    )
