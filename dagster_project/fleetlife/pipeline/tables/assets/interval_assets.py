"""From the fits, the programme and the decisions to intervals and proposals."""

from contextlib import suppress
from itertools import chain
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.intake.cleaning.names import UNSPECIFIED, WHOLE_ASSET, keyed_as_in
from fleetlife.intake.definitions.decision_files import read_decisions
from fleetlife.intake.notices.input_notices import about_jobs_set_aside
from fleetlife.intake.notices.period_notices import about_coverage, about_silence
from fleetlife.life.inference.notices import about_idle_assets
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.planning.intervals import doubts, economics, planning_laws, rcm, task_facts, task_intervals
from fleetlife.planning.tasks.programme import programme_tasks
from fleetlife.warehouse.catalogue import intervals

_RENEWAL_TABLES = (intervals.RENEWAL_CURVES, intervals.INTERVAL_CANDIDATES, intervals.OPTIMAL_INTERVALS)


@table_asset(intervals.LIFE_LAWS, group="intervals")
def life_laws(
    weibull_fits: pl.DataFrame,
    lifetimes: pl.LazyFrame,
    life_checks: pl.DataFrame,
    failure_models: pl.DataFrame,
    depot: Depot,
) -> pl.DataFrame:
    fits = weibull_fits.filter(scope="component", method="mle")
    return planning_laws.planning_laws(
        fits, lifetimes, life_checks, failure_models, depot.settings.planning.min_failures
    )


@table_asset(
    intervals.MAINTENANCE_INTERVALS,
    intervals.PROPOSALS,
    *_RENEWAL_TABLES,
    group="intervals",
    kind="numpy",
    files=("decisions",),
)
def choose_intervals(
    programme: pl.DataFrame,
    life_laws: pl.DataFrame,
    b_lives: pl.DataFrame,
    lifetimes: pl.LazyFrame,
    life_checks: pl.DataFrame,
    sources: pl.DataFrame,
    absent_parts: pl.DataFrame,
    interventions: pl.LazyFrame,
    installed_parts: pl.LazyFrame,
    assets: pl.DataFrame,
    usage: pl.LazyFrame,
    ram: pl.DataFrame,
    observation: pl.DataFrame,
    previous_proposals: pl.DataFrame,
    depot: Depot,
) -> list[Any]:
    """Gives each task its approved interval, and proposes the changes that the data support."""
    settings, confidence = depot.settings, observation["confidence"].item()
    # With an empty log, the whole asset stands in as a component; beside a programme it needs no default plan.
    known = life_laws.filter(
        (pl.col("component") != WHOLE_ASSET) | pl.col("basis").is_not_null() | programme.is_empty()
    )
    vehicles = known_facts.logged_components(interventions.filter("is_whole_asset"))
    if programme["is_whole_asset"].any():
        known = known.filter(~pl.col("component").is_in(vehicles.implode()))
    means = planning_laws.job_means(interventions)
    tasks = programme_tasks(programme, known["component"], means, [WHOLE_ASSET, UNSPECIFIED, *vehicles])
    own = keyed_as_in(settings.component, tasks["component"])
    tasks = task_facts.with_laws(tasks, life_laws, b_lives, settings.planning, own, confidence)
    tasks = task_facts.with_use(tasks, installed_parts, assets, usage, ram, observation)
    decisions = []
    with suppress(UsageError):  # The programme then holds, and audit.notices says why.
        decisions = read_decisions(depot.decisions)
    overstated = _overstating_lives(sources, interventions, assets, absent_parts, observation)
    tasks = doubts.with_doubts(tasks, lifetimes, decisions, overstated)
    tasks = doubts.with_life_of_known_ages(tasks, lifetimes, life_checks, confidence, settings.analysis.bounds)
    chosen = task_intervals.maintenance_intervals(tasks, decisions, previous_proposals, settings.planning, confidence)
    renewal = economics.renewal_tables(tasks)
    return [chosen.tasks, chosen.proposals, *(renewal.get(table.name, []) for table in _RENEWAL_TABLES)]


def _overstating_lives(
    sources: pl.DataFrame, jobs: pl.LazyFrame, assets: pl.DataFrame, absent: pl.DataFrame, observation: pl.DataFrame
) -> list[str]:
    """The warnings that say that failures may be missing from the whole fleet's lives."""
    dated = jobs.select("source_file", "source_sheet", "asset_id", "component", "failed_at").collect()
    warnings = chain(
        about_jobs_set_aside(sources),
        about_idle_assets(assets, absent),
        about_silence(observation, dated),
        about_coverage(dated, assets),
    )
    return [message for *_, message in warnings]


@table_asset(intervals.RCM_ITEMS, group="intervals", kind="python")
def rcm_items(programme: pl.DataFrame, maintenance_intervals: pl.DataFrame) -> list[dict[str, Any]]:
    return rcm.rcm_items(programme, maintenance_intervals)
