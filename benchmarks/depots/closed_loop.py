"""How often a workshop that obeys the plan passes a safety km limit, and how much of each interval it loses.

python -m benchmarks.depots.closed_loop [SEEDS]

A simulated fleet is planned anew every week or fortnight for a year. Its odometers are read once a month, and not at
the jobs. The workshop does each task on its planned day, and logs it by its code.
"""

import sys
import tempfile
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.depot import Depot
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.warehouse.catalogue import plans
from fleetlife.warehouse.storage import write_published

FIRST_DAY = date(2023, 1, 2)
HISTORY_DAYS = 364
FIRM_DAYS = 14
TASKS = pl.DataFrame(
    [
        {"code": "VL", "description": "Limited visit", "interval_km": 60_000, "task_hours": 12, "includes": "VS"},
        {"code": "VS", "description": "Safety visit", "interval_km": 15_000, "task_hours": 4},
        {"code": "BT", "description": "Brake test", "interval_km": 10_000, "task_hours": 2, "component": "brake"},
    ]
).with_columns(task=pl.lit("inspection"), affects_safety=pl.lit("yes"))
_LIMITS_KM = dict(TASKS.select("code", "interval_km").rows())
_RESTARTS = {"VS": ["VS"], "VL": ["VL", "VS"], "BT": ["BT"]}
_DAILY_SCATTER = 0.25
_DUTY_SCATTER = 0.2
_RISE = 1.2
_LAYUPS_A_YEAR = 0.5
_LAYUP_DAYS = (14, 90)

Booking = tuple[int, str, date]


@dataclass(frozen=True)
class World:
    is_uneven: bool
    """Duties are redrawn monthly, all use rises by a fifth on some day, and trams are laid up."""
    planned_every_days: int
    codes: tuple[str, ...] = ("VL", "VS")
    trams: int = 200
    days: int = 364


@dataclass
class Outcome:
    limits: int = 0
    passed: int = 0
    shares_lost: list[float] = field(default_factory=list)
    """Of its km limit, for each task that was booked in its own right."""
    firm: int = 0
    moved: int = 0


def odometers(random: np.random.Generator, world: World) -> np.ndarray:
    """Each tram's km at the start of each day."""
    trams, days = world.trams, HISTORY_DAYS + world.days + 1
    daily = random.uniform(150, 250, (trams, 1)) * random.normal(1, _DAILY_SCATTER, (trams, days)).clip(0)
    if world.is_uneven:
        duties = random.normal(1, _DUTY_SCATTER, (trams, days // 30 + 2)).clip(0.3)
        daily *= duties[:, (np.arange(days) + random.integers(30)) // 30]
        daily[:, random.integers(HISTORY_DAYS + 30, days - 30) :] *= _RISE
        for tram in range(trams):
            for start in random.integers(0, days, random.poisson(_LAYUPS_A_YEAR * days / 365)):
                daily[tram, start : start + random.integers(*_LAYUP_DAYS)] = 0
    return 200_000 + np.cumsum(daily, axis=1) - daily


class Workshop:
    """It knows the true km, which the plan sees only once a month."""

    def __init__(self, random: np.random.Generator, world: World, outcome: Outcome) -> None:
        self.km = odometers(random, world)
        self.jobs: list[Booking] = []
        self._outcome = outcome
        self._last_done: dict[tuple[int, str], int] = {}
        for tram, km in enumerate(self.km):
            for code in world.codes:
                done_km = km[HISTORY_DAYS] - random.uniform(0.02, 0.6) * _LIMITS_KM[code]
                self._log(tram, code, min(int(np.searchsorted(km, done_km)), HISTORY_DAYS - 1))

    def _log(self, tram: int, code: str, day: int) -> None:
        self.jobs.append((tram, code, _date(day)))
        self._last_done |= {(tram, each): max(day, self._last_done.get((tram, each), 0)) for each in _RESTARTS[code]}

    def _share_used(self, tram: int, code: str, day: int) -> float:
        return (self.km[tram, day] - self.km[tram, self._last_done[tram, code]]) / _LIMITS_KM[code]

    def do(self, tram: int, code: str, planned_on: date) -> None:
        day = (planned_on - FIRST_DAY).days
        self._outcome.shares_lost.append(max(1 - self._share_used(tram, code, day), 0))
        self._outcome.limits += len(_RESTARTS[code])
        self._outcome.passed += sum(self._share_used(tram, each, day) > 1 for each in _RESTARTS[code])
        self._log(tram, code, day)

    def close(self) -> None:
        """A limit that is still past at the end counts too."""
        left_past = sum(self._share_used(tram, code, -1) > 1 for tram, code in self._last_done)
        self._outcome.passed += left_past
        self._outcome.limits += left_past

    def readings(self, until: int) -> pl.DataFrame:
        days = [day for day in range(until + 1) if _date(day).day == 1]
        rows = [(tram, _date(day), round(km[day])) for tram, km in enumerate(self.km) for day in days]
        return pl.DataFrame(rows, schema=["asset_id", "read_at", "odometer_km"], orient="row")


def run(seed: int, world: World, outcome: Outcome) -> None:
    workshop = Workshop(np.random.default_rng(seed), world, outcome)
    firm: set[Booking] = set()
    with tempfile.TemporaryDirectory() as folder:
        for today in range(HISTORY_DAYS, HISTORY_DAYS + world.days, world.planned_every_days):
            booked = _plan(Path(folder), today, world, workshop)
            still_ahead = {booking for booking in firm if booking[2] >= _date(today)}
            outcome.firm += len(still_ahead)
            outcome.moved += len(still_ahead - set(booked))
            firm = {booking for booking in booked if booking[2] < _date(today + FIRM_DAYS)}
            for booking in booked:
                if booking[2] < _date(today + world.planned_every_days):
                    workshop.do(*booking)
    workshop.close()


def _date(day: int) -> date:
    return FIRST_DAY + timedelta(day)


def _plan(root: Path, today: int, world: World, workshop: Workshop) -> list[Booking]:
    log = pl.DataFrame(workshop.jobs, schema=["asset_id", "task_code", "failed_at"], orient="row")
    sheets = {
        "fleet": pl.DataFrame({"asset_id": range(world.trams), "commissioned_at": date(2020, 1, 1)}),
        "programme": TASKS.filter(pl.col("code").is_in(world.codes)),
        "readings": workshop.readings(today),
        "log": log.with_columns(kind=pl.lit("inspection")),
    }
    (root / "inbox").mkdir(exist_ok=True)
    for name, rows in sheets.items():
        named = rows.with_columns(asset_id=pl.format("T{}", "asset_id")) if "asset_id" in rows else rows
        named.write_csv(root / "inbox" / f"{name}.csv")
    period = f"[observation]\nstart = {FIRST_DAY}\nend = {_date(today - 1)}\n"
    (root / "fleetlife.toml").write_text(
        f"{period}[planning]\nhorizon_months = 3\n[workshop]\nbays = {world.trams // 10}\n"
    )
    tables = Tables(Depot(root, _date(today)))
    write_published(Depot(root), plans.FIRM_PLAN, tables["firm_plan"])
    booked = tables["maintenance_schedule"].drop_nulls("planned_on").filter(pl.col("done_within").is_null())
    rows = booked.sort("planned_on").select("asset_id", "code", "planned_on").rows()
    return [(int(asset_id[1:]), code, planned_on) for asset_id, code, planned_on in rows]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    worlds = [World(is_uneven, days) for is_uneven in (False, True) for days in (7, 14)]
    worlds += [World(False, 7, trams=40), World(True, 14, trams=40)]
    worlds += [World(is_uneven, 14, ("VL", "VS", "BT")) for is_uneven in (False, True)]
    print("| Tasks | Trams | Use | Planned every | Limits | Passed | Interval lost | Firm bookings moved |")
    print("|---" * 8 + "|")
    for world in worlds:
        total = Outcome()
        for seed in range(seeds):
            run(seed, world, total)
        cells = [", ".join(world.codes), str(world.trams), "uneven" if world.is_uneven else "steady"]
        cells.append(f"{world.planned_every_days} days")
        cells += [f"{total.limits:,}", f"{total.passed / total.limits:.1%}", f"{np.mean(total.shares_lost):.1%}"]
        cells.append(f"{total.moved / total.firm:.1%} of {total.firm:,}" if total.firm else "")
        print(f"| {' | '.join(cells)} |", flush=True)
