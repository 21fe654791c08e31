"""Runs the commands of docs/tutorial.md, and looks for the output that it quotes."""

import re
import shlex
import subprocess
import sys

import pytest

from tests.cli.test_add import in_terminal
from tests.support import REPOSITORY, command, query


def run(line):
    program, *arguments = shlex.split(line)
    if program == "python":
        return subprocess.check_output([sys.executable, *arguments], text=True)
    if arguments[0] == "add":
        with in_terminal(*arguments) as terminal:
            terminal.answer("are failures", "1\n")
            terminal.answer("renew the part", "1\n")
            terminal.answer("MTBF: ", "")
        return terminal.seen
    if arguments[0] == "review":
        with in_terminal(*arguments) as terminal:
            terminal.answer("Enter to skip", "1\n")
            terminal.answer("next refresh", "")
        return terminal.seen
    if "PROPOSAL" in arguments:
        arguments[arguments.index("PROPOSAL")] = query("north", "select proposal_id from mart.proposals").item()
    done = command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, printed = (REPOSITORY / "docs" / "tutorial.md").read_text(encoding="utf-8"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            printed = " ".join("".join(map(run, block.splitlines())).split())
        else:
            assert [line for line in block.splitlines() if " ".join(line.split()) not in printed] == []
    # The workbook is simulated with a shape of 3.
    fit = query("north", "from mart.weibull_fits where method = 'mle' and scope = 'component'").row(0, named=True)
    assert fit["shape_lower"] < 3 < fit["shape_upper"]
    assert query("north", "select status, new_days from mart.proposals").row(0) == (
        "approved",
        pytest.approx(575, rel=0.1),
    )
