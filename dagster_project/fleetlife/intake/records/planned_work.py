"""Doubts about planned work: that it is counted as failures, or as done when it is not."""

from pathlib import PurePosixPath

import polars as pl

from fleetlife.digits import counted
from fleetlife.intake.layout.other_columns import status_columns
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.text import fold, name_key, on_strings, singulars
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.sheet_kinds import CHOICES

_DESCRIPTIONS_TRIED = 200
# A few failures are always "found during preventive maintenance".
_NOTABLE_SHARE = 0.1


def doubt_unmarked(draft: Draft) -> None:
    """With no column for the kind, every job is a failure, even in a sheet that is called "Preventive"."""
    if "kind" in draft.fields or "kind" in draft.context.source.columns or draft.context.source.keep:
        return
    if sign := _sign_of_planned_work(draft):
        options = [source_option(f"All are {kind}", defaults={"kind": kind}) for kind in CHOICES["kind"]]
        draft.warn(
            f"Every job counts as a failure, though {sign} speaks of planned work. Add a column for the kind of job, "
            'or if all are of one kind, set defaults = { kind = "preventive" } or "corrective" under [[source]].',
            Question("No column gives the kind of job. What are the jobs of this sheet?", options),
        )


def _sign_of_planned_work(draft: Draft) -> str | None:
    context = draft.context
    vocabulary, sample = context.vocabulary, draft.table.sample
    planned = {key for key, kind in context.meanings("kind").items() if kind != "corrective"}
    planned -= set(on_strings(sorted(vocabulary.words["unsure_kinds"]), name_key))

    def is_cued(folded: str) -> bool:
        return "is_planned" in vocabulary.cues_in(folded) and not vocabulary.mentions(folded, "negations")

    names = [("the title", title) for title in draft.table.titles]
    names.append(("the sheet's name", context.sheet.name))
    if not context.sheet.name or len(context.sheets_of(None)) == 1:
        names.append(("the file's name", PurePosixPath(context.source_file).stem))
    for place, name in names:
        (folded,), (key,) = on_strings([name], fold), on_strings([name], name_key)
        if is_cued(folded) or planned.intersection(singulars(key.strip("0123456789-"))):
            return f'{place} "{name}"'
    for column in draft.unused():
        if is_cued(column.folded) and sample.share_among(column, ["0", "1"]) == 1 and sample.share_among(column, ["1"]):
            return f'the column "{column.header}"'
    if described := draft.column_of("description"):
        texts = on_strings(sample.text(described).drop_nulls().head(_DESCRIPTIONS_TRIED), fold)
        if sum(map(is_cued, texts)) > _NOTABLE_SHARE * len(texts):
            return f'the column "{described.header}" often'
    return None


def doubt_unfinished(draft: Draft) -> None:
    """With no status, an open order shows only by its blank date of completion. It must renew no part unnoticed."""
    returned = draft.column_of("returned_at")
    if returned is None or returned.tier == Tier.SETTINGS or "kind" not in draft.fields:
        return
    if status_columns(draft.table, draft.context.source, draft.context.vocabulary):
        return
    signs_of_work = pl.col("returned_at", "repair_started_at", "repair_hours", "downtime_hours")
    planned = draft.records.select(
        "source_row", "filtered", "kind", is_open=pl.all_horizontal(signs_of_work.is_null())
    ).filter(~pl.col("filtered"), pl.col("kind") != "corrective")
    rows = planned.filter("is_open")["source_row"]
    if 0 < len(rows) <= planned.height / 2:
        header = in_quotes(draft.reference(returned))
        draft.warn(
            f'"{returned.header}" is blank in {counted(len(rows), "planned job")}, first in row {rows[0]}, and each '
            "counts as done. Fill it in, or add a column Status that says which are open. If they were all done, set "
            f"columns = {{ returned_at = {header} }} under [[source]]."
        )
