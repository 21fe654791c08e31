"""How often a part with a sound programme and 6 to 8 failures gets a proposal that would raise its true cost.

python -m benchmarks.depots.proposal_errors
"""

from datetime import date

import numpy as np
import polars as pl
from scipy import integrate, optimize

import fleetlife

SCALE_KM = 100_000
PLANNED_COST = 1000


def true_cost(interval_km, shape, failure_cost):
    """Per km, under age replacement."""
    interval_km = interval_km or 20 * SCALE_KM

    def reliability(km):
        return np.exp(-((km / SCALE_KM) ** shape))

    surviving = reliability(interval_km)
    return (PLANNED_COST * surviving + failure_cost * (1 - surviving)) / integrate.quad(reliability, 0, interval_km)[0]


def simulated_parts(seed, parts, programme_factor=1.0):
    """Each part is renewed at its true best interval, times the factor, until it has failed 6 to 8 times."""
    random = np.random.default_rng(seed)
    lives, programme, truth = [], [], {}
    for number in range(parts):
        name = f"part {number}"
        truth[name] = law = (random.choice([1.5, 2, 2, 3, 4]), PLANNED_COST * random.choice([3, 5, 10]))
        best = optimize.minimize_scalar(true_cost, bounds=(1000, 3 * SCALE_KM), args=law).x
        interval = round(best * programme_factor)
        ages = SCALE_KM * random.weibull(law[0], 50_000)
        ages = ages[: np.flatnonzero(ages < interval)[random.integers(5, 8)] + 1]
        lives.append(
            pl.DataFrame(
                {"component": name, "duration": ages.clip(max=interval), "failed": ages < interval, "clock": "km"}
            )
        )
        programme.append(
            {"component": name, "task": "replacement", "rcm_class": "MSI", "interval_km": interval}
            | {"preventive_cost": PLANNED_COST, "failure_cost": law[1]}
        )
    return pl.concat(lives), pl.DataFrame(programme), truth


def proposals_and_harmful(seed, parts, programme_factor=1.0):
    lives, programme, truth = simulated_parts(seed, parts, programme_factor)
    proposed = fleetlife.analyze(lives, programme, as_of=date(2026, 1, 1))["proposals"].to_dicts()
    harmful = [
        row
        for row in proposed
        if true_cost(row["new_km"], *truth[row["component"]]) > true_cost(row["old_km"], *truth[row["component"]])
    ]
    return len(proposed), len(harmful)


if __name__ == "__main__":
    print(
        "| Programme's interval over the best | Parts | With a proposal | With one that raises the true cost "
        "|\n|---|---|---|---|"
    )
    for factor in (1, 0.5, 2):
        proposed, harmful = np.sum([proposals_and_harmful(seed, 200, factor) for seed in range(5)], axis=0)
        print(f"| {factor} | 1,000 | {proposed / 1000:.1%} | {harmful / 1000:.1%} |", flush=True)
