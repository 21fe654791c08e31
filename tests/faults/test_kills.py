import shutil
import time

import dagster as dg
import pytest

from tests.faults import processes
from tests.faults.processes import refresh
from tests.support import only, query

RENAMES = [
    "archive",
    "raw.rows.parquet",
    "core.interventions.parquet",
    "receipts/cut_lives.json",
    "mart.weibull_fits.expectations.json",
    "audit.refreshes.parquet",
    "audit.publication.parquet",
    "Alger/warehouse.duckdb",
    "last-warehouse.json",
    "history/audit.key_figures",
    "baseline.json",
    "schedule.xlsx",
    "out.schedule.xlsx.json",
]
SHARES_OF_THE_RUN = [0.2, 0.45, 0.7, 0.88]


def jobs_in(root):
    """The count, if tables from the start, the middle and the end of the pipeline agree on it."""
    (count,) = only(
        query(
            root,
            "select (select count(*) from core.interventions) a, (select failures from mart.ram where scope = "
            "'fleet') b, "
            "(select last(value order by refresh_id)::int from audit.key_figures where figure = 'rows_loaded') c",
        )
        .select("a", "b", "c")
        .transpose()
        .unique()
    ).values()
    return count


def kill_and_recover(root, faults):
    """After each kill, 0 if the warehouse was the old one and 1 if the new."""
    (root / "inbox" / "more.csv").unlink(missing_ok=True)
    fates = []
    for before, fault in enumerate(faults, 28):
        (root / "inbox" / f"{before}.csv").write_text(f"asset_id,failed_at\n{before},2019-02-01\n")
        killed = refresh(root, *fault)
        assert killed.code < 0 or fault[0] is processes.die_after, fault
        fates.append(jobs_in(root) - before)
        assert fates[-1] in (0, 1), fault
        run = refresh(root)
        assert run.code == 0 and jobs_in(root) == before + 1, (fault, run.out)
    assert not list(root.rglob("*.partial"))
    with dg.DagsterInstance.from_config(str(root / ".fleetlife" / "dagster")) as instance:
        assert not instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))
    return fates


@pytest.mark.slow
def test_a_kill_at_any_point_leaves_a_whole_warehouse_and_the_next_refresh_succeeds(root):
    (root / "inbox" / "more.csv").unlink()
    started = time.perf_counter()
    assert refresh(root).code == 0
    seconds = time.perf_counter() - started
    faults = [(processes.die_before_renaming, target) for target in RENAMES]
    faults += [(processes.die_after, share * seconds) for share in SHARES_OF_THE_RUN]
    assert kill_and_recover(root, faults)[:13] == [0] * 8 + [1] * 5


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.6, 1.0, 2.0])
def test_a_kill_in_the_very_first_refresh_needs_no_clean_up(root, seconds):
    shutil.rmtree(root / ".fleetlife")
    (root / "warehouse.duckdb").unlink()
    refresh(root, processes.die_after, seconds)
    assert refresh(root).code == 0 and jobs_in(root) == 29


@pytest.mark.slow
def test_so_does_a_kill_in_the_work_beside_the_steps(root):
    faults = [(processes.die_while_drafting, target) for target in ("draft.json", "staging/new.duckdb")]
    faults.append((processes.die_before_renaming, "receipts/backtest.json"))
    assert kill_and_recover(root, faults) == [0, 0, 0]
    assert not (root / ".fleetlife" / "draft").exists()
