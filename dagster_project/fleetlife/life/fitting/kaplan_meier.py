"""The share that survives, estimated with no assumption about the law."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.samples import (
    Grouping,
    Lives,
    Samples,
    finite_or_null,
    require_confidence,
    to_samples,
    warn_of_invalid,
)
from fleetlife.life.numerics.segments import Floats, Indices, Segments, constant, take


@dataclass(frozen=True)
class Steps(Segments):
    """Failures in order of age, with the units then at risk."""

    age: Floats
    failures: Floats
    running: Floats
    """Units that entered before this age and reached it."""
    instant: Floats
    """Units that entered and failed at this very age, and so are at risk only then."""

    def merged(self) -> "Steps":
        """One row per age."""
        first = np.flatnonzero(_is_first_at_age(self, self.age))
        if len(first) == len(self.age):
            return self
        merged, ties = self.taken(first, self.counts_among(first)), Segments(np.diff(first, append=len(self.age)))
        instant = ties.total(self.instant) if self.instant.any() else merged.instant
        return replace(merged, failures=ties.total(self.failures), instant=instant)

    @cached_property
    def at_risk(self) -> Floats:
        return np.maximum(self.running + self.instant, self.failures)

    @cached_property
    def reliability(self) -> Floats:
        return self.accumulate(np.multiply, 1 - self.failures / self.at_risk)


def _is_first_at_age(rows: Segments, age: Floats) -> np.ndarray:
    is_first = np.ones(len(age), bool)
    is_first[1:] = age[1:] != age[:-1]
    is_first[rows.starts[rows.counts > 0]] = True
    return is_first


def failure_steps(lives: Lives) -> Steps:
    """One row per failed row. Failures known only by an interval have no step, so such groups are left out."""
    lives = lives.only(~lives.has_intervals)
    lives = lives if (order := lives.age_order()) is None else lives.taken(order, lives.counts)
    index = np.flatnonzero(lives.failed)
    steps, age, weight = Segments(lives.counts_among(index)), lives.duration[index], take(lives.weight, index)
    truncated = lives.has_entries
    staying = lives.weight * (lives.entry < lives.duration) if truncated else lives.weight
    first = np.maximum.accumulate(index * _is_first_at_age(steps, age))
    gone = lives.accumulate(np.add, staying)
    running = steps.per_row(lives.total(staying)) - gone[first] + staying[first]
    if not truncated:
        return Steps(steps.counts, age, weight, running, constant(0.0, len(age)))
    late = lives.rows((lives.entry > 0) & (staying > 0))
    for failures, entries in zip(steps.slices(), late.slices(), strict=True):
        order = late.entry[entries].argsort()
        to_come = np.append(late.weight[entries][order][::-1].cumsum()[::-1], 0)
        running[failures] -= to_come[late.entry[entries][order].searchsorted(age[failures])]
    return Steps(steps.counts, age, weight, running, weight - staying[index])


def thinned(rows: Segments, max_rows: Indices | int | None) -> Indices:
    """At most `max_rows` rows of each group, evenly spaced and with the last among them."""
    stride = np.ones_like(rows.counts) if max_rows is None else np.maximum(-(-rows.counts // max_rows), 1)
    kept = Segments(-(-rows.counts // stride))
    from_last = kept.per_row(kept.starts + kept.counts - 1) - np.arange(kept.counts.sum())
    return kept.per_row(rows.starts + rows.counts - 1) - from_last * kept.per_row(stride)


def survival_table(samples: Samples, steps: Steps, confidence: float, max_steps: Indices | None = None) -> pl.DataFrame:
    """Greenwood's variance, applied to ln(-ln R) so that the bounds stay between 0 and 1."""
    require_confidence(confidence)
    kept = thinned(steps, max_steps)
    greenwood = steps.accumulate(np.add, steps.failures / (steps.at_risk * (steps.at_risk - steps.failures)))[kept]
    reliability = steps.reliability[kept]
    log_reliability = np.log(reliability)
    spread = np.exp(normal_quantile(confidence) * np.sqrt(greenwood) / -log_reliability)
    columns = {"age": steps.age, "at_risk": steps.at_risk, "failures": steps.failures}
    table = pl.DataFrame({name: values[kept] for name, values in columns.items()}).with_columns(
        pl.Series("reliability", reliability),
        finite_or_null("reliability_lower", np.exp(log_reliability * spread), reliability > 0),
        finite_or_null("reliability_upper", np.exp(log_reliability / spread), reliability > 0),
    )
    return samples.with_keys(table, Segments(steps.counts_among(kept)).group)


def kaplan_meier(frame: pl.DataFrame, by: Grouping = None, *, confidence: float = 0.9) -> pl.DataFrame:
    """The Kaplan-Meier reliability just after each failure age, with bounds. `frame` is as for `fit_weibull`.

    With left truncation it is conditional on surviving to the earliest entry. Groups with invalid rows or
    interval-censored failures have no rows.
    """
    samples = warn_of_invalid(to_samples(frame, by))
    with np.errstate(all="ignore"):
        return survival_table(samples, failure_steps(samples).merged(), confidence)
