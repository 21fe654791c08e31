import re

import numpy as np
import polars as pl
import pytest

import fleetlife
from fleetlife.depot import Depot
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.checks.data_docs import write_results_page
from fleetlife.warehouse.checks.validation import suite_of, tables_with_suites, validate_table
from fleetlife.warehouse.storage import conform, read_table
from tests.support import only

CONDITIONS_MET = {"method": "mle", "status": "planned"}


def spoilt(frame, expectation):
    """Two rows that break the expectation."""
    arguments, kind = expectation["kwargs"], expectation["type"]
    twice = pl.concat([frame.head(1)] * 2)
    if "unique" in kind:
        return twice
    if "pair" in kind:
        values = {arguments["column_A"]: 1, arguments["column_B"]: 2}
        values |= {name: value for name, value in CONDITIONS_MET.items() if name in frame.columns}
    elif "between" in kind:
        values = {arguments["column"]: arguments["max_value"] + 1 if "max_value" in arguments else -1}
    else:
        values = {arguments["column"]: None if "null" in kind else "nonsense"}
    return twice.with_columns(pl.lit(value).cast(frame.schema[name]).alias(name) for name, value in values.items())


@pytest.mark.parametrize("table", tables_with_suites(), ids=lambda table: table.full_name)
def test_every_expectation_passes_on_sound_rows_and_can_fail(demo, table):
    suite = suite_of(table)
    sound = pl.concat(read_table(Depot(demo / name), table) for name in ("cital", "tramway")).tail(1)
    if sound.is_empty():
        sound = conform(table, [{"source_file": "a.csv", "source_row": 2, "reason": "bad"}])
    assert all(outcome.passed for outcome in validate_table(suite, sound))
    for expectation in suite["expectations"]:
        (outcome,) = validate_table(suite | {"expectations": [expectation]}, spoilt(sound, expectation))
        assert (outcome.passed, outcome.unexpected_count) == (False, 2), expectation["description"]
        assert outcome.blocking == (expectation["severity"] == "critical")


def test_a_late_threshold_does_not_block_publication():
    lives = pl.DataFrame({"duration": 5000 + 1000 * np.random.default_rng(0).weibull(1.8, 200)})
    fits = fleetlife.analyze(lives)["weibull_fits"]
    assert only(fits, method="mle3")["b10"] > only(fits, method="mle3")["scale"]
    assert all(outcome.passed for outcome in validate_table(suite_of(TABLES["weibull_fits"]), fits))


@pytest.mark.parametrize(("severity", "blocks"), [("critical", True), ("warning", False)])
def test_a_crashed_expectation_says_so_and_fails_with_its_own_severity(severity, blocks):
    rule = {
        "type": "expect_column_values_to_not_be_null",
        "kwargs": {"column": "absent"},
        "description": "x",
        "severity": severity,
    }
    (outcome,) = validate_table({"name": "crash", "expectations": [rule]}, pl.DataFrame({"a": [1]}))
    assert outcome.blocking == blocks and not outcome.passed and "crashed" in outcome.detail


def test_data_docs_load_nothing_and_keep_text_as_text(tmp_path):
    rule = {
        "type": "expect_column_values_to_be_in_set",
        "kwargs": {"column": "kind", "value_set": ["a"]},
        "description": "x",
    }
    suite, rows = {"name": "docs", "expectations": [rule]}, pl.DataFrame({"kind": ["<b onclick=x>bold</b>"]})
    validate_table(suite, rows, lambda results: write_results_page(Depot(tmp_path), "core.fleet", results))
    page = (tmp_path / "out" / "data_docs" / "core.fleet.html").read_text()
    assert "&lt;b onclick=x&gt;bold" in page and "<b onclick" not in page
    assert not re.search(r"<script|<link|<img", page)
