"""What starts a refresh while the daemon runs, and what follows one that fails."""

import time
from pathlib import Path
from typing import Any

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.checks.publication import mark_unpublished
from fleetlife.pipeline.defs.file_assets import POLL_SECONDS
from fleetlife.pipeline.defs.metadata import WAREHOUSE
from fleetlife.pipeline.defs.outcome import COMMAND_LINE_TAG, outcome_of
from fleetlife.pipeline.instance.housekeeping import close_dead_runs, is_own_run, runs_step
from fleetlife.pipeline.instance.inbox_watch import inbox_signature, signature_last_read
from fleetlife.pipeline.instance.on_failure import report_failure
from fleetlife.settings import Settings

_RUNNING = dg.DefaultSensorStatus.RUNNING


def nightly_schedule(job: Any, settings: Settings) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name="nightly",
        description="Set by [nightly] in fleetlife.toml.",
        job=job,
        cron_schedule=f"{settings.nightly.at.minute} {settings.nightly.at.hour} * * *",
        execution_timezone=settings.nightly_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )


def inbox_sensor(job: Any, root: Path, settings: Settings) -> dg.SensorDefinition:
    choices = settings.nightly

    @dg.sensor(
        name="inbox_changed",
        job=job,
        minimum_interval_seconds=min(POLL_SECONDS, choices.settle_seconds),
        default_status=_RUNNING,
        description="Refreshes when the inbox differs from what was last read, and has settled.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        depot = Depot(root)
        close_dead_runs(depot, context.instance)
        if not choices.watch_inbox:
            return dg.SkipReason("watch_inbox is off.")
        signature = inbox_signature(depot)
        if not (context.cursor or "").startswith(signature):
            context.update_cursor(f"{signature} {time.time():.0f}")
        if signature == signature_last_read(depot):
            return dg.SkipReason("The inbox is as it was last read.")
        if time.time() - float(str(context.cursor).split()[1]) < choices.settle_seconds:
            return dg.SkipReason("The inbox has changed, and has not settled yet.")
        return dg.RunRequest(run_key=context.cursor)

    return sensor


def failure_sensor(root: Path) -> dg.SensorDefinition:
    @dg.run_failure_sensor(
        name="on_failure",
        default_status=_RUNNING,
        description="Calls the on_failure command of fleetlife.toml, and marks the warehouse if nothing was published.",
    )
    def sensor(context: dg.RunFailureSensorContext) -> None:
        depot, run = Depot(root), context.dagster_run
        publishes = WAREHOUSE in (run.asset_selection or ())
        if COMMAND_LINE_TAG in run.tags or not (publishes or is_own_run(depot, context.instance, run)):
            return
        entries = context.instance.all_logs(run.run_id)
        result = outcome_of(entry.dagster_event for entry in entries if entry.dagster_event)
        result.problems = result.problems or [context.failure_event.message or "The run failed."]
        # A later run may have published before this sensor's turn came.
        latest = context.instance.get_latest_materialization_event(WAREHOUSE)
        is_overtaken = bool(latest and entries and latest.timestamp > entries[-1].timestamp)
        if runs_step(run, WAREHOUSE.to_python_identifier()) and not (result.published or is_overtaken):
            mark_unpublished(depot, context.instance, run, result)
        for remark in report_failure(depot, result.problems, was_published=result.published):
            context.log.warning(remark)

    return sensor
