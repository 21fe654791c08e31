"""Simulated depots, each with one trait of real logs. This shares no code with fleetlife, and imports none of it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

START = date(2017, 1, 1)


@dataclass(frozen=True)
class World:
    """Sixty trams at about 200 km a day, with one kind of part."""

    shape: float = 3
    scale_km: float = 80_000
    years: int = 5
    trams: int = 60
    older_years: float = 0
    positions: int = 1
    logs_position: bool = True
    renewed_at_km: float = np.inf
    retiring_share: float = 0
    arriving_share: float = 0
    has_register: bool = True
    meter: str | None = "odometer_km"
    carrying_share: float = 1
    serviced_every_days: int | None = None
    inspected_every_days: int | None = None
    laid_up_share: float = 0
    age_kept: float = 0
    """Kijima's q, of type II."""
    rate_variance: float = 0

    @property
    def b10_km(self) -> float:
        return self.scale_km * (-np.log(0.9)) ** (1 / self.shape)

    @property
    def end(self) -> date:
        return START + timedelta(365 * self.years)


KM_PER_DAY = 200


def simulate(world: World, seed: int) -> list[pl.DataFrame]:
    """The log, and the register and the monthly readings if the world has them."""
    random = np.random.default_rng(seed)
    days = 365 * world.years
    jobs, fleet, readings = [], [], []
    for number in range(world.trams):
        name = f"T{number + 1:03}"
        born = -int(365 * world.older_years * random.uniform(1, 1.25))
        if random.random() < world.arriving_share:
            born = int(random.uniform(0.1, 0.7) * days)
        gone = int(random.uniform(max(born, 0) + 0.2 * days, days)) if random.random() < world.retiring_share else days
        # Where the lives are judged in hours, every tram runs alike.
        speed = KM_PER_DAY * (
            random.uniform(0.8, 1.2) if world.meter == "odometer_km" and not world.laid_up_share else 1
        )
        calendar = np.arange(born, gone + 1)
        running = np.ones(len(calendar) - 1)
        if random.random() < world.laid_up_share:
            stop = int(random.uniform(0.1, 0.6) * days) - born
            running[stop : stop + 365] = 0
        km = np.append(0, np.cumsum(running * speed))
        fleet.append({"asset_id": name, "commissioned_at": START + timedelta(born)})
        readings += [
            {"asset_id": name, "read_at": START + timedelta(int(day)), "value": round(km[day - born])}
            for day in range(max(born, 0), gone, 30)
        ]
        carries = number < world.carrying_share * world.trams
        rows = _planned_visits(world, born, gone, random)
        factor = random.gamma(1 / world.rate_variance, world.rate_variance) if world.rate_variance else 1
        looks = np.array([row["day"] for row in rows if row["kind"] == "inspection"])
        for position in range(world.positions if carries else 0):
            place = f"P{position + 1}" if world.positions > 1 and world.logs_position else None
            rows += [row | {"position": place} for row in _renewals(world, calendar, km, looks, factor, random)]
        jobs += [
            {"asset_id": name, "failed_at": START + timedelta(row.pop("day")), "component": "gearbox"} | row
            for row in rows
            if row["day"] >= 0
        ]
    sheets = [pl.DataFrame(jobs, infer_schema_length=None).sort("failed_at")]
    if world.has_register:
        sheets.append(pl.DataFrame(fleet))
    if world.meter == "meter_hours":
        sheets.append(
            pl.DataFrame(readings).select("asset_id", "read_at", meter_hours=pl.col("value") / KM_PER_METER_HOUR)
        )
    elif world.meter:
        sheets.append(pl.DataFrame(readings).rename({"value": world.meter}))
    return sheets


KM_PER_METER_HOUR = 20


def _planned_visits(world: World, born: int, gone: int, random: np.random.Generator) -> list[dict]:
    kinds = (
        (world.serviced_every_days, {"kind": "preventive", "description": "oil change and greasing"}),
        (world.inspected_every_days, {"kind": "inspection"}),
    )
    return [
        {"day": day} | row
        for period, row in kinds
        if period
        for day in range(born + int(random.integers(1, period)), gone, period)
    ]


def _renewals(
    world: World, calendar: np.ndarray, km: np.ndarray, looks: np.ndarray, factor: float, random: np.random.Generator
) -> list[dict]:
    rows = []
    at_km = age_km = 0.0
    while True:
        hazard = (age_km / world.scale_km) ** world.shape + random.exponential() / max(factor, 1e-9)
        life_km = world.scale_km * hazard ** (1 / world.shape)
        failed = life_km < world.renewed_at_km
        at_km += min(life_km, world.renewed_at_km) - age_km
        age_km = world.age_kept * life_km if failed else 0
        if at_km >= km[-1]:
            return rows
        day = int(calendar[np.searchsorted(km, at_km, "right") - 1])
        if len(looks):
            if not (looks > day).any():
                return rows
            day = int(looks[looks > day][0])
            at_km = km[day - calendar[0]]
        rows.append({"day": day, "kind": "corrective" if failed else "preventive"})
