"""Reads whether a description states that tasks were done, or that the part was exchanged.

A safety limit restarts on the answer, so this lists what may count, and not what may not. One word that is no task's
name, and is not under [statements] in the vocabulary, makes the whole description state nothing.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import polars as pl

from fleetlife.intake.cleaning.programme.links import Names
from fleetlife.intake.cleaning.work_words import WorkReader
from fleetlife.intake.text import fold, on_strings, singulars, without_article
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.planning.tasks.codes import NO_TASK, PART_EXCHANGED

Phrase = tuple[str, ...]

_SEPARATORS = frozenset(";,+&/؛،")
# Any other sign, such as "?" or "->", is a word that nobody has listed.
_TOKEN = re.compile(r"\d+|[^\W\d_]+|[^\w\s.:!()\[\]\"'’«»“”–—-]")
_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ .,'](?=\d{3}(?!\d))")


@dataclass(frozen=True)
class Job:
    folded: str
    component: str
    folded_position: str
    is_whole_vehicle: bool
    is_inspection: bool


@dataclass(frozen=True)
class _Meaning:
    """What one phrase names."""

    code: str
    component: str | None = None
    """The part whose task it is. None for a task on the whole vehicle."""
    holds_anywhere: bool = False
    is_telling: bool = True
    """It says more than "overhaul" or "inspection", and so means its task on a vehicle as well as on its part."""
    is_confirmed: bool = False

    def fits(self, job: Job) -> bool:
        is_own = job.is_whole_vehicle if self.component is None else self.component == job.component
        return is_own or self.holds_anywhere or (self.is_telling and (job.is_whole_vehicle or self.component is None))


def _tokens(folded: str) -> list[str]:
    return [without_article(token) for token in _TOKEN.findall(_BETWEEN_THOUSANDS.sub("", folded))]


def _phrase(folded: str) -> Phrase:
    return tuple(token for token in _tokens(folded) if token not in _SEPARATORS)


def _phrases(texts: Iterable[str | None]) -> list[Phrase]:
    return [_phrase(folded) for folded in on_strings(texts, fold)]


def _words(texts: Iterable[str]) -> set[str]:
    return {word for phrase in _phrases(texts) for word in phrase}


class StatementReader:
    def __init__(
        self,
        tasks: pl.DataFrame,
        synonyms: Mapping[str, Mapping[str, list[str]]],
        components: Iterable[str],
        vocabulary: Vocabulary,
        reader: WorkReader,
    ) -> None:
        """`tasks` are from `own_tasks`, and `components` are all that the depot names."""
        lists = vocabulary.statements
        self._reader = reader
        self._done = set(_phrases(lists["done"]))
        self._and = _words(vocabulary.work["and"])
        self._exchanged, self._romance, self._new, self._links, self._orders = map(
            _words,
            (lists["exchanged"], lists["exchanged_romance"], lists["new"], lists["links"], vocabulary.work["order"]),
        )
        self._components = {name: _phrases([name])[0] for name in components}
        self._aliases = {_phrases([name])[0]: others for name, others in synonyms.get("component", {}).items()}
        self._families = [set(_phrases([part, *others])) for part, others in vocabulary.parts.items()]
        self._own_names = cache(self._names_of)
        self._meanings: dict[Phrase, list[_Meaning]] = {}
        self._learn_tasks(tasks)
        self._learn_confirmed(tasks, synonyms.get("task_code", {}))
        self._longest = max(map(len, [*self._meanings, *self._done, *self._components.values()]))

    def _learn_tasks(self, tasks: pl.DataFrame) -> None:
        for task in tasks.with_columns(is_shared=pl.col("component").n_unique().over("code") > 1).to_dicts():
            code, part = task["code"], None if task["is_whole_asset"] else task["component"]
            kind = task["task"].replace("_", " ")
            own = [task["description"]] if task["description"] else [f"{kind} of {task['component']}", kind]
            self._learn(code, code, part)
            for wording in (task["name"], *own):
                if task["is_shared"]:  # One row's words, in a job on the whole vehicle, would restart the other rows.
                    self._add(wording, _Meaning(code, part, is_telling=False))
                else:
                    self._learn(wording, code, part)

    def _learn_confirmed(self, tasks: pl.DataFrame, wordings: Mapping[str, list[str]]) -> None:
        """A wording such as "axle: checked" holds only for jobs on that component."""
        codes = Names.of_tasks(tasks)
        parts = dict(tasks.filter(~pl.col("is_whole_asset")).select("code", "component").rows())
        by_phrase = {phrase: name for name, phrase in self._components.items()}
        for answer, listed in wordings.items():
            code = codes.find(answer) or (answer if answer in (NO_TASK, PART_EXCHANGED) else None)
            for wording in listed if code else ():
                assert code
                before, _, after = wording.partition(": ")
                if after and (component := by_phrase.get(_phrases([before])[0])):
                    self._add(after, _Meaning(code, component, is_telling=False, is_confirmed=True))
                if code in (NO_TASK, PART_EXCHANGED):
                    self._add(wording, _Meaning(code, holds_anywhere=True, is_confirmed=True))
                else:
                    self._learn(wording, code, parts.get(code), is_confirmed=True)

    def _learn(self, wording: str, code: str, part: str | None, *, is_confirmed: bool = False) -> None:
        phrase, own_code = (" ".join(each) for each in _phrases([wording, code]))
        has_code = f" {own_code} " in f" {phrase} "
        self._add(wording, _Meaning(code, part, has_code, self._reader.names_more_than_work(phrase), is_confirmed))

    def _add(self, wording: str, meaning: _Meaning) -> None:
        if phrase := _phrases([wording])[0]:
            self._meanings.setdefault(phrase, []).append(meaning)

    def stated_in(self, job: Job) -> set[str]:
        """The codes, and NO_TASK or PART_EXCHANGED. It is empty if the description holds anything else."""
        words: list[str] = []
        starts = {0}
        for token in _tokens(job.folded):
            if token in _SEPARATORS:
                starts.add(len(words))
            else:
                words.append(token)
        neutral = {*self._done, self._components[job.component], _phrase(job.folded_position)}
        stated: set[str] = set()
        at, is_apart = 0, True
        while at < len(words):
            is_apart |= at in starts
            clause_end = min((start for start in starts if start > at), default=len(words))
            length, codes = self._name_at(words, at, job)
            if is_apart and at + length < clause_end and self._is_exchange(words[at:clause_end], job):
                length, codes = clause_end - at, {PART_EXCHANGED}
            if codes and (is_apart or codes <= stated):
                stated |= codes
                is_apart = False
            elif not length and words[at] in self._and:
                length, is_apart = 1, True
            elif length or not (length := _length_of_first(words[at:], neutral)):
                return set()
            at += length
        return set() if NO_TASK in stated and len(stated) > 1 else stated

    def _name_at(self, words: list[str], at: int, job: Job) -> tuple[int, set[str]]:
        """The length and the codes of the longest name there. One that two tasks share has no code."""
        for length in range(min(self._longest, len(words) - at), 0, -1):
            fitting = [each for each in self._meanings.get(tuple(words[at : at + length]), ()) if each.fits(job)]
            fitting = [each for each in fitting if each.component == job.component] or fitting
            if confirmed := {each.code for each in fitting if each.is_confirmed}:
                return length, confirmed
            if codes := {each.code for each in fitting}:
                return length, codes if len(codes) == 1 else set()
        return 0, set()

    def _is_exchange(self, clause: list[str], job: Job) -> bool:
        """On an inspection, "replace axle" is only advice."""
        present = set(clause)
        if job.is_whole_vehicle or (job.is_inspection and present & self._orders):
            return False
        if not present & self._exchanged and not present & self._romance and not present & self._new:
            return False
        own_names = self._own_names(job.component, bool(present & self._romance))
        others = {*self._done, _phrase(job.folded_position)}
        others |= {(word,) for word in present if any(word in each for each in self._exchange_lists)}
        at, names_part = 0, False
        while at < len(clause):
            own_length = _length_of_first(clause[at:], own_names)
            if not (length := own_length or _length_of_first(clause[at:], others)):
                return False
            at, names_part = at + length, names_part or bool(own_length)
        return names_part or bool(present & self._exchanged or present & self._romance)

    @property
    def _exchange_lists(self) -> tuple[set[str], ...]:
        return self._exchanged, self._romance, self._new, self._links, self._and

    def _names_of(self, component: str, is_romance: bool) -> set[Phrase]:
        """Its name, its synonyms, its main word and the vocabulary's words, unless another component has them."""
        name = self._components[component]
        names = {name, *_phrases(self._aliases.get(name, []))}
        names |= {phrase for family in self._families if family & names for phrase in family}
        if main_word := (name[:1] if is_romance else name[-1:]):
            names |= {main_word} if main_word[0].isalpha() else set()
        return names - (set(self._components.values()) - {name})


def _length_of_first(words: list[str], phrases: set[Phrase]) -> int:
    """Of the longest of the phrases with which the words begin, in the singular or the plural; 0 if none."""
    return max(
        (
            len(phrase)
            for phrase in phrases
            if len(phrase) <= len(words)
            and all(own in singulars(word) for own, word in zip(phrase, words, strict=False))
        ),
        default=0,
    )
