"""How a component's plain Weibull fit stands to the log and to the plan, for the report and a refresh's summary."""

import math
from typing import Any

import polars as pl

# Laws that agree this closely look the same in three digits.
_SAME_LAW = 1e-3


def has_other_law(fit: dict[str, Any]) -> bool:
    """Whether the plan's `law_shape` and `law_scale` replace the fit's. With `overhauls`, they can be the same."""
    if fit["source"] in (None, "fit", "doubt") or fit["law_shape"] is None:
        return False
    return not all(math.isclose(fit[f"law_{name}"], fit[name] or 0, rel_tol=_SAME_LAW) for name in ("shape", "scale"))


def with_tabled_failures(fits: pl.DataFrame, life_tables: pl.LazyFrame) -> pl.DataFrame:
    """Adds `tabled`: the failures that life tables give each component on its clock."""
    keys = ["component", "clock"]
    tabled = life_tables.filter("failed").group_by(keys).agg(tabled=pl.col("weight").fill_null(1).sum()).collect()
    return fits.join(tabled, on=keys, how="left", maintain_order="left").with_columns(pl.col("tabled").fill_null(0))


def fitted_of_logged() -> pl.Expr:
    """At most all those `logged`, since the installations can hold failures that the log lacks."""
    return (pl.col("failures") - pl.col("tabled")).clip(0, pl.col("logged").fill_null(0))
