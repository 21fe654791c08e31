"""The depot's own SQL models as assets. A broken one fails its check, which blocks nothing."""

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.metadata import column_lineage, column_schema, key_of, markdown_table, origins_in_words
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.reads import digest
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.models.sql_models import catalogue_columns
from fleetlife.warehouse.models.sql_syntax import Relation, column_origins
from fleetlife.warehouse.models.user_models import (
    SCHEMA,
    UserModel,
    built_models,
    find_models,
    forget_result,
    is_valid_name,
)


def model_assets(depot: Depot) -> list[dg.AssetsDefinition]:
    origins: dict[str, Relation] = {}

    def lookup(schema: str, name: str) -> Relation:
        return (
            {column: {(name, column)} for column in origins[name]}
            if name in origins
            else catalogue_columns(schema, name)
        )

    models = [model for model in find_models(depot).values() if is_valid_name(model.name)]
    for model in models:
        try:
            origins[model.name] = column_origins(model.tree, lookup) if not model.error else {}
        except (KeyError, TypeError):
            origins[model.name] = {}  # A form of SQL that the lineage does not follow is still a sound model.
    return [_asset(model, origins[model.name]) for model in models]


def _key(name: str) -> dg.AssetKey:
    return key_of(TABLES[name]) if name in TABLES else dg.AssetKey([SCHEMA, name])


def _asset(model: UserModel, origins: Relation) -> dg.AssetsDefinition:
    key = _key(model.name)

    @dg.asset(
        key=key,
        description=f"{model.description}\n\n````sql\n{model.query}\n````",
        deps=[*map(key_of, model.tables), *map(_key, model.models)],
        metadata={"dagster/table_name": f"{SCHEMA}.{model.name}", **column_lineage(origins, _key)},
        group_name="your_sql",
        kinds={"duckdb"},
        code_version=digest(model.query),
        check_specs=[dg.AssetCheckSpec("query_runs", asset=key, description="The model's query runs.")],
        required_resource_keys={"depot"},
    )
    def asset(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        if context.resources.depot.full:
            forget_result(context.resources.depot, model.name)
        with user_errors():
            outcome = built_models(context.resources.depot, model.name).get(
                model.name, {"message": "The file is gone."}
            )
        if message := outcome.get("message"):
            failed = dg.AssetCheckResult(passed=False, severity=dg.AssetCheckSeverity.WARN, metadata={"error": message})
            return dg.MaterializeResult(metadata={"error": message}, check_results=[failed])
        metadata = {
            "dagster/row_count": outcome["row_count"],
            "dagster/column_schema": column_schema(
                (name, kind, origins_in_words(origins.get(name, ()), _key)) for name, kind in outcome["columns"]
            ),
            "preview": markdown_table([name for name, _ in outcome["columns"]], outcome["preview"]),
        }
        passed = dg.AssetCheckResult(passed=True)
        version = dg.DataVersion(outcome["version"])
        return dg.MaterializeResult(metadata=metadata, check_results=[passed], data_version=version)

    return asset
