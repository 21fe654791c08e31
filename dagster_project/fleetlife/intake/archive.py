"""Keeps every version of every file read, named by its SHA-256."""

import hashlib
import os
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter

from fleetlife.atomic import read_json, replacing, write_json
from fleetlife.depot import Depot
from fleetlife.errors import DamagedFileError, UsageError
from fleetlife.toml_input import suggest


@dataclass(frozen=True)
class Version:
    source_file: str
    content_hash: str
    size_bytes: int
    modified_ns: int
    """The file's date when this content was first seen. Copying the depot later does not change it."""
    archived_at: str


def store_content(depot: Depot, content: bytes) -> str:
    """Keep the bytes, or mend their copy, and return their hash. Two copies of one file may be stored at once."""
    content_hash = hashlib.sha256(content).hexdigest()
    path = depot.state / "archive" / content_hash
    if not _has_hash(path, content_hash):
        with FileLock(depot.state / "archive.lock"), replacing(path) as scratch:
            scratch.write_bytes(content)
    return content_hash


def _has_hash(path: Path, content_hash: str) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == content_hash
    except FileNotFoundError:
        return False


class Archive:
    def __init__(self, depot: Depot) -> None:
        self._depot = depot
        self._folder = depot.state / "archive"
        self._index = self._folder / "index.json"
        try:
            self.versions = TypeAdapter(list[Version]).validate_python(read_json(self._index, []))
        except ValueError:
            cure = "move it away to start a new list. The earlier copies then stay in its folder, without their names."
            raise DamagedFileError(self._index, "the archived files have no names", cure) from None

    def register(self, source_file: str, content_hash: str, size_bytes: int, modified_ns: int) -> Version:
        """List content that `store_content` has kept."""
        same_content = [version for version in self.versions if version.content_hash == content_hash]
        if known := next((version for version in same_content if version.source_file == source_file), None):
            return known
        first_modified_ns = same_content[0].modified_ns if same_content else modified_ns
        now = datetime.now().isoformat(sep=" ", timespec="seconds")
        self.versions.append(Version(source_file, content_hash, size_bytes, first_modified_ns, now))
        write_json(self._index, [asdict(version) for version in self.versions])
        return self.versions[-1]

    def find(self, source_file: str, hash_prefix: str = "") -> Version:
        """The last version archived under that name, or the one whose hash starts so."""
        named = [version for version in self.versions if version.source_file == source_file]
        if not named:
            names = {version.source_file for version in self.versions}
            cure = suggest(source_file, names) if names else "Refresh the depot first."
            raise UsageError(f"{source_file}: not in the archive. {cure}")
        matching = [version for version in named if version.content_hash.startswith(hash_prefix)]
        if not matching or (hash_prefix and len(matching) > 1):
            known = ", ".join(version.content_hash[:12] for version in named)
            raise UsageError(f'{source_file}: "{hash_prefix}" does not name one version. Use one of: {known}.')
        return matching[-1]

    def is_sound(self, version: Version) -> bool:
        return _has_hash(self._folder / version.content_hash, version.content_hash)

    def restore(self, version: Version, target: Path) -> None:
        if target.exists():
            raise UsageError(f"{target}: already exists, and is left as it is. Choose another place with --to.")
        content = self._sound_content(version)
        with replacing(target) as scratch:
            scratch.write_bytes(content)
            os.utime(scratch, ns=(version.modified_ns, version.modified_ns))

    def _sound_content(self, version: Version) -> bytes:
        """A damaged copy is mended first, if the inbox still has that content under one of its names."""
        copy = self._folder / version.content_hash
        if self.is_sound(version):
            return copy.read_bytes()
        for name in (each.source_file for each in self.versions if each.content_hash == version.content_hash):
            if _has_hash(self._depot.inbox / name, version.content_hash):
                content = (self._depot.inbox / name).read_bytes()
                store_content(self._depot, content)
                return content
        loss = f"{version.source_file}, as archived on {version.archived_at}, was not restored"
        raise DamagedFileError(copy, loss, "choose a version that fleetlife restore lists as sound.")
