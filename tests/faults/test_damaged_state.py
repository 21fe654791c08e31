"""Damage to a file under .fleetlife gives the right warehouse, or a message that names the file and a cure that works.

One file of each kind is cut. With FLEETLIFE_CUT_EVERY_FILE=1 every file is, with a refresh for each.
"""

import os
import shutil
from datetime import date, timedelta
from fnmatch import fnmatch

import duckdb
import pytest
from polars.testing import assert_frame_equal

from fleetlife.cli import main
from tests.support import make_depot, query

pytestmark = pytest.mark.slow

DAY = date(2024, 1, 1)
NEXT_DAY = DAY + timedelta(1)
INBOX = {
    "log.csv": "asset_id,component,failed_at\n" + "".join(f"{n % 2},door,2023-{n:02}-1{n % 7}\n" for n in range(1, 13)),
    "fleet.csv": "asset_id,commissioned_at,km_per_day\n0,2023-01-01,100\n1,2023-01-01,100\n",
    "programme.csv": "component,task,interval_days\ndoor,inspection,10\n",
}
HEALED = [
    "archive/" + "?" * 64,
    "cells/*.interventions.parquet",
    "checks/mart.ram.*",
    "models/*.duckdb",
    "models/*.json",
    "receipts/book_visits.json",
    "tables/core.interventions.parquet",
]
ACCEPT = "fleetlife refresh --accept"
# The words of the cure, by the kind of file.
NAMED = {
    "archive/index.json": "move it away",
    "baseline.json": ACCEPT,
    "dagster/history/runs.db": "Remove that folder",
    "format.json": "delete it",
    "history/audit.firm_plan.parquet": ACCEPT,
}
OF_THE_RUN = ("published_at", "refreshed_at", "modified_at", "accepted")
# A refresh that failed is on record too, so these have other numbers after one.
RECORDS_OF_RUNS = ("audit.refreshes", "audit.refresh_inputs", "audit.key_figures")


def refresh_next_day(cli, root, *flags):
    return cli("refresh", root, "--as-of", NEXT_DAY, *flags)


def add_a_job(root):
    (root / "inbox" / "more.csv").write_text("asset_id,component,failed_at\n1,door,2023-12-20\n")


def cut_in_half(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def overwrite_unseen(path, content):
    before = path.stat()
    assert len(content) == before.st_size
    path.write_bytes(content)
    os.utime(path, ns=(before.st_mtime_ns, before.st_mtime_ns))


def contents(root):
    with duckdb.connect(str(root / "warehouse.duckdb"), read_only=True) as database:
        names = database.sql("select schema_name || '.' || table_name from duckdb_tables()").fetchall()
        return {name: database.sql(f"from {name}").pl().drop(OF_THE_RUN, strict=False) for (name,) in names}


def assert_same_warehouse(root, undamaged):
    found, right = contents(root), contents(undamaged)
    assert found.keys() == right.keys() and right["mart.visits"].height and right["audit.firm_plan"].height
    for name, rows in right.items():
        if name in RECORDS_OF_RUNS:
            assert found[name].height >= rows.height, name
        else:
            assert_frame_equal(found[name], rows)


@pytest.fixture(scope="session")
def nights(made_once):
    """A depot after its first night, and after a second one without damage: with no new job, and with one."""

    def make(folder):
        root = make_depot(folder / "first", INBOX, "[backtest]\nperiods = 0").root
        (root / "sql").mkdir()
        (root / "sql" / "jobs.sql").write_text("select count(*) as n from core.interventions")
        assert main(["refresh", str(root), "--as-of", str(DAY)]) == 0
        shutil.copytree(root, folder / "quiet")
        add_a_job(shutil.copytree(root, folder / "busy"))
        for name in ("quiet", "busy"):
            assert main(["refresh", str(folder / name), "--as-of", str(NEXT_DAY)]) == 0

    return made_once("damaged-state", make)


@pytest.fixture
def root(nights, tmp_path):
    return shutil.copytree(nights / "first", tmp_path / "depot")


def cut_and_refresh(cli, nights, root, name):
    """Returns the message, if the refresh stopped. Its cure has then been followed."""
    path = root / ".fleetlife" / name
    cut_in_half(path)
    # Only a change in the inbox makes a refresh read the cache.
    night = "busy" if name.startswith("cells/") else "quiet"
    if night == "busy":
        add_a_job(root)
    run = refresh_next_day(cli, root)
    if run.code:
        if name.startswith("dagster/"):
            assert str(root / ".fleetlife" / "dagster") in run.err
            shutil.rmtree(root / ".fleetlife" / "dagster")
        else:
            assert f"{path}: the file is damaged" in run.err
            if ACCEPT not in run.err:
                path.unlink()
        assert refresh_next_day(cli, root, *(["--accept"] if ACCEPT in run.err else [])).code == 0
    assert "failed" not in run.out
    assert_same_warehouse(root, nights / night)
    return run.err if run.code else None


def state_files(root):
    state = root / ".fleetlife"
    return sorted(path.relative_to(state).as_posix() for path in state.rglob("*") if path.is_file())


@pytest.mark.parametrize("kind", HEALED)
def test_a_working_file_that_is_cut_in_half_is_made_again(cli, nights, root, kind):
    name = next(name for name in state_files(root) if fnmatch(name, kind))
    assert cut_and_refresh(cli, nights, root, name) is None


@pytest.mark.parametrize(("name", "cure"), NAMED.items())
def test_a_record_that_is_cut_in_half_is_named_with_a_cure_that_works(cli, nights, root, name, cure):
    assert cure in cut_and_refresh(cli, nights, root, name)
    if name.startswith("history/"):
        (kept,) = (root / ".fleetlife" / "rescued").iterdir()
        assert kept.stat().st_size == (nights / "first" / ".fleetlife" / name).stat().st_size // 2


@pytest.mark.skipif(not os.environ.get("FLEETLIFE_CUT_EVERY_FILE"), reason="set FLEETLIFE_CUT_EVERY_FILE=1")
def test_every_file_that_is_cut_in_half_is_made_again_or_named(cli, nights, tmp_path, subtests):
    for number, name in enumerate(state_files(nights / "first")):
        root = shutil.copytree(nights / "first", tmp_path / str(number))
        with subtests.test(name):
            message = cut_and_refresh(cli, nights, root, name)
            assert message is None or name in NAMED or name.startswith(("history/", "dagster/"))
        shutil.rmtree(root)


def test_a_table_or_a_models_result_that_is_damaged_under_its_old_size_and_date_is_made_again(cli, nights, root):
    paths = [root / ".fleetlife" / name for name in ("tables/core.interventions.parquet", "models/jobs.duckdb")]
    for path in paths:
        overwrite_unseen(path, bytes(path.stat().st_size))
    run = cli("refresh", root, "--as-of", DAY)
    assert run.code == 0 and "failed" not in run.out and paths[0].read_bytes().startswith(b"PAR1")
    assert_frame_equal(query(root, "from core.interventions"), query(nights / "first", "from core.interventions"))
    assert query(root, "from mart.jobs").item() == 12


def test_a_file_that_a_model_reads_is_compared_by_content(cli, root, tmp_path):
    prices = tmp_path / "prices.csv"
    prices.write_text("price\n100\n")
    (root / "sql" / "prices.sql").write_text(f"from read_csv('{prices}')")
    (root / "sql" / "total.sql").write_text("select n * price as total from jobs, prices")
    assert cli("refresh", root, "--as-of", DAY).code == 0
    overwrite_unseen(prices, b"price\n200\n")
    assert cli("refresh", root, "--as-of", DAY).code == 0
    assert query(root, "from mart.total").item() == 12 * 200


def test_a_full_refresh_trusts_nothing_that_an_earlier_one_made(cli, nights, root):
    """The warehouse and the report are spoiled in a way that a usual refresh cannot see."""
    state = root / ".fleetlife"
    copy = next(path for path in (state / "archive").iterdir() if path.read_text() == INBOX["log.csv"])
    report = root / "out" / "report.html"
    for path in (copy, report, root / "warehouse.duckdb"):
        overwrite_unseen(path, bytes(path.stat().st_size))
    made = [path for folder in ("cells", "checks", "models", "receipts") for path in (state / folder).iterdir()]
    before = {path: path.stat().st_mtime_ns for path in made if path.suffix != ".lock"}
    assert refresh_next_day(cli, root, "--full").code == 0
    assert [path for path, made_at in before.items() if path.stat().st_mtime_ns == made_at] == []
    assert copy.read_text() == INBOX["log.csv"] and b"<html" in report.read_bytes()
    assert_same_warehouse(root, nights / "quiet")
