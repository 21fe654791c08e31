"""Whether the part on an asset that is older than the log can be the one that it was built with."""

import polars as pl

from fleetlife.life.fitting.weibull_fit import fit_weibull

# If under this share of the parts would have been renewed before the log, the assumption can do little harm.
HARMLESS_SHARE = 0.15
# Twice the gain in log-likelihood from two more parameters that chance passes once in 100 times.
_SIGNIFICANT_GAIN = 9.2
_FEWEST_ENDINGS = 5
_NEARLY_ALL = 0.95
_MOST = 0.5

SCHEMA = pl.Schema(
    {
        "component": pl.String(),
        "original_part": pl.String(),
        "assumed_lives": pl.Int64(),
        "renewed_before_share": pl.Float64(),
    }
)


def check_original_parts(lives: pl.DataFrame) -> pl.DataFrame:
    """One row per component with lives of assumed age: `kept`, `untested` or `rejected`.

    `lives` has component, entry, duration, `is_assumed`, and `failed` for a failure or a planned renewal: either shows
    how long a part stays on. The assumed lives are rejected if they fit far better as lives of unknown age with a law
    of their own, or if by the other lives hardly any part lasts until the age at which they were first seen.

    `lives` also has `keeps_age` for a failure that renewed nothing, and `was_due` if the programme would have renewed
    the part before it was first seen. These count where there are too few other lives for that test.
    """
    assumed = lives.filter("is_assumed", pl.col("entry") > 0)
    if assumed.is_empty():
        return SCHEMA.to_frame()
    lives = lives.filter(pl.col("component").is_in(assumed["component"].unique().implode()))
    pooled = _fitted(lives, "pooled")
    result = _shares_renewed(assumed, pooled, "pooled").join(pooled, on="component", how="left")
    rate = pl.col("failed").sum() / (pl.col("duration") - pl.col("entry")).sum()
    signs = assumed.group_by("component").agg(
        steady_share=(1 - (-rate * pl.col("entry")).exp()).mean(),
        due_share=pl.col("was_due").mean(),
        repairs_renew=pl.col("keeps_age").sum() <= _MOST * pl.col("failed").sum(),
    )
    result = result.join(signs, on="component")
    first_share = pl.max_horizontal("pooled_share", "due_share")
    doubtful = result.filter((first_share >= HARMLESS_SHARE / 3) | (pl.col("steady_share") > _NEARLY_ALL))
    lives = lives.join(doubtful, on="component", how="semi")
    known = _fitted(lives.filter(~pl.col("is_assumed")), "known")
    since_seen = lives.filter("is_assumed").with_columns(duration=pl.col("duration") - pl.col("entry"), entry=0.0)
    result = (
        result.join(known, on="component", how="left")
        .join(_fitted(since_seen.filter(pl.col("duration") > 0), "own"), on="component", how="left")
        .join(_shares_renewed(assumed, known, "known").drop("assumed_lives"), on="component", how="left")
    )
    is_testable = (pl.col("known_endings") >= _FEWEST_ENDINGS).fill_null(False)
    gain = 2 * (pl.col("known_fit") + pl.col("own_fit") - pl.col("pooled_fit"))
    # Ages that span only a little of the parts' past let a steep law explain any number of endings.
    is_beyond_reach = (pl.col("steady_share") > _NEARLY_ALL) & pl.col("pooled_fit").is_not_null()
    by_endings = pl.max_horizontal("pooled_share", pl.when(is_beyond_reach).then("steady_share"))
    share = (
        pl.when(is_testable)
        .then(pl.max_horizontal("pooled_share", "known_share"))
        .otherwise(pl.max_horizontal(pl.when("repairs_renew").then(by_endings), "due_share"))
    )
    return result.select(
        "component",
        original_part=pl.when(share.fill_null(0) < HARMLESS_SHARE)
        .then(pl.lit("kept"))
        .when(is_testable & ((gain > _SIGNIFICANT_GAIN) | (pl.col("known_share") > _NEARLY_ALL)))
        .then(pl.lit("rejected"))
        .when(is_testable)
        .then(pl.lit("kept"))
        .otherwise(pl.lit("untested")),
        assumed_lives="assumed_lives",
        renewed_before_share=share,
    ).cast(SCHEMA)


def mostly_renewed(checks: pl.DataFrame) -> frozenset[str]:
    """The components that are fitted as original parts for want of other lives, although most are probably not."""
    return frozenset(checks.filter(pl.col("renewed_before_share") >= _MOST, original_part="untested")["component"])


def _fitted(lives: pl.DataFrame, name: str) -> pl.DataFrame:
    fits = fit_weibull(lives.select("component", "entry", "duration", "failed"), "component", bounds="fisher")
    columns = {"shape": "shape", "scale": "scale", "endings": "failures", "fit": "log_likelihood"}
    return fits.filter(status="ok").select("component", **{f"{name}_{new}": old for new, old in columns.items()})


def _shares_renewed(assumed: pl.DataFrame, laws: pl.DataFrame, name: str) -> pl.DataFrame:
    """The mean chance, under a law, that a part would have been renewed before it was first seen."""
    hazard = (pl.col("entry") / pl.col(f"{name}_scale")) ** pl.col(f"{name}_shape")
    return (
        assumed.join(laws, on="component", how="left")
        .group_by("component")
        .agg((1 - (-hazard).exp()).mean().alias(f"{name}_share"), assumed_lives=pl.len())
    )
