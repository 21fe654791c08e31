"""Tells when the MTBF of the whole log no longer describes the fleet."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.digits import amount, counted
from fleetlife.life.rates.step import best_step
from fleetlife.notice import Notice

# Each side of a change then holds every season.
_SHORTEST_SIDE_MONTHS = 12
_SMALLEST_RATIO = 1.15


def about_recent_mtbf(months: pl.DataFrame) -> Iterator[Notice]:
    """`months` has the fleet's `month`, `failures` and `operating_hours`."""
    whole = recent = months.filter(pl.col("operating_hours") > 0).sort("month")
    while first_month := _change_in(recent):
        recent = recent.slice(first_month)
    if recent.height == whole.height:
        return
    failures, hours = recent.select(pl.sum("failures", "operating_hours")).row(0)
    all_failures, all_hours = whole.select(pl.sum("failures", "operating_hours")).row(0)
    ratio = failures / hours / (all_failures / all_hours)
    if 1 / _SMALLEST_RATIO < ratio < _SMALLEST_RATIO:
        return
    lately = f"it is {amount(hours / failures, 'h')}, from {counted(failures, 'failure')}" if failures else ""
    yield (
        "note",
        "mtbf",
        f"The failure rate has changed, so the MTBF of the whole log is too {'high' if ratio > 1 else 'low'} for "
        f"today. From {recent['month'][0]:%Y-%m} on, {lately or 'no failure is logged'}. See mart.ram_monthly.",
    )


def _change_in(months: pl.DataFrame) -> int | None:
    seen, hours = (np.r_[0.0, months[name].cum_sum().to_numpy()] for name in ("failures", "operating_hours"))
    step = best_step(seen, hours, _SHORTEST_SIDE_MONTHS, 1)
    return step.place if step else None
