"""Checks the register, the meter readings and the life tables."""

from datetime import date

import polars as pl

from fleetlife.intake.cleaning.duplicates import drop_reexports, keep_newest_entry
from fleetlife.intake.cleaning.interventions import in_future, not_negative, unknown_asset
from fleetlife.intake.cleaning.ledger import Ledger, Rule, day
from fleetlife.intake.cleaning.names import with_default_component
from fleetlife.sheet_kinds import METERS


def check_fleet(fleet: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    backwards = Rule(
        "retired_before_commissioning",
        "retired_at",
        pl.col("retired_at") < pl.col("commissioned_at"),
        "the retirement date {} is before the commissioning date {}. Correct one of them.",
        (day("retired_at"), day("commissioned_at")),
    )
    return keep_newest_entry(ledger.blank(ledger.reject(fleet, backwards), *not_negative("km_per_day")), ledger)


def with_listed_assets(fleet: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """A wide sheet has a row for each asset, with a job or not, so it stands in where the register lacks one."""
    unregistered = listed.drop_nulls("asset_id").unique("asset_id", keep="first", maintain_order=True)
    return pl.concat([fleet, unregistered.join(fleet, on="asset_id", how="anti")], how="diagonal").sort("asset_id")


def check_readings(readings: pl.DataFrame, fleet: pl.DataFrame, ledger: Ledger, today: date) -> pl.DataFrame:
    is_blank = pl.all_horizontal(pl.col(METERS).is_null())
    blank = Rule("unreadable", "odometer_km", is_blank, "the row has no meter value. Fill it in.")
    readings = drop_reexports(
        ledger.reject(readings, blank, in_future("read_at", today), *not_negative(*METERS)), ledger
    )
    ledger.flag(readings, unknown_asset(fleet))
    return readings


def life_table_rules() -> list[Rule]:
    duration, failed_after = pl.col("duration"), pl.col("failed_after")
    return [
        *not_negative("duration", "entry", "weight", "failed_after"),
        Rule(
            "zero_life",
            "duration",
            (duration == 0) & pl.col("failed"),
            "a failure at age 0 has no place in a life model. Give its age, or remove the row.",
        ),
        Rule(
            "entry_after_end",
            "entry",
            pl.col("entry") > duration,
            "the entry age {} is beyond the duration {}. Both count from the start of life; correct one.",
            (pl.col("entry"), duration),
        ),
        Rule(
            "bad_interval",
            "failed_after",
            failed_after.is_not_null() & (~pl.col("failed") | (failed_after > duration)),
            "failed_after belongs to a failure, and cannot pass its duration. Correct or clear it.",
        ),
    ]


def check_life_tables(lives: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    return with_default_component(drop_reexports(ledger.reject(lives, *life_table_rules()), ledger))
