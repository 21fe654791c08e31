"""The recorded decisions, and the limits that are approved as a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from fleetlife.planning.intervals.limits import Limits, Task
from fleetlife.section import Positive, Section

Direction = Literal["shorten", "lengthen", "drop", "add"]


class Decision(Section):
    """It holds the values themselves, so that no later refresh can change what was decided."""

    proposal_id: str
    verdict: Literal["approved", "rejected"]
    by: str = Field(min_length=1)
    at: datetime
    component: str
    task: str
    description: str | None = None
    code: str | None = None
    direction: Direction
    programme_km: Positive | None = None
    programme_days: Positive | None = None
    programme_meter_hours: Positive | None = None
    old_km: Positive | None = None
    old_days: Positive | None = None
    old_meter_hours: Positive | None = None
    new_km: Positive | None = None
    new_days: Positive | None = None
    new_meter_hours: Positive | None = None
    note: str | None = None

    def limits(self, prefix: str) -> Limits:
        return Limits.named(self.model_dump(), prefix)

    def is_about(self, task: Task) -> bool:
        """A task is known by its code, or by its words if its code has changed or the decision has none."""
        is_same_work = (self.component, self.task) == (task["component"], task["task"])
        return is_same_work and (self.code == task["code"] or self.description == task["description"])

    @model_validator(mode="after")
    def _values_match_direction(self) -> Self:
        """A line that was lost must not drop a limit."""
        old, new = self.limits("old"), self.limits("new")
        same_units = all(bool(vars(old)[unit]) == bool(value) for unit, value in vars(new).items())
        holds = {"drop": not new, "lengthen": same_units and old.is_within(new)}
        if not holds.get(self.direction, bool(new) and new.is_within(old)):
            raise ValueError(
                f'"{self.direction}" does not lead from {old} to {new}. Restore the lines that were changed.'
            )
        return self


@dataclass
class Approved:
    limits: Limits
    approvals: list[Decision] = field(default_factory=list)
    rejections: list[Decision] = field(default_factory=list)
    """Of changes to the present limits."""


def standing(decisions: Sequence[Decision]) -> list[Decision]:
    """A later verdict on a proposal replaces an earlier one."""
    return list({decision.proposal_id: decision for decision in decisions}.values())


def approved_limits(task: Task, decisions: Sequence[Decision]) -> Approved:
    """The programme's limits, changed by each approval in turn.

    One that began from other limits does not apply. Nor does a longer one, if the task is now a safety or legal one.
    """
    programme = Limits.named(task, "interval")
    result = Approved(programme)
    for decision in decisions:
        if not decision.is_about(task) or not decision.limits("programme").is_close_to(programme):
            continue
        if not decision.limits("old").is_close_to(result.limits):
            continue
        if decision.verdict == "rejected":
            result.rejections.append(decision)
        elif not task["is_critical"] or decision.limits("new").is_within(programme):
            result = Approved(decision.limits("new"), [*result.approvals, decision])
    return result
