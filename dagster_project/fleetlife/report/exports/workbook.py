"""The plan as a workbook to filter and print. Text is written as text, so no cell can become a formula."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl
import xlsxwriter

from fleetlife.planning.schedule.reasons import NEEDS_ATTENTION
from fleetlife.report.exports.sheet_rows import SheetRows, with_rows
from fleetlife.report.tables import last_forecast_day

_A4 = 9
_WRAP_FROM_WIDTH = 16
_LINE_POINTS = 15
_MOST_LINES = 27
_DAY_FORMAT = "yyyy-mm-dd"
# A limit of 1.65 days must not show as 2.
_LIMIT_FORMAT = "[<10]0.0#;#,##0"
_COLOURS = {"overdue": "#F8CBAD", "no_capacity": "#F8CBAD", "late": "#FFE699", "no_data": "#FFE699"}


@dataclass(frozen=True)
class _Column:
    name: str
    header: str
    width: int
    number_format: str = "General"


_ASSET = _Column("asset_id", "Asset", 9)
_SITE = _Column("site", "Site", 10)
_COMPONENT = _Column("component", "Component", 18)
_TASK = _Column("task", "Task", 13)
_CODE = _Column("code", "Code", 16)
_CLASS = _Column("rcm_class", "Class", 8)
_REASON = _Column("reason", "Reason", 56)
_PLANNED = _Column("planned_on", "Planned on", 16, "ddd yyyy-mm-dd")
_SHEETS = {
    "Schedule": (
        "maintenance_schedule",
        [
            _Column("status", "Status", 12),
            _PLANNED,
            _Column("due_on", "Due on", 12, _DAY_FORMAT),
            _ASSET,
            _CODE,
            _Column("due_at_km", "Due at (km)", 11, "#,##0"),
            _SITE,
            _Column("zone", "Zone", 11),
            _COMPONENT,
            _Column("position", "Position", 11),
            _TASK,
            _CLASS,
            _Column("is_critical", "Safety or legal", 10),
            _Column("task_hours", "Hours", 8, "0.0#"),
            _Column("description", "Description", 26),
            _REASON,
            _Column("limit_on", "Approved limit", 12, _DAY_FORMAT),
            _Column("order_by", "Order spare by", 12, _DAY_FORMAT),
            _Column("serial", "Serial", 12),
            _Column("needs", "Needs", 10),
        ],
    ),
    "Visits": (
        "visits",
        [
            _PLANNED,
            _ASSET,
            _SITE,
            _Column("tasks", "Tasks", 8),
            _Column("labour_hours", "Hours", 8, "0.0"),
            _Column("first_due_on", "First limit", 13, _DAY_FORMAT),
            _Column("zones", "Zones", 30),
            _Column("work", "Work", 90),
        ],
    ),
    "Intervals": (
        "maintenance_intervals",
        [
            _COMPONENT,
            _TASK,
            _CODE,
            _Column("description", "Description", 26),
            _CLASS,
            _Column("policy", "Policy", 20),
            _Column("interval_km", "Limit (km)", 13, "#,##0"),
            _Column("interval_days", "Limit (days)", 14, _LIMIT_FORMAT),
            _Column("interval_meter_hours", "Limit (meter hours)", 14, _LIMIT_FORMAT),
            _Column("reason", "Reason", 100),
        ],
    ),
    "Spares": (
        "spares",
        [
            _COMPONENT,
            _Column("stock", "Stock needed", 15),
            _Column("peak_stock", "Peak stock", 13),
            _Column("peak_from", "Peak from", 13, _DAY_FORMAT),
            _Column("lead_time_days", "Lead time (days)", 18),
            _Column("service_level", "Service level", 15, "0.0%"),
            _Column("expected_failures", "Failures expected", 19, "0.0"),
            _Column("expected_replacements", "Renewals scheduled", 21, "0.0"),
            _Column("period_from", "Stock and expected use from", 22, _DAY_FORMAT),
            _Column("period_through", "Through", 13, _DAY_FORMAT),
            _Column("peak_through", "Peak searched through", 16, _DAY_FORMAT),
        ],
    ),
}


def workbook_bytes(tables: Mapping[str, pl.DataFrame], as_of: date, most_rows: int) -> bytes:
    content = io.BytesIO()
    bodies = []
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties(
            {"title": f"Maintenance plan from {as_of}", "created": datetime(*as_of.timetuple()[:3])}
        )
        for title, (name, columns) in _SHEETS.items():
            rows = _spares_with_periods(tables, as_of) if name == "spares" else tables[name]
            sheet = workbook.add_worksheet(title)
            bodies.append(_body(rows.head(most_rows), columns))
            _lay_out(workbook, sheet, bodies[-1], columns)
            sheet.set_header(f"&L&B{title}&B, as of {as_of}&RPage &P of &N")
            if rows.height > most_rows:
                note = (
                    f"{rows.height - most_rows:,} later rows are in mart.{name}. To have them here, raise export_rows."
                )
                sheet.set_footer(f"&L{note}")
                sheet.write_string(0, len(columns), note, workbook.add_format({"bold": True, "font_color": "#C00000"}))
    return with_rows(content, bodies)


def _spares_with_periods(tables: Mapping[str, pl.DataFrame], as_of: date) -> pl.DataFrame:
    """The stock and the expected figures cover one lead time from the planning day, which differs by component.

    The peak is searched over the horizon, or over that lead time if it is longer.
    """
    horizon_end = pl.lit(last_forecast_day(tables["failure_forecast"], as_of), pl.Date)
    last_day = pl.lit(as_of) + pl.duration(days=pl.col("lead_time_days") - 1)
    return tables["spares"].with_columns(
        period_from=pl.lit(as_of), period_through=last_day, peak_through=pl.max_horizontal(horizon_end, last_day)
    )


def _body(rows: pl.DataFrame, columns: list[_Column]) -> SheetRows:
    # Not every spreadsheet program fits a row's height to its wrapped text.
    wrapped = [c for c in columns if c.width >= _WRAP_FROM_WIDTH and rows[c.name].dtype == pl.String]
    needed = pl.max_horizontal(1, *(pl.col(c.name).str.len_chars() // c.width + 1 for c in wrapped))
    cells = rows.select(column.name for column in columns).with_columns(
        pl.col(pl.Boolean).replace_strict({True: "yes", False: "no"}, default=None, return_dtype=pl.String)
    )
    return SheetRows(cells, rows.with_columns(lines=needed.clip(1, _MOST_LINES))["lines"] * _LINE_POINTS)


def _lay_out(workbook: Any, sheet: Any, body: SheetRows, columns: list[_Column]) -> None:
    heading = workbook.add_format({"bold": True, "bg_color": "#1F3864", "font_color": "#FFFFFF", "valign": "top"})
    heading.set_text_wrap()
    sheet.set_row(0, 2 * _LINE_POINTS)
    formats = []
    for index, column in enumerate(columns):
        style = {"num_format": column.number_format, "valign": "top", "text_wrap": column.width >= _WRAP_FROM_WIDTH}
        if body.cells[column.name].dtype != pl.String:
            style["align"] = "center"
        formats.append(workbook.add_format(style))
        sheet.set_column(index, index, column.width, formats[-1])
        sheet.write_string(0, index, column.header, heading)
    body.hold_place(sheet, formats)
    last = (max(body.cells.height, 1), len(columns) - 1)
    if columns[0].name == "status":
        for status in NEEDS_ATTENTION:
            colour = workbook.add_format({"bg_color": _COLOURS[status]})
            sheet.conditional_format(1, 0, *last, {"type": "formula", "criteria": f'=$A2="{status}"', "format": colour})
    sheet.autofilter(0, 0, *last)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, *last)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
