"""What Dagster's UI shows of a table: its key, columns, lineage, size, some rows and a plot."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.depot import Depot
from fleetlife.report.previews.charts import CHARTS, chart_markdown
from fleetlife.report.previews.rows import preview_markdown, rows_markdown
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.models.sql_syntax import Relation
from fleetlife.warehouse.storage import read_table, scan_table

WAREHOUSE = dg.AssetKey("warehouse")
VERSION_TAG = "dagster/data_version"

# The entries of metadata from which the outcome of a run is read.
REUSED = "reused"
PROBLEMS = "problems"
REMARKS = "remarks"
ACCEPT = "to publish anyway"


def key_of(table: Table) -> dg.AssetKey:
    return dg.AssetKey([table.schema, table.name])


def column_schema(columns: Iterable[Sequence[str]]) -> dg.TableSchema:
    """Each column is its name, its type and perhaps some paragraphs on its meaning."""
    return dg.TableSchema([dg.TableColumn(name, kind, "\n\n".join(about) or None) for name, kind, *about in columns])


def column_lineage(origins: Relation, key_by_name: Callable[[str], dg.AssetKey]) -> dict[str, Any]:
    known = {
        name: [dg.TableColumnDep(key_by_name(table), column) for table, column in sorted(found)]
        for name, found in origins.items()
        if found
    }
    return {"dagster/column_lineage": dg.TableColumnLineage(known)} if known else {}


def origins_in_words(origins: Iterable[tuple[str, str]], key_by_name: Callable[[str], dg.AssetKey]) -> str:
    """One column's lineage as Markdown, since only the paid edition of Dagster draws it. Empty if it has none."""
    tables = [
        f"{asset_link(key_by_name(table))} ({', '.join(f'`{column}`' for _, column in columns)})"
        for table, columns in groupby(sorted(origins), itemgetter(0))
    ]
    return f"Made from {'; '.join(tables)}." if tables else ""


def asset_link(key: dg.AssetKey) -> str:
    return f"[{'.'.join(key.path)}](/assets/{key.to_user_string()})"


def describe_table(depot: Depot, table: Table) -> dict[str, Any]:
    """As plain values, which a receipt can keep."""
    rows = scan_table(depot, table)
    chart = chart_markdown(table.name, read_table(depot, table)) if table.name in CHARTS else None
    return {
        "dagster/row_count": rows.select(pl.len()).collect().item(),
        "preview": preview_markdown(table, rows),
    } | ({"plot": chart} if chart else {})


def as_metadata(description: dict[str, Any]) -> dict[str, Any]:
    return {
        name: dg.MetadataValue.md(value) if isinstance(value, str) else value for name, value in description.items()
    }


def markdown_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> dg.MetadataValue:
    return dg.MetadataValue.md(rows_markdown(columns, rows))


def told(log: dg.DagsterLogManager, name: str, messages: Sequence[str]) -> dict[str, str]:
    """Puts the messages into the run's log as warnings, and returns them as one entry of metadata, if there are any."""
    for message in messages:
        log.warning(message)
    return {name: "\n".join(messages)} if messages else {}
