"""Runs one refresh from this process, recorded in the depot's own Dagster instance."""

import time
import uuid
from collections.abc import Callable
from typing import Any

import dagster as dg
import sqlalchemy

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, storage_trouble
from fleetlife.pipeline.defs.build import refresh_job
from fleetlife.pipeline.defs.checks.publication import mark_unpublished
from fleetlife.pipeline.defs.outcome import COMMAND_LINE_TAG, RefreshResult, outcome_of
from fleetlife.pipeline.instance.home import check_cluster, home_of, open_instance

OnStep = Callable[[str, int, int], None]


def refresh(depot: Depot, on_step: OnStep = lambda *_: None) -> RefreshResult:
    """`on_step` is told each step's name as it ends, how many have ended, and how many there are."""
    depot.prepare()
    check_cluster(depot)
    events: list[dg.DagsterEvent] = []
    with depot.locked():
        try:
            with open_instance(depot) as instance:
                run = _execute(depot, instance, events, on_step)
                result = outcome_of(events)
                if not result.published:
                    mark_unpublished(depot, instance, run, result)
        except Exception as error:
            # What was published before Dagster's own storage gave way is published all the same.
            result = outcome_of(events)
            result.problems.append(_cause(depot, error))
    return result


def _execute(
    depot: Depot, instance: dg.DagsterInstance, events: list[dg.DagsterEvent], on_step: OnStep
) -> dg.DagsterRun:
    root = str(depot.root.resolve())
    job = refresh_job(root)
    choices = {"as_of": depot.as_of.isoformat(), "accept": depot.accept, "full": depot.full}
    options: dict[str, Any] = {
        "run_config": {
            "resources": {"depot": {"config": choices}},
            "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
        },
        "instance": instance,
        "tags": {COMMAND_LINE_TAG: "true"},
        "raise_on_error": False,
    }
    if depot.settings.cluster.scheduler:
        rebuilt = dg.build_reconstructable_job(
            refresh_job.__module__, refresh_job.__name__, (root,), {"_fresh": time.time()}
        )
        with dg.execute_job(rebuilt, **options) as run:
            events += run.all_events
            return run.dagster_run

    def listen(entry: dg.EventLogEntry) -> None:
        if event := entry.dagster_event:
            events.append(event)
            if event.is_step_success:
                on_step(str(event.step_key), sum(each.is_step_success for each in events), len(job.nodes))

    run_id = str(uuid.uuid4())
    instance.add_event_listener(run_id, listen)
    return job.execute_in_process(run_id=run_id, **options).dagster_run


def _cause(depot: Depot, error: BaseException) -> str:
    while not isinstance(error, FleetlifeError | sqlalchemy.exc.DBAPIError) and (
        earlier := error.__cause__ or error.__context__
    ):
        error = earlier
    text = str(getattr(error, "orig", error))
    if isinstance(error, FleetlifeError):
        return text
    if trouble := storage_trouble(text):
        return trouble
    first_line = (text.splitlines() or [""])[0]
    if depot.settings.cluster.postgres_url and "OperationalError" in type(error).__name__:
        return f"fleetlife.toml: PostgreSQL cannot be used ({first_line}). Check postgres_url under [cluster]."
    if isinstance(error, sqlalchemy.exc.DBAPIError):
        return f"{home_of(depot)}: the history of runs is damaged ({first_line}). Remove that folder; it holds no data."
    return f"The run could not go on: {type(error).__name__}: {first_line}"
