"""Tells the user's own command of a refresh that failed, and keeps the failure on record."""

import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.settings import usable_settings

_TIMEOUT_SECONDS = 45
_MESSAGE_CHARACTERS = 8000
# Windows cannot start these scripts by themselves, and other systems can only if they are marked as executable.
_INTERPRETERS = {".py": [sys.executable], ".ps1": ["powershell", "-NoProfile", "-File"], ".sh": ["sh"]}
_WINDOWS_ENDINGS = (".exe", ".bat", ".cmd")


def report_failure(depot: Depot, problems: list[str], *, was_published: bool = False) -> list[str]:
    """Returns what went wrong with the command itself.

    The message may hold spreadsheet text, so it goes by the environment and standard input, and through no shell.
    """
    message = "\n".join(problems)
    _record(depot, message, was_published)
    if not (command := usable_settings(depot.root / "fleetlife.toml").nightly.on_failure):
        return []
    root = depot.root.resolve()
    told = {"FLEETLIFE_DEPOT": str(root), "FLEETLIFE_MESSAGE": message[:_MESSAGE_CHARACTERS].replace("\0", "")}
    try:
        subprocess.run(
            command_line(command, root, on_windows=os.name == "nt"),
            input=message.encode(errors="replace"),
            env=os.environ | told,
            cwd=root,
            timeout=_TIMEOUT_SECONDS,
            check=True,
        )
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        return [f"fleetlife.toml: the on_failure command did not succeed ({error}). Try it by hand, in {root}."]
    return []


def command_line(command: str | list[str], root: Path, *, on_windows: bool) -> str | list[str]:
    """With a script of the depot named by its whole path, since no system looks for a program in the folder given."""
    if isinstance(command, str) and on_windows:
        # There each program splits its own arguments, so they stay as they were written.
        text = command.strip()
        program, _, arguments = text[1:].partition('"') if text.startswith('"') else text.partition(" ")
        return f"{subprocess.list2cmdline(_program(program, root, on_windows))} {arguments.strip()}".strip()
    program, *rest = shlex.split(command) if isinstance(command, str) else command
    return [*_program(program, root, on_windows), *rest]


def _program(name: str, root: Path, on_windows: bool) -> list[str]:
    script = root / name
    is_executable = not on_windows and os.access(script, os.X_OK)
    if script.is_file() and not is_executable and script.suffix.lower() in _INTERPRETERS:
        return [*_INTERPRETERS[script.suffix.lower()], str(script)]
    endings = ("", *_WINDOWS_ENDINGS) if on_windows else ("",)
    paths = (root / f"{name}{ending}" for ending in endings)
    # A plain file such as "mail" must not hide the program of that name.
    return [next((str(path) for path in paths if path.is_file() and (is_executable or path.suffix)), name)]


def _record(depot: Depot, message: str, was_published: bool) -> None:
    import polars as pl

    from fleetlife.warehouse.catalogue.history import REFRESHES
    from fleetlife.warehouse.history import record_failure
    from fleetlife.warehouse.storage import read_published, write_published

    with suppress(FleetlifeError, OSError, pl.exceptions.PolarsError), depot.locked():
        depot.check()
        if not was_published:
            record_failure(depot, message)
            return
        # The refresh has its row already.
        is_last = pl.col("refresh_id") == pl.col("refresh_id").max()
        problems = pl.when(is_last).then(pl.lit(message)).otherwise("problems")
        write_published(depot, REFRESHES, read_published(depot, REFRESHES).with_columns(problems=problems))
