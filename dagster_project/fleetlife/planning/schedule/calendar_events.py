"""The plan as calendar events whose ids hold still, so that importing tomorrow's file updates today's."""

from datetime import date

import polars as pl

from fleetlife.digits import counts_of
from fleetlife.planning.schedule.workload import first_labels, listed, task_label

_CONTENT = ["day", "last_day", "title", "details", "site"]


def calendar_events(visits: pl.DataFrame, schedule: pl.DataFrame, previous: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """An id means "this asset's nth coming visit". An id that is no longer needed is cancelled, not forgotten."""
    jobs = counts_of(pl.col("tasks"), "job")
    booked = visits.select(
        "asset_id",
        "site",
        kind=pl.lit("visit"),
        day="planned_on",
        last_day="finished_on",
        title=pl.format("{}: {}, {} h", "asset_id", jobs, pl.col("labour_hours").round(1)),
        details=pl.format("{}. First limit: {}.", "work", "first_due_on"),
    )
    unplanned = (
        schedule.filter(pl.col("planned_on").is_null(), pl.col("status").is_in(["overdue", "no_capacity"]))
        .select("asset_id", "site", day=pl.max_horizontal("due_on", pl.lit(as_of)), label=task_label())
        .group_by("asset_id", "site", "day")
        .agg(first_labels())
        .sort("day")
        .select(
            "asset_id",
            "site",
            "day",
            kind=pl.lit("limit"),
            last_day="day",
            title=pl.format("{}: LIMIT REACHED, no room in the workshop", "asset_id"),
            details=listed(pl.col("label")),
        )
    )
    number = pl.int_range(1, pl.len() + 1).over("asset_id", "kind")
    events = pl.concat([booked, unplanned], how="diagonal").with_columns(
        event_id=pl.format("{}/{}/{}", "asset_id", "kind", number), is_cancelled=False
    )
    gone = previous.join(events, on="event_id", how="anti").drop("revision").with_columns(is_cancelled=True)
    compared = [*_CONTENT, "is_cancelled"]
    changed = pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_right")) for name in compared)
    return (
        pl.concat([events.drop("kind"), gone], how="diagonal")
        .join(previous.select("event_id", "revision", *compared), on="event_id", how="left")
        .with_columns(revision=(pl.col("revision") + changed).fill_null(0))
        .sort("day", "event_id")
    )
