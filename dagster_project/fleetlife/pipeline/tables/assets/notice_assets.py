"""What the user should know about a refresh, gathered from every stage."""

from itertools import chain

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.intake.cleaning.names import spelled_as_in
from fleetlife.intake.cleaning.programme.links import Names
from fleetlife.intake.definitions.decision_files import read_decisions
from fleetlife.intake.notices import input_notices as tell
from fleetlife.intake.notices import period_notices
from fleetlife.intake.records.row_doubts import ZERO_ID_WARNING
from fleetlife.life.inference import notices as inferred
from fleetlife.life.rates.recent_mtbf import about_recent_mtbf
from fleetlife.life.units import notices as of_units
from fleetlife.life.wear import notices as of_wear
from fleetlife.life.wear.remarks import wear_remarks
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.assets import planning_assets
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.planning.notices import of_forecasts, of_programme, of_schedule, of_tasks
from fleetlife.planning.tasks.codes import NO_TASK, PART_EXCHANGED
from fleetlife.warehouse.catalogue import audit


def _fault_in_decisions(depot: Depot) -> str | None:
    try:
        read_decisions(depot.decisions)
    except UsageError as error:
        return str(error)
    return None


def _not_in(spellings: pl.Series, names: list[str]) -> list[str]:
    return [name for name, found in zip(names, spelled_as_in(names, spellings), strict=True) if found is None]


@table_asset(audit.FLAGGED_ROWS, group="publication")
def flagged_rows(
    reading_flags: pl.DataFrame,
    stay_remarks: pl.DataFrame,
    wear: pl.LazyFrame,
    wear_points: pl.LazyFrame,
    wear_laws: pl.DataFrame,
) -> pl.DataFrame:
    return pl.concat([reading_flags, stay_remarks, wear_remarks(wear, wear_points, wear_laws)], how="diagonal")


@table_asset(audit.NOTICES, group="publication", files=("decisions",))
def notices(
    sources: pl.DataFrame,
    source_columns: pl.DataFrame,
    reading_flags: pl.DataFrame,
    flagged_rows: pl.DataFrame,
    unit_history: pl.DataFrame,
    wear_laws: pl.DataFrame,
    wear_forecasts: pl.LazyFrame,
    interventions: pl.LazyFrame,
    life_tables: pl.DataFrame,
    layups: pl.DataFrame,
    absent_parts: pl.DataFrame,
    series: pl.LazyFrame,
    life_checks: pl.DataFrame,
    hour_meter: pl.DataFrame,
    proposals: pl.DataFrame,
    maintenance_schedule: pl.LazyFrame,
    assets: pl.DataFrame,
    odometer: pl.LazyFrame,
    observation: pl.DataFrame,
    gear_files: pl.DataFrame,
    system_files: pl.DataFrame,
    maintenance_intervals: pl.DataFrame,
    rcm_items: pl.DataFrame,
    completions: pl.DataFrame,
    unmatched_work: pl.DataFrame,
    programme: pl.DataFrame,
    programme_changes: pl.DataFrame,
    next_due: pl.LazyFrame,
    workshop_load: pl.DataFrame,
    backtest: pl.DataFrame,
    life_laws: pl.DataFrame,
    failure_models: pl.DataFrame,
    rate_outlook: pl.LazyFrame,
    ram_monthly: pl.LazyFrame,
    depot: Depot,
) -> list[dict[str, str]]:
    jobs = interventions.select(tell.JOB_COLUMNS).collect()
    unknown_sites = _not_in(assets.filter("in_service")["site"], list(depot.settings.site))
    sites = planning_assets.sites_of(assets, depot)
    answers = [code for code in depot.settings.synonyms.get("task_code", {}) if code not in (NO_TASK, PART_EXCHANGED)]
    _, unknown_codes = Names.of_tasks(programme).sort_out(answers)
    modified = list(dict.fromkeys(each.component for each in depot.settings.modification))
    several = known_facts.logged_components(series.filter(pl.col("quantity") > 1))
    unplaced = [name for name in spelled_as_in(modified, several) if name]
    limited = known_facts.wear_limits(depot.settings, wear_laws).values()
    ungauged = [f'"{each.measure}" of {each.component}' for each in depot.settings.wear if each not in limited]
    about_plan = chain(
        inferred.about_service(assets, layups),
        inferred.about_idle_assets(assets, absent_parts),
        inferred.about_ids(assets),
        inferred.about_carriers(absent_parts, series),
        inferred.about_positions(interventions),
        inferred.about_checks(life_checks),
        inferred.about_hour_meter(hour_meter),
        about_recent_mtbf(ram_monthly.filter(scope="fleet").collect()),
        of_units.about_flags(flagged_rows),
        of_units.about_units(unit_history),
        of_units.about_places(unit_history, assets, interventions),
        of_wear.about_unmeasured(wear_forecasts, wear_laws, series, assets),
        of_wear.about_wear(wear_laws, ungauged),
        of_programme.about_programme(sources),
        of_programme.about_tasks(maintenance_intervals, rcm_items),
        of_programme.about_spellings(maintenance_intervals, pl.concat([jobs["component"], life_tables["component"]])),
        of_programme.about_unlogged_renewals(maintenance_intervals),
        of_programme.about_decisions(proposals, _fault_in_decisions(depot)),
        of_tasks.about_revisions(programme_changes, depot.as_of),
        of_tasks.about_unmatched_work(unmatched_work),
        of_tasks.about_idle_jobs(completions, next_due),
        of_tasks.about_unknown_starts(next_due),
        of_tasks.about_models(maintenance_intervals, assets),
        of_tasks.about_fitment(maintenance_intervals, assets, interventions),
        of_tasks.about_partial_jobs(completions, next_due, interventions),
        of_tasks.about_synonyms(unknown_codes),
        of_schedule.about_meters(maintenance_schedule, next_due, hour_meter, depot.as_of),
        of_schedule.about_resources(maintenance_intervals, sites),
        of_schedule.about_store(maintenance_schedule),
        of_schedule.about_due_dates(next_due, observation["last_day"].item(), depot.as_of),
        of_schedule.about_sites(sites, workshop_load, unknown_sites),
        of_forecasts.about_backtest(backtest),
        of_forecasts.about_repairs(life_laws, failure_models),
        of_forecasts.about_doubted_fits(life_laws),
        of_forecasts.about_models(rate_outlook, _not_in(life_laws["component"], modified), unplaced),
    )
    if "0" not in assets.filter(pl.col("doubt").ne_missing("placeholder"))["asset_id"]:
        # Its jobs were set aside, or else the inference says more of it.
        others = pl.col("warning").str.replace(ZERO_ID_WARNING, "", literal=True).str.strip_chars()
        sources = sources.with_columns(others.replace("", None))
    in_other_sheets = pl.concat(table["component"] for table in (life_tables, unit_history, wear_laws))
    about_inputs = chain(
        tell.about_sources(sources, depot.settings),
        tell.about_jobs_set_aside(sources),
        tell.about_same_day_repeats(reading_flags, interventions),
        tell.about_definitions(pl.concat([gear_files, system_files])),
        tell.about_rows(reading_flags, odometer),
        period_notices.about_set_period(observation, jobs, depot.today),
        period_notices.about_observation(observation, jobs, depot.as_of),
        period_notices.about_silence(observation, jobs),
        period_notices.about_coverage(jobs, assets),
        tell.about_components(jobs, in_other_sheets, depot.settings),
        tell.about_columns(source_columns),
    )
    return [dict(zip(("level", "topic", "message"), each, strict=True)) for each in chain(about_inputs, about_plan)]
