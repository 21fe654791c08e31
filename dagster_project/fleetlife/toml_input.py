"""Reads a user's TOML file into a typed model, with errors in the user's terms."""

import codecs
import difflib
import tomllib
import typing
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fleetlife.errors import UsageError

Model = TypeVar("Model", bound=BaseModel)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest valid spelling, or else all of them."""
    names = sorted(choices)
    by_lower_case = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f'Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else f"Use one of: {', '.join(names)}."


def read_text(path: Path, place: str) -> str:
    """A text file as editors save it: UTF-8 or marked UTF-16, with any line ending."""
    try:
        content = path.read_bytes()
        marked_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if marked_utf16 else "utf-8-sig")
        # Not splitlines(), which also breaks at U+2028 and other characters that a quoted text may hold.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return text.removesuffix("\n") + "\n" if text else ""
    except OSError as error:
        raise UsageError(f"{place}: cannot be opened ({error.strerror}). Check the path and its permissions.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{place}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None


def read_toml(path: Path, place: str | None = None) -> dict[str, Any]:
    place = place or str(path)
    try:
        return tomllib.loads(read_text(path, place))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{place}: not valid TOML: {error}. Correct that line: text goes in straight double quotes, "
            "numbers take a decimal point, and dates look like 2019-12-31."
        ) from None


def validate(model: type[Model], content: Mapping[str, Any], place: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        lines = dict.fromkeys(f"{place}: {_explain(model, error)}" for error in invalid.errors())
        raise UsageError("\n".join(lines)) from None


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    location = error["loc"]
    # Pydantic puts the names of a union's members in the path; the user never wrote those.
    parts = [part for part in location if isinstance(part, int) or not ("[" in part or part == "str")]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    if error["type"] == "extra_forbidden":
        return f'unknown key "{key}". {suggest(location[-1], _keys_at(model, location[:-1]))}'
    if error["type"] == "missing":
        return f'the key "{key}" is missing. Add it.'
    if error["type"] == "value_error":
        return f"{key}: {error['ctx']['error']}".removeprefix(": ")
    expected = error["msg"].replace("Input should", "it should")
    if error["type"] in ("model_type", "dict_type"):
        expected = "it should be a table of keys"
    elif error["type"] == "list_type":
        expected = f"it should be a list, or tables headed [[{key}]]"
    return f"{key} is {error['input']!r}, but {expected}. Correct the value."


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = model_within(model.model_fields[part].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def model_within(annotation: Any) -> type[BaseModel] | None:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_within, typing.get_args(annotation))), None)
