"""The tasks to plan: the depot's own programme, and a default task for each component that it leaves out."""

import polars as pl

from fleetlife.sheet_kinds import CHOICES

TASKS = CHOICES["task"]
RENEWING = ("restoration", "replacement")

# A tram's usual running.
_ROUGH_KM_PER_DAY = 150
_SAME_TASK = ["component", "task", "description", "interval_km", "interval_days"]
_CHECK_FIGURES = ["pf_interval_km", "pf_interval_days", "max_unavailability"]
_ANSWERS = {"SSI": "affects_safety", "MSI": "affects_operation", "ESI": "affects_cost"}


def rcm_class() -> pl.Expr:
    """A component's class: the gravest that any of its rows states, or that a yes among its answers implies."""
    return pl.coalesce(
        pl.when(((pl.col("rcm_class") == name) | pl.col(answer)).any().over("component")).then(pl.lit(name))
        for name, answer in _ANSWERS.items()
    )


def renews() -> pl.Expr:
    """The task renews its part. The others are checks and servicing."""
    return pl.col("task").is_in(RENEWING)


def rough_days() -> pl.Expr:
    """Only to rank a distance against a time."""
    return pl.min_horizontal(pl.col("interval_km") / _ROUGH_KM_PER_DAY, "interval_days")


def programme_tasks(
    programme: pl.DataFrame, components: pl.Series, means: pl.DataFrame, not_parts: list[str]
) -> pl.DataFrame:
    """One row per task that applies, with its component's class, zone and failure cost filled in.

    `follows_life` marks the one task of a component that its fitted life may set: the most frequent that renews it.
    The components in `not_parts` stand for a whole vehicle, which may be overhauled but is never replaced.
    """
    limited = pl.col("interval_km").is_not_null() | pl.col("interval_days").is_not_null()
    priced, assumed = pl.col("preventive_cost").is_not_null(), pl.col("task_assumed")
    is_check = pl.any_horizontal(pl.col(_CHECK_FIGURES).is_not_null())
    is_task = ~assumed | limited | priced | is_check
    likely_task = pl.when(is_check & ~limited).then(pl.lit("inspection")).otherwise(pl.lit("replacement"))
    own = (
        programme.with_columns(
            *(
                pl.col(name).fill_null(pl.col(name).drop_nulls().first().over("component"))
                for name in ("zone", "parent")
            ),
            pl.col("failure_cost").fill_null(pl.col("failure_cost").max().over("component")),
            rcm_class=rcm_class(),
            task_assumed=pl.col("task").is_null(),
            is_default=False,
        )
        # Beside rows that name tasks, one with no task, limit or price only describes its component.
        .filter(pl.col("applicable").fill_null(True), is_task | assumed.all().over("component"))
        .with_columns(pl.col("task").fill_null(likely_task))
        # The last of a task's repeated rows holds, but it cannot loosen a limit that another gives.
        .with_columns(
            pl.col("legal").max().over(_SAME_TASK),
            pl.col(_CHECK_FIGURES).min().over(_SAME_TASK),
        )
        .unique(_SAME_TASK, keep="last", maintain_order=True)
    )
    left_out = components.filter(~components.is_in(programme["component"].implode())).unique().to_frame("component")
    defaults = left_out.with_columns(task=pl.lit("replacement"), task_assumed=pl.lit(False), is_default=pl.lit(True))
    is_whole_asset = pl.col("component").is_in(not_parts)
    overhaul = pl.col("task").replace("replacement", "restoration")
    order = pl.col("task").replace_strict({name: rank for rank, name in enumerate(TASKS)}, return_dtype=pl.Int8)
    return (
        pl.concat([own, defaults], how="diagonal_relaxed")
        .with_columns(is_whole_asset=is_whole_asset, task=pl.when(is_whole_asset).then(overhaul).otherwise("task"))
        .sort("component", renews(), rough_days(), order, nulls_last=True, maintain_order=True)
        .with_columns(
            is_critical=(pl.col("legal") | (pl.col("rcm_class") == "SSI")).fill_null(False),
            uses_spare=pl.col("uses_spare").fill_null(renews() & ~is_whole_asset),
            follows_life=renews() & (renews().cum_sum().over("component") == 1),
            is_first_check=~renews() & (pl.int_range(pl.len()).over("component") == 0),
        )
        .sort("component", order, maintain_order=True)
        .with_columns(variant=pl.int_range(1, pl.len() + 1).over("component", "task"))
        .with_row_index("task_id", offset=1)
        .join(means, on="component", how="left", maintain_order="left")
    )
