import polars as pl
import pytest
from scipy import stats

from tests.planning.samples import life_table, plan, programme, register
from tests.support import only

WEARS, RANDOM, EARLY = life_table("part", 3, 100_000), life_table("part", 1, 100_000), life_table("part", 0.6, 100_000)
RENEW = {"component": "part", "task": "replacement"}
PRICED = RENEW | {"rcm_class": "MSI", "preventive_cost": 100, "failure_cost": 1000}


def interval(lives, row, **planning):
    return only(plan(register(), lives, programme(row), planning=planning)["maintenance_intervals"])


def test_a_safety_item_is_renewed_at_the_lower_bound_of_its_b10():
    tables = plan(register(), WEARS, programme(RENEW | {"rcm_class": "SSI"}))
    fit, task = only(tables["weibull_fits"], method="mle", component="part"), only(tables["maintenance_intervals"])
    assert task["interval_value"] == fit["b10_lower"] < stats.weibull_min.ppf(0.1, 3, scale=100_000)
    assert (task["policy"], task["clock"], task["is_default"]) == ("percentile", "km", False)


def test_the_percentile_and_its_bound_can_be_set():
    task = interval(WEARS, RENEW | {"rcm_class": "SSI"}, percentile=5, safety_bound="estimate")
    assert task["interval_value"] == pytest.approx(stats.weibull_min.ppf(0.05, 3, scale=100_000), rel=0.01)


def test_data_never_lengthen_a_safety_or_legal_interval():
    for row, policy in ((RENEW | {"rcm_class": "SSI"}, "programme"), (PRICED | {"legal": "yes"}, "legal")):
        task = interval(WEARS, row | {"interval_km": 20_000})
        assert (task["interval_value"], task["policy"]) == (20_000, policy)


def test_another_item_gets_its_cheapest_interval_and_keeps_its_time_limit():
    task = interval(WEARS, PRICED | {"interval_km": 20_000, "interval_days": 730}, follow="data")
    # Glasser's chart, and the first-order formula scale * (c / (C - c) / (shape - 1))^(1 / shape).
    assert task["interval_value"] == pytest.approx(100_000 * (1 / 9 / 2) ** (1 / 3), rel=0.02)
    assert (task["policy"], task["interval_days"]) == ("cost_optimal", 730)
    assert 0.6 < task["saving"] < 0.7


def test_availability_is_weighed_with_the_logs_downtimes():
    log = pl.DataFrame({"asset_id": "101", "component": "part", "failed_at": ["2024-12-01"], "downtime_hours": 40})
    row = PRICED | {"task_hours": 2}
    tables = plan(register(), WEARS, log, programme(row), component={"Part": {"objective": "availability"}})
    task = only(tables["maintenance_intervals"])
    assert task["policy"] == "availability_optimal"
    assert task["interval_value"] == pytest.approx(100_000 * (2 / 38 / 2) ** (1 / 3), rel=0.03)


@pytest.mark.parametrize(
    ("lives", "row", "why"),
    [
        (RANDOM, PRICED, "Wear-out is not shown"),
        (EARLY, PRICED, "New parts fail more often"),
        (WEARS, PRICED | {"failure_cost": 110}, "would save only"),
    ],
)
def test_run_to_failure_is_an_explicit_answer(lives, row, why):
    task = interval(lives, row | {"interval_km": 50_000}, follow="data")
    assert (task["policy"], task["interval_value"]) == ("run_to_failure", None)
    assert why in task["reason"]


def test_a_time_limit_stays_unless_the_programme_says_it_is_not_the_laws():
    assert interval(RANDOM, PRICED | {"interval_days": 730}, follow="data")["interval_days"] == 730
    assert interval(RANDOM, PRICED | {"interval_days": 730, "legal": "no"}, follow="data")["policy"] == "run_to_failure"


def test_too_little_data_falls_back_on_the_programme_and_says_so():
    task = interval(WEARS.head(3), PRICED | {"interval_km": 70_000})
    assert (task["policy"], task["interval_value"]) == ("programme", 70_000)
    assert "Too little data" in task["reason"] and "3 failures" in task["reason"]


def test_with_no_programme_the_plan_is_marked_as_the_default():
    tables = plan(register(), pl.concat([WEARS, life_table("lamp", 1, 5000)]))
    part, lamp = (only(tables["maintenance_intervals"], component=name) for name in ("part", "lamp"))
    assert part["interval_value"] == pytest.approx(stats.weibull_min.ppf(0.1, 3, scale=100_000), rel=0.01)
    assert part["is_default"] and part["reason"].startswith("Default plan")
    assert lamp["policy"] == "run_to_failure"


def test_a_bad_task_gets_a_message_and_the_others_are_planned():
    tables = plan(
        register(),
        programme(
            {"component": "seat", "task": "inspection"},
            {"component": "horn", "task": "replacement", "interval_days": 90, "preventive_cost": -5},
            {"component": "brake", "task": "inspection", "interval_days": 400},
            {"component": "bell", "task": "inspection", "interval_days": 0},
        ),
    )
    told = " ".join(tables["notices"].filter(level="warning")["message"])
    assert "frame 2, row 2: inspection of seat" in told and "Give it a limit" in told
    assert "1 programme row was set aside" in told
    assert only(tables["rejected_rows"])["column_name"] == "interval_days"
    assert "frame 2, row 3: preventive_cost is -5" in told
    assert set(tables["maintenance_schedule"]["component"]) == {"brake", "horn"}


@pytest.mark.parametrize(
    ("answers", "expected", "questions"),
    [
        (("yes", "yes", "no"), "SSI", 5),
        (("no", "yes", "yes"), "MSI", 3),
        (("no", "no", "yes"), "ESI", 2),
        (("no",) * 3, None, 0),
    ],
)
def test_three_answers_give_the_class_and_the_questions_to_ask(answers, expected, questions):
    row = dict(zip(("affects_safety", "affects_operation", "affects_cost"), answers, strict=True))
    row |= {"component": "part", "task": "servicing", "applicable": "no", "damage_sources": "fatigue, AD"}
    item = only(plan(register(), programme(row))["rcm_items"])
    asked = [item[task] for task in ("servicing", "visual_check", "inspection", "restoration", "replacement")]
    assert item["rcm_class"] == expected and item["damage_sources"] == "AD/FD"
    assert asked.count("unanswered") == max(questions - 1, 0)
    assert item["outcome"] == ("redesign" if expected == "SSI" else "run_to_failure")


def test_a_safety_item_with_early_failures_needs_redesign_and_never_runs_to_failure():
    tables = plan(register(), EARLY, programme(RENEW | {"rcm_class": "ESI", "affects_safety": "yes"}))
    assert only(tables["maintenance_intervals"])["policy"] == "not_effective"
    assert only(tables["rcm_items"])["outcome"] == "redesign"
    assert "the gravest, SSI" in only(tables["notices"], topic="rcm")["message"]


def test_a_row_with_only_a_pf_interval_is_an_inspection_at_half_of_it():
    rows = programme(RENEW | {"interval_km": 50_000}, {"component": "part", "pf_interval_days": 60})
    assert only(plan(register(), WEARS, rows)["maintenance_intervals"], task="inspection")["interval_days"] == 30
