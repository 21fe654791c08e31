"""Gear safety factors against the required ones, with remedies and what was assumed."""

import polars as pl

from fleetlife.digits import figure, safety
from fleetlife.gears.wording import assumed_words
from fleetlife.report.blocks import (
    Cell,
    Chart,
    Listing,
    Panel,
    Row,
    bounded,
    listing,
    more,
    number,
    series,
    spaced_column,
    words,
)
from fleetlife.report.sections.gear_duty import duty_panels, part_cell, rated_load
from fleetlife.report.tables import ReportTables

_MOST_BARS = 24


def by_margin(checks: pl.DataFrame) -> pl.DataFrame:
    margin = pl.col("safety_factor") / pl.col("required_safety_factor")
    gear = pl.coalesce(spaced_column("gear"), "member")
    return checks.with_columns(gear, margin=margin).sort("margin", maintain_order=True)


def check_listing(checks: pl.DataFrame, shown: int) -> Listing | None:
    columns = {
        "Gearbox": lambda check: Cell(check["gearbox"], style="name"),
        "Mesh": lambda check: check["mesh"],
        "Gear": lambda check: check["gear"],
        "Criterion": lambda check: check["criterion"],
        "Stress": lambda check: number(check["stress_mpa"], "MPa"),
        "Limit": lambda check: number(check["limit_mpa"], "MPa"),
        "Safety factor": lambda check: Cell(_safety(check), style="number" if check["passed"] else "number bad"),
        "Required": lambda check: number(check["required_safety_factor"]),
    }
    return listing(checks, "mart.gear_checks", columns, shown)


def gear_margins(tables: ReportTables) -> list[Panel]:
    checks = by_margin(tables["gear_checks"])
    if checks.is_empty():
        return [Panel(text=["No gears are rated. Describe a gearbox in a file under gears/ to see its margins here."])]
    lowest = checks.head(_MOST_BARS)
    data = series(lowest.select("gearbox", "mesh", "gear", "criterion", "margin", "passed", "stress_mpa", "limit_mpa"))
    data["verdict"] = [f"{_safety(row)}, needs {figure(row['required_safety_factor'])}" for row in lowest.to_dicts()]
    note = "A bar short of the line at 1 fails." + more(checks.height - lowest.height, "checks are", "mart.gear_checks")
    chart = Chart("gears", "Safety factor over the required one, lowest first", note, data, is_wide=True)
    lists = {
        "What would make each mesh pass at the rated load": _remedies(tables["gear_remedies"], checks),
        "Life at the rated load, beside the log's": _field_life(tables["gear_field_life"]),
        "What the ratings assume": _assumptions(checks, tables),
    }
    return [
        *duty_panels(tables),
        Panel(
            "Safety factors at the rated load",
            ["The rated load of each gear file is listed below. If the file has a spectrum, its levels apply too."],
            charts=[chart],
            listing=check_listing(checks, shown=5),
        ),
        *(Panel(title, listing=rows) for title, rows in lists.items() if rows),
    ]


def _safety(check: Row) -> str:
    return safety(check["safety_factor"], check["required_safety_factor"])


def _remedies(remedies: pl.DataFrame, checks: pl.DataFrame) -> Listing | None:
    mesh = ["source_file", "gearbox", "mesh"]
    worst = checks.group_by(mesh).agg(worst=pl.min("margin"))
    remedies = remedies.join(worst, on=mesh, how="left", maintain_order="left").sort("worst", maintain_order=True)
    columns = {
        "Mesh": lambda row: Cell(row["mesh"], row["gearbox"]),
        "Change": lambda row: Cell(words(row["change"]), style="day"),
        "The smallest that passes": lambda row: Cell(
            row["description"], row["remarks"], "" if row["works"] else "remark"
        ),
    }
    return listing(remedies, "mart.gear_remedies", columns, shown=4)


def _field_life(lives: pl.DataFrame) -> Listing | None:
    columns = {
        "Gearbox": lambda row: Cell(row["gearbox"], row["component"]),
        "Weakest by calculation": lambda row: part_cell(row["gear"], row["criterion"]),
        "Calculated, to 1% failed": lambda row: number(row["calculated_life_hours"], "h", "of running at that load"),
        "The whole component in the log, to 1% failed": lambda row: bounded(row, "field_b1", "h", "_hours"),
        "Reading": lambda row: Cell(row["reading"] or "", row["caveats"]),
    }
    # A life that is matched to a duty has its own panel, with the better comparison.
    return listing(lives.filter(pl.col("explaining_load_factor").is_null()), "mart.gear_field_life", columns)


def _assumptions(checks: pl.DataFrame, tables: ReportTables) -> Listing | None:
    gearboxes = checks.group_by("gearbox", "source_file", maintain_order=True).agg(
        pl.col("assumed", "remarks").str.split("\n").explode().drop_nulls().unique(maintain_order=True).str.join(" ")
    )
    columns = {
        "Gearbox": lambda row: Cell(row["gearbox"], row["source_file"]),
        "Rated load": lambda row: rated_load(tables, row["source_file"]),
        "Assumed, not measured": lambda row: Cell(
            assumed_words(row["assumed"]) or "Nothing is marked as assumed.", row["remarks"]
        ),
    }
    return listing(gearboxes, "mart.gear_checks", columns, shown=5)
