from dataclasses import replace

from fleetlife.pipeline.tables import reads
from fleetlife.pipeline.tables.steps import run_step
from fleetlife.pipeline.tables.table_asset import TableAsset
from fleetlife.warehouse.catalogue import TABLES
from tests.support import make_depot


def test_a_step_runs_again_if_a_new_release_has_it_read_a_published_table(tmp_path, monkeypatch):
    depot = make_depot(tmp_path, {})
    step = TableAsset("visits", None, "", "", (), (TABLES["visits"],), lambda *_: [])
    run_step(depot, step, "old", lambda _: None)
    monkeypatch.setattr(reads, "code_version", lambda: "a later release")
    assert run_step(depot, replace(step, remembers=step.tables), "new", lambda _: None)["run_id"] == "new"
