"""The signs that a part's life is shorter than its law says. Advice allows for them, and proposes nothing longer."""

from collections.abc import Sequence

import polars as pl

from fleetlife.life.fitting.weibull_analysis import BoundsMethod, weibull_b_lives
from fleetlife.life.inference.original_parts import HARMLESS_SHARE
from fleetlife.planning.intervals.decisions import Decision, approved_limits, standing
from fleetlife.planning.intervals.limits import Limits

# Some parts always run a little past their limit, while they wait for a visit.
_FAR_PAST = 1.25
# Renewals seem unlogged with so many such parts, and so many times more of them than of logged renewals.
_FEWEST_PAST = 5
_FAR_MORE = 2
_UNLOGGED = (
    "Parts run far past the programme's renewal, and the log shows few or no such renewals, so the fitted life may be "
    "too long."
)
_BEGAN_IN_LOG = pl.col("started_at") >= pl.col("watched_from")
_KEY = ("component", "clock", "percentile")


def with_doubts(
    tasks: pl.DataFrame, lifetimes: pl.LazyFrame, decisions: Sequence[Decision], about_fleet: Sequence[str]
) -> pl.DataFrame:
    """Adds `has_unlogged_renewals`, and `may_live_shorter` with the reason. `about_fleet` holds for every part."""
    is_unlogged = pl.col("component").is_in(_with_unlogged_renewals(tasks, lifetimes, decisions))
    reason = pl.when(is_unlogged).then(pl.lit(_UNLOGGED)).otherwise(pl.lit(next(iter(about_fleet), None), pl.String))
    return tasks.with_columns(has_unlogged_renewals=is_unlogged, may_live_shorter=reason)


def _with_unlogged_renewals(tasks: pl.DataFrame, lifetimes: pl.LazyFrame, decisions: Sequence[Decision]) -> list[str]:
    """A log of failures alone hides the programme's renewals, and two lives then pass for one."""
    decisions, rows = standing(decisions), []
    for task in tasks.filter("follows_life", ~pl.col("is_whole_asset")).to_dicts():
        # Past lives are not held to a shorter limit that was approved since.
        stated, approved = Limits.named(task, "interval"), approved_limits(task, decisions).limits
        km, days = _longer(stated.km, approved.km), _longer(stated.days, approved.days)
        rows += [(task["component"], km, days)] if km or days else []
    if not rows:
        return []
    limits = pl.DataFrame(rows, {"component": pl.String, "km": pl.Float64, "days": pl.Float64}, orient="row")
    elapsed_days = (pl.col("ended_at") - pl.col("started_at")).dt.total_days()
    is_past_km = (pl.col("clock") == "km") & (pl.col("duration") > _FAR_PAST * pl.col("km"))
    is_past = is_past_km | (elapsed_days > _FAR_PAST * pl.col("days"))
    counts = (
        lifetimes.filter(pl.col("component").is_in(limits["component"].implode()), origin="series")
        .join(limits.lazy(), on="component")
        .group_by("component", "clock")
        .agg(
            past=pl.col("weight").filter(is_past & _BEGAN_IN_LOG).sum(),
            renewed=pl.col("weight").filter(ended_by="preventive").sum(),
        )
        .collect()
    )
    unlogged = counts.filter(pl.col("past") >= _FEWEST_PAST, pl.col("past") > _FAR_MORE * pl.col("renewed"))
    return unlogged["component"].to_list()


def _longer(stated: float | None, approved: float | None) -> float | None:
    return max(stated, approved) if stated and approved else None


def with_life_of_known_ages(
    tasks: pl.DataFrame, lifetimes: pl.LazyFrame, checks: pl.DataFrame, confidence: float, bounds: BoundsMethod
) -> pl.DataFrame:
    """Adds a safety item's `known_life` and `known_life_lower`, from the parts that were fitted during the log alone.

    The test of assumed ages often lacks the power to reject them, so passing it does not show that they are right.
    """
    assumed = checks.filter(pl.col("renewed_before_share") >= HARMLESS_SHARE, original_part="kept")
    wanted = tasks.filter("follows_life", rcm_class="SSI", basis="weibull").join(assumed, on="component", how="semi")
    lives = (
        lifetimes.join(wanted.lazy(), on=_KEY[:2], how="semi")
        .filter("start_known", _BEGAN_IN_LOG.fill_null(True))
        .select(*_KEY[:2], "entry", "duration", "failed", "failed_after", "weight")
    )
    if wanted.is_empty() or (known := lives.collect()).is_empty():
        return tasks.with_columns(known_life=pl.lit(None, pl.Float64), known_life_lower=pl.lit(None, pl.Float64))
    percents = wanted["percentile"].unique().to_list()
    fitted = weibull_b_lives(known, list(_KEY[:2]), percents=percents, confidence=confidence, bounds=bounds)
    fitted = fitted.select(*_KEY[:2], percentile="percent", known_life="life", known_life_lower="life_lower")
    return tasks.join(fitted, on=_KEY, how="left", maintain_order="left")
