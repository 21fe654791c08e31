"""The load that explains the field's life, what to measure first, and the remedies in years."""

import re
import tomllib
from datetime import date, timedelta
from math import gamma, inf, log

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fleetlife import analyze
from fleetlife.gears.duty.calibration import FieldLife, explaining_damage
from fleetlife.gears.duty.damage import gear_damage
from fleetlife.gears.field import FieldRecord
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.report.sections.gear_margins import gear_margins
from fleetlife.report.tables import ReportTables
from tests.gears.duty.duties import BENCH, ROOT_SLOPE, frames, opened, rated
from tests.gears.samples import EXAMPLES, TEMPLATE, changed, check, example, rating
from tests.support import REPOSITORY, make_depot, only

NOMINAL_NM = 2500
FAILING = changed(
    BENCH,
    {
        "component": "axle",
        "failure": {"gear": "pinion", "criterion": "bending"},
        "load.pinion_rpm": 3,
        "load.pinion_torque_nm": NOMINAL_NM,
        "duty.wanted_b10_years": 8,
    },
)
SHAPE = 3


def b1_hours(load_factor, changes=None):
    """By the steady rating, which knows nothing of duties."""
    overloaded = {"load.pinion_torque_nm": NOMINAL_NM * load_factor} | (changes or {})
    return check(rating(FAILING, overloaded), "pinion", "bending").life_hours


def field_life(b1, failures_per_year=12.0):
    b10 = b1 * (log(0.9) / log(0.99)) ** (1 / SHAPE)
    mean = b1 / (-log(0.99)) ** (1 / SHAPE) * gamma(1 + 1 / SHAPE)
    return FieldLife("hours", (b1, 0.8 * b1, 1.2 * b1), (b10, 0.9 * b10, 1.1 * b10), mean, 1000, b10, failures_per_year)


def advice(field, changes=None):
    return frames(opened(FAILING, changes).advice_rows(lambda *_: field))


@pytest.fixture(scope="module")
def overloaded():
    return advice(field_life(b1_hours(1.4)), {"assumed": ["sigma_f_lim_mpa", "hours_per_year", "the oil is clean"]})


def test_the_load_factor_is_the_overload_that_gives_the_fields_life(overloaded):
    found = only(overloaded["gear_field_life"])
    assert found["explaining_load_factor"] == approx(1.4, rel=3e-4)
    assert b1_hours(found["explaining_load_factor_lower"]) == approx(1.2 * b1_hours(1.4), rel=0.01)
    assert b1_hours(found["explaining_load_factor_upper"]) == approx(0.8 * b1_hours(1.4), rel=0.01)


@settings(max_examples=8)
@given(st.floats(0.95, 2))
def test_any_overload_is_recovered_from_its_life(overload):
    study = opened(FAILING).study
    factor, _ = explaining_damage(study.case, study.gearbox.failure, b1_hours(overload) / 1000)
    assert factor == approx(overload, rel=3e-4)


def test_the_gear_that_the_calculation_would_have_fail_first_is_named():
    def findings(flank_limit_mpa):
        limits = {f"{member}.sigma_h_lim_mpa": flank_limit_mpa for member in ("pinion", "wheel")}
        return only(advice(field_life(b1_hours(1.4)), limits | {"duty.wanted_b10_years": 1e-3})["gear_field_life"])

    found = findings(1300)
    assert (found["another_fails_first"], found["first_gear"], found["first_criterion"]) == (True, "pinion", "pitting")
    assert 'would have something else fail first: the flanks of gear "pinion"' in found["disagreement"]
    agreed = findings(3000)
    assert (agreed["another_fails_first"], agreed["disagreement"]) == (False, None)


def test_a_wider_face_buys_the_life_that_the_rating_gives_it_and_a_narrower_one_is_not_enough(overloaded):
    wider = only(overloaded["gear_life_remedies"], change="face_width", curve="iso")
    present = wider["present_b10_years"]

    def b10_years(width_mm):
        return present * b1_hours(1.4, {"mesh.face_width_mm": width_mm}) / b1_hours(1.4)

    assert b10_years(wider["new_value"] - 1) < 8 <= b10_years(wider["new_value"])
    assert wider["b10_years"] == approx(b10_years(wider["new_value"]), rel=0.01)
    assert wider["b10_lower_years"] < wider["b10_years"] < wider["b10_upper_years"]
    assert wider["field_b10_hours"] == approx(1000 * wider["b10_years"])
    assert wider["failures_avoided_per_year"] == approx(12 * (1 - present / wider["b10_years"]))
    assert "extrapolations" in wider["basis"]


def test_the_cautious_life_grows_with_the_steep_slope_where_isos_curve_is_flat():
    # Just beyond the knee, where a root's curve has an exponent of 50.
    changes = {"load.pinion_rpm": 100, "duty.wanted_b10_years": 20}
    overload = next(x for x in np.arange(1.3, 0.5, -0.005) if b1_hours(x, {"load.pinion_rpm": 100}) > 1000)
    remedies = advice(field_life(b1_hours(overload, {"load.pinion_rpm": 100})), changes)["gear_life_remedies"]
    cautious, iso = (only(remedies, change="face_width", curve=curve) for curve in ("cautious", "iso"))
    gain = cautious["b10_years"] / cautious["present_b10_years"]
    assert gain == approx((cautious["new_value"] / 40) ** ROOT_SLOPE)
    assert iso["new_value"] < cautious["new_value"]


def test_fewer_and_larger_teeth_keep_the_centre_distance_and_rate_as_promised_when_put_into_the_file(overloaded):
    remedies = overloaded["gear_life_remedies"]
    assert not only(remedies, change="module", curve="iso")["keeps_centre_distance"]
    fewer = only(remedies, change="module_and_teeth", curve="iso")
    module, z1, z2, x1 = map(float, re.findall(r"-?\d+\.?\d*", fewer["description"])[:4])
    drawn = {
        "mesh": {"normal_module_mm": module, "face_width_mm": 40, "centre_distance_mm": 150, "shorten_tips": True},
        "pinion.teeth": int(z1),
        "pinion.profile_shift": x1,
        "wheel.teeth": int(z2),
        "load.pinion_torque_nm": 1.4 * NOMINAL_NM * 2 * z1 / z2,
        "load.pinion_rpm": 3 * z2 / z1 / 2,
    }
    assert fewer["keeps_centre_distance"] and z2 / z1 == approx(2, rel=0.03)
    gain = b1_hours(1.4, drawn) / b1_hours(1.4)
    assert fewer["b10_years"] == approx(gain * fewer["present_b10_years"], rel=0.02)


def test_a_torque_limit_pays_for_its_lower_stress_with_more_turns(overloaded):
    limited = only(overloaded["gear_life_remedies"], change="torque", curve="iso")
    share = limited["new_value"] / NOMINAL_NM
    gain = share * b1_hours(1.4 * share) / b1_hours(1.4)
    assert limited["b10_years"] == approx(gain * limited["present_b10_years"], rel=0.02)


def test_a_failed_checks_remedy_gets_the_b10_that_it_would_give_in_the_field(overloaded):
    torque = only(overloaded["gear_remedies"], change="torque")
    present_hours = field_life(b1_hours(1.4)).b10_hours
    share = torque["new_value"] / NOMINAL_NM
    gain = min(b1_hours(1.4 * share) / b1_hours(1.4), share**-ROOT_SLOPE)
    assert torque["field_b10_hours"] == approx(gain * present_hours, rel=0.01)
    assert torque["iso_b10_years"] >= torque["field_b10_years"]


def test_the_assumed_input_that_can_shorten_the_life_most_comes_first(overloaded):
    strength, use, words = overloaded["gear_sensitivities"].sort("rank").to_dicts()
    weaker = b1_hours(1.4, {"pinion.sigma_f_lim_mpa": 0.9 * 430}) / b1_hours(1.4)
    assert (strength["input"], strength["lower_value"]) == ("sigma_f_lim_mpa", approx(387))
    assert strength["b10_if_lower_years"] == approx(weaker * strength["b10_years"], rel=0.01)
    assert use["b10_if_higher_years"] == approx(use["b10_years"] / 1.1)
    assert (words["input"], words["b10_if_lower_years"]) == ("the oil is clean", None)


def test_where_the_life_drops_in_one_step_no_remedy_is_told_in_years():
    # With a level curve, no load gives a life between the knee's and an endless one.
    tables = advice(field_life(1e6), {"mesh.long_life_factor": 1, "load.pinion_rpm": 1000})
    assert "drops in one step" in only(tables["gear_field_life"])["explanation"]
    assert "gear_life_remedies" not in tables
    assert tables["gear_remedies"]["field_b10_hours"].is_null().all()


def test_without_a_fit_the_remedies_say_that_no_field_life_confirms_them():
    tables = advice(None, {"duty.wanted_b10_years": 1e4})
    assert only(tables["gear_field_life"])["explaining_load_factor"] is None
    remedies = tables["gear_life_remedies"]
    assert remedies["basis"].str.contains("No field life confirms it").all()
    assert remedies["failures_avoided_per_year"].is_null().all()


def template_in_service():
    """The template with its duty and failure switched on, as its comments say."""
    rating_part, duty_part = TEMPLATE.read_text(encoding="utf-8").split("# [duty]")
    duty_part = re.sub(r"(?m)^# ?(# (?=\[|gear|criterion))?", "", duty_part)
    return rating_part.replace("# component", "component") + "[duty]" + duty_part


def depot_tables(root, gear_text, log_text):
    depot = make_depot(root, {"log.csv": log_text})
    (root / "gears").mkdir()
    (root / "gears" / "gear.toml").write_text(gear_text, encoding="utf-8")
    return Tables(depot)


def test_the_overload_of_a_simulated_fleet_is_recovered_from_its_failures_and_survivors(tmp_path):
    km_per_year = 60_000
    text = template_in_service().replace("wanted_b10_years = 10", "wanted_b10_years = 0.01") + "units = 100\n"
    truth = opened(tomllib.loads(text), {"duty.K_A": 1.45}).study.case
    scale = km_per_year * gear_damage(truth, "pinion", "bending").b1_years / (-log(0.99)) ** (1 / 2.5)
    lives = scale * np.random.default_rng(17).weibull(2.5, 300)
    rows = "".join(f"{min(life, scale):.1f},{int(life < scale)},Motor axle,km\n" for life in lives)
    found = only(depot_tables(tmp_path, text, f"duration,failed,component,clock\n{rows}")["gear_field_life"])
    assert found["explaining_load_factor_lower"] < 1.45 < found["explaining_load_factor_upper"]
    assert found["explaining_load_factor"] == approx(1.45, rel=0.05)
    assert found["failures_per_year"] == approx(100 * km_per_year / (scale * gamma(1 + 1 / 2.5)), rel=0.1)


def test_a_named_failure_mode_is_matched_to_its_own_failures_alone():
    quantiles = -np.log(1 - (np.arange(100) + 0.5) / 100)
    # Seals that fail at random only hide some of the teeth's lives.
    teeth = 20_000 * quantiles ** (1 / 3)
    seals = 30_000 * np.random.default_rng(3).permutation(quantiles)
    lives = {"duration": np.minimum(teeth, seals), "failure_mode": np.where(teeth < seals, "teeth", "seal")}
    tables = analyze(pl.DataFrame(lives | {"component": "axle", "clock": "hours"}))
    record = FieldRecord(tables["weibull_fits"], tables["b_lives"], tables["ram"], only(tables["observation"]))
    true_b10 = 20_000 * (-log(0.9)) ** (1 / 3)
    assert record.life_of("axle", "teeth", True).b10_hours == approx(true_b10, rel=0.1)
    assert record.life_of("axle", None, True).b10_hours < true_b10 / 2
    assert record.life_of("axle", "bearing", True) is None


def test_a_year_has_as_many_of_the_logs_hours_as_the_hour_meters_show():
    days = np.cumsum([150, 210, 260, 190, 240, 300]).tolist()
    first_day = date(2018, 1, 1)
    jobs = {
        "asset_id": "101",
        "component": "axle",
        "commissioned_at": first_day,
        "failed_at": [first_day + timedelta(day) for day in days],
        "meter_hours": [10.0 * day for day in days],
    }
    tables = analyze(pl.DataFrame(jobs), settings={"observation": {"start": first_day}})
    record = FieldRecord(tables["weibull_fits"], tables["b_lives"], tables["ram"], only(tables["observation"]))
    assert record.life_of("axle", None, False).log_hours_per_year == approx(10 * 365.25, rel=0.01)


@pytest.fixture(scope="module")
def cital(tmp_path_factory):
    failures = pl.read_csv(REPOSITORY / "data" / "examples" / "cital-axle-failures.csv")
    log_text = failures.with_columns(component=pl.lit("motor axle")).write_csv()
    return depot_tables(tmp_path_factory.mktemp("cital"), EXAMPLES["axle"].read_text(encoding="utf-8"), log_text)


@pytest.mark.slow
def test_the_cital_axle_keeps_the_thesiss_check_and_is_matched_to_its_38_failures(cital):
    assert (~cital["gear_checks"]["passed"]).sum() == 14
    found = only(cital["gear_field_life"])
    assert found["field_b10_years"] == approx(41_420.74 * (-log(0.9)) ** (1 / 3.785748) / 8766)
    assert found["failures_per_year"] == approx(38 / (1427 / 365.25))
    # As K_A multiplies every load too, the factor can be checked without the search.
    at_factor = rated(example("axle"), {"duty.K_A": found["explaining_load_factor"]})["gear_lives"]
    root = only(at_factor, gear="pinion", criterion="bending")
    assert root["b1_years"] == approx(found["field_b1_years"], rel=0.02)
    assert (at_factor["gear"][0], at_factor["b1_years"][0]) == (found["first_gear"], approx(found["first_b1_years"]))


def test_a_remedy_for_another_mesh_buys_nothing_for_the_gear_that_breaks(cital):
    elsewhere = only(cital["gear_remedies"], mesh="19/58", change="module")
    assert elsewhere["field_b10_hours"] == approx(only(cital["gear_field_life"])["field_b10_hours"])
    assert elsewhere["failures_avoided_per_year"] == approx(0)
    assert 22_859 < only(cital["gear_remedies"], mesh="19/69", change="module")["field_b10_hours"] < inf


def test_the_report_opens_with_what_breaks_the_load_that_explains_it_and_the_fixes(cital):
    story = gear_margins(ReportTables(cital))[0]
    factor = only(cital["gear_field_life"])["explaining_load_factor"]
    assert story.facts["What breaks"].text == "pinion, 19 teeth"
    assert story.facts["Load that would explain it"].text == f"{factor:.2f} × the duty"
    assert "something else fail first" in story.caveat
    assert any("extrapolations" in paragraph for paragraph in story.text)
    assert {"Expected B10 of pinion", "Failures avoided a year"} <= set(story.listing.headers)
    assert len(story.listing.rows) == cital["gear_life_remedies"]["change"].n_unique()


def test_each_life_in_the_report_stands_beside_its_gear_and_its_load(cital):
    rows = gear_margins(ReportTables(cital))[1].listing.rows
    assert [(gear.text, load.text) for gear, load, _, _ in rows] == [
        ("pinion", "Real service"),
        ("pinion", "The duty as given"),
        ("motor", "The duty as given"),
        ("first idler", "1.25 × the duty"),
        ("first idler", "The rated load"),
    ]
    assert rows[0][-1].order == approx(41_420.74 * (-log(0.99)) ** (1 / 3.785748) / 8766)


def test_the_report_on_gears_has_no_raw_keys_and_no_second_verdict_on_the_same_life(cital):
    panels = gear_margins(ReportTables(cital))
    shown = [
        [panel.title, panel.text, panel.facts, panel.caveat, panel.listing and panel.listing.rows] for panel in panels
    ]
    labels = [chart.data.get(name) for panel in panels for chart in panel.charts for name in ("gear", "input")]
    text = re.sub(r"mart\.\w+", "", str([shown, labels]))
    assert set(re.findall(r"\w+_\w+", text)) == {"K_Hbeta", "f_ZCa"}
    assert "lasts far longer" not in text
    assert 'the tooth roots of gear "crown" still fall short' in panels[0].caveat


def test_the_command_shows_the_lives_and_fixes_of_the_templates_duty(cli, tmp_path):
    (tmp_path / "gear.toml").write_text(template_in_service(), encoding="utf-8")
    done = cli("gear", tmp_path / "gear.toml")
    assert done.code == 0
    assert all(words in done.out for words in ("b50_years", "No field life confirms it", "what to measure first"))


def test_a_default_that_is_no_count_is_varied_by_its_share():
    changes = {"spectrum": [{"time_share": 1, "torque_share": 1}], "assumed": ["speed_share"], "duty.K_A": 1.2}
    changes["duty.wanted_b10_years"] = 1e-9  # so that no remedy is searched
    varied = only(frames(opened(BENCH, changes).advice_rows())["gear_sensitivities"])
    assert (varied["lower_value"], varied["higher_value"]) == approx((0.9, 1.1))
