"""How far each assumed input moves a gear's life, so that the user knows what to measure first."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from pydantic import BaseModel, ValidationError

from fleetlife.gears.duty.calibration import Baseline
from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.keys import Duty
from fleetlife.gears.gear_file import GearError

_USUAL_UNCERTAINTY = 0.1
# These move the life, and have a default that is only typical.
_TYPICAL_DEFAULTS = ("rotating_mass_share", "rolling_resistance_n_per_kn", "air_drag_n_s2_m2")

KeyPath = tuple[str | int, ...]
Values = dict[KeyPath, float]


@dataclass(frozen=True)
class Input:
    name: str
    values: Values
    """Every number of the file that the name stands for."""
    uncertainty: float

    def moved(self, direction: int) -> Values:
        """A whole number, such as a grade, moves by at least one."""
        return {
            path: value + direction * max(round(abs(value) * self.uncertainty), 1)
            if isinstance(value, int)
            else value * (1 + direction * self.uncertainty)
            for path, value in self.values.items()
        }


def defaults_taken(duty: Duty) -> list[str]:
    """The assumptions that the file makes by leaving a key out."""
    if duty.vehicle is None:
        return []
    return [name for name in _TYPICAL_DEFAULTS if name not in duty.vehicle.model_fields_set]


def assumed_inputs(file: BaseModel, duty: Duty, assumed: list[str]) -> list[Input]:
    """A name stands for every key that ends in it, as `shocks.torque_nm` does for each shock's torque."""
    numbers = dict(_numbers(file, ()))
    dotted = {path: "." + ".".join(part for part in path if isinstance(part, str)) for path in numbers}
    inputs = []
    for name in dict.fromkeys([*assumed, *duty.uncertainty]):
        values = {path: value for path, value in numbers.items() if dotted[path].endswith(f".{name}")}
        if not values and name in duty.uncertainty:
            raise GearError(
                f'duty.uncertainty: the file has no number under the key "{name}". '
                'Write the key as the file has it, such as "max_effort_kn" or "shocks.torque_nm".'
            )
        inputs.append(Input(name, values, duty.uncertainty.get(name, _USUAL_UNCERTAINTY)))
    return inputs


def _numbers(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, float]]:
    if isinstance(value, BaseModel):
        # The shared defaults have been copied to each gear and mesh, and are found there.
        value = {name: inner for name, inner in value if not name.startswith("all_") and name != "uncertainty"}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _numbers(inner, (*path, name))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _numbers(inner, (*path, index))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value


def with_values(keys: Mapping[str, Any], values: Values) -> dict[str, Any]:
    """A copy of a file's keys with other numbers at these paths."""
    changed = dict(keys)
    for path, value in values.items():
        changed = _with_value(changed, path, value)
    return changed


def _with_value(table: Any, path: KeyPath, value: float) -> Any:
    if not path:
        return value
    key, *rest = path
    if isinstance(table, list) and isinstance(key, int):
        return [*table[:key], _with_value(table[key], tuple(rest), value), *table[key + 1 :]]
    return {**table, key: _with_value(table.get(key, {}), tuple(rest), value)}


def sensitivity_rows(
    baseline: Baseline, inputs: list[Input], rebuild: Callable[[Values], DutyCase]
) -> list[dict[str, Any]]:
    """One input at a time, with the load factor held. The input that can shorten the life most comes first."""
    damage = baseline.estimate.damage
    about = {
        "gear": damage.gear,
        "criterion": damage.criterion,
        "load_factor": baseline.estimate.load_factor,
        "b10_years": baseline.b10_years,
    }
    rows = [_input_row(baseline, each, rebuild) for each in inputs]
    rows.sort(key=lambda row: _order(row, baseline.b10_years))
    return [about | row | {"rank": rank} for rank, row in enumerate(rows, 1)]


def _order(row: dict[str, Any], present_years: float) -> tuple[float, float]:
    lives = [row[name] for name in ("b10_if_lower_years", "b10_if_higher_years") if row.get(name) is not None]
    return (min(*lives, present_years), -max(lives)) if lives else (inf, inf)


def _input_row(baseline: Baseline, varied: Input, rebuild: Callable[[Values], DutyCase]) -> dict[str, Any]:
    if not varied.values:
        return {"input": varied.name, "remarks": "Not varied, as it names no number of the file."}
    if not any(varied.values.values()):
        return {"input": varied.name, "value": 0.0, "remarks": "Not varied, as a share of 0 is 0. Try another value."}
    row: dict[str, Any] = {"input": varied.name}
    # Where a name stands for several numbers, the largest shows how they move.
    shown = max(varied.values, key=lambda path: abs(varied.values[path]))
    row["value"] = float(varied.values[shown])
    remarks = []
    for name, direction in (("lower", -1), ("higher", 1)):
        values = varied.moved(direction)
        row[f"{name}_value"] = float(values[shown])
        try:
            row[f"b10_if_{name}_years"] = baseline.estimate.b10_years(baseline.estimate.damage_in(rebuild(values)))
        except GearError as error:
            remarks.append(f"The {name} value cannot be rated ({str(error).partition('. ')[0]}).")
        except ValidationError:
            remarks.append(f"The {name} value is outside what the key allows.")
    return row | {"remarks": " ".join(remarks) or None}
