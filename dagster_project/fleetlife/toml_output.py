"""Changes a user's TOML text, keeping its comments and layout. A result counts only if it reads back as was meant."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from fleetlife.errors import UsageError

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
# TOML forbids the first. Editors show the others as line breaks.
_ALSO_ESCAPED = re.compile("[\x7f\x85\u2028\u2029]")
# Python holds a byte that the terminal's encoding does not know as one of these.
_SURROGATE = re.compile("[\ud800-\udfff]")
_HEADER_LINE = re.compile(r"(?m)^[ \t]*\[.*\n")


def key_text(*path: str) -> str:
    return ".".join(key if _BARE_KEY.fullmatch(key) else value_text(key) for key in path)


def value_text(value: Any) -> str:
    """On one line. tomlkit writes some characters with escapes of TOML 1.1, which Python does not read."""
    if isinstance(value, str):
        if _SURROGATE.search(value):
            raise UsageError(f"{value!a} has bytes that are not text. Nothing was written; type it again.")
        return _ALSO_ESCAPED.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value, ensure_ascii=False))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key_text(key)} = {value_text(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    return tomlkit.item(value).as_string()


def dotted_lines(keys: Mapping[str, Any]) -> list[str]:
    """One line a setting, such as columns.failed_at = "Date", so that lines can be added and removed one by one."""
    lines = []
    for key, value in keys.items():
        if isinstance(value, Mapping) and value:
            lines += [f"{key_text(key, name)} = {value_text(inner)}" for name, inner in value.items()]
        else:
            lines.append(f"{key_text(key)} = {value_text(value)}")
    return lines


def block_text(name: str, keys: Mapping[str, Any]) -> str:
    return "\n".join([f"[[{name}]]", *dotted_lines(keys)])


def with_block(text: str, name: str, keys: Mapping[str, Any], place: str) -> str:
    """With one more table in the list of that name. At the end of the file, it parts no comment from its key."""
    meant = tomllib.loads(text)
    meant[name] = [*meant.get(name, []), dict(keys)]
    appended = _appended(text, block_text(name, keys))
    # A list that is written in square brackets takes no block.
    return appended if _reads_as(appended, meant) else with_value(text, [name], meant[name], place)


def with_value(text: str, path: Sequence[str], value: Any, place: str) -> str:
    """With that value under that key, and all else as it was."""
    meant = table = tomllib.loads(text)
    for key in path[:-1]:
        table = table.setdefault(key, {})
    table[path[-1]] = deepcopy(value)
    for edited in _edits(text, path, value):
        if _reads_as(edited, meant):
            return edited
    raise UsageError(
        f"{place}: {key_text(*path)} cannot be set without changing other keys, so nothing was written. "
        f"Set it by hand to {value_text(value)}, and run this again."
    )


def _edits(text: str, path: Sequence[str], value: Any) -> Iterator[str]:
    """The ways to write it, the neatest first. Among dotted keys, tomlkit puts a new table where it captures others."""
    with suppress(TOMLKitError, ValueError):
        yield _edited_by_tomlkit(text, path, value)
    lines = [f"{key_text(*path[depth:])} = {value_text(value)}\n" for depth in range(len(path))]
    if path[:-1]:
        yield _appended(text, f"[{key_text(*path[:-1])}]\n{lines[-1]}")
    for start in (0, *(header.end() for header in _HEADER_LINE.finditer(text))):
        yield from (text[:start] + line + text[start:] for line in lines)


def _edited_by_tomlkit(text: str, path: Sequence[str], value: Any) -> str:
    document = tomlkit.parse(text)
    table: Any = document
    for depth, key in enumerate(path[:-1], 2):
        if key not in table:
            is_inline = isinstance(table, tomlkit.items.InlineTable)
            table[key] = tomlkit.inline_table() if is_inline else tomlkit.table(is_super_table=depth < len(path))
        table = table[key]
    key, earlier = path[-1], table.get(path[-1])
    if isinstance(earlier, tomlkit.items.Array) and isinstance(value, list) and value[: len(earlier)] == earlier:
        for item in value[len(earlier) :]:  # The comments between its items stay.
            earlier.append(tomlkit.value(value_text(item)))
    else:
        written_key = tomlkit.parse(f"{key_text(key)} = 0").body[0][0]
        table[key if key in table else written_key] = tomlkit.value(value_text(value))
    return tomlkit.dumps(document)


def _appended(text: str, lines: str) -> str:
    return "\n\n".join(part.rstrip("\n") for part in (text, lines) if part.strip()) + "\n"


def _reads_as(text: str, meant: Mapping[str, Any]) -> bool:
    try:
        return tomllib.loads(text) == meant
    except tomllib.TOMLDecodeError:
        return False
