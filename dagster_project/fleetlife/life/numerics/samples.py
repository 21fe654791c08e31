"""Many groups of lives, checked and laid out for fitting."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.life.numerics.segments import (
    Flags,
    Floats,
    Indices,
    Segments,
    compact,
    constant,
    is_constant,
    stable_order,
)

Grouping = str | Sequence[str] | None

OK = "ok"
_TALLIES = ("failures", "suspensions", "is_valid", "_first_entry")
_DEFAULTS = {"entry": 0.0, "weight": 1.0, "failed_after": np.nan}


@dataclass(frozen=True)
class Lives(Segments):
    duration: Floats
    failed: Flags
    entry: Floats
    weight: Floats
    failed_after: Floats
    """For a failure known only to lie in (failed_after, duration]; NaN for every other row."""

    @cached_property
    def longest(self) -> Floats:
        return self.reduce(np.maximum, self.duration)

    @property
    def has_entries(self) -> bool:
        return bool(compact(self.entry).any())

    @cached_property
    def has_intervals(self) -> Flags:
        return (
            self.has(~np.isnan(self.failed_after))
            if not np.isnan(compact(self.failed_after)).all()
            else np.zeros(self.size, bool)
        )

    def age_order(self) -> Indices | None:
        """By age within each group, with failures first at equal ages. None if the rows are in that order."""
        # Floats from 0 up sort as their bits do, and the unused sign bit makes room for the tie-break.
        key = (self.duration.view(np.uint64) << np.uint64(1)) | ~self.failed
        falls = np.flatnonzero(key[1:] < key[:-1]) + 1
        return None if np.isin(falls, self.starts).all() else self.order_by(key)


@dataclass(frozen=True)
class Samples(Lives):
    """Lives that are ready to fit. A group with an invalid row keeps its counts, but none of its rows.

    After `pooled`, a suspension of negative weight stands for lives that entered at that age.
    """

    groups: pl.DataFrame
    """One row per group: its keys, `failures`, `suspensions`, `is_valid` and `_first_entry`."""

    @cached_property
    def failures(self) -> Floats:
        return self.groups["failures"].to_numpy()

    @property
    def first_entry(self) -> Floats:
        return self.groups["_first_entry"].to_numpy()

    @cached_property
    def units(self) -> Floats:
        return self.total(np.maximum(self.weight, 0))

    @cached_property
    def is_truncated(self) -> Flags:
        return self.has((self.entry > 0) | (self.weight < 0))

    def pick(self, groups: Indices) -> Self:
        return replace(super().pick(groups), groups=self.groups[groups])

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        return replace(super().stack(parts), groups=pl.concat(part.groups for part in parts))

    def with_keys(self, results: pl.DataFrame, group: Indices | None = None) -> pl.DataFrame:
        return with_keys(self.groups.drop(_TALLIES), results, group)

    def status(self, min_failures: float = 2) -> NDArray[np.object_]:
        """Why a group cannot be fitted by any method, or `ok`."""
        reasons = [
            ~self.groups["is_valid"].to_numpy(),
            (self.failures == 0) & (min_failures > 0),
            self.failures < min_failures,
        ]
        return np.select(reasons, ["invalid_data", "no_failures", "too_few_failures"], OK).astype(object)


def to_samples(frame: pl.DataFrame, by: Grouping = None) -> Samples:
    """Takes `duration` and `failed`, and if present `entry`, `weight` and `failed_after`. Groups are sorted by key.

    Rows whose `start_known` is false, as `core.lifetimes` has them, are left out.
    """
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    keys = key_names(by)
    require_columns(frame, keys, ("duration", "failed"), list(_DEFAULTS))
    _require_no_clash(keys, _TALLIES)
    groups, order, counts = group_rows(frame, keys)
    lives = to_lives(frame, counts)
    return checked(lives if order is None else lives.taken(order, counts), groups)


def group_rows(frame: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, Indices | None, Indices]:
    """The sorted keys, the row order that puts each group together (None if they are), and the rows per group."""
    if not keys:
        return pl.DataFrame(), None, np.array([frame.height])
    # Rows mostly come group by group, so only the first of each run is looked up.
    changes = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in keys)
    is_first = frame.select(changes).to_series().to_numpy(writable=True)
    is_first[:1] = True
    starts = np.flatnonzero(is_first)
    heads, lengths = frame.select(keys)[starts], np.diff(starts, append=frame.height)
    first_key = heads.to_series()
    if len(keys) == 1 and first_key.dtype.is_integer() and not first_key.has_nulls() and first_key.is_sorted():
        return heads, None, lengths
    groups = heads.unique().sort(keys)
    numbered = heads.join(groups.with_row_index("_group"), on=keys, nulls_equal=True, maintain_order="left")
    codes = numbered["_group"].to_numpy()
    order = None if numbered["_group"].is_sorted() else Segments(lengths).rows_of(stable_order(codes))
    return groups, order, np.bincount(codes, lengths, groups.height).astype(np.intp)


def to_lives(frame: pl.DataFrame, counts: Indices) -> Lives:
    """Not yet checked. A row with no clear `failed` gets a NaN entry, which makes it invalid."""

    def column(name: str, blank: float = np.nan) -> Floats:
        values = frame[name].cast(pl.Float64) if name in frame.columns else None
        if values is None:
            return constant(_DEFAULTS[name], frame.height)
        usual = _DEFAULTS.get(name, np.nan)
        if values.null_count() == len(values) and np.isnan(usual):
            return constant(usual, frame.height)
        numbers = (values.fill_null(blank) if values.has_nulls() else values).to_numpy()
        return constant(usual, frame.height) if (numbers == usual).all() else numbers

    entry, weight = column("entry", blank=0), column("weight")
    if frame["failed"].dtype == pl.Boolean and not frame["failed"].has_nulls():
        failed = frame["failed"].to_numpy()
    else:
        flags = column("failed")
        failed, entry = flags == 1, np.where((flags == 0) | (flags == 1), entry, np.nan)
    if "start_known" in frame.columns and not frame["start_known"].all(ignore_nulls=False):
        weight = np.where(frame["start_known"].fill_null(False).to_numpy(), weight, 0)
    return Lives(counts, column("duration"), failed, entry, weight, column("failed_after"))


def valid_rows(lives: Lives) -> Flags:
    duration, failed, entry, weight, after = lives.duration, lives.failed, lives.entry, lives.weight, lives.failed_after
    valid = np.isfinite(duration) & (compact(entry) <= duration) & ((duration > 0) | ~failed)
    for holds in (compact(entry) >= 0, np.isfinite(compact(weight)), compact(weight) >= 0):
        if not holds.all():
            valid &= holds
    if lives.has_intervals.any():
        valid &= np.isnan(after) | (failed & (after >= 0) & (after <= duration))
    return valid


def checked(lives: Lives, keys: pl.DataFrame) -> Samples:
    """Count each group, and keep the rows of the valid ones that say something."""
    duration, failed, entry, weight, after = lives.duration, lives.failed, lives.entry, lives.weight, lives.failed_after
    valid = valid_rows(lives)
    if lives.has_intervals.any():
        # A unit observed from its entry cannot have failed before it, and an interval of no width is an exact time.
        after = np.maximum(after, entry)
        after = np.where(after < duration, after, np.nan)
    is_valid = ~lives.has(~valid)
    counted = weight if valid.all() else np.where(np.isfinite(weight), weight, 0)
    informative = failed | (duration > compact(entry))
    if not (compact(weight) > 0).all():
        informative &= weight > 0
    first_entry = (
        lives.reduce(np.minimum, np.where(informative, entry, np.inf), 0) if lives.has_entries else np.zeros(lives.size)
    )
    first_entry[np.isinf(first_entry)] = 0
    if is_constant(counted) and counted[0] == 1:
        failures = lives.total(failed)
        suspensions = lives.counts - failures
    else:
        failures, suspensions = lives.total(counted * failed), lives.total(counted * ~failed)
    tallies = (failures, suspensions, is_valid, first_entry)
    groups = pl.DataFrame([*keys, *map(pl.Series, _TALLIES, tallies)])
    samples = Samples(lives.counts, duration, failed, entry, weight, after, groups)
    return samples.rows(informative).only(is_valid)


def with_keys(keys: pl.DataFrame, results: pl.DataFrame, group: Indices | None = None) -> pl.DataFrame:
    """Put the group's keys in front of each result row. By default there is one row per group."""
    _require_no_clash(keys.columns, results.columns)
    return pl.DataFrame([*(key if group is None else key.gather(group) for key in keys), *results])


def group_by_group(
    frame: pl.DataFrame, keys: list[str], schema: pl.Schema, fit: Callable[[pl.DataFrame], list[dict[str, Any]]]
) -> pl.DataFrame:
    """For a fit that takes one group at a time: its rows for each group, with the keys in front."""
    _require_no_clash(keys, schema.names())
    tables = [pl.concat([frame.select(keys).clear(), schema.to_frame()], how="diagonal")]
    for group in frame.partition_by(keys) if keys else [frame]:
        rows = pl.DataFrame(fit(group), schema=schema).fill_nan(None)
        tables.append(group.select(keys).head(1).join(rows, how="cross") if keys else rows)
    return pl.concat(tables)


def _require_no_clash(keys: Sequence[str], results: Sequence[str]) -> None:
    for key in keys:
        if key in results:
            raise ValueError(f'"{key}" is also a column of the result, so it cannot be grouped by. Rename it.')


def key_names(by: Grouping) -> list[str]:
    return [by] if isinstance(by, str) else list(by or [])


def require_columns(frame: pl.DataFrame, keys: list[str], numbers: Sequence[str], optional: Sequence[str] = ()) -> None:
    if not isinstance(frame, pl.DataFrame):
        raise TypeError(
            f"The data must be a Polars DataFrame, not {type(frame).__name__}. Convert it with pl.DataFrame()."
        )
    schema = frame.schema
    for name in (*numbers, *keys):
        if name not in schema:
            raise ValueError(f'The frame has no column "{name}", only {frame.columns}. Add or rename one.')
    for name in (*numbers, *optional):
        dtype = schema.get(name, pl.Null())
        if name in keys:
            raise ValueError(f'"{name}" is part of the data, so it cannot be grouped by. Copy it to another name.')
        if not (dtype.is_numeric() or dtype in (pl.Boolean, pl.Null)):
            raise ValueError(f'Column "{name}" is {dtype}. Convert it to numbers, or to booleans for "failed".')


def warn_of_invalid(samples: Samples) -> Samples:
    """For the results that have no `status` to say why a group is absent."""
    invalid = samples.groups.filter(~pl.col("is_valid")).drop(_TALLIES)
    if not samples.groups["is_valid"].all():
        which = (
            f"{invalid.height} groups, the first being {invalid.row(0, named=True)}," if invalid.width else "The data"
        )
        warnings.warn(
            f"{which} have an invalid row and give no result. Every row needs `failed`, 0 <= entry <= duration, "
            "and for a failure a duration above 0.",
            stacklevel=3,
        )
    return samples


def require_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is {confidence}. Give it as a share between 0 and 1, such as 0.9.")


def require_choice(name: str, values: Sequence[str], known: Sequence[str]) -> None:
    if not values or not set(values) <= set(known):
        raise ValueError(f"{name} is {', '.join(map(repr, values)) or 'empty'}. Use {', '.join(known)}.")


def finite_or_null(name: str, values: Floats, keep: Flags | bool = True) -> pl.Series:
    return pl.Series(name, np.where(keep & np.isfinite(values), values, np.nan), nan_to_null=True)
