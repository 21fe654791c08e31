"""Proposes [keywords] that take each job's component from its description. They are applied only once accepted."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial

import polars as pl

from fleetlife.intake.cleaning.names import UNSPECIFIED, WHOLE_ASSET, first_keyword
from fleetlife.intake.load import Load
from fleetlife.intake.questions import Option, Question, quoted
from fleetlife.intake.text import fold, on_distinct, on_strings, singulars, without_article
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.toml_output import dotted_lines

# Enough to know each share to a percent or two.
_SAMPLE_JOBS = 5000
_FEWEST_JOBS = 5
# With less, nearly every job would count under `unspecified`.
_LEAST_COVERED_SHARE = 0.1
_LEAST_PART_SHARE = 0.005
_LEAST_OWN_WORD_SHARE = 0.03
_FEWEST_OWN_WORD_JOBS = 3
# A word in nearly every description tells no parts apart.
_MOST_OWN_WORD_SHARE = 0.6
_MOST_OWN_WORDS = 8
_LONGEST_PHRASE = 3
# In a shorter word, one changed letter gives another word too often.
_SHORTEST_WITH_SLIP = 5
_SHORTEST_CUT = 5
_SAMPLES = 2
_SAMPLE_CHARACTERS = 40
_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True)
class Proposal:
    component: str
    words: list[str]
    share: float
    """Of the jobs that name no component."""
    samples: list[str]
    is_known_part: bool


def propose_keywords(result: Load, source_file: str, vocabulary: Vocabulary) -> list[Proposal]:
    """In the order in which the rules must stand. A part keeps the name that the depot has for it already."""
    jobs = result.records["interventions"].select("source_file", "component", "description")
    unnamed = jobs.filter(pl.col("component").is_in([WHOLE_ASSET, UNSPECIFIED]), source_file=source_file)
    texts = unnamed["description"].drop_nulls()
    if len(texts) < _FEWEST_JOBS:
        return []
    described_share = len(texts) / unnamed.height
    texts = texts.sample(min(len(texts), _SAMPLE_JOBS), seed=0)
    folded = on_distinct(texts, fold)
    finder = _PartFinder(vocabulary)
    known = pl.concat([jobs["component"], result.records["programme"]["component"]]).unique().sort().to_list()
    names = {finder.part_named(key): name for name, key in zip(known, on_strings(known, fold), strict=True)}
    parts = {names.get(part, part): words for part, words in finder.words_by_part(folded).items()}
    matched = _matches(texts, parts)
    parts = {name: words for name, words in parts.items() if (matched == name).sum() >= _LEAST_PART_SHARE * len(texts)}
    rules = parts | _own_words(folded.filter(_matches(texts, parts).is_null()), len(texts), finder, set(parts))
    matched = _matches(texts, rules)
    if described_share * matched.count() / len(texts) < _LEAST_COVERED_SHARE:
        return []
    return [
        Proposal(name, words, described_share * len(hits) / len(texts), _commonest(hits), name in parts)
        for name, words in rules.items()
        if len(hits := texts.filter(matched == name))
    ]


def keywords_question(proposals: list[Proposal]) -> Question:
    options = [
        Option(
            f"{proposal.component}: {proposal.share:.0%} of jobs, such as {quoted(proposal.samples)}",
            {"keywords": {"component": {proposal.component: proposal.words}}},
            proposal.is_known_part,
        )
        for proposal in proposals
    ]
    covered = sum(proposal.share for proposal in proposals if proposal.is_known_part)
    text = (
        f"Some jobs name their part only in the description. The known parts (*) cover {covered:.0%} of them; any "
        "others are the log's own frequent words. Which are to be components?"
    )
    return Question(text, options, takes_several=True)


def keywords_block(proposals: list[Proposal]) -> list[str]:
    """Lines to paste. The log's own words may be no parts, so they are comments."""
    lines = ["[keywords.component]"]
    for proposal in proposals:
        (rule,) = dotted_lines({proposal.component: proposal.words})
        line = f"{rule}  # {proposal.share:.0%} of jobs, such as {quoted(proposal.samples)}"
        lines.append(line if proposal.is_known_part else f"# {line}")
    return lines


def _matches(texts: pl.Series, rules: dict[str, list[str]]) -> pl.Series:
    """By the very rule that a refresh applies."""
    return on_distinct(texts, partial(first_keyword, rules=rules))


def _commonest(texts: pl.Series) -> list[str]:
    ranked = texts.to_frame("text").group_by("text").len().sort("len", "text", descending=[True, False])
    return ranked["text"].head(_SAMPLES).str.head(_SAMPLE_CHARACTERS).to_list()


def _own_words(uncovered: pl.Series, job_count: int, finder: "_PartFinder", taken: set[str]) -> dict[str, list[str]]:
    """The word that covers most of the remaining jobs, again and again. In a tie, a job's first word is its subject."""
    jobs = [[word for word in dict.fromkeys(_WORD.findall(text)) if finder.may_name_a_part(word)] for text in uncovered]
    fewest = max(_FEWEST_OWN_WORD_JOBS, _LEAST_OWN_WORD_SHARE * job_count)
    rules: dict[str, list[str]] = {}
    while len(rules) < _MOST_OWN_WORDS:
        counts = Counter(word for words in jobs for word in words if word not in taken)
        frequent = [word for word, count in counts.most_common() if fewest <= count <= _MOST_OWN_WORD_SHARE * job_count]
        if not frequent:
            break
        rules[frequent[0]] = frequent[:1]
        jobs = [words for words in jobs if frequent[0] not in words]
    return rules


class _PartFinder:
    """Knows a part by its names, and by their plurals, short forms, slips and compounds."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._parts = {
            _plain(name): part
            for part, others in vocabulary.parts.items()
            for name in on_strings([part, *others], fold)
        }
        work = [word for words in vocabulary.work.values() for word in words]
        self._ordinary = {*on_strings(work, fold), *vocabulary.words["common"], *vocabulary.words["sides"]}
        self._stems = tuple(word.rstrip("*") for word in self._ordinary if word.endswith("*"))

    def may_name_a_part(self, word: str) -> bool:
        is_ordinary = word in self._ordinary or word.removesuffix("s") in self._ordinary or word.startswith(self._stems)
        return len(word) > 2 and not is_ordinary

    def part_named(self, phrase: str) -> str | None:
        plain = " ".join(self._vocabulary.abbreviations.get(word, word) for word in _plain(phrase).split())
        return next((self._parts[name] for name in singulars(plain) if name in self._parts), None)

    def words_by_part(self, folded_texts: pl.Series) -> dict[str, list[str]]:
        """The log's own spellings of each part, commonest first. The parts are in the vocabulary's order."""
        counts: Counter[str] = Counter()
        for text, jobs in Counter(folded_texts).items():
            words = list(_WORD.finditer(text))
            for n, first in enumerate(words):
                counts.update({text[first.start() : last.end()]: jobs for last in words[n : n + _LONGEST_PHRASE]})
        found: dict[str, list[str]] = {part: [] for part in self._vocabulary.parts}
        for phrase, _ in sorted(counts.items(), key=lambda entry: (-entry[1], entry[0])):
            if part := self.part_named(phrase) or (self._part_resembling(phrase, counts) if phrase.isalpha() else None):
                found[part].append(phrase)
        return {part: words for part, words in found.items() if words}

    def _part_resembling(self, word: str, counts: Counter[str]) -> str | None:
        if len(word) < _SHORTEST_WITH_SLIP - 1 or not self.may_name_a_part(word):
            return None
        parts = {
            part
            for name, part in self._parts.items()
            if name[0] == word[0] and (self._is_slip(word, name, counts) or self._is_fault_of(word, name))
        }
        return parts.pop() if len(parts) == 1 else None

    def _is_slip(self, word: str, name: str, counts: Counter[str]) -> bool:
        """A slip is rarer than the right spelling, where a different word need not be. Long names are safe anyway."""
        is_cut_short = (
            len(word) >= _SHORTEST_CUT and len(name) - len(word) > 2 and name.startswith(word) and " " not in name
        )
        is_rarer = counts[word] <= counts[name] + counts[f"{name}s"]
        is_long = len(name) > _SHORTEST_WITH_SLIP + 2
        if is_cut_short:
            return is_rarer or len(word) > _SHORTEST_CUT
        is_close = _differ_by_a_slip(word, name, may_replace=len(name) >= _SHORTEST_WITH_SLIP)
        return is_close and (is_rarer or is_long)

    def _is_fault_of(self, word: str, name: str) -> bool:
        """German joins the part to its fault, and may drop its last letter: Türstörung, Bremsdefekt."""
        rests = (word.removeprefix(stem) for stem in (name, name.removesuffix("e")) if word.startswith(stem))
        return any(len(rest) > _SHORTEST_WITH_SLIP - 2 and not self.may_name_a_part(rest) for rest in rests)


def _plain(phrase: str) -> str:
    return " ".join(without_article(word) for word in _WORD.findall(phrase))


def _differ_by_a_slip(typed: str, name: str, *, may_replace: bool) -> bool:
    """One letter is added, dropped or replaced, or two neighbours have changed places."""
    if abs(len(typed) - len(name)) > 1 or typed == name:
        return False
    at = next((n for n, (a, b) in enumerate(zip(typed, name, strict=False)) if a != b), min(len(typed), len(name)))
    left, right = typed[at:], name[at:]
    is_swap = left[:2] == right[1::-1] and left[2:] == right[2:]
    return left[1:] == right or left == right[1:] or is_swap or (may_replace and left[1:] == right[1:])
