"""The fleet's key figures, its monthly trends and its Pareto charts."""

import polars as pl

from fleetlife.digits import availability, counted
from fleetlife.report.blocks import Cell, Chart, Choice, Panel, bounded, listing, more, number, series, words
from fleetlife.report.tables import ReportTables

_MOST_BARS = 12
_TRENDS = (
    ("failures", "failures", "Failures per month", ""),
    ("mtbf", "mtbf_hours", "Mean time between failures", "no month has a failure"),
    ("availability", "operational_availability", "Operational availability", "the log gives no downtimes"),
    ("mttr", "mttr_hours", "Mean time to repair", "the log gives no repair times"),
)
_GROUPINGS = {
    "component": ["component"],
    "failure_mode": ["failure_mode"],
    "component_and_mode": ["component", "failure_mode"],
}
_MEASURES = {"failures": ("Failures", "failures"), "downtime_hours": ("Downtime", "h"), "cost": ("Cost", "in cost")}


def fleet(tables: ReportTables) -> list[Panel | Choice]:
    totals = tables["ram"].filter(scope="fleet").to_dicts()
    if not totals or not (totals[0]["failures"] or totals[0]["operating_hours"]):
        return [Panel(text=["There is no log of jobs, so the fleet's MTBF, availability and trends are unknown."])]
    ram = totals[0]
    stand_ins = ram["unknown_downtimes"] and ram["operational_availability"] is not None
    repeats = ram["repeat_failures"]
    facts = {
        "Failures": number(ram["failures"], below=f"{repeats:,} after no running time" if repeats else None),
        "MTBF": bounded(ram, "mtbf", "h", "_hours"),
        "Distance between failures": bounded(ram, "mdbf", "km", "_km"),
        "MTTR": number(ram["mttr_hours"], "h"),
        "Mean downtime": number(ram["mean_downtime_hours"], "h"),
        "Operational availability": number(
            ram["operational_availability"],
            text=availability(ram["operational_availability"]),
            below=f"inherent {availability(ram['inherent_availability'])}",
        ),
    }
    caveats = [
        tables["notices"].filter(topic="source", level="warning").height
        and "These figures may be wrong until the warnings about your files are settled; see Needs attention.",
        *tables["notices"].filter(topic="mtbf")["message"],
        *tables["notices"].filter(pl.col("topic").is_in(["register", "service"]))["message"].head(2),
        tables["assets"].is_empty()
        and "The log names no assets. Only units that failed count, so MTBF and availability are understated.",
        stand_ins
        and f"The downtime of {counted(ram['unknown_downtimes'], 'failure')} is unknown, and taken as the mean.",
    ]
    head = Panel(facts=facts, caveat=" ".join(filter(None, caveats)))
    return [
        head,
        _trends(tables["ram_monthly"]),
        *_size(tables["fleet_size"]),
        *_pareto(tables["pareto"]),
        *_bad_actors(tables["bad_actors"]),
    ]


def _trends(monthly: pl.DataFrame) -> Panel:
    months = monthly.filter(scope="fleet").sort("month").drop("scope", "component", "cost")
    if months.is_empty():
        return Panel(text=["There are no monthly trends: they need a log that names its assets."])
    charts = [
        Chart(kind, title) if months[column].is_not_null().any() else Chart(None, title, f"Unknown: {lack}.")
        for kind, column, title, lack in _TRENDS
    ]
    return Panel(charts=charts, data=series(months))


def _pareto(pareto: pl.DataFrame) -> list[Choice]:
    panels = []
    for grouping, parts in _GROUPINGS.items():
        rows = pareto.filter(grouped_by=grouping).sort("rank")
        if rows.is_empty() or (grouping != "component" and rows["failure_mode"].is_null().all()):
            continue
        rows = rows.with_columns(name=pl.concat_str(pl.col(parts).fill_null("not given"), separator=": "))
        panels.append(Panel(f"Pareto by {words(grouping)}", charts=[_bars(rows, measure) for measure in _MEASURES]))
    return [Choice("Show", panels, printed=1)] if panels else []


def _bars(rows: pl.DataFrame, measure: str) -> Chart:
    title, unit = _MEASURES[measure]
    rows = rows.filter(measure=measure)
    known = rows.drop_nulls("share")
    if known.is_empty():
        return Chart(None, title, f"Unknown: no job gives a {title.lower()} above 0.")
    note = more(known.height - _MOST_BARS, "are", "mart.pareto")
    if unknown := int(rows["unknown_jobs"].sum()):
        note += f" Left out: {counted(unknown, 'job')} with no value."
    data = series(known.head(_MOST_BARS).select("name", "total", "share", "cumulative_share"))
    return Chart("pareto", title, note, data | {"unit": unit})


def _bad_actors(assets: pl.DataFrame) -> list[Panel]:
    columns = {
        "Asset": lambda row: Cell(row["asset_id"], row["model"], "name"),
        "Failures": lambda row: number(row["failures"]),
        "At its peers' rate": lambda row: number(row["expected_failures"]),
        "Likely ratio": lambda row: number(row["shrunk_ratio"]),
    }
    worst = assets.filter("is_bad_actor").sort("shrunk_ratio", "asset_id", descending=[True, False], nulls_last=True)
    rows = listing(worst, "mart.bad_actors", columns, shown=5)
    return [Panel("Assets that fail more often than chance explains", listing=rows)] if rows else []


def _size(months: pl.DataFrame) -> list[Panel]:
    if months["assets"].n_unique() < 2:
        return []
    note = "By the register, or else inferred from the log and the meters."
    return [Panel(charts=[Chart("size", "Assets in service", note, series(months), is_wide=True)])]
