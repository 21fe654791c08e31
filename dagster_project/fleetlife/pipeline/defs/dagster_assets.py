"""Turns a table asset into a Dagster asset, described by the catalogue."""

from collections.abc import Iterator, Mapping, Sequence

import dagster as dg

from fleetlife.pipeline.defs.file_assets import file_key, inbox_as_read, recorded_versions
from fleetlife.pipeline.defs.metadata import (
    REUSED,
    VERSION_TAG,
    as_metadata,
    asset_link,
    column_lineage,
    column_schema,
    key_of,
    origins_in_words,
)
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.reads import code_version, digest
from fleetlife.pipeline.tables.table_asset import TableAsset
from fleetlife.warehouse.catalogue import TABLES, Table, audit


def to_dagster(declared: TableAsset, also_after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    """Choosing one table of a step rebuilds all of that step's tables, so that they stay consistent."""
    inputs = [*map(key_of, declared.inputs), *map(file_key, declared.files), *also_after]
    how = [f"Its step, `{declared.name}`: {declared.description}"] if declared.description else []
    specs = [
        dg.AssetSpec(
            key_of(table),
            deps=inputs,
            description="\n\n".join([table.description, *how]),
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
        required_resource_keys={"depot", "side_work"},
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
                tags = _provenance(context.instance, inputs) | {VERSION_TAG: version}
                context.log_event(dg.AssetMaterialization(key_of(table), "Rebuilt with its step.", metadata, tags=tags))
        if audit.SOURCES in declared.tables:
            context.log_event(inbox_as_read(context.resources.depot, context.instance))

    return asset


def _provenance(instance: dg.DagsterInstance, inputs: Sequence[dg.AssetKey]) -> dict[str, str]:
    """The tags that Dagster gives a selected asset. Without them, a table shows as stale as soon as it is made."""
    tags = {"dagster/code_version": code_version()}
    for key, version in recorded_versions(instance, inputs).items():
        tags[f"dagster/input_data_version/{key.to_user_string()}"] = version
        tags[f"dagster/input_event_pointer/{key.to_user_string()}"] = "NULL"  # Dagster needs it, but not its value.
    return tags


def _definition_metadata(declared: TableAsset, table: Table) -> Mapping[str, object]:
    origins = declared.origins_of(table)
    files = " and ".join(asset_link(file_key(name)) for name in declared.files)
    own = f"Made by the step `{declared.name}` itself." + (f" Its files are {files}." if files else "")
    columns = (
        (column.name, column.sql_type, column.comment, origins_in_words(origins.get(column.name, ()), _key) or own)
        for column in table.columns
    )
    return {
        "dagster/table_name": table.full_name,
        "dagster/column_schema": column_schema(columns),
        **column_lineage(origins, _key),
        **({"query": dg.MetadataValue.md(f"```sql\n{declared.query}```")} if declared.query else {}),
    }


def _key(table_name: str) -> dg.AssetKey:
    return key_of(TABLES[table_name])
