import os
import zipfile
from datetime import datetime, timedelta

import polars as pl
import pytest
import xlsxwriter

from fleetlife.intake import inbox
from tests.support import REPOSITORY, load_inbox, only, write_xlsx

LOG = "asset_id,failed_at,component,repair_hours\n101,2019-03-14,Réducteur,1.5\n102,2019-04-25,porte,36\n"
EXPECTED = [("101", datetime(2019, 3, 14), "Réducteur", 1.5), ("102", datetime(2019, 4, 25), "porte", 36.0)]
HEADER = ["asset_id", "failed_at", "component", "repair_hours"]
SAMPLES = REPOSITORY / "tests" / "intake" / "samples"


def jobs_of(result):
    return result.records["interventions"].select(HEADER).rows()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_any_encoding_gives_the_same_jobs(tmp_path, encoding):
    assert jobs_of(load_inbox(tmp_path, {"log.CSV": LOG.encode(encoding)})) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1256", "محرك الجر"), ("cp1251", "Тяговый двигатель"), ("cp1250", "Łożysko silnika"), ("cp1252", "Türöffner")],
)
def test_a_legacy_code_page_is_found_and_reported(tmp_path, encoding, name):
    result = load_inbox(tmp_path, {"log.csv": LOG.replace("Réducteur", name).encode(encoding)})
    assert jobs_of(result)[0][2] == name
    assert encoding in only(result.sources)["message"]


def test_a_stated_encoding_is_obeyed(tmp_path):
    content = LOG.replace("Réducteur", "Πόρτα").encode("cp1253")
    assert jobs_of(load_inbox(tmp_path, {"log.csv": content}, '[[source]]\nencoding = "cp1253"'))[0][2] == "Πόρτα"


@pytest.mark.parametrize("separator", [";", "\t", "|"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_separator_and_line_ending_give_the_same_jobs(tmp_path, separator, ending):
    assert jobs_of(load_inbox(tmp_path, {"log.tsv": LOG.replace(",", separator).replace("\n", ending)})) == EXPECTED


def test_a_sep_line_sets_the_separator_and_takes_no_row_number(tmp_path):
    result = load_inbox(tmp_path, {"log.csv": "sep=~\n" + LOG.replace(",", "~")})
    assert jobs_of(result) == EXPECTED
    assert result.records["interventions"]["source_row"].to_list() == [2, 3]


@pytest.mark.parametrize("name", ["log.xls", "log.ods"])
def test_workbooks_saved_by_libreoffice_give_the_same_jobs(tmp_path, name):
    assert jobs_of(load_inbox(tmp_path, {name.upper(): SAMPLES / name})) == EXPECTED


def test_a_binary_workbook_gives_the_same_jobs(tmp_path):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return len(text).to_bytes(4, "little") + text.encode("utf-16-le")

    def whole(number):
        return number.to_bytes(4, "little")

    rows = [line.split(",") for line in LOG.splitlines()]
    cells = b"".join(
        record(0, whole(r) + bytes(13))
        + b"".join(record(6, whole(c) + bytes(4) + wide(text)) for c, text in enumerate(row))
        for r, row in enumerate(rows)
    )
    with zipfile.ZipFile(tmp_path / "log.xlsb", "w") as book:
        sheet_entry = record(156, whole(0) + whole(1) + wide("rId1") + wide("Log"))
        book.writestr("xl/workbook.bin", record(153, bytes(12)) + sheet_entry + record(144) + record(132))
        book.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>',
        )
        extent = record(148, whole(0) + whole(2) + whole(0) + whole(3))
        book.writestr("xl/worksheets/sheet1.bin", record(129) + extent + record(145) + cells + record(146))
    assert jobs_of(load_inbox(tmp_path, {"log.xlsb": tmp_path / "log.xlsb"})) == EXPECTED


def test_parquet_keeps_its_types(tmp_path):
    frame = pl.DataFrame(EXPECTED, schema=HEADER, orient="row").with_columns(
        pl.col("asset_id").cast(pl.Float64), repair_hours=pl.Series([timedelta(hours=1.5), timedelta(hours=36)])
    )
    frame.write_parquet(tmp_path / "log.parquet")
    assert jobs_of(load_inbox(tmp_path, {"log.parquet": tmp_path / "log.parquet"})) == EXPECTED


def test_a_stored_durations_milliseconds_are_no_thousands(tmp_path):
    frame = pl.DataFrame(EXPECTED, schema=HEADER, orient="row").with_columns(repair_hours=timedelta(seconds=899.999))
    frame.write_parquet(tmp_path / "log.parquet")
    assert jobs_of(load_inbox(tmp_path, {"log.parquet": tmp_path / "log.parquet"}))[0][3] == pytest.approx(0.25, 1e-5)


@pytest.mark.parametrize(("date_1904", "serial"), [(False, 43580), (True, 42118)])
def test_both_excel_date_systems_hold_for_dates_serials_and_durations(tmp_path, date_1904, serial):
    rows = [
        HEADER,
        [101, datetime(2019, 3, 14), "Réducteur", (1.5 / 24, "h:mm")],
        [102.0, serial, "porte", (1.5, "[h]:mm:ss")],
    ]
    path = write_xlsx(tmp_path / "log.xlsx", {"Log": rows}, date_1904=date_1904)
    assert jobs_of(load_inbox(tmp_path, {"log.xlsm": path})) == EXPECTED


def test_a_csv_named_xls_is_read_by_its_content(tmp_path):
    assert jobs_of(load_inbox(tmp_path, {"export.xls": LOG.replace(",", "\t")})) == EXPECTED


def test_a_late_text_cell_among_thousands_of_numbers_is_kept(tmp_path):
    rows = [HEADER[:2], *([n, datetime(2019, 1, 1)] for n in range(1, 3000)), ["T9", datetime(2019, 1, 2)]]
    assert load_inbox(tmp_path, {"log.xlsx": {"Log": rows}}).records["interventions"]["asset_id"][-1] == "T9"


def test_tiny_numbers_keep_their_digits(tmp_path):
    lives = load_inbox(tmp_path, {"lives.xlsx": {"A": [["duration"], [1.23456789e-6]]}}).records["lifetimes"]
    assert lives["duration"].item() == 1.23456789e-6


def test_merged_cells_and_error_cells_are_understood(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("C3", HEADER)
        sheet.merge_range("C4:C6", "101")
        sheet.write_row("D4", ["2019-03-14", "door", 2])
        sheet.write_row("D5", ["2019-03-15", "door"])
        sheet.write_formula("F5", "=1/0", None, "#DIV/0!")
        sheet.write_formula("D6", "=NA()", None, "#N/A")
    result = load_inbox(tmp_path, {"log.xlsx": tmp_path / "log.xlsx"})
    assert jobs_of(result) == [("101", datetime(2019, 3, 14), "door", 2), ("101", datetime(2019, 3, 15), "door", None)]
    assert result.rejected_rows.select("source_row", "column_name").rows() == [(6, "failed_at")]
    assert result.columns["column_letter"].to_list() == ["C", "D", "E", "F"]


def test_lock_and_hidden_files_are_passed_over_and_other_files_reported(tmp_path):
    result = load_inbox(
        tmp_path, {"2019/log.csv": LOG, "~$log.xlsx": b"lock", ".~lock.log.ods#": b"x", "scan.pdf": b"%PDF"}
    )
    assert result.sources.select("source_file", "status").rows() == [
        ("2019/log.csv", "ok"),
        ("scan.pdf", "unrecognized"),
    ]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("bad.xlsx", b"not a workbook", "not xlsx"),
        ("bad.xlsx", b"", "empty"),
        ("bad.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("bad.xls", b"<html><table>", "web page"),
        ("bad.parquet", b"PAR1" + bytes(50), "half copied"),
        ("bad.csv", bytes(range(256)) * 4, "neither text"),
        ("bad.csv", LOG.encode() + bytes(100), "half copied"),
        ("bad.csv", (LOG + "103,2019-0").encode(), "half copied"),
        ("bad.csv", (LOG + '103,2019-05-01,"por').encode(), "half copied"),
    ],
)
def test_an_unreadable_file_is_reported_and_the_others_load(tmp_path, name, content, said):
    result = load_inbox(tmp_path, {name: content, "good.csv": LOG})
    assert jobs_of(result) == EXPECTED
    assert said in only(result.sources, status="error")["message"]


def test_half_a_workbook_is_skipped(tmp_path):
    content = write_xlsx(tmp_path / "log.xlsx", {"Log": [HEADER, *EXPECTED]}).read_bytes()
    assert "half copied" in only(load_inbox(tmp_path, {"log.xlsx": content[:3000]}).sources)["message"]


@pytest.mark.parametrize("cell", ["XFD1048576", "ZZ1048576"])
def test_a_stray_far_cell_is_refused_by_name(tmp_path, cell):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet("Log")
        sheet.write_row("A1", HEADER)
        sheet.write(cell, "x")
    assert (
        f'sheet "Log" reaches cell {cell}'
        in only(load_inbox(tmp_path, {"log.xlsx": tmp_path / "log.xlsx"}).sources)["message"]
    )


def test_a_far_cell_that_is_only_formatted_does_no_harm(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        for r, line in enumerate(LOG.splitlines()):
            sheet.write_row(r, 0, line.split(","))
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert jobs_of(load_inbox(tmp_path, {"log.xlsx": tmp_path / "log.xlsx"})) == EXPECTED


@pytest.mark.parametrize(
    "limit",
    ["file_mb = 0.001", "unpacked_mb = 0.001", "rows = 2", "columns = 3", "sheet_cells = 11", "cell_characters = 10"],
)
def test_each_limit_is_enforced_and_named(tmp_path, limit):
    source = only(load_inbox(tmp_path, {"log.xlsx": {"Log": [HEADER, *EXPECTED]}}, f"[limits]\n{limit}").sources)
    assert source["status"] == "error"
    assert f"raise {limit.split()[0]} under [limits]" in source["message"]


def test_an_unchanged_file_is_not_parsed_again(tmp_path, monkeypatch):
    load_inbox(tmp_path, {"a.csv": LOG})
    os.utime(tmp_path / "inbox" / "a.csv")
    parsed, parse = [], inbox.parse_content
    monkeypatch.setattr(inbox, "parse_content", lambda content, *rest: parsed.append(content) or parse(content, *rest))
    more = LOG.replace("2019", "2020")
    assert len(jobs_of(load_inbox(tmp_path, {"b.csv": more}))) == 4
    assert parsed == [more.encode()]


def test_an_overwritten_or_removed_export_can_be_restored(tmp_path, cli):
    first = only(load_inbox(tmp_path, {"log.csv": LOG}).sources)["content_hash"]
    load_inbox(tmp_path, {"log.csv": LOG.replace("101", "999")})
    (tmp_path / "inbox" / "log.csv").unlink()
    assert cli("restore", tmp_path).out.count("log.csv") == 2
    assert cli("restore", tmp_path, "log.csv", "--version", first[:8]).code == 0
    assert (tmp_path / "restored" / "log.csv").read_bytes() == LOG.encode()
    assert "already exists" in cli("restore", tmp_path, "log.csv").err
    assert 'Did you mean "log.csv"' in cli("restore", tmp_path, "lgo.csv").err
