"""From lives and jobs to fits, RAM, trends and systems."""

from functools import partial
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.frames import only_rows, order_of
from fleetlife.intake.cleaning.names import spelled_as_in
from fleetlife.intake.definitions.definition_files import evaluate_files
from fleetlife.intake.definitions.system_files import evaluate_system_file
from fleetlife.life.fleet import fleet_trends
from fleetlife.life.fleet.fleet_factors import factors_by, fleet_factors
from fleetlife.life.fleet.fleet_fits import FitChoices, fit_fleet
from fleetlife.life.fleet.fleet_models import fleet_models
from fleetlife.life.fleet.superposed_tables import with_superposed_fits
from fleetlife.life.fleet.tabled_lives import against_life_tables
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import Turn, table_asset
from fleetlife.warehouse import catalogue
from fleetlife.warehouse.catalogue import fits, systems

_FIT_TABLES = (
    fits.WEIBULL_FITS,
    fits.B_LIVES,
    fits.LIFE_CURVES,
    fits.KAPLAN_MEIER,
    fits.DISTRIBUTION_FITS,
    fits.TWO_WEIBULL_FITS,
)
_SYSTEM_TABLES = (systems.SYSTEM_FILES, systems.SYSTEMS, systems.SYSTEM_BLOCKS, systems.SYSTEM_CURVES)


def in_fit_order(rows: pl.DataFrame) -> pl.DataFrame:
    """The same order however the components were shared out. It empties `rows`."""
    return only_rows(rows, order_of("scope", "component"))


@table_asset(*_FIT_TABLES, group="fits", kind="numpy", turn=Turn.ALONE)
def fit_lives(
    lifetimes: pl.LazyFrame,
    assets: pl.DataFrame,
    trends: pl.DataFrame,
    life_checks: pl.DataFrame,
    superposed_fits: pl.DataFrame,
    failure_models: pl.DataFrame,
    depot: Depot,
) -> list[pl.DataFrame]:
    """Fits each component's lives, and within it those of each failure mode, site and model."""
    analysis, declared = depot.settings.analysis, depot.settings.component
    components = lifetimes.select("component").unique(maintain_order=True).collect().to_series()
    spellings = zip(spelled_as_in(list(declared), components), declared.values(), strict=True)
    own_percents = (own.percentile for own in declared.values() if own.percentile)
    choices = FitChoices(
        analysis.confidence,
        analysis.bounds,
        analysis.ranks,
        percents=sorted({1, 5, 10, 50, depot.settings.planning.percentile, *own_percents}),
        weibayes_shape=analysis.weibayes_shape,
        weibayes_shape_by_component={
            name: own.weibayes_shape for name, own in spellings if name and own.weibayes_shape
        },
    )
    if len(unlike := failure_models.filter(source="overhauls")["component"]):
        is_later = pl.col("component").is_in(unlike.implode()) & (pl.col("life_number") > 1).fill_null(False)
        lifetimes = lifetimes.filter(~is_later)
    plain = fit_fleet(lifetimes, assets, trends, life_checks, failure_models, choices)
    result = with_superposed_fits(plain, superposed_fits, trends, analysis.confidence)
    return [in_fit_order(getattr(result, table.name)) for table in _FIT_TABLES]


@table_asset(catalogue.trends.MCF, catalogue.trends.TRENDS, group="ram", kind="numpy")
def find_trends(
    interventions: pl.LazyFrame, series: pl.DataFrame, assets: pl.DataFrame, observation: pl.DataFrame, depot: Depot
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Treats each asset and series as a repairable system."""
    confidence = depot.settings.analysis.confidence
    histories = fleet_trends.failure_histories(
        interventions.select(fleet_trends.JOB_COLUMNS).collect(), series, assets, observation
    )
    return fleet_trends.fleet_mcf(histories, confidence), fleet_trends.fleet_trends(histories, confidence)


@table_asset(
    catalogue.trends.REPAIR_EFFECTS,
    catalogue.trends.FAILURE_MODELS,
    catalogue.trends.LIFE_STATES,
    group="fits",
    kind="numpy",
)
def question_laws(
    lifetimes: pl.LazyFrame, life_checks: pl.DataFrame, observation: pl.DataFrame, depot: Depot
) -> tuple[Any, ...]:
    """Tests whether repairs, vehicles, the calendar or a modification explain the lives better than one plain law."""
    choices = known_facts.model_choices(depot.settings, known_facts.logged_components(lifetimes), observation)
    found = fleet_models(lifetimes, life_checks, observation, choices)
    laws = [*found.laws, *against_life_tables(lifetimes, found.laws, choices)]
    return found.repair_effects, laws, pl.concat(found.parts) if found.parts else []


@table_asset(catalogue.trends.LIFE_FACTORS, group="fits", kind="numpy", turn=Turn.AT_THE_SIDE)
def life_factors(
    lifetimes: pl.LazyFrame,
    assets: pl.DataFrame,
    factors: pl.DataFrame,
    fleet: pl.LazyFrame,
    interventions: pl.LazyFrame,
    observation: pl.DataFrame,
    depot: Depot,
) -> pl.DataFrame:
    named = factors_by(factors, fleet, "asset_id"), factors_by(factors, interventions, "intervention_id")
    modifications = known_facts.modifications(depot.settings, known_facts.logged_components(interventions))
    return fleet_factors(lifetimes, assets, named, modifications, observation["confidence"].item())


@table_asset(catalogue.trends.BAD_ACTORS, group="ram")
def bad_actors(ram: pl.DataFrame, assets: pl.DataFrame, life_states: pl.DataFrame) -> pl.DataFrame:
    return fleet_trends.fleet_bad_actors(ram, assets, life_states)


@table_asset(*_SYSTEM_TABLES, group="systems", kind="numpy", files=("systems",))
def evaluate_systems(weibull_fits: pl.DataFrame, ram: pl.DataFrame, depot: Depot) -> list[list[dict[str, Any]]]:
    """Evaluates every block diagram in the depot's systems folder."""
    rows = evaluate_files(
        depot.definition_files("systems"), partial(evaluate_system_file, fits=weibull_fits, ram=ram), "system_files"
    )
    return [rows[table.name] for table in _SYSTEM_TABLES]
