"""Files that maintenance systems and scripts write under a spreadsheet's name."""

import html
import io
from datetime import datetime
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetlife.intake.formats.decoding import decode
from fleetlife.intake.formats.files import parse_content
from fleetlife.settings.sources import Limits, Source
from tests.intake.cleaning.test_meaning import jobs
from tests.support import load_inbox, only, write_xlsx

TABLE = (
    "<table><tr><td colspan=3>Work orders</td></tr><tr><th>Asset<th>Failure date<th>Description</tr>"
    "<tr><td rowspan=2>7</td><td>2020-01-14</td><td>porte&nbsp;bloquée<br>&lt;b&gt;</td></tr>"
    "<tr><td>2020-02-14</td><td><font>x</font></td></tr></table>"
)
XML = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="Log"><Table>
<Row><Cell><Data>Asset</Data></Cell><Cell ss:Index="3"><Data>Failure date</Data></Cell><Cell><Data>Description</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data ss:Type="Number">7</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="DateTime">2020-01-14T00:00:00.000</Data></Cell><Cell><Data>porte bloquée &lt;b&gt;</Data></Cell></Row>
<Row><Cell ss:Index="3"><Data>2020-02-14</Data></Cell><Cell><Data>x</Data></Cell></Row></Table></Worksheet></Workbook>"""  # noqa: E501


@pytest.mark.parametrize(
    "content",
    [
        f"<html><style>td {{}}</style><body>{TABLE}</body></html>".encode(),
        f'<meta content="text/html; charset=windows-1252">{TABLE}'.encode("cp1252"),
        f"<html>{TABLE}".encode("utf-16"),
        f"MIME-Version: 1.0\nContent-Type: text/html\n\n<html>{TABLE}".encode(),
        XML.encode(),
    ],
    ids=["page", "cp1252", "utf-16", "archive", "xml"],
)
def test_a_web_page_saved_as_xls_is_read(tmp_path, content):
    assert jobs(load_inbox(tmp_path, {"a.xls": content}), "asset_id", "failed_at", "description") == [
        ("7", datetime(2020, 1, 14), "porte bloquée <b>"),
        ("7", datetime(2020, 2, 14), "x"),
    ]


@given(st.lists(st.lists(st.text("aé<>&\"';1", max_size=6), max_size=4), max_size=4))
def test_a_pages_cells_come_back_as_they_were_written(rows):
    rows = [["key", *row] for row in rows]
    body = "".join("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in rows)
    (sheet,) = parse_content(f"<table>{body}</table>".encode(), ".xls", Source(), Limits())
    assert sheet.rows["cells"].to_list() == rows


def with_cell(tmp_path, xml):
    """A log whose first repair time is that XML."""
    rows = [["Asset", "Failure date", "Repair hours"], [7, "2020-01-14", 12345], [7, "2020-02-14", 2]]
    content = io.BytesIO()
    with ZipFile(write_xlsx(tmp_path / "a.xlsx", {"Log": rows})) as book, ZipFile(content, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b'<c r="C2"><v>12345</v></c>', xml.encode()))
    return load_inbox(tmp_path, {"a.xlsx": content.getvalue()})


@pytest.mark.parametrize(
    ("xml", "said"),
    [
        ('<c r="C2" t="e"><f>A:A</f><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="C2" t="e"><v>#CALC!</v></c>', "#CALC!"),
        ('<c r="C2"><f>1+1</f><v/></c>', "no stored result"),
        ('<c r="C2"><f>1+1</f></c>', "no stored result"),
        ('<c r="C2"><f>1+1</f><v>0</v></c>', "no stored result"),
    ],
)
def test_an_error_or_an_uncalculated_formula_costs_only_its_cell(tmp_path, xml, said):
    result = with_cell(tmp_path, xml)
    assert jobs(result, "repair_hours") == [(None,), (2,)] and said in only(result.flagged_rows)["reason"]


def test_a_formulas_stored_result_is_read(tmp_path):
    assert jobs(with_cell(tmp_path, '<c r="C2"><f>1+2</f><v>3</v></c>'), "repair_hours") == [(3,), (2,)]


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("车门", "gbk"), ("制动器,故障", "gbk"), ("受电弓磨损,更换", "gbk"), ("ドア", "cp932"), ("車輪,故障", "cp932"),
        ("ブレーキ交換", "cp932"), ("출입문 고장,제동장치 교환", "cp949"),
        ("출입문", "cp949"), ("모터 고장", "cp949"), ("齿轮箱", "gbk"),
        ("pièce,été,réducteur", "cp850"), ("créé,déjà", "cp1252"),
        ("Größe,Tür", "cp1252"), ("ДВЕРЬ,тормоз", "cp1251"), ("باب,عطل", "cp1256"),
    ],
)  # fmt: skip
def test_a_short_file_is_read_in_its_own_code_page(words, page):
    text = f"Asset,Date,Part\n7,2020-01-14,{words}\n"
    assert decode(text.encode(page))[0] == text
