"""`fleetlife decide`"""

from argparse import Namespace
from datetime import datetime
from typing import Any

from polars.exceptions import PolarsError

from fleetlife.cli.output import shown
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, UsageError
from fleetlife.intake.definitions.decision_files import append_decision, read_decisions
from fleetlife.planning.intervals.decisions import Decision, approved_limits, standing
from fleetlife.planning.intervals.limits import Limits
from fleetlife.planning.notices.of_approval import about_approval
from fleetlife.report.tables import ScannedTables
from fleetlife.warehouse.catalogue.intervals import PROPOSALS
from fleetlife.warehouse.storage import read_published

_LISTED = 10


def run(options: Namespace) -> int:
    depot = Depot(options.depot)
    depot.prepare()
    if not options.by.strip():
        raise UsageError("--by is blank. Give the name of the person who decides.")
    assert depot.decisions
    with depot.locked():
        earlier = standing(read_decisions(depot.decisions))
        proposal = _published_proposal(depot, options.proposal)
        fields = {name: proposal[name] for name in Decision.model_fields if name in proposal}
        verdict = "approved" if options.approve else "rejected"
        now = datetime.now().astimezone(depot.settings.zone()).replace(microsecond=0)
        decision = Decision(**fields | {"verdict": verdict, "by": options.by.strip(), "at": now, "note": options.note})
        _require_current(decision, earlier)
        append_decision(depot.decisions, decision)
    print(shown(f"{verdict.capitalize()} by {decision.by}: {_title(proposal)}."))
    if options.approve and (effect := _effect(depot, proposal)):
        print(effect)
    print(f'It is recorded in {depot.decisions}, and applies from the next refresh: fleetlife refresh "{depot.root}"')
    return 0


def _effect(depot: Depot, proposal: dict[str, Any]) -> str | None:
    try:
        tables = ScannedTables(depot)
        return about_approval(proposal, tables.scan("next_due"), tables["publication"]["as_of"].item())
    except (FleetlifeError, OSError, PolarsError):  # The working tables are another release's, or a later run's.
        return None


def _title(proposal: dict[str, Any]) -> str:
    change = f"from {Limits.named(proposal, 'old')} to {Limits.named(proposal, 'new')}"
    name = proposal["name"] or f"{proposal['task']} of {proposal['component']}"  # an earlier release gave no name
    return f"{proposal['proposal_id']}, {name}, {change}"


def _published_proposal(depot: Depot, name: str) -> dict[str, Any]:
    proposals = read_published(depot, PROPOSALS).to_dicts()
    for proposal in proposals:
        if name.strip().upper() in (proposal["proposal_id"], proposal["proposal_id"].removeprefix("P-")):
            return proposal
    still_open = [shown(f"  {_title(row)}") for row in proposals if row["status"] == "open"]
    others = (
        "\n".join([" These are open:", *still_open[:_LISTED]]) if still_open else " None is open; refresh the depot."
    )
    raise UsageError(
        f'{depot.root}: the last refresh has no proposal "{shown(name)}". It is mistyped, or outdated because the data '
        f"or the programme have changed its values. Nothing was recorded.{others}"
    )


def _require_current(decision: Decision, earlier: list[Decision]) -> None:
    """Another decision may have changed the task's limits since the proposal was published."""
    name = decision.proposal_id
    before = next((each for each in earlier if each.proposal_id == name), None)
    if before and before.verdict == decision.verdict:
        raise UsageError(
            f"{name} was {before.verdict} already, by {before.by} on {before.at:%Y-%m-%d}. Nothing was recorded."
        )
    task = decision.model_dump() | decision.limits("programme").columns("interval") | {"is_critical": False}
    approved = approved_limits(task, earlier)
    if (
        approved.approvals
        and approved.approvals[-1] != before
        and not approved.limits.is_close_to(decision.limits("old"))
    ):
        raise UsageError(
            f"{name} is outdated: {approved.approvals[-1].proposal_id} has since set this task to {approved.limits}. "
            "Nothing was recorded. Refresh the depot, and decide on what it then proposes."
        )
