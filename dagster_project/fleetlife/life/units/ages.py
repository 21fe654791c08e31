"""A unit's age is the sum of its stays. Time on the shelf does not count, and a move ends no life."""

from datetime import timedelta

import polars as pl

from fleetlife.life.exposure.clocks import CLOCKS, DAY_SECONDS, Clocks
from fleetlife.life.exposure.series import period_bound
from fleetlife.life.units.conflicts import SLACK, SLOT, UNIT

_LIFE = [*UNIT, "life_number"]


def _clock_at(stays: pl.DataFrame, moment: str, clock: str, clocks: Clocks) -> pl.Series:
    """A stay that names no asset has the calendar's hours, and the distance of the fleet's median asset."""
    per_day = clocks.distance.rates.select(pl.median("km_per_day")).item() if clock == "km" else clocks.hours_per_day
    values = clocks.at(clock, stays["asset_id"], stays[moment])
    return values if per_day is None else values.fill_null(stays[moment].dt.epoch("s") / DAY_SECONDS * per_day)


def with_ages(stays: pl.DataFrame, assets: pl.DataFrame, observation: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """`mart.unit_history`."""
    observations = assets.select("asset_id", "commissioned_at", "observed_from", "observed_to", "in_service")
    start = pl.coalesce("installed_at", "commissioned_at", "observed_from")
    stays = stays.join(observations, on="asset_id", how="left", maintain_order="left").with_columns(
        started_at=pl.min_horizontal(start, "removed_at"),
        ended_at=pl.coalesce(
            "removed_at",
            pl.max_horizontal(start, pl.col("observed_to").fill_null(period_bound(observation, "ended_at"))),
        ),
        is_fitted=pl.col("removed_at").is_null() & pl.col("in_service").fill_null(True),
        age_known=pl.coalesce("installed_at", "commissioned_at").is_not_null().first().over(_LIFE),
    )
    for clock in CLOCKS:
        since, until = (_clock_at(stays, name, clock, clocks) for name in ("started_at", "ended_at"))
        run = pl.col(f"run_{clock}")
        stays = stays.with_columns((until - since).clip(0).alias(f"run_{clock}")).with_columns(
            (run.cum_sum() - run).over(_LIFE).clip(0).alias(f"age_before_{clock}"),
            (run.cum_sum() - run).over(UNIT).clip(0).alias(f"total_before_{clock}"),
        )
    days_away = (pl.col("installed_at").shift(-1).over(UNIT) - pl.col("removed_at")) / timedelta(days=1)
    return stays.with_columns(
        life_started_at=pl.col("started_at").first().over(_LIFE), days_away=pl.when(~pl.col("stays_on")).then(days_away)
    )


def use_at(history: pl.DataFrame, asked: pl.DataFrame, moment: str, clock: str, clocks: Clocks) -> pl.Series:
    """All that each row's unit had run by a moment. One that is fitted goes on running."""
    stays = history.select(*UNIT, "asset_id", "started_at", "removed_at", before=f"total_before_{clock}")
    rows = (
        asked.select(*UNIT, at=moment)
        .with_row_index()
        .sort("at")
        .join_asof(
            stays.sort("started_at", maintain_order=True),
            left_on="at",
            right_on="started_at",
            by=UNIT,
            check_sortedness=False,
        )
        .sort("index")
        .with_columns(until=pl.min_horizontal("at", "removed_at"))
    )
    since, until = (_clock_at(rows, name, clock, clocks) for name in ("started_at", "until"))
    return rows.select(
        pl.when(pl.col("started_at").is_null()).then(0).otherwise(pl.col("before") + until - since)
    ).to_series()


def follow_units(
    spans: pl.DataFrame,
    history: pl.DataFrame,
    series: pl.DataFrame,
    observation: pl.DataFrame,
    clocks: Clocks,
) -> pl.DataFrame:
    """From a place's first stay on, its units' lives replace the spans that were cut from its jobs."""
    if history.is_empty():
        return spans.with_columns(serial=pl.lit(None, pl.String), life_number=pl.lit(None, pl.Int64))
    is_tracked = pl.col("component").is_in(history["component"].unique().implode())
    first = history.group_by(SLOT).agg(tracked_from=pl.min("started_at"))
    earlier = spans.filter(is_tracked).join(first, on=SLOT, how="left", nulls_equal=True, maintain_order="left")
    earlier = earlier.filter((pl.col("watched_from") < pl.col("tracked_from")).fill_null(True))
    is_cut = (pl.col("ended_at") > pl.col("tracked_from") + SLACK).fill_null(False) | (
        pl.col("tracked_from").is_not_null() & (pl.col("ended_by") == "observation_end")
    )
    cut = {f"ended_{c}": pl.lit(clocks.at(c, earlier["asset_id"], earlier["tracked_from"])) for c in CLOCKS}
    cut |= {"ended_at": pl.col("tracked_from"), "failed": pl.lit(False), "ended_by": pl.lit("move")}
    cut |= {"intervention_id": pl.lit(None), "failure_mode": pl.lit(None)}
    earlier = earlier.with_columns(pl.when(is_cut).then(new).otherwise(name).alias(name) for name, new in cut.items())
    own = _unit_spans(history, series, observation, clocks)
    tracked = pl.concat([earlier.drop("tracked_from"), own], how="diagonal_relaxed")
    return pl.concat(
        [spans.filter(~is_tracked), tracked.sort("series_id", "watched_from", "serial")], how="diagonal_relaxed"
    )


def _unit_spans(history: pl.DataFrame, series: pl.DataFrame, observation: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """Each stay enters at the age that its unit brought along, so the likelihood is that of the summed life."""
    period = observation.row(0, named=True)
    # Failures are on record from the log's start, or from the first that a sheet gives.
    first_failure = pl.col("removed_at").filter(pl.col("failed") & ~pl.col("is_logged")).min().over("component")
    on_record = pl.lit(period["started_at"], pl.Datetime("us"))
    if not period["start_is_set"]:
        on_record = pl.min_horizontal(on_record, first_failure)
    last = pl.lit(period["ended_at"] if period["end_is_set"] else None, pl.Datetime("us"))
    is_running = (pl.col("ended_at") > last).fill_null(False) | pl.col("is_fitted")
    endings = {
        "observation_end": is_running,
        "failure": pl.col("failed"),
        "retirement": pl.col("removed_at").is_null(),
        "preventive": pl.col("overhauled").shift(-1).over(UNIT),
    }
    rows = (
        history.with_columns(
            watched_from=pl.max_horizontal("started_at", on_record),
            ended_at=pl.min_horizontal("ended_at", last),
            failed=pl.col("failed") & ~is_running,
            ended_by=pl.coalesce(
                *(pl.when(holds).then(pl.lit(name)) for name, holds in endings.items()), pl.lit("move")
            ),
            is_assumed=(pl.col("installed_at").is_null() & (pl.col("started_at") < on_record)).first().over(_LIFE),
        )
        .filter(pl.col("watched_from") < pl.col("ended_at"))
        .join(series.select("series_id", *SLOT[:2], position="series_position"), on=SLOT, how="left", nulls_equal=True)
        .join(clocks.distance.rates.select("asset_id", "distance_assumed"), on="asset_id", how="left")
    )
    # A stay that names no asset is no place's present part.
    is_nowhere = pl.col("series_id").is_null() & (pl.col("ended_by") == "observation_end")
    rows = rows.with_columns(ended_by=pl.when(is_nowhere).then(pl.lit("move")).otherwise("ended_by"))
    on_clocks: dict[str, pl.Series] = {}
    for clock in CLOCKS:
        fitted, observed, ended = (
            _clock_at(rows, name, clock, clocks) for name in ("started_at", "watched_from", "ended_at")
        )
        started = fitted - rows[f"age_before_{clock}"]
        on_clocks |= {f"started_{clock}": started, f"entered_{clock}": observed, f"ended_{clock}": ended}
    return rows.select(
        *(*SLOT, "serial", "life_number", "watched_from", "ended_at", "failed", "ended_by", "is_assumed"),
        "intervention_id",
        pl.col("distance_assumed").fill_null(pl.lit(clocks.distance.rates.height > 0)),
        pl.col("series_id").cast(pl.Int64),
        failure_mode=pl.when("failed").then("failure_mode"),
        started_at="life_started_at",
        start_known="age_known",
        quantity=1,
        **on_clocks,
    )


def with_fitted_units(installed: pl.DataFrame, history: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """Each place's present unit and its age, even if it was fitted after the log's last day."""
    installed = installed.with_columns(serial=pl.lit(None, pl.String))
    if history.is_empty():
        return installed
    fitted = history.sort("started_at", "is_fitted").unique(SLOT, keep="last")
    parts = installed.with_row_index().join(fitted, on=SLOT, nulls_equal=True, suffix="_of_unit")
    on_clocks = (
        pl.when(clock=c).then(
            pl.col(f"age_before_{c}")
            + clocks.at(c, parts["asset_id"], parts["aged_at"])
            - clocks.at(c, parts["asset_id"], parts["started_at"])
        )
        for c in CLOCKS
    )
    known = parts.select(
        "index",
        serial=pl.when("is_fitted").then("serial_of_unit"),
        age=pl.when("is_fitted").then(pl.coalesce(on_clocks).clip(0)),
        age_known=pl.col("is_fitted") & pl.col("age_known_of_unit"),
        installed_at=pl.when("is_fitted").then("life_started_at"),
    )
    return installed.with_row_index().update(known, on="index").drop("index")
