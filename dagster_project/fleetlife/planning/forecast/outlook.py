"""Monthly failures and renewals under the plan, and the stock that covers them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from fleetlife.planning.booking.capacity import Ints
from fleetlife.planning.choices import PartChoices, Planning
from fleetlife.planning.forecast.demand import Count
from fleetlife.planning.forecast.need import ComponentNeed, with_bounds
from fleetlife.planning.schedule.occurrences import horizon_days
from fleetlife.planning.tasks.programme import RENEWING

PART_COLUMNS = (
    "component",
    "asset_id",
    "position",
    "quantity",
    "virtual_age",
    "age_known",
    "repaired_age",
    "use_per_day",
    "hazard_factor",
)
WORK_COLUMNS = ("task_id", "component", "asset_id", "position", "planned_on", "quantity", "order_by")

_WEEK_DAYS = 7
_PART = ["component", "asset_id", "position"]


@dataclass(frozen=True)
class Store:
    choices: Planning
    own: Mapping[str, PartChoices]

    def lead_time_days(self, component: str) -> int:
        return self.own.get(component, PartChoices()).lead_time_days or self.choices.lead_time_days

    def service_level(self, component: str) -> float:
        return self.own.get(component, PartChoices()).service_level or self.choices.service_level

    def days_needed(self, as_of: date) -> int:
        """The forecast must cover the horizon, and every lead time."""
        lead_times = map(self.lead_time_days, ["", *self.own])
        return max(horizon_days(as_of, self.choices.horizon_months), *lead_times)


def forecast_and_spares(
    parts: pl.DataFrame,
    laws: pl.DataFrame,
    outlooks: pl.DataFrame,
    intervals: pl.DataFrame,
    renewals: pl.DataFrame,
    store: Store,
    observation: pl.DataFrame,
    as_of: date,
) -> tuple[list[pl.DataFrame], list[dict[str, Any]]]:
    """Frames for `failure_forecast` and rows for `spares`. `parts` is `mart.part_risk` with each `retired_day`.

    `renewals` has the schedule's tasks that renew a part or use a spare. Those that no life law drives count as booked.
    """
    confidence = observation["confidence"].item()
    horizon = horizon_days(as_of, store.choices.horizon_months)
    months = pl.date_range(as_of.replace(day=1), as_of + timedelta(horizon - 1), "1mo", eager=True)
    edges = np.append((months - as_of).dt.total_days().to_numpy().clip(0), horizon)
    lawful = laws.drop_nulls("basis").filter(pl.col("component").is_in(parts["component"].unique().implode()))
    driven = intervals.filter("follows_life").join(lawful, on="component", how="semi", maintain_order="left")
    renewals = renewals.with_columns(planned_day=(pl.col("planned_on") - as_of).dt.total_days().clip(0))
    parts = _with_planned_days(parts, renewals.join(driven, on="task_id", how="semi"))
    by_component = parts.drop("asset_id", "position", "quantity").partition_by(
        "component", as_dict=True, include_key=False
    )
    others = renewals.drop_nulls("planned_day").join(driven, on="task_id", how="anti")
    others = others.join(intervals.select("task_id", "task", "uses_spare"), on="task_id")
    booked, booked_spares = (
        _days_by_component(others.filter(counts)) for counts in (pl.col("task").is_in(RENEWING), "uses_spare")
    )
    orders = dict(renewals.filter(pl.col("order_by") >= as_of).group_by("component").agg(pl.min("order_by")).rows())
    outlook_of = outlooks.partition_by("component", as_dict=True)
    task_of = {task["component"]: task for task in driven.reverse().to_dicts()}
    law_of = {law["component"]: law for law in lawful.to_dicts()}
    vehicles = set(intervals.filter("is_whole_asset")["component"])
    forecasts, spares = [], []
    for component in sorted({*law_of, *booked, *booked_spares}):
        law, installed, outlook = law_of.get(component), by_component.get((component,)), outlook_of.get((component,))
        task = task_of.get(component, {})
        interval = _interval_on_clock(task, law["clock"], installed) if law and installed is not None else None
        days = max(horizon, store.lead_time_days(component))
        need = ComponentNeed(law, installed, outlook, interval, days, confidence)
        names = {
            "component": component,
            "basis": outlook["basis"][0] if outlook is not None else law and law["basis"],
            "installed": None if installed is None else installed.height,
        }
        start, end = edges[:-1], edges[1:]
        monthly = pl.DataFrame(
            names
            | {"month": months, "days": np.diff(edges)}
            | with_bounds("failures", need.failures(start, end), confidence)
            | with_bounds(
                "replacements", _with_booked(need.renewals(start, end), booked.get(component), start, end), confidence
            )
        )
        forecasts.append(monthly.with_columns(pl.when(need.has_law).then(pl.col("^failures.*$"))))
        if component in vehicles:
            continue
        # Where the usual renewal needs no spare, as turning a wheel does not, neither does the repair of a failure.
        uses_spare = task.get("uses_spare", True)
        stock = _stock(need, uses_spare, booked_spares.get(component), store, component, horizon, as_of)
        spares.append(names | stock | {"next_order_by": orders.get(component)})
    return forecasts, spares


def _with_planned_days(parts: pl.DataFrame, renewals: pl.DataFrame) -> pl.DataFrame:
    """Parts that cannot be told apart are renewed together."""
    first = renewals.group_by(_PART).agg(pl.min("planned_day"))
    parts = parts.with_columns(position=pl.when(pl.col("quantity").fill_null(1) == 1).then("position"))
    return parts.join(first, on=_PART, how="left", nulls_equal=True, maintain_order="left")


def _days_by_component(renewals: pl.DataFrame) -> dict[str, np.ndarray]:
    return {
        name: np.sort(np.repeat(rows["planned_day"], rows["quantity"].fill_null(1)))
        for (name,), rows in renewals.group_by("component")
    }


def _with_booked(foreseen: Count, booked_days: np.ndarray | None, start: Ints, end: Ints) -> Count:
    if booked_days is None:
        return foreseen
    booked = np.searchsorted(booked_days, end) - np.searchsorted(booked_days, start)
    return Count(foreseen.mean + booked, foreseen.variance, booked)


def _interval_on_clock(task: Mapping[str, Any], clock: str, parts: pl.DataFrame) -> float:
    """A new part is renewed again by its interval, by a visit that includes that, or by its median wear life."""

    def shortest(*names: str) -> float:
        return min(task.get(name) or np.inf for name in names)

    use = max(float(parts["use_per_day"].to_numpy().mean()), 1e-9)
    by_meter = (
        shortest("interval_km", "visit_km", "wear_life_km") if clock == "km" else shortest("interval_meter_hours")
    )
    return min(by_meter, shortest("interval_days", "visit_days", "wear_life_days") * use)


def _stock(
    need: ComponentNeed,
    uses_spare: bool,
    booked_days: np.ndarray | None,
    store: Store,
    component: str,
    horizon: int,
    as_of: date,
) -> dict[str, Any]:
    """Enough, with the chosen probability, for the failures and renewals until an order arrives."""
    lead_time, level = store.lead_time_days(component), store.service_level(component)
    starts = np.arange(0, max(horizon - lead_time, 0) + 1, _WEEK_DAYS)
    ends = starts + lead_time
    nothing = Count(np.zeros(len(starts)), np.zeros(len(starts)))
    failures = need.failures(starts, ends) if uses_spare else nothing
    renewals = _with_booked(need.renewals(starts, ends) if uses_spare else nothing, booked_days, starts, ends)
    stock = Count(failures.mean + renewals.mean, failures.variance + renewals.variance, renewals.certain).quantile(
        level
    )
    return {
        "lead_time_days": lead_time,
        "service_level": level,
        "expected_failures": float(failures.mean[0]) if need.has_law else None,
        "expected_replacements": float(renewals.mean[0]),
        "stock": int(stock[0]),
        "peak_stock": int(stock.max()),
        "peak_from": as_of + timedelta(int(starts[stock.argmax()])),
    }
