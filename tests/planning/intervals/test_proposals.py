from datetime import date

import polars as pl
import pytest
from pytest import approx

from benchmarks.depots.proposal_errors import proposals_and_harmful, true_cost
from fleetlife.depot import Depot
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.warehouse.catalogue.intervals import PROPOSALS
from fleetlife.warehouse.storage import write_published
from tests.planning.samples import AS_OF, life_table, plan, programme, register, simulated_log
from tests.support import make_depot, only

MOTOR = {"component": "motor", "task": "replacement", "rcm_class": "MSI", "preventive_cost": 1000, "failure_cost": 5000}
# For shape 3 and these costs, the best interval is 0.503 of the scale.
BEST_KM = 50_300


def planned(interval_km, shape=3, lives=None, follow="shorter", **task):
    lives = life_table("motor", shape, 100_000) if lives is None else lives
    tasks = programme(MOTOR | {"interval_km": interval_km} | task)
    return plan(register(10), lives, tasks, planning={"follow": follow})


def renewed_at(limit_km, shape, size=2000):
    lives = life_table("motor", shape, 100_000, size)
    return lives.with_columns(pl.col("duration").clip(upper_bound=limit_km), failed=pl.col("duration") < limit_km)


@pytest.mark.parametrize(
    ("interval_km", "follow", "followed_km"),
    [
        (90_000, "shorter", BEST_KM),
        (90_000, "programme", 90_000),
        (20_000, "shorter", 20_000),
        (20_000, "data", BEST_KM),
    ],
)
def test_the_schedule_follows_what_the_setting_says(interval_km, follow, followed_km):
    task = only(planned(interval_km, follow=follow)["maintenance_intervals"])
    assert task["interval_km"] == approx(followed_km, rel=0.02)


def test_a_proposal_gives_the_fleets_yearly_cost_under_both_intervals():
    proposal = only(planned(90_000)["proposals"])
    assert (proposal["direction"], proposal["status"], proposal["old_km"]) == ("shorten", "open", 90_000)
    yearly_km = 10 * 100 * 365.25
    for side in ("old", "new"):
        truth = true_cost(proposal[f"{side}_km"], 3, 5000) * yearly_km
        assert proposal[f"{side}_cost_per_year"] == approx(truth, rel=0.01)
        assert proposal[f"{side}_cost_per_year_lower"] < truth < proposal[f"{side}_cost_per_year_upper"]
    assert proposal["old_risk"] == approx(0.5176, abs=0.01)  # 1 - exp(-0.9^3)


def test_a_longer_interval_is_proposed_in_one_limited_step():
    assert only(planned(20_000)["proposals"]).items() >= {"direction": "lengthen", "new_km": 25_000}.items()


def test_a_task_is_proposed_for_dropping_only_where_whole_lives_were_seen():
    assert only(planned(40_000, shape=0.7)["proposals"])["direction"] == "drop"
    cut_short = only(planned(40_000, lives=renewed_at(35_000, 0.7))["proposals"])
    assert (cut_short["direction"], cut_short["new_km"]) == ("lengthen", 43_700)


@pytest.mark.parametrize("task", [{"rcm_class": "SSI"}, {"legal": "yes"}])
def test_no_safety_or_legal_limit_is_proposed_to_grow(task):
    assert planned(10_000, **task)["proposals"].is_empty()


def test_wear_out_that_is_not_shown_keeps_the_task_and_says_what_would_settle_it():
    tables = planned(30_000, lives=renewed_at(30_000, 1.6, size=45))
    task = only(tables["maintenance_intervals"])
    assert task["interval_km"] == 30_000 and "more failures to tell" in task["reason"]
    assert tables["proposals"].is_empty()


@pytest.mark.slow
def test_few_sound_programmes_get_a_harmful_proposal():
    assert proposals_and_harmful(seed=11, parts=200)[1] <= 10


def test_a_safety_item_can_have_its_own_percentile():
    tasks = programme(MOTOR | {"rcm_class": "SSI", "interval_km": 90_000})
    settings = {"component": {"motor": {"percentile": 0.5}}, "planning": {"safety_bound": "estimate"}}
    task = only(plan(register(), life_table("motor", 3, 100_000), tasks, **settings)["maintenance_intervals"])
    assert task["interval_km"] == approx(17_114, rel=0.02)  # 100,000 (-ln 0.995)^(1/3)


def test_an_inspection_comes_twice_within_its_pf_interval():
    check = {"component": "axle", "task": "inspection", "pf_interval_km": 80_000}
    assert only(plan(register(), programme(check))["maintenance_intervals"])["approved_km"] == 40_000
    tables = plan(register(), programme(check | {"interval_km": 60_000}))
    assert only(tables["proposals"]).items() >= {"direction": "shorten", "new_km": 40_000}.items()


def test_a_hidden_function_is_tested_often_enough_for_its_tolerated_unavailability():
    log = simulated_log(1, 1, 500, 100, date(2020, 1, 1), AS_OF, "alarm")
    check = {"component": "alarm", "task": "inspection", "max_unavailability": 0.02}
    tables = plan(log, register(100, date(2020, 1, 1)), programme(check))
    # 2 x 0.02 x 500 days, less the margin of the lower bound on about 365 failures.
    assert only(tables["maintenance_intervals"])["interval_days"] == approx(20 * 0.92, rel=0.1)


def test_a_whole_vehicle_is_never_replaced():
    log = simulated_log(1, 4, 200, 20, date(2020, 1, 1), AS_OF).drop("component")
    for follow in ("shorter", "data"):
        assert plan(log, planning={"follow": follow})["maintenance_schedule"].is_empty()


class Decisions:
    """A depot whose proposals are published without a whole refresh."""

    def __init__(self, root, cli):
        self.root, self._cli = root, cli

    def refresh(self, interval_km, scale_km=100_000, **task):
        files = {
            "lives.csv": life_table("motor", 3, scale_km).write_csv(),
            "fleet.csv": register(3).write_csv(),
            "programme.csv": programme(MOTOR | {"interval_km": interval_km} | task).write_csv(),
        }
        make_depot(self.root, files)
        self.tables = Tables(Depot(self.root, AS_OF))
        write_published(Depot(self.root), PROPOSALS, self.tables["proposals"])
        return only(self.tables["maintenance_intervals"])

    def decide(self, proposal_id, verdict):
        return self._cli("decide", self.root, proposal_id, verdict, "--by", 'A. "Engineer"')

    def warnings(self):
        return " ".join(self.tables["notices"].filter(topic="decisions")["message"])


@pytest.fixture
def depot(tmp_path, cli):
    return Decisions(tmp_path, cli)


@pytest.mark.slow
def test_an_approved_value_stays_fixed_and_later_data_make_a_new_proposal(depot):
    first = depot.refresh(20_000)["proposal_id"]
    assert depot.decide(first, "--approve").code == 0
    assert depot.refresh(20_000)["interval_km"] == 25_000
    assert only(depot.tables["proposals"]).items() >= {"status": "approved", "decided_by": 'A. "Engineer"'}.items()

    task = depot.refresh(20_000, scale_km=25_000)
    assert task["interval_km"] == 25_000 and task["proposal_id"] not in (first, None)
    assert depot.decide(first, "--reject").code == 0
    assert depot.refresh(20_000)["interval_km"] == 20_000


@pytest.mark.slow
def test_a_rejected_proposal_is_not_planned_and_not_put_again(depot):
    name = depot.refresh(90_000)["proposal_id"]
    assert depot.refresh(90_000, scale_km=101_000)["proposal_id"] == name
    assert depot.decide(name, "--reject").code == 0
    assert depot.refresh(90_000, scale_km=95_000)["interval_km"] == 90_000
    assert only(depot.tables["proposals"])["status"] == "rejected"


def test_an_unknown_or_outdated_proposal_is_refused(depot):
    name = depot.refresh(90_000)["proposal_id"]
    current = depot.refresh(90_000, scale_km=70_000)["proposal_id"]
    for wrong in (name, "P-NONE"):
        run = depot.decide(wrong, "--approve")
        assert run.code == 2 and "Nothing was recorded" in run.err and current in run.err
    assert not (depot.root / "decisions.toml").exists()


def test_a_longer_interval_lapses_when_the_part_becomes_a_safety_item(depot):
    depot.decide(depot.refresh(20_000)["proposal_id"], "--approve")
    assert depot.refresh(20_000, rcm_class="SSI")["interval_km"] == 20_000 and "does not apply" in depot.warnings()


def test_an_approval_lapses_when_the_programme_changes(depot):
    depot.decide(depot.refresh(20_000)["proposal_id"], "--approve")
    assert depot.refresh(15_000)["interval_km"] == 15_000 and "does not apply" in depot.warnings()
    assert depot.refresh(25_000)["interval_km"] == 25_000 and not depot.warnings()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sound", "damaged"), [("new_km = 25000.0\n", ""), ("[[decision]]", "[[decision"), ("25000.0", "-1")]
)
def test_a_damaged_file_leaves_the_programme_in_force(depot, sound, damaged):
    name = depot.refresh(20_000)["proposal_id"]
    depot.decide(name, "--approve")
    path = depot.root / "decisions.toml"
    path.write_text(path.read_text().replace(sound, damaged))
    assert depot.refresh(20_000)["interval_km"] == 20_000 and "the programme holds" in depot.warnings()
    assert depot.decide(name, "--reject").code == 2


@pytest.mark.parametrize(("busiest_km_per_day", "advised_km"), [(100, None), (300, approx(43_000, rel=0.02))])
def test_a_safety_items_time_limit_must_also_protect_the_busiest_vehicle(busiest_km_per_day, advised_km):
    """B10 is 47,200 km, and its lower bound about 43,000. The limit of 400 days is 40,000 km on the other vehicles."""
    tasks = programme(MOTOR | {"rcm_class": "SSI", "interval_days": 400})
    tables = plan(register(3, km_per_day=[100, 100, busiest_km_per_day]), tasks, life_table("motor", 3, 100_000))
    task = only(tables["maintenance_intervals"], component="motor")
    assert (task["interval_km"], task["interval_days"]) == (advised_km, 400)


def test_following_the_data_drops_no_task_for_a_fit_in_doubt():
    log = simulated_log(1, 1, 30, 1, date(2024, 1, 1), date(2024, 5, 1), "motor").head(4)
    lives = life_table("motor", 1, 10_000_000)
    tables = plan(log, register(), lives, programme(MOTOR | {"interval_km": 40_000}), planning={"follow": "data"})
    assert only(tables["life_laws"])["source"] == "doubt"
    assert only(tables["maintenance_intervals"])["interval_km"] == 40_000
