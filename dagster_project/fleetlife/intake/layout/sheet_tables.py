"""Finds the tables in a sheet: each header, one or two rows high, and the rows that belong to it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, cell
from fleetlife.intake.layout import month_columns
from fleetlife.intake.layout.column_choice import Choice, ColumnChooser
from fleetlife.intake.layout.headers import HeaderRow, Match, SheetColumn
from fleetlife.intake.layout.inference.asset_column import NAMED_BY_SHEET, headings_in
from fleetlife.intake.layout.inference.columns import MAIN_DATE, ask_about_undated, infer_columns, is_likelier_a_log
from fleetlife.intake.layout.inference.evidence import Evidence
from fleetlife.intake.layout.sample import Sample
from fleetlife.intake.questions import IGNORE_SHEET, OpenQuestionError, Question, quoted, source_option
from fleetlife.intake.text import clean, fold, on_strings
from fleetlife.intake.values.dates import YEAR
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import FIELDS, KINDS, REQUIRED

_ROWS_SEARCHED = 100
_LATER_HEADERS_TRIED = 500
_HEADERS_LISTED = 30
_NO_SIGN_OF_A_LOG = {"failed_at", "failed_time", "description"}
_IS_VALUE = re.compile(r"[-+]?\d[\d\s.,:/T+Z-]*")
_HAS_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d\d?\W+[^\W\d]{3,}\W+\d{2,4}|[^\W\d]{3}\W+\d\d?\W+\d\d")
UNIT_IN_TITLE = re.compile(r"(?i)(?:\b(?:in|en|em) |\()([^\W\d]{2,})\)?$")


class NoTableError(OpenQuestionError):
    """Nothing in the sheet looks like a known kind: notes or a chart, perhaps."""


@dataclass(frozen=True)
class Header:
    first_row: int
    last_row: int
    width: int
    names: HeaderRow
    match: Match
    is_inferred: bool = False
    """Whether the cells below have completed `match` already."""


@dataclass(frozen=True)
class SheetTable:
    """The rows under one header, and the single column chosen for each field."""

    header: Header
    rows: pl.DataFrame
    choice: Choice
    repeated_headers: int
    sample: Sample
    titles: list[str]
    """The lines of one cell that stand over its header, or over a repeat of it."""

    @property
    def columns(self) -> dict[str, SheetColumn]:
        return self.choice.columns

    @property
    def kind(self) -> str:
        return self.header.match.kind


def find_tables(sheet: Sheet, source: Source, vocabulary: Vocabulary, *, recognize: bool = True) -> list[SheetTable]:
    """With `recognize` off, only the columns that `source` names are used."""
    finder = _HeaderFinder(sheet, source, vocabulary, recognize)
    if kind := finder.kind_under_asset_headings():
        # With a default, no column is looked for. The headings give the assets later.
        source = source.model_copy(update={"kind": kind, "defaults": {**source.defaults, "asset_id": ""}})
        finder = _HeaderFinder(sheet, source, vocabulary, recognize)
    headers = finder.headers()
    first = headers[0]
    # A header repeated on every page does not start a new table.
    starts = [first, *(later for earlier, later in pairwise(headers) if not _is_repeat(later, earlier, vocabulary))]
    header_rows = [row for header in headers for row in range(header.first_row, header.last_row + 1)]
    row = pl.col("source_row")
    tables = []
    for header, following in zip(starts, [*starts[1:], None], strict=True):
        below = sheet.rows.filter(row > header.last_row, row < following.first_row if following else True)
        rows = below.filter(~row.is_in(header_rows))
        sample = Sample(rows, header.names, sheet, source, vocabulary)
        if header.match.in_headers:
            month_columns.require_meters(header.match, rows, sample)
        if recognize and not header.is_inferred:
            infer_columns(Evidence(header.names, header.match, sample, source, vocabulary))
        choice = ColumnChooser(header.names, header.match, rows, sample, source, vocabulary).choose()
        repeated = below.height - rows.height
        if header is first and source.header_row is None and not header.match.in_headers:
            rows = pl.concat([_records_above(sheet, header), rows])
        above = sheet.rows.head(sheet.rows["source_row"].search_sorted(header.last_row))
        repeats = below.filter(row.is_in(header_rows)) if repeated else below.clear()
        titles = _titles(pl.concat([above if header is first else above.tail(1), repeats]))
        tables.append(SheetTable(header, rows, choice, repeated, sample, titles))
    return tables


def _is_repeat(header: Header, earlier: Header, vocabulary: Vocabulary) -> bool:
    """The same months may stand under another year, another meter or another unit."""

    def units(match: Match) -> dict[str, str | None]:
        return {name: c.unit(name, vocabulary) for event in match.repeats.values() for name, c in event.items()}

    return (
        header.names.columns == earlier.names.columns
        and header.match.in_headers == earlier.match.in_headers
        and units(header.match) == units(earlier.match)
    )


def _titles(rows: pl.DataFrame) -> list[str]:
    filled = rows["cells"].list.eval(pl.element().filter(pl.element().str.strip_chars() != ""))
    return filled.filter(filled.list.len() == 1).list.first().str.strip_chars().unique(maintain_order=True).to_list()


def _nearness(header: Header) -> tuple[bool, int]:
    """A title is narrow, and a record may happen to hold a word such as "Repair"."""
    return not _holds_a_date(header), 2 * len(header.match.fields) + len(header.names.columns)


def _holds_a_date(header: Header) -> bool:
    return any(_HAS_DATE.search(column.header) for column in header.names.columns)


class _HeaderFinder:
    def __init__(self, sheet: Sheet, source: Source, vocabulary: Vocabulary, recognize: bool) -> None:
        self._sheet = sheet
        self._rows = sheet.rows
        self._source = source
        self._vocabulary = vocabulary
        self._recognize = recognize

    def headers(self) -> list[Header]:
        is_complete = self._likeliest is not None and not self._likeliest.match.lacks(self._source)
        if self._recognize and not is_complete and (of_months := self._month_headers()):
            return of_months
        first = self._first_header()
        if first.match.kind == "fleet" and not self._source.kind:
            month_columns.doubt_register(first.names, first.match, self._vocabulary)
        return [first, *self._later_headers(first)]

    def kind_under_asset_headings(self) -> str | None:
        """If a header lacks only the assets, and a line such as "Vehicle: 101" stands before the first record."""
        if not self._may_lack_assets():
            return None
        for number in self._rows["source_row"].head(_ROWS_SEARCHED):
            header = self._header_at(number) if self._source.header_row in (None, number) else None
            if header and header.match.lacks(self._source) == ["asset_id"] and header.match.kind in MAIN_DATE:
                if any("asset" in self._vocabulary.cues_in(column.folded) for column in header.names.columns):
                    return None
                first_below = self._rows["source_row"].filter(self._rows["source_row"] > header.last_row).head(1)
                headings = headings_in(self._sheet, self._vocabulary)["source_row"]
                return header.match.kind if len(headings) and (first_below >= headings[0]).any() else None
        return None

    def _rows_to_try(self) -> list[int]:
        if self._source.header_row:
            return [self._source.header_row]
        return self._rows["source_row"].head(_ROWS_SEARCHED).to_list()

    def _may_lack_assets(self) -> bool:
        """A heading such as "Tram 101" can pass for the header of a register."""
        header = self._likeliest
        if not self._recognize or header is None or "asset_id" in {*self._source.columns, *self._source.defaults}:
            return False
        return header.match.lacks(self._source) == ["asset_id"] or len(header.names.columns) == 1

    def _month_headers(self) -> list[Header]:
        """A sheet may have a block for each year, all with the same header over their assets."""
        if self._source.kind not in (None, "readings"):
            return []
        first = next(filter(None, map(self._month_header_at, self._rows_to_try())), None)
        if first is None:
            return []
        assets = first.match.candidates["asset_id"][0]
        is_later = pl.col("source_row") > first.last_row
        wordy = self._rows.filter(is_later, ~cell(assets.index).fill_null("").str.contains(r"\d"))["source_row"]
        headers = [first]
        for header in filter(None, map(self._month_header_at, wordy.head(_LATER_HEADERS_TRIED))):
            if header.first_row > headers[-1].last_row:
                headers.append(header)
        return headers

    def _month_header_at(self, number: int) -> Header | None:
        """The years may stand in the row above the months, and the assets' header in either."""
        cells = self._cells(number)
        if not month_columns.are_several(cells, self._vocabulary):
            return None
        if month_columns.are_several(self._cells(number + 1), self._vocabulary, whole_dates=True):
            return None  # a record with its dates, above another
        above = self._cells(number - 1)
        lines = self._rows.filter(pl.col("source_row") < number).tail(_ROWS_SEARCHED)
        titles = on_strings([*reversed(_titles(lines)), self._sheet.name], fold)
        is_stacked = sum(map(bool, above)) > 1 or (bool(above) and not above[0])
        is_stacked &= not any(_IS_VALUE.fullmatch(text) and not re.match(YEAR, text) for text in above)
        # Whole dates need no year above them. Under a row of words, they are a record's.
        is_stacked &= not month_columns.are_several(cells, self._vocabulary, whole_dates=True)
        names = _stacked_names(above, cells)[0] if is_stacked else _plain_names(cells)
        row = HeaderRow(names, self._vocabulary)
        match = month_columns.as_readings(row, titles, self._source, self._vocabulary)
        if match is None:
            return None
        return Header(number - 1 if is_stacked else number, number, len(cells), row, match, is_inferred=True)

    @cached_property
    def _likeliest(self) -> Header | None:
        """The first row that heads a whole table, or else the one that comes nearest."""
        nearest: Header | None = None
        for number in self._rows_to_try():
            if header := self._header_at(number):
                if not header.match.lacks(self._source):
                    return header
                if nearest is None or _nearness(header) > _nearness(nearest):
                    nearest = header
        return nearest

    def _first_header(self) -> Header:
        header = self._likeliest
        if header and not header.match.lacks(self._source):
            self._require_one_kind(header)
            if not self._passes_for_another_kind(header):
                return header
        elif header is None or not self._recognize or _holds_a_date(header):
            raise self._failure(header)
        # With headers missing, a log with a meter looks like readings, and a log with a depot like a register.
        is_guessed = not self._source.kind and header.match.kind in ("readings", "fleet", "lifetimes")
        could_be_log = is_guessed and set(self._source.columns) <= set(KINDS["interventions"])
        evidence = self._evidence(header, "interventions" if could_be_log else header.match.kind)
        infer_columns(evidence)
        header = replace(header, match=evidence.match, is_inferred=True)
        if header.match.lacks(self._source):
            raise self._failure(header, ask_about_undated(evidence))
        return header

    def _evidence(self, header: Header, kind: str) -> Evidence:
        below = self._rows.filter(pl.col("source_row") > header.last_row)
        sample = Sample(below, header.names, self._sheet, self._source, self._vocabulary)
        return Evidence(header.names, header.names.match(kind, self._source), sample, self._source, self._vocabulary)

    def _passes_for_another_kind(self, header: Header) -> bool:
        match = header.match
        source = self._source
        if source.kind or source.columns or match.kind not in ("fleet", "lifetimes"):
            return False
        evidence = self._evidence(header, "interventions")
        outcomes = list(self._vocabulary.meanings("failed", {}))
        if any(evidence.sample.share_among(column, outcomes) for column in match.candidates.get("failed", [])):
            return False
        return is_likelier_a_log(evidence)

    def _later_headers(self, first: Header) -> list[Header]:
        """Rows of words, where a record would have a date or number, may head another table."""
        typed = [c[0] for name, c in first.match.candidates.items() if FIELDS[name] in ("date", "life", "km", "days")]
        below = self._rows.filter(pl.col("source_row") > first.last_row)
        for column in typed:
            below = below.filter(~cell(column.index).str.contains(r"^\W*\d").fill_null(False))
        wordy = below.filter(~pl.col("cells").list.eval(pl.element().str.contains(r"^\s*\d[\d\s.,:/-]*$")).list.any())
        alike = wordy.group_by("cells", maintain_order=True).agg("source_row").head(_LATER_HEADERS_TRIED)
        headers = []
        for numbers in alike["source_row"]:
            header = self._header_at(numbers[0])
            if header and (header.names.columns == first.names.columns or not header.match.lacks(self._source)):
                height = header.last_row - header.first_row
                headers += [Header(n, n + height, header.width, header.names, header.match) for n in numbers]
        headers.sort(key=lambda header: header.first_row)
        return [h for n, h in enumerate(headers) if n == 0 or h.first_row > headers[n - 1].last_row]

    def _cells(self, number: int) -> list[str]:
        position = self._rows["source_row"].search_sorted(number)
        if position >= self._rows.height or self._rows["source_row"][position] != number:
            return []
        return [text.strip("\"'") for text in on_strings(self._rows["cells"][position], clean)]

    def _header_at(self, number: int) -> Header | None:
        top, bottom = self._cells(number), self._cells(number + 1)
        single = self._read(number, number, top, _plain_names(top))
        if not any(top) or not any(bottom) or any(map(_IS_VALUE.fullmatch, bottom)):
            return single
        double = self._read(number, number + 1, max(top, bottom, key=len), *_stacked_names(top, bottom))
        lower = self._read(number + 1, number + 1, bottom, _plain_names(bottom))
        if self._merit(double) == self._merit(single) and self._only_units(bottom):
            return double
        if self._merit(double) > self._merit(single) and self._merit(double) >= self._merit(lower):
            return double
        return None if self._merit(lower) > self._merit(single) and self._source.header_row is None else single

    def _only_units(self, cells: list[str]) -> bool:
        return all(map(self._vocabulary.is_only_a_unit, on_strings(cells, fold)))

    def _read(
        self, first_row: int, last_row: int, cells: list[str], names: list[list[str]], captions: list[str] | None = None
    ) -> Header | None:
        row = HeaderRow(names, self._vocabulary, captions)
        readings = row.readings(self._source, recognize=self._recognize)
        values = sum(bool(_IS_VALUE.fullmatch(text)) for text in cells)
        if not any(cells) or not readings:
            return None
        named_by_user = self._source.header_row or (self._source.columns and not readings[0].not_found)
        if values and 2 * values >= len(readings[0].fields) and not named_by_user:
            return None  # a record, or a line such as "Vehicle: 101"
        return Header(first_row, last_row, len(cells), row, readings[0])

    def _merit(self, header: Header | None) -> tuple[bool, int, int, int]:
        if header is None:
            return False, -1, 0, 0
        columns = [(name, column) for name, found in header.match.candidates.items() for column in found]
        with_units = sum(column.unit(name, self._vocabulary) is not None for name, column in columns)
        clear = sum(column.tier <= Tier.CLEAR for _, column in columns)
        return not header.match.lacks(self._source), len(header.match.fields), clear, with_units

    def _require_one_kind(self, header: Header) -> None:
        complete = [match for match in header.names.readings(self._source) if not match.lacks(self._source)]
        kinds = [match.kind for match in complete]
        if kinds[:2] == ["interventions", "readings"] and complete[0].fields - complete[1].fields <= _NO_SIGN_OF_A_LOG:
            raise _either_log_or(header, "readings", "odometer readings")
        if (
            kinds[:2] == ["interventions", "fleet"]
            and len(complete[0].fields) == len(complete[1].fields)
            and not is_likelier_a_log(self._evidence(header, "interventions"))
        ):
            raise _either_log_or(header, "fleet", "a fleet register")

    def _failure(self, nearest: Header | None, question: Question | None = None) -> UnreadableError:
        cure = "Run fleetlife inspect on the file for settings to paste"
        told = bool(self._source.kind or self._source.columns)
        if nearest is None or not (told or nearest.match.fields):
            message = f"no header row was recognized. {cure}, or set ignore = true if it holds no data."
            return NoTableError(message, question or self._is_it_notes())
        headers = ", ".join(f'"{column.header}"' for column in nearest.names.columns[:_HEADERS_LISTED])
        lacking = nearest.match.lacks(self._source)
        wanted = {
            name: list(named.values()) if isinstance(named, dict) else named
            for name, named in self._source.columns.items()
        }
        wanted |= self._source.join
        wanted |= {name: [header] for name, header in self._source.fallback.items() if name in nearest.match.fields}
        described = " or ".join(
            f"{name} (looked for {quoted(wanted[name], len(wanted[name]))})" if name in wanted else name
            for name in lacking
        )
        found = f"no column for {described} among the headers of row {nearest.first_row}: {headers}."
        if not self._recognize:
            return UnreadableError(f"{found} Give one of those.")
        message = f'{found} Name it with columns = {{ {lacking[0]} = "..." }} under [[source]]. {cure}.'
        if lacking == ["asset_id"] and self._sheet.name:
            message += f" {NAMED_BY_SHEET}"
        if told or len(nearest.match.fields) > 1 or len(lacking) == 1:
            return OpenQuestionError(message, question)
        return NoTableError(message, question or self._is_it_notes())

    def _is_it_notes(self) -> Question:
        numbered = pl.col("cells").list.eval(pl.element().str.contains(r"^\W*\d")).list.any()
        is_prose = self._rows.head(_ROWS_SEARCHED).select(numbered.mean()).item() < 1 / 2
        ignore = source_option("Yes: it holds notes or the like, and no records", is_proposed=is_prose, ignore=True)
        return Question("No table was found in the sheet. Is it to be left unread?", [ignore], is_clear=is_prose)


def _either_log_or(header: Header, kind: str, described: str) -> OpenQuestionError:
    options = [
        source_option("Failures or other jobs", kind="interventions"),
        source_option(described.capitalize(), kind=kind),
    ]
    return OpenQuestionError(
        f"row {header.first_row} could head either interventions or {described}. "
        f'Say which, with kind = "interventions" or kind = "{kind}" under [[source]].',
        Question("What does the sheet hold?", [*options, IGNORE_SHEET]),
    )


def _plain_names(cells: list[str]) -> list[list[str]]:
    return [[name] if name else [] for name in cells]


def _stacked_names(top: list[str], bottom: list[str]) -> tuple[list[list[str]], list[str]]:
    """Each column's names and caption. A name in the top row also stands over the blank cells to its right."""
    width = max(len(top), len(bottom))
    is_title = bool(top[0]) and not any(top[1:])
    # "All times in minutes" states a unit; "Last 30 days" does not.
    stated = UNIT_IN_TITLE.search(top[0]) if is_title else None
    names = []
    captions = []
    group = ""
    for upper, lower in zip(top + [""] * (width - len(top)), bottom + [""] * (width - len(bottom)), strict=True):
        group = "" if is_title else upper or group
        options = [f"{group} {lower}", lower, upper] if group and lower and group != lower else [lower or upper]
        names.append([name for name in options if name])
        captions.append(stated[1] if stated else group)
    return names, captions


def _records_above(sheet: Sheet, header: Header) -> pl.DataFrame:
    """Rows above the header that look like records, as sorting a sheet with its header leaves them."""
    keys = [found[0] for name, found in header.match.candidates.items() if name in REQUIRED[header.match.kind]]
    filled = pl.col("cells").list.eval(pl.element().str.strip_chars() != "").list.sum()
    above = sheet.rows.head(sheet.rows["source_row"].search_sorted(header.first_row)).filter(
        ~pl.col("cells").list.eval(pl.element().str.contains(r"\p{L} ?:\s*$")).list.any(),  # "Exported on:"
        filled >= max(2, min(3, len(header.names.columns))),
        pl.all_horizontal(pl.lit(bool(keys)), *(cell(key.index).str.contains(r"^\s*\d") for key in keys)),
    )
    return above.with_columns(damage=pl.lit("the row stands above the header. Move it below"))
