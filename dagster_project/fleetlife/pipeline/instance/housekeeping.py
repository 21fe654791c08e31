"""Keeps a depot to one run at a time, and Dagster's history of it short and true.

An instance may also serve other projects and other depots. Their runs are never touched.
"""

import hashlib
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
import sqlalchemy

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.pipeline.instance.home import home_of
from fleetlife.pipeline.instance.inbox_watch import remember_signature
from fleetlife.settings import Settings

_STATUS = dg.DagsterRunStatus
_UNDER_WAY = [_STATUS.STARTING, _STATUS.STARTED, _STATUS.CANCELING]
_DEPOT_TAG = "fleetlife/depot"
# The refresh, and the job by which Dagster materializes a selection of assets.
_OWN_JOB = re.compile(r"refresh(_[0-9a-f]{8})?|__ASSET_JOB")
_ENDS_OF_A_REFRESH = ("read_spreadsheets", "warehouse")
# Time enough for a run that has just been launched to take the lock.
_STARTUP_SECONDS = 300


def depot_id(root: Path) -> str:
    return hashlib.sha256(bytes(root.resolve())).hexdigest()[:8]


def job_name(root: Path, settings: Settings) -> str:
    """Dask names a task by its job and step, so depots that share a scheduler need different job names."""
    return f"refresh_{depot_id(root)}" if settings.cluster.scheduler else "refresh"


def runs_step(run: dg.DagsterRun, step: str) -> bool:
    """The steps say what a run does. Its selection does not: "Materialize all" in the UI selects every asset."""
    return run.step_keys_to_execute is None or step in run.step_keys_to_execute


def run_tags(root: Path) -> dict[str, str]:
    return {_DEPOT_TAG: depot_id(root)}


def is_own_run(depot: Depot, instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    if _is_own_instance(depot, instance):
        return bool(_OWN_JOB.fullmatch(run.job_name))
    return run.tags.get(_DEPOT_TAG) == depot_id(depot.root)


def _is_own_instance(depot: Depot, instance: dg.DagsterInstance) -> bool:
    return not instance.is_ephemeral and Path(instance.root_directory).resolve() == home_of(depot)


def _own_runs(
    depot: Depot, instance: dg.DagsterInstance, statuses: list[dg.DagsterRunStatus] | None = None
) -> list[dg.RunRecord]:
    """The latest first."""
    tags = None if _is_own_instance(depot, instance) else run_tags(depot.root)
    records = instance.get_run_records(dg.RunsFilter(statuses=statuses, tags=tags))
    return [record for record in records if is_own_run(depot, instance, record.dagster_run)]


@contextmanager
def sole_run(depot: Depot, instance: dg.DagsterInstance, run: dg.DagsterRun) -> Iterator[None]:
    with depot.locked():
        for other in _own_runs(depot, instance, [_STATUS.STARTED]):
            if other.dagster_run.run_id != run.run_id:
                _close(instance, other.dagster_run)
        _drop_old_runs(depot, instance)
        if depot.spill:
            shutil.rmtree(depot.spill, ignore_errors=True)  # left by a run that was killed
        if all(runs_step(run, step) for step in _ENDS_OF_A_REFRESH):
            remember_signature(depot)
        yield


def close_dead_runs(depot: Depot, instance: dg.DagsterInstance) -> None:
    """A killed run still counts as under way, and would keep every later one waiting in the queue."""
    records = _own_runs(depot, instance, _UNDER_WAY)
    silent = [r.dagster_run for r in records if time.time() - r.update_timestamp.timestamp() > _STARTUP_SECONDS]
    if silent:
        with suppress(FleetlifeError), depot.locked():
            for run in silent:
                _close(instance, run)


def _close(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    instance.report_run_failed(run, "The run's process ended without a result; it may have been killed.")


def _drop_old_runs(depot: Depot, instance: dg.DagsterInstance) -> None:
    old = [record.dagster_run for record in _own_runs(depot, instance)[depot.settings.nightly.keep_runs :]]
    finished = [run for run in old if run.is_finished]
    for run in finished:
        instance.delete_run(run.run_id)
    if _is_own_instance(depot, instance):
        _remove_leftovers(depot, instance, finished)


def _remove_leftovers(depot: Depot, instance: dg.DagsterInstance, deleted: list[dg.DagsterRun]) -> None:
    """Dagster leaves a deleted run's folder, its checks' rows and its database file behind."""
    for run in deleted:
        shutil.rmtree(home_of(depot) / "storage" / run.run_id, ignore_errors=True)
        with instance.event_log_storage.index_connection() as index:  # type: ignore[attr-defined]
            index.execute(sqlalchemy.text("delete from asset_check_executions where run_id = :id"), {"id": run.run_id})
    # Events that belong to no run, such as freshness, are in a file with an empty name.
    kept = {"", "index", *instance.get_run_ids()}
    for path in (home_of(depot) / "history" / "runs").glob("*.db*"):
        if path.name.partition(".")[0] not in kept:
            with suppress(OSError):
                path.unlink()
