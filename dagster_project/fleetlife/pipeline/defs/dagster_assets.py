"""Turns a table asset into a Dagster asset, described by the catalogue."""

from collections.abc import Iterator, Mapping, Sequence

import dagster as dg

from fleetlife.pipeline.defs.file_assets import file_key
from fleetlife.pipeline.defs.metadata import REUSED, as_metadata, column_lineage, column_schema, key_of
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.reads import code_version, digest
from fleetlife.pipeline.tables.table_asset import TableAsset
from fleetlife.warehouse.catalogue import TABLES, Table


def to_dagster(declared: TableAsset, also_after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    """Choosing one table of a step rebuilds all of that step's tables, so that they stay consistent."""
    specs = [
        dg.AssetSpec(
            key_of(table),
            deps=[*map(key_of, declared.inputs), *map(file_key, declared.files), *also_after],
            description="\n\n".join(filter(None, [table.grain, declared.description])),
            metadata=_definition_metadata(declared, table),
            group_name=declared.group,
            kinds={declared.kind},
            skippable=True,
            code_version=code_version(),
        )
        for table in declared.tables
    ]

    @dg.multi_asset(
        name=declared.name,
        specs=specs,
        can_subset=True,
        required_resource_keys={"side_work"},
        op_tags={"dagster/priority": int(declared.turn)},
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
        with user_errors():
            receipt = context.resources.side_work.run(declared)
        for table in declared.tables:
            metadata = as_metadata(receipt["about"][table.name] or {}) | {
                REUSED: receipt["run_id"] != context.run.run_id,
                "seconds": receipt["seconds"],
            }
            version = digest(receipt["outputs"][table.name])
            if key_of(table) in context.selected_asset_keys:
                yield dg.MaterializeResult(
                    asset_key=key_of(table), metadata=metadata, data_version=dg.DataVersion(version)
                )
            else:
                tags = {"dagster/data_version": version, "dagster/code_version": code_version()}
                context.log_event(dg.AssetMaterialization(key_of(table), "Rebuilt with its step.", metadata, tags=tags))

    return asset


def _definition_metadata(declared: TableAsset, table: Table) -> Mapping[str, object]:
    return {
        "dagster/table_name": table.full_name,
        "dagster/column_schema": column_schema((c.name, c.sql_type, c.comment) for c in table.columns),
        **column_lineage(declared.origins_of(table), lambda name: key_of(TABLES[name])),
    }
