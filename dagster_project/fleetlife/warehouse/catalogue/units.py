"""Serial-numbered units, and measured wear."""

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

_SERIAL = text("serial", "The unit's serial number")
_MOVES = "installations.installed_at,removed_at interventions.serial_out,serial_in,failed_at,back_at"
_RUN = "stays.installed_at,removed_at odometer.distance_km hour_meter.running_hours"
_CLOCKS = {"km": "km", "hours": "h"}

_STAY = (
    _SERIAL.made_from("installations interventions.serial_out,serial_in"),
    *all_made_from("installations interventions", (COMPONENT, ASSET, POSITION)),
    text("inside", "The unit that carries this unit, if any").made_from("installations.asset_id programme.parent"),
    moment("installed_at", "When the unit was put on; null if it was only seen coming off").made_from(_MOVES),
    moment("removed_at", "When the unit came off, or was repaired in place; null if it is still on").made_from(_MOVES),
    flag("stays_on", "The row ends with a repair in place, and not with a move").made_from(_MOVES),
    flag("failed", "Whether the stay ended in a failure").made_from("installations interventions.kind"),
    text("failure_mode", "How the unit failed").made_from("interventions"),
    flag("overhauled", "Whether the unit was overhauled before this stay").made_from(
        "installations interventions.work_done"
    ),
    count("life_number", "Which of the unit's lives this is: 1 until its first failure or overhaul").made_from(
        "installations.failed,overhauled interventions.kind,renews"
    ),
    count("intervention_id", "The job that ended the stay").made_from("interventions"),
    flag("is_logged", "Whether a job of the log ended the stay").made_from("interventions.intervention_id"),
    flag(
        "is_carried", "Whether this is a part with no number of its own, named after the unit that holds it"
    ).made_from("programme.parent"),
    *all_made_from("installations interventions", SOURCE),
)

STAYS = declare(
    "core.stays",
    "Where each serial-numbered unit was fitted, and when. One row per stay of a unit on an asset, from the "
    "installations and the jobs. A repair in place starts a new row.",
    *_STAY,
)

STAY_REMARKS = declare(
    "core.stay_remarks",
    "The contradictions in where units were fitted, such as one unit in two places. They are in audit.flagged_rows "
    "too. One row per stay that overlaps another.",
    *all_made_from("installations interventions", SOURCE),
    *all_made_from(
        _MOVES,
        [
            text("flag", "The contradiction: `unit_in_two_places` or `two_units_in_one_place`"),
            text("field", "The field at fault"),
            text("value", "The value of the field at fault"),
            text("reason", "The cause and the cure"),
        ],
    ),
)

UNIT_HISTORY = declare(
    "mart.unit_history",
    "The history of each serial-numbered unit, with its age at every move. One row per stay of a unit on an asset, "
    "unit after unit in time order.",
    *all_made_from("stays", _STAY),
    moment(
        "started_at", "When the stay began: installed_at, or else the asset's commissioning or the log's start"
    ).made_from("stays.installed_at assets.commissioned_at,observed_from"),
    moment("ended_at", "When the stay ended: removed_at, or else the end of the asset's observation").made_from(
        "stays.removed_at assets.observed_to"
    ),
    flag("is_fitted", "The unit is here now, on an asset in service").made_from("stays.removed_at assets.in_service"),
    flag("age_known", "False if the unit's life began at an unknown time").made_from("stays.installed_at"),
    moment("life_started_at", "When the unit's present life began").made_from("stays.installed_at,life_number"),
    *(
        number(f"{name}_{clock}", meaning, unit).made_from(_RUN)
        for name, meaning in (
            ("run", "How much the unit ran in this stay"),
            ("age_before", "How much the unit had run in its present life before this stay"),
            ("total_before", "How much the unit had run in all its lives before this stay"),
        )
        for clock, unit in _CLOCKS.items()
    ),
    number("days_away", "The time from the end of this stay to the unit's next stay", "days").made_from(
        "stays.installed_at,removed_at"
    ),
)

UNITS = declare(
    "mart.units",
    "Where each serial-numbered unit is now, how old it is, and whether it keeps failing. One row per serial-numbered "
    "unit.",
    *all_made_from(
        "unit_history",
        (
            _SERIAL,
            COMPONENT,
            flag(
                "is_fitted",
                "Whether the unit is on an asset in service. Otherwise it is in the shop, on the shelf or scrapped",
            ),
            text("asset_id", "The asset that the unit is on; null if it is not fitted"),
            POSITION,
            text("inside", "The unit that carries this unit, if any"),
            count("life_number", "Which of the unit's lives this is: 1 until its first failure or overhaul"),
            flag("age_known", "False if the unit's ages are only minimums"),
        ),
    ),
    moment("since", "When the unit was last fitted, or came off").made_from("unit_history.started_at,ended_at"),
    *(
        number(f"{name}_{clock}", meaning, unit).made_from(f"unit_history.run_{clock},{name}_before_{clock}")
        for name, meaning in (
            ("age", "The unit's age in its latest life"),
            ("total", "The unit's use since it was first fitted"),
        )
        for clock, unit in _CLOCKS.items()
    ),
    count("stays", "How many times the unit was fitted").made_from("unit_history.stays_on"),
    count("failures", "How many times the unit has failed").made_from("unit_history.failed"),
    *all_made_from(
        "unit_history.failed,run_km,run_hours",
        [
            number("expected_failures", "The failures expected at the rate of the component's other units"),
            flag(
                "keeps_returning",
                "Whether the unit fails more often than chance explains, after allowing for testing every unit",
            ),
        ],
    ),
)

UNIT_POOLS = declare(
    "mart.unit_pools",
    "How many spare units cover those that are away for repair. One row per component whose units go through a repair "
    "loop.",
    COMPONENT.made_from("unit_history interventions"),
    count("units", "Serial numbers known").made_from("unit_history.serial"),
    count("fitted", "Units that are on assets").made_from("unit_history.is_fitted"),
    *all_made_from(
        "unit_history.removed_at,days_away interventions.failed_at,downtime_hours",
        [
            number("removals_per_year", "Removals in a year, over the last three years and without swaps"),
            count("turnarounds", "Removals after which the unit came back"),
            number(
                "mean_days_away",
                "The mean time from a removal to the unit's return, with any wait on the shelf",
                "days",
            ),
            number("median_days_away", "The median time from a removal to the unit's return", "days"),
            number(
                "turnaround_days",
                "The time away that the pool is sized for: the setting turnaround_days, or else mean_days_away",
                "days",
            ),
            number("mean_away", "Units in the loop at a time, on average"),
            count(
                "pool_size", "Spare units, in the loop or ready, with which a removal finds one at the service level"
            ),
        ],
    ),
    number("mean_repair_days", "The mean time of the repair work itself, where the log gives it", "days").made_from(
        "interventions.repair_hours"
    ),
    number("service_level", "The chance that a removal finds a spare", "0 to 1"),
)

_MEASURED = "wear.value,measured_at,age odometer.distance_km interventions.failed_at,renews"
_MEASURE = text("measure", "What was measured")
_IN_ITS_UNIT = "the measure's own"
_ON_WEAR_CLOCK = "km, days or the sheet's age, by clock"
_WEAR_CLOCK = text("clock", "What wear is counted against: `km`, or else `days`, or the sheet's own `age`")
_PART = all_made_from("wear", (ASSET, COMPONENT, POSITION, _SERIAL, _MEASURE))
_LIMITS = (
    number("limit_value", "The wear limit, from the settings", _IN_ITS_UNIT),
    number("new_value", "A new part's value", _IN_ITS_UNIT),
)

WEAR_POINTS = declare(
    "core.wear_points",
    "The wear measurements as they are fitted, with renewals and typing errors marked. One row per measurement of a "
    "measure that has a limit.",
    *_PART,
    *all_made_from(
        "wear",
        (moment("measured_at", "When the part was measured"), number("value", "The value as measured", _IN_ITS_UNIT)),
    ),
    *all_made_from(
        _MEASURED,
        [
            number("use", "The part's clock at the measurement. Only differences have meaning", _ON_WEAR_CLOCK),
            number("wear", "How worn the part is: 0 when new, and 1 at the limit"),
            text(
                "status",
                "How the value is used: `ok`; as a path's start, if it is the part's `first`, or the part was "
                "`renewed` in the log, or the value `jumped` back; or left out, as a `slip` or in the `wrong_unit`",
            ),
            count("path", "Numbers the measure's paths between renewals; null if the value is left out"),
        ],
    ),
    *all_made_from("wear", SOURCE),
)

WEAR_LAWS = declare(
    "mart.wear_laws",
    "How fast each measured part wears, and the life that this implies. One row per component and measure with a "
    "limit.",
    *all_made_from("wear", (COMPONENT, _MEASURE)),
    *_LIMITS,
    *all_made_from(
        _MEASURED,
        [
            text("status", "`ok`, `too_few_measurements`, or `no_wear` if the values do not move towards the limit"),
            _WEAR_CLOCK,
            count("measurements", "The number of measurements used"),
            count("paths", "The number of runs of measurements between renewals"),
            number("rate_variation", "The standard deviation of the parts' rates, over their mean"),
            number("gauge_error", "The standard deviation of a measurement", _IN_ITS_UNIT),
            number("acceleration", "The speed of wear at the limit, over that when new; 1 if it is linear"),
            number("b10", "The use by which 10% of new parts reach the limit", _ON_WEAR_CLOCK),
            number("median_life", "The use by which half of new parts reach the limit", _ON_WEAR_CLOCK),
            number("shape", "Shape of the Weibull law through the ages by which 10% and 63.2% reach the limit"),
            number(
                "scale",
                "Scale of the Weibull law through the ages by which 10% and 63.2% reach the limit",
                _ON_WEAR_CLOCK,
            ),
        ],
    ),
    text("task", "The work that the limit calls for: `replacement` or `restoration`"),
    number("task_hours", "The labour of the task, if the settings give it", "h"),
)

WEAR_FORECASTS = declare(
    "mart.wear_forecasts",
    "When each measured part will reach its wear limit, with bounds. One row per installed part and measure.",
    *_PART,
    number("value", "The part's last sound measurement", _IN_ITS_UNIT).made_from("wear"),
    *all_made_from(
        _MEASURED,
        [
            day(
                "limit_on",
                "The likeliest day on which the limit is reached; for a value past the limit, the day of that "
                "measurement",
            ),
            day(
                "limit_on_earliest",
                "The early bound of limit_on, at the depot's confidence. The schedule goes by this day",
            ),
            day("limit_on_latest", "The late bound of limit_on; null if the part may never reach the limit"),
            text("status", "`ok`, `past_limit`, `renewed` since its last measurement, or `no_forecast`"),
            moment("measured_at", "When value was measured"),
            moment(
                "renewed_at",
                "When the part was renewed after its last measurement; from then it is forecast as a new part",
            ),
            count("measurements", "The number of measurements since the part's last renewal"),
            count("path", "The number of the part's present run of measurements in core.wear_points"),
            _WEAR_CLOCK,
            number("use_left", "The likeliest use from the last measurement or renewal to the limit", _ON_WEAR_CLOCK),
            number("use_left_earliest", "The lower bound of use_left", _ON_WEAR_CLOCK),
            number("use_left_latest", "The upper bound of use_left", _ON_WEAR_CLOCK),
            number("use_per_day", "The asset's daily use, which turns use_left into days", "per day, by clock"),
        ],
    ),
    *_LIMITS,
)
