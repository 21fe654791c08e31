"""The lives of a component that an asset has several of, where the log does not say which one failed."""

from typing import Any

import numpy as np
import polars as pl

from fleetlife.life.inference.superposition import Histories, SuperposedFit, fit_superposed

_FEWEST_FAILURES = 3
_LEAST_WEIGHT = 1e-3

FITS_SCHEMA = pl.Schema(
    {"component": pl.String(), "clock": pl.String()}
    | dict.fromkeys(
        ("failures", "shape", "scale", "log_likelihood", "log_shape_variance", "log_scale_variance", "covariance"),
        pl.Float64(),
    )
)


def shared_lives(spans: pl.DataFrame, clock: str) -> tuple[pl.DataFrame, dict[str, Any] | None]:
    """One component's possible lives on a clock, each weighted by its chance, and the row of its fit.

    `spans` run from job to job, in order. A planned renewal is taken to be of all the asset's parts.
    """
    quantity = spans["quantity"][0]
    ran = (pl.col(f"ended_{clock}") - pl.col(f"entered_{clock}")).clip(0)
    starts_stretch = (pl.col("series_id") != pl.col("series_id").shift()) | ~pl.col("failed").shift()
    spans = spans.drop_nulls(f"ended_{clock}").with_columns(
        stretch=starts_stretch.fill_null(True).cum_sum(), watched_from=pl.min_horizontal("watched_from", "ended_at")
    )
    if spans.is_empty():
        return spans, None
    spans = spans.with_columns(
        age=ran.cum_sum().over("stretch"), stretch_from=pl.col("watched_from").first().over("stretch")
    )
    first = spans.unique("stretch", keep="first", maintain_order=True)
    last = spans.unique("stretch", keep="last", maintain_order=True)
    # One row for each of Histories.ages: a stretch's start, its failures and its end.
    points = pl.concat(
        [
            first.with_columns(age=0.0, ended_at="started_at", step=0),
            spans.filter("failed").with_columns(step=1),
            last.with_columns(
                pl.when(~pl.col("failed")).then(pl.col("intervention_id", "failure_mode")),
                ended_by=pl.col("ended_by").replace("failure", "observation_end"),
                failed=False,
                step=2,
            ),
        ]
    ).sort("stretch", "step", maintain_order=True)
    failures = spans.group_by("stretch", maintain_order=True).agg(pl.sum("failed"))["failed"].to_numpy().astype(np.intp)
    entry = first.select(pl.when("start_known").then(pl.col(f"entered_{clock}") - pl.col(f"started_{clock}")))
    histories = Histories(entry.to_series().to_numpy(), failures, points["age"].to_numpy())
    if failures.sum() < _FEWEST_FAILURES:
        return _as_exposure(spans, clock, quantity), None
    histories, fit = _likelier(histories, first["is_assumed"].to_numpy(), quantity)
    (shape_variance, covariance), (_, scale_variance) = fit.covariance
    values = (failures.sum(), fit.shape, fit.scale, fit.log_likelihood, shape_variance, scale_variance, covariance)
    row = dict(zip(FITS_SCHEMA.names(), (spans["component"][0], clock, *map(float, values)), strict=True))
    return _weighted_lives(points, histories, fit, clock), row


def _likelier(histories: Histories, is_assumed: np.ndarray, quantity: int) -> tuple[Histories, SuperposedFit]:
    """Parts older than the log are either the original ones or of any age, whichever fits the failures better."""
    original = histories, fit_superposed(histories, quantity)
    if not (is_assumed & (histories.entry > original[1].scale / 2)).any():
        return original
    unknown = Histories(np.where(is_assumed, np.nan, histories.entry), histories.failures, histories.ages)
    return max(original, (unknown, fit_superposed(unknown, quantity)), key=lambda each: each[1].log_likelihood)


def _weighted_lives(points: pl.DataFrame, histories: Histories, fit: SuperposedFit, clock: str) -> pl.DataFrame:
    likely = fit.weights >= _LEAST_WEIGHT
    starts, ends = fit.starts[likely], fit.ends[likely]
    entries = np.zeros(points.height)
    entries[histories.first] = histories.entry
    entry = entries[starts]
    return (
        points[ends]
        .with_columns(
            clock=pl.lit(clock),
            entry=pl.Series(entry, nan_to_null=True),
            duration=pl.Series(histories.ages[ends] - histories.ages[starts] + np.nan_to_num(entry)),
            weight=pl.Series(fit.weights[likely]),
            watched_from=pl.max_horizontal(points["ended_at"].gather(starts), points["stretch_from"].gather(starts)),
            start_known=pl.Series(~np.isnan(entry)),
            started_at=pl.when(pl.Series(~np.isnan(entry))).then(points["ended_at"].gather(starts)),
            distance_assumed=pl.col("distance_assumed") & (clock == "km"),
        )
        .filter((pl.col("duration") > 0) | ~pl.col("failed"))
    )


def _as_exposure(spans: pl.DataFrame, clock: str, quantity: int) -> pl.DataFrame:
    """Too few failures to tell the parts' ages: each span is one part's ending, and running time for the others."""
    ran = (pl.col(f"ended_{clock}") - pl.col(f"entered_{clock}")).clip(0)
    spans = spans.with_columns(clock=pl.lit(clock), duration=ran, start_known=False, started_at=None)
    others = spans.with_columns(weight=quantity - 1.0, failed=False, intervention_id=None, failure_mode=None)
    return pl.concat([spans.with_columns(weight=1.0), others], how="vertical_relaxed")
