"""Every table of the warehouse: its grain, and each column's type, unit and meaning."""

from fleetlife.warehouse.catalogue import (
    audit,
    fits,
    forecasts,
    gears,
    history,
    intervals,
    lives,
    plans,
    ram,
    records,
    service,
    systems,
    tasks,
    trends,
    units,
)
from fleetlife.warehouse.catalogue.table import TABLES, Column, Table

SCHEMAS = ("raw", "core", "mart", "audit")

__all__ = [
    "SCHEMAS",
    "TABLES",
    "Column",
    "Table",
    "audit",
    "fits",
    "forecasts",
    "gears",
    "history",
    "intervals",
    "lives",
    "plans",
    "ram",
    "records",
    "service",
    "systems",
    "tasks",
    "trends",
    "units",
]
