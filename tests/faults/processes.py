"""Real processes for the fault tests. They are forked from one that has loaded the libraries, to save seconds."""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import threading
from pathlib import Path

from tests.support import Run

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["dagster", "great_expectations", "scipy.stats", "scipy.signal", "tests.faults.processes"]
)


class Refresh:
    """`fleetlife refresh`, started at once. `fault` runs in the new process first."""

    def __init__(self, root, fault=None, *arguments):
        self._output = Path(tempfile.mkdtemp()) / "output"
        self._process = _FORKS.Process(target=_refresh, args=(str(root), self._output, fault, arguments))
        self._process.start()

    def wait(self):
        self._process.join(300)
        text = self._output.read_text(encoding="utf-8")
        self._output.unlink()
        self._output.parent.rmdir()
        assert "Traceback" not in text, text
        return Run(self._process.exitcode, text, text)


def refresh(root, fault=None, *arguments):
    return Refresh(root, fault, *arguments).wait()


def _refresh(root, output, fault, arguments):
    with output.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if fault:
        fault(*arguments)
    from fleetlife.cli import main

    sys.exit(main(["refresh", root]))


def on_rename(act):
    sys.addaudithook(lambda event, paths: event == "os.rename" and act(str(paths[1])))


def die_before_renaming(target):
    on_rename(lambda path: target in path and os.kill(os.getpid(), signal.SIGKILL))


def die_while_drafting(target):
    """Every table goes through the draft, as a large one does."""
    from fleetlife.warehouse.publishing import draft

    draft.SMALLEST_BYTES = 0
    die_before_renaming(target)


def die_after(seconds):
    """In the midst of whatever it is doing."""
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL))
    timer.daemon = True
    timer.start()


def refuse_renaming(target):
    """What Windows does to a file that another program has open."""

    def refuse(path):
        if path.endswith(target):
            raise PermissionError(13, "Access is denied", path)

    on_rename(refuse)


def scan_for_viruses(log):
    """What a scanner does on Windows: every rename or deletion of a file in the depot is refused at the first try."""
    held = set()

    def refuse_once(event, arguments):
        if event in ("os.rename", "os.remove") and str(log.parent) in str(arguments[0]):
            held.symmetric_difference_update({arguments[0]})
            if arguments[0] in held:
                with log.open("a") as refusals:
                    print(event, file=refusals)
                raise PermissionError(13, "Accès refusé", arguments[0])

    sys.addaudithook(refuse_once)


def limit_file_size(size_bytes):
    """Writes then fail part-way, as on a full disk."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, size_bytes))


def pause_before_renaming(target, reached, resume):
    on_rename(lambda path: path.endswith(target) and (reached.set(), resume.wait(200)))


def event():
    return _FORKS.Event()


class Client:
    """A SQL client in a process of its own."""

    def __init__(self, root, read_only=False):
        self._pipe, other_end = _FORKS.Pipe()
        self._process = _FORKS.Process(
            target=_serve, args=(str(root / "warehouse.duckdb"), read_only, other_end), daemon=True
        )
        self._process.start()
        self.sql("select 1")

    def sql(self, statement):
        self._pipe.send(statement)
        assert self._pipe.poll(60), "the client has died"
        return self._pipe.recv()

    def close(self):
        self._pipe.send(None)
        self._process.join()

    def kill(self):
        self._process.kill()
        self._process.join()


def _serve(path, read_only, pipe):
    import duckdb

    with duckdb.connect(path, read_only=read_only) as database:
        while statement := pipe.recv():
            pipe.send(database.execute(statement).fetchall())
