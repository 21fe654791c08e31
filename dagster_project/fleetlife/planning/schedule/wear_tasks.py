"""A wear limit brings the programme's renewal of a part forward, or else gets a task of its own.

It postpones nothing.
"""

from datetime import date, timedelta

import polars as pl

from fleetlife.life.units.conflicts import SLOT
from fleetlife.planning.choices import Planning
from fleetlife.planning.intervals.programme import renews
from fleetlife.planning.schedule.due import LONGEST_DAYS

# No task of the programme has this variant.
_WEAR_VARIANT = 0
# Work that repeats within a week would pass for routine, and not be booked.
_SHORTEST_REPEAT_DAYS = 14


def with_wear_tasks(
    intervals: pl.DataFrame, laws: pl.DataFrame, items: pl.DataFrame, choices: Planning
) -> pl.DataFrame:
    """`mart.maintenance_intervals`, and one task for each component and kind of work that a wear limit calls for.

    `items` is `mart.rcm_items`, which also has the components that no task of the programme applies to.
    """
    kinds = laws.group_by("component", "task").agg(pl.max("task_hours")).sort("component", "task")
    usual = intervals.sort("follows_life").unique("component", keep="last")
    usual = usual.select("component", "is_critical", usual_hours=pl.when("follows_life").then("task_hours"))
    usual = items.select("component", "rcm_class", "zone").join(usual, on="component", how="left")
    tasks = kinds.join(usual, on="component", how="left", maintain_order="left").select(
        *("component", "task", "rcm_class", "zone"),
        task_id=intervals.height + 1 + pl.int_range(pl.len()),
        task_hours=pl.coalesce("task_hours", "usual_hours", choices.default_task_hours),
        is_critical=(pl.col("is_critical") | (pl.col("rcm_class") == "SSI")).fill_null(False),
        description=pl.lit("Wear limit"),
        policy=pl.lit("wear_limit"),
        variant=_WEAR_VARIANT,
        quantity=1,
        uses_spare=pl.col("task") == "replacement",
        **dict.fromkeys(("is_default", "is_advised", "is_legal", "follows_life", "is_whole_asset"), False),
    )
    return pl.concat([intervals, tasks], how="diagonal_relaxed")


def with_wear_lives(intervals: pl.DataFrame, laws: pl.DataFrame) -> pl.DataFrame:
    """For the forecast: a new part is renewed again by its median wear life, if that is shorter than its interval."""
    life, clock = pl.col("median_life"), pl.col("clock")
    lives = laws.group_by("component", "task").agg(
        wear_km=life.filter(clock == "km").min(), wear_days=life.filter(clock == "days").min()
    )
    return intervals.join(lives, on=["component", "task"], how="left", maintain_order="left").with_columns(
        interval_km=pl.min_horizontal("interval_km", "wear_km"),
        interval_days=pl.min_horizontal("interval_days", "wear_days"),
    )


def with_wear_limits(due: pl.DataFrame, worn: pl.DataFrame) -> pl.DataFrame:
    """Where the programme has the same work on that part, its task takes the wear limit, so that it is done once."""
    key = [*SLOT, "task"]
    usual = due.filter("follows_life", pl.col("quantity").fill_null(1) == 1).select(key)
    shared = worn.filter(worn.select(key).is_unique()).join(usual, on=key, how="semi", nulls_equal=True)
    limits = shared.select(*key, "wear_note", follows_life=True, worn_on="due_on", worn_days="repeat_days")
    merged = due.drop("wear_note").join(limits, on=[*key, "follows_life"], how="left", nulls_equal=True)
    for day, reason, repeat in (
        ("due_on", "limited_by", "repeat_days"),
        ("limit_on", "limit_set_by", "limit_repeat_days"),
    ):
        first = pl.min_horizontal(day, "worn_on")
        merged = merged.with_columns(
            first,
            pl.when(first == pl.col("worn_on")).then(pl.lit("wear")).otherwise(reason).alias(reason),
            pl.min_horizontal(repeat, "worn_days"),
        )
    own = worn.join(shared, on=key, how="anti", nulls_equal=True)
    return pl.concat([merged, own], how="diagonal_relaxed").sort("asset_id", "task_id", "position", "serial")


def wear_due(
    forecasts: pl.DataFrame,
    laws: pl.DataFrame,
    tasks: pl.DataFrame,
    due: pl.DataFrame,
    assets: pl.DataFrame,
    as_of: date,
) -> pl.DataFrame:
    """Rows for `mart.next_due`, each by the early bound of its part's worst measure. `due` has the programme's."""
    is_past = pl.col("status") == "past_limit"
    # Only a measurement makes it overdue. An early bound that has passed means as soon as possible.
    limit_on = (
        pl.when(is_past)
        .then(pl.min_horizontal("limit_on", pl.lit(as_of - timedelta(1))))
        .otherwise(pl.max_horizontal("limit_on_earliest", pl.lit(as_of)))
    )
    repeat_days = (pl.col("median_life") / pl.col("use_per_day")).clip(_SHORTEST_REPEAT_DAYS, LONGEST_DAYS)
    rows = (
        forecasts.drop_nulls("limit_on_earliest")
        .join(laws.select("component", "measure", "task", "median_life"), on=["component", "measure"])
        .with_columns(due_on=limit_on, repeat_days=repeat_days)
        .sort("due_on", "measure")
        .unique([*SLOT, "serial", "task"], keep="first", maintain_order=True)
    )
    renewed = due.filter(renews()).select(*SLOT, renews_by="task", renewed_on="limit_on")
    is_in_time = (pl.col("renewed_on") <= pl.col("due_on")) & (
        (pl.col("renews_by") == "replacement") | (pl.col("renews_by") == pl.col("task"))
    )
    covered = rows.filter(~is_past).join(renewed, on=SLOT, nulls_equal=True).filter(is_in_time)
    rows = rows.join(covered, on=[*SLOT, "task"], how="anti", nulls_equal=True, maintain_order="left")
    own = tasks.filter(variant=_WEAR_VARIANT).select(
        "component", "task", "task_id", "variant", "is_critical", "is_legal", "follows_life", "quantity"
    )
    return (
        rows.with_columns(wear_note=pl.Series([_note(part) for part in rows.to_dicts()], dtype=pl.String))
        .join(own, on=["component", "task"], maintain_order="left")
        .join(assets.select("asset_id", "site", "retired_at"), on="asset_id", maintain_order="left")
        .select(
            *(*SLOT, "serial", "site", "due_on", "repeat_days", "wear_note", *own.columns[1:]),
            limit_on="due_on",
            limit_repeat_days="repeat_days",
            counted_from="measured_at",
            counted_since=pl.lit("measurement"),
            retired_on=pl.col("retired_at").dt.date(),
            **dict.fromkeys(("limited_by", "limit_set_by"), pl.lit("wear")),
            **dict.fromkeys(("distance_unknown", "distance_assumed", "seems_gone"), False),
        )
    )


def _note(part: dict) -> str:
    if part["status"] == "renewed":
        state = f"The part was renewed on {part['renewed_at']:%Y-%m-%d}, and its {part['measure']} not measured since"
    else:
        state = f"Its {part['measure']} measured {part['value']:g} on {part['measured_at']:%Y-%m-%d}"
    if part["status"] == "past_limit":
        return f"{state}, past the limit of {part['limit_value']:g}."
    likeliest = f", and most likely on {part['limit_on']}" if part["limit_on"] else ""
    return f"{state}. It may reach the limit of {part['limit_value']:g} from {part['limit_on_earliest']}{likeliest}."
