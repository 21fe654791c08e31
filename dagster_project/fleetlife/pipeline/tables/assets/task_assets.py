"""The table of tasks, what the jobs did of them, and what changed in the programme."""

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import keyed_as_in
from fleetlife.intake.text import name_keys
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.planning.tasks import completions as done
from fleetlife.planning.tasks import revisions, table, unmatched
from fleetlife.warehouse.catalogue import tasks as catalogue
from fleetlife.warehouse.storage import conform


@table_asset(catalogue.MAINTENANCE_TASKS, group="schedule")
def maintenance_tasks(
    maintenance_intervals: pl.DataFrame, wear_laws: pl.DataFrame, rcm_items: pl.DataFrame, depot: Depot
) -> pl.DataFrame:
    components = pl.concat([maintenance_intervals["component"], wear_laws["component"]])
    own = keyed_as_in(depot.settings.component, components)
    return table.maintenance_tasks(maintenance_intervals, wear_laws, rcm_items, depot.settings.planning, own)


def _assemblies(tasks: pl.DataFrame, jobs: pl.LazyFrame, programme: pl.DataFrame) -> pl.DataFrame:
    within = known_facts.assemblies(programme, known_facts.logged_components(jobs))
    return within.filter(pl.col("component").is_in(tasks["component"].implode()))


@table_asset(catalogue.COMPLETIONS, group="schedule")
def completions(
    maintenance_tasks: pl.DataFrame,
    interventions: pl.LazyFrame,
    last_done: pl.DataFrame,
    programme: pl.DataFrame,
    series: pl.LazyFrame,
    assets: pl.DataFrame,
) -> pl.DataFrame:
    tasks = maintenance_tasks.filter(~table.IS_WEAR_TASK)
    counted = tasks.filter(done.counts_from_jobs())["component"]
    tasks = tasks.filter(~pl.col("is_default") | pl.col("component").is_in(counted.implode()))
    within = _assemblies(tasks, interventions, programme)
    placed = pl.concat([tasks.filter(pl.col("has_code") | pl.col("is_included"))["component"], *within.iter_columns()])
    fleet = done.Fleet(assets.select("asset_id", "model"), done.parts_with_tasks(series, placed, assets), within)
    parents = within.filter(pl.col("component").is_in(counted.implode()))["parent"]
    is_wanted = (
        pl.col("component").is_in(pl.concat([counted, parents]).implode())
        | pl.col("stated_codes").is_not_null()
        | (pl.col("is_whole_asset") & (pl.col("kind") != "corrective"))
    )
    jobs = interventions.filter(is_wanted).drop_nulls("asset_id").select(done.JOB_COLUMNS).collect()
    return done.completions(jobs, last_done, tasks, fleet, name_keys)


@table_asset(catalogue.UNMATCHED_WORK, group="schedule")
def unmatched_work(
    maintenance_tasks: pl.DataFrame,
    interventions: pl.LazyFrame,
    programme: pl.DataFrame,
    assets: pl.DataFrame,
    next_due: pl.LazyFrame,
) -> pl.DataFrame | list[dict]:
    tasks = maintenance_tasks.filter(origin="programme")
    if tasks.is_empty():
        return []
    within = _assemblies(tasks, interventions, programme)
    jobs = interventions.filter(unmatched.may_mean_a_task(tasks, within)).drop_nulls("asset_id")
    due = next_due.filter(pl.col("code").is_in(tasks["code"].implode())).select(unmatched.DUE_COLUMNS)
    return unmatched.unmatched_work(
        jobs.select(done.JOB_COLUMNS).collect(), tasks, assets, within, due.collect(), name_keys
    )


@table_asset(catalogue.PROGRAMME_CHANGES, group="schedule")
def programme_changes(
    programme: pl.DataFrame,
    replaced_programme: pl.DataFrame,
    previous_programme: pl.DataFrame,
    previous_programme_changes: pl.DataFrame,
    depot: Depot,
) -> pl.DataFrame:
    """Compares the programme with the one last published, or at first with the older files that it replaces."""
    if previous_programme.is_empty():
        newest = replaced_programme.unique(["code", "models", "assets"], keep="last", maintain_order=True)
        is_whole = 2 * newest.height >= programme.height
        found = revisions.changes(newest, programme, is_whole=is_whole and not newest.is_empty())
    else:
        found = revisions.changes(previous_programme, programme, is_whole=True)
    if not found:
        return previous_programme_changes
    noticed = conform(catalogue.PROGRAMME_CHANGES, [change | {"noticed_on": depot.as_of} for change in found])
    return pl.concat([noticed, previous_programme_changes])
