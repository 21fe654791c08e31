import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fleetlife.intake.cleaning.programme.rows import read_tolerance
from fleetlife.intake.text import on_strings
from fleetlife.intake.values import numbers
from fleetlife.intake.values.vocabulary import load_vocabulary
from tests.support import load_inbox, only


def loaded(root, columns, settings=""):
    sheet = pl.DataFrame({header: cells.split("|") for header, cells in columns.items()})
    return load_inbox(root, {"plan.csv": sheet.write_csv(separator=";")}, settings)


def tolerance(text):
    return read_tolerance(on_strings([text], numbers.prepare)[0], load_vocabulary())


@given(st.integers(1, 99_999), st.sampled_from(["", "+", "± ", "+/- "]), st.sampled_from([",", ".", " ", ""]))
def test_a_tolerance_in_km_is_read_however_it_is_grouped(km, sign, mark):
    assert tolerance(f"{sign}{km:,} km".replace(",", mark)) == {"tolerance_km": km}


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("2,5 %", {"tolerance_share": 0.025}),
        ("500 km ou 2 semaines", {"tolerance_km": 500, "tolerance_days": 14}),
        ("20 h", {"tolerance_meter_hours": 20}),
        *((text, {}) for text in ("10", "-10%", "10% then 5%", "150%", "soon", "1.2.3 km")),
    ],
)
def test_a_tolerance_counts_only_if_all_of_it_is_understood(text, read):
    assert tolerance(text) == approx(read)


@pytest.mark.parametrize(
    ("header", "field", "value"), [("Tolérance (%)", "share", 0.1), ("Tolerance (days)", "days", 10)]
)
def test_a_bare_tolerance_takes_the_unit_of_its_header(tmp_path, header, field, value):
    rows = loaded(tmp_path, {"Code": "VS", "Interval km": "15000", header: "10"}).records["programme"]
    assert only(rows)[f"tolerance_{field}"] == value


def test_a_bad_detail_never_costs_a_task_and_an_unclear_answer_on_safety_is_yes(tmp_path):
    cells = {
        "task_hours": "a day",
        "preventive_cost": "TBC",
        "stop_days": "long",
        "tolerance": "some",
        "legal": "maybe",
    }
    result = loaded(tmp_path, {"component": "door", "task": "inspection", "interval_days": "90"} | cells)
    task = only(result.records["programme"])
    assert (task["interval_days"], task["legal"], task["task_hours"]) == (90, True, None)
    assert set(result.flagged_rows["field"]) == set(cells)


@pytest.mark.parametrize(
    ("cells", "field"),
    [
        ("oui|non", "affects_safety"),
        ("x|", "legal"),
        ("Haute|Haute", "affects_safety"),
        ("inspection|overhaul", "task"),
        ("|VS", "includes"),
        ("500|2000", "interval_meter_hours"),
        ("10 %|5 %", "tolerance"),
    ],
)
def test_an_unread_column_that_may_matter_is_a_warning_and_a_question(tmp_path, cells, field):
    columns = {"Code": "VS|VL", "Description": "Petite|Grande", "Interval km": "15000|60000", "Zzz": cells}
    result = loaded(tmp_path / "asked", columns)
    (question,) = result.questions["plan.csv", ""]
    assert '"Zzz"' in only(result.sources)["warning"]
    assert {"source": {"columns": {field: "Zzz"}}} in [option.settings for option in question.options]
    assert only(loaded(tmp_path / "answered", columns, '[[source]]\nunused = ["Zzz"]').sources)["warning"] is None


def test_a_column_of_tasks_may_hold_their_names(tmp_path):
    rows = loaded(tmp_path, {"Organe": "Frein", "Opération": "Essai de freinage", "Périodicité": "6 mois"})
    assert only(rows.records["programme"])["description"] == "Essai de freinage"


def test_a_list_of_codes_is_no_programme(tmp_path):
    assert (
        only(loaded(tmp_path, {"Code": "A|B", "Description": "Door|Brake", "Zone": "cab|roof"}).sources)["kind"] is None
    )


def test_columns_that_could_give_the_same_fields_need_no_answer_once_those_are_settled(tmp_path):
    columns = {"component": "door|axle", "interval_km": "9000|5000"}
    columns |= {f"{name} cost": "100|200" for name in ("Alpha", "Beta", "Gamma")}
    assert loaded(tmp_path / "open", columns).sources["warning"].item().count("may hold failure_cost") == 3
    settled = loaded(
        tmp_path / "told", columns, '[[source]]\ncolumns = { failure_cost = "Beta cost", preventive_cost = "" }'
    )
    assert not settled.sources["warning"].item()
