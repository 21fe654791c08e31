"""Cuts each series into lives: from commissioning or a renewal to a failure or a suspension.

A failure whose repair renews nothing ends a row too. The next row then has the same start, and enters at that age.
"""

import numpy as np
import polars as pl

from fleetlife.frames import only_rows
from fleetlife.life.exposure.clocks import CLOCKS, Clocks
from fleetlife.life.exposure.distance import DAY_MS
from fleetlife.life.exposure.series import ENDS_LIFE, SERIES, asset_rows, period_bound

_STARTED, _ENDED = pl.col("started_at"), pl.col("ended_at")
_OBSERVATION = ("commissioned_at", "observed_from", "observed_to")
_ENDINGS = pl.Series(["preventive", "failure", "retirement", "observation_end"])
_FIRST_DAY_HOURS = 12

JOB_COLUMNS = (
    *SERIES, "intervention_id", "kind", "position", "position_unknown", "failure_mode", "commissioned_at", "failed_at",
    "back_at", "odometer_km", "meter_hours", "renews", "renewal_basis", "found_at_inspection", "renewed_parts",
)  # fmt: skip


def life_spans(events: pl.DataFrame, series: pl.DataFrame, assets: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """Lives as calendar spans, with each clock's value at their start, entry and end, such as `started_km`.

    Each event ends one, and the end of the observation ends the last. Text is looked up only for the spans that stay.
    """
    # A series has one span more than it has events, so the n-th event ends span n + its series' row.
    ended = np.arange(events.height) + events["row"].to_numpy()
    event = pl.repeat(None, events.height + series.height, dtype=pl.UInt32, eager=True)
    event = event.scatter(ended, np.arange(events.height))
    row = np.repeat(np.arange(series.height, dtype=np.uint32), np.bincount(events["row"], minlength=series.height) + 1)
    spans = _observations(assets, clocks)[asset_rows(series, assets)[row]].hstack(_stops(events, clocks)[event])

    resumed_at, observed_from = pl.col("back_at").shift(), pl.col("observed_from")
    is_first = resumed_at.is_null()
    is_new = is_first | pl.col("renews").shift()

    def at_start(resumed: pl.Expr, commissioned: str) -> pl.Expr:
        values = pl.when(is_first).then(commissioned).otherwise(resumed)
        return values.gather(pl.when(is_new).then(pl.int_range(pl.len())).forward_fill())

    on_clocks: dict[str, pl.Expr] = {}
    for clock in CLOCKS:
        resumed = pl.col(f"resumed_{clock}").shift()
        on_clocks |= {
            f"started_{clock}": at_start(resumed, f"commissioned_at_{clock}"),
            f"entered_{clock}": pl.when(observed_from <= resumed_at).then(resumed).otherwise(f"observed_from_{clock}"),
            f"commissioned_{clock}": pl.col(f"commissioned_at_{clock}"),
            f"ended_{clock}": pl.coalesce(f"stopped_{clock}", f"observed_to_{clock}"),
        }
    started_at = at_start(resumed_at, "commissioned_at")
    spans = spans.select(
        "distance_assumed",
        "is_hidden",
        "is_one_asset",
        pl.col("failed").fill_null(False),
        row=pl.Series(row),
        event=event,
        started_at=started_at,
        watched_from=pl.when(observed_from.is_not_null()).then(pl.max_horizontal(resumed_at, observed_from)),
        ended_at=pl.coalesce("failed_at", "observed_to"),
        ending=pl.coalesce(pl.col("failed").cast(pl.UInt8), pl.col("in_service").cast(pl.UInt8) + 2),
        is_assumed=at_start(pl.lit(False), "is_older_than_log"),
        is_new=is_new,
        is_observed=pl.col("failed_at").is_between(observed_from, "observed_to"),
        **on_clocks,
    )
    # A failure at the very start of the observation ends a real life, if the part is known to have run before.
    failed_at_entry = pl.col("failed") & (pl.col("watched_from") == _ENDED) & (_ENDED > _STARTED) & pl.col("is_new")
    # A part that is still under repair at the end keeps its age.
    awaits_return = ~pl.col("is_new") & pl.col("event").is_null()
    # Two of an asset's like parts may well be found failed at one stop.
    follows_failure = pl.col("failed").shift() & (pl.col("row").diff() == 0)
    is_another_part = (
        pl.lit((series["quantity"] > 1).gather(row)) & pl.col("failed") & follows_failure & pl.col("is_observed")
    )
    is_kept = (pl.col("watched_from") < _ENDED) | failed_at_entry | awaits_return | is_another_part
    spans = only_rows(spans, is_kept.arg_true())
    parts = series.rechunk().select(
        pl.col("series_id").cast(pl.Int64), "asset_id", "component", "quantity", position="series_position"
    )
    return (
        spans.hstack(parts[spans["row"]])
        .hstack(events.select("intervention_id", "failure_mode")[spans["event"]])
        .with_columns(
            ended_by=_ENDINGS.gather(spans["ending"]), start_known=_STARTED.is_not_null() & pl.col("is_one_asset")
        )
        .drop("row", "event", "ending", "is_one_asset", "is_new", "is_observed")
    )


def _observations(assets: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    assumed = clocks.distance.rates.select("asset_id", "distance_assumed")
    return assets.join(assumed, on="asset_id", how="left", maintain_order="left").select(
        *_OBSERVATION,
        "in_service",
        "distance_assumed",
        *(
            clocks.at(c, assets["asset_id"], assets[moment]).alias(f"{moment}_{c}")
            for moment in _OBSERVATION
            for c in CLOCKS
        ),
        is_older_than_log=(pl.col("commissioned_at") < pl.col("observed_from")).fill_null(False),
        # The time between two jobs under a placeholder is no life: they were on different vehicles.
        is_one_asset=pl.col("doubt").ne_missing("placeholder"),
    )


def _stops(events: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """A meter stands still from a failure to its return. The calendar does not, so its hours resume at the return."""
    ids = events["asset_id"]
    has_meter = pl.col("asset_id").is_in(clocks.with_hour_meter.implode())
    stopped = events.with_columns(clocks.at(c, ids, events["failed_at"]).alias(f"stopped_{c}") for c in CLOCKS)
    return stopped.select(
        *("failed_at", "back_at", "failed", "renews", "is_hidden", "stopped_km", "stopped_hours"),
        resumed_km="stopped_km",
        resumed_hours=pl.when(has_meter).then("stopped_hours").otherwise(clocks.at("hours", ids, events["back_at"])),
    )


def on_clock(spans: pl.LazyFrame, clock: str) -> pl.LazyFrame:
    """`duration` and `entry` are both ages.

    A life of unknown start has no entry, and lasts only as long as was seen.
    """
    ended = pl.col(f"ended_{clock}")
    started = pl.when("start_known").then(f"started_{clock}")
    observed = pl.min_horizontal(f"entered_{clock}", ended)
    lives = spans.with_columns(
        clock=pl.lit(clock),
        entry=(observed - started).clip(0),
        duration=ended - started.fill_null(observed),
        asset_age=(observed - pl.col(f"commissioned_{clock}")).clip(0),
        started_at=pl.when("start_known").then(_STARTED),
        distance_assumed=pl.col("distance_assumed") & (clock == "km"),
    )
    return lives.with_columns(entry=_entry_before_end()).filter(pl.col("duration") > 0)


def _entry_before_end() -> pl.Expr:
    """A failure dated on the observation's first day came after some running on it, which is taken as half the day.

    With no running at all, an old part's failure would reward ever steeper fits.
    """
    unobserved_share = (1 - _FIRST_DAY_HOURS * 3600 / (_ENDED - _STARTED).dt.total_seconds()).clip(0)
    has_not_run = pl.col("failed") & (pl.col("entry") >= pl.col("duration"))
    return pl.when(has_not_run).then(pl.col("duration") * unobserved_share).otherwise("entry")


def standalone_lives(jobs: pl.DataFrame, observation: pl.DataFrame) -> pl.DataFrame:
    """A row with no asset is one life, from its own commissioning date. Its meters give that life on their clocks."""
    observed = pl.col("failed_at").is_between(
        period_bound(observation, "started_at"), period_bound(observation, "ended_at"), closed="left"
    )
    failed = pl.col("kind") == "corrective"
    lives = jobs.filter(pl.col("asset_id").is_null(), ENDS_LIFE, observed).select(
        "component",
        "position",
        "intervention_id",
        "odometer_km",
        "meter_hours",
        failure_mode=pl.when(failed).then("failure_mode"),
        started_at="commissioned_at",
        ended_at="failed_at",
        ended_by=pl.when(failed).then(pl.lit("failure")).otherwise(pl.lit("preventive")),
        failed=failed,
        entry=pl.lit(0.0),
        start_known=pl.lit(True),
        origin=pl.lit("standalone"),
    )
    by_calendar = (_ENDED - _STARTED).dt.total_milliseconds() / DAY_MS * observation["hours_per_day"].item()
    on_hours = lives.with_columns(clock=pl.lit("hours"), duration=pl.coalesce("meter_hours", by_calendar))
    on_km = lives.with_columns(clock=pl.lit("km"), duration="odometer_km")
    return pl.concat([on_hours, on_km]).filter(pl.col("duration") > 0)
