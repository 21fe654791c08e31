"""Web pages and web archives that are saved under the name .xls."""

import quopri
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetlife.intake.formats.cells import LABEL_MARK, NUMBER_MARK
from fleetlife.intake.formats.files import parse_content
from fleetlife.settings.sources import Limits, Source
from tests.intake.cleaning.test_meaning import jobs
from tests.support import load_inbox

STYLES = r'<style>.km {mso-number-format:"\#\,\#\#0";} .day {color:red; mso-number-format:"Short Date";}</style>'


def sheet_of(content):
    (sheet,) = parse_content(content.encode() if isinstance(content, str) else content, ".xls", Source(), Limits())
    return sheet


def cells_of(content):
    return sheet_of(content).rows["cells"].to_list()


def table(*rows):
    return "<table>" + "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) for row in rows) + "</table>"


@pytest.mark.parametrize(
    ("attributes", "shown", "read"),
    [
        ('x:num="2.5"', "3", "2.5"),
        ('x:num="0.4"', "0", "0.4"),
        ('x:num="1234"', "1,234", "1234"),
        ('x:num="1.234"', "1,234", "1.234" + NUMBER_MARK),
        ('x:num="-1234.56"', "(1 234,6 €)", "-1234.56"),
        ('x:num="123456789012"', "1.23E+11", "123456789012"),
        ('x:num="90.4"', "90 min", f"90.4{LABEL_MARK}min"),
        ('sdval="2.25" sdnum="1036;0;0,0"', "2,3", "2.25"),
        ('x:num="0.10416666666666667"', "2:30", "1899-12-31 02:30:00"),
        ('x:num="0.10416666666666667"', "2.30", "1899-12-31 02:30:00"),
        ('x:num="0.10416666666666667"', "150", "1899-12-31 02:30:00"),
        ('x:num="1.7361111111111112E-3"', "2:30", "1899-12-31 00:02:30"),
        ('x:num="1.5"', "36:00:00", "1900-01-01 12:00:00"),
        ('x:num="0.6041666666666666"', "2:30 PM", "1899-12-31 14:30:00"),
        ('x:num="43862"', "01/02/2020", "2020-02-01 00:00:00"),
        ('x:num="43832.25"', "01.02.20", "2020-01-02 06:00:00"),
        ('x:num="43844"', "14-Jan", "2020-01-14 00:00:00"),
        ('class=km x:num="123456"', "####", "123456"),
        ('class=day x:num="43844"', "####", "2020-01-14 00:00:00"),
        ("""style='mso-number-format:"h\\:mm"' x:num="1.5" """, "####", "####"),
        ('x:num="130"', "1:30", "1:30"),
        ('x:num="5000"', "5 k", "5 k"),
        ('x:num="0.1"', "10%", "10%"),
        ('x:num="7"', "007", "007"),
        ('x:num="101"', "T101", "T101"),
        ("x:num", "12.5", "12.5"),
        ('x:num="n/a"', "4", "4"),
    ],
)
def test_a_cells_exact_value_is_read_as_what_the_cell_shows_it_to_be(attributes, shown, read):
    assert cells_of(f"<html>{STYLES}<table><tr><td>a<td {attributes}>{shown}</table>") == [["a", read]]


@given(st.floats(0.001, 1e9), st.integers(0, 3), st.sampled_from([",.", ".,", " ,"]))
def test_a_number_is_exact_however_it_is_rounded_and_grouped(value, decimals, marks):
    shown = f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks))
    ((read,),) = cells_of(f'<table><tr><td x:num="{value!r}">{shown}</table>')
    assert float(read.removesuffix(NUMBER_MARK)) == pytest.approx(value, rel=1e-14)


def test_a_page_that_counts_from_1904_gives_its_own_dates():
    assert cells_of('<html><x:Date1904/><table><td x:num="42382">1/14/20</table>') == [["2020-01-14 00:00:00"]]


def test_exact_values_reach_the_jobs(tmp_path):
    head = "<tr><td>Asset<td>Failure date<td>Repair hours<td>Downtime<td>Cost"
    job = '<tr><td x:num>7<td x:num="43862">01/02/20<td x:num="1.5">2<td x:num="1.25">6:00<td x:num="1234.5">1,235'
    result = load_inbox(tmp_path, {"a.xls": f"<table>{head}{job}</table>"})
    assert jobs(result, "failed_at", "repair_hours", "downtime_hours", "cost") == [
        (datetime(2020, 2, 1), 1.5, 30, 1234.5)
    ]


@pytest.mark.parametrize(
    ("inner", "text"),
    [(table(["x"]), "x"), (table(["x", "y"], ["z"]), "x y z"), (f"see{table([table(['x']), 'y'])}too", "see x y too")],
)
def test_a_table_in_a_cell_is_that_cells_text(inner, text):
    assert cells_of(table("abc", ["1", inner, "2"], "def")) == [list("abc"), ["1", text, "2"], list("def")]


@pytest.mark.parametrize("frame", [["{}"], ["", "{}"], ["menu", "{}"]])
def test_a_table_that_only_lays_out_the_page_does_not_swallow_the_records(frame):
    records = table("abc", "123", ["4", table("xy"), "6"])
    rows = sheet_of(table(["Title"], [cell.format(records) for cell in frame], ["End"])).rows
    assert rows.select("source_row", "cells").rows()[-4:] == [
        (3, list("abc")),
        (4, list("123")),
        (5, ["4", "x y", "6"]),
        (6, ["End"]),
    ]


def test_nor_does_a_layout_of_three_columns_swallow_a_long_table():
    assert cells_of(table(["menu", table(*["abcd"] * 30), "news"]))[1:] == [list("abcd")] * 30


@pytest.mark.parametrize("span", [0, 2, 5])
@pytest.mark.parametrize("boundary", ["</table><table>", "</thead><tbody>"])
def test_a_row_span_ends_with_its_table(span, boundary):
    page = f"<table><tr><td rowspan={span}>7<td>a<tr><td>b{boundary}<tr><td>8<td>c</table>"
    assert cells_of(page) == [["7", "a"], ["7", "b"], ["8", "c"]]


@pytest.mark.parametrize(
    ("label", "page", "words"),
    [
        ("ISO-8859-1", "cp1252", "cœur d’essieu – 5 €"),
        ("latin1", "cp1252", "cœur"),
        ("iso-8859-9", "cp1254", "kapı – ş"),
        ("windows-874", "cp874", "ประตู"),
        ("gb2312", "gbk", "車門"),
        ("Shift_JIS", "cp932", "①ドア"),
        ("iso-8859-2", "iso8859-2", "śruba"),
    ],
)
def test_a_charset_means_what_it_does_to_a_browser_in_the_page_or_in_its_mime_header(label, page, words):
    body = table([words]).encode(page)
    header = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n'
    header += f'--b\nContent-Type: text/html; charset="{label}"'
    archive = f"{header}\nContent-Transfer-Encoding: quoted-printable\n\n".encode() + quopri.encodestring(body)
    styled = f"<html><style>{' ' * 5000}</style><meta charset={label}>".encode() + body
    for content in (styled, archive + b"\n--b--\n"):
        sheet = sheet_of(content)
        assert (sheet.rows["cells"].to_list(), sheet.note) == ([[words]], None)


@pytest.mark.parametrize(
    ("written", "settings"),
    [("02:29:59.999", ""), ("2:29:59,999", ""), ("1899-12-31T02:29:59.999", ""), ("02:29:59.999", 'decimal = ","')],
)
def test_milliseconds_in_a_duration_are_no_thousands(tmp_path, written, settings):
    page = table(["Asset", "Failure date", "Repair hours"], ["7", "2020-01-14", written])
    assert jobs(load_inbox(tmp_path, {"a.xls": page}, f"[[source]]\n{settings}"), "repair_hours") == [
        (pytest.approx(2.5, abs=1e-6),)
    ]
