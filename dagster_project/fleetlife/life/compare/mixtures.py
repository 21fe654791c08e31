"""Two Weibull laws at once, for data that one line does not fit: two populations, or two competing modes."""

import numpy as np
import polars as pl
from scipy import special

from fleetlife.life.compare.rivals import aicc
from fleetlife.life.compare.two_weibull_laws import Competing, Mixture, TwoWeibullLikelihood, TwoWeibulls
from fleetlife.life.fitting.distributions import ReferenceFit
from fleetlife.life.fitting.likelihood import Terms
from fleetlife.life.fitting.weibull_analysis import WeibullAnalysis, log_hazard_at
from fleetlife.life.numerics.newton import maximize_each
from fleetlife.life.numerics.roots import falling_root
from fleetlife.life.numerics.samples import OK, Grouping, finite_or_null, to_samples
from fleetlife.life.numerics.segments import Flags, Floats

MIN_FAILURES = 20

# Two laws always gain something from noise, so the usual margin of 2 would be far too small.
_CLEAR_AICC_GAIN = 10
_STARTS: dict[str, tuple[TwoWeibulls, list[tuple[float, ...]]]] = {
    "mixture": (
        Mixture(),
        [(-1.5, 0.7, 0.5, 0.7, 0), (-3, 0.3, 0.2, 0.5, -1.7), (-0.7, 0.5, 1.2, 0.3, 1.2), (-5, 0.7, 0.5, 0.7, -3.5)],
    ),
    "competing": (Competing(), [(1.5, -0.5, 0.3, 1), (4, -1, 0, 0.5), (0.5, -0.2, -1.5, 1.3)]),
}


def fit_two_weibulls(frame: pl.DataFrame, by: Grouping = None) -> pl.DataFrame:
    """Fit a `mixture`, R = share R1 + (1 - share) R2, and `competing` modes, R = R1 R2, to each group.

    `frame` is as for `fit_weibull`, and a group needs 20 failures. `is_better` says whether AICc is at least 10 below
    that of a single Weibull law. Part 1 has the smaller scale in a mixture, and the smaller shape among modes.
    """
    samples = to_samples(frame, by)
    with np.errstate(all="ignore"):
        return two_weibull_table(WeibullAnalysis(samples))


def two_weibull_table(analysis: WeibullAnalysis, bins: int | None = None) -> pl.DataFrame:
    """With `bins`, large groups are searched on binned ages. The likelihood reported is that of the ages themselves."""
    samples, reference = analysis.samples, analysis.reference
    eligible = np.where(samples.failures < MIN_FAILURES, samples.status(MIN_FAILURES), analysis.status)
    terms = Terms.of(samples, reference)
    searched = terms.binned(bins) if bins else terms
    tables = []
    for model, (law, starts) in _STARTS.items():
        parameters = _best_of(TwoWeibullLikelihood(law, searched), reference, np.array(starts), eligible == OK)
        if model == "competing":
            # Two modes of one shape are a single law, and any split of its scale fits as well.
            parameters[:, np.abs(np.subtract(*law.log_slopes(reference.shape, parameters))) < 0.01] = np.nan
        value = TwoWeibullLikelihood(law, terms).value(parameters)
        status = np.where((eligible == OK) & np.isnan(parameters[0]), "no_maximum", eligible)
        gain = aicc(analysis.fit.log_likelihood, 2, samples) - aicc(value, len(parameters), samples)
        numbers = _describe(law, reference, parameters) | {"log_likelihood": value, "aicc_gain": gain}
        tables.append(
            pl.DataFrame(
                [
                    pl.Series("status", status.tolist(), pl.String),
                    *(finite_or_null(*entry, status == OK) for entry in numbers.items()),
                ]
            )
            .insert_column(0, pl.lit(model).alias("law"))
            .with_columns(is_better=(pl.col("aicc_gain") >= _CLEAR_AICC_GAIN).fill_null(False))
            .with_row_index("_group")
        )
    table = pl.concat(tables).sort("_group", maintain_order=True)
    return samples.with_keys(table.drop("_group"), table["_group"].to_numpy())


def _best_of(likelihood: TwoWeibullLikelihood, reference: ReferenceFit, starts: Floats, wanted: Flags) -> Floats:
    """The likelihood has several peaks, so the search starts from several splits."""
    group = np.tile(np.arange(len(wanted)), len(starts))
    start = np.where(wanted[group], starts.T.repeat(len(wanted), axis=1), np.nan)
    start[[0, 2]] -= reference.log_hazard[group]
    peaks = maximize_each(likelihood.pick(group), start, max_steps=50, tolerance=1e-7)
    values = np.where(peaks.found, peaks.value, -np.inf).reshape(len(starts), len(wanted))
    best = values.argmax(axis=0) * len(wanted) + np.arange(len(wanted))
    return np.where(peaks.found[best], peaks.parameters[:, best], np.nan)


def _describe(law: TwoWeibulls, reference: ReferenceFit, p: Floats) -> dict[str, Floats]:
    shapes, scales = reference.shape * np.exp(law.log_slopes(reference.shape, p)), reference.age(p[[0, 2]])
    is_mixture = isinstance(law, Mixture)
    swap = scales[0] > scales[1] if is_mixture else shapes[0] > shapes[1]
    shapes, scales = np.where(swap, shapes[::-1], shapes), np.where(swap, scales[::-1], scales)

    def short_of_b10(x: Floats) -> tuple[Floats, Floats]:
        log_reliability = law.log_reliability(x, reference.shape, p)
        slope = np.exp(law.log_density(x, reference.shape, p) - log_reliability) / log_reliability
        return log_hazard_at(10) - np.log(-log_reliability), slope

    return {
        "share_1": special.expit(np.where(swap, -p[-1], p[-1])) if is_mixture else np.nan * p[0],
        "shape_1": shapes[0],
        "scale_1": scales[0],
        "shape_2": shapes[1],
        "scale_2": scales[1],
        "b10": reference.age(falling_root(short_of_b10, 0 * p[0], -200, 200)),
    }
