"""Which part a measurement is of, and what the log's work did to it."""

from datetime import date, timedelta

import polars as pl
import pytest

import fleetlife

BORN = date(2024, 1, 1)
FLEET = pl.DataFrame({"asset_id": list("ABCDEF"), "commissioned_at": BORN, "km_per_day": 100})
FLANGE = {"component": "wheel", "measure": "flange", "new": 32, "limit": 22}
DIAMETER = {"component": "wheel", "measure": "diameter", "new": 600, "limit": 520}
DAYS = range(0, 301, 30)


def on(day):
    return None if day is None else BORN + timedelta(day)


def steady(day):
    """From 32 to 22 in 600 days."""
    return 32 - day / 60


def gauged(assets, value=steady, days=DAYS, measure="flange", **more):
    rows = [(asset, on(day), float(value(day))) for asset in assets for day in days]
    wear = pl.DataFrame(rows, ["asset_id", "measured_at", "value"], orient="row")
    columns = {"component": "wheel", "measure": measure} | more
    return wear.with_columns(**{name: pl.lit(text) for name, text in columns.items()})


def jobs(assets, day, description, kind="preventive", **more):
    job = {"component": "wheel", "failed_at": on(day), "kind": kind, "description": description}
    return pl.DataFrame({"asset_id": list(assets)} | job | more)


def stays(*rows, component="wheel", **more):
    cells = [(serial, asset, position, on(first), on(last)) for serial, asset, position, first, last in rows]
    schema = dict.fromkeys(("serial", "asset_id", "position"), pl.String) | {
        "installed_at": pl.Date,
        "removed_at": pl.Date,
    }
    return pl.DataFrame(cells, schema, orient="row").with_columns(pl.DataFrame(more), component=pl.lit(component))


def analyze(*sheets, limit=FLANGE):
    return fleetlife.analyze(FLEET, *sheets, settings={"wear": [limit]}, as_of=on(340))


def part(tables, **equal):
    """With the day of its limit, counted from BORN."""
    (found,) = tables["wear_forecasts"].filter(**equal).to_dicts()
    return found | {"day": (found["limit_on"] - BORN).days}


def worn_diameter(day):
    return 560 - day / 10


def test_an_overhaul_does_not_make_a_worn_diameter_new():
    sheet = stays(("X", "A", None, 0, 310), ("X", "A", None, 320, None), overhauled=["no", "yes"])
    tables = analyze(gauged("ABCDEF", worn_diameter, measure="diameter"), sheet, limit=DIAMETER)
    assert part(tables, serial="X")["day"] == pytest.approx(410, abs=3)


def test_nor_does_turning_where_other_wheels_were_exchanged():
    exchanged = gauged("BCDEF", lambda day: worn_diameter(day) + 54 * (day > 140), measure="diameter")
    log = pl.concat([jobs("BCDEF", 140, "Wheel replaced"), jobs("A", 310, "Wheel reprofiled")])
    tables = analyze(gauged("A", worn_diameter, measure="diameter"), exchanged, log, limit=DIAMETER)
    assert part(tables, asset_id="A")["day"] == pytest.approx(400, abs=3)


@pytest.mark.parametrize("sheets", [[], [stays(("X", "A", None, 0, None))]])
def test_a_turned_flange_starts_where_the_others_did(sheets):
    turned = gauged("BCDEF", lambda day: 26 - day / 60 if day < 135 else 29 - (day - 135) / 60)
    log = pl.concat([jobs("BCDEF", 135, "Wheel reprofiled"), jobs("A", 310, "Wheel reprofiled")])
    assert part(analyze(gauged("A"), turned, log, *sheets), asset_id="A")["day"] == pytest.approx(310 + 420, abs=5)


def test_turning_counts_in_the_life_of_a_diameter_that_is_gauged_often():
    # 15 mm at each turning and 1 mm in between: 16 mm in 80 days, so 80 mm in 400.
    wear = gauged("ABCDEF", lambda day: 600 - day / 80 - 15 * (day // 80), range(0, 321, 2), "diameter")
    assert analyze(wear, limit=DIAMETER)["wear_laws"]["median_life"].item() == pytest.approx(40_000, rel=0.15)


@pytest.mark.parametrize(
    ("position", "kind", "renewed"),
    [
        ("1 left", "corrective", ["1 left"]),
        ("1", "preventive", ["1 left", "1 right"]),
        ("1", "corrective", []),
        ("left", "preventive", []),
    ],
)
def test_a_job_renews_only_the_wheels_that_it_surely_means(position, kind, renewed):
    wear = pl.concat(gauged("ABC", position=name) for name in ("1 left", "1 right", "2 left"))
    forecasts = analyze(wear, jobs("A", 310, "Wheel replaced", kind, position=position))["wear_forecasts"]
    assert forecasts.filter(status="renewed")["position"].to_list() == renewed


def test_a_wheel_past_its_limit_is_not_lost_among_others_with_no_position():
    wear = pl.concat(
        [gauged("ABC"), gauged("A", lambda day: steady(day) - 5.2), gauged("ABC", lambda day: steady(day) - 0.1)]
    )
    forecasts = analyze(wear)["wear_forecasts"]
    assert forecasts.filter(status="past_limit").select("asset_id", "value").rows() == [("A", 21.8)]


SWAP = (("X", "A", "1", 0, 310), ("Y", "B", "2", 0, 310), ("X", "B", "2", 310, None), ("Y", "A", "1", 310, None))
IN_AXLE = pl.DataFrame({"component": "wheel", "parent": "axle", "task": "inspection", "interval_days": 900})


@pytest.mark.parametrize("sheets", [[stays(*SWAP)], [stays(*SWAP, component="axle"), IN_AXLE]])
def test_both_wheels_go_with_their_axle_to_the_next_tram(sheets):
    worn = gauged("A", lambda day: steady(day) - 4, position="1L")
    wear = pl.concat([worn, gauged("A", position="1R"), gauged("B", position="2L"), gauged("B", position="2R")])
    tables = analyze(wear, *sheets)
    assert part(tables, asset_id="B", position="2L")["day"] == pytest.approx(360, abs=3)
    assert part(tables, asset_id="A", position="1L")["day"] == pytest.approx(600, abs=3)


def test_the_four_wheels_under_a_bogies_number_are_four_parts():
    places = {"axle 1 left": 4, "axle 1 right": 0, "axle 2 left": 0, "axle 2 right": 1}
    wear = [
        gauged("A", lambda day, lost=lost: steady(day) - lost, position=name, serial="X")
        for name, lost in places.items()
    ]
    tables = analyze(pl.concat(wear))
    assert [part(tables, position=name)["day"] for name in places] == pytest.approx([360, 600, 600, 540], abs=3)


def test_a_value_on_the_day_of_a_swap_does_not_make_the_worn_unit_new():
    wear = pl.concat(
        [
            gauged("A", lambda day: steady(day) - 4, position="1"),
            gauged("B", lambda day: 31 - day / 300, [310], position="2"),
            gauged("CDEF", position="1"),
        ]
    )
    assert part(analyze(wear, stays(*SWAP)), asset_id="B")["day"] == pytest.approx(360, abs=3)


def test_measurements_count_outside_the_stays_on_record():
    wear = pl.concat([gauged("A", days=DAYS[:8], serial="X"), gauged("B", days=DAYS[8:], serial="X")])
    tables = analyze(wear, stays(("X", "A", None, 120, 210)))
    assert part(tables, asset_id="B")["day"] == pytest.approx(600, abs=3)


def test_a_row_with_only_an_age_among_dated_ones_is_not_dropped_quietly():
    undated = pl.DataFrame({"asset_id": "A", "component": "wheel", "measure": "flange", "age": 330, "value": 21})
    assert "only an age" in analyze(gauged("ABC"), undated)["rejected_rows"]["reason"].item()


def test_the_values_before_and_after_turning_are_of_one_wheel():
    lathe = pl.concat([gauged("ABC", lambda _: 24, [0, 150, 300]), gauged("ABC", lambda _: 31, [0, 150, 300])])
    # 7 mm in 150 days, so the 9 mm that are left last 193.
    assert part(analyze(lathe), asset_id="A")["day"] == pytest.approx(300 + 193, abs=5)


def test_a_tram_that_is_silent_in_the_log_but_still_gauged_is_overdue():
    doors = [
        jobs("BCDEF" + "A" * (day < -300), day, "Door stuck", "corrective", component="door")
        for day in range(-900, 330, 9)
    ]
    wear = pl.concat([gauged("BC"), gauged("A", lambda day: steady(day) - 6)])
    tables = fleetlife.analyze(wear, pl.concat(doors), settings={"wear": [FLANGE]}, as_of=on(340))
    assert tables["maintenance_schedule"].filter(asset_id="A", component="wheel")["status"].to_list() == ["overdue"]
    assert tables["assets"].filter(asset_id="A")["in_service"].item()


def test_a_unit_in_capitals_is_the_same_unit():
    assert analyze(gauged("BC", value_unit="mm"), gauged("A", value_unit="MM"))["flagged_rows"].is_empty()


def test_a_new_part_is_seen_between_rare_measurements_of_uneven_wear():
    rates = dict(zip("ABCDEF", [4, 1, 2, 3, 4.5, 5], strict=True))
    wear = [gauged(asset, lambda day, rate=rate: 32 - rate * day / 150, [0, 150, 300]) for asset, rate in rates.items()]
    tables = analyze(*wear, gauged("A", lambda _: 31.5, [330]))
    assert tables["wear_points"].filter(status="jumped")["asset_id"].to_list() == ["A"]


def test_half_worn_wheels_that_all_jump_back_on_one_day_are_new():
    wear = [gauged("A", lambda day: steady(day % 300), position=side) for side in ("left", "right")]
    assert part(analyze(*wear, gauged("BCD")), position="left")["day"] == pytest.approx(900, abs=30)


def test_a_diameter_from_a_lathes_sheet_falls_by_each_turning():
    days = [0, 100, 200, 300]
    before, after = (
        gauged("ABCDEF", lambda day, top=top: top - day / 8, days, "diameter", position="1") for top in (600, 590)
    )
    # 12.5 mm in 100 days, from 552.5. The turning on day 600 takes it past the limit.
    assert 500 < part(analyze(pl.concat([before, after]), limit=DIAMETER), asset_id="A")["day"] <= 600


def test_the_vehicles_that_were_never_measured_are_named():
    told = analyze(gauged("ABCD"))["notices"].filter(topic="wear")["message"].item()
    assert "flange of wheel on 2 assets" in told
    assert told.endswith("E, F.")
