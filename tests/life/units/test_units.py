from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fleetlife
from benchmarks import unit_worlds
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


def test_titans_stays_give_the_fit_of_the_summed_lives():
    tables = fleetlife.analyze(pl.read_csv(shared("fleets/titan-gpus.csv"), infer_schema=False))
    fit = tables["weibull_fits"].filter(scope="component", method="mle", clock="hours")
    assert fit.select("shape", "scale").row(0) == pytest.approx((2.76, 62_723), rel=0.02)


def test_a_sheet_of_only_the_fitted_units_has_no_repair_loop():
    assert analyze(stays(("X", "A", 0, None)))["unit_pools"].is_empty()
