"""`fleetlife fit`"""

import sys
from argparse import Namespace

import polars as pl

from fleetlife.cli.output import print_rows, shown
from fleetlife.cli.output import table as text_table
from fleetlife.intake.life_table import read_life_table
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.repairable.recurrence import fit_power_law, trend_tests

_SHOWN = (
    "method", "status", "failures", "suspensions", "shape", "shape_lower", "shape_upper", "scale", "scale_lower",
    "scale_upper", "b10", "mean_life", "log_likelihood",
)  # fmt: skip
_TREND_SHOWN = ("units", "failures", "shape", "shape_lower", "shape_upper", "scale", "laplace", "trend")
_PROBLEMS_LISTED = 20


def run(options: Namespace) -> int:
    headers = {
        "duration": options.time,
        "failed": options.event,
        "weight": options.count,
        "entry": options.entry,
        "failed_after": options.failed_after,
        "component": options.by,
        "asset_id": options.unit,
    }
    table = read_life_table(
        options.file, headers, sheets=options.sheet, decimal=options.decimal, encoding=options.encoding
    )
    for message in table.notes + table.problems[:_PROBLEMS_LISTED]:
        print(shown(message), file=sys.stderr)
    if table.problems:
        print(f"{len(table.problems)} bad values. A group that has one is not fitted.", file=sys.stderr)
    by = ["component"] if options.by else []
    methods = options.method or ["mle", "rry", "rrx"]
    if options.shape and "weibayes" not in methods:
        methods.append("weibayes")
    fits = fit_weibull(
        table.lives,
        by,
        method=methods,
        confidence=options.confidence,
        bounds=options.bounds,
        ranks=options.ranks,
        shape=options.shape,
    )
    if options.format == "table":
        fits = fits.select(*by, *_SHOWN, *(["threshold"] if "mle3" in methods else []))
    if options.by and options.by not in fits.columns:
        fits = fits.rename({"component": options.by})
    print_rows(fits.columns, fits.rows(), options.format)
    if table.histories is not None:
        # Programs that read csv or json get one table.
        stream = sys.stdout if options.format == "table" else sys.stderr
        print(_about_trend(table.histories, by, options.confidence), file=stream)
    return 1 if table.problems else 0


def _about_trend(histories: pl.DataFrame, by: list[str], confidence: float) -> str:
    laws = fit_power_law(histories, by, confidence=confidence)
    tests = trend_tests(histories, by).select("laplace", "trend")
    rows = laws.hstack(tests).select(*by, *_TREND_SHOWN)
    return (
        "\nThe fits above are of the gaps between each unit's events, and hold if a repair leaves it as good as new.\n"
        "If a repair leaves it as old as it was, the power law holds, where a shape above 1 means worsening:\n\n"
    ) + text_table(rows.columns, rows.rows())
