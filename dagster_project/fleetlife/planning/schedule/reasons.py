"""Each row of the schedule's status, and its reason in plain words."""

from datetime import date

import polars as pl

from fleetlife.digits import counts_of, whole_numbers
from fleetlife.planning.intervals.limits import UNITS

NEEDS_ATTENTION = ("overdue", "no_capacity", "late", "no_data")
STATUSES = (*NEEDS_ATTENTION, "advised", "planned", "not_in_service", "routine")
# Nothing bounds when such a safety or legal task was last done, so its date is only the latest possible.
MAY_BE_DUE = pl.col("is_critical") & pl.col("is_last_done_unknown") & (pl.col("counted_since") == "log_start")

_ORIGINS = {
    "completion": "it was last done",
    "renewal": "the part was renewed",
    "commissioning": "commissioning (the log shows no later job that restarts it)",
    "first_fitting": "the unit was first fitted",
    "measurement": "it was measured",
    "log_start": "the log began",
}


def status(as_of: date) -> pl.Expr:
    """Only an approved or legal limit can make a task overdue, late or short of room."""
    cases = {
        "not_in_service": pl.col("seems_gone"),
        "routine": pl.col("is_routine"),
        "no_data": pl.col("due_on").is_null() & ~pl.col("is_advised"),
        "overdue": pl.col("limit_on") < as_of,
        "late": pl.when(pl.col("stop_days") > 0).then("planned_on").otherwise("finished_on") > pl.col("limit_on"),
        "advised": pl.col("is_advised"),
        "no_capacity": pl.col("planned_on").is_null(),
    }
    found = pl.coalesce(*(pl.when(holds).then(pl.lit(name)) for name, holds in cases.items()), pl.lit("planned"))
    is_in_time = found.is_in(["planned", "advised"]) | pl.col("book_by").is_null() & (found == "no_capacity")
    return pl.when(MAY_BE_DUE, is_in_time, occurrence=1).then(pl.lit("no_data")).otherwise(found)


def has_approved_limit() -> pl.Expr:
    """A wear limit counts as one. It may still have no date."""
    return pl.any_horizontal(pl.col(*(f"approved_{unit}" for unit in UNITS), "wear_note").is_not_null())


def whole_days(days: pl.Expr) -> pl.Expr:
    """Rounded down, but not by an error in the last digit."""
    return (days + 1e-9).floor().clip(1).cast(pl.Int64)


def _interval(prefix: str, which: str) -> pl.Expr:
    return (
        pl.when(pl.col(which) == "km")
        .then(pl.format("{} km", whole_numbers(pl.col(f"{prefix}_km"))))
        .when(pl.col(which) == "meter_hours")
        .then(pl.format("{} meter hours", whole_numbers(pl.col(f"{prefix}_meter_hours"))))
        .otherwise(pl.format("{} days", whole_numbers(pl.col(f"{prefix}_days"))))
    )


def with_interval_texts(units: pl.DataFrame) -> pl.DataFrame:
    return units.with_columns(
        advised_text=_interval("interval", "limited_by"), approved_text=_interval("approved", "limit_set_by")
    )


def reason(as_of: date) -> pl.Expr:
    """For occurrences of units that have been through `with_interval_texts`."""
    state, limit_on, is_advised = pl.col("status"), pl.col("limit_on"), pl.col("is_advised")
    verb = pl.when(is_advised).then(pl.lit("Advised")).otherwise(pl.lit("Due"))
    interval = pl.when(is_advised).then("advised_text").otherwise("approved_text")
    is_worn = pl.when(is_advised).then("limited_by").otherwise("limit_set_by").eq_missing("wear")
    kind_of_limit = pl.when(pl.col("limit_set_by") == "wear").then(pl.lit("wear")).otherwise(pl.lit("approved"))
    origin = pl.col("counted_since").replace_strict(_ORIGINS)
    first = pl.format("{} {} after {} on {}.", verb, interval, origin, pl.col("counted_from").dt.date())
    repeat = counts_of(
        whole_days(
            pl.when(is_advised).then("repeat_days").otherwise(pl.coalesce("approved_repeat_days", "repeat_days"))
        ),
        "day",
    )
    again = pl.format("{} again {} after its turn before.", verb, repeat)
    hours = pl.col("task_hours").round(2).cast(pl.String).str.strip_suffix(".0")
    no_limit = pl.when(~has_approved_limit()).then(pl.lit("No limit is approved."))
    sentences = [
        (state == "overdue", pl.format("Overdue by {}.", counts_of((pl.lit(as_of) - limit_on).dt.total_days(), "day"))),
        (
            state == "late",
            pl.format("Late by {}.", counts_of((pl.col("finished_on") - limit_on).dt.total_days(), "day")),
        ),
        (state == "no_capacity", pl.lit("Not planned: the workshop has no room in time.")),
        (
            pl.col("is_critical") & state.is_in(["overdue", "no_capacity"]),
            pl.lit("Safety or legal task: the vehicle should not run past this limit."),
        ),
        (
            state == "not_in_service",
            pl.lit("Not booked, as the asset seems to have left service. If it runs, this safety or legal task holds."),
        ),
        (pl.lit(True), pl.format("It would take a bay and {} h on {}.", hours, "needed_on")),
        (
            state == "routine",
            pl.format("Routine, every {}: done where the vehicle is stabled, and not booked.", repeat),
        ),
        (
            (state != "routine") & pl.col("due_on").is_not_null(),
            pl.when(pl.col("occurrence") == 1).then(pl.when(~is_worn).then(first)).otherwise(again),
        ),
        (
            (pl.col("occurrence") == 1) & (state != "routine") & ~is_worn,
            pl.format("It falls due at {} km on the odometer.", whole_numbers(pl.col("due_at_km"))),
        ),
        (
            (pl.col("occurrence") == 1) & pl.col("is_last_done_unknown") & (state != "routine"),
            pl.lit('It is marked "last done unknown": give the day in a last_done sheet.'),
        ),
        (
            (state == "planned") & (pl.col("planned_on") > pl.col("due_on")),
            pl.format("It uses its tolerance, which runs until {}.", limit_on),
        ),
        (
            (state == "planned") & (pl.col("book_by") < pl.col("due_on")) & (pl.col("planned_on") <= pl.col("book_by")),
            pl.format("It is booked by {}, in case the vehicle runs more than usual.", "book_by"),
        ),
        (
            (state == "planned") & pl.col("needed_on").is_not_null(),
            pl.lit("For lack of room, the chance that it reaches its limit first is above km_risk."),
        ),
        (pl.lit(True), pl.format("It is done within {}.", "done_within")),
        (~pl.col("is_within"), pl.format("It also does {}.", "also_does")),
        (pl.col("occurrence") == 1, pl.col("wear_note")),
        (pl.col("occurrence") == 1, pl.format("The unit is {}.", "serial")),
        (
            state == "advised",
            pl.format("The {} limit is on {}.", kind_of_limit, limit_on).fill_null(no_limit),
        ),
        ((state == "advised") & pl.col("planned_on").is_null(), pl.lit("It has no day yet.")),
        (pl.col("before_parts"), pl.lit("A part that is ordered now would come too late for it.")),
        (pl.col("distance_assumed"), pl.lit("Its distance is assumed, at the fleet's median rate.")),
        (
            pl.col("distance_unknown"),
            pl.lit("Its km limit cannot be dated: give odometer readings, or km_per_day in the fleet register."),
        ),
    ]
    return pl.concat_str((pl.when(applies).then(text) for applies, text in sentences), separator=" ", ignore_nulls=True)
