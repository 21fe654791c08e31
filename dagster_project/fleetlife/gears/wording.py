"""Plain words for the names and keys of a gear file. The tables keep the keys; what people read does not."""

import re
from collections.abc import Mapping

import polars as pl

from fleetlife.digits import amount

_PART_WORDS = {"pitting": "flanks", "bending": "tooth roots"}
_KEY = re.compile(r"\w+([_.]\w+)*", re.ASCII)
_SYMBOL = re.compile(r"[CKYZf]_\w+")
_UNITS = {
    "mm": "mm", "um": "µm", "m": "m", "deg": "degrees", "mpa": "MPa", "hb": "HB", "nm": "N m", "kw": "kW", "kn": "kN",
    "kmh": "km/h", "t": "t", "s": "s", "percent": "%", "m_s2": "m/s²", "kg_m3": "kg/m³", "mm2s": "mm²/s", "rpm": "rpm",
    "hours": "h", "km_per_year": "km", "n_per_kn": "N/kN", "n_s2_m2": "N s²/m²", "seconds": "s",
    "hours_per_year": "h", "per_year": "a year", "per_1000_km": "in 1,000 km",
}  # fmt: skip
_UNIT = re.compile(rf"(?:^|[_.])({'|'.join(_UNITS)})$")
# Any other key reads well without its unit and underscores.
_KEY_WORDS = {
    "K_A": "application factor K_A",
    "K_gamma": "load sharing factor K_gamma",
    "K_V": "dynamic factor K_V",
    "K_Hbeta": "face load factor K_Hbeta",
    "K_Fbeta": "face load factor K_Fbeta",
    "S_Hmin": "required safety against pitting",
    "S_Fmin": "required safety in bending",
    "sigma_h_lim_mpa": "fatigue limit of the flank",
    "sigma_f_lim_mpa": "fatigue limit of the root",
    "flank_rz_um": "flank roughness",
    "root_rz_um": "root roughness",
    "hardness_hb": "hardness",
    "yield_mpa": "yield strength",
    "youngs_modulus_mpa": "Young's modulus",
    "poisson_ratio": "Poisson's ratio",
    "viscosity_40_mm2s": "oil viscosity",
    "life_hours": "required life",
    "rpm": "speed of rotation",
    "pinion_rpm": "pinion speed",
    "km_per_year": "distance a year",
    "hours_per_year": "running hours a year",
    "log_hours_per_year": "hours a year in the log",
    "reverse_share": "share of running in reverse",
    "weibull_shape": "Weibull shape",
    "wanted_b10_years": "wanted B10",
    "mass_t": "payload",
    "max_effort_kn": "highest tractive effort",
    "max_power_kw": "highest power",
    "max_speed_kmh": "top speed",
    "electric_braking_kn": "electric braking effort",
    "electric_braking_kw": "electric braking power",
    "electric_braking_above_kmh": "lowest speed of the electric brake",
    "rotating_mass_share": "rotating mass",
    "rolling_resistance_n_per_kn": "rolling resistance",
    "air_drag_n_s2_m2": "air drag",
    "braking_m_s2": "braking rate",
    "dwell_s": "time at each stop",
    "length_m": "distance between stops",
    "speed_kmh": "speed between stops",
    "smoothing_s": "smoothing time",
    "longest_step_s": "longest time step",
    "largest_speed_change_per_s": "largest change of speed",
    "seconds": "duration of the shocks",
    "per_year": "frequency of the shocks",
    "per_1000_km": "frequency of the shocks",
    "shocks.torque_nm": "torque of the shocks",
    "log10_deviation": "scatter of the ring's life",
}


def spaced(name: str) -> str:
    return name.replace("_", " ")


def part_words(gear: str, criterion: str) -> str:
    return f'the {_PART_WORDS[criterion]} of gear "{spaced(gear)}"'


def verdict_words(passed: pl.Series) -> str:
    return f"all {len(passed)} pass" if passed.all() else f"{(~passed).sum()} of {len(passed)} fail"


def is_key(entry: str) -> bool:
    """Whether an entry under `assumed` is written as a key, and not in the user's own words."""
    return bool(_KEY.fullmatch(entry)) and ("_" in entry or "." in entry)


def input_words(entry: str) -> str:
    """Such as "flank roughness (pinion)" for `pinion.flank_rz_um`. The user's own words stay as they are."""
    if entry in _KEY_WORDS or not is_key(entry):
        return _KEY_WORDS.get(entry, entry)
    *tables, key = entry.split(".")
    if tables and (named := _KEY_WORDS.get(f"{tables[-1]}.{key}")):
        return named
    words = _KEY_WORDS.get(key) or (f"factor {key}" if _SYMBOL.fullmatch(key) else spaced(_UNIT.sub("", key)))
    places = [spaced(table) for table in tables if spaced(table) not in words]
    return f"{words} ({', '.join(places)})" if places else words


def input_with_unit(entry: str) -> str:
    """For a place that shows the input's value."""
    unit = _UNIT.search(entry)
    return f"{input_words(entry)}, {_UNITS[unit[1]]}" if unit else input_words(entry)


def assumed_words(assumed: str) -> str:
    """The column `assumed`, which has a semicolon between its entries."""
    return "; ".join(dict.fromkeys(map(input_words, assumed.split("; "))))


def rated_load_words(tables: Mapping[str, pl.DataFrame]) -> str | None:
    """The torque, speed and application factor at the first mesh.

    `tables` has the rows of one gear file.
    """
    stages = tables.get("planetary_stages")
    if stages is not None and stages.height:
        torque_nm, rpm = stages.select("sun_torque_nm", "sun_rpm").row(0)
        place = "the first sun"
    elif tables["gear_members"].height:
        torque_nm, rpm, gear = tables["gear_members"].select("torque_nm", "rpm", "gear").row(0)
        place = f'gear "{spaced(gear)}"'
    else:
        return None
    factors = tables["gear_factors"].filter(symbol="K_A")["value"].unique().sort()
    applied = " or ".join(f"{factor:g}" for factor in factors)
    return f"{amount(torque_nm, 'N m')} at {amount(rpm, 'rpm')} on {place}, times an application factor of {applied}"
