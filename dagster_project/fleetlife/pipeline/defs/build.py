"""All of one depot's Dagster definitions."""

from pathlib import Path

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.pipeline.defs import cluster, triggers
from fleetlife.pipeline.defs.checks.registry import asset_checks
from fleetlife.pipeline.defs.dagster_assets import to_dagster
from fleetlife.pipeline.defs.file_assets import files_sensor, note_files
from fleetlife.pipeline.defs.model_assets import model_assets
from fleetlife.pipeline.defs.output_assets import OUTPUT_ASSETS
from fleetlife.pipeline.defs.resources import depot_resource, side_work_resource
from fleetlife.pipeline.defs.warehouse_asset import warehouse_asset
from fleetlife.pipeline.instance.housekeeping import job_name, run_tags
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.settings import usable_settings


def build_definitions(root: Path) -> dg.Definitions:
    """They load even with a faulty setting, so that the night's run starts, fails with the message, and is reported."""
    settings = usable_settings(root / "fleetlife.toml")
    models = model_assets(Depot(root))
    scheduler = settings.cluster.scheduler
    refresh = dg.define_asset_job(
        job_name(root, settings),
        description="Reads the inbox, and publishes the warehouse if its checks pass.",
        run_tags=run_tags(root),
        config={
            # The defaults, so that the launchpad shows these choices.
            "resources": {"depot": {"config": {"accept": False, "full": False}}},
            "loggers": {"console": {"config": {"log_level": "WARNING"}}},
        },
    )
    tables = (
        cluster.spread_assets(TABLE_ASSETS, settings.cluster.shares) if scheduler else map(to_dagster, TABLE_ASSETS)
    )
    return dg.Definitions(
        assets=[note_files, *tables, *models, warehouse_asset([model.key for model in models]), *OUTPUT_ASSETS],
        asset_checks=asset_checks(Depot(root)),
        jobs=[refresh],
        schedules=[triggers.nightly_schedule(refresh, settings)],
        sensors=[triggers.inbox_sensor(refresh, root, settings), triggers.failure_sensor(root), files_sensor(root)],
        resources={
            "depot": depot_resource(root, takes_lock=not scheduler),
            "side_work": side_work_resource(not scheduler),
        },
        executor=cluster.executor(root, scheduler) if scheduler else dg.in_process_executor,
    )


def refresh_job(root: str, _fresh: object = None) -> dg.JobDefinition:
    """Dask's workers keep each job they have built, by its arguments; a new second one makes them build it anew."""
    definitions = build_definitions(Path(root))
    return definitions.resolve_job_def(next(iter(definitions.jobs or ())).name)
