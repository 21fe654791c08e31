"""Gear ratings, at the load that a file gives."""

from fleetlife.warehouse.catalogue.gears.common import (
    ASSUMED,
    CENTRE_DISTANCE,
    CRITERION,
    GEAR,
    MEMBER,
    MESH,
    REMARKS,
    from_files,
)
from fleetlife.warehouse.catalogue.table import DEFINITION_STATUS, count, declare, flag, number, text

GEAR_FILES = declare(
    "audit.gear_files",
    "Whether each file in the gears folder could be used, and why not. One row per gear file.",
    *DEFINITION_STATUS,
)

_STAGE = text("stage", "The planetary stage")
_TEETH = count("teeth", "The gear's number of teeth")
_SHIFT = number("profile_shift", "The profile shift coefficient x", "modules")
_MODULE = number("normal_module_mm", "The normal module m_n", "mm")
_HELIX = number("helix_angle_deg", "The helix angle at the reference circle", "°")
_BEYOND_CURVES = flag("is_extrapolated", "A stress lies outside those of the measured curves")
_REFINED = number(
    "refined_reliability",
    "The reliability over all criteria by Hasofer and Lind's index, which is closer to simulation",
    "0 to 1",
)


GEAR_CHECKS = from_files(
    "gear_checks",
    "Whether each gear is strong enough at its rated load: safety factors against pitting and bending, by ISO "
    "6336. One row per mesh, member and criterion.",
    MESH,
    MEMBER,
    CRITERION,
    number(
        "stress_mpa", "Contact or root stress; under a spectrum, the steady stress with the same safety factor", "MPa"
    ),
    number("limit_mpa", "The stress that the member bears for its load cycles", "MPa"),
    number("safety_factor", "Strength over stress: limit_mpa / stress_mpa"),
    number("required_safety_factor", "The least safety factor allowed: S_Hmin for pitting, or S_Fmin for bending"),
    flag("passed", "Whether the safety factor reaches the required one"),
    number("load_cycles", "Load cycles in the required life"),
    number(
        "damage", "Miner's sum over the required life; infinite above the static limit, null with a given life factor"
    ),
    number("life_hours", "Running time until Miner's sum reaches 1; infinite below the long-life limit", "h"),
    GEAR,
    text("standard", "The edition of ISO 6336 applied"),
    ASSUMED,
    REMARKS,
)

GEAR_MESHES = from_files(
    "gear_meshes",
    "The geometry, nominal load and verdict of each pair of gears. One row per mesh.",
    MESH,
    text("component", "The component of the log that the file names"),
    flag("passed", "Whether all four checks pass"),
    number("overload_factor", "The multiple of the nominal torque at which the lowest safety factor is 1"),
    number("ratio", "Teeth of the second member over those of the first"),
    _MODULE,
    _HELIX,
    number("face_width_mm", "The face width in contact", "mm"),
    CENTRE_DISTANCE,
    number("working_pressure_angle_deg", "The transverse working pressure angle", "°"),
    number("transverse_contact_ratio", "The transverse contact ratio eps_alpha"),
    number("overlap_ratio", "The overlap ratio eps_beta"),
    number("tangential_force_n", "The tangential force at the reference circle", "N"),
    number("speed_m_s", "The tangential speed at the reference circle", "m/s"),
    ASSUMED,
    REMARKS,
)

GEAR_MEMBERS = from_files(
    "gear_members",
    "The dimensions of each gear, and the speed and torque that it carries. One row per mesh and member.",
    MESH,
    MEMBER,
    GEAR,
    _TEETH,
    _SHIFT,
    *(
        number(f"{circle}_diameter_mm", f"The diameter of the {circle} circle", "mm")
        for circle in ("reference", "base", "tip", "root")
    ),
    number("tip_thickness_mm", "Normal tooth thickness at the tip", "mm"),
    number("rpm", "Nominal speed; in a planetary set, relative to the carrier", "1/min"),
    number("torque_nm", "Nominal torque from this mesh", "N m"),
    number("cycles_per_hour", "Load cycles of one flank at nominal speed", "1/h"),
)

GEAR_FACTORS = from_files(
    "gear_factors",
    "The worksheet of each rating, to check it by hand: every factor and where it came from. One row per mesh "
    "and factor of ISO 6336, at the highest torque.",
    MESH,
    text("member", "The member; null for a factor of the mesh"),
    text("symbol", "The factor's symbol in the standard, such as K_Hbeta"),
    number("value", "The factor's value, in mm, N, MPa, m/s, rpm, degrees or µm, as the standard has it"),
    text("origin", "Where the value comes from: `computed`, `given` or `default`"),
)

PLANETARY_STAGES = from_files(
    "planetary_stages",
    "The speeds, torques and assembly of planetary gear sets, and the reliability of their rings. One row per "
    "planetary stage.",
    _STAGE,
    count("planets", "Number of planets"),
    number("ratio", "Sun speed over carrier speed"),
    number("sun_rpm", "Sun speed", "1/min"),
    number("carrier_rpm", "Carrier speed", "1/min"),
    number("planet_rpm", "Absolute planet speed; negative against the sun", "1/min"),
    number("planet_pin_rpm", "Planet speed on its pin", "1/min"),
    *(number(f"{part}_torque_nm", f"Nominal torque on the {part}", "N m") for part in ("sun", "ring", "carrier")),
    CENTRE_DISTANCE,
    flag("spaces_equally", "Whether the planets can be fitted at equal angles"),
    number("planet_gap_mm", "The gap between the tips of neighbouring planets", "mm"),
    number("stiffness_variation", "Amplitude of the ring mesh's stiffness over its mean"),
    number("ring_stability_index", "The stable share of the Ince-Strutt chart", "0 to 1"),
    number("ring_fatigue_reliability", "The chance that the rim lasts the required cycles", "0 to 1"),
    number(
        "ring_reliability",
        "ring_stability_index and ring_fatigue_reliability, combined as correlated criteria",
        "0 to 1",
    ),
    ASSUMED,
)

RING_LIVES = from_files(
    "ring_lives",
    "The fatigue life that a given share of planetary rings reach. One row per ring with an S-N line, and percentage.",
    _STAGE,
    number("gamma_percent", "The share of rings that reach this life", "%"),
    number("life_cycles", "The life in load cycles"),
    number("life_hours", "The life in running time", "h"),
)

GEAR_WEAR = from_files(
    "gear_wear",
    "The probability that the flanks of a planetary gear wear out within the required life. One row per sun "
    "and planet.",
    _STAGE,
    MEMBER,
    number("cycles", "Load cycles of the flank"),
    number(
        "weighted_probability",
        "Each level's own probability of wearing out, weighted by its share of the cycles",
        "0 to 1",
    ),
    number(
        "cumulative_probability",
        "The probability of wearing out, with wear carried over from level to level; the one to plan on",
        "0 to 1",
    ),
    flag("is_weakest", "Whether no gear of the file is likelier to wear out"),
    _BEYOND_CURVES,
    ASSUMED,
)

GEAR_WEAR_LEVELS = from_files(
    "gear_wear_levels",
    "What each load level adds to the wear of a planetary gear. One row per sun or planet, and level of the spectrum.",
    _STAGE,
    MEMBER,
    count("level", "The level's place in the spectrum"),
    number("stress_mpa", "Contact stress", "MPa"),
    number("cycles", "Load cycles at this level"),
    number("shape", "Weibull shape at this stress"),
    number("scale_cycles", "Weibull scale at this stress"),
    number("probability", "The probability of wearing out from this level alone", "0 to 1"),
    _BEYOND_CURVES,
)

GEAR_CANDIDATES = from_files(
    "gear_candidates",
    "The likely module and helix angle of gears that have no drawing, from their measurements. One row per "
    "module and helix angle that might explain the measurements.",
    text(
        "method", "How the candidate was found: `direct`, from geometry alone, or by the method of the CITAL `thesis`"
    ),
    count("rank", "1 for the best direct candidate"),
    number("safety_factor", "The guess that the thesis's method starts from"),
    number("calculated_module_mm", "The module that the thesis's method gives before rounding up", "mm"),
    _MODULE,
    _HELIX,
    number("lowest_shift", "The lowest profile shift among all the gears", "modules"),
    number("highest_shift", "The highest profile shift among all the gears", "modules"),
    number("misfit", "Mean shift, plus centre distance errors; lower is better", "modules"),
    flag("is_plausible", "Whether every shift lies between -0.7 and 1"),
    ASSUMED,
)

GEAR_MEASUREMENTS = from_files(
    "gear_measurements",
    "The profile shift of each measured gear under the best candidate, and whether to measure it again. One "
    "row per measured tip diameter.",
    GEAR,
    _TEETH,
    number("tip_diameter_mm", "The tip diameter as measured", "mm"),
    _SHIFT,
    flag("is_consistent", "False if the gear should be measured again"),
    text("remarks", "Why the gear should be measured again"),
)

GEAR_MATERIALS = from_files(
    "gear_materials",
    "The steel designation and hardness of a gear, from a sample of its material. One row per material sample.",
    text("designation", "The steel's designation by the rules of EN 10027-1, with every figure written"),
    text("thesis_designation", "The steel's designation as the CITAL thesis writes it"),
    number("hardness_hb", "Brinell hardness"),
    number("hardness_hv", "Vickers hardness"),
    number("hardness_hrc", "Rockwell C hardness"),
    ASSUMED,
    REMARKS,
)

DESIGN_PARTS = from_files(
    "design_parts",
    "The size that gears, shafts and bearings need for a safety factor or a target reliability. One row per "
    "part of a design file, and basis of its size.",
    text("part", "The part's name"),
    text("part_kind", "What the part is: `gear_pair`, `shaft` or `bearing`"),
    text("basis", "What the part is sized for: `safety_factor`, `target_reliability` or `as_built`"),
    text("dimension", "The dimension that is sized: `face_width`, `diameter` or `roller_length`"),
    number("size_mm", "The size of the dimension that is sized", "mm"),
    text("criterion", "The way of failing with the lowest reliability"),
    number("safety_factor", "The lowest mean strength over mean stress"),
    number("reliability_index", "The reliability index, by first-order moments"),
    number("reliability", "The chance that strength exceeds stress", "0 to 1"),
    _REFINED,
    ASSUMED,
)

DESIGN_SWEEP = from_files(
    "design_sweep",
    "How the reliability of a design grows with its safety factor. One row per design file and safety factor, "
    "with every part sized for it.",
    number("safety_factor", "The safety factor for which every part is sized"),
    *(
        number(f"{kind}_reliability", f"The reliability of all the {kind.replace('_', ' ')}s in series", "0 to 1")
        for kind in ("gear_pair", "shaft", "bearing")
    ),
    number("reliability", "The reliability of all parts in series", "0 to 1"),
    _REFINED,
)
