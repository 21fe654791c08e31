from fleetlife.report.previews.inbox import inbox_listing
from fleetlife.report.previews.rows import preview_markdown
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.storage import conform


def preview(name, rows):
    return preview_markdown(TABLES[name], conform(TABLES[name], rows).lazy())


def test_a_preview_passes_over_rows_and_columns_with_no_figures():
    unfitted = [{"component": "axle", "failures": 0}] * 30
    fitted = {"component": "door", "failures": 12, "shape": 3, "scale": 1234567}
    assert preview("weibull_fits", [*unfitted, fitted]).splitlines() == [
        "| component | failures | shape | scale |",
        "| --- | --- | --- | --- |",
        "| door | 12 | 3 | 1234567 |",
    ]


def test_a_table_with_no_figures_shows_its_first_rows_and_an_empty_one_says_so():
    rows = [{"source_file": f"file{n}", "reason": "x" * 500} for n in range(9)]
    shown = preview("stay_remarks", rows)
    assert "file4" in shown and "file5" not in shown and "x" * 100 not in shown
    assert preview("ram", []) == "The table has no rows."


def test_every_notice_is_shown_to_its_last_word_and_no_markup_is_obeyed():
    rows = [{"level": "warning", "message": f"<b>a|b {'cause ' * 100}cure{n}"} for n in range(300)]
    lines = preview("notices", rows).splitlines()[2:]
    assert [line.split()[-2] for line in lines] == [f"cure{n}" for n in range(300)]
    assert r"\<b\>a\|b" in lines[0]


def test_the_inbox_lists_each_sheet_and_tells_new_files_from_those_that_are_gone():
    read = {"status": "ok", "kind": "interventions", "rows_loaded": 1200, "rows_rejected": 3}
    rows = [
        {"source_file": "log.xlsx", "source_sheet": "2019"} | read,
        {"source_file": "old.csv", "status": "error", "message": "it is empty."},
    ]
    assert inbox_listing(conform(TABLES["sources"], rows), ["log.xlsx", "new.csv"]) == {
        "not read": "old.csv",
        'inbox/log.xlsx, sheet "2019"': "Read as interventions: 1,200 rows loaded, 3 set aside.",
        "inbox/new.csv": "New, and not read yet.",
        "inbox/old.csv": "Not read (error): it is empty. It is no longer in the inbox.",
    }
