"""Builds `core.lifetimes` from the spans, after checking what they assume."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from fleetlife.life.exposure.clocks import CLOCKS, Clocks
from fleetlife.life.exposure.events import life_events
from fleetlife.life.exposure.lifetimes import life_spans, on_clock, standalone_lives
from fleetlife.life.inference import inspections
from fleetlife.life.inference.original_parts import check_original_parts
from fleetlife.life.inference.shared_lives import FITS_SCHEMA, shared_lives
from fleetlife.life.units.ages import follow_units

# With this share of its failures marked as found at inspection, a part is not known to be sound between inspections.
_MOSTLY_HIDDEN = 0.8
_COLUMNS = (
    "component", "asset_id", "position", "clock", "entry", "duration", "failed", "failed_after", "weight",
    "start_known", "failure_mode", "ended_by", "started_at", "ended_at", "origin", "distance_assumed", "series_id",
    "intervention_id", "unchecked", "asset_age", "watched_from", "quantity", "serial", "life_number",
)  # fmt: skip


@dataclass(frozen=True)
class Knowledge:
    """What the settings and the programme say of the components."""

    whole_asset: str
    parts_within: pl.DataFrame
    found_at_inspection: frozenset[str] = frozenset()
    inspection_days: Mapping[str, float] = field(default_factory=dict)
    renewal_km: Mapping[str, float] = field(default_factory=dict)
    renewal_days: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Lives:
    lifetimes: pl.LazyFrame
    """The largest table, so it is left to be written as it is computed."""
    checks: pl.DataFrame
    superposed_fits: pl.DataFrame


def build_lives(
    jobs: pl.DataFrame,
    series: pl.DataFrame,
    assets: pl.DataFrame,
    observation: pl.DataFrame,
    clocks: Clocks,
    life_tables: pl.DataFrame,
    known: Knowledge,
    unit_history: pl.DataFrame,
) -> Lives:
    spans = life_spans(life_events(jobs, series, observation, known.parts_within), series, assets, clocks)
    spans = follow_units(spans, unit_history, series, observation, clocks)
    shared = spans.filter(pl.col("quantity") > 1)
    if not shared.is_empty():
        spans = spans.filter(pl.col("quantity") == 1)
    originals = check_original_parts(_endings(spans, "km" if clocks.distance.rates.height else "hours", known))
    is_rejected = pl.col("component").is_in(originals.filter(original_part="rejected")["component"].implode())
    spans = spans.with_columns(start_known=pl.col("start_known") & ~(pl.col("is_assumed") & is_rejected))
    spans, hidden = _with_last_inspections(spans, jobs, clocks, known)
    pooled = [shared_lives(own, clock) for own in shared.partition_by("component") for clock in CLOCKS]
    in_series = [_between_inspections(on_clock(spans.lazy(), clock), clock) for clock in CLOCKS]
    in_series += [lives.lazy() for lives, _ in pooled if not lives.is_empty()]
    from_tables = life_tables.lazy().with_columns(pl.col("entry").fill_null(0), start_known=True)
    parts = [
        *(
            part.with_columns(
                origin=pl.when(pl.col("series_id").is_null()).then(pl.lit("standalone")).otherwise(pl.lit("series"))
            )
            for part in in_series
        ),
        standalone_lives(jobs, observation).lazy(),
        from_tables.with_columns(origin=pl.lit("life_table")),
    ]
    narrow = (part.select(name for name in _COLUMNS if name in part.collect_schema()) for part in parts)
    lifetimes = pl.concat(narrow, how="diagonal_relaxed").with_columns(
        pl.col("weight").fill_null(1.0), pl.col("distance_assumed").fill_null(False)
    )
    checks = originals.join(hidden, on="component", how="full", coalesce=True).sort("component")
    return Lives(lifetimes, checks, pl.DataFrame([fit for _, fit in pooled if fit], schema=FITS_SCHEMA))


def _endings(spans: pl.DataFrame, clock: str, known: Knowledge) -> pl.DataFrame:
    def limit(by_component: Mapping[str, float]) -> pl.Expr:
        return pl.col("component").replace_strict(by_component, default=None, return_dtype=pl.Float64)

    unseen_km = pl.col("entered_km") - pl.col("started_km")
    unseen_days = (pl.col("watched_from") - pl.col("started_at")).dt.total_days()
    was_due = (unseen_km > limit(known.renewal_km)) | (unseen_days > limit(known.renewal_days))
    keeps_age = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-1) for name in ("series_id", "started_at"))
    lives = on_clock(spans.lazy().filter("start_known"), clock)
    return lives.select(
        *("component", "entry", "duration", "is_assumed"),
        failed=pl.col("ended_by").is_in(["failure", "preventive"]),
        keeps_age=keeps_age.fill_null(False),
        was_due=was_due.fill_null(False),
    ).collect()


def _with_last_inspections(
    spans: pl.DataFrame, jobs: pl.DataFrame, clocks: Clocks, known: Knowledge
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds `sound_km` and `sound_hours` where a fault may have been hidden. Also gives each component's `found`."""
    failures = jobs.lazy().filter(pl.col("kind") == "corrective", pl.col("asset_id").is_not_null())
    marked = failures.group_by("component").agg(share=pl.col("found_at_inspection").fill_null(False).mean()).collect()
    always = {*known.found_at_inspection, *marked.filter(pl.col("share") >= _MOSTLY_HIDDEN)["component"]}
    sometimes = {*always, *marked.filter(pl.col("share") > 0)["component"]}
    looks = inspections.inspection_days(jobs, set(marked["component"]) | always, known.whole_asset)
    datable = {*looks["component"], *known.inspection_days}
    unmarked = failures.filter(pl.col("component").is_in(list(datable - sometimes)))
    unmarked = unmarked.select("asset_id", "component", "failed_at")
    suspected = inspections.on_inspection_rhythm(unmarked.collect(), looks, known.inspection_days)

    # A part that is taken off on plan is examined then.
    is_hidden = pl.col("is_hidden").fill_null(
        pl.col("component").is_in(list(always)) & pl.col("ended_by").ne("preventive")
    )
    rows = spans.select(is_hidden.arg_true()).to_series()
    hidden = spans[rows]
    sound_at = inspections.last_seen_sound(hidden, looks, known.inspection_days)
    unknown = pl.repeat(None, spans.height, dtype=pl.Float64, eager=True)
    spans = spans.with_columns(
        unknown.clone().scatter(rows, clocks.at(c, hidden["asset_id"], sound_at)).alias(f"sound_{c}") for c in CLOCKS
    )
    stated = [{"component": name, "found": "at_inspection" if name in datable else "undated"} for name in sometimes]
    return spans, pl.concat([suspected, pl.DataFrame(stated, schema=inspections.SCHEMA)])


def _between_inspections(lives: pl.LazyFrame, clock: str) -> pl.LazyFrame:
    """A hidden failure lies between two inspections, and a survivor is known to be sound only up to the last."""
    duration, failed = pl.col("duration"), pl.col("failed")
    unchecked = (pl.col(f"ended_{clock}") - pl.col(f"sound_{clock}")).clip(0, duration - pl.col("entry").fill_null(0))
    sound_age = pl.max_horizontal(duration - unchecked, "entry")
    return lives.with_columns(
        failed_after=pl.when(failed & unchecked.is_not_null()).then(sound_age),
        unchecked=pl.when(~failed).then(unchecked),
        duration=pl.when(~failed & unchecked.is_not_null()).then(sound_age).otherwise(duration),
    )
