"""The keys of `fleetlife.toml` that say how files are read."""

import codecs
from collections.abc import Iterable
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fleetlife.section import Positive, Section, Share, Words
from fleetlife.sheet_kinds import FIELDS, KINDS, units_of
from fleetlife.toml_input import suggest

SheetKind = Literal[
    "interventions", "fleet", "readings", "lifetimes", "programme", "installations", "wear", "last_done"
]


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f'"{name}" is not an encoding. Use a name such as "utf-8" or "cp1256".') from None
    return codecs.lookup(name).name


def require_known(what: str, words: Iterable[str], known: Iterable[str]) -> None:
    for word in words:
        if word not in known:
            raise ValueError(f'"{word}" is not {what}. {suggest(word, known)}')


class Lookup(Section):
    """A sheet that gives the meaning of each code. Left unset, `file` is the one being read."""

    file: str | None = None
    sheet: str | None = None
    code: str
    value: str

    def names_sheet(self, sheet: str) -> bool:
        return self.sheet is None or self.sheet.strip().lower() == sheet.strip().lower()


class Source(Section):
    """How to read the files and sheets that match. Whatever is left unset is recognized."""

    files: str = "*"
    sheets: str = "*"
    ignore: bool = False
    kind: SheetKind | None = None
    header_row: int | None = Field(None, ge=1)
    columns: dict[str, Words | dict[str, str]] = {}
    join: dict[str, Annotated[list[str], Field(min_length=2)]] = {}
    fallback: dict[str, str] = {}
    lookup: dict[str, Lookup] = {}
    ages: Literal["lives", "cumulative"] | None = None
    units: dict[str, str] = {}
    unit_columns: dict[str, str] = {}
    unused: Words = []
    factors: Words = []
    defaults: dict[str, str | date] = {}
    keep: dict[str, Words] = {}
    missing: dict[str, Words] = {}
    same_event: list[str] = []
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = Field(None, min_length=1, max_length=1, pattern=r'[^"\r\n]')
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None

    @model_validator(mode="after")
    def _names_real_fields(self) -> Self:
        named = [*self.columns, *self.units, *self.unit_columns, *self.defaults, *self.same_event]
        named += [*self.join, *self.fallback, *self.lookup]
        require_known(f"a field of {self.kind or 'any sheet'}", named, KINDS[self.kind] if self.kind else FIELDS)
        for field, unit in self.units.items():
            require_known("a field with a unit", [field], [name for name in FIELDS if units_of(name)])
            require_known(f"a unit of {field}", [unit], units_of(field))
        measured = [name for name, holds in FIELDS.items() if holds in ("hours", "days", "km")]
        require_known("a duration or a distance", self.unit_columns, measured)
        worded = [name for name, holds in FIELDS.items() if holds in ("id", "name", "text")]
        require_known("an id, a name or a text, so it cannot be joined", self.join, worded)
        for field, headers in self.columns.items():
            if isinstance(headers, dict) and (FIELDS[field] != "date" or set(headers) != {"year", "month", "day"}):
                raise ValueError(
                    f"columns.{field} is a table, which only a date can be, with the keys year, month and day. "
                    f'Give those three, or a header in quotes. Two columns make one id with join.{field} = ["A", "B"].'
                )
        return self

    def matches_file(self, source_file: str) -> bool:
        path = source_file.lower()
        pattern = self.files.lower().replace("\\", "/").removeprefix("inbox/")
        names = (path, f"/{path}", path.rpartition("/")[2])
        return pattern in names or any(fnmatchcase(name, pattern) for name in names)

    def matches_sheet(self, sheet: str) -> bool:
        return fnmatchcase(sheet.strip().lower(), self.sheets.strip().lower())


class Intake(Section):
    max_rejected_share: Share | None = None
    max_history_loss: Share = 0.2
    unknown_assets: Literal["flag", "reject"] = "flag"
    max_km_per_day: Positive = 2000


class Limits(Section):
    file_mb: Positive = 2000
    unpacked_mb: Positive = 4000
    rows: int = Field(20_000_000, gt=0)
    columns: int = Field(1000, gt=0)
    sheet_cells: int = Field(100_000_000, gt=0)
    cell_characters: int = Field(100_000, gt=0)
