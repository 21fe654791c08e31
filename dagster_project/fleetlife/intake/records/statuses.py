"""Filters the jobs whose status says that they never took place, and reports the statuses that leave it open."""

import polars as pl

from fleetlife.digits import counted
from fleetlife.intake.layout.other_columns import status_columns
from fleetlife.intake.questions import in_quotes, quoted
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.text import any_of, clean, fold, name_key, on_distinct
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import JOB_DURATIONS

_SAYS, _STATUS, _IS_PLANNED = pl.col("says"), pl.col("status"), pl.col("is_planned")
# In "Can be closed" and "CAN bus", the word is not Maximo's code.
_CAN_IN_A_PHRASE = r"\bcan (?:be|not|bus)\b"


def without_jobs_never_done(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    """Marks as `filtered` the cancelled jobs, and the planned ones that have not begun."""
    if "status" not in text.columns:
        return text
    rows = text.with_columns(
        says=on_distinct(text["status"], lambda status: _meaning(status, draft.context.vocabulary)),
        is_planned=_is_planned(draft, text),
        counts=pl.col("damage").is_null() & ~pl.col("filtered"),
    )
    never_done = pl.col("counts") & ((_SAYS == "cancelled") | ((_SAYS == "not_started") & _IS_PLANNED))
    is_dropped = rows.select(never_done.fill_null(False)).to_series()
    if is_dropped.any():
        draft.notes.append(
            f"Jobs that were cancelled, or planned and not begun, were filtered: {_listed(rows.filter(is_dropped))}. "
            "To choose the statuses yourself, set keep under [[source]]."
        )
        hours = [pl.col(name).str.contains("[1-9]") for name in JOB_DURATIONS if name in text]
        stopped = rows.filter(is_dropped).filter(~_IS_PLANNED, pl.any_horizontal(False, *hours))
        _warn(draft, stopped, "failure", "Left out as cancelled, though a downtime or a repair time is given")
    # Where all the rows share one unknown status, it tells none of them apart.
    is_unknown = (_SAYS == "unknown") & _IS_PLANNED & (_STATUS.first() != _STATUS).any()
    doubtful = rows.select(
        "source_row", "status", is_in_doubt=pl.col("counts") & ((_SAYS == "unsure_statuses") | is_unknown)
    )
    _warn(draft, doubtful.filter("is_in_doubt"), "job", "Counted as done, though the status does not say so")
    return text.with_columns(pl.col("filtered") | is_dropped)


def _is_planned(draft: Draft, text: pl.DataFrame) -> pl.Series:
    if "kind" not in text.columns:
        return pl.repeat(False, text.height, eager=True)
    planned = [key for key, kind in draft.context.meanings("kind").items() if kind != "corrective"]
    return on_distinct(text["kind"], lambda kind: name_key(clean(kind)).is_in(planned)).fill_null(False)


def _meaning(status: pl.Expr, vocabulary: Vocabulary) -> pl.Expr:
    """The list of words that the status belongs to, or "unknown". SAP gives several statuses in one cell."""

    def word_of(word_list: str) -> str:
        return rf"\b{any_of(vocabulary.words[word_list])}\b"

    written = fold(clean(status.str.replace_all("_", " ", literal=True).str.strip_chars(", ")))
    negation = rf"{word_of('negations')} (?:yet )?"
    affirmed = written.str.replace_all(rf"{negation}\w+|{_CAN_IN_A_PHRASE}", "")
    first_that_fits = ("cancelled", "unsure_statuses", "begun", "not_started")
    return pl.coalesce(
        *(pl.when(affirmed.str.contains(word_of(name))).then(pl.lit(name)) for name in first_that_fits),
        pl.when(written.str.contains(negation + word_of("begun"))).then(pl.lit("not_started")),
        pl.when(written.is_not_null()).then(pl.lit("unknown")),
    )


def _warn(draft: Draft, rows: pl.DataFrame, noun: str, fate: str) -> None:
    if rows.is_empty():
        return
    columns = status_columns(draft.table, draft.context.source, draft.context.vocabulary)
    header = in_quotes(draft.reference(columns[0]))
    draft.warn(
        f"{fate}: {counted(rows.height, noun)} marked {_listed(rows)}, the first in row {rows['source_row'][0]}. "
        f'Under [[source]], list the statuses that count with keep = {{ {header} = ["..."] }}.'
    )


def _listed(rows: pl.DataFrame) -> str:
    return quoted(rows["status"].unique().str.strip_chars(", ").unique().sort())
