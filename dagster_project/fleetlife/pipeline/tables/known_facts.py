"""What the settings and the programme say of each component, under the log's own spellings."""

from collections.abc import Sequence

import polars as pl

from fleetlife.intake.cleaning.names import WHOLE_ASSET, keyed_as_in, spelled_as_in
from fleetlife.life.exposure.events import parts_within
from fleetlife.life.fleet.better_laws import ModelChoices
from fleetlife.life.fleet.designs import Modification
from fleetlife.life.inference.lives import Knowledge
from fleetlife.life.inference.model import Fitment
from fleetlife.life.wear.paths import WearLimit
from fleetlife.planning.tasks.programme import RENEWING
from fleetlife.settings import Settings, Wear


def logged_components(jobs: pl.LazyFrame) -> pl.Series:
    return jobs.select("component").unique().collect().to_series()


def fitments(
    settings: Settings, jobs: pl.LazyFrame, life_tables: pl.DataFrame, assets: pl.DataFrame
) -> dict[str, Fitment]:
    """A component that only the settings name is observed too, unless its lives come from a life table."""
    declared = settings.component
    logged, tabled = (
        spelled_as_in(list(declared), names) for names in (logged_components(jobs), life_tables["component"])
    )
    return {
        in_log or name: Fitment(
            tuple(found or "" for found in spelled_as_in(own.models, assets["model"])), tuple(own.assets), own.quantity
        )
        for (name, own), in_log, in_table in zip(declared.items(), logged, tabled, strict=True)
        if in_log or not in_table
    }


def assemblies(programme: pl.DataFrame, logged: pl.Series) -> pl.DataFrame:
    parents = programme["parent"].drop_nulls().unique().to_list()
    spellings = spelled_as_in(parents, pl.concat([logged, programme["component"]]))
    return parts_within(programme, {name: found for name, found in zip(parents, spellings, strict=True) if found})


def knowledge(settings: Settings, jobs: pl.LazyFrame, programme: pl.DataFrame) -> Knowledge:
    def shortest(tasks: Sequence[str], interval: str) -> dict[str, float]:
        rows = programme.filter(pl.col("task").is_in(tasks), pl.col("applicable").fill_null(True)).drop_nulls(interval)
        return dict(rows.group_by("component").agg(pl.min(interval)).rows())

    logged = logged_components(jobs)
    return Knowledge(
        WHOLE_ASSET,
        assemblies(programme, logged),
        frozenset(name for name, own in keyed_as_in(settings.component, logged).items() if own.found),
        inspection_days=shortest(["visual_check", "inspection"], "interval_days"),
        renewal_km=shortest(RENEWING, "interval_km"),
        renewal_days=shortest(RENEWING, "interval_days"),
    )


def modifications(settings: Settings, logged: pl.Series) -> list[Modification]:
    declared = settings.modification
    spellings = spelled_as_in([each.component for each in declared], logged)
    return [
        Modification(each.name, component, each.since, tuple(each.assets))
        for each, component in zip(declared, spellings, strict=True)
        if component
    ]


def model_choices(settings: Settings, logged: pl.Series, observation: pl.DataFrame) -> ModelChoices:
    repairs = {name: str(own.repair) for name, own in keyed_as_in(settings.component, logged).items() if own.repair}
    confidence = observation["confidence"].item()
    return ModelChoices(confidence, settings.planning.min_failures, repairs, modifications(settings, logged))


def wear_limits(settings: Settings, wear: pl.DataFrame) -> dict[WearLimit, Wear]:
    """The entries that match a measure. A sheet that names no component matches by its measure alone."""
    found = {}
    measured = wear.select("component", "measure").unique()
    for entry in settings.wear:
        component = spelled_as_in([entry.component], measured["component"])[0] or WHOLE_ASSET
        if measure := spelled_as_in([entry.measure], measured.filter(component=component)["measure"])[0]:
            found[component, measure] = entry
    return {WearLimit(*names, entry.limit, entry.new): entry for names, entry in found.items()}
