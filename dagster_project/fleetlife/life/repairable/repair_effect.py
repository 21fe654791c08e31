"""How much a repair takes off a part's age: maximum likelihood under each of the models of `virtual_age`."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import polars as pl
import scipy

from fleetlife.life.numerics.newton import standard_errors
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.samples import OK, Grouping, group_by_group, key_names, require_confidence
from fleetlife.life.numerics.segments import Flags, Floats, Indices
from fleetlife.life.repairable.histories import to_histories
from fleetlife.life.repairable.virtual_age import MODELS

_FEWEST_FAILURES = 5
# Type I often has its best q near 0.
_FIRST_QS = np.array([0, 0.003, 0.01, 0.03, 0.07, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 1])
_SHAPES = (0.1, 30.0)
_NEWTON_STEPS = 40
_FEW_REFINEMENTS, _MANY_REFINEMENTS = 2, 9
# A unit that was younger than this share of the mean run when first seen has hardly had time to fail unseen.
_NEARLY_NEW = 0.25
# Nearer than this to 0 or 1, q counts as fixed in the bounds of the shape and the scale.
_EDGE_OF_Q = 2e-3
_PROBES = (("renewal", 0), ("kijima1", 0.03), ("kijima1", 0.2), ("kijima2", 0.3), ("kijima2", 0.7), ("minimal", 1))
_WORTH_FITTING = 2
_AGE_POINTS = 24
_LONGEST_LIFE_RUNS = 6

SCHEMA = pl.Schema(
    {"model": pl.String(), "status": pl.String()}
    | {f"{name}{side}": pl.Float64() for name in ("shape", "scale", "q") for side in ("", "_lower", "_upper")}
    | {"log_likelihood": pl.Float64(), "delta_aic": pl.Float64(), "failures": pl.Int64()}
)


@dataclass(frozen=True)
class Runs:
    """The running between a unit's repairs, unit after unit. A planned renewal starts a new unit."""

    length: Floats
    failed: Flags
    is_first: Flags
    entry: Floats
    """At a unit's first run, its real age then; NaN if that is unknown."""

    def only(self, chosen: Flags) -> "Runs":
        return Runs(self.length[chosen], self.failed[chosen], self.is_first[chosen], self.entry[chosen])

    @cached_property
    def first_run(self) -> Indices:
        """Of each run's unit."""
        return np.maximum.accumulate(np.where(self.is_first, np.arange(len(self.length)), 0))

    @cached_property
    def mean_run(self) -> float:
        return float(self.length.sum() / max(self.failed.sum(), 1))

    @cached_property
    def _is_old(self) -> Flags:
        return ~(self.entry[self.first_run] <= _NEARLY_NEW * self.mean_run)

    @cached_property
    def counted(self) -> Flags:
        """An old unit's first run is left out: the models differ on its age, and the log cannot tell."""
        return ~(self.is_first & self._is_old) & (self.length > 0)

    @property
    def has_old_first_runs(self) -> bool:
        return bool((~self.counted & np.isfinite(self.entry) & (self.length > 0)).any())

    @cached_property
    def _ages(self) -> tuple[Floats, Floats]:
        """The unit's age when it was first seen, and its real age at each run."""
        entry = np.nan_to_num(self.entry[self.first_run])
        before = np.cumsum(self.length) - self.length
        return entry, entry + before - before[self.first_run]

    def virtual_ages(self, model: str, q: float) -> Floats:
        """At the start of each run. An old unit is taken to have failed at the mean rate before it was first seen."""
        entry, real_age = self._ages
        if model != "kijima2" or q in (0, 1):
            return np.where(self.is_first & ~self._is_old, entry, q * real_age)
        start = entry
        if self._is_old.any():
            earlier_repairs = np.where(np.isnan(self.entry[self.first_run]), np.inf, entry / self.mean_run)
            start = np.where(self._is_old, self.mean_run * q * (1 - q**earlier_repairs) / (1 - q), entry)
        # v' = q (v + x) is a linear filter. What it carries over from the unit before is then taken out.
        carried = scipy.signal.lfilter([0, q], [1, -q], self.length)
        repairs = np.arange(len(carried)) - self.first_run
        fading = (q ** np.arange(repairs.max(initial=0) + 1))[repairs]
        return (carried + (start - carried[self.first_run]) * fading).clip(0)


def weibull_at_ages(starts: Floats, length: Floats, failed: Flags) -> tuple[Floats, Floats, Floats]:
    """Shape, scale and log-likelihood, for each row of virtual ages at which the runs start.

    At the best scale, ln L = r ln(shape) + (shape - 1) Σ ln t - r ln(S / r) - r, with S = Σ (t^shape - v^shape).
    """
    unit = (starts + length).max(axis=1, keepdims=True)
    log_end = np.log((starts + length) / unit)
    repaired = starts[:, starts.any(axis=0)]
    is_used = repaired > 0
    log_start = np.log(np.where(is_used, repaired / unit, 1))
    failures = failed.sum()
    log_ages = log_end[:, failed].sum(axis=1)
    # The deviation of ln t is about 1.28 / shape.
    shape = (1.28 / log_end[:, failed].std(axis=1).clip(1e-9)).clip(0.5, 5)
    # A row leaves the search once it has settled.
    total, going = np.zeros(len(shape)), np.arange(len(shape))
    for _ in range(_NEWTON_STEPS):
        own = shape[going]
        sums, first, second = _power_sums(log_end, own) - _power_sums(log_start, own, is_used)
        total[going] = sums
        slope = failures / own + log_ages[going] - failures * first / sums
        curvature = failures / own**2 + failures * (second / sums - (first / sums) ** 2)
        moved = (own + (slope / curvature.clip(1e-12)).clip(-own / 2, own)).clip(*_SHAPES)
        moves = np.abs(moved / own - 1) >= 1e-7
        if not moves.any():
            break
        if not moves.all():
            going, log_end, log_start, is_used = (each[moves] for each in (going, log_end, log_start, is_used))
        shape[going] = moved[moves]
    log_likelihood = failures * (np.log(shape * failures / total / unit[:, 0]) - 1) + (shape - 1) * log_ages
    return shape, unit[:, 0] * (total / failures) ** (1 / shape), log_likelihood


def _power_sums(log_ages: Floats, shape: Floats, counts: Flags | None = None) -> Floats:
    """Σ t^shape for each row, and its first two derivatives by the shape."""
    powers = np.exp(shape[:, None] * log_ages)
    if counts is not None:
        powers *= counts
    slopes = powers * log_ages
    return np.array([powers.sum(axis=1), slopes.sum(axis=1), np.einsum("ij,ij->i", slopes, log_ages)])


def may_not_renew(runs: Runs) -> bool:
    """A quick look at a few models, which passes whatever the full fit could find significant."""
    length, failed = runs.length[runs.counted], runs.failed[runs.counted]
    if failed.sum() < _FEWEST_FAILURES:
        return False
    starts = np.array([runs.virtual_ages(model, q)[runs.counted] for model, q in _PROBES])
    renewal, *others = weibull_at_ages(starts, length, failed)[2]
    is_near_minimal = others[-1] > renewal - _WORTH_FITTING
    return bool(max(others) > renewal + _WORTH_FITTING or (is_near_minimal and runs.has_old_first_runs))


def repair_effects(runs: Runs, confidence: float, refinements: int = _FEW_REFINEMENTS) -> list[dict[str, Any]]:
    """One row per model. Each refinement narrows the search for q fourfold."""
    failures = int(runs.failed[runs.counted].sum())
    has_repairs = (runs.counted & ~runs.is_first).any()
    if failures < _FEWEST_FAILURES or not has_repairs:
        status = "too_few_failures" if failures < _FEWEST_FAILURES else "no_repairs"
        return [{"model": model, "status": status, "failures": failures} for model in MODELS]
    with np.errstate(all="ignore"):
        rows = [
            _fit(runs, model, normal_quantile(confidence), refinements, runs.counted) | {"failures": failures}
            for model in MODELS
        ]
        _add_first_runs(rows, runs, normal_quantile(confidence))
    fitted = [row for row in rows if row["status"] == OK]
    aic = [2 * row["model"].startswith("kijima") - 2 * row["log_likelihood"] for row in fitted]
    for row, own in zip(fitted, aic, strict=True):
        row["delta_aic"] = own - min(aic)
    return rows


def _add_first_runs(rows: list[dict[str, Any]], runs: Runs, z: float) -> None:
    """Under minimal repair an old unit's age is known, so its first run counts, and may be most of the evidence.

    To stay comparable, the other models get the better likelihood of those runs under the fitted renewal and minimal
    laws. Kijima's models include minimal repair, so they are never worse than it.
    """
    first = ~runs.counted & (runs.length > 0) & np.isfinite(runs.entry)
    renewal, minimal, *kijima = rows
    if not first.any() or renewal["status"] != OK or minimal["status"] != OK:
        return
    whole = _fit(runs, "minimal", z, 0, runs.counted | first)
    if whole["status"] != OK:
        return
    entry, length, failed = runs.entry[first], runs.length[first], runs.failed[first]

    def density(age: Floats, law: dict[str, Any]) -> Floats:
        start, end, shape = age / law["scale"], (age + length) / law["scale"], law["shape"]
        return np.exp(start**shape - end**shape) * np.where(failed, shape / law["scale"] * end ** (shape - 1), 1)

    # A renewed part is still the first one, or as old as any that has lasted since an earlier failure.
    reach = np.minimum(entry, _LONGEST_LIFE_RUNS * runs.mean_run)
    ages = (np.arange(_AGE_POINTS)[:, None] + 0.5) / _AGE_POINTS * reach
    lasting, original = (np.exp(-((age / renewal["scale"]) ** renewal["shape"])) for age in (ages, entry))
    renewed = (lasting * density(ages, renewal)).sum(axis=0) / lasting.sum(axis=0)
    chances = (original * density(entry, renewal) + (1 - original) * renewed, density(entry, minimal))
    added = max(float(np.log(np.nan_to_num(each) + 1e-300).sum()) for each in chances)
    minimal.update(whole, failures=minimal["failures"] + int(failed.sum()))
    for row in (renewal, *kijima):
        if row["status"] == OK:
            row["log_likelihood"] += added
            if row is not renewal and row["log_likelihood"] < minimal["log_likelihood"]:
                row.update(minimal, model=row["model"], q_lower=row["q_lower"])


def _fit(runs: Runs, model: str, z: float, refinements: int, counted: Flags) -> dict[str, Any]:
    length, failed = runs.length[counted], runs.failed[counted]

    def profile(qs: Floats) -> Floats:
        starts = np.array([runs.virtual_ages(model, q)[counted] for q in qs])
        return np.array([qs, *weibull_at_ages(starts, length, failed)])

    is_free = model.startswith("kijima")
    table = profile(_FIRST_QS if is_free else np.array([float(model == "minimal")]))
    for _ in range(refinements if is_free else 0):
        best = int(np.nan_to_num(table[3], nan=-np.inf).argmax())
        if best == 0 and refinements <= _FEW_REFINEMENTS:
            break
        low, high = table[0, max(best - 1, 0)], table[0, min(best + 1, table.shape[1] - 1)]
        table = np.hstack([table, profile(np.linspace(low, high, 9)[1:-1])])
        table = table[:, np.unique(table[0].round(12), return_index=True)[1]]
    q, shape, scale, log_likelihood = table[:, int(np.nan_to_num(table[3], nan=-np.inf).argmax())]
    if not (np.isfinite(log_likelihood) and _SHAPES[0] < shape < _SHAPES[1]):
        return {"model": model, "status": "not_converged"}

    @cache
    def log_ages_with(own_q: float) -> tuple[Floats, Floats]:
        starts = runs.virtual_ages(model, own_q)[counted]
        return np.log(starts[starts > 0] / scale), np.log((starts + length) / scale)

    def at(steps: Floats) -> float:
        """Up to a constant."""
        own_shape = shape * np.exp(steps[0])
        starts, ends = log_ages_with(q + steps[2] if len(steps) > 2 else q)
        at_failures = failed.sum() * (steps[0] - own_shape * steps[1]) + (own_shape - 1) * ends[failed].sum()
        hazard = np.exp(own_shape * ends).sum() - np.exp(own_shape * starts).sum()
        return float(at_failures - hazard * np.exp(-own_shape * steps[1]))

    margins = np.exp(z * standard_errors(at, 3 if is_free and _EDGE_OF_Q < q < 1 - _EDGE_OF_Q else 2))
    row = {"model": model, "status": OK, "q": q, "log_likelihood": log_likelihood}
    for name, value, margin in zip(("shape", "scale"), (shape, scale), margins, strict=False):
        row |= {name: value, f"{name}_lower": value / margin, f"{name}_upper": value * margin}
    return row | _bounds_of_q(table[0], np.sqrt(2 * (log_likelihood - table[3])), q, z)


def _bounds_of_q(qs: Floats, deviates: Floats, q: float, z: float) -> dict[str, float]:
    """Where the profile likelihood has fallen by z² / 2."""
    deviates = np.nan_to_num(deviates, nan=1e9)
    sides = {"q_lower": np.flatnonzero(qs <= q)[::-1], "q_upper": np.flatnonzero(qs >= q)}
    return {name: float(np.interp(z, np.maximum.accumulate(deviates[rows]), qs[rows])) for name, rows in sides.items()}


def fit_repair_effect(history: pl.DataFrame, by: Grouping = None, *, confidence: float = 0.9) -> pl.DataFrame:
    """Fit a Weibull law under four views of a repair: `renewal`, `minimal`, `kijima1` and `kijima2`.

    `history` is the frame of `fit_power_law`: `unit`, `age`, `failed`, and perhaps `entry`. q = 0 is as good as new,
    and q = 1 as bad as old. The model with `delta_aic` 0 fits best. Failures of a unit at one age count as one.
    """
    require_confidence(confidence)
    to_histories(history, by)  # It raises the errors.
    return group_by_group(
        history, key_names(by), SCHEMA, lambda group: repair_effects(_runs_of(group), confidence, _MANY_REFINEMENTS)
    )


def _runs_of(history: pl.DataFrame) -> Runs:
    """A row that is no failure is no repair either, so it counts only where it ends the unit's observation."""
    age, failed, unit = pl.col("age").cast(pl.Float64), pl.col("failed").cast(pl.Boolean), pl.col("unit")
    entry = pl.col("entry").cast(pl.Float64).min().over(unit) if "entry" in history.columns else pl.lit(0.0)
    rows = history.select(unit, age, failed, entry=entry.fill_null(0)).sort(unit, age, ~failed)
    is_first = unit.is_first_distinct()
    runs = rows.filter(failed | unit.is_last_distinct()).select(
        length=age - pl.when(is_first).then("entry").otherwise(age.shift()),
        failed=failed,
        is_first=is_first,
        entry="entry",
    )
    return Runs(*(column.to_numpy() for column in runs))
