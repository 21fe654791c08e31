"""Reliability-based design (Khan, Virtanen and Verma), against closed forms and a simulation of its own."""

from math import cos, hypot, pi, radians, sin, sqrt
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from fleetlife import rate_gears
from fleetlife.gears.probabilistic.stress_strength import Interference, joint_reliability
from tests.gears.samples import example, printed, tables
from tests.support import only

PHI = NormalDist().cdf
DRAWS = 400_000
GEARBOX = example("five-speed-gearbox")
PARTS = {
    "gear_pair": GEARBOX["all_gear_pairs"] | GEARBOX["gear_pair"][1],
    "shaft": GEARBOX["all_shafts"] | GEARBOX["shaft"][1],
    "bearing": GEARBOX["all_bearings"] | GEARBOX["bearing"][0],
}


def sized(kind, part=None, **goal):
    return only(rate_gears({"kind": "design", kind: [PARTS[kind] | (part or {})], "sweep": [], **goal})["design_parts"])


def simulated(kind, size_mm):
    """The share of parts that hold, from the paper's equations and coefficients of variation."""
    random = np.random.default_rng(5)

    def about(mean, variation):
        return random.normal(mean, mean * variation, DRAWS)

    size = about(size_mm, 0.005)
    if kind == "bearing":
        return np.mean(about(3433.5, 0.1) > 299.115 * np.sqrt(about(4100, 0.1) / (size * about(10, 0.005))))
    if kind == "shaft":
        yields, load = about(460, 0.1), about(1000, 0.145)
        moment = yields / (0.46 * about(775, 0.1)) * about(1.5, 0.01) * 400 * load
        return np.mean(yields / 2 > 16 / (pi * size**3) * np.hypot(moment, 272.7 * load))
    module, cosine = about(3, 0.005), cos(radians(16.5))
    speed = pi * 23 * module / cosine * about(2778, 0.1) / 60_000
    force = about(55_180, 0.1) * 1.25 * about(1.15, 0.033) / speed
    lewis = pi * (0.154 - 0.912 / (23 / cosine**3))
    beam = about(245.24, 0.1) * 5.6 / (5.6 + sqrt(speed.mean())) * size * lewis * module
    deforming = 12_300 * 0.025 * size * cosine**2 + force
    dynamic = force + 21 * speed * deforming / (21 * speed + np.sqrt(deforming))
    load_stress = about(1717.75, 0.1) ** 2 * sin(radians(20)) / 1.4 * 2 / about(210_915, 0.05)
    return np.mean((beam > force) & (module * 23 * size * load_stress * 2 * 47 / 70 / cosine**2 > dynamic))


@pytest.fixture(scope="module")
def sweep():
    found = tables("five-speed-gearbox", {"sweep": [1, 1.4, 1.6, 2, 2.2, 2.5], "target_reliability": None})
    return {row["safety_factor"]: row for row in found["design_sweep"].to_dicts()}


@pytest.mark.parametrize(
    ("kind", "safety_factor"),
    [("gear_pair", factor) for factor in (1, 1.3, 1.7)]
    + [(kind, factor) for kind in ("shaft", "bearing") for factor in (1.1, 1.4)],
)
def test_the_refined_chance_of_failure_is_within_a_tenth_of_monte_carlo(kind, safety_factor):
    part = sized(kind, safety_factor=safety_factor)
    assert 1 - part["refined_reliability"] == pytest.approx(1 - simulated(kind, part["size_mm"]), rel=0.1)


@pytest.mark.parametrize(("kind", "safety_factor"), [("gear_pair", 2), ("shaft", 1.6), ("bearing", 1.4)])
def test_at_the_papers_safety_factors_first_order_reliability_is_within_0_003_of_monte_carlo(kind, safety_factor):
    part = sized(kind, safety_factor=safety_factor)
    assert part["reliability"] == pytest.approx(simulated(kind, part["size_mm"]), abs=0.003)


@pytest.mark.parametrize("kind", PARTS)
def test_a_part_sized_for_a_reliability_reaches_it_and_a_smaller_one_does_not(kind):
    size_mm = sized(kind, target_reliability=0.99)["size_mm"]
    assert simulated(kind, size_mm) > 0.99 - 0.001
    smaller = sized(kind, {"size_mm": 0.995 * size_mm})
    assert min(smaller["reliability"], smaller["refined_reliability"]) < 0.99


def test_shafts_and_rollers_are_sized_as_the_closed_forms_say():
    moment = 460 / (0.46 * 775) * 1.5 * 400_000
    assert sized("shaft", safety_factor=2)["size_mm"] == pytest.approx(
        (16 * hypot(moment, 272_700) / (pi * 115)) ** (1 / 3)
    )
    assert sized("bearing", safety_factor=2)["size_mm"] == pytest.approx(4100 / 10 * (299.115 * 2 / 3433.5) ** 2)


def test_a_faster_pair_never_needs_a_much_narrower_face_for_a_little_more_speed():
    # The pitch line passes 20 m/s between these two.
    slow, fast = (
        sized("gear_pair", {"pinion_rpm": rpm, "surface_strength_mpa": 5000}, safety_factor=2) for rpm in (5300, 5320)
    )
    assert fast["size_mm"] == pytest.approx(slow["size_mm"], rel=0.01)


@given(st.floats(0.8, 3), st.floats(0.02, 0.3), st.floats(0.02, 0.3))
def test_for_a_normal_stress_and_strength_both_indices_are_exact(ratio, of_strength, of_stress):
    criterion = Interference({"a": (ratio, of_strength), "b": (1, of_stress)}, lambda x: (x["a"], x["b"]))
    exact = (ratio - 1) / hypot(ratio * of_strength, of_stress)
    assert (criterion.first_order_index(), criterion.refined_index()[0]) == pytest.approx((exact, exact), abs=1e-6)


@given(st.floats(1, 1.6), st.floats(1, 1.6))
def test_two_strengths_under_one_load_hold_as_the_bivariate_normal_says(first, second):
    inputs = {"first": (first, 0.1), "second": (second, 0.1), "load": (1, 0.2)}
    criteria = [Interference(inputs, lambda x, name=name: (x[name], x["load"])) for name in ("first", "second")]
    margins = multivariate_normal([1 - first, 1 - second], np.diag([first, second]) ** 2 / 100 + 0.04, seed=1)
    assert joint_reliability(criteria) == pytest.approx(margins.cdf([0, 0]), abs=1e-5)


def test_at_a_safety_factor_of_one_three_shafts_have_the_papers_eighth(sweep):
    assert sweep[1]["shaft_reliability"] == pytest.approx(0.125)
    assert sweep[1]["bearing_reliability"] == pytest.approx(0.5**5)


def test_five_bearings_at_1_4_have_the_recomputed_reliability(sweep):
    index = 0.4 / hypot(0.14, 0.5 * sqrt(0.1**2 + 2 * 0.005**2))
    assert sweep[1.4]["bearing_reliability"] == pytest.approx(PHI(index) ** 5)
    assert sweep[1.4]["bearing_reliability"] == printed("0.982")


def test_the_whole_gearbox_is_its_groups_in_series_and_passes_98_percent_at_the_papers_2_5(sweep):
    for row in sweep.values():
        assert row["reliability"] == pytest.approx(np.prod([row[f"{kind}_reliability"] for kind in PARTS]))
    assert sweep[2.5]["reliability"] > 0.98


@pytest.mark.parametrize(
    ("kind", "safety_factor", "paper", "gap"),
    [
        ("gear_pair", 2, 0.9798, -0.0054),
        ("gear_pair", 2.2, 0.9919, -0.0080),
        ("shaft", 1.6, 0.9859, 0.0123),
        ("bearing", 1.4, 0.9869, -0.0046),
    ],
)
def test_the_gap_to_the_papers_reliabilities_is_the_one_in_the_manual(sweep, kind, safety_factor, paper, gap):
    """The paper prints neither its velocity factor nor its shaft layout, so docs/papers.md gives both figures."""
    assert sweep[safety_factor][f"{kind}_reliability"] - paper == pytest.approx(gap, abs=5e-5)
