"""Tells whether a depot is on a network drive, where locks and renames are less sure than on a local disk."""

import re
import sys
from pathlib import Path

from fleetlife.depot import Depot

MOUNTS = Path("/proc/self/mounts")
_NETWORK_FILE_SYSTEMS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "ceph", "davfs", "lustre"}
    | {"fuse.sshfs", "fuse.glusterfs", "fuse.rclone", "fuse.s3fs", "fuse.gvfsd-fuse"}
)
_DRIVE_REMOTE = 4  # of Windows' GetDriveType


def about_network_drive(depot: Depot) -> list[str]:
    """A depot that runs on several machines must be on one, so it gets no warning."""
    if not _is_on_network_drive(depot.root.resolve()) or depot.settings.cluster.scheduler:
        return []
    return [
        f"{depot.root.resolve()}: the depot is on a network drive, where a broken connection or a lock that is not "
        "honoured can damage the warehouse and the history of runs. Move the depot to a local disk, and copy "
        f"{depot.warehouse.name} and out/ to the drive after each refresh."
    ]


def _is_on_network_drive(folder: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        return ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE
    try:
        lines = MOUNTS.read_bytes().decode(errors="surrogateescape").split("\n")
    except OSError:
        return False
    # A later mount hides an earlier one at the same place.
    systems = {Path(_unescaped(place)): system for _, place, system, *_ in (line.split(" ") for line in lines if line)}
    return (
        next((systems[place] for place in (folder, *folder.parents) if place in systems), "") in _NETWORK_FILE_SYSTEMS
    )


def _unescaped(place: str) -> str:
    """The list writes a space as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), place)
