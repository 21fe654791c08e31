"""A task's limits. Whichever is reached first counts."""

import math
from dataclasses import astuple, dataclass
from typing import Any

from fleetlife.digits import amount, counted

Task = dict[str, Any]
"""A row of the programme, joined with its component's law and use."""

UNITS = ("km", "days", "meter_hours")


def use_per_day(task: Task) -> float | None:
    """The fleet's usual use, on the clock of the task's law."""
    return task["km_per_day"] if task["clock"] == "km" else task["hours_per_day"]


@dataclass(frozen=True)
class Limits:
    km: float | None = None
    days: float | None = None
    meter_hours: float | None = None

    @classmethod
    def named(cls, row: Task, prefix: str) -> "Limits":
        return cls(*(row.get(f"{prefix}_{unit}") for unit in UNITS))

    @classmethod
    def at_age(cls, age: float, task: Task) -> "Limits":
        """An age on the clock of the task's law."""
        if task["clock"] == "km":
            return cls(km=age)
        return cls(meter_hours=age) if task["has_hour_meter"] else cls(days=age / task["hours_per_day"])

    def columns(self, prefix: str) -> dict[str, float | None]:
        return {f"{prefix}_{unit}": value for unit, value in zip(UNITS, astuple(self), strict=True)}

    def times(self, factor: float) -> "Limits":
        return Limits(*(value and value * factor for value in astuple(self)))

    def __bool__(self) -> bool:
        return any(astuple(self))

    def __and__(self, other: "Limits") -> "Limits":
        """Both hold."""
        return Limits(
            *(min(filter(None, pair), default=None) for pair in zip(astuple(self), astuple(other), strict=True))
        )

    def is_close_to(self, other: "Limits", share: float = 1e-9) -> bool:
        pairs = zip(astuple(self), astuple(other), strict=True)
        return all(math.isclose(own or 0, others or 0, rel_tol=share) for own, others in pairs)

    def is_within(self, other: "Limits") -> bool:
        """Every limit of the other is kept."""
        return (self & other).is_close_to(self)

    def ages(self, task: Task) -> list[float | None]:
        """Each limit as an age on the clock of the task's law, at the fleet's usual use."""
        per_day = (task["km_per_day"], 1.0, task["hours_per_day"])
        on_clock = use_per_day(task)
        ages = [
            value / use * on_clock if value and use and on_clock else None
            for value, use in zip(astuple(self), per_day, strict=True)
        ]
        if task["clock"] == "km":
            ages[0] = self.km
        return ages

    def age(self, task: Task) -> float | None:
        """The age at which the first is reached."""
        return min(filter(None, self.ages(task)), default=None)

    def __str__(self) -> str:
        texts = []
        if self.km:
            texts.append(amount(self.km, "km"))
        if self.days:
            texts.append(counted(self.days, "day"))
        if self.meter_hours:
            texts.append(amount(self.meter_hours, "meter hours"))
        if len(texts) > 1:
            return f"{' or '.join(texts)}, whichever comes first"
        return texts[0] if texts else "no interval"
