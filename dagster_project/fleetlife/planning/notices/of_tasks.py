"""Doubts about which tasks were done, and what a revised programme changed."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.notice import Notice
from fleetlife.planning.schedule.occurrences import IS_ROUTINE
from fleetlife.planning.tasks.fitment import IS_FOR_ALL, on_vehicles

_NAMED = 3
_CHANGES_NAMED = 10
# For so long after a revision, its changes are among the notices. audit.programme_changes keeps them.
_NEWS_DAYS = 30


def about_unmatched_work(unmatched: pl.DataFrame) -> Iterator[Notice]:
    moving = unmatched.filter(pl.col("tasks_moved") > 0)
    for is_critical, topic, task in ((True, "clocks", "a safety or legal task"), (False, "completions", "a task")):
        rows = moving.filter(is_critical=is_critical)
        if rows.height:
            named = "; ".join(f'"{row["wording"]}" ({place_of(row)})' for row in rows.head(_NAMED).to_dicts())
            yield (
                "warning",
                topic,
                f"Some jobs may mean {task}, but do not state it, so it is not restarted. They have "
                f"{counted(rows.height, 'wording')}, such as {named}. Say what each means with fleetlife review; "
                "audit.unmatched_work has them all.",
            )


def about_idle_jobs(done: pl.DataFrame, due: pl.LazyFrame) -> Iterator[Notice]:
    idle = done.filter(pl.col("task").is_null())
    starts = due.filter("is_critical").group_by("asset_id", "component").agg(pl.min("counted_from")).collect()
    idle = idle.join(starts, on=["asset_id", "component"], how="left", maintain_order="left")
    is_later = pl.col("done_at") > pl.col("counted_from")
    for jobs, topic, message in (
        (
            idle.filter(is_later, kind="corrective"),
            "clocks",
            "Failures of safety or legal items that restart no task, as nothing says that the part was renewed, or "
            "which one: {}. If it was, say so in the description or in a column renewed, or set "
            'repair = "renews" under [component.NAME].',
        ),
        (
            idle.filter(is_later.fill_null(True), pl.col("kind") != "corrective", pl.col("description").is_null()),
            "completions",
            "Planned jobs with no description that count for no task: {}. Give each its task's code, in a column "
            "task_code or as its description.",
        ),
    ):
        if jobs.height:
            count = format(jobs["intervention_id"].n_unique(), ",")
            named = "; ".join(
                f"{job['component']} of {job['asset_id']} ({place_of(job)})" for job in jobs.head(_NAMED).to_dicts()
            )
            yield "warning", topic, f"{message.format(count)} Among them: {named}. core.completions has them all."


def about_unknown_starts(due: pl.LazyFrame) -> Iterator[Notice]:
    listed = due.filter("is_last_done_unknown", ~IS_ROUTINE, ~pl.col("seems_gone"))
    unknown = listed.select("asset_id", "name", "is_critical").collect()
    for level, is_critical, kind in (("warning", True, "safety or legal task"), ("note", False, "other task")):
        rows = unknown.filter(is_critical=is_critical)
        if rows.height:
            yield (
                level,
                "last_done",
                f'{counted(rows.height, f"{kind} is", f"{kind}s are")} marked "last done unknown": '
                f"{some(rows['name'], _NAMED)}, on {some(rows['asset_id'])}. Each counts from commissioning or from "
                "the log's start. Give the day on which it was last done in a last_done sheet, as in "
                "templates/last_done.xlsx.",
            )


def about_models(tasks: pl.DataFrame, assets: pl.DataFrame) -> Iterator[Notice]:
    if tasks["models"].count() and (names := some(assets.filter("in_service", pl.col("model").is_null())["asset_id"])):
        yield (
            "warning",
            "programme",
            f"The programme has tasks by model, and the register gives no model for {names}. Such a vehicle gets every "
            "model's safety and legal tasks at their strictest, and none of their others. Fill in its model.",
        )


def about_fitment(tasks: pl.DataFrame, assets: pl.DataFrame, jobs: pl.LazyFrame) -> Iterator[Notice]:
    """A model that is spelled otherwise in the register than in the programme leaves a vehicle without its tasks."""
    if tasks.select(IS_FOR_ALL.all()).item():
        return
    running = assets.filter("in_service")
    own = on_vehicles(tasks.select("code", "models", "assets", "is_critical"), running)
    cure = "Compare the register's models with the programme's columns models and assets."
    bare = running.join(own.filter("is_critical"), on="asset_id", how="anti", maintain_order="left")
    if tasks["is_critical"].any() and bare.height:
        yield "warning", "programme", f"The programme gives no safety or legal task to {some(bare['asset_id'])}. {cure}"
    stated = jobs.select("asset_id", "source_file", "source_sheet", "source_row", code="stated_codes")
    foreign = stated.drop_nulls(["asset_id", "code"]).explode("code").collect()
    foreign = foreign.join(running, on="asset_id", how="semi", maintain_order="left")
    foreign = foreign.join(own, on=["asset_id", "code"], how="anti", maintain_order="left")
    if foreign.height:
        yield (
            "warning",
            "programme",
            f"The log has the task {some(foreign['code'])} on {some(foreign['asset_id'])}, but the programme does not "
            f"give it to those vehicles, so it is not planned for them. First: {place_of(foreign.row(0, named=True))}. "
            f"{cure}",
        )


def about_partial_jobs(done: pl.DataFrame, due: pl.LazyFrame, jobs: pl.LazyFrame) -> Iterator[Notice]:
    """Where too few jobs give a position, a component has one clock for the whole vehicle."""
    pooled = jobs.filter(pl.col("position").n_unique().over("component") > 2, pl.col("series_position").is_null())
    placed = pooled.drop_nulls("position").select("intervention_id", "component").collect()
    starts = due.filter("is_critical").select("asset_id", "code", "component", done_at="counted_from").collect()
    partial = done.join(placed, on=["intervention_id", "component"], how="semi", maintain_order="left")
    partial = partial.join(starts, on=["asset_id", "code", "component", "done_at"], how="semi", maintain_order="left")
    if partial.height:
        yield (
            "warning",
            "clocks",
            f"A job at one position restarts a safety or legal task for the whole vehicle, since too many jobs on "
            f"{some(partial['component'])} give no position. It does so on {some(partial['asset_id'])}. First: "
            f"{place_of(partial.row(0, named=True))}. Check that the other positions were done too, or fill in the "
            "position of every job.",
        )


def about_synonyms(unknown_codes: list[str]) -> Iterator[Notice]:
    for code in unknown_codes:
        yield (
            "warning",
            "settings",
            f'fleetlife.toml: no task has the code "{code}" under [synonyms.task_code], so its wordings restart '
            "nothing. Correct it to a code in mart.maintenance_tasks.",
        )


def recent_changes(changes: pl.DataFrame, as_of: date) -> pl.DataFrame:
    return changes.filter(pl.col("noticed_on") > as_of - timedelta(_NEWS_DAYS))


def about_revisions(changes: pl.DataFrame, as_of: date) -> Iterator[Notice]:
    recent = recent_changes(changes, as_of)
    for level, is_looser, heading in (
        ("warning", True, "The revised programme loosens safety or legal limits. Check that this is approved:"),
        ("note", False, "The programme was revised:"),
    ):
        if rows := recent.filter(loosens_safety=is_looser).to_dicts():
            listed = " ".join(map(_in_words, rows[:_CHANGES_NAMED]))
            yield level, "revision", f"{heading} {listed} audit.programme_changes has every change."


def _in_words(change: dict[str, Any]) -> str:
    if change["field"] is None:
        return f"{change['name']} was {change['change']} ({place_of(change)})."
    before, after = (change[side] or "none" for side in ("before", "after"))
    return f"{change['name']} had {change['field']} {before}, and now has {after} ({place_of(change)})."
