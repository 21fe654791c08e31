"""A simulated tram fleet with known true lives, to show that the warehouse recovers them.

The wheel and the traction motor have the Weibull laws that R. Krzyžanek gives for the T3 tram in "RCM method
utilization for tramcar maintenance". Every other figure here is assumed.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from fleetlife import bundled
from fleetlife.examples import motors_and_wheels

START, END = datetime(2019, 1, 1), datetime(2026, 1, 1)


@dataclass(frozen=True)
class Part:
    name: str
    shape: float
    scale_km: float
    repair_hours: float
    cost: float
    positions: tuple[str | None, ...] = (None,)
    modes: tuple[str, ...] = ()
    """Drawn at random, so each has the part's shape."""


PARTS = (
    Part("wheel", 2.07, 133_726, 6, 2400, ("bogie 1", "bogie 2"), modes=("flange wear", "flange wear", "flat")),
    Part("traction motor", 1.0747, 158_953, 14, 5200, ("bogie 1", "bogie 2")),
    Part("brake disc", 3.4, 210_000, 4, 1500),
    Part("door drive", 0.8, 120_000, 2, 450),
    Part("pantograph", 2.8, 520_000, 5, 3100),
)


# The simulated workshop does its tasks somewhat before their limits.
_RENEWED_AT_SHARE = 0.94
_CHECKED_AT_SHARE = 0.85
_VISITS = ["VS", "VL", "GV"]
# These trams have missed the last turn of a visit.
_MISSED = {"207": "VL", "222": "VS", "231": "VS"}


def t3_programme() -> pl.DataFrame:
    return pl.read_csv((bundled.DATA / "examples" / "t3-programme.csv").read_bytes())


def simulate_tramway(seed: int = 1, trams: int = 40) -> dict[str, pl.DataFrame]:
    """One sheet of each kind but the life table, from START to END.

    Some trams are older than the log. Their parts are the original ones, as the warehouse assumes, so their first
    lives are drawn given survival to the log's start.
    """
    random = np.random.default_rng(seed)
    fleet = []
    readings = []
    jobs = []
    last_done = []
    programme = t3_programme()
    renewals = programme.filter(pl.col("preventive_cost").is_not_null())
    km_per_day = {}
    for number in range(trams):
        commissioned = START + timedelta(days=int(random.integers(-450, 700)))
        retired = END - timedelta(days=int(random.integers(100, 700))) if number % 20 == 19 else None
        tram = _Tram(str(201 + number), commissioned, retired or END, round(random.uniform(120, 190)))
        km_per_day[tram.asset_id] = tram.km_per_day
        fleet.append(
            {
                "asset_id": tram.asset_id,
                "commissioned_at": commissioned.date(),
                "retired_at": retired and retired.date(),
            }
            | {"model": "T3" if number % 3 else "T3R", "site": "North" if number % 2 else "South"}
        )
        quarters = pl.datetime_range(START, END, "3mo", eager=True)
        readings += [
            {"asset_id": tram.asset_id, "read_at": moment.date(), "odometer_km": round(tram.km_at(moment))}
            for moment in quarters
            if commissioned <= moment <= tram.last_moment
        ]
        for part in PARTS:
            task = renewals.row(by_predicate=pl.col("component") == part.name, named=True)
            jobs += [job for position in part.positions for job in _jobs(tram, part, task, position, random)]
        if not retired:
            jobs += _last_visits(tram, programme)
            last_done.append(_last_legal_check(tram, programme))
    log = pl.DataFrame(jobs, infer_schema_length=None).sort("failed_at", "asset_id", maintain_order=True)
    register = pl.DataFrame(fleet, infer_schema_length=None)
    return {
        "fleet": register,
        "readings": pl.DataFrame(readings),
        "interventions": log.with_columns(work_order=pl.format("WO-{}", pl.int_range(pl.len()) + 10_001)),
        "programme": programme,
        "last_done": pl.DataFrame(last_done),
        "installations": motors_and_wheels.installations(register, log, random),
        "wear": motors_and_wheels.flanges(register, km_per_day, log, END, random),
    }


@dataclass(frozen=True)
class _Tram:
    asset_id: str
    commissioned: datetime
    last_moment: datetime
    km_per_day: float

    def km_at(self, moment: datetime) -> float:
        return (moment - self.commissioned) / timedelta(days=1) * self.km_per_day

    def moment_at(self, km: float) -> datetime:
        return self.commissioned + timedelta(minutes=round(km / self.km_per_day * 1440))


def _last_visits(tram: _Tram, programme: pl.DataFrame) -> list[dict[str, Any]]:
    """Only the latest of each visit is logged, which is all that the plan needs. A larger one does the smaller ones."""
    visits = programme.filter(pl.col("code").is_in(_VISITS)).sort("interval_km", descending=True)
    jobs: list[dict[str, Any]] = []
    larger_km = 0.0
    for visit in visits.to_dicts():
        every_km = _CHECKED_AT_SHARE * visit["interval_km"]
        turns = (tram.km_at(END - timedelta(days=1)) - larger_km) // every_km - (
            _MISSED.get(tram.asset_id) == visit["code"]
        )
        if turns > 0:
            larger_km += turns * every_km
            done = tram.moment_at(larger_km)
            jobs.append(
                {"failed_at": done, "asset_id": tram.asset_id, "component": "tram", "kind": "inspection"}
                | {"returned_at": done + timedelta(hours=visit["task_hours"]), "odometer_km": round(larger_km)}
                | {"description": visit["description"], "task_code": visit["code"]}
            )
    return jobs


def _last_legal_check(tram: _Tram, programme: pl.DataFrame) -> dict[str, Any]:
    check = programme.row(by_predicate=pl.col("legal") == "yes", named=True)
    every = timedelta(days=round(_CHECKED_AT_SHARE * check["interval_days"]))
    done = tram.commissioned + every * ((END - timedelta(days=1) - tram.commissioned) // every)
    return {"asset_id": tram.asset_id, "code": check["code"], "last_done_on": done.date()}


def _jobs(
    tram: _Tram, part: Part, task: dict[str, Any], position: str | None, random: np.random.Generator
) -> list[dict[str, Any]]:
    jobs: list[dict[str, Any]] = []
    renewed_at_km = _RENEWED_AT_SHARE * task["interval_km"]
    installed_km = 0.0
    age_km = max(tram.km_at(START), 0)
    while True:
        life_km = part.scale_km * ((age_km / part.scale_km) ** part.shape + random.exponential()) ** (1 / part.shape)
        failed = life_km < renewed_at_km
        installed_km = installed_km + min(life_km, renewed_at_km)
        age_km = 0
        if installed_km >= tram.km_at(tram.last_moment):
            return jobs
        stopped = tram.moment_at(installed_km)
        repair_hours = round(part.repair_hours * random.lognormal(-0.08, 0.4) * (1 if failed else 0.6), 1)
        started = stopped + timedelta(minutes=round(random.exponential(1200)) if failed else 0)
        returned = started + timedelta(minutes=round(60 * repair_hours + random.exponential(240)))
        jobs.append(
            {"failed_at": stopped, "asset_id": tram.asset_id, "component": part.name, "position": position}
            | {"failure_mode": str(random.choice(part.modes)) if failed and part.modes else None}
            | {"kind": "corrective" if failed else "preventive", "repair_started_at": started, "returned_at": returned}
            | {"repair_hours": repair_hours, "odometer_km": round(installed_km)}
            | {
                "cost": round(part.cost * random.lognormal(0, 0.15) * (1 if failed else 0.3)),
                "description": task["description"],
            }
        )
