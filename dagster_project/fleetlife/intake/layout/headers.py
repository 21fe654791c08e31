"""Decides which kind of sheet a header row belongs to, and which column holds each field."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from fleetlife.intake.formats.cells import column_index, column_letters
from fleetlife.intake.layout.wear_labels import labels_in
from fleetlife.intake.questions import Doubt, quoted
from fleetlife.intake.text import fold, on_strings
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import DATE_OF_TIME, FIELDS, INTERVALS, KINDS, METERS, REQUIRED, required_fields

_SHARED_WITH_LOGS = {"component", "description", "code"}
_CAMEL_HUMP = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_NARROW_KINDS = ("readings", "wear")


@dataclass(frozen=True)
class SheetColumn:
    index: int
    header: str
    folded: str
    tier: Tier = Tier.SETTINGS
    caption: str = ""
    """The folded text that stands over this column and others, and may state their unit."""
    below: str = ""
    """Its folded cell in a row of units, where `header` is only the cell above that."""

    def unit(self, name: str, vocabulary: Vocabulary) -> str | None:
        stated = (vocabulary.unit_in(text, name) for text in (self.folded, self.below, self.caption) if text)
        return next(filter(None, stated), None)


@dataclass(frozen=True)
class Match:
    """One reading of a header row. A field with several candidates is settled later, from the cells below."""

    kind: str
    candidates: dict[str, list[SheetColumn]] = field(default_factory=dict)
    date_parts: dict[str, dict[str, SheetColumn]] = field(default_factory=dict)
    repeats: dict[int, dict[str, SheetColumn]] = field(default_factory=dict)
    """For a wide sheet: the columns of event 1, event 2 and so on."""
    in_headers: dict[int, dict[str, str]] = field(default_factory=dict)
    """For such an event: the text of the fields that its header gives, as a column "Jan 2023" gives the date."""
    not_found: list[str] = field(default_factory=list)
    """Fields whose header the settings name, but the row lacks."""
    joins: dict[str, list[SheetColumn]] = field(default_factory=dict)
    fallbacks: dict[str, SheetColumn] = field(default_factory=dict)
    """For a field: the column to read in the rows where its own is blank."""
    confirming: list[SheetColumn] = field(default_factory=list)
    """Columns that only repeat what the fields say, and so confirm them."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def taken(self) -> set[int]:
        groups = [
            *self.candidates.values(),
            *(group.values() for group in (*self.date_parts.values(), *self.repeats.values())),
        ]
        return {column.index for group in groups for column in group}

    @property
    def fields(self) -> set[str]:
        return {*self.candidates, *self.date_parts}.union(*self.repeats.values(), *self.in_headers.values())

    def lacks(self, source: Source) -> list[str]:
        present = self.fields | set(source.defaults)
        if "value" in present:
            present.add("measure")  # the header of the values names it
        lacking = [*self.not_found, *(name for name in required_fields(self.kind, present) if name not in present)]
        if self.kind == "interventions" and not present & {"asset_id", "commissioned_at"}:
            lacking.append("asset_id")
        if self.kind == "readings" and not present.intersection(METERS):
            lacking.append("odometer_km")
        return list(dict.fromkeys(lacking))

    def is_clear(self, name: str) -> bool:
        return name in self.fields and all(column.tier <= Tier.CLEAR for column in self.candidates.get(name, []))

    def is_last_resort(self, name: str) -> bool:
        return any(column.tier == Tier.LAST_RESORT for column in self.candidates.get(name, []))


class HeaderRow:
    """The names of a sheet's columns. Under a two-row header a column has three: both rows, lower and upper."""

    def __init__(self, names: list[list[str]], vocabulary: Vocabulary, captions: list[str] | None = None) -> None:
        self._vocabulary = vocabulary
        folded = iter(_folded([name for options in names for name in options], vocabulary))
        above = on_strings(captions, fold) if captions else [""] * len(names)
        self._spellings: list[list[SheetColumn]] = []
        for n, options in enumerate(names):
            columns = [SheetColumn(n, name, next(folded), caption=above[n]) for name in options]
            if len(columns) == 3:
                both, lower, upper = columns
                if vocabulary.is_only_a_unit(lower.folded):
                    columns = [both, lower, replace(upper, below=lower.folded)]
            self._spellings.append(columns)
        self._known = [
            next(((column, found) for column in options if (found := vocabulary.fields_named_by(column.folded))), None)
            for options in self._spellings
        ]

    @property
    def columns(self) -> list[SheetColumn]:
        return [options[0] for options in self._spellings if options]

    def named(self, header: str) -> list[SheetColumn]:
        """The columns with that header, or the one at "@C"."""
        if letters := re.fullmatch(r"@([A-Z]{1,3})", header):
            index = column_index(letters[1])
            return [next((column for column in self.columns if column.index == index), SheetColumn(index, header, ""))]
        wanted = _squeezed(on_strings([header], fold)[0])
        matching = ([c for c in options if _squeezed(c.folded) == wanted] for options in self._spellings)
        return [columns[0] for columns in matching if columns]

    def all_named(self, headers: Iterable[str]) -> list[SheetColumn]:
        return [column for header in headers for column in self.named(header)]

    def indexes_of(self, headers: Iterable[str]) -> set[int]:
        return {column.index for column in self.all_named(headers)}

    def reference(self, column: SheetColumn) -> str:
        """How settings name the column."""
        is_plain = len(self.named(column.header)) == 1 and "{n}" not in column.header
        return column.header if is_plain and column.header[0] != "@" else f"@{column_letters(column.index)}"

    def readings(self, source: Source, *, recognize: bool = True) -> list[Match]:
        """The kinds that the row could head, likeliest first; complete ones come before the rest."""
        kinds = [source.kind] if source.kind else [kind for kind in KINDS if set(source.columns) <= set(KINDS[kind])]
        matches = {kind: self.match(kind, source, recognize=recognize) for kind in kinds or ["interventions"]}
        log = matches.get("interventions")
        plausible = [match for match in matches.values() if len(matches) == 1 or self._is_plausible(match, log)]
        # A sheet of readings also reads as a log with no details, so the narrower kind wins a tie.
        return sorted(plausible, key=lambda m: (bool(m.lacks(source)), -len(m.fields), m.kind not in _NARROW_KINDS))

    def _is_plausible(self, match: Match, log: Match | None) -> bool:
        """Keep a log with one unknown header from passing as a kind that asks for less."""
        log_fields = log.fields if log else set()
        log_only = (
            {name for name in log_fields if log and log.is_clear(name)} - set(KINDS[match.kind]) - {"description"}
        )
        if match.kind == "fleet":
            dated = "failed_at" in log_fields and "commissioned_at" not in match.fields
            described = any(map(match.is_clear, match.fields - {"asset_id"})) or len(self.columns) == 1
            return described and not dated and not log_only - {*METERS, "cost"}
        if match.kind == "readings":
            return not log_only and bool(match.fields.intersection(METERS))
        if match.kind == "lifetimes":
            sure = match.is_clear("duration") or "failed" in match.fields
            return sure and "failed_at" not in log_fields and ("failed" in match.fields or "asset_id" not in log_fields)
        if match.kind == "programme":
            return self._could_be_programme(match, log)
        if match.kind == "last_done":
            return match.is_clear("last_done_on")
        if match.kind == "installations":
            # A register may also give each vehicle's serial number and installation date.
            of_parts = match.is_clear("installed_at") or match.fields & {"component", "position", "removed_at"}
            return {"serial", "installed_at"} <= match.fields and bool(of_parts) and "failed_at" not in log_only
        if match.kind == "wear":
            named = "measure" in match.fields or bool(match.repeats) or match.is_clear("measured_at")
            return "value" in match.fields and named and not log_only - {"work_order"}
        return True

    def _could_be_programme(self, match: Match, log: Match | None) -> bool:
        if log and "failed_at" in log.fields:
            return False
        assets = log.candidates.get("asset_id", []) if log else []
        if match.fields.intersection(INTERVALS) or any(map(self._heads_intervals, self.columns)):
            # There, "Unit" holds km and months, and "Désignation" names the task.
            return all(c.folded in self._vocabulary.words["unit"] or c.index in match.taken for c in assets)
        details = [name for name in match.fields - _SHARED_WITH_LOGS if not match.is_last_resort(name)]
        return bool(details) and not assets and ("component" in match.fields or "includes" in details)

    def _heads_intervals(self, column: SheetColumn) -> bool:
        return self._vocabulary.heads_intervals(column.folded)

    def match(self, kind: str, source: Source, *, recognize: bool = True) -> Match:
        match = Match(kind)
        for name, wanted in source.columns.items():
            if wanted != [""] and not self._apply_setting(match, name, wanted):
                match.not_found.append(name)
        self._apply_joins(match, source)
        left_out = self.indexes_of(source.unused)
        claimed = match.taken | left_out
        offers = [
            (name, replace(column, tier=tier))
            for column, found in filter(None, self._known if recognize else [])
            for name, tier in found.items()
            if name in KINDS[kind] and name not in source.columns
        ]
        offers += [
            (name, replace(column, tier=Tier.LAST_RESORT))
            for column in (self.columns if recognize else [])
            if (name := self._vocabulary.field_in(kind, column.folded) or "") and name not in source.columns
        ]

        def take(ranked: list[tuple[bool, str, SheetColumn]]) -> None:
            for _, name, column in sorted(ranked, key=lambda offer: (offer[0], offer[2].tier, offer[1])):
                rivals = match.candidates.get(name, [])
                if column.index not in claimed and all(rival.tier == column.tier for rival in rivals):
                    match.candidates[name] = [*rivals, column]
                    claimed.add(column.index)

        take([(name not in REQUIRED[kind], name, column) for name, column in offers if name not in DATE_OF_TIME])
        if "asset_id" in match.fields and "failed_at" not in {*match.fields, *source.columns, *source.defaults}:
            # With no date column, "Failure time" may hold whole stamps. The cells will tell.
            take([(False, "failed_at", c) for n, c in offers if n == "failed_time" and re.search("[ _]", c.folded)])
        # "Start time" goes with whichever date the sheet has.
        take([(DATE_OF_TIME[n] not in match.fields, n, column) for n, column in offers if n in DATE_OF_TIME])
        if kind == "wear" and recognize and "value" not in {*match.fields, *source.columns}:
            claimed |= self.indexes_of(source.factors)
            free = [column for column in self.columns if column.index not in claimed]
            for number, column in enumerate(self._measurements(free, match, source), 1):
                match.repeats[number] = {"value": column}
        elif len(match.repeats) > 1:
            self._repeat_within_groups(match)
        self._find_fallbacks(match, source, [(n, column) for n, column in offers if column.index not in left_out])
        return match

    def _apply_joins(self, match: Match, source: Source) -> None:
        for name, headers in source.join.items():
            columns = [found[0] for header in headers if (found := self.named(header))]
            if name in KINDS[match.kind] and len(columns) < len(headers):
                match.not_found.append(name)
            elif name in KINDS[match.kind]:
                match.joins[name] = columns
                match.candidates[name] = columns[-1:]

    def _repeat_within_groups(self, match: Match) -> None:
        """A header that stands at the same place in each group of a wide sheet belongs to the group."""
        starts = {number: min(column.index for column in group.values()) for number, group in match.repeats.items()}
        by_index = {column.index: column for column in self.columns}
        for name, (column, *_) in list(match.candidates.items()):
            alike = {index for index, other in by_index.items() if _stem(other) == _stem(column)}
            for offset in (column.index - start for start in starts.values()):
                if all(start + offset in alike for start in starts.values()):
                    for number, start in starts.items():
                        match.repeats[number][name] = replace(by_index[start + offset], tier=column.tier)
                    del match.candidates[name]
                    break

    def _find_fallbacks(self, match: Match, source: Source, offers: list[tuple[str, SheetColumn]]) -> None:
        """A vaguer date stands in for a blank failure date, and a functional location for blank equipment."""
        automatic = ("failed_at", "asset_id") if match.kind == "interventions" else ()
        for name in automatic:
            own = {column.index for column in match.candidates.get(name, [])}
            others = [column for offered, column in offers if offered == name and column.index not in own]
            if name == "asset_id":
                others = [column for column in others if "location" in self._vocabulary.cues_in(column.folded)]
            if own and others and name not in source.fallback:
                match.fallbacks[name] = min(others, key=lambda column: column.tier)
        for name, header in source.fallback.items():
            if header and name in KINDS[match.kind]:
                if found := self.named(header):
                    match.fallbacks[name] = found[0]
                else:
                    match.not_found.append(name)

    def _measurements(self, free: list[SheetColumn], match: Match, source: Source) -> list[SheetColumn]:
        """The columns of a wide sheet of wear. Those that hold no numbers are dropped later."""
        vocabulary = self._vocabulary
        named = [column for column in free if vocabulary.mentions(column.folded, "measures")]
        unknown = [column for column in free if column in named or not vocabulary.fields_named_by(column.folded)]
        if "measure" in {*match.fields, *source.defaults}:
            placed = [column for column in unknown if "position" in labels_in(column.header, vocabulary)]
            return placed or (unknown if source.kind else named)
        return unknown if named or source.kind or match.is_clear("measured_at") else []

    def _apply_setting(self, match: Match, name: str, wanted: list[str] | dict[str, str]) -> bool:
        if isinstance(wanted, dict):
            parts = {part: columns[0] for part, header in wanted.items() if len(columns := self.named(header)) == 1}
            if len(parts) == len(wanted):
                match.date_parts[name] = parts
            return name in match.date_parts
        for header in wanted:
            if "{n}" in header:
                if numbered := self._numbered(header):
                    for number, column in numbered.items():
                        match.repeats.setdefault(number, {})[name] = column
                    return True
            elif columns := self.named(header):
                match.candidates[name] = columns
                if FIELDS[name] == "id" and sum(bool(self.named(each)) for each in wanted if each) > 1:
                    warning = (
                        f'columns.{name} is a list, so only "{header}" is read. To make one id of several columns, '
                        f"set join.{name} = [{quoted(wanted)}] under [[source]] in its place."
                    )
                    match.doubts.append(Doubt(warning))
                return True
        return False

    def _numbered(self, header: str) -> dict[int, SheetColumn]:
        before, _, after = (_squeezed(part) for part in on_strings(header.partition("{n}"), fold))
        pattern = re.compile(rf"{re.escape(before)}(\d+){re.escape(after)}")
        spellings = (column for options in self._spellings for column in options)
        return {int(found[1]): column for column in spellings if (found := pattern.fullmatch(_squeezed(column.folded)))}


def _folded(headers: list[str], vocabulary: Vocabulary) -> list[str]:
    """A header in CamelCase is split into its words, unless it is known as it stands."""
    split = on_strings([_CAMEL_HUMP.sub(" ", header) for header in headers], fold)
    return [
        whole if whole == words or vocabulary.fields_named_by(whole) else words
        for whole, words in zip(on_strings(headers, fold), split, strict=True)
    ]


def _stem(column: SheetColumn) -> str:
    return re.sub(r"[\W\d_]", "", column.folded)


def _squeezed(folded: str) -> str:
    return re.sub(r"[\s_]", "", folded)
