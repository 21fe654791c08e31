"""The figures with which `fleetlife add` ends. They come from the steps of a refresh, run in memory."""

import polars as pl

from fleetlife.depot import Depot
from fleetlife.digits import amount, counted
from fleetlife.intake import guards
from fleetlife.intake.preview import OpenFile, raw_tables_of
from fleetlife.pipeline.tables.in_memory import Tables, TrialDepot
from fleetlife.settings import Settings

# The tables that name assets, each with its date.
_DATED_BY = {
    "interventions": "failed_at",
    "readings": "read_at",
    "installations": "installed_at",
    "wear": "measured_at",
    "last_done": "last_done_on",
}


def summary_of(file: OpenFile, others: list[OpenFile], depot: Depot, settings: Settings) -> list[str]:
    sheets, rows = raw_tables_of([file, *others])
    tables = Tables(TrialDepot(depot.root, given=settings), {"sheets": sheets, "rows": rows})
    return [
        *_about_trouble(tables, file.name, settings),
        _about_rows(tables, file.name),
        *_about_assets(tables, file.name),
        _about_failures(tables, bool(others)),
    ]


def _about_trouble(tables: Tables, name: str, settings: Settings) -> list[str]:
    own = tables["sources"].filter(source_file=name)
    lines = []
    if unread := own.filter(pl.col("status").is_in(["error", "unrecognized"])).height:
        lines.append(f"Warning: {unread} of the file's sheets cannot be read yet; see above.")
    if own["warning"].count():
        lines.append("Warning: the figures below may be wrong until the warnings above are settled.")
    if guards.files_over_limit(own, settings.intake).height:
        lines.append("Warning: so many rows are set aside that a refresh will not publish without --accept.")
    return lines


def _about_rows(tables: Tables, name: str) -> str:
    total = tables["sources"].filter(source_file=name).select(pl.col("^rows_.*$").sum()).row(0, named=True)
    fates = {"rejected": "set aside", "filtered": "filtered", "duplicate": "counted in other rows"}
    others = "".join(f", {total[f'rows_{fate}']:,} {words}" for fate, words in fates.items() if total[f"rows_{fate}"])
    return f"Rows: {total['rows_loaded']:,} loaded{others}"


def _about_assets(tables: Tables, name: str) -> list[str]:
    parts = [tables[table].select("source_file", "asset_id", at=moment) for table, moment in _DATED_BY.items()]
    rows = pl.concat([*parts, tables["fleet"].select("source_file", "asset_id")], how="diagonal").filter(
        source_file=name
    )
    assets = rows["asset_id"].drop_nulls().n_unique()
    moments = rows["at"].drop_nulls().dt.date()
    lines = [f"Assets: {assets:,}"] if assets else []
    return lines + ([f"Dates in this file: {moments.min()!s} to {moments.max()!s}"] if len(moments) else [])


def _about_failures(tables: Tables, has_other_files: bool) -> str:
    if tables["interventions"].is_empty():
        if tables["sources"].filter(pl.col("kind").str.contains("interventions"))["rows_read"].sum():
            return "MTBF: none yet, as no row of the log is loaded"
        return "MTBF: none yet, as the depot has no log of failures"
    fleet = tables["ram"].filter(scope="fleet").row(0, named=True)
    scope = " in the whole depot" if has_other_files else ""
    if not fleet["failures"]:
        return f"MTBF: unknown, as no failure is counted{scope}"
    # The observation follows all the files and the settings, so it can differ from this file's dates.
    period = tables["observation"].row(0, named=True)
    return (
        f"MTBF: {amount(fleet['mtbf_hours'], 'h')} ({amount(fleet['mtbf_lower_hours'])} to "
        f"{amount(fleet['mtbf_upper_hours'])}), from {counted(fleet['failures'], 'failure')}{scope}, "
        f"{period['first_day']} to {period['last_day']}"
    )
