"""The last step: the warehouse itself."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from importlib.metadata import version

import dagster as dg

from fleetlife.depot import FORMAT_VERSION, Depot
from fleetlife.intake.guards import remember_baseline
from fleetlife.pipeline.defs.checks import required_verdicts
from fleetlife.pipeline.defs.metadata import column_schema, key_of, markdown_table
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.pipeline.tables.reads import code_version
from fleetlife.pipeline.tables.steps import require_consistent
from fleetlife.warehouse.catalogue import TABLES, audit
from fleetlife.warehouse.checks.verdicts import passed_verdicts
from fleetlife.warehouse.models.user_models import built_models
from fleetlife.warehouse.publishing.warehouse_file import publish, table_names
from fleetlife.warehouse.storage import conform, read_table, remember_published, write_table

WAREHOUSE = dg.AssetKey("warehouse")

_CONTENTS = [("table", "VARCHAR", "A table of the warehouse"), ("grain", "VARCHAR", "What one row of it is")]


def warehouse_asset(models: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    @dg.asset(
        key=WAREHOUSE,
        description="warehouse.duckdb: every table, replaced in one step, and only if every blocking check has passed.",
        deps=[*(key_of(table) for asset in TABLE_ASSETS for table in asset.tables), *models],
        metadata={"dagster/column_schema": column_schema(_CONTENTS)},
        group_name="publication",
        kinds={"duckdb"},
        # One missed night warns, and two fail.
        freshness_policy=dg.FreshnessPolicy.time_window(
            fail_window=timedelta(hours=50), warn_window=timedelta(hours=26)
        ),
        required_resource_keys={"depot", "side_work"},
    )
    def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        depot = context.resources.depot
        context.resources.side_work.stop_drafting()
        with user_errors():
            remarks = publish_checked(depot)
        return dg.MaterializeResult(
            metadata={
                "dagster/row_count": len(TABLES),
                "preview": markdown_table(["table", "grain"], [(t.full_name, t.grain) for t in TABLES.values()]),
                "path": dg.MetadataValue.path(depot.warehouse),
                "remarks": "\n".join(remarks),
            }
        )

    return warehouse


def publish_checked(depot: Depot) -> list[str]:
    """Returns what to tell the user."""
    verdicts = passed_verdicts(depot, required_verdicts(depot))
    require_consistent(depot, TABLE_ASSETS)
    models = built_models(depot)
    sound = {name: outcome for name, outcome in models.items() if outcome["status"] == "ok"}
    about = {
        "published_at": datetime.now(),
        "as_of": depot.as_of,
        "fleetlife_version": version("fleetlife"),
        "format_version": FORMAT_VERSION,
        "tables": [".".join(name) for name in table_names(sound)],
    }
    for table, rows in zip(audit.WRITTEN_AT_PUBLICATION, (verdicts, list(models.values()), [about]), strict=True):
        write_table(depot, table, conform(table, rows))
    remarks = publish(depot, sound, code_version())
    remember_published(depot, (table for asset in TABLE_ASSETS for table in asset.remembers))
    remember_baseline(depot, read_table(depot, audit.SOURCES))
    return [*(outcome["message"] for outcome in models.values() if outcome["status"] != "ok"), *remarks]
