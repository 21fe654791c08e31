import os
from datetime import date, timedelta

from fleetlife.depot import Depot
from fleetlife.pipeline.tables.in_memory import Tables
from fleetlife.warehouse.catalogue import records, tasks
from fleetlife.warehouse.storage import write_published
from tests.planning.samples import told
from tests.support import TODAY, make_depot, only

HEADER = "code,component,task,description,interval_km,affects_safety\n"
FIRST = (
    HEADER + "VS,,inspection,Visit,15000,yes\nBT,brake,inspection,Test,10000,yes\nGR,door,servicing,Grease,5000,no\n"
)


def read(root, files):
    """The files are dated in the order given."""
    make_depot(root, files)
    for number, name in enumerate(files):
        os.utime(root / "inbox" / name, (1e9 + number, 1e9 + number))
    return Tables(Depot(root, TODAY))


def limits(tables):
    return dict(tables["programme"].select("code", "interval_km").rows())


def test_a_revised_file_replaces_the_old_one_and_a_longer_safety_limit_is_a_warning(tmp_path):
    revised = HEADER + "VS,,inspection,Visit,20000,yes\nBT,brake,inspection,Test,8000,yes\n"
    tables = read(tmp_path, {"z.csv": FIRST, "a.csv": revised})
    assert limits(tables) == {"VS": 20_000, "BT": 8000}
    assert tables["programme_changes"].select("code", "change", "loosens_safety").rows() == [
        ("VS", "longer", True),
        ("BT", "shorter", False),
        ("GR", "removed", False),
    ]
    assert (
        "VS: Visit had interval_km 15,000, and now has 20,000"
        in only(tables["notices"], topic="revision", level="warning")["message"]
    )
    assert tables["sources"]["rows_read"].equals(tables["sources"]["rows_accounted"])


def test_a_file_that_restates_few_tasks_replaces_only_those(tmp_path):
    tables = read(tmp_path, {"programme.csv": FIRST, "doors.csv": HEADER + "GR,door,servicing,Grease,6000,no\n"})
    assert limits(tables) == {"VS": 15_000, "BT": 10_000, "GR": 6000}


def test_the_file_that_was_added_later_wins_whatever_its_date(tmp_path):
    tables = read(tmp_path, {"programme-2.csv": FIRST.replace("15000", "12000"), "programme.csv": FIRST})
    assert limits(tables)["VS"] == 12_000


def test_files_for_different_models_both_hold(tmp_path):
    files = {
        f"{model}.csv": f"code,interval_km,models\nVS,{km},{model}\n" for model, km in (("A", 10_000), ("B", 20_000))
    }
    assert sorted(read(tmp_path, files)["programme"]["interval_km"]) == [10_000, 20_000]


def test_a_revision_may_give_the_tasks_their_codes(tmp_path):
    uncoded = "".join(line.partition(",")[2] for line in FIRST.replace("VS,,", "VS,tram,").splitlines(keepends=True))
    assert set(limits(read(tmp_path, {"old.csv": uncoded, "new.csv": FIRST}))) == {"VS", "BT", "GR"}


def test_an_edit_in_place_is_listed_once_and_warned_of_for_a_month(tmp_path):
    def publish(text, day):
        make_depot(tmp_path, {"programme.csv": text})
        tables = Tables(Depot(tmp_path, day))
        found = tables["programme_changes"].select("noticed_on", "code", "change").rows(), told(tables, "revision")
        for table in (records.PROGRAMME, tasks.PROGRAMME_CHANGES):
            write_published(Depot(tmp_path), table, tables[table.name])
        return found

    day, without_test = date(2026, 1, 5), FIRST.replace("BT,brake,inspection,Test,10000,yes\n", "")
    assert publish(FIRST, day) == ([], "")
    for later, is_told in ((0, True), (29, True), (30, False)):
        changes, notice = publish(without_test, day + timedelta(later))
        assert changes == [(day, "BT", "removed")] and ("loosens safety" in notice) == is_told


def test_a_visit_that_gains_a_safety_task_loosens_it_since_its_past_jobs_then_count(tmp_path):
    def sheet(includes):
        rows = FIRST.replace("\n", ",\n").replace("affects_safety,", "affects_safety,includes")
        return rows.replace("15000,yes,", f"15000,yes,{includes}")

    for includes, loosens in (("GR", False), ("BT", True)):
        changes = read(tmp_path / includes, {"z.csv": sheet(""), "a.csv": sheet(includes)})["programme_changes"]
        assert changes.select("code", "field", "loosens_safety").rows() == [("VS", "includes", loosens)]
