import hashlib

import pytest

from fleetlife.intake.inbox import read_inbox
from tests.support import make_depot

LOG = "asset_id,failed_at\n1,2019-01-14\n2,2019-01-15\n"


@pytest.fixture(params=[LOG[:20], LOG.replace("15", "16"), None], ids=["cut", "changed", "gone"])
def damaged(request, tmp_path):
    depot = make_depot(tmp_path, {"log.csv": LOG})
    read_inbox(depot)
    copy = depot.state / "archive" / hashlib.sha256(LOG.encode()).hexdigest()
    copy.write_text(request.param) if request.param else copy.unlink()
    return depot, copy


def test_reading_the_inbox_mends_a_damaged_copy(damaged):
    depot, copy = damaged
    read_inbox(depot)
    assert copy.read_text() == LOG


def test_restoring_mends_a_damaged_copy_from_the_inbox(damaged, cli):
    depot, copy = damaged
    assert cli("restore", depot.root, "log.csv").code == 0
    assert (depot.root / "restored" / "log.csv").read_text() == copy.read_text() == LOG


def test_a_damaged_copy_that_the_inbox_no_longer_has_is_named_and_not_restored(damaged, cli):
    depot, copy = damaged
    (depot.inbox / "log.csv").write_text(LOG + "3,2019-01-17\n")
    read_inbox(depot)
    run = cli("restore", depot.root, "log.csv", "--version", copy.name[:8])
    assert run.code == 1 and f"{copy}: the file is damaged" in run.err and not (depot.root / "restored").exists()
    listed = [line.split() for line in cli("restore", depot.root).out.splitlines() if "log.csv" in line]
    assert {words[-1]: copy.name[:12] in words for words in listed} == {"damaged": True, "sound": False}
