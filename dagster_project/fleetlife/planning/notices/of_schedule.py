"""Doubts about the due dates, and trouble in booking them."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from fleetlife.digits import counted, some
from fleetlife.notice import Notice
from fleetlife.planning.schedule.occurrences import IS_ROUTINE
from fleetlife.planning.schedule.sites import Site, resource_key
from fleetlife.planning.tasks.codes import split_list

# A reading is asked for once it is older than a monthly one would be, and the margin costs either of these.
_OLD_READING_DAYS = 35
_COSTLY_SHARE = 0.05
_COSTLY_DAYS = 7


def about_store(schedule: pl.LazyFrame) -> Iterator[Notice]:
    early = schedule.filter("before_parts").select("component").collect()["component"]
    if len(early):
        yield (
            "note",
            "spares",
            f"{counted(len(early), 'advised job is', 'advised jobs are')} planned before a part ordered now could "
            f"come, for {some(early)}. If the parts are in the store, set in_stock under [component.NAME].",
        )


def about_due_dates(due: pl.LazyFrame, last_day: date | None, as_of: date) -> Iterator[Notice]:
    if last_day and as_of < last_day:
        yield (
            "warning",
            "as_of",
            f"The plan starts on {as_of}, but counts the jobs logged until {last_day}. To plan as of an earlier day, "
            "also set end under [observation].",
        )
    since = pl.col("counted_since")
    checks = due.filter(IS_ROUTINE, ~pl.col("seems_gone")).collect()
    if gone := some(due.filter("seems_gone").select("asset_id").collect().to_series()):
        yield (
            "warning",
            "service",
            f"Safety or legal tasks are listed but not booked for assets that seem to have left service: {gone}. If "
            "one still runs, its limits hold. Give the register its retirements, or set infer_service = false under "
            "[observation].",
        )
    lapsed = checks.filter("is_critical", since == "completion", pl.col("limit_on") < pl.lit(last_day, pl.Date))
    if lapsed.height:
        yield (
            "warning",
            "routine",
            f"Routine safety or legal checks that were overdue when the log ended: {lapsed.height:,}, such as "
            f"{lapsed['name'][0]} on {lapsed['asset_id'][0]}, "
            f"due {lapsed['limit_on'][0]}. They are not booked; see mart.next_due.",
        )
    for flag, fate in (("unknown", "cannot be dated"), ("assumed", "are dated at the fleet's median use")):
        if assets := some(due.filter(f"distance_{flag}").select("asset_id").collect().to_series()):
            yield (
                "warning",
                "distance",
                f"Assets whose km limits {fate}: {assets}. Give odometer readings, or km_per_day in the register.",
            )


def about_meters(schedule: pl.LazyFrame, due: pl.LazyFrame, hour_meter: pl.DataFrame, as_of: date) -> Iterator[Notice]:
    margin_days = (pl.col("approved_on") - pl.col("book_by")).dt.total_days()
    is_old = ((as_of - pl.col("odometer_read_at").dt.date()).dt.total_days() > _OLD_READING_DAYS).fill_null(True)
    costly_days = (_COSTLY_SHARE * pl.col("approved_repeat_days")).clip(upper_bound=_COSTLY_DAYS)
    listed = schedule.filter(~pl.col("status").is_in(["routine", "overdue"]), occurrence=1).select("occurrence_key")
    costly = (
        due.filter("is_critical", is_old, margin_days > costly_days)
        .filter(pl.col("approved_km").is_not_null(), ~pl.col("distance_assumed"), ~pl.col("seems_gone"))
        .join(listed, on="occurrence_key", how="semi")
        .select("asset_id", "name", margin_days=margin_days)
        .sort("margin_days", "asset_id", "name", descending=[True, False, False])
        .collect()
    )
    if costly.height:
        yield (
            "warning",
            "readings",
            f"These vehicles need a new odometer reading: {some(costly['asset_id'])}. Without one, safety or legal "
            f"work is booked early to be sure of its km limit, by {counted(costly['margin_days'][0], 'day')} for "
            f"{costly['name'][0]} on {costly['asset_id'][0]}.",
        )
    unmetered = due.filter(~pl.col("asset_id").is_in(hour_meter["asset_id"].unique().implode()))
    if assets := some(unmetered.drop_nulls("approved_meter_hours").select("asset_id").collect().to_series()):
        yield (
            "warning",
            "hour_meter",
            f"These vehicles have limits in engine hours and no hour meter readings, so their hours are assumed: "
            f"{assets}. Give readings of meter_hours, or set hours_per_day under [observation].",
        )


def about_resources(tasks: pl.DataFrame, sites: list[Site]) -> Iterator[Notice]:
    needed = {resource_key(name): name for cell in tasks["needs"].drop_nulls() for name in split_list(cell)}
    for key, name in needed.items():
        counts = [site.resources.get(key) for site in sites]
        if sites and all(count is None for count in counts):
            yield (
                "warning",
                "resources",
                f'The programme needs "{name}", which no site lists, so any number of vehicles may use it on one day. '
                f'Set resources = {{ "{name}" = 1 }} under [workshop] or [site.NAME].',
            )
        for site in (site for site, count in zip(sites, counts, strict=True) if count == 0):
            yield (
                "warning",
                "resources",
                f'fleetlife.toml: {f"site {site.name}" if site.name else "the workshop"} has no "{name}", so the tasks '
                "that need it are listed and not planned. Change resources under [workshop] or [site.NAME].",
            )


def about_sites(sites: list[Site], load: pl.DataFrame, unknown_sites: list[str]) -> Iterator[Notice]:
    for name in unknown_sites:
        yield (
            "warning",
            "settings",
            f"fleetlife.toml: no asset in service belongs to [site.{name}]. Check its spelling.",
        )
    for site in sites:
        workshop, where = site.workshop, f"site {site.name}" if site.name else "the workshop"
        causes = {
            "bays is 0": workshop.bays == 0,
            "labour_hours is 0": workshop.labour_hours == 0,
            "working_days is empty": not workshop.working_days,
            f"min_in_service is {workshop.min_in_service} of its {site.assets_in_service} vehicles": workshop.bays != 0
            and site.vehicles_per_day == 0,
        }
        days = load.filter(
            pl.col("site").eq_missing(site.name), pl.col("extra_vehicles") + pl.col("extra_labour_hours") > 0
        )
        if found := [cause for cause, holds in causes.items() if holds]:
            yield (
                "warning",
                "capacity",
                f"fleetlife.toml: {where} has no capacity, as {' and '.join(found)}, so its tasks are listed and not "
                "planned. Change that under [workshop] or [site.NAME].",
            )
        elif days.height:
            worst = days.sort("extra_labour_hours", "extra_vehicles", descending=True, maintain_order=True).row(
                0, named=True
            )
            yield (
                "warning",
                "capacity",
                f"To do everything in time, {where} needs more capacity on {counted(days.height, 'day')}; most on "
                f"{worst['day']}: {worst['extra_labour_hours']:,.1f} h of labour and "
                f"{counted(worst['extra_vehicles'], 'more vehicle')} in the workshop. See mart.workshop_load.",
            )
