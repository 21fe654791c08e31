"""What the user should know about a refresh's inputs, in a few lines: the rows of `audit.notices`."""

import re
from collections.abc import Iterator

import polars as pl

from fleetlife.digits import counted, percent
from fleetlife.errors import place, place_of
from fleetlife.intake.cleaning.names import spelled_as_in
from fleetlife.life.exposure.series import SERIES
from fleetlife.notice import Notice
from fleetlife.settings import Settings

JOB_COLUMNS = ("source_file", "source_sheet", "asset_id", "component", "position", "series_position", "failed_at")

NOT_READ = ("error", "unrecognized")
HARMLESS_FLAGS = ("duplicate", "merged", "superseded", "zero_life", "same_day_repeat", "outside_observation")

# The flags whose own words do not say what was found.
_FLAG_WORDS = {
    "after_retirement": "job after the asset's retirement",
    "before_commissioning": "job before the asset's commissioning",
    "circular_includes": "visit that would include itself",
    "commissioning_differs": "another date of commissioning",
    "downtime_differs": "downtime that contradicts the dates",
    "fallback": "value taken from a second column",
    "future": "date in the future",
    "identical_row": "same values as an earlier row",
    "merged": "merged into one job",
    "negative": "value below zero",
    "not_returned": "no return to service",
    "out_of_range": "value out of range",
    "outside_observation": "outside the observation period",
    "repeated_code": "code that a vehicle has twice",
    "same_day_repeat": "another failure on the same day",
    "several_assets": "id that names several assets",
    "similar_asset": "id that looks like another",
    "superseded": "replaced by a newer export",
    "task_put_off": "task that was put off",
    "too_early": "date too early",
    "too_long": "duration too long",
    "unknown_asset": "asset not in the register",
    "unknown_code": "code not in the programme",
    "unknown_vehicles": "task for vehicles that are not known",
    "unreadable": "cell that cannot be read",
    "zero_downtime": "downtime of 0 with no return",
    "zero_life": "failure with no running time before it",
}
_READING_WORDS = {
    "slip": "likely typing error",
    "meter_change": "likely change of meter",
    "unconfirmed": "last reading, not confirmed yet",
}

_FILES_NAMED = 5
_UNREAD_NAMED = 24
_NOTABLE_SHARE = 0.02
_FEWEST_REPEATS = 10
_FAR_MORE = 3
_MONTH_DAYS = 30.44
_NOTABLE_REPEAT_SHARE = 0.05
_MOST_READINGS_DROPPED = 0.25


def _alike(sheets: pl.DataFrame, *same: str) -> Iterator[dict]:
    """The first of the sheets that agree in `same`, with `where` they are: twelve monthly exports give one line."""
    groups = sheets.group_by(same, maintain_order=True).agg(pl.col("source_file", "source_sheet"))
    for row in groups.iter_rows(named=True):
        files = list(dict.fromkeys(row["source_file"]))
        if len(row["source_file"]) == 1:
            yield row | {"where": place(files[0], row["source_sheet"][0])}
        else:
            more = f" and {len(files) - _FILES_NAMED} more" if len(files) > _FILES_NAMED else ""
            yield row | {"where": ", ".join(files[:_FILES_NAMED]) + more}


def about_columns(columns: pl.DataFrame) -> Iterator[Notice]:
    unused = columns.filter(pl.col("field").is_null(), pl.col("chosen_by").is_null())
    headers = pl.format('"{}"', "column_name").unique(maintain_order=True).str.join(", ").alias("headers")
    for row in _alike(unused.group_by("source_file", "source_sheet", maintain_order=True).agg(headers), "headers"):
        yield (
            "note",
            "unused_columns",
            f"{row['where']}: columns not used: {row['headers']}. To use one, name it in columns under [[source]].",
        )


def about_unread(sources: pl.DataFrame) -> Iterator[Notice]:
    """Errors come first, since what is unrecognized is often only notes."""
    for status in NOT_READ:
        for (message,), sheets in sources.filter(status=status).group_by("message", maintain_order=True):
            named = "; ".join(map(place_of, sheets.head(_UNREAD_NAMED).to_dicts()))
            more = f" and {left:,} more in audit.sources" if (left := sheets.height - _UNREAD_NAMED) > 0 else ""
            yield ("warning", "source", f"{named}{more}: {message}")


def about_sources(sources: pl.DataFrame, settings: Settings) -> Iterator[Notice]:
    # The summary shows only the first warnings, and none matters more than a file that is missing from the figures.
    yield from about_unread(sources)
    read = sources.filter(~pl.col("status").is_in(["ignored", "empty"]))
    warned = read.drop_nulls("warning").with_columns(pl.col("warning").str.split("\n")).explode("warning")
    for level, column, sheets in (("warning", "warning", warned), ("note", "message", read.filter(status="ok"))):
        for row in _alike(sheets.filter(pl.col(column) != ""), column, "status"):
            yield (level, "source", f"{row['where']}: {row[column]}")
    all_filtered = sources.filter(pl.col("rows_read") > 0, pl.col("rows_filtered") == pl.col("rows_read"))
    for row in all_filtered.iter_rows(named=True):
        yield ("warning", "source", f"{place_of(row)}: every row was filtered. Check keep under [[source]].")
    yield from _about_keeps(sources, settings)
    places = sources.select("source_file", "source_sheet", "content_hash").rows()
    for source in settings.source:
        if not any(
            source.matches_file(name) and (not was_read or source.matches_sheet(sheet))
            for name, sheet, was_read in places
        ):
            patterns = f'files = "{source.files}"' + (f', sheets = "{source.sheets}"' if source.sheets != "*" else "")
            yield (
                "warning",
                "settings",
                f"fleetlife.toml: [[source]] with {patterns} matches nothing in the inbox. Check it.",
            )


def about_jobs_set_aside(sources: pl.DataFrame) -> Iterator[Notice]:
    loaded, rejected = sources.filter(kind="interventions").select(pl.sum("rows_loaded", "rows_rejected")).row(0)
    if loaded and rejected >= _NOTABLE_SHARE * loaded:
        yield (
            "warning",
            "set_aside",
            f"{counted(rejected, 'row')} of the log could not be used, and no figure counts those. If they are your "
            f"fleet's, and like the other jobs, MTBF is about {percent(rejected / loaded)} too long. "
            "audit.rejected_rows has each one's cure.",
        )


def about_same_day_repeats(flagged_rows: pl.DataFrame, jobs: pl.LazyFrame) -> Iterator[Notice]:
    if (repeats := flagged_rows.filter(flag="same_day_repeat").height) < _FEWEST_REPEATS:
        return
    failures = jobs.filter(kind="corrective").select(*SERIES, "failed_at").collect()
    by_chance = _same_day_pairs(failures)
    surplus = repeats - by_chance
    if repeats >= _FAR_MORE * by_chance and surplus >= _NOTABLE_REPEAT_SHARE * failures.height:
        yield (
            "warning",
            "repeats",
            f"{repeats:,} of {failures.height:,} failures are on a part that had already failed that day, where chance "
            f"explains about {by_chance:,.0f}. If the others are further reports of one fault, MTBF is about "
            f"{percent(surplus / failures.height)} too short, and the B10 lives far too short. Then give such rows "
            'one work order, and set same_event = ["work_order"] under [[source]].',
        )


def _same_day_pairs(failures: pl.DataFrame) -> float:
    """How many pairs of failures chance puts on one part and one day. Each month keeps its own number of failures."""
    count = pl.col("len").cast(pl.Float64)
    months = failures.group_by("component", pl.col("failed_at").dt.truncate("1mo")).len()
    pairs = months.group_by("component").agg(on_one_day=(count * (count - 1) / 2 / _MONTH_DAYS).sum())
    parts = failures.group_by(SERIES).len().group_by("component").agg(on_one_part=((count / count.sum()) ** 2).sum())
    return pairs.join(parts, on="component").select(pl.col("on_one_day").dot("on_one_part")).item()


def _about_keeps(sources: pl.DataFrame, settings: Settings) -> Iterator[Notice]:
    filtered = sources.filter(pl.col("rows_filtered") > 0)
    has_keep = [
        bool(settings.source_for(*sheet).keep) for sheet in filtered.select("source_file", "source_sheet").rows()
    ]
    filtered = filtered.filter(pl.Series(has_keep, dtype=pl.Boolean)).with_columns(total=pl.col("rows_filtered").sum())
    for row in _alike(filtered, "total"):
        yield ("note", "source", f"{row['where']}: the keep filter under [[source]] leaves out {row['total']:,} rows.")


def flag_in_words(flag: str) -> str:
    return _FLAG_WORDS.get(flag, flag.replace("_", " ")).capitalize()


def _remark_on(row: dict) -> str:
    """Its place and reason. The user knows a column by its header, and not by the name of its field."""
    if row["column_name"] in (None, row["field"]):
        return f"{place_of(row)}: {row['reason']}"
    reason = re.sub(rf"^{row['field']} (?=is|must|cannot)", "the value ", row["reason"])
    return f'{place_of(row)}, column "{row["column_name"]}": {reason}'


def about_rows(flagged_rows: pl.DataFrame, odometer: pl.LazyFrame) -> Iterator[Notice]:
    for row in flagged_rows.group_by("flag").agg(pl.all().first(), pl.len()).sort("flag").iter_rows(named=True):
        yield (
            "note" if row["flag"] in HARMLESS_FLAGS else "warning",
            row["flag"],
            f"{flag_in_words(row['flag'])}: {counted(row['len'], 'row')} in audit.flagged_rows. "
            f"First: {_remark_on(row)}",
        )
    yield from _about_readings(odometer)


def _about_readings(odometer: pl.LazyFrame) -> Iterator[Notice]:
    doubtful = odometer.filter(pl.col("status") != "ok").collect()
    readings = odometer.select(pl.len()).collect().item()
    for row in doubtful.group_by("status").agg(pl.all().first(), pl.len()).sort("status").iter_rows(named=True):
        if row["status"] == "not_a_meter":
            yield (
                "warning",
                "odometer",
                f"{place_of(row)}: {row['len']:,} odometer values are not used, as they do not rise like a meter's. "
                "If they are distances per day or per trip, give the running total, or set columns = "
                '{ odometer_km = "" } under [[source]].',
            )
            continue
        fate = "the distance across it is estimated" if row["status"] == "meter_change" else "the reading is not used"
        yield (
            "warning" if row["len"] > max(_MOST_READINGS_DROPPED * readings, 2) else "note",
            "odometer",
            f"{_READING_WORDS[row['status']].capitalize()}: {counted(row['len'], 'reading')} in core.odometer. "
            f"First: {place_of(row)}: "
            f"{row['odometer_km']:,.0f} km does not follow from the readings before it, so {fate}.",
        )


def about_components(jobs: pl.DataFrame, in_other_sheets: pl.Series, settings: Settings) -> Iterator[Notice]:
    pooled = jobs.filter(
        pl.col("position").is_not_null(), pl.col("series_position").is_null(), pl.col("asset_id").is_not_null()
    )
    for component in pooled["component"].unique().sort():
        yield (
            "warning",
            "position",
            f"{component}: over a tenth of its failures give no position, "
            "so positions are ignored and each asset has one series.",
        )
    named = list(settings.component)
    for name, found in zip(named, spelled_as_in(named, pl.concat([jobs["component"], in_other_sheets])), strict=True):
        if found is None:
            yield (
                "warning",
                "settings",
                f'fleetlife.toml: no job names the component "{name}", so it counts as never having failed. '
                "Check its spelling.",
            )


def about_definitions(files: pl.DataFrame) -> Iterator[Notice]:
    for message in files.filter(status="error")["message"]:
        yield ("warning", "definition", message)
