"""What a run's events mean for the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from fleetlife.errors import storage_trouble
from fleetlife.pipeline.defs.metadata import REUSED
from fleetlife.pipeline.defs.warehouse_asset import WAREHOUSE

COMMAND_LINE_TAG = "fleetlife/command_line"


@dataclass
class RefreshResult:
    steps_done: list[str] = field(default_factory=list)
    published: bool = False
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    steps_reused: set[str] = field(default_factory=set)


def outcome_of(events: Iterable[dg.DagsterEvent]) -> RefreshResult:
    result = RefreshResult()
    for event in events:
        data: Any = event.event_specific_data
        if event.is_step_success:
            result.steps_done.append(str(event.step_key))
        elif event.is_step_failure or event.is_resource_init_failure or event.is_job_failure:
            result.problems += _failure(event)
        elif event.is_step_materialization:
            result.published |= event.asset_key == WAREHOUSE
            result.remarks += _lines(data.materialization.metadata, "remarks")
            if _lines(data.materialization.metadata, REUSED) == ["True"]:
                result.steps_reused.add(str(event.step_key))
        elif event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION and not data.passed:
            blocking = data.severity == dg.AssetCheckSeverity.ERROR
            (result.problems if blocking else result.remarks).extend(_lines(data.metadata, "problems"))
    result.problems = list(dict.fromkeys(result.problems))
    result.remarks = list(dict.fromkeys(result.remarks))
    return result


def _lines(metadata: dict[str, Any], name: str) -> list[str]:
    return str(metadata[name].value).splitlines() if name in metadata else []


def _failure(event: dg.DagsterEvent) -> list[str]:
    error = getattr(event.event_specific_data, "error", None)
    while error and error.cause:
        error = error.cause
    if error is None or error.cls_name == "DagsterAssetCheckFailedError":
        return []
    message = error.message.partition(": ")[2].strip()
    if error.cls_name == "Failure":
        return [message]
    where = f"Step {event.step_key}" if event.step_key else "The run"
    first_line = message.splitlines()[0] if message else ""
    return [
        storage_trouble(message)
        or f"{where} failed: {error.cls_name}: {first_line} The run in fleetlife ui has the details."
    ]
