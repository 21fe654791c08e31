"""Geometry, trains, factors and Miner's sum, against closed forms."""

from math import cos, hypot, inf, log, pi, radians, sin, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetlife import rate_gears
from fleetlife.gears.iso6336.geometry import inverse_involute, involute
from fleetlife.gears.iso6336.strength import Strength
from fleetlife.gears.iso6336.treatments import SOME_PITTING, TREATMENTS
from fleetlife.gears.kinds.train import Train
from tests.gears.samples import SPUR, STEADY_FACTORS, STEEL, changed, check, example, factor, rating, remarks
from tests.support import only

ALPHA = radians(20)
PAIRS = st.fixed_dictionaries(
    {
        "pinion.teeth": st.integers(19, 40),
        "wheel.teeth": st.integers(45, 120),
        "pinion.profile_shift": st.floats(0, 0.5),
        "wheel.profile_shift": st.floats(-0.3, 0.3),
        "mesh.helix_angle_deg": st.floats(0, 30),
        "standard": st.sampled_from(["iso6336:2019", "iso6336:2006", "din3990"]),
    }
)


@given(st.floats(0.05, 1.2))
def test_the_involute_is_inverted(angle):
    assert inverse_involute(involute(angle)) == pytest.approx(angle)


@given(PAIRS, st.booleans())
def test_the_teeth_fill_the_working_pitch_with_no_backlash(pair, internal):
    mesh = rating(SPUR, pair | {"wheel.internal": internal, "wheel.teeth": pair["wheel.teeth"] + 60}).mesh.geometry
    pitches = 0
    for gear in mesh.gears:
        half_angle = (pi / 2 + 2 * gear.shift * np.tan(ALPHA)) / gear.teeth + involute(mesh.transverse_pressure_angle)
        pitches += (half_angle - involute(mesh.working_pressure_angle)) * gear.teeth / pi
    assert pitches == pytest.approx(1)


@given(PAIRS)
def test_a_shift_left_out_is_found_again_from_the_centre_distance(pair):
    distance = rating(SPUR, pair).mesh.geometry.centre_distance_mm
    found = rating(SPUR, pair | {"pinion.profile_shift": None, "mesh.centre_distance_mm": distance})
    assert found.mesh.geometry.pinion.shift == pytest.approx(pair["pinion.profile_shift"], abs=1e-7)


@given(st.integers(20, 40), st.integers(70, 150), st.sampled_from([1, -1]))
def test_spur_gears_press_as_hertzs_cylinders_do(small, large, sign):
    rated = rating(SPUR, {"pinion.teeth": small, "wheel.teeth": sign * large, "factors.Z_eps": 1})
    radii = [teeth * 4 / 2 * sin(ALPHA) for teeth in (small, sign * large)]
    line_load = 400_000 / (small * 4 / 2 * cos(ALPHA)) / 40
    hertz = sqrt(line_load * (1 / radii[0] + 1 / radii[1]) * 206_000 / (2 * pi * (1 - 0.3**2)))
    assert factor(rated, "sigma_H0") == pytest.approx(hertz)


@given(PAIRS, st.floats(0.2, 5))
def test_with_fixed_factors_the_root_stress_goes_with_torque_and_the_contact_stress_with_its_root(pair, times):
    pair = pair | {"factors": STEADY_FACTORS}
    before, after = rating(SPUR, pair), rating(SPUR, pair | {"load.pinion_torque_nm": 400 * times})
    grown = [new.stress_mpa / old.stress_mpa for old, new in zip(before.checks, after.checks, strict=True)]
    assert grown == pytest.approx([sqrt(times)] * 2 + [times] * 2)


@given(PAIRS, st.floats(1, 3000), st.floats(10, 40_000), st.integers(3, 11))
def test_no_load_factor_is_below_one(pair, torque_nm, rpm, grade):
    duty = {"load.pinion_torque_nm": torque_nm, "load.pinion_rpm": rpm, "pinion.accuracy_grade": grade}
    rated = rating(SPUR, pair | duty)
    assert min(factor(rated, symbol) for symbol in STEADY_FACTORS) >= 1


@given(PAIRS)
def test_it_does_not_matter_which_gear_is_called_the_pinion(pair):
    file, ratio = changed(SPUR, pair | {"factors.K_Hbeta": 1.2}), pair["wheel.teeth"] / pair["pinion.teeth"]
    swapped = {"pinion": file["wheel"], "wheel": file["pinion"]}
    swapped |= {"load.pinion_torque_nm": 400 * ratio, "load.pinion_rpm": 1000 / ratio}
    for criterion in ("pitting", "bending"):
        ours, theirs = check(rating(file), "pinion", criterion), check(rating(file, swapped), "wheel", criterion)
        assert ours.safety_factor == pytest.approx(theirs.safety_factor)


def test_the_root_stress_does_not_jump_where_the_contact_ratio_passes_two():
    def deep(addendum):
        teeth = {"teeth": 60, "addendum": addendum, "dedendum": 1.45, "root_radius": 0.3}
        return rating(SPUR, {"standard": "iso6336:2006", "pinion": STEEL | teeth, "wheel": STEEL | teeth})

    below, above = deep(1.13), deep(1.14)
    assert below.mesh.geometry.transverse_contact_ratio < 2 < above.mesh.geometry.transverse_contact_ratio
    assert factor(above, "sigma_F0", "pinion") == pytest.approx(factor(below, "sigma_F0", "pinion"), rel=0.02)
    assert "no published example" in remarks(above)


def test_a_coarse_gear_at_light_load_has_the_load_factors_of_a_hand_calculation():
    """Why the CITAL meshes must lose far more torque than the square of their safety factor suggests."""
    rated = rating(example("template"), {"load.pinion_torque_nm": 121})
    load = 2000 * 121 / 68.370 * 1.75 / 40
    eps_alpha, eps_gamma, single = 1.4470, 2.2921, factor(rated, "c_prime")
    stiffness = single * (0.75 * eps_alpha + 0.25)
    # Grade 9 of ISO 1328-1:2013: f_pt 27, f_falpha 28 and f_Hbeta 27 and 28 µm.
    pitch, profile = 27 * cos(radians(20.5162)) * 0.925, 28 * 0.925
    dynamic = 1 + factor(rated, "N") * (
        (0.32 * pitch + 0.57 / (eps_gamma - 0.3) * profile) * single / load + 0.096 / (eps_gamma - 1.56)
    )
    misalignment = 1.33 * 0.023 * load * dynamic * (40 / 68.370) ** 2 + hypot(27, 28) - 6
    face = 2 * sqrt(misalignment * 0.85 * stiffness / (2 * load * dynamic))
    transverse = 0.9 + 0.4 * stiffness * profile / (load * dynamic * face) * sqrt(2 * (eps_gamma - 1) / eps_gamma)
    ours = [factor(rated, symbol) for symbol in ("K_V", "K_Hbeta", "K_Halpha")]
    assert ours == pytest.approx([dynamic, face, transverse], rel=1e-3)
    assert check(rated, "pinion", "pitting").safety_factor == pytest.approx(1, abs=0.001)


def test_the_dynamic_factor_peaks_at_resonance_and_says_so():
    resonance_rpm = factor(rating(SPUR), "n_E1")
    below, at, above = (rating(SPUR, {"load.pinion_rpm": share * resonance_rpm}) for share in (0.5, 1, 2))
    assert factor(at, "K_V") > max(factor(below, "K_V"), factor(above, "K_V"))
    assert ["resonance" in remarks(rated) for rated in (below, at, above)] == [False, True, False]


def test_each_factor_says_where_it_came_from():
    file = changed(SPUR, {"factors": {"K_V": 1.3}, "wheel.factors": {"Y_X": 0.9}})
    factors = rate_gears(file)["gear_factors"]
    origins = {(member, symbol): origin for member, symbol, origin in factors["member", "symbol", "origin"].rows()}
    asked = [(None, "K_V"), (None, "K_A"), (None, "K_Hbeta"), ("pinion", "Y_X"), ("wheel", "Y_X")]
    assert [origins[key] for key in asked] == ["given", "default", "computed", "computed", "given"]
    assert only(factors, symbol="K_V")["value"] == 1.3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pinion.teeth": 15}, "pinion is undercut: its shift should be at least 0.12"),
        ({"pinion.teeth": 14, "pinion.profile_shift": 0.8}, "nearly pointed"),
        ({"pinion.addendum": 0.6, "wheel.addendum": 0.6}, "contact ratio is low"),
        ({"mesh.helix_angle_deg": 35}, "Outside the range of ISO 6336"),
        ({"pinion.tip_diameter_mm": 105}, "an addendum of 0.62 modules"),
        ({"wheel.teeth": -33, "wheel.profile_shift": -0.5, "pinion.profile_shift": 0.2}, "tips may collide"),
        ({"wheel.teeth": -90}, "rim is taken as thick"),
        ({"mesh.pressure_angle_deg": 25}, "takes the largest that fits: 0.32"),
        ({"load.pinion_torque_nm": 20}, "under 100 N per mm"),
        ({"load.life_hours": 30}, "If you meant years"),
        ({"mesh.helix_angle_deg": 0.21}, "If you meant radians"),
        ({"factors.S_Fmin": 0.14}, "pass the bending check with a stress above its limit"),
        ({"factors": {}}, "K_A is not given"),
        ({"mesh.helix_angle_deg": 15}, "f_ZCa is 1"),
        ({"lubricant.viscosity_40_mm2s": 1000}, "10 to 500"),
        ({"wheel.root_rz_um": 60}, "up to Rz 40"),
        ({"standard": "din3990"}, "life curves from ISO"),
    ],
)
def test_doubtful_gears_and_formulas_out_of_range_are_remarked_on(changes, words):
    assert words in remarks(rating(SPUR, changes))
    assert words not in remarks(rating(SPUR))


def test_a_thin_rim_raises_the_root_stress_by_the_rim_factor():
    solid, thin = rating(SPUR), rating(SPUR, {"wheel.rim_thickness_mm": 0.8 * 9})
    assert factor(thin, "sigma_F0", "wheel") / factor(solid, "sigma_F0", "wheel") == pytest.approx(
        1.6 * log(2.242 / 0.8)
    )


def test_din_3990_lowers_the_flank_limit_of_large_hardened_teeth():
    assert factor(rating(SPUR, {"standard": "din3990", "mesh.normal_module_mm": 20}), "Z_X", "pinion") == pytest.approx(
        0.95
    )


# With these factors the limit is 1500 MPa at 5e7 cycles and 2400 at 1e5, so N = 5e7 (1500 / stress)^SLOPE between.
PLAIN = changed(SPUR, {"factors": STEADY_FACTORS | {"Z_L": 1, "Z_V": 1, "Z_R": 1}, "load.pinion_torque_nm": 2200})
SLOPE = log(5e7 / 1e5) / log(1.6)


@given(st.floats(0.05, 0.95), st.floats(0.8, 1), st.floats(0.5, 2))
def test_miners_sum_agrees_with_the_closed_form_on_a_straight_curve(time_share, torque_share, speed_share):
    peak = check(rating(PLAIN), "pinion", "pitting").stress_mpa
    spectrum = [
        {"time_share": 1 - time_share, "torque_share": torque_share, "speed_share": speed_share},
        {"time_share": time_share, "torque_share": 1},
    ]
    pitting = check(rating(PLAIN, {"spectrum": spectrum, "load.life_hours": 50}), "pinion", "pitting")
    weighted_cycles = 60_000 * 50 * (time_share + (1 - time_share) * speed_share * torque_share ** (SLOPE / 2))
    damage = weighted_cycles / (5e7 * (1500 / peak) ** SLOPE)
    assert (pitting.damage, pitting.life_hours) == pytest.approx((damage, 50 / damage))
    assert pitting.safety_factor == pytest.approx(damage ** (-1 / SLOPE), rel=1e-5)


def test_a_spectrum_of_equal_levels_rates_as_a_steady_load():
    steady, split = rating(PLAIN), rating(PLAIN, {"spectrum": [{"time_share": 0.25, "torque_share": 1}] * 4})
    assert [each.safety_factor for each in split.checks] == pytest.approx(
        [each.safety_factor for each in steady.checks]
    )


def test_a_gear_run_for_its_calculated_life_has_a_safety_factor_of_one():
    life_hours = check(rating(PLAIN), "wheel", "pitting").life_hours
    assert check(rating(PLAIN, {"load.life_hours": life_hours}), "wheel", "pitting").safety_factor == pytest.approx(1)


def test_life_is_endless_below_the_long_life_limit_and_nil_above_the_static_one():
    lives = [check(rating(PLAIN, {"load.pinion_torque_nm": nm}), "pinion", "pitting").life_hours for nm in (100, 9000)]
    assert lives == [inf, 0]


def test_a_given_life_factor_leaves_the_life_unknown_and_not_nil():
    rated = rating(PLAIN, {"factors.Z_NT": 1})
    pitting = check(rated, "pinion", "pitting")
    assert (pitting.limit_mpa, pitting.passed, pitting.damage, pitting.life_hours) == (1500, False, None, None)
    assert "Z_NT replaces the life curve" in remarks(rated)


CURVES = sorted({SOME_PITTING, *(curve for t in TREATMENTS.values() for curve in (t.pitting_curve, t.root_curve))})


@given(st.sampled_from(CURVES), st.floats(5.8, 9.99))
def test_every_life_curve_is_inverted(curve, log_cycles):
    strength = Strength(curve, 900, 1000 * curve[0][1], 0.85)
    assert strength.cycles_at(strength.limit_mpa(10**log_cycles)) == pytest.approx(10**log_cycles)


SPLIT = {
    "kind": "train",
    "name": "split",
    "load": {"torque_nm": 100, "rpm": 1200, "life_hours": 1000},
    "lubricant": {"viscosity_40_mm2s": 220},
    "all_gears": STEEL,
    "all_meshes": {"normal_module_mm": 3, "face_width_mm": 30},
    "gears": {"input": {"teeth": 30}, "idler": {"teeth": 20}, "left": {"teeth": 60}, "right": {"teeth": 90}},
    "mesh": [
        {"driver": "input", "driven": "idler", "power_share": 0.75},
        {"driver": "idler", "driven": "left"},
        {"driver": "input", "driven": "right"},
    ],
}


def test_a_train_carries_speed_torque_and_cycles_through_an_idler_and_a_split():
    found = rate_gears(SPLIT)
    members = found["gear_members"]
    loads = {
        (mesh, gear): rest
        for mesh, gear, *rest in members["mesh", "gear", "rpm", "torque_nm", "cycles_per_hour"].rows()
    }
    assert loads["30/20", "input"] == pytest.approx([1200, 75, 2 * 72_000])
    assert loads["20/60", "idler"] == pytest.approx([1800, 50, 108_000])
    assert loads["20/60", "left"] == pytest.approx([600, 150, 36_000])
    assert loads["30/90", "right"] == pytest.approx([400, 75, 24_000])
    reversed_bending = found["gear_factors"].filter(symbol="Y_M", value=0.7).join(members, on=["mesh", "member"])
    assert reversed_bending["gear"].to_list() == ["idler", "idler"]


def test_a_gear_with_its_own_material_does_not_inherit_the_limits_of_the_others():
    file = changed(SPLIT, {"gears.left.material": "alloy_steel_MQ", "gears.left.hardness_hb": 226})
    left = Train.model_validate(file).gears["left"]
    assert (left.treatment, left.sigma_h_lim_mpa) == ("through_hardened", pytest.approx(1.313 * 238 + 373))


def test_a_meshs_own_factors_add_to_the_shared_ones():
    file = changed(SPLIT, {"all_meshes.factors": {"K_A": 2}, "mesh.1.factors": {"K_V": 1.5}})
    given_factors = Train.model_validate(file).meshes()[1].given
    assert (given_factors.K_A, given_factors.K_V) == (2, 1.5)
