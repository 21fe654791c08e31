"""Notes what a step reads beside its tables, so that its receipt holds all that its result depends on."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import fleetlife
from fleetlife import bundled
from fleetlife.depot import Depot
from fleetlife.intake.inbox import inbox_files
from fleetlife.settings import Settings
from fleetlife.warehouse.storage import checksum, file_version

CODE = "fleetlife's code"
PLANNING_DAY = "the planning day"
ARCHIVE = "the archive"

_TODAY = "today's date"
_INBOX = "the inbox"
_FROM_DAY = "a date from "
_SECTION = "[{}] in fleetlife.toml"
_SECTIONS = {_SECTION.format(name): name for name in Settings.model_fields}
_FOLDER = "/*"
_LIBRARIES = ("polars", "duckdb", "numpy", "scipy", "great-expectations")
_LARGEST_HASHED_BYTES = 2**28


class _RecordingSettings:
    def __init__(self, settings: Settings, note: Callable[[str], None]) -> None:
        self._settings = settings
        self._note = note

    def __getattr__(self, name: str) -> Any:
        if name in vars(Settings) and name not in Settings.model_fields:
            # Settings' own methods and properties run on this object, so that what they read is noted too.
            return vars(Settings)[name].__get__(self)
        for section in [_SECTION.format(name)] if name in Settings.model_fields else _SECTIONS:
            self._note(section)
        return getattr(self._settings, name)


@dataclass(frozen=True)
class RecordingDepot(Depot):
    """Stands in for a depot during one step."""

    real: Depot = field(kw_only=True)
    read: dict[str, str] = field(default_factory=dict)
    """The version of each thing from before it was first read, so that a change during the step is noticed later."""

    @classmethod
    def around(cls, depot: Depot) -> "RecordingDepot":
        return cls(
            depot.root, depot.planning_day, depot.accept, full=depot.full, real=depot, read={CODE: code_version()}
        )

    def note(self, name: str) -> None:
        if name not in self.read:
            self.read[name] = version_read(self.real, name)

    @property
    def settings(self) -> Settings:
        return cast(Settings, _RecordingSettings(self.real.settings, self.note))

    @property
    def as_of(self) -> date:
        self.note(PLANNING_DAY)
        return self.real.as_of

    @property
    def today(self) -> date:
        self.note(_TODAY)
        return self.real.today

    def holds_on_later_days(self) -> None:
        if (day := self.read.pop(_TODAY, None)) is not None:
            self.read[_FROM_DAY + day] = str(True)

    @property
    def inbox(self) -> Path:
        self.note(_INBOX)
        self.read[ARCHIVE] = ""
        return self.real.inbox

    @property
    def vocabulary(self) -> Path | None:
        self.note("vocabulary.toml")
        return self.real.vocabulary

    @property
    def decisions(self) -> Path | None:
        self.note("decisions.toml")
        return self.real.decisions

    def definition_files(self, folder: str, suffix: str = ".toml") -> dict[str, Path]:
        self.note(folder + _FOLDER)
        return self.real.definition_files(folder, suffix)

    def versions_read(self) -> dict[str, str]:
        """The archive is written by the step that reads the inbox, so its version is the one after that."""
        return self.read | ({ARCHIVE: version_read(self.real, ARCHIVE)} if ARCHIVE in self.read else {})


def is_fixed_for_a_run(name: str) -> bool:
    """Files and today's date may change while a refresh runs. It still publishes, and the next one sees the change."""
    return name in (CODE, PLANNING_DAY) or name in _SECTIONS


def version_read(depot: Depot, name: str) -> str:
    """The present version of something that a step has read."""
    if name == CODE:
        return code_version()
    if name == PLANNING_DAY:
        return depot.as_of.isoformat()
    if name == _TODAY:
        return depot.today.isoformat()
    if name.startswith(_FROM_DAY):
        return str(depot.today >= date.fromisoformat(name.removeprefix(_FROM_DAY)))
    if name in _SECTIONS:
        # A key that is set to its default can mean more than one that is left out.
        forms = (
            depot.settings.model_dump_json(include={_SECTIONS[name]}, exclude_unset=only) for only in (False, True)
        )
        return digest(*forms)
    if name == _INBOX:
        files = inbox_files(depot.inbox)
        # Of two exports that share rows, the newer wins.
        return digest(list(files), _contents(files.values()), [file_version(path) for path in files.values()])
    if name == ARCHIVE:
        return digest([(path.name, file_version(path)) for path in sorted((depot.state / "archive").glob("*"))])
    if name.endswith(_FOLDER):
        paths = sorted((depot.root / name.removesuffix(_FOLDER)).rglob("*"))
        return digest([path.name for path in paths], _contents(paths))
    return digest(_contents([depot.root / name]))


def _contents(paths: Iterable[Path]) -> list[object]:
    def content(path: Path) -> object:
        try:
            if not path.is_file():
                return file_version(path)
            if path.stat().st_size > _LARGEST_HASHED_BYTES:
                return checksum(path)  # several times faster
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            return error.errno

    return [content(path) for path in paths]


@cache
def code_version() -> str:
    files = [
        *Path(fleetlife.__file__).parent.rglob("*.py"),
        *bundled.SQL.rglob("*.sql"),
        *(path for path in bundled.DATA.glob("*") if path.is_file()),
    ]
    return digest(_contents(sorted(files)), *map(version, _LIBRARIES))


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
