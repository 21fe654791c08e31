"""`fit_weibull`: a frame of lives in, one row per group and method out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.life import weibull
from fleetlife.life.fitting import threshold
from fleetlife.life.fitting.kaplan_meier import Steps, failure_steps
from fleetlife.life.fitting.ranks import RankRule, can_rank, regression_lines
from fleetlife.life.fitting.weibull_analysis import BoundsMethod, WeibullAnalysis, log_hazard_at
from fleetlife.life.fitting.weibull_likelihood import ShapeProfile
from fleetlife.life.mtbf import mtbf_bounds
from fleetlife.life.numerics.samples import OK, Grouping, Samples, finite_or_null, require_choice, to_samples
from fleetlife.life.numerics.segments import Flags, Floats

METHODS = ("mle", "rry", "rrx", "mle3", "weibayes")

_NUMBERS = (
    "shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper", "threshold", "b10", "b10_lower",
    "b10_upper", "mean_life", "shape_corrected", "scale_corrected", "b10_corrected", "log_likelihood", "r_squared",
    "confidence",
)  # fmt: skip


@dataclass(frozen=True)
class _Result:
    status: NDArray[np.object_]
    numbers: dict[str, Floats]
    bounds_method: str | None = None


def fit_weibull(
    frame: pl.DataFrame,
    by: Grouping = None,
    *,
    method: str | Sequence[str] = "mle",
    confidence: float = 0.9,
    bounds: BoundsMethod = "fisher",
    ranks: RankRule = "thesis",
    shape: float | None = None,
) -> pl.DataFrame:
    """Fit a Weibull law to each group of lives.

    `frame` has `duration` and `failed` (false for a suspension). It may have `entry`, the age at which the unit came
    under observation; `weight`, the number of such units; and `failed_after`, for a failure known only to lie between
    that age and `duration`. `by` names the columns that form groups.

    `method` is one or several of `mle`, `rry`, `rrx`, `mle3` (with a threshold) and `weibayes` (with `shape` given).
    Bounds are two-sided, at `confidence`. A group that cannot be fitted has nulls and a `status` that says why; the
    others are unaffected.
    """
    if shape is not None and not 0 < shape < np.inf:
        raise ValueError(f"shape is {shape}. Give a number above 0.")
    methods = [method] if isinstance(method, str) else method
    if shape is not None and "weibayes" not in methods:
        raise ValueError("shape is given, but only the method weibayes uses it. Add that method, or leave shape out.")
    samples = to_samples(frame, by)
    with np.errstate(all="ignore"):
        analysis = WeibullAnalysis(samples, confidence, bounds)
        return fit_table(analysis, methods, ranks, np.full(samples.size, shape or np.nan, float))


def fit_table(
    analysis: WeibullAnalysis,
    methods: Sequence[str],
    ranks: RankRule,
    assumed_shapes: Floats,
    steps: Steps | None = None,
) -> pl.DataFrame:
    require_choice("method", methods, METHODS)
    require_choice("ranks", [ranks], get_args(RankRule))
    samples = analysis.samples
    results = (
        _by_ranks(samples, steps or failure_steps(samples).merged(), ranks) if {"rry", "rrx"} & set(methods) else {}
    )
    if "mle" in methods:
        results["mle"] = _by_likelihood(analysis)
    if "mle3" in methods:
        results["mle3"] = _with_threshold(analysis)
    if "weibayes" in methods:
        results["weibayes"] = _weibayes(samples, assumed_shapes, analysis.confidence)
    table = pl.concat(_table(samples, name, results[name]) for name in methods)
    return table if len(methods) == 1 else table[np.arange(table.height).reshape(len(methods), -1).T.ravel()]


def _unless(status: NDArray[np.object_], **obstacles: Flags) -> NDArray[np.object_]:
    """The status, with the first obstacle that applies in place of `ok`."""
    for reason, applies in obstacles.items():
        status = np.where((status == OK) & applies, reason, status)
    return status


def _by_likelihood(analysis: WeibullAnalysis) -> _Result:
    numbers = {"shape": analysis.fit.shape, "log_likelihood": analysis.fit.log_likelihood}
    numbers["shape_lower"], numbers["shape_upper"] = analysis.shape_bounds()
    numbers["scale"], numbers["scale_lower"], numbers["scale_upper"] = analysis.age_at(0)
    _, numbers["b10_lower"], numbers["b10_upper"] = analysis.age_at(log_hazard_at(10))
    numbers["shape_corrected"], numbers["scale_corrected"] = corrected = analysis.bias_corrected()
    numbers["b10_corrected"] = weibull.b_life(10, *corrected)
    numbers["confidence"] = np.full(analysis.samples.size, analysis.confidence)
    return _Result(analysis.status, numbers, analysis.bounds_method)


def _by_ranks(samples: Samples, steps: Steps, rule: RankRule) -> dict[str, _Result]:
    status = _unless(
        samples.status(),
        left_truncated=samples.is_truncated,
        interval_censored=samples.has_intervals,
        weights_not_counts=~can_rank(samples),
    )
    return {
        name: _Result(
            _unless(status, equal_times=np.isnan(line.shape)),
            {"shape": line.shape, "scale": np.exp(line.log_scale), "r_squared": line.r_squared},
        )
        for name, line in regression_lines(steps.only(status == OK), samples.units, rule).items()
    }


def _with_threshold(analysis: WeibullAnalysis) -> _Result:
    samples = analysis.samples
    status = _unless(
        analysis.status,
        too_few_failures=samples.failures < threshold.MIN_FAILURES,
        interval_censored=samples.has_intervals,
    )
    found = threshold.fit_threshold(samples, analysis.fit, status == OK)
    numbers = {
        "shape": found.fit.shape,
        "scale": np.exp(found.fit.log_scale),
        "log_likelihood": found.fit.log_likelihood,
    }
    return _Result(_unless(status, not_supported=~found.supported), numbers | {"threshold": found.threshold})


def _weibayes(samples: Samples, shape: Floats, confidence: float) -> _Result:
    """With the shape known, t^shape is exponential, so scale^shape has the bounds of an MTBF."""
    status = _unless(
        samples.status(min_failures=0), needs_shape=np.isnan(shape), interval_censored=samples.has_intervals
    )
    profile = ShapeProfile(samples.only(status == OK))
    (exposure,) = profile.exposure(np.where(status == OK, shape, np.nan))
    status = _unless(status, no_exposure=~(exposure > 0))
    means = mtbf_bounds(np.where(exposure > 0, exposure, 0), np.where(status == OK, samples.failures, 0), confidence)
    scale, lower, upper = (np.exp(profile.log_longest) * mean ** (1 / shape) for mean in means)
    numbers = {
        "shape": shape,
        "scale": scale,
        "scale_lower": lower,
        "scale_upper": upper,
        "confidence": np.full(samples.size, confidence),
    }
    return _Result(
        status,
        numbers | {"b10_lower": weibull.b_life(10, shape, lower), "b10_upper": weibull.b_life(10, shape, upper)},
        "chi_square",
    )


def _table(samples: Samples, method: str, result: _Result) -> pl.DataFrame:
    shape, scale, offset = result.numbers["shape"], result.numbers["scale"], result.numbers.get("threshold", 0)
    numbers = result.numbers | {
        "b10": offset + weibull.b_life(10, shape, scale),
        "mean_life": offset + weibull.mean_life(shape, scale),
    }
    fitted, unknown = result.status == OK, np.full(samples.size, np.nan)
    table = pl.DataFrame(
        [
            pl.repeat(method, samples.size, eager=True).alias("method"),
            pl.Series("status", result.status.tolist(), pl.String),
            samples.groups["failures"],
            samples.groups["suspensions"],
            *(finite_or_null(name, numbers.get(name, unknown), fitted) for name in _NUMBERS),
        ]
    )
    bounds_method = pl.when(pl.col("status") == OK).then(pl.lit(result.bounds_method, pl.String))
    return samples.with_keys(table.with_columns(bounds_method=bounds_method))
