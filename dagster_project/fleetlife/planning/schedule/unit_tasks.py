"""A task on a serial-numbered unit counts from what was done to that unit, on whichever asset."""

import polars as pl

from fleetlife.life.exposure.clocks import CLOCKS, Clocks
from fleetlife.life.units.ages import use_at
from fleetlife.life.units.conflicts import SLOT, UNIT, is_lane
from fleetlife.planning.tasks.programme import renews

JOB_COLUMNS = ("intervention_id", "component", "position", "serial_out", "serial_in")


def done_on_units(done: pl.DataFrame, jobs: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """The last completion of each task on each unit.

    An exchange is none, since the unit that goes on may be old. A part with no number that is exchanged inside its
    holder is new.
    """
    is_exchange = (pl.col("basis") == "renewal") | (pl.col("task") == "replacement")
    on_jobs = done.drop_nulls("code").join(jobs, on=["intervention_id", "component"], how="left", suffix="_of_job")
    named = on_jobs.filter(pl.col("component").is_in(history["component"].implode())).select(
        pl.exclude("position"),
        job_position=pl.coalesce("position_of_job", "position"),
        serial_named=pl.coalesce("serial_out", "serial_in"),
    )
    stays = history.select(
        *SLOT, "serial", "installed_at", "removed_at", "stays_on", "is_carried", ended_by="intervention_id"
    )
    is_new_part = pl.col("is_carried") & pl.col("stays_on") & (pl.col("ended_by") == pl.col("intervention_id"))
    day, position = pl.col("began_at").dt.date(), pl.col("job_position")
    # On the day of a swap, nothing says which of the two units was meant.
    was_on = (day > pl.col("installed_at").dt.date()).fill_null(True) & (
        (day < pl.col("removed_at").dt.date()).fill_null(True)
        | (pl.col("ended_by") == pl.col("intervention_id"))
        | (pl.col("stays_on") & (day == pl.col("removed_at").dt.date()))
    )
    is_there = position.is_null() | pl.col("position").is_null() | (~is_lane() & (position == pl.col("position")))
    by_place = named.filter(pl.col("serial_named").is_null()).join(stays, on=SLOT[:2]).filter(was_on, is_there)
    found = [
        by_place.filter(~is_exchange | is_new_part),
        named.filter(~is_exchange).drop_nulls("serial_named").with_columns(serial="serial_named"),
    ]
    return pl.concat(rows.select("code", *UNIT, "done_at") for rows in found).group_by("code", *UNIT).max()


def counted_on_units(tasks: pl.DataFrame, history: pl.DataFrame, done: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """Corrects the start and the use of the rows that have a `serial`. `done` is from `done_on_units`."""
    facts = history.group_by(UNIT).agg(
        born_at=pl.first("started_at"),
        is_birth_known=pl.first("age_known"),
        overhauled_at=pl.col("started_at").filter("overhauled").max(),
        life_started_at=pl.last("life_started_at"),
        last_fitted_at=pl.last("started_at"),
    )
    own = tasks.drop("done_at").join(facts, on=UNIT).join(done, on=["code", *UNIT], how="left")
    # A repair restarts no safety or legal task, and an overhaul never restarts a limit on the whole life.
    is_life_limit = pl.col("task") == "replacement"
    follows_age = ~pl.col("is_critical") & (pl.col("follows_life") | ~renews())
    start = pl.max_horizontal(
        "born_at",
        "done_at",
        pl.when(~is_life_limit).then("overhauled_at"),
        pl.when(follows_age).then("life_started_at"),
    )
    own = own.with_columns(
        counted_from=start,
        counted_since=pl.when(start == pl.col("done_at"))
        .then(pl.lit("completion"))
        .when(start > pl.col("born_at"))
        .then(pl.lit("renewal"))
        .when("is_birth_known")
        .then(pl.lit("first_fitting"))
        .otherwise(pl.lit("log_start")),
    )
    for clock in CLOCKS:
        own = own.with_columns(pl.max_horizontal(f"{clock}_read_at", "last_fitted_at").alias(f"{clock}_read_at"))
        now, then = (use_at(history, own, moment, clock, clocks) for moment in (f"{clock}_read_at", "counted_from"))
        own = own.with_columns((now - then).alias(f"{clock}_since"))
    return pl.concat([tasks.join(facts, on=UNIT, how="anti"), own.select(tasks.columns)])
