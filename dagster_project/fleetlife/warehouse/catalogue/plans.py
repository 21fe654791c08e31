"""When each task is due, and when it is done."""

from fleetlife.warehouse.catalogue.intervals import (
    APPROVED_LIMITS,
    DESCRIPTION,
    FOLLOWED_LIMITS,
    FOLLOWS_LIFE,
    IS_CRITICAL,
    IS_DEFAULT,
    IS_LEGAL,
    NAME,
    POLICY,
    QUANTITY,
    REASON,
    TASK_HOURS,
    TASK_ID,
    VARIANT,
)
from fleetlife.warehouse.catalogue.records import CODE, NEEDS, RCM_CLASS, STOP_DAYS, TASK, ZONE
from fleetlife.warehouse.catalogue.table import (
    ASSET,
    COMPONENT,
    POSITION,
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
    "maintenance_tasks.task_hours,zone part_risk.risk_90_days"
)

_SITE = text("site", "The asset's home depot")
_DUE_ON = day("due_on", "The day on which the interval that the schedule follows runs out")
_PLANNED = (day("planned_on", "The day on which the work starts"), day("finished_on", "The day on which the work ends"))

_START = "completions.done_at installed_parts.installed_at assets.commissioned_at,observed_from"
_USE = "odometer.read_at,distance_km assets.km_per_day"
_METERS = f"{_USE} hour_meter.read_at,running_hours"
_FOLLOWED = "maintenance_tasks.interval_km,interval_days,interval_meter_hours"
_APPROVED = "maintenance_tasks.approved_km,approved_days,approved_meter_hours"
_LIMIT_ON = day("limit_on", "The last day within the approved or legal limit, with its tolerance; null with none")
_BOOK_BY = day("book_by", "The day by which the work is booked if there is room; sooner than due, to keep km_risk")
_DUE_AT_KM = number("due_at_km", "What the odometer shows when the task falls due; null if that is not known", "km")
_OCCURRENCE_KEY = text(
    "occurrence_key",
    "A lasting key: the asset, code and position, and the day from which the task counts. Later turns add +1, +2",
)
_UNKNOWN = flag("is_last_done_unknown", "Neither the log nor a last_done sheet says when the task was last done")

NEXT_DUE = declare(
    "mart.next_due",
    "When each task next falls due on each vehicle, however far off. One row per asset in service, task with an "
    "interval, and position.",
    *all_made_from("assets", (ASSET, _SITE)),
    COMPONENT.made_from("maintenance_tasks"),
    POSITION.made_from("installed_parts"),
    TASK.made_from("maintenance_tasks"),
    _DUE_ON.made_from(f"{_FOLLOWED} {_START} {_METERS}"),
    text("limited_by", "`km`, `time`, `meter_hours` or `wear`").made_from(f"{_FOLLOWED} {_START} {_METERS}"),
    moment("counted_from", "When the present interval began").made_from(_START),
    text(
        "counted_since",
        "What began the present interval: `completion`, `renewal`, `commissioning`, a unit's `first_fitting`, a "
        "wear `measurement`, or `log_start` if none is known",
    ).made_from(f"{_START} completions.basis"),
    number(
        "km_since", "Distance run since counted_from, at the end of the observation or at a later reading", "km"
    ).made_from(f"{_START} {_USE} installed_parts.age"),
    number(
        "km_per_day",
        "The asset's use when it runs: the median of five months, or its last month if that is more",
        "km/day",
    ).made_from(_USE),
    number("repeat_days", "The interval that the schedule follows, at the asset's use", "days").made_from(
        f"{_FOLLOWED} {_METERS}"
    ),
    *all_made_from(
        f"maintenance_tasks.interval_km {_USE}",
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
    *all_made_from("maintenance_tasks", (*FOLLOWED_LIMITS[:2], IS_LEGAL, FOLLOWS_LIFE, VARIANT, TASK_ID)),
    *all_made_from("maintenance_tasks", (FOLLOWED_LIMITS[2], *APPROVED_LIMITS, IS_CRITICAL, QUANTITY)),
    _LIMIT_ON.made_from(f"{_APPROVED} {_START} {_METERS}"),
    text("limit_set_by", "Which approved limit comes first: `km`, `time`, `meter_hours` or `wear`").made_from(
        f"{_APPROVED} {_START} {_METERS}"
    ),
    number("limit_repeat_days", "The approved interval with its tolerance, at the asset's use", "days").made_from(
        f"{_APPROVED} {_METERS}"
    ),
    flag(
        "seems_gone", "The asset is inferred to have left service, so only its safety and legal tasks are here"
    ).made_from("assets.to_basis"),
    text("serial", "The unit, whose own history the task then follows").made_from("installed_parts"),
    text("wear_note", "For a wear limit: the measurement and its forecast").made_from("wear_forecasts.value,limit_on"),
    flag("repairs_keep_age", "By the part's law a repair is no renewal").made_from("maintenance_tasks"),
    *all_made_from("maintenance_tasks", (CODE, NAME)),
    _DUE_AT_KM.made_from(f"{_FOLLOWED} {_START} odometer.odometer_km,read_at completions.done_at_km"),
    _OCCURRENCE_KEY.made_from(f"{_START} maintenance_tasks.code assets.asset_id installed_parts.position"),
    *all_made_from(
        f"{_APPROVED} {_START} {_METERS}",
        (
            day("approved_on", "The day on which the approved limit is reached, before its tolerance"),
            number("approved_repeat_days", "The approved interval at the asset's use", "days"),
            _BOOK_BY,
            number("book_repeat_days", "The interval at which later turns are booked", "days"),
            _UNKNOWN,
        ),
    ),
    number("odometer_km", "The asset's last sound odometer reading, if any task has a km limit", "km").made_from(
        "odometer"
    ),
    moment("odometer_read_at", "When the odometer was last read").made_from("odometer.read_at"),
)

MAINTENANCE_SCHEDULE = declare(
    "mart.maintenance_schedule",
    "The plan: which task is done on which vehicle and day, with what needs attention first. One row per asset, task "
    "and occurrence within the horizon. An occurrence that a larger visit does is in mart.included_work.",
    count("priority", "The row's place in the order of urgency").made_from(_BOOKING),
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
    TASK_HOURS.made_from("maintenance_tasks"),
    _SITE.made_from("next_due"),
    ZONE.made_from("maintenance_tasks"),
    DESCRIPTION.made_from("maintenance_tasks"),
    RCM_CLASS.made_from("maintenance_tasks"),
    IS_CRITICAL.made_from("next_due"),
    POLICY.made_from("maintenance_tasks"),
    IS_DEFAULT.made_from("maintenance_tasks"),
    VARIANT.made_from("next_due"),
    TASK_ID.made_from("next_due"),
    _LIMIT_ON.made_from(_BOOKING),
    QUANTITY.made_from("next_due"),
    day("order_by", "The last day to order its spare part; null if it uses none").made_from(
        f"{_BOOKING} maintenance_tasks.uses_spare"
    ),
    flag(
        "before_parts", "Advised work for which no part is in stock, and one ordered now would come too late"
    ).made_from(f"{_BOOKING} maintenance_tasks.uses_spare"),
    text("serial", "The unit that is there now").made_from("next_due"),
    *all_made_from("next_due", (CODE, NAME, _DUE_AT_KM, _OCCURRENCE_KEY, _BOOK_BY, _UNKNOWN)),
    *all_made_from("maintenance_tasks", (STOP_DAYS, NEEDS)),
    *all_made_from(
        "maintenance_tasks.includes",
        (
            text("also_does", "The codes of all the tasks that this visit includes"),
            flag("includes_critical", "The visit includes a safety or legal task"),
            text("done_within", "The visit that does this task. Such a row is listed only if it needs attention"),
        ),
    ),
)

INCLUDED_WORK = declare(
    "mart.included_work",
    "The tasks that the booked visits also do. Their hours are counted in the visit's. One row per visit, included "
    "task and position.",
    *all_made_from(_BOOKING, (ASSET, _PLANNED[0])),
    text("visit", "The code of the visit").made_from("next_due.code"),
    text("visit_key", "The visit's occurrence_key in mart.maintenance_schedule").made_from("next_due.occurrence_key"),
    *all_made_from("maintenance_tasks", (CODE, NAME, COMPONENT, TASK, TASK_ID, IS_CRITICAL, QUANTITY)),
    POSITION.made_from("next_due"),
    day("order_by", "The last day to order the task's spare part; null if it uses none").made_from(
        f"{_BOOKING} maintenance_tasks.uses_spare"
    ),
)

FIRM_PLAN = declare(
    "audit.firm_plan",
    "The bookings that the next plan will try not to move. One row per booking in the first days of this plan, or of "
    "the earlier one that it tried to keep.",
    ASSET.made_from("next_due"),
    COMPONENT.made_from("next_due"),
    POSITION.made_from("next_due"),
    TASK.made_from("next_due"),
    VARIANT.made_from("next_due"),
    _DUE_ON.made_from(_BOOKING),
    *all_made_from(_BOOKING, _PLANNED),
    flag("is_inherited", "The row is the earlier plan's"),
    text("inputs_digest", "Stands for this plan's day and due dates"),
    text("rules_digest", "Stands for this plan's planning and workshop settings"),
    *all_made_from("next_due", (CODE, _OCCURRENCE_KEY, _BOOK_BY)),
)

VISITS = declare(
    "mart.visits",
    "Which vehicle comes into the workshop when, and for what. One row per asset and day on which work starts.",
    *all_made_from("maintenance_schedule", _PLANNED),
    ASSET.made_from("maintenance_schedule"),
    _SITE.made_from("maintenance_schedule"),
    count("tasks", "Tasks in the visit").made_from("maintenance_schedule.task"),
    number("labour_hours", "The labour of the visit's tasks", "h").made_from("maintenance_schedule.task_hours"),
    text("zones", "The zones opened").made_from("maintenance_schedule.zone"),
    text("work", "The tasks, zone by zone").made_from("maintenance_schedule.name,position,zone"),
    day("first_due_on", "The soonest of the tasks' due dates, approved or advised").made_from(
        "maintenance_schedule.due_on"
    ),
    flag("is_critical", "The visit does a safety or legal task").made_from("maintenance_schedule"),
)

WORKSHOP_LOAD = declare(
    "mart.workshop_load",
    "Whether each workshop can cope: its booked work against its capacity. One row per site and day of the horizon.",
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
    number("extra_labour_hours", "More labour that it would take to do in time what did not fit", "h").made_from(
        "maintenance_schedule.task_hours,planned_on,finished_on,needed_on"
    ),
)

CALENDAR_EVENTS = declare(
    "mart.calendar_events",
    "The plan as calendar events, which a later file updates. One row per event that schedule.ics has or once had.",
    text("event_id", "The asset, the kind of event, and its number among the asset's coming ones").made_from(
        "maintenance_schedule.asset_id"
    ),
    count("revision", "How often the event has changed"),
    ASSET.made_from("maintenance_schedule"),
    _SITE.made_from("maintenance_schedule"),
    day("day", "The event's first day").made_from("maintenance_schedule.planned_on,due_on"),
    day("last_day", "The event's last day").made_from("maintenance_schedule.finished_on,due_on"),
    text("title", "The event's title").made_from("maintenance_schedule.asset_id,task_hours"),
    text("details", "The event's text").made_from("maintenance_schedule.name,position,due_on"),
    flag("is_cancelled", "The plan no longer has it"),
)
