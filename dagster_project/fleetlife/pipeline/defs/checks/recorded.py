"""A check whose verdict is kept for `audit.checks`. Publication waits for it, and some of its expectations block."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.digits import counted
from fleetlife.pipeline.defs.checks.publication import NOT_PUBLISHED, offer_to_accept
from fleetlife.pipeline.defs.metadata import PROBLEMS, REUSED, markdown_table, told
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.warehouse.catalogue import TABLES
from fleetlife.warehouse.checks import data_docs
from fleetlife.warehouse.checks.validation import Outcome
from fleetlife.warehouse.checks.verdicts import Checked, passed_outcomes, record_verdict
from fleetlife.warehouse.storage import read_table

ROWS_SHOWN = 20


@dataclass(frozen=True)
class RecordedCheck:
    table_name: str
    name: str
    description: str
    examine: Callable[[Depot], list[Outcome]]
    version: Callable[[Depot], list[Any]]
    cure: str = "Check those rows' inputs; if they are sound, report this as a fault of fleetlife."
    page: str | None = None
    """A suite's name among the Data Docs."""
    after_verdict: Callable[[Depot], None] = lambda _: None
    heeds_accept: bool = False

    def checked(self, depot: Depot) -> Checked:
        return Checked(self.table_name, self.name, self.version(depot))

    def earlier_outcomes(self, depot: Depot, checked: Checked) -> list[Outcome] | None:
        """A suite that let this same table through need not run again, as long as its page of results is there."""
        if depot.full or self.page is None or not data_docs.has_results_page(depot, self.page):
            return None
        return passed_outcomes(depot, checked)

    def passes_if_accepted(self, depot: Depot) -> bool:
        return self.heeds_accept and not _blocks(self.examine(replace(depot, accept=True)))


def to_dagster(declared: RecordedCheck) -> dg.AssetChecksDefinition:
    key = dg.AssetKey(declared.table_name.split("."))

    @dg.asset_check(
        asset=key, name=declared.name, description=declared.description, blocking=True, required_resource_keys={"depot"}
    )
    def check(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        depot = context.resources.depot
        with user_errors():
            checked = declared.checked(depot)
            earlier = declared.earlier_outcomes(depot, checked)
            outcomes = declared.examine(depot) if earlier is None else earlier
        if earlier is None:
            record_verdict(depot, checked, outcomes)
            declared.after_verdict(depot)
        failed = [outcome for outcome in outcomes if not outcome.passed]
        problems = [line for outcome in failed for line in _problem(declared, outcome).splitlines()]
        metadata: dict[str, Any] = told(context.log, PROBLEMS, problems)
        if _blocks(failed):
            metadata |= told(context.log, "publication", [NOT_PUBLISHED])
            metadata |= offer_to_accept(depot) if declared.passes_if_accepted(depot) else {}
        places = sorted({place for outcome in failed for place in outcome.rows})[:ROWS_SHOWN]
        if places and key.path[-1] in TABLES:
            rows = read_table(depot, TABLES[key.path[-1]])[places]
            metadata["offending_rows"] = markdown_table(rows.columns, rows.rows())
        # Numbered, since the UI sorts the entries, and two expectations may have the same sentence.
        digits = len(str(len(outcomes)))
        metadata |= {f"{n:0{digits}}. {each.expectation}": _in_words(each) for n, each in enumerate(outcomes, 1)}
        return dg.AssetCheckResult(
            passed=not failed,
            severity=dg.AssetCheckSeverity.ERROR if _blocks(failed) else dg.AssetCheckSeverity.WARN,
            metadata=metadata | {REUSED: earlier is not None},
        )

    return check


def _blocks(outcomes: list[Outcome]) -> bool:
    return any(outcome.blocking and not outcome.passed for outcome in outcomes)


def _in_words(outcome: Outcome) -> str:
    if outcome.passed:
        return "Passed."
    rows = f" on {counted(outcome.unexpected_count, 'row')}" if outcome.unexpected_count else ""
    return f"Failed{rows}, which blocks publication." if outcome.blocking else f"Failed{rows}, as a warning."


def _problem(check: RecordedCheck, outcome: Outcome) -> str:
    if outcome.unexpected_count is None and outcome.detail:
        return f"{check.table_name}: {outcome.detail}" if check.page else outcome.detail
    among = f" Among them: {outcome.detail}." if outcome.detail else ""
    breakers = "The table breaks" if outcome.unexpected_count is None else f"{outcome.unexpected_count} rows break"
    return f'{check.table_name}: {breakers} the expectation "{outcome.expectation}"{among} {check.cure}'
