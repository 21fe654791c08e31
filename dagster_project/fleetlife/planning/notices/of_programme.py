"""Doubts about the programme and the decisions on it."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.errors import place_of
from fleetlife.notice import Notice

# Names that share so much of their letters may be two spellings of one.
_ALIKE_SHARE = 0.8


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
        yield "warning", "programme", f"{place_of(task)}: {task['name']}: {task['reason']}"
    for item in items.filter((pl.col("outcome") == "redesign") | pl.col("class_conflict")).to_dicts():
        yield "warning", "rcm", f"{item['component']}: {item['reason']}"
    dropped = pl.col("programme_km").is_not_null() & ~(pl.col("interval_km") <= pl.col("programme_km")).fill_null(False)
    by_data = intervals.filter(dropped, pl.col("rcm_class").is_null(), ~pl.col("is_decided"))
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
    unlogged = intervals.filter(
        ~pl.col("is_default"), ~pl.col("is_whole_asset"), ~pl.col("component").is_in(logged.unique().implode())
    )
    for task in unlogged.unique("component", keep="first", maintain_order=True).to_dicts():
        for alike in get_close_matches(task["component"].lower(), list(unlisted), n=1, cutoff=_ALIKE_SHARE):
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
            f"decisions.toml: the approval of {row['proposal_id']} for {row['name']} does "
            f"not apply, so the programme holds. {row['evidence']} Decide anew, or remove its entry.",
        )


def about_unlogged_renewals(tasks: pl.DataFrame) -> Iterator[Notice]:
    if components := some(tasks.filter("has_unlogged_renewals")["component"].sort()):
        yield (
            "warning",
            "completions",
            f"Parts run far past the programme's renewal, and the log shows few or no such renewals: {components}. If "
            "they are done but not logged, the fitted lives are too long, and parts seem overdue that are not. Add "
            "the planned jobs to the inbox.",
        )
