"""Settles which one column holds each field, from the cells under the headers."""

from dataclasses import dataclass, field, replace

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import cell, column_letters
from fleetlife.intake.layout import split_durations
from fleetlife.intake.layout.contents import DAWN_HOUR, Contents
from fleetlife.intake.layout.headers import HeaderRow, Match, SheetColumn
from fleetlife.intake.layout.inference.evidence import which_column
from fleetlife.intake.layout.relations import NEARLY_ALL
from fleetlife.intake.layout.sample import Sample
from fleetlife.intake.questions import Doubt, OpenQuestionError, Option, Question, in_quotes, quoted, source_option
from fleetlife.intake.text import clean
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import DATE_OF_TIME, FIELDS, INTERVALS, METERS, REQUIRED, units_of

_FEW = 0.1
_MEASUREMENT = r"^[-+]?[\d.,]+(?:e[-+]?\d+)? ?\p{L}{0,6}$"
_COMPACT_TIME = r"^(?:\d{4}|\d{6}|0[.,]\d{4,}|\d{1,2} ?(?:h|[ap]m))$"


@dataclass
class Choice:
    candidates: dict[str, list[SheetColumn]]
    columns: dict[str, SheetColumn] = field(default_factory=dict)
    unit_columns: dict[str, SheetColumn] = field(default_factory=dict)
    """For a duration or distance: the column that gives its unit, row by row."""
    parts: dict[str, list[split_durations.Part]] = field(default_factory=dict)
    """For a duration that is spread over columns of hours and minutes: all of those."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def warn(self, warning: str, question: Question | None = None) -> None:
        self.doubts.append(Doubt(warning, question))


class ColumnChooser:
    def __init__(
        self, names: HeaderRow, match: Match, rows: pl.DataFrame, sample: Sample, source: Source, words: Vocabulary
    ) -> None:
        self._names = names
        self._match = match
        self._rows = rows
        self._source = source
        self._vocabulary = words
        self._sample = sample
        candidates = {name: list(columns) for name, columns in match.candidates.items()}
        self.choice = Choice(candidates, notes=list(match.notes), doubts=list(match.doubts))

    def choose(self) -> Choice:
        for name, column in self._recognized():
            if FIELDS[name] == "hours":
                self._tell_clock_from_duration(name, column)
            elif name == "failed_at" and name not in self._vocabulary.fields_named_by(column.folded):
                if self._sample.date_share(column) < 0.5:
                    raise UnreadableError(
                        f'no column for failed_at: "{column.header}" holds no dates. '
                        'Name it with columns = { failed_at = "..." } under [[source]].'
                    )
            elif name == "repair_started_at" or (
                FIELDS[name] == "date" and column.tier > Tier.CLEAR and name not in REQUIRED[self._match.kind]
            ):
                self._require_dates(name, column)
            elif name == "asset_id" and self._holds_units(column):
                self._withdraw(name, column)
                if name not in self.choice.candidates and self._match.kind != "lifetimes":
                    raise UnreadableError(
                        f'column "{column.header}" holds units, not assets. '
                        'Name the assets\' column with columns = { asset_id = "..." } under [[source]].'
                    )
        for name, column in self._offered():
            if FIELDS[name] == "time":
                self._pair_with_date(name, column)
        for name, candidates in self.choice.candidates.items():
            if FIELDS[name] == "hours" and name not in (*METERS, *INTERVALS):
                candidates = self._as_one_duration(name, candidates)
            self._choose_among(name, candidates)
        if self._match.kind == "wear":
            self._keep_columns_of_numbers()
        self._find_unit_columns()
        return self.choice

    def _offered(self) -> list[tuple[str, SheetColumn]]:
        return [(name, column) for name, columns in self.choice.candidates.items() for column in columns]

    def _recognized(self) -> list[tuple[str, SheetColumn]]:
        return [(name, column) for name, column in self._offered() if Tier.SETTINGS < column.tier < Tier.CUE]

    def _withdraw(self, name: str, column: SheetColumn) -> None:
        self.choice.candidates[name].remove(column)
        if not self.choice.candidates[name]:
            del self.choice.candidates[name]

    def _require_dates(self, name: str, column: SheetColumn) -> None:
        """ "In service" may head dates, or yes and no. "Repair end" may head times of day."""
        contents = Contents(self._rows, column)
        if len(contents.text) and (not contents.share_matching(r"(?:\d\D*){4}") or contents.clock_share == 1):
            self._withdraw(name, column)

    def _tell_clock_from_duration(self, name: str, column: SheetColumn) -> None:
        vocabulary = self._vocabulary
        candidates = self.choice.candidates
        says_clock = column.folded.split()[0] in vocabulary.words["clock"]
        times = vocabulary.times_implied_by(column.folded)
        if name in self._source.units or not (says_clock or (times and not column.unit(name, vocabulary))):
            return
        contents = Contents(self._rows, column)
        if contents.clock_share < NEARLY_ALL or not (says_clock or contents.middle_hour >= DAWN_HOUR):
            return
        # A vague header such as "Hora de reparación" is the time of a date only if that date is as vague.
        paired = [
            time
            for time, tier in times.items()
            if tier <= Tier.FALLBACK or any(day.tier == tier for day in candidates.get(DATE_OF_TIME[time], []))
        ]
        free = [
            time
            for time in paired
            if time not in self._source.columns and all(rival.tier > Tier.CLEAR for rival in candidates.get(time, []))
        ]
        held = f'"{column.header}" holds values such as {contents.example}'
        as_duration = f'columns = {{ {name} = "{column.header}" }}'
        reference = self._names.reference(column)
        if says_clock:
            self._withdraw(name, column)
            if free:
                candidates[free[0]] = [replace(column, tier=Tier.CLEAR)]
            self.choice.notes.append(
                f"Column {held}, taken for times of day. If they are durations, set {as_duration}."
            )
        elif free and times[free[0]] <= Tier.FALLBACK:
            raise OpenQuestionError(
                f"column {held}, which could be durations or times of day. Say which, with {as_duration} or "
                f'columns = {{ {free[0]} = "{column.header}" }} under [[source]].',
                self._duration_or(name, column, source_option("Times of day", columns={free[0]: reference})),
            )
        elif len(contents.text) > 2:
            self.choice.warn(
                f"Column {held}, which were read as durations but look like times of day. Confirm with {as_duration}, "
                f'or set unused = ["{column.header}"] under [[source]].',
                self._duration_or(name, column, source_option("Times of day: leave it unread", unused=[reference])),
            )

    def _duration_or(self, name: str, column: SheetColumn, other: Option) -> Question:
        as_duration = source_option("Durations", columns={name: self._names.reference(column)})
        return Question(
            f'What does column "{column.header}" hold?', [as_duration, other], example=self._sample.described(column)
        )

    def _pair_with_date(self, name: str, column: SheetColumn) -> None:
        day = DATE_OF_TIME[name]
        contents = Contents(self._rows, column)
        has_date = day in self.choice.candidates or day in self._match.fields - set(self._match.candidates)
        if not has_date:
            self._withdraw(name, column)
            if contents.date_share >= NEARLY_ALL:
                self.choice.candidates[day] = [column]
            elif len(contents.text):
                failure = self.choice.candidates.get("failed_at", [column])[0].header
                options = [
                    source_option(f'On the day in "{failure}"', columns={"failed_at": failure, day: failure}),
                    source_option("It may be another day: leave it unread", unused=[self._names.reference(column)]),
                ]
                self.choice.warn(
                    f'Column "{column.header}" is not used as {name}: no column gives its date ({day}). Add one, or '
                    f'if it is always the same day, set columns = {{ failed_at = "{failure}", {day} = "{failure}" }} '
                    "under [[source]].",
                    Question(f'On which day is the time in "{column.header}"?', options),
                )
        elif Tier.SETTINGS < column.tier < Tier.CUE and len(self._vocabulary.own_words(column.folded)) > 1:
            timelike = contents.clock_share + contents.date_share + contents.share_matching(_COMPACT_TIME)
            if len(contents.text) and timelike < 0.5:
                self._withdraw(name, column)
                self.choice.warn(
                    f'Column "{column.header}" is not used, as it holds no times of day. If it is a duration, set '
                    f'columns = {{ downtime_hours = "{column.header}" }} or the like under [[source]].'
                )

    def _as_one_duration(self, name: str, candidates: list[SheetColumn]) -> list[SheetColumn]:
        """ "Downtime (h)" and "Downtime (min)" may be two parts of one duration. They are then no rivals."""
        column = min(candidates, key=lambda candidate: candidate.index)
        stated = self._source.units.get(name) or column.unit(name, self._vocabulary)
        unit = stated or self._sample.unit_in_format(column) or "h"
        parts = split_durations.parts_around(column, unit, self._names, self._sample, self._vocabulary)
        others = [c for other, c in self._offered() if other != name and FIELDS[other] in ("hours", "days", "time")]
        others += self._names.all_named(self._source.unused)
        others += [c for date in self._match.date_parts.values() for c in date.values()]
        parts = [part for part in parts if part.column == column or all(part.column.index != c.index for c in others)]
        if len(parts) < 2 or split_durations.are_copies(parts, self._sample):
            return candidates
        headers = quoted(part.column.header for part in parts)
        beside = [self._names.reference(part.column) for part in parts if part.column != column]
        leave_out = f"set unused = [{', '.join(map(in_quotes, beside))}] under [[source]]"
        if not split_durations.add_up(parts, self._sample):
            if len(candidates) == 1:
                self.choice.warn(
                    f"{headers} may be parts of one duration, but their values do not fit that, so only "
                    f'"{column.header}" is read. Add them up in one column, or {leave_out}.'
                )
            return candidates
        self.choice.parts[name] = parts
        said = f"{headers} were added up to one duration. If they are not its parts, {leave_out}."
        # Days out of service and hours of work also stand side by side.
        if parts[0].unit == "days" and (parts[0].column != column or column.tier != Tier.SETTINGS):
            days = self._names.reference(parts[0].column)
            options = [source_option("Yes: add them up", columns={name: days}), source_option("No", unused=beside)]
            self.choice.warn(
                f"{said} If they are, confirm it with columns = {{ {name} = {in_quotes(days)} }}.",
                Question(f"Are {headers} the parts of one duration?", options),
            )
        else:
            self.choice.notes.append(said)
        return [c for c in candidates if c == column or all(c.index != part.column.index for part in parts)]

    def _choose_among(self, name: str, candidates: list[SheetColumn]) -> None:
        """Rivals that are empty or copies of each other are no ambiguity."""
        distinct = candidates
        if len(candidates) > 1:
            cells = [self._rows.select(clean(cell(column.index))).to_series() for column in candidates]
            distinct = [
                column
                for n, column in enumerate(candidates)
                if cells[n].count() and not any(cells[n].equals(earlier) for earlier in cells[:n])
            ] or candidates[:1]
        if len(distinct) == 1 or (self._match.kind, name) == ("lifetimes", "asset_id"):
            self.choice.columns[name] = distinct[0]
            return
        rivals = " and ".join(f'"{column.header}" (column {column_letters(column.index)})' for column in distinct)
        same_name = distinct[0].folded == distinct[1].folded
        example = f"@{column_letters(distinct[0].index)}" if same_name else distinct[0].header
        message = f'{rivals} could each be {name}. Choose with columns = {{ {name} = "{example}" }} under [[source]].'
        options = [
            source_option(self._sample.described(column), columns={name: self._names.reference(column)})
            for column in distinct
        ]
        question = which_column(name, options)
        if name == "task_code":
            self.choice.warn(message, question)
        elif FIELDS[name] == "text" and (name == "description" or self._match.kind != "programme"):
            self.choice.notes.append(message)
            self.choice.doubts.append(Doubt(None, question))
        elif name == "failure_mode" and distinct[0].tier > Tier.CLEAR:
            self.choice.warn(message, question)
        else:
            raise OpenQuestionError(message, question)

    def _keep_columns_of_numbers(self) -> None:
        """Beside its measurements, a wide sheet of wear may name the inspector or the gauge."""
        repeats = self._match.repeats
        if not repeats or "value" in self._source.columns:
            return
        for number, group in list(repeats.items()):
            contents = Contents(self._rows, group["value"])
            # Under a header such as "Flange", a few numbers are enough, and the other cells are listed as bad.
            least_share = _FEW if self._vocabulary.mentions(group["value"].folded, "measures") else 0.5
            if len(contents.text) and contents.share_matching(_MEASUREMENT) < least_share:
                del repeats[number]
        if not repeats:
            raise UnreadableError(
                'no column holds measurements. Name it with columns = { value = "..." } under [[source]].'
            )
        headers = ", ".join(f'"{group["value"].header}"' for group in repeats.values())
        self.choice.notes.append(f"Read as measurements: {headers}. List any that is none in unused under [[source]].")

    def _holds_units(self, column: SheetColumn) -> bool:
        vocabulary = self._vocabulary
        return (
            vocabulary.mentions(column.folded, "unit")
            and Contents(self._rows, column).share_among(vocabulary.units) > 0.5
        )

    def _find_unit_columns(self) -> None:
        source, choice = self._source, self.choice
        for name, header in source.unit_columns.items():
            if len(found := self._names.named(header)) != 1:
                raise UnreadableError(
                    f'unit_columns names "{header}", which is not one column of the sheet. Correct it under [[source]].'
                )
            choice.unit_columns[name] = found[0]
        taken = {column.index for column in (*choice.columns.values(), *choice.unit_columns.values())}
        taken |= self._names.indexes_of(source.unused)
        for column in self._names.columns:
            if column.index not in taken and self._holds_units(column):
                self._assign_unit_column(column)

    def _unread_amount_before(self, units: SheetColumn) -> list[str]:
        read = {column.index for column in self.choice.columns.values()}
        return [
            f'"{column.header}"'
            for column in self._names.columns
            if column.index == units.index - 1
            and column.index not in read
            and Contents(self._rows, column).share_matching(r"^[\d .,]+$") > 0.5
        ]

    def _assign_unit_column(self, units: SheetColumn) -> None:
        """To the quantity that its header names, or else the one just before it, or else the only one there is."""
        vocabulary, choice = self._vocabulary, self.choice
        stated = {vocabulary.units.get(word) for word in Contents(self._rows, units).text.unique()}
        fitting = {name: column for name, column in choice.columns.items() if stated & set(units_of(name))}
        words = vocabulary.own_words(units.folded)
        named = [name for name, column in fitting.items() if words & vocabulary.own_words(column.folded)]
        before = [name for name, column in fitting.items() if column.index == units.index - 1]
        unstated = [
            name
            for name, column in fitting.items()
            if not column.unit(name, vocabulary) and name not in choice.unit_columns and name not in self._source.units
        ]
        owners = named if len(named) == 1 else before or unstated
        owners = [name for name in owners if name not in self._source.units and name not in choice.unit_columns]
        if not owners:
            return
        if FIELDS[owners[0]] == "life":
            if "clock" not in choice.columns and unstated:
                choice.warn(
                    f'Column "{units.header}" gives units, and is not used. '
                    f'Set units = {{ {owners[0]} = "..." }} under [[source]], with one unit to a sheet.'
                )
        elif len(rivals := owners + ([] if len(named) == 1 or before else self._unread_amount_before(units))) > 1:
            reference = self._names.reference(units)
            options = [
                *(source_option(f'"{fitting[name].header}"', unit_columns={name: reference}) for name in owners),
                source_option("Another column: leave it unread", unused=[reference]),
            ]
            raise OpenQuestionError(
                f'column "{units.header}" could give the unit of {" or ".join(rivals)}. Say which, with '
                f'unit_columns = {{ {owners[0]} = "{units.header}" }} or unused = ["{units.header}"] under [[source]].',
                Question(f'Whose unit does column "{units.header}" give?', options),
            )
        else:
            choice.unit_columns[owners[0]] = units
            choice.notes.append(f'Column "{units.header}" gives the unit of "{fitting[owners[0]].header}", row by row.')
