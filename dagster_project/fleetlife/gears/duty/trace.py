"""Checks a recorded trace of speed or torque, and turns it into the running of the gearbox's input."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fleetlife.gears.duty.keys import STEEPEST_PERCENT, Duty, TraceFile, Vehicle
from fleetlife.gears.duty.running import KMH_PER_M_S, LoadedVehicle, Running, Wheel, payload_remarks
from fleetlife.gears.gear_file import GearError
from fleetlife.life.numerics.segments import Floats

SpeedField = Literal["speed_kmh", "speed_m_s", "speed_mph", "rpm"]

_M_S_PER_UNIT = {"speed_kmh": 1 / KMH_PER_M_S, "speed_m_s": 1.0, "speed_mph": 0.44704}
_UNIT_WORDS = {"speed_kmh": "km/h", "speed_m_s": "m/s", "speed_mph": "mph", "rpm": "rpm"}
# A logger may drop a sample or two. Beyond that, a start or a stop may be missing.
_GAP_IN_USUAL_STEPS = 3.5
# A tram reaches its speed in about ten seconds, so longer steps flatten the acceleration and the torque with it.
_LONGEST_STEP_FOR_ACCELERATION_S = 3.0
# Track brakes give about 3 m/s², and nothing on rails gives more.
_HARDEST_BRAKING_M_S2 = 4.0
# A reading this far above the nominal one is a logger's code for "no value", or is in another unit.
_LARGEST_PER_NOMINAL = 5.0
# For the noise of a sensor, and for masses and resistances that are only estimates.
_MOTOR_LIMIT_TOLERANCE = 1.15
# Slip and torsional ringing pass the motor's torque for a moment, but not for this long.
_LONGEST_SHOCK_S = 2.0


@dataclass(frozen=True)
class Trace:
    """One entry per row of the sheet. It has a speed or a torque, or both."""

    place: str
    rows: NDArray[np.int64]
    time_s: Floats
    speed: Floats | None = None
    speed_field: SpeedField = "rpm"
    torque_nm: Floats | None = None
    gradient_percent: Floats | None = None
    remarks: tuple[str, ...] = ()

    def error(self, faulty: NDArray[np.bool_], cause: str, cure: str) -> GearError:
        """Names the first faulty row. A flag for each step belongs to the row that ends the step."""
        rows = self.rows[-len(faulty) :][faulty]
        others = f" {len(rows) - 1:,} later rows have this fault too." if len(rows) > 2 else ""
        return GearError(f"duty.trace: {self.place}, row {rows[0]}: {cause}. {cure}.{others}")


def run_trace(trace: Trace, duty: Duty, wheel: Wheel | None, nominal_torque_nm: float, nominal_rpm: float) -> Running:
    assert duty.trace is not None
    _require_even_time(trace, duty.trace)
    rpm = _input_rpm(trace, duty.trace, wheel)
    _require_possible_speeds(trace, rpm, duty, wheel, nominal_rpm)
    if trace.torque_nm is not None:
        _require_possible_torques(trace, trace.torque_nm, duty.trace, nominal_torque_nm)
        if duty.vehicle and wheel:
            _require_torque_within_motors(trace, trace.torque_nm, rpm, duty.vehicle, wheel)
        running = _as_recorded(trace.time_s, trace.torque_nm, rpm)
    elif duty.vehicle and wheel:
        running = _from_speed(trace, wheel.speed_m_s(rpm), duty.trace, duty.vehicle, wheel)
    else:
        raise GearError(
            f"duty.vehicle: {trace.place} has no torque, and to work it out from the speed takes the vehicle. "
            'Add [duty.vehicle], or name the column with columns = { torque_nm = "HEADER" } under [duty.trace].'
        )
    return replace(running, remarks=(*trace.remarks, *running.remarks))


def _require_even_time(trace: Trace, keys: TraceFile) -> None:
    steps_s = np.diff(trace.time_s)
    if (backward := steps_s <= 0).any():
        step_s = steps_s[backward][0]
        cause = f"the time goes back by {-step_s:g} s" if step_s else "the time is that of the row before"
        raise trace.error(backward, cause, "Sort the rows by time, and remove any that repeat")
    # The lower of two middle values, so that a gap among very few rows does not pass for the usual step.
    usual_s = float(np.quantile(steps_s, 0.5, method="lower"))
    if (gaps := steps_s > (keys.longest_step_s or _GAP_IN_USUAL_STEPS * usual_s)).any():
        raise trace.error(
            gaps,
            f"there is a gap of {steps_s[gaps][0]:g} s before it, where the usual step is {usual_s:g} s",
            "Fill the gap, or cut the trace there. If the load was steady meanwhile, raise longest_step_s",
        )
    if trace.torque_nm is None and usual_s > (keys.longest_step_s or _LONGEST_STEP_FOR_ACCELERATION_S):
        raise GearError(
            f"duty.trace: {trace.place} has a speed only every {usual_s:g} s, which hides the accelerations that load "
            "the gears. Record about once a second, or accept it with longest_step_s."
        )


def _input_rpm(trace: Trace, keys: TraceFile, wheel: Wheel | None) -> Floats:
    if trace.speed is None:
        if keys.rpm is None:
            raise GearError(
                f"duty.trace: {trace.place} has no speed, so the load cycles cannot be counted. Name its column, as in "
                'columns = { speed_kmh = "HEADER" } or { rpm = "HEADER" }, or give a steady rpm under [duty.trace].'
            )
        return np.full(len(trace.rows), keys.rpm)
    if keys.rpm is not None:
        raise GearError(f"duty.trace.rpm: {trace.place} has a speed of its own. Remove this key.")
    if trace.speed_field == "rpm":
        return trace.speed
    if wheel is None:
        raise GearError(f"duty.wheel_diameter_mm: {trace.place} has the vehicle's speed, which needs it. Add it.")
    return wheel.rpm(trace.speed * _M_S_PER_UNIT[trace.speed_field])


def _require_possible_speeds(trace: Trace, rpm: Floats, duty: Duty, wheel: Wheel | None, nominal_rpm: float) -> None:
    if trace.speed is None or duty.trace is None:
        return
    unit = _UNIT_WORDS[trace.speed_field]
    fastest_rpm = _LARGEST_PER_NOMINAL * nominal_rpm
    limit = f"over {_LARGEST_PER_NOMINAL:g} times the speed under load"
    if wheel and duty.vehicle and duty.vehicle.max_speed_kmh:
        fastest_rpm = _MOTOR_LIMIT_TOLERANCE * 60 * duty.vehicle.max_speed_kmh / KMH_PER_M_S / wheel.metres_per_turn
        limit = "far above duty.vehicle.max_speed_kmh"
    if (too_fast := np.abs(rpm) > fastest_rpm).any():
        cause = f"a speed of {trace.speed[too_fast][0]:g} {unit} is {limit}"
        raise trace.error(too_fast, cause, "Correct the value, or check the column's unit")

    if duty.trace.largest_speed_change_per_s:
        largest = duty.trace.largest_speed_change_per_s
    elif trace.speed_field != "rpm":
        largest = _HARDEST_BRAKING_M_S2 / _M_S_PER_UNIT[trace.speed_field]
    elif wheel:
        largest = 60 * _HARDEST_BRAKING_M_S2 / wheel.metres_per_turn
    else:
        largest = nominal_rpm
    steps_s = np.diff(trace.time_s)
    # Within less than a second, the last digit of a reading alone can look like a violent acceleration.
    if (jumps := np.abs(np.diff(trace.speed)) > largest * np.maximum(steps_s, 1)).any():
        at = int(jumps.argmax())
        raise trace.error(
            jumps,
            f"the speed jumps from {trace.speed[at]:g} to {trace.speed[at + 1]:g} {unit} in {steps_s[at]:g} s",
            f"Correct the value. If more than {largest:.3g} {unit} a second is real, raise largest_speed_change_per_s",
        )


def _require_possible_torques(trace: Trace, torque_nm: Floats, keys: TraceFile, nominal_torque_nm: float) -> None:
    largest_nm = keys.largest_torque_nm or _LARGEST_PER_NOMINAL * nominal_torque_nm
    if (too_high := np.abs(torque_nm) > largest_nm).any():
        raise trace.error(
            too_high,
            f"a torque of {torque_nm[too_high][0]:g} N m is beyond belief, as the nominal one is "
            f"{nominal_torque_nm:.0f} N m",
            "Correct the value or its unit. If it is real, raise largest_torque_nm",
        )


def _require_torque_within_motors(trace: Trace, torque_nm: Floats, rpm: Floats, vehicle: Vehicle, wheel: Wheel) -> None:
    limit_n = LoadedVehicle(vehicle, 0).traction_limit_n(np.abs(wheel.speed_m_s(rpm)))
    limit_nm = limit_n * wheel.torque_nm_per_n(vehicle.motors)
    beyond = (torque_nm * rpm > 0) & (np.abs(torque_nm) > _MOTOR_LIMIT_TOLERANCE * limit_nm)
    last_within_s = np.maximum.accumulate(np.where(beyond, trace.time_s[0], trace.time_s))
    follows_another = np.append(False, beyond[:-1])
    if (lasting := follows_another & (trace.time_s - last_within_s > _LONGEST_SHOCK_S)).any():
        at = int(lasting.argmax())
        raise trace.error(
            lasting,
            f"the torque stays at {abs(torque_nm[at]):g} N m, where a motor gives {limit_nm[at]:.0f} N m at most",
            "Check that it is one motor's torque, and max_effort_kn and max_power_kw under duty.vehicle",
        )


def _as_recorded(time_s: Floats, torque_nm: Floats, rpm: Floats) -> Running:
    """Each row holds for half of the step on either side, so that no peak is averaged away."""
    halves_s = np.diff(time_s) / 2
    seconds = np.append(halves_s, 0) + np.append(0, halves_s)
    work = seconds * torque_nm * rpm
    remarks = []
    for sense, words in ((1, "positive"), (-1, "negative")):
        if work[sense * rpm > 0].sum() < 0:
            remarks.append(
                f"At {words} speeds the trace brakes more than it pulls. Check the signs: "
                "a torque pulls when it has the sign of the speed."
            )
    return Running(seconds, torque_nm, rpm, remarks=tuple(remarks))


def _from_speed(trace: Trace, velocity_m_s: Floats, keys: TraceFile, vehicle: Vehicle, wheel: Wheel) -> Running:
    """F = m a + R for each step and payload. The acceleration is the mean over `smoothing_s`, or over the step."""
    steps_s = np.diff(trace.time_s)
    middle_s = trace.time_s[:-1] + steps_s / 2
    reach_s = np.maximum(steps_s, keys.smoothing_s) / 2
    before_s = np.maximum(middle_s - reach_s, trace.time_s[0])
    after_s = np.minimum(middle_s + reach_s, trace.time_s[-1])
    change_m_s = np.interp(after_s, trace.time_s, velocity_m_s) - np.interp(before_s, trace.time_s, velocity_m_s)
    mean_m_s = (velocity_m_s[:-1] + velocity_m_s[1:]) / 2
    sense = np.sign(mean_m_s)
    acceleration_m_s2 = sense * change_m_s / (after_s - before_s)
    speed_m_s = np.abs(mean_m_s)
    gradient_percent = _gradients_of_steps(trace)

    all_shares = sum(payload.share for payload in vehicle.payloads)
    parts: list[Running] = []
    for payload in sorted(vehicle.payloads, key=lambda payload: payload.mass_t):
        loaded = LoadedVehicle(vehicle, payload.mass_t)
        force_n = loaded.inertia_kg * acceleration_m_s2 + loaded.resistance_n(speed_m_s, gradient_percent)
        # The lightest payload must be able to follow the trace. A heavier one pulls at the motors' limit.
        if not parts:
            _require_force_within_motors(trace, np.where(speed_m_s > 0, force_n, 0), speed_m_s, loaded)
        torque_nm = sense * loaded.through_gears_n(force_n, speed_m_s) * wheel.torque_nm_per_n(vehicle.motors)
        parts.append(Running(steps_s * payload.share / all_shares, torque_nm, wheel.rpm(mean_m_s)))
    remarks = []
    if trace.gradient_percent is None:
        remarks.append("The trace has no gradient_percent, so the track is taken as level.")
    remarks += payload_remarks(vehicle)
    return replace(Running.joined(parts), remarks=tuple(remarks))


def _gradients_of_steps(trace: Trace) -> Floats | float:
    gradient = trace.gradient_percent
    if gradient is None:
        return 0.0
    if (too_steep := np.abs(gradient) > STEEPEST_PERCENT).any():
        cause = f"a gradient of {gradient[too_steep][0]:g}% cannot be driven"
        raise trace.error(too_steep, cause, "Correct it, and give gradients in percent")
    return (gradient[:-1] + gradient[1:]) / 2


def _require_force_within_motors(trace: Trace, force_n: Floats, speed_m_s: Floats, vehicle: LoadedVehicle) -> None:
    limit_n = vehicle.traction_limit_n(speed_m_s)
    if (beyond := force_n > _MOTOR_LIMIT_TOLERANCE * limit_n).any():
        at = int(beyond.argmax())
        raise trace.error(
            beyond,
            f"to follow the speed, {vehicle.mass_kg / 1000:g} t need {force_n[at] / 1000:.0f} kN at "
            f"{speed_m_s[at] * KMH_PER_M_S:.0f} km/h, and the motors give {limit_n[at] / 1000:.0f}",
            "Check the masses, max_effort_kn and max_power_kw under duty.vehicle. For a noisy speed, raise smoothing_s",
        )
