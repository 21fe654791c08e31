"""What the warehouse held when it was published. That stays true until a client writes to the file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetlife.atomic import read_cached_json, write_json
from fleetlife.depot import Depot
from fleetlife.warehouse.storage import file_version

Stamps = list[list[int] | None]

_RECORD = "last-warehouse.json"


@dataclass(frozen=True)
class LastFile:
    stamps: Stamps
    digests: dict[str, str]
    """Of the user's objects."""
    tables: Mapping[str, Any]
    """The version of each of fleetlife's own."""


def wal_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def stamps_of(database: Path) -> Stamps:
    return [file_version(database), file_version(wal_of(database))]


def held_files(depot: Depot) -> list[Path]:
    return sorted((depot.state / "held").glob("*/warehouse.duckdb"))


def last_file(depot: Depot) -> LastFile | None:
    """None if the file must be read to know what it holds. For a full refresh, its tables have no versions."""
    stamps = stamps_of(depot.warehouse)
    record = read_cached_json(depot.state / _RECORD)
    if not depot.warehouse.exists():
        return LastFile(stamps, {}, {})
    if record.get("stamps") != stamps or held_files(depot):
        return None
    return LastFile(stamps, record["digests"], dict.fromkeys(record["tables"]) if depot.full else record["tables"])


def remember_last_file(depot: Depot, last: LastFile | None) -> None:
    write_json(depot.state / _RECORD, vars(last) if last else {})
