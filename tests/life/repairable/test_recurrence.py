import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from fleetlife import find_bad_actors, fit_power_law, mean_cumulative_function, mtbf_bounds, trend_tests
from tests.support import only, shared


def histories(units):
    """`units` holds (entry, failure ages, end)."""
    rows = [
        (n, age, failed, entry)
        for n, (entry, ages, end) in enumerate(units)
        for age, failed in [*((a, True) for a in ages), (end, False)]
    ]
    return pl.DataFrame(rows, schema={"unit": int, "age": float, "failed": bool, "entry": float}, orient="row")


def test_the_valve_seats_give_their_mean_cumulative_function():
    seats = pl.read_csv(shared("life/valveseat.csv")).select(
        unit="engine", age="days", failed=pl.col("event") == "replacement"
    )
    mcf = mean_cumulative_function(seats)
    assert [mcf.filter(pl.col("age") <= age)["mcf"][-1] for age in (100, 400, 653)] == approx(
        [0.14634, 0.65854, 1.54269], abs=1e-5
    )


def test_the_halfbeak_engine_gives_its_power_law_and_trend():
    engine = (
        pl.read_csv(shared("life/halfbeak.csv"))
        .filter(pl.col("event") != "Start")
        .select("unit", age="hours", failed=pl.col("event") == "report")
    )
    law, tests = only(fit_power_law(engine)), only(trend_tests(engine))
    assert (law["shape"], law["scale"]) == approx((2.76031, 5.44726), abs=1e-5)
    assert (tests["laplace"], tests["trend"]) == (approx(7.596, abs=1e-3), "worsening")
    assert tests["mil_hdbk_189"] == approx(2 * 71 / 2.76031, rel=1e-5)


unit = st.tuples(st.integers(0, 5), st.lists(st.integers(0, 6), max_size=4), st.integers(0, 3)).map(
    lambda drawn: (drawn[0], [drawn[0] + later for later in drawn[1]], drawn[0] + max(drawn[1], default=0) + drawn[2])
)


@given(st.lists(unit, min_size=2, max_size=6))
def test_the_mcf_and_its_bounds_follow_the_definition(units):
    mean, poisson, terms, expected = 0, 0, np.zeros(len(units)), []
    for age in sorted({age for _, ages, _ in units for age in ages}):
        observed = np.array([entry <= age <= end for entry, _, end in units])
        counts = np.array([ages.count(age) for _, ages, _ in units])
        mean += counts.sum() / observed.sum()
        terms += observed * (counts - counts.sum() / observed.sum()) / observed.sum()
        poisson += counts.sum() / observed.sum() ** 2
        variance = (terms**2).sum() if np.abs(terms).max() > 1e-12 else poisson
        expected.append((age, approx(mean), approx(mean * np.exp(1.6448536 * np.sqrt(variance) / mean), rel=1e-6)))
    assert mean_cumulative_function(histories(units)).select("age", "mcf", "mcf_upper").rows() == expected


def test_a_power_law_is_recovered_from_units_that_enter_late():
    random, units = np.random.default_rng(1), []
    for entry in random.uniform(0, 300, 200):
        low, high = (entry / 100) ** 1.6, ((entry + 200) / 100) ** 1.6
        units.append((entry, 100 * random.uniform(low, high, random.poisson(high - low)) ** (1 / 1.6), entry + 200))
    law = only(fit_power_law(histories(units), confidence=0.99))
    assert law["shape_lower"] < 1.6 < law["shape_upper"] < 2 and law["scale_lower"] < 100 < law["scale_upper"]


def test_both_trend_tests_keep_their_level_at_a_constant_rate():
    random = np.random.default_rng(1)
    fleets = [
        histories([(a, random.uniform(a, a + 9, random.poisson(4)), a + 9) for a in (0, 3, 7)]).with_columns(fleet=n)
        for n in range(1000)
    ]
    tests = trend_tests(pl.concat(fleets), "fleet")
    assert [(tests[f"{name}_p_value"] < 0.05).mean() for name in ("laplace", "mil_hdbk_189")] == approx(
        [0.05, 0.05], abs=0.02
    )


def test_a_failure_that_ends_the_observation_is_not_evidence_of_a_trend():
    assert only(trend_tests(pl.DataFrame({"unit": 1, "age": [1, 2, 3, 4], "failed": True})))["laplace"] == 0


def test_a_failure_after_the_observation_is_refused():
    with pytest.raises(ValueError, match="after its observation ends"):
        trend_tests(histories([(0, [5], 3)]))


def test_mtbf_bounds_are_those_of_the_poisson_count():
    _, lower, upper = mtbf_bounds(1000, 4)
    assert (stats.poisson.cdf(4, 1000 / lower), stats.poisson.sf(3, 1000 / upper)) == approx((0.05, 0.05))


def test_a_bad_actor_is_named_and_chance_seldom_names_one():
    random = np.random.default_rng(1)
    exposure = random.uniform(1, 3, 100)
    fleets = [pl.DataFrame({"failures": random.poisson(8 * exposure), "exposure": exposure}) for _ in range(100)]
    assert sum(find_bad_actors(fleet)["is_bad_actor"].any() for fleet in fleets) <= 8
    fleets[0][7, "failures"] = 70
    tested = find_bad_actors(fleets[0])
    assert tested["is_bad_actor"].arg_true().to_list() == [7]
    expected = stats.binomtest(
        70, fleets[0]["failures"].sum(), exposure[7] / exposure.sum(), alternative="greater"
    ).pvalue
    assert (tested[7, "p_value"], tested[7, "adjusted_p_value"]) == approx((expected, 100 * expected), rel=1e-6, abs=0)


def test_an_entry_given_on_one_row_holds_for_the_whole_unit():
    frame = histories([(50, [60, 70, 80, 90], 100)]).with_columns(entry=pl.when(~pl.col("failed")).then("entry"))
    assert only(trend_tests(frame))["laplace"] == approx(0)


@pytest.mark.parametrize("entries", [[0, 50], [None, 70]])
def test_a_unit_with_two_entries_or_a_failure_before_its_entry_is_refused(entries):
    with pytest.raises(ValueError, match="before its entry"):
        trend_tests(histories([(0, [60], 100)]).with_columns(entry=pl.Series(entries)))


@pytest.mark.parametrize("analysis", [trend_tests, fit_power_law, mean_cumulative_function])
def test_histories_may_be_grouped_by_a_column_named_group(analysis):
    assert set(analysis(histories([(0, [1, 2], 3)]).with_columns(group=pl.lit("a")), "group")["group"]) == {"a"}


def test_ages_that_are_not_plain_numbers_are_refused():
    with pytest.raises(ValueError, match="Convert it to numbers"):
        fit_power_law(histories([(0, [1, 2], 3)]).with_columns(age=pl.duration(days="age")))


def test_bad_actors_follow_the_binomial_test_with_narrow_integers_and_an_asset_that_never_ran():
    trams = pl.DataFrame({"failures": [900, 800, 500], "exposure": [4_000_000, 4_000_000, 0]}).cast(pl.Int32)
    first = find_bad_actors(trams).row(0, named=True)
    assert first["expected_failures"] == 800
    assert first["p_value"] == approx(stats.binomtest(900, 1700, alternative="greater").pvalue)
