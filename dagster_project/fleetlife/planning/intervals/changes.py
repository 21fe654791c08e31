"""Which change to a task's approved limits the data support. A change needs stronger evidence than an estimate does."""

from dataclasses import dataclass
from datetime import timedelta

from fleetlife.digits import amount, percent, unit_of
from fleetlife.life import weibull
from fleetlife.planning.choices import Planning
from fleetlife.planning.intervals.advice import Advice, fails_early
from fleetlife.planning.intervals.decisions import Approved, Direction
from fleetlife.planning.intervals.limits import Limits, Task, use_per_day
from fleetlife.planning.intervals.outcomes import PlausibleLaws, Uncertain
from fleetlife.planning.intervals.stakes import MEASURES, stakes

# A longer interval goes this far at most beyond the approved one, and beyond the ages seen.
_LONGEST_STEP = 1.25
# A smaller gain is not worth a decision.
_SMALLEST_STEP = 1.05
# An approved value is not reopened for less, as a bound moves a little every night.
_CONTRADICTS = 0.9


@dataclass(frozen=True)
class Change:
    direction: Direction
    limits: Limits
    evidence: str


def supported_change(
    task: Task, advice: Advice, approved: Approved, choices: Planning, confidence: float
) -> Change | None:
    """No safety or legal limit is ever proposed to be longer."""
    if advice.policy is None or advice.policy == "not_effective":
        return None
    if _is_sooner(task, advice.limits, approved):
        direction: Direction = "shorten" if approved.limits else "add"
        change = Change(direction, approved.limits & advice.limits, advice.finding)
        return (
            _if_it_pays(task, change, advice, approved, choices.min_saving, confidence) if advice.objective else change
        )
    if task["rcm_class"] == "SSI" and _is_sooner(_at_hardest_use(task), advice.limits, approved):
        why = "The approved limit keeps within that at the fleet's usual use, but not on every vehicle."
        return Change("shorten", approved.limits & advice.limits, f"{advice.finding} {why}")
    is_doubted = task["is_doubtful"] or task["may_live_shorter"]
    is_free = approved.limits and not task["legal"] and task["rcm_class"] != "SSI" and not is_doubted
    if not is_free or not task["follows_life"] or not _has_been_tried(task, approved):
        return None
    has_seen_whole_lives = task["ages_seen"] >= weibull.mean_life(task["shape"], task["scale"])
    if not advice.limits and has_seen_whole_lives:
        drop = Change("drop", Limits(), advice.finding)
        if fails_early(task):
            return drop
        if paying := _if_it_pays(task, drop, advice, approved, choices.min_saving, confidence):
            return paying
    step = _longer_step(task, advice, approved.limits)
    # A step saves less than the whole way would, so it is held to half the saving.
    return step and _if_it_pays(task, step, advice, approved, choices.min_saving / 2, confidence)


def _is_sooner(task: Task, advised: Limits, approved: Approved) -> bool:
    margin = _CONTRADICTS if approved.approvals else 1
    if task["follows_life"] and (now := approved.limits.age(task)):
        return (advised.age(task) or now) < margin * now
    return not approved.limits.is_within(advised.times(1 / margin))


def _at_hardest_use(task: Task) -> Task:
    """The task at the use at which a limit in another unit lets the part grow oldest on its law's clock."""
    km_per_day = task["most_km_per_day"] if task["clock"] == "km" else task["least_km_per_day"]
    return task | {
        "km_per_day": km_per_day or task["km_per_day"],
        "hours_per_day": task["most_hours_per_day"] or task["hours_per_day"],
    }


def _has_been_tried(task: Task, approved: Approved) -> bool:
    """After an approval, the log must cover a whole interval at the new value before the next step."""
    if not approved.approvals:
        return True
    use = use_per_day(task)
    age = approved.limits.age(task)
    since = approved.approvals[-1].at.date()
    return bool(age and use and task["last_day"] and task["last_day"] >= since + timedelta(age / use))


def _longer_step(task: Task, advice: Advice, limits: Limits) -> Change | None:
    now = limits.age(task)
    if now is None:
        return None
    age = min(_LONGEST_STEP * now, _LONGEST_STEP * task["ages_seen"], advice.limits.age(task) or float("inf"))
    if age < _SMALLEST_STEP * now:
        return None
    pairs = zip(vars(limits).values(), limits.ages(task), strict=True)
    longer = Limits(*(value * age / own if value and own and own < age else value for value, own in pairs))
    seen = amount(task["ages_seen"], unit_of(task["clock"]))
    step = f"An interval grows by at most {percent(_LONGEST_STEP - 1)} at a time."
    return Change("lengthen", longer, f"{advice.finding} {step} Few parts have been seen beyond {seen}.")


def _if_it_pays(
    task: Task, change: Change, advice: Advice, approved: Approved, least_saving: float, confidence: float
) -> Change | None:
    """It must save enough under the fitted law, and something even at the pessimistic bound."""
    weights = stakes(task, advice.objective)
    if advice.objective is None or weights is None or not task["shape_lower"] or not task["shape_upper"]:
        return None
    if approved.limits and approved.limits.age(task) is None:
        return None
    laws = PlausibleLaws(task, confidence)
    before = weights.of(*laws.rates(approved.limits.age(task)))
    after = weights.of(*laws.rates(change.limits.age(task)))
    saving = Uncertain(1 - after / before)
    # Both a shorter and a longer interval are tried, so each may err half as often as a bound does.
    worst = saving.quantile((1 - confidence) / 4)
    if saving.estimate < least_saving or worst <= 0:
        return None
    measure = MEASURES[advice.objective]
    gain = (
        f"The change saves {percent(saving.estimate)} of the {measure}, and {percent(worst)} at the pessimistic bound."
    )
    return Change(change.direction, change.limits, f"{change.evidence} {gain}")
