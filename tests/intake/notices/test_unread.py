import sys

import pytest

from fleetlife.intake.notices.input_notices import about_sources, about_unread
from fleetlife.settings import Settings
from fleetlife.warehouse.catalogue import audit
from fleetlife.warehouse.storage import conform
from tests.intake.closed_folders import close_folders
from tests.support import load_inbox, only

LOG = "asset_id,failed_at\n1,2019-03-14\n"


@pytest.mark.parametrize("folder", ["north", "north/2019", "export.csv"])
def test_a_folder_that_cannot_be_opened_is_an_error_with_a_cure(tmp_path, monkeypatch, folder):
    close_folders(monkeypatch, tmp_path / "inbox" / folder)
    sources = load_inbox(tmp_path, {"log.csv": LOG, f"{folder}/log.csv": LOG}).sources
    assert only(sources, status="error")["source_file"] == f"{folder}/"
    ((level, _, message),) = about_unread(sources)
    assert level == "warning" and message.startswith(f"{folder}/: the folder") and "permission" in message


def test_a_closed_folder_can_be_ignored(tmp_path, monkeypatch):
    close_folders(monkeypatch, tmp_path / "inbox" / "private")
    settings = '[[source]]\nfiles = "private/*"\nignore = true'
    sources = load_inbox(tmp_path, {"log.csv": LOG, "private/log.csv": LOG}, settings).sources
    assert sources["status"].to_list() == ["ok", "ignored"]


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
def test_a_link_to_a_drive_that_is_not_there_is_an_error(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "north").symlink_to(tmp_path / "share")
    assert "Connect the drive" in only(load_inbox(tmp_path, {"log.csv": LOG}).sources, status="error")["message"]


def test_unread_sheets_are_named_before_any_other_warning():
    doubtful = {"source_file": "a.csv", "status": "ok", "warning": "A doubt."}
    unread = [
        {"source_file": "b.xlsx", "source_sheet": str(n), "status": "error", "message": "Bad."} for n in range(12)
    ]
    first, second = (notice[-1] for notice in about_sources(conform(audit.SOURCES, [doubtful, *unread]), Settings()))
    assert all(f'b.xlsx, sheet "{n}"' in first for n in range(12)) and second == "a.csv: A doubt."
