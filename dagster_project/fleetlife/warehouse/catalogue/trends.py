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
    text("scope", "`fleet`, whose units are assets, or `component`, whose units are series"),
    COMPONENT.made_from("series"),
    text("age_basis", "Ages count from `commissioning`, or from the `observation_start` if some asset lacks that date"),
)

MCF = declare(
    "mart.mcf",
    "One row per scope, group and failure age; a group with over 200 keeps evenly spaced ones.",
    *_GROUP,
    number("age_hours", "Age of the asset", "h").made_from(_HISTORIES),
    count("at_risk", "Units under observation at that age").made_from(_HISTORIES),
    *all_made_from(_HISTORIES, bounded("mcf", "Mean cumulative failures per unit")),
)

TRENDS = declare(
    "mart.trends",
    "One row per scope and group: whether its failure rate changes with the asset's age.",
    *_GROUP,
    count("units", "Assets or series observed").made_from("assets.asset_id series.series_id"),
    count("failures", "Their failures, without repeats").made_from("interventions.kind,is_repeat"),
    text(
        "trend", "`worsening`, `improving` or `none`, by Laplace's test at 5%; null with under four failures"
    ).made_from(_HISTORIES),
    number("laplace", "Laplace's statistic; positive if failures come later").made_from(_HISTORIES),
    number("laplace_p_value", "Its two-sided p-value", "0 to 1").made_from(_HISTORIES),
    number("mil_hdbk_189", "The chi-square statistic of MIL-HDBK-189").made_from(_HISTORIES),
    number("mil_hdbk_189_p_value", "Its two-sided p-value", "0 to 1").made_from(_HISTORIES),
    text("status", "`ok`, or why the power law has no fit").made_from(_HISTORIES),
    *all_made_from(_HISTORIES, bounded("shape", "Crow-AMSAA shape: a unit has (age / scale)^shape failures")),
    *all_made_from(_HISTORIES, bounded("scale", "Crow-AMSAA scale", "h", suffix="_hours")),
)

BAD_ACTORS = declare(
    "mart.bad_actors",
    "One row per asset: its failures against those of the other assets of its model.",
    ASSET.made_from("ram"),
    text("model", "The model whose assets are its peers").made_from("assets"),
    count("failures", "Its failures, without repeats").made_from("ram.failures,repeat_failures"),
    CLOCK.made_from("ram.distance_km,assumed_distance_km"),
    number("exposure", "How long or far it ran", ON_CLOCK).made_from("ram.distance_km,operating_hours"),
    number("expected_failures", "At its peers' rate").made_from(_RATES),
    number("rate_ratio", "failures / expected_failures").made_from(_RATES),
    number("p_value", "The chance of so many, if it were like its peers", "0 to 1").made_from(_RATES),
    number("adjusted_p_value", "The same after Holm's allowance for testing every asset", "0 to 1").made_from(_RATES),
    flag("is_bad_actor", "Whether that is under 0.05, or worst_component is set").made_from(
        f"{_RATES} life_states.is_surely_worse"
    ),
    text(
        "worst_component", "A component that surely fails sooner on this asset than on most, allowing for its age"
    ).made_from("life_states.component,is_surely_worse"),
    number("hazard_ratio", "That component's hazard on this asset, over the fleet's").made_from("life_states.factor"),
)

_RUNS = "lifetimes.entry,duration,failed,asset_age"
_NAMES = all_made_from("lifetimes", (COMPONENT, CLOCK))

REPAIR_EFFECTS = declare(
    "mart.repair_effects",
    "One row per component, clock and model of what a repair does to a part's age.",
    *_NAMES,
    text("model", "`renewal`, `minimal`, or Kijima's `kijima1` or `kijima2`"),
    *all_made_from(
        _RUNS,
        [
            text("status", "`ok`, or why there is no fit"),
            *bounded("shape", "Weibull shape, on the virtual age"),
            *bounded("scale", "Weibull scale", ON_CLOCK),
            *bounded(
                "q", "The share of its age that a repair leaves: 0 is as good as new, and 1 as bad as old", "0 to 1"
            ),
            number("log_likelihood", "At the fitted values"),
            number("delta_aic", "Akaike's criterion above the best model's; under 2, the data cannot tell them apart"),
            count("failures", "Failures in the fit"),
        ],
    ),
)

FAILURE_MODELS = declare(
    "core.failure_models",
    "One row per component and clock whose lives something explains clearly better than one plain Weibull law.",
    *_NAMES,
    *all_made_from(
        f"{_RUNS},started_at,ended_at",
        [
            text(
                "source",
                "What does: `repairs` that do not renew, `rework`, `vehicles` that differ, the `calendar`, a new "
                "`design`, `overhauls` after which units live differently, or the `log` alone where a life table "
                "disagrees with it. `doubt` if the plain law is rejected or rests on improbable ages, and "
                "none takes its place",
            ),
            text("finding", "In plain words"),
            flag("is_by_test", "False if no test called for this law, but the log's words or a setting"),
            text("repair_model", "As in mart.repair_effects"),
            *bounded("shape", "Weibull shape of the better law"),
            number("scale", "Its scale", ON_CLOCK),
            number("failures", "The failures that it rests on"),
            number("q", "As in mart.repair_effects", "0 to 1"),
            number("pivot_age", "As in mart.life_laws", ON_CLOCK),
            number("ages_seen", "The age that 5% of its lives have reached", ON_CLOCK),
            number("new_part_factor", "The hazard of a part of the new design, over that of this law"),
        ],
    ),
)

LIFE_STATES = declare(
    "core.life_states",
    "One row per life under a law of core.failure_models that gives lives an age or a factor of their own.",
    *_NAMES,
    *all_made_from(
        "lifetimes",
        [
            ASSET,
            count("series_id", "The series"),
            moment("ended_at", "When the life ended"),
            text("ended_by", "As in core.lifetimes"),
        ],
    ),
    *all_made_from(
        f"{_RUNS},started_at",
        [
            number("start_age", "Its virtual age when it was first observed", ON_CLOCK),
            number("factor", "On its hazard, for its vehicle or its design"),
            flag("is_surely_worse", "Its vehicle's factor is above 1 with a chance of 99%"),
            number("age_offset", "Its virtual age less the age in core.lifetimes", ON_CLOCK),
        ],
    ),
)

LIFE_FACTORS = declare(
    "mart.life_factors",
    "One row per component, clock, factor and level: how it changes the life, with the other factors held.",
    *_NAMES,
    text(
        "factor",
        "`site`, `model`, `position`, `unit_life` (first or later), a column that the settings name, or a modification",
    ).made_from("factors"),
    text("level", "Its value; `new` or `old` for a modification; null for a factor of numbers").made_from(
        "factors assets.site,model lifetimes.position"
    ),
    *all_made_from(
        "lifetimes.entry,duration,failed,failed_after,position,started_at assets.site,model factors.level",
        [
            text(
                "status", "`ok`, or why it was left out of the fit, such as `one_level`, `collinear` or `no_failures`"
            ),
            flag("is_reference", "The level that the others are compared with: the commonest, or the old design"),
            *bounded("life_ratio", "Life against the reference level, or per unit of a factor of numbers"),
            number("p_value", "The chance of a ratio so far from 1, if the factor did nothing", "0 to 1"),
            number("failures", "Failures at this level"),
            number("shape", "The Weibull shape that all levels share"),
            number("scale", "The scale at this level, with the other factors at their reference or mean", ON_CLOCK),
            number("b10", "The B10 life there", ON_CLOCK),
        ],
    ),
)
