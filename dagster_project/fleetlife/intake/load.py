"""From `raw.sheets` and `raw.rows` to the core records and the audit of every row."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from fleetlife.frames import in_one_piece
from fleetlife.intake.cache import FileCache
from fleetlife.intake.cleaning import (
    asset_ids,
    continued_repairs,
    duplicates,
    interventions,
    job_effects,
    reference_sheets,
    unit_sheets,
    work_orders,
)
from fleetlife.intake.cleaning.ledger import RECORD, SHEET, Ledger
from fleetlife.intake.cleaning.names import is_whole_vehicle, unify_levels, unify_names, with_default_component
from fleetlife.intake.cleaning.programme.links import Names
from fleetlife.intake.cleaning.programme.sheets import check_last_done, check_programme
from fleetlife.intake.cleaning.programme.stated_work import with_stated_work
from fleetlife.intake.formats.cells import ROWS_SCHEMA, Sheet
from fleetlife.intake.questions import Question
from fleetlife.intake.records.job_sheets import has_no_real_order
from fleetlife.intake.records.parsed_file import (
    SCHEMAS,
    FileRecords,
    file_records,
    needs_other_files,
    one_per_line,
    warnings_of,
)
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import DATE_OF_TIME

_FEWEST_REPEATS = 3
_TEXT, _COUNT = pl.String(), pl.Int64()
_PLACE: dict[str, pl.DataType] = {"source_file": _TEXT, "source_sheet": _TEXT}
_SOURCES = _PLACE | {"kind": _TEXT, "status": _TEXT, "message": _TEXT, "warning": _TEXT, "content_hash": _TEXT}
_MAPPINGS = (
    _PLACE
    | {"header_row": _COUNT}
    | dict.fromkeys(("column_letter", "column_name", "field", "unit", "chosen_by"), _TEXT)
)


@dataclass(frozen=True)
class Load:
    records: dict[str, pl.DataFrame]
    """By kind of sheet, in the order of `KINDS`."""
    sources: pl.DataFrame
    columns: pl.DataFrame
    rejected_rows: pl.DataFrame
    flagged_rows: pl.DataFrame
    factors: pl.DataFrame
    replaced_programme: pl.DataFrame
    questions: dict[tuple[str, str], list[Question]]
    """By file and sheet: what the data could not settle."""
    has_future_dates: bool
    """If it has none, any later day gives the same result."""


def load(
    sheets: pl.DataFrame,
    rows: pl.DataFrame | pl.LazyFrame,
    settings: Settings,
    vocabulary: Vocabulary,
    today: date,
    cache: FileCache | None = None,
) -> Load:
    """A file's `rows` are read only if `cache` lacks its typed records."""
    reading = _Reading(sheets, rows.lazy(), settings, vocabulary, cache)
    ledger = Ledger()
    files = sheets.sort("modified_at", "source_file", maintain_order=True).partition_by("source_file")
    for file_rank, file in reversed(list(enumerate(files))):
        reading.add_file(file.to_dicts(), file_rank)
    reading.warn_of_idle_settings()
    reading.excuse_sheets_of_codes()
    typed = reading.take_frames()
    ledger.add_problems(typed.pop("problems"))
    typed = unify_names(typed, settings)
    has_future_dates = any(_has_dates_after(today, frame) for frame in typed.values())
    fleet = reference_sheets.check_fleet(typed["fleet"], ledger)
    vehicles = _known_vehicles(fleet, typed)
    components = pl.concat(typed[kind]["component"].unique() for kind in ("interventions", "programme"))
    reader = job_effects.work_reader(settings, components, vocabulary)
    programme = check_programme(typed["programme"], vehicles, vocabulary, reader, ledger)
    jobs = _with_kinds_of_tasks(typed.pop("interventions"), programme.rows)
    jobs = _clean_jobs(jobs, typed["withdrawn"], fleet, settings, vocabulary, ledger, today)
    jobs = jobs.with_columns(is_whole_asset=is_whole_vehicle(jobs["component"], fleet, vocabulary))
    jobs = with_stated_work(jobs, programme.rows, vehicles, settings.synonyms, (vocabulary, reader), ledger)
    jobs = job_effects.with_effects(jobs, settings, reader)
    records = {
        "interventions": interventions.number_and_place(jobs, settings, ledger),
        "fleet": fleet.sort("asset_id"),
        "readings": reference_sheets.check_readings(typed["readings"], fleet, ledger, today).sort(
            "asset_id", "read_at", *RECORD
        ),
        "lifetimes": reference_sheets.check_life_tables(typed["lifetimes"], ledger).sort(RECORD),
        "programme": programme.rows,
        "installations": unit_sheets.check_installations(typed["installations"], fleet, ledger, today),
        "wear": unit_sheets.check_wear(typed["wear"], fleet, ledger, today),
        "last_done": check_last_done(typed["last_done"], programme.rows, fleet, ledger, today),
    }
    reading.warn_of_no_running_time(records["interventions"])
    columns = pl.DataFrame(reading.mappings, schema=_MAPPINGS).sort(SHEET, maintain_order=True)
    sources = pl.DataFrame(reading.sources, schema=_SOURCES | {"rows_read": _COUNT, "rows_filtered": _COUNT})
    return Load(
        records | {"fleet": reference_sheets.with_listed_assets(fleet, typed["listed"])},
        _with_counts(sources, records, ledger),
        columns,
        _with_headers(ledger.rejected, columns),
        _with_headers(pl.concat([ledger.flagged, ledger.duplicates]), columns),
        _factors_of_loaded_rows(typed["factors"], records),
        programme.replaced,
        reading.questions,
        has_future_dates,
    )


def _known_vehicles(fleet: pl.DataFrame, typed: dict[str, pl.DataFrame]) -> pl.DataFrame:
    kinds = ("fleet", "listed", "interventions", "readings", "last_done")
    named = pl.concat(typed[kind]["asset_id"].unique() for kind in kinds).drop_nulls().unique().sort().to_frame()
    return named.join(fleet.select("asset_id", "model"), on="asset_id", how="left", maintain_order="left")


def _with_kinds_of_tasks(jobs: pl.DataFrame, programme: pl.DataFrame) -> pl.DataFrame:
    """A job of no stated kind that gives the code of a task is planned work, and no failure."""
    tasks = Names.of_tasks(programme)
    cells = jobs["task_code"].filter(jobs["kind"].is_null()).drop_nulls().unique()
    if not (known := [cell for cell in cells if tasks.codes_in(cell)[0]]):
        return jobs
    return jobs.with_columns(
        pl.col("kind").fill_null(pl.when(pl.col("task_code").is_in(known)).then(pl.lit("preventive")))
    )


def _has_dates_after(day: date, records: pl.DataFrame) -> bool:
    """Only events are held against today's date. A register may announce a retirement."""
    events = ("failed_at", "returned_at", "read_at", "installed_at", "removed_at", "measured_at", "last_done_on")
    return any((records[name].dt.date() > day).any() for name in events if name in records.columns)


def _factors_of_loaded_rows(factors: pl.DataFrame, records: dict[str, pl.DataFrame]) -> pl.DataFrame:
    if factors.is_empty():
        return factors
    row = [*SHEET, "source_row"]
    loaded = pl.concat(frame.select(row) for frame in records.values())
    return unify_levels(factors.join(loaded, on=row, how="semi")).sort(*row, "factor")


def _clean_jobs(
    jobs: pl.DataFrame,
    withdrawn: pl.DataFrame,
    fleet: pl.DataFrame,
    settings: Settings,
    vocabulary: Vocabulary,
    ledger: Ledger,
    today: date,
) -> pl.DataFrame:
    no_order = has_no_real_order(vocabulary)
    jobs = interventions.set_aside_impossible(jobs, ledger, today)
    jobs = _merge_same_events(jobs, settings, no_order, ledger)
    jobs = work_orders.drop_superseded(jobs, withdrawn, no_order, ledger)
    jobs = duplicates.drop_reexports(jobs, ledger)
    jobs = duplicates.merge_completed(jobs, ledger)
    duplicates.flag_vaguer_copies(jobs, ledger)
    jobs = interventions.check_against_register(jobs, fleet, settings, ledger)
    if fleet.is_empty():
        asset_ids.flag_doubtful_ids(jobs, ledger)
    duplicates.flag_identical(jobs, ledger)
    jobs = with_default_component(jobs).with_columns(pl.col("kind").fill_null("corrective"))
    jobs = interventions.with_downtime(jobs, settings.observation.time_zone, ledger)
    return continued_repairs.merge_continued(jobs, no_order, vocabulary, ledger)


def _merge_same_events(jobs: pl.DataFrame, settings: Settings, no_order: pl.Expr, ledger: Ledger) -> pl.DataFrame:
    if jobs.is_empty() or not any(source.same_event for source in settings.source):
        return jobs
    by_rule = defaultdict(list)
    for (source_file, sheet), part in jobs.partition_by(SHEET, as_dict=True).items():
        named = {DATE_OF_TIME.get(name, name) for name in settings.source_for(source_file, sheet).same_event}
        by_rule[tuple(sorted(named & set(jobs.columns)))].append(part)
    return pl.concat(
        duplicates.merge_same_event(pl.concat(parts), list(fields), no_order, ledger) if fields else pl.concat(parts)
        for fields, parts in by_rule.items()
    ).sort("file_rank", descending=True, maintain_order=True)


class _Reading:
    """Gathers what each file gives, the newest file first."""

    def __init__(
        self,
        sheets: pl.DataFrame,
        rows: pl.LazyFrame,
        settings: Settings,
        vocabulary: Vocabulary,
        cache: FileCache | None,
    ) -> None:
        self._rows = rows
        self._settings = settings
        self._vocabulary = vocabulary
        self._cache = cache
        self._sheets = sheets
        self.questions: dict[tuple[str, str], list[Question]] = {}
        self.sources: list[dict[str, Any]] = []
        self.mappings: list[dict[str, Any]] = []
        self._frames = {name: [_placed(schema.to_frame(), "", 0)] for name, schema in SCHEMAS.items()}
        self._wanted: dict[str, dict[str, Any] | None] = {}
        """For each warning that a setting finds nothing: the first sheet it applies to, or None once one has it."""

    def add_file(self, entries: list[dict[str, Any]], file_rank: int) -> None:
        if entries[0]["status"] != "ok":
            self.sources += entries
            return
        name, content_hash = entries[0]["source_file"], entries[0]["content_hash"]
        if self._cache and content_hash and not needs_other_files(name, self._settings):
            stored = self._cache.records(name, content_hash, lambda: self._typed(entries))
            found = FileRecords({kind: stored.read(kind) for kind in stored.paths}, stored.about)
        else:
            found = self._typed(entries)
        for kind, frame in found.frames.items():
            self._frames[kind].append(_placed(frame, name, file_rank))
        for entry, sheet in zip(entries, found.sheets, strict=True):
            self.sources.append(source := entry | sheet)
            self.mappings += [{key: entry[key] for key in SHEET} | mapping for mapping in sheet["mappings"]]
            self.questions[name, entry["source_sheet"]] = [*map(Question.from_json, sheet["questions"])]
            for warning, is_there in sheet["wanted"]:
                self._wanted[warning] = None if is_there else self._wanted.get(warning, source)

    def take_frames(self) -> dict[str, pl.DataFrame]:
        """The caller becomes their only holder, so that each step can free the copy before it."""
        return {name: in_one_piece(pl.concat(self._frames.pop(name))) for name in SCHEMAS}

    def warn_of_idle_settings(self) -> None:
        """One month may lack a value; the whole inbox lacking it is more likely a misspelling."""
        for warning, source in self._wanted.items():
            if source:
                source["warning"] = one_per_line([*warnings_of(source), warning])

    def excuse_sheets_of_codes(self) -> None:
        """A sheet in which codes are looked up need be no table of records."""
        for source in self.sources:
            name, sheet = source["source_file"], source["source_sheet"]
            holds_codes = any(
                lookup.names_sheet(sheet) and (Source(files=lookup.file) if lookup.file else block).matches_file(name)
                for block in self._settings.source
                for lookup in block.lookup.values()
                if lookup.file or lookup.sheet
            )
            if holds_codes and source["status"] in ("unrecognized", "error") and "questions" in source:
                source |= {"status": "ignored", "message": "Codes are looked up in it."}
                self.questions[name, sheet] = []

    def warn_of_no_running_time(self, jobs: pl.DataFrame) -> None:
        """Such a log gives an MTBF near 0, which is never the truth."""
        failures = jobs.select(*SHEET, "kind", "is_repeat").filter(kind="corrective")
        counts = failures.group_by(SHEET).agg(pl.col("is_repeat").sum(), pl.len())
        by_sheet = {(source["source_file"], source["source_sheet"]): source for source in self.sources}
        for name, sheet, repeats, total in counts.rows():
            source = by_sheet[name, sheet]
            if repeats >= _FEWEST_REPEATS and repeats > total / 2:
                warning = (
                    f"MTBF and the lives are not to be trusted, as {repeats:,} of {total:,} failures have no running "
                    "time before them. Check which columns are read as the dates, with fleetlife inspect. "
                    "If several rows are one job, set same_event under [[source]]."
                )
                # It comes first, as no other warning says that the figures are useless.
                source["warning"] = one_per_line([warning, *warnings_of(source)])

    def _typed(self, entries: list[dict[str, Any]]) -> FileRecords:
        name = entries[0]["source_file"]
        return file_records(name, self._cells(entries), self._settings, self._vocabulary, self._sheets_of)

    def _sheets_of(self, pattern: str) -> list[Sheet]:
        files = self._sheets.filter(status="ok").partition_by("source_file", as_dict=True)
        found = [file for (name,), file in files.items() if Source(files=pattern).matches_file(str(name))]
        return [sheet for file in found for sheet in self._cells(file.to_dicts())]

    def _cells(self, entries: list[dict[str, Any]]) -> list[Sheet]:
        rows = self._rows.filter(source_file=entries[0]["source_file"]).collect()
        return [
            Sheet(
                entry["source_sheet"],
                rows.filter(source_sheet=entry["source_sheet"]).select(ROWS_SCHEMA.names()),
                entry["separator"],
                entry["date_1904"],
                entry["message"],
            )
            for entry in entries
        ]


def _placed(frame: pl.DataFrame, source_file: str, file_rank: int) -> pl.DataFrame:
    return frame.with_columns(source_file=pl.lit(source_file), file_rank=pl.lit(file_rank, pl.Int32))


def _with_counts(sources: pl.DataFrame, records: dict[str, pl.DataFrame], ledger: Ledger) -> pl.DataFrame:
    """Each outcome is counted from its own rows, so that their sum is a real check on `rows_read`."""
    outcomes = {
        "rows_loaded": pl.concat(frame.select(SHEET) for frame in records.values()),
        "rows_duplicate": ledger.duplicates,
        "rows_rejected": ledger.rejected.unique(RECORD),
    }
    for name, rows in outcomes.items():
        sources = sources.join(rows.group_by(SHEET).len(name), on=SHEET, how="left", maintain_order="left")
    counts = pl.col("rows_read", "rows_filtered", *outcomes).fill_null(0).cast(pl.Int64)
    accounted = pl.sum_horizontal("rows_filtered", *outcomes)
    return sources.with_columns(counts).with_columns(rows_accounted=accounted).sort("source_file", maintain_order=True)


def _with_headers(entries: pl.DataFrame, columns: pl.DataFrame) -> pl.DataFrame:
    """Name each entry's column as its sheet does. A field with several columns, or none, keeps its own name."""
    headers = (
        columns.drop_nulls("field").unique([*SHEET, "field", "column_name"]).unique([*SHEET, "field"], keep="none")
    )
    named = entries.join(
        headers.select(*SHEET, "field", "column_name"), on=[*SHEET, "field"], how="left", maintain_order="left"
    )
    return named.with_columns(pl.col("column_name").fill_null(pl.col("field"))).sort(RECORD, maintain_order=True)
