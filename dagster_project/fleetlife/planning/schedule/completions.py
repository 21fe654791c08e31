"""Which tasks of the programme each job did, or made needless by renewing the part.

A safety or legal task restarts on nothing else, so every rule here asks for evidence.
"""

from collections.abc import Callable

import polars as pl

from fleetlife.life.exposure.events import IS_STATED_RENEWAL
from fleetlife.planning.intervals.programme import renews, rough_days

JOB_COLUMNS = (
    "intervention_id", "asset_id", "component", "position", "series_position", "position_unknown", "failed_at", "kind",
    "description", "work_done", "renews", "renewal_basis", "source_file", "source_sheet", "source_row",
)  # fmt: skip

Keys = Callable[[pl.Series], pl.Series]
"""Gives texts that differ only in case, accents or spacing the same key."""

_WORK = pl.col("work_done")
_IN_VISIT = pl.format("{} of {}", "task", "component")


def needs_evidence() -> pl.Expr:
    """A renewal that is only assumed does not restart such a task."""
    return pl.col("is_critical") | pl.col("repairs_keep_age")


def counts_from_jobs() -> pl.Expr:
    """The other tasks count from the part's age alone."""
    return ~pl.col("follows_life") | needs_evidence() | (pl.col("quantity") > 1).fill_null(False)


def parts_with_tasks(series: pl.LazyFrame, components: pl.Series, assets: pl.DataFrame) -> pl.DataFrame:
    """These components' series. One that the log never names is on every asset, with no position."""
    logged = series.filter(pl.col("component").is_in(components.implode())).collect()
    unlogged = components.unique().to_frame().join(logged, on="component", how="anti")
    return pl.concat([logged, unlogged.join(assets.select("asset_id"), how="cross")], how="diagonal")


def with_overhauls(jobs: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """A planned job that states no work is a restoration, if that is the programme's usual renewal of its component."""
    overhauled = tasks.filter("follows_life", task="restoration")["component"].implode()
    is_overhaul = pl.col("component").is_in(overhauled) & (pl.col("renewal_basis") == "kind")
    return jobs.with_columns(work_done=_WORK.fill_null(pl.when(is_overhaul).then(pl.lit("restoration"))))


def completions(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """One row per job and task that it restarts.

    An inspection that restarts none has a row with no task. So has any other job on a safety or legal item, unless it
    was servicing and the item has no servicing task.
    """
    jobs = jobs.with_row_index("job")
    tasks = tasks.select(
        *("task_id", "component", "task", "follows_life", "is_first_check", "is_critical", "quantity"),
        "is_whole_asset",
        days=rough_days(),
        wording="description",
    )
    named = _named(jobs, tasks, keys)
    pairs = jobs.join(tasks, on="component")
    found = pl.concat(
        [
            named.with_columns(basis=pl.lit("named")),
            _taken_as_done(pairs.join(named, on="job", how="anti")).with_columns(basis=pl.lit("kind")),
            _renewed(pairs).with_columns(basis=pl.lit("renewal")),
        ]
    ).unique(["job", "task_id"], keep="first", maintain_order=True)
    critical = tasks.filter("is_critical", ~pl.col("is_whole_asset"))
    on_critical = pl.col("component").is_in(critical["component"].implode())
    on_serviced = pl.col("component").is_in(critical.filter(task="servicing")["component"].implode())
    kind = pl.col("kind")
    idle = jobs.filter((kind == "inspection") | (on_critical & (kind != "servicing")) | on_serviced)
    return (
        pl.concat([found, idle.join(found, on="job", how="anti").select("job")], how="diagonal")
        .join(jobs.drop("position"), on="job")
        .join(tasks.select("task_id", "task"), on="task_id", how="left")
        .rename({"failed_at": "done_at", "series_position": "position"})
        .with_columns(is_named=pl.col("basis").eq_missing("named"))
        .sort("intervention_id", "component", "position", "task_id")
    )


def _is_whole_series() -> pl.Expr:
    """A renewal of one part of several, where the log's positions are of no use, renews not all of them."""
    unplaced = (
        pl.col("series_position").is_null() & pl.col("position").is_not_null() & (pl.col("renewal_basis") != "parent")
    )
    one_of_several = (pl.col("quantity") > 1).fill_null(False) & (pl.col("kind") == "corrective")
    return (
        ~pl.col("position_unknown")
        & ~one_of_several
        & ~(unplaced & (pl.col("position").n_unique().over("component") > 2))
    )


def _named(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """A task goes by its description, its type, or its wording in a visit. A shared name means the most frequent."""
    own = jobs.filter(pl.col("renewal_basis") != "parent").drop_nulls("description")
    tasks = tasks.sort("days", "task_id", nulls_last=True)
    wordings = (pl.col("wording"), pl.col("task"), _IN_VISIT)
    names = pl.concat(tasks.select("task_id", "component", key=wording) for wording in wordings).drop_nulls()
    names = names.with_columns(key=keys(names["key"])).unique(["component", "key"], keep="first", maintain_order=True)
    exact = _phrases(own, keys).join(names, on=["component", "key"]).select("job", "task_id")

    within = _named_within(own.join(exact, on="job", how="anti"), tasks, keys)
    found = pl.concat([exact, within]).unique().join(jobs, on="job").join(tasks, on="task_id")
    is_denied = ~pl.col("renews") & (pl.col("renewal_basis") == "renewed")
    return found.filter(~renews() | (~is_denied & _is_whole_series())).select("job", "task_id")


def _named_within(jobs: pl.DataFrame, tasks: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """The checks and servicings whose whole words stand in a description, as in "Crack test OK".

    "Crack test postponed" has them too, but it states no check. "Visual inspection OK" names the longer of the tasks
    "Visual inspection" and "Inspection".
    """

    def words(texts: pl.Series) -> pl.Series:
        return keys(("/" + texts + "/").str.replace_all(r"[\W_]+", "/"))

    lesser = tasks.filter(~renews()).with_columns(
        work_done=pl.when(pl.col("task") == "servicing").then("task").otherwise(pl.lit("check"))
    )
    in_visit = lesser.unique(["component", "task"], keep="first", maintain_order=True).with_columns(wording=_IN_VISIT)
    names = pl.concat([lesser.drop_nulls("wording"), in_visit])
    names = names.select("task_id", "component", "work_done", name=words(names["wording"]))
    jobs = jobs.filter(_WORK.is_in(["check", "servicing"]))
    found = (
        jobs.select("job", "component", "work_done", key=words(jobs["description"]))
        .join(names.unique(["component", "name"], keep="first"), on=["component", "work_done"])
        .filter(pl.col("key").str.contains(pl.col("name").str.strip_suffix("/") + "(?:s|ed)?/"))
    )
    in_longer = found.join(found, on="job").filter(
        pl.col("name_right").str.contains(pl.col("name"), literal=True), pl.col("name_right") != pl.col("name")
    )
    return found.join(in_longer, on=["job", "task_id"], how="anti").select("job", "task_id")


def _phrases(jobs: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    """A description whole, and in the parts between semicolons, with and without a position in brackets.

    The brackets may also hold "postponed". They are a position if they have the job's own, or if the job states work
    and the phrase has the wording of a visit.
    """
    whole = jobs.select("job", "component", "position", "work_done", key="description")
    parts = whole.filter(pl.col("key").str.contains(r"[;(]")).with_columns(pl.col("key").str.split(";")).explode("key")
    placed = parts.drop_nulls("position")
    placed = placed.with_columns(key=keys(placed["key"]).str.strip_suffix("(" + keys(placed["position"]) + ")"))
    is_lesser = pl.col("key").str.contains(r"(?i)^\s*(?:servicing|visual.check|inspection) of ") & _WORK.is_not_null()
    is_renewal = pl.col("key").str.contains(r"(?i)^\s*(?:restoration|replacement) of ")
    of_visit = parts.filter(is_lesser | (is_renewal & _WORK.is_in(["exchange", "restoration"])))
    of_visit = of_visit.with_columns(pl.col("key").str.replace(r"\([^)]*\)\s*$", ""))
    phrases = pl.concat([whole, parts, placed, of_visit])
    return phrases.with_columns(key=keys(phrases["key"].str.strip_chars()))


def _taken_as_done(pairs: pl.DataFrame) -> pl.DataFrame:
    """A job that names no task counts only for the most frequent of its kind, so that a look cannot pass for a test.

    Other words than a safety or legal task's own may mean other work.
    """
    is_unworded = ~pl.col("is_critical") | pl.col("description").is_null()
    is_look = (pl.col("kind") == "inspection") & pl.col("is_first_check") & is_unworded
    was_serviced = (pl.col("kind") == "servicing") | ((pl.col("kind") == "preventive") & (_WORK == "servicing"))
    is_servicing = pl.col("task") == "servicing"
    first_servicing = (
        pl.col("task_id").sort_by(~is_servicing, "days", "task_id", nulls_last=True).first().over("component")
    )
    is_any_servicing = pl.col("wording").is_null() & (_WORK == "servicing")
    is_service = was_serviced & is_servicing & (pl.col("task_id") == first_servicing) & (is_unworded | is_any_servicing)
    return pairs.filter(is_look | is_service).select("job", "task_id")


def _renewed(pairs: pl.DataFrame) -> pl.DataFrame:
    """A new part restarts every task. A restored one restarts its checks, and never a limit on its whole life."""
    basis = pl.col("renewal_basis")
    is_new_part = (_WORK == "exchange") | (basis == "setting")
    only_restored = (_WORK == "restoration").fill_null(False)
    is_usual_renewal = pl.col("follows_life") & ~(only_restored & (pl.col("task") == "replacement"))
    # A whole vehicle has only the tasks that are done on it.
    of_vehicle = is_usual_renewal & (pl.col("kind") == "preventive")
    restarts = pl.when("is_whole_asset").then(of_vehicle).otherwise(is_new_part | is_usual_renewal | ~renews())
    return pairs.filter(IS_STATED_RENEWAL, _is_whole_series(), restarts).select("job", "task_id")
