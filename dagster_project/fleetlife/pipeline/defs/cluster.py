"""Runs the same assets on Dagster's Dask executor, with the reading of files and the fitting cut into shares."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from fleetlife.atomic import read_json, replacing, write_json
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, UnreadableError
from fleetlife.intake.inbox import cache_file, spreadsheets
from fleetlife.pipeline.defs.dagster_assets import to_dagster
from fleetlife.pipeline.defs.metadata import key_of
from fleetlife.pipeline.defs.resources import user_errors
from fleetlife.pipeline.instance.housekeeping import sole_run
from fleetlife.pipeline.tables.assets import analysis_assets, intake_assets
from fleetlife.pipeline.tables.reads import code_version
from fleetlife.pipeline.tables.steps import is_current
from fleetlife.pipeline.tables.table_asset import TableAsset
from fleetlife.warehouse.catalogue.lives import LIFETIMES
from fleetlife.warehouse.storage import existing_path, scan_table, version_of

_CONNECT_SECONDS = 10


def executor(root: Path, scheduler: str) -> dg.ExecutorDefinition:
    @dg.executor(name="dask", requirements=dg.multiple_process_executor_requirements())
    def on_dask(_: dg.InitExecutorContext) -> dg.Executor:
        from dagster_dask.executor import DaskExecutor

        class LockingExecutor(DaskExecutor):
            def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
                with user_errors(), sole_run(Depot(root), plan_context.instance, plan_context.dagster_run):
                    _require_workers(scheduler)
                    yield from super().execute(plan_context, execution_plan)

        return LockingExecutor("existing", {"address": scheduler})

    return on_dask


def _require_workers(scheduler: str) -> None:
    """With none, a run would wait for ever."""
    from distributed import Client

    try:
        with Client(scheduler, timeout=_CONNECT_SECONDS) as client:
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
    except (OSError, ValueError):
        raise FleetlifeError(
            f"fleetlife.toml: no Dask scheduler with a worker answers at {scheduler}. Start them, or remove "
            "scheduler under [cluster]."
        ) from None


def spread_assets(assets: Iterable[TableAsset], shares: int) -> Iterator[dg.AssetsDefinition]:
    works = {intake_assets.read_spreadsheets.name: _read_share, analysis_assets.fit_lives.name: _fit_share}
    for asset in assets:
        parts = [_share_asset(asset, works[asset.name], n, shares) for n in range(shares) if asset.name in works]
        if asset is analysis_assets.fit_lives:
            asset = replace(asset, compute=partial(_gather_fits, shares))
        yield from (*parts, to_dagster(asset, [part.key for part in parts]))


def _share_asset(whole: TableAsset, work: Any, share: int, shares: int) -> dg.AssetsDefinition:
    @dg.asset(
        key=["shares", f"{whole.name}_{share + 1}"],
        description=f"Share {share + 1} of {shares}, for one worker. {whole.description}",
        deps=[key_of(table) for table in whole.inputs],
        group_name=whole.group,
        kinds={"dask"},
        required_resource_keys={"depot"},
    )
    def asset(context: dg.AssetExecutionContext) -> None:
        with user_errors():
            if not is_current(context.resources.depot, whole):
                work(context.resources.depot, share, shares)

    return asset


def _read_share(depot: Depot, share: int, shares: int) -> None:
    """Fills the cache. The step that follows reports any file that could not be read."""
    for name, path in list(spreadsheets(depot).items())[share::shares]:
        with suppress(UnreadableError):
            cache_file(depot, name, path)


def _share_path(depot: Depot, share: int, name: str) -> Path:
    return depot.state / "shares" / f"{share}.{name}"


def _fit_inputs(depot: Depot, shares: int) -> list[Any]:
    tables = (version_of(depot, table) for table in analysis_assets.fit_lives.inputs)
    return [shares, code_version(), depot.settings.model_dump_json(), *tables]


def _fit_share(depot: Depot, share: int, shares: int) -> None:
    whole = analysis_assets.fit_lives
    inputs = _fit_inputs(depot, shares)
    lives = scan_table(depot, LIFETIMES)
    components = lives.select(pl.col("component").unique().sort()).collect().to_series()[share::shares]
    sources: dict[str, pl.DataFrame | Path] = {table.name: existing_path(depot, table) for table in whole.inputs}
    sources[LIFETIMES.name] = lives.filter(pl.col("component").is_in(components.implode())).collect()
    for name, rows in whole.run(sources, depot).items():
        with replacing(_share_path(depot, share, f"{name}.parquet")) as scratch:
            rows.lazy().sink_parquet(scratch)
    write_json(_share_path(depot, share, "json"), inputs)


def _gather_fits(shares: int, _: Mapping[str, Any], depot: Depot) -> list[pl.DataFrame]:
    for share in range(shares):
        if read_json(_share_path(depot, share, "json"), None) != _fit_inputs(depot, shares):
            _fit_share(depot, share, shares)
    return [
        analysis_assets.in_fit_order(
            pl.concat(
                pl.read_parquet(_share_path(depot, n, f"{table.name}.parquet"), glob=False) for n in range(shares)
            )
        )
        for table in analysis_assets.fit_lives.tables
    ]
