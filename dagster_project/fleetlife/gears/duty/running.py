"""What a gearbox's input does over time, and the forces of the vehicle that it drives."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi

import numpy as np

from fleetlife.gears.duty.keys import Vehicle
from fleetlife.life.numerics.segments import Floats

KMH_PER_M_S = 3.6
_GRAVITY_M_S2 = 9.80665
_CREEPING_M_S = 1e-6  # Stands in for 0 where a power is divided by the speed.


@dataclass(frozen=True)
class Running:
    """Stretches of steady torque and speed, in any order. Both are signed in one sense of rotation.

    So the torque's sign tells which flank is loaded, and the motor brakes where the two signs differ.
    """

    seconds: Floats
    torque_nm: Floats
    rpm: Floats
    holding_torque_nm: float = 0.0
    """What the steepest climb takes with no acceleration; 0 where that is unknown."""
    remarks: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Sequence["Running"]) -> "Running":
        return cls(
            np.concatenate([part.seconds for part in parts]),
            np.concatenate([part.torque_nm for part in parts]),
            np.concatenate([part.rpm for part in parts]),
            max(part.holding_torque_nm for part in parts),
        )


@dataclass(frozen=True)
class Wheel:
    diameter_mm: float
    ratio: float
    """Turns of the gearbox's input for one turn of the wheel."""

    @property
    def metres_per_turn(self) -> float:
        """The distance run in one turn of the input."""
        return pi * self.diameter_mm / 1000 / self.ratio

    def rpm(self, speed_m_s: Floats) -> Floats:
        return 60 * speed_m_s / self.metres_per_turn

    def speed_m_s(self, rpm: Floats) -> Floats:
        return rpm * self.metres_per_turn / 60

    def torque_nm_per_n(self, motors: int) -> float:
        """T / F = r / (i motors): the motors share the effort equally, and the gears have no losses."""
        return self.metres_per_turn / (2 * pi * motors)


@dataclass(frozen=True)
class LoadedVehicle:
    """Speeds are not negative here. A positive force pulls, and a positive gradient climbs."""

    keys: Vehicle
    payload_t: float

    @property
    def mass_kg(self) -> float:
        return 1000 * (self.keys.empty_mass_t + self.payload_t)

    @property
    def inertia_kg(self) -> float:
        return self.mass_kg + 1000 * self.keys.empty_mass_t * self.keys.rotating_mass_share

    def resistance_n(self, speed_m_s: Floats, gradient_percent: Floats | float) -> Floats:
        """R = m g (sin(theta) + c cos(theta)) + k v^2, with tan(theta) the gradient."""
        slope = np.arctan(gradient_percent / 100)
        rolling = self.keys.rolling_resistance_n_per_kn / 1000
        weight_n = self.mass_kg * _GRAVITY_M_S2
        return weight_n * (np.sin(slope) + rolling * np.cos(slope)) + self.keys.air_drag_n_s2_m2 * speed_m_s**2

    def traction_limit_n(self, speed_m_s: Floats) -> Floats:
        """F = min(F_max, P_max / v)"""
        return _effort_limit_n(self.keys.max_effort_kn, self.keys.max_power_kw, speed_m_s)

    def through_gears_n(self, force_n: Floats, speed_m_s: Floats) -> Floats:
        """The part of a wanted force that the motors give. Friction brakes do the rest, and do not load the gears."""
        keys = self.keys
        braking_kn = keys.max_effort_kn if keys.electric_braking_kn is None else keys.electric_braking_kn
        braking_n = _effort_limit_n(braking_kn, keys.electric_braking_kw or keys.max_power_kw, speed_m_s)
        braking_n = np.where(speed_m_s * KMH_PER_M_S >= keys.electric_braking_above_kmh, braking_n, 0)
        return np.clip(force_n, -braking_n, self.traction_limit_n(speed_m_s))


def payload_remarks(vehicle: Vehicle) -> tuple[str, ...]:
    if "payloads" in vehicle.model_fields_set:
        return ()
    return ("The vehicle has no payloads, so it always runs empty.",)


def _effort_limit_n(effort_kn: float, power_kw: float, speed_m_s: Floats) -> Floats:
    return 1000 * np.minimum(effort_kn, power_kw / np.maximum(speed_m_s, _CREEPING_M_S))
