import threading
from dataclasses import replace

import polars as pl
import pytest

from fleetlife.pipeline.tables.side_work import SideWork
from fleetlife.pipeline.tables.table_asset import TableAsset, Turn
from fleetlife.warehouse.catalogue import TABLES
from tests.support import make_depot

pytestmark = pytest.mark.skipif(pl.thread_pool_size() == 1, reason="With one thread, nothing runs at the side.")

LIVES = TableAsset("lives", None, "", "", (), (TABLES["lifetimes"],), lambda *_: [])


def run_both(tmp_path, compute):
    """Runs the lives, waits until a step that reads them has begun at the side, and then asks for that one."""
    begun, threads = threading.Event(), []

    def noted(*_):
        threads.append(threading.current_thread())
        begun.set()
        return compute()

    side = replace(
        LIVES, name="side", inputs=LIVES.tables, tables=(TABLES["backtest"],), compute=noted, turn=Turn.AT_THE_SIDE
    )
    work = SideWork(make_depot(tmp_path, {}), "run", lambda _: None)
    with work.begun([LIVES, side]):
        work.run(LIVES)
        assert begun.wait(60)
        return work.run(side), threads


def test_a_step_that_ran_at_the_side_is_not_run_again(tmp_path):
    receipt, threads = run_both(tmp_path, list)
    assert receipt["run_id"] == "run" and len(threads) == 1 and threads[0] is not threading.current_thread()


def test_a_step_that_fails_at_the_side_fails_in_its_turn(tmp_path):
    with pytest.raises(ZeroDivisionError):
        run_both(tmp_path, lambda: 1 / 0)
