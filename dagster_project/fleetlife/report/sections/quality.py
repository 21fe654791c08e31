"""What became of every file, sheet and row."""

from functools import partial

import polars as pl

from fleetlife.report.blocks import Cell, Listing, Panel, Row, listing, number, words
from fleetlife.report.tables import ReportTables

NOT_READ = ("error", "unrecognized")


def data_quality(tables: ReportTables) -> list[Panel]:
    sources, checks = tables["sources"], tables["checks"]
    ordered = sources.sort(
        pl.col("status").is_in(NOT_READ),
        pl.col("rows_rejected").fill_null(0),
        pl.col("warning").is_not_null(),
        descending=True,
        maintain_order=True,
    )
    outcomes = ("read", "loaded", "filtered", "duplicate", "rejected")
    files = listing(
        ordered,
        "audit.sources",
        {
            "File": place,
            "Read as": _read_as,
            **{f"Rows {name}": partial(_rows, outcome=name) for name in outcomes},
        },
    )
    checked = f"{checks['passed'].sum():,} of {checks.height:,} data checks passed before publication."
    lists = {
        "Rejected rows": row_listing(tables["rejected_rows"], "audit.rejected_rows"),
        "Rows with a remark": row_listing(tables["flagged_rows"], "audit.flagged_rows", shown=5),
        "Notes": notice_listing(tables["notices"].filter(pl.col("level") != "warning")),
    }
    return [
        Panel("Files", [checked if checks.height else None, None if files else "The inbox is empty."], listing=files),
        *(Panel(title, listing=rows) for title, rows in lists.items() if rows),
    ]


def place(row: Row) -> Cell:
    return Cell(row["source_file"], row["source_sheet"] and f"sheet “{row['source_sheet']}”")


def row_listing(rows: pl.DataFrame, source: str, shown: int = 10, most: int = 200) -> Listing | None:
    columns = {
        "File": place,
        # With no thousands mark, as the spreadsheet shows it.
        "Row": lambda row: number(row["source_row"], text=str(row["source_row"])),
        "Column": lambda row: row["column_name"] or "whole row",
        "Value": lambda row: row["value"],
        "Cause and cure": lambda row: row["reason"],
    }
    return listing(rows, source, columns, shown, most)


def notice_listing(notices: pl.DataFrame) -> Listing | None:
    columns = {"Topic": lambda row: Cell(words(row["topic"]), style="day"), "Message": lambda row: row["message"]}
    return listing(notices, "audit.notices", columns, shown=8)


def _read_as(source: Row) -> Cell:
    remarks = "\n".join(filter(None, [source["warning"], source["message"]]))
    if source["status"] == "ok":
        return Cell(words(source["kind"]), remarks, "doubt" if source["warning"] else "")
    return Cell(words(source["status"]), remarks, "bad" if source["status"] in NOT_READ else "")


def _rows(source: Row, outcome: str) -> Cell:
    count = source[f"rows_{outcome}"]
    # A file that could not be read has an unknown number of rows, not none.
    return number(None if source["status"] in NOT_READ and not count else count)
