"""The points of each component's four charts, thinned so that hundreds of components fit in one file.

Ordinates are cumulative hazards H = -ln R. On logarithmic axes of age and H, a Weibull law is a straight line.
"""

from collections import defaultdict

import polars as pl

from fleetlife.report.blocks import Row, series_by
from fleetlife.report.tables import ReportTables

# The probability plots share these points, each within the two bounds below.
_POINTS_IN_ALL = 20_000
_FEWEST_POINTS = 40
_MOST_POINTS = 250


def life_plots(tables: ReportTables, fits: pl.DataFrame) -> dict[str, Row]:
    """By component. `fits` has the `component`, `clock` and `failures` of each fit to be drawn."""
    plots: dict[str, Row] = defaultdict(dict)
    if fits.is_empty():
        return plots

    def of_fits(name: str) -> pl.LazyFrame:
        rows = tables.scan(name)
        if "scope" in rows.collect_schema():
            rows = rows.filter(scope="component")
        return rows.join(fits.lazy(), on=["component", "clock"], how="semi")

    most = min(max(_POINTS_IN_ALL // fits.height, _FEWEST_POINTS), _MOST_POINTS)
    candidates = of_fits("interval_candidates").sort("component", "interval_value")
    parts = {
        "points": _points(of_fits("kaplan_meier"), fits, most),
        "band": _band(of_fits("life_curves")),
        # They extend the band to early ages. Fisher bounds on an age would not meet those on a share.
        "b_lives": of_fits("b_lives")
        .filter(pl.col("bounds_method") != "fisher")
        .sort("component", "percent")
        .select("component", "percent", lower="life_lower", upper="life_upper"),
        "by_age": candidates.filter(renewal="age").select(
            "component",
            age="interval_value",
            cost="cost_rate",
            scheduled=pl.when(pl.col("cost_rate").is_null()).then("scheduled_per_million"),
            failures="unscheduled_per_million",
        ),
    }
    for name, rows in zip(parts, pl.collect_all(parts.values()), strict=True):
        for component, columns in series_by(rows, "component").items():
            plots[component][name] = columns
    return plots


def _points(steps: pl.LazyFrame, fits: pl.DataFrame, most: int) -> pl.LazyFrame:
    """A failure stands at the middle of its Kaplan-Meier step, which allows for suspensions and late entry."""
    after, drop = pl.col("reliability"), pl.col("failures") / pl.col("at_risk")
    # The table may itself be thinned. Then the row before is not the step before.
    has_every_step = pl.col("failures").sum().over("component") >= pl.col("in_fit") * (1 - 1e-9)
    before = (
        pl.when(drop < 1)
        .then(after / (1 - drop))
        .when(has_every_step)
        .then(after.shift(fill_value=1.0).over("component"))
    )
    place, size = pl.int_range(pl.len()).over("component"), pl.len().over("component")
    # Early failures lie far apart on Weibull paper, so more of them are kept.
    stretch = ((place / size).sqrt() * (most - 1)).floor()
    return (
        steps.join(fits.lazy().select("component", in_fit="failures"), on="component")
        .sort("component", "age")
        .with_columns(hazard=-((before + after) / 2).log(), stretch=stretch, keep=(size <= most) | (place == size - 1))
        .filter(pl.col("keep") | pl.col("stretch").is_first_distinct().over("component"))
        .select("component", "age", "hazard", "reliability", "at_risk", "failures")
    )


def _band(curves: pl.LazyFrame) -> pl.LazyFrame:
    return curves.sort("component", "age").select(
        "component",
        "age",
        least=-pl.col("reliability_upper").log(),
        most=-pl.col("reliability_lower").log(),
        beyond=pl.col("is_extrapolated").cast(pl.Int8),
    )
