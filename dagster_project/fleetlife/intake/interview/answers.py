"""The settings that a user's answers add, and how they go into fleetlife.toml."""

import glob
from collections.abc import Mapping, MutableMapping
from copy import deepcopy
from typing import Any

import tomlkit

from fleetlife.intake.questions import Option, Patch, Question
from fleetlife.section import as_list
from fleetlife.settings import Settings
from fleetlife.toml_input import validate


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
        return validate(Settings, self.content, "fleetlife.toml, with the answers")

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
        document = tomlkit.parse(text)
        merge_into(document, self._sections)
        if not self._blocks:
            return tomlkit.dumps(document)
        if isinstance(inline := document.get("source"), tomlkit.items.Array):
            for block in self._blocks:
                inline.append(_inline(block))
            return tomlkit.dumps(document)
        # At the end of the file, a block wins over the earlier ones, and parts no comment from its key.
        return "\n\n".join([tomlkit.dumps(document).rstrip("\n"), *map(source_block, self._blocks)]).lstrip("\n") + "\n"


def source_block(keys: Mapping[str, Any]) -> str:
    return "\n".join(["[[source]]", *dotted_lines(keys)])


def dotted_lines(keys: Mapping[str, Any]) -> list[str]:
    """One line a setting, such as columns.failed_at = "Date", so that lines can be added and removed one by one."""
    lines = []
    for key, value in keys.items():
        name = tomlkit.key(key).as_string()
        if isinstance(value, Mapping):
            lines += [f"{name}.{tomlkit.key(k).as_string()} = {_inline(v).as_string()}" for k, v in value.items()]
        else:
            lines.append(f"{name} = {_inline(value).as_string()}")
    return lines


def _inline(value: Any) -> tomlkit.items.Item:
    if not isinstance(value, Mapping):
        return tomlkit.item(value)
    table = tomlkit.inline_table()
    table.update({key: _inline(inner) for key, inner in value.items()})
    return table
