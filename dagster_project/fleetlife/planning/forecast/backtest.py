"""Forecasts past periods from only the records before them, and compares with every failure that came.

All is inferred and fitted afresh at each cut-off: a later job can reveal an asset, a position or a distance.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import WHOLE_YEAR_DAYS, on_own_clock
from fleetlife.life.exposure.series import series_rows
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import ModelChoices
from fleetlife.life.fleet.fleet_models import LAWS_SCHEMA, STATES_SCHEMA, fleet_models
from fleetlife.life.fleet.repair_laws import runs_of
from fleetlife.life.inference.model import Exposure, Records, exposure_before
from fleetlife.life.numerics.threads import load_scipy
from fleetlife.planning.choices import Backtest
from fleetlife.planning.forecast import risk
from fleetlife.planning.forecast.need import ComponentNeed, with_bounds
from fleetlife.planning.forecast.rate_model import Past, RateModel, Row, rate_models
from fleetlife.planning.intervals.planning_laws import planning_laws

_LONGEST_PERIOD_DAYS = 182
_SHORTEST_PERIOD_DAYS = 7
# With fewer, Python's own work prevails, which threads cannot share. With more, two periods take too much memory.
_JOBS_FOR_TWO_THREADS = range(200_000, 3_000_000)
# The workshop has a usual age of renewal if its renewals are this share of the failures, and few parts get much older.
_PRACTICE_SHARE = 0.1
_MUCH_OLDER = 1.5
_EXCEPTIONS_SHARE = 0.25
_AGE_COLUMNS = (
    "component", "clock", "series_id", "start_known", "started_at", "asset_age", "entry", "duration", "failed",
    "ended_by",
)  # fmt: skip


@dataclass(frozen=True)
class _Period:
    cutoff: date
    days: int
    confidence: float
    first_day: date

    def failures(self, jobs: pl.DataFrame, start_day: int, days: int) -> pl.DataFrame:
        start = datetime.combine(self.cutoff + timedelta(start_day), time())
        return jobs.filter(pl.col("failed_at").is_between(start, start + timedelta(days), closed="left"))

    def as_in_the_last(self, jobs: pl.DataFrame, days: int) -> dict[str, float]:
        days = min(days, (self.cutoff - self.first_day).days)
        return {
            name: count * self.days / days for name, count in _by_component(self.failures(jobs, -days, days)).items()
        }


def backtest(records: Records, choices: Backtest, model_choices: ModelChoices) -> list[Row]:
    first_day, last_day, confidence = records.observation.select("first_day", "last_day", "confidence").row(0)
    if first_day is None or last_day is None or not choices.periods:
        return []
    end = last_day + timedelta(1)
    days = choices.days or min((end - first_day).days // (2 * choices.periods), _LONGEST_PERIOD_DAYS)
    cutoffs = (
        [end - timedelta(days * n) for n in range(choices.periods, 0, -1)] if days >= _SHORTEST_PERIOD_DAYS else []
    )
    on_assets = records.jobs.filter(pl.col("asset_id").is_not_null(), kind="corrective")
    failures = on_assets.select("asset_id", "component", "failed_at", "position")

    def rows_of(cutoff: date) -> list[Row]:
        period = _Period(cutoff, days, confidence, first_day)
        return list(_one_period(records, failures, period, choices.components, model_choices))

    cutoffs = [cutoff for cutoff in cutoffs if cutoff > first_day]
    if records.jobs.select(pl.len()).collect().item() not in _JOBS_FOR_TWO_THREADS or pl.thread_pool_size() == 1:
        return [row for cutoff in cutoffs for row in rows_of(cutoff)]
    load_scipy()
    with ThreadPoolExecutor(2) as threads:
        return [row for rows in threads.map(rows_of, cutoffs) for row in rows]


def _one_period(
    records: Records, all_failures: pl.LazyFrame, period: _Period, components: int, choices: ModelChoices
) -> Iterator[Row]:
    counts = all_failures.filter(pl.col("failed_at").dt.date() < period.cutoff).group_by("component").len().collect()
    commonest = counts.sort("len", "component", descending=[True, False]).head(components)["component"].to_list()
    if not commonest:
        return
    known = exposure_before(records, period.cutoff, commonest)
    found = fleet_models(known.lifetimes.lazy(), known.checks, known.observation, replace(choices, laws_only=True))
    states = pl.concat([STATES_SCHEMA.to_frame(), *found.parts], how="vertical_relaxed")
    better = pl.DataFrame(found.laws, schema=LAWS_SCHEMA)
    laws = planning_laws(
        _plain_fits(known, period.confidence), known.lifetimes.lazy(), known.checks, better, choices.min_failures
    )
    earlier = known.jobs.filter(kind="corrective")
    past = Past(known.observation, known.assets, known.series, earlier, known.lifetimes.lazy(), states)
    models = rate_models(past, laws)
    parts = risk.parts_on(known.installed_parts.lazy(), laws, states, known.assets, period.cutoff)
    failures = all_failures.filter(pl.col("component").is_in(commonest)).collect()
    came = period.failures(failures, 0, period.days)
    outcomes = _outcomes(known, came).partition_by("component", as_dict=True)
    counted = _counts(failures, came, known.assets, period)
    ages = known.lifetimes.select(_AGE_COLUMNS)
    lives = ages.filter(on_own_clock(laws)).partition_by("component", "clock", as_dict=True)
    installed = parts.partition_by("component", as_dict=True)
    for model in models:
        component, clock = model.law["component"], model.law["clock"]
        if (component,) in installed:
            own_lives, own_parts = lives.get((component, clock), ages.clear()), installed[component,]
            if model.law["q"]:
                own_lives, own_parts = _aged_through_repairs(own_lives.drop_nulls("series_id"), own_parts)
            else:
                own_lives = own_lives.filter("start_known")
            interval = _usual_renewal_age(own_lives, model.law["failures"])
            row = _compare(model, own_parts, interval, outcomes[component,], period) | counted[component]
            yield row | {"is_within_bounds": row["forecast_lower"] <= row["actual"] <= row["forecast_upper"]}


def _counts(failures: pl.DataFrame, came: pl.DataFrame, assets: pl.DataFrame, period: _Period) -> dict[str, Row]:
    """For each component: the failures that came, and what the simple rules forecast."""
    columns: dict[str, Mapping[str, float]] = {
        "actual": _by_component(came),
        "unforeseeable": _by_component(came.join(assets, on="asset_id", how="anti")),
        "last_period_forecast": period.as_in_the_last(failures, period.days),
        "last_year_forecast": period.as_in_the_last(failures, WHOLE_YEAR_DAYS),
    }
    return {
        component: {name: values.get(component, 0) for name, values in columns.items()}
        for component in failures["component"].unique()
    }


def _by_component(jobs: pl.DataFrame) -> dict[str, int]:
    return dict(jobs["component"].value_counts().rows())


def _outcomes(known: Exposure, came: pl.DataFrame) -> pl.DataFrame:
    """For each series: whether it `failed`, and whether it `is_scored`, as it is unless the register retired it."""
    placed = known.series.drop_nulls("series_position")["component"].unique().implode()
    came = came.with_columns(series_position=pl.when(pl.col("component").is_in(placed)).then("position"))
    failed = np.zeros(known.series.height, bool)
    failed[series_rows(came, known.series).drop_nulls().to_numpy()] = True
    listed = known.assets.filter(pl.col("to_basis").ne_missing("register"))["asset_id"].implode()
    return known.series.select(
        "component", "series_id", failed=pl.Series(failed), is_scored=pl.col("asset_id").is_in(listed)
    )


def _plain_fits(known: Exposure, confidence: float) -> pl.DataFrame:
    fits = fit_weibull(known.lifetimes, ["component", "clock"], confidence=confidence)
    superposed = known.superposed_fits.select("component", "clock", "shape", "scale")
    return fits.update(superposed, on=["component", "clock"]).with_columns(
        caveats=pl.lit(None, pl.String), poor_fit=False, trend=pl.lit(None, pl.String)
    )


def _aged_through_repairs(lives: pl.DataFrame, parts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Where repairs renew nothing, a life runs from one planned renewal to the next."""
    runs, _ = runs_of(lives)
    lives = lives.with_columns(duration=runs.virtual_ages("minimal", 1) + runs.length).filter(~pl.col("failed"))
    running = lives.filter(ended_by="observation_end").select("series_id", age="duration")
    return lives, parts.update(running, on="series_id")


def _usual_renewal_age(lives: pl.DataFrame, failures: float) -> float | None:
    """If the workshop mostly renews a part at one age, the forecast assumes that it goes on doing so."""
    ages = lives["duration"].to_numpy()
    renewed = ages[(lives["ended_by"] == "preventive").to_numpy()]
    if not len(renewed) or len(renewed) < _PRACTICE_SHARE * failures:
        return None
    usual = float(np.median(renewed))
    return usual if (ages > _MUCH_OLDER * usual).sum() <= _EXCEPTIONS_SHARE * len(renewed) else None


def _compare(
    model: RateModel, parts: pl.DataFrame, interval: float | None, outcomes: pl.DataFrame, period: _Period
) -> Row:
    law, days = model.law, period.days
    days_left = ((interval or np.inf) - pl.col("age")) / pl.col("use_per_day")
    parts = parts.with_columns(planned_day=days_left.fill_nan(np.inf).clip(0).floor(), retired_day=np.inf)
    outlook = model.outlook(period.cutoff, days, period.confidence)
    need = ComponentNeed(law, parts, outlook, interval, days, period.confidence)
    count = need.failures(np.array([0]), np.array([days]))
    forecast = {name: float(value[0]) for name, value in with_bounds("forecast", count, period.confidence).items()}

    chances = risk.chances(model, parts, outlook, [days], planned=True)
    # Parts that share a series cannot be told apart.
    series = np.searchsorted(outcomes["series_id"].to_numpy(), parts["series_id"].to_numpy())
    surviving = np.ones(outcomes.height)
    np.multiply.at(surviving, series, 1 - np.nan_to_num(chances.of_parts[days]))
    is_scored = outcomes["is_scored"].to_numpy()
    risks = (chances.of_series[days] if chances.of_series else 1 - surviving)[is_scored]
    use = np.bincount(series, parts["use_per_day"].to_numpy(), outcomes.height)[is_scored]
    failed = outcomes["failed"].to_numpy()[is_scored]
    at_constant_rate = law["all_failures"] / law["exposure"] * use * days
    return forecast | {
        **{name: law[name] for name in ("component", "clock", "shape")},
        "cutoff": period.cutoff,
        "days": days,
        "basis": model.basis,
        "training_failures": law["failures"],
        "parts": parts.height,
        "constant_rate_forecast": float(at_constant_rate.sum()),
        "brier_score": float(np.mean((risks - failed) ** 2)),
        "constant_rate_brier_score": float(np.mean((-np.expm1(-at_constant_rate) - failed) ** 2)),
    }
