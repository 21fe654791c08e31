"""The settings that a user's answers add, and how they go into fleetlife.toml."""

import glob
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from copy import deepcopy
from typing import Any

from fleetlife.intake.questions import Option, Patch, Question
from fleetlife.section import as_list
from fleetlife.settings import Settings
from fleetlife.toml_input import validate
from fleetlife.toml_output import block_text, with_block, with_value

_FILE = "fleetlife.toml"


def merge_into(target: MutableMapping[str, Any], patch: Mapping[str, Any]) -> None:
    """Tables are merged and lists are extended. Anything else is replaced."""
    for key, value in patch.items():
        if isinstance(value, Mapping) and isinstance(target.get(key), MutableMapping):
            merge_into(target[key], value)
        elif isinstance(value, list) and key in target:
            if not isinstance(target[key], list):
                target[key] = [target[key]]
            for item in value:
                if item not in target[key]:
                    target[key].append(item)
        else:
            target[key] = deepcopy(value)


def patch_of(question: Question, chosen: list[Option]) -> Patch:
    patch: Patch = {}
    for option in question.options:
        merge_into(patch, option.settings if option in chosen else option.otherwise)
    return patch


class Answers:
    """Gathers the additions for one file. Nothing is written until `written_into` is called."""

    def __init__(self, source_file: str, existing: Mapping[str, Any]) -> None:
        self._source_file = source_file
        self._existing = existing
        self._blocks: list[dict[str, Any]] = []
        self._sections: dict[str, Any] = {}

    @property
    def is_empty(self) -> bool:
        return not self._blocks and not self._sections

    @property
    def content(self) -> dict[str, Any]:
        """What fleetlife.toml would hold with the answers in it."""
        content = deepcopy(dict(self._existing))
        merge_into(content, self._sections)
        return content | {"source": [*content.get("source", []), *self._blocks]}

    @property
    def settings(self) -> Settings:
        return validate(Settings, self.content, f"{_FILE}, with the answers")

    def record(self, patch: Patch, sheet: str | None = None) -> None:
        """With no sheet, it holds for the whole file."""
        merge_into(self._sections, {key: value for key, value in patch.items() if key != "source"})
        if not (keys := patch.get("source")):
            return
        if "unused" in keys:
            # A later block's list replaces an earlier one's.
            keys = keys | {"unused": [*self.settings.source_for(self._source_file, sheet).unused, *keys["unused"]]}
        place = {"files": glob.escape(self._source_file)} | ({"sheets": glob.escape(sheet)} if sheet else {})
        same_place = [b for b in self._blocks if (b["files"], b.get("sheets")) == (place["files"], place.get("sheets"))]
        if not same_place:
            self._blocks.append(place)
        merge_into(same_place[0] if same_place else place, keys)

    def take_over_from(self, other_file: str) -> None:
        """A second export under the same name is read as the first one is."""
        for block, source in zip(as_list(self._existing.get("source", [])), self.settings.source, strict=False):
            if source.matches_file(other_file) and not source.matches_file(self._source_file):
                self._blocks.append(deepcopy(block) | {"files": glob.escape(self._source_file)})

    def written_into(self, text: str) -> str:
        """That text of a fleetlife.toml with the answers added. Its comments and its layout stay."""
        for path, value in _changes(tomllib.loads(text), self._sections):
            text = with_value(text, path, value, _FILE)
        for block in self._blocks:  # A later block wins over the earlier ones.
            text = with_block(text, "source", block, _FILE)
        return text


def _changes(existing: Mapping[str, Any], patch: Mapping[str, Any]) -> Iterator[tuple[list[str], Any]]:
    """Each key that `merge_into` would change, with its new value."""
    merged = deepcopy(dict(existing))
    merge_into(merged, patch)
    for key, value in patch.items():
        if isinstance(value, Mapping) and isinstance(table := existing.get(key, {}), Mapping):
            yield from (([key, *path], inner) for path, inner in _changes(table, value))
        elif merged[key] != existing.get(key):
            yield [key], merged[key]


def source_block(keys: Mapping[str, Any]) -> str:
    return block_text("source", keys)
