"""From each task's next due date to dated occurrences for every site, with a status and a reason."""

from datetime import date

import polars as pl

from fleetlife.frames import order_of
from fleetlife.planning.booking.problem import Rules
from fleetlife.planning.choices import Planning
from fleetlife.planning.schedule import reasons
from fleetlife.planning.schedule.firm_plan import of_units
from fleetlife.planning.schedule.included_work import with_what_they_include
from fleetlife.planning.schedule.meters import days_between
from fleetlife.planning.schedule.site_booking import BOOKED_BY, SiteBooking
from fleetlife.planning.schedule.sites import Site, booked_together

# A check that repeats within a week. It is done where the vehicle is stabled, and is not booked.
IS_ROUTINE = (pl.col("approved_repeat_days") < 7).fill_null(False) & ~pl.col("follows_life")

_DETAILS = (
    "description", "rcm_class", "zone", "task_hours", "policy", "is_default", "uses_spare", "lead_time_days",
    "in_stock", "stop_days", "needs",
)  # fmt: skip
_RANKED_BY = (
    "asset_id", "code", "component", "seems_gone", "is_critical", "risk", "uses_spare", "order_lead_days", "quantity",
    "in_stock", "stop_days", "counted_since", "is_last_done_unknown",
)  # fmt: skip


def horizon_days(as_of: date, months: int) -> int:
    return (pl.select(pl.lit(as_of).dt.offset_by(f"{months}mo")).item() - as_of).days


def units_to_plan(
    due: pl.LazyFrame, tasks: pl.DataFrame, included: pl.DataFrame, risks: pl.LazyFrame, choices: Planning, as_of: date
) -> pl.DataFrame:
    """The rows of `mart.next_due` that the plan lists, with their task's details and, under advice, a `risk`."""
    part = ["asset_id", "component", "position"]
    advised = pl.col("component").is_in(tasks.filter("is_advised")["component"].implode())
    units = (
        due.filter(_in_horizon(choices, as_of) | pl.col("distance_unknown") | pl.col("seems_gone") | reasons.MAY_BE_DUE)
        .filter((pl.col("due_on") < pl.col("retired_on")).fill_null(True))
        .join(
            risks.filter(advised).select(*part, risk="risk_90_days"),
            on=part,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
        .join(tasks.lazy().select("task_id", *_DETAILS), on="task_id", maintain_order="left")
        .with_columns(pl.col("task_hours") * pl.col("quantity").fill_null(1))
        .with_row_index("unit")
        .collect()
    )
    return with_what_they_include(units, included)


def _in_horizon(choices: Planning, as_of: date) -> pl.Expr:
    days_ahead = (pl.min_horizontal("due_on", "book_by") - as_of).dt.total_days()
    return (days_ahead < horizon_days(as_of, choices.horizon_months)).fill_null(False)


def maintenance_schedule(
    units: pl.DataFrame, included: pl.DataFrame, sites: list[Site], kept: pl.DataFrame, choices: Planning, as_of: date
) -> pl.LazyFrame:
    """`kept` has the bookings of an earlier plan that should stay."""
    horizon = horizon_days(as_of, choices.horizon_months)
    is_bookable = _in_horizon(choices, as_of) & ~IS_ROUTINE & ~pl.col("seems_gone")
    rules = Rules(horizon, choices.visit_overhead_hours, choices.zone_overhead_hours, choices.max_early_share)
    bookable = units.lazy().filter(is_bookable).select(BOOKED_BY).collect()
    kept = of_units(kept, units)
    with_work = set(bookable["site"].unique())
    busy = [site for site in sites if site.name in with_work]
    includes = included.select("asset_id", "visit", "code").unique()
    booked = []
    for capacity, together in booked_together(busy, as_of, horizon):
        names = pl.Series([site.name for site in together], dtype=pl.String)
        own = bookable.filter(pl.col("site").is_in(names.implode(), nulls_equal=True))
        booking = SiteBooking(own, includes, capacity, list(together[0].resources), as_of)
        booked.append(booking.occurrences(kept, rules, len(together) / len(busy)))
    is_listed = pl.col("seems_gone") | reasons.MAY_BE_DUE
    unbooked = units.filter(~is_bookable).select(
        "unit",
        *(
            pl.lit(None, pl.Date).alias(name)
            for name in ("planned_on", "finished_on", "needed_on", "limit_on", "book_by", "turn_before_on")
        ),
        occurrence=pl.lit(1, pl.Int64),
        due_on=pl.when(IS_ROUTINE).then(pl.max_horizontal("due_on", pl.lit(as_of))).when(is_listed).then("approved_on"),
        is_routine=IS_ROUTINE,
        is_advised=~reasons.has_approved_limit(),
        is_within=False,
    )
    rows = pl.concat([unbooked, *booked], how="diagonal", rechunk=True)
    # Only a few columns are sorted. The many others are looked up afterwards, piece by piece, to save memory.
    rows = rows.hstack(units.select(_RANKED_BY).rechunk()[rows["unit"]]).with_columns(status=reasons.status(as_of))
    rows = _with_order_dates(_in_order(_without_included(rows, includes)), as_of)
    others = reasons.with_interval_texts(units).lazy().drop("due_on", "limit_on", "book_by", *_RANKED_BY)
    later = pl.when(pl.col("occurrence") > 1).then(pl.format("+{}", pl.col("occurrence") - 1))
    return (
        rows.with_columns(priority=pl.int_range(1, pl.len() + 1))
        .lazy()
        .join(others, on="unit", how="left", maintain_order="left")
        .with_columns(
            due_at_km=_due_at_km(),
            occurrence_key=pl.concat_str("occurrence_key", later, ignore_nulls=True),
            task_hours=pl.when("is_within").then(0.0).otherwise("task_hours"),
        )
        .with_columns(reason=reasons.reason(as_of))
    )


def _without_included(rows: pl.DataFrame, includes: pl.DataFrame) -> pl.DataFrame:
    """An occurrence that a larger visit does is not listed, unless it needs attention."""
    rows = rows.filter(~pl.col("is_within") | pl.col("status").is_in(reasons.NEEDS_ATTENTION))
    visits = rows.filter(~pl.col("is_within")).select("asset_id", "planned_on", visit="code")
    doing = (
        visits.join(includes, on=["asset_id", "visit"]).group_by("asset_id", "planned_on", "code").agg(pl.min("visit"))
    )
    rows = rows.join(doing, on=["asset_id", "planned_on", "code"], how="left", maintain_order="left")
    return rows.with_columns(
        done_within=pl.when("is_within").then("visit"),
        order_lead_days=pl.when(~pl.col("is_within")).then("order_lead_days"),
    )


def _due_at_km() -> pl.Expr:
    """A later turn counts from what the odometer is expected to show at the turn before."""
    run_days = days_between(pl.col("odometer_read_at"), pl.col("turn_before_on").cast(pl.Datetime("us")))
    start_km = (
        pl.when(pl.col("occurrence") == 1)
        .then(pl.col("due_at_km") - pl.col("interval_km"))
        .otherwise(pl.col("odometer_km") + pl.col("km_per_day") * run_days)
    )
    return (start_km + pl.when("is_advised").then("interval_km").otherwise("approved_km")).round()


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Trouble comes first, and then advice, each with its safety items first. Advice is in the order of its risk."""
    status = pl.col("status")
    rank = status.replace_strict({name: n for n, name in enumerate(reasons.STATUSES)})
    attention = status.is_in(reasons.NEEDS_ATTENTION)
    is_advice = status == "advised"
    day = pl.when(attention).then("due_on").otherwise(pl.coalesce("planned_on", "due_on"))
    turn = pl.when(is_advice).then("occurrence").otherwise(0)
    risk = pl.when(is_advice).then("risk").fill_null(0)
    is_urgent = (attention | is_advice) & pl.col("is_critical")
    return rows[rows.select(order_of(rank, ~is_urgent, turn, -risk, day, "unit", "occurrence")).to_series()]


def _with_order_dates(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Parts in stock go to the approved work first."""
    order_by = pl.col("planned_on") - pl.duration(days="order_lead_days")
    is_advice = pl.col("status") == "advised"
    wanted = pl.when("uses_spare", order_by < as_of).then(pl.col("quantity").fill_null(1)).otherwise(0)
    taken = wanted.cum_sum().over("component", order_by=[is_advice, "planned_on"])
    return rows.with_columns(order_by=order_by, before_parts=is_advice & (wanted > 0) & (taken > pl.col("in_stock")))
