"""The tables of a duty as the file gives it: its levels, each gear's life, and the static checks."""

from collections.abc import Iterator
from itertools import product

from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.damage import CRITERIA, Damage, weakest_first
from fleetlife.gears.duty.sensitivity import Input
from fleetlife.gears.duty.spectrum import FLANKS, Action, DutyLevel
from fleetlife.gears.gear_file import Row, Rows
from fleetlife.gears.iso6336.rating import REQUIRED_SAFETY
from fleetlife.gears.iso6336.tooth_root import mean_stress_factor
from fleetlife.gears.wording import is_key, part_words

_PERCENTS = (1, 10, 50)
_RUNNING_PEAK = "highest running torque"


def duty_rows(case: DutyCase, assumed: list[Input]) -> Rows:
    damages = weakest_first(case)
    static_checks = sorted(_static_rows(case), key=lambda row: row["safety_factor"] / row["required_safety_factor"])
    about = {"assumed": "; ".join(each.name for each in assumed) or None}
    return {
        "gear_duty_summary": [_summary_row(case, static_checks, assumed) | about],
        "gear_duty": [_level_row(case, number, level) for number, level in enumerate(case.spectrum.levels, 1)],
        "gear_lives": [_life_row(damage) | about | {"rank": rank} for rank, damage in enumerate(damages, 1)],
        "gear_damage": [row for damage in damages for row in _damage_rows(damage)],
        "gear_static_checks": static_checks,
    }


def _summary_row(case: DutyCase, static_checks: list[Row], assumed: list[Input]) -> Row:
    spectrum = case.spectrum
    running_share = sum(level.time_share for level in spectrum.running_levels)

    def energy_kwh(action: Action) -> float:
        levels = [level for level in spectrum.running_levels if level.action == action]
        return sum(level.power_kw * level.time_share for level in levels) / running_share * spectrum.pass_hours

    source = "load"
    if case.duty.route:
        source = "route"
    elif case.duty.trace:
        source = "trace"
    return {
        "source": source,
        "duration_s": spectrum.pass_hours * 3600,
        "distance_km": spectrum.km_per_hour and spectrum.km_per_hour * spectrum.pass_hours,
        "traction_energy_kwh": energy_kwh("traction"),
        "braking_energy_kwh": energy_kwh("braking"),
        "mean_speed_kmh": spectrum.km_per_hour,
        "km_per_year": spectrum.km_per_year,
        "hours_per_year": spectrum.hours_per_year,
        "wanted_b10_years": case.wanted_b10_years,
        "ratio": case.wheel and case.wheel.ratio,
        "peak_torque_nm": spectrum.peak.torque_nm,
        "application_factor": max(stresses.mesh.given.K_A or 1 for stresses in case.stresses),
        "reversed_bending_factor": mean_stress_factor(
            min(spectrum.highest_running_nm) / max(spectrum.highest_running_nm)
        ),
        "remarks": "\n".join([*_warnings(case, static_checks), *case.remarks, *_unknown_keys(assumed)]) or None,
    }


def _warnings(case: DutyCase, static_checks: list[Row]) -> Iterator[str]:
    if broken := [row for row in static_checks if row["safety_factor"] < 1]:
        worst = min(broken, key=lambda row: row["safety_factor"])
        yield (
            f'The load "{worst["load"]}" is above the static strength of '
            f"{part_words(worst['gear'], worst['criterion'])}: one such load can do the damage."
        )
    for stresses in case.stresses:
        if stresses.meets_resonance:
            yield f"Mesh {stresses.mesh.name} runs near its resonance at some levels, where K_V is only a rough guide."


def _unknown_keys(assumed: list[Input]) -> Iterator[str]:
    for each in assumed:
        if is_key(each.name) and not each.values:
            yield (
                f'The entry "{each.name}" under assumed names no number of the file, so it is not varied. '
                "Check its spelling, or give that key a value."
            )


def _level_row(case: DutyCase, number: int, level: DutyLevel) -> Row:
    km_per_hour = case.spectrum.km_per_hour
    return {
        "level": number,
        "action": level.action,
        "shock": level.shock,
        "flank": "none" if level.flank is None else FLANKS[level.flank],
        "torque_nm": level.torque_nm,
        "rpm": level.rpm,
        "time_share": level.time_share,
        "turns_per_km": km_per_hour and 60 * level.rpm * level.time_share / km_per_hour,
    }


def _life_row(damage: Damage) -> Row:
    spectrum = damage.case.spectrum
    km_per_hour = spectrum.km_per_hour
    row = {
        "gear": damage.gear,
        "criterion": damage.criterion,
        "flank": FLANKS[damage.flank],
        "highest_stress_mpa": float(damage.stress_mpa.max()),
        "damage_per_km": km_per_hour and damage.per_hour / km_per_hour,
        "damage_per_year": damage.per_hour * spectrum.hours_per_year,
        "weibull_shape": damage.case.duty.weibull_shape,
        "damaging_loads": damage.main_loads(),
    }
    for flank, cycles in zip(FLANKS, damage.cycles.sum(axis=1), strict=True):
        row[f"{flank}_cycles_per_hour"] = float(cycles)
        row[f"{flank}_cycles_per_km"] = km_per_hour and float(cycles) / km_per_hour
    for percent in _PERCENTS:
        hours = damage.life_hours(percent)
        row[f"b{percent}_hours"] = hours
        row[f"b{percent}_km"] = km_per_hour and hours * km_per_hour
        row[f"b{percent}_years"] = hours / spectrum.hours_per_year
    return row


def _damage_rows(damage: Damage) -> Iterator[Row]:
    flank = damage.flank
    shares = damage.shares()
    for n in sorted(shares.nonzero()[0], key=lambda n: -shares[n]):
        level = damage.case.spectrum.levels[n]
        yield {
            "gear": damage.gear,
            "criterion": damage.criterion,
            "level": int(n) + 1,
            "action": level.action,
            "shock": level.shock,
            "torque_nm": level.torque_nm,
            "stress_mpa": float(damage.stress_mpa[flank, n]),
            "cycles_per_year": float(damage.cycles[flank, n]) * damage.case.spectrum.hours_per_year,
            "damage_share": float(shares[n]),
        }


def _static_rows(case: DutyCase) -> Iterator[Row]:
    """Each shock, and the peak of ordinary running, against the static end of the S-N curve."""
    spectrum = case.spectrum
    # Of a shock's levels, the most reversed one has the least strength.
    shocks = sorted((level for level in spectrum.levels if level.shock), key=spectrum.reversal)
    loads = [*{level.shock: level for level in shocks}.values(), spectrum.peak]
    for level, (gear, places), criterion in product(loads, case.places.items(), CRITERIA):
        for number, member in places:
            stress_mpa, strength = case.stress_at((number, member), criterion, level)
            required = case.stresses[number].sheet.default(*REQUIRED_SAFETY[criterion])
            yield {
                "load": level.shock or _RUNNING_PEAK,
                "torque_nm": level.torque_nm,
                "mesh": case.meshes[number].name,
                "gear": gear,
                "criterion": criterion,
                "stress_mpa": stress_mpa,
                "static_limit_mpa": strength.static_mpa,
                "safety_factor": strength.static_mpa / stress_mpa,
                "required_safety_factor": required,
                "passed": strength.static_mpa / stress_mpa >= required,
            }
