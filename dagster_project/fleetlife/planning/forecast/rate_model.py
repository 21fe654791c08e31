"""One model of each component's failure rate: the parts' ages, times the fleet's level, the season and each vehicle's
own.

A term is used only where the log supports it. With none but the age, this is the plain renewal forecast.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from fleetlife.life import weibull
from fleetlife.life.exposure.clocks import on_own_clock
from fleetlife.life.exposure.series import SERIES, rows_in, series_rows
from fleetlife.life.rates.level import SHORT_LOG_DAYS, LevelModel
from fleetlife.life.rates.recent_history import Events, RecentHistory
from fleetlife.life.rates.record import Record, daily_counts, day_number, hazard_by_day, parts_by_day

Row = dict[str, Any]

LIFETIME_COLUMNS = (
    "component",
    "clock",
    "series_id",
    "entry",
    "duration",
    "unchecked",
    "weight",
    "failed",
    "watched_from",
    "ended_at",
)
JOB_COLUMNS = (*SERIES, "failed_at")
ERROR_LENGTHS_DAYS = {"month_error": 30, "quarter_error": 90}

_LEADS_DAYS = (0, 60, 180, 330)
_FEWEST_FAILURES = 5
_RECENT_DAYS = 30
# How far a law may be from the failures seen: in standard deviations, and as a ratio. Ages matter more with wear.
_TOLERANCE, _TOLERANCE_WITH_WEAR = (2, 1.1), (3.3, 1.3)


@dataclass(frozen=True)
class Past:
    """What the rate models are fitted on. `failures` has JOB_COLUMNS, and `states` is `core.life_states`."""

    observation: pl.DataFrame
    assets: pl.DataFrame
    series: pl.DataFrame
    failures: pl.DataFrame
    lifetimes: pl.LazyFrame
    states: pl.DataFrame


@dataclass(frozen=True)
class RateModel:
    law: Row
    level: LevelModel
    uses_age: bool
    unexplained: float
    """All failures over those that the law accounts for. A repeat, for example, ends no life."""
    history: RecentHistory | None
    series: pl.DataFrame

    @property
    def basis(self) -> str:
        """The name of the model, such as `weibull` or `level+season`."""
        law = self.law["repair_model"] if self.law["q"] else self.law["basis"]
        terms = [
            *([law] if self.uses_age else []),
            *(["level"] if self.level.drifts or not self.uses_age else []),
            *(["season"] if self.level.season is not None else []),
            *(
                [self.law["source"]]
                if self.law["source"] in ("vehicles", "design", "overhauls") and self.uses_age
                else []
            ),
        ]
        return "+".join(terms)

    def outlook(self, first_day: date, days: int, confidence: float) -> pl.DataFrame:
        """For each coming day: the `factor` on the failures by age, or with no age the failures; and its errors."""
        record = self.level.record
        coming = max((first_day - record.first_day).days, 0) + np.arange(days)
        factor = self.level.season_on(coming)
        if self.uses_age and not self.level.drifts:
            factor = factor * self.unexplained
        else:
            size = 1 if self.uses_age else record.baseline[-_RECENT_DAYS:].mean()
            factor = factor * self.level.present_level() * size
        is_plain = self.uses_age and not self.level.drifts and record.days >= SHORT_LOG_DAYS
        errors = {
            name: np.zeros(days) if is_plain else self._errors(coming - record.days, length, confidence)
            for name, length in ERROR_LENGTHS_DAYS.items()
        }
        about = {"component": self.law["component"], "basis": self.basis, "uses_age": self.uses_age}
        dates = np.datetime64(first_day) + np.arange(days)
        return pl.DataFrame({"day": dates, "factor": factor} | errors).with_columns(
            *(pl.lit(value).alias(name) for name, value in about.items()), log_days=record.days
        )

    def _errors(self, leads: np.ndarray, length_days: int, confidence: float) -> np.ndarray:
        """They do not shrink with the lead. A day stands in the middle of its period."""
        known = np.maximum.accumulate([self.level.error(lead, length_days, confidence) for lead in _LEADS_DAYS])
        return np.interp(leads - length_days / 2, _LEADS_DAYS, known)


def rate_models(past: Past, laws: pl.DataFrame) -> list[RateModel]:
    """For each component with a law and enough dated failures on assets."""
    first_day, last_day = past.observation.select("first_day", "last_day").row(0)
    if first_day is None or last_day is None or last_day < first_day:
        return []
    days = (last_day - first_day).days + 1
    failures = past.failures.drop_nulls("asset_id").with_columns(day=day_number("failed_at", first_day))
    failures = failures.filter(pl.col("day").is_between(0, days, closed="left")).sort("day")
    counts = failures.group_by("component").len().filter(pl.col("len") >= _FEWEST_FAILURES)
    laws = laws.drop_nulls("basis").join(counts, on="component", how="semi")
    law_of = {law["component"]: law for law in laws.to_dicts()}
    by_component = failures.partition_by("component", as_dict=True)
    series = past.series.partition_by("component", as_dict=True)
    # Who was in service is then known only with hindsight, so it is no baseline for a forecast.
    is_inferred = (
        past.assets["from_basis"].is_in(["silence", "stray"]) | past.assets["to_basis"].is_in(["silence", "stray"])
    ).any()
    vehicles = Events(
        rows_in(failures["asset_id"], past.assets["asset_id"]).to_numpy(),
        failures["day"].to_numpy(),
        past.assets.height,
    )
    record_of, accounted, unfit = {}, {}, set()
    for (component,), lives in _dated_lives(past, laws, first_day).group_by("component"):
        law = law_of[component]
        baseline = hazard_by_day(lives, law["shape"], law["scale"], days)
        # Rework ends a life, but its law leaves it out.
        ended = baseline.sum() if law["source"] == "rework" else lives["failed"].to_numpy() @ lives["weight"].to_numpy()
        accounted[component] = max(ended, 1)
        if _is_contradicted(law, lives, baseline.sum()) or (days < SHORT_LOG_DAYS and _may_be_constant(law)):
            unfit.add(component)
        if component in unfit or not _wears_out(law):
            baseline = np.ones(days) if is_inferred else parts_by_day(lives, days)
        seen = daily_counts(by_component[component,]["day"].to_numpy(), days)
        record_of[component] = Record(first_day, seen, baseline)
    records = [(law, record_of[component]) for component, law in law_of.items() if component in record_of]
    wearing = {component for component, law in law_of.items() if _wears_out(law)} - unfit
    fleet_drifts = _drift_together([record for law, record in records if law["component"] not in wearing])
    models = []
    for law, record in records:
        key, seen, wears_out = (law["component"],), record.seen, law["component"] in wearing
        level = LevelModel(record, fleet_drifts and not wears_out, wears_out)
        is_uneven = bool(is_inferred) or law["source"] in ("vehicles", "doubt")
        uses_age = wears_out or not (level.drifts or is_uneven or law["component"] in unfit)
        history = None
        if not uses_age:
            history = _history(past, series[key], by_component[key], vehicles, first_day, days)
        unexplained = max(seen.sum() / accounted[law["component"]], 1)
        models.append(RateModel(law, level, uses_age, unexplained, history, series[key]))
    return models


def _wears_out(law: Row) -> bool:
    return law["basis"] == "weibull" and law["source"] != "doubt" and (law["shape_lower"] or 0) > 1


def _may_be_constant(law: Row) -> bool:
    """A short log shows a narrow range of ages. A shape that it cannot tell from 1 then does more harm than good."""
    return law["basis"] == "weibull" and (law["shape_lower"] or 0) <= 1 <= (law["shape_upper"] or np.inf)


def _is_contradicted(law: Row, lives: pl.DataFrame, expected: float) -> bool:
    """Whether the log has far more or fewer failures than were `expected` by the law.

    That happens where the law rests on few of them, as when a short log shows the start of only the shortest lives.
    """
    weight = lives["weight"].to_numpy()
    seen = lives["failed"].to_numpy() @ weight
    # A falling hazard may fit the ages seen, and yet fall too far beyond them.
    in_the_long_run = lives["run"].to_numpy() @ weight / weibull.mean_life(law["shape"], law["scale"])
    counts = np.array([expected, in_the_long_run] if law["shape"] < 1 else [expected])
    if law["source"] == "rework":
        counts = np.maximum(counts, seen)
    deviations, ratio = _TOLERANCE_WITH_WEAR if _wears_out(law) else _TOLERANCE
    # The square root of a Poisson count has a standard deviation of about one half.
    is_significant = 2 * np.abs(np.sqrt(counts) - np.sqrt(seen)) > deviations
    return bool((is_significant & (np.maximum(counts, seen) > ratio * np.minimum(counts, seen))).any())


def _drift_together(records: list[Record]) -> bool:
    if len(records) < 2:
        return False
    seen = np.sum([each.seen for each in records], axis=0)
    baseline = np.sum([each.baseline * each.seen.sum() / max(each.baseline.sum(), 1e-9) for each in records], axis=0)
    return LevelModel(Record(records[0].first_day, seen, baseline)).drifts


def _dated_lives(past: Past, laws: pl.DataFrame, first_day: date) -> pl.DataFrame:
    lives = past.lifetimes.select(LIFETIME_COLUMNS).drop_nulls("series_id").filter(on_own_clock(laws))
    key = ["series_id", "ended_at"]
    states = past.states.filter(on_own_clock(laws)).select(*key, "start_age", "factor").unique(key, keep="first")
    return (
        lives.join(states.lazy(), on=key, how="left", maintain_order="left")
        .select(
            "component",
            "weight",
            "failed",
            pl.col("factor").fill_null(1),
            start_age=pl.coalesce("start_age", "entry"),
            run=pl.col("duration") + pl.col("unchecked").fill_null(0) - pl.col("entry").fill_null(0),
            from_day=day_number("watched_from", first_day),
            to_day=day_number("ended_at", first_day),
        )
        .drop_nulls(["from_day", "to_day"])
        .collect()
    )


def _history(
    past: Past, series: pl.DataFrame, failures: pl.DataFrame, vehicles: Events, first_day: date, days: int
) -> RecentHistory:
    placed = failures.with_columns(row=series_rows(failures, series)).drop_nulls("row")
    first_failure = np.full(vehicles.owners, np.inf)
    first_failure[vehicles.owner[::-1]] = vehicles.day[::-1]
    stated = past.assets.select(
        since=pl.when("in_register").then(day_number("observed_from", first_day)).fill_null(np.inf),
        left=pl.when(pl.col("to_basis").is_in(["register", "meter"]))
        .then(day_number("observed_to", first_day))
        .fill_null(np.inf),
    )
    return RecentHistory(
        Events(placed["row"].to_numpy().astype(np.intp), placed["day"].to_numpy(), series.height),
        vehicles,
        rows_in(series["asset_id"], past.assets["asset_id"]).to_numpy(),
        np.minimum(np.minimum(first_failure, stated["since"].to_numpy()), days - 1),
        stated["left"].to_numpy(),
        days,
    )
