import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fleetlife
from fleetlife.life.repairable.repair_effect import Runs
from fleetlife.life.repairable.virtual_age import expected_failures
from tests.support import only, shared


@pytest.mark.parametrize(
    ("model", "shape", "scale", "q", "log_likelihood"),
    [
        ("renewal", 1.187077, 4.249787, 0, -305.3604),
        ("minimal", 1.136162, 5.921768, 1, -307.1811),
        ("kijima1", 1.329130, 4.940917, 0.024155, -304.7039),
        ("kijima2", 1.806385, 7.594134, 0.598368, -300.3165),
    ],
)
def test_the_mining_trucks_are_reproduced(model, shape, scale, q, log_likelihood):
    trucks = pl.read_csv(shared("life/trucks.csv")).select(unit="System", age="Time", failed="Event")
    fit = fleetlife.fit_repair_effect(trucks).filter(model=model)
    assert fit.select("shape", "scale", "q", "log_likelihood").row(0) == approx(
        (shape, scale, q, log_likelihood), abs=1e-4
    )


@given(st.lists(st.tuples(st.floats(0.1, 50), st.booleans()), min_size=1, max_size=30), st.floats(0, 1))
def test_virtual_ages_follow_kijimas_recursions(rows, q):
    length, is_first = (np.array(column) for column in zip(*rows, strict=True))
    is_first[0] = True
    runs = Runs(length, np.ones(len(rows), bool), is_first, np.zeros(len(rows)))
    for model, repair in (("kijima1", lambda v, x: v + q * x), ("kijima2", lambda v, x: q * (v + x))):
        ages = [0.0]
        for run, starts_anew in zip(length, is_first[1:], strict=False):
            ages.append(0 if starts_anew else repair(ages[-1], run))
        assert runs.virtual_ages(model, q) == approx(ages, abs=1e-6)


def test_with_a_constant_hazard_repairs_make_no_difference():
    ages = np.array([0.5, 3])
    assert expected_failures(ages, 1, "kijima2", 0.5) == approx(ages, rel=0.03)


def test_units_that_failed_once_each_get_a_status():
    history = pl.DataFrame({"unit": range(8), "age": range(1, 9), "failed": True})
    assert only(fleetlife.fit_repair_effect(history), model="kijima1")["status"] == "no_repairs"


def test_a_row_that_is_no_failure_is_no_repair():
    history = pl.DataFrame({"unit": 1, "age": [30, 50, 65, 80, 88, 97, 100], "failed": [1, 1, 1, 1, 1, 1, 0]})
    inspected = pl.concat([history, history.head(1).with_columns(pl.col("age") - 10, pl.col("failed") * 0)])
    # SciPy's weibull_min.fit gives this shape for the six runs between failures, with the last run censored.
    assert only(fleetlife.fit_repair_effect(inspected), model="renewal")["shape"] == approx(2.3735, rel=1e-4)


def test_a_key_that_is_also_a_column_of_the_result_is_refused():
    with pytest.raises(ValueError, match="Rename it"):
        fleetlife.fit_repair_effect(pl.DataFrame({"unit": [1], "age": 1, "failed": 1, "model": "Citadis"}), "model")
