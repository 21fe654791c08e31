"""How near the B10 life comes to the truth in each simulated world, and how often an inference fires in clean ones.

python -m benchmarks.depots.exposure_accuracy [SEEDS] [WORLD ...]
"""

import sys
from datetime import timedelta

import numpy as np

import fleetlife
from benchmarks.depots.worlds import KM_PER_DAY, KM_PER_METER_HOUR, START, World, simulate

_TURNOVER = {"retiring_share": 0.5, "arriving_share": 0.3}
WORLDS = {
    "Clean, with register and readings": (World(), {}),
    "Clean, with the log alone": (World(has_register=False, meter=None), {}),
    "Clean, rare failures, the log alone": (World(shape=1, scale_km=250_000, has_register=False, meter=None), {}),
    "Clean, old fleet with its long-lived original parts": (World(scale_km=900_000, older_years=4), {}),
    "Turnover, with the log alone": (World(has_register=False, meter=None, **_TURNOVER), {}),
    "Turnover, register with no retirements": (World(**_TURNOVER), {}),
    "Lay-ups of a year": (World(laid_up_share=0.3), {}),
    "Part on a fifth of the fleet": (World(carrying_share=0.2, scale_km=50_000), {}),
    "Register 15 years older than the log": (World(older_years=15, years=3), {}),
    "The same, with planned renewals": (
        World(older_years=15, years=3, positions=4, scale_km=400_000, renewed_at_km=250_000),
        {},
    ),
    "Servicing logged as preventive": (World(serviced_every_days=90), {}),
    "Found at inspection": (World(inspected_every_days=180), {"found": "at_inspection"}),
    "Four parts, position not logged": (
        World(positions=4, logs_position=False, scale_km=200_000, years=8),
        {"quantity": 4},
    ),
    "Hour meters": (World(meter="meter_hours"), {}),
}


def analyzed(world, settings, seed):
    period = {"start": START, "end": world.end - timedelta(1)}
    return fleetlife.analyze(
        *simulate(world, seed), settings={"observation": period, "component": {"gearbox": settings}}, as_of=world.end
    )


def b10_over_truth(world, tables):
    """The estimate and its bounds. Lay-ups are tested on hours, which only they would distort."""
    on_km = world.meter == "odometer_km" and not world.laid_up_share
    km_per_unit = 1 if on_km else KM_PER_METER_HOUR if world.meter == "meter_hours" else KM_PER_DAY / 24
    fit = tables["weibull_fits"].filter(scope="component", method="mle", clock="km" if on_km else "hours")
    return fit.select("b10", "b10_lower", "b10_upper").to_numpy()[0].astype(float) * km_per_unit / world.b10_km


def inferences(tables):
    assets, checks = tables["assets"], tables["life_checks"]
    return {
        "arrivals": assets["from_basis"].is_in(["silence", "meter"]).any(),
        "retirements": assets["to_basis"].is_in(["silence", "meter"]).any(),
        "lay-ups": not tables["layups"].is_empty(),
        "doubtful ids": assets["doubt"].is_not_null().any(),
        "absent parts": not tables["absent_parts"].is_empty(),
        "original part": (checks["original_part"] == "rejected").any(),
        "inspection rhythm": (checks["found"] == "suspected").any(),
    }


def main(seeds, chosen):
    print("| World | Median B10 over the truth | Bounds hold | Inferences made |\n|---|---|---|---|")
    for name, (world, settings) in WORLDS.items():
        if chosen and not any(word in name for word in chosen):
            continue
        ratios, fired = [], []
        for seed in range(seeds):
            tables = analyzed(world, settings, seed)
            ratios.append(b10_over_truth(world, tables))
            fired.append(inferences(tables))
        estimate, lower, upper = np.array(ratios).T
        shares = {kind: np.mean([each[kind] for each in fired]) for kind in fired[0]}
        made = ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items() if share) or "none"
        print(
            f"| {name} | {np.nanmedian(estimate):.3f} | {np.mean((lower <= 1) & (upper >= 1)):.1%} | {made} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:])
