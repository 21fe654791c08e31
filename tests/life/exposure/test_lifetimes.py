"""Expected lives are worked out by hand from the definitions."""

from datetime import datetime

import polars as pl
import pytest
from pytest import approx

from fleetlife.life.exposure.odometer import clean_odometer
from tests.support import build, make_depot, only

TEN_DAYS = "[observation]\nstart = 2020-01-01\nend = 2020-01-10\n"


def lives_in_days(lifetimes, **equal):
    rows = lifetimes.filter(clock="hours", **equal)
    return rows.select(pl.col("entry") / 24, pl.col("duration") / 24, "ended_by").rows()


@pytest.fixture(scope="module")
def small_fleet(tmp_path_factory):
    fleet = (
        "asset_id,commissioned_at,retired_at\nnew,2020-01-02,\nold,2019-12-22,\nidle,2020-01-01,\n"
        "gone,2020-01-01,2020-01-05\nlater,2021-01-01,\nundated,,\n"
    )
    log = (
        "asset_id,failed_at,returned_at,kind,repair_hours\n"
        "new,2020-01-04,2020-01-05,corrective,2\n"
        "new,2020-01-06,,inspection,\n"
        "new,2020-01-08,,preventive,9\n"
        "old,2020-01-03,2020-01-06,,4\n"
        "old,2020-01-05,2020-01-07,,\n"
        "undated,2020-01-07,,,\n"
        "new,2020-02-01,,,50\n"
    )
    depot = make_depot(tmp_path_factory.mktemp("depot"), {"fleet.csv": fleet, "log.csv": log}, TEN_DAYS)
    return dict(zip(("lifetimes", "ram", "fits"), build(depot, "lifetimes", "ram", "weibull_fits"), strict=True))


@pytest.mark.parametrize(
    ("asset", "expected"),
    [
        ("new", [(0, 2, "failure"), (0, 3, "preventive"), (0, 3, "observation_end")]),
        ("old", [(10, 12, "failure"), (0, 4, "observation_end")]),
        ("idle", [(0, 10, "observation_end")]),
        ("gone", [(0, 4, "retirement")]),
        ("later", []),
        ("undated", [(None, 6, "failure"), (0, 4, "observation_end")]),
    ],
)
def test_each_series_is_cut_into_its_lives(small_fleet, asset, expected):
    assert lives_in_days(small_fleet["lifetimes"], asset_id=asset) == expected


def test_a_life_of_unknown_start_stays_out_of_the_fit(small_fleet):
    fit = only(small_fleet["fits"], scope="component", method="mle")
    assert (fit["failures"], fit["suspensions"], fit["unknown_start"], fit["left_truncated"]) == (2, 6, 1, 1)
    assert "original part" in fit["caveats"]


def test_fleet_ram_counts_survivors_and_overlaps_once(small_fleet):
    fleet = only(small_fleet["ram"], scope="fleet")
    uptime_days = 8 + 6 + 10 + 4 + 10
    downtime_days = 1 + 4 + (1 + 3 + 2) / 3
    assert (fleet["failures"], fleet["repeat_failures"], fleet["mttr_hours"]) == (4, 1, 3)
    assert fleet["mtbf_hours"] == uptime_days * 24 / 4
    assert fleet["downtime_hours"] == downtime_days * 24
    assert fleet["inherent_availability"] == approx(228 / 231)
    assert fleet["operational_availability"] == approx(uptime_days / (uptime_days + downtime_days))
    # Chi-square tables: 18.307 at 95% with 10 degrees of freedom, and 2.733 at 5% with 8.
    assert (fleet["mtbf_lower_hours"], fleet["mtbf_upper_hours"]) == approx(
        (2 * 912 / 18.307, 2 * 912 / 2.733), rel=1e-3
    )


def test_with_no_failure_mtbf_is_null_with_a_lower_bound(small_fleet):
    idle = only(small_fleet["ram"], asset_id="idle")
    assert (idle["mtbf_hours"], idle["mtbf_upper_hours"], idle["operational_availability"]) == (None, None, 1)
    assert idle["mtbf_lower_hours"] == approx(240 / 2.9957, rel=1e-4)


def test_unknown_is_null_and_never_zero(small_fleet):
    undated = only(small_fleet["ram"], asset_id="undated")
    assert [
        undated[name] for name in ("mttr_hours", "downtime_hours", "inherent_availability", "operational_availability")
    ] == [None] * 4


def test_components_and_positions_are_series_on_every_asset_that_carries_them(tmp_path):
    fleet = "asset_id,commissioned_at,model\n1,2020-01-01,T3\n2,2020-01-01,K2\n"
    log = (
        "asset_id,failed_at,component,position,downtime_hours\n1,2020-01-03,wheel,A,24\n1,2020-01-03,wheel,B,48\n"
        "1,2020-01-05,joint,,0\n"
    )
    depot = make_depot(
        tmp_path,
        {"fleet.csv": fleet, "log.csv": log},
        TEN_DAYS + 'hours_per_day = 12\n[component.Joint]\nmodels = "t3"',
    )
    lifetimes, ram = build(depot, "lifetimes", "ram")
    assert lifetimes.filter(asset_id="2").select("component", "position", "duration").rows() == [
        ("wheel", "A", 120),
        ("wheel", "B", 120),
    ]
    assert only(ram, component="wheel")["operating_hours"] == (40 - 3) * 12
    assert only(ram, component="joint")["mtbf_hours"] == 120
    assert only(ram, asset_id="1")["operational_availability"] == 0.8


def test_the_observation_ends_with_the_log_and_not_today(tmp_path):
    depot = make_depot(tmp_path, {"log.csv": "asset_id,failed_at\n1,2020-01-01 06:00\n1,2020-01-04 12:00\n"})
    assert lives_in_days(build(depot, "lifetimes")) == [
        (None, 0.25, "failure"),
        (0, 3.25, "failure"),
        (0, 0.5, "observation_end"),
    ]


def test_lives_run_on_km_between_readings(tmp_path):
    files = {
        "fleet.csv": "asset_id,commissioned_at,km_per_day\n1,2020-01-01,\n2,2020-01-01,50\n",
        "km.csv": "asset_id,read_at,odometer_km\n1,2020-01-03,200\n1,2020-01-07,1000\n1,2020-01-11,1400\n",
        "log.csv": "asset_id,failed_at\n1,2020-01-02\n1,2020-01-05\n",
    }
    lifetimes, ram = build(make_depot(tmp_path, files, TEN_DAYS), "lifetimes", "ram")
    assert lifetimes.filter(clock="km").select("asset_id", "duration").rows() == [
        ("1", 100),
        ("1", 500),
        ("1", 800),
        ("2", 500),
    ]
    assert only(ram, scope="fleet")["mdbf_km"] == 950


def test_survivors_with_no_meter_stay_in_the_km_fit_as_assumed(tmp_path):
    files = {
        "fleet.csv": "asset_id,commissioned_at\n1,2020-01-01\n2,2020-01-01\n",
        "log.csv": "asset_id,failed_at,component,odometer_km\n1,2020-01-05,door,400\n",
    }
    survivor = only(build(make_depot(tmp_path, files, TEN_DAYS), "lifetimes"), clock="km", asset_id="2")
    assert (survivor["duration"], survivor["distance_assumed"]) == (1000, True)


@pytest.mark.parametrize(
    ("meter", "statuses", "distances"),
    [
        ([10, 13, 160, 19, 22, 25], {2: "slip"}, [10, 13, None, 19, 22, 25]),
        ([10, 13, 1.6, 19, 22, 25], {2: "slip"}, [10, 13, None, 19, 22, 25]),
        ([10, 13, 21, 19, 22, 25], {2: "slip"}, [10, 13, None, 19, 22, 25]),
        ([10, 13, 160, 190, 22, 25], {2: "slip", 3: "slip"}, [10, 13, None, None, 22, 25]),
        ([100, 103, 106, 1, 4, 7], {3: "meter_change"}, [100, 103, 106, 109, 112, 115]),
        ([10, 13, 16, 19, 22, 250], {5: "unconfirmed"}, [10, 13, 16, 19, 22, None]),
    ],
)
def test_slips_are_dropped_and_a_new_meter_is_bridged(meter, statuses, distances):
    moments = pl.datetime_range(datetime(2020, 1, 1), datetime(2020, 5, 30), "30d", eager=True)
    readings = pl.DataFrame({"asset_id": "1", "read_at": moments, "odometer_km": [1000.0 * value for value in meter]})
    cleaned = clean_odometer(readings, max_km_per_day=2000)
    assert cleaned["status"].to_list() == [statuses.get(n, "ok") for n in range(6)]
    assert (cleaned["distance_km"] / 1000).to_list() == distances


def test_an_old_part_that_fails_on_the_first_day_was_observed_for_half_of_it(tmp_path):
    log = "asset_id,commissioned_at,failed_at\n1,2019-12-02,2020-01-01\n"
    lifetimes = build(make_depot(tmp_path, {"log.csv": log}, TEN_DAYS), "lifetimes")
    assert lives_in_days(lifetimes, failed=True) == [(approx(29.5), 30, "failure")]
