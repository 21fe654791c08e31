"""Tells whether the inbox has changed since a refresh last read it."""

import hashlib

from fleetlife.atomic import read_json, write_json
from fleetlife.depot import Depot
from fleetlife.intake.inbox import inbox_files
from fleetlife.warehouse.storage import file_version

_RECORD = "inbox.json"


def inbox_signature(depot: Depot) -> str:
    """Changes when any file in the inbox does."""
    files = inbox_files(depot.inbox).items()
    stamps = [(name, *version) for name, path in files if (version := file_version(path))]
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()[:16]


def remember_signature(depot: Depot) -> None:
    write_json(depot.state / _RECORD, inbox_signature(depot))


def signature_last_read(depot: Depot) -> str | None:
    try:
        return read_json(depot.state / _RECORD, None)
    except ValueError:  # The next refresh writes a damaged record anew.
        return None
