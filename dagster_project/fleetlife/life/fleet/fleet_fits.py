"""Every life-data table of the warehouse, for each component and within it each failure mode, site and model."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.life.compare.goodness import HazardScores
from fleetlife.life.compare.mixtures import two_weibull_table
from fleetlife.life.compare.rivals import rival_table
from fleetlife.life.exposure.clocks import YEAR_DAYS
from fleetlife.life.fitting.kaplan_meier import survival_table
from fleetlife.life.fitting.ranks import RankRule
from fleetlife.life.fitting.weibull_analysis import CURVE_POINTS, BoundsMethod, WeibullAnalysis
from fleetlife.life.fitting.weibull_fit import METHODS, fit_table
from fleetlife.life.fleet import interpretation
from fleetlife.life.fleet.fleet_groups import Fleet, FleetLives, Groups
from fleetlife.life.numerics.samples import Samples, checked
from fleetlife.life.numerics.segments import Indices

_WEIBAYES_UP_TO_FAILURES = 2
_MIXTURE_BINS = 60
# A component has some fifty times as many finer groups, so their curves get fewer rows.
_SURVIVAL_STEPS, _FINER_SURVIVAL_STEPS, _FINER_CURVE_POINTS = 500, 50, 10
_MAX_THREADS = 4


@dataclass(frozen=True)
class FitChoices:
    confidence: float
    bounds: BoundsMethod
    ranks: RankRule
    percents: Sequence[float]
    weibayes_shape: float | None
    weibayes_shape_by_component: Mapping[str, float]


@dataclass(frozen=True)
class FleetFits:
    weibull_fits: pl.DataFrame
    b_lives: pl.DataFrame
    life_curves: pl.DataFrame
    kaplan_meier: pl.DataFrame
    distribution_fits: pl.DataFrame
    two_weibull_fits: pl.DataFrame


def fit_fleet(
    lifetimes: pl.DataFrame | pl.LazyFrame,
    assets: pl.DataFrame,
    trends: pl.DataFrame,
    checks: pl.DataFrame,
    models: pl.DataFrame,
    choices: FitChoices,
) -> FleetFits:
    """Rows come component by component, and a component's rows do not depend on which others are in the call."""
    fleet = Fleet.of(lifetimes.lazy(), assets)

    def fit_batch(parts: Indices) -> tuple[list[pl.DataFrame], Samples]:
        with np.errstate(all="ignore"):
            lives = fleet.lives_of(parts)
            doubts = _renewal_trend(fleet, parts, lives, trends).join(checks, on="component", how="full", coalesce=True)
            return _fit_groups(fleet.groups(parts, lives), doubts, models, choices)

    with ThreadPoolExecutor(min(pl.thread_pool_size(), _MAX_THREADS)) as threads:
        tables, poorly_fitted = zip(*threads.map(fit_batch, fleet.batches()), strict=True)
    # These are few, and their search takes many small steps: one search serves all batches.
    with np.errstate(all="ignore"):
        two_weibulls = two_weibull_table(WeibullAnalysis(Samples.stack(poorly_fitted)), _MIXTURE_BINS)
    return FleetFits(*map(pl.concat, zip(*tables, strict=True)), two_weibulls)  # type: ignore[call-arg]


def _fit_groups(
    groups: Groups, doubts: pl.DataFrame, models: pl.DataFrame, choices: FitChoices
) -> tuple[list[pl.DataFrame], Samples]:
    """The first five tables, and the groups that one line fits poorly."""
    samples, steps = groups.samples, groups.steps
    analysis = WeibullAnalysis(samples, choices.confidence, choices.bounds)
    rivals = rival_table(analysis, steps, condense_first=True)
    facts = groups.facts.with_columns(poor_fit=interpretation.misfit(rivals))
    shapes = samples.groups["component"].replace_strict(
        choices.weibayes_shape_by_component, default=choices.weibayes_shape, return_dtype=pl.Float64
    )
    fits = (
        fit_table(analysis, METHODS, choices.ranks, shapes.to_numpy(), steps)
        .hstack(facts[np.repeat(np.arange(samples.size), len(METHODS))])
        .filter((pl.col("method") != "weibayes") | (pl.col("failures") <= _WEIBAYES_UP_TO_FAILURES))
        .join(doubts, on="component", how="left", maintain_order="left")
        .join(
            models.select("component", "clock", "source", "finding", "is_by_test"),
            on=["component", "clock"],
            how="left",
            maintain_order="left",
        )
        .with_columns(
            reading=interpretation.pattern(),
            caveats=interpretation.caveats(),
            is_extrapolated=interpretation.is_extrapolated(),
        )
    )
    finer = (samples.groups["scope"] != "component").to_numpy()
    tables = [
        fits,
        analysis.b_lives(choices.percents),
        analysis.curves(points=np.where(finer, _FINER_CURVE_POINTS, CURVE_POINTS)),
        survival_table(samples, steps, choices.confidence, np.where(finer, _FINER_SURVIVAL_STEPS, _SURVIVAL_STEPS)),
        rivals,
    ]
    return tables, samples.pick(np.flatnonzero(facts["poor_fit"].to_numpy()))


def _renewal_trend(fleet: Fleet, parts: Indices, lives: FleetLives, trends: pl.DataFrame) -> pl.DataFrame:
    """The components whose trend contradicts "as good as new".

    A trend in failures alone does not: a young fleet of parts that wear out has one too. So lives that start later in
    an asset's life must also be significantly shorter, or longer, than the earlier ones.
    """
    keys = fleet.named(fleet.keys("component", parts))
    on_hours = np.flatnonzero((keys["clock"] == "hours").to_numpy())
    lives = lives.pick(on_hours)
    lives = lives.rows(lives.in_series & (lives.weight > 0) & (lives.failed | (lives.duration > lives.entry)))
    samples = checked(lives.plain(), keys[on_hours])
    lives = lives.only(samples.counts > 0)
    dated = lives.per_row(~lives.has(np.isnan(lives.commissioned_day)))
    origin = np.where(dated, lives.commissioned_day, lives.per_row(lives.reduce(np.minimum, lives.started_day)))
    start_years = np.trunc(lives.started_day - origin) / YEAR_DAYS
    scores = HazardScores(samples, WeibullAnalysis(samples).fit).covariate_score(start_years)
    direction = np.select([scores > 1.96, scores < -1.96], ["worsening", "improving"], "")
    shown = samples.groups.select("component", trend=pl.Series(direction.tolist(), dtype=pl.String))
    return shown.join(trends.filter(scope="component"), on=["component", "trend"], how="semi")
