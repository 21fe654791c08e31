"""Each remedy is typed into the gear file as a user would, and the file is rated again."""

import pytest

from fleetlife import rate_gears
from fleetlife.gears.iso6336.geometry import STANDARD_MODULES_MM
from fleetlife.gears.iso6336.rating import rate_mesh
from fleetlife.gears.kinds.pair import Pair
from fleetlife.gears.kinds.planetary import Planetary
from fleetlife.gears.kinds.train import Train
from fleetlife.gears.materials import FATIGUE_LIMITS
from tests.gears.samples import SPUR, STEADY_FACTORS, changed, check, example, rating
from tests.support import only

SOFT = {"material": "carbon_steel_MQ", "hardness_hb": 180, "flank_rz_um": 4.8, "root_rz_um": 20, "accuracy_grade": 6}
SOFT_TRAIN = {
    "kind": "train",
    "name": "soft train",
    "load": {"torque_nm": 70, "rpm": 1500, "life_hours": 10_000},
    "lubricant": {"viscosity_40_mm2s": 220},
    "all_gears": SOFT,
    "all_meshes": {"normal_module_mm": 4, "face_width_mm": 40, "helix_angle_deg": 12},
    "gears": {
        "a": {"teeth": 30},
        "b": {"teeth": 60, "shaft": "lay"},
        "c": {"teeth": 25, "shaft": "lay"},
        "d": {"teeth": 50},
    },
    "mesh": [{"driver": "a", "driven": "b"}, {"driver": "c", "driven": "d"}],
}
SPECTRUM = [{"time_share": 0.1, "torque_share": 1.3}, {"time_share": 0.9, "torque_share": 0.7}]

# The file, its model, the failing mesh's place in it, and the keys of its torque, its mesh and its failing gears.
CASES = {
    "pair under a spectrum": (
        changed(SPUR, {"wheel": SOFT | {"teeth": 50}, "load.pinion_torque_nm": 150, "spectrum": SPECTRUM}),
        Pair, 0, "load.pinion_torque_nm", "mesh", ["wheel"],
    ),
    "second mesh of a train": (SOFT_TRAIN, Train, 1, "load.torque_nm", "all_meshes", ["gears.c", "gears.d"]),
    "ring of a planetary set": (example("raba-hub"), Planetary, 1, "load.torque_nm", "stage.0.mesh", ["stage.0.ring"]),
}  # fmt: skip


class Case:
    def __init__(self, file, model, place, torque_key, mesh_key, gear_keys):
        self.file, self.model, self.place = file, model, place
        self.torque_key, self.mesh_key, self.gear_keys = torque_key, mesh_key, gear_keys
        found, name = rate_gears(file), self.rated({}).mesh.name
        self.mesh = only(found["gear_meshes"], mesh=name)
        self.remedies = {row["change"]: row for row in found["gear_remedies"].filter(mesh=name).to_dicts()}

    def rated(self, changes):
        return rate_mesh(self.model.model_validate(changed(self.file, changes)).meshes()[self.place])

    def passes(self, changes):
        return all(each.passed for each in self.rated(changes).checks)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return Case(*CASES[request.param])


def test_the_torque_is_the_files_own_and_passes_while_one_percent_more_fails(case):
    remedy = case.remedies["torque"]
    assert f" {remedy['new_value']:g} N m" in remedy["description"]
    assert case.passes({case.torque_key: remedy["new_value"]})
    assert not case.passes({case.torque_key: remedy["new_value"] * 1.0101})


def test_the_width_passes_and_a_millimetre_less_fails(case):
    remedy, key = case.remedies["face_width"], f"{case.mesh_key}.face_width_mm"
    assert case.passes({key: remedy["new_value"]})
    assert not case.passes({key: remedy["new_value"] - 1})
    assert remedy["centre_distance_change_mm"] == 0


def test_the_module_passes_and_the_next_smaller_fails(case):
    remedy, key = case.remedies["module"], f"{case.mesh_key}.normal_module_mm"
    assert case.passes({key: remedy["new_value"]})
    assert not case.passes({key: STANDARD_MODULES_MM[STANDARD_MODULES_MM.index(remedy["new_value"]) - 1]})
    growth = remedy["new_value"] / remedy["present_value"] - 1
    assert remedy["centre_distance_change_mm"] == pytest.approx(growth * case.mesh["centre_distance_mm"])


def test_the_material_passes_and_every_one_with_a_weaker_flank_fails(case):
    def made_of(name):
        steel = {"material": name, "hardness_hb": FATIGUE_LIMITS[name].highest_hb or 600}
        return {f"{gear}.{key}": value for gear in case.gear_keys for key, value in steel.items()}

    flanks = {name: limits.strongest[0] for name, limits in FATIGUE_LIMITS.items()}
    chosen = case.remedies["material"]["new_material"]
    assert case.passes(made_of(chosen))
    assert not any(case.passes(made_of(name)) for name in flanks if flanks[name] < flanks[chosen])


def test_at_the_overload_factor_the_lowest_safety_factor_is_one(case):
    torque_nm = case.remedies["torque"]["present_value"] * case.mesh["overload_factor"]
    lowest = min(each.safety_factor for each in case.rated({case.torque_key: torque_nm}).checks)
    assert lowest == pytest.approx(1, abs=1e-4)


def test_with_fixed_factors_the_overload_has_a_closed_form_and_a_sound_mesh_needs_no_remedy():
    file = changed(SPUR, {"factors": STEADY_FACTORS})
    found, rated = rate_gears(file), rating(file)
    limits = [each.safety_factor ** (2 if each.criterion == "pitting" else 1) for each in rated.checks]
    assert only(found["gear_meshes"])["overload_factor"] == pytest.approx(min(limits), rel=1e-4)
    assert check(rated, "pinion", "pitting").passed
    assert found["gear_remedies"].is_empty()


def test_where_nothing_of_a_kind_helps_the_row_says_so():
    remedy = only(rate_gears(example("template"))["gear_remedies"], change="material")
    assert (remedy["works"], remedy["new_material"], remedy["margin"]) == (False, None, None)


def test_a_face_is_not_widened_beyond_its_bearings():
    file = changed(CASES["pair under a spectrum"][0], {"mesh.shaft": {"bearing_span_mm": 45, "diameter_mm": 60}})
    assert only(rate_gears(file)["gear_remedies"], change="face_width")["description"] == "No width up to 45 mm passes."


def test_a_remedy_that_leaves_the_formulas_range_says_so():
    soft = {"pinion": SOFT | {"teeth": 25}, "wheel": SOFT | {"teeth": 50}, "load.pinion_torque_nm": 250}
    found = rate_gears(changed(SPUR, soft))
    assert "under 100 N per mm" not in only(found["gear_meshes"])["remarks"]
    assert "under 100 N per mm" in only(found["gear_remedies"], change="torque")["remarks"]
