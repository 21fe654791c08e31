"""A depot: the folder that holds one fleet's inputs, settings and results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fleetlife.atomic import read_json, write_json
from fleetlife.errors import FleetlifeError, UsageError

if TYPE_CHECKING:
    from fleetlife.settings import Settings

_TRACE_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods", ".xls", ".csv", ".tsv", ".txt", ".parquet")
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Depot:
    """The folder, and the choices of one refresh: the day to plan from, to accept a blocked load, and to redo all."""

    root: Path
    planning_day: date | None = None
    accept: bool = False
    full: bool = field(default=False, kw_only=True)

    @cached_property
    def today(self) -> date:
        return self.settings.today()

    @property
    def as_of(self) -> date:
        return self.planning_day or self.today

    def holds_on_later_days(self) -> None:
        """A step that has read `today` calls this if any later day would give the same result."""

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def state(self) -> Path:
        return self.root / ".fleetlife"

    @property
    def out(self) -> Path:
        return self.root / "out"

    @property
    def history(self) -> Path | None:
        """The published tables that the next refresh builds on."""
        return self.state / "history"

    @property
    def spill(self) -> Path | None:
        """For what DuckDB cannot hold in memory."""
        return self.state / "spill"

    @property
    def vocabulary(self) -> Path | None:
        return self.root / "vocabulary.toml"

    @property
    def decisions(self) -> Path | None:
        return self.root / "decisions.toml"

    @cached_property
    def settings(self) -> "Settings":
        from fleetlife.settings import load_settings  # Pydantic is too slow to load for `fleetlife sql`.

        return load_settings(self.root / "fleetlife.toml")

    def definition_files(self, folder: str, suffix: str = ".toml") -> dict[str, Path]:
        """Such files in one of the depot's folders, by their path within the depot."""
        paths = sorted(
            path for path in (self.root / folder).glob("*") if path.suffix.lower() == suffix and path.is_file()
        )
        return {f"{folder}/{path.name}": path for path in paths if not path.name.startswith(".")}

    def own_files(self) -> dict[str, Path]:
        """Every input outside the inbox."""
        at_root = {name: self.root / name for name in ("fleetlife.toml", "vocabulary.toml", "decisions.toml")}
        folders = self.definition_files("gears") | self.definition_files("systems")
        folders |= self.definition_files("sql", ".sql") | self.definition_files("expectations", ".json")
        for suffix in _TRACE_SUFFIXES:
            folders |= self.definition_files("gears", suffix)
        return {name: path for name, path in (at_root | folders).items() if path.is_file() and os.access(path, os.R_OK)}

    def check(self) -> None:
        """Refuse a folder that is no depot, or one that a later release has written."""
        if not self.inbox.is_dir():
            raise UsageError(
                f"{self.root}: not a depot, as it has no inbox folder. "
                f'Check the path, or start one with: fleetlife init "{self.root}"'
            )
        self.check_format()

    def check_format(self) -> None:
        marker = self.state / "format.json"
        try:
            version = int(read_json(marker, {"format_version": FORMAT_VERSION})["format_version"])
        except (ValueError, KeyError, TypeError):
            raise UsageError(
                f"{marker}: the file is damaged, so the depot's format is unknown. Restore it from a backup, or delete "
                "it if no later release of fleetlife has used this depot."
            ) from None
        if version > FORMAT_VERSION:
            raise UsageError(
                f"{self.root}: the depot has format {version}, and this fleetlife reads up to {FORMAT_VERSION}. "
                "Nothing was changed; upgrade fleetlife."
            )

    def prepare(self) -> None:
        """Check the depot and its settings, and stamp it with the format version."""
        self.check()
        if "?" in str(self.root.resolve()).removeprefix("\\\\?"):
            raise UsageError(f"{self.root.resolve()}: DuckDB cannot write under a path with a ?. Rename the folder.")
        _ = self.settings
        if not (self.state / "format.json").exists():
            write_json(self.state / "format.json", {"format_version": FORMAT_VERSION})

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the depot for one run. The system frees the lock if the process dies."""
        from filelock import FileLock, Timeout

        try:
            lock = FileLock(self.state.resolve() / "refresh.lock", is_singleton=True).acquire(timeout=1)
        except Timeout:
            raise FleetlifeError(f"{self.root}: another refresh is running. Wait for it, then try again.") from None
        with lock:
            yield
