import json
import sys
from pathlib import Path

import pytest

from fleetlife.depot import Depot
from fleetlife.pipeline.instance.on_failure import command_line, report_failure
from tests.support import make_depot

PYTHON = "import sys; open(sys.argv[1], 'w').write(sys.stdin.read())"
SHELL = '#!/bin/sh\ncat > "$1"'


@pytest.mark.skipif(sys.platform == "win32", reason="runs shell scripts")
@pytest.mark.parametrize(
    ("name", "text", "mode", "command"),
    [
        ("alert", SHELL, 0o755, "alert told.txt"),
        ("alert.sh", SHELL, 0o644, "./alert.sh told.txt"),
        ("my tools/alert.py", PYTHON, 0o644, ["my tools/alert.py", "told.txt"]),
        ("tee", "a note, and not the program", 0o644, "tee told.txt"),
    ],
)
def test_a_script_in_the_depot_is_found_from_another_folder(tmp_path, monkeypatch, name, text, mode, command):
    root = make_depot(tmp_path / "north depot", {}, f"[nightly]\non_failure = {json.dumps(command)}").root
    (root / name).parent.mkdir(exist_ok=True)
    (root / name).write_text(text)
    (root / name).chmod(mode)
    monkeypatch.chdir(tmp_path)
    assert report_failure(Depot(Path("north depot")), ["It broke."]) == []
    assert (root / "told.txt").read_text() == "It broke."


@pytest.mark.parametrize("program", ["alert.bat", "alert", '"alert.bat"'])
def test_windows_is_given_the_scripts_whole_path_and_the_arguments_as_written(tmp_path, program):
    root = tmp_path / "north depot"
    root.mkdir()
    (root / "alert.bat").touch()
    arguments = r'/to "C:\My Logs\a.txt"'
    assert command_line(f"{program} {arguments}", root, on_windows=True) == f'"{root / "alert.bat"}" {arguments}'
    assert command_line("msg * failed", root, on_windows=True) == "msg * failed"


def test_a_command_that_is_nowhere_is_reported(tmp_path):
    (remark,) = report_failure(make_depot(tmp_path, {}, '[nightly]\non_failure = "alret.py"'), ["It broke."])
    assert "on_failure" in remark and "alret.py" in remark
