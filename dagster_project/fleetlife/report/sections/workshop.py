"""Each site's visits on a timeline, and its load against its capacity."""

from datetime import date, timedelta

import polars as pl

from fleetlife.digits import counted
from fleetlife.report.blocks import Cell, Chart, Choice, Panel, Row, day, listing, more, number, series_by
from fleetlife.report.tables import ReportTables

_MOST_SITES = 60
_PRINTED_SITES = 4
_MOST_ASSETS = 40
# With more marks than this in all, the timelines show only the near days.
_MOST_MARKS = 6000
_NEAR_DAYS = 56
_WORK_LETTERS = 150
_SHORT = (pl.col("extra_vehicles") > 0) | (pl.col("extra_labour_hours") > 0)


def workshop(tables: ReportTables, trouble: pl.DataFrame) -> list[Panel | Choice]:
    """`trouble` has the schedule's rows that need attention."""
    tasks, visits, load = tables.count("maintenance_schedule"), tables["visits"], tables["workshop_load"]
    if not tasks or load.is_empty():
        why = "the data name no asset to plan for" if tables["assets"].is_empty() else "no task is due in the horizon"
        return [Panel(text=[f"Nothing is scheduled: {why}. mart.maintenance_intervals has each task's reason."])]
    as_of, last = tables["publication"]["as_of"].item(), load.select(pl.max("day")).item()
    sites = _sites(load)
    drawn = sites.head(_MOST_SITES)
    until = last if visits.height + trouble.height <= _MOST_MARKS else min(last, as_of + timedelta(_NEAR_DAYS - 1))
    marks = _marks(visits, trouble, as_of, until)
    timelines = series_by(_most_urgent(marks, _MOST_MARKS // drawn.height), "site")
    assets = dict(marks.group_by("site").agg(pl.col("asset_id").n_unique()).rows())
    loads = series_by(load.join(drawn, on="site", how="semi", nulls_equal=True).sort("day"), "site")
    panels = []
    for site in drawn["site"]:
        timeline = _timeline(timelines.get(site), assets.get(site, 0), until, last)
        charts = [
            timeline,
            Chart("labour", "Labour per day", _limit_note(loads[site]["labour_hours_limit"])),
            Chart("vehicles", "Vehicles in the workshop", _limit_note(loads[site]["vehicles_limit"])),
        ]
        data = {"load": loads[site], "marks": timelines.get(site), "first": str(as_of), "last": str(until)}
        panels.append(Panel(_name(site, sites.height), charts=charts, data=data))
    columns = {
        "Site": lambda row: Cell(_name(row["site"], sites.height), style="name"),
        "Labour booked": lambda row: number(row["booked"], "h"),
        "Labour on hand": lambda row: (
            number(row["on_hand"], "h") if row["is_limited"] else Cell("no limit", style="number")
        ),
        "Days short of capacity": lambda row: number(row["short_days"]),
        "Labour lacking on them": lambda row: number(row["lacking"], "h"),
    }
    summary = f"{counted(tasks, 'task')} and {counted(visits.height, 'visit')} from {as_of} to {last}." + more(
        sites.height - drawn.height, "sites have no charts here, and are", "mart.workshop_load"
    )
    return [
        Panel(text=[summary], listing=listing(sites, "mart.workshop_load", columns, shown=6)),
        Choice("Site", panels, _PRINTED_SITES),
        *_next_visits(visits),
    ]


def _name(site: str | None, sites: int) -> str:
    return site or ("The workshop" if sites == 1 else "Assets with no site")


def _limit_note(limits: list[float | None]) -> str:
    return "The settings give no limit." if None in limits else ""


def _sites(load: pl.DataFrame) -> pl.DataFrame:
    sites = load.group_by("site").agg(
        booked=pl.sum("labour_hours"),
        on_hand=pl.sum("labour_hours_limit"),
        is_limited=pl.col("labour_hours_limit").is_not_null().all(),
        short_days=_SHORT.sum(),
        lacking=pl.sum("extra_labour_hours"),
    )
    return sites.sort("short_days", "site", descending=[True, False], nulls_last=True)


def _marks(visits: pl.DataFrame, trouble: pl.DataFrame, as_of: date, until: date) -> pl.DataFrame:
    """One row per visit, and one per asset and day on which limits are missed. Overdue work stands on the first day."""
    work = pl.col("work")
    booked = visits.filter(pl.col("planned_on") <= until).select(
        "site",
        "asset_id",
        "tasks",
        "is_critical",
        day="planned_on",
        last_day="finished_on",
        hours="labour_hours",
        work=pl.when(work.str.len_chars() > _WORK_LETTERS).then(work.str.head(_WORK_LETTERS) + "…").otherwise(work),
        is_missed=False,
    )
    missed = (
        trouble.filter(pl.col("due_on") <= until)
        .group_by("site", "asset_id", day=pl.max_horizontal("due_on", pl.lit(as_of)))
        .agg(pl.col("is_critical").any(), tasks=pl.len(), due=pl.min("due_on"))
        .with_columns(is_missed=True)
    )
    return pl.concat([booked, missed], how="diagonal_relaxed")


def _most_urgent(marks: pl.DataFrame, most: int) -> pl.DataFrame:
    """Assets are kept or left out whole, so that no row of the timeline looks freer than it is."""
    missed = pl.col("is_missed")
    assets = (
        marks.group_by("site", "asset_id")
        .agg(grave=(missed & pl.col("is_critical")).any(), missed=missed.any(), first=pl.min("day"), marks=pl.len())
        .sort("grave", "missed", "first", "asset_id", descending=[True, True, False, False])
        .with_columns(row=pl.int_range(pl.len()).over("site"), marks=pl.col("marks").cum_sum().over("site"))
        .filter(pl.col("row") < _MOST_ASSETS, (pl.col("marks") <= most) | (pl.col("row") == 0))
    )
    return marks.join(assets.select("asset_id", "row"), on="asset_id").sort("row", "day", "is_missed")


def _timeline(marks: Row | None, assets: int, until: date, last: date) -> Chart:
    later = " Later visits are in mart.visits." if until < last else ""
    if not marks:
        return Chart(None, "Visits", f"None until {until}.{later}", is_wide=True)
    left_out = more(assets - len(set(marks["row"])), "assets are", "mart.visits and mart.maintenance_schedule")
    return Chart(
        "timeline",
        f"Visits until {until}",
        f"Assets that miss a limit are on top. Overdue work stands on the first day.{left_out}{later}",
        is_wide=True,
    )


def _next_visits(visits: pl.DataFrame) -> list[Panel]:
    columns = {
        "Day": lambda row: day(
            row["planned_on"], below=f"to {row['finished_on']}" if row["finished_on"] != row["planned_on"] else None
        ),
        "Asset": lambda row: Cell(row["asset_id"], row["site"], "name"),
        "Labour": lambda row: number(row["labour_hours"], "h"),
        "Work": lambda row: Cell(row["work"], style="remark"),
    }
    rows = listing(visits.sort("planned_on", maintain_order=True), "mart.visits", columns, shown=5, most=50)
    return [Panel("Next visits", listing=rows)] if rows else []
