"""From where each task stands to its days: when it is due, when it is overdue, and by when it is booked."""

from collections.abc import Callable, Mapping

import polars as pl

from fleetlife.planning.intervals.limits import UNITS
from fleetlife.planning.schedule.meters import LONGEST_DAYS, Meter, span

Reach = Callable[[Meter, pl.Expr], tuple[pl.Expr, pl.Expr]]
"""Gives the moment at which a limit on a meter is reached, and its length in days."""


def occurrence_key() -> pl.Expr:
    """Such as 101/VS/2025-12-15: the vehicle, the task, its position, and the day from which the occurrence counts."""
    is_dated = pl.col("counted_since").is_in(["completion", "renewal"])
    start = pl.when(is_dated).then(pl.col("counted_from").dt.date().cast(pl.String)).otherwise(pl.lit("first"))
    return pl.concat_str("asset_id", "code", "position", start, separator="/", ignore_nulls=True)


def with_due_dates(units: pl.DataFrame, meters: tuple[Meter, Meter], km_risk: float) -> pl.DataFrame:
    on_km, on_hours = meters
    units = on_hours.at_recent_rate(on_km.at_recent_rate(units)).with_columns(hours_start_unread_days=0.0)
    has_km_limit = pl.col("interval_km").is_not_null()
    is_exact = has_km_limit & (pl.col("is_critical") | pl.col("done_at_km").is_not_null())
    units = pl.concat([on_km.with_start(units.filter(is_exact)), units.filter(~is_exact)], how="diagonal")
    followed, approved = ({unit: pl.col(f"{prefix}_{unit}") for unit in UNITS} for prefix in ("interval", "approved"))

    def safely(meter: Meter, limit: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        pairs = zip(meter.safely_before(limit, km_risk), meter.reaches(limit), strict=True)
        moment, length = (pl.min_horizontal(pl.when("is_critical").then(safe), due) for safe, due in pairs)
        return moment, length

    approved_on, _, approved_repeat_days = _dated(approved, meters)
    book_by, _, book_repeat_days = _dated(approved, meters, safely)
    limit_on, limit_set_by, limit_repeat_days = _dated(_with_tolerance(approved), meters)
    late_days = _tolerance_in_other_units()
    start_km = pl.coalesce(
        pl.col("km_now") - pl.col("km_since"), "done_at_km", pl.when(counted_since="commissioning").then(0.0)
    )
    return (
        units.lazy()
        .with_columns(km_since=_since_new_if_first_interval())
        .with_columns(
            **dict(zip(("due_on", "limited_by", "repeat_days"), _dated(followed, meters), strict=True)),
            approved_on=approved_on,
            approved_repeat_days=approved_repeat_days,
            book_by=book_by,
            book_repeat_days=book_repeat_days,
            limit_on=limit_on + pl.duration(days=late_days),
            limit_set_by=limit_set_by,
            limit_repeat_days=limit_repeat_days + late_days,
            due_at_km=(start_km + pl.col("interval_km")).round(),
            odometer_km="km_shown",
            odometer_read_at="km_last_read_at",
            distance_unknown=has_km_limit & pl.col("km_per_day").is_null(),
            distance_assumed=has_km_limit & pl.col("distance_assumed").fill_null(False),
            wear_note=pl.lit(None, pl.String),
            retired_on=pl.col("retired_at").dt.date(),
            occurrence_key=occurrence_key(),
        )
        .with_columns(is_last_done_unknown=_is_last_done_unknown())
        .sort("asset_id", "task_id", "position")
        .collect()
    )


def _since_new_if_first_interval() -> pl.Expr:
    """With no known start, a vehicle that had not yet run a safety task's distance may never have had it."""
    is_first = pl.col("km_now") - pl.col("km_since") < pl.col("approved_km")
    from_new = pl.when("is_critical", is_first, pl.col("serial").is_null(), counted_since="log_start").then("km_now")
    return pl.max_horizontal("km_since", from_new)


def _is_last_done_unknown() -> pl.Expr:
    """A vehicle that is older than the log may have had the task before it. That matters once the task is due."""
    is_older = (pl.col("counted_since") == "commissioning") & (pl.col("commissioned_at") < pl.col("observed_from"))
    has_been_due = pl.col("approved_on") < pl.col("observed_to").dt.date()
    is_unknown = (pl.col("counted_since") == "log_start") | (is_older & has_been_due)
    return (is_unknown & pl.col("approved_repeat_days").is_not_null()).fill_null(False)


def _dated(
    limits: Mapping[str, pl.Expr], meters: tuple[Meter, Meter], reach: Reach = Meter.reaches
) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    """The day on which the first of a set of limits is reached, which one that is, and their length in days."""
    (by_km, km_days), (by_hours, hours_days) = map(reach, meters, (limits["km"], limits["meter_hours"]))
    by_time = pl.col("counted_from") + span(limits["days"])
    first = pl.min_horizontal(by_time, by_km, by_hours)
    moments = {"time": by_time, "km": by_km, "meter_hours": by_hours}
    which = pl.coalesce(pl.when(moment == first).then(pl.lit(name)) for name, moment in moments.items())
    repeat_days = pl.min_horizontal(km_days, hours_days, limits["days"]).clip(upper_bound=LONGEST_DAYS)
    return first.dt.date(), which, repeat_days


def _with_tolerance(limits: Mapping[str, pl.Expr]) -> dict[str, pl.Expr]:
    """A share extends every limit, and an amount the limit of its own unit. With both, the lesser holds."""
    return {
        unit: limit + pl.min_horizontal(limit * pl.col("tolerance_share"), f"tolerance_{unit}").fill_null(0)
        for unit, limit in limits.items()
    }


def _tolerance_in_other_units() -> pl.Expr:
    """In whole days, for a task that has no limit in any unit of its tolerance: 7 days on a limit in km."""
    per_day = {"km": pl.col("km_per_day"), "days": pl.lit(1.0), "meter_hours": pl.col("hours_per_day")}
    days = pl.min_horizontal(
        pl.when(per_day[unit] > 0).then(pl.col(f"tolerance_{unit}") / per_day[unit]) for unit in UNITS
    )
    has_own = pl.any_horizontal(
        pl.col("tolerance_share").is_not_null(),
        *((pl.col(f"tolerance_{unit}") + pl.col(f"approved_{unit}")).is_not_null() for unit in UNITS),
    )
    return pl.when(~has_own).then(days.floor().clip(upper_bound=LONGEST_DAYS)).fill_null(0).cast(pl.Int64)
