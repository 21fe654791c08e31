"""A small static chart of one table, for the asset's metadata in Dagster's UI."""

from base64 import b64encode
from collections.abc import Callable

import polars as pl

from fleetlife.digits import figure, percent, safety, span, unit_of
from fleetlife.report.blocks import words
from fleetlife.report.previews.svg import BLUE, MOST_LINES, RED, Bar, Line, bar_chart, line_chart

_MOST_BARS = 12
# That table does not hold the ages seen, so the curves cannot be cut there.
_EXTRAPOLATED = "High ages are extrapolated."


def chart_markdown(name: str, frame: pl.DataFrame) -> str | None:
    """A Markdown image with the chart inside it, or None if the table has no chart or nothing to draw."""
    picture = CHARTS[name](frame) if name in CHARTS and not frame.is_empty() else None
    return picture and f"![Chart of {name}](data:image/svg+xml;base64,{b64encode(picture.encode()).decode()})"


def _some(shown: int, total: int, which: str) -> str:
    return f" {shown} of {total:,} are shown: {which}." if total > shown else ""


def _on_one_clock(rows: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """The rows of the clock that most components have, since hours and km cannot share an axis."""
    clocks = rows.group_by("clock").agg(pl.col("component").n_unique()).sort("component", "clock")["clock"]
    clock = clocks[-1] if len(clocks) else "hours"
    return rows.filter(clock=clock), unit_of(clock)


def _lines(rows: pl.DataFrame, x: str, y: pl.Expr, total: int) -> tuple[list[Line], str]:
    names = rows["component"].unique(maintain_order=True).head(MOST_LINES)
    drawn = [(name, rows.filter(component=name).sort(x).select(x, y=y)) for name in names]
    lines = [Line(name, points[x].to_list(), points["y"].to_list()) for name, points in drawn]
    return lines, _some(len(lines), total, "the first on this clock")


def _weibull_fits(frame: pl.DataFrame) -> str | None:
    fits = frame.filter(scope="component", method="mle", status="ok")
    fits = fits.sort("failures", "component", "clock", descending=[True, False, True])
    bars = [
        Bar(
            f"{fit['component']} ({fit['clock']})",
            fit["shape"],
            f"{figure(fit['shape'])} ({span(fit['shape_lower'], fit['shape_upper'])})",
            (fit["shape_lower"], fit["shape_upper"]),
        )
        for fit in fits.head(_MOST_BARS).to_dicts()
    ]
    note = "Above the dashed line at 1, the hazard grows with age." + _some(len(bars), fits.height, "most failures")
    return bar_chart("Weibull shape, with its bounds", note, bars, mark=1)


def _life_curves(frame: pl.DataFrame) -> str | None:
    curves = frame.filter(~pl.col("is_extrapolated").fill_null(False), scope="component")
    rows, unit = _on_one_clock(curves)
    lines, cut = _lines(rows, "age", 100 * pl.col("reliability"), curves["component"].n_unique())
    return line_chart("Reliability by age, %", "From the Weibull fits, up to the ages seen." + cut, lines, unit)


def _ram_monthly(frame: pl.DataFrame) -> str | None:
    months = frame.filter("is_whole_month", scope="fleet").sort("month")
    lines = [
        Line(label, months["month"].to_list(), months[column].to_list())
        for label, column in (("In the month", "mtbf_hours"), ("Over 12 months", "mtbf_12m_hours"))
    ]
    return line_chart("Fleet MTBF, h", "Whole months only. A month with no failure is a gap.", lines)


def _pareto(frame: pl.DataFrame) -> str | None:
    ranked = frame.filter(grouped_by="component", measure="failures").sort("rank")
    bars = [
        Bar(row["component"], row["total"], f"{figure(row['total'])} ({percent(row['share'])})")
        for row in ranked.head(_MOST_BARS).to_dicts()
    ]
    return bar_chart("Failures by component", "Corrective jobs." + _some(len(bars), ranked.height, "the largest"), bars)


def _gear_checks(frame: pl.DataFrame) -> str | None:
    checks = frame.with_columns(margin=pl.col("safety_factor") / pl.col("required_safety_factor"))
    bars = [
        Bar(
            f"{check['gearbox']}, {check['mesh']}, {words(check['gear'] or check['member'])}, {check['criterion']}",
            check["margin"],
            f"{safety(check['safety_factor'], check['required_safety_factor'])}, "
            f"needs {figure(check['required_safety_factor'])}",
            colour=BLUE if check["passed"] else RED,
        )
        for check in checks.sort("margin", nulls_last=True).head(_MOST_BARS).to_dicts()
    ]
    note = "A bar short of the dashed line fails." + _some(len(bars), frame.height, "the lowest")
    return bar_chart("Safety factor over the required one", note, bars, mark=1)


def _interval_candidates(frame: pl.DataFrame) -> str | None:
    by_age = frame.filter(renewal="age")
    cost = pl.col("cost_rate")
    costed = by_age.filter(cost > 0)
    rows, unit = _on_one_clock(by_age if costed.is_empty() else costed)
    total = by_age["component"].n_unique()
    if costed.is_empty():
        lines, cut = _lines(rows, "interval_value", pl.col("unscheduled_per_million"), total)
        return line_chart(
            f"Failures per million {unit}, by renewal age", f"Costs are unknown. {_EXTRAPOLATED}{cut}", lines, unit
        )
    # The cost soars at short intervals, and would flatten the rest.
    lines, cut = _lines(rows, "interval_value", pl.when(cost <= 3 * cost.min()).then(cost / cost.min()), total)
    return line_chart(
        "Cost over its lowest, by renewal age", f"Where costs are known. {_EXTRAPOLATED}{cut}", lines, unit
    )


def _workshop_load(frame: pl.DataFrame) -> str | None:
    limit = pl.col("labour_hours_limit")
    days = (
        frame.filter("is_working_day")
        .group_by("day")
        .agg(pl.col("labour_hours").sum(), limit=pl.when(limit.is_not_null().all()).then(limit.sum()))
        .sort("day")
    )
    lines = [
        Line(label, days["day"].to_list(), days[column].to_list())
        for label, column in (("Booked", "labour_hours"), ("On hand", "limit"))
    ]
    return line_chart("Workshop labour per working day, h", "All sites together.", lines)


def _failure_forecast(frame: pl.DataFrame) -> str | None:
    failures = pl.col("failures")
    totals = frame.drop_nulls("failures").group_by("component").agg(failures.sum(), pl.col("days").sum())
    bars = [
        Bar(name, total, f"{figure(total)} in {days:,} days")
        for name, total, days in totals.sort(-failures, "component").head(_MOST_BARS).rows()
    ]
    note = "If the plan is followed." + _some(len(bars), totals.height, "the largest")
    return bar_chart("Failures expected", note, bars)


CHARTS: dict[str, Callable[[pl.DataFrame], str | None]] = {
    "weibull_fits": _weibull_fits,
    "life_curves": _life_curves,
    "ram_monthly": _ram_monthly,
    "pareto": _pareto,
    "gear_checks": _gear_checks,
    "interval_candidates": _interval_candidates,
    "workshop_load": _workshop_load,
    "failure_forecast": _failure_forecast,
}
