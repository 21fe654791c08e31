"""The right answers were counted from the files with plain Python, and stand beside them."""

from datetime import datetime

import polars as pl
import pytest
from pytest import approx

from tests.support import build, load_inbox, make_depot, only, shared

TORONTO = """
[[source]]
files = "ttc-*.xlsx"
kind = "interventions"
columns = { asset_id = "Vehicle", failed_at = ["Report Date", "Date"], failed_time = "Time" }
keep = { Incident = ["Mechanical"] }
missing = { asset_id = ["0"] }
"""


@pytest.mark.slow
def test_toronto_gives_its_mechanical_failures_a_fit_and_no_mttr(tmp_path):
    depot = make_depot(tmp_path, {"ttc-2019.xlsx": shared("logs/ttc-streetcar-2019.xlsx")}, TORONTO)
    sources, jobs, ram, fits = build(depot, "sources", "interventions", "ram", "weibull_fits")
    assert sources.height == 12
    assert sources["rows_read"].sum() == 11_882
    assert sources["rows_read"].sum() - sources["rows_filtered"].sum() == 4_987
    assert (jobs.height, jobs["asset_id"].n_unique()) == (4_956, 960)
    fleet = only(ram, scope="fleet")
    # Not every one of the 960 vehicles ran for the whole year.
    assert fleet["failures"] == 4_956 and fleet["mtbf_hours"] <= 960 * 8760 / 4956
    assert fleet["mttr_hours"] is None and fleet["operational_availability"] is None
    assert only(fits, scope="component", method="mle")["status"] == "ok"


def test_madisons_engines_give_the_reference_fit_with_no_settings(tmp_path):
    files = {name: shared(f"fleets/madison-buses/{name}") for name in ("buses.csv", "engines.csv", "odometer.csv")}
    fit = only(build(make_depot(tmp_path, files), "weibull_fits"), scope="component", method="mle", clock="km")
    assert (fit["failures"], fit["shape"], fit["scale"]) == (124, approx(3.79, abs=0.02), approx(424_000, rel=0.02))


def test_the_french_export_needs_no_settings(tmp_path):
    result = load_inbox(tmp_path, {"gmao.csv": shared("logs/gmao-machines.csv")})
    jobs = result.records["interventions"]
    assert (jobs.height, jobs["asset_id"].n_unique(), jobs["downtime_hours"].count()) == (9_341, 12, 9_285)
    assert jobs["downtime_hours"].sum() == approx(435_438.17, abs=0.005)
    # 571 rows repeat a job's type, duration, date and machine. Three of them have another cost, so are not identical.
    assert result.flagged_rows.filter(flag="identical_row").height == 568
    assert jobs["failed_at"].max() == datetime(2025, 4, 25)
    assert "Mécanique" in jobs["failure_mode"]
    assert jobs["component"].unique().to_list() == ["all"]


def test_the_french_export_merges_its_spare_part_rows_when_asked(tmp_path):
    settings = '[[source]]\nsame_event = ["failure_mode", "downtime_hours", "failed_at", "asset_id"]'
    source = only(load_inbox(tmp_path, {"gmao.csv": shared("logs/gmao-machines.csv")}, settings).sources)
    assert (source["rows_loaded"], source["rows_duplicate"]) == (8_770, 9_341 - 8_770)


def test_overlapping_turbine_alarms_count_once(tmp_path):
    depot = make_depot(
        tmp_path, {"alarms.csv": shared("logs/turbine-alarms.csv")}, '[[source]]\nkeep = { stop_cat = "fault*" }'
    )
    jobs, outages, ram = build(depot, "interventions", "outages", "ram")
    assert jobs.filter(asset_id="21")["downtime_hours"].sum() == approx(25_884.88, abs=0.005)
    for turbine, rows, count, hours in (("21", 598, 29, 4_592.45), ("22", 441, 9, 3_602.45)):
        assert jobs.filter(asset_id=turbine).height == rows
        assert outages.filter(asset_id=turbine).height == count
        assert outages.filter(asset_id=turbine)["downtime_hours"].sum() == approx(hours, abs=0.005)
        assert only(ram, asset_id=turbine)["downtime_hours"] == approx(hours, abs=0.005)


def test_the_wind_farm_logs_load_with_their_offsets_and_costs(tmp_path):
    files = {name: shared(f"logs/htw-{name}") for name in ("failures-2016.csv", "failures-2017.csv", "costs.csv")}
    settings = """
        [observation]
        time_zone = "Europe/Lisbon"
        [[source]]
        files = "costs.csv"
        columns = { failure_cost = "Replacement_Cost", preventive_cost = "Repair_Cost" }
    """
    result = load_inbox(tmp_path, files, settings)
    assert result.sources["rows_loaded"].to_list() == [5, 16, 12]
    gearbox = result.records["interventions"].filter(pl.col("description") == "Gearbox pump damaged")
    assert gearbox["failed_at"].item() == datetime(2016, 7, 18, 3, 10)
    assert only(result.records["programme"], component="GEARBOX")["failure_cost"] == 100_000
