"""How fast each vehicle runs, how much that varies, and so how early a limit on its meter must be booked.

Use is measured by the month of running, back from the last reading, with lay-ups left out. With s as the scatter of
one month about the usual, the use in the next h days has, in days of usual running, the variance

    s^2 (MONTH_DAYS (h + b) + 0.1 h^2)

The first term is the scatter of those h days, and of b more if the meter was not read when the task was last done.
The second is the error of the usual rate, which is a mean of twelve months with falling weights.
"""

import numpy as np
import polars as pl
from scipy import special

from fleetlife.life.exposure.distance import DAY_MS

MONTH_DAYS = 30.0
# With no readings to go by, use is assumed to vary this much. No vehicle is taken to be steadier than the least.
ASSUMED_SCATTER = 0.10
LEAST_SCATTER = 0.04

_MONTHS = 12
_RECENT_MONTHS = 5
_WEIGHTS = 0.85 ** np.arange(_MONTHS)
_VARIANCE_OF_USUAL = float((_WEIGHTS**2).sum() / _WEIGHTS.sum() ** 2)
# A month under this share of the median was partly spent laid up, and counts as this share.
_LEAST_SHARE = 0.7
# In months of a vehicle's own: the weight of the fleet's scatter in its own, and of the assumed one in the fleet's.
_PRIOR_MONTHS = 6
# A lay-up lasts at least a week, at under this share of the usual rate. A weekend in the yard is part of normal use.
_IDLE_SHARE = 0.2
_WEEK_DAYS = 7


def paces(readings: pl.DataFrame) -> pl.DataFrame:
    """For each asset with a week of running between its readings: `usual_per_day`, `scatter` and `per_day`.

    That last is its recent use: the median of five months, or the latest month if that is more.
    `readings` has asset_id, read_at and the meter's running total as `value`, in order of asset and time.
    """
    steps = _running_steps(readings)
    spans = steps.group_by("asset_id", maintain_order=True).agg(pl.sum("days"), steps=pl.len())
    # With all the assets' running laid end to end, one interpolation serves them all.
    days, used = (np.append(0, steps[name].to_numpy().cumsum()) for name in ("days", "used"))
    length = spans["days"].to_numpy()[:, None]
    back = np.minimum(MONTH_DAYS * np.arange(_MONTHS + 1), length)
    month_days = np.diff(back)
    month_used = -np.diff(np.interp(length.cumsum(axis=0) - back, days, used))
    is_month = (month_days >= MONTH_DAYS / 2) | (np.arange(_MONTHS) == 0)
    rates = np.where(is_month, month_used / month_days.clip(1e-9), np.nan)
    median = np.nanmedian(rates, axis=1, keepdims=True).clip(1e-9)
    usual = np.nansum(np.maximum(rates, _LEAST_SHARE * median) * _WEIGHTS, axis=1) / (is_month @ _WEIGHTS)
    recent = np.maximum(np.nanmedian(rates[:, :_RECENT_MONTHS], axis=1), rates[:, 0])
    # Only a month of more running than usual can pass a limit. Readings far apart smooth the months between them.
    above = (rates / median - 1).clip(0)
    smoothing = np.maximum(length[:, 0] / spans["steps"].to_numpy() / MONTH_DAYS, 1)
    squares, evidence = 2 * np.nansum(above**2, axis=1), (is_month.sum(axis=1) / smoothing - 1).clip(0)
    of_fleet = (squares.sum() + _PRIOR_MONTHS * ASSUMED_SCATTER**2) / (evidence.sum() + _PRIOR_MONTHS)
    return spans.select(
        "asset_id",
        usual_per_day=pl.Series(usual).round(9),
        per_day=pl.Series(recent).round(9),
        scatter=pl.Series(np.sqrt((squares + _PRIOR_MONTHS * of_fleet) / (evidence + _PRIOR_MONTHS))).clip(
            LEAST_SCATTER
        ),
    ).filter(spans["days"] >= _WEEK_DAYS)


def _running_steps(readings: pl.DataFrame) -> pl.DataFrame:
    """The `days` and the use between each two readings, outside lay-ups."""
    days, used = pl.col("days"), pl.col("used")
    steps = readings.unique(["asset_id", "read_at"], keep="last", maintain_order=True).select(
        "asset_id",
        days=pl.when(pl.col("asset_id") == pl.col("asset_id").shift()).then(
            pl.col("read_at").dt.epoch("ms").diff() / DAY_MS
        ),
        used=pl.col("value").diff(),
    )
    moving_rate = (used.sum() / days.filter(used > 0).sum()).over("asset_id")
    steps = steps.drop_nulls().with_columns(is_idle=(used <= _IDLE_SHARE * moving_rate.fill_nan(0) * days))
    is_layup = pl.col("is_idle") & (days.sum().over(pl.struct("asset_id", "is_idle").rle_id()) >= _WEEK_DAYS)
    return steps.filter(~is_layup)


def safe_days(days: pl.Expr, unread_days: pl.Expr | float, scatter: pl.Expr | float, risk: float) -> pl.Expr:
    """The h at which a limit that lies `days` of usual running ahead has been reached with that risk.

    It solves h + z sd(h) = days, where z is the normal quantile of the risk.
    """
    spread = (float(-special.ndtri(risk)) * pl.lit(1.0) * scatter) ** 2
    square, linear = 1 - spread * _VARIANCE_OF_USUAL, 2 * days + spread * MONTH_DAYS
    constant = days**2 - spread * MONTH_DAYS * unread_days
    root = 2 * constant / (linear + (linear**2 - 4 * square * constant).clip(0).sqrt())
    return pl.when(days > 0).then(root.clip(0)).otherwise(days)
