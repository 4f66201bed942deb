"""A column of cells as plain arrays, and what can be done with one column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...latent import Codes, Latent, LatentTable


@dataclass(frozen=True, eq=False)
class Cells:
    """Centers, ranges and latent codes. A missing cell has a NaN center, a NaN range and code 0."""

    center: Floats
    range: Floats
    codes: Codes
    table: LatentTable

    @classmethod
    def of(cls, center: Floats, range: Floats, latent: Latent | None = None) -> "Cells":
        """Make cells that share one latent, uniform by default."""
        code, table = LatentTable.encode([] if latent is None else [latent])
        codes = np.where(np.isnan(center), 0, code[0] if len(code) else 0).astype(np.int32)
        return cls(center, range, codes, table)

    def __len__(self) -> int:
        return len(self.center)

    def __getitem__(self, key: slice | np.ndarray) -> "Cells":
        return Cells(self.center[key], self.range[key], self.codes[key], self.table)

    @property
    def missing(self) -> Mask:
        return np.isnan(self.center)

    @property
    def lower(self) -> Floats:
        return self.center - self.range / 2

    @property
    def upper(self) -> Floats:
        return self.center + self.range / 2

    def compact(self) -> "Cells":
        """Drop the unused latents from the table."""
        return Cells(self.center, self.range, *self.table.compact(self.codes))

    def copy(self) -> "Cells":
        return Cells(self.center.copy(), self.range.copy(), self.codes.copy(), self.table).compact()

    def take(self, positions: Integers) -> "Cells":
        """Gather cells; position -1 gives a missing one."""
        present = positions >= 0
        if not present.any():
            return Cells.of(np.full(len(positions), np.nan), np.full(len(positions), np.nan))
        taken = self[positions]
        taken.center[~present] = taken.range[~present] = np.nan
        taken.codes[~present] = 0
        return taken.compact()

    def common_code(self) -> int | None:
        """Give the one code of all the cells that have a range, or None if they differ."""
        codes = self.codes[self.range > 0]
        if not len(codes):
            codes = self.codes[~self.missing][:1]
        if not len(codes):
            return 0
        return int(codes[0]) if (codes == codes[0]).all() else None

    def common_latent(self) -> Latent | None:
        return None if (code := self.common_code()) is None else self.table[code]


def center_and_range(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Convert bounds, without overflow in the center."""
    with np.errstate(over="ignore", invalid="ignore"):
        return lower / 2 + upper / 2, upper - lower


def concatenate(columns: Sequence[Cells]) -> Cells:
    """Join columns end to end; each cell keeps its latent."""
    shared = all(column.table is columns[0].table for column in columns)
    parts = columns if shared else [column.compact() for column in columns]
    codes, table = LatentTable.merge([(part.codes, part.table) for part in parts])
    center = np.concatenate([column.center for column in columns])
    ranges = np.concatenate([column.range for column in columns])
    return Cells(center, ranges, np.concatenate(codes), table).compact()


def transform(cells: Cells, center: Floats, range: Floats, mirror: Mask) -> Cells:
    """Give the cells new centers and ranges, and mirror the latents of some."""
    missing = np.isnan(center) | np.isnan(range)
    codes, table = cells.codes, cells.table
    if mirror.any():
        (codes, mirrored), table = LatentTable.merge([(codes, table), (codes, table.mirrored())])
        codes = np.where(mirror, mirrored, codes)
    center, range = np.where(missing, np.nan, center), np.where(missing, np.nan, range)
    return Cells(center, range, np.where(missing, np.int32(0), codes), table).compact()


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
    order = np.lexsort((cells.range, cells.center))
    center, ranges = cells.center[order], cells.range[order]
    result = np.zeros(len(cells), dtype=np.int64)
    result[order[1:]] = np.cumsum((center[1:] != center[:-1]) | (ranges[1:] != ranges[:-1]))
    return result


def identities(cells: Cells) -> Integers:
    """Give integers that are equal exactly where the cells are equal; -1 for a missing cell."""
    rank = ranks(cells)
    tied = (np.bincount(rank)[rank] > 1) & (cells.range > 0)
    latents = np.zeros_like(rank)
    latents[tied] = cells.table.identities(cells.codes[tied])
    return np.where(cells.missing, -1, rank * len(cells.table) + latents)


def barycenter(cells: Cells, support: Mask | None = None) -> Cells:
    """Average the cells in `support`, by default all that are not missing, into one."""
    present = cells[np.flatnonzero(~cells.missing if support is None else support)]
    if not len(present):
        return cells.take(np.array([-1]))
    center, mean_range = (values.sum(keepdims=True) / len(present) for values in (present.center, present.range))
    if (code := present.common_code()) is not None:
        return Cells(center, mean_range, np.array([code], dtype=np.int32), cells.table).compact()
    everything = np.zeros(len(present), dtype=np.intp)
    return Cells(center, mean_range, *cells.table.average(present.codes, present.range, everything, 1))


def group_barycenters(cells: Cells, groups: Integers, count: int) -> Cells:
    """Average the cells within each of `count` groups, passing over missing cells and group -1."""
    valid = (groups >= 0) & ~cells.missing
    cells, groups = cells[valid], groups[valid]
    sizes = np.bincount(groups, minlength=count)
    divisor = np.where(sizes > 0, sizes, np.nan)
    center = np.bincount(groups, cells.center, count) / divisor
    mean_range = np.bincount(groups, cells.range, count) / divisor
    if (latent := cells.common_latent()) is not None:
        return Cells.of(center, mean_range, latent)
    return Cells(center, mean_range, *cells.table.average(cells.codes, cells.range, groups, count))


def group_picks(cells: Cells, groups: Integers, count: int, how: str) -> Cells:
    """Pick each group's ``"first"``, ``"last"``, ``"min"`` or ``"max"`` cell, passing over group -1."""
    order = np.argsort(ranks(cells), kind="stable") if how in ("min", "max") else np.arange(len(cells))
    order = order[groups[order] >= 0]
    if how in ("first", "min"):
        order = order[::-1]
    last = np.full(count, -1)
    np.maximum.at(last, groups[order], np.arange(len(order)))
    return cells.take(np.append(order, -1)[last])
