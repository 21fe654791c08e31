"""A small file that spans a vast sheet is read cheaply, or refused with the cure."""

import io
import re
import subprocess
import sys
from zipfile import ZipFile

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from xlsxwriter.utility import xl_col_to_name

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats import xlsx_survey
from fleetlife.intake.formats.cells import LABEL_MARK
from fleetlife.intake.formats.files import parse_content
from fleetlife.settings.sources import Limits, Source
from tests.support import make_depot, query, write_xlsx

HEADER = ["asset_id", "failed_at"]
CAP_BYTES = 4 * 2**30


def workbook(stray, jobs=5, edit=lambda xml: xml):
    written, content = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Log")
        sheet.write_row(0, 0, HEADER)
        for row in range(1, jobs + 1):
            sheet.write_row(row, 0, [row, "2020-01-14"])
        sheet.write(stray, "x")
    with ZipFile(written) as original, ZipFile(content, "w") as copy:
        for name in original.namelist():
            copy.writestr(name, edit(original.read(name)) if "sheet1" in name else original.read(name))
    return content.getvalue()


def ods(blank_rows, blank_columns):
    def row(*texts, before=""):
        cells = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>' for text in texts
        )
        return f"<table:table-row>{before}{cells}</table:table-row>"

    gap = f'<table:table-row table:number-rows-repeated="{blank_rows}"><table:table-cell/></table:table-row>'
    stray = row("x", before=f'<table:table-cell table:number-columns-repeated="{blank_columns}"/>')
    sheet = f'<table:table table:name="Log">{row(*HEADER)}{row(9, "2020-03-14")}{gap}{stray}</table:table>'
    content = io.BytesIO()
    with ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return content.getvalue()


def rows_of(content, **limits):
    (sheet,) = parse_content(content, ".xls", Source(), Limits(**limits))
    return {
        number: [cell for cell in cells if cell] for number, cells in sheet.rows.select("source_row", "cells").rows()
    }


@pytest.mark.parametrize("dimension", [b'<dimension ref="A1:CM1048576"/>', b'<dimension ref="A1:B3"/>', b""])
def test_a_stray_cell_far_below_is_one_more_row_whatever_extent_the_sheet_states(dimension):
    content = workbook("CM1048576", 2, lambda xml: re.sub(rb"<dimension[^>]*>", dimension, xml))
    assert xlsx_survey.survey_xlsx(ZipFile(io.BytesIO(content)), Limits()).sheets["Log"].kept_rows == [1, 2, 3, 1048576]
    assert rows_of(content) == {1: HEADER, 2: ["1", "2020-01-14"], 3: ["2", "2020-01-14"], 1048576: ["x"]}


def test_merges_units_and_errors_keep_their_rows_when_the_gaps_are_closed():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("B500:B502", "7")
        sheet.write("C502", 90, book.add_format({"num_format": '0 "min"'}))
        sheet.write_blank("C700", None, book.add_format({"bold": True}))
        sheet.write_formula("C600000", "=1/0", None, "#DIV/0!")
        sheet.write("Z600000", "x")
    assert rows_of(content.getvalue()) == {
        500: ["7"],
        501: ["7"],
        502: ["7", f"90{LABEL_MARK}min"],
        600000: ["#DIV/0!", "x"],
    }


@given(st.integers(0, 16383), st.integers(1, 2**20), st.integers(0, 16383), st.integers(1, 2**20))
def test_a_cell_that_passes_for_inside_the_stated_extent_is_not_far_outside(last_column, last_row, column, row):
    beyond = xlsx_survey._reference_beyond(xl_col_to_name(last_column), str(last_row))
    if re.search(beyond, f'<c r="{xl_col_to_name(column)}{row}">'):
        assert column > last_column or row > last_row
    else:
        assert column + 1 <= 2 * (last_column + 1) and row <= 2 * last_row


def test_a_stray_cell_far_beside_many_rows_is_refused_and_the_limit_that_is_named_lets_it_in():
    content = workbook("ALL2", 40)
    with pytest.raises(UnreadableError, match=r'"Log" reaches cell ALL41.*Delete any stray cell') as refusal:
        rows_of(content, sheet_cells=50_000)
    assert len(rows_of(content, sheet_cells=int(re.findall(r"\d+", str(refusal.value))[-1]))) == 41


def test_the_empty_cells_of_all_sheets_count_together(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", {name: [[*HEADER, *[None] * 97, "x"], *[[1]] * 59] for name in "AB"})
    with pytest.raises(UnreadableError, match='sheet "B" reaches cell CV60'):
        parse_content(path.read_bytes(), ".xlsx", Source(), Limits(sheet_cells=100_000))


def test_cells_without_references_are_measured_too():
    def without_references(xml):
        return re.sub(rb'<c r="\w+"', b"<c", xml.replace(b'<c r="A1048576"', b"<c/>" * 90 + b"<c"))

    with pytest.raises(UnreadableError, match=r"reaches cell CM1048576.*Delete any stray cell"):
        rows_of(workbook("A1048576", edit=without_references))
    assert rows_of(workbook("A9", 1, without_references)) == {1: HEADER, 2: ["1", "2020-01-14"], 9: ["x"]}


def test_a_far_row_or_a_vast_span_in_markup_takes_no_memory():
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    row = '<Row ss:Index="19000000"><Cell><Data>x</Data></Cell></Row>'
    xml = f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet>{row}</Worksheet></Workbook>'
    assert rows_of(xml.encode()) == {19_000_000: ["x"]}
    with pytest.raises(UnreadableError, match="Delete any stray cell"):
        rows_of(b"<table><tr><td colspan=1000 rowspan=9999>x" + b"<tr>" * 9999 + b"</table>", sheet_cells=50_000)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on a process's memory")
def test_with_the_default_limits_a_refresh_with_stray_cells_stays_within_4_gb(tmp_path):
    loaded = {
        "low.xlsx": workbook("CM1048576"),
        "low.ods": ods(1_000_000, 25),
        "wide.xlsx": workbook("ALL2", 9_990),
    }
    refused = {
        "wider.xlsx": workbook("ALL2", 10_200),
        "lower.ods": ods(1_000_000, 90),
        "far.xlsx": workbook("XFD1048576"),
    }
    make_depot(tmp_path, loaded | refused, "[backtest]\nperiods = 0")
    # The cap counts the address space that each thread reserves, so the number of cores is fixed.
    capped = (
        f"import os, resource, sys; os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2]);"
        f"resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES},) * 2);"
        "from fleetlife.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    done = subprocess.run([sys.executable, "-c", capped, "refresh", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    sources = {row["source_file"]: row for row in query(tmp_path, "from audit.sources").to_dicts()}
    assert all(sources[name]["rows_loaded"] + sources[name]["rows_duplicate"] for name in loaded)
    assert all("delete any stray cell" in sources[name]["message"].lower() for name in refused)
