"""Rows of many groups in flat arrays, group after group, so that one NumPy pass serves all groups.

Nothing here lets one group's values touch another's, even by rounding: a result is the same in any company.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_BLOCK_ROWS = 2**15


def constant(value: float, length: int) -> NDArray[Any]:
    """A column that takes no memory, and no time to reorder."""
    return np.broadcast_to(value, length)


def is_constant(values: NDArray[Any]) -> bool:
    return values.strides == (0,) and len(values) > 0


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """A constant column as its one value, which takes no time to test."""
    return values[:1] if is_constant(values) else values


def take(values: NDArray[Any], index: Indices) -> NDArray[Any]:
    return constant(values[0], len(index)) if is_constant(values) else values.take(index)


def _are_one_constant(parts: list[NDArray[Any]]) -> bool:
    filled = [part for part in parts if len(part)]
    return all(map(is_constant, filled)) and len({part[0].tobytes() for part in filled}) == 1


def _concatenate(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if _are_one_constant(parts):
        return constant(max(parts, key=len)[0], sum(map(len, parts)))
    return np.concatenate(parts)


def _interleave(first: NDArray[Any], second: NDArray[Any], is_first: Flags) -> NDArray[Any]:
    if _are_one_constant([first, second]):
        return _concatenate([first, second])
    both = np.empty(len(is_first), np.result_type(first, second))
    both[is_first] = first
    both[~is_first] = second
    return both


def stable_order(codes: NDArray[Any]) -> Indices:
    """For codes from 0 up. NumPy sorts 16-bit ones in linear time."""
    return np.argsort(codes.astype(np.uint16) if codes.max(initial=0) < 2**16 else codes, kind="stable")


@dataclass(frozen=True)
class Segments:
    """Each array field of a subclass has one value per row."""

    counts: Indices
    """Rows per group."""

    @property
    def size(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def group(self) -> Indices:
        return np.repeat(np.arange(self.size), self.counts)

    @cached_property
    def _filled(self) -> tuple[Indices, Indices]:
        groups = np.flatnonzero(self.counts)
        return groups, self.starts[groups]

    def slices(self) -> Iterator[slice]:
        return (slice(*ends) for ends in pairwise([0, *np.cumsum(self.counts).tolist()]))

    def blocks(self) -> Iterator[tuple[slice, slice]]:
        """Runs of whole groups and their rows. Many passes are faster over a block that fits the processor's cache."""
        groups = [*np.flatnonzero(np.diff(self.starts // _BLOCK_ROWS, prepend=-1)).tolist(), self.size]
        rows = np.append(self.starts, self.counts.sum())[groups].tolist()
        return ((slice(*own), slice(*ends)) for own, ends in zip(pairwise(groups), pairwise(rows), strict=True))

    def total(self, values: Floats | Flags) -> Floats:
        if is_constant(values) and values[0] == 1:
            return self.counts.astype(float)
        if values.dtype == bool:
            return self.counts_among(np.flatnonzero(values)).astype(float)
        return self.reduce(np.add, values, 0.0)

    def has(self, flags: Flags) -> Flags:
        return self.total(flags) > 0 if flags.any() else np.zeros(self.size, bool)

    def reduce(self, operation: np.ufunc, values: Floats | Flags, empty: float = np.nan) -> Floats:
        groups, starts = self._filled
        found = operation.reduceat(values, starts, dtype=np.float64)
        if len(groups) == self.size:
            return found
        result = np.full(self.size, empty)
        result[groups] = found
        return result

    def accumulate(self, operation: np.ufunc, values: Floats) -> Floats:
        """The running sum, or product, within each group."""
        result = np.array(values, float)
        for rows in self.slices():
            operation.accumulate(result[rows], out=result[rows])
        return result

    def order_by(self, values: NDArray[Any]) -> Indices:
        """The rows in rising order within each group."""
        return np.concatenate([np.zeros(0, np.intp), *(values[rows].argsort() + rows.start for rows in self.slices())])

    def per_row(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.repeat(self.counts, axis=-1)

    def _columns(self) -> dict[str, NDArray[Any]]:
        values = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def taken(self, index: Indices, counts: Indices) -> Self:
        return replace(self, counts=counts, **{name: take(value, index) for name, value in self._columns().items()})

    def rows(self, keep: Flags) -> Self:
        """Some rows. The groups stay."""
        if keep.all():
            return self
        index = np.flatnonzero(keep)
        return self.taken(index, self.counts_among(index))

    def counts_among(self, rising_index: Indices) -> Indices:
        return np.diff(np.searchsorted(rising_index, self.starts), append=len(rising_index))

    def rows_of(self, groups: Indices) -> Indices:
        counts = self.counts[groups]
        index = np.repeat(self.starts[groups] - np.cumsum(counts) + counts, counts)
        index += np.arange(len(index))
        return index

    def only(self, wanted: Flags) -> Self:
        """Empty the other groups, so that they cost nothing and come out as NaN."""
        counts = self.counts * wanted
        return self if (counts == self.counts).all() else self.taken(np.flatnonzero(self.per_row(wanted)), counts)

    def pick(self, groups: Indices) -> Self:
        """Just these groups, in this order."""
        return self.taken(self.rows_of(groups), self.counts[groups])

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        """The groups of each part in turn."""
        columns = {name: _concatenate([getattr(part, name) for part in parts]) for name in parts[0]._columns()}
        return replace(parts[0], counts=np.concatenate([part.counts for part in parts]), **columns)

    def joined(self, other: Self) -> Self:
        """The rows of both, for the same groups."""
        if not other.counts.any():
            return self
        is_own = np.tile([True, False], self.size).repeat(np.column_stack([self.counts, other.counts]).ravel())
        columns = {name: _interleave(own, getattr(other, name), is_own) for name, own in self._columns().items()}
        return replace(self, counts=self.counts + other.counts, **columns)


@dataclass(frozen=True)
class Points(Segments):
    """Weighted places on some axis of age."""

    x: Floats
    weight: Floats

    @property
    def is_unweighted(self) -> bool:
        return is_constant(self.weight) and self.weight[0] == 1

    def sum(self, values: Floats) -> Floats:
        return self.total(values if self.is_unweighted else values * self.weight)
