"""One log, written in any dialect, gives one result; and whatever is written, the row counts add up."""

import csv
import io
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support import load_inbox, only

FIELDS = ["asset_id", "failed_at", "component", "repair_hours", "cost"]
HEADERS = [
    FIELDS,
    ["Vehicle", "Failure date", "Component", "Repair time (h)", "Cost (€)"],
    ["RAME", "Date de panne", "Organe", "Durée réparation", "Coût"],
    ["Wagen", "Ausfalldatum", "Bauteil", "Reparaturzeit", "Kosten"],
]
DATES = [
    *(
        lambda moment, form=form: moment.strftime(form)
        for form in ("%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %Hh%M", "%d %b %Y %H:%M")
    ),
    lambda moment: repr((moment - datetime(1899, 12, 30)) / timedelta(days=1)),
]
DURATIONS = [
    lambda m: f"{m // 60}:{m % 60:02}",
    lambda m: f"{m // 60}h{m % 60:02}",
    lambda m: f"{m} min",
    lambda m: f"{m // 60}:{m % 60:02}:00",
]
NUMBERS = [
    lambda cents, swap=swap: f"{cents / 100:,.2f}".translate(str.maketrans(swap))
    for swap in ({}, {",": ""}, {",": ".", ".": ","}, {",": "\xa0", ".": ","})
]
IDS = ["{}", "{}.0", " {} "]

job = st.tuples(
    st.integers(1, 9999),
    st.integers(0, 2_000_000).map(lambda minutes: datetime(2018, 1, 1) + timedelta(minutes=minutes)),
    st.sampled_from(["Réducteur", "door, left", 'pipe 5"', "Tür; vorn"]),
    st.integers(0, 5000),
    st.integers(0, 10**9),
)
# Its day is above 12, so that the column can tell the order.
TELLING = (1, datetime(2019, 3, 25, 13, 5), "Réducteur", 90, 150)


@pytest.mark.slow
@settings(max_examples=25)
@given(jobs=st.lists(job, max_size=6), data=st.data())
def test_one_log_in_any_dialect_gives_one_result(tmp_path_factory, jobs, data):
    def pick(options):
        return data.draw(st.sampled_from(options))

    jobs = [TELLING, *jobs]
    as_id, as_date, as_duration, as_number = pick(IDS), pick(DATES), pick(DURATIONS), pick(NUMBERS)
    order = data.draw(st.permutations(range(5)))
    records = [
        [as_id.format(asset), as_date(at), part, as_duration(minutes), as_number(cents)]
        for asset, at, part, minutes, cents in jobs
    ]
    rows = (
        pick([[], [["Workshop log"], []]])
        + [[row[n] for n in order] for row in [pick(HEADERS), *records]]
        + pick([[], [[]], [["Total", "", "", "", ""]]])
    )
    if pick([True, False, False]):
        files = {"log.xlsx": {"Sheet": rows}}
    else:
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=pick(",;\t|"),
            lineterminator=pick(["\n", "\r\n", "\r"]),
            quoting=pick([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        ).writerows(rows)
        files = {"log.csv": text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))}
    result = load_inbox(tmp_path_factory.mktemp("depot"), files)
    assert result.records["interventions"].sort("source_row").select(FIELDS).rows() == [
        (str(asset), at, part, approx(minutes / 60), approx(cents / 100)) for asset, at, part, minutes, cents in jobs
    ]


cells = st.sampled_from(
    ["1", "2", "2019-03-25", "2019-03-26", "25/03/2019", "", "1,5", "-3", "door", "Total", '"', "2091-01-01"]
) | st.text("0123456789.,:/-eh ", max_size=8)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(st.lists(st.lists(cells, min_size=3, max_size=5), max_size=8), min_size=1, max_size=3))
def test_every_row_is_accounted_for_whatever_it_holds(tmp_path_factory, logs):
    lines = [[";".join(row).replace('"', 'x"') for row in log] for log in logs]
    files = {
        f"{n}.csv": "\n".join(["asset_id;failed_at;repair_hours;work_order", *log, ""]) for n, log in enumerate(lines)
    }
    result = load_inbox(
        tmp_path_factory.mktemp("depot"), files, '[[source]]\ndate_order = "dmy"\ndecimal = ","\nseparator = ";"'
    )
    for n, log in enumerate(lines):
        source = only(result.sources, source_file=f"{n}.csv")
        fates = sum(source[f"rows_{fate}"] for fate in ("loaded", "filtered", "duplicate", "rejected"))
        assert source["rows_read"] == fates == sum(any(map(str.isalnum, line)) for line in log)
