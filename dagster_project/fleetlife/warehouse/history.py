"""The record of refreshes: their inputs, their key figures, and what changed between the last two."""

import hashlib
from datetime import datetime
from importlib.metadata import version
from typing import Any

import polars as pl

from fleetlife.depot import FORMAT_VERSION, Depot
from fleetlife.warehouse.catalogue import history
from fleetlife.warehouse.storage import conform, read_published, write_published

_FIGURE = ["scope", "component", "figure"]
_RAM_FIGURES = ["failures", "mtbf_hours", "mttr_hours", "operational_availability"]
_NOTABLE_CHANGE = 0.01
_FIGURE_WORDS = {
    "mtbf_hours": "MTBF (h)",
    "mttr_hours": "MTTR (h)",
    "b10_hours": "B10 (h)",
    "b10_km": "B10 (km)",
    "interval_hours": "the interval (h)",
    "interval_km": "the interval (km)",
}


def with_refresh(refreshes: pl.DataFrame, depot: Depot, problems: str | None = None) -> pl.DataFrame:
    row = {
        "refresh_id": refreshes.height + 1,
        "refreshed_at": datetime.now().replace(microsecond=0),
        "as_of": depot.as_of,
        "is_published": problems is None,
        "problems": problems,
        "accepted": depot.accept,
        "fleetlife_version": version("fleetlife"),
        "format_version": FORMAT_VERSION,
        # These may hold a password, and the warehouse is handed around.
        "settings": depot.settings.model_dump_json(
            by_alias=True, exclude={"nightly": {"on_failure"}, "cluster": {"postgres_url"}}
        ),
    }
    return pl.concat([refreshes, conform(history.REFRESHES, [row])])


def record_failure(depot: Depot, problems: str) -> None:
    """The next warehouse to be published shows it."""
    write_published(depot, history.REFRESHES, with_refresh(read_published(depot, history.REFRESHES), depot, problems))


def input_hashes(sources: pl.DataFrame, depot: Depot) -> pl.DataFrame:
    inbox = sources.drop_nulls("content_hash").select(
        path="inbox/" + pl.col("source_file"), content_hash="content_hash"
    )
    others = [
        {"path": name, "content_hash": hashlib.sha256(path.read_bytes()).hexdigest()}
        for name, path in depot.own_files().items()
    ]
    return pl.concat([inbox.unique(maintain_order=True), pl.DataFrame(others, schema=inbox.schema)])


def key_figures(ram: pl.DataFrame, fits: pl.DataFrame, intervals: pl.DataFrame, counts: dict[str, Any]) -> pl.DataFrame:
    """`fits` has one fit per component, and `counts` the fleet's other figures by name."""

    def long(rows: pl.DataFrame, figure: pl.Expr | str, value: str) -> pl.DataFrame:
        return rows.select(
            scope=pl.lit("component"), component="component", figure=figure, value=pl.col(value).cast(pl.Float64)
        )

    measured = ram.filter(pl.col("scope") != "asset").select(
        "scope", "component", pl.col(_RAM_FIGURES).cast(pl.Float64)
    )
    fleet = pl.DataFrame(
        {"scope": "fleet", "component": None, "figure": list(counts), "value": [float(n) for n in counts.values()]}
    )
    usual = intervals.filter("follows_life").drop_nulls("clock")
    parts = [
        measured.unpivot(index=["scope", "component"], variable_name="figure"),
        fleet,
        long(fits, pl.lit("shape"), "shape"),
        long(fits, "b10_" + pl.col("clock"), "b10"),
        long(
            usual.unique("component", keep="first", maintain_order=True),
            "interval_" + pl.col("clock"),
            "interval_value",
        ),
    ]
    return pl.concat(parts, how="vertical_relaxed").drop_nulls("value").sort(_FIGURE)


def changes(inputs: pl.DataFrame, figures: pl.DataFrame) -> pl.DataFrame:
    """Both tables hold every publication, this one included."""
    last_two = figures["refresh_id"].unique().sort().tail(2).to_list()
    if len(last_two) < 2:
        return conform(history.CHANGES, [])
    before, after = pl.col("before"), pl.col("after")

    def compared(rows: pl.DataFrame, keys: list[str], value: str) -> pl.DataFrame:
        old, new = (
            rows.filter(refresh_id=refresh).select(*keys, pl.col(value).alias(name))
            for refresh, name in zip(last_two, ("before", "after"), strict=True)
        )
        return (
            old.join(new, on=keys, how="full", coalesce=True, nulls_equal=True)
            .filter(before.ne_missing(after))
            .sort(keys)
        )

    fate = (
        pl.when(before.is_null())
        .then(pl.lit("is new"))
        .when(after.is_null())
        .then(pl.lit("is gone"))
        .otherwise(pl.lit("changed"))
    )
    files = compared(inputs, ["path"], "content_hash").select(
        "path", kind=pl.lit("file"), message=pl.format("{} {}.", "path", fate)
    )
    # Availability moves in its last digits, so its complement is compared.
    base = pl.when(pl.col("figure").str.ends_with("availability")).then(1 - before).otherwise(before)
    size = ((after - before) / base).abs().fill_null(float("inf"))
    shown = [
        pl.col(name).round_sig_figs(5).cast(pl.String).str.strip_suffix(".0").fill_null("none")
        for name in ("before", "after")
    ]
    moved = (
        compared(figures, _FIGURE, "value")
        .filter((size >= _NOTABLE_CHANGE) | (pl.col("figure") == "failures") & (pl.col("scope") == "fleet"))
        .sort(pl.col("scope") == "fleet", size, descending=True, maintain_order=True)
        .with_columns(
            kind=pl.lit("figure"),
            message=pl.format(
                "{}: {} went from {} to {}.",
                pl.col("component").fill_null("Fleet"),
                pl.col("figure").replace(_FIGURE_WORDS).str.replace_all("_", " "),
                *shown,
            ),
        )
    )
    return pl.concat([files, moved], how="diagonal")
