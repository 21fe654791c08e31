"""Builds `core.stays` from the installations sheet and from the serial numbers on jobs."""

from collections.abc import Callable
from datetime import datetime, timedelta

import polars as pl

from fleetlife.life.units import nesting
from fleetlife.life.units.conflicts import SLACK, SLOT, SOURCE, UNIT, is_lane, resolve_conflicts
from fleetlife.life.units.places import places_named

JOB_COLUMNS = (
    *SLOT, *SOURCE, "intervention_id", "kind", "failed_at", "back_at", "serial_out", "serial_in", "work_done", "renews",
    "failure_mode",
)  # fmt: skip

# A job and a sheet that date an installation closer than this tell of the same one.
_SAME_MOVE = timedelta(days=30)
_INSTALLED, _REMOVED = pl.col("installed_at"), pl.col("removed_at")
_SINCE, _UNTIL = _INSTALLED.fill_null(datetime.min), _REMOVED.fill_null(datetime(9000, 1, 1))


def unit_stays(
    installations: pl.DataFrame,
    jobs: pl.DataFrame,
    within: pl.DataFrame,
    vehicles: pl.Series,
    keys: Callable[[pl.Series], pl.Series],
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stays, and the remarks on their rows. `within` has each assembly's parts, and `keys` joins spellings."""
    stays, remarks = _on_vehicles(installations, _moves(jobs), within, vehicles, keys)
    stays = _with_jobs(stays, jobs)
    carried = nesting.carried_parts(stays, jobs, within)
    stays = pl.concat([stays, _with_jobs(carried, jobs)], how="diagonal").sort(*UNIT, _SINCE, _UNTIL)
    overhauled = (pl.col("overhauled").fill_null(False) | pl.col("was_restored").shift().over(UNIT)).fill_null(False)
    is_new_life = overhauled | (pl.col("failed") & pl.col("renews")).shift().over(UNIT).fill_null(False)
    stays = stays.with_columns(overhauled=overhauled, is_new_life=is_new_life)
    return stays.with_columns(life_number=1 + pl.col("is_new_life").cum_sum().over(UNIT)), remarks


def _on_vehicles(
    sheet: pl.DataFrame,
    moves: pl.DataFrame,
    within: pl.DataFrame,
    vehicles: pl.Series,
    keys: Callable[[pl.Series], pl.Series],
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A unit moves with the one that its row names as its asset, or that the programme names as its parent."""
    both = pl.concat(rows.select(*SLOT, "serial") for rows in (sheet, moves))
    names = nesting.holders_named(both, within, vehicles, keys).rename({"holder": "named"})
    sheet, moves = (
        rows.join(names, on=SLOT[:2], how="left", maintain_order="left")
        .with_columns(asset_id=pl.coalesce("named", "asset_id"))
        .drop("named")
        for rows in (sheet, moves)
    )
    stays, remarks = resolve_conflicts(_merged(sheet, _from_moves(moves)))
    stays = nesting.onto_vehicles(stays)
    moved_at = (
        pl.when("is_put").then(pl.coalesce("back_at", "failed_at") + SLACK).otherwise(pl.col("failed_at") - SLACK)
    )
    links = nesting.innermost_parents(within, both["component"].unique()).join(
        both, on="component", how="semi", maintain_order="left"
    )
    unfollowed = []
    for parent, part in links.rows():
        holders = stays.filter(component=parent)
        positions = pl.concat(rows.filter(component=part)["position"] for rows in (both, stays))
        named = places_named(positions, holders["position"], parent)
        sheet = nesting.into_holders(sheet, part, holders, named, [_INSTALLED + SLACK, _REMOVED - SLACK])
        moves = nesting.into_holders(moves, part, holders, named, [moved_at])
        stays, remarks = resolve_conflicts(_merged(sheet, _from_moves(moves)))
        stays = nesting.onto_vehicles(stays)
        unfollowed.append(nesting.left_behind(stays, part, holders, named))
    return stays, pl.concat([remarks, *unfollowed])


def _moves(jobs: pl.DataFrame) -> pl.DataFrame:
    """One row for each unit that a job took off or put on."""
    taken, put = pl.col("serial_out"), pl.col("serial_in")
    # On a check or a service, one serial number only says which unit it was done on.
    only_looks = (pl.col("kind") == "preventive") & pl.col("work_done").is_in(["check", "servicing"]).fill_null(False)
    may_move = pl.col("kind").is_in(["corrective", "preventive"]) & ~only_looks
    moves = jobs.filter(taken.ne_missing(put), may_move | (taken != put))
    return (
        pl.concat(
            moves.select(*SLOT, *SOURCE, "failed_at", "back_at", serial=serial, is_put=is_put)
            for serial, is_put in ((taken, False), (put, True))
        )
        .drop_nulls("serial")
        .sort("failed_at", "is_put", maintain_order=True)
    )


def _from_moves(events: pl.DataFrame) -> pl.DataFrame:
    """A stay runs from the job that puts a unit on an asset to the next that takes it off."""
    is_put, on_asset = pl.col("is_put"), [*UNIT, "asset_id"]
    taken_off_at = pl.when(~is_put.shift(-1)).then(pl.col("failed_at").shift(-1)).over(on_asset)
    return (
        events.with_columns(
            installed_at=pl.when(is_put).then(pl.min_horizontal("back_at", taken_off_at)),
            removed_at=pl.when(is_put).then(taken_off_at).otherwise("failed_at"),
        )
        .filter(is_put | ~is_put.shift().over(on_asset).fill_null(False))
        .drop("failed_at", "back_at", "is_put")
    )


def _merged(sheet: pl.DataFrame, on_jobs: pl.DataFrame) -> pl.DataFrame:
    """Where both tell of one stay, the sheet's row stands, and the job may add its end."""
    sheet, on_jobs = sheet.with_row_index("row"), on_jobs.with_row_index("job_row")
    spans = on_jobs.select(*UNIT, "asset_id", "job_row", since=_SINCE, until=_UNTIL, taken_off_at="removed_at")
    overlap = (pl.col("since") < _UNTIL) & (pl.col("until") > _SINCE)
    taken_off_at = pl.col("taken_off_at")
    # The first removal ends it, unless that belongs to the move with which it began.
    first_removal = taken_off_at.filter(taken_off_at > _SINCE + SLACK).min()
    ends = (
        sheet.join(spans, on=[*UNIT, "asset_id"])
        .filter(overlap)
        .group_by("row")
        .agg(first_removal.fill_null(pl.when(~taken_off_at.has_nulls()).then(taken_off_at.max())))
    )
    sheet = sheet.join(ends, on="row", how="left", maintain_order="left").with_columns(
        removed_at=pl.coalesce("removed_at", "taken_off_at")
    )
    both = sheet.join(spans, on=[*UNIT, "asset_id"]).filter(overlap)
    # What a job tells of the time before the sheet's first row is kept.
    sheet_from = pl.col("sheet_from")
    others = (
        on_jobs.join(
            both.group_by("job_row").agg(sheet_from=_SINCE.min()), on="job_row", how="left", maintain_order="left"
        )
        .filter(sheet_from.is_null() | (sheet_from > _INSTALLED + _SAME_MOVE))
        .with_columns(removed_at=pl.coalesce(sheet_from, _REMOVED))
        .drop("sheet_from")
    )
    return pl.concat([sheet, others], how="diagonal").drop("row", "job_row", "taken_off_at")


def _with_jobs(stays: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """Gives each stay the job that ended it. A failure or renewal with no move cuts the stay in two."""
    stays = stays.with_row_index("stay")
    at, serial_out, position = pl.col("failed_at"), pl.col("serial_out"), pl.col("job_position")
    is_named = (serial_out == pl.col("serial")).fill_null(False)
    could_be_it = (serial_out.is_null() | pl.col("is_carried")) & (
        position.is_null() | pl.col("position").is_null() | is_lane() | (position == pl.col("position"))
    )
    is_failure = pl.col("kind") == "corrective"
    ends_it = (at >= _UNTIL - SLACK) | (pl.col("back_at") + SLACK >= _UNTIL)
    rank = 4 * is_named.cast(pl.Int8) + 2 * ends_it.cast(pl.Int8) + (ends_it & pl.col("failed")).fill_null(False)
    matched = (
        stays.select("stay", "serial", *SLOT, "installed_at", "removed_at", "failed", "is_carried")
        .join(
            jobs.filter(is_failure | (pl.col("kind") == "preventive")).rename({"position": "job_position"}),
            on=["asset_id", "component"],
        )
        .filter(at <= _UNTIL + SLACK, (is_named & (at >= _SINCE)) | (could_be_it & (at - SLACK > _SINCE)))
        .with_columns(rank=rank, ends_it=ends_it)
        .filter(pl.col("rank") == pl.col("rank").max().over("intervention_id"))
        # A failure, or a job in one position, is one unit's. A planned job with no position is done on all.
        .filter((~is_failure & position.is_null()) | (pl.col("serial").n_unique().over("intervention_id") == 1))
        .filter(~is_failure | (pl.len().over("intervention_id") == 1))
        .filter(pl.col("ends_it") | is_failure | pl.col("renews"))
        .sort("stay", ~is_failure, "failed_at")
    )
    facts = ("stay", "intervention_id", "failure_mode")
    is_restored = (pl.col("work_done") == "restoration").fill_null(False)
    endings = (
        matched.filter("ends_it")
        .unique("stay", keep="first")
        .select(
            *facts,
            "renews",
            job_failed=is_failure,
            was_restored=is_restored | (~is_failure & pl.col("renews") & pl.col("is_carried")),
        )
    )
    last = stays.join(endings, on="stay", how="left").with_columns(
        failed=_REMOVED.is_not_null() & pl.coalesce("failed", "job_failed", False),
        is_logged=pl.col("job_failed").is_not_null(),
    )
    cuts = matched.filter(~pl.col("ends_it")).select(
        *facts, "renews", "back_at", removed_at=at, failed=is_failure, was_restored=~is_failure | is_restored
    )
    earlier = cuts.join(stays.drop("removed_at", "failed"), on="stay").with_columns(is_logged=True, stays_on=True)
    resumed_at = pl.min_horizontal(pl.col("back_at").shift().over("stay"), _REMOVED)
    is_first = pl.col("stay").is_first_distinct()
    return (
        pl.concat([earlier, last.drop("job_failed")], how="diagonal")
        .sort("stay", "removed_at", nulls_last=True, maintain_order=True)
        .with_columns(
            pl.col("renews").fill_null(True),
            pl.col("was_restored", "stays_on").fill_null(False),
            installed_at=pl.when(is_first).then(_INSTALLED).otherwise(resumed_at),
            overhauled=is_first & pl.col("overhauled"),
        )
        .drop("stay", "back_at")
    )


def stays_before(stays: pl.DataFrame, moment: datetime) -> pl.DataFrame:
    """As they were known then."""
    had_ended = (moment > _REMOVED).fill_null(False)
    return stays.filter(moment > _SINCE).with_columns(
        removed_at=pl.when(had_ended).then(_REMOVED), failed=had_ended & pl.col("failed")
    )
