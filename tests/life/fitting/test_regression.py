import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fleetlife
from tests.support import only

LIFELINES = [
    [0.603487, 0.543412, 0.670203, 2.195478],
    [1.008002, 0.906295, 1.121124, 2.195478],
    [0.891105, 0.871013, 0.911661, 2.195478],
]


def lives(seed=0):
    random = np.random.default_rng(seed)
    maker, load = random.choice(["A", "A", "B", "C"], 400), random.normal(10, 2, 400)
    life = 100 * random.weibull(2, 400) * np.where(maker == "B", 0.6, 1) * 0.9 ** (load - 10)
    entry = random.uniform(0, 30, 400)
    rows = pl.DataFrame(
        {"maker": maker, "load": load, "entry": entry, "duration": life.clip(max=120), "failed": life < 120}
    )
    return rows.filter(pl.col("duration") > pl.col("entry"))


def test_it_agrees_with_lifelines():
    """The values are those of lifelines 0.30.3's WeibullAFTFitter on these lives, with alpha = 0.1."""
    fitted = fleetlife.fit_life_factors(lives(), ["maker", "load"]).filter(~pl.col("is_reference"))
    assert fitted.select("life_ratio", "life_ratio_lower", "life_ratio_upper", "shape").to_numpy() == approx(
        np.array(LIFELINES), rel=1e-4
    )


@given(st.integers(0, 100), st.floats(0.2, 5))
def test_stretching_one_levels_ages_stretches_its_ratio(seed, stretch):
    plain = lives(seed)
    longer = plain.with_columns(pl.col("entry", "duration") * pl.when(maker="B").then(stretch).otherwise(1))
    before, after = (
        only(fleetlife.fit_life_factors(rows, "maker"), level="B")["life_ratio"] for rows in (plain, longer)
    )
    assert after == approx(before * stretch, rel=1e-5)


def test_a_factor_that_cannot_be_fitted_gets_a_status_and_leaves_the_simpler_model():
    rows = lives().with_columns(line=pl.lit("1"), twin=pl.col("maker") + "x")
    fitted = fleetlife.fit_life_factors(rows, ["maker", "line", "twin"])
    assert set(fitted.select("factor", "status").rows()) == {
        ("maker", "ok"),
        ("line", "one_level"),
        ("twin", "collinear"),
    }
    assert fitted.filter(factor="maker")["life_ratio"].equals(fleetlife.fit_life_factors(rows, "maker")["life_ratio"])


def test_a_row_that_no_other_fit_takes_is_invalid_here_too():
    for fault in ({"failed_after": pl.col("duration") * 2}, {"weight": np.inf}):
        assert fleetlife.fit_life_factors(lives().with_columns(**fault), "maker")["status"].item() == "invalid_data"


def test_a_weight_counts_as_so_many_lives():
    rows = lives().with_columns(weight=1 + 4 * (pl.col("load") > 10))
    repeated = rows[np.repeat(np.arange(rows.height), rows["weight"])].drop("weight")
    weighted, plain = (fleetlife.fit_life_factors(each, "load")["scale"].item() for each in (rows, repeated))
    assert weighted == approx(plain)


def test_blank_numbers_do_not_spoil_the_fit_of_the_other_factors():
    load = pl.when((pl.col("maker") != "C") | ~pl.col("failed")).then("load")
    fitted = fleetlife.fit_life_factors(lives().with_columns(load=load, heat=np.nan), ["maker", "load", "heat"])
    assert fitted["status"].to_list() == ["ok", "ok", "no_failures", "ok", "one_level"]
