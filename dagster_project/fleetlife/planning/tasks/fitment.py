"""Which vehicles have which row of the programme, and what each of their visits includes."""

import polars as pl

from fleetlife.planning.tasks.codes import items_of

IS_FOR_ALL = pl.col("models").is_null() & pl.col("assets").is_null()


def applies() -> pl.Expr:
    """For a task joined with a vehicle. One of no known model has every safety or legal task that a model has."""
    by_model = items_of("models").list.contains(pl.col("model"))
    may_be_model = pl.col("models").is_not_null() & pl.col("model").is_null() & pl.col("is_critical")
    by_name = items_of("assets").list.contains(pl.col("asset_id"))
    return pl.any_horizontal(IS_FOR_ALL, by_model, may_be_model, by_name).fill_null(False)


def on_vehicles(tasks: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """One row per task and vehicle that has it. `vehicles` has asset_id and model."""
    return tasks.join(vehicles.select("asset_id", "model"), how="cross", maintain_order="left_right").filter(applies())


def inclusions(tasks: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """asset_id, `visit` and `code`: each task that a visit also does, at any depth.

    Where a vehicle has two rows of one code, the visit includes only what both say.
    """
    visits = tasks.filter(pl.col("includes").is_not_null().any().over("code"))
    own = on_vehicles(visits.select("code", "includes", "models", "assets", "is_critical"), vehicles)
    listed = own.select("asset_id", visit="code", code=items_of("includes"), rows=pl.len().over("asset_id", "code"))
    links = (
        listed.explode("code")
        .drop_nulls("code")
        .filter(pl.len().over("asset_id", "visit", "code") == pl.col("rows"))
        .select("asset_id", "visit", "code")
        .unique()
    )
    found = links
    while True:
        deeper = found.rename({"code": "via"}).join(links, left_on=["asset_id", "via"], right_on=["asset_id", "visit"])
        grown = pl.concat([found, deeper.select(found.columns)]).unique()
        if grown.height == found.height:
            return found.sort(found.columns)
        found = grown
