"""Repairable units: the mean cumulative function, trend tests and the Crow-AMSAA power law.

Each function takes a frame with `unit`, `age` and `failed`: one row per failure, and one with `failed` false at the
age where the unit's observation ends. A unit with no such row is observed up to its last failure. An optional `entry`
is the age at which its observation began.
"""

import numpy as np
import polars as pl
from scipy import special

from fleetlife.life.fitting.kaplan_meier import thinned
from fleetlife.life.fitting.weibull_analysis import WeibullAnalysis
from fleetlife.life.fitting.weibull_fit import fit_table
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.samples import Grouping, Lives, checked, finite_or_null, require_confidence
from fleetlife.life.numerics.segments import Floats, Indices, Segments, constant, stable_order
from fleetlife.life.repairable.histories import Histories, to_histories

_TREND_LEVEL = 0.05
_MIN_FAILURES_FOR_VERDICT = 4


def mean_cumulative_function(
    frame: pl.DataFrame, by: Grouping = None, *, confidence: float = 0.9, max_steps: int | None = None
) -> pl.DataFrame:
    """Mean failures per unit up to each failure age (Nelson), with bounds from the variance of Lawless and Nadeau.

    That variance is the sum over units of (own failures / units at risk - expected)^2, and does not assume a Poisson
    process. Where the units show no spread, as a single one cannot, the Poisson variance is used.
    """
    if max_steps is not None and max_steps < 1:
        raise ValueError(f"max_steps is {max_steps}. Give 1 or more, or None for every step.")
    return mcf_table(to_histories(frame, by), confidence, max_steps)


def mcf_table(histories: Histories, confidence: float, max_steps: int | None) -> pl.DataFrame:
    require_confidence(confidence)
    observations, failures = histories.observations, histories.failures
    curves = [
        _mcf(
            observations.entry[units],
            observations.end[units],
            failures.unit[rows] - units.start,
            failures.age[rows],
            max_steps,
        )
        for units, rows in zip(observations.slices(), failures.slices(), strict=True)
    ]
    age, at_risk, mcf, variance = np.hstack([np.zeros((4, 0)), *curves])
    spread = np.exp(normal_quantile(confidence) * np.sqrt(variance) / mcf)
    table = {
        "age": age,
        "at_risk": at_risk.astype(np.int64),
        "mcf": mcf,
        "mcf_lower": mcf / spread,
        "mcf_upper": mcf * spread,
    }
    return histories.with_keys(
        pl.DataFrame(table), Segments(np.array([curve.shape[1] for curve in curves], np.intp)).group
    )


def _sums_before(values: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(values)])


def _mcf(entry: Floats, end: Floats, unit: Indices, age: Floats, max_steps: int | None) -> Floats:
    """One group's ages, units at risk, MCF and variance."""
    by_age, by_entry, by_end = age.argsort(), entry.argsort(), end.argsort()
    age, unit, entry, end = age[by_age], unit[by_age], entry[by_entry], end[by_end]
    entered, left = entry.searchsorted(age, "right"), end.searchsorted(age, "left")
    step = 1 / (entered - left)
    expected = _sums_before(step**2)
    # A unit's term is (own - expected)^2, where `own` starts from `expected` at its entry and adds its own steps.
    # Running sums of own and own^2 then give all units' terms at every age at once.
    at_entry = np.empty(len(entry))
    at_entry[by_entry] = first = expected[age.searchsorted(entry, "left")]
    own_steps = np.bincount(unit, step, len(entry)).astype(float)
    last, by_unit, before = (at_entry + own_steps)[by_end], stable_order(unit), np.empty(len(age))
    before[by_unit] = _sums_before(step[by_unit])[:-1]
    before += (at_entry - _sums_before(own_steps)[:-1])[unit]

    kept = np.flatnonzero(np.diff(age, append=np.inf))
    kept = kept[thinned(Segments(np.array([len(kept)])), max_steps)]
    entered, left, mcf, now = entered[kept], left[kept], np.cumsum(step)[kept], expected[kept + 1]
    own = _sums_before(first)[entered] + mcf - _sums_before(last)[left]
    squares = (
        _sums_before(first**2)[entered] + np.cumsum(step * (2 * before + step))[kept] - _sums_before(last**2)[left]
    )
    closed = _sums_before((last - expected[age.searchsorted(end, "right")]) ** 2)[left]
    robust = closed + squares - 2 * now * own + (entered - left) * now**2
    return np.array([age[kept], entered - left, mcf, np.where(robust > 1e-9 * mcf**2 / (entered - left), robust, now)])


def trend_tests(frame: pl.DataFrame, by: Grouping = None) -> pl.DataFrame:
    """Laplace's test and that of MIL-HDBK-189, pooled over units, against a constant rate. P-values are two-sided.

    With a unit observed from a to b, Laplace's U = sum(t - (a + b) / 2) / sqrt(sum((b - a)^2 / 12)) is standard normal,
    and 2 sum(ln((b - a) / (t - a))) is chi-square with 2n degrees. A failure that ends an observation does not count.
    `trend` is `worsening` or `improving` where U is significant at 5%.
    """
    histories = to_histories(frame, by)
    return histories.with_keys(trend_table(histories))


def trend_table(histories: Histories) -> pl.DataFrame:
    observations, failures = histories.observations, histories.failures
    counts = failures.age > observations.entry[failures.unit]
    at_end = np.flatnonzero(
        observations.ends_in_failure[failures.unit] & (failures.age == observations.end[failures.unit])
    )
    counts[at_end[np.unique(failures.unit[at_end], return_index=True)[1]]] = False
    failures = failures.rows(counts)
    since, length = (
        failures.age - observations.entry[failures.unit],
        (observations.end - observations.entry)[failures.unit],
    )
    with np.errstate(all="ignore"):
        laplace = failures.total(since - length / 2) / np.sqrt(failures.total(length**2) / 12)
    chi_square, degrees = 2 * failures.total(np.log(length / since)), 2.0 * failures.counts
    p_value = 2 * special.ndtr(-np.abs(laplace))
    numbers = {
        "laplace": laplace,
        "laplace_p_value": p_value,
        "mil_hdbk_189": chi_square,
        "mil_hdbk_189_p_value": 2 * np.minimum(special.chdtr(degrees, chi_square), special.chdtrc(degrees, chi_square)),
    }
    verdict = np.select([p_value >= _TREND_LEVEL, laplace > 0], ["none", "worsening"], "improving").astype(object)
    verdict[failures.counts < _MIN_FAILURES_FOR_VERDICT] = None
    columns = (finite_or_null(name, values, degrees > 0) for name, values in numbers.items())
    return pl.DataFrame([*columns, pl.Series("trend", verdict.tolist(), pl.String)])


def fit_power_law(frame: pl.DataFrame, by: Grouping = None, *, confidence: float = 0.9) -> pl.DataFrame:
    """The Crow-AMSAA model: a unit has (age / scale)^shape failures on average. A shape above 1 means worsening.

    Its likelihood is that of a Weibull law with each observation as a suspension and each failure as a life of no
    length. Bounds are Fisher's. Failures at age 0 are left out.
    """
    histories = to_histories(frame, by)
    return histories.with_keys(power_law_table(histories, confidence))


def power_law_table(histories: Histories, confidence: float) -> pl.DataFrame:
    def lives(rows: Segments, entry: Floats, duration: Floats, failed: bool) -> Lives:
        count = len(entry)
        return Lives(
            rows.counts, duration, constant(failed, count), entry, constant(1.0, count), constant(np.nan, count)
        )

    observations, failures = histories.observations, histories.failures.rows(histories.failures.age > 0)
    both = lives(observations, observations.entry, observations.end, False).joined(
        lives(failures, failures.age, failures.age, True)
    )
    with np.errstate(all="ignore"):
        analysis = WeibullAnalysis(checked(both, pl.DataFrame()), confidence)
        fits = fit_table(analysis, ["mle"], "thesis", np.full(both.size, np.nan))
    estimates = (f"{name}{side}" for name in ("shape", "scale") for side in ("", "_lower", "_upper"))
    return fits.select(
        "status", pl.col("suspensions").cast(pl.Int64).alias("units"), pl.col("failures").cast(pl.Int64), *estimates
    )
