"""What Windows does, by injection. None of this has run on Windows itself."""

import errno
import os
import sys
from pathlib import Path

import duckdb
import pytest

from fleetlife import atomic
from fleetlife.errors import storage_trouble
from fleetlife.warehouse.connection import numbered_storage_errors
from fleetlife.warehouse.publishing import network_drive
from fleetlife.warehouse.publishing.carrier import has_writer
from tests.faults import processes
from tests.support import make_depot, query


@pytest.mark.slow
def test_a_refresh_publishes_although_each_rename_and_deletion_is_refused_at_first(root, tmp_path):
    with duckdb.connect(str(root / "warehouse.duckdb")) as database:
        database.execute("create table notes as select 'keep me' as note")
    (root / "sql").mkdir()
    (root / "sql" / "jobs.sql").write_text("select count(*) as n from core.interventions")
    (root / "inbox" / "log.csv").write_text((root / "inbox" / "log.csv").read_text() + "2,2019-02-02\n")
    run = processes.refresh(root, processes.scan_for_viruses, tmp_path / "refused.txt")
    assert run.code == 0 and "Permission" not in run.out and "open in another program" not in run.out, run.out
    assert query(root, "select n, note from mart.jobs, notes").rows() == [(30, "keep me")]
    refused = (tmp_path / "refused.txt").read_text().split()
    assert refused.count("os.rename") > 100 and refused.count("os.remove") > 30
    assert not list(root.rglob("*.partial")) and not (root / ".fleetlife" / "staging").exists()


def test_a_file_that_stays_held_is_given_up_after_a_few_seconds_and_stays_whole(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Accès refusé")

    pauses = []
    (tmp_path / "a.json").write_text("1")
    monkeypatch.setattr(atomic.time, "sleep", pauses.append)
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError):
        atomic.write_json(tmp_path / "a.json", 2)
    assert 3 < sum(pauses) < 6 and [path.read_text() for path in tmp_path.iterdir()] == ["1"]


@pytest.mark.parametrize(
    ("message", "platform", "is_full"),
    [
        ("[Errno 28] Aucun espace disponible sur le périphérique: 'a'", "linux", True),
        ("[WinError 112] Espace insuffisant sur le disque: 'a'", "linux", True),
        ("underlying IO error: Auf dem Gerät ist kein Speicherplatz mehr verfügbar (os error 28)", "linux", True),
        ("Host is down (os error 112)", "linux", False),
        ("[Errno 13] Permission denied: 'No space left on device.csv'", "linux", False),
        ("Es steht nicht genug Speicherplatz auf dem Datenträger zur Verfügung. (os error 112)", "win32", True),
        ("Zugriff verweigert (os error 5)", "win32", False),
        ("database or disk is full", "linux", True),
        ("the workshop has not enough space", "linux", False),
    ],
)
def test_a_full_disk_is_known_in_any_language(monkeypatch, message, platform, is_full):
    with monkeypatch.context() as on_platform:
        on_platform.setattr(sys, "platform", platform)
        said = storage_trouble(message)
    assert ("disk is full" in said) if is_full else said is None


def test_duckdbs_error_has_no_number_and_is_known_by_the_systems_own_wording(monkeypatch):
    monkeypatch.setattr(os, "strerror", lambda number: "Disque plein" if number == errno.ENOSPC else f"Erreur {number}")
    with pytest.raises(OSError) as numbered, numbered_storage_errors():
        raise duckdb.IOException('Could not write file "a": Disque plein')
    assert "disk is full" in storage_trouble(str(numbered.value))


def test_a_damaged_file_is_not_taken_for_a_locked_one_by_the_words_of_the_error(tmp_path):
    path = tmp_path / "block 4.duckdb"
    with duckdb.connect(str(path)):
        assert has_writer(path)
    assert not has_writer(path)
    path.write_bytes(b"not a database" * 1000)
    assert not has_writer(path)


@pytest.mark.parametrize(
    ("mounted", "settings", "is_warned"),
    [
        ({"the\\040share": "cifs"}, "", True),
        ({"the\\040share/depot": "nfs4"}, "", True),
        ({"the\\040share": "nfs", "the\\040share/depot": "ext4"}, "", False),
        ({"the": "nfs"}, "", False),
        ({"the\\040share": "nfs"}, '[cluster]\nscheduler = "tcp://a:1"\npostgres_url = "postgresql://a/b"', False),
    ],
)
def test_a_depot_on_a_network_drive_is_warned_of(tmp_path, monkeypatch, mounted, settings, is_warned):
    depot = make_depot(tmp_path / "the share" / "depot", {}, settings)
    lines = [f"server {tmp_path.resolve() / place} {system} rw 0 0\n" for place, system in mounted.items()]
    (tmp_path / "mounts").write_text("".join(["/dev/sda / ext4 rw 0 0\n", *lines]))
    monkeypatch.setattr(network_drive, "MOUNTS", tmp_path / "mounts")
    assert bool(network_drive.about_network_drive(depot)) == is_warned


@pytest.mark.slow
def test_a_refresh_on_a_network_drive_publishes_and_warns(root, tmp_path, monkeypatch, cli):
    (tmp_path / "mounts").write_text("server:/all / nfs rw 0 0\n")
    monkeypatch.setattr(network_drive, "MOUNTS", tmp_path / "mounts")
    run = cli("refresh", root)
    assert run.code == 0 and "the depot is on a network drive" in " ".join(run.out.split())
