"""Gears against the field, and their remedies. These tables draw on the log as well as on the gear files."""

from fleetlife.warehouse.catalogue.gears.common import (
    ASSUMED,
    CENTRE_DISTANCE,
    CRITERION,
    GEAR,
    GEARBOX,
    MEMBER,
    MESH,
)
from fleetlife.warehouse.catalogue.table import (
    COMPONENT,
    DEFINITION_FILE,
    all_made_from,
    bounded,
    count,
    declare,
    flag,
    number,
    text,
)

_YEAR = "ram.operating_hours,uptime_hours observation.hours_per_day"
_LOAD_FACTOR = f"b_lives.life {_YEAR}"
_FIELD_LIFE = f"{_LOAD_FACTOR} weibull_fits.b10"
_RATE = f"ram.failures weibull_fits.failures,mean_life observation.started_at,ended_at {_YEAR}"

_AVOIDED = number(
    "failures_avoided_per_year",
    "The failures that the change avoids in the long run, once every such gear has it",
    "1/year",
).made_from(f"{_FIELD_LIFE} {_RATE}")
_SUBJECT = (
    GEARBOX,
    text("gear", "The gear under `[failure]`; the weakest if there is none, or nothing says that its life is short"),
    CRITERION,
    number(
        "load_factor",
        "The factor on every torque of the duty: the one that explains the field life, or 1 with no field life",
    ).made_from(_LOAD_FACTOR),
)

GEAR_FIELD_LIFE = declare(
    "mart.gear_field_life",
    "Whether gears last in service as long as calculated, and which load would explain the difference. One row "
    "per gear file that names a component.",
    GEARBOX.made_from("gear_checks"),
    COMPONENT.made_from("gear_meshes"),
    MESH.made_from("gear_checks"),
    MEMBER.made_from("gear_checks"),
    GEAR.made_from("gear_checks"),
    CRITERION.made_from("gear_checks"),
    number("calculated_life_hours", "Running time to 1% failures, by ISO 6336", "h").made_from(
        "gear_checks.life_hours"
    ),
    *all_made_from(
        "b_lives.life,life_lower,life_upper",
        bounded("field_b1", "Operating time to 1% failures, from the log", "h", suffix="_hours"),
    ),
    number("field_b10_hours", "Operating time to 10% failures", "h").made_from("weibull_fits.b10"),
    number("field_mean_life_hours", "Mean of the fitted law", "h").made_from("weibull_fits.mean_life"),
    number("field_over_calculated", "field_b1_hours / calculated_life_hours").made_from(
        "b_lives.life gear_checks.life_hours"
    ),
    text("reading", "The comparison of the calculated and the fitted life, in plain words").made_from(
        "b_lives.life,life_lower,life_upper gear_checks.life_hours"
    ),
    text("caveats", "What to know before trusting the fitted life").made_from("weibull_fits"),
    ASSUMED.made_from("gear_checks"),
    DEFINITION_FILE,
    text("failing_gear", "The gear that the file says fails in service"),
    text("failing_criterion", "How failing_gear fails: `pitting` or `bending`"),
    number("duty_b1_years", "The calculated life of failing_gear to 1% failures, under the duty as given", "years"),
    number(
        "field_b1_years", "The fitted life to 1% failures that the calculated life is matched to", "years"
    ).made_from(_LOAD_FACTOR),
    *all_made_from(
        f"weibull_fits.b10,b10_lower,b10_upper {_YEAR}",
        bounded("field_b10", "The fitted life to 10% failures", "years", suffix="_years"),
    ),
    *all_made_from(
        f"b_lives.life,life_lower,life_upper {_YEAR}",
        bounded(
            "explaining_load_factor",
            "The multiple of every torque of the duty at which the calculated life equals the fitted life",
        ),
    ),
    text("damaging_loads", "Which loads do the damage to failing_gear at explaining_load_factor").made_from(
        _LOAD_FACTOR
    ),
    flag(
        "another_fails_first", "Whether another gear or criterion has a shorter life at explaining_load_factor"
    ).made_from(_LOAD_FACTOR),
    text("first_gear", "The gear with the shortest calculated life at explaining_load_factor").made_from(_LOAD_FACTOR),
    text("first_criterion", "How first_gear would fail: `pitting` or `bending`").made_from(_LOAD_FACTOR),
    number("first_b1_years", "The life of first_gear to 1% failures", "years").made_from(_LOAD_FACTOR),
    number(
        "failures_per_year", "Failures in a year: those of the log, or the file's `units` over the mean life", "1/year"
    ).made_from(_RATE),
    text("explanation", "The load factor in plain words, or why there is none").made_from(_LOAD_FACTOR),
    text("disagreement", "What the calculation would have fail first, in plain words").made_from(_LOAD_FACTOR),
    text("field_basis", "Which failures were counted, how long a year is, and the fit's caveats").made_from(
        f"weibull_fits.caveats {_YEAR}"
    ),
)

GEAR_REMEDIES = declare(
    "mart.gear_remedies",
    "The smallest changes with which a mesh that fails its rating would pass. One row per failing mesh and "
    "kind of change.",
    GEARBOX,
    MESH,
    text("change", "What is changed: `torque`, `face_width`, `module` or `material`"),
    flag("works", "Whether any change of this kind passes"),
    number("present_value", "The value before the change; a torque is the one under the file's `load`", "N m or mm"),
    number("new_value", "The value after the change", "N m or mm"),
    text("new_material", "The new material, as the material table names it"),
    number("margin", "The lowest safety factor over its required one, after the change"),
    CENTRE_DISTANCE,
    number("centre_distance_change_mm", "How far the axes move apart", "mm"),
    text("description", "The remedy in plain words"),
    text("remarks", "Warnings that the change brings; one to a line"),
    DEFINITION_FILE,
    number(
        "field_b10_hours",
        "Cautiously extrapolated B10 of the gear under `[failure]` after the change, in the log's hours",
        "h",
    ).made_from(_FIELD_LIFE),
    number(
        "field_b10_years",
        "Cautiously extrapolated B10 of the gear under `[failure]` after the change, in years",
        "years",
    ).made_from(_FIELD_LIFE),
    number(
        "iso_b10_years",
        "B10 of the gear under `[failure]` after the change by ISO's S-N curve, which promises more",
        "years",
    ).made_from(_FIELD_LIFE),
    _AVOIDED,
    text("field_basis", "What the extrapolated lives rest on").made_from(_LOAD_FACTOR),
)

GEAR_LIFE_REMEDIES = declare(
    "mart.gear_life_remedies",
    "The smallest changes that give a gearbox its wanted life, or else the best ones tried. One row per "
    "gearbox short of that life, kind of change and curve.",
    *_SUBJECT,
    text(
        "change",
        "What is changed: `torque`, `shocks`, `accuracy_grade`, `helix_modification`, `material`, `face_width`, "
        "`module_and_teeth` or `module`",
    ),
    text(
        "curve",
        "The S-N curve used: `iso`, or `cautious`, on which life grows no faster than on the steep part. Plan on "
        "`cautious`",
    ),
    number("present_b10_years", "Life to 10% failures before the change", "years").made_from(_FIELD_LIFE),
    number(
        "wanted_b10_years", "The wanted life to 10% failures: the file's, or else its `life_hours` of the duty", "years"
    ),
    number("present_value", "The value before the change", "N m, mm or grade"),
    *all_made_from(
        _FIELD_LIFE,
        (
            flag("reaches_wanted", "Whether this step gives the wanted life"),
            number("new_value", "The value after the change", "N m, mm or grade"),
            text("new_choice", "The new material or helix modification"),
            flag("keeps_centre_distance", "Whether the axes stay where they are"),
            number("centre_distance_change_mm", "How far the axes move apart", "mm"),
            number("field_b10_hours", "b10_years in the log's hours; null with no field life", "h"),
        ),
    ),
    *all_made_from(
        f"b_lives.life,life_lower,life_upper weibull_fits.b10,b10_lower,b10_upper {_YEAR}",
        bounded("b10", "Extrapolated life to 10% failures after the change", "years", suffix="_years"),
    ),
    _AVOIDED,
    text("description", "The change in plain words, or why there is none").made_from(_FIELD_LIFE),
    text("mate", "The weakest gear that this gear meshes with, in the same criterion").made_from(_FIELD_LIFE),
    number("mate_present_b10_years", "The mate's calculated B10 now, at the same load and scatter", "years").made_from(
        _FIELD_LIFE
    ),
    number("mate_b10_years", "The mate's calculated B10 after the change", "years").made_from(_FIELD_LIFE),
    text("basis", "What the extrapolation rests on").made_from(_LOAD_FACTOR),
    DEFINITION_FILE,
)

GEAR_SENSITIVITIES = declare(
    "mart.gear_sensitivities",
    "Which assumed input to measure first: the gear's life if only that input were lower or higher. One row "
    "per gearbox with a duty, and assumed input.",
    *_SUBJECT,
    count("rank", "1 for the input that can shorten the life most: measure it first").made_from(_FIELD_LIFE),
    text("input", "The input, as the file lists it under `assumed`, or a default that the file takes"),
    number("value", "The input's assumed value; the largest, where the name stands for several numbers", "the key's"),
    number("lower_value", "The lower value tried", "the key's"),
    number("higher_value", "The higher value tried", "the key's"),
    number("b10_years", "Life to 10% failures, as assumed", "years").made_from(_FIELD_LIFE),
    number("b10_if_lower_years", "Life to 10% failures with lower_value", "years").made_from(_FIELD_LIFE),
    number("b10_if_higher_years", "Life to 10% failures with higher_value", "years").made_from(_FIELD_LIFE),
    text("remarks", "Why a value was not tried"),
    DEFINITION_FILE,
)
