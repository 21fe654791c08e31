"""The depot as a Dagster resource."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import partial
from pathlib import Path

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.pipeline.defs.metadata import describe_table
from fleetlife.pipeline.instance.housekeeping import runs_step, sole_run
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.pipeline.tables.side_work import SideWork


@contextmanager
def user_errors() -> Iterator[None]:
    """Show the user's own problems in Dagster as a message, not as a stack."""
    try:
        yield
    except FleetlifeError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


def depot_resource(root: Path, takes_lock: bool = True) -> dg.ResourceDefinition:
    """Where each step has a process of its own, the executor takes the lock instead."""

    @dg.resource(
        config_schema={
            "as_of": dg.Field(
                str, is_required=False, description="The day to plan from, such as 2025-01-31. Default: today."
            ),
            "accept": dg.Field(
                bool, default_value=False, description="Publish despite many rejected rows or a shrunken history."
            ),
            "full": dg.Field(bool, default_value=False, description="Rebuild and check everything, changed or not."),
        },
        description="The depot's folder and settings. A run holds its lock from start to end.",
    )
    def depot(context: dg.InitResourceContext) -> Iterator[Depot]:
        as_of = context.resource_config.get("as_of")
        accept = context.resource_config["accept"]
        full = context.resource_config["full"]
        with user_errors():
            opened = Depot(root, _planning_day(as_of), accept, full=full)
            opened.prepare()
            assert context.instance and context.run
            with sole_run(opened, context.instance, context.run) if takes_lock else nullcontext():
                yield opened

    return depot


def _planning_day(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise FleetlifeError(f'as_of in the launchpad: "{text}" is not a date. Write it as 2025-01-31.') from None


def side_work_resource(in_one_process: bool) -> dg.ResourceDefinition:
    @dg.resource(required_resource_keys={"depot"}, description="Runs the steps, and some work beside them.")
    def side_work(context: dg.InitResourceContext) -> Iterator[SideWork]:
        assert context.run
        depot = context.resources.depot
        work = SideWork(depot, context.run.run_id, partial(describe_table, depot))
        with work.begun(TABLE_ASSETS) if in_one_process and _is_whole(context.run) else nullcontext():
            yield work

    return side_work


def _is_whole(run: dg.DagsterRun) -> bool:
    """Nothing may be built that the user has not chosen."""
    return all(runs_step(run, asset.name) for asset in TABLE_ASSETS)
