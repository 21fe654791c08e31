"""The backtest on three long real logs, in periods of 60 days, beside two simple rules.

python -m benchmarks.depots.real_forecasts FOLDER [LOG ...]
"""

import sys
from pathlib import Path

import polars as pl

import fleetlife

PERIOD_DAYS = 60
# Each log's file, periods, and the settings needed to read it.
LOGS = {
    "Streetcars": ("ttc-streetcar.csv", 48, {"missing": {"asset_id": ["0"]}}),
    "Subway": ("ttc-subway.csv", 24, {"missing": {"asset_id": ["0"]}}),
    "LANL": (
        "lanl-system-2.csv",
        24,
        {
            "columns": {"asset_id": "nodenum", "failed_at": "Prob Started", "returned_at": "Prob Fixed"},
            "unused": ["Down Time"],
        },
    ),
}


def backtest(folder, name, pooled=False):
    """With `pooled`, a log's components are read as one."""
    file, periods, source = LOGS[name]
    log = pl.read_csv(Path(folder, file), infer_schema=False)
    settings = {"source": [source | {"kind": "interventions"}], "backtest": {"periods": periods, "days": PERIOD_DAYS}}
    return fleetlife.analyze(log.drop("Component") if pooled else log, settings=settings)["backtest"]


def bus_backtest(folder):
    """The engines of Madison's buses, which wear out, in the default periods."""
    paths = (Path(folder, "madison-buses", f"{name}.csv") for name in ("buses", "engines", "odometer"))
    return fleetlife.analyze(*(pl.read_csv(path, infer_schema=False) for path in paths))["backtest"]


def scores(rows):
    totals = rows.group_by("cutoff").agg(pl.sum("actual", "forecast", "last_period_forecast", "last_year_forecast"))
    actual = totals["actual"].sum()
    errors = {name: (totals[name] - totals["actual"]).abs().sum() / actual for name in totals.columns[2:]}
    return errors | {
        "bias": totals["forecast"].sum() / actual - 1,
        "within": rows["is_within_bounds"].mean(),
        "brier": rows["brier_score"].mean(),
    }


if __name__ == "__main__":
    print(
        "| Log | Error | Same as last period | Last 365 days | Bias | Within bounds | Brier "
        "|\n|---|---|---|---|---|---|---|"
    )
    for name, pooled in (("Streetcars", False), ("Subway", False), ("Subway", True), ("LANL", False)):
        if not sys.argv[2:] or name in sys.argv[2:]:
            *shares, brier = scores(backtest(sys.argv[1], name, pooled)).values()
            title = name + (", as one component" if pooled else "")
            print(f"| {title} | {' | '.join(f'{share:.1%}' for share in shares)} | {brier:.4f} |", flush=True)
    if not sys.argv[2:] or "Madison" in sys.argv[2:]:
        print(bus_backtest(sys.argv[1]).select("cutoff", "days", "forecast", "actual"))
