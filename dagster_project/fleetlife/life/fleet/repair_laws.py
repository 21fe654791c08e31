"""The rivals of a plain Weibull law in which a repair does not leave the part as good as new."""

import numpy as np
import polars as pl
from scipy import special

from fleetlife.digits import counted, figure, percent
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import SIGNIFICANT_GAIN, Finding, ModelChoices, Row, law_row, pivot_age_of
from fleetlife.life.repairable.repair_effect import Runs, repair_effects
from fleetlife.life.repairable.unseen_renewals import with_unseen_renewals

# In AIC. A q near 1 trades off against the shape, so it is used only where it fits clearly better than q = 1.
_NO_CLEAR_GAP = 4.0
# A failure within this share of the mean run after a repair may be the same fault again.
_SOON_SHARE = 0.03
_EARLY_SPANS = 5
_REPEATS_BY_CHANCE = 0.01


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
    is_open = repair is None and not was_cut_as_minimal
    if is_open and gain >= SIGNIFICANT_GAIN and (rework := _by_rework(runs_of(lives)[1], choices.confidence)):
        return rework | {"gain": gain}, {}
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
    pivot_age = pivot_age_of(starts + runs.length, runs.failed, best["shape"])
    return law_row("repairs", best, finding, pivot_age=pivot_age, **more), {"start_age": starts}


def _by_rework(runs: Runs, confidence: float) -> Row | None:
    """The law without the failures that follow a repair at once, if renewal is rejected only on their account."""
    soon = _SOON_SHARE * runs.mean_run
    follows_repair = ~runs.is_first & runs.failed
    is_repeat = follows_repair & (runs.length < soon)
    repeats, early = int(is_repeat.sum()), int((follows_repair & (runs.length < _EARLY_SPANS * soon)).sum())
    # Under any hazard that rises with age, the first of several equal spans has at most its share of their failures.
    if not repeats or special.bdtrc(repeats - 1, early, 1 / _EARLY_SPANS) > _REPEATS_BY_CHANCE:
        return None
    rest = runs.only(~is_repeat)
    fitted = {row["model"]: row for row in repair_effects(rest, confidence, refinements=0) if row["status"] == "ok"}
    if not (renewal := fitted.get("renewal")) or not renewal["shape_lower"] > 1:
        return None
    if 2 * (max(row["log_likelihood"] for row in fitted.values()) - renewal["log_likelihood"]) >= SIGNIFICANT_GAIN:
        return None
    finding = (
        f"{counted(repeats, 'repair was', 'repairs were')} followed by another failure almost at once, as with rework. "
        f"Without those the part wears out with shape {figure(renewal['shape'])}, and the plan uses that law."
    )
    return law_row("rework", renewal, finding, pivot_age=pivot_age_of(rest.length, rest.failed, renewal["shape"]))
