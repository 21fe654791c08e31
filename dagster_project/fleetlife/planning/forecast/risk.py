"""Each installed part's chance of failing soon, given its age."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np
import polars as pl

from fleetlife.life import weibull
from fleetlife.life.exposure.clocks import DAY_SECONDS, on_own_clock
from fleetlife.life.exposure.distance import DistanceModel
from fleetlife.life.exposure.installed import recent_use
from fleetlife.life.numerics.segments import Floats
from fleetlife.life.rates.unknown_age import hazard_since_seen
from fleetlife.planning.forecast.rate_model import RateModel

RISK_DAYS = (30, 90, 365)
# A law of repairs gives even these parts a virtual age.
IS_AGE_LOST = ~pl.col("age_known") & pl.col("repaired_age").is_null()

_RISK_COLUMNS = (
    "component", "series_id", "quantity", "virtual_age", "use_per_day", "shape", "scale", "hazard_factor",
    "in_service_chance", "unchecked", "age_known", "repaired_age",
)  # fmt: skip


@dataclass(frozen=True)
class Chances:
    """By horizon. With no `basis`, they rest on the life law alone."""

    basis: str | None
    of_parts: dict[int, Floats]
    of_series: dict[int, Floats] | None = None
    """Only the recent history gives these, also for a vehicle that seems to have left service."""


def with_unlogged_parts(
    installed: pl.LazyFrame,
    laws: pl.DataFrame,
    running: pl.DataFrame,
    get_distance: Callable[[], DistanceModel],
    hours_per_day: float,
) -> pl.LazyFrame:
    """A component known only from a life table is taken to be on every asset, and as old as that is."""
    logged = installed.select("component").unique().collect()
    unlogged = laws.drop_nulls("basis").join(logged, on="component", how="anti").select("component", "clock")
    if unlogged.is_empty():
        return installed
    distance = get_distance()
    since = running["commissioned_at"].fill_null(running["observed_from"])
    ages = running.select(
        "asset_id",
        age_known=pl.col("commissioned_at").is_not_null(),
        hours=(pl.col("observed_to") - since).dt.total_seconds() / DAY_SECONDS * hours_per_day,
        km=distance.km_at(running["asset_id"], running["observed_to"]) - distance.km_at(running["asset_id"], since),
    )
    on_hours = ages.with_columns(
        aged_at=running["observed_to"], clock=pl.lit("hours"), use_per_day=float(hours_per_day), age="hours"
    )
    on_km = ages.join(recent_use(running, distance, "km"), on="asset_id", maintain_order="left").with_columns(
        age=pl.col("km") + pl.col("later_use")
    )
    parts = pl.concat([on_hours, on_km], how="diagonal").join(unlogged, on="clock", maintain_order="left_right")
    return pl.concat(
        [installed, parts.with_columns(pl.col("age").clip(0)).drop("hours", "km", "later_use").lazy()],
        how="diagonal_relaxed",
    )


def parts_on(
    installed: pl.LazyFrame, laws: pl.DataFrame, states: pl.DataFrame, assets: pl.DataFrame, day: date
) -> pl.DataFrame:
    """The parts on their law's clock, aged to a day. Between the log's end and that day they are taken to have run."""
    days = ((datetime.combine(day, time()) - pl.col("aged_at")).dt.total_seconds() / DAY_SECONDS).clip(0)
    running = states.filter(on_own_clock(laws), ended_by="observation_end").select(
        "series_id", "age_offset", "factor", repaired_age="start_age"
    )
    law = laws.select("component", "basis", "shape", "scale")
    return (
        installed.cast({"series_id": pl.Int64})
        .filter(on_own_clock(laws))
        .join(law.lazy(), on="component", maintain_order="left")
        .join(running.lazy(), on="series_id", how="left", maintain_order="left")
        .join(assets.lazy().select("asset_id", "in_service_chance"), on="asset_id", how="left", maintain_order="left")
        .with_columns(
            pl.col("age", "unchecked") + days * pl.col("use_per_day"), hazard_factor=pl.col("factor").fill_null(1)
        )
        .with_columns(virtual_age=(pl.col("age") + pl.col("age_offset").fill_null(0)).clip(0))
        .drop("aged_at", "age_offset", "factor")
        .collect()
    )


def chances(
    model: RateModel | None,
    parts: pl.DataFrame,
    outlook: pl.DataFrame | None,
    horizons: list[int],
    *,
    planned: bool = False,
) -> Chances:
    """Each part's chance of failing within each horizon: left alone, or renewed on its `planned_day`."""
    if model is None or outlook is None:
        return Chances(None, {days: _by_age(parts, days, 1, planned) for days in horizons})
    totals = {days: float(outlook["factor"].to_numpy()[:days].sum()) for days in horizons}
    if model.uses_age:
        return Chances(model.basis, {days: _by_age(parts, days, totals[days] / days, planned) for days in horizons})
    if model.history and (risks := model.history.risks(horizons)):
        row = np.searchsorted(model.series["series_id"].to_numpy(), parts["series_id"].to_numpy())
        shares = 1 / parts["quantity"].to_numpy()
        return Chances(
            f"{model.basis}+history", {days: 1 - (1 - risks[days][row]) ** shares for days in horizons}, risks
        )
    weight = (parts["use_per_day"] * parts["in_service_chance"] * parts["hazard_factor"]).to_numpy()
    with np.errstate(invalid="ignore"):
        return Chances(model.basis, {days: -np.expm1(-totals[days] * weight / np.nansum(weight)) for days in horizons})


def _by_age(parts: pl.DataFrame, days: int, level: float, planned: bool) -> Floats:
    """1 - R(age + use) / R(age), with the hazard times its factors.

    A hidden fault may have arisen since the last inspection. It is NaN for a component that has never failed.
    """
    age, use, shape, scale = (parts[name].to_numpy() for name in ("virtual_age", "use_per_day", "shape", "scale"))
    before = np.minimum(parts["planned_day"].to_numpy(), days) if planned else days
    unchecked = np.minimum(parts["unchecked"].fill_null(0).to_numpy(), age)
    surviving = 1 - weibull.conditional_failure_probability(age - unchecked, unchecked + use * before, shape, scale)
    if len(lost := parts.select(IS_AGE_LOST.arg_true()).to_series().to_numpy()):
        sound, end = (
            hazard_since_seen(ages[lost] / scale[lost], shape[lost]) for ages in (age - unchecked, age + use * before)
        )
        surviving[lost] = np.exp(sound - end)
    if planned:
        surviving = surviving * weibull.reliability(use * (days - before), shape, scale)
    risk = 1 - surviving ** (level * parts["hazard_factor"].to_numpy())
    return risk * np.nan_to_num(parts["in_service_chance"].to_numpy(), nan=1)


def part_risk(parts: pl.DataFrame, models: list[RateModel], outlooks: list[pl.DataFrame]) -> pl.DataFrame:
    modelled = {model.law["component"]: (model, outlook) for model, outlook in zip(models, outlooks, strict=True)}
    risks = {days: np.full(parts.height, np.nan) for days in RISK_DAYS}
    bases = {}
    for (component,), own in parts.select(_RISK_COLUMNS).with_row_index().group_by("component"):
        model, outlook = modelled.get(component, (None, None))
        found = chances(model, own, outlook, list(RISK_DAYS))
        bases[component] = found.basis
        for days, values in found.of_parts.items():
            risks[days][own["index"].to_numpy()] = values
    return parts.with_columns(
        *(pl.Series(f"risk_{days}_days", values) for days, values in risks.items()),
        basis=pl.col("component")
        .replace_strict(bases, default=None, return_dtype=pl.String)
        .fill_null(pl.col("basis")),
    )
