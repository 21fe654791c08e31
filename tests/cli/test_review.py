import io
import tomllib

import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.warehouse.catalogue import tasks
from fleetlife.warehouse.storage import write_table
from tests.support import TODAY, make_depot

FILES = {
    "programme.csv": "code,component,task,description,interval_days,affects_safety\n"
    "BT,brake,inspection,Brake test,180,yes\nVS,,inspection,Visite VS 15 000,90,yes\nGR,door,servicing,Grease,30,no\n",
    "fleet.csv": "asset_id,commissioned_at\n1,2025-01-01\n2,2025-01-01\n3,2025-01-01\n",
    "log.csv": "asset_id,failed_at,component,kind,description\n"
    "1,2025-12-01,door,servicing,Grease postponed\n"
    '1,2025-11-01,brake,inspection,"Brake test, ""both"" ends tested"\n'
    "2,2025-10-01,brake,inspection,Brake test by night shift\n"
    "1,2025-12-01,Rame,preventive,VS 15 000\n2,2025-12-01,Rame,preventive,VS 15 000\n",
}


def with_tables(root):
    tables = Tables(Depot(root, TODAY))
    for table in (tasks.MAINTENANCE_TASKS, tasks.UNMATCHED_WORK):
        write_table(Depot(root), table, tables[table.name])
    return tables


@pytest.fixture
def review(tmp_path, cli, monkeypatch):
    make_depot(tmp_path, FILES, "# The depot's own comment\n[observation]\nstart = 2025-01-01\n")
    with_tables(tmp_path)

    def run(typed, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        done = cli("review", tmp_path, *flags)
        assert done.code == 0, done.err
        text = (tmp_path / "fleetlife.toml").read_text(encoding="utf-8")
        assert text.startswith("# The depot's own comment")
        return done.out, tomllib.loads(text).get("synonyms", {}).get("task_code", {})

    return run


def test_each_answer_is_recorded_once_and_moves_the_date_that_was_shown(review, tmp_path):
    out, answers = review("\nVX\n1\nbt\n\nnone\n")
    assert out.index('1 of 4: "VS 15 000" on Rame (2 jobs)') < out.index('4 of 4: "Grease postponed"')
    assert "from 2025-04-01 to about 2026-03-01" in out and 'No task has the code "VX"' in out
    assert answers == {
        "VS": ["Rame: VS 15 000"],
        "BT": ['brake: Brake test, "both" ends tested'],
        "no task": ["door: Grease postponed"],
    }
    assert "1 of 1:" in review("")[0]
    tables = with_tables(tmp_path)
    assert str(tables["next_due"].filter(asset_id="2", code="VS")["due_on"].item()) == "2026-03-01"
    assert tables["unmatched_work"]["wording"].to_list() == ["Brake test by night shift"]


@pytest.mark.parametrize(("typed", "flags"), [("all\n", []), ("", ["--confirm-counted"])])
def test_the_wordings_that_counted_before_are_listed_and_confirmed_in_one_step(review, typed, flags):
    out, answers = review(typed, *flags)
    assert '"Brake test by night shift" on brake (1 job), counted as: BT: Brake test' in out
    assert list(answers) == ["BT"] and len(answers["BT"]) == 2


def test_with_no_input_the_wordings_are_only_listed(review):
    out, answers = review("")
    assert "4 of 4" in out and "4 left open" in out and not answers


def test_a_depot_that_was_never_refreshed_says_so(tmp_path, cli):
    make_depot(tmp_path, FILES)
    done = cli("review", tmp_path)
    assert done.code == 1 and "fleetlife refresh" in done.err
