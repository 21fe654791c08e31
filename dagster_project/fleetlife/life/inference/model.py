"""The exposure model's stages: meters, assets, series, lives. A refresh and the backtest both go through these."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from functools import cached_property

import polars as pl

from fleetlife.frames import in_one_piece
from fleetlife.life.exposure.clocks import Clocks, clocks_of
from fleetlife.life.exposure.installed import installed_parts
from fleetlife.life.exposure.lifetimes import JOB_COLUMNS
from fleetlife.life.exposure.odometer import SHEET_CODE, all_readings, clean_hour_meter, clean_odometer, in_meter_order
from fleetlife.life.exposure.series import SERIES, all_series, observed_assets, place_in_series
from fleetlife.life.inference.carriers import absent_parts
from fleetlife.life.inference.lives import Knowledge, build_lives
from fleetlife.life.inference.service import infer_service, signs_of_service
from fleetlife.life.units.ages import with_ages, with_fitted_units
from fleetlife.life.units.stays import stays_before

_NOT_IN_FORECASTS = ("position", "failure_mode", "origin", "distance_assumed", "intervention_id")


@dataclass(frozen=True)
class Fitment:
    """What the settings say of who carries a component. With no models and no assets, that is left to the data."""

    models: tuple[str, ...] = ()
    assets: tuple[str, ...] = ()
    quantity: int = 1

    def carriers(self, assets: pl.DataFrame) -> list[str] | None:
        if not self.models and not self.assets:
            return None
        patterns = [pattern.lower() for pattern in self.assets]
        return [
            name
            for name, model in assets.select("asset_id", "model").rows()
            if model in self.models or any(fnmatchcase(name.lower(), pattern) for pattern in patterns)
        ]


def find_assets(
    fleet: pl.DataFrame,
    jobs: pl.LazyFrame,
    readings: pl.DataFrame,
    meters: tuple[pl.DataFrame, pl.DataFrame],
    observation: pl.DataFrame,
    infers: bool,
    signs: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`core.assets` and `core.layups`. `meters` are the cleaned odometer and hour meter.

    `signs` is from `signs_of_service`.
    """
    dated = jobs.select("asset_id", "commissioned_at", "failed_at", "back_at").collect()
    odometer, hour_meter = (
        meter.join(readings, on=["asset_id", "read_at"], how="semi", maintain_order="left")
        .select("asset_id", "read_at", value=column)
        .drop_nulls()
        for meter, column in zip(meters, ("distance_km", "running_hours"), strict=True)
    )
    values = pl.concat([odometer, hour_meter.join(odometer, on="asset_id", how="anti", maintain_order="left")])
    mentions = pl.concat([dated, signs.select("asset_id").unique()], how="diagonal")
    assets = observed_assets(fleet, mentions, readings, observation)
    return infer_service(assets, dated, values, signs, observation, infers)


def find_series(
    assets: pl.DataFrame,
    jobs: pl.LazyFrame,
    stays: pl.DataFrame,
    fitments: Mapping[str, Fitment],
    whole_asset: str,
    not_parts: list[str],
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`core.series` and `core.absent_parts`. Every asset has the components named in `not_parts`."""
    placed = jobs.select(*SERIES, "position_unknown", "failed_at").collect()
    carriers = {name: fitment.carriers(assets) for name, fitment in fitments.items()}
    settled = [*not_parts, *(name for name, listed in carriers.items() if listed is not None)]
    absent = absent_parts(assets, placed, settled)
    places = (
        stays.drop_nulls("asset_id").select(*SERIES[:2], series_position="position", position_unknown=False).unique()
    )
    absent = absent.join(places, on=SERIES[:2], how="anti", maintain_order="left")
    series = all_series(assets, pl.concat([placed, places], how="diagonal"), carriers, absent, whole_asset)
    quantities = {name: fitment.quantity for name, fitment in fitments.items() if name not in places["component"]}
    quantity = pl.col("component").replace_strict(quantities, default=1, return_dtype=pl.Int64)
    return series.with_columns(
        quantity=pl.when(pl.col("series_position").is_null()).then(quantity).otherwise(1)
    ), absent


@dataclass(frozen=True)
class Records:
    """All that the exposure model reads."""

    jobs: pl.LazyFrame
    fleet: pl.DataFrame
    readings: pl.DataFrame
    observation: pl.DataFrame
    no_life_tables: pl.DataFrame
    """Life tables carry no dates, so none may take part in a backtest."""
    fitments: Mapping[str, Fitment]
    known: Knowledge
    max_km_per_day: float
    infers_service: bool
    stays: pl.DataFrame
    wear: pl.LazyFrame

    @cached_property
    def meter_readings(self) -> list[pl.DataFrame]:
        """Of the odometers and of the hour meters, sorted once for all cut-offs."""
        return [
            in_meter_order(
                all_readings(self.readings, self.jobs, meter).select("asset_id", "read_at", meter, SHEET_CODE), meter
            )
            for meter in ("odometer_km", "meter_hours")
        ]


@dataclass(frozen=True)
class Exposure:
    observation: pl.DataFrame
    jobs: pl.DataFrame
    assets: pl.DataFrame
    series: pl.DataFrame
    clocks: Clocks
    lifetimes: pl.DataFrame
    checks: pl.DataFrame
    superposed_fits: pl.DataFrame
    installed_parts: pl.DataFrame


def _service_before(
    records: Records, earlier: pl.LazyFrame, observation: pl.DataFrame, stays: pl.DataFrame
) -> tuple[pl.DataFrame, Clocks]:
    """The assets and their clocks, by the end of a shortened observation."""
    moment = observation["ended_at"].item()
    fleet = records.fleet.filter(~(pl.col("commissioned_at") >= moment).fill_null(False)).with_columns(
        retired_at=pl.when(pl.col("retired_at") < moment).then("retired_at")
    )
    readings, distances, hours = (
        rows.filter(pl.col("read_at") < moment) for rows in (records.readings, *records.meter_readings)
    )
    meters = (clean_odometer(distances, records.max_km_per_day), clean_hour_meter(hours))
    signs = signs_of_service(stays, records.wear.filter(pl.col("measured_at") < moment))
    assets, layups = find_assets(fleet, earlier, readings, meters, observation, records.infers_service, signs)
    return assets, clocks_of(assets, *meters, layups, observation)


def exposure_before(records: Records, cutoff: date, components: list[str]) -> Exposure:
    """What a refresh on the eve of the cut-off would have found for some components. No later record takes part."""
    moment = datetime.combine(cutoff, time())
    earlier = records.jobs.filter(pl.col("failed_at") < moment, pl.col("asset_id").is_not_null())
    earlier = earlier.with_columns(pl.col("back_at").clip(upper_bound=moment))
    observation = records.observation.with_columns(last_day=cutoff - timedelta(1), ended_at=moment)
    stays = stays_before(records.stays, moment)
    assets, clocks = _service_before(records, earlier, observation, stays)

    whole_asset = records.known.whole_asset
    parents = records.known.parts_within["parent"].to_list()
    is_wanted = pl.col("component").is_in([*components, *parents, whole_asset]) | pl.col("renewed_parts").is_not_null()
    jobs = earlier.filter(is_wanted).select(JOB_COLUMNS).collect()
    jobs = place_in_series(in_one_piece(jobs))
    fitments = {name: fitment for name, fitment in records.fitments.items() if name in components}
    stays = stays.filter(pl.col("component").is_in(components))
    series, _ = find_series(
        assets, jobs.lazy().filter(pl.col("component").is_in(components)), stays, fitments, whole_asset, [whole_asset]
    )
    history = with_ages(stays, assets, observation, clocks)
    lives = build_lives(jobs, series, assets, observation, clocks, records.no_life_tables, records.known, history)
    lifetimes = in_one_piece(lives.lifetimes.drop(_NOT_IN_FORECASTS).collect())
    installed = with_fitted_units(installed_parts(lifetimes, series, assets, clocks), history, clocks)
    return Exposure(
        observation, jobs, assets, series, clocks, lifetimes, lives.checks, lives.superposed_fits, installed
    )
