"""Who was observed, and when: the observation period, the assets, and each component and position on each asset."""

from collections.abc import Collection, Mapping
from datetime import date

import numpy as np
import polars as pl

from fleetlife.life.numerics.segments import Indices

SERIES = ["asset_id", "component", "series_position"]
ENDS_LIFE = (pl.col("kind") == "corrective") | pl.col("renews")
IS_RENEWAL_ALL_ROUND = (
    (pl.col("kind") != "corrective") & pl.col("renews") & pl.col("position").is_null() & ~pl.col("position_unknown")
)
# Of the rows of core.assets.
CAME_BY_INFERENCE = pl.col("from_basis").is_in(["silence", "meter"]).fill_null(False)
LEFT_BY_INFERENCE = pl.col("to_basis").is_in(["silence", "meter"]).fill_null(False)
SEEMS_GONE = LEFT_BY_INFERENCE | pl.col("to_basis").eq_missing("stray")

# With more blanks than this, a component's positions would hide too many failures from its fit.
MAX_BLANK_POSITION_SHARE = 0.1
_COUNTED = ENDS_LIFE & pl.col("asset_id").is_not_null()
_NEVER = -(2**62)


def place_in_series(jobs: pl.DataFrame) -> pl.DataFrame:
    """Add `series_position` and `position_unknown`.

    If it is the planned jobs that often name no position, they are taken to be done at every position.
    """
    blank, is_failure = pl.col("position").is_null(), pl.col("kind") == "corrective"
    shares = jobs.group_by("component").agg(
        of_all=blank.filter(_COUNTED).mean(), of_failures=blank.filter(_COUNTED & is_failure).mean()
    )
    all_placed, failures_placed = (
        pl.col("component").is_in(shares.filter(pl.col(share) <= MAX_BLANK_POSITION_SHARE)["component"].implode())
        for share in ("of_all", "of_failures")
    )
    return jobs.with_columns(
        series_position=pl.when(all_placed | failures_placed).then("position"),
        position_unknown=(all_placed | (failures_placed & is_failure)) & blank & _COUNTED,
    )


def at_every_position(jobs: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """A copy of each planned renewal with no position, for each position that its component has on that asset."""
    places = series.drop_nulls("series_position").select(SERIES)
    unplaced = jobs.filter(IS_RENEWAL_ALL_ROUND).drop("series_position")
    return unplaced.join(places, on=SERIES[:2], maintain_order="left_right").select(jobs.columns)


def mark_repeats(jobs: pl.DataFrame, several: Collection[str] = ()) -> pl.DataFrame:
    """Add `is_repeat` to placed jobs that are in time order.

    A repeat is a failure with no running time before it: the part was still down, or failed as it started. An asset
    has more than one of each component in `several`, so a second failure there may be another part's.
    """
    is_one_of_several = (
        pl.col("component").is_in(list(several))
        & pl.col("series_position").is_null()
        & (pl.col("kind") == "corrective")
    )
    stopped = jobs.select(*SERIES, moment=pl.when(_COUNTED & ~is_one_of_several).then("back_at"))
    renewed_at = pl.lit(_latest_before(stopped))
    running_since = pl.coalesce(pl.when(_COUNTED & ~pl.col("position_unknown")).then(renewed_at), "in_service_since")
    is_repeat = (pl.col("kind") == "corrective") & (pl.col("failed_at") <= running_since)
    return jobs.with_columns(is_repeat=is_repeat.fill_null(False))


def _latest_before(jobs: pl.DataFrame) -> pl.Series:
    """For each job, the latest `moment` of the earlier jobs of its series."""
    series, position = pl.col("series"), pl.col("position")
    numbered = jobs.with_row_index("position").select(position, "moment", series=position.first().over(SERIES))
    earlier = pl.when(series == series.shift()).then(pl.col("moment").shift())
    found = numbered.sort("series", "position").select(position, latest=latest_so_far(earlier, series))
    return found.sort("position")["latest"]


def latest_so_far(moment: pl.Expr, series: pl.Expr) -> pl.Expr:
    """The running maximum within each series, for rows in rising order of the number `series`.

    A window over a million series is slow, so each is lifted above the last and one running maximum serves all.
    """
    lift = series.cast(pl.Int128) * 2**64
    running = (lift + moment.dt.epoch("us").fill_null(_NEVER)).cum_max() - lift
    return running.cast(pl.Int64).replace(_NEVER, None).cast(pl.Datetime("us"))


def observation_period(jobs: pl.DataFrame, start: date | None, end: date | None, today: date) -> pl.DataFrame:
    """One row: `started_at`, and `ended_at`, the midnight after the last day. Unset bounds come from the log."""
    returned = pl.col("returned_at").filter(pl.col("returned_at").dt.date() <= today)
    first, last = jobs.select(
        pl.col("failed_at").min().dt.date(), last=pl.max_horizontal(pl.col("failed_at").max(), returned.max()).dt.date()
    ).row(0)
    days = pl.DataFrame(
        {"first_day": [start or first], "last_day": [end or last]},
        schema_overrides={"first_day": pl.Date, "last_day": pl.Date},
    )
    return days.with_columns(
        started_at=pl.col("first_day").cast(pl.Datetime("us")),
        ended_at=pl.col("last_day").cast(pl.Datetime("us")) + pl.duration(days=1),
        start_is_set=start is not None,
        end_is_set=end is not None,
    )


def period_bound(observation: pl.DataFrame, name: str) -> pl.Expr:
    return pl.lit(observation[name].item(), pl.Datetime("us"))


def observed_assets(
    fleet: pl.DataFrame, jobs: pl.DataFrame, readings: pl.DataFrame, observation: pl.DataFrame
) -> pl.DataFrame:
    """Every asset of the register or the log, with the part of the observation in which it was in service.

    With no register, a reading is enough to show that an asset exists.
    """
    mentions = jobs.select("asset_id", "commissioned_at", "failed_at")
    if fleet.is_empty():
        mentions = pl.concat([mentions, readings.select("asset_id").unique()], how="diagonal")
    logged = (
        mentions.drop_nulls("asset_id")
        .group_by("asset_id")
        .agg(logged_since=pl.col("commissioned_at").min(), last_job=pl.col("failed_at").max())
    )
    assets = (
        fleet.with_columns(in_register=True)
        .join(logged, on="asset_id", how="full", coalesce=True)
        .join(observation.select("started_at", "ended_at"), how="cross")
        .with_columns(
            pl.col("in_register").fill_null(False), pl.col("commissioned_at").fill_null(pl.col("logged_since"))
        )
    )
    # A job later on the day of retirement still counts.
    left_at = pl.when(pl.col("retired_at").is_not_null()).then(pl.max_horizontal("retired_at", "last_job"))
    observed_from = pl.max_horizontal("started_at", "commissioned_at")
    known_period = pl.col("started_at").is_not_null() & pl.col("ended_at").is_not_null()
    return assets.with_columns(
        observed_from=pl.when(known_period).then(observed_from),
        observed_to=pl.when(known_period).then(
            pl.max_horizontal(observed_from, pl.min_horizontal("ended_at", left_at))
        ),
        in_service=(left_at.is_null() | (left_at >= pl.col("ended_at"))).fill_null(False),
    ).sort("asset_id")


def all_series(
    assets: pl.DataFrame,
    jobs: pl.DataFrame,
    carriers: Mapping[str, list[str] | None],
    absent: pl.DataFrame,
    whole_asset: str,
) -> pl.DataFrame:
    """Each component and position of the log, on every asset that carries it, whether or not it ever failed.

    `carriers` confines a component to some assets; one with a job on it carries it regardless. `absent` has the
    component and asset_id of the parts that are inferred not to be there.
    """
    placed = jobs.filter(pl.col("asset_id").is_not_null(), ~pl.col("position_unknown")).select(SERIES)
    has_positions = pl.col("series_position").is_not_null().any().over("component")
    parts = placed.select(SERIES[1:]).unique().filter(pl.col("series_position").is_not_null() | ~has_positions)
    unlogged = [name for name in carriers if name not in parts["component"]]
    if parts.is_empty() and not unlogged and jobs.is_empty():
        unlogged = [whole_asset]
    parts = pl.concat(
        [parts, pl.DataFrame({"component": unlogged, "series_position": [None] * len(unlogged)}, schema=parts.schema)]
    )
    confined = [
        (pl.col("component") == name) & ~pl.col("asset_id").is_in(pl.Series(listed, dtype=pl.String).implode())
        for name, listed in carriers.items()
        if listed is not None
    ]
    series = (
        assets.select("asset_id")
        .sort("asset_id")
        .join(parts.sort(SERIES[1:]), how="cross", maintain_order="left_right")
    )
    if not absent.is_empty():
        series = series.join(absent, on=["asset_id", "component"], how="anti", maintain_order="left")
    if confined:
        has_job = np.zeros(series.height, bool)
        has_job[series_rows(placed, series).drop_nulls().to_numpy()] = True
        series = series.filter(~pl.any_horizontal(confined) | pl.Series(has_job))
    return series.select(SERIES).with_row_index("series_id", offset=1)


def rows_in(values: pl.Series, names: pl.Series) -> pl.Series:
    """Where each value stands among distinct names; null if nowhere. Several times faster than a join on text."""
    return values.cast(pl.String).cast(pl.Enum(names.cast(pl.String)), strict=False).to_physical().cast(pl.Int64)


def series_rows(jobs: pl.DataFrame, series: pl.DataFrame) -> pl.Series:
    """Each job's row in `series`; null if it has none."""
    keys = [np.zeros(frame.height, np.int64) for frame in (jobs, series)]
    for column in SERIES:
        names = series[column].unique(maintain_order=True).drop_nulls()
        for key, frame in zip(keys, (jobs, series), strict=True):
            key *= len(names) + 2
            if frame[column].null_count() < frame.height:
                key += (
                    (rows_in(frame[column], names) + 2).fill_null(frame[column].is_not_null().cast(pl.Int64)).to_numpy()
                )
    known = pl.DataFrame({"key": keys[1]}).with_row_index("row")
    return pl.DataFrame({"key": keys[0]}).join(known, on="key", how="left", maintain_order="left")["row"]


def asset_rows(series: pl.DataFrame, assets: pl.DataFrame) -> Indices:
    """Each series' row in `assets`."""
    return rows_in(series["asset_id"], assets["asset_id"]).to_numpy()
