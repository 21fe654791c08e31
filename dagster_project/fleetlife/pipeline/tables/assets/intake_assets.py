"""From the inbox to the core records."""

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cache import FileCache
from fleetlife.intake.inbox import read_inbox
from fleetlife.intake.load import load
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.pipeline.tables.table_asset import table_asset
from fleetlife.warehouse.catalogue import audit, records


@table_asset(records.SHEETS, records.ROWS, group="intake", files=("inbox", "vocabulary"))
def read_spreadsheets(depot: Depot) -> tuple[pl.DataFrame, pl.LazyFrame]:
    """Archives every file in the inbox, and reads its cells as text."""
    if depot.full:
        FileCache(depot).drop_all_but([])
    return read_inbox(depot)


@table_asset(
    *(records.INTERVENTIONS, records.FLEET, records.READINGS, records.LIFE_TABLES, records.PROGRAMME),
    *(records.INSTALLATIONS, records.WEAR, records.LAST_DONE, records.FACTORS, records.REPLACED_PROGRAMME),
    *(audit.SOURCES, audit.SOURCE_COLUMNS, audit.REJECTED_ROWS, audit.READING_FLAGS),
    group="records",
    files=("vocabulary",),
)
def clean_records(sheets: pl.DataFrame, rows: pl.LazyFrame, depot: Depot) -> tuple[pl.DataFrame, ...]:
    """Finds each sheet's table, types its values, and accounts for every row."""
    vocabulary = load_vocabulary(depot.vocabulary)
    result = load(sheets, rows, depot.settings, vocabulary, depot.today, FileCache(depot))
    if not result.has_future_dates:
        depot.holds_on_later_days()
    audits = (result.sources, result.columns, result.rejected_rows, result.flagged_rows)
    return *result.records.values(), result.factors, result.replaced_programme, *audits
