import base64
import re
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest

from fleetlife.report.previews.charts import chart_markdown
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.storage import conform

SVG = "{http://www.w3.org/2000/svg}"
FIT = {"scope": "component", "clock": "km"}
ROWS = {
    "weibull_fits": lambda n, v: FIT | {"method": "mle", "status": "ok", "failures": n, "shape": v},
    "life_curves": lambda n, v: FIT | {"age": n, "reliability": v},
    "ram_monthly": lambda n, v: {"scope": "fleet", "is_whole_month": True, "month": day(n), "mtbf_hours": v},
    "pareto": lambda n, v: {"grouped_by": "component", "measure": "failures", "rank": n, "total": v},
    "gear_checks": lambda n, v: {"safety_factor": v, "required_safety_factor": 1.0, "passed": False},
    "interval_candidates": lambda n, v: FIT | {"renewal": "age", "interval_value": n, "cost_rate": v},
    "workshop_load": lambda n, v: {"day": day(n), "is_working_day": True, "labour_hours": v},
    "failure_forecast": lambda n, v: {"month": day(n), "days": 30, "failures": v},
}


def day(number):
    return date(2020, 1, 1) + timedelta(number)


def chart(name, values, component=lambda n: "wheel"):
    rows = [ROWS[name](n, value) | {"component": component(n)} for n, value in enumerate(values, 1)]
    return chart_markdown(name, conform(TABLES[name], rows))


def picture(markdown):
    found = re.fullmatch(r"!\[[\w ]+\]\(data:image/svg\+xml;base64,([\w+/=]+)\)", markdown)
    return ElementTree.fromstring(base64.b64decode(found[1]))


def words(markdown):
    return [text.text for text in picture(markdown).iter(f"{SVG}text")]


@pytest.mark.parametrize("name", ROWS)
def test_a_large_table_gives_a_small_picture(name):
    markdown = chart(name, [0.5 + n % 7 / 20 for n in range(5000)], lambda n: f"{'é' * 200} {n % 20}")
    assert words(markdown) and len(markdown) < 40_000


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize("values", [[None], [0.0], [1.0], [float("inf"), None, 1e-30]])
def test_odd_values_give_a_sound_picture_or_none(name, values):
    markdown = chart(name, values)
    assert markdown is None or not re.search(r'[" ML](nan|inf)', ElementTree.tostring(picture(markdown), "unicode"))


def test_empty_tables_and_other_tables_have_no_chart():
    assert not any(chart_markdown(name, conform(table, [])) for name, table in TABLES.items())
    assert chart_markdown("spares", conform(TABLES["spares"], [{"stock": 1}])) is None


def test_bars_are_as_long_as_their_values():
    _, long, short = picture(chart("pareto", [30, 10])).iter(f"{SVG}rect")
    assert float(long.get("width")) == pytest.approx(3 * float(short.get("width")), rel=0.01)


def test_a_cut_list_says_so():
    assert any("12 of 40" in text for text in words(chart("pareto", [1] * 40)))


def test_a_name_stays_text():
    assert "</text><b>& )" in words(chart("pareto", [1], lambda n: "</text><b>&\x01)"))


def test_a_failing_safety_factor_is_not_rounded_up_to_a_pass():
    assert "0.9996, needs 1" in words(chart("gear_checks", [0.9996]))
