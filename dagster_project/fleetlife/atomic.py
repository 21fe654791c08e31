"""Writes that leave either the old file or the new one, never half of each.

On Windows, a virus scanner or an indexer holds a new file for a moment, so renames and deletions are tried again.
"""

import filecmp
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

# About five seconds in all. A file that is held for longer is open in a program, and waiting does not help.
RETRY_PAUSES_SECONDS = (0.01, 0.03, 0.1, 0.3, 0.5, 1, 1, 1, 1)


def _retried(action: Callable[[], Result]) -> Result:
    for pause in RETRY_PAUSES_SECONDS:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def rename(source: Path, target: Path) -> None:
    """It takes the place of any file at `target`."""
    _retried(lambda: source.replace(target))


def remove(path: Path) -> None:
    """A file that is absent already is no error."""
    _retried(lambda: path.unlink(missing_ok=True))


def discard_folder(path: Path) -> None:
    """What cannot be removed stays for the next time."""
    with suppress(OSError):
        _retried(lambda: shutil.rmtree(path))
    shutil.rmtree(path, ignore_errors=True)


@contextmanager
def replacing(path: Path, *, unless_same: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that the next write reuses what a killed process left.
    scratch = path.with_name(f".{path.name}.partial")
    try:
        yield scratch
        if unless_same and path.exists() and _retried(lambda: _same_bytes(scratch, path)):
            return
        flush_to_disk(scratch)
        rename(scratch, path)
    finally:
        with suppress(OSError):
            if scratch.exists():
                remove(scratch)


def flush_to_disk(path: Path) -> None:
    with _retried(lambda: path.open("r+b")) as written:
        os.fsync(written.fileno())


def _same_bytes(first: Path, second: Path) -> bool:
    filecmp.clear_cache()
    return filecmp.cmp(first, second, shallow=False)


def write_json(path: Path, content: Any) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, indent=1, default=str), encoding="utf-8")


def read_json(path: Path, default: Any) -> Any:
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else default


def read_cached_json(path: Path) -> dict[str, Any]:
    """For a record that only saves work. A damaged one counts as absent."""
    try:
        content = read_json(path, {})
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
