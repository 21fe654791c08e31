"""The depot's own suites: `expectations/SCHEMA.TABLE.json`, for a table of fleetlife's or one of the depot's models."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.toml_input import read_text, suggest
from fleetlife.warehouse.catalogue import TABLES, audit
from fleetlife.warehouse.checks import data_docs
from fleetlife.warehouse.checks.validation import Outcome, named_columns, validate_table
from fleetlife.warehouse.connection import connect
from fleetlife.warehouse.models import user_models
from fleetlife.warehouse.storage import scan_table, version_of

DEPOT_CHECK = "your_expectations"


@dataclass(frozen=True)
class DepotSuite:
    source_file: str
    path: Path
    table_name: str
    """With its schema."""

    @property
    def name(self) -> str:
        return self.table_name.partition(".")[2]

    @property
    def page(self) -> str:
        """Its name among the Data Docs."""
        return f"{self.table_name}.yours"

    def version(self, depot: Depot) -> list[Any]:
        """It changes with the suite, and with its table."""
        suite = hashlib.sha256(self.path.read_bytes()).hexdigest()
        if self.name in TABLES:
            return [suite, version_of(depot, TABLES[self.name])]
        model = user_models.built_models(depot, self.name)[self.name]
        return [suite, model.get("version"), model.get("checksum")]

    def examine(self, depot: Depot) -> list[Outcome]:
        """A suite that cannot be run has checked nothing, so it blocks."""
        rows = self._rows(depot)
        if rows is None:
            return [Outcome(self.source_file, False, False, detail=f"{self.source_file}: its model is broken.")]
        try:
            suite = self._read(rows.collect_schema().names())
            return validate_table(suite, rows, lambda results: data_docs.write_results_page(depot, self.page, results))
        except UsageError as error:
            return [Outcome(self.source_file, True, False, detail=f"{self.source_file}: {error}")]

    def _rows(self, depot: Depot) -> pl.LazyFrame | None:
        if self.name in TABLES:
            return scan_table(depot, TABLES[self.name])
        if user_models.built_models(depot, self.name)[self.name]["status"] != "ok":
            return None
        with connect(user_models.result_path(depot, self.name), read_only=True) as database:
            return database.sql("from result").pl().lazy()

    def _read(self, columns: list[str]) -> dict[str, Any]:
        try:
            suite = json.loads(read_text(self.path, "the file"))
        except json.JSONDecodeError as error:
            raise UsageError(f"line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
        entries = suite.get("expectations") if isinstance(suite, dict) else None
        if not isinstance(entries, list) or not all(_is_expectation(entry) for entry in entries):
            raise UsageError('it needs a list "expectations", each with a "type" and "kwargs". See docs/sql.md.')
        for entry in entries:
            for column in named_columns(entry["kwargs"]):
                if column not in columns and entry["type"] != "expect_column_to_exist":
                    raise UsageError(f'{self.table_name} has no column "{column}". {suggest(str(column), columns)}')
        return {"name": self.table_name, "expectations": entries}


def _is_expectation(entry: Any) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("type"), str) and isinstance(entry.get("kwargs"), dict)


def depot_suites(depot: Depot) -> tuple[list[DepotSuite], list[str]]:
    """The suites, and a message for each file that is named after no table."""
    files = depot.definition_files("expectations", ".json")
    if not files:
        return [], []
    free = {table.full_name for table in TABLES.values() if table not in audit.WRITTEN_AT_PUBLICATION}
    free |= {
        f"{user_models.SCHEMA}.{name}" for name in user_models.find_models(depot) if user_models.is_valid_name(name)
    }
    suites = []
    strays = []
    for source_file, path in files.items():
        if (table_name := path.stem.lower()) in free:
            free.remove(table_name)
            suites.append(DepotSuite(source_file, path, table_name))
        else:
            hint = suggest(table_name, free)
            strays.append(
                f"{source_file}: no table has this name, or it has a suite already. "
                + (hint if hint.startswith("Did") else "Name the file after its table, such as mart.ram.json.")
            )
    return suites, strays
