"""The check on the warehouse itself: that it holds the latest figures, and what to do if it does not."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.pipeline.defs.metadata import ACCEPT, PROBLEMS, WAREHOUSE, told
from fleetlife.pipeline.defs.outcome import RefreshResult
from fleetlife.pipeline.instance.housekeeping import job_name, runs_step
from fleetlife.pipeline.tables.graph import TABLE_ASSETS
from fleetlife.pipeline.tables.steps import is_current
from fleetlife.settings import usable_settings

NOT_PUBLISHED = (
    "The new figures are not published. The tables in this UI may show them, but warehouse.duckdb is as it was before."
)
HAS_LATEST_FIGURES = dg.AssetCheckSpec(
    "has_latest_figures",
    asset=WAREHOUSE,
    description="The last refresh was published. If it was not, this check says why, and what to do.",
)

_ACCEPTING = "resources:\n  depot:\n    config:\n      accept: true"


def offer_to_accept(depot: Depot) -> dict[str, Any]:
    job = job_name(depot.root, usable_settings(depot.root / "fleetlife.toml"))
    return {
        ACCEPT: f"If the data are right as they are, launch the job {job} with accept: true in its launchpad.",
        f"{ACCEPT}, open": dg.MetadataValue.url(f"/guess/{job}/playground/setup?config={quote(_ACCEPTING)}"),
    }


def after_publication(context: dg.AssetExecutionContext) -> dg.AssetCheckResult:
    """A run of a few assets can publish tables that were made before their files changed."""
    depot = replace(context.resources.depot, full=False)
    problems = [
        f"{asset.tables[0].full_name} was published, but its inputs have changed since it was made. "
        "Run a whole refresh."
        for asset in TABLE_ASSETS
        if not (runs_step(context.run, asset.name) or asset.runs_always or is_current(depot, asset))
    ]
    return dg.AssetCheckResult(
        passed=not problems, severity=dg.AssetCheckSeverity.WARN, metadata=told(context.log, PROBLEMS, problems)
    )


def mark_unpublished(depot: Depot, instance: dg.DagsterInstance, run: dg.DagsterRun, result: RefreshResult) -> None:
    """A blocked run never reaches the warehouse's step, so its check is failed from outside the run.

    The run's log ends with the same words, as that is where a reader looks first.
    """
    metadata: dict[str, Any] = {"publication": NOT_PUBLISHED, PROBLEMS: "\n".join(result.problems)}
    metadata |= offer_to_accept(depot) if result.can_be_accepted else {}
    instance.report_engine_event("\n".join(text for text in metadata.values() if isinstance(text, str)), run)
    instance.report_runless_asset_event(
        dg.AssetCheckEvaluation(
            asset_key=WAREHOUSE,
            check_name=HAS_LATEST_FIGURES.name,
            passed=False,
            severity=dg.AssetCheckSeverity.ERROR,
            metadata=metadata,
        )
    )
