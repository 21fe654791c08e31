"""Puts a file and its settings into a depot: both, or neither."""

import filecmp
import hashlib
import os
from itertools import count
from pathlib import Path

from fleetlife.atomic import remove, replacing
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, UsageError
from fleetlife.intake.formats.files import EXTENSIONS
from fleetlife.intake.inbox import HIDDEN_PREFIXES
from fleetlife.intake.interview.answers import Answers
from fleetlife.intake.preview import OpenFile
from fleetlife.toml_input import read_text


def name_in_inbox(depot: Depot, path: Path) -> str:
    """A file of that name with other content stays, since its rows would leave the tables with it."""
    if not path.is_file():
        raise UsageError(f"{path}: there is no such file. Check the path.")
    if path.suffix.lower() not in EXTENSIONS or path.name.startswith(HIDDEN_PREFIXES):
        raise UsageError(f"{path}: a refresh reads no file of that name. Save it as one of {', '.join(EXTENSIONS)}.")
    if (place := path.parent.resolve() / path.name).is_relative_to(depot.inbox.resolve()):
        return place.relative_to(depot.inbox.resolve()).as_posix()
    names = (path.name if number == 1 else f"{path.stem}-{number}{path.suffix}" for number in count(1))
    return next(name for name in names if _is_free_for(depot.inbox / name, path))


def _is_free_for(target: Path, path: Path) -> bool:
    return not target.exists() or (target.is_file() and filecmp.cmp(target, path, shallow=False))


def add_to_depot(depot: Depot, path: Path, file: OpenFile, answers: Answers) -> None:
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != file.content_hash:
        raise FleetlifeError(f"{path}: the file changed while it was being read. Nothing was added; run this again.")
    target = depot.inbox / file.name
    settings_path = (depot.root / "fleetlife.toml").resolve()
    before = settings_path.read_bytes() if settings_path.exists() else None
    is_copied = not target.exists()
    try:
        # The settings go first, since a new file in the inbox may start a refresh.
        if not answers.is_empty:
            text = answers.written_into("" if before is None else read_text(settings_path, str(settings_path)))
            _write(settings_path, text.replace("\n", "\r\n" if b"\r" in (before or b"") else "\n").encode())
        if is_copied:
            with replacing(target) as scratch:
                scratch.write_bytes(content)
                os.utime(scratch, ns=(file.modified_ns, file.modified_ns))
    except BaseException:
        if is_copied:
            remove(target)
        if before is None:
            remove(settings_path)
        elif settings_path.read_bytes() != before:
            _write(settings_path, before)
        raise


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
        if path.exists():
            scratch.chmod(path.stat().st_mode)
