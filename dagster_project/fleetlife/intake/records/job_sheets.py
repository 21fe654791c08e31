"""What maintenance systems mean by a job's kind and dates."""

from collections.abc import Collection

import polars as pl

from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.text import any_of, clean, name_key, on_distinct
from fleetlife.intake.values.dates import has_time
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.sheet_kinds import TIME_OF_DATE

# Letters alone may be a denial, as in "NON-PREVENTIVE", unless a space stands on each side of the dash.
_CODE_BEFORE = r"^(?:[A-Za-z]{0,4}\d{1,3} ?[-–:/ ]|[A-Z]{1,2}(?: [-–/]|:)) ?"
_CODE_AFTER = r" ?(?:\(|[-–] )(?:[A-Za-z]{0,4}\d{1,3}|[A-Z]{1,2})\)?$"
IS_FAILURE = pl.col("kind").fill_null("corrective") == "corrective"
"""A job with no kind counts as a failure."""
_PLANNED = pl.col("kind") != "corrective"
_STARTED, _RETURNED = pl.col("repair_started_at"), pl.col("returned_at")


def has_no_real_order(vocabulary: Vocabulary) -> pl.Expr:
    return pl.col("work_order").str.contains(rf"(?i)^(?:0+|{any_of(vocabulary.words['no_order'])})$")


def without_codes(kinds: pl.Series, known: Collection[str]) -> pl.Series:
    """Of "PM01 - Corrective" or "Corrective (CM)", the words count. `known` has the keys of the known kinds."""

    def words_of(cell: pl.Expr) -> pl.Expr:
        words = clean(cell).str.replace(_CODE_BEFORE, "").str.replace(_CODE_AFTER, "")
        is_known, has_known_words = (name_key(text).is_in(list(known)) for text in (clean(cell), words))
        return pl.when(~is_known & has_known_words).then(words).otherwise(cell)

    return on_distinct(kinds, words_of)


def with_times_of_day(jobs: pl.DataFrame) -> pl.DataFrame:
    """A stamp that has its own time keeps it."""
    return jobs.with_columns(
        pl.when(~has_time(pl.col(day)), pl.col(time).is_not_null())
        .then(pl.col(day) + pl.col(time))
        .otherwise(day)
        .alias(day)
        for day, time in TIME_OF_DATE.items()
    )


def with_returns_past_midnight(jobs: pl.DataFrame) -> pl.DataFrame:
    """Where one date serves both times, a stop from 23:00 to 01:00 ends on the next day."""
    next_day = pl.when(pl.col("failed_at") > _RETURNED).then(_RETURNED.dt.offset_by("1d")).otherwise(_RETURNED)
    return jobs.with_columns(returned_at=pl.when(pl.col("returned_time").is_null()).then(_RETURNED).otherwise(next_day))


def in_true_order(jobs: pl.DataFrame, instants: dict[str, pl.Series], time_zone: str) -> pl.DataFrame:
    """When the clocks go back, an hour comes twice, and local times in it can be out of order.

    Such a time is put just after the one that it follows, and the job's downtime comes from the true instants.
    """
    local = pl.col("local")
    moments = pl.concat(
        jobs.select("asset_id", local=name, instant=instant, name=pl.lit(name), row=pl.int_range(pl.len()))
        for name, instant in instants.items()
    )
    is_twice = local.dt.replace_time_zone(time_zone, ambiguous="null", non_existent="null").is_null()
    repeated = moments.drop_nulls("instant").filter(is_twice).sort("instant")
    if repeated.is_empty():
        return jobs
    tick = pl.col("instant").rank("dense").cast(pl.Int64)
    ordered = ((local.dt.epoch("us") - tick).cum_max() + tick).over("asset_id").cast(pl.Datetime("us"))
    for (name,), moved in repeated.with_columns(local=ordered).group_by("name"):
        jobs = jobs.with_columns(jobs[str(name)].clone().scatter(moved["row"], moved["local"]))
    if not {"failed_at", "returned_at"} <= instants.keys():
        return jobs
    hours = (instants["returned_at"] - instants["failed_at"]).dt.total_seconds() / 3600
    is_touched = pl.int_range(pl.len()).is_in(repeated["row"].implode())
    return jobs.with_columns(pl.col("downtime_hours").fill_null(pl.when(is_touched & (hours >= 0)).then(hours)))


def with_planned_starts(
    jobs: pl.DataFrame, dated: SheetColumn | None, undated: pl.Expr, words: Vocabulary
) -> pl.DataFrame:
    """A planned job is raised weeks before the vehicle comes in, so under a report date it begins with the work."""
    is_vague = dated is not None and words.fields_named_by(dated.folded).get("failed_at", Tier.CLEAR) > Tier.CLEAR
    begins_with_work = _PLANNED & _STARTED.is_not_null() & (undated | (is_vague & (pl.col("failed_at") < _STARTED)))
    return jobs.with_columns(failed_at=pl.when(begins_with_work).then(_STARTED).otherwise("failed_at"))


def elapsed_hours(start: pl.Expr, end: pl.Expr, time_zone: str) -> pl.Expr:
    """The time that passed between two local times, across any change of the clocks."""

    def instant(moment: pl.Expr) -> pl.Expr:
        return moment.dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")

    return pl.coalesce(instant(end) - instant(start), end - start).dt.total_seconds() / 3600
