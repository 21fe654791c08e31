"""Runs a table's Great Expectations suite. A failed `critical` expectation blocks publication; a `warning` does not."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from fleetlife import bundled
from fleetlife.errors import UsageError
from fleetlife.loading import loading_libraries
from fleetlife.warehouse.catalogue import TABLES, Table
from fleetlife.warehouse.checks.pandas_types import as_pandas, with_moments

_ROWS_SHOWN = 5
_NAMING_COLUMNS = ("source_file", "source_sheet", "source_row", "gearbox", "scope", "component", "asset_id")


@dataclass(frozen=True)
class Outcome:
    expectation: str
    blocking: bool
    passed: bool
    unexpected_count: int | None = None
    detail: str | None = None
    rows: tuple[int, ...] = ()
    """The positions of some offending rows."""


def tables_with_suites() -> list[Table]:
    return [TABLES[path.stem.partition(".")[2]] for path in sorted(bundled.EXPECTATIONS.glob("*.json"))]


def suite_of(table: Table) -> dict[str, Any]:
    return json.loads((bundled.EXPECTATIONS / f"{table.full_name}.json").read_text(encoding="utf-8"))


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with loading_libraries():
        import great_expectations as gx  # Takes seconds, so only where it is used.
        from great_expectations.data_context.types.base import ProgressBarsConfig
        from great_expectations.execution_engine import pandas_execution_engine

    # It would fingerprint each table twice, which takes longer than checking it.
    pandas_execution_engine.HASH_THRESHOLD = 0
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("depot")
        .add_dataframe_asset("table")
        .add_batch_definition_whole_dataframe("all")
    )


def validate_table(
    suite: dict[str, Any], table: pl.DataFrame | pl.LazyFrame, show: Callable[[Any], None] = lambda _: None
) -> list[Outcome]:
    """`show` is given Great Expectations' own result."""
    definition = _batch_definition()
    import great_expectations as gx
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    present = table.collect_schema().names()
    needed = {name for entry in suite["expectations"] for name in _columns_needed(entry["kwargs"], present)}
    checked = table.lazy().select(name for name in present if name in needed).collect()
    batch = definition.get_batch({"dataframe": as_pandas(checked, suite["expectations"])})
    entries = [
        entry | {"kwargs": with_moments(entry["kwargs"], checked.schema)}
        for entry in json.loads(json.dumps(suite["expectations"]))
    ]
    try:
        # Given to the constructor, a faulty expectation would be logged and left out.
        expectations = gx.ExpectationSuite(suite["name"])
        for entry in entries:
            expectations.expectations.append(ExpectationConfiguration(**entry).to_domain_obj())
    except Exception as error:  # It has no common class for a faulty suite.
        cause = " ".join(str(error.__cause__ or error).split())
        raise UsageError(f"Great Expectations cannot use it ({cause}). Correct that expectation.") from None
    results = batch.validate(expectations, result_format="SUMMARY")
    outcomes = [_outcome(result, table.lazy()) for result in results.results]
    show(results)
    return outcomes


def named_columns(arguments: dict[str, Any]) -> list[str]:
    single = [arguments[key] for key in ("column", "column_A", "column_B") if key in arguments]
    return [*single, *(arguments.get("column_list") or [])]


def _columns_needed(arguments: dict[str, Any], present: list[str]) -> list[str]:
    """An expectation on the whole table needs all. A row condition has several forms, so its words are searched."""
    named = named_columns(arguments)
    if not named or "column_index" in arguments or not set(named) <= set(present):
        return present
    condition = json.dumps(arguments.get("row_condition", ""), ensure_ascii=False)
    return [*named, *(name for name in present if name in condition)]


def _outcome(result: Any, table: pl.LazyFrame) -> Outcome:
    config = result.expectation_config
    arguments = ", ".join(f"{key} {value}" for key, value in config.kwargs.items() if key != "batch_id")
    description = config.description or f"{config.type} ({arguments})"
    reports = [result.exception_info or {}, *(result.exception_info or {}).values()]
    blocking = config.severity.value == "critical"
    # A crashed expectation has checked nothing, so it counts as failed, and says that it crashed.
    if crash := next((report for report in reports if hasattr(report, "get") and report.get("raised_exception")), None):
        cause = " ".join(str(crash["exception_message"]).split()).rstrip(".")
        cure = "Make its values suit the column's type."
        detail = f'The expectation "{description}" crashed ({cause}), so it has checked nothing. {cure}'
        return Outcome(description, blocking, False, detail=detail)
    rows = (result.result.get("partial_unexpected_index_list") or [])[:_ROWS_SHOWN]
    shown = [name for name in table.collect_schema() if name in _NAMING_COLUMNS or name in config.kwargs.values()]
    examples = [
        ", ".join(f"{name} {value}" for name, value in row.items() if value != "")
        for row in (table.select(shown).collect()[rows].to_dicts() if rows else [])
    ]
    if not result.success and not rows and "observed_value" in result.result:
        examples = [f'The expectation "{description}" does not hold: found {result.result["observed_value"]}.']
    return Outcome(
        description,
        blocking,
        bool(result.success),
        result.result.get("unexpected_count"),
        "; ".join(examples) or None,
        tuple(map(int, rows)),
    )
