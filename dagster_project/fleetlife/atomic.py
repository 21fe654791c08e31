"""Writes that leave either the old file or the new one, never half of each."""

import filecmp
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def replacing(path: Path, *, unless_same: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that the next write reuses what a killed process left.
    scratch = path.with_name(f".{path.name}.partial")
    try:
        yield scratch
        if unless_same and path.exists() and _same_bytes(scratch, path):
            return
        flush_to_disk(scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def flush_to_disk(path: Path) -> None:
    with path.open("r+b") as written:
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
