"""Times the commands and whole refreshes against their floors, side by side, on a SIMULATED national fleet.

Run: python benchmarks/refresh_speed.py [--keep FOLDER] [--only PART ...]
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
from timing import Run, timed_python, timed_refresh

from fleetlife import bundled
from fleetlife.examples.depots import write_examples

_IMPORTS = "import dagster, polars, duckdb, great_expectations"
_READ = f"""{_IMPORTS}, fastexcel, pathlib, sys
for path in pathlib.Path(sys.argv[1]).glob("*.xlsx"):
    fastexcel.read_excel(path).load_sheet(0, header_row=2).to_polars()
"""
AS_OF = ("--as-of", "2025-01-02")
NEXT_DAY = ("--as-of", "2025-01-03")
_FILES = 20
_STEPS_SHOWN = 14
_RATE_STEPS = ("question_laws", "life_factors", "model_rates", "backtest")


def line(work: str, ours: Run, floor: Run) -> None:
    ratio = ours.seconds / floor.seconds
    cores = f"{ours.processor_seconds / ours.seconds:.1f}" if ours.processor_seconds else ""
    cells = (work, f"{ours.seconds:.2f}", f"{floor.seconds:.2f}", f"{ratio:.2f}", f"{ours.peak_gb:.2f} GB", cores)
    print(f"| {' | '.join(cells)} |", flush=True)


def fastest(*arguments: object, times: int = 5) -> Run:
    return min((timed_python(*arguments) for _ in range(times)), key=lambda run: run.seconds)


def forget(root: Path) -> Path:
    shutil.rmtree(root / ".fleetlife", ignore_errors=True)
    (root / "warehouse.duckdb").unlink(missing_ok=True)
    return root


def small_depot(folder: Path) -> None:
    root = next(write_examples(folder))[1].root
    pairs = [(timed_python("-m", "fleetlife", "refresh", forget(root)), timed_python("-c", _IMPORTS)) for _ in range(3)]
    line(
        "First refresh of the CITAL depot",
        *(min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True)),
    )
    floor = fastest("-c", "import duckdb")
    line("`fleetlife --help`", fastest("-m", "fleetlife", "--help"), floor)
    line("`fleetlife sql`", fastest("-m", "fleetlife", "sql", "from mart.ram", "--depot", root), floor)


def generate(root: Path, jobs: int, form: str, *options: str) -> None:
    """In a process of its own, or this one's peak memory would count as that of its children."""
    script = Path(__file__).with_name("national_fleet.py")
    timed_python(script, root, "--interventions", jobs, "--files", _FILES, "--form", form, *options)


def national(folder: Path, jobs: int, form: str) -> Path:
    root = folder / f"{jobs}-{form}"
    if not (root / "inbox").exists():
        generate(root, jobs, form)
    (root / "inbox" / f"jobs-{_FILES + 1:03}.{form}").unlink(missing_ok=True)
    shutil.rmtree(root / "gears", ignore_errors=True)
    return forget(root)


def national_nights(folder: Path) -> None:
    root = national(folder, 1_000_000, "xlsx")
    newest, waiting = root / "inbox" / f"jobs-{_FILES + 1:03}.xlsx", root / "next-night.xlsx"
    if not waiting.exists():
        generate(root, 1_000_000, "xlsx", "--next-night")
        newest.rename(waiting)
    floors = [timed_python("-c", _READ, root / "inbox")]

    def between_floors(work: str, *options: str) -> Run:
        """Against the mean of the floors before and after it, as a machine's speed drifts."""
        run = timed_refresh(root, *options)
        floors.append(timed_python("-c", _READ, root / "inbox"))
        line(work, run, Run((floors[-2].seconds + floors[-1].seconds) / 2, 0))
        return run

    first = between_floors("First refresh, 1 million jobs in workbooks", *AS_OF)
    between_floors("Nothing changed", *AS_OF)
    (root / "gears").mkdir()
    shutil.copy(bundled.DATA / "examples" / "tramway" / "gears" / "two-stage-planetary.toml", root / "gears")
    between_floors("Only a gear file was added", *AS_OF)
    between_floors("Only the planning day has moved", *NEXT_DAY)
    shutil.copyfile(waiting, newest)
    between_floors("The next night, with one more workbook", *NEXT_DAY)
    slowest = sorted(first.step_seconds.items(), key=lambda entry: -entry[1])[:_STEPS_SHOWN]
    print("The first refresh's slowest steps:", ", ".join(f"{step} {seconds:.1f} s" for step, seconds in slowest))


def cost_of_the_rate_model(folder: Path) -> None:
    """On one thread, so that no step runs beside another and each one's time is its own."""
    with mock.patch.dict(os.environ, POLARS_MAX_THREADS="1"):
        for jobs in (100_000, 1_000_000):
            run = timed_refresh(national(folder, jobs, "xlsx"), *AS_OF)
            own = sum(run.step_seconds[step] for step in _RATE_STEPS)
            line(
                f"The rate model's steps in {jobs:,} jobs, against the rest",
                Run(own, run.peak_gb),
                Run(run.seconds - own, 0),
            )


def smaller_fleet(folder: Path) -> None:
    root = national(folder, 100_000, "xlsx")
    first = timed_refresh(root, *AS_OF)
    line("Nothing changed in 100,000 jobs, against their first refresh", timed_refresh(root, *AS_OF), first)


def gauged_fleet(folder: Path) -> None:
    """2,500 vehicles with 8 wheels, each measured 50 times."""
    root, random = folder / "gauged", np.random.default_rng(0)
    wheel, month = np.divmod(np.arange(1_000_000), 50)
    worn = (random.random(20_000)[wheel] + month * random.lognormal(-3.4, 0.25, 20_000)[wheel]) % 1
    wear = pl.DataFrame(
        {"asset_id": wheel // 8 + 1, "component": "wheel", "position": wheel % 8 + 1, "measure": "flange"}
        | {"measured_at": np.datetime64("2020-12-01") + 30 * month, "odometer_km": 5000 * (month + 1)}
        | {"value": (32 - 10 * worn + random.normal(0, 0.2, len(worn))).round(1)}
    )
    (forget(root) / "inbox").mkdir(parents=True, exist_ok=True)
    (root / "fleetlife.toml").write_text('[[wear]]\ncomponent = "wheel"\nmeasure = "flange"\nnew = 32\nlimit = 22\n')
    runs = []
    for rows in (wear.head(400), wear):
        rows.write_csv(root / "inbox" / "wear.csv")
        runs.append(timed_refresh(forget(root), *AS_OF))
    added = Run(runs[1].seconds - runs[0].seconds, runs[1].peak_gb)
    line("What 1 million wear measurements add, against the imports", added, fastest("-c", _IMPORTS, times=2))


def largest_fleet(folder: Path) -> None:
    small, large = (timed_refresh(national(folder, jobs, "csv"), *AS_OF) for jobs in (1_000_000, 10_000_000))
    line("10 million jobs in csv, against 1 million", large, small)


PARTS = {
    "small": small_depot,
    "national": national_nights,
    "rates": cost_of_the_rate_model,
    "smaller": smaller_fleet,
    "wear": gauged_fleet,
    "largest": largest_fleet,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="where to keep the generated depots for the next run")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    print("| Work | Seconds | Against (s) | Ratio | Peak memory | Cores used |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.only:
            PARTS[part](options.keep or Path(scratch))
