"""Finds when each job began and ended, where no header is known to say so. A start precedes its end."""

from dataclasses import dataclass
from itertools import permutations

from fleetlife.intake.layout import relations
from fleetlife.intake.layout.contents import DAWN_HOUR
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference.evidence import Evidence
from fleetlife.intake.questions import Doubt, Question, in_quotes, source_option
from fleetlife.intake.values.dates import YEAR
from fleetlife.intake.values.vocabulary import Tier
from fleetlife.sheet_kinds import DATE_OF_TIME, TIME_OF_DATE

# The cues of a job's first date, best first.
_START_CUES = ("failure", "start", "reported")
_NO_START = {"end", "planned", "commissioned"}
_AMOUNT_CUES = {"duration", "downtime", "repair"}
# Unlike most durations, times of day reach into the afternoon.
_NOON_HOUR = 12


@dataclass(frozen=True)
class Span:
    """Two columns of dates, and a third that holds the time between them."""

    start: SheetColumn
    end: SheetColumn
    duration: SheetColumn


def spans_in(evidence: Evidence, starts: list[SheetColumn], ends: list[SheetColumn]) -> list[Span]:
    sample = evidence.sample
    pairs = [(start, end) for start in starts for end in ends if start.index != end.index]
    pairs = [(start, end) for start, end in pairs if relations.follows(sample.moments(end), sample.moments(start))]
    if not pairs:
        return []
    amounts = [*evidence.match.candidates.get("downtime_hours", []), *evidence.free("integers", "amounts", "times")]
    return [
        Span(start, end, amount)
        for start, end in pairs
        for amount in amounts
        if relations.duration_unit(sample.hours(amount), sample.moments(start), sample.moments(end))
    ]


def available_dates(evidence: Evidence) -> list[SheetColumn]:
    """A header such as "Start time" is first taken for a time of day, or for the start of the work."""
    lent = [
        column
        for name in (*DATE_OF_TIME, "repair_started_at")
        for column in evidence.match.candidates.get(name, [])
        if column.tier != Tier.SETTINGS and evidence.sample.shape(column) == "dates"
    ]
    return [*evidence.free("dates"), *lent]


def take_start(evidence: Evidence, name: str) -> None:
    """Takes the one column that fits, or asks. With no column of dates it does nothing."""
    sample = evidence.sample
    dated = available_dates(evidence)
    if not dated:
        return
    possible = [c for c in dated if not sample.cues(c) & _NO_START and not _is_fixed_for_each_asset(evidence, c)]
    cued = next((found for cue in _START_CUES if (found := [c for c in possible if cue in sample.cues(c)])), [])
    best = cued or possible
    if len(best) > 1:
        best = list({span.start: None for span in spans_in(evidence, best, dated)}) or _earlier_of_two(evidence, best)
    if len(best) == 1:
        evidence.take(name, best[0], Tier.CUE if cued else Tier.CELLS)
        return
    earliest_first = sorted(dated, key=lambda column: sample.moments(column).dt.epoch().drop_nulls().to_numpy().mean())
    raise evidence.asking_for(name, sorted(earliest_first, key=lambda c: (c not in best, c not in possible)))


def _is_fixed_for_each_asset(evidence: Evidence, column: SheetColumn) -> bool:
    """As a date of commissioning is."""
    asset = evidence.column("asset_id")
    sample = evidence.sample
    return bool(asset and relations.is_constant_within(sample.moments(column), sample.keys(asset)))


def _earlier_of_two(evidence: Evidence, columns: list[SheetColumn]) -> list[SheetColumn]:
    if len(columns) != 2:
        return columns
    starts = [start for start, end in permutations(columns) if can_be_return(evidence, start, end)]
    return starts or columns


def can_be_return(evidence: Evidence, start: SheetColumn, end: SheetColumn) -> bool:
    sample = evidence.sample
    asset = evidence.column("asset_id")
    began, ended = sample.moments(start), sample.moments(end)
    if not relations.follows(ended, began) or (ended.drop_nulls().n_unique() == 1 < ended.count()):
        return False
    return asset is None or not relations.are_too_many(*relations.swallowed(sample.keys(asset), began, ended))


def take_stand_in_for_commissioning(evidence: Evidence) -> None:
    """A register's date of purchase or delivery. With no date at all, every first life would have an unknown age."""
    cued = evidence.free("dates", cue="commissioned") or [
        column
        for column in evidence.free(cue="commissioned")
        if evidence.sample.share_matching(column, YEAR) > 1 / 2 and "cost" not in evidence.sample.cues(column)
    ]
    fitting = [column for column in cued if not evidence.sample.cues(column) & {"planned", "spare", "component"}]
    if len(fitting) != 1 or not evidence.is_open("commissioned_at") or "commissioned_at" in evidence.source.defaults:
        return
    (column,) = fitting
    evidence.take("commissioned_at", column, Tier.CUE)
    reference = evidence.names.reference(column)
    options = [
        source_option(
            f"Yes, on about the days in {evidence.sample.described(column)}",
            is_proposed=True,
            columns={"commissioned_at": reference},
        ),
        source_option("No: leave the column unread", unused=[reference]),
    ]
    evidence.match.doubts.append(
        Doubt(
            f'"{column.header}" stands in for the date of commissioning. If the assets entered service about then, '
            f"confirm it with columns = {{ commissioned_at = {in_quotes(reference)} }} under [[source]]; "
            f"if not, set unused = [{in_quotes(reference)}].",
            Question(f'Did the assets enter service on the dates in "{column.header}"?', options, is_clear=True),
        )
    )


def correct_commissioning(evidence: Evidence) -> None:
    """In a log, "In service" may head the return to service. Commissioning comes before the failures."""
    start, column = evidence.column("failed_at"), evidence.column("commissioned_at")
    if not (start and column and evidence.is_open("returned_at")):
        return
    sample = evidence.sample
    if sample.moments(column).count() < 2 or not can_be_return(evidence, start, column):
        return
    evidence.take("returned_at", column, Tier.CUE)
    if column.tier == Tier.SETTINGS:
        reference = evidence.names.reference(column)
        answer = source_option(
            sample.described(column), is_proposed=True, columns={"commissioned_at": "", "returned_at": reference}
        )
        evidence.match.doubts.append(
            Doubt(
                f'The settings name "{column.header}" as commissioned_at, but its dates do not precede the failures, '
                f"so it was read as the return to service. Replace that line with columns.returned_at = "
                f"{in_quotes(reference)} under [[source]].",
                Question("Is this column the return to service?", [answer], is_clear=True),
            )
        )


def take_end(evidence: Evidence) -> None:
    sample = evidence.sample
    start = evidence.column("failed_at")
    if start is None or not evidence.is_open("returned_at"):
        return
    dated = [column for column in evidence.free("dates") if not sample.cues(column) & {"planned", "reported"}]
    timed = list({span.end: None for span in spans_in(evidence, [start], dated)})
    fitting = [column for column in dated if can_be_return(evidence, start, column)]
    cued = [column for column in fitting if "end" in sample.cues(column)]
    unnamed = fitting if start.tier >= Tier.CUE and len(fitting) == 1 and not sample.cues(start) & {"reported"} else []
    best = timed or cued or unnamed
    if len(best) == 1:
        evidence.take("returned_at", best[0], Tier.CUE if best[0] in cued or timed else Tier.CELLS)


def take_times_of_day(evidence: Evidence) -> None:
    """A column of times belongs to the date whose words it shares, or else to the date just before it."""
    sample, vocabulary = evidence.sample, evidence.vocabulary
    days = {name: column for name in TIME_OF_DATE if (column := evidence.column(name))}
    for column in evidence.free("times"):
        if sample.cues(column) & _AMOUNT_CUES:
            continue
        words = vocabulary.subject_of_moment(column.folded)
        hours = sample.clock_hours(column).sort()
        is_daytime = len(hours) > 2 and hours[len(hours) // 2] >= DAWN_HOUR and hours[-1] >= _NOON_HOUR
        named = [name for name, day in days.items() if words and words == vocabulary.subject_of_moment(day.folded)]
        beside = [name for name, day in days.items() if is_daytime and day.index == column.index - 1]
        for name in (named or beside)[:1]:
            if evidence.is_open(TIME_OF_DATE[name]) and not relations.has_times(sample.moments(days[name])):
                evidence.take(TIME_OF_DATE[name], column, Tier.CUE)
        began = evidence.column("failed_time")
        is_next = is_daytime and began is not None and began.index == column.index - 1
        if is_next and evidence.is_open("returned_time") and evidence.is_open("returned_at"):
            evidence.take("returned_time", column, Tier.LAST_RESORT)  # which day it is on is asked later


def drop_times_of_other_dates(evidence: Evidence) -> None:
    """A time of day never overwrites a whole stamp, and "Completion time" goes with the "Completion date" before it."""
    sample, vocabulary = evidence.sample, evidence.vocabulary
    for name, time in TIME_OF_DATE.items():
        day, column = evidence.column(name), evidence.column(time)
        if day is None or column is None or column.tier == Tier.SETTINGS:
            continue
        shared = (vocabulary.own_words(day.folded) & vocabulary.own_words(column.folded)) - vocabulary.words["time"]
        is_unrelated = not shared and max(day.tier, column.tier) > Tier.CLEAR and column.index != day.index + 1
        follows_other = is_unrelated and any(other.index == column.index - 1 for other in evidence.free("dates"))
        if follows_other or (is_unrelated and relations.has_times(sample.moments(day))):
            evidence.withdraw(time, [column])
