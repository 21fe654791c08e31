"""Each world comes from a simulator that shares no code with the product."""

import io
import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

import fleetlife
from benchmarks.depots.exposure_accuracy import WORLDS, analyzed, b10_over_truth, inferences
from benchmarks.depots.worlds import KM_PER_DAY, World, simulate
from fleetlife.report.exports.draft_register import draft_register_bytes
from tests.planning.samples import programme
from tests.support import only

START = date(2021, 1, 1)
INFERRED = {
    "Turnover, with the log alone": {"arrivals", "retirements"},
    "Turnover, register with no retirements": {"retirements"},
    "Lay-ups of a year": {"lay-ups"},
    "Part on a fifth of the fleet": {"absent parts"},
    "Register 15 years older than the log": {"original part"},
    "The same, with planned renewals": {"original part"},
}


def warnings(tables, topic):
    return " ".join(tables["notices"].filter(level="warning", topic=topic)["message"])


def steady_log(seed, names, first_day, last_day, mean_days, **columns):
    random = np.random.default_rng(seed)
    counts = random.poisson((last_day - first_day) / mean_days, len(names))
    days = random.uniform(first_day, last_day, counts.sum())
    moments = np.datetime64(START, "us") + (days * 86_400).astype("timedelta64[s]")
    return pl.DataFrame({"asset_id": np.repeat(names, counts), "failed_at": moments} | columns)


def names(prefix, count):
    return [f"{prefix}{number:02}" for number in range(count)]


def fleet_mtbf_days(tables):
    return only(tables["ram"], scope="fleet")["mtbf_hours"] / 24


@pytest.mark.parametrize("name", WORLDS)
def test_the_true_life_is_found_and_only_what_is_true_is_inferred(name):
    world, settings = WORLDS[name]
    tables = analyzed(world, settings, seed=1)
    estimate, lower, upper = b10_over_truth(world, tables)
    # Twice the 90% bounds, which one seed passes all but once in a thousand.
    assert estimate * (lower / estimate) ** 2 < 1 < estimate * (upper / estimate) ** 2
    assert {kind for kind, made in inferences(tables).items() if made} == INFERRED.get(name, set())


@pytest.mark.slow
def test_a_fleet_that_was_replaced_has_its_true_mtbf_and_a_draft_register_that_settles_it():
    log = pl.concat([steady_log(1, names("A", 10), 0, 730, 40), steady_log(2, names("B", 10), 730, 1460, 40)])
    tables = fleetlife.analyze(log, as_of=date(2025, 1, 1))
    assert fleet_mtbf_days(tables) == approx(14_600 / log.height, rel=0.04)
    assert tables["fleet_size"]["mean_assets"].gather([12, 36]).to_list() == approx([10, 10])
    assert "overstate MTBF" in warnings(tables, "service")

    draft = pl.read_csv(io.BytesIO(draft_register_bytes(tables["assets"])))
    confirmed = fleetlife.analyze(log, draft, as_of=date(2025, 1, 1))
    assert fleet_mtbf_days(confirmed) == approx(fleet_mtbf_days(tables), rel=0.01) and not warnings(
        confirmed, "service"
    )
    untrimmed = fleetlife.analyze(log, settings={"observation": {"infer_service": False}})
    assert fleet_mtbf_days(untrimmed) == approx(2 * 14_600 / log.height, rel=0.02)


def test_a_rate_that_fell_for_the_whole_fleet_retires_nobody():
    log = pl.concat([steady_log(3, names("T", 30), 0, 700, 40), steady_log(4, names("T", 30), 700, 1460, 160)])
    assert fleetlife.analyze(log)["assets"]["in_service"].all()


def test_a_long_silence_of_a_busy_vehicle_is_a_lay_up():
    log = steady_log(5, names("T", 20), 0, 1460, 10)
    idle = (pl.col("asset_id") == "T03") & pl.col("failed_at").is_between(date(2022, 1, 1), date(2023, 1, 1))
    layup = only(fleetlife.analyze(log.filter(~idle))["layups"])
    assert layup["asset_id"] == "T03" and (layup["ended_at"] - layup["started_at"]).days == approx(365, abs=40)


@pytest.mark.slow
def test_placeholders_strays_and_slips_are_pointed_out_and_their_failures_count():
    fleet = [str(4000 + 111 * number) for number in range(9)]
    log = pl.concat([steady_log(6, [*fleet, "9999"], 0, 1460, 30), steady_log(7, ["4212"], 400, 500, 50).head(1)])
    tables = fleetlife.analyze(log)
    assert only(tables["ram"], scope="fleet")["failures"] == log.height
    assert 'missing = { asset_id = ["9999"] }' in warnings(tables, "placeholder")
    assert '"4222" = ["4212"]' in warnings(tables, "stray_ids")
    assert not tables["lifetimes"].filter(asset_id="9999")["start_known"].any()


@pytest.mark.slow
def test_another_fleets_ids_are_no_slips_and_no_newcomers_and_their_time_is_told():
    trams = steady_log(11, [str(4000 + 11 * number) for number in range(10)], 0, 1460, 15)
    buses = steady_log(12, [str(7000 + number) for number in range(60)], 0, 1460, 1000)
    tables = fleetlife.analyze(pl.concat([trams, buses]))
    assert tables["assets"]["in_service"].sum() == 10
    spans = buses.group_by("asset_id").agg(days=(pl.max("failed_at") - pl.min("failed_at")).dt.total_days())
    told = warnings(tables, "stray_ids")
    too_long_percent = float(re.search(r"about ([\d.]+)% too long", told)[1])
    assert too_long_percent == approx(100 * spans["days"].sum() / 14_600, rel=0.02)
    assert "other vehicles" in told and "unknown_assets" in told and "slips" not in told


def test_zero_is_a_vehicle_in_a_fleet_numbered_from_zero():
    assert fleetlife.analyze(steady_log(8, list("012345"), 0, 1000, 30))["assets"]["doubt"].null_count() == 6


@pytest.mark.slow
def test_a_part_is_planned_only_on_its_carriers_but_a_safety_task_stays_on_all():
    ropes = steady_log(9, names("crane", 2), 0, 1460, 100, component="rope")
    tyres = steady_log(10, names("van", 12), 0, 1460, 200, component="tyre")
    tasks = programme({"component": "rope", "task": "replacement", "interval_days": 300})
    tables = fleetlife.analyze(ropes, tyres, tasks, as_of=date(2025, 1, 1))
    assert set(tables["next_due"].filter(component="rope")["asset_id"]) == {"crane00", "crane01"}
    assert "[component.rope]" in warnings(tables, "carriers")
    safe = fleetlife.analyze(ropes, tyres, tasks.with_columns(rcm_class=pl.lit("SSI")), as_of=date(2025, 1, 1))
    assert safe["next_due"].filter(component="rope").height == 14
    told = fleetlife.analyze(ropes, tyres, settings={"component": {"rope": {"assets": ["CRANE*", "van00"]}}})
    assert told["series"].filter(component="rope").height == 3


def test_a_young_model_is_not_taken_to_lack_a_part_that_wears_out_late():
    world = World(scale_km=100_000, shape=6, trams=20)
    log, register, _ = simulate(world, 1)
    young = pl.DataFrame({"asset_id": names("N", 20), "commissioned_at": world.end - timedelta(300), "model": "new"})
    tables = fleetlife.analyze(log, pl.concat([register.with_columns(model=pl.lit("old")), young]))
    assert tables["absent_parts"].is_empty()


def test_a_safety_task_of_a_vehicle_that_seems_gone_is_listed_and_not_booked():
    world = World(retiring_share=0.3, trams=20)
    tasks = programme({"component": "gearbox", "task": "inspection", "interval_days": 100, "legal": "yes"})
    tables = fleetlife.analyze(*simulate(world, 2), tasks, as_of=world.end)
    gone = tables["assets"].filter(to_basis="meter")["asset_id"]
    rows = tables["maintenance_schedule"].filter(pl.col("asset_id").is_in(gone.implode()))
    assert rows.height == len(gone) > 0 and set(rows["status"]) == {"not_in_service"}
    assert rows["planned_on"].null_count() == rows.height


@pytest.mark.slow
@pytest.mark.parametrize("logs_inspections", [True, False])
def test_failures_on_the_inspection_rhythm_withhold_the_advice_until_the_setting_is_given(logs_inspections):
    world = World(inspected_every_days=180)
    log, *others = simulate(world, 3)
    log = log if logs_inspections else log.filter(kind="corrective")
    tasks = programme(
        {"component": "gearbox", "task": "replacement", "rcm_class": "SSI"},
        {"component": "gearbox", "task": "inspection", "interval_days": 180},
    )
    tables = fleetlife.analyze(log, *others, tasks, as_of=world.end)
    assert 'found = "at_inspection"' in warnings(tables, "inspections") and tables["proposals"].is_empty()
    told = fleetlife.analyze(log, *others, tasks, settings={"component": {"gearbox": {"found": "at_inspection"}}})
    assert only(told["proposals"])["new_km"] == approx(0.9 * world.b10_km, rel=0.15)


def test_repairs_that_renew_nothing_leave_the_part_its_age():
    world = World(age_kept=1, shape=2.5, scale_km=200_000)
    assert b10_over_truth(world, analyzed(world, {"repair": "minimal"}, 1))[0] == approx(1, abs=0.15)


def test_one_part_of_four_has_four_times_the_assets_mtbf_and_four_places_in_the_forecast():
    world = replace(WORLDS["Four parts, position not logged"][0], trams=15)
    tables = analyzed(world, {"quantity": 4}, 1)
    assert only(tables["ram"], scope="component")["mtbf_hours"] / 24 == approx(4 * fleet_mtbf_days(tables))
    assert tables["part_risk"].height == 60


@pytest.mark.slow
def test_an_hour_meter_gives_the_operating_hours_and_a_current_meter_column_is_not_used():
    days = [START + timedelta(100 * n) for n in range(6)]
    log = pl.DataFrame({"asset_id": "1", "failed_at": days, "meter_hours": [1000, 2000, 3000, 40_000, 5000, 6000]})
    ram = only(fleetlife.analyze(log)["ram"], scope="fleet")
    assert ram["operating_hours"] == approx(5010)
    current = fleetlife.analyze(log.with_columns(meter_hours=6000))
    assert "today's meter" in warnings(current, "hour_meter")
    assert only(current["ram"], scope="fleet")["operating_hours"] == 501 * 24


def test_a_mistyped_year_does_not_stretch_the_observation():
    fleet = pl.DataFrame({"asset_id": ["A", "B"], "commissioned_at": ["2005-01-01", "2020-01-01"]})
    log = pl.DataFrame({"asset_id": ["A", "B", "B"], "failed_at": ["2023-01-05", "2013-02-01", "2023-06-01"]})
    assert str(fleetlife.analyze(fleet, log)["observation"]["first_day"].item()) == "2023-01-05"


def test_two_of_several_parts_that_fail_at_one_stop_are_both_fitted():
    world = World(positions=4, logs_position=False, trams=20)
    log, *others = simulate(world, seed=1)
    by_month = log.with_columns(pl.col("failed_at").dt.month_end())
    assert by_month.select("asset_id", "failed_at").is_duplicated().sum() > 20
    settings = {"component": {"gearbox": {"quantity": 4}}, "backtest": {"periods": 0}}
    tables = fleetlife.analyze(by_month, *others, settings=settings)
    assert not tables["interventions"]["is_repeat"].any()
    fit = only(tables["weibull_fits"], method="mle", clock="km")
    assert fit["failures"] == log.height
    assert fit["scale"] == approx(world.scale_km, rel=0.06)


def test_several_parts_that_repairs_do_not_renew_get_no_trusted_law():
    sheets = simulate(World(positions=2, logs_position=False, trams=15, age_kept=1, scale_km=170_000), seed=1)
    modified = [{"name": "B", "component": "gearbox", "from": date(2023, 1, 1)}]
    settings = {"component": {"gearbox": {"quantity": 2}}, "modification": modified, "backtest": {"periods": 0}}
    tables = fleetlife.analyze(*sheets, settings=settings)
    assert tables["life_laws"]["is_doubtful"].item()
    assert "cannot be judged" in warnings(tables, "settings")


@pytest.mark.slow
@pytest.mark.parametrize("logs_renewals", [True, False])
def test_a_log_without_the_programmes_renewals_gets_a_warning(logs_renewals):
    log, *others = simulate(World(renewed_at_km=60_000, trams=15), seed=1)
    log = log.filter((pl.col("kind") == "corrective") | logs_renewals)
    tasks = programme({"component": "gearbox", "task": "replacement", "interval_km": 60_000})
    tables = fleetlife.analyze(log, *others, tasks, settings={"backtest": {"periods": 0}})
    assert ("not logged" in warnings(tables, "completions")) != logs_renewals


def test_several_parts_with_no_position_are_fitted_in_hours_where_no_distance_is_known():
    world = World(positions=2, logs_position=False, trams=15, meter=None)
    tables = fleetlife.analyze(*simulate(world, seed=1), settings={"component": {"gearbox": {"quantity": 2}}})
    fit = only(tables["weibull_fits"], scope="component", method="mle")
    assert (fit["clock"], fit["scale"]) == ("hours", approx(24 * world.scale_km / KM_PER_DAY, rel=0.08))


@pytest.mark.slow
def test_several_parts_that_pass_for_poor_repairs_get_a_warning_that_names_quantity():
    sheets = simulate(World(positions=4, logs_position=False, trams=40), seed=1)
    assert "set quantity" in warnings(fleetlife.analyze(*sheets, settings={"backtest": {"periods": 0}}), "repairs")


def test_rework_does_not_pass_for_repairs_that_renew_nothing():
    log, *others = simulate(World(trams=40), seed=1)
    again = log.gather_every(7).with_columns(pl.col("failed_at") + timedelta(2))
    tables = fleetlife.analyze(pl.concat([log, again]), *others, settings={"backtest": {"periods": 0}})
    law = only(tables["life_laws"])
    assert (law["source"], law["q"]) == ("rework", 0)
    assert (law["shape"], law["scale"]) == approx((World.shape, World.scale_km), rel=0.15)


@pytest.mark.slow
def test_planned_work_with_no_position_renews_every_position():
    def job(day, kind, position):
        return {
            "asset_id": "A",
            "component": "pad",
            "failed_at": START + timedelta(day),
            "kind": kind,
            "position": position,
        }

    log = pl.DataFrame([job(100, "corrective", "1"), job(150, "preventive", None), job(190, "corrective", "2")])
    tables = fleetlife.analyze(log, pl.DataFrame({"asset_id": ["A"], "commissioned_at": START}))
    ended = tables["lifetimes"].filter(pl.col("ended_by") != "observation_end", clock="hours")
    assert ended.select("position", pl.col("duration") / 24, "failed").rows() == [
        ("1", 100, True),
        ("1", 50, False),
        ("2", 150, False),
        ("2", 40, True),
    ]
    assert "every position" in warnings(tables, "position")
