"""When each task is due, and when it is done."""

from fleetlife.warehouse.catalogue.intervals import (
    APPROVED_LIMITS,
    DESCRIPTION,
    FOLLOWED_LIMITS,
    FOLLOWS_LIFE,
    IS_CRITICAL,
    IS_DEFAULT,
    IS_LEGAL,
    POLICY,
    QUANTITY,
    REASON,
    TASK_HOURS,
    TASK_ID,
    VARIANT,
)
from fleetlife.warehouse.catalogue.records import RCM_CLASS, TASK, ZONE
from fleetlife.warehouse.catalogue.table import (
    ASSET,
    COMPONENT,
    POSITION,
    SOURCE,
    all_made_from,
    count,
    day,
    declare,
    flag,
    moment,
    number,
    text,
)

_BOOKING = (
    "next_due.due_on,repeat_days,limit_on,limit_repeat_days,retired_on,is_critical "
    "maintenance_intervals.task_hours,zone part_risk.risk_90_days"
)

_SITE = text("site", "The asset's home depot")
_DUE_ON = day("due_on", "The day on which the interval that the schedule follows runs out")
_PLANNED = (day("planned_on", "The day on which the work starts"), day("finished_on", "The day on which it ends"))

_WHAT_IT_DID = "interventions.kind,description,work_done,renews,renewal_basis maintenance_intervals.task,description"
_START = "completions.done_at installed_parts.installed_at assets.commissioned_at,observed_from"
_USE = "odometer.read_at,distance_km assets.km_per_day"
_METERS = f"{_USE} hour_meter.read_at,running_hours"
_FOLLOWED = "maintenance_intervals.interval_km,interval_days,interval_meter_hours"
_APPROVED = "maintenance_intervals.approved_km,approved_days,approved_meter_hours"
_LIMIT_ON = day("limit_on", "The day on which an approved or legal limit is reached; null with none")

COMPLETIONS = declare(
    "core.completions",
    "One row per job and task that it restarts, for the tasks that do not simply follow a part's age. An inspection, "
    "or a job on a safety or legal item, that restarts none has one row with no task. A job after the "
    "observation's end is listed, but moves no due date.",
    *all_made_from("interventions", (count("intervention_id", "The job"), ASSET, COMPONENT)),
    POSITION.made_from("interventions.series_position series.series_position"),
    moment("done_at", "When the job began").made_from("interventions.failed_at"),
    *all_made_from("interventions", (text("kind", "The job's kind"), text("description", "The job's description"))),
    text("task", "The task that it restarts; null if none").made_from(_WHAT_IT_DID),
    flag("is_named", "The description names the task").made_from(_WHAT_IT_DID),
    TASK_ID.made_from("maintenance_intervals"),
    *all_made_from("interventions", SOURCE),
    text(
        "basis", "`named`; `kind` if it is the most frequent task of the job's kind; or a stated `renewal` of the part"
    ).made_from(_WHAT_IT_DID),
)

NEXT_DUE = declare(
    "mart.next_due",
    "One row per asset in service, task with an interval, and position: its next limit, however far off.",
    *all_made_from("assets", (ASSET, _SITE)),
    COMPONENT.made_from("maintenance_intervals"),
    POSITION.made_from("installed_parts"),
    TASK.made_from("maintenance_intervals"),
    _DUE_ON.made_from(f"{_FOLLOWED} {_START} {_METERS}"),
    text("limited_by", "`km`, `time`, `meter_hours` or `wear`").made_from(f"{_FOLLOWED} {_START} {_METERS}"),
    moment("counted_from", "When the present interval began").made_from(_START),
    text(
        "counted_since",
        "What began it: `completion`, `renewal`, `commissioning`, a unit's `first_fitting`, a wear `measurement`, or "
        "`log_start` if none is known",
    ).made_from(f"{_START} completions.basis"),
    number("km_since", "Distance run since, at the end of the observation or at a later reading", "km").made_from(
        f"{_START} {_USE} installed_parts.age"
    ),
    number(
        "km_per_day", "The asset's use over the last year, or over its last 30 days if that is much more", "km/day"
    ).made_from(_USE),
    number("repeat_days", "The interval at that use", "days").made_from(f"{_FOLLOWED} {_METERS}"),
    *all_made_from(
        f"maintenance_intervals.interval_km {_USE}",
        [
            flag("distance_unknown", "The task has a km limit, and the asset no known distance"),
            flag(
                "distance_assumed", "The task has a km limit, and the asset's use is assumed to be the fleet's median"
            ),
        ],
    ),
    day("retired_on", "The asset's coming retirement. Nothing that falls due from then on is planned").made_from(
        "assets.retired_at"
    ),
    *all_made_from("maintenance_intervals", (*FOLLOWED_LIMITS[:2], IS_LEGAL, FOLLOWS_LIFE, VARIANT, TASK_ID)),
    *all_made_from("maintenance_intervals", (FOLLOWED_LIMITS[2], *APPROVED_LIMITS, IS_CRITICAL, QUANTITY)),
    _LIMIT_ON.made_from(f"{_APPROVED} {_START} {_METERS}"),
    text("limit_set_by", "As limited_by, for that limit").made_from(f"{_APPROVED} {_START} {_METERS}"),
    number("limit_repeat_days", "The approved interval at the asset's use", "days").made_from(f"{_APPROVED} {_METERS}"),
    flag(
        "seems_gone", "The asset is inferred to have left service, so only its safety and legal tasks are here"
    ).made_from("assets.to_basis"),
    text("serial", "The unit, whose own history the task then follows").made_from("installed_parts"),
    text("wear_note", "For a wear limit: the measurement and its forecast").made_from("wear_forecasts.value,limit_on"),
    flag("repairs_keep_age", "As in mart.maintenance_intervals").made_from("maintenance_intervals"),
)

MAINTENANCE_SCHEDULE = declare(
    "mart.maintenance_schedule",
    "One row per asset, task and occurrence that is due within the horizon. What needs attention comes first.",
    count("priority", "The row's place in that order").made_from(_BOOKING),
    ASSET.made_from("next_due"),
    COMPONENT.made_from("next_due"),
    POSITION.made_from("next_due"),
    TASK.made_from("next_due"),
    count("occurrence", "1 for the next time the task is due").made_from(_BOOKING),
    _DUE_ON.made_from(_BOOKING),
    *all_made_from(_BOOKING, _PLANNED),
    text(
        "status",
        "`overdue`, `no_capacity`, `late`, `no_data`, `planned`; `advised` if only the data ask for it so soon; "
        "`not_in_service` on an asset that seems to have left; or `routine` for checks within a week",
    ).made_from(_BOOKING),
    REASON.made_from(f"{_BOOKING} next_due.counted_from,counted_since,limited_by,interval_km,interval_days"),
    day(
        "needed_on", "If capacity was lacking: the day on which a bay and task_hours would have been in time"
    ).made_from(_BOOKING),
    TASK_HOURS.made_from("maintenance_intervals"),
    _SITE.made_from("next_due"),
    ZONE.made_from("maintenance_intervals"),
    DESCRIPTION.made_from("maintenance_intervals"),
    RCM_CLASS.made_from("maintenance_intervals"),
    IS_CRITICAL.made_from("next_due"),
    POLICY.made_from("maintenance_intervals"),
    IS_DEFAULT.made_from("maintenance_intervals"),
    VARIANT.made_from("next_due"),
    TASK_ID.made_from("next_due"),
    _LIMIT_ON.made_from(_BOOKING),
    QUANTITY.made_from("next_due"),
    day("order_by", "The last day to order its spare part; null if it uses none").made_from(
        f"{_BOOKING} maintenance_intervals.uses_spare"
    ),
    flag(
        "before_parts", "Advised work for which no part is in stock, and one ordered now would come too late"
    ).made_from(f"{_BOOKING} maintenance_intervals.uses_spare"),
    text("serial", "The unit that is there now").made_from("next_due"),
)

FIRM_PLAN = declare(
    "audit.firm_plan",
    "One row per booking in the first days of this plan, or of the earlier one that it tried to keep.",
    ASSET.made_from("next_due"),
    COMPONENT.made_from("next_due"),
    POSITION.made_from("next_due"),
    TASK.made_from("next_due"),
    VARIANT.made_from("next_due"),
    _DUE_ON.made_from(_BOOKING),
    *all_made_from(_BOOKING, _PLANNED),
    flag("is_inherited", "The row is the earlier plan's"),
    text("inputs_digest", "Stands for this plan's day and due dates"),
    text("rules_digest", "Stands for its planning and workshop settings"),
)

VISITS = declare(
    "mart.visits",
    "One row per asset and day on which it comes into the workshop.",
    *all_made_from("maintenance_schedule", _PLANNED),
    ASSET.made_from("maintenance_schedule"),
    _SITE.made_from("maintenance_schedule"),
    count("tasks", "Tasks in the visit").made_from("maintenance_schedule.task"),
    number("labour_hours", "Their labour", "h").made_from("maintenance_schedule.task_hours"),
    text("zones", "The zones opened").made_from("maintenance_schedule.zone"),
    text("work", "The tasks, zone by zone").made_from("maintenance_schedule.task,component,position,zone"),
    day("first_due_on", "The soonest of their due dates, approved or advised").made_from("maintenance_schedule.due_on"),
    flag("is_critical", "Some are safety or legal tasks").made_from("maintenance_schedule"),
)

WORKSHOP_LOAD = declare(
    "mart.workshop_load",
    "One row per site and day of the horizon.",
    text("site", "The site; null for assets with none").made_from("assets"),
    day("day", "The day"),
    flag("is_working_day", "Whether the workshop is open"),
    count("vehicles", "Vehicles in the workshop").made_from("maintenance_schedule.asset_id,planned_on,finished_on"),
    number(
        "vehicles_limit", "The lesser of the bays and the vehicles that service can spare; null if not limited"
    ).made_from("assets.site,in_service"),
    number("labour_hours", "Labour booked", "h").made_from("maintenance_schedule.task_hours,planned_on,finished_on"),
    number("labour_hours_limit", "Labour on hand; null if not limited", "h"),
    number("extra_vehicles", "More room for vehicles that it would take to do in time what did not fit").made_from(
        "maintenance_schedule.asset_id,planned_on,finished_on,needed_on"
    ),
    number("extra_labour_hours", "More labour that it would take", "h").made_from(
        "maintenance_schedule.task_hours,planned_on,finished_on,needed_on"
    ),
)

CALENDAR_EVENTS = declare(
    "mart.calendar_events",
    "One row per calendar event that schedule.ics has or once had.",
    text("event_id", "The asset, the kind of event, and its number among the asset's coming ones").made_from(
        "maintenance_schedule.asset_id"
    ),
    count("revision", "How often it has changed"),
    ASSET.made_from("maintenance_schedule"),
    _SITE.made_from("maintenance_schedule"),
    day("day", "Its first day").made_from("maintenance_schedule.planned_on,due_on"),
    day("last_day", "Its last day").made_from("maintenance_schedule.finished_on,due_on"),
    text("title", "Its title").made_from("maintenance_schedule.asset_id,task_hours"),
    text("details", "Its text").made_from("maintenance_schedule.task,component,position,due_on"),
    flag("is_cancelled", "The plan no longer has it"),
)
