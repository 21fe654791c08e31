"""Drives a vehicle along its route: from each stop it accelerates, holds its speed and brakes to the next."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.gears.duty.keys import Leg, Route, Vehicle
from fleetlife.gears.duty.running import KMH_PER_M_S, LoadedVehicle, Running, Wheel, payload_remarks
from fleetlife.gears.gear_file import GearError
from fleetlife.life.numerics.segments import Floats

# Steps from rest to the top speed. Each moves a power-limited torque by far less than the width of a level.
_SPEED_STEPS = 200
_STEP_EDGES = np.linspace(0, 1, _SPEED_STEPS + 1)
_STEP_MIDDLES = (_STEP_EDGES[:-1] + _STEP_EDGES[1:]) / 2
# A maker's acceleration is rounded, and may rest on other resistances than ours.
_ACCELERATION_TOLERANCE = 1.05
_AT_REST = np.zeros(1)


@dataclass(frozen=True)
class _Run:
    """One leg, in one direction, with one payload."""

    vehicle: LoadedVehicle
    route: Route
    leg: Leg
    gradient_percent: float

    def resistance_n(self, speed_m_s: Floats) -> Floats:
        return self.vehicle.resistance_n(speed_m_s, self.gradient_percent)

    def accelerating(self, top_m_s: float) -> tuple[Floats, Floats, Floats]:
        """Seconds, force and speed of each step. dt = m dv / (F - R), where F is as wanted or at the motors' limit."""
        speed_m_s = top_m_s * _STEP_MIDDLES
        resistance_n = self.resistance_n(speed_m_s)
        wanted_n = self.vehicle.inertia_kg * self.route.acceleration_m_s2 + resistance_n
        force_n = np.minimum(wanted_n, self.vehicle.traction_limit_n(speed_m_s))
        seconds = self.vehicle.inertia_kg * (top_m_s / _SPEED_STEPS) / (force_n - resistance_n)
        return seconds, force_n, speed_m_s

    def start(self) -> tuple[float, tuple[Floats, Floats, Floats]]:
        """The top speed, and the steps up to it. On a short leg, braking begins where s_start(v) + v^2 / (2 b) = L."""
        allowed_m_s = self.leg.speed_kmh / KMH_PER_M_S
        steps = self.accelerating(allowed_m_s)
        seconds, _, speed_m_s = steps
        squares = (allowed_m_s * _STEP_EDGES) ** 2
        needed_m = np.append(0, np.cumsum(seconds * speed_m_s)) + squares / (2 * self.route.braking_m_s2)
        if needed_m[-1] <= self.leg.length_m:
            return allowed_m_s, steps
        top_m_s = float(np.sqrt(np.interp(self.leg.length_m, needed_m, squares)))
        return top_m_s, self.accelerating(top_m_s)

    def stretches(self) -> tuple[Floats, Floats, Floats]:
        """Seconds, force through the gears and speed: accelerating, at speed, braking and at the stop."""
        top_m_s, (start_s, start_n, ramp_m_s) = self.start()
        stop_s = np.full(_SPEED_STEPS, top_m_s / _SPEED_STEPS / self.route.braking_m_s2)
        stop_n = self.resistance_n(ramp_m_s) - self.vehicle.inertia_kg * self.route.braking_m_s2
        cruise_m = max(self.leg.length_m - float((start_s + stop_s) @ ramp_m_s), 0)
        cruise_m_s = np.array([top_m_s])
        seconds = np.concatenate([start_s, [cruise_m / top_m_s], stop_s, [self.route.dwell_s]])
        force_n = np.concatenate([start_n, self.resistance_n(cruise_m_s), stop_n, _AT_REST])
        speed_m_s = np.concatenate([ramp_m_s, cruise_m_s, ramp_m_s, _AT_REST])
        return seconds, self.vehicle.through_gears_n(force_n, speed_m_s), speed_m_s


def run_route(route: Route, vehicle: Vehicle, wheel: Wheel) -> Running:
    """One pass of the route, with its return trip, averaged over the payloads."""
    _require_acceleration(route, vehicle)
    nm_per_n = wheel.torque_nm_per_n(vehicle.motors)
    all_shares = sum(payload.share for payload in vehicle.payloads)
    parts = []
    for number, leg in enumerate(route.legs, 1):
        for gradient_percent, sense in _directions(route, leg):
            for payload in vehicle.payloads:
                run = _Run(LoadedVehicle(vehicle, payload.mass_t), route, leg, gradient_percent)
                _require_drivable(run, f"duty.route.legs[{number}]")
                seconds, force_n, speed_m_s = run.stretches()
                holding_n = float(run.resistance_n(np.array([leg.speed_kmh / KMH_PER_M_S]))[0])
                parts.append(
                    Running(
                        seconds * leg.count * payload.share / all_shares,
                        sense * force_n * nm_per_n,
                        sense * wheel.rpm(speed_m_s),
                        holding_n * nm_per_n,
                    )
                )
    return replace(Running.joined(parts), remarks=payload_remarks(vehicle))


def _directions(route: Route, leg: Leg) -> list[tuple[float, int]]:
    """The gradient and the gears' sense of rotation, on the way out and on the way back."""
    out = (leg.gradient_percent, 1)
    if route.return_trip == "none":
        return [out]
    return [out, (-leg.gradient_percent, -1 if route.return_trip == "reversed" else 1)]


def _require_acceleration(route: Route, vehicle: Vehicle) -> None:
    """A full vehicle on a climb just starts more slowly. But the lightest must manage it on the level."""
    lightest = LoadedVehicle(vehicle, min(payload.mass_t for payload in vehicle.payloads))
    spare_n = float((lightest.traction_limit_n(_AT_REST) - lightest.resistance_n(_AT_REST, 0))[0])
    most_m_s2 = max(spare_n, 0) / lightest.inertia_kg
    if route.acceleration_m_s2 > _ACCELERATION_TOLERANCE * most_m_s2:
        raise GearError(
            f"duty.route.acceleration_m_s2: {vehicle.max_effort_kn:g} kN give {lightest.mass_kg / 1000:g} t at most "
            f"{most_m_s2:.2f} m/s² on the level, not {route.acceleration_m_s2:g}. "
            "Lower it, or check max_effort_kn and the masses under duty.vehicle."
        )


def _require_drivable(run: _Run, key: str) -> None:
    keys = run.vehicle.keys
    if keys.max_speed_kmh and run.leg.speed_kmh > keys.max_speed_kmh:
        raise GearError(
            f"{key}.speed_kmh: {run.leg.speed_kmh:g} km/h is above the vehicle's max_speed_kmh of "
            f"{keys.max_speed_kmh:g}. Lower it."
        )
    speeds_m_s = run.leg.speed_kmh / KMH_PER_M_S * _STEP_EDGES
    holds = run.vehicle.traction_limit_n(speeds_m_s) > run.resistance_n(speeds_m_s)
    if holds.all():
        return
    load = f"{run.vehicle.mass_kg / 1000:g} t on a gradient of {run.gradient_percent + 0:g}%"
    if run.gradient_percent != run.leg.gradient_percent:
        load += ", on the return trip"
    if not holds[0]:
        raise GearError(
            f"{key}.gradient_percent: the motors cannot start {load}: that takes "
            f"{run.resistance_n(_AT_REST)[0] / 1000:.0f} kN, and they give {keys.max_effort_kn:g}. "
            "Check the gradient and duty.vehicle.max_effort_kn."
        )
    raise GearError(
        f"{key}.speed_kmh: the motors reach only {int(speeds_m_s[holds].max() * KMH_PER_M_S)} km/h with {load}, not "
        f"{run.leg.speed_kmh:g}. Lower the speed, or check duty.vehicle.max_power_kw."
    )
