"""The files under out/. They follow the warehouse, so that they never show figures that did not pass its checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.atomic import read_cached_json, remove, write_json
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, storage_trouble
from fleetlife.pipeline.defs.metadata import PROBLEMS, REUSED, WAREHOUSE, told
from fleetlife.pipeline.defs.outcome import unforeseen
from fleetlife.pipeline.instance.housekeeping import runs_step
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
    remove(kept_at)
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


@dataclass(frozen=True)
class _Output:
    file_name: str
    kind: str
    render: Render

    @property
    def key(self) -> dg.AssetKey:
        return dg.AssetKey(["out", self.render.__name__])

    def write(self, depot: Depot) -> tuple[dict[str, Any], list[str]]:
        """Returns the file's metadata, and what to tell the user if it is not in its usual place."""
        try:
            path, remark, is_reused = _write_unless_current(depot, self.file_name, self.render)
        except Exception as error:  # Whatever the cause, the user must learn which file is out of date.
            raise dg.Failure(self._why_not(error), allow_retries=False) from error
        metadata = {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size, REUSED: is_reused}
        return metadata, [remark] if remark else []

    def _why_not(self, error: Exception) -> str:
        what = f"out/{self.file_name} was not written, so any file of that name is out of date"
        if known := str(error) if isinstance(error, FleetlifeError) else storage_trouble(str(error)):
            return f"{what}. {known}"
        if isinstance(error, OSError) and error.filename:
            return f"{what} ({error.strerror}: {error.filename}). Make that path writable, and refresh again."
        return unforeseen(what, type(error).__name__, str(error))


def _to_dagster(output: _Output) -> dg.AssetsDefinition:
    in_place = "The new file has taken the place of the old one. If another program has that open, it lies beside it."

    @dg.asset(
        key=output.key,
        description=f"out/{output.file_name}: {output.render.__doc__}",
        deps=[WAREHOUSE],
        group_name="reports",
        kinds={output.kind},
        check_specs=[dg.AssetCheckSpec("is_in_place", asset=output.key, description=in_place)],
        required_resource_keys={"depot"},
    )
    def asset(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        metadata, remarks = output.write(context.resources.depot)
        check = dg.AssetCheckResult(
            passed=not remarks, severity=dg.AssetCheckSeverity.WARN, metadata=told(context.log, PROBLEMS, remarks)
        )
        return dg.MaterializeResult(metadata=metadata, check_results=[check])

    return asset


def write_without_warehouse(context: dg.AssetExecutionContext) -> list[str]:
    """Dagster skips the steps after a failed one, so the warehouse's step does their work. Returns what to tell."""
    written, messages = [], []
    for output in _OUTPUTS:
        if runs_step(context.run, output.key.to_python_identifier()):
            try:
                metadata, remarks = output.write(context.resources.depot)
            except dg.Failure as failure:
                messages.append(str(failure.description))
                continue
            context.log_event(dg.AssetMaterialization(output.key, "Written ahead of the warehouse.", metadata))
            messages += remarks
            written += [] if remarks else [f"out/{output.file_name}"]
    return [f"These files have the new figures all the same: {', '.join(written)}.", *messages] if written else messages


def report(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """what needs attention, then the fleet, its components, gears, schedule and data. One file that works offline."""
    return report_bytes(tables, depot.root.resolve().name, about_line(depot.root))


def schedule_workbook(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """the schedule, visits, intervals and spares, to filter and print."""
    return workbook_bytes(tables, _planned_from(depot), depot.settings.planning.export_rows)


def schedule_calendar(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """the visits for a calendar program, one event for each."""
    choices = depot.settings.planning
    return calendar_bytes(tables["calendar_events"], choices.calendar_name, _planned_from(depot), choices.export_rows)


def draft_register(tables: Mapping[str, pl.DataFrame], depot: Depot) -> bytes:
    """the assets with their inferred arrivals and retirements, to correct and move to the inbox."""
    return draft_register_bytes(tables["assets"])


_OUTPUTS = [
    _Output("report.html", "plotly", report),
    _Output("schedule.xlsx", "excel", schedule_workbook),
    _Output("schedule.ics", "file", schedule_calendar),
    _Output("draft-register.csv", "csv", draft_register),
]
OUTPUT_ASSETS = [_to_dagster(output) for output in _OUTPUTS]
