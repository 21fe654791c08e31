"""What a run's events mean for the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from fleetlife.errors import storage_trouble
from fleetlife.pipeline.defs.metadata import ACCEPT, PROBLEMS, REMARKS, REUSED, WAREHOUSE

COMMAND_LINE_TAG = "fleetlife/command_line"


@dataclass
class RefreshResult:
    steps_done: list[str] = field(default_factory=list)
    published: bool = False
    problems: list[str] = field(default_factory=list)
    """What failed, before the publication or after it."""
    can_be_accepted: bool = False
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
            result.remarks += _lines(data.materialization.metadata, REMARKS)
            if _lines(data.materialization.metadata, REUSED) == ["True"]:
                result.steps_reused.add(str(event.step_key))
        elif event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION and not data.passed:
            blocking = data.severity == dg.AssetCheckSeverity.ERROR
            (result.problems if blocking else result.remarks).extend(_lines(data.metadata, PROBLEMS))
            result.can_be_accepted |= ACCEPT in data.metadata
    result.problems = list(dict.fromkeys(result.problems))
    result.remarks = list(dict.fromkeys(result.remarks))
    return result


def _lines(metadata: dict[str, Any], name: str) -> list[str]:
    return str(metadata[name].value).splitlines() if name in metadata else []


def _failure(event: dg.DagsterEvent) -> list[str]:
    error = getattr(event.event_specific_data, "error", None)
    while error and error.cause and error.cls_name != "Failure":
        error = error.cause
    if error is None or error.cls_name == "DagsterAssetCheckFailedError":
        return []
    message = error.message.partition(": ")[2].strip()
    if error.cls_name == "Failure":
        return [message]
    what = f"Step {event.step_key} failed" if event.step_key else "The run failed"
    return [storage_trouble(message) or unforeseen(what, error.cls_name, message)]


def unforeseen(what: str, error_name: str, message: str) -> str:
    """For an error that has no message of fleetlife's own. A damaged working file is its usual cause."""
    first_line = message.partition("\n")[0].rstrip(".")
    return (
        f"{what} ({error_name}: {first_line}). Run fleetlife refresh --full, which rebuilds the working files. "
        "If that fails too, the run in fleetlife ui has the details."
    )
