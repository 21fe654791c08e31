"""Folders that cannot be listed. Permissions would not do, as they do not bind an administrator."""

import errno
import os


def close_folders(monkeypatch, *folders):
    scandir, closed = os.scandir, set(map(str, folders))

    def refusing(path="."):
        if str(path) in closed:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
