"""Signs that the observation period is not the one that the logs cover, so that idle time passes for sound running."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from fleetlife.errors import place
from fleetlife.intake.cleaning.ledger import SHEET
from fleetlife.intake.cleaning.names import UNSPECIFIED
from fleetlife.notice import Notice

STALE_DAYS = 60
_LONG_SILENCE_DAYS = 180
# By chance alone, even a long log has no gap of this many times its mean.
_USUAL_GAPS_IN_A_SILENCE = 20
_FEWEST_JOBS = 10
_UNCOVERED_DAYS = 60
_UNCOVERED_SHARE = 0.2
# A log is taken to have stopped, or not begun, if this many jobs were to be expected where it has none.
_JOBS_MISSED = 5


def about_observation(observation: pl.DataFrame, jobs: pl.DataFrame, as_of: date) -> Iterator[Notice]:
    period = observation.row(0, named=True)
    if jobs["asset_id"].count() and (stale_days := (as_of - period["last_day"]).days) > STALE_DAYS:
        yield (
            "warning",
            "stale",
            f"The observation ends on {period['last_day']}, {stale_days:,} days before {as_of}. "
            "Later work is unknown to the plan, so every part is taken to have aged since then. Add the newer log, "
            f"or plan from the log's end with --as-of {period['last_day']}.",
        )


def about_silence(observation: pl.DataFrame, jobs: pl.DataFrame) -> Iterator[Notice]:
    """A mistyped year, or a period set wider than the log, would pass for running with no failure."""
    on_assets = jobs.select("asset_id", "failed_at").drop_nulls()
    if on_assets.is_empty():
        return
    moments = pl.concat([observation["started_at"], on_assets["failed_at"], observation["ended_at"]]).sort()
    gaps = moments.diff().dt.total_days().fill_null(0)
    longest = gaps.arg_max() or 0
    usual_gap = (gaps.sum() - gaps[longest]) / len(gaps)
    if (
        gaps[longest] > max(_LONG_SILENCE_DAYS, _USUAL_GAPS_IN_A_SILENCE * usual_gap)
        and on_assets.height >= _FEWEST_JOBS
    ):
        yield (
            "warning",
            "gap",
            f"No job is logged from {moments[longest - 1]:%Y-%m-%d} to {moments[longest]:%Y-%m-%d}, "
            "and that counts as running with no failure. If a year is mistyped or a file is missing, correct it, "
            "or set start and end under [observation].",
        )


def about_set_period(observation: pl.DataFrame, jobs: pl.DataFrame, today: date) -> Iterator[Notice]:
    period = observation.row(0, named=True)
    where = "fleetlife.toml: under [observation],"
    days = pl.col("failed_at").dt.date()
    first, last = jobs.select(first=days.min(), last=days.max()).row(0)
    if period["end_is_set"] and period["last_day"] > today:
        yield (
            "warning",
            "settings",
            f"{where} end {period['last_day']} is in the future, and the days until then count as running with no "
            "failure. Set it to the last day that the log covers.",
        )
    if last and period["start_is_set"] and period["first_day"] > last:
        yield (
            "warning",
            "settings",
            f"{where} start {period['first_day']} is after the last job, on {last}, so no job counts. Correct it.",
        )
    if first and period["end_is_set"] and period["last_day"] < first:
        yield (
            "warning",
            "settings",
            f"{where} end {period['last_day']} is before the first job, on {first}, so no job counts. Correct it.",
        )


def about_coverage(jobs: pl.DataFrame, assets: pl.DataFrame) -> Iterator[Notice]:
    """Logs of different components, or of different assets, that cover different periods."""
    sheets = jobs.group_by(SHEET).agg(
        pl.col("component", "asset_id").drop_nulls().unique(),
        first=pl.col("failed_at").min(),
        last=pl.col("failed_at").max(),
        jobs=pl.len(),
    )
    if sheets.height < 2:
        return
    sheets = sheets.sort(SHEET).with_row_index("sheet")
    observed = (
        sheets.select("sheet", "asset_id")
        .explode("asset_id")
        .join(assets, on="asset_id")
        .group_by("sheet")
        .agg(pl.col("observed_from").min(), pl.col("observed_to").max())
    )
    start, end = pl.col("observed_from"), pl.col("observed_to")
    whole = (end - start).dt.total_days()
    covered = (pl.min_horizontal("last", end) - pl.max_horizontal("first", start)).dt.total_days()
    uncovered = whole - covered
    for key, subject in (("component", "components"), ("asset_id", "assets")):
        linked = sheets.join(observed, on="sheet").join(_linked_sheets(sheets, key), on="sheet").sort("sheet")
        logs = linked.group_by("log", maintain_order=True).agg(
            pl.col(SHEET).first(), pl.min("first"), pl.max("last"), pl.sum("jobs"), start.min(), end.max()
        )
        short = logs.filter(
            uncovered > pl.max_horizontal(_UNCOVERED_DAYS, _UNCOVERED_SHARE * whole),
            (pl.col("jobs") - 1) * uncovered >= _JOBS_MISSED * covered,
            pl.col("jobs") > 1,
        )
        if logs.height > 1 and not short.is_empty():
            log = short.row(0, named=True)
            others = f" So it is with {short.height - 1} more logs." if short.height > 1 else ""
            yield (
                "warning",
                "coverage",
                f"{place(log['source_file'], log['source_sheet'])}: the log of its {subject} runs from "
                f"{log['first']:%Y-%m-%d} to {log['last']:%Y-%m-%d}, but they count as observed from "
                f"{log['observed_from']:%Y-%m-%d} to {log['observed_to']:%Y-%m-%d}, which overstates their lives."
                f"{others} Set start and end under [observation] to the period that all logs cover, "
                "or give each log its own depot.",
            )
            return


def _linked_sheets(sheets: pl.DataFrame, key: str) -> pl.DataFrame:
    """`sheet` and `log`: sheets that share a value of `key`, directly or through others, are parts of one log."""
    links = sheets.select("sheet", key, log="sheet").explode(key).filter(pl.col(key) != UNSPECIFIED)
    while True:
        merged = links.with_columns(pl.col("log").min().over(key)).with_columns(pl.col("log").min().over("sheet"))
        if merged["log"].equals(links["log"]):
            return links.select("sheet", "log").unique()
        links = merged
