"""From the life laws and the plan to risks, alerts, forecasts and their backtest."""

from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import keyed_as_in
from fleetlife.life.exposure.distance import distance_model
from fleetlife.life.inference.model import Records
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import Turn, table_asset
from fleetlife.planning.forecast import alerts, outlook, rate_model, risk
from fleetlife.planning.forecast import backtest as earlier_forecasts
from fleetlife.planning.schedule import due
from fleetlife.planning.tasks.programme import RENEWING
from fleetlife.warehouse.catalogue import forecasts


def _store(depot: Depot, laws: pl.DataFrame) -> outlook.Store:
    return outlook.Store(depot.settings.planning, keyed_as_in(depot.settings.component, laws["component"]))


@table_asset(
    forecasts.PART_RISK,
    forecasts.RATE_OUTLOOK,
    forecasts.ALERTS,
    forecasts.RATE_CHANGES,
    group="forecasts",
    kind="numpy",
    turn=Turn.ALONE,
)
def model_rates(
    installed_parts: pl.LazyFrame,
    life_laws: pl.DataFrame,
    life_states: pl.DataFrame,
    lifetimes: pl.LazyFrame,
    interventions: pl.LazyFrame,
    series: pl.DataFrame,
    assets: pl.DataFrame,
    odometer: pl.LazyFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
    depot: Depot,
) -> tuple[Any, ...]:
    """Fits each component's failure rate along the calendar, and gives each part its risk."""
    hours_per_day, confidence = observation.select("hours_per_day", "confidence").row(0)
    failures = interventions.filter(kind="corrective")
    past = rate_model.Past(
        observation, assets, series, failures.select(rate_model.JOB_COLUMNS).collect(), lifetimes, life_states
    )
    models = rate_model.rate_models(past, life_laws)
    days = max(_store(depot, life_laws).days_needed(depot.as_of), *risk.RISK_DAYS)
    outlooks = [model.outlook(depot.as_of, days, confidence) for model in models]
    running = due.running_assets(assets, depot.as_of)
    installed = installed_parts.filter(pl.col("asset_id").is_in(running["asset_id"].implode()))
    parts = risk.with_unlogged_parts(
        installed, life_laws, running, lambda: distance_model(odometer, assets, layups), hours_per_day
    )
    return (
        risk.part_risk(risk.parts_on(parts, life_laws, life_states, assets, depot.as_of), models, outlooks),
        pl.concat(outlooks) if outlooks else [],
        alerts.alerts(models, failures, assets, observation),
        alerts.rate_changes(models, confidence),
    )


@table_asset(forecasts.FAILURE_FORECAST, forecasts.SPARES, group="forecasts", kind="numpy")
def forecast_demand(
    part_risk: pl.LazyFrame,
    life_laws: pl.DataFrame,
    rate_outlook: pl.DataFrame,
    maintenance_tasks: pl.DataFrame,
    maintenance_schedule: pl.LazyFrame,
    included_work: pl.LazyFrame,
    assets: pl.DataFrame,
    observation: pl.DataFrame,
    depot: Depot,
) -> tuple[Any, Any]:
    """Forecasts failures and scheduled renewals under the plan, and the stock that covers them."""
    retiring = assets.select("asset_id", retired_day=(pl.col("retired_at").dt.date() - depot.as_of).dt.total_days())
    parts = part_risk.select(outlook.PART_COLUMNS).join(
        retiring.lazy(), on="asset_id", how="left", maintain_order="left"
    )
    counted = maintenance_tasks.filter(pl.col("task").is_in(RENEWING) | pl.col("uses_spare"))["task_id"]
    listed = maintenance_schedule.filter(pl.col("status") != "not_in_service", pl.col("done_within").is_null())
    work = [listed.with_columns(pl.col("planned_on").fill_null(pl.col("due_on"))), included_work]
    renewals = pl.concat(rows.select(outlook.WORK_COLUMNS) for rows in work)
    store = _store(depot, pl.concat([life_laws.select("component"), maintenance_tasks.select("component")]))
    monthly, spares = outlook.forecast_and_spares(
        parts.collect(),
        life_laws,
        rate_outlook,
        maintenance_tasks,
        renewals.filter(pl.col("task_id").is_in(counted.implode())).collect(),
        store,
        observation,
        depot.as_of,
    )
    return pl.concat(monthly, how="vertical_relaxed") if monthly else [], spares


@table_asset(forecasts.BACKTEST, group="forecasts", kind="numpy", turn=Turn.AT_THE_SIDE)
def backtest(
    interventions: pl.LazyFrame,
    fleet: pl.DataFrame,
    readings: pl.DataFrame,
    observation: pl.DataFrame,
    life_tables: pl.DataFrame,
    programme: pl.DataFrame,
    stays: pl.DataFrame,
    wear: pl.LazyFrame,
    depot: Depot,
) -> list[dict[str, Any]]:
    """Refits on the records before earlier days, and compares the forecasts with what followed."""
    settings = depot.settings
    records = Records(
        interventions,
        fleet,
        readings,
        observation,
        life_tables.clear(),
        known_facts.fitments(settings, interventions, life_tables, fleet),
        known_facts.knowledge(settings, interventions, programme),
        settings.intake.max_km_per_day,
        settings.observation.infer_service,
        stays,
        wear,
    )
    choices = known_facts.model_choices(settings, known_facts.logged_components(interventions), observation)
    return earlier_forecasts.backtest(records, settings.backtest, choices)
