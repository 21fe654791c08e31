"""The riskiest parts, the spares to hold, and how well such forecasts did in the past."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from fleetlife.digits import figure, percent, unit_of
from fleetlife.report.blocks import Cell, Chart, Columns, Listing, Panel, Row, day, listing, number, series, words
from fleetlife.report.tables import ReportTables, last_forecast_day

_FORECASTS = {
    "forecast": "Error",
    "last_period_forecast": "Error of: same as last period",
    "last_year_forecast": "Error of: last 365 days",
}
_MOST_CHARTS = 4
_MOST_PARTS = 50


def outlook(tables: ReportTables) -> list[Panel]:
    risks, spares, backtest = _risks(tables), _spares(tables["spares"]), _backtest(tables["backtest"])
    if not (risks or spares or backtest):
        return [Panel(text=["There is no forecast: it needs parts in service, of a component that has failed."])]
    tested = (
        "Forecasts made from earlier records only, beside what then happened. The error adds up each period's miss, "
        "too high or too low, as a share of the failures seen. So it can be large where the totals agree."
    )
    stock = (
        "The stock that covers failures and scheduled renewals until an order arrives. Every failure is taken to use a "
        "spare, unless the programme sets uses_spare to no for the part's renewal."
    )
    if until := last_forecast_day(tables["failure_forecast"], tables["publication"]["as_of"].item()):
        stock += f" The peak is the most that any lead time needs until {until}."
    panels = [Panel("Riskiest parts", _about_risks(tables), listing=risks), Panel("Spares", [stock], listing=spares)]
    return [
        *(panel for panel in panels if panel.listing),
        Panel(
            "Backtest",
            [tested if backtest else "These forecasts have not been tested on the past."],
            charts=_backtest_charts(tables["backtest"]),
            listing=backtest,
        ),
    ]


def _about_risks(tables: ReportTables) -> list[str]:
    text = ["The chance of failing from the planning day on, if nothing is done."]
    if tables.scan("part_risk").select(pl.col("basis").str.ends_with("+history").any()).collect().item():
        last_day = tables["observation"]["last_day"].item()
        text.append(f'A law with "history" rests on recent failures. Its chances run from the log\'s end, {last_day}.')
    return text


def _share(share: float | None) -> Cell:
    return number(share, text=percent(share))


def _risks(tables: ReportTables) -> Listing | None:
    def age(part: Row) -> Cell:
        at_least = "" if part["age_known"] else "at least "
        return number(part["age"], text=at_least + figure(part["age"], unit_of(part["clock"])))

    columns: Columns = {
        "Asset": lambda part: Cell(part["asset_id"], style="name"),
        "Component": lambda part: Cell(part["component"], part["position"]),
        "Age": age,
        "In 30 days": lambda part: _share(part["risk_30_days"]),
        "In 90 days": lambda part: _share(part["risk_90_days"]),
        "In a year": lambda part: _share(part["risk_365_days"]),
        "Law": lambda part: words(part["basis"]).capitalize(),
    }
    risk = "risk_30_days"
    riskiest = tables.scan("part_risk").top_k(_MOST_PARTS, by=risk).collect()
    riskiest = riskiest.sort(risk, "asset_id", descending=[True, False], nulls_last=True)
    rows = listing(riskiest, "mart.part_risk", columns, shown=8)
    return rows and replace(rows, total=tables.count("part_risk"))


def _spares(spares: pl.DataFrame) -> Listing | None:
    columns = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Stock needed": lambda row: number(row["stock"]),
        "At the peak": lambda row: number(row["peak_stock"]),
        "Peak from": lambda row: day(row["peak_from"]),
        "Lead time": lambda row: number(row["lead_time_days"], "days"),
        "Service level": lambda row: _share(row["service_level"]),
        "Spares for failures": lambda row: number(row["expected_failures"]),
        "Spares for renewals": lambda row: number(row["expected_replacements"]),
    }
    ordered = spares.sort("stock", "component", descending=[True, False], nulls_last=True)
    return listing(ordered, "mart.spares", columns, shown=8)


def _backtest(backtest: pl.DataFrame) -> Listing | None:
    record = (
        backtest.drop_nulls("forecast")
        .group_by("component")
        .agg(
            pl.sum("forecast", "actual"),
            *((pl.col(name) - pl.col("actual")).abs().sum().alias(f"{name}_error") for name in _FORECASTS),
            periods=pl.len(),
            held=pl.sum("is_within_bounds"),
        )
        .sort(pl.col("held") / pl.col("periods"), "component")
    )
    columns: dict[str, Callable[..., Cell]] = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Failures forecast": lambda row: number(row["forecast"]),
        "Failures seen": lambda row: number(row["actual"]),
        **{
            title: lambda row, name=name: _share(row[f"{name}_error"] / row["actual"] if row["actual"] else None)
            for name, title in _FORECASTS.items()
        },
        "Periods within bounds": lambda row: Cell(
            f"{row['held']} of {row['periods']}", style="number bad" if 2 * row["held"] < row["periods"] else "number"
        ),
    }
    return listing(record, "mart.backtest", columns, shown=8)


def _backtest_charts(backtest: pl.DataFrame) -> list[Chart]:
    by_component = backtest.drop_nulls("forecast").sort("component", "cutoff").partition_by("component")
    commonest = sorted(by_component, key=lambda rows: -rows["actual"].sum())[:_MOST_CHARTS]
    shown = ("cutoff", "actual", "forecast_lower", "forecast_upper", *_FORECASTS)
    return [
        Chart("backtest", rows["component"][0], f"Failures in {rows['days'][0]} days.", series(rows.select(shown)))
        for rows in commonest
    ]
