"""Which assets lack a component that others have. Only a frequent job's absence is evidence."""

from collections.abc import Collection

import numpy as np
import polars as pl
import scipy
from scipy import special

from fleetlife.life.exposure.clocks import DAY_SECONDS, YEAR_DAYS
from fleetlife.life.exposure.series import rows_in
from fleetlife.life.numerics.segments import Flags, Floats

_BEYOND_CHANCE = 1e-3
# An asset is only taken to lack a part if it should have had this many jobs on it.
_FEWEST_EXPECTED_JOBS = 2
_SMALLEST_SHARE_WITHOUT = 0.5
# Assets that all have the part differ too. The variance of their rates, over the squared mean, is taken as at least 1.
_RATE_VARIANCES = np.array([1.0, 2.0, 4.0])

SCHEMA = pl.Schema(
    {"component": pl.String(), "asset_id": pl.String(), "basis": pl.String(), "expected_jobs": pl.Float64()}
)


def absent_parts(assets: pl.DataFrame, jobs: pl.DataFrame, settled: Collection[str]) -> pl.DataFrame:
    """The rows of `core.absent_parts`. The `settled` components are left alone."""
    observed = assets.filter(pl.col("observed_to") > pl.col("observed_from"), pl.col("doubt").is_null())
    born = pl.coalesce("commissioned_at", "observed_from")
    observed = observed.with_columns(
        born=born,
        model_code=pl.col("model").rank("dense").fill_null(0),
        first_age=(pl.col("observed_from") - born).dt.total_days() / YEAR_DAYS,
        last_age=(pl.col("observed_to") - born).dt.total_seconds() / DAY_SECONDS / YEAR_DAYS,
    )
    jobs = jobs.select("component", "failed_at", asset=rows_in(jobs["asset_id"], observed["asset_id"]))
    jobs = jobs.filter(~pl.col("component").is_in(list(settled)), pl.col("asset").is_not_null())
    counts = jobs.group_by("component").agg(pl.len(), carriers=pl.col("asset").n_unique())
    frequent = counts.filter(
        pl.col("len") >= _FEWEST_EXPECTED_JOBS * pl.col("carriers") * 0.75, pl.col("carriers") < observed.height
    )
    jobs = jobs.filter(pl.col("component").is_in(frequent["component"].implode()))
    age = (pl.col("failed_at") - observed["born"].gather(jobs["asset"])).dt.total_days() / YEAR_DAYS
    found = [_lacking(name, own, observed) for (name,), own in jobs.with_columns(age=age.clip(0)).group_by("component")]
    return pl.concat([SCHEMA.to_frame(), *found]).sort("component", "asset_id")


def _lacking(component: str, jobs: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    counts = np.bincount(jobs["asset"], minlength=assets.height)
    model = assets["model_code"].to_numpy()
    model_has_it = np.bincount(model, counts)[model] > 0
    by_model = _expected_jobs(jobs, assets, model_has_it)
    # With that variance, an asset that has the part goes without a job with the chance 1 / (1 + expected).
    model_chance = np.exp(-np.bincount(model, np.log1p(by_model)))[model]
    model_mean = (np.bincount(model, by_model) / np.bincount(model).clip(1))[model]
    other_model = (model > 0) & ~model_has_it & (model_chance < _BEYOND_CHANCE) & (model_mean >= _FEWEST_EXPECTED_JOBS)

    by_asset = _expected_jobs(jobs, assets, counts > 0)
    other_asset = ~other_model & (counts == 0) & (by_asset >= _FEWEST_EXPECTED_JOBS)
    if not _is_concentrated(counts[~other_model], by_asset[~other_model]):
        other_asset[:] = False
    rows = np.flatnonzero(other_model | other_asset)
    columns = {
        "component": [component] * len(rows),
        "asset_id": assets["asset_id"].gather(rows),
        "basis": np.where(other_model[rows], "model", "concentration").tolist(),
        "expected_jobs": np.where(other_model, by_model, by_asset)[rows],
    }
    return pl.DataFrame(columns, schema=SCHEMA)


def _expected_jobs(jobs: pl.DataFrame, assets: pl.DataFrame, carriers: Flags) -> Floats:
    """At the carriers' rate. A young asset is compared with them at its own age, as a part may fail only later."""
    first, last = assets["first_age"].to_numpy(), assets["last_age"].to_numpy()
    at_any_age = jobs.height / (last - first)[carriers].sum() * (last - first)
    edges = np.arange(np.ceil(last.max()) + 2)
    years = np.diff(np.clip(edges, first[:, None], last[:, None]), axis=1)
    observed = years[carriers].sum(axis=0)
    counted, _ = np.histogram(jobs["age"], edges)
    at_own_age = years @ np.divide(counted, observed, out=np.zeros(len(observed)), where=observed > 0)
    # Ages tell nothing where the asset is older than every carrier.
    is_older = first >= last[carriers].max()
    return np.where(is_older, at_any_age, np.minimum(at_any_age, at_own_age))


def _is_concentrated(counts: np.ndarray, expected: Floats) -> bool:
    """Whether far more assets have no job than a negative binomial law allows, fitted to those that have some."""
    has_jobs = counts > 0
    if (~has_jobs).mean() < _SMALLEST_SHARE_WITHOUT:
        return False
    size = 1 / _RATE_VARIANCES[:, None, None]
    means = np.geomspace(0.02, 2, 25)[None, :, None] * expected.clip(1e-9)
    none = (size / (size + means)) ** size
    log_chances = (
        special.gammaln(counts + size)
        - special.gammaln(size)
        + np.log(none)
        + counts * np.log(means / (size + means))
        - np.log1p(-none)
    )
    scores = log_chances[..., has_jobs].sum(axis=2)
    chance_of_none = none[np.unravel_index(scores.argmax(), scores.shape)].mean()
    return bool(scipy.stats.binom.sf((~has_jobs).sum() - 1, len(counts), chance_of_none) < _BEYOND_CHANCE)
