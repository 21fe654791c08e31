"""Keeps a second core busy during a whole refresh, in which Dagster runs one step after another.

One thread runs the steps whose turn is at the side, once their inputs are there. Dagster comes to those last, and finds
them done. Another thread writes the draft of the warehouse.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from threading import Lock
from typing import Any

import polars as pl

from fleetlife.depot import Depot
from fleetlife.life.numerics.threads import load_scipy
from fleetlife.loading import loading_libraries, prefer_idle_cores
from fleetlife.pipeline.tables.reads import code_version
from fleetlife.pipeline.tables.steps import Receipt, is_current, run_step
from fleetlife.pipeline.tables.table_asset import TableAsset, Turn
from fleetlife.warehouse.catalogue import Table
from fleetlife.warehouse.publishing.draft import Draft, discard_draft
from fleetlife.warehouse.storage import existing_path

# With larger inputs, two steps at once would take too much memory.
_MOST_INPUT_BYTES = 300 * 2**20


class SideWork:
    def __init__(self, depot: Depot, run_id: str, describe: Callable[[Table], Any]) -> None:
        """Outside `begun`, it runs only the steps that it is asked to."""
        self._depot = depot
        self._run_id = run_id
        self._describe = describe
        self._waiting: list[TableAsset] = []
        self._started: dict[str, Future[Receipt]] = {}
        self._made: set[str] = set()
        self._draft: Draft | None = None
        self._spare_memory = Lock()
        self._stepper = ThreadPoolExecutor(1)
        self._writer = ThreadPoolExecutor(1, initializer=prefer_idle_cores)

    @contextmanager
    def begun(self, assets: Iterable[TableAsset]) -> Iterator[None]:
        """Around a run of all these assets, which holds the depot's lock."""
        if pl.thread_pool_size() > 1:
            self._waiting = [asset for asset in assets if asset.turn is Turn.AT_THE_SIDE]
            self._draft = Draft(self._depot, code_version())
        try:
            yield
        finally:
            self._stepper.shutdown(cancel_futures=True)
            self.stop_drafting()
            discard_draft(self._depot)

    def run(self, asset: TableAsset) -> Receipt:
        """A step that has failed at the side left no receipt, so it runs again here, where its error is reported."""
        self._waiting = [other for other in self._waiting if other.name != asset.name]
        if (started := self._started.pop(asset.name, None)) and not started.cancel():
            wait([started])
        receipt = self._run_step(asset)
        self._made.update(table.name for table in asset.tables)
        self._start_ready_steps()
        if self._draft:
            for table in asset.tables:
                self._writer.submit(self._draft.add, table)
        return receipt

    def stop_drafting(self) -> None:
        """Publication writes the remaining tables on all cores."""
        self._draft = None
        self._writer.shutdown(cancel_futures=True)

    def _run_step(self, asset: TableAsset) -> Receipt:
        with nullcontext() if asset.turn is Turn.USUAL else self._spare_memory:
            return run_step(self._depot, asset, self._run_id, self._describe)

    def _start_ready_steps(self) -> None:
        for asset in [asset for asset in self._waiting if all(table.name in self._made for table in asset.inputs)]:
            self._waiting.remove(asset)
            input_bytes = sum(existing_path(self._depot, table).stat().st_size for table in asset.inputs)
            if input_bytes <= _MOST_INPUT_BYTES and not is_current(self._depot, asset):
                with loading_libraries():
                    load_scipy()
                self._started[asset.name] = self._stepper.submit(self._run_step, asset)
