"""Completes what the headers say with what the cells show. It takes a column only where no other fits, or else asks."""

from contextlib import suppress
from dataclasses import replace

from fleetlife.intake.layout import relations
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference import asset_column, date_columns
from fleetlife.intake.layout.inference.evidence import Evidence
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Shape
from fleetlife.intake.questions import (
    IGNORE_SHEET,
    Doubt,
    OpenQuestionError,
    Question,
    in_quotes,
    quoted,
    source_option,
)
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.sheet_kinds import FIELDS, METERS, Holds

MAIN_DATE = {"interventions": "failed_at", "readings": "read_at", "wear": "measured_at"}
_AMOUNTS: tuple[Shape, ...] = ("integers", "amounts", "times")
_SHAPES: dict[Holds, tuple[Shape, ...]] = {
    "id": ("codes", "integers", "words"),
    "name": ("words", "codes"),
    "date": ("dates",),
    "km": ("integers", "amounts"),
    "number": ("integers", "amounts"),
    "life": ("integers", "amounts"),
}
_NO_DURATION = {"cost", "planned", "start", "end", "attribute", "order", "category", "other_time"}
_IN_ANY_DATED_SHEET = {"asset_id", "failed_at", "failed_time", "cost", *METERS}


def infer_columns(evidence: Evidence) -> None:
    """Raises OpenQuestionError if a required field has several columns that fit, or the kind of sheet is in doubt."""
    match = evidence.match
    if match.not_found:
        return
    _drop_dates_that_are_none(evidence)
    _take_asset_and_date(evidence)
    if lacking := match.lacks(evidence.source):
        is_log_with_no_date = match.kind == "interventions" and "failed_at" in lacking
        if not is_log_with_no_date and (fitting := evidence.free(*_SHAPES[FIELDS[lacking[0]]])):
            raise evidence.asking_for(lacking[0], fitting)
        return
    if match.kind == "interventions":
        date_columns.correct_commissioning(evidence)
        date_columns.take_end(evidence)
        date_columns.drop_times_of_other_dates(evidence)
        date_columns.take_times_of_day(evidence)
        _take_durations(evidence)
        _take_details(evidence)
        _require_signs_of_a_log(evidence)
    _say_what_was_inferred(evidence)
    if match.kind == "fleet":
        date_columns.take_stand_in_for_commissioning(evidence)


def is_likelier_a_log(evidence: Evidence) -> bool:
    """For a sheet whose headers pass for a register's or a life table's: whether assets recur in it, on other days."""
    sample = evidence.sample
    if not evidence.free("dates") and not evidence.column("failed_at"):
        return False
    if evidence.is_open("asset_id"):
        asset_column.take_asset_by_cue(evidence)
    asset = evidence.column("asset_id")
    if asset is None or sample.distinct_share(asset) > asset_column.REPEATS:
        return False
    with suppress(OpenQuestionError):
        if evidence.is_open("failed_at"):
            date_columns.take_start(evidence, "failed_at")
    start = evidence.column("failed_at")
    return start is not None and not relations.is_constant_within(sample.moments(start), sample.keys(asset))


def _drop_dates_that_are_none(evidence: Evidence) -> None:
    """ "Data" may head anything. A column with no date in it gives way to one that has them."""
    name = MAIN_DATE.get(evidence.match.kind, "")
    sample = evidence.sample
    named = [column for column in evidence.match.candidates.get(name, []) if column.tier != Tier.SETTINGS]
    if named and (len(named) > 1 or evidence.free("dates")):
        undated = [column for column in named if sample.text(column).count() and not sample.date_share(column)]
        if undated != named or evidence.free("dates"):
            evidence.withdraw(name, undated)


def _take_asset_and_date(evidence: Evidence) -> None:
    match, source = evidence.match, evidence.source
    date_field = MAIN_DATE.get(match.kind)
    needs_date = date_field in match.lacks(source) and date_field not in source.columns
    if match.kind != "lifetimes" and evidence.is_open("asset_id") and "asset_id" not in source.defaults:
        asset_column.take_asset_by_cue(evidence)
    dated = date_columns.available_dates(evidence) if match.lacks(source) else []
    if needs_date and not dated:
        return
    if "asset_id" in match.lacks(source) and evidence.is_open("asset_id"):
        known = [column for name in ("failed_at", "returned_at") if (column := evidence.column(name))]
        spans = date_columns.spans_in(evidence, [*dated, *known], [*dated, *known])
        asset_column.take_asset_by_cells(evidence, [span.duration for span in spans])
    if date_field and needs_date:
        date_columns.take_start(evidence, date_field)


def _take_durations(evidence: Evidence) -> None:
    sample = evidence.sample
    for name, cue in (("downtime_hours", "downtime"), ("repair_hours", "repair")):
        cued = [
            column
            for column in evidence.free(*_AMOUNTS, cue=cue)
            if not sample.cues(column) & _NO_DURATION and _speaks_of_time(evidence, column, name)
        ]
        if len(cued) == 1 and evidence.is_open(name):
            evidence.take(name, cued[0], Tier.CUE)
    start, end = evidence.column("failed_at"), evidence.column("returned_at")
    if start and end and evidence.is_open("downtime_hours"):
        for span in date_columns.spans_in(evidence, [start], [end])[:1]:
            if (sample.moments(end).is_null() & (sample.hours(span.duration) > 0)).any():
                evidence.take("downtime_hours", span.duration, Tier.CUE)
            else:
                evidence.match.confirming.append(span.duration)


def _speaks_of_time(evidence: Evidence, column: SheetColumn, name: str) -> bool:
    """ "Repair code" and "Outage number" hold numbers too, and "Time down" may be a time of day."""
    vocabulary = evidence.vocabulary
    words = vocabulary.own_words(column.folded)
    if words & {"number", *vocabulary.words["code"]}:
        return False
    is_amount = "duration" in evidence.sample.cues(column) or column.unit(name, vocabulary) or "downtime" in words
    return bool(is_amount or (words & vocabulary.words["time"] and evidence.sample.shape(column) != "times"))


def _take_details(evidence: Evidence) -> None:
    sample, vocabulary = evidence.sample, evidence.vocabulary
    has_no_known_headers = bool(evidence.inferred(Tier.CELLS))

    def take_only(name: str, columns: list[SheetColumn], *unless: str) -> None:
        fitting = [column for column in columns if not sample.cues(column).intersection(unless)]
        if len(fitting) == 1 and evidence.is_open(name):
            evidence.take(name, fitting[0], Tier.CUE)

    kinds = list(vocabulary.meanings("kind", {}))
    typed = evidence.free("words", "codes", cue=None if has_no_known_headers else "kind")
    take_only("kind", [column for column in typed if sample.share_among(column, kinds) >= MAJORITY_SHARE])
    orders = evidence.free("codes", "integers", cue="order")
    take_only("work_order", [c for c in orders if sample.distinct_share(c) > 1 / 2], "cost", "duration", "attribute")
    take_only("component", evidence.free("words", cue="component"), "kind", "category", "spare", "unrelated", "cost")
    asset, start = evidence.column("asset_id"), evidence.column("failed_at")
    for column in (column for cue in ("odometer", "meter") for column in evidence.free("integers", "amounts", cue=cue)):
        if asset and start and relations.rises(sample.hours(column), sample.keys(asset), sample.moments(start)):
            in_hours = column.unit("meter_hours", vocabulary)
            take_only("meter_hours" if in_hours else "odometer_km", [column], "planned")
    texts = evidence.free("words", "sentences", cue="text") or evidence.free("sentences")
    texts = [column for column in texts if not sample.cues(column) & {"asset", "unrelated", "spare"}]
    longest = sorted(texts, key=lambda column: sample.text(column).str.len_chars().sum(), reverse=True)
    take_only("description", longest[:1])


def _require_signs_of_a_log(evidence: Evidence) -> None:
    """A register, a roster and a sheet of readings also have an asset and a date."""
    sample = evidence.sample
    asset = evidence.column("asset_id")
    start = evidence.column("failed_at")
    if evidence.source.kind or asset is None or start is None or start.tier < Tier.CUE:
        return
    if evidence.match.fields - _IN_ANY_DATED_SHEET or "failure" in sample.cues(start):
        return
    asset_id, dated = (evidence.names.reference(column) for column in (asset, start))
    meters = [column for name in METERS if (column := evidence.column(name))] or [
        column
        for column in evidence.free("integers", "amounts")
        if relations.is_meter(sample.hours(column), sample.keys(asset), sample.moments(start))
    ]
    recurs = sample.distinct_share(asset) < 1
    is_log = recurs and not meters and not evidence.free("integers", "amounts")
    as_log = {"asset_id": asset_id, "failed_at": dated}
    options = [source_option("A failure or another job", is_proposed=is_log, kind="interventions", columns=as_log)]
    for meter in meters:
        name = "meter_hours" if meter == evidence.column("meter_hours") else "odometer_km"
        columns = {"asset_id": asset_id, "read_at": dated, name: evidence.names.reference(meter)}
        options.append(
            source_option(f"A reading of the meter {sample.described(meter)}", kind="readings", columns=columns)
        )
    if not recurs:
        columns = {"asset_id": asset_id, "commissioned_at": dated}
        options.append(source_option("An asset, with its date of commissioning", kind="fleet", columns=columns))
    raise OpenQuestionError(
        f'no column for failed_at is certain: "{start.header}" holds dates, but nothing says that the rows are '
        f'failures. If they are, set kind = "interventions" and columns = {{ failed_at = {in_quotes(dated)} }} '
        "under [[source]].",
        Question(
            f'Each row has an asset ("{asset.header}") and a date ("{start.header}"). What is a row?',
            [*options, IGNORE_SHEET],
            is_clear=is_log,
        ),
    )


def _say_what_was_inferred(evidence: Evidence) -> None:
    match = evidence.match
    inferred = evidence.inferred()
    if not inferred:
        return
    said = ", ".join(f'"{column.header}" as {name}' for name, column in inferred.items())
    if not evidence.inferred(Tier.CELLS):
        match.notes.append(f"From their cells, these were read: {said}. To change that, set columns under [[source]].")
        return
    columns = evidence.references(inferred)
    setting = ", ".join(f"{name} = {in_quotes(header)}" for name, header in columns.items())
    agreed = source_option(f"Yes: {said}", is_proposed=True, kind=match.kind, columns=columns)
    match.doubts.append(
        Doubt(
            f"Some headers are not known, and these columns were read as their cells suggest: {said}. "
            f"Confirm or correct that with columns = {{ {setting} }} under [[source]].",
            Question(
                "Some headers are not known. Are their columns read rightly?",
                [agreed, replace(IGNORE_SHEET, label="No: do not read the sheet")],
                is_clear=True,
            ),
        )
    )


def ask_about_undated(evidence: Evidence) -> Question | None:
    """A table with no column of dates may have them in parts, or be a list of costs or a life table."""
    sample = evidence.sample
    if evidence.source.kind or evidence.column("failed_at") or evidence.free("dates"):
        return None
    if dated := _ask_about_date_parts(evidence):
        return dated
    component = evidence.column("component")
    costs = evidence.free("integers", "amounts", cue="cost")
    if component and costs and sample.distinct_share(component) == 1:
        as_programme = source_option("Yes, as a part of the maintenance programme", is_proposed=True, kind="programme")
        return Question("Does the sheet give each component's costs?", [as_programme, IGNORE_SHEET], is_clear=True)
    ages = [
        source_option(
            sample.described(column), kind="lifetimes", columns={"duration": evidence.names.reference(column)}
        )
        for column in sorted(evidence.free("integers", "amounts"), key=sample.distinct_share, reverse=True)
        if sample.text(column).drop_nulls().n_unique() > 2
    ]
    text = "The sheet has no dates. If it is a life table, which column holds each unit's age?"
    return Question(text, [*ages, IGNORE_SHEET]) if ages else None


def _ask_about_date_parts(evidence: Evidence) -> Question | None:
    by_unit = {evidence.vocabulary.units.get(column.folded): column for column in evidence.free()}
    parts = {part: by_unit[f"{part}s"] for part in ("year", "month", "day") if f"{part}s" in by_unit}
    if len(parts) < 3:
        return None
    label = f"Yes: {quoted(column.header for column in parts.values())}"
    joined = source_option(label, is_proposed=True, columns={"failed_at": evidence.references(parts)})
    return Question("Is the date of each failure in three columns?", [joined, IGNORE_SHEET], is_clear=True)
