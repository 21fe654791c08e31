"""Life distributions fitted to `core.lifetimes`."""

from fleetlife.warehouse.catalogue.table import (
    CLOCK,
    COMPONENT,
    ON_CLOCK,
    all_made_from,
    bounded,
    count,
    declare,
    flag,
    number,
    text,
)

_LIVES = "lifetimes.duration,failed,entry,failed_after,weight"

_GROUP = (
    text("scope", "What the row covers: a whole `component`, or within it one `failure_mode`, `site` or `model`"),
    COMPONENT.made_from("lifetimes"),
    text(
        "failure_mode", "The failure mode, where the scope is `failure_mode`; other modes count as suspensions"
    ).made_from("lifetimes"),
    text("site", "The site, where the scope is `site`").made_from("assets"),
    text("model", "The asset model, where the scope is `model`").made_from("assets"),
    CLOCK.made_from("lifetimes"),
)
_STATUS = text("status", "`ok`, or why there is no fit")
_B10 = number("b10", "The age by which 10% fail", ON_CLOCK)
_MEAN_LIFE = number("mean_life", "Mean of the fitted law; not the MTBF", ON_CLOCK)
_LOG_LIKELIHOOD = number("log_likelihood", "The log-likelihood of the lives at the fitted parameters")
_AGE = number("age", "Age of the part", ON_CLOCK)
_RELIABILITY = bounded("reliability", "The share of parts that survive beyond the row's age", "0 to 1")
_BEYOND_DATA = flag("is_extrapolated", "Whether no unit has yet reached the row's age")
_BOUNDS = (
    number("confidence", "Two-sided confidence of the bounds", "0 to 1"),
    text(
        "bounds_method",
        "How the bounds were found: `corrected_likelihood_ratio`, `likelihood_ratio`, `fisher`, or `chi_square` "
        "for Weibayes",
    ),
)

WEIBULL_FITS = declare(
    "mart.weibull_fits",
    "How long each part lives: Weibull shape, scale and B10, with bounds. One row per scope, group, clock and method.",
    *_GROUP,
    text(
        "method",
        "How the law was fitted: `mle` (maximum likelihood), `rry` or `rrx` (rank regression), `mle3` (with a "
        "threshold), or `weibayes` for up to two failures",
    ),
    _STATUS.made_from(_LIVES),
    number("failures", "Failed units in the fit").made_from("lifetimes.failed,weight"),
    number("suspensions", "Units that were still sound when last seen").made_from("lifetimes.failed,weight"),
    *all_made_from(_LIVES, bounded("shape", "Weibull shape: above 1, the hazard grows with age")),
    *all_made_from(
        _LIVES,
        bounded(
            "scale", "Weibull scale: the age by which 63.2% fail, counted from the threshold if there is one", ON_CLOCK
        ),
    ),
    number("threshold", "For `mle3`, the age before which nothing fails", ON_CLOCK).made_from(_LIVES),
    *all_made_from(_LIVES, bounded("b10", _B10.meaning, ON_CLOCK)),
    _MEAN_LIFE.made_from(_LIVES),
    number("shape_corrected", "The Weibull shape less its small-sample bias").made_from(_LIVES),
    number(
        "scale_corrected", "The Weibull scale of the bias-corrected law, whose shape is shape_corrected", ON_CLOCK
    ).made_from(_LIVES),
    number("b10_corrected", "The age by which 10% fail, from shape_corrected and scale_corrected", ON_CLOCK).made_from(
        _LIVES
    ),
    _LOG_LIKELIHOOD.made_from(_LIVES),
    number("r_squared", "How well the line of a rank regression fits its points; 1 is perfect").made_from(_LIVES),
    *_BOUNDS,
    text(
        "reading",
        "What the shape suggests: `early failures`, `random`, `fatigue`, `wear` or `fatigue or wear`; null unless "
        "the bounds tell",
    ).made_from(_LIVES),
    flag("no_survivors", "The fit lacks the units that did not fail, so it understates life").made_from(
        "lifetimes.failed,origin"
    ),
    count("left_truncated", "Lives that began before the observation did").made_from("lifetimes.entry"),
    count("unknown_start", "Lives left out of the fit, as their start is unknown").made_from("lifetimes.start_known"),
    flag("is_extrapolated", "No unit has reached the mean life").made_from(_LIVES),
    flag("poor_fit", "The data bend away from one Weibull line").made_from(_LIVES),
    text(
        "trend",
        "`worsening` or `improving`, where the trend of failures contradicts a repair making the part as good as new",
    ).made_from(f"trends {_LIVES} lifetimes.started_at"),
    text("caveats", "What to know before trusting the fit").made_from(
        f"{_LIVES} lifetimes.start_known,distance_assumed trends.trend"
    ),
)

B_LIVES = declare(
    "mart.b_lives",
    "The ages by which given shares of the parts fail, such as B1 and B10, with bounds. One row per "
    "maximum-likelihood fit and percentile.",
    *_GROUP,
    number("percent", "The share of parts that have failed, such as 10 for the B10 life", "%"),
    *all_made_from(_LIVES, bounded("life", "The age by which the row's percentage of parts fail", ON_CLOCK)),
    _BEYOND_DATA.made_from(_LIVES),
    *_BOUNDS,
)

LIFE_CURVES = declare(
    "mart.life_curves",
    "Reliability and hazard by age under each Weibull fit, ready to plot. One row per maximum-likelihood fit "
    "and age: 50 ages for a component, and 10 in the finer scopes.",
    *_GROUP,
    _AGE.made_from(_LIVES),
    *all_made_from(_LIVES, _RELIABILITY),
    number("failure_probability", "The share of parts that fail by the row's age: 1 - reliability", "0 to 1").made_from(
        _LIVES
    ),
    number("density", "Probability density of failure", "per h or km").made_from(_LIVES),
    number("hazard", "Failure rate of the survivors", "per h or km").made_from(_LIVES),
    _BEYOND_DATA.made_from(_LIVES),
    *_BOUNDS,
)

KAPLAN_MEIER = declare(
    "mart.kaplan_meier",
    "The share of parts that survive to each age, by Kaplan-Meier, which assumes no life distribution. One row "
    "per group and failure age; at most 500 evenly spaced ones for a component, and 50 in the finer scopes.",
    *_GROUP,
    _AGE.made_from("lifetimes.duration"),
    number("at_risk", "Units under observation at the row's age").made_from("lifetimes.duration,entry,weight"),
    number("failures", "Units that failed at exactly the row's age").made_from("lifetimes.failed,weight"),
    *all_made_from(_LIVES, _RELIABILITY),
)

DISTRIBUTION_FITS = declare(
    "mart.distribution_fits",
    "Whether another life distribution fits better than Weibull's. One row per group and distribution.",
    *_GROUP,
    text("distribution", "The law fitted: `weibull`, `exponential`, `lognormal`, `normal` or `gamma`"),
    _STATUS.made_from(_LIVES),
    count("rank", "The law's place in its group; 1 for the lowest AICc").made_from(_LIVES),
    number("shape", "Weibull or gamma shape").made_from(_LIVES),
    number("scale", "Weibull, gamma or exponential scale", ON_CLOCK).made_from(_LIVES),
    number("mu", "Mean of the age (normal) or of its logarithm (lognormal)").made_from(_LIVES),
    number("sigma", "Standard deviation of the age (normal) or of its logarithm (lognormal)").made_from(_LIVES),
    _B10.made_from(_LIVES),
    _MEAN_LIFE.made_from(_LIVES),
    _LOG_LIKELIHOOD.made_from(_LIVES),
    number("aicc", "Akaike's criterion for small samples; lower is better").made_from(_LIVES),
    number(
        "delta_aicc", "How far the law's AICc lies above the best law's; under 2, the data cannot tell them apart"
    ).made_from(_LIVES),
    number("anderson_darling", "A² against Kaplan-Meier, over the ages observed; lower is better").made_from(_LIVES),
    number("plot_correlation", "Correlation on the law's probability paper").made_from(_LIVES),
    number("largest_gap", "Largest distance from Kaplan-Meier, as a share of the fitted F at the oldest age").made_from(
        _LIVES
    ),
    number(
        "fit_p_value", "For Weibull with ten failures or more: a small value means that the line bends", "0 to 1"
    ).made_from(_LIVES),
)

TWO_WEIBULL_FITS = declare(
    "mart.two_weibull_fits",
    "Whether two Weibull laws together explain lives that one does not. One row per law and group that one "
    "Weibull line fits poorly.",
    *_GROUP,
    text("law", "`mixture` of two populations, or two `competing` modes in every unit"),
    _STATUS.made_from(_LIVES),
    number("share_1", "The first population's share of a mixture", "0 to 1").made_from(_LIVES),
    number("shape_1", "Shape of the shorter-lived population, or of the flatter mode").made_from(_LIVES),
    number("scale_1", "Scale of the shorter-lived population, or of the flatter mode", ON_CLOCK).made_from(_LIVES),
    number("shape_2", "Shape of the longer-lived population, or of the steeper mode").made_from(_LIVES),
    number("scale_2", "Scale of the longer-lived population, or of the steeper mode", ON_CLOCK).made_from(_LIVES),
    _B10.made_from(_LIVES),
    _LOG_LIKELIHOOD.made_from(_LIVES),
    number("aicc_gain", "How far the AICc of the two laws lies below that of one Weibull law").made_from(_LIVES),
    flag("is_better", "Whether aicc_gain is at least 10").made_from(_LIVES),
)
