"""The tables as the report reads them: each at most once, and of the large ones only the rows it needs."""

from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.storage import PublishedTables, scan_table, version_of


class ScannedTables(PublishedTables):
    """The published tables, which can also be filtered as they are read."""

    def scan(self, name: str) -> pl.LazyFrame:
        self.versions_read[name] = self._versions.get(name)
        is_published = self._versions.get(name) == version_of(self._depot, TABLES[name])
        # Reading a table that has changed since raises the error that says so.
        return scan_table(self._depot, TABLES[name]) if is_published else self[name].lazy()


class ReportTables(dict[str, pl.DataFrame]):
    def __init__(self, source: Mapping[str, pl.DataFrame]) -> None:
        self._source = source

    def __missing__(self, name: str) -> pl.DataFrame:
        return self.setdefault(name, self._source[name])

    def scan(self, name: str) -> pl.LazyFrame:
        return self._source.scan(name) if isinstance(self._source, ScannedTables) else self[name].lazy()

    def count(self, name: str) -> int:
        return self.scan(name).select(pl.len()).collect().item()


def last_forecast_day(forecast: pl.DataFrame, as_of: date) -> date | None:
    """`forecast` is `mart.failure_forecast`. None if it is empty."""
    days = forecast.select(pl.col("days").sum().over("component").max()).item()
    return as_of + timedelta(days - 1) if days else None
