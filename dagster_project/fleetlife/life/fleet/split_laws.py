"""The rivals of a plain Weibull law that have two laws: for two designs, or for first and later lives."""

import numpy as np
import polars as pl

from fleetlife.digits import figure
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import SIGNIFICANT_GAIN, Finding, ModelChoices, Row, law_row, pivot_age_of
from fleetlife.life.fleet.designs import Modification, design_laws, is_new_design
from fleetlife.life.fleet.repair_laws import runs_of

# The interval rests on the worse kind of life once this share of the fitted units has it.
_NOTABLE_SHARE = 0.1


def by_design(
    lives: pl.DataFrame, modifications: list[Modification], repaired: Finding | None, choices: ModelChoices
) -> Finding | None:
    """The forecast gives each part its design's law. The interval rests on the worse design while one is fitted.

    `repaired` is from `by_repairs`. A repair that does not renew the part does not change its design either.
    """
    if repaired is None or not repaired[0].get("q"):
        return _by_design_of_each_life(lives, modifications, choices)
    effect, states = repaired
    runs, _ = runs_of(lives)
    entry = pl.Series(states["start_age"])
    fitted_at = lives["started_at"].gather(runs.first_run)
    aged = lives.with_columns(
        entry=entry, duration=entry + pl.Series(runs.length), started_at=fitted_at, start_known=True, failed_after=None
    )
    if not (found := _by_design_of_each_life(aged, modifications, choices)):
        return None
    return found[0] | {name: effect[name] for name in ("repair_model", "q", "ages_seen")}, found[1] | states


def _by_design_of_each_life(
    lives: pl.DataFrame, modifications: list[Modification], choices: ModelChoices
) -> Finding | None:
    latest = max(modifications, key=lambda each: each.since)
    is_new = lives.select(is_new_design(latest, lives)).to_series().to_numpy()
    laws = design_laws(lives.with_columns(is_new=is_new), choices.confidence, choices.min_failures)
    if laws is None:
        return None
    old, new = laws
    has_old = (~is_new & (lives["ended_by"] == "observation_end").to_numpy()).any()
    chosen = old if has_old and old["scale"] < new["scale"] else new
    finding = (
        f'This fit mixes two designs. With "{latest.name}" the scale is {figure(new["scale"])}, and without it '
        f"{figure(old['scale'])}. The plan uses the {'new' if chosen is new else 'old'} design's law; see "
        "mart.life_factors."
    )
    return _two_laws("design", lives, is_new, laws, chosen is new, finding)


def by_overhauls(lives: pl.DataFrame, choices: ModelChoices) -> Finding | None:
    """Units that have been repaired or overhauled may not be as good as new ones."""
    if not lives["life_number"].count() or not (is_later := (lives["life_number"] > 1).fill_null(False)).any():
        return None
    split = lives.with_columns(is_new=is_later)
    laws = design_laws(split, choices.confidence, choices.min_failures)
    if laws is None:
        return None
    apart, together = (fit_weibull(split, by)["log_likelihood"].to_numpy().sum() for by in ("is_new", None))
    if not 2 * (apart - together) >= SIGNIFICANT_GAIN:
        return None
    first, later = laws
    running = is_later.filter(lives["ended_by"] == "observation_end")
    share_later = running.sum() / max(len(running), 1)
    uses_later = share_later >= (_NOTABLE_SHARE if later["scale"] < first["scale"] else 1 - _NOTABLE_SHARE)
    finding = (
        "This fit is of first lives only, since lives after a repair or overhaul are "
        f"{figure(later['scale'] / first['scale'])} times as long. Each unit's risk follows its own kind, and the "
        f"interval rests on the {'later' if uses_later else 'first'} lives."
    )
    return _two_laws("overhauls", lives, is_later.to_numpy(), laws, uses_later, finding)


def _two_laws(
    source: str, lives: pl.DataFrame, is_new: np.ndarray, laws: tuple[Row, Row], uses_new: bool, finding: str
) -> Finding:
    chosen = laws[uses_new]
    own = is_new if uses_new else ~is_new
    pivot_age = pivot_age_of(lives["duration"].to_numpy()[own], lives["failed"].to_numpy()[own], chosen["shape"])
    other = _hazard_factor(lives.filter(~own), chosen)
    factors = [other, 1.0] if uses_new else [1.0, other]
    row = law_row(source, chosen, finding, pivot_age=pivot_age, new_part_factor=factors[1])
    return row | {"ages_seen": float(np.quantile(lives["duration"].to_numpy()[own], 0.95))}, {
        "factor": np.where(is_new, factors[1], factors[0])
    }


def _hazard_factor(lives: pl.DataFrame, law: Row) -> float:
    """Their failures over those that the law expects. A ratio of scales would hold only if the shapes were equal."""
    at_end, at_entry = ((pl.col(age).fill_null(0) / law["scale"]) ** law["shape"] for age in ("duration", "entry"))
    return lives.filter("start_known").select(pl.sum("failed") / (at_end - at_entry).sum()).item()
