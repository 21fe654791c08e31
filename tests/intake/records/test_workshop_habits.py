"""Habits of real workshops that would give a wrong figure. Each expected value is what the sheet's author meant."""

from datetime import datetime, timedelta

import polars as pl
import pytest
from pytest import approx

from fleetlife.intake.cleaning.asset_ids import flag_doubtful_ids
from fleetlife.intake.cleaning.ledger import Ledger
from fleetlife.intake.formats.parquet import sheet_from_frame
from fleetlife.intake.records.table_reader import read_records
from fleetlife.intake.values import dates
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings
from tests.intake.cleaning.test_meaning import jobs
from tests.support import load_inbox


def typed(sheet, file="a.csv", **source):
    frame = pl.DataFrame({header: cells.split("|") for header, cells in sheet.items()})
    settings = Settings.model_validate({"source": [source]})
    (result,) = read_records(file, [sheet_from_frame(frame)], settings, load_vocabulary())
    assert result.tables, result.message
    return result.tables[0].records, " ".join(result.tables[0].warnings)


def log(columns, /, **options):
    days = range(1, len(next(iter(columns.values())).split("|")) + 1)
    base = {"Vehicle": "|".join("101" for _ in days), "Failure date": "|".join(f"2023-{n:02}-13" for n in days)}
    return typed(base | columns, **options)


def test_a_programme_gives_its_limits_in_one_cell():
    written = "6 mois|50 000 km / 1 an|annuel|every 1000 miles or 2 weeks|5000 km puis 20000 km|500 h"
    rows, warning = typed({"Organe": "a|b|c|d|e|f", "Tâche": "|".join(["contrôle"] * 6), "Périodicité": written})
    assert rows["interval_km"].to_list() == [None, 50_000, None, approx(1609.344), None, None]
    assert rows["interval_days"].to_list() == [182.625, 365.25, 365.25, 14, None, None]
    assert rows["interval_meter_hours"].to_list() == [None] * 5 + [500]
    assert '"5000 km puis 20000 km"' in warning


def test_a_programme_gives_its_unit_in_the_next_column():
    rows, _ = typed({"Component": "a|b", "Task": "inspection|replacement", "Interval": "2|9000", "Unit": "weeks|km"})
    assert rows.select("interval_km", "interval_days").rows() == [(None, 14), (9000, None)]


def test_one_column_may_be_named_for_both_limits():
    columns = {"interval_km": "When", "interval_days": "When"}
    rows, _ = typed({"Component": "a|b", "When": "9000 km|2 weeks"}, columns=columns)
    assert rows.select("interval_km", "interval_days").rows() == [(9000, None), (None, 14)]


def test_only_work_that_took_place_counts():
    statuses = "erledigt|offen|Not done|FREI|storniert|offen|Not cancelled|abgelehnt"
    rows, warning = log({"Auftragsstatus": statuses, "Work type": "PM|PM|PM|PM|CM|CM|CM|CM"})
    assert rows["failed_at"].dt.month().to_list() == [1, 4, 6, 7, 8]
    assert '2 jobs marked "FREI", "abgelehnt"' in warning


def test_durations_and_distances_are_read_as_they_were_meant():
    rows, warning = log(
        {"Downtime (dd:hh:mm)": "1:02:30|0:04:00", "Repair time (h:min)": "1:30|45'", "Odometer": "120.500|125.100"}
        | {"Cost": "1.5|2", "Vehicle": "101|idem"}
    )
    assert rows.select("asset_id", "downtime_hours", "repair_hours", "odometer_km").rows() == [
        ("101", 26.5, 1.5, 120_500),
        ("101", 4, 0.75, 125_100),
    ]
    assert "read as thousands" in warning


def test_times_that_lost_their_format_are_fractions_of_a_day():
    minutes = [95, 40, 130, 20, 55]
    rows, warning = log({"Downtime": "|".join(f"{each / 1440:.9f}" for each in minutes)})
    assert (rows["downtime_hours"] * 60).to_list() == approx(minutes) and "fractions of a day" in warning


def test_a_point_in_a_time_of_day_comes_before_the_minutes():
    assert dates.times_of_day(pl.Series(["8.30", "0.30"])).to_list() == [timedelta(minutes=m) for m in (510, 30)]
    assert dates.times_of_day(pl.Series(["8.75", "8.25"])).to_list() == [None, None]


def test_doubtful_rows_are_each_warned_of():
    _, warning = log(
        {"Failure date": "2023-01-13|2023-01-13|2023-02-13|2023-03-13", "WO": "1|1|2|3", "Parent WO": "|||2"}
        | {"Repair time": "1.30|0.45|2.15|9999", "Number of failures": "1|1|3|1"},
        file="preventive 2023.csv",
    )
    cures = ["same_event", '"Parent WO" = [""]', '"hh.mm"', '["9999"]', "a row of its own", 'kind = "preventive"']
    assert [cure for cure in cures if cure not in warning] == []


def test_a_register_keeps_its_century_and_tells_of_scrapped_trams():
    rows, warning = typed({"Vehicle": "1|2", "Commissioned": "15.03.68|01.01.1900", "Status": "Active|Scrapped"})
    assert rows["commissioned_at"].to_list() == [datetime(1968, 3, 15), None] and '"Scrapped" of "2"' in warning


def test_sheets_name_their_trams_and_only_an_orders_lines_are_merged(tmp_path):
    lines = [[7, "PM", 2], [7, "CM", 3], ["", "CM", 1], ["", "CM", 1]]
    rows = [["WO", "Work type", "Labour hours", "Date"]]
    rows += [[*line, f"2023-0{month}-13"] for line, month in zip(lines, (1, 1, 2, 3), strict=True)]
    settings = '[[source]]\ndefaults.asset_id = "{sheet}"\nsame_event = ["work_order", "asset_id"]'
    result = load_inbox(tmp_path, {"log.xlsx": {"101": rows}}, settings)
    assert jobs(result, "asset_id", "kind", "repair_hours") == [("101", "corrective", hours) for hours in (5, 1, 1)]


@pytest.mark.parametrize(
    ("ids", "flagged"),
    [
        (["101", "102", "101+102", "Tram 101"], {"101+102": "several_assets", "Tram 101": "similar_asset"}),
        (["T7", "T-7", "A8", "B8", "1-2"], {"T-7": "similar_asset"}),
        (["4001", "4,001", "4,002"], {"4,001": "similar_asset"}),
    ],
)
def test_ids_that_would_add_a_tram_are_flagged(ids, flagged):
    ledger = Ledger()
    rows = pl.DataFrame({"asset_id": ids}).with_columns(
        source_file=pl.lit("a"), source_sheet=pl.lit(""), source_row=1, event=0
    )
    flag_doubtful_ids(rows, ledger)
    assert dict(ledger.flagged.select("value", "flag").rows()) == flagged


def test_a_code_beside_a_kind_is_passed_over_and_a_denial_is_not():
    written = "PM01 - Corrective|PM01 Preventive|Corrective (CM)|ZM07: Inspection|NON-PREVENTIVE|Not planned"
    records, _ = log({"Order type": written})
    assert records["kind"].to_list() == ["corrective", "preventive", "corrective", "inspection"]


@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("Commissioned", "1905-06-25 00:00:00"),
        ("Year built", "2003"),
        ("Commissioned", "2,003"),
        ("Year built", "2\u202f003"),
        ("Baujahr", "2.003"),
        ("Année de mise en service", "2003"),
    ],
)
def test_a_year_of_commissioning_is_its_first_day(header, last):
    # Excel shows the number 2003 as 25 June 1905.
    records, warnings = typed({"Vehicle": "1|2|3", "Model": "x|x|x", header: "1998|2001|" + last})
    assert records["commissioned_at"].to_list() == [datetime(year, 1, 1) for year in (1998, 2001, 2003)]
    assert "only a year" in warnings
