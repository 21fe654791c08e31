"""What Dagster's UI shows of a table: its key, columns, lineage, size, first rows and a plot."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.depot import Depot
from fleetlife.report.previews.charts import CHARTS, chart_markdown
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.models.sql_syntax import Relation
from fleetlife.warehouse.storage import read_table, scan_table

REUSED = "reused"

_PREVIEW_ROWS = 5
_PREVIEW_CHARACTERS = 80
# All punctuation of ASCII, apart from an underscore within a word.
_MARKUP = re.compile(r"(?<!\w)_|_(?!\w)|[!-/:-@\[-^`{-~]")


def key_of(table: Table) -> dg.AssetKey:
    return dg.AssetKey([table.schema, table.name])


def column_schema(columns: Iterable[Sequence[str]]) -> dg.TableSchema:
    """Each column is its name, its type and perhaps its meaning."""
    return dg.TableSchema([dg.TableColumn(name, kind, "".join(meaning) or None) for name, kind, *meaning in columns])


def column_lineage(origins: Relation, key_by_name: Callable[[str], dg.AssetKey]) -> dict[str, Any]:
    known = {
        name: [dg.TableColumnDep(key_by_name(table), column) for table, column in sorted(found)]
        for name, found in origins.items()
        if found
    }
    return {"dagster/column_lineage": dg.TableColumnLineage(known)} if known else {}


def describe_table(depot: Depot, table: Table) -> dict[str, Any]:
    """As plain values, which a receipt can keep."""
    rows = scan_table(depot, table)
    first = rows.head(_PREVIEW_ROWS).collect()
    chart = chart_markdown(table.name, read_table(depot, table)) if table.name in CHARTS else None
    return {
        "dagster/row_count": first.height if first.height < _PREVIEW_ROWS else rows.select(pl.len()).collect().item(),
        "preview": _markdown(first.columns, first.rows()),
    } | ({"plot": chart} if chart else {})


def as_metadata(description: dict[str, Any]) -> dict[str, Any]:
    return {
        name: dg.MetadataValue.md(value) if isinstance(value, str) else value for name, value in description.items()
    }


def markdown_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> dg.MetadataValue:
    return dg.MetadataValue.md(_markdown(columns, rows))


def _markdown(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [map(_markdown_cell, columns), ["---"] * len(columns), *(map(_markdown_cell, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _markdown_cell(value: object) -> str:
    if value is None:
        return ""
    text = f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())
    shortened = text if len(text) <= _PREVIEW_CHARACTERS else f"{text[:_PREVIEW_CHARACTERS]}…"
    return _MARKUP.sub(r"\\\g<0>", shortened)
