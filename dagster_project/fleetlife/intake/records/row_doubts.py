"""Doubts about the rows of a log: which are failures, which are one job, and which assets they mean."""

import glob

import polars as pl

from fleetlife.digits import counted
from fleetlife.frames import suspects
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import Option, Question, in_quotes, quoted, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.job_sheets import IS_FAILURE, has_no_real_order
from fleetlife.intake.text import fold, name_key, name_keys, on_strings
from fleetlife.sheet_kinds import CHOICES

# More different values than this are no categories, and could not be offered as a list.
_MOST_CATEGORIES = 40
# Where assets are numbered from 0, many rows have ids below this.
_LOW_NUMBER = 100
_FEW_SHARE = 0.05
_FEWEST_REPEATS = 3
_SAME_JOB = ("asset_id", "failed_at", "component", "position", "failure_mode", "downtime_hours")
# In a column that counts failures, 1 is common. In one that numbers them, it is not.
_ONES_IN_A_COUNT = 0.25

ZERO_ID_WARNING = (
    'Some rows name the asset "0", which is unlike the other ids, and it counts as one. If it means unknown, '
    'set missing = { asset_id = ["0"] } under [[source]]; if it is real, set missing = { asset_id = [] }.'
)


def doubt_kinds_of_job(draft: Draft) -> None:
    if "kind" not in draft.fields:
        return
    vocabulary, synonyms = draft.context.vocabulary, draft.context.settings.synonyms.get("kind", {})
    written = draft.records.select("kind", "filtered", "failed_at", word=draft.fields["kind"].text).filter(
        ~pl.col("filtered")
    )
    words = written.drop_nulls("word").group_by("word", "kind").len().sort("len", "word", descending=[True, False])
    unsure = set(on_strings(vocabulary.words["unsure_kinds"], name_key)) - vocabulary.depot_keys("kind", synonyms)
    read = words.filter(name_key(pl.col("word")).is_in(list(unsure))).sort("word")
    if read.height:
        said = ", ".join(f'"{word}" as {kind}' for word, kind, _ in read.rows())
        meanings = dict(read.group_by("kind", maintain_order=True).agg("word").rows())
        draft.warn(
            f"Depots use some kinds of job in different ways. Read here: {said}. "
            "Confirm or correct that under [synonyms.kind].",
            Question(f"Is it right to read {said}?", [Option("Yes", {"synonyms": {"kind": meanings}})]),
        )
    blanks = written.filter(pl.col("failed_at").is_not_null())["word"].null_count()
    if blanks and words["kind"].n_unique() > 1 and "corrective" in words["kind"]:
        options = [source_option(kind.capitalize(), defaults={"kind": kind}) for kind in CHOICES["kind"]]
        draft.warn(
            f"The kind is blank in {counted(blanks, 'job')}, and each counts as a failure. Fill "
            'it in, or set defaults = { kind = "corrective" } or another kind under [[source]].',
            Question("What is a job whose kind is blank?", options),
        )
    unknown = words.filter(pl.col("kind").is_null()).select("word", "len")
    if unknown.height:
        draft.warn(
            f"{unknown['len'].sum():,} rows are set aside, as their kinds of job are not known: "
            f"{quoted(unknown['word'])}. List each under [synonyms.kind].",
            _which_kinds(draft, unknown.head(_MOST_CATEGORIES).rows()),
        )


def _which_kinds(draft: Draft, counts: list[tuple[str, int]], source: dict[str, object] | None = None) -> Question:
    def meaning(word: str, kind: str) -> dict[str, object]:
        return {"synonyms": {"kind": {kind: [word]}}} | ({"source": source} if source else {})

    renewing = [
        Option(f'"{word}"', meaning(word, "preventive"), rows=rows, otherwise=meaning(word, "servicing"))
        for word, rows in counts
    ]
    failing = [
        Option(f'"{word}"', meaning(word, "corrective"), _says(draft, word) == "is_failure", rows)
        for word, rows in counts
    ]
    follow_up = Question(
        "Which of the others renew the part? The rest count as servicing.", renewing, takes_several=True
    )
    text = "Which of these kinds of job are failures?"
    return Question(text, failing, takes_several=True, follow_up=follow_up, holds_rows_back=source is None)


def _says(draft: Draft, value: str) -> str | None:
    """ "Unplanned maintenance" is a failure, and "no fault found" is none."""
    vocabulary, (folded,) = draft.context.vocabulary, on_strings([value], fold)
    order = ["is_failure", "is_no_failure"]
    if vocabulary.mentions(folded, "negations"):
        order.reverse()
    return next((cue for cue in order if cue in vocabulary.cues_in(folded)), None)


def doubt_categories(draft: Draft) -> bool:
    """A log of incidents or alarms has rows that are no failures. Returns whether it asks which are."""
    sample = draft.table.sample
    if "kind" in draft.fields or draft.context.source.keep:
        return False
    kinds = list(draft.context.vocabulary.meanings("kind", {}))
    for column in draft.unused():
        if sample.shape(column) not in ("words", "codes"):
            continue
        if not 1 < sample.text(column).drop_nulls().n_unique() <= _MOST_CATEGORIES:
            continue
        cells = draft.cells(column, draft.kept).fill_null("").to_frame("value")
        counts = cells.group_by("value").len().sort("len", "value", descending=[True, False]).rows()
        says = {value: _says(draft, value) for value, _ in counts[: 2 * _MOST_CATEGORIES]}
        cues = sample.cues(column)
        sound = on_strings([value for value, said in says.items() if said == "is_no_failure"], name_key)
        if sample.share_among(column, kinds) >= 1 / 2 and set(sound) <= set(kinds):
            continue  # it is offered as the kind of job, which keeps the planned work
        if {"is_failure", "is_no_failure"} <= set(says.values()) and ("category" in cues or "unrelated" not in cues):
            _ask_which_categories(draft, column, counts, says)
            return True
        if "kind" in cues and not cues & {"asset", "unrelated", "failure", "spare", "component", "meter"}:
            named = [(value, rows) for value, rows in counts if value]
            draft.warn(
                f'Column "{column.header}" names no known kind of job, so every job counts as a failure. If it tells '
                f"planned work apart, set columns = {{ kind = {in_quotes(draft.reference(column))} }} and list its "
                "values under [synonyms.kind]; if not, list it in unused under [[source]].",
                _which_kinds(draft, named, {"columns": {"kind": draft.reference(column)}}),
            )
            return True
    return False


def _ask_which_categories(
    draft: Draft, column: SheetColumn, counts: list[tuple[str, int]], says: dict[str, str | None]
) -> None:
    reference = draft.reference(column)
    options = [
        Option(
            f'"{value}"' if value else "(blank)",
            {"source": {"kind": "interventions", "keep": {reference: [glob.escape(value)]}}},
            says.get(value) == "is_failure",
            rows,
        )
        for value, rows in counts
    ]
    others, unknown = (
        sum(rows for value, rows in counts if says.get(value) == said) for said in ("is_no_failure", None)
    )
    failing = [value for value in says if says[value] == "is_failure"]
    draft.warn(
        f'Every row counts as a failure, though column "{column.header}" has values that sound like none. '
        f"To count only some, set keep = {{ {in_quotes(reference)} = [{in_quotes(failing[0])}] }} or the like under "
        "[[source]]; to count all, list the column in unused.",
        Question(
            f'Which values of "{column.header}" are failures? Other rows will be left out.',
            options,
            is_clear=others > unknown,
            takes_several=True,
        ),
    )


def doubt_asset_zero(draft: Draft) -> None:
    """0 is typed where the vehicle is not known, but some fleets are numbered from it."""
    column, source = draft.column_of("asset_id"), draft.context.source
    if column is None or source.missing.keys() & {"asset_id", column.header}:
        return
    ids = draft.kept["asset_id"].drop_nulls().value_counts().rename({"asset_id": "id"})
    number = pl.col("id").cast(pl.Int64, strict=False)
    rows = pl.col("count")
    zeros, low, total = ids.select(
        zeros=rows.filter(number == 0).sum(), low=rows.filter(number.is_between(1, _LOW_NUMBER)).sum(), total=rows.sum()
    ).row(0)
    if zeros and low < _FEW_SHARE * (total - zeros):
        options = [
            source_option("No: it means that the asset is not known", is_proposed=True, missing={"asset_id": ["0"]}),
            source_option("Yes", missing={"asset_id": []}),
        ]
        draft.warn(
            ZERO_ID_WARNING,
            Question(f'Is "0" in column "{column.header}" a real asset?', options, is_clear=True),
        )


def doubt_ids_across_sites(draft: Draft) -> None:
    """Each depot may number its own vehicles from 1."""
    asset, sample = draft.column_of("asset_id"), draft.table.sample
    if asset is None or "asset_id" in draft.context.source.join:
        return
    for column in draft.unused():
        if "site" not in draft.context.vocabulary.fields_named_by(column.folded):
            continue
        pairs = pl.DataFrame({"id": draft.kept["asset_id"], "site": name_keys(draft.cells(column, draft.kept))})
        sites = pairs.drop_nulls().unique().group_by("id").len()["len"]
        if (shared := int((sites > 1).sum())) < max(len(sites) / 4, 2):
            continue
        parts = [draft.reference(column), draft.reference(asset)]
        options = [
            source_option(f"Different assets, told apart by {sample.described(column)}", join={"asset_id": parts}),
            source_option("One asset, which is worked on at several sites", unused=parts[:1]),
        ]
        draft.warn(
            f'{shared:,} of {len(sites):,} ids appear under more than one "{column.header}", and each counts as one '
            f"asset. If they are different assets, MTBF is understated: set join = {{ asset_id = "
            f"[{', '.join(map(in_quotes, parts))}] }} under [[source]]. If not, list the column in unused.",
            Question(f'The same "{asset.header}" appears under several of "{column.header}". What is it?', options),
        )
        return


def doubt_rows_of_one_job(draft: Draft) -> None:
    """Some exports repeat a job for each spare part that it used, or for each worker or operation."""
    if not draft.context.source.same_event and "asset_id" in draft.fields and not _doubt_rows_per_spare(draft):
        _doubt_lines_per_order(draft)


def _doubt_lines_per_order(draft: Draft) -> None:
    order = draft.column_of("work_order")
    if order is None:
        return
    fields = [name for name in ("work_order", "asset_id", "failed_at", "component", "position") if name in draft.fields]
    jobs = suspects(draft.records.select("source_row", "filtered", "kind", *fields), ["work_order", "failed_at"])
    failures = jobs.filter(~pl.col("filtered"), IS_FAILURE, ~has_no_real_order(draft.context.vocabulary))
    again = failures.filter(~pl.struct(fields).is_first_distinct())
    if again.is_empty():
        return
    options = [
        source_option("One job, with several lines", same_event=fields),
        source_option("Separate failures", unused=[draft.reference(order)]),
    ]
    draft.warn(
        f'The "{order.header}", asset and date of an earlier row come again in {counted(again.height, "row")}, '
        f"first in row {again['source_row'][0]}. Each counts as a failure. If an order has several lines, set "
        f"same_event = [{', '.join(map(in_quotes, fields))}] under [[source]].",
        Question(f"Some rows agree in {', '.join(fields)}. What are they?", options),
    )


def _doubt_rows_per_spare(draft: Draft) -> bool:
    sample = draft.table.sample
    spares = [column for column in draft.unused() if "spare" in sample.cues(column)]
    if not spares:
        return False
    fields = ["work_order", "asset_id"] if "work_order" in draft.fields else [n for n in _SAME_JOB if n in draft.fields]
    jobs = draft.kept
    again = jobs.filter(~pl.struct(fields).is_first_distinct(), pl.col(fields[0]).is_not_null())
    with_spare = draft.cells(spares[0], again).count()
    if with_spare < max(_FEWEST_REPEATS, again.height / 2):
        return False
    listed = ", ".join(map(in_quotes, fields))
    options = [
        source_option(f"One job, with a row for each of {sample.described(spares[0])}", same_event=fields),
        source_option("Separate failures", unused=[draft.reference(column) for column in spares]),
    ]
    draft.warn(
        f'{again.height:,} rows repeat an earlier job, most of them with a "{spares[0].header}", and each counts as a '
        f"failure. If a job has a row for each spare part, set same_event = [{listed}] under [[source]].",
        Question(f"Some rows agree in {', '.join(fields)}. What are they?", options),
    )
    return True


def doubt_child_orders(draft: Draft) -> None:
    """Maximo lists each task of a job as an order of its own, which names the job as its parent."""
    if "work_order" not in draft.fields:
        return
    for column in (column for column in draft.unused() if "parent" in draft.table.sample.cues(column)):
        failures = draft.kept.filter(IS_FAILURE)
        parents = draft.cells(column, failures)
        orders = failures["work_order"]
        children = int((parents.is_in(orders.implode()) & (parents != orders)).sum())
        if children:
            reference = draft.reference(column)
            options = [
                source_option("Tasks of that order: leave them out", keep={reference: [""]}),
                source_option("Separate failures", unused=[reference]),
            ]
            draft.warn(
                f'"{column.header}" names another failure in {counted(children, "row")}, and each counts as a failure. '
                f'If they are its tasks, set keep = {{ {in_quotes(reference)} = [""] }} under [[source]]; if not, list '
                "the column in unused.",
                Question(f'What are the rows that have a "{column.header}"?', options),
            )


def doubt_counts(draft: Draft) -> None:
    """A summary has a row for each asset and day or month, with its number of failures."""
    sample = draft.table.sample
    for column in draft.unused():
        if sample.cues(column) >= {"failure", "count"} and sample.shape(column) == "integers":
            zeros_and_ones = sample.share_among(column, ["0", "1"])
            if zeros_and_ones >= _ONES_IN_A_COUNT and sample.share_among(column, ["1"]) < 1:
                draft.warn(
                    f'Each row counts as one failure, whatever "{column.header}" says. If that column counts failures, '
                    "give each failure a row of its own; if not, list the column in unused under [[source]]."
                )


def doubt_undated_retirements(draft: Draft) -> None:
    """A register may say "Scrapped" and give no date. The asset would then seem to run with no failure."""
    running = draft.kept.filter(pl.col("retired_at").is_null(), pl.col("asset_id").is_not_null())
    for column in draft.unused():
        if draft.table.sample.shape(column) != "words":
            continue
        cells = draft.cells(column, running)
        values = cells.drop_nulls().unique().sort().head(_MOST_CATEGORIES)
        cues = map(draft.context.vocabulary.cues_in, on_strings(values, fold))
        gone = [value for value, found in zip(values, cues, strict=True) if "is_retired" in found]
        if gone:
            assets = running["asset_id"].filter(cells.is_in(gone))
            draft.warn(
                f'Column "{column.header}" says {quoted(gone)} of {quoted(assets)}, but no date of retirement is '
                "given. They may count as running, which overstates MTBF. Give the dates in a column retired_at, or "
                "list the column in unused under [[source]]."
            )
