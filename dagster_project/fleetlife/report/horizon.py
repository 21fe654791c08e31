"""The period that the forecast covers."""

from datetime import date, timedelta

import polars as pl


def last_forecast_day(forecast: pl.DataFrame, as_of: date) -> date | None:
    """`forecast` is `mart.failure_forecast`. None if it is empty."""
    days = forecast.select(pl.col("days").sum().over("component").max()).item()
    return as_of + timedelta(days - 1) if days else None
