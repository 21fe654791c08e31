"""Every table asset of the product."""

from fleetlife.pipeline.tables.assets import (
    analysis_assets,
    forecast_assets,
    gear_assets,
    history_assets,
    intake_assets,
    interval_assets,
    life_assets,
    notice_assets,
    planning_assets,
    task_assets,
    unit_assets,
)
from fleetlife.pipeline.tables.table_asset import TableAsset, sql_asset
from fleetlife.warehouse.models.sql_models import bundled_models

_MODULES = (
    intake_assets,
    life_assets,
    unit_assets,
    analysis_assets,
    gear_assets,
    interval_assets,
    task_assets,
    planning_assets,
    forecast_assets,
    notice_assets,
    history_assets,
)

TABLE_ASSETS = [
    *(asset for module in _MODULES for asset in vars(module).values() if isinstance(asset, TableAsset)),
    *(sql_asset(model, group="ram") for model in bundled_models()),
]
