"""What the data cannot settle, with the settings that each answer stands for.

`refresh` prints a doubt as a warning, `inspect` writes its options into a block of settings, and `add` asks it.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fleetlife.errors import UnreadableError

Patch = dict[str, Any]
"""Some keys of fleetlife.toml. `source` is a single table, for the sheet in question."""


@dataclass(frozen=True)
class Option:
    label: str
    settings: Patch
    is_proposed: bool = False
    rows: int | None = None
    otherwise: Patch = field(default_factory=dict)
    """Where several options can be chosen: what holds if this one is not."""


@dataclass(frozen=True)
class Question:
    text: str
    """It quotes no cells and no counts, so that sheets of one layout share their question."""
    options: list[Option]
    is_clear: bool = False
    """Whether the proposed options are so well supported that `add --yes` may take them."""
    takes_several: bool = False
    follow_up: "Question | None" = None
    """Is asked about the options that were not chosen, by their labels."""
    holds_rows_back: bool = False
    example: str = ""
    """Some of the cells in question."""

    @property
    def proposed(self) -> list[Option]:
        return [option for option in self.options if option.is_proposed]

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Question":
        options = [Option(**option) for option in stored["options"]]
        follow_up = stored["follow_up"] and Question.from_json(stored["follow_up"])
        return Question(**{**stored, "options": options, "follow_up": follow_up})


@dataclass(frozen=True)
class Doubt:
    """About a sheet that was read, but perhaps not as its author meant."""

    warning: str | None
    question: Question | None = None


class OpenQuestionError(UnreadableError):
    """A sheet that cannot be read until the question is answered."""

    def __init__(self, message: str, question: Question | None) -> None:
        super().__init__(message)
        self.question = question


def source_option(label: str, *, is_proposed: bool = False, **keys: Any) -> Option:
    """An answer that sets keys under [[source]]."""
    return Option(label, {"source": keys}, is_proposed)


IGNORE_SHEET = source_option("None of these: do not read the sheet", ignore=True)


def quoted(texts: Iterable[str], most: int = 6) -> str:
    listed = [f'"{text}"' for text in texts]
    return ", ".join(listed[:most]) + (" and more" if len(listed) > most else "")


def in_quotes(text: str) -> str:
    """As TOML needs it, so that a setting in a message can be pasted."""
    return json.dumps(text, ensure_ascii=False)
