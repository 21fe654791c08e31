"""The repair time is time on the clock. Labour hours are more than that wherever several people work at once."""

import polars as pl

from fleetlife.digits import counted
from fleetlife.errors import UnreadableError
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.sample import Shape
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.job_sheets import IS_FAILURE, elapsed_hours
from fleetlife.intake.values.dates import has_time
from fleetlife.intake.values.typed_fields import FieldColumn
from fleetlife.intake.values.vocabulary import Tier

_REPAIR, _RETURNED = pl.col("repair_hours"), pl.col("returned_at")
_BARE_WORDS = {"work_starts": "starts", "work_ends": "ends"}


def settle_repair_times(draft: Draft) -> None:
    stated = draft.column_of("repair_hours")
    if not draft.records["repair_hours"].count():
        work_hours, span = _work_hours(draft)
        draft.records = draft.records.with_columns(repair_hours=work_hours)
        if draft.records["repair_hours"].count():
            draft.notes.append(f"The repair time was taken {span}.")
    elif stated and draft.context.vocabulary.mentions(stated.folded, "labour"):
        _limit_labour(draft, stated, _work_hours(draft, is_named_loosely=True)[0])


def _work_hours(draft: Draft, *, is_named_loosely: bool = False) -> tuple[pl.Expr, str]:
    """From the start of the work to its end, with those two headers. A later return to service is not that end.

    Beside labour hours, a bare "Start" and "End" are those of the work too.
    """
    vocabulary, sample = draft.context.vocabulary, draft.table.sample
    unknown = pl.lit(None, pl.Float64), ""

    def names(column: SheetColumn, word_list: str) -> bool:
        if vocabulary.mentions(column.folded, word_list):
            return "planned" not in sample.cues(column)
        words = vocabulary.subject_of_moment(column.folded)
        return is_named_loosely and len(words) == 1 and words <= vocabulary.words[_BARE_WORDS[word_list]]

    def spare(word_list: str, shape: Shape) -> SheetColumn | None:
        columns = [*draft.unused(), *filter(None, [draft.column_of("failed_time")])]
        named = [column for column in columns if names(column, word_list) and sample.shape(column) == shape]
        return named[0] if len(named) == 1 else None

    def read(column: SheetColumn, like: str) -> pl.Expr:
        if column == draft.column_of(like):
            return pl.col(like)
        return pl.lit(FieldColumn(like, draft.cells(column, draft.records), None, draft.context).parse())

    started = draft.column_of("repair_started_at") or spare("work_starts", "dates")
    returned = draft.column_of("returned_at")
    ended = returned if returned and names(returned, "work_ends") else spare("work_ends", "dates")
    if started and ended:
        try:
            hours = _hours_between(read(started, "repair_started_at"), read(ended, "returned_at"), draft)
        except UnreadableError as error:
            draft.warn(f'The repair time was not taken from "{started.header}" and "{ended.header}": {error}.')
            return unknown
    elif (started := spare("work_starts", "times")) and (ended := spare("work_ends", "times")):
        # With no dates of its own, work from 22:00 to 00:30 ends on the next day.
        on_clock = (read(ended, "returned_time") - read(started, "repair_started_time")).dt.total_seconds() / 3600
        hours = pl.when(on_clock != 0).then(on_clock % 24)
    else:
        return unknown
    if draft.records.select(hours.count()).item():
        draft.table.header.match.confirming.extend(column for column in (started, ended) if column in draft.unused())
    return hours, f'from "{started.header}" to "{ended.header}"'


def _hours_between(start: pl.Expr, end: pl.Expr, draft: Draft) -> pl.Expr:
    """Where both ends have a time of day."""
    timed = has_time(start) | has_time(end)
    same_precision = has_time(start).any() & has_time(end).any()
    hours = elapsed_hours(start, end, draft.context.settings.observation.time_zone)
    return pl.when(timed & same_precision & (hours > 0)).then(hours)


def _limit_labour(draft: Draft, column: SheetColumn, work_hours: pl.Expr) -> None:
    """Both are upper limits of the time spent: a crew shortens it, and an order may stay open overnight.

    Planned work keeps its labour, which is what the schedule books. It does not count in MTTR.
    """
    stop_hours = pl.coalesce(
        work_hours,
        _hours_between(pl.col("repair_started_at"), _RETURNED, draft),
        _hours_between(pl.col("failed_at"), _RETURNED, draft),
        pl.when(pl.col("downtime_hours") > 0).then("downtime_hours"),
    )
    is_unfilled = _REPAIR.fill_null(0) == 0
    limited = pl.when(is_unfilled).then(pl.coalesce(work_hours, _REPAIR)).otherwise(_REPAIR.clip(None, stop_hours))
    counts = IS_FAILURE & ~pl.col("filtered") & ~is_unfilled
    shortened, untimed = draft.records.select(
        shortened=(counts & (stop_hours < _REPAIR)).sum(), untimed=(counts & work_hours.is_null()).sum()
    ).row(0)
    draft.records = draft.records.with_columns(repair_hours=pl.when(IS_FAILURE).then(limited).otherwise(_REPAIR))
    if shortened:
        draft.notes.append(
            f'In {counted(shortened, "failure")}, the labour in "{column.header}" exceeds the time that passed, '
            "so that time is the repair time."
        )
    if untimed and column.tier > Tier.DEPOT:
        reference = draft.reference(column)
        options = [
            source_option("Yes: one person mostly works alone", columns={"repair_hours": reference}),
            source_option("No: they are the hours of a whole crew", unused=[reference]),
        ]
        draft.warn(
            f'"{column.header}" is read as the repair time of {counted(untimed, "failure")} with no start and end of '
            "the work. If it adds up the hours of a crew, MTTR is too long. Add columns Repair start and Repair end. "
            f"Or, under [[source]], accept it with columns = {{ repair_hours = {in_quotes(reference)} }}, or set "
            f"unused = [{in_quotes(reference)}].",
            Question(f'Is "{column.header}" the time that the repair took?', options),
        )
