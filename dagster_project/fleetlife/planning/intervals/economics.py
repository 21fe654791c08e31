"""The renewal curves, candidate intervals and best intervals of every component with a fitted life."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from fleetlife.life import weibull
from fleetlife.planning.intervals.limits import Task, use_per_day
from fleetlife.planning.intervals.outcomes import best_interval, rates
from fleetlife.planning.intervals.renewal import Policy, renewal_density, renewal_function
from fleetlife.planning.intervals.stakes import OBJECTIVES, Stakes, stakes

POLICIES: tuple[Policy, ...] = ("age", "block")
# The ages of the curves and candidates, as multiples of the mean life.
_MEAN_LIVES = np.arange(1, 51) * 0.05


def renewal_tables(tasks: pl.DataFrame) -> dict[str, Any]:
    """Frames for `renewal_curves` and `interval_candidates`, and rows for `optimal_intervals`."""
    parts = tasks.filter("follows_life", basis="weibull").unique("component", keep="first", maintain_order=True)
    tables: dict[str, list[Any]] = defaultdict(list)
    for part in parts.to_dicts():
        law = part["shape"], part["scale"]
        names = {"component": part["component"], "clock": part["clock"]}
        ages = _MEAN_LIVES * weibull.mean_life(*law)
        curve = {"renewals": renewal_function(ages, *law), "renewal_density": renewal_density(ages, *law)}
        tables["renewal_curves"].append(pl.DataFrame(names | {"age": ages} | curve))
        stated = part["interval_km"] if part["clock"] == "km" else (part["interval_days"] or 0) * part["hours_per_day"]
        candidates = np.unique([*ages, stated]) if stated else ages
        for policy in POLICIES:
            figures = {"interval_value": candidates} | _figures(part, *rates(part, candidates, *law, policy))
            tables["interval_candidates"].append(
                pl.DataFrame(names | {"renewal": policy, "is_programme": candidates == stated} | figures)
            )
            tables["optimal_intervals"] += [names | row for row in _optima(part, policy)]
    return {name: pl.concat(parts) if name != "optimal_intervals" else parts for name, parts in tables.items()}


def _figures(part: Task, scheduled: Any, unscheduled: Any) -> dict[str, Any]:
    def rate(objective: str) -> Any:
        return (stakes(part, objective) or Stakes(np.nan, np.nan)).of(scheduled, unscheduled)

    hours_down_per_day = rate("availability") * (use_per_day(part) or np.nan)
    return {
        "scheduled_per_million": scheduled * 1e6,
        "unscheduled_per_million": unscheduled * 1e6,
        "cost_rate": rate("cost"),
        "availability": 24 / (24 + hours_down_per_day),
    }


def _optima(part: Task, policy: Policy) -> list[dict[str, Any]]:
    rows = []
    for objective in OBJECTIVES:
        if weights := stakes(part, objective):
            best = best_interval(part, weights, policy)
            figures = _figures(part, *rates(part, best.interval, part["shape"], part["scale"], policy))
            rows.append(
                {"renewal": policy, "objective": objective, "interval_value": best.interval, "saving": best.saving}
                | {name: float(value) for name, value in figures.items()}
            )
    return rows
