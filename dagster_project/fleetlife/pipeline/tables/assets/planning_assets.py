"""From the intervals to a dated plan."""

from datetime import date
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import keyed_as_in
from fleetlife.intake.text import name_keys
from fleetlife.life.exposure.clocks import clocks_of
from fleetlife.life.exposure.events import renewals_by_parents
from fleetlife.life.exposure.series import period_bound
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import Turn, table_asset
from fleetlife.planning.schedule import calendar_events as events
from fleetlife.planning.schedule import completions as done
from fleetlife.planning.schedule import due, firm_plan, occurrences, sites, unit_tasks, wear_tasks, workload
from fleetlife.warehouse.catalogue import plans


def sites_of(assets: pl.DataFrame, depot: Depot) -> list[sites.Site]:
    running = due.running_assets(assets, depot.as_of)
    return sites.sites_of(running, depot.settings.workshop, keyed_as_in(depot.settings.site, assets["site"]))


@table_asset(plans.COMPLETIONS, group="schedule")
def completions(
    maintenance_intervals: pl.DataFrame,
    interventions: pl.LazyFrame,
    programme: pl.DataFrame,
    series: pl.LazyFrame,
    assets: pl.DataFrame,
) -> pl.DataFrame:
    tasks = maintenance_intervals.filter((done.counts_from_jobs() | pl.col("is_whole_asset")).any().over("component"))
    is_wanted = pl.col("component").is_in(tasks["component"].implode())
    within = known_facts.assemblies(programme, known_facts.logged_components(interventions)).filter(is_wanted)
    jobs = interventions.select(done.JOB_COLUMNS).drop_nulls("asset_id")
    on_parents = jobs.filter(pl.col("component").is_in(within["parent"].implode())).collect()
    parts = done.parts_with_tasks(series, pl.concat([within["component"], within["parent"]]), assets)
    inherited = renewals_by_parents(done.with_overhauls(on_parents, maintenance_intervals), parts, within)
    return done.completions(pl.concat([jobs.filter(is_wanted).collect(), inherited]), tasks, name_keys)


@table_asset(plans.NEXT_DUE, group="schedule", turn=Turn.ALONE)
def next_due(
    maintenance_intervals: pl.DataFrame,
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
    rcm_items: pl.DataFrame,
    depot: Depot,
) -> pl.DataFrame:
    clocks = clocks_of(assets, odometer, hour_meter, layups, observation)
    # A step that does not read the planning day is not run again when only that has moved.
    planned = due.planned_assets(assets, depot.as_of if due.depends_on_the_day(assets) else date.min)
    is_unobserved = pl.col("done_at") >= period_bound(observation, "ended_at")
    if not completions.filter(is_unobserved).is_empty():
        completions = completions.filter(~is_unobserved | (pl.col("done_at").dt.date() < depot.as_of))
    is_tracked = pl.col("component").is_in(unit_history["component"].unique().implode())
    of_units = unit_history, interventions.select(unit_tasks.JOB_COLUMNS).filter(is_tracked).collect()
    rows = due.next_due(maintenance_intervals, installed_parts, absent_parts, planned, completions, clocks, of_units)
    if wear_forecasts.is_empty():
        return rows
    tasks = wear_tasks.with_wear_tasks(maintenance_intervals, wear_laws, rcm_items, depot.settings.planning)
    worn = wear_tasks.wear_due(wear_forecasts, wear_laws, tasks, rows, planned, depot.as_of)
    return wear_tasks.with_wear_limits(rows, worn)


@table_asset(plans.MAINTENANCE_SCHEDULE, plans.FIRM_PLAN, group="schedule", kind="numpy", turn=Turn.ALONE)
def book_visits(
    next_due: pl.LazyFrame,
    maintenance_intervals: pl.DataFrame,
    wear_laws: pl.DataFrame,
    rcm_items: pl.DataFrame,
    part_risk: pl.LazyFrame,
    assets: pl.DataFrame,
    previous_firm_plan: pl.DataFrame,
    depot: Depot,
) -> tuple[pl.LazyFrame, pl.DataFrame]:
    """Bundles the tasks into visits, within each site's capacity, and keeps the published fortnight where it can."""
    choices, workshops = depot.settings.planning, sites_of(assets, depot)
    tasks = wear_tasks.with_wear_tasks(maintenance_intervals, wear_laws, rcm_items, choices)
    tasks = occurrences.with_store(tasks, choices, keyed_as_in(depot.settings.component, tasks["component"]))
    units = occurrences.units_to_plan(next_due, tasks, part_risk, choices, depot.as_of)
    rules = firm_plan.digest(choices, [(site.name, site.workshop) for site in workshops])
    inputs = firm_plan.digest(depot.as_of, units, tasks.drop("reason", "proposal_id"), workshops)
    kept = firm_plan.bookings_to_keep(previous_firm_plan, inputs, rules)
    plan = occurrences.maintenance_schedule(units, workshops, kept, choices, depot.as_of)
    return plan, firm_plan.firm_plan(plan, kept, inputs, rules, depot.as_of, choices.firm_days)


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
