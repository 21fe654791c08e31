"""Reads a block diagram, and gives its blocks the depot's fitted laws."""

from pathlib import Path

import polars as pl

from fleetlife.errors import UsageError
from fleetlife.gears.gear_file import Rows
from fleetlife.intake.cleaning.names import spelled_as_in
from fleetlife.life.systems import Block, Diagram, PartLaw, evaluate_system
from fleetlife.toml_input import read_toml, suggest, validate


def evaluate_system_file(path: Path, place: str, fits: pl.DataFrame, ram: pl.DataFrame) -> Rows:
    diagram = validate(Diagram, {"name": path.stem} | read_toml(path, place), place)
    caveats: dict[str, None] = {}

    def fitted(block: Block) -> PartLaw:
        fit = _fit_of(block, diagram.clock, fits)
        if fit["caveats"]:
            caveats[f"{fit['component']}: {fit['caveats']}"] = None
        availability = ram.filter(scope="component", component=fit["component"])["operational_availability"]
        return PartLaw(
            fit["shape"], fit["scale"], availability=None if block.failure_mode else next(iter(availability), None)
        )

    try:
        result = evaluate_system(diagram, fitted)
    except ValueError as error:
        raise UsageError(f"{place}: {error}") from None
    summary = result.summary.with_columns(
        caveats=pl.lit(" ".join([*result.summary["caveats"].drop_nulls(), *caveats]) or None)
    )
    return {
        "systems": summary.to_dicts(),
        "system_blocks": result.blocks.to_dicts(),
        "system_curves": result.curve.to_dicts(),
    }


def _fit_of(block: Block, clock: str, fits: pl.DataFrame) -> dict:
    rows = fits.filter(
        pl.col("method").is_in(["mle", "weibayes"]), scope="failure_mode" if block.failure_mode else "component"
    )
    for key, name in (("component", block.component), ("failure_mode", block.failure_mode)):
        if name is not None:
            (spelling,) = spelled_as_in([name], rows[key])
            if spelling is None:
                cure = suggest(name, rows[key].unique()) if rows.height else "Give shape and scale instead."
                raise ValueError(f'{key} = "{name}" is not in the data. {cure}')
            rows = rows.filter(pl.col(key) == spelling)
    usable = rows.filter(clock=clock).drop_nulls("scale")
    if usable.is_empty():
        raise ValueError(
            f'component = "{block.component}" has no fit on the clock "{clock}". Change the clock, '
            "or give shape and scale."
        )
    return usable.row(0, named=True)
