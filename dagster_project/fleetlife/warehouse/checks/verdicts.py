"""Ties each check's outcome to the version of what it saw, so that no unchecked table can be published."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from fleetlife.atomic import read_cached_json, write_json
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.warehouse.checks.validation import Outcome


class Checked(NamedTuple):
    table_name: str
    check: str
    version: list[Any]


def _path(depot: Depot, table_name: str, check: str) -> Path:
    return depot.state / "checks" / f"{table_name}.{check}.json"


def record_verdict(depot: Depot, checked: Checked, outcomes: list[Outcome]) -> None:
    verdict = {"version": checked.version, "outcomes": [asdict(outcome) for outcome in outcomes]}
    write_json(_path(depot, checked.table_name, checked.check), verdict)


def passed_outcomes(depot: Depot, checked: Checked) -> list[Outcome] | None:
    """Those of an earlier run on the same version, if none of them blocked."""
    verdict = read_cached_json(_path(depot, checked.table_name, checked.check))
    if verdict.get("version") != checked.version:
        return None
    outcomes = [Outcome(**outcome) for outcome in verdict["outcomes"]]
    return None if any(outcome.blocking and not outcome.passed for outcome in outcomes) else outcomes


def passed_verdicts(depot: Depot, required: list[Checked]) -> list[dict[str, Any]]:
    """The rows of `audit.checks`. Fails unless every check has passed on its table as it now is."""
    rows = []
    for table_name, check, version in required:
        verdict = read_cached_json(_path(depot, table_name, check))
        if verdict.get("version") != version:
            raise FleetlifeError(f"{table_name} or its check {check} has changed since that ran. Run a whole refresh.")
        for outcome in verdict["outcomes"]:
            if outcome["blocking"] and not outcome["passed"]:
                raise FleetlifeError(
                    f"{table_name} fails a blocking check: {outcome['expectation']} {outcome['detail'] or ''}"
                )
            rows.append({"table_name": table_name} | outcome)
    return rows


def last_verdict(depot: Depot, table_name: str, check: str) -> bool | None:
    """Whether it passed, if it has been run."""
    verdict = read_cached_json(_path(depot, table_name, check))
    return all(outcome["passed"] for outcome in verdict["outcomes"]) if "outcomes" in verdict else None
