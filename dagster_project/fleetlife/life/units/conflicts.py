"""A unit is in one place at a time, and a place holds one unit. Rows that say otherwise are flagged and cut."""

from datetime import datetime, timedelta

import polars as pl

UNIT = ["component", "serial"]
SLOT = ["asset_id", "component", "position"]
SOURCE = ["source_file", "source_sheet", "source_row"]
# Two sheets, or a date and a time of day, may put one move this far apart.
SLACK = timedelta(days=1)

_LANE = "place "
# With no positions and this share of stays side by side, an asset simply carries several.
_SIDE_BY_SIDE_SHARE = 0.25
_INSTALLED, _REMOVED = pl.col("installed_at"), pl.col("removed_at")


def is_lane() -> pl.Expr:
    """The position was made up, to tell apart units whose positions are not logged."""
    return pl.col("position").str.contains(rf"^{_LANE}\d+$").fill_null(False)


def resolve_conflicts(stays: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    stays, twice = _one_at_a_time(
        stays,
        UNIT,
        "unit_in_two_places",
        pl.format(
            "unit {} is still on {} when it is put on {} on {}",
            "serial",
            *(pl.col(name).fill_null("an asset") for name in ("asset_id", "next_asset_id")),
            "next_on",
        ),
    )
    placed, crowded = _one_at_a_time(
        _with_lanes(stays.drop_nulls("asset_id")),
        SLOT,
        "two_units_in_one_place",
        pl.format(
            "unit {} is still on {} when {} takes its place on {}", "serial", "asset_id", "next_serial", "next_on"
        ),
    )
    return pl.concat([placed, stays.filter(pl.col("asset_id").is_null())]), pl.concat([twice, crowded])


def _one_at_a_time(stays: pl.DataFrame, key: list[str], flag: str, fault: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    stays = stays.sort(
        *key, pl.coalesce(_INSTALLED, _REMOVED - pl.duration(microseconds=1)), "removed_at", nulls_last=True
    )
    # A unit that was only seen coming off was put on no earlier than the stay before it ended.
    earliest = pl.when(pl.int_range(pl.len()) > 0).then(pl.min_horizontal(_REMOVED.shift(), _REMOVED)).over(key)
    stays = stays.with_columns(_INSTALLED.fill_null(earliest))
    remarks = []
    # Without the short stay that it holds, a long one may overlap the next.
    while True:
        rows, found = _overlaps(stays, key, flag, fault)
        remarks.append(found)
        if not rows["holds_next"].any():
            break
        stays = stays.filter(~rows["holds_next"].shift().fill_null(False))
    ended = pl.min_horizontal(_REMOVED, _INSTALLED.shift(-1).over(key))
    return stays.with_columns(removed_at=ended), pl.concat(remarks).unique(maintain_order=True)


def _overlaps(stays: pl.DataFrame, key: list[str], flag: str, fault: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stays with `holds_next`, and a remark on each that overlaps the next."""
    following = ("serial", "asset_id", "installed_at", "removed_at", *SOURCE)
    rows = stays.with_columns(pl.col(name).shift(-1).over(key).alias(f"next_{name}") for name in following)
    next_at = pl.col("next_installed_at")
    # Where no removal is ever written down, the next installation is the removal.
    is_open = _REMOVED.is_null() & _REMOVED.is_not_null().any().over("source_file", "source_sheet")
    overlaps = next_at.is_not_null() & (is_open | (next_at + SLACK < _REMOVED)).fill_null(False)
    holds_next = (overlaps & (pl.col("next_removed_at") < _REMOVED)).fill_null(False)
    rows = rows.with_columns(overlaps=overlaps, holds_next=holds_next, next_on=next_at.dt.date())
    outcome = (
        pl.when("holds_next")
        .then(pl.lit("That shorter stay is left out"))
        .otherwise(pl.lit("This stay is taken to end then"))
    )
    message = pl.format(
        "{} ({}, row {}). {}. Correct the dates or the serial number.",
        fault,
        "next_source_file",
        "next_source_row",
        outcome,
    )
    remarks = rows.filter("overlaps").select(
        *SOURCE, flag=pl.lit(flag), field=pl.lit("removed_at"), value=_REMOVED.dt.date().cast(pl.String), reason=message
    )
    return rows, remarks


def _with_lanes(stays: pl.DataFrame) -> pl.DataFrame:
    stays = stays.sort(*SLOT, "installed_at", "removed_at")
    next_at = _INSTALLED.fill_null(datetime(1, 1, 1)).shift(-1).over(SLOT)
    beside = pl.when(next_at.is_not_null()).then((next_at + SLACK < _REMOVED).fill_null(True))
    unplaced = stays.with_row_index().filter(pl.col("position").is_null()).with_columns(beside=beside, next_at=next_at)
    has_removals = _REMOVED.is_not_null().any() | (pl.col("next_at") == _INSTALLED).any()
    several = unplaced.filter(((pl.col("beside").mean() > _SIDE_BY_SIDE_SHARE) & has_removals).over("component"))
    lanes = []
    free_from: dict[tuple[str, str], list[datetime]] = {}
    for asset, component, installed, removed in several.select(*SLOT[:2], "installed_at", "removed_at").rows():
        own = free_from.setdefault((asset, component), [])
        free = [n for n, moment in enumerate(own) if installed and moment <= installed + SLACK]
        if free:
            lane = max(free, key=own.__getitem__)
            own[lane] = removed or datetime.max
        else:
            lane = len(own)
            own.append(removed or datetime.max)
        lanes.append(f"{_LANE}{lane + 1}")
    return stays.with_columns(stays["position"].clone().scatter(several["index"], pl.Series(lanes, dtype=pl.String)))
