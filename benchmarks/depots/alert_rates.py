"""False alerts in a steady SIMULATED depot that is looked at every night, and how soon a tripled rate is named.

python -m benchmarks.depots.alert_rates
"""

from datetime import date

import numpy as np

from fleetlife.life.rates import changes
from fleetlife.life.rates.level import LevelModel
from fleetlife.life.rates.record import Record

FIRST_DAY, HISTORY_DAYS, VEHICLES = date(2020, 1, 1), 1095, 60
FAILURES_A_MONTH = (10, 10, 5, 5, 2, 2, 1, 1)


def is_named(seen):
    run = changes.component_run(LevelModel(Record(FIRST_DAY, seen, np.ones(len(seen)))), 0.9)
    return bool(run and run["p_value"] < changes.alert_level(len(FAILURES_A_MONTH)))


def false_alerts_in_a_year(seed):
    """The components and vehicles that are named on any night."""
    random, days = np.random.default_rng(seed), HISTORY_DAYS + 365
    counts = [random.poisson(rate / 30, days).astype(float) for rate in FAILURES_A_MONTH]
    day = np.repeat(np.arange(days), np.sum(counts, axis=0).astype(int))
    vehicle, day = np.unique([random.integers(VEHICLES, size=len(day)), day], axis=1)
    named = set()
    for night in range(HISTORY_DAYS, days):
        named |= {("component", n) for n, seen in enumerate(counts) if is_named(seen[:night])}
        runs = changes.vehicle_runs(vehicle[day < night], day[day < night] + 0.5, np.zeros(VEHICLES), night)
        named |= {("vehicle", run["vehicle"]) for run in runs}
    return len(named)


def days_until_named(seed):
    rates = np.repeat([10 / 30, 30 / 30], [HISTORY_DAYS, 90])
    seen = np.random.default_rng(seed).poisson(rates).astype(float)
    return next((days for days in range(1, 91) if is_named(seen[: HISTORY_DAYS + days])), np.inf)


if __name__ == "__main__":
    print(f"False alerts a year, over 20 years: {np.mean([false_alerts_in_a_year(seed) for seed in range(20)]):.2f}")
    waits = np.array([days_until_named(seed) for seed in range(200)])
    print(f"A tripled rate is named after a median {np.median(waits):.0f} days; within 31: {np.mean(waits <= 31):.1%}")
