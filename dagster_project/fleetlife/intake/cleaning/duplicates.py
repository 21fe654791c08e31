"""Counts each event once: re-exports, completed copies, and one row per spare part.

Records carry `file_rank`, which is highest for the newest file, and come newest file first.
"""

import polars as pl

from fleetlife.frames import suspects
from fleetlife.intake.cleaning.ledger import RECORD, SHEET, Ledger, Rule

_BOOKKEEPING = (*RECORD, "file_rank")
_JOB_IDENTITY = ["asset_id", "failed_at", "component", "position"]
_STAY_IDENTITY = ["serial", "installed_at", "asset_id", "position"]


def value_columns(records: pl.DataFrame) -> list[str]:
    return [name for name in records.columns if name not in _BOOKKEEPING]


def comparable(records: pl.DataFrame, names: list[str]) -> list[pl.Expr]:
    """Formats round differently, so numbers are compared to seven digits."""
    return [pl.col(name).round_sig_figs(7) if records.schema[name].is_float() else pl.col(name) for name in names]


def _copies(records: pl.DataFrame) -> pl.DataFrame:
    fields = ["asset_id", "failed_at"] if "failed_at" in records.columns else value_columns(records)
    return suspects(records, comparable(records, fields))


def _group_number(keys: list[pl.Expr] | list[str]) -> pl.Expr:
    """The `index` of the first row with the same keys."""
    return pl.col("index").first().over(keys)


def keep_first_of_group(
    records: pl.DataFrame, grouped: pl.DataFrame, ledger: Ledger, flag: str, reason: str, *, fill: bool = False
) -> pl.DataFrame:
    """`grouped` are some rows of `records`, each with the `index` of the row that counts for it in `group`.

    The others go. With `fill`, the row that stays takes its values from `grouped`, and its blanks from those that go.
    """
    goes = pl.col("index") != pl.col("group")
    going = grouped.filter(goes)
    if going.is_empty():
        return records
    places = grouped.select(group="index", **{f"kept_{name}": name for name in (*SHEET, "source_row")})
    sheet = pl.when(pl.col("kept_source_sheet") != "").then(pl.format(', sheet "{}"', "kept_source_sheet"))
    where = pl.format("{}{}, row {}", "kept_source_file", sheet.fill_null(""), "kept_source_row")
    ledger.drop_duplicates(going.join(places, on="group"), Rule(flag, None, pl.lit(True), reason, (where,)))
    if fill:
        fields = value_columns(records)
        merged = grouped.filter(pl.col("group").is_in(going["group"].implode())).sort("index")
        filled = merged.group_by("group").agg(pl.col(fields).first(ignore_nulls=True))
        records = records.with_columns(records[name].clone().scatter(filled["group"], filled[name]) for name in fields)
    return records.filter(pl.repeat(True, records.height, eager=True).scatter(going["index"], False))


def drop_reexports(records: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A row repeated across files counts once. Twice in each of two files, it counts twice."""
    if records["file_rank"].n_unique() < 2:
        return records
    grouped = (
        _copies(records)
        .with_columns(group=_group_number(comparable(records, value_columns(records))))
        .with_columns(group=_same_in_each_file(["group"]))
    )
    return keep_first_of_group(records, grouped, ledger, "duplicate", "the same row is in {}, and counts once.")


def _same_in_each_file(keys: list[str]) -> pl.Expr:
    """Groups the first row with those keys in each file, then the second in each, and so on."""
    occurrence = pl.col("index").cum_count().over(*keys, "file_rank")
    return _group_number([*map(pl.col, keys), occurrence])


def keep_newest_stay(stays: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A stay that was open in last month's export, and has ended in this month's, is one stay."""
    if stays["file_rank"].n_unique() < 2:
        return stays
    grouped = suspects(stays, _STAY_IDENTITY).with_columns(group=_same_in_each_file(_STAY_IDENTITY))
    return keep_first_of_group(stays, grouped, ledger, "duplicate", "the stay is also in {}, which wins.", fill=True)


def merge_completed(jobs: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """The same job in two files, where one has filled in what the other left blank, counts once."""
    if jobs["file_rank"].n_unique() < 2:
        return jobs
    rank = pl.col("file_rank")
    shared = _copies(jobs).filter(rank.min().over(_JOB_IDENTITY) != rank.max().over(_JOB_IDENTITY))
    if shared.is_empty():
        return jobs
    shared = shared.with_columns(group=_same_in_each_file(_JOB_IDENTITY))
    values = comparable(jobs, value_columns(jobs))
    agrees = pl.all_horizontal(value.drop_nulls().n_unique().over("group") <= 1 for value in values)
    shared = shared.with_columns(agrees=agrees, orders=pl.col("work_order").drop_nulls().n_unique().over("group"))
    doubt = (
        "another file has a job on the same asset, part and date, with other details. Both count; "
        "remove one if they are the same."
    )
    ledger.flag(shared, Rule("possible_duplicate", "failed_at", ~pl.col("agrees") & (pl.col("orders") < 2), doubt))
    reason = "the same job is in {}, and counts once."
    return keep_first_of_group(jobs, shared.filter("agrees"), ledger, "duplicate", reason, fill=True)


def flag_vaguer_copies(jobs: pl.DataFrame, ledger: Ledger) -> None:
    """A job that another file or sheet may hold too, there with no time of day, component or position."""
    if jobs["file_rank"].n_unique() < 2 and jobs["source_sheet"].min() == jobs["source_sheet"].max():
        return
    on_day = ["asset_id", "day"]
    details = ["component", "position", "kind", "work_order"]
    days = jobs.select(
        *RECORD,
        "asset_id",
        "failed_at",
        *details,
        day=pl.col("failed_at").dt.date(),
        sheet=pl.struct("file_rank", "source_sheet").hash(),
    )
    sheets = days.group_by("day").agg(several=pl.col("sheet").min() != pl.col("sheet").max())
    days = suspects(days.filter(pl.col("day").is_in(sheets.filter("several")["day"].implode())), on_day)
    others = days.select(*on_day, "sheet", "failed_at", *details).unique()
    moment, other_moment = pl.col("failed_at"), pl.col("failed_at_other")
    alike = days.join(others, on=on_day, suffix="_other").filter(
        pl.col("sheet") != pl.col("sheet_other"),
        (moment == other_moment) | (pl.min_horizontal(moment, other_moment) == pl.col("day").cast(pl.Datetime("us"))),
        *((pl.col(name) == pl.col(f"{name}_other")).fill_null(True) for name in details),
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_other")) for name in _JOB_IDENTITY[1:]),
    )
    reason = (
        "another file or sheet has a job on the same asset and day, and one of the two lacks its time, component or "
        "position. Both count; remove one if they are the same."
    )
    ledger.flag(alike.unique(RECORD), Rule("possible_duplicate", "failed_at", pl.lit(True), reason))


def merge_same_event(jobs: pl.DataFrame, fields: list[str], no_order: pl.Expr, ledger: Ledger) -> pl.DataFrame:
    """Merge the rows of one file that agree in `fields`. Rows with all of those blank stay apart.

    So do rows with no work order, unless the date is compared too: an asset and a component alone make no one job.
    """
    telling = ["work_order"] if "work_order" in fields and "failed_at" not in fields else fields
    blanks = (pl.col(name).is_null() | (no_order if name == "work_order" else False) for name in telling)
    all_blank = pl.when(pl.all_horizontal(blanks)).then("index")
    grouped = jobs.with_row_index().with_columns(
        group=_group_number([pl.col("file_rank"), all_blank, *comparable(jobs, fields)])
    )
    # Exports either repeat the job's cost on each row, or price each part.
    cost = pl.col("cost")
    priced_by_part = cost.drop_nulls().n_unique().over("group") > 1
    grouped = grouped.with_columns(cost=pl.when(priced_by_part).then(cost.sum().over("group")).otherwise(cost))
    # A failure counts, even if planned work on the same order is listed before it.
    has_failure = (pl.col("kind") == "corrective").any().over("group")
    grouped = grouped.with_columns(kind=pl.when(has_failure).then(pl.lit("corrective")).otherwise("kind"))
    grouped = _from_first_start_to_last_return(grouped)
    if grouped["task_code"].count():
        codes = pl.col("task_code").drop_nulls().unique(maintain_order=True).str.join("; ").replace("", None)
        grouped = grouped.with_columns(codes.over("group"))
    return keep_first_of_group(jobs, grouped, ledger, "merged", "same_event merges it into {}.", fill=True)


def _from_first_start_to_last_return(grouped: pl.DataFrame) -> pl.DataFrame:
    """Rows that start apart are the job's stages, whose work adds up.

    Rows that start together repeat its hours if they all agree, and otherwise each gives one worker's or operation's.
    """
    start, returned, stated = pl.col("failed_at"), pl.col("returned_at"), pl.col("downtime_hours")
    has_stages = start.n_unique().over("group") > 1
    stated_end = start + pl.duration(seconds=(stated * 3600).round().cast(pl.Int64))
    span_hours = (pl.coalesce(stated_end, returned).max() - start.min()).over("group").dt.total_seconds() / 3600
    is_by_line = pl.col("repair_hours").drop_nulls().n_unique().over("group", "failed_at") > 1
    stage = pl.struct("group", "failed_at", "repair_started_at", "repair_hours").is_first_distinct() | is_by_line
    work = pl.col("repair_hours").filter(pl.col("is_new_stage"))
    return grouped.with_columns(is_new_stage=stage).with_columns(
        pl.col("failed_at", "repair_started_at").min().over("group"),
        returned.max().over("group"),
        downtime_hours=pl.when(has_stages & (stated.count().over("group") > 0))
        .then(span_hours)
        .otherwise(stated.max().over("group")),
        repair_hours=pl.when((has_stages | is_by_line) & (work.count().over("group") > 0))
        .then(work.sum().over("group"))
        .otherwise("repair_hours"),
    )


def flag_identical(records: pl.DataFrame, ledger: Ledger) -> None:
    again = ~pl.struct("file_rank", *value_columns(records)).is_first_distinct()
    reason = (
        "an earlier row of the file has the same values. Both count; to merge them, set same_event under [[source]]."
    )
    ledger.flag(_copies(records), Rule("identical_row", None, again, reason))


def keep_newest_entry(register: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """One row per asset: from the newest file that lists it. Rows of that file that disagree are set aside."""
    versions = pl.struct(value_columns(register)).n_unique().over("asset_id", "file_rank")
    conflict = "the register lists asset {} more than once, with different details. Keep one row."
    register = ledger.reject(register, Rule("conflict", "asset_id", versions > 1, conflict, (pl.col("asset_id"),)))
    grouped = register.with_row_index().with_columns(group=_group_number(["asset_id"]))
    return keep_first_of_group(
        register, grouped, ledger, "duplicate", "the asset is also listed in {}, which wins.", fill=True
    )
