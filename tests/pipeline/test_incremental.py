import json
import os
import random
import shutil
from datetime import date, timedelta

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver, StaleStatus
from dagster._core.loader import LoadingContextForTest
from polars.testing import assert_frame_equal

from fleetlife import bundled
from fleetlife.depot import Depot
from fleetlife.pipeline.defs.build import build_definitions
from fleetlife.pipeline.run import refresh
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.settings import Settings
from fleetlife.warehouse.publishing import draft
from tests.support import command, make_depot, query

DAY = date(2024, 1, 1)
PROGRAMME = "component,task,rcm_class,interval_km,preventive_cost,failure_cost\ndoor,replacement,ESI,90000,100,2000\n"
FLEET = "asset_id,commissioned_at,km_per_day\n" + "".join(f"{n},2020-01-01,100\n" for n in range(8))
STEPS = {asset.name for asset in TABLE_ASSETS}
# These say when each refresh ran.
CLOCK_COLUMNS = ("published_at", "refreshed_at")


def log(chance):
    days = ((asset, turn * 300 + chance.randrange(-90, 90)) for asset in range(8) for turn in range(1, 5))
    rows = (f"{asset},door,{date(2020, 1, 1) + timedelta(day)}\n" for asset, day in days)
    return "asset_id,component,failed_at\n" + "".join(rows)


def put(path, text):
    """Writes the file, or removes it if there is no text."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8") if text else path.unlink(missing_ok=True)


def decide(root, chance):
    for proposal in query(root, "from mart.proposals where status = 'open'")["proposal_id"].head(1):
        command("decide", root, proposal, chance.choice(["--approve", "--reject"]), "--by", "The engineer")


GEARS = [path.read_text(encoding="utf-8") for path in sorted(bundled.DATA.glob("examples/tramway/gears/*.toml"))]
SETTINGS = [
    "[planning]\npercentile = 5",
    "[analysis]\nconfidence = 0.8",
    "[workshop]\nbays = 1",
    "[observation]\nhours_per_day = 18",
]
EDITS = [
    lambda root, chance: put(root / "inbox" / "log.csv", log(chance)),
    lambda root, chance: put(root / "inbox" / "more.csv", chance.choice(["", "Wagen,failed_at\n3,2023-11-05\n"])),
    lambda root, chance: put(root / "fleetlife.toml", "\n".join(chance.sample(SETTINGS, 2))),
    lambda root, chance: put(root / "gears" / "box.toml", chance.choice(GEARS)),
    lambda root, chance: put(
        root / "sql" / "own.sql", f"select count(*) + {chance.randrange(9)} as n from mart.visits"
    ),
    decide,
    lambda root, chance: None,
]


@pytest.fixture(scope="session")
def _refreshed(made_once):
    def make(root):
        make_depot(root, {"log.csv": log(random.Random(0)), "fleet.csv": FLEET, "programme.csv": PROGRAMME})
        assert refresh(Depot(root, DAY)).published

    return made_once("incremental", make)


@pytest.fixture
def root(_refreshed, tmp_path):
    return shutil.copytree(_refreshed, tmp_path / "depot")


def steps_run(root, day=DAY, **choices):
    result = refresh(Depot(root, day, **choices))
    assert result.published, result.problems
    return STEPS - result.steps_reused


def contents(root):
    names = query(root, "select schema_name || '.' || table_name from duckdb_tables()").to_series()
    return {name: query(root, f"from {name}").drop(CLOCK_COLUMNS, strict=False) for name in names}


@pytest.mark.slow
def test_only_the_steps_that_read_a_change_run_again(root):
    workbook = (root / "out" / "schedule.xlsx").stat().st_mtime_ns
    assert steps_run(root) == {"record_refresh"}
    assert (root / "out" / "schedule.xlsx").stat().st_mtime_ns == workbook
    put(root / "gears" / "box.toml", GEARS[0])
    after_gears = steps_run(root)
    assert "rate_gears" in after_gears and not after_gears & {"clean_records", "fit_lives", "book_visits"}
    assert query(root, "from audit.gear_files")["source_file"].to_list() == ["gears/box.toml"]


@pytest.mark.slow
def test_a_new_day_plans_anew_without_fitting_and_full_does_all(root):
    watched = {"fit_lives", "backtest", "next_due", "book_visits"}
    assert steps_run(root, DAY + timedelta(1)) & watched == {"book_visits"}
    assert steps_run(root, DAY + timedelta(1), full=True) == STEPS


@pytest.mark.slow
def test_an_asset_leaves_the_due_dates_when_the_planning_day_passes_its_retirement(root):
    rows = "".join(f"{n},2020-01-01,100,{'2024-01-05' if n == 7 else ''}\n" for n in range(8))
    put(root / "inbox" / "fleet.csv", f"asset_id,commissioned_at,km_per_day,retired_at\n{rows}")
    for day, is_listed in ((DAY, True), (date(2024, 1, 6), False)):
        steps_run(root, day)
        assert ("7" in query(root, "from mart.next_due")["asset_id"]) == is_listed


@pytest.mark.slow
def test_a_new_date_checks_the_records_again_only_while_one_lies_in_the_future(root, monkeypatch):
    def steps_on(today):
        monkeypatch.setattr(Settings, "today", lambda _: today)
        return steps_run(root)

    put(root / "inbox" / "more.csv", "asset_id,failed_at\n3,2024-01-10\n")
    steps_on(date(2024, 1, 5))
    assert query(root, "from audit.rejected_rows").height == 1
    steps_on(date(2024, 1, 10))
    assert query(root, "from audit.rejected_rows").is_empty()
    assert "clean_records" not in steps_on(date(2024, 1, 11))
    assert "clean_records" in steps_on(date(2024, 1, 6))


@pytest.mark.slow
def test_dagster_shows_what_reads_a_changed_file_as_stale_until_the_next_refresh(root):
    definitions = build_definitions(root)

    def stale_after_a_look():
        with dg.DagsterInstance.from_config(str(root / ".fleetlife" / "dagster")) as instance:
            found = definitions.resolve_sensor_def("files_changed")(dg.build_sensor_context(instance=instance))
            for event in found.asset_events:
                instance.report_runless_asset_event(event)
            graph = definitions.resolve_asset_graph()
            statuses = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
            return {key.path[-1] for key in graph.get_all_asset_keys() if statuses.get_status(key) == StaleStatus.STALE}

    assert stale_after_a_look() == set()
    put(root / "gears" / "box.toml", GEARS[0])
    stale = stale_after_a_look()
    assert "gear_checks" in stale and not stale & {"lifetimes", "maintenance_schedule"}
    steps_run(root)
    assert stale_after_a_look() == set()


@pytest.mark.slow
def test_each_step_declares_the_files_that_it_has_read(_refreshed):
    names = {"the inbox": "inbox", "vocabulary.toml": "vocabulary", "decisions.toml": "decisions"}
    names |= {"gears/*": "gears", "systems/*": "systems"}
    for asset in TABLE_ASSETS:
        reads = json.loads((_refreshed / ".fleetlife" / "receipts" / f"{asset.name}.json").read_text())["reads"]
        assert asset.runs_always or {names[read] for read in reads if read in names} <= set(asset.files), asset.name


@pytest.mark.slow
def test_with_nothing_changed_great_expectations_is_not_imported(root):
    done = command("refresh", root, "--as-of", DAY, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "dagster" in done.stderr and "great_expectations" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "edits", "drafts_all"), [(1, len(EDITS), False), (2, 3, True)])
def test_after_any_edits_the_warehouse_equals_one_built_in_full(root, tmp_path, monkeypatch, seed, edits, drafts_all):
    if drafts_all:
        monkeypatch.setattr(draft, "SMALLEST_BYTES", 0)
    chance, day = random.Random(seed), DAY
    for turn, edit in enumerate(chance.sample(EDITS, edits)):
        edit(root, chance)
        day += timedelta(chance.choice([0, 0, 1, 20]))
        twin = shutil.copytree(root, tmp_path / f"twin-{turn}")
        steps_run(root, day)
        steps_run(twin, day, full=True)
        incremental, full = contents(root), contents(twin)
        assert incremental.keys() == full.keys()
        for name, rows in full.items():
            try:
                assert_frame_equal(incremental[name], rows)
            except AssertionError as error:
                pytest.fail(f"{name}, after edit {EDITS.index(edit)}: {error}")
