"""Sorts the running of a gearbox's input into load levels, for each flank, and adds the shocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import log, pi
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fleetlife.gears.duty.keys import HOURS_PER_YEAR, Duty
from fleetlife.gears.duty.running import Running, Wheel
from fleetlife.gears.gear_file import GearError
from fleetlife.life.numerics.segments import Floats

Action = Literal["traction", "braking", "idle"]
FLANKS = ("drive", "coast")
"""The drive flank carries traction with the first end leading, and braking with the other end leading."""

# The classes of torque are measured from the one that 1% of the turns exceed, so that one spike does not shift them.
_REFERENCE_QUANTILE = 0.99
# Life falls with up to the 50th power of the stress, so the classes are narrow where the damage is done.
_FINE_RATIO = 1.02
_FINE_ABOVE = 0.75
_COARSE_EDGES = (0.15, 0.3, 0.36, 0.42, 0.48, 0.54, 0.6, 0.65, 0.7)
# The speed matters only through the dynamic factor and the oil film, which change slowly.
_SPEED_CLASSES = 4
# So few stretches, as in a file's own `spectrum`, need no classes.
_MOST_EXACT_LEVELS = 100
_MOST_TIME_IN_SHOCKS = 0.05
# A load at a standstill is rated at this share of the nominal speed, since the formulas need some speed.
_CREEPING_SHARE = 0.01


@dataclass(frozen=True)
class DutyLevel:
    """At the gearbox's input. Torque and speed are not negative."""

    action: Action
    flank: int | None
    """An index of FLANKS; None where no tooth goes through a load cycle."""
    torque_nm: float
    rpm: float
    time_share: float
    shock: str | None = None
    events_per_hour: float = 0.0
    """Of the shock, on both flanks together."""
    swings: bool = False
    """The shock strikes one flank and then the other."""

    @property
    def power_kw(self) -> float:
        return self.torque_nm * self.rpm * pi / 30_000


@dataclass(frozen=True)
class Spectrum:
    levels: tuple[DutyLevel, ...]
    peak: DutyLevel
    """The highest torque of ordinary running, before any class averaged it."""
    pass_hours: float
    """How long one pass of the route or trace takes."""
    km_per_hour: float | None
    hours_per_year: float
    holding_torque_nm: float

    @property
    def running_levels(self) -> list[DutyLevel]:
        return [level for level in self.levels if level.shock is None]

    @property
    def km_per_year(self) -> float | None:
        return self.km_per_hour and self.km_per_hour * self.hours_per_year

    @cached_property
    def top_rpm(self) -> float:
        return max(level.rpm for level in self.levels if level.flank is not None)

    @cached_property
    def highest_running_nm(self) -> list[float]:
        """On each flank."""
        return [
            max((level.torque_nm for level in self.running_levels if level.flank == flank), default=0.0)
            for flank in range(len(FLANKS))
        ]

    def reversal(self, level: DutyLevel) -> float:
        """How far a level's bending is reversed: the other flank's highest running torque over its own, up to 1.

        With one ratio for the whole duty, a harder brake on one flank would seem to lengthen the life of the other.
        """
        if level.swings:
            return 1.0
        other_nm = min(self.highest_running_nm) if level.flank is None else self.highest_running_nm[1 - level.flank]
        return min(other_nm / level.torque_nm, 1.0)


def build_spectrum(running: Running, duty: Duty, wheel: Wheel | None, nominal_rpm: float) -> Spectrum:
    seconds = float(running.seconds.sum())
    turns = running.seconds * np.abs(running.rpm) / 60
    if not (turns * running.torque_nm).any():
        key = "duty.trace" if duty.trace else "duty"
        raise GearError(f"{key}: the gears never turn under load, so there is nothing to rate. Check speed and torque.")
    km_per_hour = None if wheel is None else float(turns.sum()) * wheel.metres_per_turn / 1000 / (seconds / 3600)
    hours_per_year = _hours_per_year(duty, km_per_hour)
    forward_share = _mirrored(float(turns[running.rpm > 0].sum() / turns.sum()), duty.reverse_share)
    shocks = list(_shock_levels(duty, forward_share, km_per_hour, hours_per_year, nominal_rpm))
    shock_share = sum(level.time_share for level in shocks)
    if shock_share > _MOST_TIME_IN_SHOCKS:
        raise GearError(
            f"duty.shocks: they fill {shock_share:.0%} of the running time, which is not rare. "
            "Check their seconds and how often they come."
        )
    levels = list(_running_levels(running, turns, duty.reverse_share, 1 - shock_share))
    ordered = sorted(shocks + levels, key=lambda level: (-level.torque_nm, level.rpm))
    return Spectrum(
        tuple(ordered), _peak(running, nominal_rpm), seconds / 3600, km_per_hour, hours_per_year,
        running.holding_torque_nm,
    )  # fmt: skip


def _hours_per_year(duty: Duty, km_per_hour: float | None) -> float:
    if duty.hours_per_year:
        return duty.hours_per_year
    assert duty.km_per_year and km_per_hour
    if duty.km_per_year / km_per_hour > HOURS_PER_YEAR:
        raise GearError(
            f"duty.km_per_year: at the duty's mean speed of {km_per_hour:.3g} km/h, a year is too short for "
            f"{duty.km_per_year:,.0f} km. Check it, and the speeds."
        )
    return duty.km_per_year / km_per_hour


def _mirrored(share: float, reverse_share: float) -> float:
    """A flank's share of the load, once `reverse_share` of all running is done with the other end leading."""
    return share * (1 - reverse_share) + (1 - share) * reverse_share


def _by_flank(level: DutyLevel, drive_share: float) -> Iterator[DutyLevel]:
    for flank, share in enumerate((drive_share, 1 - drive_share)):
        if share > 0:
            yield replace(level, flank=flank, time_share=level.time_share * share)


def _running_levels(running: Running, turns: Floats, reverse_share: float, running_share: float) -> Iterator[DutyLevel]:
    """A level has its class's mean speed, and its mean torque over the turns. So distance and energy are kept."""
    all_seconds = float(running.seconds.sum()) / running_share
    loaded = turns * running.torque_nm != 0
    if idle_seconds := float(running.seconds[~loaded].sum()):
        yield DutyLevel("idle", None, 0.0, 60 * float(turns[~loaded].sum()) / idle_seconds, idle_seconds / all_seconds)

    turns = turns[loaded]
    torque_nm = running.torque_nm[loaded]
    rpm = running.rpm[loaded]
    brakes = torque_nm * rpm < 0
    classes = 2 * _classes(np.abs(torque_nm), np.abs(rpm), turns) + brakes
    found, members = np.unique(classes, return_inverse=True)
    class_seconds = np.bincount(members, running.seconds[loaded])
    class_turns = np.bincount(members, turns)
    mean_torque_nm = np.bincount(members, turns * np.abs(torque_nm)) / class_turns
    drive_shares = np.bincount(members, turns * (torque_nm > 0)) / class_turns
    for n, code in enumerate(found):
        level = DutyLevel(
            "braking" if code % 2 else "traction",
            None,
            float(mean_torque_nm[n]),
            float(60 * class_turns[n] / class_seconds[n]),
            float(class_seconds[n]) / all_seconds,
        )
        yield from _by_flank(level, _mirrored(float(drive_shares[n]), reverse_share))


def _classes(torque_nm: Floats, rpm: Floats, turns: Floats) -> NDArray[np.int64]:
    """One whole number for each class of torque and speed."""
    if len(torque_nm) <= _MOST_EXACT_LEVELS:
        return np.unique(np.column_stack([torque_nm, rpm]), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(torque_nm)
    reached = np.cumsum(turns[order])
    shares = torque_nm / torque_nm[order][np.searchsorted(reached, _REFERENCE_QUANTILE * reached[-1])]
    fine = len(_COARSE_EDGES) + 1 + np.floor(np.log(shares / _FINE_ABOVE) / log(_FINE_RATIO))
    of_torque = np.where(shares >= _FINE_ABOVE, fine, np.digitize(shares, _COARSE_EDGES))
    of_speed = np.minimum(np.floor(_SPEED_CLASSES * rpm / rpm.max()), _SPEED_CLASSES - 1)
    return (of_torque * _SPEED_CLASSES + of_speed).astype(np.int64)


def _shock_levels(
    duty: Duty, forward_share: float, km_per_hour: float | None, hours_per_year: float, nominal_rpm: float
) -> Iterator[DutyLevel]:
    for shock in duty.shocks:
        if shock.per_year:
            per_hour = shock.per_year / hours_per_year
        else:
            assert shock.per_1000_km and km_per_hour
            per_hour = shock.per_1000_km * km_per_hour / 1000
        actions: tuple[Action, ...] = ("traction", "braking") if shock.action == "both" else (shock.action,)
        time_share = per_hour * shock.seconds / 3600 / len(actions)
        rpm = shock.rpm or nominal_rpm
        for action in actions:
            level = DutyLevel(action, None, shock.torque_nm, rpm, time_share, shock.name, per_hour, len(actions) > 1)
            yield from _by_flank(level, forward_share if action == "traction" else 1 - forward_share)


def _peak(running: Running, nominal_rpm: float) -> DutyLevel:
    """Of equal torques the fastest, as it has the largest dynamic load."""
    torque_nm = np.abs(running.torque_nm)
    at = int(np.where(np.isclose(torque_nm, torque_nm.max()), np.abs(running.rpm), -1).argmax())
    action: Action = "braking" if running.torque_nm[at] * running.rpm[at] < 0 else "traction"
    rpm = max(abs(float(running.rpm[at])), _CREEPING_SHARE * nominal_rpm)
    return DutyLevel(action, None, float(torque_nm[at]), rpm, 0.0)
