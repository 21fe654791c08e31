"""Sheets that could be misread without a word: each is read rightly, warned of, or refused with its setting."""

from datetime import datetime

import pytest
from pytest import approx

from fleetlife.intake.notices.input_notices import about_sources
from fleetlife.settings import Settings
from tests.intake.cleaning.test_meaning import jobs
from tests.support import load_inbox, only


def read(tmp_path, text, settings=""):
    return load_inbox(tmp_path, {"log.csv": text}, f"[[source]]\n{settings}")


def warning(result):
    return only(result.sources)["warning"] or ""


def test_a_roster_is_not_taken_for_failures_without_a_warning(tmp_path, cli):
    roster = "Vehicle,Date,Driver,Route\n101,2019-03-14,Ann,5\n"
    assert "Nothing says that these rows are failures" in warning(read(tmp_path, roster))
    assert '\n# kind = "interventions"' in cli("inspect", tmp_path / "inbox" / "log.csv").out
    assert not warning(read(tmp_path, roster, 'kind = "interventions"'))
    assert not warning(read(tmp_path, "Vehicle,Date\n101,2019-03-14\n"))


@pytest.mark.parametrize(
    ("header", "km"),
    [("Total km", 12), ("Laufleistung (Tkm)", 12_000), ("Odometer ('000 km)", 12_000), ("km (x1000)", 12_000)],
)
def test_a_vehicle_a_date_and_a_distance_are_readings(tmp_path, header, km):
    assert read(tmp_path, f"Vehicle,Date,{header}\n101,2019-03-14,12\n").records["readings"]["odometer_km"].item() == km


def test_dates_in_and_out_of_service_could_be_a_register_or_a_log(tmp_path):
    result = read(tmp_path, "Vehicle,Date in service,Date out of service\n101,2009-03-14,2019-03-14\n")
    assert 'kind = "fleet"' in only(result.sources, status="error")["message"]


@pytest.mark.parametrize(
    ("header", "first", "second", "held"),
    [
        ("Class", "PM", "CM", "kinds of job"),
        ("Handed over", "15/03/2019", "", "dates"),
        ("Plan?", "Y", "N", "yes or no"),
        ("Plan?", "X", "", "yes or no"),
    ],
)
def test_an_unused_column_that_looks_like_a_missing_field_is_warned_of(tmp_path, header, first, second, held):
    log = f"asset_id,failed_at,{header}\n1,2019-03-14,{first}\n2,2019-03-14,{second}\n"
    assert f'holding {held}: "{header}"' in warning(read(tmp_path, log))
    assert not warning(read(tmp_path, log, f'unused = ["{header}"]'))


def test_a_register_with_yes_and_no_for_in_service_loads_and_warns(tmp_path):
    result = read(tmp_path, "Vehicle,Model,In service\n1,T3,yes\n2,T3,no\n")
    assert result.records["fleet"].height == 2 and 'yes or no: "In service"' in warning(result)


def test_lives_that_are_still_running_are_suspensions(tmp_path):
    lives = read(tmp_path, "Life (km),Still running\n100,yes\n200,no\n").records["lifetimes"]
    assert lives["failed"].to_list() == [False, True]


@pytest.mark.parametrize("header", ["Heure d'arrêt", "Hora de parada"])
def test_the_hour_of_a_stop_is_a_time_of_day_unless_it_holds_numbers(tmp_path, header):
    fields = ("failed_at", "downtime_hours")
    log = f"asset_id;failed_at;{header}\n1;2019-03-14;{{}}\n"
    assert jobs(read(tmp_path, log.format("14:30")), *fields) == [(datetime(2019, 3, 14, 14, 30), None)]
    assert jobs(read(tmp_path, log.format("0,5")), *fields) == [(datetime(2019, 3, 14), 0.5)]


def test_the_hour_of_a_repair_is_no_repair_time(tmp_path):
    result = read(tmp_path, "Vehículo;Fecha de avería;Hora de reparación\n1;2019-03-14;14:30\n")
    assert jobs(result, "failed_at", "repair_hours") == [(datetime(2019, 3, 14), None)]
    assert "times of day" in only(result.sources)["message"]


@pytest.mark.parametrize("header", ["Ausfallzeit", "Time out of service"])
def test_a_header_that_means_either_asks_when_it_holds_daytime(tmp_path, header):
    log = f"asset_id;failed_at;{header}\n1;2019-03-14;{{}}\n"
    assert "durations or times of day" in only(read(tmp_path, log.format("14:30")).sources, status="error")["message"]
    settled = read(tmp_path, log.format("14:30"), f'columns.downtime_hours = "{header}"')
    assert jobs(settled, "downtime_hours") == [(14.5,)]
    assert jobs(read(tmp_path, log.format("1:30")), "downtime_hours") == [(1.5,)]


def test_unit_columns_apply_row_by_row(tmp_path):
    log = (
        "Equipment;Malfunct. start;Breakdown duration;Unit;Unit for work;Actual work\n"
        "1;14.03.2019;90;MIN;H;1,5\n2;14.03.2019;2;H;MIN;30\n3;14.03.2019;2;;H;1\n4;14.03.2019;0;;;\n"
    )
    result = read(tmp_path, log)
    assert jobs(result, "downtime_hours", "repair_hours") == [(1.5, 1.5), (2, 0.5), (None, 1), (0, None)]
    assert only(result.flagged_rows, flag="unreadable")["value"] == "2 (no unit)"


def test_a_unit_column_after_an_unused_amount_is_not_given_to_another(tmp_path):
    result = read(tmp_path, "asset_id,failed_at,Downtime,Delay,Unit\n1,2019-03-14,2,5,min\n")
    assert 'downtime_hours or "Delay"' in only(result.sources, status="error")["message"]


def test_a_unit_column_with_two_possible_owners_asks(tmp_path):
    log = "Unit,asset_id,failed_at,Repair time,Downtime\nmin,1,2019-03-14,30,2\n"
    assert "unit_columns" in only(read(tmp_path, log).sources, status="error")["message"]
    settled = read(tmp_path, log, 'unit_columns.repair_hours = "Unit"')
    assert jobs(settled, "repair_hours", "downtime_hours") == [(0.5, 2)]


@pytest.mark.parametrize("above", [",,Time in minutes,", "All times in minutes,,,"])
def test_a_unit_over_several_headers_holds_for_each(tmp_path, above):
    result = read(tmp_path, f"{above}\nVehicle,Date,Repair,Downtime\n1,2019-03-14,30,90\n")
    assert jobs(result, "repair_hours", "downtime_hours") == [(0.5, 1.5)]


@pytest.mark.parametrize(
    ("form", "value", "hours"),
    [
        ("mm:ss", "90:36", 1.51),
        ("mm:ss", "00:01:30", 0.025),
        ("hh.mm", "1.30", 1.5),
        ("hh.mm", "1.3", 1.5),
        ("hh:mm", "1:30", 1.5),
    ],
)
def test_a_headers_format_says_how_durations_are_written(tmp_path, form, value, hours):
    result = read(tmp_path, f"asset_id,failed_at,Repair time ({form})\n1,2019-03-14,{value}\n")
    assert jobs(result, "repair_hours") == [(approx(hours),)]


def test_totals_and_footers_are_filtered_but_a_total_loss_is_a_job(tmp_path):
    log = (
        "Vehicle,Date,Description\n101,2019-03-14,door\n101 Total,2019-03-14,\nTotal March,2019-03-31,\n"
        "102,,Total loss of traction\n103,2019-03-15,Total loss of power\n*,,\n,,Total\nPrinted on,2019-04-02,\n"
    )
    result = read(tmp_path, log)
    assert jobs(result, "asset_id") == [("101",), ("103",)]
    assert only(result.rejected_rows)["source_row"] == 5


def test_an_unknown_footer_is_set_aside(tmp_path):
    result = read(tmp_path, "Vehicle,Date\n" + "101,2019-03-14\n" * 3 + "Stand vom:,2019-04-02\n")
    assert "footer" in only(result.rejected_rows)["reason"]


def test_saps_empty_dates_codes_and_total_row_are_understood(tmp_path):
    log = (
        "Sel;Type;Equipment;Malfunct. start;Malfunct.end;Breakdown duration\n;M1;1;14.03.2019;00.00.0000;1\n"
        ";M3;2;14.03.2019;00.00.0000;1\n;PM03;3;14.03.2019;00.00.0000;1\n*;;;;;3\n"
    )
    result = read(tmp_path, log)
    assert jobs(result, "kind", "returned_at") == [("corrective", None), ("inspection", None), ("preventive", None)]
    assert result.rejected_rows.is_empty() and '"M3" as inspection' in warning(result)


def test_kinds_that_depots_use_differently_are_reported_until_confirmed(tmp_path):
    kinds = {"Maintenance corrective": "corrective", "Mantenimiento preventivo": "preventive", "Service": "preventive"}
    kinds |= {"صيانة وقائية": "preventive", "صيانة علاجية": "corrective", "Accident": "corrective"}
    log = "asset_id,failed_at,kind\n" + "".join(f"{n},2019-03-14,{kind}\n" for n, kind in enumerate(kinds))
    result = read(tmp_path, log)
    assert jobs(result, "kind") == [(kind,) for kind in kinds.values()] and '"Service" as preventive' in warning(result)
    assert not warning(read(tmp_path, log, '[synonyms.kind]\ninspection = "service"\ncorrective = "accident"'))


def test_a_return_time_with_no_date_is_not_dropped_quietly(tmp_path):
    log = "Vehicle,Date,Time,Return time\n1,2019-03-14,08:00,10:30\n"
    cure = 'columns = { failed_at = "Date", returned_at = "Date" }'
    assert cure in warning(read(tmp_path, log))
    assert jobs(read(tmp_path, log, cure), "downtime_hours") == [(2.5,)]


@pytest.mark.parametrize(
    "log",
    [
        "Vehicle,Failure,,Return to service,\n,Date,Time,Date,Time\n1,2019-03-14,08:00,2019-03-14,10:30\n",
        "Vehicle,Start date,Start time,End date,End time\n1,2019-03-14,08:00,2019-03-14,10:30\n",
        "Vehicle,Start time,End time\n1,2019-03-14 08:00,2019-03-14 10:30\n",
        "Vehicle,Date,Start time,End time\n1,2019-03-14,08:00,2019-03-14 10:30\n",
    ],
)
def test_each_time_joins_its_own_date(tmp_path, log):
    assert jobs(read(tmp_path, log), "downtime_hours") == [(2.5,)]


def test_a_keep_value_that_no_row_has_is_warned_of(tmp_path):
    files = {
        "a.csv": "Vehicle,Date,Incident\n1,2019-03-14,Door\n",
        "b.csv": "Vehicle,Date,Incident\n1,2019-04-14,Brake\n",
    }
    result = load_inbox(tmp_path, files, '[[source]]\nkeep.Incident = ["door", "brake", "mechanicle"]')
    assert result.sources["warning"].drop_nulls().item().startswith('No row has Incident = "mechanicle"')


@pytest.mark.parametrize(("header", "failures"), [("running", 1), ("is_censored", 1), ("not_censored", 2)])
def test_fit_reads_yes_as_its_header_means_it(tmp_path, cli, header, failures):
    (tmp_path / "lives.csv").write_text(f"age,{header}\n1,yes\n2,yes\n3,no\n")
    run = cli("fit", tmp_path / "lives.csv", "--time", "age", "--event", header, "--format", "json")
    assert run.rows[0]["failures"] == failures


def test_fit_says_what_it_assumed_and_never_advises_a_blank_age(tmp_path, cli):
    (tmp_path / "lives.csv").write_text("age,flag,count\n1,1,5\n2,0,7\nsoon,1,1\n")
    said = cli("fit", tmp_path / "lives.csv", "--time", "age", "--event", "flag").err
    assert "give it as --count" in said and "read as a failure" in said and "blank" not in said


def test_each_warning_stands_alone_and_the_gravest_comes_first(tmp_path, cli):
    rows = "".join(f"101,2019-03-{day:02},100.5\n" * 2 for day in range(1, 21))
    result = read(tmp_path, f"Vehicle,Failure date,Downtime (h)\n{rows}")
    gravest, overlaps, *_ = warning(result).splitlines()
    assert gravest.startswith("MTBF and the lives are not to be trusted, as 39 of 40 failures")
    assert "19 of 20 stops begin" in overlaps and "count as one stop" in overlaps
    notices = [message for _, _, message in about_sources(result.sources, Settings())]
    assert notices[:2] == [f"log.csv: {gravest}", f"log.csv: {overlaps}"]
    assert f"  Warning: {gravest}\n  Warning: {overlaps}\n" in cli("inspect", tmp_path / "inbox" / "log.csv").out


def test_the_cells_of_a_total_row_are_not_shown_as_values(tmp_path, cli):
    read(tmp_path, "Vehicle,Failure date,Part\n101,2019-03-14,door\n102,2019-03-15,door\nTotal,,66\n")
    text = cli("inspect", tmp_path / "inbox" / "log.csv").out
    assert "Filtered: 1 total, heading or footer row." in text and "| 66" not in text and "| Total" not in text


def test_a_value_is_shown_as_read_though_the_records_are_sorted_otherwise(tmp_path, cli):
    read(tmp_path, "Vehicle,Date,Odometer (miles)\n" + "".join(f"{n},2019-03-14,1000\n" for n in range(999, 499, -1)))
    assert "1609.344" in cli("inspect", tmp_path / "inbox" / "log.csv").out
