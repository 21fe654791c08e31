"""What a refresh tells, on the command line and in Dagster, when something is not read, published or written."""

import json
import shutil
import sys
from datetime import date

import dagster as dg
import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.defs import output_assets
from fleetlife.pipeline.defs.build import build_definitions, refresh_job
from fleetlife.pipeline.instance.inbox_watch import inbox_signature, signature_last_read
from fleetlife.pipeline.run import refresh
from tests.intake.closed_folders import close_folders
from tests.support import make_depot, only, query, write_xlsx

pytestmark = pytest.mark.slow

LOG = "asset_id,failed_at\n" + "".join(f"{day % 3},2019-01-{day:02}\n" for day in range(1, 29))
ALERT = json.dumps([sys.executable, "-c", "import sys; open('told.txt', 'w').write(sys.stdin.read())"])


@pytest.fixture
def root(made_once, tmp_path):
    def make(folder):
        make_depot(folder, {"log.csv": LOG}, f"[nightly]\non_failure = {ALERT}")
        assert refresh(Depot(folder)).published

    return shutil.copytree(made_once("outcomes", make), tmp_path / "depot")


@pytest.fixture
def instance(root):
    with dg.DagsterInstance.from_config(str(root / ".fleetlife" / "dagster")) as opened:
        yield opened


def check(instance, asset, name):
    key = dg.AssetCheckKey(dg.AssetKey(asset.split(".")), name)
    evaluation = instance.get_latest_asset_check_evaluation_record(key).evaluation
    return evaluation, {label: entry.value for label, entry in evaluation.metadata.items()}


def last_log(instance):
    return [entry.message or entry.user_message for entry in instance.all_logs(instance.get_runs(limit=1)[0].run_id)]


def materialize(root, instance, keys):
    job = refresh_job(str(root))
    return job.execute_in_process(instance=instance, asset_selection=list(keys), raise_on_error=False)


def test_whatever_is_not_read_fails_a_warning_and_is_told_everywhere(root, instance, cli, monkeypatch):
    whole = write_xlsx(root / "inbox" / "half.xlsx", {"jobs": [["asset_id", "failed_at"], [1, date(2019, 2, 1)]]})
    whole.write_bytes(whole.read_bytes()[:2000])
    (root / "inbox" / "undated.csv").write_text("asset_id,component,cost\n1,door,5\n")
    for folder in ("inbox/north", "expectations", "gears"):
        (root / folder).mkdir()
    (root / "gears" / "box.toml").write_text("not toml")
    close_folders(monkeypatch, root / "inbox" / "north", root / "expectations")

    run = cli("refresh", root)

    assert run.code == 0
    attention = (root / "out" / "report.html").read_text(encoding="utf-8").partition("Needs attention")[2]
    cures = {"half.xlsx": "Copy or export it again.", "undated.csv": "settings to paste.", "north/": "refresh again."}
    for asset, name, wanted in (
        ("audit.sources", "inbox_was_read", cures),
        ("audit.notices", "own_files_were_read", {"gears/box.toml": ".", "expectations/": "refresh again."}),
    ):
        evaluation, metadata = check(instance, asset, name)
        assert not evaluation.passed and evaluation.severity == dg.AssetCheckSeverity.WARN
        for file, cure in wanted.items():
            (line,) = (line for line in metadata["problems"].splitlines() if line.startswith(file))
            assert line.endswith(cure) and run.out.count(line) == 1 and file in attention
            assert any(line in message for message in last_log(instance))
    assert query(root, "from audit.checks where not passed")["blocking"].to_list() == [False, False]


def test_a_report_that_fails_fails_the_refresh_and_the_schedule_is_still_written(root, cli, monkeypatch):
    (root / "inbox" / "more.csv").write_text("asset_id,failed_at\n1,2019-02-01\n")
    (root / "out" / "schedule.xlsx").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(output_assets, "report_bytes", lambda *_: 1 / 0)
        run = cli("refresh", root)
    assert run.code == 1 and "out/report.html was not written" in run.err and "Report and schedule" not in run.out
    assert "out/report.html was not written" in (root / "told.txt").read_text()
    assert query(root, "from core.interventions").height == 29 and (root / "out" / "schedule.xlsx").exists()
    assert cli("refresh", root).code == 0
    refreshes = query(root, "from audit.refreshes")
    assert refreshes["is_published"].to_list() == [True] * 3
    assert only(refreshes.drop_nulls("problems"))["refresh_id"] == 2


def test_a_blocked_refresh_marks_the_warehouse_and_offers_accept_only_where_that_helps(root, instance, cli):
    (root / "inbox" / "log.csv").unlink()
    assert cli("refresh", root).code == 1
    evaluation, metadata = check(instance, "warehouse", "has_latest_figures")
    assert not evaluation.passed and "to publish anyway" not in metadata

    (root / "inbox" / "log.csv").write_text("asset_id,failed_at\n1,2019-02-01\n")
    assert cli("refresh", root).code == 1
    _, metadata = check(instance, "warehouse", "has_latest_figures")
    for text in (str(metadata), last_log(instance)[-1]):
        assert "figures are not published" in text and "log.csv" in text and "accept: true" in text
    _, metadata = check(instance, "audit.sources", "load_is_sound")
    assert metadata["1. Some rows were loaded."] == "Passed."
    assert metadata["3. The history has not shrunk sharply."] == "Failed, which blocks publication."

    assert cli("refresh", root, "--accept").code == 0
    assert check(instance, "warehouse", "has_latest_figures")[0].passed


def test_only_a_run_of_the_whole_graph_counts_as_having_read_the_inbox(root, instance):
    depot = Depot(root)
    (root / "inbox" / "more.csv").write_text("asset_id,failed_at\n1,2019-02-01\n")
    assert materialize(root, instance, [dg.AssetKey("warehouse")]).success
    evaluation, metadata = check(instance, "warehouse", "has_latest_figures")
    assert not evaluation.passed and "raw.sheets" in metadata["problems"]
    assert signature_last_read(depot) != inbox_signature(depot)

    # As "Materialize all" does.
    assert materialize(root, instance, build_definitions(root).resolve_all_asset_keys()).success
    assert signature_last_read(depot) == inbox_signature(depot)
    assert check(instance, "warehouse", "has_latest_figures")[0].passed
