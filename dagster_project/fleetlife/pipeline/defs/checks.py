"""The checks on the tables. Those that block stand between a table and its publication."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.intake import guards
from fleetlife.intake.notices.period_notices import STALE_DAYS
from fleetlife.pipeline.defs.metadata import REUSED, key_of, markdown_table
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.reads import code_version, digest
from fleetlife.warehouse.catalogue import TABLES, Table, audit, service
from fleetlife.warehouse.checks import data_docs
from fleetlife.warehouse.checks.depot_suites import DEPOT_CHECK, DepotSuite, depot_suites
from fleetlife.warehouse.checks.validation import Outcome, suite_of, tables_with_suites, validate_table
from fleetlife.warehouse.checks.verdicts import Checked, last_verdict, passed_outcomes, record_verdict
from fleetlife.warehouse.storage import read_table, scan_table, version_of

_SUITE = "expectations"
_LOAD = "load_is_sound"
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class _BlockingCheck:
    table_name: str
    name: str
    description: str
    examine: Callable[[Depot], list[Outcome]]
    version: Callable[[Depot], list[Any]]
    cure: str = "Check those rows' inputs; if they are sound, report this as a fault of fleetlife."
    page: str | None = None
    """A suite's name among the Data Docs."""

    def checked(self, depot: Depot) -> Checked:
        return Checked(self.table_name, self.name, self.version(depot))

    def earlier_outcomes(self, depot: Depot, checked: Checked) -> list[Outcome] | None:
        """A suite that let this same table through need not run again, as long as its page of results is there."""
        if depot.full or self.page is None or not data_docs.has_results_page(depot, self.page):
            return None
        return passed_outcomes(depot, checked)


def _to_dagster(declared: _BlockingCheck) -> dg.AssetChecksDefinition:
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
            _write_docs_index(depot)
        failed = [outcome for outcome in outcomes if not outcome.passed]
        metadata: dict[str, Any] = {"expectations": len(outcomes), REUSED: earlier is not None}
        if failed:
            metadata["problems"] = "\n".join(_problem(declared, outcome) for outcome in failed)
        places = sorted({place for outcome in failed for place in outcome.rows})[:_ROWS_SHOWN]
        if places and key.path[-1] in TABLES:
            rows = read_table(depot, TABLES[key.path[-1]])[places]
            metadata["offending_rows"] = markdown_table(rows.columns, rows.rows())
        return dg.AssetCheckResult(
            passed=not failed,
            severity=dg.AssetCheckSeverity.ERROR if any(o.blocking for o in failed) else dg.AssetCheckSeverity.WARN,
            metadata=metadata,
        )

    return check


def _write_docs_index(depot: Depot) -> None:
    verdicts = {table.full_name: last_verdict(depot, table.full_name, _SUITE) for table in tables_with_suites()}
    for suite in depot_suites(depot)[0]:
        verdicts[suite.page] = last_verdict(depot, suite.table_name, DEPOT_CHECK)
    data_docs.write_index(depot, {page: passed for page, passed in verdicts.items() if passed is not None})


def _problem(check: _BlockingCheck, outcome: Outcome) -> str:
    if outcome.unexpected_count is None and outcome.detail:
        return f"{check.table_name}: {outcome.detail}" if check.name != _LOAD else outcome.detail
    among = f" Among them: {outcome.detail}." if outcome.detail else ""
    breakers = "The table breaks" if outcome.unexpected_count is None else f"{outcome.unexpected_count} rows break"
    return f'{check.table_name}: {breakers} the expectation "{outcome.expectation}"{among} {check.cure}'


def _suite(table: Table, depot: Depot) -> list[Outcome]:
    show = partial(data_docs.write_results_page, depot, table.full_name)
    return validate_table(suite_of(table), scan_table(depot, table), show)


def _version(table: Table, depot: Depot) -> list[Any]:
    return [code_version(), digest(suite_of(table)), version_of(depot, table)]


def _load_is_sound(table: Table, depot: Depot) -> list[Outcome]:
    sources = read_table(depot, table)
    limits = depot.settings.intake
    baseline = guards.last_baseline(depot)
    rejected = [] if depot.accept else guards.too_many_rejected(sources, limits, baseline)
    shrunk = [] if depot.accept else guards.history_shrank(sources, limits, baseline)
    reasons = {
        "Some rows were loaded.": guards.nothing_loaded(sources),
        "No file has too many rejected rows.": rejected,
        "The history has not shrunk sharply.": shrunk,
    }
    blocking = [Outcome(name, True, not found, detail="\n".join(found) or None) for name, found in reasons.items()]
    left_out = guards.newly_left_out(sources, baseline)
    told = Outcome("No new setting leaves out published rows.", False, not left_out, detail="\n".join(left_out) or None)
    return [*blocking, told]


@dg.asset_check(asset=key_of(service.OBSERVATION), required_resource_keys={"depot"})
def log_is_fresh(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
    """The log ends shortly before the planning day. A nightly run on a stale export still publishes, with a warning."""
    depot = context.resources.depot
    with user_errors():
        last_day = read_table(depot, service.OBSERVATION)["last_day"].item()
    age_days = (depot.as_of - last_day).days if last_day else None
    return dg.AssetCheckResult(
        passed=(age_days or 0) <= STALE_DAYS,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"last_day": str(last_day), "age_days": age_days, "limit_days": STALE_DAYS},
    )


@dg.asset_check(asset=key_of(audit.REJECTED_ROWS), required_resource_keys={"depot"})
def none_set_aside(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
    """No spreadsheet row was set aside. Some such rows do not block publication."""
    with user_errors():
        rejected = scan_table(context.resources.depot, audit.REJECTED_ROWS)
    rows = rejected.head(_ROWS_SHOWN).collect()
    return dg.AssetCheckResult(
        passed=rows.is_empty(),
        severity=dg.AssetCheckSeverity.WARN,
        metadata={
            "rows": rejected.select(pl.len()).collect().item(),
            "offending_rows": markdown_table(rows.columns, rows.rows()),
        },
    )


_BUNDLED = [
    *(
        _BlockingCheck(
            table.full_name,
            _SUITE,
            f"The Great Expectations suite {table.full_name}.json.",
            partial(_suite, table),
            partial(_version, table),
            page=table.full_name,
        )
        for table in tables_with_suites()
    ),
    _BlockingCheck(
        audit.SOURCES.full_name,
        _LOAD,
        "Rows were loaded, few were rejected, and no history was lost.",
        partial(_load_is_sound, audit.SOURCES),
        lambda depot: [*_version(audit.SOURCES, depot), depot.settings.intake.model_dump_json()],
    ),
]
CHECKS = [*map(_to_dagster, _BUNDLED), log_is_fresh, none_set_aside]


def _of_suite(suite: DepotSuite) -> _BlockingCheck:
    description = f"The depot's own suite {suite.source_file}."
    cure = f"Correct those rows' inputs, or {suite.source_file}."

    def version(depot: Depot) -> list[Any]:
        return [code_version(), *suite.version(depot)]

    return _BlockingCheck(suite.table_name, DEPOT_CHECK, description, suite.examine, version, cure, suite.page)


def depot_checks(depot: Depot) -> list[dg.AssetChecksDefinition]:
    suites, _ = depot_suites(depot)
    return [_to_dagster(_of_suite(suite)) for suite in suites]


def required_verdicts(depot: Depot) -> list[Checked]:
    suites, strays = depot_suites(depot)
    if strays:
        raise FleetlifeError("\n".join(strays))
    return [check.checked(depot) for check in (*_BUNDLED, *map(_of_suite, suites))]
