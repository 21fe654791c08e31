"""Where each unit is now, which keep coming back, and how many spares the repair loop needs."""

from collections.abc import Callable
from datetime import datetime, timedelta

import polars as pl
import scipy

from fleetlife.life.exposure.clocks import CLOCKS, YEAR_DAYS
from fleetlife.life.repairable.outliers import find_bad_actors
from fleetlife.life.units.conflicts import UNIT

_RECENT_DAYS = 1095
# A sound unit that is back on an asset this soon was only swapped.
_SWAP_DAYS = 2


def units(history: pl.DataFrame) -> pl.DataFrame:
    is_fitted = pl.col("is_fitted").last()
    rows = history.group_by(UNIT, maintain_order=True).agg(
        *(pl.when(is_fitted).then(pl.last(name)).alias(name) for name in ("asset_id", "position", "inside")),
        pl.last("is_fitted", "life_number", "age_known"),
        *((pl.last(f"age_before_{c}") + pl.last(f"run_{c}")).alias(f"age_{c}") for c in CLOCKS),
        *((pl.last(f"total_before_{c}") + pl.last(f"run_{c}")).alias(f"total_{c}") for c in CLOCKS),
        since=pl.when(is_fitted).then(pl.last("started_at")).otherwise(pl.last("ended_at")),
        stays=(~pl.col("stays_on")).sum(),
        failures=pl.sum("failed"),
    )
    has_km = pl.col("total_km").is_not_null().all().over("component")
    exposure = pl.when(has_km).then("total_km").otherwise("total_hours").fill_null(0)
    tested = find_bad_actors(rows.with_columns(exposure=exposure), "component")
    return tested.with_columns(keeps_returning=pl.col("is_bad_actor") & (pl.col("failures") > 1))


def loops_of_units(history: pl.DataFrame) -> pl.DataFrame:
    """One row per trip through the repair loop. `days_away` is null until the unit is back."""
    was_swapped = ~pl.col("failed") & (pl.col("days_away") <= _SWAP_DAYS).fill_null(False)
    # A sheet that closes every stay on the day of its export does not tell of so many removals.
    day = pl.col("removed_at").dt.date()
    is_last_day = day == day.max().over("component")
    ends_sheet = is_last_day & ~pl.col("is_fitted").any().over("component") & ~pl.col("failed")
    # A sound unit that comes off with its holder, and is not next seen in another, needs no spare of its own.
    holders = history.filter(~pl.col("is_carried")).select("asset_id", "removed_at", inside="serial").unique()
    stays_inside = (pl.col("inside").shift(-1) == pl.col("inside")) | pl.col("serial").is_last_distinct()
    rides_along = (pl.col("with_holder") & stays_inside.over(UNIT) & ~pl.col("failed")).fill_null(False)
    trips = history.join(
        holders.with_columns(with_holder=True),
        on=["asset_id", "removed_at", "inside"],
        how="left",
        maintain_order="left",
    ).filter(~ends_sheet, pl.col("removed_at").is_not_null(), ~pl.col("stays_on"), ~was_swapped, ~rides_along)
    return trips.filter(~pl.col("is_carried")).select("component", "removed_at", "days_away")


def loops_of_jobs(jobs: pl.LazyFrame) -> pl.DataFrame:
    """In a log with no assets, each row is itself a unit, and its downtime is its time away."""
    rows = jobs.filter(pl.col("asset_id").is_null(), pl.col("kind").is_in(["corrective", "preventive"]))
    return rows.select(
        "component",
        removed_at="failed_at",
        days_away=pl.col("downtime_hours") / 24,
        repair_days=pl.col("repair_hours") / 24,
    ).collect()


def pools(
    loops: pl.DataFrame,
    present: pl.DataFrame,
    end: datetime | None,
    service_level: Callable[[str], float],
    turnaround_days: Callable[[str], float | None],
) -> list[dict]:
    """Palm's theorem: the number away is Poisson, with the removals a day times the mean days away as its mean."""
    rows = []
    for (component,), own in sorted(loops.partition_by("component", as_dict=True).items()):
        first, last = own.select(pl.min("removed_at"), last=pl.max("removed_at")).row(0)
        last = max(last, end or last)
        recent = own.filter(pl.col("removed_at") > max(first, last - timedelta(_RECENT_DAYS)))
        days = min((last - first) / timedelta(1), _RECENT_DAYS)
        measured = own.select(
            turnarounds=pl.count("days_away"),
            mean_days_away=pl.mean("days_away"),
            median_days_away=pl.median("days_away"),
            mean_repair_days=pl.mean("repair_days"),
        ).row(0, named=True)
        turnaround = turnaround_days(component) or measured["mean_days_away"]
        row = measured | {
            "component": component,
            "service_level": service_level(component),
            "turnaround_days": turnaround,
        }
        if (known := present.filter(component=component)).height:
            row |= {"units": known.height, "fitted": known["is_fitted"].sum()}
        if days > 0:
            row["removals_per_year"] = recent.height / days * YEAR_DAYS
        if days > 0 and turnaround is not None:
            away = recent.height / days * turnaround
            # A removal finds a spare if fewer than the pool's units are away.
            row |= {
                "mean_away": away,
                "pool_size": int(scipy.stats.poisson.ppf(row["service_level"], max(away, 1e-9))) + 1,
            }
        rows.append(row)
    return rows
