"""A unit inside another moves with it."""

from collections.abc import Callable
from datetime import datetime

import polars as pl

from fleetlife.life.exposure.events import position_words
from fleetlife.life.units.conflicts import SLACK, SLOT, SOURCE, UNIT
from fleetlife.life.units.places import HOLDERS_PLACE, places_named, position_in

_DEEPEST = 5
_NO_PLACES = pl.DataFrame(
    schema=dict.fromkeys(("own_position", "position", "pattern", "parent", "component"), pl.String)
)
# As an asset, a unit goes by its component too, since a bogie and a motor may share a number.
_AS_ASSET = pl.format("{} {}", *UNIT)


def holders_named(
    rows: pl.DataFrame, within: pl.DataFrame, vehicles: pl.Series, keys: Callable[[pl.Series], pl.Series]
) -> pl.DataFrame:
    """The `holder` for each component and asset_id that is another unit's serial number."""
    units = rows.select(UNIT).unique()
    units = units.select(parent="component", holder=_AS_ASSET, key=keys(units["serial"]))
    carriers = rows.select(SLOT[:2]).unique().filter(~pl.col("asset_id").is_in(vehicles.implode()))
    pairs = carriers.with_columns(key=keys(carriers["asset_id"])).join(units, on="key")
    if vehicles.is_empty():
        # What carries a bogie is no bogie, but a tram with the same number.
        pairs = pairs.join(carriers.rename({"component": "parent"}), on=["asset_id", "parent"], how="anti")
    return (
        pairs.join(within.with_columns(is_declared=True), on=["parent", "component"], how="left")
        .sort(
            pl.col("is_declared").fill_null(False),
            pl.col("parent") != pl.col("component"),
            pl.len().over("component", "parent"),
            "holder",
        )
        .unique(SLOT[:2], keep="last")
        .select(*SLOT[:2], "holder")
    )


def innermost_parents(within: pl.DataFrame, tracked: pl.Series) -> pl.DataFrame:
    """Of the `tracked` assemblies that hold each component, the inner one. The outermost parts come first."""
    depth = within.group_by(parent="component").len()
    links = within.filter(pl.col("parent").is_in(tracked.implode())).join(depth, on="parent", how="left")
    links = links.sort(pl.col("len").fill_null(0), "parent", "component")
    return links.unique("component", keep="last", maintain_order=True).select("parent", "component")


def _beside_holders(rows: pl.DataFrame, component: str, holders: pl.DataFrame, named: pl.DataFrame) -> pl.DataFrame:
    """The component's rows, each with the stays on its vehicle that may have held it. `named` is `places_named`."""
    outer = holders.select(
        "asset_id",
        holder=_AS_ASSET,
        holders_place="position",
        since=pl.col("installed_at").fill_null(datetime.min),
        until=pl.col("removed_at").fill_null(datetime.max),
    )
    own = rows.with_row_index().filter(component=component).join(named, on="position", how="left")
    return own.join(outer, on="asset_id").filter((pl.col("place") == pl.col("holders_place")).fill_null(True))


def into_holders(
    rows: pl.DataFrame, component: str, holders: pl.DataFrame, named: pl.DataFrame, moments: list[pl.Expr]
) -> pl.DataFrame:
    """A row that gives the vehicle gets the unit as its asset that alone can have held it, at each known moment."""
    is_there = [at.is_between(pl.col("since"), pl.col("until"), closed="left") for at in moments]
    could_hold = pl.col("place").is_not_null() | pl.col("holders_place").is_null() | pl.col("position").is_null()
    found = (
        _beside_holders(rows, component, holders, named)
        .filter(pl.coalesce(is_there).any().over("index"), could_hold)
        .filter(pl.coalesce(is_there).sum().over("index") == 1)
        .filter(there.any().over("index", "holder") | there.is_null() for there in is_there)
        .filter(pl.coalesce(is_there))
        .select("index", asset_id="holder", position="pattern")
    )
    return rows.with_row_index().update(found, on="index").drop("index")


def left_behind(stays: pl.DataFrame, component: str, holders: pl.DataFrame, named: pl.DataFrame) -> pl.DataFrame:
    """Remarks on the units that stay on a vehicle although an assembly that may hold them has come off."""
    came_off = pl.col("until")
    rows = _beside_holders(stays.filter(pl.col("inside").is_null()), component, holders, named).filter(
        came_off < datetime.max,
        (came_off > pl.col("installed_at") + SLACK).fill_null(True),
        (came_off < pl.col("removed_at") - SLACK).fill_null(True),
    )
    reason = pl.format(
        "unit {} is still on {} when {}, which may hold it, comes off on {}. It is taken to stay there. If it went "
        "along, give the serial number of its holder as its asset.",
        "serial",
        "asset_id",
        "holder",
        came_off.dt.date(),
    )
    first = rows.sort("index", "until").unique("index", keep="first", maintain_order=True)
    return first.select(
        *SOURCE, flag=pl.lit("unit_in_two_places"), field=pl.lit("asset_id"), value="asset_id", reason=reason
    )


def onto_vehicles(stays: pl.DataFrame) -> pl.DataFrame:
    """A stay whose asset is another unit becomes one for each of that unit's stays on a vehicle."""
    stays = stays.with_columns(holder="asset_id", own_key=_AS_ASSET, inside=pl.lit(None, pl.String), is_carried=False)
    is_inside = pl.col("holder").is_in(pl.col("own_key").implode()).fill_null(False)
    placed, inner = stays.filter(~is_inside), stays.filter(is_inside).with_row_index("stay")
    found = [placed]
    for _ in range(_DEEPEST):
        outer = found[-1].select(
            "asset_id", holder="own_key", inside="serial", place="position", since="installed_at", until="removed_at"
        )
        pieces = (
            inner.drop("asset_id", "inside")
            .join(outer, on="holder")
            .with_columns(
                installed_at=pl.max_horizontal("installed_at", "since"),
                removed_at=pl.min_horizontal("removed_at", "until"),
                position=position_in("place", "position"),
            )
            .filter((pl.col("installed_at") < pl.col("removed_at")).fill_null(True))
            .sort("stay", "installed_at")
            # It may be opened in the shop, days after its holder came off.
            .with_columns(
                failed=pl.when(pl.col("stay").is_last_distinct()).then("failed").otherwise(False),
                overhauled=pl.col("stay").is_first_distinct() & pl.col("overhauled"),
            )
        )
        found.append(pieces.select(placed.columns))
    return pl.concat(found).drop("holder", "own_key")


def carried_parts(stays: pl.DataFrame, jobs: pl.DataFrame, within: pl.DataFrame) -> pl.DataFrame:
    """Stays for the parts with no serial number that the programme puts inside a unit. They take its name."""
    links = innermost_parents(within, stays["component"].unique()).join(stays, on="component", how="anti")
    found = [_NO_PLACES]
    for parent, component in links.rows():
        own, outer = (rows.filter(component=name)["position"] for rows, name in ((jobs, component), (stays, parent)))
        pairs = _carried_places(own.drop_nulls().unique(), outer.unique(), parent)
        found.append(pairs.with_columns(parent=pl.lit(parent), component=pl.lit(component)))
    rest = position_words("rest").str.strip_chars().replace("", None)
    places = pl.concat(found).with_columns(rest=pl.col("pattern").str.replace(HOLDERS_PLACE, " ", literal=True))
    restored = pl.col("overhauled") | pl.col("was_restored").shift().over("parent", "serial", "component", "rest")
    return (
        stays.rename({"component": "parent"})
        .join(places.with_columns(rest=rest), on=["parent", "position"], nulls_equal=True)
        .sort("installed_at")
        .select(
            *("component", "asset_id", "installed_at", "removed_at", *SOURCE),
            serial=pl.concat_str("serial", "rest", separator=" ", ignore_nulls=True),
            position=pl.coalesce("own_position", "position"),
            inside="serial",
            failed=pl.lit(None, pl.Boolean),
            overhauled=restored,
            is_carried=True,
        )
        .sort(*UNIT, "installed_at")
    )


def _carried_places(own: pl.Series, outer: pl.Series, parent: str) -> pl.DataFrame:
    """Each `own_position` of a part, the `position` of its holder, and its `pattern`. Either may have none."""
    if own.is_empty():
        none = pl.lit(None, pl.String)
        return outer.to_frame().select(own_position=none, position="position", pattern=none)
    named = places_named(own, outer, parent).rename({"position": "own_position", "place": "position"})
    if not outer.has_nulls():
        return named
    unplaced = own.to_frame().select(own_position="position", position=pl.lit(None, pl.String), pattern="position")
    return pl.concat([named, unplaced])
