"""The spreadsheets' cells, and the typed records read from them."""

from fleetlife.warehouse.catalogue.table import (
    ASSET,
    CLOCK,
    COMPONENT,
    MONEY,
    ON_CLOCK,
    POSITION,
    SOURCE,
    SOURCE_FILE,
    SOURCE_SHEET,
    Column,
    all_made_from,
    count,
    declare,
    flag,
    moment,
    number,
    text,
)

_CELLS = "rows.cells"
_METER_HOURS = number("meter_hours", "What the hour meter showed", "h")
IS_WHOLE_ASSET = flag("is_whole_asset", "The component stands for a whole vehicle, and not for a part")

SHEETS = declare(
    "raw.sheets",
    "Shows whether each spreadsheet in the inbox could be opened. One row per sheet, or per file that could not be.",
    SOURCE_FILE,
    SOURCE_SHEET,
    text("status", "`ok`, `ignored`, `unrecognized` or `error`"),
    text("message", "Why the file was not read, or what was assumed to read it"),
    text("content_hash", "SHA-256 of the file, and its name in the archive"),
    moment("modified_at", "The file's date when this content was first seen; the later file is the newer export"),
    text("separator", "The separator of a text file"),
    flag("date_1904", "Whether the workbook counts dates from 1904"),
)

ROWS = declare(
    "raw.rows",
    "The spreadsheets' cells as they were written, to which every figure leads back. One row per spreadsheet row that "
    "is not blank, headers included.",
    *SOURCE,
    Column("cells", "VARCHAR[]", "The row's cells as text, from column A on"),
    text("damage", "Why the row's cells cannot be trusted, such as a stray quotation mark"),
)

INTERVENTIONS = declare(
    "core.interventions",
    "The workshop's log, cleaned: failures, repairs and planned work. One row per job.",
    count("intervention_id", "The job's number in time order; it changes when earlier jobs are added").made_from(
        _CELLS
    ),
    moment("failed_at", "When the failure happened or the planned job began, in the depot's local time").made_from(
        _CELLS
    ),
    Column(
        "failed_time", "TIME", "The time of day of failed_at; null at midnight, where it is seldom really known"
    ).made_from(_CELLS),
    ASSET.made_from(_CELLS),
    COMPONENT.made_from(_CELLS),
    POSITION.made_from(_CELLS),
    text("failure_mode", "How it failed").made_from(_CELLS),
    text(
        "kind", "`corrective`, `preventive`, `inspection`, or `servicing` for planned work that renews nothing"
    ).made_from(_CELLS),
    text("work_order", "The work order's number").made_from(_CELLS),
    moment("commissioned_at", "The commissioning date that the row gives").made_from(_CELLS),
    moment("repair_started_at", "When the repair began").made_from(_CELLS),
    moment("returned_at", "When the asset returned to service").made_from(_CELLS),
    number("repair_hours", "Time spent on the repair", "h").made_from(_CELLS),
    number(
        "downtime_hours", "Calendar time from failure to return, from the dates or as the row states it", "h"
    ).made_from(_CELLS),
    number("odometer_km", "The meter at the failure", "km").made_from(_CELLS),
    number("cost", "The job's cost", MONEY).made_from(_CELLS),
    text("description", "Free text").made_from(_CELLS),
    moment("back_at", "failed_at plus the downtime, if that is known: where the next life starts").made_from(_CELLS),
    text(
        "series_position", "The position as used for lives; null where too many of the component's jobs lack one"
    ).made_from(_CELLS),
    flag("position_unknown", "It is not known which position this job was at, so it ends no life").made_from(_CELLS),
    flag("is_repeat", "A failure with no running time before it: it counts in MTBF, and ends no life").made_from(
        _CELLS
    ),
    *all_made_from("rows", SOURCE),
    _METER_HOURS.made_from(_CELLS),
    flag("renewed", "The row's own word on whether the part was exchanged or fully restored").made_from(_CELLS),
    flag("found_at_inspection", "The fault arose at some time since the last inspection").made_from(_CELLS),
    text(
        "work_done",
        "What the description says: `exchange`, `restoration`, `some_exchange` (perhaps of another part, or for a "
        "used one), `repair`, `servicing` or `check`",
    ).made_from(_CELLS),
    flag("renews", "The job is taken to leave the part as good as new").made_from(_CELLS),
    text(
        "renewal_basis",
        "What shows whether the job renews its part: `renewed`, `description`, `kind` or `setting`; else `assumed`",
    ).made_from(_CELLS),
    text("serial_out", "The serial number of the unit that was taken off").made_from(_CELLS),
    text("serial_in", "The serial number of the unit that was put on").made_from(_CELLS),
    text("task_code", "The codes of the tasks that the job did, as the row gives them").made_from(_CELLS),
    *all_made_from(
        _CELLS,
        (
            Column("stated_codes", "VARCHAR[]", "The tasks that the job's task_code or description states it did"),
            text(
                "task_reading",
                "What states the job's work: its `task_code` or its `description`. Or why it restarts no task: "
                "`put_off`, `unknown_code`, or the answer `no_task`. Null where its work can only be guessed",
            ),
            flag("speaks_of_renewal", "The description has a word for an exchange or an overhaul, of whichever part"),
            flag("is_renewal_stated", "The part's renewal is stated, so it restarts safety and legal tasks too"),
            Column(
                "renewed_parts", "VARCHAR[]", "The other components that the job's tasks, or those they include, renew"
            ),
            IS_WHOLE_ASSET,
        ),
    ),
)

REGISTER_COLUMNS = (
    ASSET,
    moment("commissioned_at", "When it entered service"),
    moment("retired_at", "When it left service"),
    text("model", "The asset's model"),
    text("site", "The asset's home depot"),
    number("km_per_day", "The asset's usual daily distance, as the register gives it", "km/day"),
)

FLEET = declare(
    "core.fleet",
    "The fleet register: each vehicle's model, site and dates of service. One row per asset in it.",
    *all_made_from(_CELLS, REGISTER_COLUMNS),
    *all_made_from("rows", SOURCE),
)

READING_COLUMNS = (ASSET, moment("read_at", "When the meter was read"), number("odometer_km", "The odometer", "km"))

READINGS = declare(
    "core.readings",
    "The odometer and hour meter readings, as the sheets give them. One row per reading.",
    *all_made_from(_CELLS, READING_COLUMNS),
    *all_made_from("rows", SOURCE),
    _METER_HOURS.made_from(_CELLS),
)

FAILED = flag("failed", "True for a failure, false for a suspension")
WEIGHT = number("weight", "How many units the row stands for")
FAILED_AFTER = number(
    "failed_after", "For a failure found at an inspection, the last age at which it was sound", ON_CLOCK
)

LIFE_TABLES = declare(
    "core.life_tables",
    "Lives that were given ready for a fit, and not cut from the log. One row per row of a lifetimes sheet.",
    COMPONENT.made_from(_CELLS),
    text("failure_mode", "How it failed").made_from(_CELLS),
    CLOCK.made_from(_CELLS),
    number("entry", "Age when it came under observation", ON_CLOCK).made_from(_CELLS),
    number("duration", "Age at failure or suspension", ON_CLOCK).made_from(_CELLS),
    FAILED.made_from(_CELLS),
    FAILED_AFTER.made_from(_CELLS),
    WEIGHT.made_from(_CELLS),
    *all_made_from("rows", SOURCE),
)

TASK = text("task", "`servicing`, `visual_check`, `inspection`, `restoration` or `replacement`")
RCM_CLASS = text("rcm_class", "`SSI` (safety), `MSI` (operation) or `ESI` (cost)")
ZONE = text("zone", "The area of the vehicle where the task is done")

CODE = text("code", "The task's code: the programme's own, or else one made from its component and description")
HAS_CODE = flag("has_code", "The programme itself gives the task its code")
INCLUDES = text("includes", "The codes of the tasks that this one also does")
FOR_VEHICLES = (
    text("models", "The models that have the task. With assets, null means every vehicle"),
    text("assets", "The vehicles that have the task, beside those of its models"),
)
TOLERANCES = (
    number("tolerance_share", "How late the task may be, as a share of its interval", "0 to 1"),
    number("tolerance_km", "How late the task may be, in distance", "km"),
    number("tolerance_days", "How late the task may be, in time", "days"),
    number("tolerance_meter_hours", "How late the task may be, on the hour meter", "h"),
)
STOP_DAYS = number("stop_days", "Calendar days for which the task takes the vehicle out of service", "days")
NEEDS = text("needs", "The workshop's resources that the task takes, such as the lathe")
WORK_OF_TASK = text("work_done", "What the task does to its component, in the words of core.interventions")

PROGRAMME = declare(
    "core.programme",
    "The depot's approved maintenance programme, which sets the limits of the plan. One row per task.",
    COMPONENT.made_from(_CELLS),
    TASK.made_from(_CELLS),
    text("description", "What is done").made_from(_CELLS),
    RCM_CLASS.made_from(_CELLS),
    number("interval_km", "The programme's distance limit", "km").made_from(_CELLS),
    number("interval_days", "The programme's time limit", "days").made_from(_CELLS),
    number("task_hours", "Labour for the task", "h").made_from(_CELLS),
    number("preventive_cost", "Cost of the task", MONEY).made_from(_CELLS),
    number("failure_cost", "Cost of a failure in service", MONEY).made_from(_CELLS),
    ZONE.made_from(_CELLS),
    flag("affects_safety", "RCM answer: can a failure harm safety?").made_from(_CELLS),
    flag("affects_operation", "RCM answer: can a failure stop or delay service?").made_from(_CELLS),
    flag("affects_cost", "RCM answer: is a failure costly?").made_from(_CELLS),
    flag("applicable", "RCM answer: is this task applicable and effective? Blank means yes").made_from(_CELLS),
    flag("legal", "Whether its limits are legal ones").made_from(_CELLS),
    text("parent", "The assembly that the component is part of").made_from(_CELLS),
    text("damage_sources", "`AD` accident, `ED` environment, `FD` fatigue").made_from(_CELLS),
    *all_made_from("rows", SOURCE),
    number("pf_interval_km", "The distance from a detectable defect to the failure", "km").made_from(_CELLS),
    number("pf_interval_days", "The time from a detectable defect to the failure", "days").made_from(_CELLS),
    number("max_unavailability", "The share of time that a hidden function may be failed", "0 to 1").made_from(_CELLS),
    flag("uses_spare", "Whether the task takes a part from the store. Blank means that a renewal does").made_from(
        _CELLS
    ),
    *all_made_from(
        _CELLS,
        (
            CODE,
            HAS_CODE,
            INCLUDES,
            *FOR_VEHICLES,
            number("interval_meter_hours", "The programme's limit on the hour meter", "h"),
            text("tolerance", "How late the task may be, as the row says it"),
            *TOLERANCES,
            STOP_DAYS,
            NEEDS,
            IS_WHOLE_ASSET,
            WORK_OF_TASK,
        ),
    ),
)

REPLACED_PROGRAMME = declare(
    "audit.replaced_programme",
    "The tasks of older programme files in the inbox, which a newer file has replaced. One row per replaced row.",
    *PROGRAMME.columns,
)

LAST_DONE = declare(
    "core.last_done",
    "When each task was last done, where the log does not show it. One row per statement in a last_done sheet.",
    *all_made_from(
        _CELLS,
        (
            ASSET,
            CODE,
            moment("last_done_on", "When the task was done"),
            number("last_done_km", "The vehicle's odometer when the task was done", "km"),
        ),
    ),
    *all_made_from("rows", SOURCE),
)

SERIAL = text("serial", "The unit's serial number")

INSTALLATIONS = declare(
    "core.installations",
    "Where each serial-numbered unit was fitted, as the installations sheets say. One row per stay on an asset.",
    *all_made_from(_CELLS, (SERIAL, ASSET, COMPONENT, POSITION)),
    moment("installed_at", "When the unit was put on").made_from(_CELLS),
    moment("removed_at", "When it was taken off; null if it is still on").made_from(_CELLS),
    flag("failed", "Whether the stay ended in a failure; null if the sheet does not say").made_from(_CELLS),
    flag("overhauled", "Whether the unit was overhauled before this stay").made_from(_CELLS),
    *all_made_from("rows", SOURCE),
)

WEAR = declare(
    "core.wear",
    "The measurements of wear, as the sheets give them. One row per measurement; a row of a wide sheet gives several.",
    *all_made_from(_CELLS, (ASSET, COMPONENT, POSITION, SERIAL)),
    moment("measured_at", "When it was measured; null if the sheet gives only ages").made_from(_CELLS),
    number("age", "The part's age when it was measured", "the sheet's own").made_from(_CELLS),
    text("measure", "What was measured, such as the flange's height").made_from(_CELLS),
    number("value", "The measurement as it is written, never converted", "value_unit").made_from(_CELLS),
    text("value_unit", "The unit that the cell, its row or its header states, if any").made_from(_CELLS),
    number("odometer_km", "The asset's meter at the measurement", "km").made_from(_CELLS),
    *all_made_from("rows", SOURCE),
)

FACTORS = declare(
    "core.factors",
    "The values, such as a line or a supplier, by which lives are compared. One row per loaded row and column that "
    "`factors` names, unless the cell is blank.",
    *all_made_from("rows", SOURCE),
    text("factor", "The column, as the settings name it").made_from(_CELLS),
    text("level", "The factor's value in the row, with one spelling for each level").made_from(_CELLS),
)
