"""What the log says was done to each gauged part, and what such work did to its measurements."""

from typing import Any

import polars as pl

from fleetlife.life.exposure.events import position_words
from fleetlife.life.units.conflicts import SLACK, SLOT, UNIT
from fleetlife.life.units.places import position_in

JOB_COLUMNS = (*SLOT, "failed_at", "kind", "renews", "renewal_basis", "work_done", "serial_out")


def renewed_in_visits(jobs: pl.LazyFrame, components: list[str]) -> pl.DataFrame:
    """A planned job on each of these components for every visit that renewed it."""
    visits = jobs.drop_nulls("renewed_parts").with_columns(component="renewed_parts").explode("component")
    return (
        visits.filter(pl.col("component").is_in(components))
        .with_columns(
            kind=pl.lit("preventive"),
            renews=True,
            renewal_basis=pl.lit("parent"),
            work_done=pl.lit("restoration"),
            serial_out=pl.lit(None, pl.String),
        )
        .select(JOB_COLUMNS)
        .collect()
    )


def logged_renewals(rows: pl.DataFrame, jobs: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """The jobs on each `part`, and its unit's new lives. A job on "bogie 1" is on "bogie 1 left" too."""
    parts = rows.unique("part").select("part", *SLOT, "serial", "side")
    done = jobs.filter(pl.col("renews") | (pl.col("work_done") == "restoration"), component=rows["component"][0])
    done = done.rename({"position": "job_position"}).with_row_index("job")
    own, meant = position_words("position"), position_words("job_position")
    at = pl.col("failed_at")
    # A job that moves a unit does nothing to its wear.
    is_in_place = (at > pl.col("since") + SLACK) & (at < pl.col("until") - SLACK) & pl.col("serial_out").is_null()
    pairs = (
        _places_of(parts, history)
        .with_columns(is_only=pl.col("position").n_unique().over("asset_id") == 1)
        .join(done, on=SLOT[:2])
        .filter(
            own.str.contains(meant, literal=True).fill_null(True),
            pl.col("since").is_null() | is_in_place.fill_null(True),
        )
    )
    # A job that may have been on any one of several parts is sure for none. Only a jump then shows which.
    is_on_all = own.str.starts_with(meant) & (pl.col("kind") != "corrective")
    is_there = (
        pl.when(pl.col("job_position").is_null())
        .then(pl.col("is_only") | (pl.col("renewal_basis") == "parent"))
        .when(pl.col("position").is_null())
        .then(pl.col("is_only") & (done["job_position"].drop_nulls().n_unique() < 2))
        .otherwise(is_on_all | (pl.col("position").n_unique().over("job") == 1))
    )
    by_jobs = pairs.select(
        "part",
        "failed_at",
        is_exchange=((pl.col("work_done") == "exchange") & pl.col("renews") & is_there).fill_null(False),
        is_sure=(pl.col("renewal_basis") != "assumed") & is_there,
    )
    lives = history.filter(pl.col("life_number").diff().over("serial") > 0).join(parts, on="serial")
    by_lives = lives.select("part", failed_at="started_at", is_exchange=False, is_sure="overhauled")
    return pl.concat([by_jobs, by_lives]).sort("failed_at")


def _places_of(parts: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """Where each part was. One with a serial number was there from `since` to `until`, repairs in place included."""
    moves = (~pl.col("stays_on")).shift().fill_null(True).cum_sum()
    stays = history.group_by(*UNIT, moves).agg(
        pl.first("asset_id"), place=pl.first("position"), since=pl.first("started_at"), until=pl.last("removed_at")
    )
    moved = parts.select("part", "serial", "side").join(stays, on="serial")
    moved = moved.select("part", *SLOT[:2], "since", "until", position=position_in("place", "side"))
    return pl.concat([parts.filter(pl.col("serial").is_null()).select("part", *SLOT), moved], how="diagonal")


def after_restoring(sound: pl.DataFrame, renewals: pl.DataFrame) -> pl.DataFrame:
    """The first `wear` after each work that is no exchange, and the `use` in between.

    It is empty unless such work mostly restarts this measure's path. Turning does so for a flange, not a diameter.
    """
    work = renewals.filter("is_sure", ~pl.col("is_exchange")).select("part", day=pl.col("failed_at").dt.date())
    points = sound.join(work, on="part", how="semi", maintain_order="left").select(
        "part", "path", "wear", "use", "exchanges", on=pl.col("measured_at").dt.date()
    )
    earlier = points.select("part", pl.exclude("part").name.suffix("_before"))
    by_day: dict[str, Any] = {"left_on": "day", "by": "part", "allow_exact_matches": False, "check_sortedness": False}
    work = work.join_asof(points, right_on="on", strategy="forward", **by_day)
    work = work.join_asof(earlier, right_on="on_before", **by_day)
    seen = work.filter(pl.col("exchanges") == pl.col("exchanges_before"))
    restarted = seen.filter(pl.col("path") != pl.col("path_before"))
    share = (pl.col("on") - pl.col("day")) / (pl.col("on") - pl.col("on_before"))
    found = restarted.select("wear", use=(pl.col("use") - pl.col("use_before")) * share)
    return found if 2 * restarted.height > seen.height else found.clear()


def with_renewal_counts(rows: pl.DataFrame, renewals: pl.DataFrame) -> pl.DataFrame:
    """A measurement on the day of a job may be from before or after it, so a job counts for both steps."""
    if renewals.is_empty() or not rows["measured_at"].count():
        return rows.with_columns(exchanges=0, renewals=0)
    same_day = rows.select("part", day=pl.col("measured_at").dt.date(), is_measured=True).unique()
    renewals = renewals.with_columns(day=pl.col("failed_at").dt.date()).join(same_day, on=["part", "day"], how="left")
    unsure = renewals.filter("is_measured").with_columns(is_exchange=False)
    around = [unsure.with_columns(pl.col("day") + pl.duration(days=after)) for after in (0, 1)]
    counts = (
        pl.concat([renewals.filter(pl.col("is_measured").is_null()), *around])
        .sort("day")
        .select(
            "part",
            "day",
            exchanges=pl.col("is_exchange").cum_sum().over("part").cast(pl.Int64),
            renewals=pl.col("part").cum_count().over("part").cast(pl.Int64),
        )
    )
    dated = rows.with_columns(day=pl.col("measured_at").dt.date())
    joined = dated.join_asof(counts, on="day", by="part", check_sortedness=False)
    return joined.with_columns(pl.col("exchanges", "renewals").fill_null(0)).drop("day")
