"""The files under out/. They follow the warehouse, so that they never show figures that were not published."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.atomic import read_cached_json, write_json
from fleetlife.depot import Depot
from fleetlife.pipeline.defs.metadata import REUSED
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.defs.warehouse_asset import WAREHOUSE
from fleetlife.pipeline.tables.reads import RecordingDepot
from fleetlife.pipeline.tables.steps import reads_hold, receipt_path
from fleetlife.report.exports.calendar import calendar_bytes
from fleetlife.report.exports.draft_register import draft_register_bytes
from fleetlife.report.exports.workbook import workbook_bytes
from fleetlife.report.files import write_output
from fleetlife.report.page import about_line, report_bytes
from fleetlife.report.tables import ScannedTables
from fleetlife.warehouse.storage import PublishedTables, file_version

Render = Callable[[Mapping[str, pl.DataFrame], Depot], bytes]


def _write_unless_current(depot: Depot, file_name: str, render: Render) -> tuple[Path, str, bool]:
    """The file, what to tell the user, and whether the last one was kept."""
    path = depot.out / file_name
    tables = ScannedTables(depot)
    kept_at = receipt_path(depot, f"out.{file_name}")
    receipt = read_cached_json(kept_at)
    is_untouched = path.is_file() and receipt.get("file") == _output_version(depot, path)
    if not depot.full and is_untouched and tables.are_still(receipt["tables"]) and reads_hold(depot, receipt):
        return path, "", True
    kept_at.unlink(missing_ok=True)
    recording = RecordingDepot.around(depot)
    content = render(tables, recording)
    written, remark = write_output(path, content)
    if not remark:
        write_json(
            kept_at,
            {"file": _output_version(depot, path), "tables": tables.versions_read, "reads": recording.versions_read()},
        )
    return written, remark, False


def _output_version(depot: Depot, path: Path) -> list[object]:
    return [file_version(path), str(_planned_from(depot))]


def _planned_from(depot: Depot) -> date:
    """Not read through the recorded tables, since audit.publication is new every time."""
    return PublishedTables(depot)["publication"]["as_of"].item()


def _output(file_name: str, kind: str) -> Callable[[Render], dg.AssetsDefinition]:
    def declare(render: Render) -> dg.AssetsDefinition:
        @dg.asset(
            key=["out", render.__name__],
            description=f"out/{file_name}: {render.__doc__}",
            deps=[WAREHOUSE],
            group_name="reports",
            kinds={kind},
            required_resource_keys={"depot"},
        )
        def asset(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
            with user_errors():
                path, remark, is_reused = _write_unless_current(context.resources.depot, file_name, render)
            metadata: dict[str, Any] = {
                "path": dg.MetadataValue.path(path),
                "bytes": path.stat().st_size,
                "remarks": remark,
            }
            return dg.MaterializeResult(metadata=metadata | {REUSED: is_reused})

        return asset

    return declare


@_output("report.html", "plotly")
def report(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """what needs attention, then the fleet, its components, gears, schedule and data. One file that works offline."""
    return report_bytes(tables, depot.root.resolve().name, about_line(depot.root))


@_output("schedule.xlsx", "excel")
def schedule_workbook(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """the schedule, visits, intervals and spares, to filter and print."""
    return workbook_bytes(tables, _planned_from(depot), depot.settings.planning.export_rows)


@_output("schedule.ics", "file")
def schedule_calendar(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """one event per visit. Importing it again updates the events."""
    choices = depot.settings.planning
    return calendar_bytes(tables["calendar_events"], choices.calendar_name, _planned_from(depot), choices.export_rows)


@_output("draft-register.csv", "csv")
def draft_register(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """the assets with their inferred arrivals and retirements, to correct and move to the inbox."""
    return draft_register_bytes(tables["assets"])


OUTPUT_ASSETS = [report, schedule_workbook, schedule_calendar, draft_register]
