"""Carries the first days of the published plan into the next, so that the workshop's fortnight holds still."""

import hashlib
from datetime import date, timedelta

import polars as pl

from fleetlife.planning.schedule.occurrences import TASK_KEY

_BOOKING = [*TASK_KEY, "due_on", "planned_on", "finished_on"]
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


def firm_plan(
    schedule: pl.LazyFrame, kept: pl.DataFrame, inputs: str, rules: str, as_of: date, days: int
) -> pl.DataFrame:
    # One day more than the firm period, so that tomorrow's period is covered to its end.
    soon = pl.col("planned_on").is_between(as_of, as_of + timedelta(days)) & (days > 0)
    made = schedule.filter(soon, pl.col("planned_on") == pl.col("finished_on")).select(_BOOKING).collect()
    both = [kept.with_columns(is_inherited=True), made.with_columns(is_inherited=False)]
    return pl.concat(both, how="vertical_relaxed").with_columns(
        inputs_digest=pl.lit(inputs), rules_digest=pl.lit(rules)
    )
