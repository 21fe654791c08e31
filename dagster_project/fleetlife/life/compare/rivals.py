"""Weibull against the exponential, lognormal, normal and gamma laws, ranked by AICc."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.life.compare.goodness import Comparison, HazardScores
from fleetlife.life.fitting.distributions import RIVALS, ReferenceFit
from fleetlife.life.fitting.kaplan_meier import Steps, failure_steps
from fleetlife.life.fitting.likelihood import Likelihood, Terms
from fleetlife.life.fitting.weibull_analysis import WeibullAnalysis
from fleetlife.life.numerics.newton import maximize_each
from fleetlife.life.numerics.samples import OK, Grouping, Samples, finite_or_null, to_samples
from fleetlife.life.numerics.segments import Flags, Floats

_NUMBERS = (
    "shape", "scale", "mu", "sigma", "b10", "mean_life", "log_likelihood", "aicc", "anderson_darling",
    "plot_correlation", "largest_gap", "fit_p_value",
)  # fmt: skip
_CONDENSED_TOLERANCE = 1e-3


def aicc(log_likelihood: Floats, parameters: int, samples: Samples) -> Floats:
    """2k - 2 ln L + 2k (k + 1) / (n - k - 1), with n the number of units."""
    spare = samples.units - parameters - 1
    return np.where(spare > 0, 2 * parameters - 2 * log_likelihood + 2 * parameters * (parameters + 1) / spare, np.nan)


def compare_distributions(frame: pl.DataFrame, by: Grouping = None) -> pl.DataFrame:
    """Fit five laws to each group by maximum likelihood, with AICc, rank and goodness of fit.

    `frame` is as for `fit_weibull`.
    """
    samples = to_samples(frame, by)
    with np.errstate(all="ignore"):
        return rival_table(WeibullAnalysis(samples), failure_steps(samples).merged())


def _closed_form(name: str, analysis: WeibullAnalysis, reference: ReferenceFit) -> tuple[Floats, Floats] | None:
    """Parameters and log-likelihood that need no search, as long as failures are exact."""
    samples = analysis.samples
    if name == "weibull":
        return np.array(RIVALS[name].start(reference)), analysis.fit.log_likelihood
    if name == "exponential":
        log_rate = np.log(samples.failures / samples.total(samples.weight * (samples.duration - samples.entry)))
        return np.array([log_rate + reference.log_pivot]), samples.failures * (log_rate - 1)
    return None


def _search(whole: Likelihood, condensed: Terms | None, start: Floats) -> tuple[Floats, Floats]:
    """The peak's parameters and value, or NaN.

    The peak of condensed data stands only if all the data give it nearly the same value. A gap between the two moves
    the peak, in standard errors, by about that gap over the root of the failures.
    """
    parameters, value = np.full_like(start, np.nan), np.full(start.shape[1], np.nan)
    if condensed:
        rough = maximize_each(replace(whole, terms=replace(whole.terms, survivals=condensed.survivals)), start)
        parameters = np.where(rough.found, rough.parameters, np.nan)
        value = whole.value(parameters)
        failures = condensed.failures.total(condensed.failures.weight)
        stands = (np.abs(value - rough.value) < _CONDENSED_TOLERANCE * np.sqrt(failures.clip(1))) | (
            condensed.survivals.counts == whole.terms.survivals.counts
        )
        start = np.where(stands, np.nan, np.where(rough.found, parameters, start))
    best = maximize_each(whole, start)
    searched, peak = ~np.isnan(start[0]), np.where(best.found, best.value, np.nan)
    return np.where(searched, best.parameters, parameters), np.where(searched, peak, value)


def rival_table(analysis: WeibullAnalysis, steps: Steps, *, condense_first: bool = False) -> pl.DataFrame:
    samples, reference = analysis.samples, analysis.reference
    terms, comparison = Terms.of(samples, reference), Comparison(samples, steps, reference)
    condensed = terms.condensed() if condense_first else None
    tables = []
    for name, law in RIVALS.items():
        start = np.array(law.start(reference))
        status = analysis.status.copy() if name == "weibull" else samples.status(min_failures=len(start))
        solved = _closed_form(name, analysis, reference)
        open_: Flags = (status == OK) & (samples.has_intervals if solved else True)
        parameters, value = solved or (start, np.full(samples.size, np.nan))
        if open_.any():
            found = _search(Likelihood.of(law, terms), condensed, np.where(open_, start, np.nan))
            parameters, value = np.where(open_, found[0], parameters), np.where(open_, found[1], value)
        status[(status == OK) & ~np.isfinite(value)] = "no_maximum"
        numbers = law.describe(reference, parameters) | comparison.measures(law, parameters)
        numbers |= {"log_likelihood": value, "aicc": aicc(value, len(start), samples)}
        if name == "weibull":
            numbers["fit_p_value"] = HazardScores(samples, analysis.fit).curvature_p_value()
        columns = [finite_or_null(column, numbers.get(column, np.nan * value), status == OK) for column in _NUMBERS]
        table = pl.DataFrame([pl.Series("status", status.tolist(), pl.String), *columns])
        tables.append(table.insert_column(0, pl.lit(name).alias("distribution")))
    table = pl.concat(tables)
    scores = table["aicc"].to_numpy().reshape(len(RIVALS), samples.size)
    best_first = np.argsort(scores, axis=0, kind="stable")
    ranked = table[(best_first * samples.size + np.arange(samples.size)).T.ravel()]
    group = np.repeat(np.arange(samples.size), len(RIVALS))
    rank = pl.Series(np.tile(np.arange(len(RIVALS)) + 1, samples.size))
    ranked = ranked.with_columns(
        delta_aicc=pl.col("aicc") - pl.Series(np.fmin.reduce(scores)[group]),
        rank=pl.when(pl.col("aicc").is_not_null()).then(rank),
    )
    return samples.with_keys(ranked, group)
