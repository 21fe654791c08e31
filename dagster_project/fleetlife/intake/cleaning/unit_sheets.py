"""Checks what one row of installations or of wear can show. Overlaps, limits and units need all the rows."""

from datetime import date

import polars as pl

from fleetlife.intake.cleaning.duplicates import drop_reexports, keep_newest_stay
from fleetlife.intake.cleaning.interventions import in_future, is_before, not_negative, unknown_asset
from fleetlife.intake.cleaning.ledger import RECORD, Ledger, Rule, day
from fleetlife.intake.cleaning.names import with_default_component


def check_installations(stays: pl.DataFrame, fleet: pl.DataFrame, ledger: Ledger, today: date) -> pl.DataFrame:
    installed, removed = pl.col("installed_at"), pl.col("removed_at")
    backwards = Rule(
        "removed_before_installed",
        "removed_at",
        is_before(removed, installed),
        "the removal on {} is before the installation on {}. Correct one of them.",
        (day("removed_at"), day("installed_at")),
    )
    stays = ledger.reject(stays, in_future("installed_at", today))
    stays = ledger.blank(stays, backwards, in_future("removed_at", today))
    stays = keep_newest_stay(stays, ledger)
    is_inside_another = pl.col("asset_id").is_in(pl.col("serial").implode())
    ledger.flag(stays.filter(~is_inside_another), unknown_asset(fleet))
    # A removal with no time of day, on the day of the installation, must not give a negative stay.
    stays = stays.with_columns(removed_at=pl.when(removed < installed).then(installed).otherwise(removed))
    return with_default_component(stays).sort("serial", "installed_at", *RECORD)


def check_wear(wear: pl.DataFrame, fleet: pl.DataFrame, ledger: Ledger, today: date) -> pl.DataFrame:
    is_undated = pl.col("measured_at").is_null() & pl.col("age").is_null()
    undated = Rule("unreadable", "measured_at", is_undated, "the row has no date and no age. Fill in one of them.")
    others_are_dated = pl.col("measured_at").count().over("component", "measure") > 0
    only_aged = Rule(
        "unreadable",
        "measured_at",
        pl.col("measured_at").is_null() & pl.col("age").is_not_null() & others_are_dated,
        "the row has only an age, and the measure's other rows have dates. Fill in its date.",
    )
    wear = ledger.reject(wear, undated, only_aged, in_future("measured_at", today), *not_negative("age"))
    wear = drop_reexports(ledger.blank(wear, *not_negative("odometer_km")), ledger)
    ledger.flag(wear, unknown_asset(fleet))
    return with_default_component(wear).sort(RECORD)
