"""Which part each measurement is of, and how much it had run by then."""

import itertools

import polars as pl

from fleetlife.life.exposure.clocks import DAY_SECONDS, Clocks
from fleetlife.life.units.ages import use_at
from fleetlife.life.units.conflicts import SOURCE
from fleetlife.life.units.places import HOLDERS_PLACE, places_named, words_of
from fleetlife.life.wear.paths import WearLimit

# Pairs whose second value is nearly always better by this share of the allowed wear are from before and after turning.
_TURNING_GAIN = 0.1
_NEARLY_ALL = 0.9
_DAY = pl.col("measured_at").dt.date()


def stays_of(component: str, history: pl.DataFrame) -> pl.DataFrame:
    """A part with no number of its own has the stays of its `holder`, in whichever positions it is measured."""
    own = history.filter(component=component)
    if own["is_carried"].any():
        units = history.filter(~pl.col("is_carried"))
        holders = units.join(own.select(*SOURCE, serial="inside"), on=["serial", *SOURCE], how="semi", nulls_equal=True)
        # One row of a sheet may put a bogie on, and so also the axles inside it.
        own = units.filter(component=holders["component"].mode().sort()[0])
    return own.with_columns(holder="component", component=pl.lit(component))


def with_use(rows: pl.DataFrame, limit: WearLimit, history: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """One measure's rows, part after part in time order, with `part`, `clock` and `use`. `history` is `stays_of`."""
    if rows["measured_at"].null_count() == rows.height:
        rows = rows.with_columns(use="age", clock=pl.lit("age"), side=pl.lit(""), is_on_record=False)
        return _numbered(rows, "age")
    rows = _with_serials(rows.drop_nulls("measured_at"), history)
    rows = _numbered(_told_apart(rows, limit), "measured_at").with_columns(is_on_record=False)
    if not history.is_empty():
        rows = _with_record(rows, history)
    km = clocks.at("km", rows["asset_id"], rows["measured_at"])
    if km.null_count():
        return rows.with_columns(use=pl.col("measured_at").dt.epoch("s") / DAY_SECONDS, clock=pl.lit("days"))
    rows = rows.with_columns(use=km, clock=pl.lit("km"))
    if not rows["serial"].count():
        return rows
    # A unit that has moved with no stay on record is taken to have run as its new asset did.
    since = clocks.at("km", rows["asset_id"], rows["measured_at"].shift())
    step = (
        pl.when(pl.col("part").is_first_distinct())
        .then(0)
        .when(pl.col("is_on_record") & pl.col("is_on_record").shift())
        .then(use_at(history, rows, "measured_at", "km", clocks).diff())
        .otherwise(km - since)
    )
    return rows.with_columns(use=step.cum_sum())


def _with_record(rows: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """A unit is not on record before its first stay, nor on another asset after its last."""
    ends = history.group_by("serial").agg(
        since=pl.first("started_at"), until=pl.last("removed_at"), last_on=pl.last("asset_id")
    )
    at = pl.col("measured_at")
    has_strayed = ((at > pl.col("until")) & (pl.col("asset_id") != pl.col("last_on"))).fill_null(False)
    return (
        rows.join(ends, on="serial", how="left", maintain_order="left")
        .with_columns(is_on_record=(at >= pl.col("since")).fill_null(False) & ~has_strayed)
        .select(rows.columns)
    )


def _told_apart(rows: pl.DataFrame, limit: WearLimit) -> pl.DataFrame:
    """Where several values at a time have no position, they are of several parts. The most worn is in place 1."""
    occasion = ["asset_id", "serial", "measured_at"]
    wear = limit.wear_of(pl.col("value"))
    groups = rows.filter(pl.col("position").is_null()).group_by(occasion).agg(pl.len(), gain=wear.first() - wear.last())
    several = groups.filter(pl.col("len") > 1)
    turnings = several.filter(pl.col("len") == 2, pl.col("gain") > _TURNING_GAIN)
    if 2 * several["len"].sum() <= groups["len"].sum() or turnings.height >= _NEARLY_ALL * several.height:
        return rows
    rank = wear.rank("ordinal", descending=True).over(*occasion, "position")
    place = pl.when(pl.col("position").is_null()).then(pl.format("place {}", rank))
    return rows.with_columns(position=pl.coalesce("position", place), side=pl.coalesce(place, "side"))


def _numbered(rows: pl.DataFrame, order: str) -> pl.DataFrame:
    place = [pl.when(pl.col("serial").is_null()).then(name) for name in ("asset_id", "position")]
    key = pl.concat_str(*(each.fill_null("") for each in [pl.col("serial"), *place]), "side", separator="\0")
    return rows.with_columns(part=key.rank("dense").cast(pl.Int64)).sort("part", order, maintain_order=True)


def _with_serials(rows: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """A row with no serial number is of the unit that was in its place. `side` tells the wheels of one axle apart."""
    rows = rows.with_columns(side=pl.lit(None, pl.String))
    if not history.is_empty():
        rows = _of_fitted_units(rows, history)
    if not rows["serial"].count():
        return rows.with_columns(pl.col("side").fill_null(""))
    places = rows.filter(pl.col("side").is_null()).select("serial", "position", day=_DAY).drop_nulls().unique()
    sides = _last_words(places).rename({"side": "words"})
    rows = rows.join(sides, on=["serial", "position"], how="left", maintain_order="left")
    return rows.with_columns(side=pl.coalesce("side", "words", pl.lit(""))).drop("words")


def _last_words(places: pl.DataFrame) -> pl.DataFrame:
    """The `side` is the fewest last words that tell apart the positions in which a unit is measured on one day."""
    together = (
        places.filter(pl.len().over("serial", "day") > 1).group_by("serial", "day").agg(pl.col("position").sort())
    )
    needed: dict[str, int] = {}
    for serial, positions in together.select("serial", "position").unique().rows():
        words = [words_of(position.lower()) for position in positions]
        distinct = len(set(words))
        count = next(n for n in itertools.count(1) if len({own[-n:] for own in words}) == distinct)
        needed[serial] = max(needed.get(serial, 0), count)
    named = places.filter(pl.col("serial").is_in(list(needed))).select("serial", "position").unique()
    sides = [" ".join(words_of(position.lower())[-needed[serial] :]) for serial, position in named.rows()]
    return named.with_columns(side=pl.Series(sides, dtype=pl.String))


def _of_fitted_units(rows: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """Fills in `serial`, and `side` where the position names the unit's place."""
    stays = history.select(
        "asset_id", "started_at", "removed_at", "stays_on", place=pl.col("position").fill_null(""), fitted="serial"
    )
    position = pl.col("position")
    if history["position"].count():
        named = places_named(rows["position"], history["position"], history["holder"][0])
        is_same = position.is_null() | position.is_in(history["position"].implode())
        placed = rows.join(named, on="position", how="left").with_columns(
            place=pl.when(is_same).then(position.fill_null("")).otherwise("place"),
            pattern=pl.when(is_same).then(pl.lit("")).otherwise(pl.col("pattern").replace(HOLDERS_PLACE, "")),
        )
    else:
        placed = rows.with_columns(place=pl.lit(""), pattern=position)
    slot = ["asset_id", "place"]
    put_on, taken_off = (
        stays.select(*slot, "fitted", day=pl.col(name).dt.date()) for name in ("started_at", "removed_at")
    )
    swaps = put_on.join(taken_off, on=[*slot, "day"]).filter(pl.col("fitted") != pl.col("fitted_right"))
    found = (
        placed.with_columns(day=_DAY)
        .join(swaps.select(*slot, "day", is_swap_day=True).unique(), on=[*slot, "day"], how="left")
        .sort("measured_at", *SOURCE)
        .join_asof(
            stays.sort("started_at"), left_on="measured_at", right_on="started_at", by=slot, check_sortedness=False
        )
    )
    # On the day of a swap, nothing says which unit was measured. Such a value belongs to no other's path.
    is_unclear = pl.col("is_swap_day").fill_null(False) & pl.col("serial").is_null()
    was_on = (pl.col("measured_at") <= pl.col("removed_at")).fill_null(True) & ~is_unclear
    serial = pl.coalesce("serial", pl.when(was_on).then("fitted"))
    side = (
        pl.when(is_unclear).then(_DAY.cast(pl.String)).when(serial.is_in(history["serial"].implode())).then("pattern")
    )
    return found.with_columns(serial=serial, side=side).select(rows.columns)
