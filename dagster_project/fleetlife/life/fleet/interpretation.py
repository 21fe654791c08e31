"""What a Weibull fit says in plain words, and what to know before trusting it."""

import polars as pl

_FEW_FAILURES = 10
_WEAR_FROM_SHAPE = 2.5
_NEARLY_RANDOM = (0.8, 1.25)
_MISFIT_LEVEL = 0.01
_MISFIT_GAP = 0.05
_MISLEADING_FITS = ("repairs", "rework", "calendar", "design", "log", "doubt")


def pattern() -> pl.Expr:
    """The CITAL thesis's reading of the shape, given only where its bounds lie within one band.

    There is none where something other than age explains the shape.
    """
    lower, upper = pl.col("shape_lower"), pl.col("shape_upper")
    return (
        pl.when(pl.col("source").is_in(_MISLEADING_FITS) & pl.col("is_by_test"))
        .then(None)
        .when(upper < 1)
        .then(pl.lit("early failures"))
        .when(lower >= _WEAR_FROM_SHAPE)
        .then(pl.lit("wear"))
        .when(lower > 1, upper <= _WEAR_FROM_SHAPE)
        .then(pl.lit("fatigue"))
        .when(lower > 1)
        .then(pl.lit("fatigue or wear"))
        .when(lower >= _NEARLY_RANDOM[0], upper <= _NEARLY_RANDOM[1])
        .then(pl.lit("random"))
    )


def misfit(rivals: pl.DataFrame) -> pl.Series:
    """For each group, whether the Weibull line bends significantly, and by enough to matter."""
    poor = (pl.col("fit_p_value") < _MISFIT_LEVEL) & (pl.col("largest_gap") > _MISFIT_GAP)
    return rivals.filter(distribution="weibull").select(poor.fill_null(False)).to_series()


def is_extrapolated() -> pl.Expr:
    return pl.col("mean_life") > pl.col("oldest")


def _counted(count: str, one: str, several: str) -> pl.Expr:
    return pl.format("{} {}", count, pl.when(pl.col(count) == 1).then(pl.lit(one)).otherwise(pl.lit(several)))


def caveats() -> pl.Expr:
    failures, fitted = pl.col("failures"), pl.col("status") == "ok"
    sentences = [
        (
            pl.col("no_survivors"),
            pl.lit("No survivors: the units that did not fail are unknown, which understates life."),
        ),
        (
            failures < _FEW_FAILURES,
            pl.format("Few failures ({}): rely on the bounds, not on the estimate.", failures.round().cast(pl.Int64)),
        ),
        (pl.col("finding").is_not_null(), pl.col("finding")),
        (pl.col("method") == "weibayes", pl.lit("The shape is assumed, from the settings.")),
        (pl.col("b10") > pl.col("oldest"), pl.lit("Extrapolation: no unit has reached even the B10 life.")),
        (
            is_extrapolated() & (pl.col("b10") <= pl.col("oldest")),
            pl.lit("Extrapolation: no unit has reached the mean life."),
        ),
        (
            pl.col("poor_fit") & (pl.col("method") != "mle3"),
            pl.lit("Poor fit: see mart.distribution_fits and mart.two_weibull_fits."),
        ),
        (
            pl.col("trend").is_not_null(),
            pl.format(
                "Trend: lives are {} over time, so they do not follow one law.",
                pl.col("trend").replace({"worsening": "shortening", "improving": "lengthening"}),
            ),
        ),
        (
            pl.col("original_part") == "untested",
            pl.format(
                "{} before the observation; the fit assumes the original part, and cannot test that.",
                _counted("assumed_lives", "life began", "lives began"),
            ),
        ),
        (
            pl.col("found").is_in(["suspected", "undated"]),
            pl.lit("Its failures seem to be found only at inspections, so this life is too long."),
        ),
        (
            pl.col("distance_assumed") > 0,
            pl.format(
                "{} the fleet's rate.",
                _counted(
                    "distance_assumed",
                    "life is on an asset with no distance, and takes",
                    "lives are on assets with no distance, and take",
                ),
            ),
        ),
        (
            pl.col("unknown_start") > 0,
            _counted("unknown_start", "life of unknown start is left out.", "lives of unknown start are left out."),
        ),
    ]
    text = pl.concat_str(
        (pl.when(fitted & applies).then(sentence) for applies, sentence in sentences), separator=" ", ignore_nulls=True
    )
    return text.replace("", None)
