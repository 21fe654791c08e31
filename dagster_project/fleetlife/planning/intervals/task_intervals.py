"""Each task's interval: the approved limits rule, and the data may advise doing the work sooner."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from fleetlife.planning.choices import Planning
from fleetlife.planning.intervals import proposals
from fleetlife.planning.intervals.advice import Advice, advise
from fleetlife.planning.intervals.changes import Change, supported_change
from fleetlife.planning.intervals.decisions import Approved, Decision, approved_limits, standing
from fleetlife.planning.intervals.limits import Limits, Task
from fleetlife.planning.intervals.outcomes import policy_of, rates
from fleetlife.planning.intervals.proposals import Proposal
from fleetlife.planning.intervals.stakes import first_known, stakes
from fleetlife.planning.tasks.programme import RENEWING

_NO_INTERVAL = "It has no interval, so it is not planned. Give it a limit in a programme sheet."


@dataclass(frozen=True)
class _InForce:
    policy: str
    reason: str
    approved: Limits
    followed: Limits


@dataclass
class Intervals:
    tasks: list[Task] = field(default_factory=list)
    proposals: list[Proposal] = field(default_factory=list)


def maintenance_intervals(
    tasks: pl.DataFrame, decisions: Sequence[Decision], published: pl.DataFrame, choices: Planning, confidence: float
) -> Intervals:
    """`tasks` are joined with their laws and use. `published` has the last refresh's proposals."""
    decisions = standing(decisions)
    earlier = published.filter(status="open").to_dicts()
    result = Intervals()
    settled: list[Decision] = []
    for task in tasks.to_dicts():
        task["labour_hours"] = _labour_hours(task, choices)
        advice = advise(task, choices)
        approved = approved_limits(task, decisions)
        if advice.policy == "pf_interval" and not approved.limits and not approved.approvals:
            # The P-F interval is the programme's own figure, and no estimate of ours.
            approved.limits = advice.limits
        change = supported_change(task, advice, approved, choices, confidence)
        proposal = proposals.proposal(task, change, approved, earlier, confidence) if change else None
        if choices.follow == "data" and not approved.approvals:
            in_force = _as_data_advise(task, advice, approved.limits)
            proposal = None
        else:
            in_force = _as_approved(task, advice, approved, change, proposal, choices)
        result.tasks.append(_row(task, in_force, proposal) | {"is_decided": bool(approved.approvals)})
        result.proposals += [proposals.decided(task, approval, confidence) for approval in approved.approvals]
        if proposal:
            result.proposals.append(proposal)
        settled += approved.approvals
        settled += [each for each in decisions if _is_in_programme(each, task)]
    outdated = [proposals.outdated(each) for each in decisions if each.verdict == "approved" and each not in settled]
    result.proposals = proposals.ranked([*result.proposals, *outdated])
    return result


def _is_in_programme(decision: Decision, task: Task) -> bool:
    same_task = (decision.component, decision.task) == (task["component"], task["task"])
    return same_task and decision.limits("new").is_close_to(Limits.named(task, "interval"))


def _as_approved(
    task: Task,
    advice: Advice,
    approved: Approved,
    change: Change | None,
    proposal: Proposal | None,
    choices: Planning,
) -> _InForce:
    limits = approved.limits
    policy, holds = _basis(task, advice, approved)
    if not (change and proposal):
        unproven = advice.policy not in (None, "not_effective") and advice.objective and (limits or advice.limits)
        verdict = " The data do not show that a change would pay." if unproven else ""
        if unproven and limits and task["may_live_shorter"]:
            verdict = f" No longer interval is proposed while this warning stands: {task['may_live_shorter']}"
        return _InForce(policy, f"{holds} {advice.finding}{verdict}".strip(), limits, limits)
    name = proposal["proposal_id"]
    if proposal["status"] == "rejected":
        return _InForce(policy, f"{holds} Proposal {name} was rejected. {change.evidence}".strip(), limits, limits)
    # A value that somebody approved stays fixed, unless safety is at stake.
    is_fixed = bool(approved.approvals) and not task["is_critical"]
    if change.direction in ("shorten", "add") and choices.follow != "programme" and not is_fixed:
        stays = f"The approved limit is {limits}." if limits else "No limit is approved."
        reason = f"Advised: {change.limits} (proposal {name}). {stays} {change.evidence}"
        return _InForce(advice.policy or policy, reason, limits, change.limits)
    holds = holds if limits else "It is not planned."
    reason = f"{holds} Proposal {name} would {change.direction} it, and awaits a decision. {change.evidence}"
    return _InForce(policy, reason, limits, limits)


def _basis(task: Task, advice: Advice, approved: Approved) -> tuple[str, str]:
    """The policy of the approved limits, and a sentence that states them."""
    limits = approved.limits
    if approved.approvals:
        last = approved.approvals[-1]
        policy = "approved" if limits else "run_to_failure"
        return policy, f"Approved by {last.by} on {last.at:%Y-%m-%d}, as proposal {last.proposal_id}: {limits}."
    if limits and advice.policy == "pf_interval" and not Limits.named(task, "interval"):
        return "pf_interval", ""
    if limits and task["legal"]:
        return "legal", f"A legal limit: {limits}."
    if limits:
        return "programme", f"The programme's own interval holds: {limits}."
    if task["is_included"]:
        return "included", "It has no interval of its own, and is done with the visits that include it."
    if task["task"] in RENEWING and not task["follows_life"]:
        return "on_condition", "It has no interval of its own, so it is done when a check finds the need."
    if advice.policy == "not_effective":
        return "not_effective", ""
    if (task["is_whole_asset"] and task["is_default"]) or (
        advice.policy and task["rcm_class"] != "SSI" and task["follows_life"]
    ):
        return "run_to_failure", "Run to failure."
    return "no_data", _NO_INTERVAL


def _as_data_advise(task: Task, advice: Advice, programme: Limits) -> _InForce:
    """With `follow = "data"` the advice is in force, within the safety and legal limits.

    A time limit may be the law's, so it goes only if the programme says that it is not. A fit in doubt drops nothing.
    """
    policy, holds = _basis(task, advice, Approved(programme))
    may_not_be_dropped = programme and (task["legal"] or task["source"] == "doubt")
    if advice.policy in (None, "not_effective") or (may_not_be_dropped and not advice.limits):
        return _InForce(policy, f"{holds} {advice.finding}".strip(), programme, programme)
    kept = programme
    if not task["legal"] and (advice.policy == "run_to_failure" or advice.objective):
        keeps_km = bool(advice.limits) and task["clock"] != "km"
        kept = Limits(programme.km if keeps_km else None, programme.days if task["legal"] is None else None)
    limits = kept & advice.limits
    if advice.limits and kept.is_within(advice.limits):
        reason = f"The programme's {kept} is shorter than the data allow, and holds. {advice.finding}"
    elif kept and not advice.limits:
        reason = (
            f"{advice.finding} The programme's time limit stays, as it may be a legal one; set legal to no to drop it."
        )
    else:
        policy = advice.policy or policy
        reason = advice.finding if limits else f"Run to failure. {advice.finding}"
        if kept:
            reason += f" The programme's {kept} also holds."
        elif programme:
            reason += f" It replaces the programme's {programme}."
    return _InForce(policy, reason, limits, limits)


def _row(task: Task, in_force: _InForce, proposal: Proposal | None) -> Task:
    followed = in_force.followed
    sentences = [
        "Default plan, as no usable programme row names this component." if task["is_default"] else None,
        in_force.reason,
        task["caveats"] if task["follows_life"] else None,
        f"The programme names no task, so {task['task']} is assumed." if task["task_assumed"] else None,
    ]
    on_clocks = {
        "km": followed.km,
        "hours": followed.meter_hours or (followed.days and followed.days * task["hours_per_day"]),
    }
    clock = task["clock"] if task["follows_life"] else None
    is_fitted = in_force.policy in ("percentile", "cost_optimal", "availability_optimal", "approved")
    if followed and not (is_fitted and clock and on_clocks[clock]):
        clock = "km" if followed.km else "hours"
    return (
        task
        | _costs(task, followed.age(task) if task["clock"] else None)
        | Limits.named(task, "interval").columns("programme")
        | in_force.approved.columns("approved")
        | followed.columns("interval")
        | {
            "policy": in_force.policy,
            "clock": clock,
            "interval_value": on_clocks[clock] if clock else None,
            "is_advised": followed != in_force.approved,
            "proposal_id": proposal and proposal["proposal_id"],
            "is_legal": bool(task["legal"]),
            "task_hours": task["labour_hours"],
            "hours_assumed": _known_labour_hours(task) is None,
            "reason": " ".join(filter(None, sentences)),
        }
    )


def _known_labour_hours(task: Task) -> float | None:
    logged = ("logged_preventive_repair_hours", "logged_failure_repair_hours") if task["task"] in RENEWING else ()
    return first_known(task, "task_hours", *logged)


def _labour_hours(task: Task, choices: Planning) -> float:
    hours = _known_labour_hours(task)
    return choices.default_task_hours if hours is None else hours


def _costs(task: Task, interval: float | None) -> Task:
    prices = stakes(task, "cost")
    if not (prices and task["follows_life"] and task["basis"] == "weibull"):
        return {}

    def cost_rate(age: float | None) -> float:
        return float(prices.of(*rates(task, age, task["shape"], task["scale"], policy_of(task))))

    rate, unplanned = cost_rate(interval), cost_rate(None)
    return {
        "preventive_cost": prices.planned,
        "failure_cost": prices.failed,
        "cost_rate": rate,
        "run_to_failure_cost_rate": unplanned,
        "saving": 1 - rate / unplanned if unplanned else None,
    }
