"""From installations and measurements to units, pools and wear forecasts."""

from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import keyed_as_in
from fleetlife.intake.text import name_keys
from fleetlife.life.exposure.clocks import clocks_of
from fleetlife.life.units import ages, pools
from fleetlife.life.units.stays import JOB_COLUMNS, unit_stays
from fleetlife.life.wear import forecast, logged_work
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.settings import Component
from fleetlife.warehouse.catalogue import units


@table_asset(units.STAYS, units.STAY_REMARKS, group="units")
def find_stays(
    installations: pl.DataFrame, interventions: pl.LazyFrame, programme: pl.DataFrame, fleet: pl.DataFrame
) -> tuple[Any, Any]:
    """Follows each serial number from asset to asset."""
    has_serial = pl.col("serial_out").is_not_null() | pl.col("serial_in").is_not_null()
    tracked = pl.concat([installations["component"], known_facts.logged_components(interventions.filter(has_serial))])
    if tracked.is_empty():
        return [], []
    within = known_facts.assemblies(
        programme, pl.concat([known_facts.logged_components(interventions), tracked.unique()])
    )
    parts = pl.concat([tracked, within.filter(pl.col("parent").is_in(tracked.implode()))["component"]]).unique()
    jobs = interventions.filter(pl.col("component").is_in(parts.implode())).drop_nulls("asset_id")
    return unit_stays(installations, jobs.select(JOB_COLUMNS).collect(), within, fleet["asset_id"], name_keys)


@table_asset(units.UNIT_HISTORY, group="units")
def unit_history(
    stays: pl.DataFrame,
    assets: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
) -> Any:
    if stays.is_empty():
        return []
    return ages.with_ages(stays, assets, observation, clocks_of(assets, odometer, hour_meter, layups, observation))


@table_asset(units.UNITS, units.UNIT_POOLS, group="units")
def size_pools(
    unit_history: pl.DataFrame, interventions: pl.LazyFrame, observation: pl.DataFrame, depot: Depot
) -> tuple[Any, Any]:
    """Gives each unit's place and age, and the spares that each repair loop needs."""
    present = pools.units(unit_history)
    untracked = pools.loops_of_jobs(interventions).join(unit_history, on="component", how="anti")
    loops = pl.concat([pools.loops_of_units(unit_history), untracked], how="diagonal")
    own = keyed_as_in(depot.settings.component, loops["component"])
    return present, pools.pools(
        loops,
        present,
        observation["ended_at"].item(),
        lambda name: own.get(name, Component()).service_level or depot.settings.planning.service_level,
        lambda name: own.get(name, Component()).turnaround_days or depot.settings.analysis.turnaround_days,
    )


@table_asset(units.WEAR_POINTS, units.WEAR_LAWS, units.WEAR_FORECASTS, group="units", kind="numpy")
def forecast_wear(
    wear: pl.DataFrame,
    unit_history: pl.DataFrame,
    interventions: pl.LazyFrame,
    assets: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
    depot: Depot,
) -> tuple[Any, ...]:
    """Fits each measure's growth, and dates each installed part's limit."""
    limits = known_facts.wear_limits(depot.settings, wear.drop_nulls("value"))
    if not limits:
        return [], [], []
    gauged = [limit.component for limit in limits]
    jobs = interventions.filter(pl.col("component").is_in(gauged)).select(logged_work.JOB_COLUMNS).collect()
    jobs = pl.concat([jobs, logged_work.renewed_in_visits(interventions, gauged)])
    running = forecast.running_assets(assets, wear)
    fleet = forecast.Fleet(
        running,
        unit_history,
        jobs,
        clocks_of(assets, odometer, hour_meter, layups, observation),
        observation["confidence"].item(),
    )
    measured = wear.drop_nulls("value").partition_by("component", "measure", as_dict=True)
    found = [forecast.analyse_wear(measured[limit.component, limit.measure], limit, fleet) for limit in limits]
    return (
        pl.concat([each.points for each in found], how="diagonal_relaxed"),
        [
            each.law | {"task": own.task, "task_hours": own.task_hours}
            for each, own in zip(found, limits.values(), strict=True)
        ],
        pl.concat([each.forecasts for each in found], how="diagonal_relaxed"),
    )
