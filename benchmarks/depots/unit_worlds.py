"""Simulated depots with known truth for serial numbers and wear, and the real wear data.

python -m benchmarks.depots.unit_worlds [FOLDER_OF_WEAR_DATA]
"""

import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import fleetlife
from fleetlife.life.wear.growth import Paths, fit_growth

START, DAYS = datetime(2018, 1, 1), 2500
END = START + timedelta(DAYS)
SHAPE, SCALE_KM = 3.0, 200_000
B10_KM = SCALE_KM * (-np.log(0.9)) ** (1 / SHAPE)
FLANGE = {"component": "wheel", "measure": "flange", "new": 32, "limit": 22}


def register(random, trams):
    rates = random.uniform(120, 260, trams)
    ids = [f"T{n}" for n in range(trams)]
    return pl.DataFrame({"asset_id": ids, "commissioned_at": START.date(), "km_per_day": rates}), rates


def swapping_depot(seed, trams=60, swaps_a_day=0.4):
    """A register; a log with serial numbers; and the same stays as an installations sheet."""
    random = np.random.default_rng(seed)
    fleet, rates = register(random, trams)
    left_km, jobs, stays = [], [], []

    def new_unit():
        left_km.append(SCALE_KM * random.weibull(SHAPE))
        return len(left_km) - 1

    def stay(tram, unit, day):
        stays.append({"serial": f"M{unit}", "asset_id": f"T{tram}", "component": "motor", "installed_at": day})
        return unit, stays[-1]

    def exchange(tram, unit, day, failed):
        old, ended = fitted[tram]
        ended |= {"removed_at": day, "failed": failed}
        fitted[tram] = stay(tram, unit, day)
        job = {"asset_id": f"T{tram}", "component": "motor", "failed_at": day, "description": "Motor exchanged"}
        jobs.append(
            job | {"kind": "corrective" if failed else "preventive", "serial_out": f"M{old}", "serial_in": f"M{unit}"}
        )

    fitted = [stay(tram, new_unit(), START) for tram in range(trams)]
    for day in (START + timedelta(n) for n in range(1, DAYS)):
        for tram in range(trams):
            left_km[fitted[tram][0]] -= rates[tram]
            if left_km[fitted[tram][0]] < 0:
                exchange(tram, new_unit(), day, True)
        one, other = random.choice(trams, 2, replace=False)
        if random.random() < swaps_a_day and all(fitted[n][1]["installed_at"] < day for n in (one, other)):
            first, second = fitted[one][0], fitted[other][0]
            exchange(one, second, day, False)
            exchange(other, first, day, False)
    return fleet, pl.DataFrame(jobs), pl.DataFrame(stays, infer_schema_length=None)


def gauged_depot(seed, trams=40, power=1.0, gauge_mm=0.2):
    """A register, measurements at uneven steps, and the day on which each present wheel truly reaches its limit.

    Wear is (age / life)^power, with lognormal lives. A wheel is replaced at its limit, and nothing logs that.
    """
    random = np.random.default_rng(seed)
    fleet, rates = register(random, trams)
    rows, truth = [], []
    for tram, rate in enumerate(rates):
        days = np.cumsum(random.integers(20, 70, 40))
        days = days[days <= 1000] + DAYS - 1000
        for position in "1234":
            ends = np.cumsum(np.append(0, 120_000 * random.lognormal(0, 0.25, 20) / rate))
            life = np.searchsorted(ends, days)
            wear = ((days - ends[life - 1]) / (ends[life] - ends[life - 1])) ** power
            values = (32 - 10 * wear + random.normal(0, gauge_mm, len(days))).round(2)
            place = {"asset_id": f"T{tram}", "component": "wheel", "position": position}
            rows += [
                place | {"measured_at": START + timedelta(int(day)), "measure": "flange", "value": value}
                for day, value in zip(days, values, strict=True)
            ]
            truth.append(place | {"true_on": (START + timedelta(ends[life[-1]])).date()})
    return fleet, pl.DataFrame(rows), pl.DataFrame(truth)


def b10_ratio(*sheets):
    fits = fleetlife.analyze(*sheets, as_of=END.date())["weibull_fits"]
    return fits.filter(scope="component", clock="km", method="mle")["b10"].item() / B10_KM


def share_held(seed, **world):
    fleet, wear, truth = gauged_depot(seed, **world)
    found = fleetlife.analyze(fleet, wear, settings={"wear": [FLANGE]}, as_of=END.date())["wear_forecasts"]
    bounds = pl.col("limit_on_earliest"), pl.col("limit_on_latest").fill_null(date.max)
    return found.join(truth, on=["asset_id", "position"]).select(pl.col("true_on").is_between(*bounds).mean()).item()


def second_halves(file, unit, age, value, new, limit):
    """Forecast from the first half of each path: the share of later values within the 90% bounds; and for the paths
    that pass the limit, the forecast age of that over the true one."""
    rows = pl.read_csv(file).select(unit=unit, age=age, wear=(pl.col(value) - new) / (limit - new))
    rows = rows.with_columns(path=pl.col("unit").rle_id().cast(pl.Int64), use=pl.col("age") / pl.max("age"))
    is_early = pl.int_range(pl.len()).over("path") < (pl.len().over("path") + 1) // 2
    paths = Paths(*(column.to_numpy() for column in rows.filter(is_early).select("path", "use", "wear")))
    states = fit_growth(paths).states(paths)
    last = rows.filter(is_early).unique("path", keep="last", maintain_order=True)["use"].to_numpy()
    held = []
    for path, use, wear in rows.filter(~is_early).select("path", "use", "wear").rows():
        mean, spread = states.wear_after(np.full(len(last), use - last[path]))
        held.append(abs(wear - mean[path]) <= 1.645 * spread[path])
    forecast = last + states.use_left(0)
    passing = rows.filter(pl.max("wear").over("path") >= 1).partition_by("path")
    return np.mean(held), np.array(
        [forecast[own["path"][0]] / np.interp(1, own["wear"], own["use"]) for own in passing]
    )


REAL = {
    "lasers.csv": ("unit", "hours", "increase", 0, 10),
    "cracks.csv": ("specimen", "megacycles", "inches", 0.9, 1.6),
}

if __name__ == "__main__":
    ratios = [b10_ratio(*swapping_depot(seed)[:2]) for seed in range(40)]
    print("B10 with swaps, over the truth, 5% 50% 95%:", np.quantile(ratios, [0.05, 0.5, 0.95]).round(3))
    for world in ({}, {"gauge_mm": 0.5}, {"power": 1.5}, {"power": 2}, {"trams": 5}):
        print("Wear dates within bounds,", world, f"{np.mean([share_held(seed, **world) for seed in range(10)]):.1%}")
    for name, layout in REAL.items() if sys.argv[1:] else ():
        held, ratios = second_halves(Path(sys.argv[1], name), *layout)
        print(f"{name}: {held:.1%} within bounds; forecast over true age at the limit {np.sort(ratios).round(3)}")
