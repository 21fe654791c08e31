"""What the report says, read with no browser, as a mail preview shows it."""

import re
from datetime import date, datetime, timedelta
from html import unescape

import polars as pl
import pytest

import fleetlife
from fleetlife.depot import Depot
from fleetlife.digits import figure, percent
from fleetlife.errors import FleetlifeError
from fleetlife.report.page import about_line, report_bytes
from fleetlife.report.sections.components import components
from fleetlife.report.tables import ReportTables, ScannedTables
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.storage import conform, remember_published, write_table
from tests.planning.samples import AS_OF, life_table, plan, programme, register

PUBLICATION = {"published_at": datetime(2025, 1, 6, 2), "as_of": AS_OF, "fleetlife_version": "1"}


class Published(dict):
    """Tables as a refresh publishes them. `given` replaces some by rows; with no `computed`, the rest are empty."""

    def __init__(self, computed=None, **given):
        given = {"publication": [PUBLICATION], "checks": [], "user_models": []} | given
        super().__init__({name: conform(TABLES[name], rows) for name, rows in given.items()})
        self.computed, self.asked = computed, set()

    def __missing__(self, name):
        self.asked.add(name)
        return conform(TABLES[name], []) if self.computed is None else self.computed[name]


def text_of(tables, section):
    page = report_bytes(tables, "depot").decode()
    markup = page.partition(f'<section id="{section}">')[2].partition("</section>")[0]
    return " ".join(unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", markup)).split())


def task(priority, status="overdue", is_critical=False, **more):
    names = {"asset_id": f"T{priority}", "component": "brake", "task": "inspection", "reason": "Due today."}
    days = dict.fromkeys(("due_on", "limit_on"), date(2025, 1, 1))
    return names | days | {"priority": priority, "status": status, "is_critical": is_critical} | more


def test_safety_work_comes_before_other_work_whatever_its_status():
    tasks = [
        task(1),
        task(2, "late", True, finished_on=date(2025, 1, 8)),
        task(3, "no_capacity", True),
        task(4, "planned"),
    ]
    text = text_of(Published(maintenance_schedule=tasks), "attention")
    assert text.index("T2") < text.index("T3") < text.index("T1") and "T4" not in text
    assert "2 safety or legal tasks not in time 1 with no room, 1 planned late." in text
    assert "overdue by 5 days" in text and "planned late by 7 days" in text


def test_the_tasks_of_one_overdue_visit_do_not_hide_the_other_vehicles():
    within = {"is_critical": True, "asset_id": "T1", "done_within": "VS"}
    tasks = [
        task(1, code="AXLE", name="Long overdue", limit_on=date(2024, 1, 1), **within),
        task(2, is_critical=True, asset_id="T1", code="VS", name="First visit"),
        task(3, code="HORN", name="Horn test", **within),
        task(4, is_critical=True, code="VS", name="Second visit"),
    ]
    text = text_of(Published(maintenance_schedule=tasks), "attention")
    assert text.index("Long overdue") < text.index("First visit") < text.index("Second visit") < text.index("Horn test")


def test_a_cut_list_says_how_many_more_there_are_and_where():
    text = text_of(Published(maintenance_schedule=[task(n, is_critical=True) for n in range(1500)]), "attention")
    assert "1,500 safety or legal tasks overdue" in text and "1,500 assets are already past" in text
    assert "1,495 more in mart.maintenance_schedule" in text and "1,300 more in mart.maintenance_schedule" in text


def test_a_gear_that_just_fails_is_not_rounded_up_to_a_pass():
    check = {"gearbox": "hub", "safety_factor": 1.3996, "required_safety_factor": 1.4, "passed": False}
    text = text_of(Published(gear_checks=[check]), "attention")
    assert "1 gear check fails" in text and "1.3996" in text


def test_a_shock_that_breaks_a_gear_and_a_short_life_need_attention_whatever_the_rating_says():
    check = {"gearbox": "hub", "safety_factor": 0.7, "required_safety_factor": 1.4, "passed": False}
    gear = {"gearbox": "hub", "gear": "first_idler", "criterion": "bending"}
    tables = Published(
        gear_checks=[check],
        gear_static_checks=[check | gear | {"load": "jam"}],
        gear_life_remedies=[gear | {"present_b10_years": 2.0, "wanted_b10_years": 10.0}] * 2,
    )
    text = text_of(tables, "attention")
    assert "1 gear check fails" in text and "1 static gear check fails" in text
    assert "1 gearbox falls short of its wanted life" in text
    assert "first idler fracture at the tooth root 2 years 10 years" in text


def test_failures_that_a_fit_leaves_out_are_counted_and_explained():
    wheel, motor = ({"component": name, "clock": "km"} for name in ("wheel", "motor"))
    fit = {"scope": "component", "method": "mle", "status": "ok", "failures": 154, "shape": 2.0, "scale": 1e5}
    tables = Published(
        life_laws=[wheel, motor],
        weibull_fits=[wheel | fit, motor | fit],
        ram=[{"scope": "component", "component": "wheel", "failures": 157, "repeat_failures": 1}],
        repair_effects=[wheel | {"model": "kijima1", "status": "ok", "failures": 149, "delta_aic": 0.0}],
    )
    causes, parts = text_of(tables, "causes"), text_of(tables, "components")
    assert all(words in causes for words in ("149 of 154", "already old", "Not tested: motor.", "Kijima type I"))
    assert "154 of the log's 157 failures. It leaves out 1 with no running time" in parts
    assert "For 2, it has no usable age in km" in parts


def with_law(source, shape=3.0, q=0.0, **more):
    """A pump with 100 failures in the log, whose plain fit has shape 0.8."""
    pump = {"component": "pump", "clock": "km"}
    plain = {"scope": "component", "method": "mle", "status": "ok", "failures": 100, "shape": 0.8, "scale": 9e4}
    return Published(
        life_laws=[pump | {"source": source, "basis": "weibull", "shape": shape, "scale": 9e4, "q": q}],
        weibull_fits=[pump | plain],
        ram=[{"scope": "component", "component": "pump", "failures": 100}],
        repair_effects=[pump | {"model": "kijima1", "status": "ok", "failures": 70, "delta_aic": 0.0}],
        **more,
    )


def test_the_plans_law_is_told_and_drawn_where_it_is_not_the_plain_fit():
    tables = with_law("rework")
    assert "The plan uses a law of shape 3 " in text_of(tables, "components")
    assert "pump Some are done again" in text_of(tables, "causes")
    assert components(ReportTables(tables)).choice.panels[0].data["planned"] == {"shape": 3, "scale": 9e4}
    assert "The plan uses" not in text_of(with_law("overhauls", shape=0.8), "components")


def test_repairs_that_are_estimated_to_renew_are_not_said_to_fail_at_it():
    assert "do not renew" not in text_of(with_law("repairs"), "components")
    assert "do not renew" in text_of(with_law("repairs", q=0.5), "components")


def test_a_fit_in_doubt_does_not_blame_its_bounds():
    text = text_of(with_law("doubt", shape=0.8), "components")
    assert "This fit is in doubt" in text and "too wide" not in text


def test_a_life_tables_failures_are_not_counted_as_the_logs():
    tables = with_law("log", life_tables=[{"component": "pump", "clock": "km", "failed": True, "weight": 30}])
    text = text_of(tables, "components")
    assert "A life table gives 30 of the fit's 100 failures. The fit has 70 of the log's 100 failures." in text
    assert "70 of" not in text_of(tables, "causes")


def test_the_fleets_figures_say_that_a_file_may_be_misread():
    fleet = {"scope": "fleet", "failures": 90, "repeat_failures": 60}
    text = text_of(Published(ram=[fleet], notices=[{"level": "warning", "topic": "source", "message": "?"}]), "fleet")
    assert "90 60 after no running time" in text and "These figures may be wrong" in text


def test_a_limit_in_days_is_drawn_at_the_age_that_the_hour_meters_reach_by_then():
    door = {"component": "door", "clock": "hours"}
    tables = Published(
        life_laws=[door],
        weibull_fits=[door | {"scope": "component", "method": "mle", "status": "ok", "failures": 20}],
        ram=[{"scope": "component", "component": "door", "operating_hours": 1000, "uptime_hours": 2400}],
        maintenance_intervals=[door | {"follows_life": True, "programme_days": 400}],
    )
    # The meters show 10 hours a day.
    assert components(ReportTables(tables)).choice.panels[0].data["programme"] == pytest.approx(4000)


def test_a_proposal_that_costs_more_is_not_told_as_a_negative_saving():
    saving = {"saving_per_year": -200.0, "saving_per_year_lower": -300.0, "saving_per_year_upper": -100.0}
    tables = Published(proposals=[saving | {"proposal_id": "P-1", "status": "approved"}])
    assert "none: costs 200 more 100 to 300" in text_of(tables, "proposals")


def test_an_alert_needs_attention_with_its_rows():
    alert = {"component": "door", "seen": 31, "expected": 9.6, "source_rows": ["log.xlsx, row 7"]}
    text = text_of(Published(alerts=[alert]), "attention")
    assert "1 unusual run of failures" in text and "door whole fleet unknown 31 9.6 log.xlsx, row 7" in text


def test_only_refreshes_that_failed_since_the_last_publication_are_listed():
    refreshes = [
        {"refresh_id": n, "refreshed_at": datetime(2025, 1, n), "is_published": not problem, "problems": problem}
        for n, problem in enumerate(["long ago", None, "disk full", None], 1)
    ]
    changes = [{"kind": "figure", "message": "door: shape went from 1 to 2."}]
    text = text_of(Published(refreshes=refreshes, changes=changes), "attention")
    assert "1 refresh failed before this one" in text and "disk full" in text and "long ago" not in text
    assert "against 2025-01-02" in text and "shape went from 1 to 2" in text


def test_unread_files_failed_checks_broken_models_and_warnings_need_attention():
    tables = Published(
        sources=[{"source_file": "log.xlsx", "status": "error", "message": "It is locked.", "rows_read": 0}],
        checks=[{"table_name": "core.fleet", "expectation": "unique ids", "passed": False}],
        user_models=[{"source_file": "sql/mine.sql", "status": "error", "message": "No such column."}],
        notices=[{"level": "warning", "message": "A year is missing."}, {"level": "note", "message": "Harmless."}],
    )
    text = text_of(tables, "attention")
    assert all(words in text for words in ("It is locked.", "unique ids", "No such column.", "A year is missing."))
    assert "Harmless." not in text and "It is locked. unknown unknown" in text_of(tables, "quality")


@pytest.fixture(scope="module")
def stale_log():
    days = ["2024-01-10", "2024-02-20", "someday", "2024-03-31"]
    log = pl.DataFrame({"asset_id": "101", "component": "door", "failed_at": days})
    return Published(fleetlife.analyze(log, as_of=AS_OF))


@pytest.mark.slow
def test_stale_data_and_rejected_rows_need_attention(stale_log):
    text = text_of(stale_log, "attention")
    assert f"{(AS_OF - date(2024, 3, 31)).days} days with no data" in text
    assert "1 rejected row" in text and "frame 1 4 failed_at someday" in text


def test_what_the_log_does_not_give_is_unknown_and_not_zero(stale_log):
    text = text_of(stale_log, "fleet")
    assert "MTTR unknown Mean downtime unknown Operational availability unknown" in text
    assert "Unknown: the log gives no repair times." in text


def test_the_largest_tables_are_not_read(stale_log):
    report_bytes(stale_log, "depot")
    assert not stale_log.asked & {"rows", "lifetimes", "installed_parts", "next_due", "job_downtime"}


def test_a_life_table_alone_gives_a_fit_and_claims_nothing_else():
    tables = Published(plan(life_table("seal", 3, 50_000)))
    assert "seal Failures in the fit 200" in (text := text_of(tables, "components")) and "Costs are unknown" in text
    assert "overdue work is unknown" in text_of(tables, "attention")
    assert "MTBF, availability and trends are unknown" in text_of(tables, "fleet")
    assert "The data name no asset" in text_of(tables, "causes")


def test_a_component_with_no_fit_still_has_its_interval_and_reason():
    rule = {"component": "horn", "task": "replacement", "interval_days": 400}
    text = text_of(Published(plan(register(2), programme(rule))), "components")
    assert "There is no Weibull fit" in text and "own interval holds: 400 days" in text


def test_an_empty_depot_has_a_report():
    assert "The inbox is empty." in text_of(Published(fleetlife.analyze()), "quality")


def test_a_large_plan_draws_its_first_weeks_and_says_so():
    days = [AS_OF + timedelta(n) for n in range(100)]
    visits = [{"asset_id": str(n), "planned_on": day, "finished_on": day} for n in range(100) for day in days]
    tables = Published(
        maintenance_schedule=[task(1, "planned")], visits=visits, workshop_load=[{"day": d} for d in days]
    )
    text = text_of(tables, "schedule")
    assert "Visits until 2025-03-02" in text and "60 more assets are in mart.visits" in text


def test_the_files_give_the_same_report_as_frames_until_one_changes(tmp_path):
    tables, depot = Published(maintenance_schedule=[task(1), task(2, "planned")]), Depot(tmp_path)
    for name, table in TABLES.items():
        write_table(depot, table, tables[name])
    remember_published(depot, [])
    assert report_bytes(ScannedTables(depot), "depot") == report_bytes(tables, "depot")
    write_table(depot, TABLES["maintenance_schedule"], tables["maintenance_schedule"].head(1))
    with pytest.raises(FleetlifeError, match="has changed since it was published"):
        report_bytes(ScannedTables(depot), "depot")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_first_line_of_about_labels_the_data(tmp_path, encoding):
    assert about_line(tmp_path) == ""
    (tmp_path / "ABOUT.txt").write_text("SIMULÉ <data>\nmore", encoding=encoding)
    assert ">SIMULÉ &lt;data&gt;</p>" in report_bytes(Published(), "depot", about_line(tmp_path)).decode()


def test_figures_have_sensible_digits():
    assert [figure(n) for n in (None, 0, 0.012345, 99.96, 1234.5678)] == ["unknown", "0", "0.0123", "100", "1,235"]
    shares = {None: "unknown", 0.391: "39.1%", 0.99996: "99.9960%", 1 - 1e-9: "over 99.9999%", 1: "100%"}
    assert {share: percent(share) for share in shares} == shares


def test_an_unclear_test_of_repairs_says_what_the_plan_assumes():
    assert "Not clear; taken to renew" in text_of(with_law("fit"), "causes")
    assert "Not clear; taken not to renew" in text_of(with_law("repairs", q=1), "causes")


def test_an_approved_distance_that_cannot_be_dated_is_not_called_no_limit():
    axle = {"component": "axle", "task": "replacement", "rcm_class": "SSI", "interval_km": 40_000}
    lives = life_table("axle", 3, 10_000, 20).with_columns(clock=pl.lit("hours"))
    tables = plan(register().drop("km_per_day"), programme(axle), lives)
    assert "No limit" not in tables["maintenance_schedule"]["reason"][0]
    text = text_of(Published(proposals=tables["proposals"]), "proposals")
    assert "The risk at the approved 40,000 km is unknown" in text


def test_the_page_to_sign_says_how_many_tasks_an_approval_makes_overdue():
    # Of 100 km a day since 2024-01-01 and 2024-12-01, only the first is past any limit near B10, 19,000 km.
    fleet = register(2).with_columns(commissioned_at=pl.Series([date(2024, 1, 1), date(2024, 12, 1)]))
    task = {"component": "axle", "task": "replacement", "interval_km": 90_000, "affects_safety": "yes"}
    tables = Published(plan(fleet, programme(task), life_table("axle", 3, 40_000)))
    assert "Approval makes about 1 safety or legal task on 1 vehicle overdue" in text_of(tables, "proposals")
