"""Lists the rows and cells that could not be read. A bad cell costs its row only if the row needs it."""

import polars as pl

from fleetlife.intake.formats.cells import UNCALCULATED
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.text import cleaned
from fleetlife.sheet_kinds import FIELDS, INTERVALS, required_fields

CELL_BLANKED = "The row counts, with this cell blank."
PROBLEMS_SCHEMA = pl.Schema(
    {
        "source_row": pl.Int64(),
        "event": pl.Int32(),
        "field": pl.String(),
        "value": pl.String(),
        "reason": pl.String(),
        "flag": pl.String(),
    }
)
"""A problem with no `flag` sets its row aside."""

TAKEN_FOR_YES = ("affects_safety", "legal")
"""Where such a cell of a programme cannot be read, the stricter answer holds."""

# In the other kinds, every cell changes what the row says, as a life's weight does.
_KINDS_WITH_DETAILS = ("interventions", "fleet", "installations", "wear", "programme", "last_done")
_ERROR_CELL = r"^\s*#[\p{L}/0_ ¡¿]+[!?]\s*$"


def problems_in(
    rows: pl.DataFrame, name: str | None, value: pl.Expr, reason: pl.Expr, flag: str | None
) -> pl.DataFrame:
    described = rows.with_columns(field=pl.lit(name), value=value, reason=reason, flag=pl.lit(flag))
    return described.select(PROBLEMS_SCHEMA.names()).cast(PROBLEMS_SCHEMA)


def damaged_rows(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    damaged = text.filter(pl.col("damage").is_not_null(), ~pl.col("filtered"))
    if damaged.is_empty():
        return PROBLEMS_SCHEMA.to_frame()
    whole_row = pl.col("cells").list.join(draft.context.sheet.separator or " | ").str.strip_chars()
    damaged = damaged.join(draft.table.rows.select("source_row", "cells"), on="source_row")
    return problems_in(damaged, None, whole_row, pl.col("damage") + ".", None)


def bad_cells(draft: Draft, name: str) -> pl.DataFrame:
    column = draft.fields[name]
    kind = draft.table.kind
    records = draft.records
    required = required_fields(kind, draft.fields)
    if kind == "lifetimes":
        required += ["failed", "asset_id"] if draft.context.source.ages == "cumulative" else ["failed"]
    is_required = name in required
    unread = records[name].is_null() & ~records["filtered"] & (column.raw.is_not_null() | is_required)
    if not unread.any():
        return PROBLEMS_SCHEMA.to_frame()
    text = pl.col("text")
    raw = pl.col("raw")
    written = column.raw.filter(unread)
    cells = records.select("source_row", "event").filter(unread).with_columns(text=cleaned(written), raw=written)
    reason = (
        pl.when(raw == UNCALCULATED)
        .then(pl.lit("the cell is a formula with no stored result. Open the workbook in Excel, and save it again."))
        .when(raw.str.contains(_ERROR_CELL) & pl.lit(not is_required))
        .then(pl.format("the cell holds the error {}. Correct its formula.", raw))
        .when(text.is_null())
        .then(pl.lit(f"{name} is blank or an error cell, and every row needs it. Fill it in."))
        .otherwise(pl.concat_str(pl.lit('"'), text, pl.lit(f'" is not {column.expected(required=is_required)}.')))
    )
    value = pl.coalesce(text, raw)
    if is_required:
        return problems_in(cells, name, value, reason, None)
    is_error = raw.str.contains(_ERROR_CELL)
    if kind not in _KINDS_WITH_DETAILS or _places_the_row(draft, name):
        rejecting = text.is_not_null() | (raw == UNCALCULATED)
    else:
        rejecting = pl.lit(False)
    blanked = cells.filter(~rejecting, text.is_not_null() | is_error)
    fate = "The row counts, with this cell taken for yes." if name in TAKEN_FOR_YES else CELL_BLANKED
    return pl.concat(
        [
            problems_in(cells.filter(rejecting), name, value, reason, None),
            problems_in(blanked, name, value, reason + f" {fate}", "unreadable"),
        ]
    )


def _places_the_row(draft: Draft, name: str) -> bool:
    """A job of an unknown kind may be no failure, so it waits for an answer. One with no asset has only its dates."""
    if draft.table.kind == "wear":
        return name == "age" and "measured_at" not in draft.fields
    if draft.table.kind == "programme":
        return name in (*INTERVALS, "task", "rcm_class")
    if name == "commissioned_at" and draft.table.kind == "interventions":
        return "asset_id" not in draft.fields
    return FIELDS[name] == "choice" or (draft.table.kind, name) == ("interventions", "asset_id")


def warn_of_uncalculated(draft: Draft, problems: pl.DataFrame) -> None:
    if count := (problems["value"] == UNCALCULATED).sum():
        draft.warn(
            f"{count:,} cells are formulas with no stored result, as a program that cannot calculate leaves them. "
            "They are read as blank. Open the workbook in Excel or LibreOffice, and save it again."
        )
