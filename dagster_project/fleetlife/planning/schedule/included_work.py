"""What a visit takes over from the tasks that it includes, and which of those its bookings do."""

import polars as pl

from fleetlife.planning.schedule.site_booking import is_within_visit
from fleetlife.planning.tasks.codes import LIST_SEPARATOR, items_of
from fleetlife.planning.tasks.fitment import on_vehicles

_TASK_COLUMNS = (
    "task_id", "code", "name", "component", "task", "models", "assets", "is_critical", "needs", "stop_days",
    "uses_spare", "lead_time_days", "quantity",
)  # fmt: skip


def included_tasks(includes: pl.DataFrame, tasks: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """One row per vehicle, `visit`, and task that it includes and the vehicle has."""
    own = on_vehicles(tasks.filter(pl.col("code").is_in(includes["code"].implode())).select(_TASK_COLUMNS), vehicles)
    own = own.unique(["asset_id", "code", "component"], keep="first", maintain_order=True)
    return includes.join(own, on=["asset_id", "code"], maintain_order="left_right")


def with_what_they_include(units: pl.DataFrame, included: pl.DataFrame) -> pl.DataFrame:
    """A visit needs the resources, the days and the spare parts of its tasks."""
    facts = included.group_by("asset_id", code="visit").agg(
        also_does=pl.col("code").unique(maintain_order=True).str.join(LIST_SEPARATOR),
        includes_critical=pl.col("is_critical").any(),
        needs_once=items_of("needs").list.explode().drop_nulls().unique().sort().str.join(LIST_SEPARATOR),
        longest_stop_days=pl.max("stop_days"),
        longest_lead_days=pl.col("lead_time_days").filter("uses_spare").max(),
    )
    lead_days = pl.max_horizontal(pl.when("uses_spare").then("lead_time_days"), "longest_lead_days")
    return units.join(facts, on=["asset_id", "code"], how="left", maintain_order="left").with_columns(
        pl.col("includes_critical").fill_null(False),
        stop_days=pl.coalesce("stop_days", "longest_stop_days"),
        order_lead_days=lead_days,
    )


def included_work(schedule: pl.LazyFrame, included: pl.DataFrame, due: pl.LazyFrame) -> pl.DataFrame:
    """One row per booked visit, task that it includes, and position."""
    visits = schedule.drop_nulls("planned_on").filter(
        pl.col("code").is_in(included["visit"].unique().implode()), pl.col("done_within").is_null()
    )
    visits = visits.select(
        "asset_id", "planned_on", visit="code", visit_key="occurrence_key", visit_position="position"
    )
    task = ["asset_id", "code", "component"]
    places = due.filter(pl.col("code").is_in(included["code"].unique().implode())).select(*task, "position")
    return (
        visits.join(included.lazy(), on=["asset_id", "visit"])
        .join(places, on=task, how="left")
        .filter(is_within_visit() | pl.col("position").is_null())
        .with_columns(order_by=pl.when("uses_spare").then(pl.col("planned_on") - pl.duration(days="lead_time_days")))
        .sort("planned_on", *task, "position", "visit")
        .unique(["planned_on", *task, "position"], keep="first", maintain_order=True)
        .collect()
    )
