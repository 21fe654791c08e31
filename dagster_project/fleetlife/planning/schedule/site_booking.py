"""Turns the tasks of sites that share a diary into the booking's arrays, and its result into dated occurrences."""

from datetime import date

import numpy as np
import polars as pl

from fleetlife.frames import order_of
from fleetlife.life.exposure.events import position_words
from fleetlife.planning.booking.advised import Advised, plan_with_advice
from fleetlife.planning.booking.capacity import NEVER, Capacity, Ints
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks
from fleetlife.planning.schedule.reasons import whole_days
from fleetlife.planning.schedule.sites import resource_key
from fleetlife.planning.tasks.codes import split_list

BOOKED_BY = (
    "unit", "site", "asset_id", "code", "position", "zone", "due_on", "approved_on", "book_by", "limit_on",
    "retired_on", "repeat_days", "approved_repeat_days", "book_repeat_days", "limit_repeat_days", "task_hours",
    "is_critical", "risk", "stop_days", "needs", "needs_once",
)  # fmt: skip


def is_within_visit() -> pl.Expr:
    """A visit at one position, such as a bogie's overhaul, does only the tasks within that position."""
    is_inside = position_words("position").str.contains(position_words("visit_position"), literal=True)
    return pl.col("visit_position").is_null() | is_inside.fill_null(False)


class SiteBooking:
    def __init__(
        self, units: pl.DataFrame, includes: pl.DataFrame, capacity: Capacity, resources: list[str], as_of: date
    ) -> None:
        """`resources` are the keys of those in `capacity`."""
        self._units = units
        self._capacity = capacity
        self._as_of = as_of
        self._limit, self._approved, self._followed = map(self._days, ("limit_on", "approved_on", "due_on"))
        limit_repeat, self._approved_repeat, followed_repeat, repeat = (
            self._numbers(whole_days(pl.col(name)).fill_null(NEVER))
            for name in ("limit_repeat_days", "approved_repeat_days", "repeat_days", "book_repeat_days")
        )
        # Work that should have been booked already gets the first working day, if its limit lasts so long.
        due = np.minimum(np.maximum(self._days("book_by"), capacity.first_open_day), self._limit)
        self._tasks = Tasks(
            asset=self._numbers(pl.col("asset_id").rle_id().cast(pl.Int64)),
            zone=self._numbers(pl.col("zone").rank("dense").fill_null(0).cast(pl.Int64)),
            due=due,
            repeat_days=repeat,
            hours=units["task_hours"].to_numpy(),
            is_critical=units["is_critical"].to_numpy(),
            retired=self._days("retired_on"),
            grace_days=self._limit - due,
            repeat_grace_days=limit_repeat - repeat,
            tolerance_days=self._limit - self._approved,
            stop_days=self._numbers(pl.col("stop_days").ceil().fill_null(0).cast(pl.Int64)),
            needs=self._bits("needs", resources),
            needs_once=self._bits("needs_once", resources),
            includes=self._pairs(includes),
        )
        advised_due = np.where(self._followed < self._approved, np.minimum(self._followed, due), due)
        advised_repeat = np.minimum(followed_repeat, repeat)
        riskiest_first = self._numbers(order_of(~pl.col("is_critical"), -pl.col("risk").fill_null(0), "due_on"))
        is_sooner = (advised_due < due) | (advised_repeat < repeat)
        self._advised = Advised(advised_due, advised_repeat, riskiest_first[is_sooner[riskiest_first]].astype(np.int64))

    def _numbers(self, values: pl.Expr) -> Ints:
        return self._units.select(values).to_series().to_numpy()

    def _day_number(self, name: str) -> pl.Expr:
        return (pl.col(name) - self._as_of).dt.total_days()

    def _days(self, name: str) -> Ints:
        return self._numbers(self._day_number(name).fill_null(NEVER))

    def _bits(self, name: str, resources: list[str]) -> Ints:
        def bits(cell: str) -> int:
            return sum(1 << bit for bit, key in enumerate(resources) if key in map(resource_key, split_list(cell)))

        by_cell = {cell: bits(cell) for cell in self._units[name].drop_nulls().unique()}
        return self._numbers(pl.col(name).replace_strict(by_cell, default=0, return_dtype=pl.Int64))

    def _pairs(self, includes: pl.DataFrame) -> Ints:
        rows = self._units.select("asset_id", "code", "position").with_row_index()
        visits = rows.select("asset_id", visit="code", visit_position="position", visit_index="index")
        pairs = includes.join(visits, on=["asset_id", "visit"]).join(rows, on=["asset_id", "code"])
        return (
            pairs.filter(is_within_visit())
            .sort("visit_index", "index")["visit_index", "index"]
            .to_numpy()
            .astype(np.int64)
        )

    def occurrences(self, kept: pl.DataFrame, rules: Rules, effort: float) -> pl.DataFrame:
        """`kept` has the firm bookings by `unit`. An occurrence `is_within` if a visit on its day includes it."""
        tasks = self._tasks
        firm = (
            kept.join(self._units.select("unit").with_row_index("index"), on="unit")
            .filter(self._day_number("planned_on").is_between(0, rules.horizon_days - 1))
            .sort("planned_on", "index")
            .select(pl.col("index").cast(pl.Int64), *map(self._day_number, ("book_by", "planned_on", "finished_on")))
        )
        firm_bookings = Bookings(*(column.to_numpy() for column in firm)) if firm.height else None
        plan, approved = plan_with_advice(tasks, self._advised, self._capacity, rules, firm_bookings, effort)

        is_advised, is_first = plan.due < approved, plan.is_first
        limits = approved + tasks.grace_of(plan)
        margin = (self._approved_repeat - tasks.repeat_days)[plan.task]
        first_due = np.where(is_advised, self._followed[plan.task], self._approved[plan.task])
        tolerated = np.minimum(approved + tasks.each(tasks.tolerance_days)[plan.task], limits)
        needed, is_missed = self._where_room_lacked(plan, np.where(tasks.is_critical[plan.task], tolerated, limits))
        turns = np.arange(len(plan.task))
        return pl.DataFrame(
            {
                "unit": self._units["unit"].gather(plan.task),
                "due_on": self._dates(np.where(is_first, first_due, plan.due + np.where(is_advised, 0, margin))),
                "book_by": self._dates(plan.due),
                "planned_on": self._dates(plan.start, plan.start != NO_DAY),
                "finished_on": self._dates(plan.end, plan.start != NO_DAY),
                "needed_on": self._dates(needed, is_missed & ~is_advised),
                "limit_on": self._dates(limits, limits < NEVER),
                "turn_before_on": self._dates(
                    np.roll(np.where(plan.start == NO_DAY, plan.due, plan.start), 1), ~is_first
                ),
                "is_advised": is_advised,
                "is_within": tasks.are_done_within(plan),
                "occurrence": turns - np.maximum.accumulate(turns * is_first) + 1,
            }
        )

    def _dates(self, days: Ints, shown: np.ndarray | bool = True) -> pl.Series:
        return pl.Series(np.where(shown, np.datetime64(self._as_of) + days, np.datetime64("NaT")))

    def _where_room_lacked(self, plan: Bookings, due: Ints) -> tuple[Ints, np.ndarray]:
        """The last working day in time, or the first of all; and whether more capacity on it would have helped."""
        is_open = self._capacity.is_open
        open_days = np.flatnonzero(is_open) if is_open.any() else np.zeros(1, int)
        due = np.minimum(due, np.maximum(plan.due, len(is_open) - 1))
        needed = open_days[(np.searchsorted(open_days, due, "right") - 1).clip(0)]
        needed = np.where(due >= 0, np.minimum(needed, due), needed)
        ends_late = (due >= 0) & (plan.end > due) & (self._tasks.each(self._tasks.stop_days)[plan.task] == 0)
        return needed, (plan.start == NO_DAY) | (plan.start > needed) | ends_late
