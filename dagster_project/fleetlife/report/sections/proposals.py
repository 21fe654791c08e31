"""The proposed changes to the programme, each with a page that can be printed and signed."""

from dataclasses import replace

import polars as pl

from fleetlife.digits import counted, figure, percent, span
from fleetlife.planning.intervals.limits import Limits
from fleetlife.planning.notices.of_approval import about_approval
from fleetlife.report.blocks import Cell, Chart, Listing, Panel, Row, bounded, listing, number, whole_listing, words
from fleetlife.report.sections.components import COST_NOTES, Components
from fleetlife.report.tables import ReportTables

_MOST_PAGES = 40
_YEARLY = {
    "Failures a year": "failures_per_year",
    "Cost a year": "cost_per_year",
    "Downtime a year (h)": "downtime_hours_per_year",
    "Labour for the task a year (h)": "labour_hours_per_year",
}
_SIGNATURE = ("Approved / Rejected", "Name", "Date", "Signature")


def proposals(tables: ReportTables, parts: Components) -> list[Panel]:
    rows = tables["proposals"]
    if rows.is_empty():
        return [Panel(text=["No change is proposed. mart.maintenance_intervals has each task's interval and reason."])]
    paged = rows.filter(status="open").head(_MOST_PAGES)
    fits = {panel.title: panel for panel in parts.choice.panels}
    advised = set(tables["maintenance_intervals"].filter("is_advised")["proposal_id"])
    due, as_of = tables.scan("next_due"), tables["publication"]["as_of"].item()
    intro = (
        "The programme holds until somebody decides. To record a decision: "
        "fleetlife decide DEPOT PROPOSAL --approve --by NAME, or --reject."
    )
    return [
        Panel(text=[intro], listing=proposal_listing(rows, set(paged["proposal_id"]))),
        *(
            _page(row, fits.get(row["component"]), row["proposal_id"] in advised, about_approval(row, due, as_of))
            for row in paged.to_dicts()
        ),
    ]


def proposal_listing(rows: pl.DataFrame, with_page: set[str]) -> Listing | None:
    def name(row: Row) -> Cell:
        link = row["proposal_id"] if row["proposal_id"] in with_page else None
        return Cell(row["proposal_id"], words(row["status"]), "name", link=link)

    def failures(row: Row) -> Cell:
        old, new = row["old_failures_per_year"], row["new_failures_per_year"]
        return Cell("" if old is None or new is None else f"from {figure(old)} to {figure(new)}", style="number")

    def saving(row: Row) -> Cell:
        value, lower, upper = (row[f"saving_per_year{end}"] for end in ("", "_lower", "_upper"))
        if value is None or value >= 0:
            return bounded(row, "saving_per_year")
        extra = span(upper and -upper, lower and -lower)
        return number(value, text=f"none: costs {figure(-value)} more", below=extra)

    columns = {
        "Proposal": name,
        "Task": lambda row: Cell(row["name"], "safety or legal" if row["is_critical"] else None),
        "Change": lambda row: Cell(row["direction"], _change(row)),
        "Failures a year": failures,
        "Saving a year": saving,
    }
    return listing(rows, "mart.proposals", columns)


def risk_in_numbers(row: Row) -> str | None:
    if row["new_risk"] is None:
        return None
    old = Limits.named(row, "old")
    if not old:
        before = "With no limit, every part runs until it fails."
    elif row["old_risk"] is None:
        before = f"The risk at the approved {old} is unknown, as the distance run is."
    else:
        before = (
            f"At the approved {old}, {percent(row['old_risk'])} of parts fail before their "
            f"renewal ({percent(row['old_risk_lower'])} to {percent(row['old_risk_upper'])})."
        )
    return (
        f"{before} At {Limits.named(row, 'new')}, {percent(row['new_risk'])} fail before their renewal (at most "
        f"{percent(row['new_risk_upper'])})."
    )


def _change(row: Row) -> str:
    return f"from {Limits.named(row, 'old')} to {Limits.named(row, 'new')}"


def _page(row: Row, fit: Panel | None, is_advised: bool, effect: str | None) -> Panel:
    def figures(side: str, name: str) -> Cell:
        value, lower, upper = (row.get(f"{side}_{name}{end}") for end in ("", "_lower", "_upper"))
        return number(value, below=None if lower is None else span(lower, upper))

    yearly = [[Cell(label), figures("old", name), figures("new", name)] for label, name in _YEARLY.items()]
    meanwhile = (
        "the work is planned as advised, where there is room" if is_advised else "the approved interval is planned"
    )
    has_figures = any(row[f"{side}_{name}"] is not None for side in ("old", "new") for name in _YEARLY.values())
    scope = (
        f"The figures below are for {counted(row['parts'], 'part')}, in the long run."
        if has_figures
        else "There are no yearly figures, since the parts in service or their use are unknown."
    )
    has_plots = fit is not None and fit.data is not None and row["clock"] is not None
    return Panel(
        f"{row['proposal_id']}: {row['direction']} {row['name']}",
        [
            f"Evidence. {row['evidence']}",
            risk_in_numbers(row),
            effect,
            row["assumptions"] and f"Assumptions. {row['assumptions']}",
            f"Until a decision, {meanwhile}. {scope}",
        ],
        {"Approved now": Cell(str(Limits.named(row, "old"))), "Proposed": Cell(str(Limits.named(row, "new")))},
        charts=[fit.charts[0], _without_the_plan(fit.charts[-1])] if fit and has_plots else [],
        listing=whole_listing(["", "Now", "Proposed"], yearly, "mart.proposals") if has_figures else None,
        data=_marked(fit.data, row) if fit and fit.data and has_plots else None,
        anchor=row["proposal_id"],
        signature=_SIGNATURE,
    )


def _without_the_plan(cost: Chart) -> Chart:
    return replace(cost, note=COST_NOTES[cost.kind]) if cost.kind else cost


def _marked(data: Row, row: Row) -> Row:
    """The component's plots, with the proposed interval in place of the plan's."""
    new = Limits.named(row, "new")
    age = new.km if row["clock"] == "km" else new.meter_hours or (new.days and new.days * data["hours_per_day"])
    return data | {"interval": age, "interval_name": "Proposed", "cost_rate": None}
