"""Planetary sets: speeds, assembly, tooth wear (Živković et al.) and the ring (Oborskyi et al.)."""

from math import exp, gamma, log, log10, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import mathieu_a, mathieu_b

from fleetlife import correlated_reliability
from fleetlife.gears.iso6336.rating import rate_mesh
from fleetlife.gears.kinds.planetary import Planetary
from fleetlife.gears.probabilistic.flank_wear import Wear, cumulative_exposure
from fleetlife.gears.probabilistic.ring import stability_index, stiffness_variation, unstable_bands
from tests.gears.samples import SPUR, changed, example, factor, printed, rating, remarks, tables
from tests.support import only

TABLE_3 = [(2412, 2, 1e7), (2290, 1.94, 16.268e6), (2080, 1.868, 23.68e6), (1710, 1.585, 82.72e6)]


def curves(rows):
    return [{"stress_mpa": stress, "shape": shape, "scale_cycles": scale} for stress, shape, scale in rows]


def stage_tables(name, changes=None):
    """The planetary tables alone, without the search for remedies."""
    gearbox = Planetary.model_validate(changed(example(name), changes or {}))
    return gearbox.more_rows([rate_mesh(mesh) for mesh in gearbox.meshes()])


@pytest.fixture(scope="module")
def two_stages():
    return tables("two-stage-planetary")


def test_two_stages_have_the_papers_speeds_and_torques(two_stages):
    first, second = two_stages["planetary_stages"].to_dicts()
    assert first["ratio"] * second["ratio"] == 42
    assert (second["sun_rpm"], second["sun_torque_nm"]) == (printed("158.286"), 3766)
    assert first["planet_rpm"] == printed("-221.6")
    # The paper's -39.573 is a slip in the last digit: 1108 / 7 / 4 = 39.5714.
    assert second["planet_rpm"] == pytest.approx(-1108 / 28)


def test_the_second_sun_is_the_weakest_gear(two_stages):
    weakest = only(two_stages["gear_wear"], is_weakest=True)
    assert (weakest["stage"], weakest["member"]) == ("stage 2", "sun")


def test_the_levels_have_the_papers_stresses_and_cycles(two_stages):
    levels = two_stages["gear_wear_levels"].filter(stage="stage 2", member="sun")
    assert levels["stress_mpa"].to_list() == [printed(value) for value in ("2412", "2290.1", "2079.8", "1708.7")]
    assert (levels["cycles"] / 1e6).to_list() == [printed(value) for value in ("0.570", "5.13", "17.1", "5.70")]


def test_the_bench_test_gives_the_papers_wear_probabilities():
    wear = stage_tables("two-stage-planetary", {"spectrum": None, "load.life_hours": 200})["gear_wear"]
    suns = [row for row in wear if row["member"] == "sun"]
    assert [sun["cycles"] / 1e6 for sun in suns] == [printed("39.9"), printed("5.70")]
    assert [sun["cumulative_probability"] for sun in suns] == pytest.approx([0.06177, 0.27658], rel=0.003)
    # The paper rounds the cycles first.
    assert cumulative_exposure([(39.9e6, 1.5, 2.5e8)]) == printed("0.06177")
    assert cumulative_exposure([(5.69e6, 2, 1e7)]) == printed("0.27658")


def test_the_curves_come_back_at_their_own_stresses_with_the_papers_mean_lives():
    wear = Wear.model_validate(example("two-stage-planetary")["wear"])
    means = [scale * gamma(1 + 1 / shape) for shape, scale in map(wear.law_at, (1421, 2412))]
    assert means == [printed("225686323"), printed("8862269")]


def test_table_3_follows_from_its_own_curves():
    # Its stresses are rounded, so each curve is put at the stress that its level really has.
    exact = [
        (2412 * (torque / 538) ** 0.5, *row[1:]) for torque, row in zip((538, 485, 400, 270), TABLE_3, strict=True)
    ]
    found = stage_tables("two-stage-planetary", {"wear.curves": curves(exact), "stage.0.flank_stress_mpa": 2000})
    levels, total = (
        [row for row in found[name] if (row["stage"], row["member"]) == ("stage 2", "sun")]
        for name in ("gear_wear_levels", "gear_wear")
    )
    assert [row["probability"] for row in levels] == [printed(p) for p in ("0.003242", "0.10103", "0.41961", "0.01430")]
    assert total[0]["weighted_probability"] == printed("0.27288")


def test_between_two_curves_the_10_and_90_percent_lives_are_straight_in_log_log():
    def lives(shape, scale):
        return np.array([scale * (-log(1 - share)) ** (1 / shape) for share in (0.1, 0.9)])

    wear = Wear.model_validate({"curves": curves([(1000, 1.5, 2.5e8), (4000, 2, 1e7)])})
    assert lives(*wear.law_at(2000)) == pytest.approx(np.sqrt(lives(1.5, 2.5e8) * lives(2, 1e7)))


@given(st.lists(st.tuples(st.floats(1e4, 1e7), st.floats(1e7, 1e9)), min_size=1, max_size=5), st.floats(0.8, 4))
def test_with_one_shape_cumulative_exposure_is_miners_sum(levels, shape):
    damage = sum(cycles / scale for cycles, scale in levels)
    worn = cumulative_exposure([(cycles, shape, scale) for cycles, scale in levels])
    assert worn == pytest.approx(1 - exp(-(damage**shape)))


def test_by_default_a_sun_tooth_counts_its_turns_relative_to_the_carrier():
    wear = stage_tables("two-stage-planetary", {"wear.cycles_from": None})["gear_wear"]
    assert wear[0]["cycles"] == pytest.approx(60 * 3 * (1108 - 1108 / 7) * 1000)


def test_the_raba_hub_has_the_papers_ratio_and_balances():
    [hub] = stage_tables("raba-hub")["planetary_stages"]
    assert hub["ratio"] == printed("3.4615")
    assert hub["sun_torque_nm"] + hub["ring_torque_nm"] == pytest.approx(hub["carrier_torque_nm"])
    assert hub["planet_gap_mm"] == pytest.approx(3**0.5 * hub["centre_distance_mm"] - 3.25 * (19 + 2.7))


def test_four_planets_share_the_load_unevenly_and_cannot_be_spaced_equally_in_the_hub():
    rated = rate_mesh(Planetary.model_validate(changed(example("raba-hub"), {"stage.0.planets": 4})).meshes()[0])
    assert factor(rated, "K_gamma") == 1.2
    assert factor(rated, "F_t") == pytest.approx(2000 * 900 / (4 * 26 * 3.25))
    assert "cannot be fitted at equal angles" in remarks(rated)


def test_a_lognormal_set_to_table_5s_first_life_gives_its_others_within_a_hundredth():
    lives = {row["gamma_percent"]: log10(row["life_cycles"]) for row in stage_tables("raba-hub")["ring_lives"]}
    assert [lives[80], lives[90], lives[95]] == pytest.approx([6.20, 6.14, 6.07], abs=0.01)


def test_the_rings_median_life_under_a_spectrum_is_miners():
    spectrum = [{"time_share": 0.25, "torque_share": 2}, {"time_share": 0.75, "torque_share": 1}]
    median = stage_tables("raba-hub", {"spectrum": spectrum})["ring_lives"][0]
    at_nominal = 1.73e6 * (84.5 / 81.33) ** 6
    assert median["life_cycles"] == pytest.approx(at_nominal / (0.25 * 2**6 + 0.75))
    assert median["life_hours"] == pytest.approx(median["life_cycles"] / (60 * 3 * 350 * 26 / 90))


def test_fatigue_and_stability_combine_as_in_table_7():
    combined = [float(correlated_reliability([0.78, stable])) for stable in (0.67, 0.83, 0.98)]
    assert combined == [printed(value) for value in ("0.5635", "0.6726", "0.7678")]
    [hub] = stage_tables("raba-hub")["planetary_stages"]
    assert hub["ring_fatigue_reliability"] == pytest.approx(0.8, abs=0.01)
    assert 1 / hub["ring_reliability"] == pytest.approx(
        1 / hub["ring_fatigue_reliability"] + 1 / hub["ring_stability_index"] - 1
    )


def test_a_ring_sure_to_break_has_no_reliability():
    [hub] = stage_tables("raba-hub", {"stage.0.ring_life.required_cycles": None})["planetary_stages"]
    assert hub["ring_reliability"] == pytest.approx(0)


@given(st.floats(0.01, 10))
def test_the_unstable_bands_lie_between_mathieus_characteristic_values(q):
    expected = [(mathieu_b(order, q), mathieu_a(order, q)) for order in (1, 2, 3, 4)]
    assert unstable_bands(q)[:4] == pytest.approx(np.array(expected), abs=1e-7)


def grows(a, q, steps=60):
    """Whether y'' + (a - 2q cos 2t) y = 0 is unstable: Runge-Kutta over one period, and Floquet's criterion."""

    def slope(time, state):
        return np.array([state[1], (2 * q * np.cos(2 * time) - a) * state[0]])

    state, step = np.array([np.ones_like(a), np.zeros_like(a)]), pi / steps
    for time in np.arange(steps) * step:
        k1 = slope(time, state)
        k2 = slope(time + step / 2, state + step / 2 * k1)
        k3 = slope(time + step / 2, state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + slope(time + step, state + step * k3))
    # The coefficient is even, so half the trace of the period's matrix is this solution's last value.
    return np.abs(state[0]) > 1


@pytest.mark.parametrize(("variation", "resonances"), [(0.2, 1), (0.4, 3), (1, 3)])
def test_the_stability_index_is_the_share_that_direct_integration_finds_stable(variation, resonances):
    across, up = np.meshgrid((np.arange(400) + 0.5) / 400, (np.arange(30) + 0.5) / 30)
    shares = [
        1 - grows((order - 0.5) ** 2 + 2 * order * across, variation * order**2 / 2 * up).mean()
        for order in range(1, resonances + 1)
    ]
    assert stability_index(variation, resonances) == pytest.approx(np.mean(shares), abs=0.001)


def test_a_steady_mesh_is_wholly_stable():
    assert stability_index(0) == pytest.approx(1)


@pytest.mark.parametrize("helix_deg", [0, 10, 25])
def test_the_stiffness_varies_as_the_counted_length_of_contact_does(helix_deg):
    mesh = rating(SPUR, {"mesh.helix_angle_deg": helix_deg}).mesh.geometry
    phases = np.arange(2000)[:, None] / 2000 + mesh.overlap_ratio * (np.arange(200) + 0.5) / 200
    length = sum((phases % 1 + pair < mesh.transverse_contact_ratio).mean(axis=1) for pair in range(3))
    harmonics = np.abs(np.fft.rfft(length))
    assert stiffness_variation(mesh) == pytest.approx(2 * harmonics[1] / harmonics[0], abs=0.001)


def test_the_suns_own_turns_are_counted_also_where_each_mesh_keeps_its_dynamic_factor():
    changes = {"spectrum": None, "load.life_hours": 200, "stage.0.shared_dynamic_factor": False}
    first_sun = stage_tables("two-stage-planetary", changes)["gear_wear"][0]
    assert first_sun["cycles"] / 1e6 == printed("39.9")  # Živković's bench test
