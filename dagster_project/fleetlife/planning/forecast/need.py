"""One component's coming failures and renewals: the demand by age, scaled by the rate model's other terms."""

from typing import Any

import numpy as np
import polars as pl

from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats
from fleetlife.life.rates.unknown_age import plausible_ages
from fleetlife.planning.booking.capacity import Ints
from fleetlife.planning.forecast.demand import Count, Demand, Population
from fleetlife.planning.forecast.rate_model import ERROR_LENGTHS_DAYS
from fleetlife.planning.forecast.risk import IS_AGE_LOST
from fleetlife.planning.forecast.simulation import SimulatedDemand


def with_bounds(name: str, count: Count, confidence: float) -> dict[str, Any]:
    lower, upper = (count.quantile(0.5 + side * confidence / 2) for side in (-1, 1))
    return {name: count.mean, f"{name}_lower": lower, f"{name}_upper": upper}


class ComponentNeed:
    def __init__(
        self,
        law: dict[str, Any] | None,
        parts: pl.DataFrame | None,
        outlook: pl.DataFrame | None,
        interval: float | None,
        days: int,
        confidence: float,
    ) -> None:
        """`outlook` is the rate model's."""
        self._outlook = outlook
        self._demand: Demand | SimulatedDemand | None = None
        self._in_service = np.ones(days)
        if law is None or parts is None:
            return
        unseen_run = law["unseen_run"] or 0
        ages, is_lost = parts["virtual_age"].to_numpy().copy(), parts.select(IS_AGE_LOST).to_series().to_numpy()
        ages[is_lost] = law["scale"] * plausible_ages(ages[is_lost] / law["scale"], law["shape"])
        fleet = Population(
            (ages - unseen_run).clip(0),
            parts["use_per_day"].to_numpy(),
            parts["planned_day"].cast(pl.Float64).fill_null(np.inf).to_numpy(),
            interval or np.inf,
            unseen_run,
            parts["hazard_factor"].to_numpy(),
            parts["retired_day"].cast(pl.Float64).fill_null(np.inf).to_numpy(),
            parts["repaired_age"].cast(pl.Float64).fill_null(0).to_numpy(),
        )
        retired = np.sort(np.asarray(fleet.retired_day))
        self._in_service = 1 - np.searchsorted(retired, np.arange(days), "right") / parts.height
        is_special = law["q"] or law["source"] in ("vehicles", "design", "overhauls") or retired[0] < days
        if is_special and self._uses_age:
            self._demand = SimulatedDemand(fleet, law, days)
        else:
            self._demand = Demand(fleet, law, days, normal_quantile(confidence))

    @property
    def has_law(self) -> bool:
        return self._demand is not None

    @property
    def _uses_age(self) -> bool:
        return self._outlook is None or self._outlook["uses_age"][0]

    def _mean_of(self, daily: Floats, start: Ints, end: Ints) -> Floats:
        totals = np.append(0, np.cumsum(daily))
        return (totals[end] - totals[start]) / (end - start)

    def failures(self, start: Ints, end: Ints) -> Count:
        if self._demand is None:
            return Count(np.zeros(len(start)), np.zeros(len(start)))
        if self._outlook is None:
            return self._demand.failures(start, end)
        daily = self._outlook["factor"].to_numpy()[: len(self._in_service)]
        if self._uses_age:
            by_age = self._demand.failures(start, end)
            factor = self._mean_of(daily, start, end)
            mean = by_age.mean * factor
            variance = mean + (by_age.variance - by_age.mean) * factor**2
        else:
            mean = variance = self._mean_of(daily * self._in_service, start, end) * (end - start)
        short, long = (self._mean_of(self._outlook[name].to_numpy(), start, end) for name in ERROR_LENGTHS_DAYS)
        error = short + (long - short) * np.interp(end - start, list(ERROR_LENGTHS_DAYS.values()), [0, 1])
        return Count(mean, variance.clip(0) + (error * mean) ** 2)

    def renewals(self, start: Ints, end: Ints) -> Count:
        nothing = np.zeros(len(start))
        return self._demand.renewals(start, end) if self._demand else Count(nothing, nothing)
