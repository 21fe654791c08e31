"""The schedule as the workshop sees it: visits, and each site's load day by day."""

from datetime import date, timedelta

import polars as pl

from fleetlife.planning.schedule.sites import Site

_TASKS_NAMED = 40


def first_labels() -> pl.Expr:
    """Of a group of tasks with a `label`: one more than are named, to tell whether the list is cut."""
    return pl.col("label").head(_TASKS_NAMED + 1)


def listed(labels: pl.Expr) -> pl.Expr:
    rest = pl.when(labels.list.len() > _TASKS_NAMED).then(pl.lit("; and more")).otherwise(pl.lit(""))
    return labels.list.head(_TASKS_NAMED).list.join("; ") + rest


def task_label() -> pl.Expr:
    return pl.concat_str("name", pl.format("({})", "position"), separator=" ", ignore_nulls=True)


def visits(schedule: pl.DataFrame) -> pl.DataFrame:
    """One row per asset and day on which work starts."""
    return (
        schedule.drop_nulls("planned_on")
        .filter(pl.col("done_within").is_null())
        .select(
            "asset_id",
            "site",
            "planned_on",
            "finished_on",
            "due_on",
            "task_hours",
            "zone",
            pl.col("is_critical") | pl.col("includes_critical"),
            label=task_label(),
        )
        .sort("zone", maintain_order=True)
        .group_by("planned_on", "asset_id")
        .agg(
            pl.col("site").first(),
            pl.col("finished_on").max(),
            pl.col("is_critical").any(),
            first_due_on=pl.col("due_on").min(),
            tasks=pl.len(),
            labour_hours=pl.col("task_hours").sum(),
            zones=pl.col("zone").drop_nulls().unique(maintain_order=True),
            work=first_labels(),
        )
        .with_columns(
            zones=pl.when(pl.col("zones").list.len() > 0).then(pl.col("zones").list.join(", ")),
            work=listed(pl.col("work")),
        )
        .sort("planned_on", "asset_id")
    )


def workshop_load(schedule: pl.DataFrame, sites: list[Site], as_of: date, days: int) -> list[pl.DataFrame]:
    by_site = schedule.select("site", "asset_id", "planned_on", "finished_on", "needed_on", "task_hours").partition_by(
        "site", as_dict=True
    )
    return [_site_load(by_site.get((site.name,), schedule.clear()), site, as_of, days) for site in sites]


def _site_load(work: pl.DataFrame, site: Site, as_of: date, days: int) -> pl.DataFrame:
    calendar = pl.DataFrame(
        {
            "day": pl.date_range(as_of, as_of + timedelta(days - 1), eager=True),
            "is_working_day": site.capacity(as_of, days).is_open,
        }
    )
    one_day = pl.col("planned_on") == pl.col("finished_on")
    spread = (
        work.filter(~one_day)
        .with_row_index()
        .with_columns(day=pl.date_ranges("planned_on", "finished_on"))
        .explode("day")
        .join(calendar.filter("is_working_day"), on="day", how="semi")
        .select("asset_id", "day", hours=pl.col("task_hours") / pl.len().over("index"))
    )
    booked = pl.concat([work.filter(one_day).select("asset_id", day="planned_on", hours="task_hours"), spread])
    wanted = work.drop_nulls("needed_on").select("asset_id", day="needed_on", hours="task_hours")

    def totals(rows: pl.DataFrame, prefix: str = "") -> pl.DataFrame:
        return rows.group_by("day").agg(
            pl.col("asset_id").n_unique().cast(pl.Int64).alias(f"{prefix}vehicles"),
            pl.col("hours").sum().alias(f"{prefix}labour_hours"),
        )

    def limit(value: float | None) -> pl.Expr:
        return pl.when("is_working_day").then(pl.lit(value, pl.Float64)).otherwise(0)

    def short(name: str) -> pl.Expr:
        return (pl.col(f"wanted_{name}") - pl.col(f"{name}_limit")).round(6).clip(0).fill_null(0)

    return (
        calendar.join(totals(booked), on="day", how="left", maintain_order="left")
        .join(totals(pl.concat([booked, wanted]), "wanted_"), on="day", how="left", maintain_order="left")
        .with_columns(
            pl.col("^.*(vehicles|labour_hours)$").fill_null(0),
            site=pl.lit(site.name, pl.String),
            vehicles_limit=limit(site.vehicles_per_day),
            labour_hours_limit=limit(site.workshop.labour_hours),
        )
        .with_columns(extra_vehicles=short("vehicles"), extra_labour_hours=short("labour_hours"))
    )
