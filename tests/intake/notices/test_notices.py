from datetime import date, datetime, timedelta

import polars as pl
import pytest

from fleetlife.intake.notices.input_notices import about_rows, about_same_day_repeats
from fleetlife.life.exposure.odometer import clean_odometer
from tests.support import build, load_inbox, make_depot, only


def monthly(asset, component, years):
    rows = (f"{asset},{year}-{month:02}-15,{component}\n" for year in years for month in range(1, 13))
    return "asset_id,failed_at,component\n" + "".join(rows)


def notices(tmp_path, files, settings=""):
    return build(make_depot(tmp_path, files, settings), "notices")


@pytest.mark.parametrize(("days", "is_told"), [(1000, True), (20, False)])
def test_failures_reported_twice_in_a_day_are_told_where_chance_cannot_explain_them(days, is_told):
    starts = [datetime(2020, 1, 1) + timedelta(days * n / 20) for n in range(20)]
    part = {"asset_id": "1", "component": "door", "series_position": None, "kind": "corrective"}
    jobs = pl.LazyFrame({"failed_at": starts * 2} | part)
    told = list(about_same_day_repeats(pl.DataFrame({"flag": ["same_day_repeat"] * 20}), jobs))
    assert bool(told) == is_told
    assert all("20 of 40 failures" in message and "48.4% too short" in message for *_, message in told)


def test_unused_columns_are_listed_once_for_files_alike(tmp_path):
    files = {f"{n}.csv": f"asset_id,failed_at,Fitter,Shift\n{n},2019-03-14,Ann,early\n" for n in (1, 2)}
    told = only(notices(tmp_path, files), topic="unused_columns")["message"]
    assert told.startswith('1.csv, 2.csv: columns not used: "Fitter", "Shift"')


@pytest.mark.slow
@pytest.mark.parametrize(("asset", "component"), [(1, "wheel"), (2, "door")])
def test_a_log_that_covers_less_than_the_others_is_warned_of(tmp_path, asset, component):
    files = {"long.csv": monthly(1, "door", range(2015, 2020)), "short.csv": monthly(asset, component, [2019])}
    files["fleet.csv"] = "asset_id,commissioned_at\n1,2010-01-01\n2,2010-01-01\n"
    assert "short.csv" in only(notices(tmp_path, files), topic="coverage", level="warning")["message"]


@pytest.mark.slow
def test_yearly_exports_of_one_log_cover_one_period(tmp_path):
    files = {f"{year}.csv": monthly(1, "door", [year]) for year in (2018, 2019)}
    assert "coverage" not in notices(tmp_path, files)["topic"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("end = 2200-01-01", "in the future"),
        ("start = 2021-01-01", "after the last job"),
        ("end = 2018-01-01", "before the first"),
    ],
)
def test_a_period_that_the_log_cannot_cover_is_warned_of(tmp_path, setting, said):
    told = notices(tmp_path, {"log.csv": monthly(1, "door", [2019])}, f"[observation]\n{setting}")
    assert said in only(told, topic="settings", level="warning")["message"]


@pytest.mark.parametrize(
    ("meter", "statuses", "last_km"),
    [
        ([0, 6000, 12000, 500, 6500, 12500], {3: "meter_change"}, 30_000),
        (
            [0, 6000, 12000, 1800, 2400, 30000, 36000, 500, 6500, 12500],
            {3: "slip", 4: "slip", 7: "meter_change"},
            54_000,
        ),
    ],
)
def test_a_new_meter_that_catches_up_with_the_old_is_one_change(meter, statuses, last_km):
    moments = pl.datetime_range(datetime(2020, 1, 1), datetime(2021, 1, 1), "30d", eager=True).head(len(meter))
    readings = pl.DataFrame({"asset_id": "1", "read_at": moments, "odometer_km": map(float, meter)})
    cleaned = clean_odometer(readings, max_km_per_day=2000)
    assert cleaned["status"].to_list() == [statuses.get(n, "ok") for n in range(len(meter))]
    assert cleaned["distance_km"][-1] == last_km


@pytest.mark.parametrize("distances", [[210, 180, 220, 190, 230, 170, 200, 205], [200] * 8])
def test_daily_distances_are_not_taken_for_a_meter(tmp_path, distances):
    rows = "".join(f"1,{date(2019, 3, day)},{km}\n" for day, km in enumerate(distances, 1))
    odometer, told = build(make_depot(tmp_path, {"km.csv": f"Vehicle,Date,km\n{rows}"}), "odometer", "notices")
    assert odometer["distance_km"].count() == 0
    assert "distances per day" in only(told, topic="odometer", level="warning")["message"]


@pytest.mark.slow
def test_jobs_that_are_set_aside_are_said_to_lengthen_mtbf(tmp_path):
    files = {"log.csv": monthly(1, "door", range(2015, 2020)) + ",2019-03-14,door\n" * 3}
    assert "MTBF is about 5.0% too long" in only(notices(tmp_path, files), topic="set_aside")["message"]


@pytest.mark.slow
def test_a_placeholder_id_gets_one_warning(tmp_path):
    files = {f"{asset}.csv": monthly(asset, "door", [2019]) for asset in (4001, 4002)}
    files["4001.csv"] += "0,2019-03-20,door\n"
    told = notices(tmp_path, files).filter(pl.col("message").str.contains('asset_id = ["0"]', literal=True))
    assert told["topic"].to_list() == ["placeholder"]


def test_a_notice_of_flagged_rows_names_them_in_words_and_by_their_header(tmp_path):
    log = "Vehicle,Failure date,Repair time\n1,2020-01-13,2\n1,2020-01-13,2\n1,2020-02-13,-1\n"
    flagged = load_inbox(tmp_path, {"log.csv": log}).flagged_rows
    told = {topic: message for _, topic, message in about_rows(flagged, pl.LazyFrame({"status": ["ok"]}))}
    assert told["zero_life"].startswith("Failure with no running time before it: 1 row in audit.flagged_rows.")
    assert told["identical_row"].startswith("Same values as an earlier row: 1 row")
    assert 'row 4, column "Repair time": the value is -1' in told["negative"]
