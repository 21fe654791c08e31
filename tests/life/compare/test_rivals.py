import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from fleetlife import compare_distributions, fit_two_weibulls, kaplan_meier
from tests.life.samples import ALL_HARD, lives, log_likelihood, simulated
from tests.support import only, shared

LAWS = {
    "weibull": (stats.weibull_min, lambda fit: stats.weibull_min(fit["shape"], scale=fit["scale"])),
    "exponential": (stats.expon, lambda fit: stats.expon(scale=fit["scale"])),
    "lognormal": (stats.lognorm, lambda fit: stats.lognorm(fit["sigma"], scale=np.exp(fit["mu"]))),
    "normal": (stats.norm, lambda fit: stats.norm(fit["mu"], fit["sigma"])),
    "gamma": (stats.gamma, lambda fit: stats.gamma(fit["shape"], scale=fit["scale"])),
}


def test_the_ball_bearings_give_the_published_lognormal():
    fits = compare_distributions(lives(pl.read_csv(shared("life/lzbearing.csv"))["megacycles"]))
    fit = only(fits, distribution="lognormal")
    assert (fit["mu"], fit["sigma"]) == approx((4.150383, 0.521687), abs=1e-6)
    assert only(fits, distribution="exponential")["rank"] == 5


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 1000), st.floats(0.6, 6))
def test_each_law_fits_at_least_as_well_as_scipys(seed, shape):
    frame = simulated(seed, shape=shape)
    data = stats.CensoredData.right_censored(frame["duration"], ~frame["failed"])
    for fit in compare_distributions(frame).to_dicts():
        family, frozen = LAWS[fit["distribution"]]
        law, count = frozen(fit), 1 if fit["distribution"] == "exponential" else 2
        assert fit["log_likelihood"] == approx(log_likelihood(frame, law))
        assert (
            fit["log_likelihood"]
            > log_likelihood(frame, family(*family.fit(data, **({} if family is stats.norm else {"floc": 0})))) - 1e-6
        )
        assert (fit["b10"], fit["mean_life"]) == approx((law.ppf(0.1), law.mean()))
        assert fit["aicc"] == approx(2 * count * 30 / (30 - count - 1) - 2 * fit["log_likelihood"])


@pytest.mark.parametrize("name", ["weibull", "lognormal", "normal", "gamma"])
def test_the_true_law_ranks_first_in_a_large_truncated_sample(name):
    law = LAWS[name][1](
        {
            "shape": 2.5,
            "scale": 40,
            "mu": 5 if name == "lognormal" else 100,
            "sigma": 0.6 if name == "lognormal" else 15,
        }
    )
    random = np.random.default_rng(1)
    life, entry = law.rvs(5000, random), random.uniform(0, law.median(), 5000)
    frame = lives(life, entry=entry).filter(pl.col("duration") > pl.col("entry"))
    best = only(compare_distributions(frame), rank=1)
    assert (best["distribution"], best["mean_life"]) == (name, approx(law.mean(), rel=0.03))
    assert best["plot_correlation"] > 0.995


def test_anderson_darling_is_the_textbook_statistic_with_and_without_censoring():
    life = np.sort(np.random.default_rng(2).weibull(2, 30))
    for r in (30, 18):
        fit = only(compare_distributions(lives(life[:r], [life[r - 1]] * (30 - r))), distribution="weibull")
        z, i = LAWS["weibull"][1](fit).cdf(life[:r]), np.arange(1, r + 1)
        expected = -30 - ((2 * i - 1) * (np.log(z) + np.log1p(-z[::-1]))).sum() / 30
        if r < 30:  # Pettitt and Stephens, 1976
            ends = ((r - 30) ** 2 * np.log1p(-z[-1]) - r**2 * np.log(z[-1])) / 30 + 30 * z[-1]
            expected = -((2 * i - 1) * (np.log(z) - np.log1p(-z))).sum() / 30 - 2 * np.log1p(-z).sum() - ends
        assert fit["anderson_darling"] == approx(expected)


def test_the_fit_test_seldom_rejects_a_weibull_and_usually_rejects_a_bathtub():
    def rejected(frames):
        fits = compare_distributions(pl.concat(frame.with_columns(seed=n) for n, frame in enumerate(frames)), "seed")
        return (fits.filter(distribution="weibull")["fit_p_value"] < 0.05).mean()

    random = np.random.default_rng(0)
    assert 0.01 < rejected(simulated(seed, 80, truncated=seed % 2) for seed in range(400)) < 0.08
    assert (
        rejected(lives(np.minimum(random.weibull(0.6, 80) * 600, random.weibull(6, 80) * 100)) for _ in range(50)) > 0.9
    )


def test_kaplan_meier_and_its_bounds_match_scipy():
    frame = simulated(1, 40).with_columns((pl.col("duration") / 10).ceil())
    steps = kaplan_meier(frame).filter(pl.col("reliability") > 0)
    expected = stats.ecdf(stats.CensoredData.right_censored(frame["duration"], ~frame["failed"])).sf
    with pytest.warns(RuntimeWarning) if (expected.probabilities % 1 == 0).any() else np.errstate():
        low, high = expected.confidence_interval(0.9, method="log-log")
    for name, curve in (("reliability", expected), ("reliability_lower", low), ("reliability_upper", high)):
        assert steps[name].to_list() == approx(curve.evaluate(steps["age"].to_numpy()))


def test_a_late_entrant_is_at_risk_only_after_its_entry():
    steps = kaplan_meier(lives([2, 4, 6], [5, 9], entry=[0, 0, 4, 0, 3]))
    assert steps.select("at_risk", "reliability").rows() == [(3, approx(2 / 3)), (3, approx(4 / 9)), (2, approx(2 / 9))]


def test_two_populations_are_recovered():
    random = np.random.default_rng(1)
    life = np.where(random.random(3000) < 0.25, random.weibull(1.5, 3000) * 20, random.weibull(4, 3000) * 200)
    fit = only(fit_two_weibulls(lives(life[life < 250], [250] * (life >= 250).sum())), law="mixture")
    assert fit["is_better"]
    assert [fit[name] for name in ("share_1", "shape_1", "scale_1", "shape_2", "scale_2")] == approx(
        [0.25, 1.5, 20, 4, 200], rel=0.08
    )
    assert fit["b10"] == approx(np.quantile(life, 0.1), rel=0.05)


def test_two_competing_modes_are_recovered():
    random = np.random.default_rng(1)
    fit = only(
        fit_two_weibulls(lives(np.minimum(random.weibull(0.7, 3000) * 500, random.weibull(5, 3000) * 100))),
        law="competing",
    )
    assert fit["is_better"]
    assert [fit[name] for name in ("shape_1", "scale_1", "shape_2", "scale_2")] == approx([0.7, 500, 5, 100], rel=0.12)


def test_two_laws_are_seldom_preferred_when_there_is_one():
    fits = fit_two_weibulls(pl.concat(simulated(seed, 80).with_columns(seed=seed) for seed in range(30)), "seed")
    assert fits["is_better"].sum() <= 1


@pytest.mark.parametrize("analysis", [compare_distributions, fit_two_weibulls, kaplan_meier])
@pytest.mark.filterwarnings("ignore:4 groups")
def test_hard_data_give_no_nan_and_no_error(analysis):
    table = analysis(ALL_HARD, "case")
    assert "28 in 4000" in table["case"]
    assert not any(column.is_nan().any() or column.is_infinite().any() for column in table.select(pl.selectors.float()))
    assert analysis(ALL_HARD.clear(), "case").is_empty()
