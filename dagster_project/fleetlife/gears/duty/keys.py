"""The keys under `[duty]` and `[failure]` in a gear file. docs/gear-files.md describes each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetlife.gears.gear_file import Keys, NotNegative, Positive

HOURS_PER_YEAR = 365.25 * 24
STEEPEST_PERCENT = 50
SHARE_TOLERANCE = 0.005

Criterion = Literal["pitting", "bending"]
TraceField = Literal["time", "time_ms", "speed_kmh", "speed_m_s", "speed_mph", "rpm", "torque_nm", "gradient_percent"]


class Payload(Keys):
    share: float = Field(gt=0, le=1)
    mass_t: float = Field(ge=0, le=1000)


class Vehicle(Keys):
    """Forces and powers are the whole vehicle's, at the wheel rims. The bounds catch a value in another unit."""

    empty_mass_t: float = Field(ge=0.1, le=2000)
    payloads: list[Payload] = Field([Payload(share=1, mass_t=0)], min_length=1, max_length=20)
    motors: int = Field(ge=1, le=100)
    max_effort_kn: float = Field(gt=0, le=2000)
    max_power_kw: float = Field(gt=0, le=20_000)
    max_speed_kmh: Positive | None = None
    electric_braking_kn: float | None = Field(None, ge=0, le=2000)
    electric_braking_kw: float | None = Field(None, gt=0, le=20_000)
    electric_braking_above_kmh: NotNegative = 0.0
    rotating_mass_share: float = Field(0.04, ge=0, le=0.5)
    rolling_resistance_n_per_kn: float = Field(2.0, ge=0, le=100)
    air_drag_n_s2_m2: float = Field(4.0, ge=0, le=100)

    @model_validator(mode="after")
    def _payloads_fill_the_runs(self) -> Self:
        total = sum(payload.share for payload in self.payloads)
        if abs(total - 1) > SHARE_TOLERANCE:
            raise ValueError(f"the shares under payloads sum to {total:g}. Make them sum to 1.")
        return self


class Leg(Keys):
    """A run from one stop to the next."""

    length_m: float = Field(ge=10, le=1e6)
    speed_kmh: float = Field(ge=1, le=400)
    gradient_percent: float = Field(0.0, ge=-STEEPEST_PERCENT, le=STEEPEST_PERCENT)
    count: int = Field(1, ge=1, le=10_000)


class Route(Keys):
    legs: list[Leg] = Field(min_length=1, max_length=500)
    acceleration_m_s2: float = Field(ge=0.01, le=10)
    braking_m_s2: float = Field(ge=0.01, le=5)
    dwell_s: float = Field(20.0, ge=0, le=86_400)
    return_trip: Literal["reversed", "turned", "none"] = "reversed"


class TraceFile(Keys):
    file: str = Field(min_length=1)
    sheet: str | None = None
    columns: dict[TraceField, str] = {}
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    rpm: Positive | None = None
    """The steady speed of a trace that records only the torque."""
    smoothing_s: float = Field(1.0, ge=0, le=30)
    longest_step_s: Positive | None = None
    largest_speed_change_per_s: Positive | None = None
    largest_torque_nm: Positive | None = None


class Shock(Keys):
    name: str = Field(min_length=1)
    torque_nm: Positive
    action: Literal["traction", "braking", "both"] = "both"
    seconds: float = Field(gt=0, le=600)
    rpm: Positive | None = None
    per_year: Positive | None = None
    per_1000_km: Positive | None = None

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if (self.per_year is None) == (self.per_1000_km is None):
            raise ValueError("give either per_year or per_1000_km.")
        return self


class Duty(Keys):
    km_per_year: float | None = Field(None, ge=1, le=2e6)
    hours_per_year: float | None = Field(None, ge=1, le=HOURS_PER_YEAR)
    wheel_diameter_mm: float | None = Field(None, ge=100, le=3000)
    ratio: Positive | None = None
    K_A: float | None = Field(None, ge=1, le=10)
    reverse_share: float = Field(0.0, ge=0, le=1)
    weibull_shape: float = Field(3.0, ge=0.5, le=20)
    wanted_b10_years: Positive | None = None
    vehicle: Vehicle | None = None
    route: Route | None = None
    trace: TraceFile | None = None
    shocks: list[Shock] = Field([], max_length=20)
    assumed: list[str] = []
    uncertainty: dict[str, Annotated[float, Field(gt=0, lt=1)]] = {}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.km_per_year is None) == (self.hours_per_year is None):
            raise ValueError("give either km_per_year or hours_per_year, so that lives can be told in years.")
        if self.route and self.trace:
            raise ValueError("it has both a route and a trace. Keep one, and put the other into a second gear file.")
        if self.route and not self.vehicle:
            raise ValueError("a route needs the vehicle that runs it. Add [duty.vehicle].")
        if self.vehicle and not (self.route or self.trace):
            raise ValueError("the vehicle has nothing to run. Add [duty.route] or [duty.trace].")
        counts_km = self.km_per_year or self.vehicle or any(shock.per_1000_km for shock in self.shocks)
        if counts_km and self.wheel_diameter_mm is None:
            raise ValueError("without wheel_diameter_mm, turns cannot be told in km. Add it.")
        names = [shock.name for shock in self.shocks]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two shocks are named "{repeated[0]}". Rename one.')
        return self


class Failure(Keys):
    """What breaks in service, as the user has seen it."""

    gear: str
    criterion: Criterion
    mode: str | None = None
    units: int | None = Field(None, ge=1)
    log_hours_per_year: float | None = Field(None, ge=1, le=HOURS_PER_YEAR)
