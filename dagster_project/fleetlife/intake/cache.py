"""What each file gave when it was last read: its cells, and its typed records. Anything here can be made again."""

import hashlib
import io
import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock

from fleetlife import bundled
from fleetlife.atomic import read_json, remove, write_json
from fleetlife.depot import Depot
from fleetlife.intake.records.parsed_file import FileRecords
from fleetlife.settings.sources import Source

# Raise this when a reader's output changes, so that cached cells are made again.
_READER_VERSION = 6


@dataclass(frozen=True)
class Entry:
    paths: dict[str, Path]
    about: Any

    def read(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.paths[name], glob=False)


class FileCache:
    """Several threads, processes or machines may fill it at once."""

    def __init__(self, depot: Depot) -> None:
        self._depot = depot
        self._folder = depot.state / "cells"

    def cells_key(self, content_hash: str, source: Source) -> str:
        return _key(_READER_VERSION, content_hash, source.encoding, source.separator, self._depot.settings.limits)

    def records_key(self, source_file: str, content_hash: str) -> str:
        """It changes with anything that could change the records, the code that types them included."""
        settings, words = self._depot.settings, self._depot.vocabulary
        sources = [s.model_dump_json(exclude_unset=True) for s in settings.source if s.matches_file(source_file)]
        observation = settings.observation
        return _key(
            *(_code_hash(), content_hash, sources, settings.synonyms, observation.time_zone, observation.hours_per_day),
            source_file,  # its name may say that it holds planned work
            words.read_bytes() if words and words.exists() else None,
        )

    def entry(self, key: str, make: Callable[[], tuple[Mapping[str, pl.DataFrame], Any]]) -> Entry:
        """`make` gives the frames and a description in JSON's types. It runs only if the entry is absent or damaged."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self._folder / f"{key}.lock"):
            return self.stored(key) or self._store(key, *make())

    def records(self, source_file: str, content_hash: str, make: Callable[[], FileRecords]) -> Entry:
        def frames_and_sheets() -> tuple[Mapping[str, pl.DataFrame], Any]:
            made = make()
            return made.frames, made.sheets

        return self.entry(self.records_key(source_file, content_hash), frames_and_sheets)

    def drop_all_but(self, keys: Iterable[str]) -> None:
        used = set(keys)
        for path in self._folder.glob("*"):
            if path.name.partition(".")[0] not in used:
                remove(path)

    def stored(self, key: str) -> Entry | None:
        try:
            index = read_json(self._folder / f"{key}.json", None)
            checksums = {name: zlib.crc32(self._path(key, name).read_bytes()) for name in index["frames"]}
            if checksums == index["frames"] and _checksum_of(index["about"]) == index["about_checksum"]:
                return Entry({name: self._path(key, name) for name in index["frames"]}, index["about"])
        except (ValueError, OSError, KeyError, TypeError):
            pass
        return None

    def _store(self, key: str, frames: Mapping[str, pl.DataFrame], about: Any) -> Entry:
        checksums = {}
        for name, frame in frames.items():
            content = io.BytesIO()
            frame.write_parquet(content, compression="lz4", statistics=False)
            self._path(key, name).write_bytes(content.getbuffer())
            checksums[name] = zlib.crc32(content.getbuffer())
        index = {"frames": checksums, "about": about, "about_checksum": _checksum_of(about)}
        write_json(self._folder / f"{key}.json", index)
        return Entry({name: self._path(key, name) for name in frames}, about)

    def _path(self, key: str, name: str) -> Path:
        return self._folder / f"{key}.{name}.parquet"


def _checksum_of(about: Any) -> int:
    return zlib.crc32(json.dumps(about, default=str).encode())


def _key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def _code_hash() -> str:
    intake = Path(__file__).parent
    paths = [
        *sorted(intake.rglob("*.py")),
        intake.parent / "sheet_kinds.py",
        *sorted(intake.parent.glob("settings/*.py")),
    ]
    return _key(pl.__version__, *(path.read_bytes() for path in (*paths, bundled.DATA / "vocabulary.toml")))
