import os
import select
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import pytest

from fleetlife.depot import Depot
from fleetlife.intake.interview import adding
from tests.support import build, load_inbox, make_depot, shared

CODED = "Vehicle,Failure date,Job type\n1,01/02/2020,Z1\n1,01/03/2020,Z2\n2,01/04/2020,Z3\n2,01/05/2020,Z1\n"
INCIDENTS = "Vehicle,Date,Incident\n1,2020-01-01,Mechanical\n2,2020-01-05,Diversion\n2,2020-01-10,Mechanical\n"
COMMENTED = "# Agreed with the workshop\r\n[synonyms.kind]  # our codes\r\ncorrective = 'Z9'\r\n\r\n# the end\r\n"


def everything_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def depot(tmp_path):
    make_depot(tmp_path / "depot", {})
    (tmp_path / "depot" / "fleetlife.toml").write_bytes(COMMENTED.encode())
    return tmp_path / "depot"


def export(tmp_path, text, name="log.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


class Terminal:
    def __init__(self, descriptor, process):
        self._descriptor, self.process, self.seen = descriptor, process, ""

    def answer(self, awaited, typed):
        """Type once that text, and then a prompt, has appeared."""
        start = len(self.seen)
        while awaited not in self.seen[start:] or not self.seen.endswith(("skip: ", "\0")):
            assert select.select([self._descriptor], [], [], 60)[0], self.seen
            try:
                self.seen += os.read(self._descriptor, 65536).decode(errors="replace") or "\0"
            except OSError:  # the command has ended
                self.seen += "\0"
            assert not self.seen.endswith("\0") or awaited in self.seen[start:], self.seen
        if typed:
            os.write(self._descriptor, typed.encode())


@contextmanager
def in_terminal(*arguments):
    if sys.platform == "win32":
        pytest.skip("needs a pseudo-terminal")
    own_end, other_end = os.openpty()
    # The command must own its terminal, for Ctrl+C to reach it as a signal.
    code = "import os, runpy; os.login_tty(0); runpy.run_module('fleetlife', run_name='__main__')"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    process = subprocess.Popen(command, stdin=other_end, stdout=other_end, stderr=other_end)
    os.close(other_end)
    try:
        yield Terminal(own_end, process)
    finally:
        process.kill()
        process.wait()
        os.close(own_end)


@pytest.mark.slow
def test_answers_typed_in_a_terminal_are_written_and_the_comments_stay(tmp_path, depot):
    with in_terminal("add", export(tmp_path, CODED), "--depot", depot) as terminal:
        terminal.answer("1. Day, month, year", "7\n")
        terminal.answer("none of the choices", "1\n")
        terminal.answer('1. "Z1" (2 rows)', "1\n")
        terminal.answer("renew the part", "2\n")
        terminal.answer("MTBF: ", "")
        assert terminal.process.wait() == 0
    assert (
        "Rows: 4 loaded\r\nAssets: 2\r\nDates in this file: 2020-02-01 to 2020-05-01\r\nMTBF: 2,184 h" in terminal.seen
    )
    written = (depot / "fleetlife.toml").read_bytes().decode()
    assert all(comment in written for comment in ("# Agreed with the workshop\r\n", "# our codes\r\n", "# the end\r\n"))
    assert tomllib.loads(written) == {
        "synonyms": {"kind": {"corrective": ["Z9", "Z1"], "servicing": ["Z2"], "preventive": ["Z3"]}},
        "source": [{"files": "log.csv", "date_order": "dmy"}],
    }


@pytest.mark.slow
@pytest.mark.parametrize("key", ["\x03", "\x04"], ids=["Ctrl+C", "Ctrl+D"])
def test_stopping_at_a_question_leaves_the_depot_as_it_was(tmp_path, depot, key):
    before = everything_in(depot)
    with in_terminal("add", export(tmp_path, CODED), "--depot", depot) as terminal:
        terminal.answer("Day, month", "1\n")
        terminal.answer("are failures", key)
        terminal.answer("as it was", "")
        assert terminal.process.wait() == 130
    assert everything_in(depot) == before and "Traceback" not in terminal.seen


@pytest.mark.slow
def test_stopping_between_the_two_writes_leaves_the_depot_as_it_was(tmp_path, depot, cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    before = everything_in(depot)
    monkeypatch.setattr(adding.os, "utime", interrupt)
    assert cli("add", export(tmp_path, INCIDENTS), "--depot", depot, "--yes").code == 130
    assert everything_in(depot) == before


@pytest.mark.parametrize(("text", "options"), [(INCIDENTS, []), (CODED, ["--yes"]), ("", ["--yes"])])
def test_with_no_terminal_an_open_question_changes_nothing(tmp_path, depot, cli, text, options):
    before = everything_in(depot)
    run = cli("add", export(tmp_path, text), "--depot", depot, *options)
    assert run.code == 1 and run.err and everything_in(depot) == before


def test_yes_starts_a_depot_and_takes_the_clear_proposal_once(tmp_path, cli):
    arguments = ("add", export(tmp_path, INCIDENTS), "--depot", tmp_path / "new", "--yes")
    assert "Rows: 2 loaded, 1 filtered" in cli(*arguments).out
    before = everything_in(tmp_path / "new")
    assert cli(*arguments).code == 0 and everything_in(tmp_path / "new") == before
    assert build(Depot(tmp_path / "new"), "interventions").height == 2


@pytest.mark.slow
def test_another_file_of_the_same_name_is_kept_and_its_settings_shared(tmp_path, cli):
    make_depot(tmp_path / "d", {"log.csv": INCIDENTS}, 'source = [{ files = "log.csv", keep.Incident = "Mechanical" }]')
    assert cli("add", export(tmp_path, f"{INCIDENTS}3,2020-02-01,Mechanical\n"), "--depot", tmp_path / "d").code == 0
    assert (tmp_path / "d" / "inbox" / "log.csv").read_text() == INCIDENTS
    assert build(Depot(tmp_path / "d"), "interventions").height == 3


@pytest.mark.slow
def test_keywords_are_applied_only_when_accepted(tmp_path, depot, cli):
    log = "Vehicle,Failure date,Description\n" + "".join(f"{n},2020-01-14,doors stuck\n" for n in range(1, 7))
    arguments = ("add", export(tmp_path, log), "--depot", depot, "--yes")
    assert "door: 100% of jobs" in cli(*arguments).out
    assert set(build(Depot(depot), "interventions")["component"]) == {"all"}
    cli(*arguments, "--accept-keywords")
    assert set(build(Depot(depot), "interventions")["component"]) == {"door"}


def test_inspect_counts_as_a_refresh_does(tmp_path, cli):
    log = [["Vehicle", "Failure date"], [1, "2020-01-01"], [2, "2020-01-02"]]
    files = {"book.xlsx": {"Budget": [["x"]], "Log": log}, "fleet.csv": "Vehicle,Model\n1,T3\n"}
    settings = (
        '[intake]\nunknown_assets = "reject"\n[[source]]\nfiles = "book.xlsx"\nignore = true\n'
        '[[source]]\nfiles = "book.xlsx"\nsheets = "Log"\nignore = false\n'
    )
    counts = load_inbox(tmp_path, files, settings).sources.filter(source_sheet="Log")
    assert counts.select("rows_loaded", "rows_rejected").row(0) == (1, 1)
    out = cli("inspect", tmp_path / "inbox" / "book.xlsx").out
    assert "1 loaded, 0 filtered, 0 duplicate, 1 rejected" in out and 'sheets = "Log"' in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows", "assets"),
    [
        ("logs/ttc-streetcar-2019.xlsx", 4_956, 960),
        ("logs/gmao-machines.csv", 9_341, 12),
        ("logs/turbine-alarms.csv", 598 + 441, 2),
        ("logs/htw-failures-2016.csv", 16, 5),
        ("logs/htw-failures-2017.csv", 12, 5),
        ("logs/htw-costs.csv", 5, None),
        ("fleets/ttc-streetcar.csv", 43_077, 2_745),
        ("fleets/ttc-subway.csv", 5_486 - 11, None),
        ("fleets/lanl-system-2.csv", 7_104, 49),
        ("fleets/titan-gpus.csv", 37_343 - 1_158, None),
        ("fleets/madison-buses/buses.csv", 162, 162),
        ("fleets/madison-buses/engines.csv", 124, None),
        ("fleets/madison-buses/odometer.csv", 15_568, 162),
    ],
)
def test_each_real_file_loads_with_at_most_three_questions(tmp_path, cli, name, rows, assets):
    out = cli("add", shared(name), "--depot", tmp_path, "--yes").out
    assert f"Rows: {rows:,} loaded" in out and (assets is None or f"Assets: {assets:,}\n" in out)
    assert out.count(" 1. ") <= 3


def test_the_mtbf_names_its_own_period_beside_the_dates_of_the_file(tmp_path, cli):
    make_depot(tmp_path / "depot", {"log.csv": "Vehicle,Failure date\n1,2020-02-01\n1,2020-05-01\n"})
    readings = export(tmp_path, "Vehicle,Date,Odometer\n1,2019-01-01,100\n1,2020-04-01,9000\n", "km.csv")
    *_, dates, mtbf = cli("add", readings, "--depot", tmp_path / "depot", "--yes").out.splitlines()
    assert dates == "Dates in this file: 2019-01-01 to 2020-04-01"
    assert mtbf.endswith("from 2 failures in the whole depot, 2020-02-01 to 2020-05-01")
