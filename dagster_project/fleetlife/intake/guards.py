"""Reasons not to publish a load, although each row was handled: nothing read, too much rejected, history lost."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import polars as pl
from pydantic import TypeAdapter

from fleetlife.atomic import read_json, write_json
from fleetlife.depot import Depot
from fleetlife.errors import DamagedFileError
from fleetlife.settings.sources import Intake

_DEFAULT_REJECTED_SHARE = 0.25
_FEW_REJECTED_ROWS = 10
_FEW_LOST_ROWS = 5
_REMEMBERED = ("source_file", "source_sheet", "kind", "content_hash", "rows_loaded", "rows_filtered")
_ACCEPT = "or publish anyway with: fleetlife refresh --accept"


@dataclass(frozen=True)
class Baseline:
    """What the last publication held, and the files whose rejected rows the user has accepted."""

    rows_by_kind: dict[str, int] = field(default_factory=dict)
    rows_by_file: dict[str, int] = field(default_factory=dict)
    accepted_hashes: list[str] = field(default_factory=list)
    sheets: list[dict[str, Any]] = field(default_factory=list)
    """The `_REMEMBERED` columns of audit.sources. The first release kept none."""


def last_baseline(depot: Depot) -> Baseline:
    """An accepted load needs none, and its publication replaces a damaged one."""
    path = depot.state / "baseline.json"
    try:
        stored = read_json(path, asdict(Baseline()))
        baseline = TypeAdapter(Baseline).validate_python(stored)
        if "rows_by_kind" in stored and all(sheet.keys() >= set(_REMEMBERED) for sheet in baseline.sheets):
            return baseline
    except ValueError:
        pass
    if depot.accept:
        return Baseline()
    cure = "check that the inbox is complete, and write the file anew with: fleetlife refresh --accept"
    raise DamagedFileError(path, "this refresh cannot tell whether rows were lost", cure)


def remember_baseline(depot: Depot, sources: pl.DataFrame) -> None:
    accepted = files_over_limit(sources, depot.settings.intake)["content_hash"].to_list()
    sheets = sources.drop_nulls("kind").select(_REMEMBERED).to_dicts()
    baseline = Baseline(rows_by(sources, "kind"), rows_by(sources, "source_file"), accepted, sheets)
    write_json(depot.state / "baseline.json", asdict(baseline))


def nothing_loaded(sources: pl.DataFrame) -> list[str]:
    if sources.is_empty():
        return ["inbox: the folder is empty. Put the depot's spreadsheets in it, and refresh again."]
    if not sources["rows_loaded"].sum():
        return ["inbox: no row could be loaded. Add data, or correct what is reported above, and refresh again."]
    return []


def files_over_limit(sources: pl.DataFrame, limits: Intake) -> pl.DataFrame:
    """The default limit spares a file with under ten bad rows; a limit that the user set does not."""
    default = limits.max_rejected_share is None
    limit = _DEFAULT_REJECTED_SHARE if default else limits.max_rejected_share
    rejected = pl.col("rows_rejected")
    files = sources.group_by("source_file", "content_hash", maintain_order=True).agg(
        rejected.sum(), wanted=(pl.col("rows_read") - pl.col("rows_filtered")).sum(), limit=pl.lit(limit)
    )
    return files.filter(
        rejected > pl.col("limit") * pl.col("wanted"), rejected >= (_FEW_REJECTED_ROWS if default else 1)
    )


def too_many_rejected(sources: pl.DataFrame, limits: Intake, baseline: Baseline) -> list[str]:
    return [
        f"{file['source_file']}: {file['rows_rejected']:,} of {file['wanted']:,} rows were rejected, over the limit of "
        f"{file['limit']:.0%}. See them with fleetlife inspect and correct them, raise max_rejected_share under "
        f"[intake], {_ACCEPT}"
        for file in files_over_limit(sources, limits).iter_rows(named=True)
        if file["content_hash"] not in baseline.accepted_hashes
    ]


def rows_by(sources: pl.DataFrame, key: str) -> dict[str, int]:
    return dict(sources.drop_nulls("kind").group_by(key).agg(pl.col("rows_loaded").sum()).sort(key).iter_rows())


def history_shrank(sources: pl.DataFrame, limits: Intake, baseline: Baseline) -> list[str]:
    """Rows that the settings now leave out of an unchanged file are not lost: the user asked for that."""
    now = rows_by(sources, "kind")
    left_out: Counter[str] = Counter()
    for sheet, _, count in _left_out_by_settings(sources, baseline):
        left_out[sheet["kind"]] += count
    return [
        f"The history shrank from {before:,} to {now.get(kind, 0):,} rows of {kind} since the last publication. "
        f"{_cause_and_cure(sources, baseline)}, {_ACCEPT}"
        for kind, before in baseline.rows_by_kind.items()
        if (lost := before - now.get(kind, 0) - left_out[kind]) > limits.max_history_loss * before
        and lost >= min(_FEW_LOST_ROWS, before)
    ]


def newly_left_out(sources: pl.DataFrame, baseline: Baseline) -> list[str]:
    """Worth saying once, at the refresh in which it happens, and no reason to hold it back."""
    rows: Counter[tuple[str, str]] = Counter()
    for before, setting, count in _left_out_by_settings(sources, baseline):
        rows[before["source_file"], setting] += count
    return [
        f"{name}: the new {setting} under [[source]] leaves out {count:,} rows that were published before. "
        "The file has lost nothing. If that is not meant, correct the setting."
        for (name, setting), count in rows.items()
        if count
    ]


def _left_out_by_settings(sources: pl.DataFrame, baseline: Baseline) -> Iterator[tuple[dict[str, Any], str, int]]:
    """Each sheet as it was published, with the setting that now leaves out some of its rows, and how many."""
    by_place = {(row["source_file"], row["source_sheet"]): row for row in sources.iter_rows(named=True)}
    for before in baseline.sheets:
        name = before["source_file"]
        now = by_place.get((name, before["source_sheet"])) or by_place.get((name, ""))
        if now and now["status"] == "ignored":
            yield before, "ignore", before["rows_loaded"]
        elif now and now["content_hash"] == before["content_hash"]:
            newly_filtered = now["rows_filtered"] - before["rows_filtered"]
            yield before, "keep filter", max(min(newly_filtered, before["rows_loaded"] - now["rows_loaded"]), 0)


def _cause_and_cure(sources: pl.DataFrame, baseline: Baseline) -> str:
    files_now = rows_by(sources, "source_file")
    shrunk = [name for name, rows in baseline.rows_by_file.items() if files_now.get(name, 0) < rows]
    known = {(sheet["source_file"], sheet["content_hash"]) for sheet in baseline.sheets}
    unchanged = {name for name, _ in known.intersection(sources.select("source_file", "content_hash").rows())}
    if shrunk and unchanged.issuperset(shrunk):
        return f"Unchanged, but now read otherwise: {', '.join(shrunk[:5])}. Check the last change to the settings"
    filtered = sources.filter(pl.col("source_file").is_in(shrunk))["rows_filtered"].sum()
    hint = f"{filtered:,} of their rows are filtered; check keep under [[source]]. " if filtered else ""
    return (
        f"Missing or shorter: {', '.join(shrunk[:5]) or 'no file'}. {hint}"
        "Put the rows back (fleetlife restore has every earlier file)"
    )
