"""When each asset was in service. The register decides where it can, then the meters, then silences in the log."""

from datetime import datetime

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS
from fleetlife.life.exposure.series import rows_in
from fleetlife.life.inference.asset_ids import with_doubts, without_due_jobs
from fleetlife.life.inference.silences import FEWEST_GAPS, Sightings, SilenceModel, fit_silences
from fleetlife.life.inference.stopped_meters import meter_service
from fleetlife.life.numerics.segments import Floats

_SHORTEST_ABSENCE_DAYS = 90
# An asset that the register lists needs stronger evidence than one that only the log knows.
_LIKELY, _LIKELY_IF_REGISTERED = 0.5, 0.9
_FALSE_LAYUPS_PER_FLEET = 0.01
_LAYUP_MEAN_GAPS = 4
_MOST_GAPS_FITTED = 4000
_FINDINGS = pl.Schema(
    {
        "asset_id": pl.String(),
        "came_at": pl.Datetime("us"),
        "left_at": pl.Datetime("us"),
        "basis": pl.String(),
        "chance": pl.Float64(),
        "yearly": pl.Float64(),
    }
)
_NO_LAYUPS = pl.Schema(
    {"asset_id": pl.String(), "started_at": pl.Datetime("us"), "ended_at": pl.Datetime("us"), "basis": pl.String()}
).to_frame()


def signs_of_service(stays: pl.DataFrame, wear: pl.LazyFrame) -> pl.DataFrame:
    """`asset_id` and `seen_at`, for each day on which a unit was put on or a part was measured.

    A removal has no `seen_at`, since a retired vehicle is stripped.
    """
    fitted = stays.select("asset_id", seen_at="installed_at")
    return pl.concat([fitted, wear.select("asset_id", seen_at="measured_at").unique().collect()])


def infer_service(
    assets: pl.DataFrame,
    jobs: pl.DataFrame,
    readings: pl.DataFrame,
    signs: pl.DataFrame,
    observation: pl.DataFrame,
    infers: bool,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `core.assets` and `core.layups`. `assets` are as the register and the observation alone give them.

    `readings` has asset_id, read_at and the cleaned `value` of each meter that a sheet of readings gives. `signs`
    is from `signs_of_service`.
    """
    start, end = observation.select("started_at", "ended_at").row(0)
    jobs = jobs.drop_nulls("asset_id")
    seen = jobs.group_by("asset_id").agg(jobs=pl.len(), first_job=pl.min("failed_at"), last_job=pl.max("back_at"))
    assets = assets.drop("last_job").join(seen, on="asset_id", how="left", maintain_order="left")
    signed = signs.group_by("asset_id").agg(first_sign=pl.min("seen_at"), last_sign=pl.max("seen_at"))
    assets = assets.join(signed, on="asset_id", how="left", maintain_order="left").with_columns(
        pl.col("jobs").fill_null(0),
        has_readings=pl.col("asset_id").is_in(readings["asset_id"].unique().implode()),
        may_have_come=pl.col("commissioned_at").is_null(),
        # A register that has any retirement is taken to have them all.
        may_have_left=pl.col("retired_at").is_null() & (~pl.col("in_register") | pl.col("retired_at").is_null().all()),
    )
    assets = with_doubts(assets)
    found = assets.select("asset_id").clear()
    layups = _NO_LAYUPS
    if infers and start and end and start < end:
        metered, standing = meter_service(readings, assets)
        open_ended = assets.filter(pl.col("may_have_come") | pl.col("may_have_left"), pl.col("doubt").is_null())
        silent, idle = _from_silences(open_ended, metered, jobs, start, end)
        strays = assets.filter(doubt="stray").select("asset_id", came_at="first_job", left_at="last_job")
        silent = pl.concat([_never_seen(assets), silent], how="diagonal_relaxed").unique("asset_id", keep="first")
        parts = {"meter": metered, "silence": silent, "stray": strays}
        found = pl.concat(
            (part.with_columns(basis=pl.lit(name)) for name, part in parts.items()), how="diagonal_relaxed"
        )
        layups = pl.concat([layups, standing, idle])
    assets = _with_periods(assets, found)
    return assets, _within_service(layups, assets, jobs)


def _never_seen(assets: pl.DataFrame) -> pl.DataFrame:
    """A register often keeps scrapped vehicles. Where the meters are read, those have neither a job nor a reading."""
    is_metered = 2 * assets["has_readings"].sum() > assets.height
    unseen = without_due_jobs(assets).filter("may_have_left", ~pl.col("has_readings"), pl.col("last_sign").is_null())
    return (unseen if is_metered else unseen.clear()).select("asset_id", left_at="observed_from")


def _with_periods(assets: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    found = pl.concat([_FINDINGS.to_frame(), found], how="diagonal_relaxed")
    start, end, basis = pl.col("observed_from"), pl.col("observed_to"), pl.col("basis")
    first_known = pl.when(pl.col("came_at").is_not_null()).then(pl.min_horizontal("came_at", "first_sign"))
    came = (pl.col("may_have_come") & (first_known > start)).fill_null(False)
    left = (pl.col("may_have_left") & (pl.col("left_at") < end)).fill_null(False)
    came_at = pl.when(came).then(pl.min_horizontal(first_known, end)).otherwise(start)
    in_service = pl.col("in_service") & ~left
    return assets.join(found, on="asset_id", how="left", maintain_order="left").with_columns(
        observed_from=came_at,
        observed_to=pl.when(left).then(pl.max_horizontal("left_at", came_at)).otherwise(end),
        from_basis=pl.when(came).then(basis).when(pl.col("commissioned_at") >= start).then(pl.lit("register")),
        to_basis=pl.when(left).then(basis).when(~pl.col("in_service")).then(pl.lit("register")),
        in_service=in_service,
        in_service_chance=pl.when("may_have_left").then("chance").fill_null(in_service.cast(pl.Float64)),
        yearly_staying_chance=pl.when("may_have_left").then("yearly"),
    )


def _from_silences(
    assets: pl.DataFrame, metered: pl.DataFrame, jobs: pl.DataFrame, start: datetime, end: datetime
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Periods and lay-ups. The `metered` assets get none, but they too show how long a silence is usual."""
    nothing = assets.select("asset_id").clear(), _NO_LAYUPS
    is_unmetered = ~pl.col("asset_id").is_in(metered["asset_id"].implode())
    if assets.height < 2 or assets.filter(is_unmetered).is_empty():
        return nothing
    seen = _sightings(assets, jobs, start, end)
    if len(seen.gap_asset) < FEWEST_GAPS:
        return nothing
    has_jobs = assets["jobs"].to_numpy() > 0
    every_nth = max(len(seen.gap_asset) // _MOST_GAPS_FITTED, 1)
    sample = has_jobs & (np.arange(assets.height) % every_nth == 0)
    model = fit_silences(seen, sample if seen.gaps[sample].sum() >= FEWEST_GAPS else has_jobs)

    def moments(days: Floats) -> pl.Series:
        return pl.Series(np.datetime64(start, "us") + np.round(days * DAY_SECONDS).astype("timedelta64[s]"))

    likely = np.where(assets["in_register"].to_numpy(), _LIKELY_IF_REGISTERED, _LIKELY)
    late_chance, came_day = model.arrivals(has_jobs & assets["may_have_come"].to_numpy())
    gone_chance, left_day = model.retirements()
    # Whatever an asset's own rate, no more than the fleet's usual gap is added before its first job or after its last.
    came_day = np.maximum(came_day, seen.first_day - seen.mean_gap)
    left_day = np.minimum(left_day, seen.last_day + seen.mean_gap)
    came = has_jobs & (late_chance > likely) & (seen.first_day >= _SHORTEST_ABSENCE_DAYS)
    left = (gone_chance > likely) & (seen.window_days - seen.last_day >= _SHORTEST_ABSENCE_DAYS)
    periods = assets.select(
        "asset_id",
        came_at=pl.when(pl.Series(came)).then(moments(came_day)),
        left_at=pl.when(pl.Series(left)).then(moments(left_day)),
        chance=pl.Series(1 - gone_chance),
        yearly=pl.lit(model.staying_chance(365)),
    )
    gaps, first_days, last_days = _idle_gaps(model, seen)
    layups = pl.DataFrame(
        {
            "asset_id": assets["asset_id"].gather(seen.gap_asset[gaps]),
            "started_at": moments(first_days),
            "ended_at": moments(last_days),
        }
    )
    return periods.filter(is_unmetered), layups.filter(is_unmetered).with_columns(basis=pl.lit("silence"))


def _sightings(assets: pl.DataFrame, jobs: pl.DataFrame, start: datetime, end: datetime) -> Sightings:
    """An asset with no job has been silent since it came under observation."""

    def day(moment: str) -> pl.Expr:
        return (pl.col(moment) - start).dt.total_seconds() / DAY_SECONDS

    window_days = (end - start).total_seconds() / DAY_SECONDS
    observed = jobs.select(asset=rows_in(jobs["asset_id"], assets["asset_id"]), day=day("failed_at"))
    observed = observed.drop_nulls().filter(pl.col("day").is_between(0, window_days, closed="left"))
    # With each asset's days laid after the last one's, one sort serves all.
    span = int(window_days) + 1
    keys = np.sort(observed["asset"].to_numpy() * span + observed["day"].to_numpy().astype(np.intp))
    asset, whole_days = np.divmod(keys[np.diff(keys, prepend=-1) > 0], span)
    seen_on = whole_days.astype(float)
    first_day = assets.select(day("observed_from")).to_series().to_numpy().copy()
    first_day[asset[::-1]] = seen_on[::-1]
    last_seen = pl.max_horizontal(day("last_job"), day("last_sign"))
    back_day = assets.select(last_seen.clip(0, window_days).fill_null(0)).to_series().to_numpy()
    follows = np.flatnonzero(asset[1:] == asset[:-1])
    return Sightings(
        window_days, first_day, np.maximum(back_day, first_day), asset[follows], seen_on[follows], seen_on[follows + 1]
    )


def _idle_gaps(model: SilenceModel, seen: Sightings) -> tuple[np.ndarray, Floats, Floats]:
    """The gaps that chance does not explain, and the days of each less half a usual gap at either end."""
    usual = np.minimum(model.mean_gaps()[seen.gap_asset], seen.mean_gap)
    length = seen.gap_end - seen.gap_start
    is_idle = model.gap_chances() * len(length) < _FALSE_LAYUPS_PER_FLEET
    gaps = np.flatnonzero(is_idle & (length > _LAYUP_MEAN_GAPS * usual) & (length - usual >= _SHORTEST_ABSENCE_DAYS))
    return gaps, (seen.gap_start + usual / 2)[gaps], (seen.gap_end - usual / 2)[gaps]


def _within_service(layups: pl.DataFrame, assets: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """A stop during which a job kept the asset down is downtime, and no lay-up."""
    if layups.is_empty():
        return layups
    layups = (
        layups.join(assets.select("asset_id", "observed_from", "observed_to"), on="asset_id")
        .with_columns(pl.col("started_at", "ended_at").clip("observed_from", "observed_to"))
        .filter(pl.col("started_at") < pl.col("ended_at"))
    )
    overlap = pl.min_horizontal("ended_at", "back_at") - pl.max_horizontal("started_at", "failed_at")
    down = layups.join(jobs, on="asset_id").filter(overlap * 2 > pl.col("ended_at") - pl.col("started_at"))
    kept = layups.join(down, on=["asset_id", "started_at"], how="anti")
    return kept.select(_NO_LAYUPS.columns).sort("asset_id", "started_at")
