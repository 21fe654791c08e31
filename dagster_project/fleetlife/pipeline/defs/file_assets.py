"""The depot's own files as assets, so that what is made from a changed one shows as stale before the next run."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.pipeline.instance.inbox_watch import inbox_signature
from fleetlife.pipeline.tables.reads import version_read

POLL_SECONDS = 30
_VERSION_TAG = "dagster/data_version"
_PATHS = {
    "inbox": "inbox/*",
    "settings": "fleetlife.toml",
    "vocabulary": "vocabulary.toml",
    "decisions": "decisions.toml",
    "gears": "gears/*",
    "systems": "systems/*",
}


def file_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["files", name])


def _version(depot: Depot, name: str) -> str:
    """The inbox is large, so its files' sizes and dates stand for their content."""
    return inbox_signature(depot) if name == "inbox" else version_read(depot, _PATHS[name])


@dg.multi_asset(
    specs=[
        dg.AssetSpec(file_key(name), description=f"The depot's {path}", group_name="files", kinds={"file"})
        for name, path in _PATHS.items()
    ],
    can_subset=True,
    required_resource_keys={"depot"},
)
def note_files(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
    for key in sorted(context.selected_asset_keys):
        version = _version(context.resources.depot, key.path[-1])
        yield dg.MaterializeResult(asset_key=key, data_version=dg.DataVersion(version))


def files_sensor(root: Path) -> dg.SensorDefinition:
    @dg.sensor(
        name="files_changed",
        minimum_interval_seconds=POLL_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Records a new version of each of the depot's files that has changed. It starts no run.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        latest = context.instance.get_latest_materialization_events([file_key(name) for name in _PATHS])
        changed = []
        for key, event in latest.items():
            version = _version(Depot(root), key.path[-1])
            recorded = event and event.asset_materialization and event.asset_materialization.tags
            if recorded and recorded.get(_VERSION_TAG) != version:
                changed.append(dg.AssetMaterialization(key, "It has changed.", tags={_VERSION_TAG: version}))
        return dg.SensorResult(asset_events=changed) if changed else dg.SensorResult(skip_reason="No file has changed.")

    return sensor
