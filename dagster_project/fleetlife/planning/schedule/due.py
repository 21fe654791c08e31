"""When each task next falls due on each asset: from its last completion, and the asset's own rate of use."""

from collections.abc import Mapping
from datetime import date, datetime, time

import polars as pl

from fleetlife.life.exposure.clocks import Clocks
from fleetlife.life.exposure.series import SEEMS_GONE
from fleetlife.planning.intervals.limits import UNITS
from fleetlife.planning.schedule.dating import with_due_dates
from fleetlife.planning.schedule.meters import Meter, span
from fleetlife.planning.schedule.unit_tasks import counted_on_units, done_on_units
from fleetlife.planning.tasks.completions import counts_from_jobs, needs_evidence
from fleetlife.planning.tasks.fitment import IS_FOR_ALL, applies
from fleetlife.planning.tasks.programme import renews, rough_days

UNIT = ["code", "component", "asset_id", "position"]

_LIMITS = [f"{prefix}_{unit}" for prefix in ("interval", "approved") for unit in UNITS]
_TOLERANCES = [f"tolerance_{unit}" for unit in ("share", *UNITS)]
_TASK_COLUMNS = (
    "task_id", "code", "name", "component", "task", "variant", "follows_life", "is_legal", "is_critical",
    "is_whole_asset", "quantity", "repairs_keep_age", "models", "assets", *_LIMITS, *_TOLERANCES,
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
    tasks: pl.DataFrame,
    parts: tuple[pl.LazyFrame, pl.DataFrame, Mapping[str, int]],
    assets: pl.DataFrame,
    done: pl.DataFrame,
    clocks: Clocks,
    meters: tuple[Meter, Meter],
    of_units: tuple[pl.DataFrame, pl.DataFrame],
    km_risk: float,
) -> pl.DataFrame:
    """One row per task with an interval, asset that has it, and position. `done` is `core.completions`.

    `parts` are the installed ones, the absent ones, and each component's `quantity` in the settings. `of_units` is
    mart.unit_history, and the jobs on its components.
    """
    tasks = tasks.drop_nulls("interval_value").select(_TASK_COLUMNS)
    vehicles = assets.select(
        "asset_id", "site", "model", "commissioned_at", "retired_at", "observed_from", "observed_to", "seems_gone"
    )
    assumed = clocks.distance.rates.select("asset_id", "distance_assumed")
    for facts in (*(meter.of_vehicles(assets) for meter in meters), assumed):
        vehicles = vehicles.join(facts, on="asset_id", how="left")
    units = _units(tasks, *parts, assets).join(vehicles, on="asset_id").filter(applies())
    if not tasks.select("code", "component").is_unique().all():
        units = _strictest(units)
    units = _with_use(_with_last_completion(units, done), clocks)
    history, jobs = of_units
    if not history.is_empty():
        units = counted_on_units(units, history, done_on_units(done, jobs, history), clocks)
    return with_due_dates(units, meters, km_risk)


def _units(
    tasks: pl.DataFrame,
    installed: pl.LazyFrame,
    absent: pl.DataFrame,
    quantities: Mapping[str, int],
    assets: pl.DataFrame,
) -> pl.DataFrame:
    """Tasks on the parts of the log, and on every asset for a whole vehicle or a component that the log never names."""
    on_parts = tasks.filter(~pl.col("is_whole_asset"))
    installed = installed.filter(pl.col("component").is_in(on_parts["component"].unique().to_list()))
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
    is_approved = pl.any_horizontal(pl.col(f"approved_{unit}").is_not_null() for unit in UNITS)
    critical = tasks.filter("is_critical", is_approved)
    # That a vehicle lacks a part is only inferred. A safety task holds all the same, and so does one that names it.
    stated = on_parts.filter(is_approved, pl.col("is_critical") | ~IS_FOR_ALL)
    positions = parts.select("component", "position").unique()
    units = [
        tasks.join(parts, on="component"),
        tasks.join(parts, on="component", how="anti").join(running, how="cross"),
        stated.join(absent.select("component", "asset_id").join(running, on="asset_id"), on="component").join(
            positions, on="component"
        ),
        critical.join(gone, how="cross"),
        on_parts.filter(is_approved).join(_with_unnamed_positions(parts, quantities), on="component"),
    ]
    return pl.concat(units, how="diagonal")


def _with_unnamed_positions(parts: pl.DataFrame, quantities: Mapping[str, int]) -> pl.DataFrame:
    """The components and assets with more parts than the log has positions. The rest share a row with no position."""
    stated = pl.col("component").replace_strict(dict(quantities), default=1, return_dtype=pl.Int64)
    placed = parts.group_by("component", "asset_id", maintain_order=True).agg(named=pl.count("position"), rows=pl.len())
    lacking = placed.filter(pl.col("named") == pl.col("rows"), pl.col("named") < stated)
    return lacking.select("component", "asset_id")


def _strictest(units: pl.DataFrame) -> pl.DataFrame:
    """Of a vehicle's rows with one code, the most frequent stays, with the shortest of all their limits."""
    return (
        units.sort(rough_days(), "task_id", nulls_last=True)
        .with_columns(
            pl.col(_LIMITS).min().over(UNIT),
            pl.when(pl.col(_TOLERANCES).is_not_null().all().over(UNIT)).then(pl.col(_TOLERANCES).min().over(UNIT)),
            pl.col("is_critical", "is_legal").any().over(UNIT),
        )
        .unique(UNIT, keep="first", maintain_order=True)
    )


def _with_last_completion(units: pl.DataFrame, done: pl.DataFrame) -> pl.DataFrame:
    """A job with no position did the task at every position.

    Any renewal, even an assumed one, restarts the checks and the usual renewal of a part that is no safety item,
    unless its repairs have been shown not to renew it.
    """
    last = done.drop_nulls("code").sort("done_at", "done_at_km", descending=[False, True]).unique(UNIT, keep="last")
    last = last.select(*UNIT, "done_at", "basis", "done_at_km")
    for_all = last.filter(pl.col("position").is_null()).drop("position")
    units = units.join(last.drop_nulls("position").drop("done_at_km"), on=UNIT, how="left").join(
        for_all, on=UNIT[:-1], how="left", suffix="_of_all"
    )
    follows_age = ~needs_evidence() & ~pl.col("is_whole_asset") & (pl.col("follows_life") | ~renews())
    done_at = pl.max_horizontal("done_at", "done_at_of_all")
    basis = pl.when(done_at == pl.col("done_at")).then("basis").otherwise("basis_of_all")
    done_at = pl.when(counts_from_jobs() | (basis != "renewal")).then(done_at)
    fitted_at = pl.when(follows_age).then("fitted_at")
    # Such a part was probably renewed before the log began. A safety limit is still counted from the beginning.
    approved_days = pl.min_horizontal("approved_days", pl.col("approved_km") / pl.col("km_per_day"))
    was_due_before_log = pl.col("commissioned_at") + span(approved_days) < pl.col("observed_from")
    is_unseen = pl.when("repairs_keep_age").then(was_due_before_log).otherwise("is_age_lost").fill_null(False)
    was_renewed_unseen = is_unseen & pl.col("follows_life") & ~pl.col("is_critical") & ~pl.col("is_whole_asset")
    known = pl.coalesce(pl.max_horizontal(done_at, fitted_at), pl.when(~was_renewed_unseen).then("commissioned_at"))
    is_age = ~counts_from_jobs() & (known == fitted_at).fill_null(done_at.is_null())
    return (
        units.lazy()
        .with_columns(
            counted_from=known.fill_null(pl.col("observed_from")),
            counted_since=pl.when(known.is_null())
            .then(pl.lit("log_start"))
            .when(known == done_at, basis != "renewal", ~is_age)
            .then(pl.lit("completion"))
            .when((known - pl.col("commissioned_at")).abs() < pl.duration(minutes=1))
            .then(pl.lit("commissioning"))
            .otherwise(pl.lit("renewal")),
            age_km=pl.when(is_age).then("age_km"),
            done_at_km=pl.when(known == pl.col("done_at_of_all")).then("done_at_km"),
        )
        .collect()
    )


def _with_use(units: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """A part's own age in km is exact. For the rest, the meter is looked up at the day they count from."""

    def used_since(clock: str, wanted: pl.Expr) -> pl.Series:
        rows = units.select(wanted.arg_true()).to_series()
        asked = units.select("asset_id", f"{clock}_read_at", "counted_from")[rows]
        now, then = (
            clocks.at(clock, asked["asset_id"], asked[moment]) for moment in (f"{clock}_read_at", "counted_from")
        )
        return pl.repeat(None, units.height, dtype=pl.Float64, eager=True).scatter(rows, now - then)

    return units.with_columns(
        km_since=pl.coalesce("age_km", used_since("km", pl.col("age_km").is_null())),
        hours_since=used_since("hours", pl.col("interval_meter_hours").is_not_null()),
    )
