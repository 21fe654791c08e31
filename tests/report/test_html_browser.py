"""The report in headless Chromium."""

import math
import re
import shutil
from contextlib import contextmanager
from datetime import date, datetime

import numpy as np
import polars as pl
import pytest

from fleetlife.report.page import report_bytes
from tests.planning.samples import AS_OF, life_table, plan, programme, register, simulated_log
from tests.report.test_html_text import Published

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.slow

MARKUP = "<b>x</b>&lt;%{y}</script><!--{{7*7}}$a$\"'"
SHAPE, SCALE_KM, LIVES = 2, 50_000, 20


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs chromium or chrome on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, path, now=datetime(2025, 1, 6, 8), **options):
    """Any console error, and any request but the one for the file, fails the test."""
    context = browser.new_context(offline=True, **{"viewport": {"width": 1280, "height": 900}} | options)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.add_init_script(f"Date.now = () => new Date('{now.isoformat()}').getTime()")
    page.goto(path.as_uri())
    yield page
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A depot with every kind of chart, in which everything that has a name is named MARKUP."""
    log = simulated_log(1, 3, 300, 4, date(2020, 1, 1), date(2025, 1, 1), MARKUP).with_columns(
        asset_id=pl.col("asset_id").replace("101", MARKUP),
        failure_mode=pl.lit(MARKUP),
        repair_hours=2,
        downtime_hours=5,
    )
    fleet = register(4, date(2020, 1, 1), site=MARKUP, asset_id=[MARKUP, "102", "103", "104"])
    rule = {
        "component": MARKUP,
        "task": "replacement",
        "preventive_cost": 100,
        "failure_cost": 900,
        "description": MARKUP,
    }
    computed = plan(log, fleet, programme(rule), life_table("seal", SHAPE, SCALE_KM, LIVES), workshop={"bays": 1})
    names = dict.fromkeys(("gearbox", "mesh", "member", "criterion", "assumed", "source_file"), MARKUP)
    check = names | {"safety_factor": 0.8, "required_safety_factor": 1.0, "passed": False, "stress_mpa": 1250.0}
    rejected = dict.fromkeys(("source_file", "source_sheet", "column_name", "value", "reason"), MARKUP) | {
        "source_row": 7
    }
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(report_bytes(Published(computed, gear_checks=[check], rejected_rows=[rejected]), MARKUP, MARKUP))
    return path


@pytest.fixture(scope="module")
def page(browser, report):
    with opened(browser, report) as page:
        yield page


def chart(page, kind):
    found = page.locator(f".chart[data-kind={kind}]:visible").first
    found.evaluate("chart => chart.scrollIntoView({block: 'center'})")
    found.locator(".main-svg").first.wait_for()
    return found


def choose(page, name):
    page.locator("#component-list").get_by_role("link", name=name, exact=True).click()


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def hover_text(page, drawn, mark):
    page.mouse.move(*centre(mark), steps=2)
    return " ".join(drawn.locator(".hovertext").text_content().split())


def test_every_chart_is_drawn(page):
    choose(page, MARKUP)
    kinds = "failures mtbf availability mttr pareto probability reliability hazard cost gears timeline labour vehicles"
    for kind in kinds.split():
        assert chart(page, kind).locator(".trace path").count(), kind
    choose(page, "seal")
    assert chart(page, "restorations").locator(".trace path").count()


def test_a_hover_shows_the_value_with_its_unit(page):
    choose(page, "seal")
    drawn = chart(page, "probability")
    first_life = SCALE_KM * (-math.log(1 - 0.5 / LIVES)) ** (1 / SHAPE)
    assert hover_text(page, drawn, drawn.locator(".point").first).startswith(f"{first_life:,.0f} km2.5% failed")


def test_the_probability_plot_has_true_weibull_axes(page):
    choose(page, "seal")
    drawn = chart(page, "probability")

    def ticks(axis):
        """Each label's number, and where it is drawn."""
        labels = drawn.locator(f".{axis}tick text").evaluate_all(
            "labels => labels.map(label => [label.textContent, label.getAttribute('transform')])"
        )
        return np.array([(float(re.sub("[,%]", "", text)), pixels(at)["xy".index(axis)]) for text, at in labels]).T

    def pixels(transform):
        return [float(number) for number in re.findall(r"-?[\d.]+", transform)]

    def scale(values, places):
        line = np.polynomial.Polynomial.fit(values, places, 1)
        assert len(values) >= 3 and line(values) == pytest.approx(places, abs=0.1)
        return line

    (ages, across), (percents, down) = ticks("x"), ticks("y")
    x_of, y_of = scale(np.log(ages), across), scale(np.log(-np.log(1 - percents / 100)), down)
    shares = (np.arange(LIVES) + 0.5) / LIVES
    lives = SCALE_KM * (-np.log(1 - shares)) ** (1 / SHAPE)
    expected = np.c_[x_of(np.log(lives)), y_of(np.log(-np.log(1 - shares)))]
    corner = drawn.locator(".main-svg").first.bounding_box()
    points = [centre(point) for point in drawn.locator(".point").all()[:LIVES]]
    assert np.array(points) - (corner["x"], corner["y"]) == pytest.approx(expected, abs=1)


def test_fitted_lines_are_dashed_only_beyond_the_oldest_part(page):
    choose(page, "seal")
    oldest_km = SCALE_KM * (-math.log(0.5 / LIVES)) ** (1 / SHAPE)
    ages = chart(page, "probability").evaluate(
        "chart => Object.fromEntries(chart.data.map(line => [line.name, line.x]))"
    )
    assert max(ages["Weibull fit"]) <= oldest_km < ages["Extrapolated"][1]


def test_names_that_look_like_markup_stay_text(page):
    assert page.locator("h1").text_content() == MARKUP and page.title().startswith(MARKUP)
    assert page.locator("#quality td").get_by_text(MARKUP, exact=True).count() >= 3
    assert page.locator("b", has_text=re.compile("^x$")).count() == 0
    for kind in ("pareto", "gears", "timeline"):
        drawn = chart(page, kind)
        assert any(label.startswith("<b>x</b>") for label in drawn.locator(".ytick").all_text_contents()), kind
        marks = drawn.locator(".point").all()
        assert MARKUP in hover_text(page, drawn, marks[-1] if kind == "timeline" else marks[0]), kind


def test_the_policy_forbids_all_requests_and_foreign_scripts(page):
    policy = page.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
    rules = dict(rule.split(" ", 1) for rule in policy.split("; "))
    assert rules["default-src"] == "'none'" and all(
        source.startswith("'sha256-") for source in rules["script-src"].split()
    )


def test_charts_that_were_never_scrolled_to_are_printed(browser, report):
    with opened(browser, report) as page:
        assert page.locator("#schedule .main-svg").count() == 0
        page.evaluate(
            """addEventListener("beforeprint", () => {
                const charts = [...document.querySelectorAll(".printed .chart, section > .panel .chart")];
                window.traces = charts.map((chart) => chart.querySelectorAll(".trace").length);
            })"""
        )
        assert page.pdf(format="A4").startswith(b"%PDF")
        traces = page.evaluate("window.traces")
        assert len(traces) >= 16 and all(traces)


def test_the_text_reads_with_scripts_off(browser, report):
    with opened(browser, report, java_script_enabled=False) as page:
        text = page.locator("body").inner_text()
        assert all(
            words in text for words in ("Scripts are off", "1 gear check fails", "Failures in the fit", "Spares")
        )


def test_an_old_report_says_so_and_fits_a_phone(browser, report, page):
    assert page.locator("#old-report").is_hidden()
    with opened(browser, report, datetime(2025, 1, 9, 8), viewport={"width": 390, "height": 800}) as phone:
        assert "3 days old" in phone.locator("#old-report").inner_text()
        chart(phone, "probability")
        assert phone.evaluate("document.documentElement.scrollWidth") == 390


def test_five_hundred_components_can_be_searched_and_sorted(browser, tmp_path):
    lives = pl.concat(life_table(f"part {n}", 2, 1000 * n, 60) for n in range(1, 501))
    path = tmp_path / "report.html"
    path.write_bytes(report_bytes(Published(plan(lives, as_of=AS_OF)), "large"))
    assert path.stat().st_size < 10_000_000
    with opened(browser, path) as page:
        names = page.locator("#component-list tbody tr:not(.unmatched) a")
        assert names.count() == 500
        heading = page.locator("#component-list th button", has_text="B10 life")
        for first in ("part 500", "part 1"):
            heading.click()
            assert names.first.text_content() == first
        page.locator("#search").fill("PART 437")
        assert names.all_text_contents() == ["part 437"]
        shown = page.locator("#component-panels > .chosen")
        assert shown.locator("h3").text_content() == "part 437" and "They show" in shown.text_content()
        shown.locator(".main-svg").first.wait_for()
        assert page.locator("#components .chart:has(.main-svg)").count() == 4


def test_a_vehicle_is_found_by_its_number_and_its_text_stays_text(browser, report):
    with opened(browser, report) as page:
        page.fill("#vehicle-search", MARKUP)
        assert page.locator("#vehicle-page h3").all_inner_texts() == [MARKUP, "Coming work", "Fitted now", "History"]
        assert page.locator("#vehicle-page b").count() == 0
        page.fill("#vehicle-search", "999")
        assert page.inner_text("#vehicle-page") == "No vehicle here has that number."


def test_a_vehicles_page_draws_its_wear(browser, demo):
    with opened(browser, demo / "tramway" / "out" / "report.html") as page:
        page.fill("#vehicle-search", "0207")
        assert page.locator("#vehicle-page .legendtext").all_text_contents() == ["bogie 1", "bogie 2"]
