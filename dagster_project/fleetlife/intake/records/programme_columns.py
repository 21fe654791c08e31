"""The columns of a programme. It rules the plan, so a column that may matter is never left unread quietly."""

import polars as pl

from fleetlife.intake.formats.cells import UNCALCULATED
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.records.bad_cells import TAKEN_FOR_YES
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.quantities.intervals import FIELD_OF_UNIT
from fleetlife.intake.text import cleaned, name_keys
from fleetlife.intake.values import numbers
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.planning.tasks.codes import split_codes
from fleetlife.sheet_kinds import INTERVALS

_MEANINGS = {
    "affects_safety": "Whether it is a safety task",
    "legal": "Whether its limit is a legal one",
    "rcm_class": "Its class, as SSI, MSI or ESI",
    "task": "The kind of task",
    "code": "The task's code",
    "description": "The task's description",
    "includes": "The codes that it includes",
    "models": "The models that have the task",
    "assets": "The vehicles that have the task",
    "needs": "The resource that it needs",
    "interval_km": "The interval in distance",
    "interval_days": "The interval in time",
    "interval_meter_hours": "The interval in engine hours",
    "tolerance": "How late it may be",
    "task_hours": "Its hours of labour",
    "stop_days": "Its days out of service",
    "failure_cost": "The cost of a failure in service",
    "preventive_cost": "The cost of the planned task",
}
_MOST_CELLS = 1 / 2
_NUMBER = r"^\W*\d[\d\s.,]*(?:\p{L}+|%)?$"
_PROSE = r"\S+ \S+ \S+ \S+"


def with_columns_settled(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    """Reads what the headers alone leave open, before the cells are typed."""
    column = draft.column_of("task")
    if column and column.tier > Tier.DEPOT and text["task"].count() and not _share_of_tasks(draft, column):
        # Under "Task" or "Opération", some programmes name each task, and do not give its kind.
        draft.sources = [pair for pair in draft.sources if pair[0] != "task"]
        if "description" not in text.columns:
            draft.sources.append(("description", column))
            text = text.with_columns(description="task")
        text = text.drop("task")
    if column := draft.column_of("tolerance"):
        text = text.with_columns(_with_unit(draft, column))
    return text


def _share_of_tasks(draft: Draft, column: SheetColumn) -> float:
    return draft.table.sample.share_among(column, list(draft.context.meanings("task")))


def _with_unit(draft: Draft, column: SheetColumn) -> pl.Expr:
    """A bare tolerance takes the unit of its header. A spreadsheet stores 10% as 0.1."""
    unit = "%" if "%" in column.header else column.unit("duration", draft.context.vocabulary)
    amount = numbers.prepare(pl.col("tolerance")).str.replace(",", ".").cast(pl.Float64, strict=False)
    is_share = amount.is_between(0, 1, closed="left") & pl.lit(unit in (None, "%"))
    return (
        pl.when(is_share)
        .then(pl.format("{}%", (100 * amount).round(2)))
        .when(amount.is_not_null() & pl.lit(unit is not None))
        .then(numbers.prepare(pl.col("tolerance")).str.strip_suffix("e0") + f" {unit}")
        .otherwise("tolerance")
        .alias("tolerance")
    )


def take_unread_answers_for_yes(draft: Draft) -> None:
    for name in TAKEN_FOR_YES:
        if column := draft.fields.get(name):
            is_filled = cleaned(column.raw).is_not_null() | column.raw.eq_missing(UNCALCULATED)
            is_filled |= column.raw.str.contains(r"^\s*(?:\?|#)").fill_null(False)
            draft.records = draft.records.with_columns(pl.col(name).fill_null(pl.when(is_filled).then(True)))


def doubt_unread_columns(draft: Draft) -> None:
    lacking = set(_MEANINGS) - set(draft.fields) - set(draft.context.source.columns)
    alike: dict[tuple[str, ...], list[SheetColumn]] = {}
    for column in draft.unused():
        if names := tuple(name for name in _fields_that_fit(draft, column) if name in lacking):
            alike.setdefault(names, []).append(column)
    for names, columns in alike.items():
        # Whichever way takes fewer questions.
        asks_by_field = len(names) < len(columns)
        for column in columns:
            reference = in_quotes(draft.reference(column))
            draft.warn(
                f'The column "{column.header}" of the programme is not read, and it may hold {" or ".join(names)}. '
                f"If it does, set columns = {{ {names[0]} = {reference} }} under [[source]]; if not, set "
                f"unused = [{reference}].",
                None if asks_by_field else _which_field(draft, column, names),
            )
        for name in names if asks_by_field else ():
            draft.warn(None, _which_column(draft, name, columns))


def _which_field(draft: Draft, column: SheetColumn, names: tuple[str, ...]) -> Question:
    reference = draft.reference(column)
    options = [source_option(_MEANINGS[name], columns={name: reference}) for name in names]
    options.append(source_option("None of these: leave it unread", unused=[reference]))
    return Question(f'What does column "{column.header}" give?', options, example=draft.table.sample.described(column))


def _which_column(draft: Draft, name: str, columns: list[SheetColumn]) -> Question:
    described = draft.table.sample.described
    options = [source_option(described(column), columns={name: draft.reference(column)}) for column in columns]
    options.append(source_option("None of these", columns={name: ""}))
    return Question(f"{_MEANINGS[name]}: which column gives it?", options)


def _fields_that_fit(draft: Draft, column: SheetColumn) -> list[str]:
    """By its cells, whatever its header, and best first."""
    sample = draft.table.sample
    cells = sample.text(column).drop_nulls()
    if cells.is_empty() or sample.shape(column) == "dates":
        return []
    if sample.share_among(column, [*draft.context.meanings("flag"), "x", "✓", "✔"]) > _MOST_CELLS:
        return list(TAKEN_FOR_YES)
    if sample.share_among(column, list(draft.context.meanings("rcm_class"))) > _MOST_CELLS:
        return ["rcm_class"]
    if _share_of_tasks(draft, column) > _MOST_CELLS:
        return ["task"]
    if _names_other_rows(draft, cells):
        return ["includes"]
    if sample.share_matching(column, _NUMBER) > _MOST_CELLS:
        return _quantities_that_fit(draft, column)
    if sample.share_matching(column, _PROSE) > _MOST_CELLS:
        return ["description"]
    if cells.is_unique().all() and len(cells) == len(sample.text(column)):
        return ["description", "code"] if cells.str.contains(" ").any() else ["code", "description"]
    return ["affects_safety", "legal", "task", "models", "assets", "needs", "code"]


def _names_other_rows(draft: Draft, cells: pl.Series) -> bool:
    if "code" not in draft.fields:
        return False
    named = pl.Series([code for cell in cells for code in split_codes(cell)], dtype=pl.String)
    return bool(name_keys(named).is_in(name_keys(draft.fields["code"].text).implode()).any())


def _quantities_that_fit(draft: Draft, column: SheetColumn) -> list[str]:
    sample, vocabulary = draft.table.sample, draft.context.vocabulary
    if "cost" in sample.cues(column):
        return ["failure_cost", "preventive_cost"]
    if "%" in column.header or sample.share_matching(column, "%"):
        return ["tolerance"]
    if vocabulary.heads_intervals(column.folded):
        return []  # it was tried as intervals, and its bad cells are reported
    others = {
        "interval_km": ["tolerance"],
        "interval_days": ["stop_days", "tolerance"],
        "interval_meter_hours": ["task_hours"],
    }
    if limit := FIELD_OF_UNIT.get(column.unit("duration", vocabulary) or ""):
        return [limit, *others[limit]]
    return [*INTERVALS, "task_hours", "stop_days", "code"]
