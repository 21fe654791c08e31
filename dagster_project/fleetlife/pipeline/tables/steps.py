"""Runs one table asset on the depot's working tables, and keeps a receipt of what it read and wrote.

A step whose receipt still holds is skipped. The receipts also let publication refuse a mixture of old and new tables,
whichever steps were run, failed or were killed.
"""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from fleetlife.atomic import read_cached_json, remove, write_json
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.loading import return_free_memory
from fleetlife.pipeline.tables.reads import RecordingDepot, is_fixed_for_a_run, version_read
from fleetlife.pipeline.tables.table_asset import TableAsset
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.publishing.rescue import mend_history
from fleetlife.warehouse.storage import (
    checksum,
    existing_path,
    file_version,
    path_of,
    published_version,
    version_of,
    write_table,
)

Receipt = dict[str, Any]


def receipt_path(depot: Depot, step: str) -> Path:
    return depot.state / "receipts" / f"{step}.json"


def reads_hold(depot: Depot, receipt: Receipt) -> bool:
    return "reads" in receipt and all(was == version_read(depot, name) for name, was in receipt["reads"].items())


def _versions(depot: Depot, tables: Iterable[Table]) -> dict[str, list[int] | None]:
    return {table.name: file_version(path_of(depot, table)) for table in tables}


def _checksums(depot: Depot, tables: Iterable[Table]) -> dict[str, int | None]:
    return {table.name: checksum(path_of(depot, table)) for table in tables}


def is_current(depot: Depot, asset: TableAsset) -> bool:
    receipt = read_cached_json(receipt_path(depot, asset.name))
    if depot.full or asset.runs_always or receipt.get("outputs") != _versions(depot, asset.tables):
        return False
    if receipt.get("inputs") != _versions(depot, asset.inputs) or not reads_hold(depot, receipt):
        return False
    if receipt.get("checksums") != _checksums(depot, asset.tables):
        return False
    # The code is the same, so the receipt has each of these tables. A step that builds on its own published result,
    # or on an input's, gives the same result again once that run is published.
    of_that_run = receipt["inputs"] | receipt["outputs"]
    return all(
        published_version(depot, table) in (receipt["previous"][table.name], of_that_run.get(table.name))
        for table in asset.remembers
    )


def run_step(depot: Depot, asset: TableAsset, run_id: str, describe: Callable[[Table], Any]) -> Receipt:
    """The receipt's `run_id` is that of the run that did the work. Its `about` has what `describe` says of each table.

    A step that this run has done already is not done again, as Dask would have it after losing a worker.
    """
    path = receipt_path(depot, asset.name)
    receipt = read_cached_json(path)
    if receipt.get("run_id") == run_id or is_current(depot, asset):
        return receipt
    for table in asset.remembers if depot.accept else ():
        mend_history(depot, table)
    receipt = {
        "run_id": run_id,
        "inputs": {table.name: version_of(depot, table) for table in asset.inputs},
        "previous": {table.name: published_version(depot, table) for table in asset.remembers},
    }
    remove(path)
    started = time.perf_counter()
    recording = RecordingDepot.around(depot)
    results = asset.run({table.name: existing_path(depot, table) for table in asset.inputs}, recording)
    for table in asset.tables:
        write_table(depot, table, results.pop(table.name))
    receipt |= {
        "reads": recording.versions_read(),
        "outputs": _versions(depot, asset.tables),
        "checksums": _checksums(depot, asset.tables),
        "about": {table.name: describe(table) for table in asset.tables},
        "seconds": round(time.perf_counter() - started, 2),
    }
    write_json(path, receipt)
    return_free_memory()
    return receipt


def require_consistent(depot: Depot, assets: Iterable[TableAsset]) -> None:
    for asset in assets:
        name = asset.tables[0].full_name
        receipt = read_cached_json(receipt_path(depot, asset.name))
        if "reads" not in receipt:
            raise FleetlifeError(f"{name} has not been built, or its last step failed. Run a whole refresh.")
        if receipt.get("checksums") != _checksums(depot, asset.tables):
            raise FleetlifeError(f"{name} has been damaged since its step wrote it. Run a whole refresh.")
        for read, version in receipt["reads"].items():
            if is_fixed_for_a_run(read) and version != version_read(depot, read):
                raise FleetlifeError(
                    f"{name} was made before {read} changed. Materialize it too, or run a whole refresh."
                )
        for table in asset.inputs:
            if receipt["inputs"].get(table.name) != version_of(depot, table):
                raise FleetlifeError(
                    f"{name} is older than {table.full_name}, which it is made from. Materialize it too, or run a "
                    "whole refresh."
                )
