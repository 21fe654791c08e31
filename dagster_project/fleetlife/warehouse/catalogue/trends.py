"""Assets and series as repairable systems."""

from fleetlife.warehouse.catalogue.table import (
    ASSET,
    CLOCK,
    COMPONENT,
    ON_CLOCK,
    all_made_from,
    bounded,
    count,
    declare,
    flag,
    moment,
    number,
    text,
)

_HISTORIES = "interventions.failed_at assets.commissioned_at,observed_from,observed_to observation.hours_per_day"
_RATES = "ram.failures,repeat_failures,distance_km,operating_hours"

_GROUP = (
    text("scope", "What the row covers: the `fleet`, whose units are assets, or a `component`, whose units are series"),
    COMPONENT.made_from("series"),
    text("age_basis", "Ages count from `commissioning`, or from the `observation_start` if some asset lacks that date"),
)

MCF = declare(
    "mart.mcf",
    "How failures accumulate as assets age: the mean cumulative function (MCF), with bounds. One row per scope, group "
    "and failure age; a group with over 200 keeps evenly spaced ones.",
    *_GROUP,
    number("age_hours", "Age of the asset", "h").made_from(_HISTORIES),
    count("at_risk", "Units under observation at the row's age").made_from(_HISTORIES),
    *all_made_from(_HISTORIES, bounded("mcf", "Mean cumulative failures per unit")),
)

TRENDS = declare(
    "mart.trends",
    "Whether failures become more or less frequent as assets age, by trend tests and the Crow-AMSAA model. One row per "
    "scope and group.",
    *_GROUP,
    count("units", "Assets or series observed").made_from("assets.asset_id series.series_id"),
    count("failures", "Failures of the units observed, without repeats").made_from("interventions.kind,is_repeat"),
    text(
        "trend", "`worsening`, `improving` or `none`, by Laplace's test at 5%; null with under four failures"
    ).made_from(_HISTORIES),
    number("laplace", "Laplace's statistic; positive if failures come later").made_from(_HISTORIES),
    number("laplace_p_value", "The two-sided p-value of Laplace's test", "0 to 1").made_from(_HISTORIES),
    number("mil_hdbk_189", "The chi-square statistic of MIL-HDBK-189").made_from(_HISTORIES),
    number("mil_hdbk_189_p_value", "The two-sided p-value of the test of MIL-HDBK-189", "0 to 1").made_from(_HISTORIES),
    text("status", "`ok`, or why the power law has no fit").made_from(_HISTORIES),
    *all_made_from(_HISTORIES, bounded("shape", "Crow-AMSAA shape: a unit has (age / scale)^shape failures")),
    *all_made_from(_HISTORIES, bounded("scale", "Crow-AMSAA scale", "h", suffix="_hours")),
)

BAD_ACTORS = declare(
    "mart.bad_actors",
    "Which assets fail more often than the others of their model, beyond what chance explains. One row per asset, "
    "without stray ids and placeholders.",
    ASSET.made_from("ram"),
    text("model", "The asset's model; the other assets of that model are its peers").made_from("assets"),
    count("failures", "The asset's failures, without repeats").made_from("ram.failures,repeat_failures"),
    CLOCK.made_from("ram.distance_km,assumed_distance_km"),
    number("exposure", "How long or far the asset ran", ON_CLOCK).made_from("ram.distance_km,operating_hours"),
    number("expected_failures", "The failures expected at the rate of the asset's peers").made_from(_RATES),
    number("rate_ratio", "failures / expected_failures").made_from(_RATES),
    number("p_value", "The chance of so many failures, if the asset were like its peers", "0 to 1").made_from(_RATES),
    number("adjusted_p_value", "p_value after Holm's allowance for testing every asset", "0 to 1").made_from(_RATES),
    flag("is_bad_actor", "The asset is in service, and has adjusted_p_value under 0.05 or a worst_component").made_from(
        f"{_RATES} life_states.is_surely_worse assets.in_service"
    ),
    text(
        "worst_component", "A component that surely fails sooner on this asset than on most, allowing for its age"
    ).made_from("life_states.component,is_surely_worse"),
    number("hazard_ratio", "The hazard of worst_component on this asset, over the fleet's").made_from(
        "life_states.factor"
    ),
    flag("in_service", "The asset still runs at the end of the observation").made_from("assets"),
    number(
        "shrunk_ratio", "The asset's likely rate over its model's; the fewer its failures, the nearer this stays to 1"
    ).made_from(_RATES),
)

_RUNS = "lifetimes.entry,duration,failed,asset_age"
_NAMES = all_made_from("lifetimes", (COMPONENT, CLOCK))

REPAIR_EFFECTS = declare(
    "mart.repair_effects",
    "Whether a repair leaves a part as good as new, as bad as old, or in between. One row per component, clock and "
    "model of what a repair does to a part's age.",
    *_NAMES,
    text("model", "What a repair is taken to do: `renewal`, `minimal`, or Kijima's `kijima1` or `kijima2`"),
    *all_made_from(
        _RUNS,
        [
            text("status", "`ok`, or why there is no fit"),
            *bounded("shape", "Weibull shape, on the virtual age"),
            *bounded("scale", "Weibull scale", ON_CLOCK),
            *bounded(
                "q", "The share of its age that a repair leaves: 0 is as good as new, and 1 as bad as old", "0 to 1"
            ),
            number("log_likelihood", "The log-likelihood of the lives at the fitted parameters"),
            number("delta_aic", "Akaike's criterion above the best model's; under 2, the data cannot tell them apart"),
            count("failures", "Failures in the fit"),
        ],
    ),
)

FAILURE_MODELS = declare(
    "core.failure_models",
    "The life models that take the place of one plain Weibull law, and what called for each. One row per component and "
    "clock whose lives something explains clearly better than one plain Weibull law.",
    *_NAMES,
    *all_made_from(
        f"{_RUNS},started_at,ended_at",
        [
            text(
                "source",
                "What explains the lives: `repairs` that do not renew, `rework`, `vehicles` that differ, the "
                "`calendar`, a new `design`, `overhauls` after which units live differently, or the `log` alone where "
                "a life table disagrees with it. `doubt` if the plain law is rejected or rests on improbable ages, and "
                "none takes its place",
            ),
            text("finding", "What was found, in plain words"),
            flag("is_by_test", "False if no test called for this law, but the log's words or a setting"),
            text(
                "repair_model", "What a repair is taken to do: `renewal`, `minimal`, or Kijima's `kijima1` or `kijima2`"
            ),
            *bounded("shape", "Weibull shape of the better law"),
            number("scale", "Weibull scale of the better law", ON_CLOCK),
            number("failures", "The failures that the law rests on"),
            number(
                "q", "The share of its age that a repair leaves: 0 is as good as new, and 1 as bad as old", "0 to 1"
            ),
            number("pivot_age", "The age at which an error in the shape leaves reliability unchanged", ON_CLOCK),
            number("ages_seen", "The age that 5% of the component's lives have reached", ON_CLOCK),
            number("new_part_factor", "The hazard of a part of the new design, over that of this law"),
        ],
    ),
)

LIFE_STATES = declare(
    "core.life_states",
    "What a model of core.failure_models says of each single life: its virtual age and its hazard factor. One row per "
    "life under a model that gives lives an age or a factor of their own.",
    *_NAMES,
    *all_made_from(
        "lifetimes",
        [
            ASSET,
            count("series_id", "The life's series in core.series"),
            moment("ended_at", "When the life ended"),
            text(
                "ended_by",
                "What ended the life: `failure`, `preventive`, `retirement`, `observation_end`, or a unit's `move`",
            ),
        ],
    ),
    *all_made_from(
        f"{_RUNS},started_at",
        [
            number("start_age", "The part's virtual age when it was first observed", ON_CLOCK),
            number("factor", "The factor on the part's hazard, for its vehicle or its design"),
            flag("is_surely_worse", "Whether the vehicle's factor is above 1 with a chance of 99%"),
            number("age_offset", "The part's virtual age less its age in core.lifetimes", ON_CLOCK),
        ],
    ),
)

LIFE_FACTORS = declare(
    "mart.life_factors",
    "How the site, the model, the position or another factor changes a part's life, with the other factors held equal. "
    "One row per component, clock, factor and level.",
    *_NAMES,
    text(
        "factor",
        "What may change the life: `site`, `model`, `position`, `unit_life` (first or later), a column that the "
        "settings name, or a modification",
    ).made_from("factors"),
    text("level", "The factor's value; `new` or `old` for a modification; null for a factor of numbers").made_from(
        "factors assets.site,model lifetimes.position"
    ),
    *all_made_from(
        "lifetimes.entry,duration,failed,failed_after,position,started_at assets.site,model factors.level",
        [
            text(
                "status",
                "`ok`, or why the factor was left out of the fit, such as `one_level`, `collinear` or `no_failures`",
            ),
            flag("is_reference", "The level that the others are compared with: the commonest, or the old design"),
            *bounded("life_ratio", "Life against the reference level, or per unit of a factor of numbers"),
            number("p_value", "The chance of a ratio so far from 1, if the factor did nothing", "0 to 1"),
            number("failures", "Failures at this level"),
            number("shape", "The Weibull shape that all levels share"),
            number("scale", "The scale at this level, with the other factors at their reference or mean", ON_CLOCK),
            number(
                "b10",
                "The age by which 10% fail at this level, with the other factors at their reference or mean",
                ON_CLOCK,
            ),
        ],
    ),
)
