"""The tasks to plan: the depot's own programme, and a default task for each component that it leaves out."""

import polars as pl

from fleetlife.planning.tasks.codes import items_of, made_code, task_name
from fleetlife.sheet_kinds import CHOICES, INTERVALS

TASKS = CHOICES["task"]
RENEWING = ("restoration", "replacement")

# A tram's usual running.
_ROUGH_KM_PER_DAY = 150
_ROUGH_HOURS_PER_DAY = 12
_SAME_TASK = ["code", "component", "task", "description", "models", "assets", "includes", *INTERVALS]
_CHECK_FIGURES = ["pf_interval_km", "pf_interval_days", "max_unavailability"]
_ANSWERS = {"SSI": "affects_safety", "MSI": "affects_operation", "ESI": "affects_cost"}
_TASK_OF_WORK = {"check": "inspection", "servicing": "servicing", "restoration": "restoration"}


def rcm_class() -> pl.Expr:
    """A component's class: the gravest that any of its rows states, or that a yes among its answers implies."""
    return _gravest_class("component")


def _gravest_class(*among: str) -> pl.Expr:
    return pl.coalesce(
        pl.when(((pl.col("rcm_class") == name) | pl.col(answer)).any().over(among)).then(pl.lit(name))
        for name, answer in _ANSWERS.items()
    )


def _class_of_task() -> pl.Expr:
    """The visits of a whole vehicle share no part, so one that answers for itself has its own class."""
    answers = (pl.col("rcm_class").is_not_null() | pl.col("affects_safety").is_not_null()).all().over("code")
    is_own = pl.col("is_whole_asset") & pl.col("has_code") & answers
    return pl.when(is_own).then(_gravest_class("code")).otherwise(rcm_class())


def is_critical() -> pl.Expr:
    """For rows of core.programme: a safety or legal task."""
    return (pl.col("legal") | (_class_of_task() == "SSI")).fill_null(False)


def renews() -> pl.Expr:
    """The task renews its part. The others are checks and servicing."""
    return pl.col("task").is_in(RENEWING)


def rough_days() -> pl.Expr:
    """Only to rank a distance against a time."""
    return pl.min_horizontal(
        pl.col("interval_km") / _ROUGH_KM_PER_DAY,
        "interval_days",
        pl.col("interval_meter_hours") / _ROUGH_HOURS_PER_DAY,
    )


def own_tasks(programme: pl.DataFrame) -> pl.DataFrame:
    """One row per task of core.programme that applies, with its component's class, zone and failure cost filled in."""
    limited = rough_days().is_not_null()
    priced, assumed = pl.col("preventive_cost").is_not_null(), pl.col("task_assumed")
    is_check = pl.any_horizontal(pl.col(_CHECK_FIGURES).is_not_null())
    is_task = ~assumed | limited | priced | is_check | pl.col("has_code")
    is_visit = pl.col("has_code") & (pl.col("is_whole_asset") | pl.col("includes").is_not_null())
    likely_task = pl.coalesce(
        pl.when("has_code").then(pl.col("work_done").replace_strict(_TASK_OF_WORK, default=None)),
        pl.when(is_visit | (is_check & ~limited)).then(pl.lit("inspection")),
        pl.lit("replacement"),
    )
    return (
        programme.with_columns(
            *(
                pl.col(name).fill_null(pl.col(name).drop_nulls().first().over("component"))
                for name in ("zone", "parent")
            ),
            pl.col("failure_cost").fill_null(pl.col("failure_cost").max().over("component")),
            rcm_class=_class_of_task(),
            task_assumed=pl.col("task").is_null(),
            is_default=False,
        )
        # Beside rows that name tasks, one with no task, limit or price only describes its component.
        .filter(pl.col("applicable").fill_null(True), is_task | assumed.all().over("component"))
        .with_columns(pl.col("task").fill_null(likely_task), task_assumed=assumed & ~is_visit)
        # The last of a task's repeated rows holds, but it cannot loosen a limit that another gives.
        .with_columns(
            pl.col("legal").max().over(_SAME_TASK),
            pl.col(_CHECK_FIGURES).min().over(_SAME_TASK),
            pl.when(pl.col("^tolerance_.*$").is_not_null().all().over(_SAME_TASK)).then(
                pl.col("^tolerance_.*$").min().over(_SAME_TASK)
            ),
        )
        .unique(_SAME_TASK, keep="last", maintain_order=True)
        .pipe(_completed)
    )


def _completed(tasks: pl.DataFrame) -> pl.DataFrame:
    """A whole vehicle may be overhauled, but is never replaced."""
    overhaul = pl.col("task").replace("replacement", "restoration")
    return tasks.with_columns(
        task=pl.when("is_whole_asset").then(overhaul).otherwise("task"),
        is_critical=(pl.col("legal") | (pl.col("rcm_class") == "SSI")).fill_null(False),
        uses_spare=pl.col("uses_spare").fill_null(renews() & ~pl.col("is_whole_asset")),
    ).with_columns(name=task_name())


def programme_tasks(
    programme: pl.DataFrame, components: pl.Series, means: pl.DataFrame, not_parts: list[str]
) -> pl.DataFrame:
    """The programme's own tasks and the default ones. The components in `not_parts` stand for a whole vehicle.

    `follows_life` marks the one task of a component that its fitted life may set: the most frequent that renews it.
    """
    left_out = components.filter(~components.is_in(programme["component"].implode())).unique().to_frame("component")
    defaults = pl.concat([programme.clear(), left_out], how="diagonal").with_columns(
        code=pl.Series([made_code(name, "replacement") for name in left_out["component"]], dtype=pl.String),
        task=pl.lit("replacement"),
        is_whole_asset=pl.col("component").is_in(not_parts),
        is_default=True,
        **dict.fromkeys(("has_code", "task_assumed"), False),
    )
    order = pl.col("task").replace_strict({name: rank for rank, name in enumerate(TASKS)}, return_dtype=pl.Int8)
    code = pl.col("code")
    return (
        pl.concat([own_tasks(programme), _completed(defaults)], how="diagonal_relaxed")
        .sort("component", renews(), rough_days(), order, nulls_last=True, maintain_order=True)
        .with_columns(
            follows_life=renews() & (code == code.filter(renews()).first().over("component")),
            is_included=code.is_in(items_of("includes").list.explode().drop_nulls().implode()),
            is_first_check=~renews() & (code == code.first().over("component")),
        )
        .sort("component", order, maintain_order=True)
        .with_columns(variant=pl.int_range(1, pl.len() + 1).over("component", "task"))
        .with_row_index("task_id", offset=1)
        .join(means, on="component", how="left", maintain_order="left")
    )
