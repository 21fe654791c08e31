"""The working tables: one Parquet file each, replaced atomically, with the columns that the catalogue declares."""

import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.atomic import read_cached_json, replacing, write_json
from fleetlife.depot import Depot
from fleetlife.errors import DamagedFileError, FleetlifeError
from fleetlife.warehouse.catalogue import TABLES, Table

_CHUNK_BYTES = 2**20
_CHECKSUMS_KEPT = 4096
_POLARS_TYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "BIGINT": pl.Int64(),
    "DOUBLE": pl.Float64(),
    "BOOLEAN": pl.Boolean(),
    "TIMESTAMP": pl.Datetime("us"),
    "DATE": pl.Date(),
    "TIME": pl.Time(),
    "VARCHAR[]": pl.List(pl.String),
}


def schema_of(table: Table) -> pl.Schema:
    return pl.Schema({column.name: _POLARS_TYPES[column.sql_type] for column in table.columns})


def conform_lazily(table: Table, rows: pl.LazyFrame) -> pl.LazyFrame:
    """The declared columns, in order and type. Not-a-number becomes null, since unknown is null."""
    schema = schema_of(table)
    return rows.select(schema.names()).cast(schema).fill_nan(None)


def conform(table: Table, rows: pl.DataFrame | Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, schema=schema_of(table))
    return conform_lazily(table, frame.lazy()).collect(engine="in-memory")


def path_of(depot: Depot, table: Table) -> Path:
    return depot.state / "tables" / f"{table.full_name}.parquet"


def existing_path(depot: Depot, table: Table) -> Path:
    path = path_of(depot, table)
    if not path.exists():
        raise FleetlifeError(f"{table.full_name} has not been built yet. Materialize it first, or run a whole refresh.")
    return path


def write_table(depot: Depot, table: Table, frame: pl.DataFrame | pl.LazyFrame) -> None:
    """An unchanged table keeps its version, so that what was made from it is still current."""
    with replacing(path_of(depot, table), unless_same=True) as scratch:
        frame.lazy().sink_parquet(scratch, compression="lz4")


def read_table(depot: Depot, table: Table) -> pl.DataFrame:
    return pl.read_parquet(existing_path(depot, table), glob=False)


def scan_table(depot: Depot, table: Table) -> pl.LazyFrame:
    return scan_file(existing_path(depot, table))


def scan_file(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _published_path(folder: Path, table: Table) -> Path:
    return folder / f"{table.full_name}.parquet"


def read_published(depot: Depot, table: Table) -> pl.DataFrame:
    """The table as it was last published, if `remember_published` kept it. A column added since is null."""
    empty = schema_of(table).to_frame()
    if depot.history is None or not (path := _published_path(depot.history, table)).exists():
        return empty
    try:
        return conform(table, pl.concat([empty, pl.read_parquet(path.read_bytes())], how="diagonal_relaxed"))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        if isinstance(error, OSError) and error.errno:  # Polars' errors about the content have no number.
            raise
        cure = f"take that table from {depot.warehouse.name} with: fleetlife refresh --accept"
        raise DamagedFileError(path, f"the earlier rows of {table.full_name} are unknown", cure) from None


def write_published(depot: Depot, table: Table, frame: pl.DataFrame) -> None:
    assert depot.history
    with replacing(_published_path(depot.history, table)) as scratch:
        frame.write_parquet(scratch)


def _version(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def file_version(path: Path) -> list[int] | None:
    """Its size and the time of its last change. None if it is absent or out of reach."""
    try:
        return _version(path)
    except OSError:
        return None


def checksum(path: Path) -> int | None:
    """Of its content, which can change while its size and date do not. None if it is absent or out of reach."""
    try:
        status = path.stat()
        return _checksum(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))
    except OSError:
        return None


@lru_cache(_CHECKSUMS_KEPT)
def _checksum(path: Path, _status: tuple[int, ...]) -> int:
    """A refresh asks about a file several times, and reads it again only if its status has changed."""
    total = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            total = zlib.crc32(chunk, total)
    return total


def version_of(depot: Depot, table: Table) -> list[int]:
    return _version(existing_path(depot, table))


def published_version(depot: Depot, table: Table) -> list[int] | None:
    return file_version(_published_path(depot.history, table)) if depot.history else None


def remember_published(depot: Depot, carried_on: Iterable[Table]) -> None:
    """Keep the tables that the next refresh builds on, and note which version of every table was published."""
    for table in carried_on:
        assert depot.history
        with replacing(_published_path(depot.history, table)) as scratch:
            shutil.copy2(path_of(depot, table), scratch)  # with its date, and so its version
    write_json(depot.state / "published.json", {name: version_of(depot, table) for name, table in TABLES.items()})


class PublishedTables(Mapping[str, pl.DataFrame]):
    """The working tables by name, as long as they are the ones in the warehouse, which a client may have locked."""

    def __init__(self, depot: Depot) -> None:
        self._depot = depot
        self._versions = read_cached_json(depot.state / "published.json")
        self.versions_read: dict[str, list[int] | None] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        table = TABLES[name]
        self.versions_read[name] = self._versions.get(name)
        if self._versions.get(name) != version_of(self._depot, table):
            raise FleetlifeError(f"{table.full_name} has changed since it was published. Run a whole refresh.")
        return read_table(self._depot, table)

    def are_still(self, versions: Mapping[str, list[int]]) -> bool:
        return all(self._versions.get(name) == version for name, version in versions.items())

    def __iter__(self) -> Iterator[str]:
        return iter(TABLES)

    def __len__(self) -> int:
        return len(TABLES)
