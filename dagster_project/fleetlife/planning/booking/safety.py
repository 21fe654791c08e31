"""The rule that a plan must keep, checked on the result. It does not depend on how the plan was found."""

import numpy as np

from fleetlife.planning.booking.problem import NO_DAY, Bookings, Tasks


def require_safe(tasks: Tasks, plan: Bookings) -> None:
    """No safety or legal task ends after a limit that is still to come. With no room in time, it has no day at all.

    A stop has only to begin by its limit, as the vehicle does not run again before its end.
    """
    is_booked = plan.start != NO_DAY
    limit = plan.due + tasks.grace_of(plan)
    is_late = np.where(tasks.each(tasks.stop_days)[plan.task] > 0, plan.start, plan.end) > limit
    if (tasks.is_critical[plan.task] & is_booked & (limit >= 0) & is_late).any():
        raise RuntimeError("A safety or legal task was booked after its limit. This is a fault in fleetlife.")
