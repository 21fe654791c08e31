"""Errors meant for the user. Each message names the place, the cause and the cure."""

import errno
import re
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathlib import Path

STORAGE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)
# ERROR_WRITE_PROTECT, HANDLE_DISK_FULL, DISK_FULL, FILE_TOO_LARGE, IO_DEVICE and DISK_QUOTA_EXCEEDED
WINDOWS_STORAGE_ERRORS = (19, 39, 112, 223, 1117, 1295)
# SQLITE_FULL and SQLITE_IOERR. These are SQLite's own words, and the same in every language.
_SQLITE_STORAGE_ERRORS = ("database or disk is full", "disk I/O error")
_ERROR_NUMBER = re.compile(r"[\[(](Errno|errno|WinError|Windows error|os error) (\d+)[\])]")


class FleetlifeError(Exception):
    """Something the user can put right. The command prints it with no traceback."""

    exit_code = 1


class UsageError(FleetlifeError):
    """A wrong argument, setting or definition file."""

    exit_code = 2


class UnreadableError(FleetlifeError):
    """A file or sheet that cannot be read with certainty. The caller adds the place."""


class DamagedFileError(FleetlifeError):
    """One of fleetlife's own files that it cannot make again by itself."""

    def __init__(self, path: "Path", loss: str, cure: str) -> None:
        super().__init__(f"{path}: the file is damaged, so {loss}. Restore it from a backup, or {cure}")
        self.path = path


def storage_trouble(message: str) -> str | None:
    """What to tell the user, if a library's error says that the disk is full or cannot be written.

    The system words its errors in the user's language, so the number decides.
    """
    if found := _ERROR_NUMBER.search(message):
        is_of_windows = found[1].startswith("Win") or (found[1] == "os error" and sys.platform == "win32")
        numbers = WINDOWS_STORAGE_ERRORS if is_of_windows else STORAGE_ERRORS
        sign = f"system error {found[2]}" if int(found[2]) in numbers else None
    else:
        sign = next((words for words in _SQLITE_STORAGE_ERRORS if words in message), None)
    return sign and f"The depot's disk is full, or cannot be written ({sign}). Free some space, and refresh again."


def place(source_file: str, source_sheet: str | None = None, source_row: int | None = None) -> str:
    sheet = f', sheet "{source_sheet}"' if source_sheet else ""
    return f"{source_file}{sheet}" + (f", row {source_row}" if source_row else "")


def place_of(row: Mapping[str, Any]) -> str:
    return place(row["source_file"], row["source_sheet"], row.get("source_row"))
