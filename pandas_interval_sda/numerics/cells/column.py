"""A column of cells as plain arrays, and what can be done with one column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats, Integers, Mask
from ...latent import Codes, Latent, LatentTable


@dataclass(frozen=True, eq=False)
class Cells:
    """Each array is (cells,).

    A cell holds the pair that it was made from, since converting it would round: `first` and `second` are its
    bounds where `bounded`, and otherwise its center and range. `codes` point into the `table` of latents, and
    `counts` are the numbers of raw values, 0 if unknown. A missing cell has two NaNs, code 0 and count 0.
    """

    first: Floats
    second: Floats
    bounded: Mask
    counts: NDArray[np.int64]
    codes: Codes
    table: LatentTable

    @classmethod
    def of(cls, center: Floats, range: Floats, latent: Latent | None = None) -> "Cells":
        """Make cells that share one latent, uniform by default."""
        bounded, counts, codes = (np.zeros(len(center), dtype) for dtype in (bool, np.int64, np.int32))
        return cls(center, range, bounded, counts, codes, LatentTable()).sharing(latent)

    @classmethod
    def between(cls, lower: Floats, upper: Floats, latent: Latent | None = None) -> "Cells":
        """Make cells from their bounds, which they keep exactly."""
        return replace(cls.of(lower, upper, latent), bounded=np.ones(len(lower), dtype=bool))

    def sharing(self, latent: Latent | None) -> "Cells":
        """Give all the cells one latent; None leaves them as they are."""
        return self if latent is None else self.with_latents(*LatentTable.encode([latent]))

    def with_latents(self, codes: Codes, table: LatentTable) -> "Cells":
        """Give the cells new latents. `codes` is (cells,), or (1,) for all alike."""
        return replace(self, codes=np.where(self.missing, 0, codes).astype(np.int32, copy=False), table=table)

    def with_counts(self, counts: Integers) -> "Cells":
        """Record how many raw values each cell summarizes; 0 means unknown."""
        return replace(self, counts=np.where(self.missing, 0, counts).astype(np.int64, copy=False))

    @property
    def arrays(self) -> tuple[Any, Any, Any, Any, Any]:
        """All that is held for each cell, in the order of the constructor."""
        return self.first, self.second, self.bounded, self.counts, self.codes

    def _map(self, function: Callable[[Any], Any]) -> "Cells":
        first, second, bounded, counts, codes = map(function, self.arrays)
        return Cells(first, second, bounded, counts, codes, self.table)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, key: slice | np.ndarray) -> "Cells":
        return self._map(lambda array: array[key])

    @property
    def missing(self) -> Mask:
        return np.isnan(self.first)

    @cached_property
    def center(self) -> Floats:
        if not self.bounded.any():
            return self.first
        return self._choose(self.first * 0.5 + self.second * 0.5, self.first)

    @cached_property
    def range(self) -> Floats:
        if not self.bounded.any():
            return self.second
        with np.errstate(over="ignore"):
            return self._choose(self.second - self.first, self.second)

    @property
    def lower(self) -> Floats:
        """A new array."""
        with np.errstate(over="ignore"):
            return np.where(self.bounded, self.first, self.first - self.second / 2)

    @property
    def upper(self) -> Floats:
        """A new array."""
        with np.errstate(over="ignore"):
            return np.where(self.bounded, self.second, self.first + self.second / 2)

    def _choose(self, if_bounded: Floats, otherwise: Floats) -> Floats:
        return if_bounded if self.bounded.all() else np.where(self.bounded, if_bounded, otherwise)

    def compact(self) -> "Cells":
        """Drop the unused latents from the table."""
        codes, table = self.table.compact(self.codes)
        return self if table is self.table else replace(self, codes=codes, table=table)

    def copy(self) -> "Cells":
        return self._map(np.copy).compact()

    def take(self, positions: Integers) -> "Cells":
        """Gather cells; position -1 gives a missing one."""
        absent = positions < 0
        if absent.all():
            return Cells.of(np.full(len(positions), np.nan), np.full(len(positions), np.nan))
        taken = self[positions]
        taken.first[absent] = taken.second[absent] = np.nan
        taken.codes[absent] = taken.counts[absent] = 0
        return taken.compact()

    def common_code(self) -> int | None:
        """Give the one code of all the cells that have a range, or None if they differ."""
        if len(self) and (self.codes == self.codes[0]).all():
            return int(self.codes[0])
        codes = self.codes[self.range > 0]
        if not len(codes):
            codes = self.codes[~self.missing][:1]
        if not len(codes):
            return 0
        return int(codes[0]) if (codes == codes[0]).all() else None

    def common_latent(self) -> Latent | None:
        return None if (code := self.common_code()) is None else self.table[code]


def concatenate(columns: Sequence[Cells]) -> Cells:
    """Join columns end to end; each cell keeps its latent."""
    shared = all(column.table is columns[0].table for column in columns)
    parts = columns if shared else [column.compact() for column in columns]
    codes, table = LatentTable.merge([(part.codes, part.table) for part in parts])
    first, second, bounded, counts = map(np.concatenate, zip(*(part.arrays[:-1] for part in parts), strict=True))
    return Cells(first, second, bounded, counts, np.concatenate(codes), table).compact()


def transform(cells: Cells, moved: Cells, mirror: Mask | None = None) -> Cells:
    """Give the `moved` intervals the counts and the latents of the cells, mirrored where `mirror` holds."""
    codes, table = cells.codes, cells.table
    if mirror is not None and mirror.any():
        (codes, mirrored), table = LatentTable.merge([(codes, table), (codes, table.mirrored())])
        codes = np.where(mirror, mirrored, codes)
    return moved.with_latents(codes, table).with_counts(cells.counts).compact()


def with_pairs(cells: Cells, other: Cells, where: Mask) -> Cells:
    """Let some cells hold the pairs of their counterparts in `other`."""
    first, second, bounded = (np.where(where, *both) for both in zip(other.arrays[:3], cells.arrays[:3], strict=True))
    return replace(cells, first=first, second=second, bounded=bounded)


def rounded(cells: Cells, decimals: int) -> Cells:
    """Round the bounds as NumPy rounds numbers."""
    bounds = np.array([cells.lower, cells.upper])
    with np.errstate(over="ignore", invalid="ignore"):
        nearest = bounds.round(decimals) + 0.0
    return transform(cells, Cells.between(*np.where(np.isfinite(nearest), nearest, bounds)))


def equal(first: Cells, second: Cells) -> Mask:
    """Compare cells by value. The latent of a zero-range cell has no effect, and does not count."""
    same = (first.center == second.center) & (first.range == second.range)
    wide = same & (first.range > 0)
    second_codes = np.broadcast_to(second.codes, wide.shape)
    same[wide] = first.table.equal(first.codes[wide], second.table, second_codes[wide])
    return same


def sort_keys(cells: Cells) -> np.ndarray:
    """Give complex numbers, which NumPy orders as cells are ordered: by center, then by range."""
    keys = np.empty(len(cells), dtype=complex)
    keys.real, keys.imag = cells.center, cells.range
    return keys


def ranks(cells: Cells) -> Integers:
    """Rank densely by center, then range. Each missing cell has a rank of its own, after all the others."""
    # Asking for the index makes the sort stable, which keeps the missing cells in their order.
    return np.unique(sort_keys(cells), return_index=True, return_inverse=True, equal_nan=False)[2]


def identities(cells: Cells) -> Integers:
    """Give integers that are equal exactly where the cells are equal; -1 for a missing cell."""
    rank = ranks(cells)
    tied = (np.bincount(rank)[rank] > 1) & (cells.range > 0)
    latents = np.zeros_like(rank)
    latents[tied] = cells.table.identities(cells.codes[tied])
    return np.where(cells.missing, -1, rank * len(cells.table) + latents)


def barycenter(cells: Cells, support: Mask | None = None) -> Cells:
    """Average the cells in `support`, by default all that are not missing, into one."""
    rows = np.flatnonzero(~cells.missing if support is None else support)
    if not len(rows):
        return cells.take(np.array([-1]))
    chosen = slice(None) if len(rows) == len(cells) else rows
    center, mean_range = (values[chosen].sum(keepdims=True) / len(rows) for values in (cells.center, cells.range))
    if (cells.codes == cells.codes[0]).all():
        return Cells.of(center, mean_range, cells.table[cells.codes[0]])
    present = cells[chosen]
    if (latent := present.common_latent()) is not None:
        return Cells.of(center, mean_range, latent)
    everything = np.zeros(len(present), dtype=np.intp)
    return Cells.of(center, mean_range).with_latents(*cells.table.average(present.codes, present.range, everything, 1))


def group_barycenters(cells: Cells, groups: Integers, count: int) -> Cells:
    """Average the cells within each of `count` groups, passing over missing cells and group -1."""
    valid = (groups >= 0) & ~cells.missing
    if not valid.all():
        cells, groups = cells[valid], groups[valid]
    sizes = np.bincount(groups, minlength=count)
    divisor = np.where(sizes > 0, sizes, np.nan)
    center = np.bincount(groups, cells.center, count) / divisor
    mean_range = np.bincount(groups, cells.range, count) / divisor
    if (latent := cells.common_latent()) is not None:
        return Cells.of(center, mean_range, latent)
    return Cells.of(center, mean_range).with_latents(*cells.table.average(cells.codes, cells.range, groups, count))


def group_picks(cells: Cells, groups: Integers, count: int, how: str) -> Cells:
    """Pick each group's ``"first"``, ``"last"``, ``"min"`` or ``"max"`` cell, passing over group -1."""
    order = np.argsort(ranks(cells), kind="stable") if how in ("min", "max") else np.arange(len(cells))
    order = order[groups[order] >= 0]
    if how in ("first", "min"):
        order = order[::-1]
    last = np.full(count, -1)
    np.maximum.at(last, groups[order], np.arange(len(order)))
    return cells.take(np.append(order, -1)[last])
