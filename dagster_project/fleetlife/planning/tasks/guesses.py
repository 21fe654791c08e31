"""Which tasks a job probably did, where it states none. A guess restarts no safety or legal task.

The exception is a job with no description, whose kind is all that there is to read.
"""

from collections.abc import Callable

import polars as pl

from fleetlife.life.exposure.events import IS_STATED_RENEWAL
from fleetlife.planning.tasks.programme import renews, rough_days

Keys = Callable[[pl.Series], pl.Series]
"""Gives texts that differ only in case, accents or spacing the same key."""

_WORK = pl.col("work_done")
_KIND_AND_PART = pl.format("{} of {}", "task", "component")


def for_matching(tasks: pl.DataFrame) -> pl.DataFrame:
    """One row per code and component, with names that no column of a job has."""
    return (
        tasks.with_columns(pl.col("is_critical").any().over("code", "component"), days=rough_days())
        .sort("days", "task_id", nulls_last=True)
        .unique(["code", "component"], keep="first", maintain_order=True)
        .select(
            *("code", "component", "task", "follows_life", "is_first_check", "is_critical", "quantity", "days"),
            is_of_vehicle="is_whole_asset",
            wording="description",
            work_of_task="work_done",
        )
    )


def guessed_tasks(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """`job`, `code` and `basis`, by the words or else the kind of each job. `tasks` are `for_matching`."""
    jobs = jobs.filter(pl.col("task_reading").is_null(), pl.col("renewal_basis") != "parent")
    named = _named(jobs.drop_nulls("description"), tasks, keys)
    by_kind = _by_kind(jobs.join(named, on="job", how="anti").join(tasks, on="component"))
    return pl.concat([named.with_columns(basis=pl.lit("named")), by_kind.with_columns(basis=pl.lit("kind"))])


def is_whole_series() -> pl.Expr:
    """A renewal of one part of several, where the log's positions are of no use, renews not all of them."""
    is_failure = pl.col("kind") == "corrective"
    one_of_several = (pl.col("quantity") > 1).fill_null(False) & is_failure
    is_unplaced = pl.col("series_position").is_null() & (pl.col("position").is_not_null() | is_failure)
    is_one_position = is_unplaced & (pl.col("renewal_basis") != "parent") & pl.col("has_several_positions")
    return ~pl.col("position_unknown") & ~one_of_several & ~is_one_position


def restarted_by_renewal(jobs: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """A new part restarts every task. A restored one restarts its checks, and never a limit on its whole life.

    A whole vehicle has only its overhaul restarted, and only by a job that speaks of one.
    """
    is_new_part = (_WORK == "exchange") | (pl.col("renewal_basis") == "setting")
    only_restored = (_WORK == "restoration").fill_null(False)
    is_usual_renewal = pl.col("follows_life") & ~(only_restored & (pl.col("task") == "replacement"))
    is_overhaul = only_restored & pl.col("description").is_not_null() & pl.col("task_reading").is_null()
    of_vehicle = is_usual_renewal & (pl.col("kind") == "preventive") & is_overhaul
    restarts = pl.when("is_of_vehicle").then(of_vehicle).otherwise(is_new_part | is_usual_renewal | ~renews())
    pairs = jobs.filter(IS_STATED_RENEWAL).join(tasks, on="component")
    return pairs.filter(is_whole_series(), restarts).select("job", "code", basis=pl.lit("renewal"))


def _named(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """A task goes by its description, its kind, or its kind and part. A shared name means the most frequent."""
    wordings = (pl.col("wording"), pl.col("task"), _KIND_AND_PART)
    names = pl.concat(tasks.select("code", "component", key=wording) for wording in wordings).drop_nulls()
    names = names.with_columns(key=keys(names["key"])).unique(["component", "key"], keep="first", maintain_order=True)
    exact = _phrases(jobs, keys).join(names, on=["component", "key"]).select("job", "code")

    within = _named_within(jobs.join(exact, on="job", how="anti"), tasks, keys)
    found = pl.concat([exact, within]).unique().join(jobs, on="job").join(tasks, on=["code", "component"])
    return found.filter(~renews() | (~is_renewal_denied() & is_whole_series())).select("job", "code")


def is_renewal_denied() -> pl.Expr:
    return ~pl.col("renews") & (pl.col("renewal_basis") == "renewed")


def _named_within(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """The checks and servicings whose whole words stand in a description that states such work.

    "Visual inspection, all well" names the longer of the tasks "Visual inspection" and "Inspection".
    """

    def words(texts: pl.Series) -> pl.Series:
        return keys(("/" + texts + "/").str.replace_all(r"[\W_]+", "/"))

    lesser = tasks.filter(~renews()).with_columns(
        work_done=pl.when(pl.col("task") == "servicing").then("task").otherwise(pl.lit("check"))
    )
    by_kind = lesser.unique(["component", "task"], keep="first", maintain_order=True).with_columns(
        wording=_KIND_AND_PART
    )
    names = pl.concat([lesser.drop_nulls("wording"), by_kind])
    names = names.select("code", "component", "work_done", name=words(names["wording"]))
    jobs = jobs.filter(_WORK.is_in(["check", "servicing"]))
    found = (
        jobs.select("job", "component", "work_done", key=words(jobs["description"]))
        .join(names.unique(["component", "name"], keep="first"), on=["component", "work_done"])
        .filter(pl.col("key").str.contains(pl.col("name").str.strip_suffix("/") + "(?:s|ed)?/"))
    )
    in_longer = found.join(found, on="job").filter(
        pl.col("name_right").str.contains(pl.col("name"), literal=True), pl.col("name_right") != pl.col("name")
    )
    return found.join(in_longer, on=["job", "code"], how="anti").select("job", "code")


def _phrases(jobs: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """A description whole, and in the parts between semicolons. A closing bracket may only say where work was done."""
    whole = jobs.select("job", "component", "work_done", key="description")
    parts = whole.filter(pl.col("key").str.contains(r"[;(]")).with_columns(pl.col("key").str.split(";")).explode("key")
    unplaced = parts.drop_nulls("work_done").with_columns(pl.col("key").str.replace(r"\([^)]*\)\s*$", ""))
    phrases = pl.concat([whole, parts, unplaced])
    return phrases.with_columns(key=keys(phrases["key"].str.strip_chars()))


def _by_kind(pairs: pl.DataFrame) -> pl.DataFrame:
    """A job that names no task counts only for the most frequent of its kind, so that a look cannot pass for a test."""
    is_unworded = ~pl.col("is_critical") | pl.col("description").is_null()
    is_look = (pl.col("kind") == "inspection") & pl.col("is_first_check") & is_unworded
    was_serviced = (pl.col("kind") == "servicing") | ((pl.col("kind") == "preventive") & (_WORK == "servicing"))
    is_servicing = pl.col("task") == "servicing"
    first_servicing = pl.col("code").sort_by(~is_servicing, "days", "code", nulls_last=True).first().over("component")
    is_any_servicing = pl.col("wording").is_null() & (_WORK == "servicing")
    is_service = was_serviced & is_servicing & (pl.col("code") == first_servicing) & (is_unworded | is_any_servicing)
    return pairs.filter(is_look | is_service).select("job", "code")
