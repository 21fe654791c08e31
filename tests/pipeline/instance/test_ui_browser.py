"""A newcomer's questions, put to the real UI in headless Chromium."""

import re
import sys
from datetime import UTC, datetime, timedelta

import dagster as dg
import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.build import refresh_job
from fleetlife.pipeline.run import refresh
from tests.pipeline.instance.test_ui import ask
from tests.report.test_html_browser import browser  # noqa: F401 (a fixture)
from tests.support import free_port, make_depot, running, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="stops the server by its process group"),
]

FILES = {
    "workshop log.csv": "asset_id,component,failed_at\n"
    + "".join(f"{n % 3},door,2025-01-{n:02}\n" for n in range(1, 29)),
    "programme.csv": "component,task,interval_days\ndoor,inspection,90\n",
    "undated.csv": "asset_id,component,cost\n1,door,5\n",
}
CURE = 'Name it with columns = { failed_at = "..." } under [[source]]. Run fleetlife inspect on the file'
# On each page, the column to look at and the link to follow.
TRAIL = [
    ("component", "mart.next_due"),
    ("component", "mart.maintenance_tasks"),
    ("component", "mart.maintenance_intervals"),
    ("component", "core.programme"),
    ("component", "raw.rows"),
    ("cells", "files.inbox"),
]
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def ui(tmp_path_factory):
    """The depot's folder and the UI's port, after a refresh and then a run of one table alone."""
    root, port = tmp_path_factory.mktemp("ui") / "north", free_port()
    never = datetime.now(UTC) + timedelta(hours=12)
    make_depot(root, FILES, f'[nightly]\nwatch_inbox = false\nat = {never:%H:%M}:00\ntime_zone = "UTC"')
    assert refresh(Depot(root)).published
    with dg.DagsterInstance.from_config(str(root / ".fleetlife" / "dagster")) as instance:
        refresh_job(str(root)).execute_in_process(instance=instance, asset_selection=[dg.AssetKey(["mart", "b_lives"])])
    with running(sys.executable, "-m", "fleetlife", "ui", root, "--port", port, log=root.parent / "ui.log"):
        wait_until(lambda: (ask(port, "{ assetNodes { id } }") or {}).get("assetNodes"), "the web server")
        yield root, port


def test_the_schedule_leads_back_to_a_spreadsheet_and_a_broken_file_shows_its_cure(ui, browser):  # noqa: F811
    home = f"http://127.0.0.1:{ui[1]}"
    page = browser.new_page(base_url=home)
    page.set_default_timeout(PATIENCE_MS)
    page.route(lambda url: not url.startswith(home), lambda route: route.abort())

    page.goto("/assets/mart/maintenance_schedule")
    page.locator("a[href='/locations/north/']").first.wait_for()
    for column, origin in TRAIL:
        row = page.get_by_role("row").filter(has=page.get_by_role("cell", name=column, exact=True))
        row.get_by_role("link", name=origin, exact=True).click()
    listed = page.get_by_role("row").filter(has_text="inbox/programme.csv")
    assert "Read as programme: 1 row loaded." in listed.inner_text()
    assert "28 rows loaded" in page.get_by_role("row").filter(has_text="inbox/workshop log.csv").inner_text()
    assert CURE in page.get_by_role("row").filter(has_text="inbox/undated.csv").inner_text()

    page.goto("/assets/audit/sources?view=checks")
    page.get_by_text("inbox_was_read").first.click()
    assert CURE in page.get_by_text(re.compile(r"^undated\.csv: ")).inner_text()
    page.get_by_text("Failed, as a warning.").wait_for()
    page.close()


def test_only_what_is_behind_its_inputs_shows_as_stale(ui):
    root, port = ui

    def stale():
        nodes = ask(port, "{ assetNodes { assetKey { path } staleStatus } }")["assetNodes"]
        return {"/".join(node["assetKey"]["path"]) for node in nodes if node["staleStatus"] != "FRESH"}

    assert stale() == set()
    (root / "inbox" / "more.csv").write_text("asset_id,failed_at\n1,2025-02-01\n")
    assert wait_until(stale, "the sensor") == {"raw/sheets", "raw/rows", "warehouse"}
