"""The last step: the warehouse itself."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from importlib.metadata import version
from typing import Any

import dagster as dg

from fleetlife.depot import FORMAT_VERSION, Depot
from fleetlife.errors import FleetlifeError
from fleetlife.intake.guards import remember_baseline
from fleetlife.pipeline.defs.checks.publication import HAS_LATEST_FIGURES, after_publication
from fleetlife.pipeline.defs.checks.registry import required_verdicts
from fleetlife.pipeline.defs.file_assets import FILE_KEYS
from fleetlife.pipeline.defs.metadata import REMARKS, WAREHOUSE, column_schema, key_of, markdown_table, told
from fleetlife.pipeline.defs.output_assets import write_without_warehouse
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.assets.history_assets import record_refresh
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.pipeline.tables.reads import code_version
from fleetlife.pipeline.tables.steps import require_consistent
from fleetlife.warehouse.catalogue import TABLES, audit
from fleetlife.warehouse.checks.verdicts import passed_verdicts
from fleetlife.warehouse.models.user_models import built_models
from fleetlife.warehouse.publishing.warehouse_file import publish, table_names
from fleetlife.warehouse.storage import conform, read_table, remember_published, write_table

_CONTENTS = [("table", "VARCHAR", "A table of the warehouse"), ("description", "VARCHAR", "What the table is for")]
_CARRIED_ON = [table for asset in TABLE_ASSETS for table in asset.remembers]


def warehouse_asset(models: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    @dg.asset(
        key=WAREHOUSE,
        description="warehouse.duckdb: the published figures, for SQL clients. It holds every table, and is replaced "
        "in one step, only if every blocking check has passed. Its own check says whether the last refresh got so far.",
        # Dagster marks an asset as stale only for a change in its direct inputs, so the files are among them.
        deps=[*FILE_KEYS, *(key_of(table) for asset in TABLE_ASSETS for table in asset.tables), *models],
        metadata={"dagster/column_schema": column_schema(_CONTENTS)},
        group_name="publication",
        kinds={"duckdb"},
        code_version=code_version(),
        check_specs=[HAS_LATEST_FIGURES],
        # One missed night warns, and two fail.
        freshness_policy=dg.FreshnessPolicy.time_window(
            fail_window=timedelta(hours=50), warn_window=timedelta(hours=26)
        ),
        required_resource_keys={"depot", "side_work"},
    )
    def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        context.resources.side_work.stop_drafting()
        with user_errors():
            remarks = _publish_checked(context)
        contents = [(table.full_name, table.description) for table in TABLES.values()]
        return dg.MaterializeResult(
            metadata={
                "dagster/row_count": len(TABLES),
                "preview": markdown_table([name for name, *_ in _CONTENTS], contents),
                "path": dg.MetadataValue.path(context.resources.depot.warehouse),
                **told(context.log, REMARKS, remarks),
            },
            check_results=[after_publication(context)],
        )

    return warehouse


def _publish_checked(context: dg.AssetExecutionContext) -> list[str]:
    """Returns what to tell the user."""
    depot = context.resources.depot
    verdicts = passed_verdicts(depot, required_verdicts(depot))
    require_consistent(depot, TABLE_ASSETS)
    models = built_models(depot)
    sound = {name: outcome for name, outcome in models.items() if outcome["status"] == "ok"}
    for table, rows in zip(
        audit.WRITTEN_AT_PUBLICATION, (verdicts, list(models.values()), [_about(depot, sound)]), strict=True
    ):
        write_table(depot, table, conform(table, rows))
    try:
        remarks = publish(depot, sound, code_version())
    except (FleetlifeError, PermissionError) as error:
        # The figures are sound, and the workshop needs its schedule. The next plan builds on that schedule, but the
        # record of refreshes must not count this one as published.
        remember_published(depot, (table for table in _CARRIED_ON if table not in record_refresh.tables))
        raise FleetlifeError(" ".join([_refusal(error), *write_without_warehouse(context)])) from None
    remember_published(depot, _CARRIED_ON)
    remember_baseline(depot, read_table(depot, audit.SOURCES))
    return [*(outcome["message"] for outcome in models.values() if outcome["status"] != "ok"), *remarks]


def _refusal(error: FleetlifeError | PermissionError) -> str:
    if isinstance(error, FleetlifeError):
        return str(error)
    return (
        f"{error.filename2 or error.filename}: it could not be replaced ({error.strerror}). Close any program that "
        "has it open, check its permissions, and refresh again."
    )


def _about(depot: Depot, models: dict[str, Any]) -> dict[str, Any]:
    return {
        "published_at": datetime.now(),
        "as_of": depot.as_of,
        "fleetlife_version": version("fleetlife"),
        "format_version": FORMAT_VERSION,
        "tables": [".".join(name) for name in table_names(models)],
    }
