"""Gear files as a user meets them: the command, a depot, bad input, and design against field."""

import re
from math import inf, log

import numpy as np
import polars as pl
import pytest

from fleetlife import rate_gears
from fleetlife.cli.commands.gear import _readable
from fleetlife.errors import UsageError
from fleetlife.gears.field import design_against_field
from fleetlife.gears.gear_file import Keys
from fleetlife.gears.materials import FATIGUE_LIMITS, material_words
from fleetlife.gears.wording import assumed_words, input_with_unit
from tests.gears.samples import EXAMPLES, SPUR, TEMPLATE, changed, example
from tests.support import REPOSITORY, build, make_depot, only

PAIR_TEXT = TEMPLATE.read_text(encoding="utf-8")


def test_the_command_prints_four_checks_and_exits_0_for_a_failing_pair(cli):
    rows = cli("gear", TEMPLATE, "--format", "json").rows
    assert {(row["member"], row["criterion"]) for row in rows} == {
        (member, criterion) for member in ("pinion", "wheel") for criterion in ("pitting", "bending")
    }
    for row in rows:
        assert row["safety_factor"] == pytest.approx(row["limit_mpa"] / row["stress_mpa"])
        assert row["passed"] is False


def test_the_overview_prints_each_remark_whole_and_once(cli):
    lines = cli("gear", EXAMPLES["axle"]).out.splitlines()
    [remark] = [line for line in lines if "f_ZCa" in line]
    assert remark.startswith("The flank modification factor f_ZCa is 1")
    assert remark.endswith("more contact stress.")
    assert any(line.startswith("Assumed, not measured: fatigue limit of the root; ") for line in lines)
    # 120 kW at 2,600 rpm.
    assert lines[1:3] == [
        'The rated load is 441 N m at 2,600 rpm on gear "motor", times an application factor of 1.75.',
        "Checks at the rated load: 14 of 16 fail.",
    ]
    assert not {"first_idler", "case_hardened_ME", "length_m", "inf"} & set(re.findall(r"\w+", "\n".join(lines)))


def test_the_overview_rounds_no_figure_up_to_a_pass_or_a_certainty():
    just_short = {"safety_factor": 1.39996, "required_safety_factor": 1.4, "passed": False}
    assert _readable(just_short, "safety_factor") == "1.39996"
    assert _readable({"refined_reliability": 0.99996}, "refined_reliability") == ">0.9999"


def test_keys_and_materials_are_told_in_plain_words_and_the_users_own_words_stay():
    assumed = "pinion.flank_rz_um; shocks.torque_nm; legs.length_m; face_width_mm; Z_L; the oil, 2.5 l of VG_220"
    assert assumed_words(assumed).split("; ") == [
        "flank roughness (pinion)",
        "torque of the shocks",
        "distance between stops (legs)",
        "face width",
        "factor Z_L",
        "the oil, 2.5 l of VG_220",
    ]
    assert [input_with_unit(key) for key in ("km_per_year", "rolling_resistance_n_per_kn", "accuracy_grade")] == [
        "distance a year, km",
        "rolling resistance, N/kN",
        "accuracy grade",
    ]
    assert material_words("case_hardened_MQ_hard_core") == "case-hardened steel of quality MQ with a hard core"
    assert not any("_" in material_words(name) for name in FATIGUE_LIMITS)


@pytest.mark.parametrize(
    ("name", "words"),
    [("material", "17Cr4Ni4Mn4"), ("measurements", "may be a copy"), ("raba-hub", "ring_reliability")],
)
def test_the_overview_shows_each_kinds_own_results(cli, name, words):
    done = cli("gear", EXAMPLES[name])
    assert done.code == 0
    assert words in done.out


def test_a_table_is_chosen_by_name_and_a_misspelt_one_is_corrected(cli):
    assert len(cli("gear", TEMPLATE, "--table", "gear_remedies", "--format", "json").rows) == 4
    done = cli("gear", TEMPLATE, "--table", "gear_remedy")
    assert done.code == 2
    assert 'Did you mean "gear_remedies"?' in done.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_rates_the_same(tmp_path, encoding):
    (tmp_path / "gear.toml").write_bytes(PAIR_TEXT.replace("\n", "\r\n").encode(encoding))
    assert rate_gears(tmp_path / "gear.toml")["gear_checks"].equals(rate_gears(TEMPLATE)["gear_checks"])


BAD = [
    ("spur", {"kind": "pairs"}, 'kind is "pairs". Did you mean "pair"?'),
    ("spur", {"pinion.teeth": None}, 'the key "pinion.teeth" is missing'),
    ("spur", {"mesh.face_width": 40}, 'unknown key "mesh.face_width". Did you mean "face_width_mm"?'),
    ("spur", {"pinion.teeth": 3}, "pinion: teeth is 3, and an involute gear needs at least 5"),
    ("spur", {"pinion.teeth": 19.5}, "pinion.teeth is 19.5, but it should be a valid integer"),
    ("spur", {"pinion.teeth": 6}, "pinion.profile_shift: contact falls below the base circle"),
    ("spur", {"load.life_hours": True}, "load.life_hours: it cannot be true or false"),
    ("spur", {"load.pinion_rpm": 0}, "load.pinion_rpm is 0, but it should be greater than 0"),
    ("spur", {"load.pinion_torque_nm": float("nan")}, "load.pinion_torque_nm is nan"),
    ("spur", {"factors.K_Halpha": 0.93}, "factors.K_Halpha is 0.93, but it should be greater than or equal to 1"),
    ("spur", {"factors.K_A": 1e308}, "pinion: its pitting stress or limit is no finite number"),
    ("spur", {"wheel.tip_diameter_mm": 180}, "wheel.tip_diameter_mm: a tip diameter of 180.00 mm leaves no involute"),
    ("spur", {"wheel.tip_diameter_mm": 211}, "wheel.tip_diameter_mm: the tips run into the root of pinion"),
    ("spur", {"pinion.profile_shift": 2}, "pinion.profile_shift: the teeth come to a point"),
    ("spur", {"pinion.addendum": 0.3, "wheel.addendum": 0.3}, "mesh: the contact ratio is 0.56"),
    ("spur", {"mesh.centre_distance_mm": 100}, "mesh.centre_distance_mm: these gears do not fit 100 mm"),
    ("spur", {"wheel.teeth": -20}, "wheel.teeth: only the larger gear can be internal"),
    ("spur", {"wheel.rim_thickness_mm": 3}, "wheel.rim_thickness_mm: ISO 6336 does not rate a rim of 4.5 mm or less"),
    ("spur", {"wheel.root_radius": 0.6}, "wheel.root_radius: with this dedendum and pressure angle"),
    ("spur", {"wheel.dedendum": 5}, "wheel.dedendum is 5"),
    ("spur", {"wheel.density_kg_m3": 7.83}, "wheel.density_kg_m3 is 7.83"),
    ("spur", {"wheel.youngs_modulus_mpa": 210}, "wheel.youngs_modulus_mpa is 210"),
    ("spur", {"wheel.sigma_h_lim_mpa": 430, "wheel.sigma_f_lim_mpa": 1500}, "Are they swapped?"),
    ("spur", {"wheel.material": "steel"}, 'wheel: material "steel" is not in the table'),
    ("spur", {"wheel.material": "nitrided_MQ"}, "treatment says otherwise"),
    ("spur", {"spectrum": [{"time_share": 0.5, "torque_share": 1}]}, "spectrum: the time shares sum to 0.5"),
    ("axle", {"mesh.1.driven": "idler"}, 'mesh[2].driven: there is no gear "idler"'),
    ("axle", {"gears.spare": {"teeth": 30}}, "gears.spare: it is in no mesh"),
    ("axle", {"gears.pinion.shaft": None}, 'mesh[4].driver: nothing drives "pinion"'),
    ("axle", {"gears.motor.shaft": "cross"}, "mesh: power runs in a circle"),
    ("axle", {"gears.crown.tip_diameter_mm": 200}, "gears.crown.tip_diameter_mm: a tip diameter of 200.00 mm"),
    ("axle", {"all_gears.acuracy_grade": 9}, 'unknown key "all_gears.acuracy_grade". Did you mean "accuracy_grade"?'),
    ("axle", {"gears.crown.treatment": "through_hardened"}, 'the key "gears.crown.sigma_h_lim_mpa" is missing'),
    ("axle", {"load.torque_nm": 400}, "load: give either power_kw or torque_nm"),
    ("raba-hub", {"stage.0.planets": 7}, "stage[1].planet.teeth: 7 such planets overlap"),
    ("raba-hub", {"stage.0.ring.profile_shift": 0.3}, "stage[1].ring.profile_shift: the ring needs the planets at"),
    ("raba-hub", {"stage.0.ring.teeth": 84}, "stage[1].ring.teeth: no shift makes 84 teeth fit"),
    ("raba-hub", {"stage.0.ring.hardness_hb": None}, "stage[1].ring: this material needs a hardness_hb"),
    ("material", {"dent.diameter_mm": 28.9}, "dent: a dent of 28.9 mm cannot come from a ball of 10 mm"),
    ("material", {"composition.Fe": 96}, "composition: give percentages for C"),
    ("measurements", {"gears.pinion.tip_helix_deg": None}, "gears: no gear has a tip_helix_deg"),
    ("measurements", {"gears.crown.teeth": 10**30}, "gears.crown.teeth is 1000"),
    ("five-speed-gearbox", {"variation.strength": 0.5}, "target_reliability: 0.999 cannot be reached"),
]


@pytest.mark.parametrize(("name", "changes", "words"), BAD, ids=[words[:40] for *_, words in BAD])
def test_an_impossible_or_incomplete_gear_is_refused_with_its_key_and_the_reason(name, changes, words):
    with pytest.raises(UsageError, match=re.escape(words)):
        rate_gears(changed(SPUR if name == "spur" else example(name), changes))


def test_the_command_names_the_file_key_and_reason_and_exits_2(cli, tmp_path):
    (tmp_path / "bad.toml").write_text(PAIR_TEXT.replace("= 255", "= 25.5"), encoding="utf-8")
    done = cli("gear", tmp_path / "bad.toml")
    assert (done.code, done.out) == (2, "")
    assert "bad.toml: wheel.tip_diameter_mm: a tip diameter of 25.50 mm leaves no involute flank" in done.err


def test_the_reference_names_every_key_and_material():
    def models(base):
        return [model for child in base.__subclasses__() for model in (child, *models(child))]

    rate_gears(SPUR)  # Loads every kind of file.
    text = (REPOSITORY / "docs" / "gear-files.md").read_text(encoding="utf-8")
    names = {key for model in models(Keys) for key in model.model_fields} | set(FATIGUE_LIMITS)
    assert sorted(names - set(re.findall(r"\w+", text))) == []


def depot_with(root, gears, inbox=None):
    depot = make_depot(root, inbox or {})
    (root / "gears").mkdir()
    for name, text in gears.items():
        (root / "gears" / name).write_text(text, encoding="utf-8")
    return depot


def test_bad_files_do_not_stop_the_others(tmp_path):
    gears = {"a.toml": PAIR_TEXT.replace("teeth = 19", "teeth = 0"), "b.toml": "kind = pair", "c.toml": PAIR_TEXT}
    files, checks = build(depot_with(tmp_path, gears), "gear_files", "gear_checks")
    assert files["status"].to_list() == ["error", "error", "ok"]
    assert files["message"][0].startswith("gears/a.toml: pinion: teeth is 0")
    assert "line 1" in files["message"][1]
    assert checks["source_file"].to_list() == ["gears/c.toml"] * 4


def test_the_shortest_calculated_life_stands_beside_the_fields_b1(tmp_path):
    lives = 40_000 * (-np.log(1 - (np.arange(400) + 0.5) / 400)) ** (1 / 3)
    log_text = "duration,component,clock\n" + "".join(f"{life:.0f},Motor axle,hours\n" for life in lives)
    gears = {
        "axle.toml": f'component = "motor axle"\n{PAIR_TEXT}',
        "other.toml": f'component = "door"\n{PAIR_TEXT}',
        "unnamed.toml": PAIR_TEXT,
    }
    compared, checks = build(depot_with(tmp_path, gears, {"lives.csv": log_text}), "gear_field_life", "gear_checks")
    axle, other = compared.to_dicts()
    assert axle["field_b1_hours"] == pytest.approx(40_000 * (-log(0.99)) ** (1 / 3), rel=0.01)
    assert (axle["member"], axle["criterion"], axle["calculated_life_hours"]) == (
        "pinion",
        "pitting",
        checks["life_hours"].min(),
    )
    assert axle["field_over_calculated"] == pytest.approx(axle["field_b1_hours"] / axle["calculated_life_hours"])
    assert "lasts far longer" in axle["reading"]
    assert "no fitted life" in other["reading"]


@pytest.mark.parametrize(
    ("calculated", "bounds", "words"),
    [
        (1500, (500, 2000), "agree"),
        (inf, (500, 2000), "fails far sooner"),
        (0, (500, 2000), "lasts far longer"),
        (10, (None, None), "lasts far longer"),
        (None, (500, 2000), "no calculated life"),
    ],
)
def test_the_reading_says_which_way_design_and_field_differ(calculated, bounds, words):
    def frame(**columns):
        return pl.DataFrame([columns]).with_columns(pl.col(pl.Null).cast(pl.Float64))

    group = {"scope": "component", "clock": "hours", "component": "axle"}
    compared = design_against_field(
        frame(source_file="a", life_hours=calculated, safety_factor=1.0),
        frame(source_file="a", component="axle"),
        frame(**group, percent=1, life=1000.0, life_lower=bounds[0], life_upper=bounds[1]),
        frame(**group, method="mle", caveats="", b10=2000.0, mean_life=4000.0),
    )
    assert words in only(compared)["reading"]
