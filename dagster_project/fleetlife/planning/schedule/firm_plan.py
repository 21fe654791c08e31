"""Carries the first days of the published plan into the next, so that the workshop's fortnight holds still."""

import hashlib
from datetime import date, timedelta

import polars as pl

_PART = ["asset_id", "component", "position"]
_BOOKING = [*_PART, "task", "variant", "code", "occurrence_key", "due_on", "book_by", "planned_on", "finished_on"]
_ROWS_AT_ONCE = 100_000


def digest(*parts: object) -> str:
    """A short name for frames and settings, which changes when they do."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, pl.DataFrame):
            hashed.update(_row_hashes(part))
        else:
            hashed.update(repr(part).encode())
    return hashed.hexdigest()[:16]


def _row_hashes(frame: pl.DataFrame) -> bytes:
    """The last digits are left out, as they depend on how the fits were shared out."""
    pieces = (piece.with_columns(pl.col(pl.Float64).round_sig_figs(6)) for piece in frame.iter_slices(_ROWS_AT_ONCE))
    return b"".join(piece.hash_rows().to_numpy().tobytes() for piece in pieces)


def bookings_to_keep(previous: pl.DataFrame, inputs: str, rules: str) -> pl.DataFrame:
    """With the same inputs, what the last plan itself kept, so that it comes out the same. With new rules, nothing."""
    same_inputs = pl.col("inputs_digest") == inputs
    return previous.filter(pl.col("rules_digest") == rules, pl.col("is_inherited") == same_inputs).select(_BOOKING)


def of_units(kept: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """The bookings by `unit`. That of a next occurrence goes once the work is done, which gives the task a new key.

    A plan from before there were codes knows a task by its kind and variant.
    """
    units = units.select(*_PART, "task", "variant", "code", "unit", present_key="occurrence_key")
    is_later_turn = pl.col("occurrence_key").str.contains(r"\+\d+$")
    by_code = kept.drop_nulls("code").join(units, on=[*_PART, "code"], nulls_equal=True)
    by_kind = kept.filter(pl.col("code").is_null()).join(units, on=[*_PART, "task", "variant"], nulls_equal=True)
    found = [by_code.filter((pl.col("occurrence_key") == pl.col("present_key")) | is_later_turn), by_kind]
    days = (pl.col("book_by").fill_null(pl.col("due_on")), "planned_on", "finished_on")
    return pl.concat(rows.select("unit", *days) for rows in found)


def firm_plan(
    schedule: pl.LazyFrame, kept: pl.DataFrame, inputs: str, rules: str, as_of: date, days: int
) -> pl.DataFrame:
    # One day more than the firm period, so that tomorrow's period is covered to its end.
    soon = pl.col("planned_on").is_between(as_of, as_of + timedelta(days)) & (days > 0)
    made = schedule.filter(soon, pl.col("done_within").is_null()).select(_BOOKING).collect()
    both = [kept.with_columns(is_inherited=True), made.with_columns(is_inherited=False)]
    return pl.concat(both, how="vertical_relaxed").with_columns(
        inputs_digest=pl.lit(inputs), rules_digest=pl.lit(rules)
    )
