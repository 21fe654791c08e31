"""The rows of `mart.proposals`: a change with its figures per year, and the decision on it."""

import hashlib
import math
from collections.abc import Sequence
from typing import Any

from fleetlife.digits import amount, counted, percent, unit_of
from fleetlife.life.exposure.clocks import YEAR_DAYS
from fleetlife.planning.intervals.advice import shape_of
from fleetlife.planning.intervals.changes import Change
from fleetlife.planning.intervals.decisions import Approved, Decision
from fleetlife.planning.intervals.limits import Limits, Task
from fleetlife.planning.intervals.outcomes import PlausibleLaws, Uncertain
from fleetlife.planning.intervals.stakes import stakes

Proposal = dict[str, Any]

# The value that was published stands while the data move it by less, so that a printed page can still be decided on.
_SAME_PROPOSAL_SHARE = 0.03
# A rejected change is put again only if the data have moved its value by more.
_SAME_REJECTION_SHARE = 0.2
_OF_TASK = ("component", "task", "description", "task_id", "code", "name", "is_critical", "parts")


def proposal(
    task: Task, change: Change, approved: Approved, published: Sequence[Proposal], confidence: float
) -> Proposal:
    def is_same(direction: str, new: Limits, share: float) -> bool:
        return direction == change.direction and new.is_close_to(change.limits, share)

    for rejection in reversed(approved.rejections):
        if is_same(rejection.direction, rejection.limits("new"), _SAME_REJECTION_SHARE):
            return decided(task, rejection, confidence) | {"evidence": change.evidence}
    kept = (
        Limits.named(row, "new")
        for row in published
        if row["proposal_id"] == _identity(task, row["direction"], approved.limits, Limits.named(row, "new"))
        and is_same(row["direction"], Limits.named(row, "new"), _SAME_PROPOSAL_SHARE)
    )
    new = next(kept, _rounded(change.limits, approved.limits))
    identity = _identity(task, change.direction, approved.limits, new)
    about = {"proposal_id": identity, "direction": change.direction, "status": "open", "evidence": change.evidence}
    return _figures(task, approved.limits, new, confidence) | about


def decided(task: Task, decision: Decision, confidence: float) -> Proposal:
    return _figures(task, decision.limits("old"), decision.limits("new"), confidence) | {
        "proposal_id": decision.proposal_id,
        "direction": decision.direction,
        "status": decision.verdict,
        "evidence": (
            f"{decision.verdict.capitalize()} by {decision.by} on {decision.at:%Y-%m-%d}. The figures are today's."
        ),
        "decided_by": decision.by,
        "decided_at": decision.at.replace(tzinfo=None),
        "note": decision.note,
    }


def outdated(approval: Decision) -> Proposal:
    return approval.model_dump() | {
        "name": approval.description or f"{approval.task} of {approval.component}",
        "status": "outdated",
        "evidence": (
            "The task or its limits are not those that it was approved for, or the change would pass a safety or "
            "legal limit."
        ),
        "is_critical": False,
        "decided_by": approval.by,
        "decided_at": approval.at.replace(tzinfo=None),
    }


def ranked(proposals: list[Proposal]) -> list[Proposal]:
    """Open ones first: safety items by the failures that they avoid, and then the others by what they save."""

    def worth(row: Proposal) -> tuple:
        avoided = row.get("old_failures_per_year", 0) - row.get("new_failures_per_year", 0)
        saving = 0 if row["is_critical"] else row.get("saving_per_year", 0)
        return row["status"] != "open", not row["is_critical"], -saving, -avoided, row["proposal_id"]

    # Rows of one task for different vehicles share a proposal if they have the same limits.
    distinct = {row["proposal_id"]: row for row in proposals}.values()
    return [row | {"rank": rank} for rank, row in enumerate(sorted(distinct, key=worth), 1)]


def _rounded(new: Limits, old: Limits) -> Limits:
    """Down to three digits. A limit that does not change stays as it is."""

    def down(value: float) -> float:
        unit = 10.0 ** (math.floor(math.log10(value)) - 2)
        return round(math.floor(value / unit + 1e-9) * unit, 9)

    def rounded(value: float | None, before: float | None) -> float | None:
        if value is None or value == before:
            return value
        return max(down(value), before) if before and value > before else down(value)

    return Limits(*map(rounded, vars(new).values(), vars(old).values()))


def _identity(task: Task, direction: str, old: Limits, new: Limits) -> str:
    """It stands for the values too, so that a decision cannot apply to others than those that were read."""
    numbers = [f"{value or 0:.9g}" for limits in (old, new) for value in vars(limits).values()]
    text = repr((task["component"], task["task"], task["description"], direction, numbers))
    return f"P-{hashlib.sha256(text.encode()).hexdigest()[:6].upper()}"


def _figures(task: Task, old: Limits, new: Limits, confidence: float) -> Proposal:
    row = {name: task[name] for name in _OF_TASK}
    row |= old.columns("old") | new.columns("new") | Limits.named(task, "interval").columns("programme")
    if not (task["follows_life"] and task["basis"] == "weibull" and task["shape_lower"] and task["shape_upper"]):
        return row | _work_of_check(task, old, new)
    row |= {"clock": task["clock"], "assumptions": _assumptions(task)}
    laws = PlausibleLaws(task, confidence)
    yearly_age = (task["fleet_use_per_day"] or 0) * YEAR_DAYS
    costs = []
    for side, limits in (("old", old), ("new", new)):
        age = limits.age(task)
        if age:
            row |= laws.failing_by(age).columns(f"{side}_risk", confidence)
        if not yearly_age or (limits and not age):
            continue
        scheduled, failures = (rate * yearly_age for rate in laws.rates(age))
        row |= Uncertain(failures).columns(f"{side}_failures_per_year", confidence)
        row[f"{side}_labour_hours_per_year"] = Uncertain(scheduled).estimate * task["labour_hours"]
        if prices := stakes(task, "cost"):
            costs.append(prices.of(scheduled, failures))
            row |= Uncertain(costs[-1]).columns(f"{side}_cost_per_year", confidence)
        if hours := stakes(task, "availability"):
            downtime = Uncertain(hours.of(scheduled, failures))
            row |= downtime.columns(f"{side}_downtime_hours_per_year", confidence)
    if len(costs) == 2:
        row |= Uncertain(costs[0] - costs[1]).columns("saving_per_year", confidence)
    return row


def _work_of_check(task: Task, old: Limits, new: Limits) -> Proposal:
    """With no fitted life behind it, only a task's own work can be foreseen."""
    row = {}
    for side, limits in (("old", old), ("new", new)):
        hours = limits.age(task | {"clock": "hours"})
        if task["parts"] and (hours or not limits):
            yearly = task["parts"] * YEAR_DAYS * task["hours_per_day"] / hours if hours else 0
            row[f"{side}_labour_hours_per_year"] = yearly * task["labour_hours"]
    return row


def _assumptions(task: Task) -> str:
    repair = "A repair after a failure is taken to leave the part as good as new."
    if task["q"]:
        repair = f"A repair after a failure leaves {percent(task['q'])} of the age ({task['repair_model']})."
    sources = ("the log" if task[name] is None else "the programme" for name in ("preventive_cost", "failure_cost"))
    priced = " and ".join(dict.fromkeys(sources))
    doubts = list(filter(None, (task["caveats"], task["may_live_shorter"])))
    sentences = [
        f"The law rests on {counted(task['failures'], 'failure')} ({shape_of(task)}).",
        f"Few parts have been seen beyond {amount(task['ages_seen'], unit_of(task['clock']))}.",
        repair,
        *(doubts or ["The checks found no poor fit, no trend in the lives, and no doubt about the parts' ages."]),
        f"Costs are from {priced}." if stakes(task, "cost") else "Costs are unknown.",
        None if task["rcm_class"] else "The programme gives no class: check that this is no safety item.",
        "The programme does not say whether its time limit is a legal one."
        if task["interval_days"] and task["legal"] is None
        else None,
    ]
    return " ".join(filter(None, sentences))
