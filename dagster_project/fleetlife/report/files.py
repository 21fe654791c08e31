"""Puts a file under out/, or beside its place if another program has that open."""

from pathlib import Path

from fleetlife.atomic import remove, replacing


def write_output(path: Path, content: bytes) -> tuple[Path, str]:
    """Returns where the file went, and what to tell the user if that is not its usual place."""
    beside = path.with_name(f"{path.stem}.new{path.suffix}")
    try:
        _write(path, content)
    except (PermissionError, IsADirectoryError):
        _write(beside, content)
        return beside, (
            f"{path}: could not be replaced, so it is out of date; another program may have it open. "
            f"The new one is {beside.name}. Close that program before the next refresh."
        )
    try:
        remove(beside)
    except PermissionError:
        return path, f"{beside} is out of date, and open in another program. Use {path.name}."
    return path, ""


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
