"""From the records to lives."""

import polars as pl

from fleetlife.depot import Depot
from fleetlife.intake.cleaning.names import UNSPECIFIED, WHOLE_ASSET
from fleetlife.life.exposure import installed
from fleetlife.life.exposure.clocks import clocks_of
from fleetlife.life.exposure.lifetimes import JOB_COLUMNS
from fleetlife.life.exposure.odometer import all_readings, clean_hour_meter, clean_odometer
from fleetlife.life.exposure.series import observation_period
from fleetlife.life.exposure.usage import monthly_usage
from fleetlife.life.inference import model
from fleetlife.life.inference.lives import build_lives
from fleetlife.life.inference.service import signs_of_service
from fleetlife.life.units.ages import with_fitted_units
from fleetlife.pipeline.tables import known_facts
from fleetlife.pipeline.tables.table_asset import Turn, table_asset
from fleetlife.warehouse.catalogue import lives, service


@table_asset(service.OBSERVATION, group="lives")
def observation(interventions: pl.LazyFrame, stays: pl.DataFrame, fleet: pl.DataFrame, depot: Depot) -> pl.DataFrame:
    given = depot.settings.observation
    # A job from before its asset's commissioning probably has a mistyped year, which must not stretch the period.
    since = fleet.lazy().select("asset_id", since=pl.col("commissioned_at").dt.date())
    dated = interventions.select("asset_id", "failed_at", "returned_at").join(since, on="asset_id", how="left")
    jobs = dated.filter((pl.col("failed_at").dt.date() >= pl.col("since")).fill_null(True)).collect()
    if jobs.is_empty():
        moved = stays["removed_at"] if stays["removed_at"].count() else stays["installed_at"]
        jobs = moved.to_frame("failed_at").with_columns(
            returned_at=pl.lit(stays["installed_at"].max(), pl.Datetime("us"))
        )
    period = observation_period(jobs, given.start, given.end, depot.today)
    return period.with_columns(hours_per_day=given.hours_per_day, confidence=depot.settings.analysis.confidence)


@table_asset(service.ODOMETER, service.HOUR_METER, group="lives")
def clean_meters(
    readings: pl.DataFrame, interventions: pl.LazyFrame, wear: pl.LazyFrame, last_done: pl.LazyFrame, depot: Depot
) -> tuple[pl.DataFrame, ...]:
    """Finds the slips and the replacements of each meter."""
    distances = all_readings(readings, interventions, "odometer_km")
    stated = last_done.rename({"last_done_on": "read_at", "last_done_km": "odometer_km"})
    noted = pl.concat(rows.select(distances.columns) for rows in (wear.rename({"measured_at": "read_at"}), stated))
    reading = ["asset_id", "read_at", "odometer_km"]
    noted = noted.drop_nulls(reading).unique(reading, keep="first", maintain_order=True)
    return (
        clean_odometer(pl.concat([distances, noted.collect()]), depot.settings.intake.max_km_per_day),
        clean_hour_meter(all_readings(readings, interventions, "meter_hours")),
    )


@table_asset(service.ASSETS, service.LAYUPS, group="lives")
def find_assets(
    fleet: pl.DataFrame,
    interventions: pl.LazyFrame,
    readings: pl.DataFrame,
    odometer: pl.DataFrame,
    hour_meter: pl.DataFrame,
    observation: pl.DataFrame,
    stays: pl.DataFrame,
    wear: pl.LazyFrame,
    depot: Depot,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Infers who was in service, where the register does not say."""
    infers = depot.settings.observation.infer_service
    signs = signs_of_service(stays, wear)
    return model.find_assets(fleet, interventions, readings, (odometer, hour_meter), observation, infers, signs)


@table_asset(lives.SERIES, lives.ABSENT_PARTS, group="lives")
def find_series(
    assets: pl.DataFrame, interventions: pl.LazyFrame, stays: pl.DataFrame, life_tables: pl.DataFrame, depot: Depot
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Infers who carries each component, where the settings do not say."""
    fitments = known_facts.fitments(depot.settings, interventions, life_tables, assets)
    return model.find_series(assets, interventions, stays, fitments, WHOLE_ASSET, [WHOLE_ASSET, UNSPECIFIED])


@table_asset(service.USAGE, group="lives")
def usage(
    assets: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    observation: pl.DataFrame,
) -> pl.DataFrame:
    return monthly_usage(assets, layups, clocks_of(assets, odometer, hour_meter, layups, observation))


@table_asset(lives.LIFETIMES, lives.LIFE_CHECKS, lives.SUPERPOSED_FITS, group="lives", turn=Turn.ALONE)
def cut_lives(
    interventions: pl.LazyFrame,
    series: pl.DataFrame,
    assets: pl.DataFrame,
    observation: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    life_tables: pl.DataFrame,
    programme: pl.DataFrame,
    unit_history: pl.DataFrame,
    depot: Depot,
) -> tuple[pl.LazyFrame, pl.DataFrame, pl.DataFrame]:
    """Cuts each series into lives, and checks what those assume."""
    clocks = clocks_of(assets, odometer, hour_meter, layups, observation)
    known = known_facts.knowledge(depot.settings, interventions, programme)
    jobs = interventions.select(JOB_COLUMNS).collect()
    built = build_lives(jobs, series, assets, observation, clocks, life_tables, known, unit_history)
    return built.lifetimes, built.checks, built.superposed_fits


@table_asset(lives.INSTALLED_PARTS, group="lives", turn=Turn.ALONE)
def installed_parts(
    lifetimes: pl.LazyFrame,
    series: pl.DataFrame,
    assets: pl.DataFrame,
    observation: pl.DataFrame,
    odometer: pl.LazyFrame,
    hour_meter: pl.DataFrame,
    layups: pl.DataFrame,
    unit_history: pl.DataFrame,
) -> pl.DataFrame:
    running = lifetimes.filter(ended_by="observation_end").select(installed.LIFETIME_COLUMNS).collect()
    clocks = clocks_of(assets, odometer, hour_meter, layups, observation)
    return with_fitted_units(installed.installed_parts(running, series, assets, clocks), unit_history, clocks)
