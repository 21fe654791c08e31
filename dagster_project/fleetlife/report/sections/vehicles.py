"""A page for each vehicle. The rows go into the file as data, and the script shows the vehicle that is asked for."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fleetlife.digits import whole_numbers
from fleetlife.report.blocks import Row, plottable, spaced_column
from fleetlife.report.tables import ReportTables

# These keep the file of a national fleet small enough to send.
_MOST_VEHICLES = 600
_MOST_ROWS = 30_000
_MOST_ROWS_A_TABLE = 60
_MOST_POINTS = 40_000
_JOB_LETTERS = 80


@dataclass(frozen=True)
class _Table:
    title: str
    source: str
    rows: pl.LazyFrame
    cells: dict[str, pl.Expr]


def vehicles(tables: ReportTables, trouble: pl.DataFrame) -> Row | None:
    """Of a large fleet, those with work that needs attention come first."""
    assets = tables["assets"]
    if assets.is_empty():
        return None
    in_trouble = pl.col("asset_id").is_in(trouble["asset_id"].implode())
    shown = assets.sort(in_trouble, "in_service", descending=True, maintain_order=True).head(_MOST_VEHICLES)
    shown = shown.sort("asset_id")
    is_shown = pl.col("asset_id").is_in(shown["asset_id"].implode())
    about = pl.concat_str(
        "model",
        "site",
        pl.format("commissioned on {}", pl.col("commissioned_at").dt.date()),
        pl.when("in_service").then(pl.lit("in service")).otherwise(pl.lit("not in service")),
        separator=", ",
        ignore_nulls=True,
    )
    pages: dict[str, Row] = {
        name: {"about": text, "tables": [], "wear": []} for name, text in shown.select("asset_id", about).rows()
    }
    layouts = list(_tables(tables))
    most = min(_MOST_ROWS // shown.height // (len(layouts) - 1), _MOST_ROWS_A_TABLE)
    for number, table in enumerate(layouts):
        cells = pl.concat_list(cell.cast(pl.String).fill_null("") for cell in table.cells.values())
        first = table.rows.filter(is_shown).with_columns(total=pl.len().over("asset_id"))
        kept = first.filter(pl.int_range(pl.len()).over("asset_id") < most).collect()
        grouped = kept.with_columns(cells=cells).group_by("asset_id").agg("cells", pl.first("total"))
        for name, rows, total in grouped.rows():
            pages[name]["tables"].append([number, rows, total])
    for curve in _wear_curves(tables, is_shown):
        pages[curve.pop("asset_id")]["wear"].append(curve)
    headings = [{"title": each.title, "source": each.source, "headers": list(each.cells)} for each in layouts]
    return {"pages": list(pages.items()), "tables": headings, "left_out": assets.height - shown.height}


def _tables(tables: ReportTables) -> Iterator[_Table]:
    part = {"Component": pl.col("component"), "Position": pl.col("position")}
    status = spaced_column("status")
    day = pl.coalesce("planned_on", "due_on")
    yield _Table(
        "Coming work",
        "mart.maintenance_schedule",
        tables.scan("maintenance_schedule").filter(pl.col("status") != "routine").sort(day, "priority"),
        {"Planned": pl.col("planned_on"), "Due": pl.col("due_on"), "Status": status} | part | {"Task": pl.col("name")},
    )
    unit = pl.col("clock").replace("hours", "h")
    at_least = pl.when("age_known").then(pl.lit("")).otherwise(pl.lit("at least "))
    risks = {
        f"Risk in {days} days": pl.format("{}%", (100 * pl.col(f"risk_{days}_days")).round(1)) for days in (30, 365)
    }
    yield _Table(
        "Fitted now",
        "mart.part_risk",
        tables.scan("part_risk").sort("risk_30_days", descending=True, nulls_last=True, maintain_order=True),
        part
        | {"Serial": pl.col("serial"), "Age": pl.format("{}{} {}", at_least, whole_numbers(pl.col("age")), unit)}
        | risks,
    )
    yield _Table(
        "Wear",
        "mart.wear_forecasts",
        tables.scan("wear_forecasts").sort("limit_on_earliest", nulls_last=True, maintain_order=True),
        part
        | {"Measure": pl.col("measure"), "Value": pl.col("value").round_sig_figs(5), "Limit": pl.col("limit_value")}
        | {"Measured": pl.col("measured_at").dt.date(), "Status": status, "Earliest": pl.col("limit_on_earliest")}
        | {"Likeliest": pl.col("limit_on"), "Latest": pl.col("limit_on_latest")},
    )
    serials = pl.concat_str(
        pl.format("{} off", "serial_out"), pl.format("{} on", "serial_in"), separator=", ", ignore_nulls=True
    )
    text = pl.concat_str("failure_mode", "description", serials.replace("", None), separator="; ", ignore_nulls=True)
    yield _Table(
        "History",
        "core.interventions",
        tables.scan("interventions").sort("intervention_id", descending=True),
        {"Day": pl.col("failed_at").dt.date(), "Kind": pl.col("kind")} | part | {"What": text.str.head(_JOB_LETTERS)},
    )


def _wear_curves(tables: ReportTables, is_shown: pl.Expr) -> list[Row]:
    """One chart for each measure, with the present path of each part and its forecast."""
    measure = ["component", "measure"]
    parts = tables.scan("wear_forecasts").filter(is_shown).drop_nulls("measured_at").collect()
    most = max(_MOST_POINTS // max(parts.height, 1), 2)
    points = tables.scan("wear_points").join(parts.lazy(), on=[*measure, "path"], how="semi", maintain_order="left")
    paths = plottable(points.select(*measure, "path", "value", day=pl.col("measured_at").dt.date()).collect())
    paths = paths.group_by(*measure, "path").agg(days=pl.col("day").tail(most), values=pl.col("value").tail(most))
    dates = ("limit_on_earliest", "limit_on", "limit_on_latest")
    rows = plottable(parts.with_columns(pl.col("renewed_at").dt.date())).join(
        paths, on=[*measure, "path"], maintain_order="left"
    )
    path = pl.struct("days", "values", "renewed_at", *dates, name=pl.coalesce("position", "serial", "component"))
    by_measure = rows.head(_MOST_POINTS // 2).group_by("asset_id", *measure, maintain_order=True)
    return by_measure.agg(pl.first("limit_value", "new_value"), parts=path).to_dicts()
