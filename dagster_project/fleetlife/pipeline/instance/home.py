"""Dagster's home for a depot, which the command line and the UI share."""

import hashlib
import json
import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetlife.atomic import discard_folder, replacing
from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.pipeline.instance.damaged_databases import require_sound_databases

if TYPE_CHECKING:
    import dagster as dg

DEPOT_VARIABLE = "FLEETLIFE_DEPOT"

_NOTE = "# Written by fleetlife before every run; changes here are lost.\n"
_INSTANCE: dict[str, Any] = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
    "retention": {
        "schedule": {"purge_after_days": 90},
        "sensor": {"purge_after_days": {"skipped": 1, "failure": 30, "success": 90}},
    },
}
# It finds the depot by its own path, so it also serves a worker on another machine.
_DEFINITIONS = """\
from pathlib import Path

from fleetlife.pipeline.defs.build import build_definitions

defs = build_definitions(Path(__file__).resolve().parents[2])
"""


def check_cluster(depot: Depot) -> None:
    cluster = depot.settings.cluster
    if (cluster.scheduler or cluster.postgres_url) and set("[*?") & set(str(depot.root.resolve())):
        raise UsageError(f"{depot.root}: with [cluster], Dagster cannot use a path with [, * or ?. Rename the folder.")
    for module, wanted in (("dagster_dask", cluster.scheduler), ("dagster_postgres", cluster.postgres_url)):
        if wanted and not find_spec(module):
            raise UsageError(f"fleetlife.toml: [cluster] needs {module}. Install fleetlife with its dask extra.")


def home_of(depot: Depot) -> Path:
    """Inside the depot, unless its path has a %. Dagster puts the path into a database URL, unescaped."""
    inside = (depot.state / "dagster").resolve()
    if "%" not in str(inside):
        return inside
    caches = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(caches, "fleetlife", hashlib.sha256(bytes(inside)).hexdigest()[:16]).resolve()


def workspace_file(depot: Depot) -> Path:
    return (depot.state / "dagster" / "workspace.yaml").resolve()


def location_name(depot: Depot) -> str:
    """The depot's name, without the signs that have a meaning in the UI's addresses."""
    return re.sub(r"[^\w.-]+", "_", depot.root.resolve().name).strip("_.") or "depot"


def prepare_home(depot: Depot) -> Path:
    home = home_of(depot)
    url = depot.settings.cluster.postgres_url
    instance = _INSTANCE | ({"storage": {"postgres": {"postgres_url": _with_driver(url)}}} if url else {})
    definitions = workspace_file(depot).with_name("depot_definitions.py")
    location = {"relative_path": definitions.name, "location_name": location_name(depot)}
    for path, text in (
        (home / "dagster.yaml", json.dumps(instance, indent=2)),
        (definitions, _DEFINITIONS),
        (workspace_file(depot), json.dumps({"load_from": [{"python_file": location}]}, ensure_ascii=False)),
    ):
        if not path.exists() or path.read_text(encoding="utf-8", errors="replace") != _NOTE + text:
            with replacing(path) as scratch:
                scratch.write_text(_NOTE + text, encoding="utf-8")
    return home


def _with_driver(postgres_url: str) -> str:
    """Dagster is written for psycopg2, which is no longer SQLAlchemy's default."""
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg2://", postgres_url)


def open_instance(depot: Depot) -> "dg.DagsterInstance":
    """The caller holds the depot's lock."""
    import dagster as dg

    home = prepare_home(depot)
    ready = home / "ready"
    if depot.settings.cluster.postgres_url:
        return dg.DagsterInstance.from_config(str(home))
    if not ready.exists():
        # A process that was killed while it made these may have left them with half their tables.
        for folder in ("history", "schedules"):
            discard_folder(home / folder)
    require_sound_databases(home)
    storage = {
        "module": "fleetlife.pipeline.instance.event_log",
        "class": "PooledEventLog",
        "config": {"base_dir": str(home / "history" / "runs")},
    }
    # Dagster reads its folder's name as a pattern, and so misses dagster.yaml under a name with brackets.
    instance = dg.DagsterInstance.local_temp(str(home), overrides=_INSTANCE | {"event_log_storage": storage})
    if not ready.exists():
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
        ready.touch()
    return instance
