"""The tasks of the plan, what the jobs did of them, and what changed in the programme."""

from fleetlife.warehouse.catalogue.intervals import IS_CRITICAL, MAINTENANCE_INTERVALS, NAME, TASK_ID
from fleetlife.warehouse.catalogue.records import CODE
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

_WHAT_IT_DID = (
    "interventions.kind,description,work_done,renews,renewal_basis,stated_codes,is_renewal_stated last_done.code "
    "maintenance_tasks.code,task,description,includes"
)
_WORDING = "interventions.description,kind,work_done maintenance_tasks.code,description"
_MOVE = f"{_WORDING} interventions.failed_at next_due.counted_from,due_on,repeat_days"
_ONLY_OF_INTERVALS = (
    "clock", "reason", "programme_km", "programme_days", "programme_meter_hours", "hours_assumed", "failure_cost",
    "cost_rate", "run_to_failure_cost_rate", "saving", "proposal_id",
)  # fmt: skip

MAINTENANCE_TASKS = declare(
    "mart.maintenance_tasks",
    "Every task that the plan knows: the programme's, those that only the data advise, and those that a wear limit "
    "calls for. One row per task, and per set of vehicles where a code has several.",
    text("origin", "Where the task comes from: `programme`, `advice` or `wear`").made_from(
        "maintenance_intervals.is_default wear_laws.task"
    ),
    *all_made_from(
        "maintenance_intervals", (each for each in MAINTENANCE_INTERVALS.columns if each.name not in _ONLY_OF_INTERVALS)
    ),
    *all_made_from(
        "maintenance_intervals.includes,interval_km,interval_days",
        (
            number("visit_km", "The shortest distance limit of the visits that list the task", "km"),
            number("visit_days", "The shortest time limit of the visits that list the task", "days"),
        ),
    ),
    number("wear_life_km", "The median distance to a wear limit that calls for this work", "km").made_from(
        "wear_laws.median_life"
    ),
    number("wear_life_days", "The median time to a wear limit that calls for this work", "days").made_from(
        "wear_laws.median_life"
    ),
    count("lead_time_days", "How long the task's spare part takes to come", "days"),
    count("in_stock", "The component's spare parts in the store"),
)

COMPLETIONS = declare(
    "core.completions",
    "Which job did which task, and so restarts it. One row per job or last_done row, task and position, except where a "
    "task simply follows its part's age. An inspection, a visit, or a job on a safety or legal item, that restarts "
    "none has one row with no task. A job after the planning day is listed, but moves no due date.",
    *all_made_from("interventions", (count("intervention_id", "The job; null for a last_done row"), ASSET, COMPONENT)),
    POSITION.made_from("interventions.series_position series.series_position"),
    moment("done_at", "When the job began; for one with stop_days, when the vehicle came back").made_from(
        "interventions.failed_at,back_at last_done.last_done_on"
    ),
    *all_made_from("interventions", (text("kind", "The job's kind"), text("description", "The job's description"))),
    text("task", "The kind of task that the job restarts; null if none").made_from(_WHAT_IT_DID),
    flag("is_named", "The job's code or description names the task").made_from(_WHAT_IT_DID),
    TASK_ID.made_from("maintenance_tasks"),
    *all_made_from("interventions last_done", SOURCE),
    text(
        "basis",
        "Why it restarts the task: it is `named`; it is `included` in a visit; it is the most frequent of the job's "
        "`kind`; a `renewal` of the part; or `last_done`",
    ).made_from(_WHAT_IT_DID),
    CODE.made_from(_WHAT_IT_DID),
    flag("is_stated", "It rests on a statement, and not on a guess").made_from(_WHAT_IT_DID),
    number("done_at_km", "The odometer that a last_done row gives", "km").made_from("last_done.last_done_km"),
    moment("began_at", "When the job began").made_from("interventions.failed_at last_done.last_done_on"),
)

UNMATCHED_WORK = declare(
    "audit.unmatched_work",
    "The wordings of jobs that may mean a task, but restart no safety or legal one until `fleetlife review` confirms "
    "them. One row per wording and component, the most consequential first.",
    text("wording", "The jobs' description").made_from("interventions.description"),
    COMPONENT.made_from("interventions"),
    count("jobs", "How many jobs have the wording").made_from("interventions.description"),
    text("suggested_code", "The likeliest task's code, or `part exchanged`").made_from(_WORDING),
    text("suggested_task", "The likeliest task's name").made_from(f"{_WORDING},name"),
    text("counted_codes", "The tasks that a guess takes it for. It restarts those that are no safety matter").made_from(
        _WORDING
    ),
    flag("is_put_off", "The wording says that work was put off").made_from("interventions.task_reading"),
    *all_made_from(
        _MOVE,
        (
            count("tasks_moved", "How many due dates would move if the wording were confirmed"),
            count("days_moved", "The sum of the days by which those due dates would move", "days"),
            IS_CRITICAL,
            text("asset_id", "The vehicle whose due date would move most"),
            text("moved_code", "The task whose due date would move most"),
            day("due_on", "The due date now of the task that would move"),
            day("new_due_on", "About when the task would be due, if the wording means it"),
        ),
    ),
    moment("last_job_at", "When the latest job with the wording began").made_from("interventions.failed_at"),
    *all_made_from("interventions", SOURCE),
)

PROGRAMME_CHANGES = declare(
    "audit.programme_changes",
    "What each revision of the programme changed, the latest first. One row per task and changed field.",
    day("noticed_on", "The planning day of the first refresh that read the revision"),
    *all_made_from("programme replaced_programme", (CODE,)),
    NAME.made_from("programme.code,description replaced_programme.code,description"),
    *all_made_from(
        "programme.interval_km,interval_days,tolerance replaced_programme.interval_km,interval_days,tolerance",
        (
            text("change", "`added`, `removed`, `longer`, `shorter` or `changed`"),
            text("field", "The programme's field that changed"),
            text("before", "The field's value before the revision"),
            text("after", "The field's value after the revision"),
            flag("loosens_safety", "A safety or legal task got a longer limit, or fewer vehicles, or is one no longer"),
        ),
    ),
    *all_made_from("programme replaced_programme", SOURCE),
)
