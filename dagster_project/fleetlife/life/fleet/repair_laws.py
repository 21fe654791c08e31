"""The rivals of a plain Weibull law in which a repair does not leave the part as good as new."""

import numpy as np
import polars as pl

from fleetlife.digits import counted, figure, percent
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import SIGNIFICANT_GAIN, Finding, ModelChoices, Row, law_row, pivot_age_of
from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.repairable.repair_effect import Runs
from fleetlife.life.repairable.rework import fit_rework
from fleetlife.life.repairable.unseen_renewals import with_unseen_renewals

# In AIC. A q near 1 trades off against the shape, so it is used only where it fits clearly better than q = 1.
_NO_CLEAR_GAP = 4.0
_ONE_MORE_PARAMETER = 2.0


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
    if is_open and gain >= SIGNIFICANT_GAIN and (rework := _by_rework(runs_of(lives)[1], gain, choices.confidence)):
        return rework, {}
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
    is_by_test = bool(SIGNIFICANT_GAIN <= gain < np.inf)
    if not is_by_test:
        finding = f"A repair leaves the part {effect}, and it wears out with shape {figure(best['shape'])}."
    real_ages = runs.virtual_ages("minimal", 1) + runs.length
    more = {
        "repair_model": best["model"],
        "q": best["q"],
        "gain": gain,
        "is_by_test": is_by_test,
        "ages_seen": float(np.quantile(real_ages, 0.95)),
    }
    pivot_age = pivot_age_of(starts + runs.length, runs.failed, best["shape"])
    return law_row("repairs", best, finding, pivot_age=pivot_age, **more), {"start_age": starts}


def _by_rework(runs: Runs, gain_to_beat: float, confidence: float) -> Row | None:
    """The law without the failures that follow a repair at once, if those explain more than a virtual age does."""
    rework = fit_rework(runs)
    gain = rework.gain - _ONE_MORE_PARAMETER
    margin = np.exp(normal_quantile(confidence) * rework.log_shape_error)
    if gain < gain_to_beat or not rework.shape / margin > 1:
        return None
    repeats = max(round(rework.repeats), 1)
    fit = {"shape": rework.shape, "shape_lower": rework.shape / margin, "shape_upper": rework.shape * margin}
    fit |= {"scale": rework.scale, "failures": int(runs.failed[runs.counted].sum()) - repeats}
    finding = (
        f"About {counted(repeats, 'repair was', 'repairs were')} soon followed by another failure, as with rework. "
        f"Without those the part wears out with shape {figure(rework.shape)}, and the plan uses that law."
    )
    return law_row("rework", fit, finding, gain=gain, pivot_age=pivot_age_of(runs.length, rework.is_wear, rework.shape))
