"""What the user should know about the plan's inputs and its trouble, as (level, topic, message)."""

from collections.abc import Iterator
from datetime import date
from difflib import get_close_matches

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.life.rates.level import SHORT_LOG_DAYS
from fleetlife.notice import Notice
from fleetlife.planning.schedule.completions import counts_from_jobs
from fleetlife.planning.schedule.occurrences import ROUTINE_BELOW_DAYS
from fleetlife.planning.schedule.sites import Site


def about_programme(sources: pl.DataFrame) -> Iterator[Notice]:
    for sheet in sources.filter(pl.col("kind").str.contains("programme"), pl.col("rows_rejected") > 0).to_dicts():
        yield (
            "warning",
            "programme",
            f"{sheet['source_file']}: {counted(sheet['rows_rejected'], 'programme row was', 'programme rows were')} "
            "set aside, so their tasks are not planned as written. audit.rejected_rows says how to correct them.",
        )


def about_tasks(intervals: pl.DataFrame, items: pl.DataFrame) -> Iterator[Notice]:
    for task in intervals.filter(~pl.col("is_default"), policy="no_data").to_dicts():
        yield "warning", "programme", f"{place_of(task)}: {task['task']} of {task['component']}: {task['reason']}"
    for item in items.filter((pl.col("outcome") == "redesign") | pl.col("class_conflict")).to_dicts():
        yield "warning", "rcm", f"{item['component']}: {item['reason']}"
    dropped = pl.col("programme_km").is_not_null() & ~(pl.col("interval_km") <= pl.col("programme_km")).fill_null(False)
    by_data = intervals.filter(dropped, pl.col("rcm_class").is_null(), ~pl.col("reason").str.starts_with("Approved"))
    if unclassed := some(by_data["component"]):
        yield (
            "warning",
            "rcm",
            f"The data lengthen or drop the programme's distance for {unclassed}, with no class given. A safety item "
            "would keep it, so fill in rcm_class or affects_safety.",
        )
    if defaults := some(intervals.filter("is_default")["component"]):
        yield (
            "note",
            "default_plan",
            f"On the default plan: {defaults}. Add programme rows with class, costs and limits.",
        )


def about_spellings(intervals: pl.DataFrame, logged: pl.Series) -> Iterator[Notice]:
    """A misspelt component is planned as a part of its own, which the log's renewals never reach."""
    unlisted = {name.lower(): name for name in intervals.filter("is_default")["component"]}
    unlogged = intervals.filter(~pl.col("is_default"), ~pl.col("component").is_in(logged.unique().implode()))
    for task in unlogged.unique("component", keep="first", maintain_order=True).to_dicts():
        for alike in get_close_matches(task["component"].lower(), list(unlisted), n=1, cutoff=0.8):
            yield (
                "warning",
                "programme",
                f'{place_of(task)}: no job names "{task["component"]}", '
                f'and no programme row names "{unlisted[alike]}". '
                "If they are one part, correct the spelling, or add it under [synonyms.component].",
            )


def about_decisions(proposals: pl.DataFrame, fault: str | None) -> Iterator[Notice]:
    if fault:
        yield (
            "warning",
            "decisions",
            f"{' '.join(fault.splitlines())} Until then no decision in that file applies, and the programme holds.",
        )
    for row in proposals.filter(status="outdated").to_dicts():
        yield (
            "warning",
            "decisions",
            f"decisions.toml: the approval of {row['proposal_id']} for the {row['task']} of {row['component']} does "
            f"not apply, so the programme holds. {row['evidence']} Decide anew, or remove its entry.",
        )


def about_completions(done: pl.DataFrame, due: pl.LazyFrame) -> Iterator[Notice]:
    idle = done.filter(pl.col("task").is_null())
    starts = due.filter("is_critical").group_by("asset_id", "component").agg(pl.min("counted_from")).collect()
    unproven = idle.filter(pl.col("kind") != "inspection").join(
        starts, on=["asset_id", "component"], maintain_order="left"
    )
    described = done.filter(pl.col("description").is_not_null(), kind="inspection", basis="kind")
    cases = (
        (
            "warning",
            "clocks",
            unproven.filter(pl.col("done_at") > pl.col("counted_from")),
            "Jobs on safety or legal items that restart no task, as nothing says that the part was renewed: {}. Its "
            "limits keep running. If it was renewed, say so in the description or in a column renewed, or set "
            'repair = "renews" under [component.NAME]. If the job did a task, use that task\'s own description.',
        ),
        (
            "warning",
            "completions",
            idle.filter(kind="inspection"),
            "Inspections that count for no task: {}. To count, one needs the task's name or description in its own.",
        ),
        (
            "note",
            "completions",
            described,
            "Inspections whose description names no task: {}. Each counts for its component's most frequent check.",
        ),
    )
    for level, topic, jobs, message in cases:
        if jobs.height:
            count = format(jobs["intervention_id"].n_unique(), ",")
            named = "; ".join(
                f"{job['component']} of {job['asset_id']} ({place_of(job)})" for job in jobs.head(3).to_dicts()
            )
            yield level, topic, f"{message.format(count)} Among them: {named}. core.completions has them all."


def about_store(schedule: pl.LazyFrame) -> Iterator[Notice]:
    early = schedule.filter("before_parts").select("component").collect()["component"]
    if len(early):
        yield (
            "note",
            "spares",
            f"{counted(len(early), 'advised job is', 'advised jobs are')} planned before a part ordered now could "
            f"come, for {some(early)}. If the parts are in the store, set in_stock under [component.NAME].",
        )


def about_due_dates(due: pl.LazyFrame, last_day: date | None, as_of: date) -> Iterator[Notice]:
    if last_day and as_of < last_day:
        yield (
            "warning",
            "as_of",
            f"The plan starts on {as_of}, but counts the jobs logged until {last_day}. To plan as of an earlier day, "
            "also set end under [observation].",
        )
    since, is_routine = pl.col("counted_since"), pl.col("repeat_days") < ROUTINE_BELOW_DAYS
    checks = due.filter(counts_from_jobs(), ~pl.col("seems_gone"), pl.col("limit_repeat_days").is_not_null()).collect()
    if gone := some(due.filter("seems_gone").select("asset_id").collect().to_series()):
        yield (
            "warning",
            "service",
            f"Safety or legal tasks are listed but not booked for assets that seem to have left service: {gone}. If "
            "one still runs, its limits hold. Give the register its retirements, or set infer_service = false under "
            "[observation].",
        )
    never = checks.filter(~is_routine, ~since.is_in(["completion", "renewal", "measurement"])).join(
        checks.filter(counted_since="completion"), on="task_id", how="anti", maintain_order="left"
    )
    if never.height:
        yield (
            "note",
            "completions",
            f"Programme tasks that the log never shows as done: {never['task_id'].n_unique():,}, such as "
            f"{never['task'][0]} of {never['component'][0]}. They count from commissioning or the log's start. Log "
            "each with the task's name as its description: a check as an inspection, a renewal as preventive.",
        )
    lapsed = checks.filter("is_legal", is_routine, since == "completion", pl.col("due_on") < pl.lit(last_day, pl.Date))
    if lapsed.height:
        yield (
            "warning",
            "routine",
            f"Legal routine checks that were past their limit when the log ended: {lapsed.height:,}, such as "
            f"{lapsed['task'][0]} of {lapsed['component'][0]} on {lapsed['asset_id'][0]}, due {lapsed['due_on'][0]}. "
            "They are not booked; see mart.next_due.",
        )
    for flag, fate in (("unknown", "cannot be dated"), ("assumed", "are dated at the fleet's median use")):
        if assets := some(due.filter(f"distance_{flag}").select("asset_id").collect().to_series()):
            yield (
                "warning",
                "distance",
                f"Assets whose km limits {fate}: {assets}. Give odometer readings, or km_per_day in the register.",
            )


def about_sites(sites: list[Site], load: pl.DataFrame, unknown_sites: list[str]) -> Iterator[Notice]:
    for name in unknown_sites:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: no asset in service belongs to [site.{name}]. Check its spelling.",
        )
    for site in sites:
        workshop, where = site.workshop, f"site {site.name}" if site.name else "the workshop"
        causes = {
            "bays is 0": workshop.bays == 0,
            "labour_hours is 0": workshop.labour_hours == 0,
            "working_days is empty": not workshop.working_days,
            f"min_in_service is {workshop.min_in_service} of its {site.assets_in_service} vehicles": workshop.bays != 0
            and site.vehicles_per_day == 0,
        }
        days = load.filter(
            pl.col("site").eq_missing(site.name), pl.col("extra_vehicles") + pl.col("extra_labour_hours") > 0
        )
        if found := [cause for cause, holds in causes.items() if holds]:
            yield (
                "warning",
                "capacity",
                f"fleetlife.toml: {where} has no capacity, as {' and '.join(found)}, so its tasks are listed and not "
                "planned. Change that under [workshop] or [site.NAME].",
            )
        elif days.height:
            worst = days.sort("extra_labour_hours", "extra_vehicles", descending=True, maintain_order=True).row(
                0, named=True
            )
            yield (
                "warning",
                "capacity",
                f"To do everything in time, {where} needs more capacity on {counted(days.height, 'day')}; most on "
                f"{worst['day']}: {worst['extra_labour_hours']:,.1f} h of labour and "
                f"{counted(worst['extra_vehicles'], 'more vehicle')} in the workshop. See mart.workshop_load.",
            )


def about_backtest(backtest: pl.DataFrame) -> Iterator[Notice]:
    record = backtest.group_by("component").agg(
        pl.len(), pl.col("forecast", "actual").sum(), missed=(~pl.col("is_within_bounds")).sum()
    )
    for row in record.filter(pl.col("missed") >= 2, pl.col("missed") * 2 > pl.col("len")).sort("component").to_dicts():
        yield (
            "warning",
            "backtest",
            f"{row['component']}: the forecast's interval missed in {row['missed']} of {row['len']} past periods "
            f"({row['forecast']:,.0f} failures forecast, {row['actual']:,} seen), so its risks, forecast and stock are "
            "doubtful. See mart.backtest, and mart.rate_changes for a change that may be a [[modification]].",
        )


def about_models(
    outlook: pl.LazyFrame, laws: pl.DataFrame, unknown: list[str], unplaced: list[str]
) -> Iterator[Notice]:
    """`unknown` and `unplaced` are modified components: those with no life, and those with a `quantity`."""
    days = outlook.select(pl.max("log_days")).collect().item()
    if days and days < SHORT_LOG_DAYS:
        yield (
            "note",
            "forecast",
            f"The log covers only {counted(days, 'day')}, too few to learn the season or the forecast's own errors. "
            "The forecast's bounds are widened for that.",
        )
    if unrenewed := some(laws.filter((pl.col("source") == "repairs") | (pl.col("q") > 0))["component"]):
        yield (
            "note",
            "repairs",
            f"Repairs do not make these parts as good as new: {unrenewed}. Their risks and intervals allow for that, "
            "and a repair restarts none of their tasks. See mart.repair_effects. It looks the same if an asset has "
            "several of a part and the log does not say which failed; then set quantity under [component.NAME].",
        )
    for name in unknown:
        yield (
            "warning",
            "settings",
            f'fleetlife.toml: no life is of "{name}", which a [[modification]] names. Check its spelling.',
        )
    for name in unplaced:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: the [[modification]] of {name} cannot be judged, since the log does not say which of an "
            "asset's parts failed. Its law and its forecast mix both designs. Give the jobs a position.",
        )
