"""`fleetlife explain`: the spreadsheet rows and the assumptions behind a component, a job, an asset or a unit."""

import json
import textwrap
import unicodedata
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import duckdb

from fleetlife.cli import explain_queries as queries
from fleetlife.cli import explain_units
from fleetlife.cli.commands.sql import open_warehouse
from fleetlife.cli.output import print_rows, shown, table
from fleetlife.depot import Depot
from fleetlife.errors import UsageError, place
from fleetlife.toml_input import suggest

_ROWS_LISTED = 30
_LINE_WIDTH = 118
_MOST_NAMES_FOR_A_HINT = 1000
_ARTICLES = {"asset": "an", "intervention": "an"}


class _Warehouse:
    def __init__(self, database: duckdb.DuckDBPyConnection, **parameters: Any) -> None:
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
    most_rows = None if options.all else _ROWS_LISTED
    with open_warehouse(Depot(options.depot)) as database:
        warehouse = _Warehouse(database, what=options.what.strip())
        components = warehouse.values(queries.COMPONENTS)
        component = next((name for name in sorted(components) if _key(name) == _key(options.what)), None)
        jobs = warehouse.values("select intervention_id from core.interventions where intervention_id::varchar = $what")
        orders = warehouse.values(
            "select intervention_id from core.interventions where lower(work_order) = lower($what)"
        )
        found = {"component": [component] if component else [], "intervention": jobs, "work-order": orders}
        # A warehouse of an earlier release has none of the tables that these two need.
        has_units = warehouse.values(explain_units.HAS_UNITS)[0]
        for name, query in (("asset", explain_units.ASSETS), ("serial", explain_units.SERIALS)):
            found[name] = _named(options.what, warehouse.values(query)) if has_units else []
        kind = options.kind or next((kind for kind, matches in found.items() if matches), "component")
        if not found[kind]:
            hint = suggest(options.what, components) if 0 < len(components) <= _MOST_NAMES_FOR_A_HINT else ""
            raise UsageError(
                f'"{shown(options.what)}" is no {options.kind or "component, job, asset or serial number"} of this '
                f"warehouse. {shown(hint)}"
            )
        if kind == "component":
            warehouse.parameters["component"] = component
            if options.format != "table":
                print_rows(*warehouse.rows(queries.ROWS_BEHIND), options.format)
                return 0
            lines = list(_component(warehouse, most_rows))
        elif kind in explain_units.SECTIONS:
            warehouse.parameters["name"] = found[kind][0]
            sections = explain_units.SECTIONS[kind]
            if options.format != "table":
                print_rows(*warehouse.rows([*sections.values()][-1]), options.format)
                return 0
            lines = [f"{kind.capitalize()} {shown(found[kind][0])}"]
            for title, query in sections.items():
                lines += warehouse.section(title, query, most_rows)
        elif options.format != "table":
            warehouse.parameters["ids"] = found[kind]
            print_rows(
                *warehouse.rows("from core.interventions where intervention_id in (select unnest($ids))"),
                options.format,
            )
            return 0
        else:
            lines = [line for job in sorted(found[kind]) for line in _job(_Warehouse(database, job=job))]
        others = [other for other, matches in found.items() if matches and other != kind and not options.kind]
        for other in others:
            lines.append(f"\nIt also names {_ARTICLES.get(other, 'a')} {other}; for that, add --as {other}.")
        print("\n".join(lines))
    return 0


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
