"""The checks on what was read: that it is all there, sound and recent."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.depot import Depot
from fleetlife.errors import UsageError
from fleetlife.intake import guards
from fleetlife.intake.definitions.decision_files import read_decisions
from fleetlife.intake.notices.input_notices import about_definitions, about_unread
from fleetlife.intake.notices.period_notices import STALE_DAYS
from fleetlife.pipeline.defs.checks.recorded import ROWS_SHOWN, RecordedCheck
from fleetlife.pipeline.defs.file_assets import OWN_FOLDERS
from fleetlife.pipeline.defs.metadata import key_of, markdown_table
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.tables.reads import code_version
from fleetlife.warehouse.catalogue import audit, gears, service, systems
from fleetlife.warehouse.checks.validation import Outcome
from fleetlife.warehouse.storage import read_table, scan_table, version_of


def _outcome(expectation: str, faults: Iterable[str], *, blocking: bool) -> Outcome:
    detail = "\n".join(faults)
    return Outcome(expectation, blocking, not detail, detail=detail or None)


def _load_is_sound(depot: Depot) -> list[Outcome]:
    sources = read_table(depot, audit.SOURCES)
    limits = depot.settings.intake
    baseline = guards.last_baseline(depot)
    rejected = [] if depot.accept else guards.too_many_rejected(sources, limits, baseline)
    shrunk = [] if depot.accept else guards.history_shrank(sources, limits, baseline)
    return [
        _outcome("Some rows were loaded.", guards.nothing_loaded(sources), blocking=True),
        _outcome("No file has too many rejected rows.", rejected, blocking=True),
        _outcome("The history has not shrunk sharply.", shrunk, blocking=True),
        _outcome("No new setting leaves out published rows.", guards.newly_left_out(sources, baseline), blocking=False),
    ]


def _inbox_was_read(depot: Depot) -> list[Outcome]:
    unread = (notice[-1] for notice in about_unread(read_table(depot, audit.SOURCES)))
    return [_outcome("Every folder, file and sheet of the inbox was read.", unread, blocking=False)]


def _own_files_were_read(depot: Depot) -> list[Outcome]:
    return [_outcome("Every input outside the inbox was read.", _faults_of_own_files(depot), blocking=False)]


def _faults_of_own_files(depot: Depot) -> Iterator[str]:
    for table in (gears.GEAR_FILES, systems.SYSTEM_FILES):
        yield from (notice[-1] for notice in about_definitions(read_table(depot, table)))
    try:
        read_decisions(depot.decisions)
    except UsageError as error:
        yield str(error)
    for folder in OWN_FOLDERS:
        try:
            os.scandir(depot.root / folder).close()
        except PermissionError:
            yield (
                f"{folder}/: the folder cannot be opened, so none of its files was used. Give the user who runs the "
                "refresh permission to read it, and refresh again."
            )
        except (FileNotFoundError, NotADirectoryError):
            continue  # Each of these folders is optional.


def _sources_version(depot: Depot) -> list[Any]:
    return [code_version(), version_of(depot, audit.SOURCES), depot.settings.intake.model_dump_json()]


RECORDED = [
    RecordedCheck(
        audit.SOURCES.full_name,
        "load_is_sound",
        "Rows were loaded, few were rejected, and no history was lost.",
        _load_is_sound,
        _sources_version,
        heeds_accept=True,
    ),
    RecordedCheck(
        audit.SOURCES.full_name,
        "inbox_was_read",
        "Every folder, file and sheet of the inbox was read, or is ignored by a setting. A failure is a warning: "
        "the warehouse is published without those rows.",
        _inbox_was_read,
        _sources_version,
    ),
    RecordedCheck(
        audit.NOTICES.full_name,
        "own_files_were_read",
        "The gear files, the system files, the decisions and the depot's other folders were read. A failure is a "
        "warning: the warehouse is published without them.",
        _own_files_were_read,
        lambda depot: [code_version(), version_of(depot, audit.NOTICES)],
    ),
]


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
    rows = rejected.head(ROWS_SHOWN).collect()
    return dg.AssetCheckResult(
        passed=rows.is_empty(),
        severity=dg.AssetCheckSeverity.WARN,
        metadata={
            "rows": rejected.select(pl.len()).collect().item(),
            "offending_rows": markdown_table(rows.columns, rows.rows()),
        },
    )
