import duckdb
import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.build import build_definitions
from fleetlife.warehouse.models.sql_models import catalogue_columns
from fleetlife.warehouse.models.sql_syntax import column_origins, parse, tables_read
from fleetlife.warehouse.models.user_models import built_models, find_models
from tests.support import make_depot, only, query

MODELS = {
    "per_asset.sql": (
        "\ufeff-- One row per tram.\r\nselect asset_id, sum(1) as jobs, max(failed_at) - min(failed_at) as span "
        "from core.interventions group by all;"
    ),
    "Busiest.SQL": (
        "with per_asset as (from mart.per_asset) select max(jobs) as most, weibull_b_life(10, 1, 100) as b10 "
        "from per_asset"
    ),
    "typo.sql": "select 1\nfrom from",
    "no_column.sql": "select nothing from core.interventions",
    "no_table.sql": "from core.intervention",
    "downstream.sql": "from no_column",
    "writes.sql": "drop table core.interventions",
    "ram.sql": "select 1",
    "my model.sql": "select 1",
    "hen.sql": "from egg",
    "egg.sql": "from hen",
}


@pytest.fixture
def root(tmp_path):
    make_depot(tmp_path, {"log.csv": "asset_id,failed_at\n1,2019-01-01\n1,2019-01-11\n2,2019-01-05\n"})
    (tmp_path / "sql").mkdir()
    for name, text in MODELS.items():
        (tmp_path / "sql" / name).write_bytes(text.encode())
    return tmp_path


@pytest.mark.slow
def test_sound_models_are_published_and_broken_ones_reported(root, cli):
    run = cli("refresh", root)
    assert run.code == 0, run.err
    assert only(query(root, "select most::int as most, b10 from mart.busiest")) == {
        "most": 2,
        "b10": pytest.approx(10.536, abs=1e-3),
    }
    assert query(root, "describe mart.per_asset")["column_type"].to_list() == ["VARCHAR", "HUGEINT", "INTERVAL"]
    assert (
        only(query(root, "from duckdb_tables()").select("table_name", "comment"), table_name="per_asset")["comment"]
        == "One row per tram."
    )
    messages = dict(query(root, "select source_file, message from audit.user_models where status = 'error'").rows())
    assert len(messages) == len(MODELS) - 2 and all(message in run.out for message in messages.values())
    for name, cause in {
        "typo": "line 2",
        "no_column": '"nothing"',
        "no_table": 'Did you mean "core.interventions"?',
        "downstream": "sql/no_column.sql, which is broken",
        "writes": "one SELECT",
        "ram": "already a table's",
        "hen": "circle",
    }.items():
        assert cause in messages[f"sql/{name}.sql"]

    with duckdb.connect(str(root / "warehouse.duckdb")) as database:
        database.execute("create table mart.typo as select 'by hand' as note")
    (root / "sql" / "typo.sql").write_text("select 5 as five")
    (root / "sql" / "Busiest.SQL").unlink()
    run = cli("refresh", root)
    tables = query(root, "show tables from mart")["name"]
    assert "busiest" not in tables and only(query(root, "from mart.typo")) == {"five": 5}
    kept = tables.filter(tables.str.starts_with("typo_")).item()
    assert kept in run.out and only(query(root, f"from mart.{kept}")) == {"note": "by hand"}


def test_a_model_is_an_asset_with_its_tables_and_columns_as_lineage(root):
    assert find_models(Depot(root))["busiest"].models == ("per_asset",)
    specs = {spec.key.to_user_string(): spec for spec in build_definitions(root).resolve_all_asset_specs()}
    assert [dep.asset_key.path for dep in specs["mart/per_asset"].deps] == [["core", "interventions"]]
    (origin,) = specs["mart/busiest"].metadata["dagster/column_lineage"].deps_by_column["most"]
    assert (origin.asset_key.path, origin.column_name) == (["mart", "per_asset"], "jobs")


def test_names_in_comments_strings_and_ctes_are_no_dependencies():
    text = (
        "with recursive fleet as (select 1 union from fleet) select 'mart.ram' /* core.series */, (from "
        "Core.Readings) from fleet, usage"
    )
    assert set(tables_read(parse(duckdb.connect(), text))) == {("core", "readings"), ("", "usage")}


def test_a_columns_origins_are_followed_through_ctes_joins_and_unions():
    text = """
        with both_kinds (id, km) as
            (select asset_id, odometer_km from core.readings union all select asset_id, 0 from core.fleet)
        select b.* exclude (id), km / f.km_per_day as days, days + 1 as later, id
        from both_kinds b join core.fleet f on id = asset_id
    """
    km, rate = ("readings", "odometer_km"), ("fleet", "km_per_day")
    assert column_origins(parse(duckdb.connect(), text), catalogue_columns) == {
        "km": {km},
        "days": {km, rate},
        "later": {km, rate},
        "id": {("readings", "asset_id"), ("fleet", "asset_id")},
    }


def test_a_model_is_run_again_when_a_file_that_it_reads_has_changed(tmp_path):
    depot = make_depot(tmp_path, {})
    (tmp_path / "sql").mkdir()
    (tmp_path / "sql" / "total.sql").write_text(f"select sum(price) from read_csv(['{tmp_path}/prices*.csv'])")
    for prices, total in (("1\n2", "3"), ("10\n20", "30")):
        (tmp_path / "prices.csv").write_text(f"price\n{prices}\n")
        assert built_models(depot)["total"]["preview"][0][0] == total
