"""The Great Expectations suites as checks: those that ship with fleetlife, and the depot's own."""

from functools import partial

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.checks.recorded import RecordedCheck
from fleetlife.pipeline.tables.reads import code_version, digest
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.checks import data_docs
from fleetlife.warehouse.checks.depot_suites import DEPOT_CHECK, DepotSuite, depot_suites
from fleetlife.warehouse.checks.validation import Outcome, suite_of, tables_with_suites, validate_table
from fleetlife.warehouse.checks.verdicts import last_verdict
from fleetlife.warehouse.storage import scan_table, version_of

_BUNDLED_CHECK = "expectations"


def bundled_check(table: Table) -> RecordedCheck:
    def examine(depot: Depot) -> list[Outcome]:
        show = partial(data_docs.write_results_page, depot, table.full_name)
        return validate_table(suite_of(table), scan_table(depot, table), show)

    return RecordedCheck(
        table.full_name,
        _BUNDLED_CHECK,
        f"The rules that {table.full_name} must keep, from the Great Expectations suite {table.full_name}.json.",
        examine,
        lambda depot: [code_version(), digest(suite_of(table)), version_of(depot, table)],
        page=table.full_name,
        after_verdict=_write_docs_index,
    )


def depot_check(suite: DepotSuite) -> RecordedCheck:
    return RecordedCheck(
        suite.table_name,
        DEPOT_CHECK,
        f"The depot's own rules for {suite.table_name}, from {suite.source_file}.",
        suite.examine,
        lambda depot: [code_version(), *suite.version(depot)],
        cure=f"Correct those rows' inputs, or {suite.source_file}.",
        page=suite.page,
        after_verdict=_write_docs_index,
    )


def _write_docs_index(depot: Depot) -> None:
    verdicts = {table.full_name: last_verdict(depot, table.full_name, _BUNDLED_CHECK) for table in tables_with_suites()}
    for suite in depot_suites(depot)[0]:
        verdicts[suite.page] = last_verdict(depot, suite.table_name, DEPOT_CHECK)
    data_docs.write_index(depot, {page: passed for page, passed in verdicts.items() if passed is not None})
