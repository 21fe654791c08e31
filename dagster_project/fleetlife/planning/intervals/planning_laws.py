"""What planning knows of each component: the one life law it plans with, and what its jobs cost and take."""

import polars as pl

from fleetlife.life.inference.notices import withheld

_FIT_COLUMNS = ("shape", "shape_lower", "shape_upper", "scale", "failures", "status", "caveats", "poor_fit", "trend")
# An age counts as seen once so many parts have reached it.
_PARTS_SEEN = 5
_OLDEST_ROWS = 50


def planning_laws(
    fits: pl.DataFrame, lifetimes: pl.LazyFrame, checks: pl.DataFrame, better: pl.DataFrame, min_failures: int
) -> pl.DataFrame:
    """One row per component, from its maximum-likelihood fits on each clock.

    Distance is preferred to time, unless it has lost over half the failures. With too few failures for a shape, `basis`
    is `constant_rate`: shape 1, and the scale is exposure over failures. With none it is null. `better` is
    `core.failure_models`, whose laws take the place of the plain ones.
    """
    failed, weight, duration = pl.col("failed"), pl.col("weight"), pl.col("duration")
    fitted = failed & pl.col("start_known")
    totals = (
        lifetimes.group_by("component", "clock")
        .agg(
            exposure=((duration - pl.col("entry").fill_null(0)) * weight).sum(),
            all_failures=(weight * failed).sum(),
            mean_log_age=pl.when(fitted).then(duration.log() * weight).sum() / (weight * fitted).sum(),
            unseen_run=((duration - pl.col("failed_after")) * weight).sum() / (weight * failed).sum() / 2,
            # A row may stand for several parts, so the few oldest rows are weighed.
            oldest=duration.top_k(_OLDEST_ROWS),
            oldest_weights=weight.top_k_by(duration, _OLDEST_ROWS),
            has_parts=pl.col("series_id").is_not_null().any(),
        )
        .collect(engine="in-memory")
    )
    usable = (pl.col("status") == "ok") & (pl.col("failures") >= min_failures)
    enough = pl.col("all_failures") * 2 >= pl.col("all_failures").max().over("component")
    doubts = checks.select(
        "component",
        "original_part",
        withheld=pl.Series([withheld(check) for check in checks.to_dicts()], dtype=pl.String),
    )
    is_doubtful = pl.col("poor_fit") | pl.col("trend").is_not_null() | (pl.col("original_part") == "untested")
    best = (
        fits.select("component", "clock", *_FIT_COLUMNS)
        .join(doubts, on="component", how="left")
        .join(totals, on=["component", "clock"])
        .sort("component", usable, "has_parts", enough, pl.col("clock") == "km", descending=[False, *[True] * 4])
        .unique("component", keep="first", maintain_order=True)
    )
    has_rate = (pl.col("all_failures") > 0) & (pl.col("exposure") > 0)
    laws = best.with_columns(
        pl.when(usable).then(pl.col("shape_lower", "shape_upper", "caveats")),
        basis=pl.when(usable).then(pl.lit("weibull")).when(has_rate).then(pl.lit("constant_rate")),
        shape=pl.when(usable).then("shape").when(has_rate).then(1.0),
        scale=pl.when(usable).then("scale").when(has_rate).then(pl.col("exposure") / pl.col("all_failures")),
        failures=pl.when(usable).then("failures").otherwise("all_failures"),
        fitted_failures="failures",
        ages_seen=pl.Series(list(map(_age_seen, best["oldest"], best["oldest_weights"])), dtype=pl.Float64),
        is_doubtful=is_doubtful.fill_null(False),
        repair_model=pl.lit("renewal"),
        q=0.0,
        source=pl.lit("fit"),
        new_part_factor=pl.lit(None, pl.Float64),
        # At this age the likelihood's errors in shape and in cumulative hazard are independent.
        pivot_age=pl.when(usable).then((pl.col("mean_log_age") + 1 / pl.col("shape")).exp()),
    )
    # A law that explains the poor fit or the trend leaves no doubt on their account.
    explained = better.drop("finding", "is_by_test").with_columns(
        basis=pl.when(pl.col("shape").is_not_null()).then(pl.lit("weibull")), is_doubtful=pl.col("source") == "doubt"
    )
    return laws.update(explained, on=["component", "clock"])


def _age_seen(ages: pl.Series, weights: pl.Series) -> float | None:
    oldest_first = pl.DataFrame({"oldest": ages, "oldest_weights": weights}).sort("oldest", descending=True)
    reached = oldest_first.filter(pl.col("oldest_weights").cum_sum() >= _PARTS_SEEN)
    return reached["oldest"][0] if reached.height else oldest_first["oldest"][-1]


def job_means(jobs: pl.LazyFrame) -> pl.DataFrame:
    """Each component's mean cost, downtime and labour of a planned renewal and of a corrective job."""
    is_renewal = (pl.col("kind") == "preventive") & pl.col("renews")
    return (
        jobs.group_by("component")
        .agg(
            pl.col(column).filter(applies).mean().alias(f"logged_{prefix}_{column}")
            for prefix, applies in (("preventive", is_renewal), ("failure", pl.col("kind") == "corrective"))
            for column in ("cost", "downtime_hours", "repair_hours")
        )
        .collect(engine="in-memory")
    )
