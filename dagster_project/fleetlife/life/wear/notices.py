"""What the user should know about the wear forecasts, as (level, topic, message)."""

from collections.abc import Iterator

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.life.units.conflicts import SLOT
from fleetlife.notice import Notice


def about_unmeasured(
    forecasts: pl.LazyFrame, laws: pl.DataFrame, series: pl.LazyFrame, assets: pl.DataFrame
) -> Iterator[Notice]:
    """Vehicles that carry a gauged component, and have no value of one of its measures."""
    measures = laws.filter(pl.col("clock") != "age", status="ok").select("component", "measure")
    if measures.is_empty():
        return
    running = assets.filter("in_service", pl.col("doubt").is_null()).select("asset_id")
    carried = series.filter(pl.col("component").is_in(measures["component"].implode())).select(SLOT[:2]).collect()
    measured = forecasts.select(*SLOT[:2], "measure").unique().collect()
    for component, measure in measures.rows():
        carriers = carried.filter(component=component)
        fleet = running.join(carriers, on="asset_id", how="semi") if carriers.height else running
        missing = fleet.join(measured.filter(component=component, measure=measure), on="asset_id", how="anti")
        if missing.height:
            yield (
                "warning",
                "wear",
                f"No wear limit is planned for {measure} of {component} on {counted(missing.height, 'asset')}, whose "
                f"present parts have not been measured: {some(missing['asset_id'].sort())}.",
            )


def about_wear(laws: pl.DataFrame, unmatched: list[str]) -> Iterator[Notice]:
    for name in unmatched:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: no measurement is of {name}, which [[wear]] names. Check its spelling.",
        )
    causes = {
        "too_few_measurements": "too few parts have been measured twice",
        "no_wear": "its values do not move from new towards limit. Check those two under [[wear]]",
    }
    for law in laws.filter(pl.col("status") != "ok").to_dicts():
        yield (
            "warning",
            "wear",
            f"There is no forecast for {law['measure']} of {law['component']}, as {causes[law['status']]}.",
        )
    if undated := some(laws.filter(clock="age")["measure"]):
        yield (
            "note",
            "wear",
            f"With ages and no dates, nothing is scheduled for {undated}. See use_left in mart.wear_forecasts.",
        )
