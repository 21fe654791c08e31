"""Doubts about the due dates, and trouble in booking them."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.notice import Notice
from fleetlife.planning.schedule.completions import counts_from_jobs
from fleetlife.planning.schedule.occurrences import IS_ROUTINE
from fleetlife.planning.schedule.sites import Site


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
    since = pl.col("counted_since")
    checks = due.filter(counts_from_jobs(), ~pl.col("seems_gone"), pl.col("limit_repeat_days").is_not_null()).collect()
    if gone := some(due.filter("seems_gone").select("asset_id").collect().to_series()):
        yield (
            "warning",
            "service",
            f"Safety or legal tasks are listed but not booked for assets that seem to have left service: {gone}. If "
            "one still runs, its limits hold. Give the register its retirements, or set infer_service = false under "
            "[observation].",
        )
    never = checks.filter(~IS_ROUTINE, ~since.is_in(["completion", "renewal", "measurement"])).join(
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
    lapsed = checks.filter(
        "is_critical", IS_ROUTINE, since == "completion", pl.col("limit_on") < pl.lit(last_day, pl.Date)
    )
    if lapsed.height:
        yield (
            "warning",
            "routine",
            f"Routine safety or legal checks that were overdue when the log ended: {lapsed.height:,}, such as "
            f"{lapsed['task'][0]} of {lapsed['component'][0]} on {lapsed['asset_id'][0]}, "
            f"due {lapsed['limit_on'][0]}. They are not booked; see mart.next_due.",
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
