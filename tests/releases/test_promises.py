import tarfile
from pathlib import Path

import duckdb
import pytest

from tests.releases.interface import public_interface
from tests.support import command, query

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
JOBS = {"format-1": 32, "format-1-decisions": 44}
HISTORY = ("audit.refreshes", "audit.refresh_inputs", "audit.key_figures")


def needed_names(line):
    subject, _, names = line.removesuffix(")").partition(" needs (")
    return subject, set(filter(None, names.split(", ")))


def unpack(release, root):
    with tarfile.open(release / "depot.tar.xz") as archive:
        archive.extractall(root, filter="data")
    return root


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_public_name_of_a_release_is_still_offered(release):
    released = (release / "interface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 2000
    offered = set(public_interface())
    needs = dict(map(needed_names, (line for line in offered if " needs (" in line)))

    def still_holds(line):
        if " needs (" not in line:
            return line in offered
        subject, names = needed_names(line)
        return subject in needs and needs[subject] <= names

    assert [line for line in released if not still_holds(line)] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_warehouse_is_read_before_any_refresh(release, tmp_path, cli):
    root = unpack(release, tmp_path)
    assert cli("sql", "select count(*) as n from core.interventions", "--depot", root, "--format", "json").rows == [
        {"n": JOBS[release.name]}
    ]
    explained = cli("explain", "door", "--depot", root)
    assert explained.code == 0 and "log.csv" in explained.out


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_depot_is_whole_after_a_refresh(release, tmp_path, cli):
    root = unpack(release, tmp_path)
    history = {table: query(root, f"from {table}") for table in HISTORY}
    events = query(root, "from mart.calendar_events")

    done = command("refresh", root, "--as-of", "2026-01-01")

    assert done.returncode == 0, done.stderr
    for table, before in history.items():
        after = query(root, f"from {table}")
        assert after.height > before.height and after.select(before.columns).head(before.height).equals(before)
    assert set(events["event_id"]) <= set(query(root, "from mart.calendar_events")["event_id"]) and events.height
    assert query(root, "select sum(jobs)::int from mart.jobs_by_asset").item() == JOBS[release.name]
    assert query(root, "select in_days(mtbf_hours) from my_mtbf").item() == pytest.approx(6520 / 24, rel=1e-3)
    with duckdb.connect(str(root / "warehouse.duckdb")) as database:
        database.execute("insert into my_notes (asset_id) values ('103')")
        notes = database.sql("select id, note from my_notes order by id").fetchall()
    assert notes == [(1, "Check the door seal"), (2, "Porte lente"), (3, None)]
    assert cli("restore", root, "log.csv", "--version", "2173b3c3", "--to", tmp_path / "first.csv").code == 0
    assert (tmp_path / "first.csv").read_text().count("Simulated failure") == 30


@pytest.mark.slow
def test_a_released_depot_keeps_its_decisions_and_can_confirm_its_wordings(tmp_path, cli):
    root = unpack(Path(__file__).parent / "format-1-decisions", tmp_path)
    crack_tests = "select asset_id from mart.next_due where component = 'axle' and counted_since = 'completion'"
    assert cli("decide", root, "P-57B10E", "--approve", "--by", "Depot engineer").code == 0

    assert command("refresh", root, "--as-of", "2026-01-01").returncode == 0

    decided = query(root, "select proposal_id, status, new_days from mart.proposals order by 1").rows()
    assert decided == [("P-57B10E", "approved", 130), ("P-79190F", "rejected", 131), ("P-832F2C", "approved", 55.7)]
    assert query(root, "select distinct approved_days from mart.next_due where component = 'brake pad'").item() == 55.7
    assert query(root, "select count(*) from audit.firm_plan where is_inherited").item() > 0
    assert set(query(root, crack_tests)["asset_id"]) == {"101", "102"}
    assert "Crack test, both ends, tested" in cli("review", root, "--confirm-counted").out
    assert command("refresh", root, "--as-of", "2026-01-01").returncode == 0
    assert set(query(root, crack_tests)["asset_id"]) == {"101", "102", "103", "104"}
