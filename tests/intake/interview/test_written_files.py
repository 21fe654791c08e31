"""What fleetlife adds to fleetlife.toml and decisions.toml reads back whole, and changes nothing else."""

import tomllib
from datetime import UTC, datetime

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fleetlife import toml_output
from fleetlife.errors import UsageError
from fleetlife.intake.definitions.decision_files import append_decision, read_decisions
from fleetlife.intake.interview.answers import Answers
from fleetlife.planning.intervals.decisions import Decision

AWKWARD = 'a\u2028b\u2029\x85\x0c\x1b\x7f\x00"\\\r\n[[decision]]\né🚋'
TEXTS = st.text(st.sampled_from(AWKWARD) | st.characters(codec="utf-8"), min_size=1, max_size=8)
HOURS = {"observation": {"hours_per_day": 18}}
DOOR = {"synonyms": {"component": {"door": ["porte"]}}}
LAYOUTS = {
    "# mine\n": {},
    "observation.hours_per_day = 18 # mine\n": HOURS,
    'synonyms.component.door = ["porte"] # mine\nobservation.hours_per_day = 18\n': DOOR | HOURS,
    'observation.hours_per_day = 18\nsynonyms.component.door = "porte" # mine\nintake.max_km_per_day = 9\n': (
        DOOR | HOURS | {"intake": {"max_km_per_day": 9}}
    ),
    '[synonyms]\ncomponent.door = [\n  "porte", # mine\n]\n[observation]\nhours_per_day = 18\n': DOOR | HOURS,
    'synonyms = { component = { door = ["porte"] } } # mine\nsource = [{ files = "a" }]\n': (
        DOOR | {"source": [{"files": "a"}]}
    ),
    'synonyms = { component.door = ["porte"] } # mine\n': DOOR,
    '[synonyms.component]\ndoor = ["porte"]\n[[source]] # mine\nfiles = "a"\n[synonyms.kind]\n[observation]\n': (
        DOOR | {"source": [{"files": "a"}]}
    ),
}


@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.parametrize("word", ["wheel", AWKWARD], ids=["plain", "awkward"])
def test_answers_go_into_any_layout_and_leave_the_rest_as_it_was(text, word):
    answers = Answers("log.csv", tomllib.loads(text))
    answers.record({"synonyms": {"component": {"door": [word], word: ["roue"]}, "kind": {"corrective": ["panne"]}}})
    answers.record({"observation": {"time_zone": "UTC"}, "source": {"columns": {"asset_id": word}}})
    written, before = answers.written_into(text), LAYOUTS[text]
    assert "# mine" in written and tomllib.loads(written) == before | {
        "synonyms": {
            "component": {"door": ["porte"] * ("synonyms" in before) + [word], word: ["roue"]},
            "kind": {"corrective": ["panne"]},
        },
        "observation": before.get("observation", {}) | {"time_zone": "UTC"},
        "source": [*before.get("source", []), {"files": "log.csv", "columns": {"asset_id": word}}],
    }


@given(TEXTS, TEXTS)
def test_any_key_and_text_read_back(key, text):
    written = toml_output.with_value("a.b = 1\nc.d = 2\n", ["a", "e", key], [text], "file")
    assert tomllib.loads(written) == {"a": {"b": 1, "e": {key: [text]}}, "c": {"d": 2}}


def test_an_edit_that_would_change_another_key_is_refused(monkeypatch):
    monkeypatch.setattr(toml_output, "_edits", lambda text, *_: [f"[c]\nd = 2\n{text}"])
    with pytest.raises(UsageError, match=r"file: c\.d cannot be set .* by hand to 2"):
        toml_output.with_value("a.b = 1\n", ["c", "d"], 2, "file")


def decision(note):
    task = {"component": "door", "task": "replacement", "direction": "shorten", "old_km": 9e4, "new_km": 5e4}
    return Decision(
        proposal_id="P-1", verdict="approved", by="A", at=datetime(2026, 1, 1, tzinfo=UTC), note=note, **task
    )


@given(TEXTS)
@example(AWKWARD)
def test_a_decision_reads_back_with_any_note(tmp_path_factory, note):
    path = tmp_path_factory.mktemp("depot") / "decisions.toml"
    append_decision(path, decision(note))
    append_decision(path, decision("second"))
    assert read_decisions(path) == [decision(note), decision("second")]


def test_a_line_separator_that_an_earlier_release_wrote_into_a_note_is_read(tmp_path):
    path = tmp_path / "decisions.toml"
    append_decision(path, decision("one two"))
    path.write_text(path.read_text().replace("one two", "one\u2028two"), encoding="utf-8")
    assert read_decisions(path) == [decision("one\u2028two")]


def test_a_note_that_is_not_text_is_refused_and_the_file_stays(tmp_path):
    path = tmp_path / "decisions.toml"
    append_decision(path, decision("first"))
    with pytest.raises(UsageError, match="not text"):
        append_decision(path, decision("first").model_copy(update={"note": "caf\udce9"}))
    assert read_decisions(path) == [decision("first")]
