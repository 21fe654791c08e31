"""What is likely to fail, what to keep in stock, and how well such forecasts did in the past."""

from fleetlife.warehouse.catalogue.table import (
    ASSET,
    CLOCK,
    COMPONENT,
    ON_CLOCK,
    POSITION,
    Column,
    all_made_from,
    bounded,
    count,
    day,
    declare,
    flag,
    number,
    text,
)

_BASIS = text(
    "basis",
    "The model's terms, joined by +: the law by age (`weibull`, `constant_rate`, `minimal`, `kijima1` or `kijima2`), a "
    "drifting `level`, the `season`, factors for `vehicles` or a `design`, and recent `history`. Null with no failure",
)
_INSTALLED = count("installed", "Parts in service").made_from("part_risk.asset_id")
_LAW = "life_laws.shape,scale,q"
_RATE = f"interventions.failed_at lifetimes.entry,duration,watched_from,ended_at {_LAW}"
_DEMAND = (
    f"{_LAW},failures,unseen_run part_risk.virtual_age,repaired_age,use_per_day,hazard_factor "
    "maintenance_schedule.planned_on maintenance_tasks.interval_km,interval_days assets.retired_at"
)
_FAILURES = f"{_DEMAND} rate_outlook.factor,month_error,quarter_error"
_RECORDS = "interventions.failed_at,kind,renews,odometer_km fleet.commissioned_at,retired_at readings.odometer_km"


def _predicted(name: str, meaning: str) -> tuple[Column, ...]:
    return (
        number(name, meaning),
        number(f"{name}_lower", f"Lower end of the prediction interval of {name}, at the depot's confidence"),
        number(f"{name}_upper", f"Upper end of the prediction interval of {name}, at the depot's confidence"),
    )


PART_RISK = declare(
    "mart.part_risk",
    "Which parts are likeliest to fail soon: the chance from the planning day on, if nothing is done. One row "
    "per installed part.",
    *all_made_from("installed_parts", (ASSET, COMPONENT, POSITION, CLOCK)),
    number("age", "The part's age on the planning day, if it has run since the log ended", ON_CLOCK).made_from(
        "installed_parts.age,aged_at,use_per_day"
    ),
    flag("age_known", "False if the part's start is unknown, so that `age` is only a minimum").made_from(
        "installed_parts"
    ),
    number(
        "use_per_day",
        "The asset's use over the last year, or over its last 30 days if that is much more",
        "h or km per day",
    ).made_from("installed_parts"),
    _BASIS.made_from(f"life_laws {_RATE}"),
    *(
        number(f"risk_{days}_days", f"Chance of failure within {days} days", "0 to 1").made_from(
            f"{_RATE} installed_parts.age,use_per_day life_states.factor,age_offset assets.in_service_chance"
        )
        for days in (30, 90, 365)
    ),
    number(
        "virtual_age", "The age at which the part's law applies, after repairs that do not renew", ON_CLOCK
    ).made_from("installed_parts.age,aged_at,use_per_day life_states.age_offset"),
    number("hazard_factor", "The factor on the part's hazard, for its vehicle or its design").made_from(
        "life_states.factor"
    ),
    count(
        "quantity", "How many parts the row's series has. Above 1, their ages are estimates and their positions ranks"
    ).made_from("installed_parts"),
    text("serial", "The unit, if it is followed by its number").made_from("installed_parts"),
    number(
        "repaired_age", "The part's virtual age as its present run began; null under a plain law", ON_CLOCK
    ).made_from("life_states.start_age"),
)

RATE_OUTLOOK = declare(
    "core.rate_outlook",
    "What drift and the season add to the failures that the parts' ages lead one to expect. One row per "
    "component with a rate model and coming day.",
    COMPONENT.made_from("life_laws"),
    day("day", "The coming day that is forecast"),
    *all_made_from(
        _RATE,
        [
            _BASIS,
            flag("uses_age", "Whether the parts' ages are one of the terms"),
            number(
                "factor",
                "The factor on the failures that the parts' ages lead one to expect; with no age, the day's failures",
            ),
            number("month_error", "The model's own relative error for a month so far ahead, from its past errors"),
            number(
                "quarter_error", "The model's own relative error for three months so far ahead, from its past errors"
            ),
        ],
    ),
    count("log_days", "The days of the log that the model was fitted on", "days").made_from(
        "observation.first_day,last_day"
    ),
)

ALERTS = declare(
    "mart.alerts",
    "Unusual runs of failures at the end of the log, which may have a new cause. One row per component or "
    "vehicle that has failed more than expected at the end of the log, least likely first.",
    text("component", "The component; for a vehicle, the one that most of its failures were on").made_from(
        "interventions"
    ),
    text("asset_id", "The vehicle; null if the whole fleet is meant").made_from("interventions"),
    day("since", "The first day of the run of failures").made_from(_RATE),
    count("seen", "Failures since the run began; for a vehicle, days with a failure").made_from(
        "interventions.failed_at"
    ),
    number("expected", "How many were expected, by the model as it stood before the run began").made_from(_RATE),
    number(
        "p_value", "The chance of so many failures, before allowing for the number of comparisons", "0 to 1"
    ).made_from(_RATE),
    Column("intervention_ids", "VARCHAR[]", "The jobs behind the alert").made_from("interventions.intervention_id"),
    Column("source_rows", "VARCHAR[]", "The spreadsheet rows of the alert's first 50 jobs").made_from(
        "interventions.source_file,source_sheet,source_row"
    ),
)

RATE_CHANGES = declare(
    "mart.rate_changes",
    "When a component's failure rate changed beyond what age and season explain, and by how much. One row per "
    "component with such a change, for the step that fits best.",
    COMPONENT.made_from("life_laws"),
    *all_made_from(
        _RATE,
        [
            day("changed_on", "The likeliest day of the change"),
            day("changed_on_earliest", "The first day that fits the change nearly as well as changed_on"),
            day("changed_on_latest", "The last day that fits the change nearly as well as changed_on"),
            *bounded("rate_ratio", "The failure rate after the change, over the rate before"),
            count("failures_before", "Failures before the change"),
            count("failures_after", "Failures from the day of the change on"),
        ],
    ),
)

FAILURE_FORECAST = declare(
    "mart.failure_forecast",
    "How many failures and scheduled renewals to expect, if the plan is followed. One row per component and "
    "month of the horizon.",
    COMPONENT.made_from("life_laws maintenance_schedule"),
    day("month", "The month's first day"),
    count("days", "The days of the month that lie within the horizon"),
    *all_made_from(_FAILURES, _predicted("failures", "Failures expected")),
    *all_made_from(_DEMAND, _predicted("replacements", "Scheduled restorations and replacements expected")),
    _INSTALLED,
    _BASIS.made_from("rate_outlook life_laws"),
)

SPARES = declare(
    "mart.spares",
    "How many spare parts to stock, to cover failures and scheduled renewals until an order arrives. One row "
    "per component.",
    COMPONENT.made_from("life_laws maintenance_schedule"),
    *all_made_from(
        f"{_FAILURES} maintenance_tasks.uses_spare",
        [
            count("stock", "Parts needed for the lead time that starts on the planning day"),
            count("peak_stock", "The most parts needed for any lead time in the horizon"),
            day("peak_from", "When the lead time that needs peak_stock starts, to the week"),
        ],
    ),
    count("lead_time_days", "The time from order to delivery", "days"),
    number("service_level", "The chance of not running out within a lead time", "0 to 1"),
    number("expected_failures", "Failures expected in the first lead time that need a spare").made_from(_FAILURES),
    number("expected_replacements", "Scheduled renewals in the first lead time that need a spare").made_from(_DEMAND),
    _INSTALLED,
    _BASIS.made_from("rate_outlook life_laws"),
    day("next_order_by", "The first order date of the component's scheduled work that is still to come").made_from(
        "maintenance_schedule.order_by"
    ),
)

BACKTEST = declare(
    "mart.backtest",
    "How far the forecasts can be trusted: each is made from the records before an earlier day, and set "
    "against what then happened. One row per cut-off and component.",
    day("cutoff", "The first day that the forecast did not see").made_from("observation.first_day,last_day"),
    count("days", "The length of the period forecast", "days").made_from("observation.first_day,last_day"),
    COMPONENT.made_from("interventions"),
    *all_made_from(
        _RECORDS,
        [
            CLOCK,
            number("training_failures", "Failures in the fit"),
            number("shape", "The Weibull shape fitted at the cut-off"),
            count("parts", "Parts in service at the cut-off"),
        ],
    ),
    count("actual", "Every failure on an asset in the period").made_from("interventions.failed_at,kind"),
    *all_made_from(
        _RECORDS,
        [
            *_predicted("forecast", "Failures forecast"),
            flag("is_within_bounds", "Whether the prediction interval held the actual count"),
            number(
                "constant_rate_forecast", "Failures forecast at a constant rate: the earlier failures per unit of use"
            ),
            number(
                "brier_score",
                "Mean squared error of each known part's chance of failing in the period; lower is better",
            ),
            number("constant_rate_brier_score", "The Brier score of the forecast at a constant rate; lower is better"),
            _BASIS,
        ],
    ),
    count("unforeseeable", "Actual failures on assets that were not yet known at the cut-off").made_from(
        "interventions.asset_id,failed_at"
    ),
    number("last_period_forecast", "Failures forecast by a simple rule: as many as in the period before").made_from(
        "interventions.failed_at"
    ),
    number("last_year_forecast", "Failures forecast by a simple rule: at the rate of the last 365 days").made_from(
        "interventions.failed_at"
    ),
)
