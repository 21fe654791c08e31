import subprocess
import sys
import tomllib

import fastexcel
import pytest

from fleetlife.settings import Settings
from tests.support import load_inbox, make_depot, only


def test_importing_the_package_loads_no_heavy_framework():
    code = "import sys, fleetlife; fleetlife.fit_weibull; print({'dagster', 'great_expectations'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_init_writes_templates_that_load_and_settings_that_parse(tmp_path, cli):
    assert cli("init", tmp_path / "new").code == 0
    templates = sorted((tmp_path / "new" / "templates").glob("*.xlsx"))
    sources = load_inbox(tmp_path / "check", {path.name: path for path in templates}).sources
    assert sources["kind"].to_list() == [path.stem for path in templates] and len(templates) == 8
    readings = fastexcel.read_excel(tmp_path / "new" / "templates" / "readings.xlsx").load_sheet(0).to_polars()
    assert readings.columns == ["asset_id", "read_at", "odometer_km", "meter_hours"]
    lines = (tmp_path / "new" / "fleetlife.toml").read_text(encoding="utf-8").splitlines()
    switched_on = [
        line[2:] if line.startswith("# [") or (line.startswith("# ") and " = " in line) else line for line in lines
    ]
    assert Settings.model_validate(tomllib.loads("\n".join(switched_on))).source[0].date_order == "dmy"


def test_init_never_overwrites(tmp_path, cli):
    (tmp_path / "fleetlife.toml").write_text("# mine")
    cli("init", tmp_path)
    assert (tmp_path / "fleetlife.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("[observation]\nhours_per_dya = 19", 'unknown key "observation.hours_per_dya". Did you mean "hours_per_day"?'),
        ("[observaton]", 'Did you mean "observation"?'),
        (
            "[observation]\nhours_per_day = 25",
            "observation.hours_per_day is 25, but it should be less than or equal to 24",
        ),
        ("[observation]\nstart = 2020-01-01\nend = 2019-01-01", "is before start"),
        ('[observation]\ntime_zone = "Paris"', '"Europe/Paris"'),
        ('[[source]]\ncolumns = { assetid = "Vehicle" }', 'Did you mean "asset_id"?'),
        ('[[source]]\nunits = { repair_hours = "km" }', "not a unit of repair_hours"),
        ('[source]\nfiles = "a"', "[[source]]"),
        ("[observation\n", "line 1"),
    ],
)
def test_a_bad_setting_is_named_with_its_cure(tmp_path, cli, settings, said):
    make_depot(tmp_path, {}, settings)
    run = cli("refresh", tmp_path)
    assert run.code == 2 and "fleetlife.toml" in run.err and said in run.err


def test_a_folder_that_is_no_depot_is_bad_usage(tmp_path, cli):
    run = cli("refresh", tmp_path)
    assert run.code == 2 and "fleetlife init" in run.err


def test_a_depot_of_a_newer_format_is_refused_untouched(tmp_path, cli):
    make_depot(tmp_path, {})
    (tmp_path / ".fleetlife").mkdir()
    (tmp_path / ".fleetlife" / "format.json").write_text('{"format_version": 99}')
    before = sorted(tmp_path.rglob("*"))
    run = cli("refresh", tmp_path)
    assert run.code == 2 and "upgrade" in run.err
    assert sorted(tmp_path.rglob("*")) == before


def test_sql_prints_json_csv_and_a_table(demo, cli):
    sql = "select 1.5 as x, date '2020-01-02' as d, null as n, '=1+1' as t, -3 as m, 'nan'::double as f"
    arguments = ["sql", sql, "--depot", demo / "cital"]
    assert cli(*arguments, "--format", "json").rows == [
        {"x": 1.5, "d": "2020-01-02", "n": None, "t": "=1+1", "m": -3, "f": None}
    ]
    assert cli(*arguments, "--format", "csv").out == "x,d,n,t,m,f\n1.5,2020-01-02,,'=1+1,-3,nan\n"
    assert cli(*arguments).out.splitlines()[2].split() == ["1.5", "2020-01-02", "=1+1", "-3", "nan"]


@pytest.mark.parametrize(
    "sql", ["drop table mart.ram", "select 1; delete from mart.ram", "selec 1", "from mart.nothing"]
)
def test_sql_changes_nothing_and_explains_a_bad_query(demo, cli, sql):
    run = cli("sql", sql, "--depot", demo / "cital")
    assert run.code == 1 and run.err
    assert cli("sql", "select count(*) n from mart.ram", "--depot", demo / "cital", "--format", "json").rows == [
        {"n": 2}
    ]


def test_fit_leaves_a_group_with_a_bad_row_unfitted(tmp_path, cli):
    (tmp_path / "lives.csv").write_text("part;age;state\na;1,5;F\na;2;F\nA;3;S\nb;4;F\nb;5;F\nb;soon;F\n")
    run = cli("fit", tmp_path / "lives.csv", "--time", "age", "--event", "state", "--by", "part", "--format", "csv")
    assert run.code == 1 and 'row 7: "soon" is not a number' in run.err
    assert [line.split(",")[:5] for line in run.out.splitlines() if ",mle," in line] == [
        ["a", "mle", "ok", "2.0", "1.0"],
        ["b", "mle", "invalid_data", "3.0", "0.0"],
    ]


def test_fit_adds_a_weibayes_fit_for_a_given_shape_beside_any_method(tmp_path, cli):
    (tmp_path / "lives.csv").write_text("age\n10\n20\n60\n")
    run = cli("fit", tmp_path / "lives.csv", "--time", "age", "--method", "mle", "--shape", "1", "--format", "json")
    assert [row["method"] for row in run.rows] == ["mle", "weibayes"]
    assert run.rows[1]["scale"] == pytest.approx(30)  # With a shape of 1, the scale is the mean.


def test_fit_names_the_columns_it_has(tmp_path, cli):
    (tmp_path / "lives.csv").write_text("age,event\n1,1\n2,0\n3,1\n")
    assert '"age", "event"' in cli("fit", tmp_path / "lives.csv", "--time", "hours").err
    assert "give it as --event" in cli("fit", tmp_path / "lives.csv", "--time", "age").err


def test_fit_reads_a_censored_column_the_right_way_round(tmp_path, cli):
    (tmp_path / "lives.csv").write_text("age,censored\n1,0\n2,0\n3,1\n")
    assert (
        cli("fit", tmp_path / "lives.csv", "--time", "age", "--event", "censored", "--format", "json").rows[0][
            "failures"
        ]
        == 2
    )


def test_inspect_shows_the_mapping_and_rejects_and_writes_nothing(tmp_path, cli):
    (tmp_path / "log.csv").write_text("Title\nVehicle,Date,Shift\n101,2019-03-14,night\n102,soon,day\n")
    out = cli("inspect", tmp_path / "log.csv").out
    for expected in ("Header in row 2", "asset_id", "(not used)", "night", 'row 4, column "Date"', "1 rejected"):
        assert expected in out
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_the_block_that_inspect_prints_makes_the_file_load(tmp_path, cli):
    files = {"log [1].csv": "Vehicle,When,Then,Again\n101,01/02/2019,01/02/2019,01/02/2019\n"}
    make_depot(tmp_path, files)
    for choice, filled in (
        ('# columns.failed_at = "When"', 'columns.failed_at = "When"'),
        ('# date_order = "dmy"', 'date_order = "dmy"'),
    ):
        out = cli("inspect", tmp_path / "inbox" / "log [1].csv").out
        block = out[out.rindex("[[source]]") :]
        assert choice in block
        result = load_inbox(tmp_path, files, block.replace(choice, filled))
    assert only(result.records["interventions"])["failed_at"].month == 2
