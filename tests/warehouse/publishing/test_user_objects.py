"""A client changes the file that a refresh has replaced. The steps are run once; only publication is repeated."""

import shutil

import duckdb
import pytest

from fleetlife.depot import Depot
from fleetlife.warehouse.publishing.warehouse_file import publish
from tests.faults.processes import Client
from tests.support import make_depot, query

pytestmark = pytest.mark.slow

MADE = """
create type grade as enum ('good', 'bad');
create sequence ids start 5;
create macro is_big(x, least := 3) as x > least;
create table notes (
    id integer primary key default nextval('ids'), parent integer references notes (id),
    size integer not null check (is_big(size)), grade grade default 'good', twice integer as (size * 2),
    age double check (weibull_reliability(age, 1, 1) > 0)
);
create table marks (note integer references notes (id));
create index by_size on notes (size);
comment on table notes is 'Mine';
comment on column notes.size is 'In mm';
create view big_jobs as select count(*) as n from warehouse.core.interventions where is_big(4);
insert into notes (size) values (4);
insert into notes (parent, size) values (5, 6);
insert into marks values (6);
"""


@pytest.fixture
def root(made_once, tmp_path, cli):
    def make(folder):
        make_depot(folder, {"log.csv": "asset_id,failed_at\n1,2019-01-01\n1,2019-01-11\n"})
        assert cli("refresh", folder).code == 0

    return shutil.copytree(made_once("published-once", make), tmp_path / "depot")


def change(root, statements):
    with duckdb.connect(str(root / "warehouse.duckdb")) as database:
        database.execute(statements)


def assert_whole(root, ids):
    with duckdb.connect(str(root / "warehouse.duckdb")) as database:

        def one(sql):
            return database.sql(sql).fetchall()[0][0]

        database.execute("insert into notes (size) values (9)")
        assert one("select list(id order by id) from notes") == ids
        assert one("select (grade::text, twice) from notes where size = 9") == ("good", 18)
        assert one("select is_big(4) and not is_big(4, least := 5)") and one("from big_jobs") == 2
        assert one("select index_name from duckdb_indexes()") == "by_size"
        assert one("select comment from duckdb_tables() where table_name = 'notes'") == "Mine"
        assert (
            one("select comment from duckdb_columns() where column_name = 'size' and table_name = 'notes'") == "In mm"
        )
        for refused in (
            "notes (id, size) values (5, 9)",
            "notes (size) values (null)",
            "notes (size) values (1)",
            "notes (parent, size) values (99, 9)",
            "marks values (99)",
        ):
            with pytest.raises(duckdb.ConstraintException):
                database.execute(f"insert into {refused}")


def test_keys_checks_defaults_and_comments_outlive_refreshes(root):
    change(root, MADE)
    assert publish(Depot(root), {}) == [] and publish(Depot(root), {}) == []
    assert_whole(root, [5, 6, 7])


@pytest.mark.parametrize("meanwhile", ["select 1", "create table other as select 7 as x"])
def test_a_table_changed_by_a_client_that_outlived_a_refresh_keeps_its_definition(root, meanwhile):
    change(root, MADE + "create table gone as select 1")
    client = Client(root)
    publish(Depot(root), {})
    client.sql("insert into notes (parent, size) values (6, 8); drop table gone")
    client.close()
    change(root, meanwhile)
    assert publish(Depot(root), {}) == []
    assert_whole(root, [5, 6, 7, 8])
    tables = set(query(root, "show tables")["name"])
    assert "gone" not in tables and ("other" in tables) == ("other" in meanwhile)


def test_a_table_changed_in_both_copies_is_kept_twice_and_its_sequence_repeats_nothing(root):
    change(root, MADE)
    client = Client(root)
    publish(Depot(root), {})
    client.sql("insert into notes (size) values (20), (21)")
    client.close()
    change(root, "insert into notes (size) values (30)")
    (remark,) = publish(Depot(root), {})
    assert query(root, f"select max(size) from {remark.rpartition(' ')[2].rstrip('.')}").item() == 21
    assert_whole(root, [5, 6, 7, 9])


def test_the_file_does_not_grow_with_each_refresh(root):
    change(root, MADE)
    sizes = []
    for _ in range(4):
        publish(Depot(root), {})
        sizes.append((root / "warehouse.duckdb").stat().st_size)
    assert sizes[-1] <= 1.2 * sizes[0]
