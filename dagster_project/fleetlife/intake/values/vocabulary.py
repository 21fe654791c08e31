"""The words of `data/vocabulary.toml` and a depot's additions, in the form in which they are compared."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Self

from pydantic import model_validator

from fleetlife import bundled
from fleetlife.intake.text import fold, name_key, on_strings
from fleetlife.section import Section, Words
from fleetlife.sheet_kinds import (
    CHOICES,
    FIELDS,
    HOURS_PER_UNIT,
    KINDS,
    KM_PER_UNIT,
    TIME_OF_DATE,
    choices_of,
    units_of,
)
from fleetlife.toml_input import read_toml, suggest, validate

_WORD_LISTS = (
    "joining", "formats", "number", "totals", "in_dates", "censoring", "negations", "date", "time", "clock", "code",
    "unit", "status", "cancelled", "not_started", "no_order", "unsure_kinds", "work_ends", "footers", "bare_meter",
    "measures", "sides", "common", "begun", "unsure_statuses", "other_statuses", "ditto", "interval",
    "in_intervals", "mileage", "labour", "work_starts", "scales", "starts", "ends", "whole_vehicle", "put_off",
    "due", "versions",
)  # fmt: skip
_WORK_LISTS = (
    "exchange", "restoration", "repair", "servicing", "check", "new", "used", "not_done", "fault", "and", "aside",
    "filler", "continued", "order",
)  # fmt: skip
_STATEMENT_LISTS = ("done", "exchanged", "exchanged_romance", "new", "links", "every_vehicle")
_CUE_LISTS = (
    "asset", "attribute", "unrelated", "location", "failure", "start", "end", "reported", "commissioned", "planned",
    "downtime", "repair", "duration", "odometer", "meter", "order", "text", "component", "kind", "category", "cost",
    "spare", "count", "parent", "is_planned", "is_retired", "is_failure", "is_no_failure", "other_time",
)  # fmt: skip
_IDENTIFIERS = ("asset_id", "work_order", "position", "serial")
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FORMS = {
    "mm:ss": re.compile(r"(?<![:\w])(?:mm?|min) ?: ?(?:ss?|sec)\b"),
    "hh.mm": re.compile(r"\bhh?[.,](?:mm|min)\b(?![.:])"),
}
_RESPELLINGS = (
    (re.compile(r"\btkm\b"), " 1000 km "),
    (re.compile(r"(?:\bx ?)?\b1?[ ,.]?000s?\b|\bx1000\b|\b(?:thousands?|tsd|milliers?)\b"), " 1000 "),
    (re.compile(r"#|\bn\. ?o\b|(?<=\w{3})(?:nr|num|nummer)\b"), " number "),
    (re.compile(r"(?<=\w{3}) ?\(t\)$"), " time "),  # how SAP marks the time of a date
    (
        re.compile(r"(?<=\w{3})(status|minuten)\b|(?:(?<=ausfall)|(?<=stand)|(?<=stands)|(?<=reparatur))tage\b"),
        r" \g<0>",
    ),
    (re.compile(r"\b(?:r|us|ca)\$"), " "),
)


class Tier(IntEnum):
    """How surely a header names a field. A lower tier wins; two headers of one tier are ambiguous."""

    SETTINGS = 0
    DEPOT = 1
    CLEAR = 2
    FALLBACK = 3
    LAST_RESORT = 4
    CUE = 5
    """A word of the header hints at the field, and the cells bear it out."""
    CELLS = 6
    """The header says nothing, and no other column fits."""


class VocabularyFile(Section):
    headers: dict[str, Words | dict[str, Words]] = {}
    headers_in: dict[str, dict[str, Words]] = {}
    values: dict[str, dict[str, Words]] = {}
    units: dict[str, Words] = {}
    intervals: dict[str, Words] = {}
    months: dict[str, Words] = {}
    words: dict[str, Words] = {}
    work: dict[str, Words] = {}
    statements: dict[str, Words] = {}
    parts: dict[str, Words] = {}
    abbreviations: dict[str, Words] = {}
    cues: dict[str, Words] = {}

    @model_validator(mode="after")
    def _names_real_things(self) -> Self:
        sections: dict[str, tuple[Iterable[str], Iterable[str]]] = {
            "headers": (self.headers, FIELDS),
            "headers_in": (self.headers_in, KINDS),
            "values": (self.values, [*CHOICES, "failed", "flag"]),
            "units": (self.units, HOURS_PER_UNIT | KM_PER_UNIT),
            "months": (self.months, [str(month) for month in range(1, 13)]),
            "words": (self.words, _WORD_LISTS),
            "work": (self.work, _WORK_LISTS),
            "statements": (self.statements, _STATEMENT_LISTS),
            "cues": (self.cues, _CUE_LISTS),
        }
        sections |= {f"values.{name}": (words, choices_of(name)) for name, words in self.values.items()}
        sections |= {f"headers_in.{kind}": (fields, KINDS.get(kind, ())) for kind, fields in self.headers_in.items()}
        for section, (keys, known) in sections.items():
            for key in keys:
                if key not in known:
                    raise ValueError(f'unknown key "{section}.{key}". {suggest(key, known)}')
        return self


class Vocabulary:
    def __init__(self, shipped: VocabularyFile, depot: VocabularyFile) -> None:
        self._files = (shipped, depot)
        self.words = {name: set(self._folded(name)) for name in _WORD_LISTS}
        self.work = _together(shipped.work, depot.work)
        self.statements = _together(shipped.statements, depot.statements)
        self.parts = _together(shipped.parts, depot.parts)
        self.part_names = [word for name, others in self.parts.items() for word in (name, *others)]
        self.units = {**{unit: unit for unit in HOURS_PER_UNIT | KM_PER_UNIT}, **_meanings(shipped.units, depot.units)}
        self.months = {word: int(month) for word, month in _meanings(shipped.months, depot.months).items()}
        self.intervals = _meanings(shipped.intervals, depot.intervals)
        self.abbreviations = _meanings(shipped.abbreviations, depot.abbreviations)
        self._cues = {name: self._cue_pattern(words) for name, words in _together(shipped.cues, depot.cues).items()}
        self._headers: dict[str, dict[str, Tier]] = defaultdict(dict)
        self._exact = {
            header: {field: Tier.FALLBACK}
            for file in self._files
            for field, lists in file.headers.items()
            if isinstance(lists, dict) and "exact" in lists
            for header in on_strings(lists["exact"], fold)
        }
        self._learn([(field, field, Tier.CLEAR) for field in FIELDS])
        self._learn(_phrases(shipped, Tier.CLEAR))
        self._learn(_phrases(depot, Tier.DEPOT))
        self._headers_in = {
            (kind, _keys(self._header_words(header))[1]): field
            for file in self._files
            for kind, fields in file.headers_in.items()
            for field, headers in fields.items()
            for header in on_strings(headers, fold)
        }

    def field_in(self, kind: str, folded_header: str) -> str | None:
        """The field that a vague header, such as "Location", names in one kind of sheet only."""
        return self._headers_in.get((kind, _keys(self._header_words(BRACKETS.sub(" ", folded_header)))[1]))

    def fields_named_by(self, folded_header: str) -> dict[str, Tier]:
        words = self._header_words(folded_header)
        identifiers = self._lookup([word for word in words if word != "number" and word not in self.words["code"]])
        return (
            self._exact.get(folded_header)
            or self._lookup(words)
            or self._quantities(words, folded_header)
            or self._dates(words)
            or {field: tier for field, tier in self.times_implied_by(folded_header).items() if tier <= Tier.FALLBACK}
            or {field: tier for field, tier in identifiers.items() if field in _IDENTIFIERS}
        )

    def times_implied_by(self, folded_header: str) -> dict[str, Tier]:
        """The times of day of the dates that the header would name, with a date word in place of its time word."""
        words = self._header_words(re.sub(r"(?<=\w)(?<!uhr)zeit\b", " zeit", folded_header))
        rest = self._without_time_words(words)
        if not rest or rest == words:
            return {}
        found: dict[str, Tier] = {}
        for date_word in sorted(self.words["date"]):
            found |= self._dates([*rest, date_word])
        return {TIME_OF_DATE[field]: tier for field, tier in found.items() if field in TIME_OF_DATE}

    def mentions(self, folded_header: str, word_list: str) -> bool:
        """Whether the header holds a word or phrase of that list."""
        spaced = f" {' '.join(_split(folded_header))} "
        return any(f" {' '.join(_split(phrase))} " in spaced for phrase in self.words[word_list])

    def cues_in(self, folded_text: str) -> set[str]:
        """The lists under [cues] that have a word or phrase of the text."""
        spaced = " ".join(self._spelled_out(re.sub(r"(?<=[^\W\d])(?=\d)", " ", folded_text)))
        return {name for name, pattern in self._cues.items() if pattern.search(spaced)}

    def _cue_pattern(self, cues: list[str]) -> re.Pattern[str]:
        """A * stands for the rest of a word."""
        patterns = [
            ("" if cue.startswith("*") else r"\b")
            + re.escape(" ".join(self._spelled_out(folded)))
            + ("" if cue.endswith("*") else r"s?\b")
            for cue, folded in zip(cues, on_strings(cues, fold), strict=True)
            if _split(folded)
        ]
        return re.compile("|".join(patterns) or "(?!)")

    def _spelled_out(self, folded: str) -> list[str]:
        return [self.abbreviations.get(word, word) for word in _split(folded)]

    def own_words(self, folded_header: str) -> set[str]:
        return set(self._header_words(folded_header))

    def is_only_a_unit(self, folded_text: str) -> bool:
        """Also true of a blank, and of a form such as "hh:mm"."""
        return self.own_words(folded_text) <= {*self.units, "1000"}

    def subject_of_moment(self, folded_header: str) -> set[str]:
        """Its words without those for a date or a time: "start" for both "Start date" and "Start time"."""
        return self.own_words(folded_header) - self.words["date"] - self.words["time"] - self.words["clock"]

    def _quantities(self, words: list[str], folded_header: str) -> dict[str, Tier]:
        words = [word for word in words if word != "1000"]
        found = self._lookup([word for word in words if word not in self.units]) or self._lookup(words)
        return {field: tier for field, tier in found.items() if self.unit_in(folded_header, field)}

    def _dates(self, words: list[str]) -> dict[str, Tier]:
        if not self.words["date"].intersection(words):
            return {}
        dated = self._without_time_words(words)
        found = self._lookup(dated) or self._lookup([word for word in dated if word not in self.words["date"]])
        return {field: tier for field, tier in found.items() if FIELDS[field] == "date"}

    def _without_time_words(self, words: list[str]) -> list[str]:
        return [word for word in words if word not in self.words["time"] and word not in self.words["clock"]]

    def unit_in(self, folded_header: str, field: str) -> str | None:
        """The unit that a header states, if it is one that the field can have."""
        for form, pattern in _FORMS.items():
            if form in units_of(field) and pattern.search(folded_header):
                return form
        if self.says_hours_and_minutes(folded_header):
            return None
        words = _split(folded_header)
        # A lone letter is a unit only at the end: in "durée d'arrêt" the d is not days.
        stated = [self.units.get(word) for n, word in enumerate(words, 1) if len(word) > 1 or n == len(words)]
        unit = next((unit for unit in reversed(stated) if unit in units_of(field)), None)
        if "1000" in words:
            return "1000 km" if unit == "km" or (unit is None and FIELDS[field] == "km") else None
        return unit

    def says_hours_and_minutes(self, folded_header: str) -> bool:
        """As in "(h:min)": that is a way to write a duration, and its last word is not the unit."""
        words = [word for word in _split(folded_header) if word not in self.words["joining"]]
        return self._without_hours_and_minutes(words) != words

    def _without_hours_and_minutes(self, words: list[str]) -> list[str]:
        is_pair = [self.units.get(word) for word in words[-2:]] == ["h", "min"]
        return words[:-2] if is_pair else words

    def heads_intervals(self, folded_header: str) -> bool:
        """Such as "Interval" or "Frist (Monate)", but not "P-F interval"."""
        words = {word for word in self._header_words(folded_header) if word not in self.units and word != "1000"}
        return bool(words) and words <= {word for phrase in self.words["interval"] for word in _split(phrase)}

    def meanings(self, field: str, synonyms: Mapping[str, list[str]]) -> dict[str, str]:
        """What each word means in a choice or yes/no field, by its name key."""
        sections = [field] if field in CHOICES else ["flag", field]
        lists = [file.values.get(name, {}) for name in sections for file in self._files]
        own_names = {value: [value] for value in choices_of(field)}
        meanings: dict[str, str] = {}
        for words_by_value in (*lists, own_names, synonyms):
            for value, words in words_by_value.items():
                meanings |= dict.fromkeys(on_strings(words, name_key), value)
        return meanings

    def depot_keys(self, field: str, synonyms: Mapping[str, list[str]]) -> set[str]:
        """The name keys of the words to which the depot itself has given a meaning."""
        lists = (*self._files[1].values.get(field, {}).values(), *synonyms.values())
        return set(on_strings([word for words in lists for word in words], name_key))

    def _folded(self, word_list: str) -> list[str]:
        return on_strings([word for file in self._files for word in file.words.get(word_list, [])], fold)

    def _header_words(self, folded_header: str) -> list[str]:
        for pattern in _FORMS.values():
            folded_header = pattern.sub(" ", folded_header)
        words = self._spelled_out(folded_header)
        # "In" only joins a unit to its header: "In service date" is not "Service date".
        words = [
            word
            for word, following in zip(words, [*words[1:], ""], strict=False)
            if word != "in"
            or not (following in self.units or following in self.words["formats"] or following == "1000")
        ]
        days_at_end = words[-1:] == ["d"]
        words = [word for word in words if word not in self.words["joining"] and word not in self.words["formats"]]
        words = ["number" if word in self.words["number"] else word for word in self._without_hours_and_minutes(words)]
        return [*words, "days"] if days_at_end else words

    def _lookup(self, words: list[str]) -> dict[str, Tier]:
        in_order, any_order = _keys(words)
        return self._headers.get(any_order, {}) | self._headers.get(in_order, {}) if words else {}

    def _learn(self, phrases: list[tuple[str, str, Tier]]) -> None:
        for (_, field, tier), folded in zip(phrases, on_strings([entry[0] for entry in phrases], fold), strict=True):
            for key in {*_keys(self._header_words(folded)), "".join(_split(folded))}:
                self._headers[key][field] = min(tier, self._headers[key].get(field, tier))


def _split(folded: str) -> list[str]:
    """Words, without the Arabic article, and with one spelling for "thousand" and for "number"."""
    for pattern, spelling in _RESPELLINGS:
        folded = pattern.sub(spelling, folded)
    return [re.sub("^و?ال", "", word) if len(word) > 3 else word for word in re.findall(r"[^\W_]+", folded)]


def _keys(words: list[str]) -> tuple[str, str]:
    return "".join(words), " ".join(sorted(words))


def _together(shipped: dict[str, list[str]], depot: dict[str, list[str]]) -> dict[str, list[str]]:
    return {name: [*shipped.get(name, []), *depot.get(name, [])] for name in shipped | depot}


def _meanings(*lists: dict[str, list[str]]) -> dict[str, str]:
    return {
        word: key for words_by_key in lists for key, words in words_by_key.items() for word in on_strings(words, fold)
    }


def _phrases(file: VocabularyFile, tier: Tier) -> list[tuple[str, str, Tier]]:
    tiers = {"fallback": Tier.FALLBACK, "last_resort": Tier.LAST_RESORT}
    return [
        (phrase, field, tiers.get(label, tier))
        for field, lists in file.headers.items()
        for label, phrases in (lists if isinstance(lists, dict) else {"": lists}).items()
        for phrase in phrases
        if label != "exact"
    ]


@cache
def _shipped() -> VocabularyFile:
    return VocabularyFile.model_validate(read_toml(bundled.DATA / "vocabulary.toml"))


@cache
def _shipped_only() -> Vocabulary:
    return Vocabulary(_shipped(), VocabularyFile())


def load_vocabulary(depot_file: Path | None = None) -> Vocabulary:
    if depot_file is None or not depot_file.exists():
        return _shipped_only()
    return Vocabulary(_shipped(), validate(VocabularyFile, read_toml(depot_file), str(depot_file)))
