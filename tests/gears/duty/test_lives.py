"""Damage and life under a duty: flanks, reversed bending, shocks and scatter."""

from math import inf, log

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fleetlife.gears.duty import spectrum
from fleetlife.gears.duty.damage import gear_damage, weakest_first
from fleetlife.gears.iso6336.rating import rate_mesh
from fleetlife.gears.iso6336.tooth_root import mean_stress_factor
from tests.gears.duty.duties import BENCH, TRAM, opened, rated
from tests.gears.samples import changed, check, example, rating
from tests.support import REPOSITORY, only

AXLE = changed(example("axle"), {"duty": {"hours_per_year": 1000}, "failure": None})


def rated_lives(file):
    """The shortest life of each gear and criterion in the steady rating."""
    lives = {}
    for mesh in opened(file, {"duty": None}).file.meshes():
        for n, each in enumerate(rate_mesh(mesh).checks):
            key = (mesh.gear_label(n % 2), each.criterion)
            lives[key] = min(lives.get(key, inf), each.life_hours)
    return lives


def duty_lives(file, folder=REPOSITORY):
    case = opened(file, folder=folder).study.case
    return {(each.gear, each.criterion): each.b1_years * case.spectrum.hours_per_year for each in weakest_first(case)}


@pytest.mark.parametrize(
    ("name", "torque_nm", "rpm"), [("template", 417.5, 1372.2), ("axle", 120e3 / 272.27136331, 2600)]
)
def test_a_steady_trace_gives_the_steady_rating(tmp_path, name, torque_nm, rpm):
    rows = "".join(f"{second},{rpm},{torque_nm}\n" for second in range(300))
    (tmp_path / "steady.csv").write_text(f"time_s,rpm,torque_nm\n{rows}")
    file = changed(example(name), {"duty": {"hours_per_year": 1000, "trace": {"file": "steady.csv"}}, "failure": None})
    assert duty_lives(file, tmp_path) == approx(rated_lives(file), rel=1e-6)


def test_a_planetary_sets_own_spectrum_gives_its_rated_lives():
    file = changed(example("two-stage-planetary"), {"duty": {"hours_per_year": 1000}})
    lives = duty_lives(file)
    assert lives == approx(rated_lives(file), rel=1e-3)
    assert 0 < lives["stage 2 sun", "pitting"] < inf


def test_a_gear_that_drives_two_others_counts_each_contact_once():
    meshes = [{"driver": "motor", "driven": "first_idler"}, {"driver": "motor", "driven": "second_idler"}]
    gears = {name: AXLE["gears"][name] for name in ("motor", "first_idler", "second_idler")}
    case = opened(AXLE, {"mesh": meshes, "gears": gears}).study.case
    assert gear_damage(case, "motor", "pitting").cycles.sum(axis=1) == approx([2 * 60 * 2600, 0])


def test_running_both_ways_doubles_the_life_of_the_flanks():
    one_way = duty_lives(AXLE)
    both_ways = duty_lives(changed(AXLE, {"duty.reverse_share": 0.5}))
    assert both_ways["motor", "pitting"] == approx(2 * one_way["motor", "pitting"])


def test_each_side_of_an_idlers_teeth_meets_both_of_its_mates_when_it_runs_both_ways():
    first, second = (rate_mesh(mesh) for mesh in opened(AXLE).file.meshes()[:2])
    per_hour = [1 / check(each, "wheel", "bending").life_hours for each in (first, second)]
    lives = duty_lives(changed(AXLE, {"duty.reverse_share": 0.5}))
    assert lives["first_idler", "bending"] == approx(1 / (sum(per_hour) / 2))


def test_running_both_ways_bends_a_root_as_an_idlers_is_bent_for_half_of_the_cycles():
    as_idler = check(rating(BENCH, {"factors.Y_M": 0.7}), "pinion", "bending")
    assert duty_lives(changed(BENCH, {"duty.reverse_share": 0.5}))["pinion", "bending"] == approx(
        2 * as_idler.life_hours
    )


@pytest.mark.parametrize("reversal", [0, 0.3, 0.6, 1])
def test_partly_reversed_bending_is_near_annex_bs_for_case_hardened_steel(reversal):
    mean_stress_ratio = 0.8 - 0.15 * 2  # At Y_S = 2.
    annex_b = 1 / (1 + 1.2 * reversal * (1 - mean_stress_ratio) / (1 + mean_stress_ratio))
    assert annex_b - 0.015 < mean_stress_factor(reversal) <= annex_b


@settings(max_examples=15)
@given(st.floats(0.2, 3.5), st.floats(1.02, 1.4))
def test_harder_braking_never_lengthens_the_life_of_a_root(braking_m_s2, harder):
    def damage_per_km(deceleration):
        changes = {"duty.route.braking_m_s2": deceleration, "duty.route.legs.0.length_m": 2000, "duty.K_A": 6}
        case = opened(TRAM, changes).study.case
        return gear_damage(case, "pinion", "bending").miner[0].sum() / case.spectrum.km_per_hour

    # The drive flank's damage in a km: its own loads and cycles stay.
    assert damage_per_km(braking_m_s2 * harder) >= damage_per_km(braking_m_s2) * (1 - 1e-3) > 0


def test_the_lives_at_10_and_50_percent_follow_the_weibull_law_and_the_weakest_comes_first():
    lives = rated(BENCH, {"duty.weibull_shape": 2, "duty.wheel_diameter_mm": 600})["gear_lives"]
    root = only(lives, gear="pinion", criterion="bending")
    scale_hours = root["b1_hours"] / (-log(0.99)) ** (1 / 2)
    assert [root["b10_hours"], root["b50_hours"]] == approx([scale_hours * (-log(r)) ** (1 / 2) for r in (0.9, 0.5)])
    km_per_hour = 60 * 1000 / 2 * 0.6e-3 * 3.141592654
    assert root["b1_km"] == approx(1 / root["damage_per_km"]) == approx(root["b1_hours"] * km_per_hour)
    assert root["b1_years"] == approx(root["b1_hours"] / 1000)
    assert lives.sort("rank")["b1_hours"].is_sorted()


def test_each_levels_share_of_the_damage_is_its_time_over_its_own_life():
    levels = [{"time_share": 0.1, "torque_share": 1.2}, {"time_share": 0.9, "torque_share": 1}]
    alone = [check(rating(BENCH, {"load.pinion_torque_nm": 2200 * x}), "pinion", "bending") for x in (1.2, 1)]
    per_hour = [0.1 / alone[0].life_hours, 0.9 / alone[1].life_hours]
    damage = rated(BENCH, {"spectrum": levels})["gear_damage"].filter(gear="pinion", criterion="bending")
    assert damage.sort("level")["damage_share"].to_list() == approx([each / sum(per_hour) for each in per_hour])


def with_shock(torque_nm):
    shock = {"name": "slip", "torque_nm": torque_nm, "action": "traction", "seconds": 0.6, "per_year": 4}
    return rated(BENCH, {"load.pinion_torque_nm": 400, "duty.shocks": [shock]})


def test_a_shock_is_a_level_of_its_own_whose_few_cycles_can_do_all_the_damage():
    tables = with_shock(3000)
    assert only(tables["gear_duty"], shock="slip")["time_share"] == approx(4 * 0.6 / 3600 / 1000)
    steady = check(rating(BENCH, {"load.pinion_torque_nm": 3000}), "pinion", "bending")
    root = only(tables["gear_lives"], gear="pinion", criterion="bending")
    assert root["b1_years"] == approx(steady.life_hours * 3600 / (4 * 0.6))
    assert root["damaging_loads"] == "slip at 3,000 N m (100%)"


def test_a_shock_above_the_static_strength_fails_its_check_and_ends_the_life_when_it_comes():
    tables = with_shock(9000)
    flank = only(tables["gear_static_checks"], load="slip", gear="pinion", criterion="pitting")
    assert (flank["static_limit_mpa"], flank["passed"]) == (approx(1.6 * 1500), False)
    root = only(tables["gear_lives"], gear="pinion", criterion="bending")
    # It comes four times a year, and spares no gear.
    assert [root["b1_years"], root["b10_years"], root["b50_years"]] == approx([1 / 4] * 3)
    assert '"slip" is above the static strength' in only(tables["gear_duty_summary"])["remarks"]
    assert tables["gear_static_checks"].filter(pl.col("load") != "slip")["passed"].all()


def test_a_misspelt_key_under_assumed_is_not_passed_over_in_silence():
    assumed = ["face_width_mm", "face_widht_mm", "the oil"]
    remarks = only(rated(BENCH, {"assumed": assumed})["gear_duty_summary"])["remarks"]
    assert [entry in remarks for entry in assumed] == [False, True, False]


def test_the_ratings_application_factor_holds_until_the_duty_gives_its_own():
    kept = only(rated(BENCH, {"factors.K_A": 1.5})["gear_duty_summary"])
    assert (kept["application_factor"], "K_A of 1.5 multiplies every level" in kept["remarks"]) == (1.5, True)
    assert duty_lives(changed(BENCH, {"factors.K_A": 1.5, "duty.K_A": 1})) == approx(duty_lives(BENCH))


@pytest.mark.parametrize("criterion", ["pitting", "bending"])
def test_sorting_a_run_into_levels_keeps_the_life_of_its_single_steps(monkeypatch, criterion):
    changes = {"duty.vehicle.max_power_kw": 300, "duty.vehicle.air_drag_n_s2_m2": 20, "duty.K_A": 3.2}
    in_levels = gear_damage(opened(TRAM, changes).study.case, "pinion", criterion)
    monkeypatch.setattr(spectrum, "_MOST_EXACT_LEVELS", inf)
    case = opened(TRAM, changes).study.case
    every_step = gear_damage(case, "pinion", criterion, rated_anyway=range(len(case.spectrum.levels)))
    assert 0 < every_step.b1_years < inf
    assert in_levels.b1_years == approx(every_step.b1_years, rel=0.05)
