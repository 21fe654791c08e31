from tests.support import only, query


def test_a_component_lists_every_row_behind_it_and_what_is_assumed(demo, cli):
    text = cli("explain", "Motor  Axle", "--depot", demo / "cital").out
    assert "axle-failures.xlsx" in text and "No survivors" in text and "8 more; --all" in text
    assert "The law that the plan and the forecasts use" in text and " ".join(text.split()).count("No survivors") == 1
    rows = cli("explain", "motor axle", "--depot", demo / "cital", "--format", "json").rows
    assert [row["source_row"] for row in rows] == list(range(4, 42))
    assert {row["counts_as"] for row in rows} == {"a failure in the fit"}


def test_the_rows_that_count_as_failures_are_as_many_as_the_fit_has(demo, cli):
    rows = cli("explain", "door drive", "--depot", demo / "tramway", "--format", "json").rows
    fit = only(
        query(demo / "tramway", "from mart.weibull_fits"),
        component="door drive",
        scope="component",
        method="mle",
        clock="hours",
    )
    assert sum(row["counts_as"] == "a failure in the fit" for row in rows) == fit["failures"]


def test_a_job_shows_its_cells_and_the_lives_it_ends_and_starts(demo, cli):
    job = query(demo / "tramway", "from core.interventions where component = 'wheel' limit 1").row(0, named=True)
    text = cli("explain", job["intervention_id"], "--depot", demo / "tramway").out
    assert f'sheet "interventions", row {job["source_row"]}' in text
    assert any(line.split()[:3] == ["B", "asset_id", job["asset_id"]] for line in text.splitlines())
    assert "The life that it ends" in text and "The life that it starts" in text
    assert cli("explain", job["work_order"], "--depot", demo / "tramway").out == text


def test_an_unknown_name_gets_the_nearest(demo, cli):
    run = cli("explain", "weel", "--depot", demo / "tramway")
    assert run.code == 2 and 'Did you mean "wheel"?' in run.err


def test_an_asset_and_a_serial_number_have_their_histories(demo, cli):
    stays = cli("explain", "tm-1001", "--depot", demo / "tramway", "--format", "json").rows
    assert (stays[0]["asset_id"], stays[0]["life_number"], stays[0]["source_row"]) == ("201", 1, 4)
    shown = cli("explain", "201", "--depot", demo / "tramway", "--as", "asset").out
    assert all(word in shown for word in ("Fitted now", "flange thickness", "Coming visits", "TM-1001"))
