"""What a scheduled renewal and a failure each cost, in money or in hours down."""

from typing import NamedTuple

from fleetlife.life.numerics.segments import Floats
from fleetlife.planning.intervals.limits import Task

OBJECTIVES = ("cost", "availability")
MEASURES = {"cost": "cost", "availability": "downtime"}
"""What each objective makes least."""


class Stakes(NamedTuple):
    planned: float
    failed: float

    def of(self, scheduled: Floats, failures: Floats) -> Floats:
        """The cost of so many scheduled renewals and failures."""
        return self.planned * scheduled + self.failed * failures


def stakes(task: Task, objective: str | None) -> Stakes | None:
    """Costs come from the programme, or else the log. Downtimes come from the log, or else the task's labour."""
    if objective is None:
        return None
    if objective == "cost":
        planned = first_known(task, "preventive_cost", "logged_preventive_cost")
        failed = first_known(task, "failure_cost", "logged_failure_cost")
    else:
        planned = first_known(task, "logged_preventive_downtime_hours", "task_hours")
        failed = task["logged_failure_downtime_hours"]
    return Stakes(planned, failed) if planned and failed is not None else None


def first_known(task: Task, *names: str) -> float | None:
    return next((task[name] for name in names if task[name] is not None), None)
