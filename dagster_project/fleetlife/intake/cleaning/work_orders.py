"""Under one work order the newer export wins, unless the number was plainly used for another job."""

import polars as pl

from fleetlife.frames import repeated
from fleetlife.intake.cleaning.duplicates import comparable, keep_first_of_group, value_columns
from fleetlife.intake.cleaning.ledger import Ledger, Rule

# A corrected date moves by days, or by a mistyped month. Numbers that start again come back after a year.
_FARTHEST_CORRECTION_DAYS = 45
_RANK = pl.col("file_rank")


def drop_superseded(jobs: pl.DataFrame, withdrawn: pl.DataFrame, no_order: pl.Expr, ledger: Ledger) -> pl.DataFrame:
    """`withdrawn` are filtered rows: an order cancelled in a newer export no longer counts from an older one."""
    if jobs["file_rank"].n_unique() < 2 and withdrawn.is_empty():
        return jobs
    rows = pl.concat([jobs, withdrawn]).with_row_index()
    if rows["work_order"].has_nulls():
        rows = rows.drop_nulls("work_order")
    ordered = rows.filter(repeated(rows["work_order"].hash()))
    ordered = ordered.filter(_RANK.min().over("work_order") != _RANK.max().over("work_order"))
    if ordered.is_empty():
        return jobs
    is_live = pl.col("index") < jobs.height
    # Unchanged rows share the fate of their newest copy, and are otherwise left to `drop_reexports`.
    values = comparable(jobs, value_columns(jobs))
    ordered = ordered.with_columns(
        newest_copy=pl.col("index").first().over(*values, is_live),
        single_rows=pl.len().over("work_order") == _RANK.n_unique().over("work_order"),
        outranked=_RANK.max().over("work_order") > _RANK,
        day=pl.col("failed_at").dt.date(),
    )
    distinct = ordered.filter(pl.col("index") == pl.col("newest_copy"))
    older = distinct.filter(is_live, "outranked")
    corrected = _corrections(older.filter(~no_order), distinct)
    reason = (
        "a newer file has this work order for what seems another job, by its asset, component or date. "
        "Both count; remove one if it is a correction."
    )
    reused = older.join(corrected, on="newest_copy", how="anti")
    ledger.flag(reused, Rule("work_order_reused", "work_order", pl.lit(True), reason))
    grouped = ordered.join(corrected, on="newest_copy", how="left").with_columns(pl.coalesce("group", "index"))
    return keep_first_of_group(
        jobs, grouped, ledger, "superseded", "a newer export of this work order is in {}, and wins."
    )


def _corrections(older: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """For each older row that has one, the `group`: the newest row that is the same job."""
    compared = ["index", "file_rank", "work_order", "asset_id", "component", "day"]
    days_apart = (pl.col("day") - pl.col("day_newer")).dt.total_days().abs()
    same_part = (pl.col("component") == pl.col("component_newer")).fill_null(True)
    on_asset = older.join(rows.select(compared), on=["work_order", "asset_id"], suffix="_newer", nulls_equal=True)
    on_asset = on_asset.filter(
        (days_apart == 0) | (same_part & (days_apart <= _FARTHEST_CORRECTION_DAYS).fill_null(True))
    )
    # A day's campaign may cover many assets, so a changed asset is believed only of an order with one row a file.
    on_day = older.filter("single_rows").join(rows.select(compared), on=["work_order", "day"], suffix="_newer")
    pairs = pl.concat(
        found.filter(pl.col("file_rank_newer") > _RANK).select("newest_copy", "file_rank_newer", group="index_newer")
        for found in (on_asset, on_day.filter(same_part))
    )
    newest = pairs.sort("file_rank_newer", "group", descending=[True, False]).unique("newest_copy", keep="first")
    return newest.select("newest_copy", "group")
