"""The draft only saves time, so a warehouse that starts from it must be the one that is written without it."""

import shutil

import duckdb
import pytest

from fleetlife.depot import Depot
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.publishing import draft, warehouse_file
from fleetlife.warehouse.publishing.warehouse_file import publish
from fleetlife.warehouse.storage import read_table, write_table
from tests.support import make_depot, query

pytestmark = pytest.mark.slow

JOBS = TABLES["interventions"]


@pytest.fixture
def depot(made_once, tmp_path, cli, monkeypatch):
    """Two jobs are published, and only one is left in the working table."""

    def make(folder):
        make_depot(folder, {"log.csv": "asset_id,failed_at\n1,2019-01-01\n1,2019-01-11\n"})
        assert cli("refresh", folder).code == 0

    monkeypatch.setattr(draft, "SMALLEST_BYTES", 0)
    depot = Depot(shutil.copytree(made_once("published-once", make), tmp_path / "depot"))
    change(depot, "create table notes as select 'mine' as note")
    publish(depot, {})
    keep_jobs(depot, 1)
    return depot


def change(depot, statement):
    with duckdb.connect(str(depot.warehouse)) as database:
        database.execute(statement)


def keep_jobs(depot, count):
    write_table(depot, JOBS, read_table(depot, JOBS).head(count))


def published(depot):
    return query(depot.root, "select (select count(*) from core.interventions), (select list(note) from notes)").row(0)


def test_a_drafted_table_is_not_written_again_and_the_users_tables_stay(depot, monkeypatch):
    draft.Draft(depot, "").add(JOBS)
    monkeypatch.setattr(warehouse_file, "table_sql", lambda table, _: pytest.fail(f"{table.name} was written again"))
    assert publish(depot, {}) == []
    assert published(depot) == (1, ["mine"])


def test_a_table_that_changed_after_it_was_drafted_is_written_again(depot):
    draft.Draft(depot, "").add(JOBS)
    keep_jobs(depot, 0)
    assert publish(depot, {}) == []
    assert published(depot) == (0, ["mine"])


def test_what_a_client_writes_after_the_draft_began_is_kept(depot):
    draft.Draft(depot, "").add(JOBS)
    change(depot, "insert into notes values ('later')")
    publish(depot, {})
    assert published(depot) == (1, ["mine", "later"])


@pytest.mark.parametrize("has_changed_since", [False, True])
def test_the_first_warehouse_can_start_from_a_draft(depot, has_changed_since):
    depot.warehouse.unlink()
    draft.Draft(depot, "").add(JOBS)
    keep_jobs(depot, 0 if has_changed_since else 1)
    assert publish(depot, {}) == []
    assert query(depot.root, "from core.interventions").height == (0 if has_changed_since else 1)
    assert query(depot.root, "from duckdb_tables()").height == len(TABLES)


def test_a_draft_that_cannot_be_written_is_given_up(depot):
    begun = draft.Draft(depot, "")
    begun.add(JOBS)
    next((depot.state / "draft").glob("*.duckdb")).write_text("damaged")
    keep_jobs(depot, 0)
    begun.add(JOBS)
    publish(depot, {})
    assert published(depot) == (0, ["mine"])
