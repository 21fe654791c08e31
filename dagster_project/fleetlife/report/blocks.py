"""What the page is made of. Everything here is plain text, which the template escapes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fleetlife.digits import UNKNOWN, figure, span

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    text: str
    below: str | None = None
    style: str = ""
    order: float | None = None
    link: str | None = None


Columns = Mapping[str, Callable[[Row], Cell | str | None]]
"""Each header, and how to make its cell from a row."""


@dataclass(frozen=True)
class Listing:
    """A table of the first `rows` of `total`. Those after `shown` are folded away; `source` has them all."""

    headers: Sequence[str]
    rows: list[list[Cell]]
    total: int
    source: str
    shown: int


@dataclass(frozen=True)
class Chart:
    """`kind` names the script's function that draws it. With no kind, the note says why there is no chart."""

    kind: str | None
    title: str
    note: str = ""
    data: Row | None = None
    """If None, the chart draws its panel's data."""
    is_wide: bool = False


@dataclass(frozen=True)
class Panel:
    """A block of a section. Any part may be missing."""

    title: str = ""
    text: Sequence[str | None] = ()
    facts: Mapping[str, Cell] = field(default_factory=dict)
    caveat: str | None = None
    charts: Sequence[Chart] = ()
    listing: Listing | None = None
    data: Row | None = None
    anchor: str | None = None
    signature: Sequence[str] = ()
    """What is to be filled in by hand. Such a panel prints on a page of its own."""


@dataclass(frozen=True)
class Choice:
    """Panels of which the screen shows one at a time. The first `printed` print, and the one on screen."""

    label: str
    panels: list[Panel]
    printed: int


def listing(
    frame: pl.DataFrame,
    source: str,
    columns: Columns,
    shown: int = 10,
    most: int = 200,
) -> Listing | None:
    def cell(value: Cell | str | None) -> Cell:
        return value if isinstance(value, Cell) else Cell(value or "")

    rows = [[cell(make(row)) for make in columns.values()] for row in frame.head(most).to_dicts()]
    return Listing(list(columns), rows, frame.height, source, shown) if rows else None


def whole_listing(headers: Sequence[str], rows: list[list[Cell]], source: str) -> Listing:
    """A short table that is neither cut nor folded."""
    return Listing(headers, rows, len(rows), source, len(rows))


def number(value: float | None, unit: str = "", below: str | None = None, text: str | None = None) -> Cell:
    if value is None:
        return Cell(UNKNOWN, below, "number unknown")
    return Cell(text or figure(value, unit), below, "number", value)


def bounded(row: Row, name: str, unit: str = "", suffix: str = "") -> Cell:
    value, lower, upper = (row.get(f"{name}{end}{suffix}") for end in ("", "_lower", "_upper"))
    if value is None and lower is not None:
        return number(lower, text=f"above {figure(lower, unit)}", below="no failure seen")
    return number(value, unit, None if value is None else span(lower, upper))


def day(value: Any, otherwise: str = UNKNOWN, below: str | None = None) -> Cell:
    return Cell(otherwise, below, "unknown") if value is None else Cell(f"{value:%Y-%m-%d}", below, "day")


def words(name: str | None) -> str:
    return (name or UNKNOWN).replace("_", " ")


def spaced_column(name: str) -> pl.Expr:
    return pl.col(name).str.replace_all("_", " ")


def more(count: int, what: str, source: str) -> str:
    return f" {count:,} more {what} in {source}." if count > 0 else ""


def plottable(frame: pl.DataFrame) -> pl.DataFrame:
    """As JSON can hold it, and with no more digits than a hover shows."""
    value = pl.col(pl.Float64)
    rounded = pl.when(value.abs() >= 10_000).then(value.round()).otherwise(value.round_sig_figs(6))
    return frame.with_columns(pl.when(value.is_finite()).then(rounded).name.keep(), pl.col(pl.Date).cast(pl.String))


def series(frame: pl.DataFrame) -> Row:
    return plottable(frame).to_dict(as_series=False)


def series_by(frame: pl.DataFrame, key: str) -> dict[Any, Row]:
    groups = plottable(frame).group_by(key, maintain_order=True).agg(pl.all())
    return {row.pop(key): row for row in groups.to_dicts()}
