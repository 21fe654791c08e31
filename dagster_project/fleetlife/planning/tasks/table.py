"""The one table of tasks, which the due dates, the booking and the forecasts all read."""

from collections.abc import Mapping

import polars as pl

from fleetlife.planning.choices import PartChoices, Planning
from fleetlife.planning.tasks.codes import items_of, wear_code
from fleetlife.planning.tasks.programme import rough_days

IS_WEAR_TASK = pl.col("origin") == "wear"

# No task of the programme has this variant.
_WEAR_VARIANT = 0


def maintenance_tasks(
    intervals: pl.DataFrame,
    wear_laws: pl.DataFrame,
    items: pl.DataFrame,
    choices: Planning,
    own: Mapping[str, PartChoices],
) -> pl.DataFrame:
    """The rows of `mart.maintenance_intervals`, and a task for each component and kind of work that wear calls for.

    `items` is `mart.rcm_items`, which also has the components that no task of the programme applies to.
    """
    origin = pl.when("is_default").then(pl.lit("advice")).otherwise(pl.lit("programme"))
    listed = _with_wear_lives(_with_visits_above(_with_hours_of_visits(intervals)), wear_laws).with_columns(
        origin=origin
    )
    tasks = pl.concat([listed, _wear_tasks(intervals, wear_laws, items, choices)], how="diagonal_relaxed")
    lead_times = {name: each.lead_time_days for name, each in own.items() if each.lead_time_days}
    stocks = {name: each.in_stock for name, each in own.items()}
    component = pl.col("component")
    return tasks.with_columns(
        lead_time_days=component.replace_strict(lead_times, default=choices.lead_time_days, return_dtype=pl.Int64),
        in_stock=component.replace_strict(stocks, default=0, return_dtype=pl.Int64),
    )


def _with_hours_of_visits(tasks: pl.DataFrame) -> pl.DataFrame:
    """A visit's hours cover all that it includes. Where they are not given, they are at least the sum of those."""
    hours = dict(tasks.group_by("code").agg(pl.max("task_hours")).rows())
    assumed = tasks.filter("hours_assumed").drop_nulls("includes").sort(rough_days(), nulls_last=True)
    summed = {}
    for task_id, code, included in assumed.select("task_id", "code", items_of("includes")).rows():
        summed[task_id] = hours[code] = max(hours[code], sum(hours.get(each, 0) for each in included))
    return tasks.with_columns(
        task_hours=pl.col("task_id").replace_strict(summed, default=pl.col("task_hours"), return_dtype=pl.Float64)
    )


def _with_visits_above(tasks: pl.DataFrame) -> pl.DataFrame:
    """Adds the shortest limits of the visits that list each task."""
    listed = tasks.select("interval_km", "interval_days", code=items_of("includes")).explode("code")
    shortest = listed.group_by("code").agg(visit_km=pl.min("interval_km"), visit_days=pl.min("interval_days"))
    return tasks.join(shortest, on="code", how="left", maintain_order="left")


def _with_wear_lives(intervals: pl.DataFrame, laws: pl.DataFrame) -> pl.DataFrame:
    life, clock = pl.col("median_life"), pl.col("clock")
    lives = laws.group_by("component", "task").agg(
        wear_life_km=life.filter(clock == "km").min(), wear_life_days=life.filter(clock == "days").min()
    )
    return intervals.join(lives, on=["component", "task"], how="left", maintain_order="left")


def _wear_tasks(intervals: pl.DataFrame, laws: pl.DataFrame, items: pl.DataFrame, choices: Planning) -> pl.DataFrame:
    kinds = laws.group_by("component", "task").agg(pl.max("task_hours")).sort("component", "task")
    codes = pl.Series([wear_code(*pair) for pair in kinds.select("component", "task").rows()], dtype=pl.String)
    usual = intervals.sort("follows_life", maintain_order=True).unique("component", keep="last")
    usual = usual.select("component", "is_critical", usual_hours=pl.when("follows_life").then("task_hours"))
    usual = items.select("component", "rcm_class", "zone").join(usual, on="component", how="left")
    same_work = intervals.unique(["component", "task"], keep="first").select("component", "task", "needs", "stop_days")
    return (
        kinds.join(usual, on="component", how="left", maintain_order="left")
        .join(same_work, on=["component", "task"], how="left", maintain_order="left")
        .select(
            *("component", "task", "rcm_class", "zone", "needs", "stop_days"),
            task_id=intervals.height + 1 + pl.int_range(pl.len()),
            code=codes,
            name=pl.format("{} of {} at its wear limit", "task", "component"),
            task_hours=pl.coalesce("task_hours", "usual_hours", choices.default_task_hours),
            is_critical=(pl.col("is_critical") | (pl.col("rcm_class") == "SSI")).fill_null(False),
            description=pl.lit("Wear limit"),
            policy=pl.lit("wear_limit"),
            origin=pl.lit("wear"),
            variant=_WEAR_VARIANT,
            quantity=1,
            uses_spare=pl.col("task") == "replacement",
            **dict.fromkeys(("is_default", "is_advised", "is_legal", "follows_life", "is_whole_asset"), False),
        )
    )
