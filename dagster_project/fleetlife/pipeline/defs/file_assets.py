"""The depot's own files as assets, so that what is made from a changed one shows as stale before the next run."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import dagster as dg
from polars.exceptions import PolarsError

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.intake.inbox import inbox_files
from fleetlife.pipeline.defs.metadata import VERSION_TAG
from fleetlife.pipeline.instance.inbox_watch import inbox_signature
from fleetlife.pipeline.tables.reads import version_read
from fleetlife.report.previews.inbox import inbox_listing
from fleetlife.warehouse.catalogue import audit
from fleetlife.warehouse.storage import conform, read_table

POLL_SECONDS = 30


class _Input(NamedTuple):
    path: str
    purpose: str


_INPUTS = {
    "inbox": _Input(
        "inbox/*", "The workshop's spreadsheets. The metadata below lists each one, with its status and its rows."
    ),
    "settings": _Input("fleetlife.toml", "The depot's settings."),
    "vocabulary": _Input("vocabulary.toml", "The depot's own words for headers and values."),
    "decisions": _Input("decisions.toml", "The proposals that were approved or rejected."),
    "gears": _Input("gears/*", "The gearboxes to rate, and their duties."),
    "systems": _Input("systems/*", "The reliability block diagrams."),
    "sql": _Input("sql/*", "The depot's own SQL models."),
    "expectations": _Input("expectations/*", "The depot's own Great Expectations suites."),
}
OWN_FOLDERS = ("gears", "systems", "sql", "expectations")


def file_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["files", name])


FILE_KEYS = [file_key(name) for name in _INPUTS]


def recorded_versions(instance: dg.DagsterInstance, keys: Sequence[dg.AssetKey]) -> dict[dg.AssetKey, str]:
    """The latest data version of each of these assets that has one."""
    events = instance.get_latest_materialization_events(keys)
    made = {key: event.asset_materialization for key, event in events.items() if event}
    return {
        key: each.tags[VERSION_TAG] for key, each in made.items() if each and each.tags and VERSION_TAG in each.tags
    }


def inbox_as_read(depot: Depot, instance: dg.DagsterInstance) -> dg.AssetMaterialization:
    """The inbox comes first in the graph, but what its files hold is known only later. Its version stays the same."""
    key = file_key("inbox")
    version = recorded_versions(instance, [key]).get(key) or _version(depot, "inbox")
    return dg.AssetMaterialization(key, "It was read.", _contents(depot, "inbox"), tags={VERSION_TAG: version})


def _contents(depot: Depot, name: str) -> dict[str, str]:
    if name != "inbox":
        return {}
    try:
        sources = read_table(depot, audit.SOURCES)
    except (FleetlifeError, OSError, PolarsError):  # The refresh builds that table, or reports what is wrong with it.
        sources = conform(audit.SOURCES, [])
    return inbox_listing(sources, inbox_files(depot.inbox))


def _version(depot: Depot, name: str) -> str:
    """The inbox is large, so its files' sizes and dates stand for their content."""
    return inbox_signature(depot) if name == "inbox" else version_read(depot, _INPUTS[name].path)


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            file_key(name), description=f"{purpose} In the depot: `{path}`", group_name="files", kinds={"file"}
        )
        for name, (path, purpose) in _INPUTS.items()
    ],
    can_subset=True,
    required_resource_keys={"depot"},
)
def note_files(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
    for key in sorted(context.selected_asset_keys):
        depot, name = context.resources.depot, key.path[-1]
        version = dg.DataVersion(_version(depot, name))
        yield dg.MaterializeResult(asset_key=key, metadata=_contents(depot, name), data_version=version)


def files_sensor(root: Path) -> dg.SensorDefinition:
    @dg.sensor(
        name="files_changed",
        minimum_interval_seconds=POLL_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Records a new version of each of the depot's files that has changed. It starts no run.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        changed = []
        for key, recorded in recorded_versions(context.instance, FILE_KEYS).items():
            depot, name = Depot(root), key.path[-1]
            if (version := _version(depot, name)) != recorded:
                metadata = _contents(depot, name) | {"changed": "It has changed since the last refresh read it."}
                changed.append(dg.AssetMaterialization(key, "It has changed.", metadata, tags={VERSION_TAG: version}))
        return dg.SensorResult(asset_events=changed) if changed else dg.SensorResult(skip_reason="No file has changed.")

    return sensor
