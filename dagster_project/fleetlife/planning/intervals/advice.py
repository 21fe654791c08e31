"""What the data alone say of a task's interval, whatever the programme has."""

import math
from dataclasses import dataclass, field

from fleetlife.digits import amount, counted, figure, percent, unit_of
from fleetlife.planning.choices import Planning
from fleetlife.planning.intervals.limits import Limits, Task
from fleetlife.planning.intervals.outcomes import best_interval, policy_of
from fleetlife.planning.intervals.stakes import MEASURES, OBJECTIVES, stakes
from fleetlife.planning.tasks.programme import RENEWING

# Two inspections then fall between the first sign of a defect and the failure.
_SHARE_OF_PF_INTERVAL = 0.5
# Below this shape, renewal seldom pays.
_NEGLIGIBLE_SHAPE = 1.25
# A safety item takes the lowest of the lives that the data cannot rule out. These are their columns' prefixes.
_READINGS = {
    "": "",
    "plain_": " That is by the plain fit, which gives a shorter life than the plan's law and cannot be ruled out.",
    "known_": " That is without the parts whose age is only assumed, since those may have been renewed before the log.",
}


@dataclass(frozen=True)
class Advice:
    policy: str | None
    """None if the data give no advice."""
    finding: str
    limits: Limits = field(default_factory=Limits)
    objective: str | None = None


def advise(task: Task, choices: Planning) -> Advice:
    if task["task"] not in RENEWING:
        return _for_check(task)
    if task["is_whole_asset"]:
        return Advice(None, "The log names no part here, and a whole vehicle is not renewed. Name the components.")
    if not task["follows_life"]:
        return Advice(None, "Another task follows this part's life, so the fitted life does not set it.")
    if task["withheld"]:
        return Advice(None, task["withheld"])
    if task["basis"] != "weibull":
        return Advice(None, f"Too little data for a fitted life ({_lack(task, choices)}).")
    if task["rcm_class"] == "SSI":
        return _for_safety(task, choices)
    if fails_early(task):
        why = f"New parts fail more often than old ones ({shape_of(task)})"
        return Advice(
            "run_to_failure", f"{why}, so scheduled renewal would not prevent failures.", objective=_objective(task)
        )
    if not wears_out(task):
        finding = f"Wear-out is not shown ({shape_of(task)}). {_what_would_settle(task)}"
        return Advice("run_to_failure", finding, objective=_objective(task))
    if task["source"] == "doubt":
        return Advice(None, "The fitted life is in doubt, so no interval is advised from it.")
    if task["is_default"]:
        return _percentile(task, f"The part wears out ({shape_of(task)}).")
    return _for_economy(task, choices)


def _for_check(task: Task) -> Advice:
    warning = Limits(task["pf_interval_km"], task["pf_interval_days"])
    if warning:
        limits = warning.times(_SHARE_OF_PF_INTERVAL)
        return Advice("pf_interval", f"A defect shows {warning} before the failure; half of that is {limits}.", limits)
    if not task["max_unavailability"]:
        return Advice(None, "It does not renew the part, so the fitted life does not set it.")
    if not task["mtbf_lower_days"]:
        return Advice(None, "The failure-finding interval needs the function's running time in the log.")
    # Moubray, RCM II: a hidden function that is tested every T is failed for the share T / (2 MTBF) of the time.
    limits = Limits(days=2 * task["max_unavailability"] * task["mtbf_lower_days"])
    finding = (
        f"A hidden function whose MTBF is at least {amount(task['mtbf_lower_days'], 'days')} stays within an "
        f"unavailability of {percent(task['max_unavailability'])} if it is tested every {limits}."
    )
    return Advice("failure_finding", finding, limits)


def _for_safety(task: Task, choices: Planning) -> Advice:
    if fails_early(task):
        return Advice(
            "not_effective",
            f"New parts fail more often than old ones ({shape_of(task)}), so renewal does not make this safety item "
            "safer. Find the cause of the early failures, or redesign it.",
        )
    by_bound = choices.safety_bound == "lower"
    column = "life_lower" if by_bound else "life"
    if not task[column]:
        return Advice(None, "The data put no lower bound on this safety item's life.")
    reading = min((name for name in _READINGS if task[name + column]), key=lambda name: task[name + column])
    life, estimate = task[reading + column], task[f"{reading}life"]
    share = task["percentile"]
    finding = (
        f"Safety item: {'the lower confidence bound of ' if by_bound else ''}its B{share:g} life, the age by which "
        f"{share:g}% fail, is {_age(life, task)}" + (f" (estimate {_age(estimate, task)})." if by_bound else ".")
    )
    finding += _READINGS[reading]
    if not wears_out(task):
        finding += f" Wear-out is not shown ({shape_of(task)}), so renewal may prevent few failures."
    return Advice("percentile", finding, Limits.at_age(life, task))


def _objective(task: Task) -> str | None:
    """The wanted one, or the other if its figures are missing."""
    return next((name for name in (task["objective"], *OBJECTIVES) if stakes(task, name)), None)


def _for_economy(task: Task, choices: Planning) -> Advice:
    objective = _objective(task)
    weights = stakes(task, objective)
    if objective is None or weights is None:
        why = (
            f"The part wears out ({shape_of(task)}), but the best interval needs a preventive_cost above zero and a "
            "failure_cost in the programme."
        )
        return Advice(None, why) if Limits.named(task, "interval") else _percentile(task, why)
    best = best_interval(task, weights, policy_of(task))
    measure = MEASURES[objective]
    unit = "" if objective == "cost" else "h"
    prices = f"A failure costs {amount(weights.failed, unit)} and a scheduled renewal {amount(weights.planned, unit)}"
    if objective != task["objective"]:
        prices = f"The figures for {task['objective']} are missing, so {objective} decides. {prices}"
    if best.interval is None or best.saving < choices.min_saving:
        finding = f"{prices}: the best interval would save only {best.saving:.1%} of the {measure}."
        return Advice("run_to_failure", finding, objective=objective)
    finding = (
        f"{prices}, and the part wears out ({shape_of(task)}). Renewal at {_age(best.interval, task)} saves "
        f"{best.saving:.0%} of the {measure} of running to failure."
    )
    return Advice(f"{objective}_optimal", finding, Limits.at_age(best.interval, task), objective)


def _percentile(task: Task, why: str) -> Advice:
    share = task["percentile"]
    finding = f"{why} Its B{share:g} life is {_age(task['life'], task)}: {share:g}% fail by that age."
    return Advice("percentile", finding, Limits.at_age(task["life"], task))


def _what_would_settle(task: Task) -> str:
    """The bounds of ln shape narrow with the root of the number of failures."""
    shape, lower, upper = task["shape"], task["shape_lower"], task["shape_upper"]
    if not lower or not upper or upper <= _NEGLIGIBLE_SHAPE:
        return "Scheduled renewal would prevent few failures."
    if shape > math.sqrt(_NEGLIGIBLE_SHAPE):
        narrowing = math.log(shape / lower) / math.log(shape)
    else:
        narrowing = math.log(upper / shape) / math.log(_NEGLIGIBLE_SHAPE / shape)
    more = max(math.ceil(task["failures"] * (narrowing**2 - 1)), 1)
    yearly = task["failures_per_year"]
    wait = f", or {amount(more / yearly, 'more years')} of running at the rate so far" if yearly else ""
    return f"That does not mean that it is absent: it would take about {counted(more, 'more failure')} to tell{wait}."


def wears_out(task: Task) -> bool:
    return (task["shape_lower"] or 0) > 1


def fails_early(task: Task) -> bool:
    return (task["shape_upper"] or 1) < 1


def shape_of(task: Task) -> str:
    return f"shape {figure(task['shape'])}, {figure(task['shape_lower'])} to {figure(task['shape_upper'])}"


def _lack(task: Task, choices: Planning) -> str:
    failures = task["fitted_failures"] or 0
    if failures < choices.min_failures:
        return f"{counted(failures, 'failure')} of known age, where {choices.min_failures} are needed"
    return task["status"].replace("_", " ")


def _age(value: float, task: Task) -> str:
    return amount(value, unit_of(task["clock"]))
