"""Questions each component's plain Weibull law: do repairs renew, do vehicles differ, is it the season, or the design?

Where one of these explains the lives clearly better, its law takes the plain one's place in the plan and the forecast.
"""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from fleetlife.frames import in_one_piece
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import FITTED_COLUMNS, ModelChoices, Row, by_calendar, by_vehicles
from fleetlife.life.fleet.repair_laws import by_repairs, runs_of
from fleetlife.life.fleet.split_laws import by_design, by_overhauls
from fleetlife.life.inference.original_parts import mostly_renewed
from fleetlife.life.repairable.repair_effect import may_not_renew, repair_effects

LIFETIME_COLUMNS = (
    "component", "clock", "asset_id", "series_id", "entry", "duration", "unchecked", "failed", "failed_after", "weight",
    "start_known", "started_at", "watched_from", "ended_at", "ended_by", "asset_age", "quantity",
    "serial", "life_number",
)  # fmt: skip

# Larger components are judged on an even sample of their assets, so that a refresh stays quick.
_RUNS_IN_ALL = 300_000
_FEWEST_RUNS = 1000
_MOST_GROUPS_ON_BOTH_CLOCKS = 60

_NOT_ORIGINAL = (
    "Most of the parts were probably renewed before the log began, so this life may be far too long. Add the log's "
    "earlier years, or a sheet of installations."
)

_NAMES = {"component": pl.String(), "clock": pl.String()}
LAWS_SCHEMA = pl.Schema(
    _NAMES
    | dict.fromkeys(("source", "finding", "repair_model"), pl.String())
    | {"is_by_test": pl.Boolean()}
    | dict.fromkeys(
        ("shape", "shape_lower", "shape_upper", "scale", "failures", "q", "pivot_age", "ages_seen", "new_part_factor"),
        pl.Float64(),
    )
)
STATES_SCHEMA = pl.Schema(
    _NAMES
    | {"asset_id": pl.String(), "series_id": pl.Int64(), "ended_at": pl.Datetime("us"), "ended_by": pl.String()}
    | {"start_age": pl.Float64(), "factor": pl.Float64(), "is_surely_worse": pl.Boolean(), "age_offset": pl.Float64()}
)


@dataclass
class FleetModels:
    repair_effects: list[Row] = field(default_factory=list)
    laws: list[Row] = field(default_factory=list)
    parts: list[pl.DataFrame] = field(default_factory=list)
    """The lives under those laws, as in STATES_SCHEMA."""


def fleet_models(
    lifetimes: pl.LazyFrame, checks: pl.DataFrame, observation: pl.DataFrame, choices: ModelChoices
) -> FleetModels:
    """`checks` is `core.life_checks`."""
    in_series = lifetimes.select(LIFETIME_COLUMNS).filter(
        pl.col("series_id").is_not_null() | pl.col("serial").is_not_null(), quantity=1
    )
    groups = in_series.group_by("component", "clock").agg(failures=pl.sum("failed"), rows=pl.len()).collect()
    groups = groups.filter(pl.col("failures") >= choices.min_failures)
    groups = on_main_clocks(groups, always=choices.laws_only)
    most_runs = max(_RUNS_IN_ALL // max(groups.height, 1), _FEWEST_RUNS)
    not_original = mostly_renewed(checks)
    result = FleetModels()
    for clock in groups["clock"].unique().sort():
        wanted = groups.filter(clock=clock)["component"].implode()
        lives = in_one_piece(in_series.filter(pl.col("component").is_in(wanted), clock=clock).collect())
        rows = dict(zip(*lives.select("component").with_row_index().group_by("component").agg("index"), strict=True))
        is_sampled = {name: _even_sample(lives["asset_id"].gather(own), most_runs) for name, own in rows.items()}
        sampled = lives.select("component", *FITTED_COLUMNS)[
            pl.concat(own.filter(is_sampled[name]) for name, own in rows.items())
        ]
        for plain in fit_weibull(sampled, "component", confidence=choices.confidence).to_dicts():
            own = lives[rows[plain["component"]]]
            plain["has_ages"] = plain["component"] not in not_original
            with np.errstate(all="ignore"):
                _question(own, own.filter(is_sampled[plain["component"]]), plain, observation, choices, result)
    return result


def _even_sample(asset_ids: pl.Series, most_rows: int) -> pl.Series:
    return asset_ids.rle_id() % ((len(asset_ids) - 1) // most_rows + 1) == 0


def on_main_clocks(groups: pl.DataFrame, *, always: bool = False) -> pl.DataFrame:
    """Of many components, each keeps only the clock that the plan prefers. `groups` has their `failures` on each."""
    if groups.height <= _MOST_GROUPS_ON_BOTH_CLOCKS and not always:
        return groups
    is_km = (pl.col("clock") == "km") & (2 * pl.col("failures") >= pl.max("failures").over("component"))
    return groups.filter(is_km | ((pl.col("clock") != "km") & ~is_km.any().over("component")))


def _question(
    lives: pl.DataFrame,
    sample: pl.DataFrame,
    plain: Row,
    observation: pl.DataFrame,
    choices: ModelChoices,
    result: FleetModels,
) -> None:
    """`lives` are one component's on one clock, series after series in time order."""
    names = {name: lives[name][0] for name in ("component", "clock")}
    # A place's units have no common history. Their first and later lives are compared in mart.life_factors.
    effects, repair = [], choices.repairs.get(names["component"])
    if not lives["serial"].count():
        _, runs = runs_of(sample)
        if not choices.laws_only or repair or may_not_renew(runs):
            effects = repair_effects(runs, choices.confidence)
    result.repair_effects += [names | row for row in effects]
    modifications = [each for each in choices.modifications if each.component == names["component"]]
    repaired = by_repairs(lives, effects, repair, choices)
    found = by_design(lives, modifications, repaired, choices) if modifications else None
    found = found or by_overhauls(lives, choices)
    if not found and not plain["has_ages"] and repair not in ("minimal", "estimate"):
        found = {"source": "doubt", "finding": _NOT_ORIGINAL}, {}
    if not found:
        rivals = [repaired, by_vehicles(lives, sample, plain, choices)]
        found = max(filter(None, rivals), key=lambda rival: rival[0]["gain"], default=None)
        if plain["status"] == "ok" and plain["shape_upper"] < 1 and not (found and found[0].get("shape_lower", 0) > 1):
            found = by_calendar(lives, observation, choices) or found
    if found:
        law, states = found
        result.laws.append(names | {"is_by_test": True} | law)
        if states:
            keys = lives.select("component", "clock", "asset_id", "series_id", "ended_at", "ended_by")
            columns = {"start_age": pl.lit(lives["entry"]), "factor": pl.lit(1.0), "is_surely_worse": pl.lit(False)}
            columns |= {name: pl.lit(pl.Series(values)) for name, values in states.items()}
            offset = (pl.col("start_age") - lives["entry"].fill_null(0)).fill_null(0)
            result.parts.append(keys.with_columns(**columns).with_columns(age_offset=offset))
