from datetime import UTC, datetime, timedelta

import dagster as dg
import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.build import build_definitions, refresh_job
from fleetlife.pipeline.defs.checks import suites
from fleetlife.pipeline.defs.outcome import outcome_of
from fleetlife.warehouse.checks.validation import suite_of
from fleetlife.warehouse.connection import connect
from tests.support import make_depot, only, query

LOG = "asset_id,failed_at\n" + "".join(f"{day % 3},2019-01-{day:02}\n" for day in range(1, 29))


@pytest.fixture
def published(tmp_path, cli):
    root = tmp_path / "dépôt [1] d'Alger"
    make_depot(root, {"log.csv": LOG, "broken.xlsx": b"oops"})
    run = cli("refresh", root)
    assert run.code == 0 and "broken.xlsx: the content is not xlsx" in run.out
    return root


def test_every_asset_is_described_and_loads(tmp_path):
    definitions = build_definitions(tmp_path)
    dg.Definitions.validate_loadable(definitions)
    specs = definitions.resolve_all_asset_specs()
    assert len(specs) > 20
    assert all(spec.description for spec in specs)
    assert all(
        spec.metadata["dagster/column_schema"].columns for spec in specs if spec.key.path[0] not in ("out", "files")
    )
    assert definitions.resolve_schedule_def("nightly").cron_schedule == "0 2 * * *"


def test_a_description_holds_no_sql_and_every_column_names_its_origin_in_words(tmp_path):
    specs = {spec.key.path[-1]: spec for spec in build_definitions(tmp_path).resolve_all_asset_specs()}
    assert "Weibull" in specs["weibull_fits"].description and "MTBF" in specs["ram"].description
    assert "select" not in specs["ram"].description and "select" in specs["ram"].metadata["query"].value
    about = {
        (name, column.name): column.description
        for name, spec in specs.items()
        if "dagster/table_name" in spec.metadata
        for column in spec.metadata["dagster/column_schema"].columns
    }
    assert about["weibull_fits", "site"].endswith("Made from [core.assets](/assets/core/assets) (`site`).")
    assert all("\n\nMade " in text for text in about.values())


def test_the_schedule_follows_the_settings_even_beside_a_faulty_one(tmp_path):
    (tmp_path / "fleetlife.toml").write_text(
        '[nightly]\nat = 03:30:00\ntime_zone = "Africa/Algiers"\n[analysis]\nx = 1'
    )
    nightly = build_definitions(tmp_path).resolve_schedule_def("nightly")
    assert (nightly.cron_schedule, nightly.execution_timezone) == ("30 3 * * *", "Africa/Algiers")


@pytest.mark.slow
def test_one_asset_can_be_rebuilt_and_a_mixture_of_old_and_new_is_not_published(published):
    def materialize(*keys):
        job = refresh_job(str(published))
        return job.execute_in_process(
            asset_selection=[dg.AssetKey(key.split(".")) for key in keys], raise_on_error=False
        )

    run = materialize("mart.b_lives", "warehouse", "out.schedule_calendar")
    recorded = {event.asset_key.to_user_string() for event in run.get_asset_materialization_events()}
    assert run.success and {"mart/b_lives", "mart/weibull_fits"} <= recorded

    (published / "fleetlife.toml").write_text("[analysis]\nconfidence = 0.8")
    (problem,) = outcome_of(materialize("mart.b_lives", "warehouse").all_events).problems
    assert "was made before [analysis] in fleetlife.toml changed" in problem
    (published / "fleetlife.toml").write_text("")
    assert materialize("mart.b_lives").success

    (published / "inbox" / "more.csv").write_text("asset_id,failed_at\n1,2019-02-01\n")
    assert materialize("raw.rows").success
    (problem,) = outcome_of(materialize("warehouse").all_events).problems
    assert "core.interventions is older than raw." in problem
    assert query(published, "from core.interventions").height == 28


def test_a_command_line_run_is_recorded_with_counts_previews_and_checks(demo):
    with dg.DagsterInstance.from_config(str(demo / "cital" / ".fleetlife" / "dagster")) as instance:
        assert not instance.telemetry_enabled
        assert [run.is_success for run in instance.get_runs()] == [True]
        metadata = instance.get_latest_materialization_event(
            dg.AssetKey(["core", "interventions"])
        ).asset_materialization.metadata
        fits = instance.get_latest_materialization_event(dg.AssetKey(["mart", "life_curves"])).asset_materialization
    assert metadata["dagster/row_count"].value == 38
    assert "motor axle" in metadata["preview"].value and "data:image/" in fits.metadata["plot"].value
    assert query(demo / "cital", "from audit.checks")["passed"].all()


@pytest.mark.slow
def test_an_empty_inbox_publishes_nothing(tmp_path, cli):
    make_depot(tmp_path, {})
    run = cli("refresh", tmp_path)
    assert run.code == 1 and "inbox: the folder is empty" in run.err
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_a_failed_blocking_expectation_leaves_the_old_warehouse_whole(published, cli, monkeypatch):
    def strict(table):
        suite = suite_of(table)
        if table.name == "ram":
            rule = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "failures", "max_value": 1}}
            suite["expectations"].append(rule | {"description": "Nothing fails twice."})
        return suite

    before = (published / "warehouse.duckdb").read_bytes()
    monkeypatch.setattr(suites, "suite_of", strict)
    run = cli("refresh", published)
    assert run.code == 1 and "Nothing fails twice." in run.err and "failures 28" in run.err
    assert (published / "warehouse.duckdb").read_bytes() == before
    docs = published / "out" / "data_docs"
    assert (
        "Nothing fails twice." in (docs / "mart.ram.html").read_text() and "Failed" in (docs / "index.html").read_text()
    )
    with dg.DagsterInstance.from_config(str(published / ".fleetlife" / "dagster")) as instance:
        check = instance.get_latest_asset_check_evaluation_record(
            dg.AssetCheckKey(dg.AssetKey(["mart", "ram"]), "expectations")
        )
    assert "| fleet |" in check.evaluation.metadata["offending_rows"].value

    job = dg.Definitions.merge(
        build_definitions(published),
        dg.Definitions(jobs=[dg.define_asset_job("alone", selection=dg.AssetSelection.assets("warehouse"))]),
    )
    assert not job.resolve_job_def("alone").execute_in_process(raise_on_error=False).success
    assert (published / "warehouse.duckdb").read_bytes() == before


@pytest.mark.slow
def test_many_rejected_rows_block_until_accepted_once(published, cli):
    (published / "inbox" / "more.csv").write_text("asset_id,failed_at\n1,2019-02-01\n" + "1,never\n" * 12)
    run = cli("refresh", published)
    assert run.code == 1 and "more.csv: 12 of 13 rows were rejected" in run.err and "--accept" in run.err
    assert query(published, "from core.interventions").height == 28
    assert cli("refresh", published, "--accept").code == 0
    assert cli("refresh", published).code == 0
    assert query(published, "from core.interventions").height == 29


@pytest.mark.slow
def test_a_shrunken_history_blocks_until_accepted(published, cli):
    (published / "inbox" / "log.csv").write_text("asset_id,failed_at\n1,2019-02-01\n")
    run = cli("refresh", published)
    assert run.code == 1 and "shrank from 28 to 1" in run.err and "log.csv" in run.err
    assert cli("refresh", published, "--accept").code == 0
    assert query(published, "from core.interventions").height == 1


@pytest.mark.parametrize(
    "files",
    [
        {"lives.csv": "duration,failed\n10,1\n20,1\n30,0\n"},
        {"fleet.csv": "asset_id,commissioned_at\n1,2019-01-01\n"},
        {"km.csv": "asset_id,read_at,odometer_km\n1,2019-01-01,5\n"},
    ],
)
@pytest.mark.slow
def test_a_depot_with_no_log_still_publishes(tmp_path, cli, files):
    make_depot(tmp_path, files)
    run = cli("refresh", tmp_path)
    assert run.code == 0, run.err
    assert only(query(tmp_path, "from mart.ram"), scope="fleet")["mtbf_hours"] is None


@pytest.mark.slow
def test_a_relative_path_that_looks_like_a_url_refreshes(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    make_depot(tmp_path / "my%20depot#1", {"log.csv": LOG})
    run = cli("refresh", "my%20depot#1")
    assert run.code == 0, run.err
    assert cli("sql", "from core.interventions", "--depot", "my%20depot#1", "--format", "json").rows


@pytest.mark.parametrize(("zone", "hours"), [("Pacific/Kiritimati", 14), ("Pacific/Pago_Pago", -11)])
def test_the_planning_day_is_the_depots_own(tmp_path, zone, hours):
    """The two zones are 25 hours apart, so at any moment the machine's day is wrong for one of them."""
    make_depot(tmp_path, {}, f'[observation]\ntime_zone = "{zone}"')
    before = datetime.now(UTC)
    day = Depot(tmp_path).as_of
    assert day in {(moment + timedelta(hours=hours)).date() for moment in (before, datetime.now(UTC))}


def test_duckdb_spills_inside_the_depot(tmp_path):
    with connect(spill=Depot(tmp_path).spill) as database:
        database.execute("set memory_limit = '20MB'; set threads = 1; create table big as from range(6000000)")
        spilled = database.sql("select path from duckdb_temporary_files()").fetchall()
        assert spilled and all(path.startswith(str(tmp_path / ".fleetlife")) for (path,) in spilled)
