"""The rivals of a component's plain Weibull law. Each gives its law if it explains the lives clearly better."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from fleetlife.digits import counted, figure, percent
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.designs import Modification, design_laws, is_new_design
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats
from fleetlife.life.rates.level import LevelModel
from fleetlife.life.rates.record import Record, daily_counts, day_number, parts_by_day
from fleetlife.life.repairable.frailty import fit_frailty, hazards_by_vehicle
from fleetlife.life.repairable.repair_effect import Runs, repair_effects
from fleetlife.life.repairable.unseen_renewals import with_unseen_renewals

Row = dict[str, Any]

# Twice the gain in log-likelihood that parts renewed alike pass less than once in 200 times, over all the rivals.
SIGNIFICANT_GAIN = 9.0
# In AIC. A q near 1 trades off against the shape, so it is used only where it fits clearly better than q = 1.
_NO_CLEAR_GAP = 4.0
_SURELY_WORSE = 0.99
# A failure within this share of the mean run after a repair may be the same fault again.
_SOON_SHARE = 0.03
_REPEATS_BY_CHANCE = 0.001
# The interval rests on the worse kind of life once this share of the fitted units has it.
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class ModelChoices:
    confidence: float
    min_failures: int
    repairs: dict[str, str]
    """The setting `repair` of the components that have it."""
    modifications: Sequence[Modification] = ()
    laws_only: bool = False
    """Leave out all that cannot change a component's planning law."""


Finding = tuple[Row, dict[str, Any]]
"""The law's row, and columns for its lives."""


def runs_of(lives: pl.DataFrame) -> tuple[Runs, Runs]:
    """A run for each life, and those of them that are to be fitted.

    Every repair is put to the test, unless the log itself tells the renewals from the lesser repairs.
    """
    same_series = (pl.col("series_id") == pl.col("series_id").shift()).fill_null(False)
    follows_failure = same_series & pl.col("failed").shift()
    keeps_age = follows_failure & pl.col("started_at").eq_missing(pl.col("started_at").shift())
    is_first = ~follows_failure | (~keeps_age & keeps_age.any())
    # A series also begins at an old age if it failed as the observation began.
    is_original = ~same_series & (pl.col("started_at").is_null() | (pl.col("entry") == 0))
    arrays = lives.select(
        length=pl.col("duration") - pl.col("entry").fill_null(0),
        failed="failed",
        is_first=is_first.fill_null(True),
        entry=pl.when(is_original).then("asset_age").otherwise("entry"),
    )
    runs = Runs(*(column.to_numpy() for column in arrays))
    return with_unseen_renewals(runs, lives.select(~same_series).to_series().to_numpy())


def _law(source: str, fit: Row, finding: str, **more: Any) -> Row:
    kept = {name: fit[name] for name in ("shape", "shape_lower", "shape_upper", "scale", "failures")}
    return kept | {"source": source, "finding": finding, "repair_model": "renewal", "q": 0.0} | more


def _reach(ages: Floats, failed: np.ndarray, shape: float) -> float:
    return float(np.exp(np.log(ages[failed & (ages > 0)]).mean() + 1 / shape))


def by_repairs(lives: pl.DataFrame, effects: list[Row], repair: str | None, choices: ModelChoices) -> Finding | None:
    fitted = {row["model"]: row for row in effects if row["status"] == "ok"}
    if "renewal" not in fitted or repair == "renews":
        return None
    after_failure = pl.col("failed").shift() & (pl.col("series_id").diff() == 0)
    share_kept = lives.select((pl.col("entry") > 0).filter(after_failure).mean()).item() or 0
    was_cut_as_minimal = share_kept > 0.5
    if share_kept and not was_cut_as_minimal and repair is None:
        return None  # The log itself tells the few lesser repairs from the renewals, and the plain fit follows it.
    best = min(fitted.values(), key=lambda row: row["delta_aic"])
    gain = 2 * (best["log_likelihood"] - fitted["renewal"]["log_likelihood"])
    if repair == "minimal" or (
        was_cut_as_minimal and "minimal" in fitted and fitted["minimal"]["delta_aic"] < SIGNIFICANT_GAIN
    ):
        best, gain = fitted.get("minimal", best), np.inf
    elif was_cut_as_minimal:
        gain = np.inf
    elif gain < SIGNIFICANT_GAIN and repair != "estimate":
        return None
    elif best["q"] and "minimal" in fitted and fitted["minimal"]["delta_aic"] < _NO_CLEAR_GAP:
        best = fitted["minimal"]
    runs, known = runs_of(lives)
    is_tested = repair is None and not was_cut_as_minimal
    if is_tested and (repeats := _quick_repeats(known, best, choices.confidence)):
        finding = (
            f"{counted(repeats, 'repair was', 'repairs were')} followed by another failure almost at once. Such lives "
            "lower the shape, and may hide wear-out. Check whether they are rework."
        )
        return {"source": "doubt", "finding": finding, "gain": gain}, {}
    starts = runs.virtual_ages(best["model"], best["q"])
    if best["model"] == "minimal":
        # The real age is then known from the start, so the first runs count too.
        ages = known.virtual_ages("minimal", 1)
        whole = pl.DataFrame({"entry": ages, "duration": ages + known.length, "failed": known.failed})
        refit = fit_weibull(whole.filter(pl.col("duration") > 0), confidence=choices.confidence).row(0, named=True)
        best = best | refit if refit["status"] == "ok" else best
    effect = {0: "as good as new", 1: "as old as it was"}.get(best["q"], f"with {percent(best['q'])} of its age")
    if not best["shape_lower"] > 1:
        finding = (
            "Lives after a repair differ from those of new parts, so they follow no one law; see mart.repair_effects."
        )
        return None if gain == np.inf else ({"source": "doubt", "finding": finding, "gain": gain}, {})
    finding = (
        f"Renewal is rejected: a repair leaves the part {effect}, and it wears out with shape {figure(best['shape'])}. "
        "The plan uses that law; see mart.repair_effects."
    )
    if gain == np.inf or gain < SIGNIFICANT_GAIN:
        finding = f"A repair leaves the part {effect}, and it wears out with shape {figure(best['shape'])}."
    real_ages = runs.virtual_ages("minimal", 1) + runs.length
    more = {
        "repair_model": best["model"],
        "q": best["q"],
        "gain": gain,
        "ages_seen": float(np.quantile(real_ages, 0.95)),
    }
    pivot_age = _reach(starts + runs.length, runs.failed, best["shape"])
    return _law("repairs", best, finding, pivot_age=pivot_age, **more), {"start_age": starts}


def _quick_repeats(runs: Runs, fit: Row, confidence: float) -> int:
    """Their number, if they are far more than the fit expects, and renewal is rejected only on their account."""
    soon = _SOON_SHARE * runs.mean_run
    is_repeat = ~runs.is_first & runs.failed & (runs.length < soon)
    starts, lengths = runs.virtual_ages(fit["model"], fit["q"])[~runs.is_first], runs.length[~runs.is_first]
    at_start, soon_after = ((age / fit["scale"]) ** fit["shape"] for age in (starts, starts + lengths.clip(max=soon)))
    repeats = int(is_repeat.sum())
    if not repeats or special.gammainc(repeats, (soon_after - at_start).sum()) > _REPEATS_BY_CHANCE:
        return 0
    rest = repair_effects(runs.only(~is_repeat), confidence, refinements=0)
    fits = {row["model"]: row["log_likelihood"] for row in rest if row["status"] == "ok"}
    return repeats if "renewal" in fits and 2 * (max(fits.values()) - fits["renewal"]) < SIGNIFICANT_GAIN else 0


def by_vehicles(lives: pl.DataFrame, sample: pl.DataFrame, plain: Row, choices: ModelChoices) -> Finding | None:
    if plain["status"] != "ok" or lives["failed_after"].count():
        return None

    def arrays(rows: pl.DataFrame) -> tuple[Floats, Floats, np.ndarray, np.ndarray]:
        known = pl.col("start_known")
        entry, age, failed, vehicle = rows.select(
            entry=pl.col("entry").fill_null(0),
            age=pl.col("duration") * known,
            failed=pl.col("failed") & known,
            vehicle=pl.col("asset_id").rle_id().cast(pl.Int64),
        )
        return entry.to_numpy(), age.to_numpy(), failed.to_numpy(), vehicle.to_numpy()

    fit = fit_frailty(*arrays(sample), plain["shape"], plain["scale"])
    if fit is None or fit.gain < SIGNIFICANT_GAIN:
        return None
    entry, age, failed, vehicle = arrays(lives)
    counts = np.bincount(vehicle, failed) + 1 / fit.variance
    hazards = hazards_by_vehicle(entry, age, vehicle, fit.shape, fit.scale) + 1 / fit.variance
    margin = np.exp(normal_quantile(choices.confidence) * fit.log_shape_error)
    law = {"shape": fit.shape, "shape_lower": fit.shape / margin, "shape_upper": fit.shape * margin, "scale": fit.scale}
    finding = (
        f"The vehicles differ: their failure rates vary by {percent(np.sqrt(fit.variance))}. Within a vehicle the "
        f"shape is {figure(fit.shape)}; mart.bad_actors names the worst."
    )
    states = {
        "factor": (counts / hazards)[vehicle],
        "is_surely_worse": (special.gammaincc(counts, hazards) > _SURELY_WORSE)[vehicle],
    }
    more = {"gain": fit.gain, "pivot_age": _reach(age, failed, fit.shape)}
    return _law("vehicles", law | {"failures": failed.sum()}, finding, **more), states


def by_calendar(lives: pl.DataFrame, observation: pl.DataFrame, choices: ModelChoices) -> Finding | None:
    """Failures that crowd into a season or a bad year look like early failures. The lives are refitted without that."""
    first_day, last_day = observation.select("first_day", "last_day").row(0)
    days = (last_day - first_day).days + 1
    dated = lives.with_columns(from_day=day_number("watched_from", first_day), to_day=day_number("ended_at", first_day))
    seen = daily_counts(dated.filter("failed")["to_day"].to_numpy(), days)
    model = LevelModel(Record(first_day, seen, parts_by_day(dated, days)))
    if model.season is None and not model.drifts:
        return None
    pace = model.season_on(np.arange(days)) * (model.level_on(np.arange(1, days + 1)) if model.drifts else 1)
    passed = np.append(0, np.cumsum(pace / pace.mean()))
    start, end = (dated[name].to_numpy() for name in ("from_day", "to_day"))
    stretch = np.diff(np.interp([start, end], np.arange(days + 1), passed), axis=0)[0] / (end - start).clip(1e-9)
    run = (pl.col("duration") - pl.col("entry")) * pl.Series(stretch.clip(1e-6))
    evened = lives.select("entry", "failed", duration=pl.col("entry") + run).drop_nulls()
    refit = fit_weibull(evened, confidence=choices.confidence).row(0, named=True)
    if refit["status"] != "ok" or refit["shape_upper"] < 1:
        return None
    cause = "the season" if model.season is not None else "a change in the fleet's rate"
    finding = (
        f"The shape below 1 comes from {cause}, not from early failures. Without that it is {figure(refit['shape'])}."
    )
    return _law("calendar", refit, finding, gain=0.0), {}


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
    pivot_age = _reach(lives["duration"].to_numpy()[own], lives["failed"].to_numpy()[own], chosen["shape"])
    other = _hazard_factor(lives.filter(~own), chosen)
    factors = [other, 1.0] if uses_new else [1.0, other]
    row = _law(source, chosen, finding, pivot_age=pivot_age, new_part_factor=factors[1])
    return row | {"ages_seen": float(np.quantile(lives["duration"].to_numpy()[own], 0.95))}, {
        "factor": np.where(is_new, factors[1], factors[0])
    }


def _hazard_factor(lives: pl.DataFrame, law: Row) -> float:
    """Their failures over those that the law expects. A ratio of scales would hold only if the shapes were equal."""
    at_end, at_entry = ((pl.col(age).fill_null(0) / law["scale"]) ** law["shape"] for age in ("duration", "entry"))
    return lives.filter("start_known").select(pl.sum("failed") / (at_end - at_entry).sum()).item()
