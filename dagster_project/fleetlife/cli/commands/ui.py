"""`fleetlife ui`"""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
from argparse import Namespace
from contextlib import closing, suppress

from filelock import FileLock, Timeout

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, UsageError
from fleetlife.pipeline.instance.home import check_cluster, open_instance, prepare_home, workspace_file

# The UI has no login, so it is never offered to the network.
_HOST = "127.0.0.1"
_POLL_SECONDS = 3


def run(options: Namespace) -> int:
    depot = Depot(options.depot.resolve())
    depot.prepare()
    check_cluster(depot)
    try:
        socket.create_server((_HOST, options.port)).close()
    except (OSError, OverflowError):
        raise UsageError(f"Port {options.port} is in use or not allowed. Choose another with --port.") from None
    try:
        with FileLock(depot.state / "ui.lock", timeout=0):
            return _start(depot, options.port)
    except Timeout:
        raise FleetlifeError(
            f"{depot.root}: fleetlife ui is running for it already. Use that one, or stop it."
        ) from None


def _start(depot: Depot, port: int) -> int:
    home = prepare_home(depot)
    with suppress(FleetlifeError), depot.locked():  # a running refresh has set the storage up already
        open_instance(depot).dispose()
    nightly = f"{depot.settings.nightly.at:%H:%M} {depot.settings.nightly_zone}"
    on_change = ", and when the inbox changes" if depot.settings.nightly.watch_inbox else ""
    print(
        f"Starting Dagster at http://{_HOST}:{port}. While it runs, the depot refreshes at {nightly}"
        f"{on_change}. Ctrl+C stops it."
    )
    arguments = ["dev", "-w", str(workspace_file(depot)), "-h", _HOST, "-p", str(port), "--log-level", "warning"]
    environment = os.environ | {"DAGSTER_HOME": str(home), "DAGSTER_DISABLE_TELEMETRY": "1", "PYTHONWARNINGS": "ignore"}
    # A shell's background job ignores Ctrl+C. Dagster would inherit that, and then ignore every request to stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    command = [sys.executable, "-P", "-m", "fleetlife.pipeline.instance.server", *arguments]
    server = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, cwd=home)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _serve(server, depot, port)
    except KeyboardInterrupt:
        server.communicate()  # Closing its input stops it.
        return 0


def _serve(server: subprocess.Popen, depot: Depot, port: int) -> int:
    """The settings, the SQL models and the suites shape the graph, so Dagster reloads it when they change."""
    loaded = _definition_stamps(depot)
    while True:
        with suppress(subprocess.TimeoutExpired):
            return server.wait(_POLL_SECONDS)
        with suppress(OSError, http.client.HTTPException):
            if (stamps := _definition_stamps(depot)) != loaded:
                with closing(http.client.HTTPConnection(_HOST, port, timeout=120)) as web:
                    query = json.dumps({"query": "mutation { reloadWorkspace { __typename } }"})
                    web.request("POST", "/graphql", query, {"Content-Type": "application/json"})
                    web.getresponse().read()
                loaded = stamps


def _definition_stamps(depot: Depot) -> dict[str, int]:
    files = depot.own_files().items()
    return {
        name: path.stat().st_mtime_ns
        for name, path in files
        if name.startswith(("sql/", "expectations/", "fleetlife."))
    }
