"""The parts that each asset carries, and their lives."""

from fleetlife.warehouse.catalogue.records import FAILED, FAILED_AFTER, WEIGHT
from fleetlife.warehouse.catalogue.service import DISTANCE, DISTANCE_ASSUMED
from fleetlife.warehouse.catalogue.table import (
    ASSET,
    CLOCK,
    COMPONENT,
    ON_CLOCK,
    POSITION,
    all_made_from,
    count,
    declare,
    flag,
    moment,
    number,
    text,
)

_SPAN = "interventions.failed_at,back_at assets.commissioned_at,observed_from,observed_to"

_SERIES_ID = count("series_id", "The series: one component and position on one asset")
SERIES = declare(
    "core.series",
    "The places in which parts are fitted, whose successive lives are followed. One row per component and position on "
    "each asset, whether or not it ever failed.",
    _SERIES_ID,
    ASSET.made_from("assets"),
    COMPONENT.made_from("interventions"),
    text("series_position", "The part's position on the asset; null for a component with none").made_from(
        "interventions"
    ),
    count("quantity", "How many parts the series stands for: above 1 where the log does not say which of them failed"),
)

ABSENT_PARTS = declare(
    "core.absent_parts",
    "Which assets do not carry a component, so that their running does not count as its survival. One row per "
    "component and asset that is inferred not to carry it.",
    COMPONENT.made_from("interventions"),
    ASSET.made_from("assets"),
    text(
        "basis",
        "Why the part is taken to be absent. `model`: no asset of this model has a job on it. `concentration`: a few "
        "assets have all its jobs",
    ).made_from("assets.model interventions.asset_id,component"),
    number(
        "expected_jobs", "Jobs that the asset would have had, at the rate of the assets that carry the component"
    ).made_from("interventions.failed_at assets.commissioned_at,observed_from,observed_to"),
)

LIFETIMES = declare(
    "core.lifetimes",
    "The lives that every fit rests on: how long each part ran until it failed or was last seen sound. One row per "
    "life and clock.",
    COMPONENT.made_from("series interventions life_tables"),
    ASSET.made_from("series"),
    POSITION.made_from("series.series_position interventions"),
    CLOCK.made_from("life_tables"),
    number(
        "entry", "Age when the observation began; above 0 if left-truncated, null if the start is unknown", ON_CLOCK
    ).made_from(f"{_SPAN} {DISTANCE} hour_meter.running_hours observation.hours_per_day life_tables"),
    number(
        "duration", "Age at failure or suspension; if the start is unknown, only the part observed", ON_CLOCK
    ).made_from(f"{_SPAN} {DISTANCE} hour_meter.running_hours observation.hours_per_day life_tables"),
    FAILED.made_from("interventions.kind life_tables"),
    FAILED_AFTER.made_from(f"life_tables interventions.found_at_inspection {_SPAN} {DISTANCE}"),
    WEIGHT.made_from("life_tables series.quantity"),
    flag(
        "start_known", "False if the life began at an unknown time: it is exposure, and stays out of the fit"
    ).made_from("interventions.back_at,renews assets.commissioned_at"),
    text("failure_mode", "How the part failed").made_from("interventions life_tables"),
    text(
        "ended_by",
        "What ended the life: `failure`, `preventive`, `retirement`, `observation_end`, or a unit's `move`; null in a "
        "life table",
    ).made_from("interventions.kind assets.in_service"),
    moment("started_at", "When the life began").made_from("interventions.back_at,renews assets.commissioned_at"),
    moment("ended_at", "When the life ended").made_from("interventions.failed_at assets.observed_to"),
    text("origin", "Where the life comes from: a `series`, a `standalone` row with no asset, or a `life_table`"),
    DISTANCE_ASSUMED.made_from(DISTANCE),
    _SERIES_ID.made_from("series"),
    count("intervention_id", "The job that ended the life").made_from("interventions"),
    number(
        "unchecked",
        "For a survivor whose faults are hidden: age gained since its last inspection, beyond `duration`",
        ON_CLOCK,
    ).made_from(f"{_SPAN} {DISTANCE}"),
    moment("watched_from", "When the stretch of the life that this row covers began").made_from(_SPAN),
    number("asset_age", "The asset's own age at watched_from; null if unknown", ON_CLOCK).made_from(
        f"{_SPAN} {DISTANCE}"
    ),
    count(
        "quantity", "How many parts the life's series has. Above 1, the row is a possible life and its weight a chance"
    ).made_from("series"),
    text(
        "serial", "The unit's serial number. Each of its stays is a row, which enters at the age that it brought"
    ).made_from("unit_history"),
    count("life_number", "Which of the unit's lives this is: 1 until its first failure or overhaul").made_from(
        "unit_history"
    ),
)

LIFE_CHECKS = declare(
    "core.life_checks",
    "Whether the assumptions behind each component's lives hold in the data. One row per component whose lives rest on "
    "an assumption that was checked.",
    COMPONENT.made_from("interventions"),
    *all_made_from(
        f"{_SPAN} {DISTANCE}",
        [
            text(
                "original_part",
                "The fate of the assumption that assets older than the log still had their first part: `kept`, "
                "`untested` for lack of other lives, or `rejected`, which makes those lives of unknown start",
            ),
            count("assumed_lives", "Lives that rest on the assumption that an asset still had its first part"),
            number(
                "renewed_before_share",
                "The mean chance that a part assumed to be original was renewed before the log began",
                "0 to 1",
            ),
        ],
    ),
    text(
        "found",
        "`at_inspection` if failures are known only to lie between inspections; `undated` if those are unknown; "
        "`suspected` if failures keep falling on the inspections and nothing says so",
    ).made_from("interventions.failed_at,kind,found_at_inspection programme.interval_days"),
    number("inspection_days", "The interval of the inspections on which the failures fall", "days").made_from(
        "interventions.failed_at programme.interval_days"
    ),
)

SUPERPOSED_FITS = declare(
    "core.superposed_fits",
    "The Weibull law of one part, where an asset has several and the log does not say which failed. mart.weibull_fits "
    "shows it with its bounds. One row per clock and component with a `quantity`.",
    COMPONENT.made_from("series"),
    CLOCK,
    *all_made_from(
        f"{_SPAN} {DISTANCE} series.quantity",
        [
            number("failures", "The failures that the fit rests on"),
            number("shape", "Weibull shape"),
            number("scale", "Weibull scale", ON_CLOCK),
            number("log_likelihood", "The log-likelihood, summed over every way of giving the failures to the parts"),
            number("log_shape_variance", "Variance of the estimate of ln shape"),
            number("log_scale_variance", "Variance of the estimate of ln scale"),
            number("covariance", "Covariance of the estimates of ln shape and ln scale"),
        ],
    ),
)

INSTALLED_PARTS = declare(
    "core.installed_parts",
    "The parts now in service and their ages, from which the plan and the forecasts start. One row per clock and part "
    "that is installed at the end of the observation.",
    _SERIES_ID.made_from("series"),
    ASSET.made_from("series"),
    COMPONENT.made_from("series"),
    POSITION.made_from("series.series_position"),
    CLOCK,
    moment("installed_at", "When the part's life began").made_from("lifetimes.started_at"),
    moment("aged_at", "The moment at which `age` holds: the end of the observation, or a later reading").made_from(
        "assets.observed_to odometer.read_at"
    ),
    number("age", "The part's age at aged_at", ON_CLOCK).made_from(f"lifetimes.duration {DISTANCE}"),
    flag("age_known", "False if the part's start is unknown, so that `age` is only a minimum").made_from(
        "lifetimes.start_known"
    ),
    number(
        "use_per_day",
        "The asset's use over the last year, or over its last 30 days if that is much more",
        "h or km per day",
    ).made_from(f"{DISTANCE} hour_meter.running_hours observation.hours_per_day"),
    count(
        "quantity", "How many parts the row's series has. Above 1, their ages are estimates and their positions ranks"
    ).made_from("series"),
    text("serial", "The unit, if it is followed by its number").made_from("unit_history"),
    number(
        "unchecked",
        "The age that the part has gained since its last inspection, if only inspections find its faults",
        ON_CLOCK,
    ).made_from("lifetimes"),
)
