"""Reads from a job's description what was done to its component.

This is a guess, for the lives and for tasks that are no safety matter. `exchange` needs the words to be about the
component itself. "Axle replaced" is one. "Axle bearing replaced" is a repair of the axle, and "axle to be replaced"
says nothing.
"""

import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from functools import cache, lru_cache
from itertools import pairwise

from fleetlife.intake.text import fold, on_strings, singulars, without_article
from fleetlife.intake.values.vocabulary import Vocabulary

# From the most thorough to the least. `some_exchange` may be of another part, or for a used one.
WORK = ("exchange", "restoration", "some_exchange", "repair", "servicing", "check")

_THOROUGH = ("exchange", "restoration")

_CLAUSE_END = re.compile(r"[;,:+()\n؛،]|\.(?!\d)| [-–—] ")
# "Axle no. 2" denies nothing.
_NUMBER_SIGN = re.compile(r"\bno\.? ?(?=\d)")
_WORD = re.compile(r"[^\W_]+|&")
_LONGEST_PHRASE = 3


class _Role(Enum):
    """What a word is, if it names no work."""

    OWN_PART = auto()
    OTHER_PART = auto()
    UNKNOWN = auto()


Token = str | _Role
"""The name of the list under `[work]` that holds the word, or its role."""


class WorkReader:
    def __init__(self, vocabulary: Vocabulary, aliases: Mapping[str, list[str]]) -> None:
        """`aliases` has the depot's other words for each component."""
        self._aliases = aliases
        self._lists: dict[str, str] = {}
        self._stems: list[tuple[str, str]] = []
        self._endings: list[tuple[str, str]] = []
        self._orders = set(_phrases(vocabulary.work["order"]))
        for name, words in vocabulary.work.items():
            if name == "order":
                continue
            for word, phrase in zip(words, _phrases(words), strict=True):
                if word.endswith("*"):
                    self._stems.append((phrase, name))
                elif word.startswith("*"):
                    self._endings.append((phrase, name))
                else:
                    self._lists[phrase] = name
        self._parts = {phrase: part for part, words in vocabulary.parts.items() for phrase in _phrases([part, *words])}
        self._english_parts = set(_phrases(vocabulary.parts))
        self._put_off = _pattern_of(vocabulary.words["put_off"])
        self._put_off_or_due = _pattern_of(vocabulary.words["put_off"] | vocabulary.words["due"])
        self._harmless = _pattern_of(
            word for word in (*vocabulary.work["aside"], *vocabulary.work["filler"]) if " " in word
        )
        self._own_names = cache(self._names_of)
        self._by_affix = cache(self._split_at_affix)
        self._clauses = lru_cache(maxsize=1)(self._split_into_clauses)

    def work_in(self, folded_description: str, component: str) -> str | None:
        """The most thorough of WORK that it states."""
        clauses = self._clauses(folded_description, component)
        parts = [(part, n > 0) for clause in clauses for n, part in enumerate(_with_asides(clause))]
        stated = [
            (statement, is_aside)
            for part, is_aside in parts
            if "not_done" not in part
            for statement in _statements(part)
        ]
        names_other_part = any(_Role.OTHER_PART in clause for clause in clauses)
        # In "earth strap worn, replaced", the subject is a word that may name another part.
        has_unknown_subject = any(
            _Role.UNKNOWN in statement and set(WORK).isdisjoint(statement)
            for statement, is_aside in stated
            if not is_aside
        )
        is_second_hand = any(_is_of_a_used_part(statement, is_aside) for statement, is_aside in stated)
        found = set()
        for statement, is_aside in stated:
            work = _work_of(statement, names_other_part)
            is_doubtful = is_aside or (has_unknown_subject and _Role.OWN_PART not in statement)
            is_doubtful |= is_second_hand and work == "exchange"
            found.add("some_exchange" if is_doubtful and work in _THOROUGH else work)
        # One word cannot say which of two checks was done, so neither counts.
        for part, _ in parts:
            found -= _left_undone(part)
        return next((work for work in WORK if work in found), None)

    def work_in_inspection(self, folded_description: str, component: str) -> str | None:
        """There, "cracked, replace axle" is advice. Elsewhere such an order is the title of a finished job."""
        work = self.work_in(folded_description, component)
        if work not in _THOROUGH:
            return work
        clauses = _CLAUSE_END.split(_NUMBER_SIGN.sub("", folded_description))
        return self.work_in(";".join(c for c in clauses if self._orders.isdisjoint(_words(c))), component)

    def reports_undone_work(self, folded_description: str, component: str) -> bool:
        return any("not_done" in clause for clause in self._clauses(folded_description, component))

    def names_more_than_work(self, folded_description: str) -> bool:
        """ "Crack test" does. "General overhaul" could be said of any part."""
        return not set(self._tokens(folded_description, "")) <= {*WORK, "filler", "and", "new"}

    def puts_off_work(self, folded_description: str) -> bool:
        """In "replaced due to a crack", nothing is due."""
        pattern = self._put_off_or_due
        return bool(pattern.search(folded_description) and pattern.search(self._harmless.sub(" ", folded_description)))

    def puts_off_all_of(self, folded_description: str, component: str, own_words: Iterable[str] = ()) -> bool:
        """Whether what is put off is the job itself, and not another part or further work.

        `own_words` are those of the tasks whose codes the job gives. They name no other part.
        """
        if not self.puts_off_work(folded_description):
            return False
        own = {word for phrase in _phrases(own_words) for word in phrase.split()}
        states_work = self.work_in(folded_description, component) is not None
        for clause in filter(
            self._put_off.search if own else self.puts_off_work, _CLAUSE_END.split(folded_description)
        ):
            tokens = self._tokens(
                " ".join(word for word in _words(clause) if own.isdisjoint(singulars(word))), component
            )
            is_further_work = (
                states_work and bool(_CLAUSE_END.search(folded_description)) and not set(WORK).isdisjoint(tokens)
            )
            if not is_further_work and (_Role.OTHER_PART not in tokens or not (own or states_work)):
                return True
        return False

    def speaks_of_renewal(self, folded_description: str, component: str) -> bool:
        """Of whichever part, and whether it was done or not."""
        tokens = (token for clause in self._clauses(folded_description, component) for token in clause)
        return not {*_THOROUGH, "new"}.isdisjoint(tokens)

    def puts_off_renewal(self, folded_description: str, component: str) -> bool:
        """For a failure. In "motor replaced, trip cancelled", it is the trip that is put off."""
        tokens = {token for clause in self._clauses(folded_description, component) for token in clause}
        is_order = not self._orders.isdisjoint(_words(folded_description))
        is_undone = is_order or self.work_in(folded_description, component) is None
        is_of_own_part = _Role.OTHER_PART not in tokens and not tokens.isdisjoint(_THOROUGH)
        return is_undone and is_of_own_part and self.puts_off_all_of(folded_description, component)

    def _split_into_clauses(self, folded_description: str, component: str) -> list[list[Token]]:
        """A clause that only says "postponed" or "not done" belongs to the one before it."""
        clauses: list[list[Token]] = []
        for text in _CLAUSE_END.split(_NUMBER_SIGN.sub("", folded_description)):
            tokens = self._tokens(text, component)
            if clauses and set(tokens) - {"filler", "aside"} == {"not_done"}:
                clauses[-1] = [*(token for token in clauses[-1] if token != "aside"), "not_done"]
            elif tokens:
                clauses.append(tokens)
        return clauses

    def _names_of(self, component: str) -> set[str]:
        """Its name, the main word of that, the depot's synonyms, and the vocabulary's words for the same part."""
        names = set(_phrases([component, *self._aliases.get(component, [])]))
        (name,) = _phrases([component])
        same = {self._parts[each] for each in names if each in self._parts}
        # People say "the drive" for a door drive, where "the door" would be another part.
        # In French that word comes first.
        first_word, last_word = name.partition(" ")[0], name.rpartition(" ")[2]
        names |= {last_word} if first_word in self._english_parts else {first_word, last_word}
        return names | {phrase for phrase, part in self._parts.items() if part in same}

    def _tokens(self, text: str, component: str) -> list[Token]:
        own = self._own_names(component)
        words = _words(text)
        # In "grease axle" the first word is the work, although it is also the name of a part.
        starts_with_servicing = bool(words) and self._by_affix(words[0]) == ("", "servicing")
        tokens: list[Token] = []
        while words:
            lengths = range(min(_LONGEST_PHRASE, len(words)), 0, -1)
            known = ((length, self._known(" ".join(words[:length]), own)) for length in lengths)
            length, token = next(((length, token) for length, token in known if token), (1, None))
            tokens += [token] if token else self._unlisted(words[0], own)
            words = words[length:]
        if starts_with_servicing and tokens[:2] == [_Role.OTHER_PART, _Role.OWN_PART]:
            tokens[0] = "servicing"
        return tokens

    def _known(self, phrase: str, own: set[str]) -> Token | None:
        forms = singulars(phrase)
        if own.intersection(forms):
            return _Role.OWN_PART
        if phrase in self._lists:
            return self._lists[phrase]
        return _Role.OTHER_PART if any(each in self._parts for each in forms) else None

    def _unlisted(self, word: str, own: set[str]) -> list[Token]:
        if len(word) == 1 or any(letter.isdigit() for letter in word):
            return []
        rest, name = self._by_affix(word)
        if name is None:
            return [_Role.UNKNOWN]
        if not rest:
            return [name]
        # German joins the part to the work, and may drop its last letter: Achstausch.
        return [self._known(rest, own) or self._known(f"{rest}e", own) or _Role.UNKNOWN, name]

    def _split_at_affix(self, word: str) -> tuple[str, str | None]:
        for stem, name in self._stems:
            if word.startswith(stem):
                return "", name
        for ending, name in self._endings:
            if word.endswith(ending):
                return word.removesuffix(ending), name
        return "", None


def _words(folded: str) -> list[str]:
    return [without_article(word) for word in _WORD.findall(folded)]


def _phrases(texts: Iterable[str]) -> list[str]:
    return [" ".join(_words(text)) for text in on_strings(texts, fold)]


def _pattern_of(phrases: Iterable[str]) -> re.Pattern[str]:
    """A * stands for the rest of a word."""
    patterns = (re.escape(phrase).replace(r"\*", r"\w*") for phrase in on_strings(sorted(phrases), fold))
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


def _split(tokens: list[Token], separator: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _with_asides(clause: list[Token]) -> list[list[Token]]:
    """Its main part, and then each aside. A denial reaches to the clause's end, as in "due for replacement"."""
    denial = clause.index("not_done") if "not_done" in clause else len(clause)
    parts = _split(clause[:denial], "aside")
    parts[-1] += clause[denial:]
    return parts


def _statements(clause: list[Token]) -> list[list[Token]]:
    """The parts between each "and". In "axle and wheels replaced", the axle shares its neighbour's verb.

    In "axle cracked and bolts replaced" it does not, since something else is said of it.
    """
    parts = _split(clause, "and")
    for n, part in enumerate(parts):
        if set(part) - {"filler"} == {_Role.OWN_PART} and part[-1] == _Role.OWN_PART:
            verbs = ([token for token in other if token in WORK] for other in (*parts[n + 1 :], *reversed(parts[:n])))
            part += next(filter(None, verbs), [])
    return [[token for token in part if token != "filler"] for part in parts]


def _is_of_a_used_part(statement: list[Token], is_aside: bool) -> bool:
    """As in "replaced with a used one". In "used a crane" and "used new bolts", the word is about something else."""
    if "used" not in statement or _Role.OTHER_PART in statement or "new" in statement:
        return False
    return is_aside or "exchange" in statement or _Role.UNKNOWN not in statement


def _left_undone(part: list[Token]) -> set[str]:
    """Both kinds of lesser work, if it may deny or put off either. "Profile postponed" may; "no play" is a finding."""
    if "not_done" not in part:
        return set()
    lesser = {"servicing", "check"}
    may_be_lesser = set(WORK).isdisjoint(part) and "new" not in part and part[0] != "not_done"
    return lesser if may_be_lesser or lesser.intersection(part) else set()


def _work_of(statement: list[Token], names_other_part: bool) -> str | None:
    is_own = _Role.OWN_PART in statement
    # In "new crack" and "neu lackiert", it is not the part that is new.
    is_part_new = "new" in statement and {"fault", "repair", "servicing"}.isdisjoint(statement)
    is_new = is_part_new and (is_own or _Role.OTHER_PART in statement)
    is_exchanged = "exchange" in statement or is_new
    thorough = "exchange" if is_exchanged else "restoration" if "restoration" in statement else None
    if thorough is None and set(statement) == {"used", _Role.OWN_PART}:
        return "some_exchange"
    if thorough is None:
        # In "lubrication failure" the word is the fault's, not the work's.
        lesser = ("repair", "check") if "fault" in statement else ("repair", "servicing", "check")
        return next((work for work in lesser if work in statement), None)
    if _Role.OTHER_PART in statement or (names_other_part and not is_own):
        return "repair"
    if is_own:
        neighbours = {frozenset(pair) for pair in pairwise(statement)}
        is_certain = frozenset((_Role.OWN_PART, _Role.UNKNOWN)) not in neighbours
    else:
        is_certain = _Role.UNKNOWN not in statement and "fault" not in statement
    return thorough if is_certain else "some_exchange"
