"""Gear life under the duty that a file gives."""

from fleetlife.warehouse.catalogue.gears.common import ASSUMED, CRITERION, MESH, from_files
from fleetlife.warehouse.catalogue.table import count, flag, number, text

_GEAR = text("gear", "The gear's name in the file; in a planetary set, after its stage's")
_LEVEL = count("level", "The level's number in mart.gear_duty; 1 has the highest torque")
_ACTION = text("action", "`traction`, `braking` by the motor, or `idle` for standing and coasting")
_SHOCK = text("shock", "The shock's name; null for ordinary running")
_TORQUE = number(
    "torque_nm", "The torque at the gearbox's input, without its sign and before the application factor K_A", "N m"
)
_LIFE_UNITS = {"years": "years", "km": "km", "hours": "h of the duty"}

GEAR_DUTY_SUMMARY = from_files(
    "gear_duty_summary",
    "The work that each gearbox does in one pass of its route or trace, and in a year. One row per gearbox "
    "with a duty.",
    text("source", "Where the duty comes from: `route`, `trace`, or `load` for the file's own load and spectrum"),
    number("duration_s", "The duration of one pass, with the stops and any return trip", "s"),
    number("distance_km", "The distance of one pass; null with no wheel diameter", "km"),
    number("traction_energy_kwh", "The energy from the motor through this gearbox, in one pass", "kWh"),
    number("braking_energy_kwh", "The energy back through this gearbox to the motor, in one pass", "kWh"),
    number("mean_speed_kmh", "The vehicle's mean speed, with the stops", "km/h"),
    number("km_per_year", "The distance run in a year: given, or from hours_per_year", "km"),
    number("hours_per_year", "The hours of the duty in a year: given, or from km_per_year", "h"),
    number(
        "wanted_b10_years", "The wanted life to 10% failures: the file's, or else its `life_hours` of the duty", "years"
    ),
    number("ratio", "Turns of the input for one turn of the wheel"),
    number("peak_torque_nm", "The highest torque of ordinary running", "N m"),
    number("application_factor", "The application factor K_A on every level"),
    number(
        "reversed_bending_factor",
        "The factor Y_M at the highest running level, but for idlers, planets and a given Y_M",
    ),
    ASSUMED,
    text("remarks", "Warnings, and what the duty takes for granted; one to a line"),
)

GEAR_DUTY = from_files(
    "gear_duty",
    "The load spectrum of each gearbox: its torques and speeds, and the time spent at each. One row per "
    "gearbox and load level.",
    _LEVEL,
    _ACTION,
    _SHOCK,
    text("flank", "`drive` for the flank that pulls with the first end leading, `coast` for the other, or `none`"),
    _TORQUE,
    number("rpm", "The input's mean speed, without its sign", "1/min"),
    number("time_share", "The level's share of the duty's time; a gearbox's shares sum to 1", "0 to 1"),
    number("turns_per_km", "Turns of the input at this level, in a km of the duty", "1/km"),
)

GEAR_LIVES = from_files(
    "gear_lives",
    "How long each gear lasts under its duty, in years, km and hours. One row per gear and criterion, under "
    "the duty as given. A life is infinite where no level does damage.",
    count("rank", "1 for the shortest life in the gearbox"),
    _GEAR,
    CRITERION,
    text("flank", "The more damaged side of the teeth, which sets the life; an idler's `drive` side is the driven one"),
    *(
        number(f"{flank}_cycles_per_{unit}", f"Load cycles of a tooth's {flank} flank", f"1/{symbol}")
        for unit, symbol in (("km", "km"), ("hour", "h"))
        for flank in ("drive", "coast")
    ),
    number("highest_stress_mpa", "The highest stress at any level, shocks included", "MPa"),
    number("damage_per_km", "Miner's sum for one km; a sum of 1 means that 1% have failed", "1/km"),
    number("damage_per_year", "Miner's sum for one year; a sum of 1 means that 1% have failed", "1/year"),
    *(
        number(f"b{percent}_{name}", f"Life to {percent}% failures", unit)
        for name, unit in _LIFE_UNITS.items()
        for percent in (1, 10, 50)
    ),
    number("weibull_shape", "The assumed scatter, which leads from the 1% life to the others"),
    text("damaging_loads", "Which loads do the damage, in plain words"),
    ASSUMED,
)

GEAR_DAMAGE = from_files(
    "gear_damage",
    "Which loads of the duty do the damage to each gear. One row per gear, criterion and level that damages "
    "its more damaged flank, under the duty as given.",
    _GEAR,
    CRITERION,
    _LEVEL,
    _ACTION,
    _SHOCK,
    _TORQUE,
    number("stress_mpa", "Contact or root stress", "MPa"),
    number("cycles_per_year", "Load cycles at this level", "1/year"),
    number("damage_share", "This level's share of the damage", "0 to 1"),
)

GEAR_STATIC_CHECKS = from_files(
    "gear_static_checks",
    "Whether a single shock or peak torque can damage a gear, against its static strength. One row per shock "
    "or peak of ordinary running, mesh, gear and criterion.",
    text("load", "The shock's name, or `highest running torque`"),
    _TORQUE,
    MESH,
    _GEAR,
    CRITERION,
    number("stress_mpa", "Contact or root stress", "MPa"),
    number("static_limit_mpa", "The static end of the S-N curve", "MPa"),
    number("safety_factor", "Strength over stress: static_limit_mpa / stress_mpa"),
    number("required_safety_factor", "The least safety factor allowed: S_Hmin for pitting, or S_Fmin for bending"),
    flag("passed", "Whether the safety factor reaches the required one"),
)
