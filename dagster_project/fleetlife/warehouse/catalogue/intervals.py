"""What to do and how often, and the changes to that which the data support."""

from collections.abc import Iterator

from fleetlife.warehouse.catalogue.records import (
    CODE,
    FOR_VEHICLES,
    HAS_CODE,
    INCLUDES,
    NEEDS,
    RCM_CLASS,
    STOP_DAYS,
    TASK,
    TOLERANCES,
    WORK_OF_TASK,
    ZONE,
)
from fleetlife.warehouse.catalogue.table import (
    CLOCK,
    COMPONENT,
    MONEY,
    ON_CLOCK,
    SOURCE,
    Column,
    all_made_from,
    bounded,
    count,
    declare,
    flag,
    moment,
    number,
    text,
)

_LAW = "life_laws.shape,scale"
_CLASS = "programme.rcm_class,affects_safety,affects_operation,affects_cost"
_COSTS = "programme.preventive_cost,failure_cost interventions.cost"
_DOWNTIMES = "programme.task_hours interventions.downtime_hours"

TASK_ID = count("task_id", "The task's number in mart.maintenance_tasks. It changes with the programme; the code lasts")
NAME = text("name", "The task as every output names it: by its code and its description")
VARIANT = count("variant", "1, unless the programme has several such tasks for the component")
DESCRIPTION = text("description", "What is done")
REASON = text("reason", "Why, in plain words")
IS_DEFAULT = flag("is_default", "No usable programme row names the component, so the default plan stands in")
IS_CRITICAL = flag("is_critical", "A safety or legal task")
IS_LEGAL = flag("is_legal", "The programme marks its limits as legal ones")
FOLLOWS_LIFE = flag("follows_life", "The one task of the component that its fitted life may set")
TASK_HOURS = number("task_hours", "Labour for the task", "h")
POLICY = text(
    "policy",
    "`percentile`, `cost_optimal`, `availability_optimal`, `pf_interval`, `failure_finding`, `programme`, `legal` "
    "or `approved` by a decision; "
    "with no interval, `included` in a visit, `run_to_failure`, `on_condition`, `not_effective` or `no_data`",
)
QUANTITY = count("quantity", "Parts that the task is done on together, where the log does not tell them apart")
FOLLOWED_LIMITS = (
    number("interval_km", "The distance limit that the schedule follows", "km"),
    number("interval_days", "The time limit that the schedule follows; whichever limit comes first counts", "days"),
    number("interval_meter_hours", "The limit on the hour meter that the schedule follows", "h"),
)


def _limits(prefix: str, meaning: str) -> tuple[Column, ...]:
    units = {"km": ("distance", "km"), "days": ("time", "days"), "meter_hours": ("limit on the hour meter", "h")}
    return tuple(number(f"{prefix}_{name}", f"The {what} {meaning}", unit) for name, (what, unit) in units.items())


APPROVED_LIMITS = _limits("approved", "that is approved: the programme's, or a decision's")
_PROGRAMME_LIMITS = (
    number("programme_km", "The programme's own distance", "km").made_from("programme.interval_km"),
    number("programme_days", "The programme's own time", "days").made_from("programme.interval_days"),
)
_PROGRAMME_HOURS = number("programme_meter_hours", "The programme's own limit on the hour meter", "h").made_from(
    "programme.interval_meter_hours"
)
_STATED = "programme.interval_km,interval_days,interval_meter_hours,pf_interval_km,pf_interval_days"
_ADVICE = (
    f"{_STATED},max_unavailability,legal {_LAW},shape_lower,shape_upper {_COSTS} {_DOWNTIMES} {_CLASS} "
    "b_lives.life,life_lower ram.mtbf_lower_hours"
)
_OUTCOME = f"{_LAW},shape_lower,shape_upper,failures {_STATED} installed_parts.use_per_day"
_RATE_UNIT = f"{MONEY} per h or km"
_SAVING = number("saving", "The saving against running to failure; below 0 if safety costs more", "share")
_RENEWAL = text("renewal", "`age`: when the part reaches the interval; `block`: at fixed intervals, whatever its age")
_RATES = (
    number(
        "scheduled_per_million", "Scheduled restorations of one part, in the long run", "per million h or km"
    ).made_from(_LAW),
    number("unscheduled_per_million", "Failures of one part, in the long run", "per million h or km").made_from(_LAW),
    number("cost_rate", "The cost of the scheduled restorations and the failures", _RATE_UNIT).made_from(
        f"{_LAW} {_COSTS}"
    ),
    number("availability", "Calendar time in which this part does not keep the vehicle down", "0 to 1").made_from(
        f"{_LAW} {_DOWNTIMES} installed_parts.use_per_day"
    ),
)

LIFE_LAWS = declare(
    "mart.life_laws",
    "The life law that the plan and the forecasts use for each part. One row per component.",
    COMPONENT.made_from("weibull_fits"),
    CLOCK.made_from("weibull_fits"),
    text("basis", "`weibull`; `constant_rate` with too few failures for a shape; null with none").made_from(
        "weibull_fits.status,failures lifetimes.failed"
    ),
    number("shape", "Weibull shape; 1 for a constant rate").made_from("weibull_fits failure_models"),
    number("shape_lower", "Lower confidence bound of the shape").made_from("weibull_fits failure_models"),
    number("shape_upper", "Upper confidence bound of the shape").made_from("weibull_fits failure_models"),
    number("scale", "Weibull scale", ON_CLOCK).made_from(
        "weibull_fits failure_models lifetimes.duration,entry,failed,weight"
    ),
    number("failures", "The failures that the law rests on").made_from(
        "weibull_fits failure_models lifetimes.failed,weight"
    ),
    number("fitted_failures", "Failures of known age").made_from("weibull_fits.failures"),
    number("pivot_age", "The age at which an error in the shape leaves reliability unchanged", ON_CLOCK).made_from(
        "weibull_fits.shape lifetimes.duration,failed,weight"
    ),
    text("status", "The status of the maximum-likelihood fit").made_from("weibull_fits"),
    text("caveats", "What to know before trusting the fit").made_from("weibull_fits"),
    number("ages_seen", "The age that five parts have reached", ON_CLOCK).made_from("lifetimes.duration,weight"),
    flag("is_doubtful", "A check questions the law, so no longer interval is proposed from it").made_from(
        "weibull_fits.poor_fit,trend life_checks.original_part"
    ),
    text("withheld", "Why no interval is advised from it, and what would settle that").made_from(
        "life_checks.found,inspection_days"
    ),
    text("repair_model", "What a repair after a failure does, as in mart.repair_effects").made_from("failure_models"),
    number("q", "The share of its age that such a repair leaves to the part", "0 to 1").made_from("failure_models"),
    text("source", "`fit` for the law of mart.weibull_fits, or else as in core.failure_models").made_from(
        "failure_models"
    ),
    number("new_part_factor", "The factor on a new part's hazard, as in core.failure_models").made_from(
        "failure_models"
    ),
    number("unseen_run", "The mean running with a fault before an inspection finds it", ON_CLOCK).made_from(
        "lifetimes.duration,failed_after"
    ),
)

RCM_ITEMS = declare(
    "mart.rcm_items",
    "The RCM analysis: each part's place in the vehicle, its class, the five task questions and their outcome. One "
    "row per component.",
    COMPONENT.made_from("programme maintenance_intervals"),
    text("parent", "The assembly that it is part of").made_from("programme"),
    ZONE.made_from("programme"),
    RCM_CLASS.made_from(_CLASS),
    text("damage_sources", "`AD` accident, `ED` environment, `FD` fatigue").made_from("programme"),
    *all_made_from(
        "programme.task maintenance_intervals.task,policy",
        (
            text(task, "Does such a task apply? `yes`, `no`, `unanswered`, or `not_required` of this class")
            for task in ("servicing", "visual_check", "inspection", "restoration", "replacement")
        ),
    ),
    text("outcome", "`scheduled_tasks`, `run_to_failure`, `redesign` or `no_interval`").made_from(
        f"{_CLASS} maintenance_intervals.task,policy,interval_value"
    ),
    flag("is_complete", "Every question that its class requires is answered").made_from(f"{_CLASS} programme.task"),
    flag("class_conflict", "The item's rows give different classes; the gravest holds").made_from(_CLASS),
    IS_DEFAULT.made_from("programme.component"),
    REASON.made_from(f"{_CLASS} maintenance_intervals.task,policy,interval_value"),
)

MAINTENANCE_INTERVALS = declare(
    "mart.maintenance_intervals",
    "How often each task is done, and why: the approved limits, and those that the data advise. One row per component "
    "and task.",
    COMPONENT.made_from("programme life_laws"),
    TASK.made_from("programme"),
    POLICY.made_from(_ADVICE),
    CLOCK.made_from(f"life_laws {_STATED}"),
    number("interval_value", "The interval, in km or hours as clock says; null for run to failure", ON_CLOCK).made_from(
        _ADVICE
    ),
    REASON.made_from(f"{_ADVICE} life_laws.caveats,withheld"),
    *all_made_from(_ADVICE, FOLLOWED_LIMITS[:2]),
    *_PROGRAMME_LIMITS,
    *all_made_from("programme", (DESCRIPTION, RCM_CLASS, ZONE)),
    IS_LEGAL.made_from("programme.legal"),
    IS_DEFAULT.made_from("programme.component"),
    TASK_HOURS.made_from("programme interventions.repair_hours"),
    flag("hours_assumed", "Neither programme nor log gives the labour, so default_task_hours stands in").made_from(
        "programme.task_hours interventions.repair_hours"
    ),
    number("preventive_cost", "Cost of the task: the programme's, else the log's mean", MONEY).made_from(
        "programme interventions.cost"
    ),
    number("failure_cost", "Cost of a failure: the programme's, else the log's mean", MONEY).made_from(
        "programme interventions.cost"
    ),
    number("cost_rate", "Long-run cost of one part at this interval", _RATE_UNIT).made_from(_ADVICE),
    number("run_to_failure_cost_rate", "Long-run cost of one part with no scheduled renewal", _RATE_UNIT).made_from(
        f"{_LAW} {_COSTS}"
    ),
    _SAVING.made_from(_ADVICE),
    FOLLOWS_LIFE.made_from("programme.task,interval_km,interval_days"),
    flag("is_first_check", "The component's most frequent task that does not renew it").made_from(
        "programme.task,interval_km,interval_days"
    ),
    VARIANT.made_from("programme.task"),
    TASK_ID.made_from("programme.component,task"),
    *all_made_from("programme", SOURCE),
    FOLLOWED_LIMITS[2].made_from(_ADVICE),
    *all_made_from(_STATED, APPROVED_LIMITS),
    flag("is_advised", "The schedule follows a shorter interval than the approved one").made_from(_ADVICE),
    text("proposal_id", "The open or rejected row of mart.proposals for this task").made_from(_ADVICE),
    IS_CRITICAL.made_from(f"{_CLASS},legal"),
    flag("is_whole_asset", "The log names no part, so the component stands for a whole vehicle").made_from(
        "programme.component life_laws.component"
    ),
    QUANTITY.made_from("installed_parts"),
    flag("uses_spare", "The task takes a part from the store").made_from("programme.uses_spare,task"),
    flag("repairs_keep_age", "By the part's law a repair is no renewal, so it does not restart the task").made_from(
        "life_laws.q"
    ),
    *all_made_from("programme", (CODE, HAS_CODE, INCLUDES, *FOR_VEHICLES, *TOLERANCES, STOP_DAYS, NEEDS, WORK_OF_TASK)),
    NAME.made_from("programme.code,description,component,task"),
    flag("is_decided", "A recorded decision has set the approved limits"),
    flag("is_included", "A visit includes the task").made_from("programme.includes"),
    _PROGRAMME_HOURS,
    flag(
        "has_unlogged_renewals", "Parts run far past the programme's renewal, and the log shows few such renewals"
    ).made_from("lifetimes.duration,ended_by programme.interval_km,interval_days"),
)


def _old_and_new(name: str, meaning: str, unit: str | None, origins: str) -> Iterator[Column]:
    for side, under in (("old", "the approved interval"), ("new", "the proposed one")):
        yield from all_made_from(origins, bounded(f"{side}_{name}", f"{meaning}, under {under}", unit))


PROPOSALS = declare(
    "mart.proposals",
    "The changes to the programme that the data support, for an engineer to decide on. One row per change that is "
    "proposed or decided. Yearly figures are for all the vehicles that have the task, in the long run.",
    count("rank", "Open ones first: safety items, and then by their saving").made_from(_ADVICE),
    text("proposal_id", "For `fleetlife decide`. It stands for the task and both sets of limits").made_from(_ADVICE),
    COMPONENT.made_from("programme life_laws"),
    TASK.made_from("programme"),
    text("direction", "`shorten`, `lengthen`, `drop` or `add`").made_from(_ADVICE),
    text("status", "`open`, `approved`, `rejected`, or `outdated` for an approval that the programme no longer fits"),
    text("evidence", "What the proposal rests on").made_from(_ADVICE),
    text("assumptions", "What was assumed and checked").made_from("life_laws.failures,ages_seen,caveats,q"),
    IS_CRITICAL.made_from(f"{_CLASS},legal"),
    *all_made_from(_STATED, _limits("old", "before the change")),
    *all_made_from(_ADVICE, _limits("new", "after the change")),
    *_PROGRAMME_LIMITS,
    CLOCK.made_from("life_laws"),
    count("parts", "Parts in service").made_from("installed_parts.series_id assets.in_service"),
    *_old_and_new("risk", "The share of parts that fail before their renewal", "0 to 1", _OUTCOME),
    *_old_and_new("failures_per_year", "Failures", None, _OUTCOME),
    *_old_and_new("cost_per_year", "Cost of renewals and failures", MONEY, f"{_OUTCOME} {_COSTS}"),
    *_old_and_new("downtime_hours_per_year", "Downtime for renewals and failures", "h", f"{_OUTCOME} {_DOWNTIMES}"),
    *all_made_from(f"{_OUTCOME} {_COSTS}", bounded("saving_per_year", "The old cost less the new", MONEY)),
    *(
        number(f"{side}_labour_hours_per_year", f"Labour for the task at the {side} interval", "h").made_from(
            f"{_OUTCOME} programme.task_hours"
        )
        for side in ("old", "new")
    ),
    text("decided_by", "Who approved or rejected it"),
    moment("decided_at", "When it was decided, in the depot's local time"),
    text("note", "The note that was recorded with the decision"),
    DESCRIPTION.made_from("programme"),
    TASK_ID.made_from("programme.component,task"),
    CODE.made_from("programme"),
    NAME.made_from("programme.code,description,component,task"),
    _PROGRAMME_HOURS,
)

RENEWAL_CURVES = declare(
    "mart.renewal_curves",
    "How many failures to expect at a position whose part is renewed at every failure. One row per fitted component "
    "and age.",
    COMPONENT.made_from("life_laws"),
    CLOCK.made_from("life_laws"),
    number("age", "The running since the first part was new", ON_CLOCK).made_from(_LAW),
    number("renewals", "The renewal function: failures expected by then").made_from(_LAW),
    number("renewal_density", "The slope of the renewal function", "per h or km").made_from(_LAW),
)

INTERVAL_CANDIDATES = declare(
    "mart.interval_candidates",
    "What other renewal intervals would cost. One row per fitted component, kind of renewal and candidate interval.",
    COMPONENT.made_from("life_laws"),
    CLOCK.made_from("life_laws"),
    _RENEWAL,
    number("interval_value", "The candidate interval", ON_CLOCK).made_from(
        f"{_LAW} programme.interval_km,interval_days"
    ),
    flag("is_programme", "It is the programme's own interval").made_from(f"{_LAW} programme.interval_km,interval_days"),
    *_RATES,
)

OPTIMAL_INTERVALS = declare(
    "mart.optimal_intervals",
    "The renewal interval with the least cost or downtime. One row per fitted component, kind of renewal, and "
    "objective whose costs or downtimes are known.",
    COMPONENT.made_from("life_laws"),
    CLOCK.made_from("life_laws"),
    _RENEWAL,
    text("objective", "`cost` or `availability`"),
    number("interval_value", "The best interval; null if none beats running to failure", ON_CLOCK).made_from(
        f"{_LAW} {_COSTS} {_DOWNTIMES}"
    ),
    number("saving", "The saving of cost or downtime, against running to failure", "share").made_from(
        f"{_LAW} {_COSTS} {_DOWNTIMES}"
    ),
    *_RATES,
)
