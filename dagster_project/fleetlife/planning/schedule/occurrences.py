"""From each task's next due date to dated occurrences for every site, with a status and a reason."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from fleetlife.frames import order_of
from fleetlife.planning.booking.advised import Advised, plan_with_advice
from fleetlife.planning.booking.capacity import NEVER, Capacity, Ints
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks
from fleetlife.planning.choices import PartChoices, Planning
from fleetlife.planning.schedule import reasons
from fleetlife.planning.schedule.sites import Site, booked_together

TASK_KEY = ["asset_id", "component", "position", "task", "variant"]
# A check that repeats within a week. It is done where the vehicle is stabled, and is not booked.
IS_ROUTINE = (pl.col("limit_repeat_days") < 7).fill_null(False) & ~pl.col("follows_life")

_DAYS = ("due_on", "planned_on", "finished_on")
_DETAILS = ("description", "rcm_class", "zone", "task_hours", "policy", "is_default", "lead_time_days", "in_stock")
_BOOKED_BY = (
    "unit", "site", "asset_id", "zone", "due_on", "limit_on", "retired_on", "repeat_days", "limit_repeat_days",
    "task_hours", "is_critical", "risk",
)  # fmt: skip
_RANKED_BY = ("component", "seems_gone", "is_critical", "risk", "uses_spare", "lead_time_days", "quantity", "in_stock")


def horizon_days(as_of: date, months: int) -> int:
    return (pl.select(pl.lit(as_of).dt.offset_by(f"{months}mo")).item() - as_of).days


def with_store(intervals: pl.DataFrame, choices: Planning, own: Mapping[str, PartChoices]) -> pl.DataFrame:
    """Adds each component's `lead_time_days` and `in_stock`."""
    lead_times = {name: each.lead_time_days for name, each in own.items() if each.lead_time_days}
    stocks = {name: each.in_stock for name, each in own.items()}
    component = pl.col("component")
    return intervals.with_columns(
        lead_time_days=component.replace_strict(lead_times, default=choices.lead_time_days, return_dtype=pl.Int64),
        in_stock=component.replace_strict(stocks, default=0, return_dtype=pl.Int64),
    )


def units_to_plan(
    due: pl.LazyFrame, intervals: pl.DataFrame, risks: pl.LazyFrame, choices: Planning, as_of: date
) -> pl.DataFrame:
    """The rows of `mart.next_due` that the plan lists, with their task's details and, under advice, a `risk`."""
    part = ["asset_id", "component", "position"]
    advised = pl.col("component").is_in(intervals.filter("is_advised")["component"].implode())
    return (
        due.filter(_in_horizon(choices, as_of) | pl.col("distance_unknown") | pl.col("seems_gone"))
        .filter((pl.col("due_on") < pl.col("retired_on")).fill_null(True))
        .join(
            risks.filter(advised).select(*part, risk="risk_90_days"),
            on=part,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
        .join(intervals.lazy().select("task_id", "uses_spare", *_DETAILS), on="task_id", maintain_order="left")
        .with_columns(pl.col("task_hours") * pl.col("quantity").fill_null(1))
        .with_row_index("unit")
        .collect()
    )


def _in_horizon(choices: Planning, as_of: date) -> pl.Expr:
    return ((pl.col("due_on") - as_of).dt.total_days() < horizon_days(as_of, choices.horizon_months)).fill_null(False)


def maintenance_schedule(
    units: pl.DataFrame, sites: list[Site], kept: pl.DataFrame, choices: Planning, as_of: date
) -> pl.LazyFrame:
    """`kept` has the bookings of an earlier plan that should stay."""
    horizon = horizon_days(as_of, choices.horizon_months)
    is_bookable = _in_horizon(choices, as_of) & ~IS_ROUTINE & ~pl.col("seems_gone")
    rules = Rules(horizon, choices.visit_overhead_hours, choices.zone_overhead_hours, choices.max_early_share)
    bookable = units.lazy().filter(is_bookable).select(_BOOKED_BY).collect()
    kept = kept.join(units.select(*TASK_KEY, "unit"), on=TASK_KEY, nulls_equal=True).select("unit", *_DAYS)
    with_work = set(bookable["site"].unique())
    busy = [site for site in sites if site.name in with_work]
    booked = []
    for capacity, names in booked_together(busy, as_of, horizon):
        own = bookable.filter(pl.col("site").is_in(pl.Series(names, dtype=pl.String).implode(), nulls_equal=True))
        booked.append(_book(own, capacity, kept, rules, as_of, len(names) / len(busy)))
    unbooked = units.filter(~is_bookable).select(
        "unit",
        *(pl.lit(None, pl.Date).alias(name) for name in ("planned_on", "finished_on", "needed_on", "limit_on")),
        occurrence=pl.lit(1, pl.Int64),
        due_on=pl.when(IS_ROUTINE).then(pl.max_horizontal("due_on", pl.lit(as_of))).when("seems_gone").then("limit_on"),
        is_routine=IS_ROUTINE,
        is_advised=~reasons.has_approved_limit(),
    )
    rows = pl.concat([unbooked, *booked], how="diagonal", rechunk=True)
    # Only a few columns are sorted. The many others are looked up afterwards, piece by piece, to save memory.
    rows = rows.hstack(units.select(_RANKED_BY).rechunk()[rows["unit"]])
    rows = _with_order_dates(_in_order(rows.with_columns(status=reasons.status(as_of))), as_of)
    others = reasons.with_interval_texts(units).lazy().drop("due_on", "limit_on", *_RANKED_BY)
    return (
        rows.with_columns(priority=pl.int_range(1, pl.len() + 1))
        .lazy()
        .join(others, on="unit", how="left", maintain_order="left")
        .with_columns(reason=reasons.reason(as_of))
    )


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
    order_by = pl.when("uses_spare").then(pl.col("planned_on") - pl.duration(days="lead_time_days"))
    is_advice = pl.col("status") == "advised"
    wanted = pl.when(order_by < as_of).then(pl.col("quantity").fill_null(1)).otherwise(0)
    taken = wanted.cum_sum().over("component", order_by=[is_advice, "planned_on"])
    return rows.with_columns(order_by=order_by, before_parts=is_advice & (wanted > 0) & (taken > pl.col("in_stock")))


def _book(
    units: pl.DataFrame, capacity: Capacity, kept: pl.DataFrame, rules: Rules, as_of: date, effort: float
) -> pl.DataFrame:
    def day_number(name: str) -> pl.Expr:
        return (pl.col(name) - as_of).dt.total_days()

    def numbers(values: pl.Expr) -> np.ndarray:
        return units.select(values).to_series().to_numpy()

    tasks = Tasks(
        asset=numbers(pl.col("asset_id").rle_id().cast(pl.Int64)),
        zone=numbers(pl.col("zone").rank("dense").fill_null(0).cast(pl.Int64)),
        due=numbers(day_number("limit_on").fill_null(NEVER)),
        repeat_days=numbers(reasons.whole_days(pl.col("limit_repeat_days")).fill_null(NEVER)),
        hours=units["task_hours"].to_numpy(),
        is_critical=units["is_critical"].to_numpy(),
        retired=numbers(day_number("retired_on").fill_null(NEVER)),
    )
    advised_due = numbers(day_number("due_on"))
    advised_repeat = numbers(reasons.whole_days(pl.col("repeat_days")).fill_null(NEVER))
    riskiest_first = numbers(order_of(~pl.col("is_critical"), -pl.col("risk").fill_null(0), "due_on"))
    is_sooner = (advised_due < tasks.due) | (advised_repeat < tasks.repeat_days)
    advised = Advised(advised_due, advised_repeat, riskiest_first[is_sooner[riskiest_first]].astype(np.int64))
    firm = (
        kept.join(units.select("unit").with_row_index("index"), on="unit")
        .filter(day_number("planned_on").is_between(0, rules.horizon_days - 1))
        .sort("planned_on", "index")
        .select(pl.col("index").cast(pl.Int64), *map(day_number, _DAYS))
    )
    firm_bookings = Bookings(*(column.to_numpy() for column in firm)) if firm.height else None
    plan, limits = plan_with_advice(tasks, advised, capacity, rules, firm_bookings, effort)

    def dates(days: Ints, shown: np.ndarray | bool = True) -> pl.Series:
        return pl.Series(np.where(shown, np.datetime64(as_of) + days, np.datetime64("NaT")))

    is_advised = plan.due < limits
    is_first = plan.is_first
    turns = np.arange(len(plan.task))
    needed, is_missed = _where_room_lacked(plan, capacity)
    return pl.DataFrame(
        {
            "unit": units["unit"].gather(plan.task),
            "due_on": dates(np.where(is_advised & is_first, advised_due[plan.task], plan.due)),
            "planned_on": dates(plan.start, plan.start != NO_DAY),
            "finished_on": dates(plan.end, plan.start != NO_DAY),
            "needed_on": dates(needed, is_missed & ~is_advised),
            "limit_on": dates(limits, limits < NEVER),
            "is_advised": is_advised,
            "occurrence": turns - np.maximum.accumulate(turns * is_first) + 1,
        }
    )


def _where_room_lacked(plan: Bookings, capacity: Capacity) -> tuple[Ints, np.ndarray]:
    """The last working day in time, or the first of all; and whether more capacity on it would have helped."""
    open_days = np.flatnonzero(capacity.is_open) if capacity.is_open.any() else np.zeros(1, int)
    needed = open_days[(np.searchsorted(open_days, plan.due, "right") - 1).clip(0)]
    needed = np.where(plan.due >= 0, np.minimum(needed, plan.due), needed)
    return needed, (plan.start == NO_DAY) | (plan.start > needed) | ((plan.due >= 0) & (plan.end > plan.due))
