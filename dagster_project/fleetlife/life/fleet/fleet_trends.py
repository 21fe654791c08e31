"""The repairable-system view of a depot: failure histories of its assets and series, and what they show."""

import numpy as np
import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS
from fleetlife.life.exposure.series import SERIES, period_bound, rows_in, series_rows
from fleetlife.life.numerics.segments import Floats, constant, stable_order
from fleetlife.life.repairable.histories import Histories, Observations
from fleetlife.life.repairable.outliers import find_bad_actors
from fleetlife.life.repairable.recurrence import mcf_table, power_law_table, trend_table

JOB_COLUMNS = (*SERIES, "kind", "is_repeat", "failed_at")

_MCF_STEPS = 200


def failure_histories(
    jobs: pl.DataFrame, series: pl.DataFrame, assets: pl.DataFrame, observation: pl.DataFrame
) -> list[Histories]:
    """Those of the series by component, and those of the assets.

    Ages are operating hours since commissioning, or since the observation's start unless every asset has that date.
    Repeats are left out: they would read as bursts of failures.
    """
    observed = assets.filter(pl.col("observed_to") > pl.col("observed_from"))
    dated = observed["commissioned_at"].null_count() == 0
    origin = pl.col("commissioned_at") if dated else period_bound(observation, "started_at")
    hours_per_second = observation["hours_per_day"].item() / DAY_SECONDS

    def age(rows: pl.DataFrame, moment: str) -> Floats:
        return rows.select((pl.col(moment) - origin).dt.total_seconds() * hours_per_second).to_series().to_numpy()

    def keys(components: pl.Series, scope: str) -> pl.DataFrame:
        basis = "commissioning" if dated else "observation_start"
        return components.to_frame("component").with_columns(scope=pl.lit(scope), age_basis=pl.lit(basis))

    series = series.with_columns(asset=rows_in(series["asset_id"], observed["asset_id"])).drop_nulls("asset")
    asset = rows_in(jobs["asset_id"], observed["asset_id"])
    failed_at = pl.col("failed_at")
    failures = (
        observed.select("commissioned_at", "observed_from", "observed_to")
        .gather(asset)
        .with_columns(jobs["failed_at"], asset=asset, row=series_rows(jobs, series))
        .filter(
            (jobs["kind"] == "corrective") & ~jobs["is_repeat"],
            failed_at.is_between("observed_from", "observed_to") & (failed_at < period_bound(observation, "ended_at")),
        )
    )
    whole = np.full(min(observed.height, 1), observed.height)
    entry, end = age(observed, "observed_from"), age(observed, "observed_to")
    fleet = Observations(whole, entry, end, constant(False, observed.height))

    components = series["component"].unique().sort()
    component = rows_in(series["component"], components).to_numpy()
    order, placed = stable_order(component), failures.drop_nulls("row")
    unit = np.empty_like(order)
    unit[order] = np.arange(len(order))
    parts = fleet.taken(series["asset"].to_numpy()[order], np.bincount(component))
    return [
        Histories.of(keys(components, "component"), parts, unit[placed["row"].to_numpy()], age(placed, "failed_at")),
        Histories.of(
            keys(components.clear(fleet.size), "fleet"), fleet, failures["asset"].to_numpy(), age(failures, "failed_at")
        ),
    ]


def fleet_mcf(scopes: list[Histories], confidence: float) -> pl.DataFrame:
    return pl.concat(mcf_table(histories, confidence, _MCF_STEPS) for histories in scopes).rename({"age": "age_hours"})


def fleet_trends(scopes: list[Histories], confidence: float) -> pl.DataFrame:
    tables = (each.with_keys(power_law_table(each, confidence).hstack(trend_table(each))) for each in scopes)
    return pl.concat(tables).rename({f"scale{side}": f"scale{side}_hours" for side in ("", "_lower", "_upper")})


def fleet_bad_actors(ram: pl.DataFrame, assets: pl.DataFrame, states: pl.DataFrame) -> pl.DataFrame:
    """Peers are the assets of one model. Exposure is distance if every asset has its own, else operating hours.

    A stray id is observed only from its first job to its last, so it has no rate to compare.
    """
    vehicles = assets.filter(pl.col("doubt").is_null()).select("asset_id", "model", "in_service")
    observed = ram.filter(pl.col("scope") == "asset", pl.col("operating_hours") > 0).join(vehicles, on="asset_id")
    by_distance = observed["distance_km"].fill_null(0).gt(0).all() and not observed["assumed_distance_km"].sum()
    counts = observed.select(
        "asset_id",
        "model",
        "in_service",
        failures=pl.col("failures") - pl.col("repeat_failures"),
        clock=pl.lit("km" if by_distance else "hours"),
        exposure="distance_km" if by_distance else "operating_hours",
    )
    # Wear-out makes counts far more even than chance would, so a count alone misses vehicles that are much worse.
    worst = states.filter("is_surely_worse").sort("factor", "component").unique("asset_id", keep="last")
    return (
        find_bad_actors(counts, "model")
        .join(worst.select("asset_id", worst_component="component", hazard_ratio="factor"), on="asset_id", how="left")
        .with_columns(
            (pl.col("is_bad_actor") | pl.col("worst_component").is_not_null()) & pl.col("in_service"),
            shrunk_ratio=_shrunk_ratio(),
        )
        .sort("is_bad_actor", "shrunk_ratio", "asset_id", descending=[True, True, False], nulls_last=True)
    )


def _shrunk_ratio() -> pl.Expr:
    """The mean of an asset's rate given its count, if the peers' rates follow a gamma law."""
    failures, exposure = pl.col("failures"), pl.col("exposure")
    expected = exposure * (failures.sum() / exposure.sum()).over("model")
    variance = (((failures - expected) ** 2 - failures).sum() / (expected**2).sum()).over("model").clip(0)
    return pl.when(pl.col("expected_failures") > 0).then((1 + variance * failures) / (1 + variance * expected))
