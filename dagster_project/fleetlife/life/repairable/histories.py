"""The failure histories of repairable units, checked and laid out group by group."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from fleetlife.life.numerics.samples import Grouping, group_rows, key_names, require_columns, with_keys
from fleetlife.life.numerics.segments import Flags, Floats, Indices, Segments, stable_order

_AGE, _ENTRY, _END = pl.col("age"), pl.col("entry"), pl.col("end")


@dataclass(frozen=True)
class Observations(Segments):
    """One row per unit."""

    entry: Floats
    end: Floats
    ends_in_failure: Flags


@dataclass(frozen=True)
class Failures(Segments):
    unit: Indices
    """The row in `Observations`."""
    age: Floats


@dataclass(frozen=True)
class Histories:
    keys: pl.DataFrame
    observations: Observations
    failures: Failures

    @classmethod
    def of(cls, keys: pl.DataFrame, observations: Observations, unit: Indices, age: Floats) -> Self:
        """From failures in any order."""
        group = observations.group[unit]
        order = stable_order(group)
        return cls(
            keys, observations, Failures(np.bincount(group, minlength=observations.size), unit[order], age[order])
        )

    def with_keys(self, results: pl.DataFrame, group: Indices | None = None) -> pl.DataFrame:
        return with_keys(self.keys, results, group)


def _first_row(frame: pl.DataFrame, where: pl.Expr) -> dict[str, Any] | None:
    found = frame.filter(where)
    return found.row(0, named=True) if found.height else None


def to_histories(frame: pl.DataFrame, by: Grouping) -> Histories:
    names = key_names(by)
    require_columns(frame, ["unit", *names], ("age", "failed"), ["entry"])
    keys, order, counts = group_rows(frame, names)
    failed = pl.col("failed").cast(pl.Float64)
    rows = (frame if order is None else frame[order]).select(
        "unit",
        _AGE.cast(pl.Float64),
        failed=pl.when(failed.is_in([0.0, 1.0])).then(failed == 1),
        entry=(_ENTRY if "entry" in frame.columns else pl.lit(None)).cast(pl.Float64),
        group=pl.Series(Segments(counts).group),
    )
    sound = _AGE.is_finite() & _ENTRY.fill_null(0).is_between(0, _AGE) & pl.col("failed").is_not_null()
    if bad := _first_row(rows, ~(sound & pl.col("unit").is_not_null()).fill_null(False)):
        raise ValueError(
            f"Unit {bad['unit']} has age {bad['age']} and entry {bad['entry']}. Every row needs a unit, "
            "`failed` as true or false, and 0 <= entry <= age."
        )
    units = rows.group_by("group", "unit", maintain_order=True).agg(
        _ENTRY.min().fill_null(0),
        last_entry=_ENTRY.max(),
        first_age=_AGE.min(),
        end=_AGE.max(),
        observed_to=_AGE.filter(~pl.col("failed")).max(),
    )
    if bad := _first_row(units, (pl.col("last_entry") > _ENTRY) | (pl.col("first_age") < _ENTRY)):
        raise ValueError(
            f"Unit {bad['unit']} has a row from before its entry at {bad['last_entry']}. Give each unit one "
            "entry: the age at which its observation began."
        )
    if bad := _first_row(units, pl.col("observed_to") < _END):
        raise ValueError(
            f"Unit {bad['unit']} fails at {bad['end']}, after its observation ends at {bad['observed_to']}. Correct "
            "one."
        )
    failures = rows.filter("failed").join(units.with_row_index("row"), on=["group", "unit"], maintain_order="left")
    observations = Observations(
        np.bincount(units["group"].to_numpy(), minlength=len(counts)),
        units["entry"].to_numpy(),
        units["end"].to_numpy(),
        units["observed_to"].is_null().to_numpy(),
    )
    return Histories.of(keys, observations, failures["row"].to_numpy().astype(np.intp), failures["age"].to_numpy())
