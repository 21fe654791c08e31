from datetime import date, datetime
from decimal import Decimal
from functools import partial

import polars as pl
import pytest

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.warehouse.checks.data_docs import write_results_page
from fleetlife.warehouse.checks.validation import validate_table

ROWS = pl.DataFrame(
    {
        "day": [date(1999, 12, 31), date(2000, 1, 1), date(2000, 1, 2), None],
        "moment": [datetime(1999, 12, 31, 23), datetime(2000, 1, 1), datetime(2000, 1, 1, 8), None],
        "count": [1, None, 3, 4],
        "price": [Decimal("1.5"), None, Decimal("2.0"), None],
        "name": ["a", "b", "c", "d"],
    }
).with_columns(instant=pl.col("moment").dt.replace_time_zone("UTC"))


def outcome_of(kind, show=lambda _: None, **arguments):
    expectation = {"type": f"expect_column_{kind}", "kwargs": arguments}
    (outcome,) = validate_table({"name": "s", "expectations": [expectation]}, ROWS, show)
    return outcome


@pytest.mark.parametrize(
    ("kind", "arguments", "offending"),
    [
        ("values_to_be_between", {"column": "day", "min_value": "2000-01-01"}, (0,)),
        ("values_to_be_between", {"column": "moment", "min_value": "2000-01-01"}, (0,)),
        ("values_to_be_between", {"column": "moment", "max_value": "2000-01-01 07:00"}, (2,)),
        ("values_to_be_between", {"column": "instant", "min_value": "2000-01-01T02:00+01:00"}, (0, 1)),
        ("values_to_be_in_set", {"column": "day", "value_set": ["2000-01-01", "2000-01-02"]}, (0,)),
        ("values_to_not_be_in_set", {"column": "day", "value_set": ["2000-01-01"]}, (1,)),
        ("min_to_be_between", {"column": "day", "min_value": "1999-12-31"}, ()),
        ("values_to_be_of_type", {"column": "count", "type_": "int64"}, ()),
        ("values_to_be_in_type_list", {"column": "count", "type_list": ["int32", "int64"]}, ()),
        ("values_to_match_regex", {"column": "count", "regex": "^[13]$"}, (3,)),
        ("sum_to_be_between", {"column": "price", "min_value": 3.5, "max_value": 3.5}, ()),
    ],
)
def test_dates_whole_numbers_and_decimals_are_compared_as_what_they_are(kind, arguments, offending):
    outcome = outcome_of(kind, **arguments)
    assert (outcome.passed, outcome.rows) == (not offending, offending), outcome.detail


def test_whole_numbers_with_a_gap_are_not_floats():
    assert not outcome_of("values_to_be_in_type_list", column="count", type_list=["float64"]).passed


@pytest.mark.parametrize(
    ("operator", "parameter", "chosen"),
    [
        ("==", "2000-01-01", (1,)),
        ("!=", "2000-01-01", (0, 2)),
        (">", "2000-01-01", (2,)),
        ("IN", ["2000-01-02", "1999-12-31"], (0, 2)),
        ("NOT_IN", ["2000-01-02", "1999-12-31"], (1,)),
    ],
)
def test_a_condition_on_a_date_chooses_its_rows(operator, parameter, chosen):
    condition = {"type": "comparison", "column": {"name": "day"}, "operator": operator, "parameter": parameter}
    assert outcome_of("values_to_be_null", column="name", row_condition=condition).rows == chosen


def test_a_date_that_has_two_readings_is_refused_with_the_form_to_use():
    with pytest.raises(UsageError, match=r'"01/02/2000" cannot be compared with the dates in "day"\. Write it as'):
        outcome_of("values_to_be_between", column="day", min_value="01/02/2000")


@pytest.mark.parametrize(
    ("kind", "column", "shown"),
    [("mean_to_be_between", "price", "1.75"), ("values_to_be_between", "name", "same type")],
)
def test_data_docs_show_a_mean_or_a_crash_with_no_traceback(tmp_path, caplog, kind, column, shown):
    outcome_of(kind, partial(write_results_page, Depot(tmp_path), "page"), column=column, min_value=0)
    page = (tmp_path / "out" / "data_docs" / "page.html").read_text()
    assert shown in page and "Traceback" not in page + caplog.text
