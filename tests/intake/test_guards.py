import pytest

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.intake import guards
from tests.support import load_inbox, make_depot

LOG = "Vehicle,Failure date,Shift\n" + "".join(f"{n},2020-01-14,{'day' if n % 4 else 'night'}\n" for n in range(1, 21))
NIGHTS = '[[source]]\nkeep.Shift = "night"'


@pytest.mark.parametrize(
    ("files", "settings", "said"),
    [
        ({}, NIGHTS, None),
        ({}, "[[source]]\nignore = true", None),
        ({}, '[[source]]\ncolumns.asset_id = "Wagon"', "Unchanged, but now read otherwise: log.csv"),
        ({"log.csv": LOG[:100].rpartition("\n")[0] + "\n"}, "", "Missing or shorter: log.csv"),
        ({"log.csv": LOG.replace("night", "late")}, NIGHTS, "20 of their rows are filtered"),
    ],
)
def test_rows_that_new_settings_leave_out_are_not_lost_history(tmp_path, files, settings, said):
    depot = make_depot(tmp_path, {})
    guards.remember_baseline(depot, load_inbox(tmp_path, {"log.csv": LOG}).sources)
    sources = load_inbox(tmp_path, files, settings).sources
    reasons = guards.history_shrank(sources, depot.settings.intake, guards.last_baseline(depot))
    assert said in reasons[0] if said else not reasons


@pytest.mark.slow
def test_a_new_keep_is_told_once(tmp_path):
    depot = make_depot(tmp_path, {})
    guards.remember_baseline(depot, load_inbox(tmp_path, {"log.csv": LOG}).sources)
    sources = load_inbox(tmp_path, {}, NIGHTS).sources
    (told,) = guards.newly_left_out(sources, guards.last_baseline(depot))
    assert "new keep filter under [[source]] leaves out 15 rows" in told
    guards.remember_baseline(depot, sources)
    assert not guards.newly_left_out(sources, guards.last_baseline(depot))


@pytest.mark.parametrize(
    "text", ["", "[]", "null", "{}", '{"rows_by_kind": 3}', '{"rows_by_kind": {}, "sheets": [{}]}']
)
def test_a_damaged_baseline_is_named_unless_the_load_is_accepted(tmp_path, text):
    (tmp_path / ".fleetlife").mkdir()
    (tmp_path / ".fleetlife" / "baseline.json").write_text(text)
    with pytest.raises(FleetlifeError, match=r"baseline\.json: the file is damaged.*--accept"):
        guards.last_baseline(Depot(tmp_path))
    assert guards.last_baseline(Depot(tmp_path, accept=True)).rows_by_kind == {}
