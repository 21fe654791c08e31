"""Weibull regression: each factor multiplies the scale, and all lives share one shape.

ln scale = b0 + b1 x1 + b2 x2 + ..., so exp(b) is the ratio of lives. It takes suspensions, left truncation and failures
that are known only to lie between two ages.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from fleetlife.life import weibull
from fleetlife.life.numerics.newton import maximize_one
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.samples import (
    OK,
    Grouping,
    Lives,
    group_by_group,
    key_names,
    require_columns,
    require_confidence,
    to_lives,
    valid_rows,
)
from fleetlife.life.numerics.segments import Floats

_MOST_LEVELS = 30
_FAILURES_PER_PARAMETER = 2
# The rows of the first derivatives that belong to mm, ms and ss.
_FIRST_FACTORS, _SECOND_FACTORS = [1, 1, 2], [1, 2, 2]

SCHEMA = pl.Schema(
    {"factor": pl.String(), "level": pl.String(), "status": pl.String(), "is_reference": pl.Boolean()}
    | dict.fromkeys(
        ("life_ratio", "life_ratio_lower", "life_ratio_upper", "p_value", "failures", "shape", "scale", "b10"),
        pl.Float64(),
    )
)


@dataclass
class _Term:
    row: dict[str, Any]
    values: Floats | None = None
    """Its column of the model; None for a reference level, or a term that cannot be fitted."""
    unit: float = 1


def fit_life_factors(
    lives: pl.DataFrame, factors: Sequence[str] | str, by: Grouping = None, *, confidence: float = 0.9
) -> pl.DataFrame:
    """How each of the `factors`, which are columns of `lives`, changes a part's life while the others are held.

    One row per factor and level. `life_ratio` is against the commonest level, or per unit for a column of numbers. A
    factor that cannot be fitted gets a status, and the others are fitted without it. A life with no value in a column
    of numbers is left out.
    """
    require_confidence(confidence)
    names = list(dict.fromkeys([factors] if isinstance(factors, str) else factors))
    keys = key_names(by)
    require_columns(lives, [*keys, *names], ("duration", "failed"), ["entry", "weight", "failed_after"])
    if "start_known" in lives.columns:
        lives = lives.filter("start_known")
    with np.errstate(all="ignore"):
        return group_by_group(lives, keys, SCHEMA, lambda group: _fit_group(group, names, normal_quantile(confidence)))


def _arrays(frame: pl.DataFrame) -> Lives:
    return to_lives(frame, np.array([frame.height]))


def _fit_group(frame: pl.DataFrame, factors: list[str], z: float) -> list[dict[str, Any]]:
    lives = _arrays(frame)
    if not valid_rows(lives).all():
        return [{"factor": name, "status": "invalid_data"} for name in factors]
    frame = _with_known_numbers(frame.filter((lives.duration > 0) & (lives.weight > 0)), factors)
    frame, set_aside = _without_levels_that_never_failed(frame, factors)
    if frame.height < len(lives.duration):
        lives = _arrays(frame)
    terms = [term for name in factors for term in _terms(frame[name], lives)]
    design = [np.ones(frame.height)]
    for name in factors:
        own = [term for term in terms if term.row["factor"] == name]
        columns = [term.values for term in own if term.values is not None]
        trial = np.column_stack([*design, *columns])
        if np.linalg.matrix_rank(trial.T @ trial, rtol=1e-10, hermitian=True) < trial.shape[1]:
            _give_up(own, "collinear")
        elif (lives.weight * lives.failed).sum() < _FAILURES_PER_PARAMETER * (trial.shape[1] + 1):
            _give_up(own, "too_few_failures")
        else:
            design += columns
    if len(design) > 1:
        _estimate(terms, np.column_stack(design), lives, z)
    return sorted([*(term.row for term in terms), *set_aside], key=lambda row: factors.index(row["factor"]))


def _level(values: pl.Series) -> pl.Series:
    return values.cast(pl.String).fill_null("unknown")


def _with_known_numbers(frame: pl.DataFrame, factors: list[str]) -> pl.DataFrame:
    """The lives that have a value for each factor of numbers. A factor with no value at all costs no life."""
    for name in factors:
        if frame[name].dtype.is_numeric():
            is_known = frame[name].cast(pl.Float64).is_finite()
            frame = frame.filter(is_known) if is_known.any() else frame.with_columns(pl.lit(None).alias(name))
    return frame


def _without_levels_that_never_failed(frame: pl.DataFrame, factors: list[str]) -> tuple[pl.DataFrame, list[dict]]:
    """Such a level's best ratio is infinite, and its lives then say nothing of the others."""
    rows = []
    for name in factors:
        if frame[name].dtype.is_numeric():
            continue
        levels = _level(frame[name])
        if len(distinct := levels.unique()) > _MOST_LEVELS:
            continue
        if idle := sorted(set(distinct) - set(levels.filter(frame["failed"].cast(pl.Boolean)).unique())):
            rows += [{"factor": name, "level": level, "status": "no_failures", "failures": 0} for level in idle]
            frame = frame.filter(~levels.is_in(idle))
    return frame, rows


def _terms(values: pl.Series, lives: Lives) -> list[_Term]:
    def row(level: str | None, chosen: np.ndarray | bool, status: str = OK) -> dict[str, Any]:
        failures = float((lives.weight * lives.failed * chosen).sum())
        return {"factor": values.name, "level": level, "status": status, "failures": failures, "is_reference": False}

    distinct = values.n_unique()
    if distinct < 2:
        return [_Term(row(_level(values)[0] if len(values) else None, True, "one_level"))]
    if values.dtype.is_numeric():
        numbers = values.cast(pl.Float64).to_numpy()
        centred, spread = numbers - np.average(numbers, weights=lives.weight), float(numbers.std())
        return [_Term(row(None, True), centred / spread, spread)]
    if distinct > _MOST_LEVELS:
        return [_Term(row(None, True, "too_many_levels"))]
    levels = _level(values)
    members = {level: (levels == level).to_numpy() for level in sorted(levels.unique())}
    commonest = max(members, key=lambda level: (level != "unknown", lives.weight[members[level]].sum()))
    reference = _Term(row(commonest, members.pop(commonest)) | {"is_reference": True})
    return [reference, *(_Term(row(level, chosen), chosen.astype(float)) for level, chosen in members.items())]


def _give_up(terms: list[_Term], status: str) -> None:
    for term in terms:
        if term.row["status"] == OK:
            term.row["status"] = status
            term.values = None


def _estimate(terms: list[_Term], design: Floats, lives: Lives, z: float) -> None:
    found = _maximum(design, lives)
    if found is None:
        _give_up(terms, "not_converged")
        return
    values, errors = found
    shape = np.exp(values[-1])
    estimates = zip(values[1:], errors[1:], strict=True)
    for term in (term for term in terms if term.row["status"] == OK):
        value, error = next(estimates) if term.values is not None else (0.0, np.nan)
        scale = np.exp(values[0] + (value if term.row["level"] is not None else 0))
        ratios = np.exp((value + np.array([0, -z, z]) * np.nan_to_num(error)) / term.unit)
        term.row |= dict(zip(("life_ratio", "life_ratio_lower", "life_ratio_upper"), ratios, strict=True))
        term.row |= {"p_value": 2 * special.ndtr(-abs(value / error)), "shape": shape, "scale": scale}
        term.row["b10"] = weibull.b_life(10, shape, scale)


def _row_terms(log_scale: Floats, log_shape: float, lives: Lives) -> Floats:
    """Each life's log-likelihood, its derivatives by m = ln scale and s = ln shape, and then by mm, ms and ss."""
    shape = np.exp(log_shape)

    def minus_hazard(age: Floats) -> Floats:
        log_hazard = shape * (np.log(np.where(age > 0, age, 1)) - log_scale)
        value = np.where(age > 0, -np.exp(log_hazard), 0)
        by_shape = value * log_hazard
        second = (shape**2 * value, -shape * (value + by_shape), by_shape * (1 + log_hazard))
        return np.array([value, -shape * value, by_shape, *second])

    terms = minus_hazard(lives.duration)
    after = np.maximum(lives.failed_after, lives.entry)
    between = lives.failed & (after < lives.duration)
    if between.any():
        terms = np.where(between, _failing_between(minus_hazard(np.where(between, after, 0)), terms), terms)
    exact, log_age = lives.failed & ~between, np.log(lives.duration)
    log_hazard = shape * (log_age - log_scale)
    densities = (log_shape + log_hazard - log_age, -shape, 1 + log_hazard, 0, -shape, log_hazard)
    for term, density in zip(terms, densities, strict=True):
        term += density * exact
    if lives.has_entries:
        terms -= minus_hazard(lives.entry)
    terms *= lives.weight
    return terms


def _failing_between(start: Floats, end: Floats) -> Floats:
    """ln(R(start) - R(end)) and its derivatives, from those of each ln R."""
    failing = -np.expm1(end[0] - start[0])

    def of_reliability(terms: Floats) -> Floats:
        return np.vstack([terms[1:3], terms[3:] + terms[_FIRST_FACTORS] * terms[_SECOND_FACTORS]])

    terms = np.vstack(
        [start[0] + np.log(failing), (of_reliability(start) - (1 - failing) * of_reliability(end)) / failing]
    )
    terms[3:] -= terms[_FIRST_FACTORS] * terms[_SECOND_FACTORS]
    return terms


def _maximum(design: Floats, lives: Lives) -> tuple[Floats, Floats] | None:
    """The coefficients and then ln shape, and their standard errors."""

    def log_likelihood(values: Floats) -> tuple[float, Floats, Floats]:
        value, by_m, by_s, by_mm, by_ms, by_ss = _row_terms(design @ values[:-1], values[-1], lives)
        cross = design.T @ by_ms
        hessian = np.block([[(design.T * by_mm) @ design, cross[:, None]], [cross, by_ss.sum()]])
        return value.sum(), np.append(design.T @ by_m, by_s.sum()), -hessian

    exposure = ((lives.duration - lives.entry) * lives.weight).sum()
    start = np.zeros(design.shape[1] + 1)
    start[0] = np.log(max(exposure / (lives.weight * lives.failed).sum(), lives.duration.mean()))
    best = maximize_one(log_likelihood, start)
    return (best.parameters, np.sqrt(np.diag(np.linalg.inv(best.information)))) if best.found else None
