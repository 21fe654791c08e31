"""A wear limit brings the programme's renewal of a part forward, or else gets a task of its own.

It postpones nothing.
"""

from datetime import date, timedelta

import polars as pl

from fleetlife.life.units.conflicts import SLOT
from fleetlife.planning.schedule.meters import LONGEST_DAYS
from fleetlife.planning.tasks.programme import renews
from fleetlife.planning.tasks.table import IS_WEAR_TASK

# Work that repeats within a week would pass for routine, and not be booked.
_SHORTEST_REPEAT_DAYS = 14
_DAYS = ("due_on", "approved_on", "book_by", "limit_on")
_REPEATS = ("repeat_days", "approved_repeat_days", "book_repeat_days", "limit_repeat_days")


def with_wear_limits(due: pl.DataFrame, worn: pl.DataFrame) -> pl.DataFrame:
    """Where the programme has the same work on that part, its task takes the wear limit, so that it is done once."""
    key = [*SLOT, "task"]
    usual = due.filter("follows_life", pl.col("quantity").fill_null(1) == 1).select(key)
    shared = worn.filter(worn.select(key).is_unique()).join(usual, on=key, how="semi", nulls_equal=True)
    limits = shared.select(*key, "wear_note", follows_life=True, worn_on="due_on", worn_days="repeat_days")
    merged = due.drop("wear_note").join(limits, on=[*key, "follows_life"], how="left", nulls_equal=True)
    merged = merged.with_columns(
        *(pl.min_horizontal(day, "worn_on") for day in _DAYS),
        *(pl.min_horizontal(repeat, "worn_days") for repeat in _REPEATS),
        *(
            pl.when(pl.min_horizontal(day, "worn_on") == pl.col("worn_on"))
            .then(pl.lit("wear"))
            .otherwise(why)
            .alias(why)
            for day, why in (("due_on", "limited_by"), ("limit_on", "limit_set_by"))
        ),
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
    own = tasks.filter(IS_WEAR_TASK).select(
        "component", "task", "task_id", "code", "name", "variant", "is_critical", "is_legal", "follows_life", "quantity"
    )
    return (
        rows.with_columns(wear_note=pl.Series([_note(part) for part in rows.to_dicts()], dtype=pl.String))
        .join(own, on=["component", "task"], maintain_order="left")
        .join(assets.select("asset_id", "site", "retired_at"), on="asset_id", maintain_order="left")
        .select(
            *(*SLOT, "serial", "site", "wear_note", *own.columns[1:]),
            **dict.fromkeys(_DAYS, "due_on"),
            **dict.fromkeys(_REPEATS, "repeat_days"),
            occurrence_key=pl.concat_str("asset_id", "code", "position", "serial", separator="/", ignore_nulls=True),
            counted_from="measured_at",
            counted_since=pl.lit("measurement"),
            retired_on=pl.col("retired_at").dt.date(),
            **dict.fromkeys(("limited_by", "limit_set_by"), pl.lit("wear")),
            **dict.fromkeys(("distance_unknown", "distance_assumed", "seems_gone", "is_last_done_unknown"), False),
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
