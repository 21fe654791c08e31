import shutil

import duckdb
import pytest

from tests.faults import processes
from tests.faults.processes import Client, refresh
from tests.support import only, query

MADE = (
    "create schema mine; create table mine.notes as select 'keep me' as note; "
    "create view mart.counted as select count(*) as n from core.interventions; create macro twice(x) as 2 * x"
)


def assert_kept(root, jobs=29):
    assert only(query(root, "select note, twice(n) as n from mine.notes, mart.counted")) == {
        "note": "keep me",
        "n": 2 * jobs,
    }


@pytest.mark.slow
def test_a_reader_keeps_yesterdays_view_and_does_not_block_the_refresh(root):
    client = Client(root, read_only=True)
    assert refresh(root).code == 0
    assert query(root, "from core.interventions").height == 29
    assert client.sql("select count(*) from core.interventions") == [(28,)]
    client.close()


@pytest.mark.slow
def test_what_a_writer_makes_before_and_after_the_refresh_is_kept(root):
    client = Client(root)
    client.sql(MADE + "; create table edited as select 1 as x; create table dropped as select 1 as x")
    assert refresh(root).code == 0
    assert_kept(root)
    client.sql(
        "create table later as from range(300000); create view on_later as select count(*) n from later; insert "
        "into edited values (2)"
    )
    client.close()
    with duckdb.connect(str(root / "warehouse.duckdb")) as database:
        database.execute("drop table dropped")
    assert refresh(root).code == 0
    assert_kept(root)
    assert only(query(root, "select n, (select sum(x)::int from edited) as total from on_later")) == {
        "n": 300_000,
        "total": 3,
    }
    assert "dropped" not in query(root, "show tables")["name"]
    assert not list((root / ".fleetlife" / "held").iterdir())


@pytest.mark.slow
def test_a_writer_that_stays_open_for_two_nights_loses_nothing(root):
    client = Client(root)
    assert refresh(root).code == 0
    client.sql(MADE + "; create table big as from range(300000)")
    assert refresh(root).code == 0
    assert_kept(root)
    assert only(query(root, "select sum(range)::bigint as total from big"))["total"] == 300_000 * 299_999 // 2
    client.close()


@pytest.mark.slow
def test_a_writer_that_died_and_left_its_log_loses_nothing_even_if_the_refresh_is_killed_too(root):
    client = Client(root)
    client.sql(MADE)
    client.kill()
    assert (root / "warehouse.duckdb.wal").exists()
    assert refresh(root, processes.die_before_renaming, "Alger/warehouse.duckdb").code < 0
    assert query(root, "from core.interventions").height == 28
    assert refresh(root).code == 0
    assert_kept(root)
    assert not (root / "warehouse.duckdb.wal").exists()


@pytest.mark.slow
def test_a_damaged_warehouse_is_kept_aside_and_replaced(root):
    (root / "warehouse.duckdb").write_bytes(b"not a database" * 1000)
    run = refresh(root)
    assert run.code == 0 and "It was kept as" in run.out
    assert next((root / ".fleetlife" / "rescued").iterdir()).read_bytes() == b"not a database" * 1000


@pytest.mark.slow
def test_where_the_rename_is_refused_the_new_file_is_named_and_the_report_and_schedule_are_written(root):
    shutil.rmtree(root / "out")
    run = refresh(root, processes.refuse_renaming, "Alger/warehouse.duckdb")
    assert run.code == 1 and f"The new warehouse is {root / 'warehouse.new.duckdb'}" in run.out
    assert query(root, "from core.interventions").height == 28
    with duckdb.connect(str(root / "warehouse.new.duckdb"), read_only=True) as database:
        assert database.sql("select count(*) from core.interventions").fetchall() == [(29,)]
    assert "more.csv" in (root / "out" / "report.html").read_text(encoding="utf-8") and "out/schedule.xlsx" in run.out
    assert (root / "out" / "schedule.xlsx").exists() and (root / "out" / "schedule.ics").exists()
    assert refresh(root).code == 0 and not (root / "warehouse.new.duckdb").exists()
    assert query(root, "from audit.refreshes")["is_published"].to_list() == [True, False, True]
