"""From the intervals to a dated plan."""

from datetime import date
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import keyed_as_in
from fleetlife.life.exposure.clocks import Clocks, clocks_of
from fleetlife.life.exposure.series import period_bound
from fleetlife.pipeline.tables.table_asset import Turn, table_asset
from fleetlife.planning.schedule import calendar_events as events
from fleetlife.planning.schedule import (
    due,
    firm_plan,
    included_work,
    occurrences,
    sites,
    unit_tasks,
    wear_limits,
    workload,
)
from fleetlife.planning.schedule.meters import Meter
from fleetlife.planning.tasks.fitment import inclusions
from fleetlife.warehouse.catalogue import plans


def sites_of(assets: pl.DataFrame, depot: Depot) -> list[sites.Site]:
    running = due.running_assets(assets, depot.as_of)
    return sites.sites_of(running, depot.settings.workshop, keyed_as_in(depot.settings.site, assets["site"]))


def _meters(
    odometer: pl.LazyFrame, hour_meter: pl.DataFrame, clocks: Clocks, tasks: pl.DataFrame
) -> tuple[Meter, Meter]:
    """The readings of a meter that limits no task are left unread."""
    on_km = odometer.select("asset_id", "read_at", shown="odometer_km", value="distance_km")
    on_hours = hour_meter.lazy().select("asset_id", "read_at", shown="meter_hours", value="running_hours")

    def sound(readings: pl.LazyFrame, limit: str) -> pl.DataFrame:
        return (readings if tasks[limit].count() else readings.clear()).drop_nulls("value").collect()

    return (
        Meter("km", clocks.distance, sound(on_km, "interval_km")),
        Meter("hours", clocks.hours, sound(on_hours, "interval_meter_hours")),
    )


@table_asset(plans.NEXT_DUE, group="schedule", turn=Turn.ALONE)
def next_due(
    maintenance_tasks: pl.DataFrame,
    installed_parts: pl.LazyFrame,
    absent_parts: pl.DataFrame,
    assets: pl.DataFrame,
    completions: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
    unit_history: pl.DataFrame,
    interventions: pl.LazyFrame,
    wear_forecasts: pl.DataFrame,
    wear_laws: pl.DataFrame,
    depot: Depot,
) -> pl.DataFrame:
    clocks = clocks_of(assets, odometer, hour_meter, layups, observation)
    # A step that does not read the planning day is not run again when only that has moved.
    planned = due.planned_assets(assets, depot.as_of if due.depends_on_the_day(assets) else date.min)
    is_unobserved = (pl.col("began_at") >= period_bound(observation, "ended_at")).fill_null(False)
    if not completions.filter(is_unobserved).is_empty():
        is_stated_today = (pl.col("began_at").dt.date() == depot.as_of) & pl.col("intervention_id").is_null()
        completions = completions.filter(
            ~is_unobserved | (pl.col("began_at").dt.date() < depot.as_of) | is_stated_today
        )
    is_tracked = pl.col("component").is_in(unit_history["component"].unique().implode())
    of_units = unit_history, interventions.select(unit_tasks.JOB_COLUMNS).filter(is_tracked).collect()
    meters = _meters(odometer, hour_meter, clocks, maintenance_tasks)
    own = keyed_as_in(depot.settings.component, maintenance_tasks["component"])
    quantities = {component: choices.quantity for component, choices in own.items()}
    parts, km_risk = (installed_parts, absent_parts, quantities), depot.settings.planning.km_risk
    rows = due.next_due(maintenance_tasks, parts, planned, completions, clocks, meters, of_units, km_risk)
    if wear_forecasts.is_empty():
        return rows
    worn = wear_limits.wear_due(wear_forecasts, wear_laws, maintenance_tasks, rows, planned, depot.as_of)
    return wear_limits.with_wear_limits(rows, worn)


@table_asset(
    plans.MAINTENANCE_SCHEDULE, plans.INCLUDED_WORK, plans.FIRM_PLAN, group="schedule", kind="numpy", turn=Turn.ALONE
)
def book_visits(
    next_due: pl.LazyFrame,
    maintenance_tasks: pl.DataFrame,
    part_risk: pl.LazyFrame,
    assets: pl.DataFrame,
    previous_firm_plan: pl.DataFrame,
    depot: Depot,
) -> tuple[pl.LazyFrame, pl.DataFrame, pl.DataFrame]:
    """Bundles the tasks into visits, within each site's capacity, and keeps the published fortnight where it can."""
    choices, workshops, tasks = depot.settings.planning, sites_of(assets, depot), maintenance_tasks
    included = included_work.included_tasks(inclusions(tasks, assets), tasks, assets)
    units = occurrences.units_to_plan(next_due, tasks, included, part_risk, choices, depot.as_of)
    rules = firm_plan.digest(choices, [(site.name, site.workshop) for site in workshops])
    inputs = firm_plan.digest(depot.as_of, units, included, workshops, [site.resources for site in workshops])
    kept = firm_plan.bookings_to_keep(previous_firm_plan, inputs, rules)
    plan = occurrences.maintenance_schedule(units, included, workshops, kept, choices, depot.as_of)
    return (
        plan,
        included_work.included_work(plan, included, next_due),
        firm_plan.firm_plan(plan, kept, inputs, rules, depot.as_of, choices.firm_days),
    )


@table_asset(plans.VISITS, plans.WORKSHOP_LOAD, plans.CALENDAR_EVENTS, group="schedule", turn=Turn.AT_THE_SIDE)
def sum_up_workload(
    maintenance_schedule: pl.DataFrame, assets: pl.DataFrame, previous_calendar_events: pl.DataFrame, depot: Depot
) -> tuple[Any, ...]:
    """The schedule by visit, by site and day, and as calendar events."""
    days = occurrences.horizon_days(depot.as_of, depot.settings.planning.horizon_months)
    visits = workload.visits(maintenance_schedule)
    loads = workload.workshop_load(maintenance_schedule, sites_of(assets, depot), depot.as_of, days)
    return (
        visits,
        pl.concat(loads) if loads else [],
        events.calendar_events(visits, maintenance_schedule, previous_calendar_events, depot.as_of),
    )
