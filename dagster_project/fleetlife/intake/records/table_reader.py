"""Reads the tables of one file into typed records, and lists the cells that could not be typed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import polars as pl

from fleetlife.digits import counted
from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, column_letters, with_labels_apart
from fleetlife.intake.layout.field_text import field_text, with_defaults
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.lookups import looked_up
from fleetlife.intake.layout.other_columns import factor_levels, wanted_by_settings
from fleetlife.intake.layout.sheet_tables import NoTableError, SheetTable, find_tables
from fleetlife.intake.questions import Doubt, OpenQuestionError, Question
from fleetlife.intake.records import (
    bad_cells,
    doubts,
    job_sheets,
    planned_work,
    programme_columns,
    recurrent,
    row_doubts,
    statuses,
)
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.fallbacks import fill_from_fallbacks
from fleetlife.intake.records.outcomes import read_outcomes
from fleetlife.intake.records.quantities import durations, intervals, repair_times, stated_units, unit_doubts
from fleetlife.intake.records.quantities.bare_meters import settle_bare_meter
from fleetlife.intake.text import clean, cleaned, name_key, on_distinct
from fleetlife.intake.values.typed_fields import DTYPES, Context, FieldColumn, FileHabits
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings import Settings
from fleetlife.sheet_kinds import HOURS_PER_UNIT, KINDS, KM_PER_UNIT, TIME_OF_DATE

IGNORED_MESSAGE = "Ignored, as the settings ask."
_RECORD = ["source_row", "event"]

SheetsOf = Callable[[str], list[Sheet]]
"""Gives the sheets of another file in the inbox, in which codes are looked up."""


@dataclass(frozen=True)
class Mapping:
    """What became of one column. `field` is None for a column that is not used."""

    header_row: int
    column_letter: str
    column_name: str
    field: str | None
    unit: str | None
    chosen_by: str | None


@dataclass(frozen=True)
class TypedTable:
    kind: str
    records: pl.DataFrame
    unreadable: pl.DataFrame
    """What could be read of the rows that are set aside."""
    extras: dict[str, pl.DataFrame]
    """`factors`, and by kind of sheet:

    `withdrawn`: filtered jobs with a work order, which still supersede an older export of that order;
    `listed`: the assets of a wide log; `histories`: cumulative ages as they are written.
    """
    problems: pl.DataFrame
    mappings: list[Mapping]
    rows_read: int
    rows_filtered: int
    notes: list[str]
    doubts: list[Doubt]
    wanted: dict[str, bool]

    @property
    def warnings(self) -> list[str]:
        return [doubt.warning for doubt in self.doubts if doubt.warning]


@dataclass
class SheetResult:
    name: str
    status: str = "ok"
    message: str | None = None
    question: Question | None = None
    """What must be answered before the sheet can be read."""
    tables: list[TypedTable] = field(default_factory=list)


def read_records(
    source_file: str,
    sheets: list[Sheet],
    settings: Settings,
    vocabulary: Vocabulary,
    *,
    recognize: bool = True,
    sheets_of: SheetsOf | None = None,
) -> list[SheetResult]:
    def sheets_in(file: str | None) -> list[Sheet]:
        if file is None:
            return sheets
        return [with_labels_apart(sheet) for sheet in sheets_of(file)] if sheets_of else []

    sheets = [with_labels_apart(sheet) for sheet in sheets]
    habits = FileHabits()
    results, pending = [], []
    for sheet in sheets:
        source = settings.source_for(source_file, sheet.name)
        result = SheetResult(sheet.name)
        results.append(result)
        if source.ignore:
            result.status = "ignored"
            result.message = IGNORED_MESSAGE
        elif sheet.rows.is_empty():
            result.status = "empty"
            result.message = "The sheet holds no data."
        else:
            context = Context(source_file, sheet, source, settings, vocabulary, habits, sheets_in)
            with _failure_into(result):
                tables = find_tables(sheet, source, vocabulary, recognize=recognize)
                pending.append((result, [_TableReader(table, context, in_depot=recognize) for table in tables]))
    for result, readers in pending:
        with _failure_into(result):
            result.tables = [reader.typed() for reader in readers]
    return results


@contextmanager
def _failure_into(result: SheetResult) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        result.status = "unrecognized" if isinstance(error, NoTableError) else "error"
        result.message = str(error)
        result.question = error.question if isinstance(error, OpenQuestionError) else None


class _TableReader:
    def __init__(self, table: SheetTable, context: Context, *, in_depot: bool) -> None:
        self._table = table
        self._context = context
        self._in_depot = in_depot
        self._text = field_text(table, context.sheet, context.source, context.vocabulary)
        self._draft = Draft(table, context, _field_sources(table), list(table.choice.notes), list(table.choice.doubts))
        self._look_up_codes()
        if "kind" in self._text.columns:
            self._text = self._text.with_columns(job_sheets.without_codes(self._text["kind"], context.meanings("kind")))
        self._drop_type_column_that_is_no_kind()
        self._text = with_defaults(self._text, table.kind, context.source, context.sheet)
        self._text = statuses.without_jobs_never_done(self._draft, self._text)
        self._text = stated_units.with_units_of_formats(self._draft, self._text)
        if table.kind == "programme":
            self._text = programme_columns.with_columns_settled(self._draft, self._text)
            self._text = intervals.with_intervals_apart(self._draft, self._text)
        # Filtered rows still show the column's habits; totals and shifted rows would mislead.
        self._sound = self._text.filter(pl.col("damage").is_null(), ~pl.col("is_total"))
        for name in KINDS[table.kind]:
            if name in self._text.columns:
                with self._naming_column(name):
                    stated_units.require_one_unit(self._draft, name)
                    unit = stated_units.stated_unit(self._draft, name)
                    self._draft.fields[name] = FieldColumn(name, self._sound[name], unit, context)

    def typed(self) -> TypedTable:
        draft = self._draft
        kind = self._table.kind
        extras = {"factors": factor_levels(self._table, self._context.source)}
        self._parse()
        settle_bare_meter(draft)
        unit_doubts.warn_of_units_in_titles(draft)
        stated_units.doubt_unread_formats(draft)
        self._read_outcomes()
        if kind == "interventions":
            self._complete_dates()
        remarks = fill_from_fallbacks(draft, self._sound)
        unread = (bad_cells.bad_cells(draft, name) for name in draft.fields)
        problems = pl.concat([bad_cells.damaged_rows(draft, self._text), *unread, remarks])
        bad_cells.warn_of_uncalculated(draft, problems)
        rejected = problems.filter(pl.col("flag").is_null()).select(_RECORD).unique(maintain_order=True)
        if kind == "interventions":
            extras |= self._check_jobs()
        elif kind == "lifetimes":
            extras |= self._check_lives(rejected)
        elif kind == "fleet":
            row_doubts.doubt_undated_retirements(draft)
        elif kind == "programme":
            programme_columns.take_unread_answers_for_yes(draft)
            programme_columns.doubt_unread_columns(draft)
        if self._in_depot:
            unit_doubts.warn_of_unknown_brackets(draft)
            unit_doubts.warn_of_scaled_units(draft)
            unit_doubts.doubt_miles(draft)
            doubts.doubt_unused_columns(draft)
        records = draft.kept.drop("filtered")
        damaged = self._text.filter(pl.col("damage").is_not_null(), ~pl.col("filtered")).height
        return TypedTable(
            kind,
            records.join(rejected, on=_RECORD, how="anti", maintain_order="left") if rejected.height else records,
            rejected.join(records, on=_RECORD, how="left"),
            extras,
            problems,
            self._mappings(),
            rows_read=self._text.height + self._table.repeated_headers,
            rows_filtered=self._text.height - records.height - damaged + self._table.repeated_headers,
            notes=[*draft.notes, *self._about_filtered_rows()],
            doubts=draft.doubts,
            wanted=wanted_by_settings(self._table, self._context.source),
        )

    def _parse(self) -> None:
        values = {}
        for name, column in self._draft.fields.items():
            with self._naming_column(name):
                values[name] = column.parse()
            self._draft.notes += column.notes
            self._draft.doubts += column.doubts
        self._draft.records = self._sound.select("source_row", "event", "filtered").with_columns(
            (values[name] if name in values else pl.lit(None)).cast(DTYPES[holds]).alias(name)
            for name, holds in KINDS[self._table.kind].items()
        )

    @contextmanager
    def _naming_column(self, name: str) -> Iterator[None]:
        try:
            yield
        except UnreadableError as error:
            column = self._draft.column_of(name)
            question = error.question if isinstance(error, OpenQuestionError) else None
            raise OpenQuestionError(f'column "{column.header if column else name}": {error}.', question) from None

    def _look_up_codes(self) -> None:
        for name, lookup in self._context.source.lookup.items():
            if name in self._text.columns:
                meanings, warning = looked_up(self._text[name], lookup, self._context.sheets_of(lookup.file))
                self._text = self._text.with_columns(meanings)
                self._draft.warn(warning)

    def _drop_type_column_that_is_no_kind(self) -> None:
        """A column called just "Type" is the job's kind only if it holds such words."""
        column = self._draft.column_of("kind")
        if column is None or column.tier < Tier.FALLBACK:
            return
        known = self._context.meanings("kind")
        if not on_distinct(self._text["kind"], lambda text: name_key(clean(text)).is_in(list(known))).any():
            self._text = self._text.drop("kind")
            self._draft.sources = [(name, other) for name, other in self._draft.sources if name != "kind"]
            self._draft.notes.append(
                f'Column "{column.header}" names no kind of job, so every job counts as corrective.'
            )

    def _read_outcomes(self) -> None:
        draft = self._draft
        column = self._draft.column_of("failed")
        if column is None:
            return
        is_stay = self._table.kind == "installations"
        has_ended = (
            draft.records["removed_at"].is_not_null() if is_stay else pl.repeat(True, draft.records.height, eager=True)
        )
        text = draft.fields["failed"].text
        read = read_outcomes(text, draft.records["failed"], has_ended, column, self._context)
        if read.note:
            draft.notes.append(read.note)
        if read.doubt:
            draft.doubts.append(read.doubt)
        failed = read.failed
        if is_stay and failed.all():
            failed = failed.set(text.is_null(), False)  # only the failures are marked
        draft.records = draft.records.with_columns(failed=failed)

    def _complete_dates(self) -> None:
        draft = self._draft
        unread = draft.fields["failed_at"].raw.set(draft.records["failed_at"].is_not_null(), None)
        undated = pl.col("failed_at").is_null() & pl.lit(cleaned(unread).is_null())
        jobs = job_sheets.with_times_of_day(draft.records)
        returned, dated = draft.column_of("returned_at"), draft.column_of("failed_at")
        if returned and dated and returned.index == dated.index and "returned_time" in draft.fields:
            jobs = job_sheets.with_returns_past_midnight(jobs)
        instants = {name: draft.fields[name].instants() for name in TIME_OF_DATE if name in draft.fields}
        if with_offsets := {name: moments for name, moments in instants.items() if moments is not None}:
            jobs = job_sheets.in_true_order(jobs, with_offsets, self._context.settings.observation.time_zone)
        draft.records = job_sheets.with_planned_starts(jobs, dated, undated, self._context.vocabulary)

    def _check_jobs(self) -> dict[str, pl.DataFrame]:
        draft = self._draft
        # Which rows count comes first, since the answer may settle the other doubts.
        row_doubts.doubt_kinds_of_job(draft)
        if not row_doubts.doubt_categories(draft):
            doubts.doubt_the_kind(draft)
        planned_work.doubt_unmarked(draft)
        planned_work.doubt_unfinished(draft)
        durations.settle_durations(draft)
        repair_times.settle_repair_times(draft)
        row_doubts.doubt_asset_zero(draft)
        row_doubts.doubt_ids_across_sites(draft)
        row_doubts.doubt_rows_of_one_job(draft)
        row_doubts.doubt_child_orders(draft)
        row_doubts.doubt_counts(draft)
        extras = {"withdrawn": draft.records.filter("filtered", pl.col("work_order").is_not_null())}
        is_wide = any("failed_at" in group for group in self._table.header.match.repeats.values())
        if is_wide and "asset_id" in self._table.columns:
            listed = draft.records.filter(self._sound["is_kept"])
            extras["listed"] = listed.select(*_RECORD, "asset_id", "commissioned_at")
        return extras

    def _check_lives(self, rejected: pl.DataFrame) -> dict[str, pl.DataFrame]:
        draft = self._draft
        extras = {}
        if "failed" not in draft.fields:
            draft.records = draft.records.with_columns(failed=True)
        if recurrent.settle_ages(draft, in_depot=self._in_depot):
            extras["histories"] = draft.kept.join(rejected, on=_RECORD, how="anti", maintain_order="left")
            recurrent.as_gaps(draft)
        if self._in_depot:
            doubts.doubt_dated_lives(draft)
        draft.records = self._with_clock(draft.records)
        return extras

    def _with_clock(self, lives: pl.DataFrame) -> pl.DataFrame:
        """The unit in the duration's header gives the clock.

        Days and longer are calendar time, so hours_per_day applies.
        """
        fields = self._draft.fields
        unit = fields["duration"].unit if self._in_depot else None
        share = self._context.settings.observation.hours_per_day / 24

        def size(name: str) -> float:
            own = (fields[name].unit if unit and name in fields else None) or unit or "h"
            return KM_PER_UNIT.get(own) or HOURS_PER_UNIT[own] * (share if HOURS_PER_UNIT[own] >= 24 else 1)

        return lives.with_columns(
            *(pl.col(name) * size(name) for name in ("duration", "entry", "failed_after")),
            pl.col("clock").fill_null("km" if unit in KM_PER_UNIT else "hours"),
            pl.col("weight").fill_null(1.0),
        )

    def _about_filtered_rows(self) -> Iterator[str]:
        totals = int(self._text["is_total"].sum())
        repeated = self._table.repeated_headers
        counts = {"total, heading or footer row": totals, "repeated header row": repeated}
        if filtered := [counted(count, noun) for noun, count in counts.items() if count]:
            yield f"Filtered: {' and '.join(filtered)}."

    def _mappings(self) -> list[Mapping]:
        draft = self._draft
        header = self._table.header
        units = {name: column.unit for name, column in draft.fields.items()}
        used = [
            Mapping(header.last_row, column_letters(c.index), c.header, name, units.get(name), c.tier.name.lower())
            for name, c in draft.sources
        ]
        uses = {column.index: use for use, column in draft.other_uses()}
        others = [
            Mapping(header.last_row, column_letters(column.index), column.header, None, None, uses.get(column.index))
            for column in header.names.columns
            if all(column.index != taken.index for _, taken in draft.sources)
        ]
        return sorted(used + others, key=lambda mapping: (len(mapping.column_letter), mapping.column_letter))


def _field_sources(table: SheetTable) -> list[tuple[str, SheetColumn]]:
    match = table.header.match
    return [
        *table.columns.items(),
        *((name, column) for name, parts in match.date_parts.items() for column in parts.values()),
        *(pair for event in match.repeats.values() for pair in event.items()),
    ]
