"""The jobs that end or restart a part's life, among them the visits and the renewals of assemblies that renew it."""

from collections.abc import Mapping

import polars as pl

from fleetlife.frames import only_rows
from fleetlife.life.exposure.series import (
    ENDS_LIFE,
    SERIES,
    at_every_position,
    latest_so_far,
    period_bound,
    series_rows,
)

IS_STATED_RENEWAL = pl.col("renews") & (pl.col("renewal_basis") != "assumed")


def parts_within(programme: pl.DataFrame, spelling: Mapping[str, str]) -> pl.DataFrame:
    """`parent` and `component`, for every assembly and each part in it at any depth. `spelling` is of the parents."""
    links = programme.select(pl.col("parent").replace(spelling), "component").drop_nulls().unique()
    found = links
    while True:
        deeper = found.join(links, left_on="component", right_on="parent").select("parent", component="component_right")
        grown = pl.concat([found, deeper]).unique()
        if grown.height == found.height:
            return found.filter(pl.col("parent") != pl.col("component")).sort("parent", "component")
        found = grown


def position_words(name: str) -> pl.Expr:
    """With a space at each end, so that one position holds another only as whole words."""
    return pl.format(" {} ", pl.col(name).str.to_lowercase().str.replace_all(r"\W+", " "))


def renewals_by_parents(jobs: pl.DataFrame, parts: pl.DataFrame, within: pl.DataFrame) -> pl.DataFrame:
    """A planned job on each of `parts` for every stated renewal of an assembly that holds it.

    Where the assembly has positions, only parts whose position names that one are renewed: "bogie 1" holds "bogie 1
    left", and not "bogie 12". A failure of one of several assemblies with no position renews none, so `parts` has the
    assemblies' series too.
    """
    several = parts.filter(pl.col("quantity") > 1)["component"].unique().implode()
    is_one_of_several = pl.col("component").is_in(several) & (pl.col("kind") == "corrective")
    renewals = jobs.filter(IS_STATED_RENEWAL, ~is_one_of_several).rename({"component": "parent"})
    return on_parts(renewals.join(within, on="parent"), parts).select(jobs.columns)


def on_parts(jobs: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Jobs on a vehicle or an assembly, each with the `component` that it reached, as planned jobs on those parts."""
    placed = (
        jobs.filter(~pl.col("position_unknown"))
        .with_columns(pl.col("series_position").fill_null(pl.col("position")))
        .rename({"series_position": "parent_position"})
        .join(parts.select(SERIES), on=["asset_id", "component"])
    )
    is_inside = position_words("series_position").str.contains(position_words("parent_position"), literal=True)
    inside = placed.filter(pl.col("parent_position").is_null() | is_inside)
    return inside.with_columns(kind=pl.lit("preventive"), renewal_basis=pl.lit("parent")).select(jobs.columns)


def renewals_in_visits(jobs: pl.DataFrame, parts: pl.DataFrame, within: pl.DataFrame) -> pl.DataFrame:
    """A planned job on each of `parts` that a visit's tasks renew, or that lies in an assembly that they renew."""
    visits = jobs.drop_nulls("renewed_parts").with_columns(component="renewed_parts", renews=True).explode("component")
    inner = visits.rename({"component": "parent"}).join(within, on="parent").select(jobs.columns)
    renewed = pl.concat([visits, inner]).unique(["intervention_id", "component"], maintain_order=True)
    return on_parts(renewed, parts)


def life_events(
    jobs: pl.DataFrame, series: pl.DataFrame, observation: pl.DataFrame, within: pl.DataFrame
) -> pl.DataFrame:
    """In order within each `row` of the series. `back_at` is the latest return so far."""
    inherited = [] if within.is_empty() else [renewals_by_parents(jobs, series, within)]
    if jobs["renewed_parts"].count():
        inherited.append(renewals_in_visits(jobs, series, within))
    if series["series_position"].count():
        inherited.append(at_every_position(jobs, series))
    jobs = pl.concat([jobs, *inherited])
    failed = pl.col("kind") == "corrective"
    counts = ENDS_LIFE & ~pl.col("position_unknown") & (pl.col("failed_at") < period_bound(observation, "ended_at"))
    events = jobs.select(
        "asset_id",
        "intervention_id",
        "failed_at",
        "back_at",
        "renews",
        is_hidden=failed & pl.col("found_at_inspection"),
        failed=failed,
        failure_mode=pl.when(failed).then("failure_mode"),
        row=pl.when(counts).then(series_rows(jobs, series)),
    ).drop_nulls("row")
    key = events["row"].cast(pl.Int64) * 2**32 + events["intervention_id"]
    events = only_rows(events, pl.lit(pl.Series(key.to_numpy().argsort(kind="stable"))))
    return events.with_columns(back_at=latest_so_far(pl.col("back_at"), pl.col("row")))
