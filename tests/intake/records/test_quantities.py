"""Durations and distances whose unit or meaning is not in one header. Each expected value is what the author meant."""

from dataclasses import replace
from datetime import datetime

import polars as pl
import pytest
from pytest import approx

from fleetlife.intake.formats.files import parse_content, read_sheets
from fleetlife.intake.formats.number_formats import about_unread_labels, label_of
from fleetlife.intake.formats.parquet import sheet_from_frame
from fleetlife.intake.records.table_reader import read_records
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings
from fleetlife.settings.sources import Limits, Source
from tests.intake.records.test_workshop_habits import log
from tests.support import write_xlsx

MIN, DAYS, MILES = '0 "min"', '0.0 "days"', '#,##0 "mi"'


def read(sheets, **source):
    (result,) = read_records("a.xlsx", sheets, Settings.model_validate({"source": [source]}), load_vocabulary())
    assert result.tables, result.message
    return result.tables[0].records, " ".join(result.tables[0].warnings)


def workbook(tmp_path, rows, **source):
    return read(read_sheets(write_xlsx(tmp_path / "a.xlsx", {"Sheet": rows}), Source(), Limits()), **source)


def formatted_log(tmp_path, header, cells, **source):
    rows = [[(101, '"Tram "0'), f"2023-{month:02}-13", cell] for month, cell in enumerate(cells, 1)]
    return workbook(tmp_path, [["Vehicle", "Failure date", header], *rows], **source)


@pytest.mark.parametrize(
    ("code", "label"),
    [
        (r"0\ \m\i\n", "min"),
        ('[Red]General" h";-0;"none"', "h"),
        ('_-* #,##0.0" km"_-', "km"),
        ('0"h"00', '0"h"00'),
        ('#,##0,"km"', '#,##0,"km"'),
        ('[h]"h"mm', None),
        ('d "de" mmmm', None),
        ("#,##0.00 [$kr-414]", None),
        ("Short Date", None),
    ],
)
def test_a_number_format_shows_its_words(code, label):
    assert label_of(code) == label


@pytest.mark.parametrize(
    ("header", "cells", "field", "values", "warning"),
    [
        ("Repair time", [(6, MIN), (12, MIN)], "repair_hours", [0.1, 0.2], ""),
        ("Downtime", [(1.125, DAYS), (30, MIN), "2 h"], "downtime_hours", [27, 0.5, 2], ""),
        ("Mileage", [(1000, MILES), (2000, MILES)], "odometer_km", [1609.344, 3218.688], ""),
        ("Odometer", [(1000, MILES), 2000], "odometer_km", [1609.344, 3218.688], "lacks the format"),
        ("Odometer", [(1000, MILES), 2000, 3000], "odometer_km", [1609.344, 2000, 3000], "some values are in miles"),
        ("Downtime (h)", [(6, MIN), (12, MIN)], "downtime_hours", [6, 12], "The header was followed"),
        ("Downtime", [(2, '0 "shifts"'), (3, '0 "shifts"')], "downtime_hours", [2, 3], '"shifts"'),
        ("Cost", [(12.5, '0.00 "kr"'), (3, '0 "kr"')], "cost", [12.5, 3], ""),
    ],
)
def test_a_number_format_gives_the_unit(tmp_path, header, cells, field, values, warning):
    rows, said = formatted_log(tmp_path, header, cells)
    assert rows[field].to_list() == approx(values) and set(rows["asset_id"]) == {"101"}
    assert warning in said and bool(said) == bool(warning)


def test_the_settings_overrule_the_format_of_a_whole_column(tmp_path):
    rows, said = formatted_log(tmp_path, "Downtime", [(6, MIN), (12, MIN)], units={"downtime_hours": "h"})
    assert (rows["downtime_hours"].to_list(), said) == ([6, 12], "")


def test_number_formats_give_the_units_of_lives_and_intervals(tmp_path):
    lives, _ = workbook(tmp_path, [["Life", "Status"], [(1000, MILES), "failed"]])
    assert lives.select("duration", "clock").row(0) == (approx(1609.344), "km")
    for header in ("Interval", "Time interval"):
        tasks = [["a", "inspection", (2, '0 "weeks"')], ["b", "inspection", (9000, '0 "km"')]]
        limits, said = workbook(tmp_path, [["Component", "Task", header], *tasks])
        assert (limits.select("interval_km", "interval_days").rows(), said) == ([(None, 14), (9000, None)], "")


def test_excel_2003_xml_has_number_formats_too():
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = '<Cell><Data ss:Type="String">{}</Data></Cell>'.format
    xml = f"""<Workbook xmlns="{space}" xmlns:ss="{space}">
    <Styles><Style ss:ID="a"><NumberFormat ss:Format="0 &quot;min&quot;"/></Style></Styles><Worksheet><Table>
    <Row>{text("Vehicle")}{text("Failure date")}{text("Downtime")}</Row>
    <Row>{text("1")}{text("2023-01-13")}<Cell ss:StyleID="a"><Data ss:Type="Number">6</Data></Cell></Row>
    </Table></Worksheet></Workbook>"""
    rows, _ = read(parse_content(xml.encode(), ".xls", Source(), Limits()))
    assert rows["downtime_hours"].to_list() == [0.1]


def test_mileage_is_asked_about_until_its_unit_is_given():
    rows, warning = log({"Mileage": "1000|2000"})
    assert rows["odometer_km"].to_list() == [1000, 2000] and 'units = { odometer_km = "km" }, or "miles"' in warning
    rows, warning = log({"Mileage": "1000|2000"}, units={"odometer_km": "miles"})
    assert (rows["odometer_km"][0], warning) == (approx(1609.344), "")
    assert log({"Mileage (km)": "1000|2000"})[1] == log({"Mileage": "1000 km|2000 km"})[1] == ""


@pytest.mark.parametrize(
    ("hours", "minutes", "source"),
    [
        ("Downtime (h)", "Downtime (min)", {}),
        ("Durée arrêt h", "mn", {}),
        ("Downtime", "Min", {}),
        ("Hours", "Min", {"columns": {"downtime_hours": "Hours"}}),
        ("Hours", "Min", {"columns": {"downtime_hours": "Min"}}),
    ],
)
def test_hours_and_minutes_in_two_columns_are_added_up(hours, minutes, source):
    rows, warning = log({hours: "2|0||3|0||1|1", minutes: "30|45|90||0||soon|#REF!"}, **source)
    assert (rows["downtime_hours"].to_list(), warning) == ([2.5, 0.75, 1.5, 3, 0, None, None, None], "")


def test_a_header_may_stand_over_hours_and_minutes(tmp_path):
    top = [["Vehicle", "Failure date", "Downtime", "", "", "Repair time", ""], ["", "", "days", "h", "min", "h", "min"]]
    rows, warning = workbook(tmp_path, [*top, [1, "2023-01-13", 1, 2, 30, 1, 15]])
    assert rows.select("downtime_hours", "repair_hours").row(0) == (26.5, 1.25) and "added up" in warning


@pytest.mark.parametrize(("minutes", "is_doubted"), [("90|30|120", False), ("200|300|5", True)])
def test_minutes_that_are_no_remainder_are_not_added(minutes, is_doubted):
    rows, warning = log({"Downtime (h)": "1.5|0.5|2", "Min": minutes})
    assert rows["downtime_hours"].to_list() == [1.5, 0.5, 2] and bool(warning) == is_doubted


def test_a_crew_does_not_lengthen_the_repair():
    starts = "|".join(f"2023-0{month}-13 08:00" for month in range(1, 5))
    ends = "2023-01-13 10:00|2023-02-14 10:00|2023-03-13 11:00|2023-04-13 10:00"
    rows, warning = log(
        {"Work started": starts, "Work finished": ends, "Labour hours": "6|3||6", "Work type": "CM|CM|CM|PM"}
    )
    # Three fitters; an order left open overnight; no labour booked; and planned work, whose labour is scheduled.
    assert (rows["repair_hours"].to_list(), warning) == ([2, 3, 3, 6], "")


def test_labour_with_no_times_of_work_is_warned_of_and_fits_in_the_stop():
    sheet = {"Labour hours": "6|2", "Downtime (h)": "4|5"}
    rows, warning = log(sheet)
    assert rows["repair_hours"].to_list() == [4, 2] and "MTTR is too long" in warning
    rows, warning = log(sheet, columns={"repair_hours": "Labour hours"})
    assert (rows["repair_hours"].to_list(), warning) == ([4, 2], "")


def test_a_format_that_cannot_be_placed_is_warned_of():
    record = b"\x1e\x04\x0c\x00\xa4\x00\x07\x00\x00" + MIN.encode()  # FORMAT, as an xls workbook stores it
    sheet = sheet_from_frame(pl.DataFrame({"Vehicle": ["1"], "Failure date": ["2023-01-13"], "Downtime": ["6"]}))
    _, warning = read([replace(sheet, note=about_unread_labels(record))])
    assert 'a number format in the workbook shows "min"' in warning


@pytest.mark.parametrize(("start", "end"), [("2023-01-13 22:00", "2023-01-14 00:30"), ("22:00", "00:30")])
def test_the_end_of_the_work_is_not_the_return_to_service(start, end):
    rows, warning = log({"Repair start": start, "Repair end": end, "Return to service": "2023-01-20", "Labor (h)": "5"})
    assert rows.select("repair_hours", "returned_at").row(0) == (2.5, datetime(2023, 1, 20)) and not warning


@pytest.mark.parametrize(
    "times",
    [
        {"Start time": "08:00", "End time": "10:00"},
        {"Début": "08:00", "Fin": "10:00"},
        {"Start": "2023-01-13 08:00", "End": "2023-01-13 10:00"},
    ],
)
def test_beside_labour_a_bare_start_and_end_are_those_of_the_work(times):
    assert log(times | {"Labour hours": "6"})[0]["repair_hours"].to_list() == [2]


@pytest.mark.parametrize("header", ["Days since last repair", "Waiting for repair (h)", "Cumulative downtime (h)"])
def test_another_time_is_not_taken_for_the_jobs_own(header):
    rows, _ = log({header: "50|70"})
    assert rows["repair_hours"].count() == rows["downtime_hours"].count() == 0


@pytest.mark.parametrize("header", ["Repair time (1/100 h)", "Repair time (0.1 h)", "Downtime (working days)"])
def test_a_unit_with_a_factor_is_warned_of(header):
    assert "convert the column" in log({header: "1|2"})[1]


def test_unused_hours_and_minutes_are_offered_as_a_duration():
    assert 'columns = { downtime_hours = "h" }' in log({"h": "1|2", "mn": "30|15"})[1]


def test_a_number_format_tells_the_parts_of_a_duration(tmp_path):
    merged_header = [["Vehicle", "Failure date", "Downtime"], [1, "2023-01-13", (2, '0 "h"'), (30, MIN)]]
    assert workbook(tmp_path, merged_header)[0]["downtime_hours"].item() == 2.5
    days_first = [["Vehicle", "Failure date", "Downtime", "h"], [1, "2023-01-13", (2, DAYS), 3]]
    assert workbook(tmp_path, days_first)[0]["downtime_hours"].item() == 51


def test_hours_and_minutes_are_added_up_under_a_group_name(tmp_path):
    top = [["Job", "", "Values", ""], ["Vehicle", "Failure date", "Downtime (h)", "min"]]
    assert workbook(tmp_path, [*top, [1, "2023-01-13", 2, 30]])[0]["downtime_hours"].item() == 2.5


def test_minutes_before_their_hours_are_not_dropped_quietly():
    assert '"min" is not used, but may hold the minutes' in log({"min": "30|15", "Downtime (h)": "2|3"})[1]


def test_a_row_of_units_holds_for_a_column_that_the_settings_name(tmp_path):
    rows = [["Vehicle", "Failure date", "Lost"], ["", "", "min"], [1, "2023-01-13", 30]]
    assert workbook(tmp_path, rows, columns={"downtime_hours": "Lost"})[0]["downtime_hours"].item() == 0.5


def test_a_duration_that_starts_with_days_needs_all_its_parts():
    rows, _ = log({"Downtime (dd:hh:mm)": "1:02:30|02:15|1:30:00", "Repair time (dd:hh)": "1:02|0:04|0:04:00"})
    assert rows.select("downtime_hours", "repair_hours").rows() == [(26.5, 26), (None, 4), (None, None)]


def test_days_that_excel_took_for_hours_are_warned_of(tmp_path):
    as_excel_stores_it = (1 + 2 / 60 + 30 / 3600) / 24
    assert "stored as times" in formatted_log(tmp_path, "Downtime (dd:hh:mm)", [(as_excel_stores_it, "h:mm:ss")])[1]
