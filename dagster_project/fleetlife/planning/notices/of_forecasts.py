"""Doubts about the forecasts and their models."""

from collections.abc import Iterator

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.life.rates.level import SHORT_LOG_DAYS
from fleetlife.notice import Notice


def about_backtest(backtest: pl.DataFrame) -> Iterator[Notice]:
    record = backtest.group_by("component").agg(
        pl.len(), pl.col("forecast", "actual").sum(), missed=(~pl.col("is_within_bounds")).sum()
    )
    for row in record.filter(pl.col("missed") >= 2, pl.col("missed") * 2 > pl.col("len")).sort("component").to_dicts():
        yield (
            "warning",
            "backtest",
            f"{row['component']}: the forecast's interval missed in {row['missed']} of {row['len']} past periods "
            f"({row['forecast']:,.0f} failures forecast, {row['actual']:,} seen), so its risks, forecast and stock are "
            "doubtful. See mart.backtest, and mart.rate_changes for a change that may be a [[modification]].",
        )


def about_models(outlook: pl.LazyFrame, unknown: list[str], unplaced: list[str]) -> Iterator[Notice]:
    """`unknown` and `unplaced` are modified components: those with no life, and those with a `quantity`."""
    days = outlook.select(pl.max("log_days")).collect().item()
    if days and days < SHORT_LOG_DAYS:
        yield (
            "note",
            "forecast",
            f"The log covers only {counted(days, 'day')}, too few to learn the season or the forecast's own errors. "
            "The forecast's bounds are widened for that.",
        )
    for name in unknown:
        yield (
            "warning",
            "settings",
            f'fleetlife.toml: no life is of "{name}", which a [[modification]] names. Check its spelling.',
        )
    for name in unplaced:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: the [[modification]] of {name} cannot be judged, since the log does not say which of an "
            "asset's parts failed. Its law and its forecast mix both designs. Give the jobs a position.",
        )


def about_repairs(laws: pl.DataFrame, models: pl.DataFrame) -> Iterator[Notice]:
    """`laws` is mart.life_laws, and `models` core.failure_models."""
    unrenewed = laws.filter((pl.col("source") == "repairs") | (pl.col("q") > 0))
    tested = models.filter("is_by_test", source="repairs")
    effect = "Their risks and intervals allow for that, and a repair restarts none of their tasks"
    if inferred := some(unrenewed.join(tested, on=["component", "clock"], how="semi")["component"].sort()):
        yield (
            "warning",
            "repairs",
            f"By their failures, repairs do not make these parts as good as new: {inferred}. {effect}. It looks the "
            "same if an asset has several of a part and the log does not say which failed; then set quantity under "
            '[component.NAME]. Otherwise settle it there with repair = "minimal" or "renews". See mart.repair_effects.',
        )
    if others := some(unrenewed.join(tested, on=["component", "clock"], how="anti")["component"].sort()):
        yield "note", "repairs", f"Repairs do not make these parts as good as new: {others}. {effect}."


def about_doubted_fits(laws: pl.DataFrame) -> Iterator[Notice]:
    if len(doubted := laws.filter(source="doubt", basis="weibull")["component"].sort()):
        yield (
            "warning",
            "doubt",
            f"The fitted life of {counted(len(doubted), 'component')} is in doubt ({some(doubted)}). Only a safety "
            "item gets an interval from such a fit, and the forecasts use the log's rate. The fit's caveats say why.",
        )
