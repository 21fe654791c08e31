"""The rivals of a component's plain Weibull law. Each gives its law if it explains the lives clearly better."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from fleetlife.digits import figure, percent
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.designs import Modification
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats
from fleetlife.life.rates.level import LevelModel
from fleetlife.life.rates.record import Record, daily_counts, day_number, parts_by_day
from fleetlife.life.repairable.frailty import fit_frailty, hazards_by_vehicle

Row = dict[str, Any]

# Twice the gain in log-likelihood that parts renewed alike pass less than once in 200 times, over all the rivals.
SIGNIFICANT_GAIN = 9.0
_SURELY_WORSE = 0.99
FITTED_COLUMNS = ("entry", "duration", "failed", "failed_after", "weight", "start_known")


@dataclass(frozen=True)
class ModelChoices:
    confidence: float
    min_failures: int
    repairs: dict[str, str]
    """The setting `repair` of the components that have it."""
    modifications: Sequence[Modification] = ()
    laws_only: bool = False
    """Leave out all that cannot change a component's planning law."""


Finding = tuple[Row, dict[str, Any]]
"""The law's row, and columns for its lives."""


def law_row(source: str, fit: Row, finding: str, **more: Any) -> Row:
    kept = {name: fit[name] for name in ("shape", "shape_lower", "shape_upper", "scale", "failures")}
    return kept | {"source": source, "finding": finding, "repair_model": "renewal", "q": 0.0} | more


def pivot_age_of(ages: Floats, failed: np.ndarray, shape: float) -> float:
    return float(np.exp(np.log(ages[failed & (ages > 0)]).mean() + 1 / shape))


def by_vehicles(lives: pl.DataFrame, sample: pl.DataFrame, plain: Row, choices: ModelChoices) -> Finding | None:
    if plain["status"] != "ok" or lives["failed_after"].count():
        return None

    def arrays(rows: pl.DataFrame) -> tuple[Floats, Floats, np.ndarray, np.ndarray]:
        known = pl.col("start_known")
        entry, age, failed, vehicle = rows.select(
            entry=pl.col("entry").fill_null(0),
            age=pl.col("duration") * known,
            failed=pl.col("failed") & known,
            vehicle=pl.col("asset_id").rle_id().cast(pl.Int64),
        )
        return entry.to_numpy(), age.to_numpy(), failed.to_numpy(), vehicle.to_numpy()

    fit = fit_frailty(*arrays(sample), plain["shape"], plain["scale"])
    if fit is None or fit.gain < SIGNIFICANT_GAIN:
        return None
    entry, age, failed, vehicle = arrays(lives)
    counts = np.bincount(vehicle, failed) + 1 / fit.variance
    hazards = hazards_by_vehicle(entry, age, vehicle, fit.shape, fit.scale) + 1 / fit.variance
    margin = np.exp(normal_quantile(choices.confidence) * fit.log_shape_error)
    law = {"shape": fit.shape, "shape_lower": fit.shape / margin, "shape_upper": fit.shape * margin, "scale": fit.scale}
    finding = (
        f"The vehicles differ: their failure rates vary by {percent(np.sqrt(fit.variance))}. Within a vehicle the "
        f"shape is {figure(fit.shape)}; mart.bad_actors names the worst."
    )
    states = {
        "factor": (counts / hazards)[vehicle],
        "is_surely_worse": (special.gammaincc(counts, hazards) > _SURELY_WORSE)[vehicle],
    }
    more = {"gain": fit.gain, "pivot_age": pivot_age_of(age, failed, fit.shape)}
    return law_row("vehicles", law | {"failures": failed.sum()}, finding, **more), states


def by_calendar(lives: pl.DataFrame, observation: pl.DataFrame, choices: ModelChoices) -> Finding | None:
    """Failures that crowd into a season or a bad year look like early failures. The lives are refitted without that."""
    first_day, last_day = observation.select("first_day", "last_day").row(0)
    days = (last_day - first_day).days + 1
    dated = lives.with_columns(from_day=day_number("watched_from", first_day), to_day=day_number("ended_at", first_day))
    seen = daily_counts(dated.filter("failed")["to_day"].to_numpy(), days)
    model = LevelModel(Record(first_day, seen, parts_by_day(dated, days)))
    if model.season is None and not model.drifts:
        return None
    pace = model.season_on(np.arange(days)) * (model.level_on(np.arange(1, days + 1)) if model.drifts else 1)
    passed = np.append(0, np.cumsum(pace / pace.mean()))
    start, end = (dated[name].to_numpy() for name in ("from_day", "to_day"))
    stretch = np.diff(np.interp([start, end], np.arange(days + 1), passed), axis=0)[0] / (end - start).clip(1e-9)
    run = (pl.col("duration") - pl.col("entry")) * pl.Series(stretch.clip(1e-6))
    evened = lives.select("entry", "failed", duration=pl.col("entry") + run).drop_nulls()
    refit = fit_weibull(evened, confidence=choices.confidence).row(0, named=True)
    if refit["status"] != "ok" or refit["shape_upper"] < 1:
        return None
    cause = "the season" if model.season is not None else "a change in the fleet's rate"
    finding = (
        f"The shape below 1 comes from {cause}, not from early failures. Without that it is {figure(refit['shape'])}."
    )
    return law_row("calendar", refit, finding, gain=0.0), {}
