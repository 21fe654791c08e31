"""The descriptions here are model-labelled."""

from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.intake.values.vocabulary import load_vocabulary
from tests.planning.samples import jobs, plan, programme, register, told
from tests.support import only

BORN, DONE = date(2024, 1, 1), date(2024, 12, 2)
TEST = {"code": "BT", "component": "brake", "task": "inspection", "description": "Brake test", "interval_days": 180}
PADS = TEST | {"code": "PAD", "component": "brake pad", "task": "replacement", "description": "Replace pads"}
AXLE = PADS | {"code": "PONT", "component": "Pont moteur", "task": "restoration", "description": "Révision pont"}
VS = {"code": "VS", "task": "inspection", "description": "Visite VS 15 000", "interval_days": 90}
RG = VS | {"code": "RG", "task": "restoration", "description": "Révision générale", "interval_days": 3000}
TASKS = programme(TEST, PADS, AXLE, VS, RG).with_columns(affects_safety=pl.lit("yes"))
PUT_OFF = (
    " (no parts)| - awaiting parts| - deferred| - no bay| - no staff| - no time| - rig broken| - tram not available|"
    " aborted| cancelled| carried forward| due| incomplete| missed| moved to next week| not done| overdue| postponed|"
    " rebooked| rescheduled| skipped|; not done|; postponed| reporté|, non effectué| verschoben"
)


def restarted_by(logged, tasks=TASKS, columns=None, **settings):
    """For each job, on a tram of its own: the codes that it restarts."""
    log = jobs(*((str(101 + n), part, kind, DONE, text) for n, (part, kind, text) in enumerate(logged)))
    log = log.with_columns(**{name: pl.lit(value) for name, value in (columns or {}).items()})
    observed = {"start": BORN, "infer_service": False}
    due = plan(register(len(logged)), tasks, log, observation=observed, **settings)["next_due"]
    moved = due.filter(pl.col("counted_from").dt.date() > BORN)
    return {job: set(moved.filter(asset_id=str(101 + n))["code"]) for n, job in enumerate(logged)}


def test_only_a_statement_restarts_a_safety_task():
    expected = {
        ("brake", "inspection", "BT"): {"BT"},
        ("brake", "inspection", "brake TEST - done."): {"BT"},
        ("brake", "inspection", "BT: Brake test (OK)"): {"BT"},
        ("brake", "inspection", None): {"BT"},
        ("brake", "inspection", "Brake test?"): set(),
        ("brake", "inspection", "Brake test failed"): set(),
        ("brake", "inspection", "Brake test 12/01"): set(),
        ("brake", "inspection", "inspection of brake"): set(),
        ("brake pad", "corrective", "Pads replaced"): {"PAD"},
        ("brake pad", "corrective", "Plaquettes remplacées"): {"PAD"},
        ("brake pad", "inspection", "Replace the pads"): set(),
        ("brake pad", "corrective", "Brake replaced"): set(),
        ("brake pad", "preventive", "New"): set(),
        ("Pont moteur", "corrective", "Échange standard du pont"): {"PONT"},
        ("Pont moteur", "corrective", "Moteur remplacé"): set(),
        ("Pont moteur", "corrective", "Pont à remplacer"): set(),
        ("Pont moteur", "preventive", "Révision générale"): set(),
        ("Rame", "preventive", "Visite VS 15000 faite"): {"VS"},
        ("Rame", "preventive", "VS + BT"): {"VS", "BT"},
        ("Rame", "preventive", "Brake test"): {"BT"},
        ("Rame", "preventive", "Révision générale"): {"RG"},
        ("Rame", "preventive", "VS 15 000"): set(),
        ("Rame", "preventive", "VS avant RG"): set(),
        ("Rame", "preventive", None): set(),
    }
    assert restarted_by(list(expected)) == expected


def test_work_that_was_put_off_restarts_no_task_of_any_class():
    grease = TEST | {"code": "GR", "component": "door", "task": "servicing", "description": "Lubricate door gear"}
    kinds = (("brake", "inspection", TEST), ("brake pad", "preventive", PADS), ("door", "servicing", grease))
    logged = [(part, kind, task["description"] + end) for part, kind, task in kinds for end in PUT_OFF.split("|")]
    logged.append(("brake pad", "corrective", "Replace pads - awaiting parts"))
    found = restarted_by(logged, programme(TEST, PADS, grease))
    assert {job: codes for job, codes in found.items() if codes} == {}


def test_other_tasks_may_still_rest_on_a_guess():
    logged = [("brake", "inspection", "Brake tested, all well"), ("brake pad", "corrective", "Worn pads replaced")]
    assert list(restarted_by(logged, programme(TEST, PADS)).values()) == [{"BT"}, {"PAD"}]


def test_a_code_counts_whatever_the_description_unless_that_puts_the_task_off():
    texts = [
        "No defects; see sheet",
        "VS due",
        "Seat repair postponed",
        None,
        "Reportée faute de personnel",
        "not done",
    ]
    found = restarted_by([("Rame", "preventive", text) for text in texts], columns={"task_code": "VS"})
    assert list(found.values()) == [{"VS"}] * 4 + [set()] * 2


def test_a_confirmed_wording_holds_only_where_it_was_confirmed():
    wordings = {"VS": "visite mensuelle", "BT": "brake: checked", "part exchanged": "Pont moteur: Cassé, changé"}
    expected = {
        ("Rame", "preventive", "Visite mensuelle OK"): {"VS"},
        ("Rame", "preventive", "Visite mensuelle reportée"): set(),
        ("brake", "inspection", "Checked"): {"BT"},
        ("Rame", "inspection", "Checked"): set(),
        ("Pont moteur", "corrective", "cassé, changé"): {"PONT"},
        ("brake pad", "corrective", "cassé, changé"): set(),
    }
    assert restarted_by(list(expected), synonyms={"task_code": wordings}) == expected


def test_a_wording_that_means_no_task_is_neither_guessed_nor_listed():
    log = jobs(("101", "brake", "inspection", DONE, "Looked at the paint"))
    tables = plan(register(), programme(TEST), log, synonyms={"task_code": {"no task": "Looked at the paint"}})
    assert only(tables["next_due"])["counted_from"].date() == BORN and tables["unmatched_work"].is_empty()


def test_the_plans_own_words_restart_the_task_that_they_name():
    checks = [{"component": "axle", "task": "inspection", "interval_days": days} for days in (90, 180)]
    checks += [each | {"description": text} for each in checks[:1] for text in ("Check earth brushes", "Crack test")]
    tasks = programme(*checks, TEST, PADS, VS).with_columns(affects_safety=pl.lit("yes"))
    named = plan(register(), tasks)["maintenance_tasks"].filter(origin="programme")
    logged = [(part, "preventive", name) for part, name in named.select("component", "name").rows()]
    assert list(restarted_by(logged, tasks).values()) == [{code} for code in named["code"]]


def test_other_wordings_are_grouped_with_a_suggestion_and_its_move():
    log = jobs(
        ("101", "Rame", "preventive", DONE, "VS 15 000"),
        ("102", "Rame", "preventive", DONE, "vs 15 000"),
        ("101", "Pont moteur", "corrective", DONE, "Limaille dans huile, pont déposé et remplacé"),
        ("101", "Pont moteur", "corrective", DONE, "Bruit"),
    )
    tables = plan(register(2), TASKS, log)
    found = tables["unmatched_work"].select("jobs", "suggested_code", "tasks_moved", "new_due_on").rows()
    assert found == [(2, "VS", 2, DONE + timedelta(90)), (1, "PONT", 1, DONE + timedelta(180))]
    assert "fleetlife review" in told(tables, "clocks")


def _words_of_the_vocabulary():
    """All that a guess would act on, without the short list and the names of these tasks."""
    vocabulary = load_vocabulary()
    listed = {word.lower() for words in (*vocabulary.statements.values(), vocabulary.work["and"]) for word in words}
    known = {word.strip("*") for words in (*vocabulary.work.values(), vocabulary.words["put_off"]) for word in words}
    stems = {word[:4] for phrase in listed for word in phrase.split()} | {"echa", "brak", "test", "pad", "pads"}
    return sorted(word for word in known if not any(each[:4].lower() in stems for each in word.split()))


other_words = st.sampled_from(_words_of_the_vocabulary()) | st.from_regex(r"[qxzж]{1,6}|\d{1,4}|[?>✗=]", fullmatch=True)
surroundings = st.tuples(
    st.lists(other_words | st.sampled_from(["done", "OK"]), max_size=2),
    other_words,
    st.sampled_from([" ", "; ", ", ", " - ", ": ", " (", ". ", " and ", "\n", " / "]),
    st.booleans(),
)
names = st.sampled_from(
    [
        (part, name)
        for part, own in (("brake", TEST), ("brake pad", PADS), ("Rame", VS))
        for name in (own["code"], own["description"])
    ]
    + [("brake pad", "Pads replaced"), ("Rame", "Révision générale")]
)
kinds = st.sampled_from(["corrective", "preventive", "inspection", "servicing"])


@settings(max_examples=4)
@given(st.lists(st.tuples(names, kinds, surroundings), min_size=60, max_size=60))
def test_no_safety_limit_moves_on_words_outside_the_short_list(drawn):
    logged = []
    for (part, name), kind, (more, word, separator, comes_first) in drawn:
        others = " ".join([word, *more])
        logged.append((part, kind, separator.join([others, name] if comes_first else [name, others])))
    assert {job: codes for job, codes in restarted_by(list(dict.fromkeys(logged))).items() if codes} == {}


@pytest.mark.parametrize(
    "evidence", [{"columns": {"renewed": "yes"}}, {"component": {"brake pad": {"repair": "renews"}}}]
)
def test_a_column_or_a_setting_states_a_renewal_whatever_the_words(evidence):
    assert list(restarted_by([("brake pad", "corrective", "Worn to the metal")], **evidence).values()) == [{"PAD"}]
