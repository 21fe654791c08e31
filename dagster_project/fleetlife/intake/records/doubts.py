"""Doubts about the kind of a sheet, and about the columns that were left unused."""

from fleetlife.intake.layout import relations
from fleetlife.intake.layout.contents import Contents
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference.date_columns import can_be_return
from fleetlife.intake.layout.inference.evidence import Evidence
from fleetlife.intake.layout.split_durations import parts_around
from fleetlife.intake.questions import IGNORE_SHEET, Option, Question, in_quotes, quoted, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.sheet_kinds import KINDS, METERS

_ONLY_IN_LOGS = {"component", "failure_mode", "kind", "work_order", "repair_hours", "downtime_hours"}
# The field whose absence makes an unused column of yes and no worth a warning.
_ANSWERS_COULD_BE = {"interventions": "kind", "fleet": "retired_at", "lifetimes": "failed"}
_MEANINGS = {
    "returned_at": "The return to service",
    "failed_at": "The date of the failure",
    "commissioned_at": "The date of commissioning",
    "retired_at": "The date of retirement",
    "kind": "The kind of job",
    "failed": "Whether the unit failed",
    "downtime_hours": "The downtime",
    "repair_hours": "The repair time",
    "odometer_km": "The odometer",
    "meter_hours": "An hour meter",
}


def doubt_the_kind(draft: Draft) -> None:
    """A roster or a fuel log also has a vehicle and a date."""
    table = draft.table
    fields = set(draft.fields)
    dated = table.columns.get("failed_at")
    if dated is None or dated.tier < Tier.FALLBACK or draft.context.source.kind or fields & _ONLY_IN_LOGS:
        return
    if dated.tier == Tier.CELLS or any("failure" in table.sample.cues(column) for column in table.header.names.columns):
        return
    others = [*draft.unused(), *(table.columns[name] for name in ("returned_at", "cost") if name in table.columns)]
    if not others or table.header.match.is_clear("returned_at") or any(_holds_kinds(draft, c) for c in draft.unused()):
        return
    options = [source_option("Yes: each row is a failure", kind="interventions")]
    options += [
        source_option(
            f"No: each is a reading of the meter {table.sample.described(meter)}",
            kind="readings",
            columns={"read_at": draft.reference(dated), "odometer_km": draft.reference(meter)},
        )
        for meter in draft.unused()
        if _is_meter(draft, meter)
    ]
    draft.warn(
        f'Nothing says that these rows are failures, yet each counts as one: there is only an asset, "{dated.header}" '
        f'and {quoted(column.header for column in others)}. Under [[source]], confirm it with kind = "interventions", '
        'set ignore = true, or for meter readings set kind = "readings" and columns = { odometer_km = "..." }.',
        Question("Are these rows failures?", [*options, IGNORE_SHEET]),
    )


def doubt_unused_columns(draft: Draft) -> None:
    """Unused columns whose cells fit a field that the table lacks. Each field is tried on the rows first."""
    lacking = set(KINDS[draft.table.kind]) - set(draft.fields) - set(draft.context.source.columns)
    found: dict[tuple[str, tuple[str, ...]], list[SheetColumn]] = {}
    for column in draft.unused():
        held, fields = _fields_that_fit(draft, column, lacking)
        if fields:
            found.setdefault((held, tuple(fields)), []).append(column)
    for (held, names), columns in found.items():
        header = in_quotes(draft.reference(columns[0]))
        cure = f"columns = {{ {names[0]} = {header} }}"
        question: Question | None = _what_is_it(draft, names, columns)
        if held == "yes or no" and names[0] != "failed":
            cure = f'keep = {{ {header} = ["..."] }}' if names[0] == "kind" else "a retired_at column in the sheet"
            question = _which_rows(draft, columns[0]) if names[0] == "kind" else None
        draft.warn(
            f"Not used, but holding {held}: {quoted(column.header for column in columns)}. "
            f"If that matters, use {cure}; if not, set unused = [{header}] under [[source]].",
            question,
        )


def _fields_that_fit(draft: Draft, column: SheetColumn, lacking: set[str]) -> tuple[str, list[str]]:
    """What the column holds, and the lacking fields that it could be, best first."""
    sample = draft.table.sample
    kind = draft.table.kind
    vocabulary = draft.context.vocabulary
    if kind not in _ANSWERS_COULD_BE:
        return "", []
    cues = sample.cues(column)
    shape = sample.shape(column)
    if "kind" in lacking and _holds_kinds(draft, column):
        return "kinds of job", ["kind"]
    if shape == "dates":
        return "dates", _dates_that_fit(draft, column, lacking)
    answers = vocabulary.meanings("failed" if kind == "lifetimes" else "flag", {})
    if _ANSWERS_COULD_BE.get(kind) in lacking and _holds_answers(Contents(draft.table.rows, column), answers):
        return "yes or no", [_ANSWERS_COULD_BE[kind]]
    if shape not in ("integers", "amounts", "times") or "planned" in cues:
        return "", []
    if kind == "interventions" and lacking.issuperset(METERS) and _is_meter(draft, column):
        return "a rising count", list(METERS)
    is_duration = (
        "duration" in cues
        or sample.states_duration_unit(column)
        or (column.folded == "h" and len(parts_around(column, "h", draft.table.header.names, sample, vocabulary)) > 1)
        or (shape != "integers" and sample.share_matching(column, r"\d ?(?:h|min)") > 1 / 2)
    )
    if kind == "interventions" and is_duration and not cues & {"unrelated", "cost", "other_time", "odometer"}:
        possible = ("downtime_hours", "repair_hours") if "returned_at" in lacking else ("repair_hours",)
        return "durations", [name for name in possible if name in lacking]
    return "", []


def _holds_kinds(draft: Draft, column: SheetColumn) -> bool:
    kinds = draft.context.meanings("kind")
    return draft.table.sample.share_among(column, list(kinds)) >= 1 / 2


def _dates_that_fit(draft: Draft, column: SheetColumn, lacking: set[str]) -> list[str]:
    table = draft.table
    sample = draft.table.sample
    cues = sample.cues(column)
    if "planned" in cues:
        return []
    if table.kind == "fleet":
        since = table.columns.get("commissioned_at")
        is_later = since is None or relations.follows(sample.moments(column), sample.moments(since))
        possible = ["commissioned_at", *(["retired_at"] if is_later and "commissioned" not in cues else [])]
        return [name for name in possible if name in lacking]
    start, asset = table.columns.get("failed_at"), table.columns.get("asset_id")
    if start is None:
        return []
    evidence = Evidence(table.header.names, table.header.match, sample, draft.context.source, draft.context.vocabulary)
    moments, began = sample.moments(column), sample.moments(start)
    if relations.follows(began, moments) and (moments.dt.date() < began.dt.date()).any():
        if asset and relations.is_constant_within(moments, sample.keys(asset)):
            return ["commissioned_at"] if "commissioned_at" in lacking else []
        is_vague = start.tier > Tier.CLEAR and "failure" not in sample.cues(start)
        return ["failed_at"] if is_vague else []
    is_return = "returned_at" in lacking and "reported" not in cues and can_be_return(evidence, start, column)
    return ["returned_at"] if is_return else []


def _is_meter(draft: Draft, column: SheetColumn) -> bool:
    sample = draft.table.sample
    asset = draft.column_of("asset_id")
    start = draft.column_of("failed_at")
    if asset is None or start is None or sample.shape(column) not in ("integers", "amounts"):
        return False
    is_other = bool(sample.cues(column) & {"order", "unrelated", "cost"})
    return not is_other and relations.is_meter(sample.hours(column), sample.keys(asset), sample.moments(start))


def _what_is_it(draft: Draft, names: tuple[str, ...], columns: list[SheetColumn]) -> Question:
    sample = draft.table.sample
    is_clear = len(columns) == 1 and (
        names[0] == "kind" or (names[0] == "commissioned_at" and "commissioned" in sample.cues(columns[0]))
    )
    options = [
        source_option(
            f"{_MEANINGS[name]} is in {sample.described(column)}",
            is_proposed=is_clear and name == names[0],
            columns={name: draft.reference(column)},
        )
        for name in names
        for column in columns
    ]
    options.append(source_option("None of these", unused=[draft.reference(column) for column in columns]))
    listed = quoted(column.header for column in columns)
    return Question(f"Not used so far: {listed}. Which is true?", options, is_clear)


def _which_rows(draft: Draft, column: SheetColumn) -> Question:
    reference = draft.reference(column)
    counts = draft.cells(column, draft.kept).fill_null("").value_counts(sort=True).rows()
    options = [source_option("All the rows", unused=[reference])]
    options += [
        Option(
            f'Those with "{value}"' if value else "Those with a blank",
            {"source": {"keep": {reference: [value]}}},
            rows=rows,
        )
        for value, rows in counts
    ]
    return Question(f'Column "{column.header}" holds yes or no. Which rows are failures?', options)


def _holds_answers(contents: Contents, answers: dict[str, str]) -> bool:
    """A column of ones may be a quantity, and one answer throughout tells no rows apart. A tick among blanks does."""
    yes, no = (contents.share_among(key for key, said in answers.items() if said == answer) for answer in ("yes", "no"))
    ticked = contents.has_blanks and yes + contents.share_matching("^x$") > 0.99 and not contents.share_matching("^1$")
    return ticked or (yes > 0 and no > 0 and yes + no > 0.99)


def doubt_dated_lives(draft: Draft) -> None:
    """A log of stops with unknown headers has a "Duration" too."""
    sample = draft.table.sample
    ages = draft.column_of("duration")
    if draft.context.source.kind or "failed" in draft.fields or ages is None or ages.tier == Tier.SETTINGS:
        return
    dated = [column for column in draft.unused() if sample.shape(column) == "dates"]
    if dated and "duration" in sample.cues(ages):
        options = [
            source_option(f"A part's life, as in {sample.described(ages)}", kind="lifetimes"),
            source_option("The length of a stop or a repair", kind="interventions"),
        ]
        draft.warn(
            f'"{ages.header}" was read as the lives of parts, but the sheet also has dates. Under [[source]], confirm '
            'it with kind = "lifetimes", or set kind = "interventions" if the rows are stops.',
            Question(f'What is "{ages.header}"?', options),
        )
