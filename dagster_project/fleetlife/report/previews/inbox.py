"""What became of each spreadsheet, in one line each, for the inbox's metadata in Dagster's UI."""

from collections.abc import Collection
from typing import Any

import polars as pl

from fleetlife.digits import counted
from fleetlife.errors import place_of
from fleetlife.intake.notices.input_notices import NOT_READ

_OTHER_FATES = {"rows_rejected": "set aside", "rows_duplicate": "duplicate", "rows_filtered": "filtered"}


def inbox_listing(sources: pl.DataFrame, files: Collection[str]) -> dict[str, str]:
    """By file and sheet. `sources` is `audit.sources` as last read, and `files` are those in the inbox now."""
    listing = {f"inbox/{name}": "New, and not read yet." for name in set(files) - set(sources["source_file"])}
    for source in sources.iter_rows(named=True):
        gone = "" if source["source_file"] in files else " It is no longer in the inbox."
        listing[f"inbox/{place_of(source)}"] = _outcome(source) + gone
    unread = [place_of(source) for source in sources.filter(pl.col("status").is_in(NOT_READ)).iter_rows(named=True)]
    return ({"not read": "; ".join(unread)} if unread else {}) | dict(sorted(listing.items()))


def _outcome(source: dict[str, Any]) -> str:
    if source["status"] != "ok":
        fate = "Not read" if source["status"] in NOT_READ else "Left out"
        return f"{fate} ({source['status']}): {source['message']}"
    others = "".join(f", {source[column]:,} {fate}" for column, fate in _OTHER_FATES.items() if source[column])
    counts = f"Read as {source['kind']}: {counted(source['rows_loaded'], 'row')} loaded{others}."
    return f"{counts} Warning: {source['warning']}" if source["warning"] else counts
