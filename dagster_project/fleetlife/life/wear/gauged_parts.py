"""Which part each measurement is of, how much it had run by then, and what the log says was done to it."""

import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS, Clocks
from fleetlife.life.exposure.events import position_words
from fleetlife.life.units.ages import use_at
from fleetlife.life.units.conflicts import SLOT, UNIT

JOB_COLUMNS = (*SLOT, "failed_at", "kind", "renews", "renewal_basis", "work_done")


def with_use(rows: pl.DataFrame, history: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """One measure's rows, part after part in time order, with `part`, `clock` and `use`."""
    if rows["measured_at"].null_count() == rows.height:
        return _numbered(rows.with_columns(use="age", clock=pl.lit("age")), "age")
    rows = rows.drop_nulls("measured_at")
    history = history.filter(component=rows["component"][0])
    rows = _numbered(_with_serials(rows, history), "measured_at")
    km = clocks.at("km", rows["asset_id"], rows["measured_at"])
    if km.null_count():
        return rows.with_columns(use=pl.col("measured_at").dt.epoch("s") / DAY_SECONDS, clock=pl.lit("days"))
    rows = rows.with_columns(use=km, clock=pl.lit("km"))
    if not rows["serial"].count():
        return rows
    # A unit that has moved with no stay on record is taken to have run as its new asset did.
    since = clocks.at("km", rows["asset_id"], rows["measured_at"].shift())
    by_steps = pl.when(~pl.col("part").is_first_distinct()).then(pl.lit(km - since)).otherwise(0).cum_sum()
    has_stays = pl.col("serial").is_in(history["serial"].implode())
    return rows.with_columns(
        use=pl.when(has_stays).then(use_at(history, rows, "measured_at", "km", clocks)).otherwise(by_steps)
    )


def _numbered(rows: pl.DataFrame, order: str) -> pl.DataFrame:
    place = [pl.when(pl.col("serial").is_null()).then(name) for name in ("asset_id", "position")]
    key = pl.concat_str(*(each.fill_null("") for each in [pl.col("serial"), *place]), "side", separator="\0")
    rows = rows if "side" in rows.columns else rows.with_columns(side=pl.lit(""))
    return rows.with_columns(part=key.rank("dense").cast(pl.Int64)).sort("part", order, maintain_order=True)


def _with_serials(rows: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """A row with no serial number is of the unit that was in its place. `side` tells the wheels of one axle apart."""
    if not history.is_empty():
        stays = history.select(*SLOT, "started_at", "removed_at", fitted="serial").sort("started_at")
        unplaced = pl.col("position").fill_null("")
        found = (
            rows.with_columns(place=unplaced)
            .sort("measured_at")
            .join_asof(
                stays.with_columns(place=unplaced).drop("position"),
                left_on="measured_at",
                right_on="started_at",
                by=[*SLOT[:2], "place"],
                check_sortedness=False,
            )
        )
        was_on = (pl.col("measured_at") <= pl.col("removed_at")).fill_null(True)
        rows = found.with_columns(serial=pl.coalesce("serial", pl.when(was_on).then("fitted"))).select(rows.columns)
    has_sides = (pl.col("position").n_unique().over(*UNIT, "measured_at") > 1).any().over(UNIT)
    side = pl.when(pl.col("serial").is_not_null() & has_sides).then(pl.col("position").str.extract(r"(\w+)\W*$"))
    return rows.with_columns(side=side.fill_null("")) if rows["serial"].count() else rows


def logged_renewals(rows: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """The jobs on each `part` that has no serial number. A job on "bogie 1" is on "bogie 1 left" too."""
    places = rows.filter(pl.col("serial").is_null()).unique("part").select("part", *SLOT)
    done = jobs.filter(pl.col("renews") | (pl.col("work_done") == "restoration")).rename({"position": "job_position"})
    is_there = position_words("position").str.contains(position_words("job_position"), literal=True)
    is_only_part = pl.len().over("asset_id") == 1
    pairs = places.with_columns(is_only=is_only_part).join(done, on=SLOT[:2]).filter(is_there.fill_null(True))
    # With no position, a job may have been on any one of them. Only a jump then shows which.
    is_exchange = (pl.col("work_done") == "exchange") & pl.col("renews") & is_there.fill_null(pl.col("is_only"))
    is_sure = (pl.col("renewal_basis") != "assumed") & is_there.fill_null(pl.col("is_only"))
    return pairs.select("part", "failed_at", is_exchange=is_exchange.fill_null(False), is_sure=is_sure).sort(
        "failed_at"
    )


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
