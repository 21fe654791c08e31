"""One maximum-likelihood Weibull fit per group with its bounds, from which fits, B-lives and curves are all read."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import polars as pl

from fleetlife.life import weibull
from fleetlife.life.fitting.distributions import ReferenceFit, Weibull
from fleetlife.life.fitting.likelihood import Likelihood, Terms, first_reference
from fleetlife.life.fitting.likelihood_bounds import (
    CORRECTION,
    LikelihoodBounds,
    allowed_drop,
    tail_seen,
    trace_corrected,
    trace_profile,
    trace_surface,
)
from fleetlife.life.fitting.weibull_bounds import FisherBounds, Pair
from fleetlife.life.fitting.weibull_likelihood import ShapeProfile, WeibullEstimate, maximize
from fleetlife.life.numerics.newton import maximize_each
from fleetlife.life.numerics.samples import (
    OK,
    Grouping,
    Samples,
    finite_or_null,
    require_choice,
    require_confidence,
    to_samples,
    warn_of_invalid,
)
from fleetlife.life.numerics.segments import Floats, Indices, Segments

BoundsMethod = Literal["fisher", "likelihood_ratio", "corrected_likelihood_ratio"]

CURVE_POINTS = 50


class WeibullAnalysis:
    """Use it under `np.errstate(all="ignore")`: a group with no answer runs through as NaN."""

    def __init__(self, samples: Samples, confidence: float = 0.9, bounds: BoundsMethod = "fisher") -> None:
        require_confidence(confidence)
        require_choice("bounds", [bounds], get_args(BoundsMethod))
        self.samples, self.confidence, self.bounds_method = samples, confidence, bounds
        self.status = samples.status()
        if samples.has_entries:
            # A failure at entry, older than any unit was seen to run, rewards ever steeper fits.
            oldest_running = samples.reduce(np.maximum, samples.duration * (samples.duration > samples.entry))
            self.status[(self.status == OK) & (samples.longest > oldest_running)] = "no_exposure"
        self._profile = ShapeProfile(samples.only((self.status == OK) & ~samples.has_intervals))
        self.fit = maximize(self._profile)
        self._inspected = (self.status == OK) & samples.has_intervals
        if self._inspected.any():
            inspected = samples.only(self._inspected)
            self._reference = first_reference(inspected)
            self._likelihood = Likelihood(Weibull(), Terms.of(inspected, self._reference))
            self.fit = self._fit_intervals().where(self._inspected, self.fit)
        self.scale = np.exp(self.fit.log_scale)
        self.status[(self.status == OK) & ~(np.isfinite(self.scale) & (self.scale > 0))] = "no_maximum"

    def _fit_intervals(self) -> WeibullEstimate:
        reference = self._reference
        best = maximize_each(self._likelihood, np.where(self._inspected, Weibull().start(reference), np.nan))
        level, slope = best.parameters[0], np.where(best.found, np.exp(best.parameters[1]), np.nan)
        (on_level, shared), (_, on_slope) = best.information
        shape = reference.shape * slope
        return WeibullEstimate(
            shape=shape,
            log_scale=reference.log_pivot - level / shape,
            log_likelihood=best.value,
            log_pivot=reference.log_pivot + shared / on_level / shape,
            shape_variance=shape**2 / (on_slope - shared**2 / on_level),
            log_hazard_variance=1 / on_level,
        )

    @cached_property
    def _tail_seen(self) -> Floats:
        return tail_seen(self.samples, self.fit)

    @cached_property
    def bounds(self) -> FisherBounds | LikelihoodBounds:
        if self.bounds_method == "fisher":
            return FisherBounds(self.fit, self.confidence)
        corrected = self.bounds_method == "corrected_likelihood_ratio"
        correction = CORRECTION * self._tail_seen * corrected
        drop = allowed_drop(self.confidence, self.samples.failures, correction)
        if corrected:
            edge = trace_corrected(self._profile, self.fit, drop, correction)
        else:
            edge = trace_profile(self._profile, self.fit, drop)
        if not self._inspected.any():
            return edge
        reference, objective = self._reference, self._likelihood.value

        def log_likelihood(shape: Floats, log_hazard: Floats) -> Floats:
            level = log_hazard + shape * (reference.log_pivot - self.fit.log_pivot)
            return objective(np.array([level, np.log(shape / reference.shape)]))

        return trace_surface(log_likelihood, self.fit, drop).where(self._inspected, edge)

    @cached_property
    def reference(self) -> ReferenceFit:
        """The fit as the axis on which other laws are searched, with a rougher one where there is none."""
        own = (self.status == OK) & ~self._inspected
        rougher = first_reference(self.samples.only(~own))
        mine = (self.fit.shape, self.fit.log_pivot, self.fit.shape * (self.fit.log_pivot - self.fit.log_scale))
        return ReferenceFit(*np.where(own, mine, list(vars(rougher).values())))

    def shape_bounds(self) -> Pair:
        return _around(self.fit.shape, self.bounds.shape())

    def age_at(self, log_hazard: float) -> tuple[Floats, Floats, Floats]:
        """The age at which ln H has that value, and its bounds."""
        log_age = self.fit.log_scale + log_hazard / self.fit.shape
        lower, upper = _around(log_age, self.bounds.log_age(log_hazard))
        return np.exp(log_age), np.exp(lower), np.exp(upper)

    def bias_corrected(self) -> Pair:
        """Shape and scale with the shape's small-sample bias taken out, keeping H at the pivot age.

        The factor joins three known cases: (r - 2) / (r - 0.68) with no suspensions (Ross, 1994), and under heavy
        censoring (r - 2) / r if the observation ends at a failure and (r - 1) / r if it ends at a set age.
        """
        fit, r = self.fit, self.samples.failures
        failed_share = r / (r + self.samples.groups["suspensions"].to_numpy())
        factor = np.where((r >= 3) & ~self._inspected, (r - 1 - self._tail_seen) / (r - 0.68 * failed_share**2), np.nan)
        return fit.shape * factor, np.exp(fit.log_pivot + (fit.log_scale - fit.log_pivot) / factor)

    def b_lives(self, percents: Sequence[float]) -> pl.DataFrame:
        if not len(percents) or not all(0 < percent < 100 for percent in percents):
            raise ValueError(f"percents is {list(percents)}. Give values between 0 and 100, such as 10 for B10.")
        fitted = np.flatnonzero(self.status == OK)
        lives = np.array([self.age_at(log_hazard_at(percent)) for percent in percents])[:, :, fitted]
        columns = {"percent": np.tile(np.array(percents, float), len(fitted))}
        columns |= {name: lives[:, n].T.ravel() for n, name in enumerate(("life", "life_lower", "life_upper"))}
        return self._long_table(np.repeat(fitted, len(percents)), columns, "life")

    def curves(self, ages: Sequence[float] | None = None, points: Indices | int = CURVE_POINTS) -> pl.DataFrame:
        """By default at `points` even steps up to the oldest unit or the median life, whichever is later."""
        if ages is not None and (not len(ages) or not all(0 <= age < np.inf for age in ages)):
            raise ValueError("ages must be one or more numbers from 0 up.")
        grid = Segments((self.status == OK) * (points if ages is None else len(ages)))
        group, step = grid.group, np.arange(grid.counts.sum()) - grid.per_row(grid.starts)
        if ages is None:
            longest = self.samples.longest
            last = np.clip(weibull.b_life(50, self.fit.shape, self.scale), longest, 10 * longest)
            age = last[group] * ((step + 1) / grid.counts[group])
        else:
            age = np.array(ages, float)[step]
        shape, scale, log_age = self.fit.shape[group], self.scale[group], np.log(age)
        # Likelihood bounds take a whole edge of points for each row, so the rows go in batches.
        batches = np.array_split(np.arange(len(age)), len(age) // 2000 + 1)
        lower, upper = np.hstack([self.bounds.pick(group[rows]).log_hazard(log_age[rows]) for rows in batches])
        log_hazard = shape * (log_age - self.fit.log_scale[group])
        least, most = np.where(age > 0, np.exp(_around(log_hazard, (lower, upper))), 0)
        columns = {
            "age": age,
            "reliability": weibull.reliability(age, shape, scale),
            "reliability_lower": np.exp(-most),
            "reliability_upper": np.exp(-least),
            "failure_probability": weibull.failure_probability(age, shape, scale),
            "density": weibull.density(age, shape, scale),
            "hazard": weibull.hazard(age, shape, scale),
        }
        return self._long_table(group, columns, "age")

    def _long_table(self, group: Indices, columns: dict[str, Floats], age_column: str) -> pl.DataFrame:
        table = pl.DataFrame(finite_or_null(*column) for column in columns.items()).with_columns(
            is_extrapolated=pl.col(age_column) > pl.Series(self.samples.longest[group]),
            confidence=pl.lit(self.confidence),
            bounds_method=pl.lit(self.bounds_method),
        )
        return self.samples.with_keys(table, group)


def log_hazard_at(percent: float) -> float:
    return float(np.log(-np.log1p(-percent / 100)))


def _around(estimate: Floats, bounds: Pair) -> Pair:
    """At a low confidence, the corrected region can just miss the plain estimate."""
    return np.minimum(bounds[0], estimate), np.maximum(bounds[1], estimate)


def weibull_b_lives(
    frame: pl.DataFrame,
    by: Grouping = None,
    *,
    percents: Sequence[float] = (1, 5, 10, 50),
    confidence: float = 0.9,
    bounds: BoundsMethod = "fisher",
) -> pl.DataFrame:
    """The ages by which `percents` have failed, with bounds.

    `frame` is as for `fit_weibull`; unfitted groups have no rows.
    """
    with np.errstate(all="ignore"):
        return WeibullAnalysis(warn_of_invalid(to_samples(frame, by)), confidence, bounds).b_lives(percents)


def weibull_curves(
    frame: pl.DataFrame,
    by: Grouping = None,
    *,
    ages: Sequence[float] | None = None,
    confidence: float = 0.9,
    bounds: BoundsMethod = "fisher",
) -> pl.DataFrame:
    """Reliability with bounds, F, density and hazard at `ages`.

    `frame` is as for `fit_weibull`; unfitted groups have no rows.
    """
    with np.errstate(all="ignore"):
        return WeibullAnalysis(warn_of_invalid(to_samples(frame, by)), confidence, bounds).curves(ages)
