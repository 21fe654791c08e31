"""The pools of spare units, the units that keep coming back, and the parts that near a wear limit."""

from dataclasses import replace

import polars as pl

from fleetlife.report.blocks import Cell, Columns, Listing, Panel, day, listing, number
from fleetlife.report.tables import ReportTables

_MOST_PARTS = 50


def units_and_wear(tables: ReportTables) -> list[Panel]:
    pool = (
        "The spare units, in the shop or ready, with which a removal finds one at the service level. For a unit that "
        "is repaired, this pool counts. The stock under Spares is what it would take to buy each one new."
    )
    panels = [
        Panel("Nearest their wear limit", ["The schedule goes by the earliest day."], listing=_wear(tables)),
        Panel("Repair loops", [pool], listing=_pools(tables["unit_pools"])),
        Panel("Units that keep coming back", listing=_returning(tables["units"].filter("keeps_returning"))),
    ]
    return [panel for panel in panels if panel.listing]


def _wear(tables: ReportTables) -> Listing | None:
    columns: Columns = {
        "Asset": lambda part: Cell(part["asset_id"], part["serial"], "name"),
        "Component": lambda part: Cell(part["component"], part["position"]),
        "Measure": lambda part: part["measure"],
        "Last value": lambda part: Cell(
            "renewed since" if part["status"] == "renewed" else f"{part['value']:g}",
            f"limit {part['limit_value']:g}",
            "number bad" if part["status"] == "past_limit" else "number",
        ),
        "Measured": lambda part: day(part["measured_at"]),
        "Earliest": lambda part: day(part["limit_on_earliest"]),
        "Likeliest": lambda part: day(part["limit_on"]),
        "Latest": lambda part: day(part["limit_on_latest"]),
    }
    nearest = tables.scan("wear_forecasts").sort("limit_on_earliest", nulls_last=True, maintain_order=True)
    rows = listing(nearest.head(_MOST_PARTS).collect(), "mart.wear_forecasts", columns, shown=6)
    return rows and replace(rows, total=tables.count("wear_forecasts"))


def _pools(pools: pl.DataFrame) -> Listing | None:
    columns: Columns = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Pool needed": lambda row: number(row["pool_size"]),
        "Removals a year, in the last three years": lambda row: number(row["removals_per_year"]),
        "Time away, with any wait": lambda row: number(row["turnaround_days"], "days"),
        "Of which work": lambda row: number(row["mean_repair_days"], "days"),
        "Away at a time": lambda row: number(row["mean_away"]),
    }
    return listing(pools, "mart.unit_pools", columns, shown=6)


def _returning(units: pl.DataFrame) -> Listing | None:
    columns: Columns = {
        "Unit": lambda row: Cell(row["serial"], row["component"], "name"),
        "Now on": lambda row: row["asset_id"] or "no asset",
        "Failures": lambda row: number(row["failures"]),
        "At the others' rate": lambda row: number(row["expected_failures"]),
    }
    return listing(units.sort("failures", descending=True, maintain_order=True), "mart.units", columns, shown=5)
