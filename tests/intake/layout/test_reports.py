"""Pivot tables and printed reports: an asset named once above its rows, and a column for each month."""

import pytest
from pytest import approx

from fleetlife.intake.formats.files import parse_content
from fleetlife.intake.records.table_reader import read_records
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Limits, Source

LOG = "Vehicle,Failure date,Component"
BARE = "Failure date,Component,Downtime (h)"


def read(lines, **source):
    sheets = parse_content(lines.replace("|", "\n").encode() + b"\n", ".csv", Source(separator=","), Limits())
    (result,) = read_records("a.csv", sheets, Settings.model_validate({"source": [source]}), load_vocabulary())
    return result


def assets(result):
    return [asset for table in result.tables for asset in table.records["asset_id"]]


@pytest.mark.parametrize(
    "lines",
    [
        f"{LOG}|101,,|,2023-01-13,door|,2023-03-13,door|103,,|102,,|,2023-02-13,door",
        f"{LOG}|Vehicle: 101|,2023-01-13,door|,2023-03-13,door|Total,,|Vehicle: 102|,2023-02-13,door",
        f"Tram 101,,|{LOG}|,2023-01-13,door|,2023-03-13,door|Tram 102,,|{LOG}|,2023-02-13,door",
        f"{BARE}|Tram 101,,|2023-01-13,door,1|2023-03-13,door,1|Tram 102 (Citadis),,|2023-02-13,door,1",
    ],
)
def test_a_heading_names_the_asset_of_the_rows_below_it(lines):
    result = read(lines)
    assert assets(result) == ["101", "101", "102"]
    assert result.tables[0].problems.is_empty() and not result.tables[0].warnings


def test_an_asset_named_in_its_first_record_is_carried_down_with_a_warning():
    lines = f"{LOG}|101,2023-01-13,door|,2023-03-13,door|101 Total,,|"
    lines += "102,2023-02-13,door|,2023-02-23,door|102 Total,,|Total,,"
    result = read(lines)
    assert assets(result) == ["101", "101", "102", "102"] and "means not known" in result.tables[0].warnings[0]
    assert assets(read(lines, missing={"asset_id": [""]})) == ["101", None, "102", None]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (f"{LOG}|1,2023-01-13,a|,2023-01-14,a|2,2023-02-13,a|,2023-02-23,a", ["1", None, "2", None]),
        (
            f"{LOG}|1,2023-05-13,a|,2023-01-14,a|2,2023-02-13,a|,2023-02-23,a|1,2023-03-13,a",
            ["1", None, "2", None, "1"],
        ),
        (f"{LOG}|101,,|Doors,,|,2023-01-14,a|102,,|Brakes,,|,2023-02-23,a", [None, None]),
        (f"{BARE}|Vehicle: 1,,|2023-01-13,a,1|Works car,,|2023-02-13,a,1", ["1", None]),
    ],
    ids=["a diary", "an asset recurs", "two levels", "an unknown heading"],
)
def test_a_blank_asset_is_not_guessed(lines, expected):
    assert assets(read(lines)) == expected


@pytest.mark.parametrize(
    "header",
    [
        "Odometer|Vehicle,Dec 2022,Jan 2023",
        "Vehicle,Km 12/2022,Km 01/2023",
        "Kilométrage|Rame,déc-22,janv-23",
        "Odometer|Vehicle,31/12/2022,31/01/2023",
        "Odometer|Vehicle,2022,2023|,Dec,Jan",
    ],
)
def test_a_column_for_each_month_gives_readings(header):
    (table,) = read(f"{header}|101,1000,4000|102,,700").tables
    rows = [
        (asset, str(day.date()), km) for asset, day, km in table.records["asset_id", "read_at", "odometer_km"].rows()
    ]
    assert rows == [("101", "2022-12-31", 1000), ("101", "2023-01-31", 4000), ("102", "2023-01-31", 700)]


def test_each_block_of_months_has_the_year_and_unit_above_it():
    result = read("Odometer (miles)|2022|Tram,Jan,Feb|1,10,20|2023|Tram,Jan,Feb|1,100,200")
    last = [table.records.select("read_at", "odometer_km").row(-1) for table in result.tables]
    assert [(day.year, km) for day, km in last] == [(2022, approx(32.18688)), (2023, approx(321.8688))]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("Vehicle,Jan 2023,Feb 2023|1,10,20", "nothing says what they hold"),
        ("km 2023|Vehicle,Jan,Feb,Mar|1,3000,2800,3100", "running total"),
        ("km|Vehicle,Jan,Feb|1,10,20", "names no year"),
        ("Vehicle,Jan 2023 km,Feb 2023 miles|1,10,20", "one unit"),
        ("km 2023|Vehicle,Dec,Jan|1,10,20", "do not follow each other"),
        ("km 2023|Vehicle,Jan,Feb|1,10,20|1,100,200", "several rows"),
    ],
)
def test_months_that_may_be_no_readings_are_refused(lines, cause):
    assert cause in read(lines).message


def test_the_nearest_title_gives_a_block_its_meter_and_unit():
    block = "Tram,Jan 2023,Feb 2023|1,10,100"
    result = read(f"Odometer (miles)|{block}|Odometer (km)|{block}|Hour meter (h)|{block}")
    last = [table.records.select("odometer_km", "meter_hours").row(-1) for table in result.tables]
    assert last == [(approx(160.9344), None), (100, None), (None, 100)]


def test_naming_one_month_reads_them_all():
    (table,) = read("Vehicle,Jan 2023,Feb 2023|1,10,20", columns={"meter_hours": "Jan 2023"}).tables
    assert (table.records["meter_hours"].to_list(), table.warnings) == ([10, 20], [])


def test_the_dates_of_a_lone_record_are_no_header():
    assert "for each month" not in (read("Tram,When,Then|A,13/01/2023,14/01/2023").message or "")
