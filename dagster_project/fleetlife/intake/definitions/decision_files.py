"""Reads and writes `decisions.toml`, the depot's record of who approved or rejected which proposal."""

from pathlib import Path

from fleetlife.atomic import replacing
from fleetlife.planning.intervals.decisions import Decision
from fleetlife.section import Section
from fleetlife.toml_input import read_text, read_toml, validate
from fleetlife.toml_output import with_block

_HEADING = "# Decisions on fleetlife's proposals, oldest first. `fleetlife decide` adds to this file. Keep it.\n"


class _DecisionFile(Section):
    decision: list[Decision] = []


def read_decisions(path: Path | None) -> list[Decision]:
    """A file with any fault gives none of its decisions, since a lost one may have undone those before it."""
    if path is None or not path.exists():
        return []
    return validate(_DecisionFile, read_toml(path, path.name), path.name).decision


def append_decision(path: Path, decision: Decision) -> None:
    earlier = read_text(path, path.name) if path.exists() else _HEADING
    text = with_block(earlier, "decision", decision.model_dump(exclude_none=True), path.name)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
