"""Which tasks each job did, or made needless by renewing the part. Only a statement restarts a safety or legal task."""

from dataclasses import dataclass

import polars as pl

from fleetlife.life.exposure.events import on_parts, renewals_by_parents
from fleetlife.planning.tasks import guesses
from fleetlife.planning.tasks.fitment import inclusions, on_vehicles
from fleetlife.planning.tasks.programme import renews

JOB_COLUMNS = (
    "intervention_id", "asset_id", "component", "position", "series_position", "position_unknown", "failed_at", "kind",
    "description", "work_done", "renews", "renewal_basis", "is_renewal_stated", "stated_codes", "task_reading",
    "is_whole_asset", "back_at", "source_file", "source_sheet", "source_row",
)  # fmt: skip

_THOROUGH = ("exchange", "restoration")


@dataclass(frozen=True)
class Fleet:
    vehicles: pl.DataFrame
    """asset_id and model."""
    parts: pl.DataFrame
    """From `parts_with_tasks`."""
    within: pl.DataFrame
    """Each assembly as `parent`, with every `component` in it."""


def needs_evidence() -> pl.Expr:
    """A renewal that is only assumed does not restart such a task."""
    return pl.col("is_critical") | pl.col("repairs_keep_age")


def counts_from_jobs() -> pl.Expr:
    """The other tasks count from the part's age, unless a later job states that they were done."""
    return (
        ~pl.col("follows_life")
        | needs_evidence()
        | pl.col("is_whole_asset")
        | (pl.col("quantity") > 1).fill_null(False)
    )


def parts_with_tasks(series: pl.LazyFrame, components: pl.Series, assets: pl.DataFrame) -> pl.DataFrame:
    """These components' series. One that the log never names is on every asset, with no position."""
    logged = series.filter(pl.col("component").is_in(components.implode())).collect()
    unlogged = components.unique().to_frame().join(logged, on="component", how="anti")
    return pl.concat([logged, unlogged.join(assets.select("asset_id"), how="cross")], how="diagonal")


def numbered(jobs: pl.DataFrame) -> pl.DataFrame:
    """Adds what the matching needs to rows of core.interventions."""
    return jobs.with_columns(
        job=pl.int_range(pl.len()), has_several_positions=pl.col("position").n_unique().over("component") > 2
    )


def completions(
    jobs: pl.DataFrame, last_done: pl.DataFrame, tasks: pl.DataFrame, fleet: Fleet, keys: guesses.Keys
) -> pl.DataFrame:
    """One row per job, task and position that it restarts.

    An inspection that restarts none has a row with no task. So has any other job on a safety or legal item, unless it
    was servicing and the item has no servicing task.
    """
    matched = guesses.for_matching(tasks)
    jobs = numbered(pl.concat([_with_overhauls(jobs, tasks), _as_jobs(last_done)], how="diagonal"))
    done = _tasks_done(jobs, matched, inclusions(tasks, fleet.vehicles), keys)
    done = _placed(done, jobs, matched, fleet.parts)
    renewed = _tasks_of_renewed_parts(jobs, done, matched, fleet)
    own = on_vehicles(
        tasks.select("task_id", "code", "component", "task", "is_critical", "models", "assets"), fleet.vehicles
    )
    found = (
        pl.concat([done.select(renewed.columns), renewed])
        .join(own.unique(["asset_id", "code", "component"], keep="first"), on=["asset_id", "code", "component"])
        .filter(pl.col("is_stated") | ~pl.struct("code", "component").is_in(_critical(matched)))
        .sort("is_stated", pl.col("basis") != "renewal", descending=True, maintain_order=True)
        .unique(["job", "code", "component", "series_position"], keep="first", maintain_order=True)
    )
    idle = _worth_listing(jobs, matched).join(found, on="job", how="anti").select("job", "component", "series_position")
    return (
        pl.concat([found.drop("asset_id"), idle], how="diagonal")
        .join(jobs.drop("component", "position", "series_position"), on="job")
        .join(_longest_stops(found, tasks), on="job", how="left")
        .with_columns(done_at=_released_at())
        .rename({"failed_at": "began_at", "series_position": "position"})
        .with_columns(is_named=pl.col("basis").eq_missing("named"))
        .sort("intervention_id", "job", "component", "position", "task_id")
    )


def _longest_stops(done: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    stops = tasks.group_by("code").agg(pl.min("stop_days")).drop_nulls()
    return done.join(stops, on="code").group_by("job").agg(pl.max("stop_days"))


def _released_at() -> pl.Expr:
    """A job with `stop_days` counts from the return, up to that many days. A mistyped return so gains no more."""
    planned_end = pl.col("failed_at") + pl.duration(days=pl.col("stop_days").ceil())
    is_stop = pl.col("back_at").is_not_null() & pl.col("stop_days").is_not_null()
    return pl.when(is_stop).then(pl.min_horizontal("back_at", planned_end)).otherwise("failed_at")


def _critical(tasks: pl.DataFrame) -> pl.Series:
    return tasks.filter("is_critical").select(pl.struct("code", "component")).to_series().implode()


def _with_overhauls(jobs: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """A planned job that states no work is a restoration, if that is the programme's usual renewal of its component."""
    overhauled = tasks.filter("follows_life", ~pl.col("is_whole_asset"), task="restoration")["component"].implode()
    is_overhaul = pl.col("component").is_in(overhauled) & (pl.col("renewal_basis") == "kind") & pl.col("renews")
    return jobs.with_columns(pl.col("work_done").fill_null(pl.when(is_overhaul).then(pl.lit("restoration"))))


def _as_jobs(last_done: pl.DataFrame) -> pl.DataFrame:
    return last_done.select(
        *("asset_id", "source_file", "source_sheet", "source_row"),
        failed_at="last_done_on",
        done_at_km="last_done_km",
        stated_codes=pl.concat_list("code"),
        task_reading=pl.lit("last_done"),
        renewal_basis=pl.lit("kind"),
        **dict.fromkeys(("position_unknown", "renews", "is_renewal_stated"), False),
    )


def _tasks_done(jobs: pl.DataFrame, tasks: pl.DataFrame, includes: pl.DataFrame, keys: guesses.Keys) -> pl.DataFrame:
    """`job`, `code`, `basis` and `is_stated`, with the tasks that those include."""
    basis = pl.when(pl.col("task_reading") == "last_done").then("task_reading").otherwise(pl.lit("named"))
    stated = jobs.drop_nulls("stated_codes").select("job", code="stated_codes", basis=basis, is_stated=True)
    blank = jobs.filter(pl.col("description").is_null())["job"].implode()
    guessed = guesses.guessed_tasks(jobs, tasks, keys).with_columns(is_stated=pl.col("job").is_in(blank))
    direct = pl.concat([stated.explode("code"), guessed])
    included = (
        direct.rename({"code": "visit"})
        .join(jobs.select("job", "asset_id"), on="job")
        .join(includes, on=["asset_id", "visit"])
        .select("job", "code", basis=pl.lit("included"), is_stated=pl.col("is_stated") & (pl.col("basis") != "kind"))
    )
    return pl.concat([direct, included])


def _placed(done: pl.DataFrame, jobs: pl.DataFrame, tasks: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Each as a job on the task's component. A job at a position does another part's task only within that position."""
    pairs = done.join(jobs.rename({"component": "job_component"}), on="job").join(tasks, on="code")
    is_own = pl.col("component").eq_missing(pl.col("job_component")) & ~pl.col("is_of_vehicle")
    # Where rows of several parts share a code, a job on one of those parts does only that part's row.
    pairs = pairs.filter(is_own | ~is_own.any().over("job", "code"))
    is_placed = ~is_own & pl.col("position").is_not_null() & ~pl.col("is_of_vehicle")
    is_sure = ~renews() | (guesses.is_whole_series() & ~guesses.is_renewal_denied())
    everywhere = pairs.filter(~is_own, ~is_placed, ~pl.col("position_unknown") | pl.col("is_of_vehicle"))
    return pl.concat(
        [
            pairs.filter(is_own, is_sure),
            on_parts(pairs.filter(is_placed), parts),
            everywhere.with_columns(series_position=pl.lit(None, pl.String)),
        ]
    )


def _tasks_of_renewed_parts(jobs: pl.DataFrame, done: pl.DataFrame, tasks: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    """A part is renewed by a job on it, by a task that a visit did, or with the assembly that holds it."""
    is_elsewhere = pl.col("component").ne_missing(pl.col("job_component")) | (pl.col("basis") == "included")
    by_tasks = done.filter(
        is_elsewhere, ~pl.col("is_of_vehicle"), pl.col("work_of_task").is_in(_THOROUGH)
    ).with_columns(
        kind=pl.lit("preventive"),
        renews=True,
        renewal_basis=pl.lit("parent"),
        work_done="work_of_task",
        is_renewal_stated=pl.col("is_stated") & (pl.col("work_of_task") == "exchange"),
    )
    renewals = pl.concat([jobs.filter("renews"), by_tasks.select(jobs.columns)])
    renewals = pl.concat([renewals, renewals_by_parents(renewals, fleet.parts, fleet.within)])
    rows = renewals.rename({"job": "of_job"}).with_row_index("job")
    found = guesses.restarted_by_renewal(rows, tasks).join(rows, on="job")
    return found.select(
        *("asset_id", "component", "series_position", "code", "basis"), job="of_job", is_stated="is_renewal_stated"
    )


def _worth_listing(jobs: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    critical = tasks.filter("is_critical", ~pl.col("is_of_vehicle"))
    on_critical = pl.col("component").is_in(critical["component"].implode())
    on_serviced = pl.col("component").is_in(critical.filter(task="servicing")["component"].implode())
    kind = pl.col("kind")
    has_visits = tasks.filter("is_of_vehicle", pl.col("days").is_not_null()).height > 0
    is_visit = pl.col("is_whole_asset") & (kind != "corrective") & has_visits
    return jobs.filter((kind == "inspection") | (on_critical & (kind != "servicing")) | on_serviced | is_visit)
