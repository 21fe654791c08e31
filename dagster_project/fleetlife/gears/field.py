"""Calculated gear life beside the life fitted from the log."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from fleetlife.gears.duty.calibration import FieldLife
from fleetlife.gears.duty.keys import HOURS_PER_YEAR

_FAR_APART = 3


@dataclass(frozen=True)
class FieldRecord:
    """The tables of these names, from which the log's view of a component is taken."""

    fits: pl.DataFrame
    b_lives: pl.DataFrame
    ram: pl.DataFrame
    observation: Mapping[str, Any]

    def life_of(self, component: str, mode: str | None, knows_km: bool) -> FieldLife | None:
        """The fit in km if it can be used, as it needs no guess of how much the vehicles run. Else that in hours."""
        group = {"scope": "component", "component": component}
        if mode:
            group |= {"scope": "failure_mode", "failure_mode": mode}
        usable = self.fits.filter(method="mle", **group).drop_nulls(["b10", "mean_life"])
        fits = {fit["clock"]: fit for fit in usable.to_dicts()}
        clock: Literal["hours", "km"] = "km" if knows_km and "km" in fits else "hours"
        first_percent = self.b_lives.filter(percent=1, clock=clock, **group).drop_nulls("life")
        if clock not in fits or first_percent.is_empty():
            return None
        fit = fits[clock]
        b1 = first_percent.row(0, named=True)
        return FieldLife(
            clock,
            (b1["life"], b1["life_lower"], b1["life_upper"]),
            (fit["b10"], fit["b10_lower"], fit["b10_upper"]),
            fit["mean_life"],
            self._log_hours_per_year(component),
            fits["hours"]["b10"] if "hours" in fits else None,
            self._failures_per_year(component, fit),
            fit["caveats"],
        )

    def _log_hours_per_year(self, component: str) -> float:
        """The log's hours are those of the hour meters where it has them, and else a set share of each day."""
        observed = self.ram.filter(pl.col("operating_hours") > 0, pl.col("uptime_hours") > 0)
        for row in observed.filter(scope="component", component=component).to_dicts():
            return HOURS_PER_YEAR * row["operating_hours"] / row["uptime_hours"]
        return HOURS_PER_YEAR * self.observation["hours_per_day"] / 24

    def _failures_per_year(self, component: str, fit: Mapping[str, Any]) -> float | None:
        """As the log has them. A table of lives has no calendar, so it gives none."""
        started_at = self.observation["started_at"]
        ended_at = self.observation["ended_at"]
        failures = self.ram.filter(scope="component", component=component)["failures"].sum()
        if not (failures and started_at and ended_at):
            return None
        of_all_modes = self.fits.filter(scope="component", component=component, method="mle", clock=fit["clock"])
        share_of_mode = fit["failures"] / of_all_modes["failures"].sum()
        years = (ended_at - started_at).total_seconds() / 3600 / HOURS_PER_YEAR
        return failures * share_of_mode / years


def design_against_field(
    checks: pl.DataFrame, meshes: pl.DataFrame, b_lives: pl.DataFrame, fits: pl.DataFrame
) -> pl.DataFrame:
    """One row per gear file that names a component. ISO 6336's limits are for 1% failures, so B1 is the match.

    `meshes.component` must be spelled as in the fits.
    """
    files = meshes.drop_nulls("component").select("source_file", "component").unique()
    # An unknown life sorts first: it might be the shortest.
    shortest = (
        checks.sort("life_hours", "safety_factor").unique("source_file", keep="first").join(files, on="source_file")
    )
    on_hours = {"scope": "component", "clock": "hours"}
    first_percent = b_lives.filter(percent=1, **on_hours).select(
        "component", field_b1_hours="life", field_b1_lower_hours="life_lower", field_b1_upper_hours="life_upper"
    )
    fitted = fits.filter(method="mle", **on_hours).select(
        "component", "caveats", field_b10_hours="b10", field_mean_life_hours="mean_life"
    )
    calculated = pl.col("life_hours")
    reading = (
        pl.when(pl.col("field_b1_hours").is_null())
        .then(pl.lit("The component has no fitted life in hours. Check its name, or wait for failures."))
        .when(calculated.is_null())
        .then(pl.lit("The file gives a life factor, so there is no calculated life. Leave out Z_NT and Y_NT."))
        .when(calculated * _FAR_APART < pl.coalesce("field_b1_lower_hours", "field_b1_hours"))
        .then(
            pl.lit(
                "It lasts far longer than calculated: the rated load or the assumed inputs are harsher than service."
            )
        )
        .when(calculated > _FAR_APART * pl.coalesce("field_b1_upper_hours", "field_b1_hours"))
        .then(
            pl.lit(
                "It fails far sooner than calculated: look for overloads, misalignment, "
                "material faults or another failing part."
            )
        )
        .otherwise(pl.lit("Calculation and field agree within a factor of three of the bounds."))
    )
    return (
        shortest.join(first_percent, on="component", how="left")
        .join(fitted, on="component", how="left")
        .with_columns(
            calculated_life_hours=calculated,
            field_over_calculated=pl.when(calculated > 0).then(pl.col("field_b1_hours") / calculated),
            reading=reading,
        )
        .sort("source_file")
    )
