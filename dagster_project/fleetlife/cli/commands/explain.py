"""`fleetlife explain`: the spreadsheet rows and the assumptions behind a component, a job, an asset or a unit."""

import json
import textwrap
import unicodedata
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from fleetlife.cli import explain_queries as queries
from fleetlife.cli import explain_units
from fleetlife.cli.commands.sql import open_warehouse
from fleetlife.cli.output import print_rows, shown, table
from fleetlife.depot import Depot
from fleetlife.errors import UsageError, place
from fleetlife.toml_input import suggest
from fleetlife.warehouse.connection import Database

_ROWS_LISTED = 30
_LINE_WIDTH = 118
_MOST_NAMES_FOR_A_HINT = 1000
_ARTICLES = {"asset": "an", "intervention": "an"}


class _Warehouse:
    def __init__(self, database: Database, **parameters: Any) -> None:
        self._database = database
        self.parameters = parameters

    def rows(self, query: str) -> tuple[list[str], list[tuple]]:
        result = self._database.execute(
            query, {name: value for name, value in self.parameters.items() if f"${name}" in query}
        )
        return [column[0] for column in result.description], result.fetchall()

    def values(self, query: str) -> list[Any]:
        return [row[0] for row in self.rows(query)[1]]

    def section(self, title: str, query: str, most: int | None = None) -> Iterator[str]:
        """Columns that are blank throughout are left out."""
        columns, rows = self.rows(query)
        filled = [n for n in range(len(columns)) if any(row[n] not in (None, "") for row in rows)]
        if rows:
            yield f"\n{title}"
            yield table([columns[n] for n in filled], ([row[n] for n in filled] for row in rows[:most]), "  ", 6)
        if most is not None and len(rows) > most:
            yield f"  ... and {len(rows) - most:,} more; --all lists them."


def run(options: Namespace) -> int:
    with open_warehouse(Depot(options.depot)) as database:
        found = _matches(database, options.what)
        kind = options.kind or next((kind for kind, matches in found.items() if matches), "component")
        if not found[kind]:
            raise _not_found(database, options.what, options.kind)
        if options.format != "table":
            print_rows(*_rows(database, kind, found[kind]), options.format)
            return 0
        lines = list(_lines(database, kind, found[kind], None if options.all else _ROWS_LISTED))
    for other, matches in found.items():
        if matches and other != kind and not options.kind:
            lines.append(f"\nIt also names {_ARTICLES.get(other, 'a')} {other}; for that, add --as {other}.")
    print("\n".join(lines))
    return 0


def _matches(database: Database, what: str) -> dict[str, list[Any]]:
    """What the name could mean, by kind. The first kind with a match is the one explained."""
    warehouse = _Warehouse(database, what=what.strip())
    # A warehouse of an earlier release has none of the tables that assets and serial numbers need.
    has_units = warehouse.values(explain_units.HAS_UNITS)[0]
    return {
        "component": [name for name in sorted(warehouse.values(queries.COMPONENTS)) if _key(name) == _key(what)],
        "intervention": warehouse.values(queries.JOBS_WITH_ID),
        "work-order": warehouse.values(queries.JOBS_OF_ORDER),
        "asset": _named(what, warehouse.values(explain_units.ASSETS)) if has_units else [],
        "serial": _named(what, warehouse.values(explain_units.SERIALS)) if has_units else [],
    }


def _not_found(database: Database, what: str, kind: str | None) -> UsageError:
    components = _Warehouse(database).values(queries.COMPONENTS)
    hint = suggest(what, components) if 0 < len(components) <= _MOST_NAMES_FOR_A_HINT else ""
    return UsageError(
        f'"{shown(what)}" is no {kind or "component, job, asset or serial number"} of this warehouse. {shown(hint)}'
    )


def _rows(database: Database, kind: str, matches: list[Any]) -> tuple[list[str], list[tuple]]:
    """The one table that csv and json get."""
    if kind == "component":
        return _Warehouse(database, component=matches[0]).rows(queries.ROWS_BEHIND)
    if kind in explain_units.SECTIONS:
        *_, last_section = explain_units.SECTIONS[kind].values()
        return _Warehouse(database, name=matches[0]).rows(last_section)
    return _Warehouse(database, ids=matches).rows(queries.JOBS)


def _lines(database: Database, kind: str, matches: list[Any], most: int | None) -> Iterator[str]:
    if kind == "component":
        yield from _component(_Warehouse(database, component=matches[0]), most)
    elif kind in explain_units.SECTIONS:
        yield f"{kind.capitalize()} {shown(matches[0])}"
        for title, query in explain_units.SECTIONS[kind].items():
            yield from _Warehouse(database, name=matches[0]).section(title, query, most)
    else:
        for job in sorted(matches):
            yield from _job(_Warehouse(database, job=job))


def _named(what: str, names: list[str]) -> list[str]:
    return [name for name in names if name == what] or [
        name for name in names if _key(name).lstrip("0") == _key(what).lstrip("0")
    ]


def _key(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if c.isalnum()) or name


def _bullets(title: str, sentences: list[str]) -> Iterator[str]:
    if sentences:
        yield f"\n{title}"
    for sentence in sentences:
        yield textwrap.fill(shown(sentence), _LINE_WIDTH, initial_indent="  - ", subsequent_indent="    ")


def _assumptions(warehouse: _Warehouse) -> list[str]:
    columns, rows = warehouse.rows("from core.observation")
    period = dict(zip(columns, rows[0], strict=True))
    analysis = json.loads(warehouse.values(queries.LAST_SETTINGS)[0])["analysis"]
    how = {True: "set in fleetlife.toml", False: "taken from the log"}
    complete = (
        f"The log is complete from {period['first_day']} ({how[period['start_is_set']]}) "
        f"through {period['last_day']} ({how[period['end_is_set']]})."
    )
    return [
        *([complete] if period["first_day"] else []),
        f"A day has {period['hours_per_day']:g} operating hours, where there is no hour meter.",
        f"Bounds are two-sided at {period['confidence']:.0%}; those of the fits are by "
        f"{analysis['bounds'].replace('_', ' ')}.",
    ]


def _component(warehouse: _Warehouse, most: int | None) -> Iterator[str]:
    yield f"Component {shown(warehouse.parameters['component'])}"
    yield from warehouse.section("RAM", queries.RAM)
    yield from warehouse.section("Weibull fits", queries.FITS)
    yield from warehouse.section("The law that the plan and the forecasts use", queries.LAW)
    yield from _bullets("Intervals", warehouse.values(queries.INTERVALS))
    # A warehouse of an earlier release has none.
    inferred = warehouse.values(queries.INFERENCES) if warehouse.values(queries.HAS_INFERENCES)[0] else []
    own = [*inferred, *warehouse.values(queries.STAND_INS), *warehouse.values(queries.CAVEATS)]
    yield from _bullets("Assumptions", [*_assumptions(warehouse), *own])
    yield from warehouse.section("Lives, including those that are still running", queries.LIVES)
    yield from warehouse.section("Spreadsheet rows", queries.ROWS_BEHIND, most)
    yield from warehouse.section("Sheets that give its assets and their distances", queries.ASSET_SHEETS, most)
    yield from warehouse.section("Remarks on its rows", queries.FLAGGED, most)
    yield from warehouse.section(
        "Rows set aside that name it, and are in none of these numbers", queries.REJECTED, most
    )


def _job(warehouse: _Warehouse) -> Iterator[str]:
    columns, rows = warehouse.rows(queries.JOB)
    *values, source_file, sheet, row = rows[0]
    yield shown(f"Intervention {values[0]}: {place(source_file, sheet, row)}")
    yield from warehouse.section("Its cells", queries.JOB_CELLS)
    yield "\nAs loaded"
    loaded = ([name, shown(value)] for name, value in zip(columns, values, strict=False) if value is not None)
    yield table(["field", "value"], loaded, "  ")
    yield from warehouse.section("The life that it ends", queries.LIFE_ENDED)
    yield from warehouse.section("The life that it starts", queries.LIFE_STARTED)
    yield from _bullets("Remarks", warehouse.values(queries.JOB_REMARKS))
    yield from _bullets("Assumptions", _assumptions(warehouse)[:-1])
    yield ""
