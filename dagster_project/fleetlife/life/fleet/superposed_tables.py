"""Puts the fit of a component with unlogged positions into the life tables.

Its weighted lives would give bounds that are too narrow, as if it were known which part failed. The bounds here are
Fisher's, from the likelihood of what was really seen.
"""

from dataclasses import replace

import polars as pl
from scipy import special

from fleetlife.life.fleet.fleet_fits import FleetFits
from fleetlife.life.numerics.normal import normal_quantile

_KEY = ["component", "clock"]
_SHAPE, _SCALE = pl.col("true_shape"), pl.col("true_scale")
_CAVEAT = "The log does not say which of an asset's parts failed, so the fit weighs every possibility."
_FOUND_LATE = "Failures count from the inspection that found them, so this life is too long."
_TREND = "Failures grow more frequent, which this law cannot explain. Repairs may not renew the parts."


def with_superposed_fits(
    fits: FleetFits, superposed: pl.DataFrame, trends: pl.DataFrame, confidence: float
) -> FleetFits:
    if superposed.is_empty():
        return fits
    laws = superposed.rename({name: f"true_{name}" for name in ("shape", "scale", "failures", "log_likelihood")})
    laws = laws.with_columns(true_mean=_SCALE * pl.Series(special.gamma(1 + 1 / superposed["shape"].to_numpy())))
    shown = trends.filter(scope="component").select("component", true_trend="trend")
    laws = laws.join(shown, on="component", how="left", maintain_order="left")
    # The failures of new parts that wear out grow more frequent at first. Those of other parts cannot.
    is_unexplained = (pl.col("true_trend") == "worsening") & (_SHAPE <= 1)
    z = normal_quantile(confidence)

    def others(table: pl.DataFrame) -> pl.DataFrame:
        return table.join(laws, on=_KEY, how="anti", maintain_order="left")

    def corrected(table: pl.DataFrame, *conditions: pl.Expr, **columns: pl.Expr) -> pl.DataFrame:
        own = table.filter(pl.col("scope") == "component", *conditions).join(laws, on=_KEY, maintain_order="left")
        own = own.with_columns(**columns).select(table.columns)
        return pl.concat([others(table), own], how="vertical_relaxed")

    shape_margin = (z * pl.col("log_shape_variance").sqrt()).exp()
    log_hazard = _SHAPE * (pl.col("age") / _SCALE).log()
    hazard_margin = z * _SHAPE * _log_age_deviation(log_hazard)
    reliability = (-log_hazard.exp()).exp()
    hazard = _SHAPE / pl.col("age") * log_hazard.exp()
    fisher = pl.lit("fisher")
    return replace(
        fits,
        weibull_fits=corrected(
            fits.weibull_fits,
            pl.col("method") == "mle",
            status=pl.when(pl.col("covariance").is_finite()).then(pl.lit("ok")).otherwise(pl.lit("too_few_failures")),
            failures=pl.col("true_failures"),
            shape=_SHAPE,
            shape_lower=_SHAPE / shape_margin,
            shape_upper=_SHAPE * shape_margin,
            **_age_at("scale", pl.lit(0.0), z),
            **_age_at("b10", _log_hazard_at(pl.lit(10)), z),
            mean_life=pl.col("true_mean"),
            log_likelihood=pl.col("true_log_likelihood"),
            **dict.fromkeys(("shape_corrected", "scale_corrected", "b10_corrected"), pl.lit(None)),
            trend=pl.when(is_unexplained).then("true_trend"),
            reading=pl.when(is_unexplained).then(None).otherwise("reading"),
            poor_fit=pl.lit(False),
            bounds_method=fisher,
            caveats=pl.concat_str(
                pl.lit(_CAVEAT),
                pl.when(is_unexplained).then(pl.lit(_TREND)),
                pl.when(pl.col("found").is_not_null()).then(pl.lit(_FOUND_LATE)),
                separator=" ",
                ignore_nulls=True,
            ),
        ),
        b_lives=corrected(fits.b_lives, **_age_at("life", _log_hazard_at(pl.col("percent")), z), bounds_method=fisher),
        life_curves=corrected(
            fits.life_curves,
            reliability=reliability,
            reliability_lower=(-(log_hazard + hazard_margin).exp()).exp(),
            reliability_upper=(-(log_hazard - hazard_margin).exp()).exp(),
            failure_probability=1 - reliability,
            hazard=hazard,
            density=hazard * reliability,
            bounds_method=fisher,
        ),
        kaplan_meier=others(fits.kaplan_meier),
        distribution_fits=others(fits.distribution_fits),
        two_weibull_fits=others(fits.two_weibull_fits),
    )


def _log_hazard_at(percent: pl.Expr) -> pl.Expr:
    return (-(1 - percent / 100).log()).log()


def _log_age_deviation(log_hazard: pl.Expr) -> pl.Expr:
    """ln age = ln scale + ln H / shape, by the delta method."""
    lever = log_hazard / _SHAPE
    return (
        pl.col("log_scale_variance") + lever**2 * pl.col("log_shape_variance") - 2 * lever * pl.col("covariance")
    ).sqrt()


def _age_at(name: str, log_hazard: pl.Expr, z: float) -> dict[str, pl.Expr]:
    age = _SCALE * (log_hazard / _SHAPE).exp()
    margin = (z * _log_age_deviation(log_hazard)).exp()
    return {name: age, f"{name}_lower": age / margin, f"{name}_upper": age * margin}
