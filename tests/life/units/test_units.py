from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fleetlife
from benchmarks.depots import unit_worlds
from fleetlife import bundled
from fleetlife.life.units.conflicts import resolve_conflicts
from tests.support import shared

BORN = date(2020, 1, 1)
FLEET = pl.DataFrame({"asset_id": ["A", "B"], "commissioned_at": BORN, "km_per_day": [100, 200]})
OBSERVED = {"observation": {"start": BORN, "end": BORN + timedelta(999)}}


def on(day):
    return None if day is None else BORN + timedelta(day)


def stays(*rows, component="axle", **more):
    """Each row is a serial, an asset, and the days on which it was put on and taken off."""
    cells = [(serial, asset, on(first), on(last)) for serial, asset, first, last in rows]
    schema = {"serial": pl.String, "asset_id": pl.String, "installed_at": pl.Date, "removed_at": pl.Date}
    return pl.DataFrame(cells, schema, orient="row").with_columns(pl.DataFrame(more), component=pl.lit(component))


def log(*rows):
    cells = [(asset, component, on(day), kind, text) for asset, component, day, kind, text in rows]
    return pl.DataFrame(cells, ["asset_id", "component", "failed_at", "kind", "description"], orient="row")


def analyze(*sheets):
    return fleetlife.analyze(FLEET, *sheets, settings=OBSERVED, as_of=on(1000))


# X runs 300 days at 100 km, lies 100 days on the shelf, and runs 600 days at 200 km.
MOVES = (("X", "A", 0, 300), ("Y", "B", 0, 400), ("Z", "A", 300, None), ("X", "B", 400, None))
PROGRAMME = pl.DataFrame(
    {"component": "axle", "rcm_class": "SSI", "task": ["inspection", "replacement"]}
    | {"description": ["Crack test", "Life limit"], "interval_km": [140_000, 200_000]}
)


def test_a_unit_takes_its_age_along_and_the_shelf_does_not_count():
    tables = analyze(stays(*MOVES))
    assert tables["units"].filter(serial="X").select("asset_id", "age_km", "age_hours").row(0) == ("B", 150_000, 21_600)
    assert tables["installed_parts"].filter(asset_id="B", clock="km").select("serial", "age").row(0) == ("X", 150_000)
    lives = tables["lifetimes"].filter(serial="X", clock="km").sort("ended_at")
    assert lives.select("entry", "duration", "ended_by").rows() == [
        (0, 30_000, "move"),
        (30_000, 150_000, "observation_end"),
    ]


def test_its_crack_test_and_life_limit_go_with_it_to_the_next_tram():
    jobs = log(
        ("A", "axle", 200, "inspection", "Crack test"),
        ("B", "axle", 390, "inspection", "Crack test"),
        ("B", "axle", 400, "preventive", "Axle replaced"),
    )
    due = analyze(stays(*MOVES), jobs, PROGRAMME)["next_due"].filter(asset_id="B")
    assert due.select("serial", "task", "km_since", "limit_on").rows() == [
        ("X", "inspection", 130_000, on(1050)),
        ("X", "replacement", 150_000, on(1250)),
    ]


def test_an_overhaul_starts_a_new_life_but_not_a_new_life_limit():
    tables = analyze(stays(*MOVES, overhauled=["no", "no", "no", "yes"]), PROGRAMME)
    assert tables["units"].filter(serial="X").select("life_number", "age_km", "total_km").row(0) == (
        2,
        120_000,
        150_000,
    )
    assert dict(tables["next_due"].filter(serial="X").select("task", "km_since").rows()) == {
        "inspection": 120_000,
        "replacement": 150_000,
    }


def test_a_failure_in_place_ends_the_life_of_the_unit_that_is_there():
    lives = analyze(stays(*MOVES), log(("B", "axle", 500, "corrective", None)))["lifetimes"]
    assert lives.filter("failed", clock="km").select("serial", "duration").rows() == [("X", 50_000)]


def test_a_unit_inside_another_moves_with_it():
    tables = analyze(pl.concat([stays(*MOVES, component="bogie"), stays(("axle 9", "X", 100, None))]))
    assert tables["units"].filter(component="axle").select("asset_id", "inside", "age_km").rows() == [
        ("B", "X", 140_000)
    ]
    assert tables["assets"]["asset_id"].to_list() == ["A", "B"]


def test_so_does_a_part_that_the_programme_puts_inside_it():
    programme = PROGRAMME.with_columns(parent=pl.lit("bogie"))
    swap = log(("B", "bogie", 400, "preventive", "Bogie replaced"))
    due = analyze(stays(*MOVES, component="bogie"), programme, swap)["next_due"]
    assert due.filter(asset_id="B", component="axle")["km_since"].to_list() == [150_000, 150_000]


def test_a_unit_that_is_fitted_after_the_log_ends_is_still_due_on_its_new_tram():
    moves = stays(("X", "A", 0, 1010), ("Y", "B", 0, 1010), ("X", "B", 1010, None), ("Y", "A", 1010, None))
    due = fleetlife.analyze(FLEET, moves, PROGRAMME, settings=OBSERVED, as_of=on(1020))["next_due"]
    assert due.filter(asset_id="B", task="replacement").select("serial", "limit_on").row(0) == ("X", on(1505))


def test_units_side_by_side_need_no_positions():
    tables = analyze(stays(("1", "A", 0, 500), ("2", "A", 0, None), ("3", "A", 0, None), ("4", "A", 500, None)))
    assert sorted(tables["installed_parts"].filter(asset_id="A", clock="km")["age"]) == [50_000, 100_000, 100_000]
    assert tables["flagged_rows"].is_empty()


@pytest.mark.parametrize(
    ("row", "flag", "at"),
    [
        (("Z", "B", 900, 950), "unit_in_two_places", 4),
        (("Q", "A", 100, 150), "two_units_in_one_place", 2),
        (("Q", "A", 150, 100), "removed_before_installed", 6),
    ],
)
def test_an_impossible_stay_is_flagged_with_its_row_and_the_rest_loads(row, flag, at):
    tables = analyze(stays(*MOVES, row, position=["1"] * 5))
    assert tables["flagged_rows"].filter(flag=flag)["source_row"].to_list() == [at]
    assert {"X", "Y", "Z"} <= set(tables["units"]["serial"])


@given(
    st.lists(
        st.tuples(st.sampled_from("XYZ"), st.sampled_from("AB"), st.integers(0, 40), st.integers(0, 20)), min_size=1
    )
)
def test_whatever_the_rows_say_a_unit_ends_up_in_one_place_at_a_time(rows):
    given_stays = stays(*((serial, asset, day, day + days if days else None) for serial, asset, day, days in rows))
    given_stays = given_stays.cast({pl.Date: pl.Datetime("us")}).with_row_index("source_row")
    kept, _ = resolve_conflicts(
        given_stays.with_columns(position=pl.lit("1"), source_file=pl.lit("f"), source_sheet=pl.lit(""))
    )
    ended = pl.col("removed_at").fill_null(datetime.max)
    for key in ("serial", "asset_id"):
        ordered = kept.sort("installed_at", ended)
        assert not ordered.select((ended > pl.col("installed_at").shift(-1)).over(key).any()).item()


@pytest.mark.slow
def test_swaps_leave_b10_right_from_jobs_from_a_sheet_or_from_both():
    fleet, jobs, sheet = unit_worlds.swapping_depot(1)
    unnumbered = jobs.drop("serial_out", "serial_in")
    ratios = [unit_worlds.b10_ratio(fleet, *sheets) for sheets in ([jobs], [sheet], [sheet, jobs], [sheet, unnumbered])]
    assert ratios == pytest.approx([ratios[0]] * 4)
    assert ratios[0] == pytest.approx(1, abs=0.1)
    assert unit_worlds.b10_ratio(fleet, unnumbered) < 0.5


def test_a_unit_that_keeps_coming_back_is_named_and_the_pool_follows_palm():
    rogue = [("R", "A", day, day + 20) for day in range(0, 1000, 100)]
    others = [(f"S{day}", "A", day + 20, day + 100) for day in range(0, 900, 100)]
    tables = analyze(stays(*rogue, *others, failed=["yes"] * 10 + ["no"] * 9))
    assert tables["units"].filter("keeps_returning")["serial"].to_list() == ["R"]
    # 18 removals in the 980 days after the first, each away for 80: Poisson with mean 1.47 is at most 4 in 98%, 3 in
    # 94%.
    pool = tables["unit_pools"].row(0, named=True)
    assert (pool["mean_days_away"], round(pool["mean_away"], 2), pool["pool_size"]) == (80, 1.47, 5)


def test_citals_axles_are_worked_on_for_a_day_and_away_for_195():
    rows = pl.read_csv((bundled.DATA / "examples" / "cital-axle-failures.csv").read_bytes(), try_parse_dates=True)
    pool = fleetlife.analyze(rows)["unit_pools"].row(0, named=True)
    assert pool["mean_days_away"] == pytest.approx(195, abs=1)
    assert pool["mean_repair_days"] == pytest.approx(1, abs=0.5)


def test_the_depots_turnaround_holds_for_a_component_without_its_own():
    rows = pl.read_csv((bundled.DATA / "examples" / "cital-axle-failures.csv").read_bytes(), try_parse_dates=True)
    pools = fleetlife.analyze(rows, settings={"analysis": {"turnaround_days": 12}})["unit_pools"]
    assert pools["turnaround_days"].item() == 12


@pytest.mark.slow
def test_titans_stays_give_the_fit_of_the_summed_lives():
    tables = fleetlife.analyze(pl.read_csv(shared("fleets/titan-gpus.csv"), infer_schema=False))
    fit = tables["weibull_fits"].filter(scope="component", method="mle", clock="hours")
    assert fit.select("shape", "scale").row(0) == pytest.approx((2.76, 62_723), rel=0.02)


def test_a_sheet_of_only_the_fitted_units_has_no_repair_loop():
    assert analyze(stays(("X", "A", 0, None)))["unit_pools"].is_empty()


def numbered(*rows, component="axle"):
    """Each row is an asset, a day, a description, a position, and the serial numbers taken off and put on."""
    cells = [(asset, on(day), *rest) for asset, day, *rest in rows]
    texts = dict.fromkeys(("description", "position", "serial_out", "serial_in"), pl.String)
    jobs = pl.DataFrame(cells, {"asset_id": pl.String, "failed_at": pl.Date} | texts, orient="row")
    return jobs.with_columns(component=pl.lit(component), kind=pl.lit("preventive"))


def km_since(tables, task):
    return dict(tables["next_due"].filter(task=task).drop_nulls("serial").select("serial", "km_since").rows())


def whereabouts(tables, serial):
    return tables["units"].filter(serial=serial).select("asset_id", "position", "total_km").row(0)


def test_jobs_carry_on_from_a_sheet_when_the_unit_comes_back_to_the_same_tram():
    jobs = numbered(("A", 300, "swap", None, "X", "Y"), ("A", 400, "swap", None, "Y", "X"))
    assert whereabouts(analyze(stays(("X", "A", 0, None)), jobs), "X") == ("A", None, 90_000)


def test_a_later_row_in_the_sheet_does_not_hide_an_earlier_stay_in_the_jobs():
    jobs = numbered(("A", 10, "swap", "1", None, "X"), ("A", 300, "swap", "1", None, "Y"))
    assert whereabouts(analyze(stays(("X", "A", 500, None), position=["1"]), jobs), "X") == ("A", "1", 79_000)


def test_a_stay_with_no_asset_counts_towards_a_life_limit_at_the_fleets_rate():
    tables = analyze(stays(("X", None, 0, 500), ("X", "B", 500, None)), PROGRAMME)
    assert km_since(tables, "replacement") == {"X": 500 * 150 + 500 * 200}
    assert tables["notices"]["message"].str.contains("1 stay names no asset").any()


def test_work_on_one_of_two_axles_does_not_restart_the_crack_test_of_both():
    jobs = numbered(("A", 500, "Axle overhauled", "2", None, None), ("A", 600, "Crack test", None, None, "X"))
    tables = analyze(stays(("X", "A", 0, None), ("Y", "A", 0, None)), jobs, PROGRAMME)
    assert km_since(tables, "inspection") == {"X": 40_000, "Y": 100_000}


def test_a_planned_crack_test_that_gives_the_number_does_not_take_the_axle_off():
    tables = analyze(stays(("X", "A", 0, None)), numbered(("A", 600, "Crack test", None, "X", None)), PROGRAMME)
    assert km_since(tables, "inspection") == {"X": 40_000}


def test_a_long_stay_is_flagged_for_each_short_one_within_it():
    tables = analyze(stays(("X", "A", 0, 900), ("Q", "A", 100, 150), ("R", "A", 200, 250), position=["1"] * 3))
    assert whereabouts(tables, "X")[2] == 90_000
    assert tables["flagged_rows"].height == 2


def test_a_number_that_a_bogie_shares_with_a_motor_puts_its_axle_on_one_tram():
    sheet = [stays(("11", asset, 0, None), component=name) for asset, name in (("A", "bogie"), ("B", "motor"))]
    tables = analyze(pl.concat([*sheet, stays(("9", "11", 0, None))]), IN_BOGIE)
    assert whereabouts(tables, "9") == ("A", None, 100_000)
    assert tables["flagged_rows"].is_empty()


def test_with_no_register_a_tram_may_have_the_number_of_a_unit():
    tables = fleetlife.analyze(stays(("102", "101", 0, None), ("7", "102", 0, None)), settings=OBSERVED)
    assert dict(tables["units"].select("serial", "asset_id").rows()) == {"102": "101", "7": "102"}


IN_BOGIE = PROGRAMME.with_columns(parent=pl.lit("bogie"))
# X goes from the first place on A to the second on B, as in MOVES. W stays in the second place on A.
BOGIES = stays(*MOVES, ("W", "A", 0, None), component="bogie", position=["1", "2", "1", "2", "2"])


def test_a_new_part_inside_a_unit_restarts_its_life_limit():
    jobs = log(("B", "axle", 800, "preventive", "Axle replaced"))
    assert km_since(analyze(stays(*MOVES, component="bogie"), IN_BOGIE, jobs), "replacement")["X"] == 40_000


def test_an_axle_logged_on_the_tram_moves_with_its_only_bogie():
    tables = analyze(stays(*MOVES, component="bogie"), stays(("9", "A", 100, None)), IN_BOGIE)
    assert km_since(tables, "replacement") == {"9": 140_000}


@pytest.mark.parametrize("form", ["{}.1", "{}L", "axle 2, bogie {}"])
def test_or_with_the_bogie_that_its_position_names(form):
    axles = stays(("9", "A", 0, None), ("8", "A", 0, None), position=[form.format(1), form.format(2)])
    tables = analyze(BOGIES, axles, IN_BOGIE)
    assert whereabouts(tables, "9") == ("B", form.format(2), 150_000)
    assert whereabouts(tables, "8") == ("A", form.format(2), 100_000)
    assert tables["flagged_rows"].is_empty()


def test_jobs_put_an_axle_into_a_bogie_on_one_tram_and_take_it_out_on_another():
    jobs = numbered(("A", 100, "swap", "1.1", "8", "9"), ("B", 700, "swap", "2.1", "9", "7"))
    tables = analyze(BOGIES, jobs, IN_BOGIE)
    assert whereabouts(tables, "9") == (None, None, 80_000)
    assert whereabouts(tables, "7") == ("B", "2.1", 60_000)


def test_an_axle_whose_own_moves_are_logged_too_is_not_counted_twice():
    axles = stays(("9", "A", 0, 300), ("9", "B", 400, None), position=["1.1", "2.1"])
    assert whereabouts(analyze(BOGIES, axles, IN_BOGIE), "9") == ("B", "2.1", 150_000)


def test_axles_numbered_along_the_tram_stay_there_and_are_flagged():
    tables = analyze(BOGIES, stays(*((f"N{n}", "A", 0, None) for n in "1234"), position=list("1234")), IN_BOGIE)
    assert whereabouts(tables, "N1") == ("A", "1", 100_000)
    assert tables["flagged_rows"]["reason"].str.contains("bogie X, which may hold it").sum() == 4


def test_a_part_with_no_number_is_carried_by_one_bogie_only():
    jobs = numbered(*(("A", 50, "Crack test", f"bogie {n} axle 1", None, None) for n in "12"))
    due = analyze(BOGIES, jobs, IN_BOGIE)["next_due"].filter(task="replacement", position="bogie 2 axle 1")
    assert due.select("asset_id", "km_since").rows() == [("A", 100_000), ("B", 150_000)]


def test_a_unit_that_is_still_on_an_unnamed_asset_is_a_survivor():
    tables = analyze(stays(*MOVES, ("Q", None, 500, None)))
    assert tables["lifetimes"].filter(serial="Q", clock="hours").select("duration", "failed").row(0) == (12_000, False)
    assert set(tables["installed_parts"]["serial"]) == {"X", "Z"}


def test_a_unit_that_is_moved_on_the_day_of_its_installation_is_in_its_second_place():
    assert whereabouts(analyze(stays(("X", "A", 500, 500), ("X", "B", 500, None))), "X") == ("B", None, 100_000)


def test_an_axle_taken_out_of_its_bogie_needs_a_spare_but_one_that_rides_along_does_not():
    axles = stays(("8", "X", 0, 100), ("9", "X", 100, 600), ("8", "X", 600, None))
    pool = analyze(stays(*MOVES, component="bogie"), axles)["unit_pools"].filter(component="axle")
    assert pool.select("turnarounds", "mean_days_away").row(0) == (1, 500)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("positions", "on_job", "warning"),
    [
        (["1", "2"], {"serial_out": "Y"}, "1 place has no unit on record, such as the one that axle Y left on A"),
        (["1", "2"], {}, "1 job tells of an exchange with no move on record"),
        ([None, None], {}, "The jobs on axle give positions, and the installations do not"),
        (["1", "2"], {"serial_out": "Y", "serial_in": "Z"}, None),
    ],
)
def test_a_doubt_about_which_unit_is_on_a_vehicle_is_told(positions, on_job, warning):
    fitted = stays(("X", "A", 0, None), ("Y", "A", 0, None), position=pl.Series(positions, dtype=pl.String))
    job = log(("A", "axle", 500, "corrective", "Axle replaced")).with_columns(pl.DataFrame(on_job | {"position": "2"}))
    told = analyze(fitted, job)["notices"].filter(topic="units", level="warning")["message"]
    assert [message.startswith(warning) for message in told] == ([True] if warning else [])
