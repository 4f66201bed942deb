"""Many rising polylines in three flat arrays: the quantile functions of histograms, however their bins differ."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._typing import Floats, Integers, Mask

# Shares that were added up miss the level that was meant by about this much, and at a jump that would matter.
_LEVEL_ROUNDING = 8 * np.finfo(float).eps


def runs(firsts: Integers, sizes: Integers) -> Integers:
    """Join the ranges that start at `firsts` and have these `sizes`."""
    return np.repeat(firsts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


def reflectable(levels: Floats) -> Floats:
    """Round levels so that 1 − level is exact, and a curve that is mirrored twice is the same curve."""
    return 1 - (1 - levels)


def stretched(values: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    """Map [lower, upper] onto [-1, 1], so that the ends are exact and negation commutes with it."""
    return ((values - lower) - (upper - values)) / (upper - lower) + 0.0


@dataclass(frozen=True, eq=False)
class Curves:
    """Curve i joins the points (`levels`, `values`) from `starts`[i] up to `starts`[i + 1].

    Neither coordinate falls. A repeated level is a gap between bins, and a repeated value is a point mass. As
    latents, curves go from level 0 to level 1 and their values are stretched onto [-1, 1]. So the values can stay
    in the units in which they were given, and come back without rounding.
    """

    levels: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))
    starts: Integers = field(default_factory=lambda: np.zeros(1, dtype=np.int64))

    @classmethod
    def of_sizes(cls, levels: Floats, values: Floats, sizes: Integers | Sequence[int]) -> "Curves":
        return cls(levels, values, np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]))

    @classmethod
    def of_rows(cls, levels: Floats, values: Floats) -> "Curves":
        """Make a curve of each row of `values` (curves, points). `levels` is the same, or (points,)."""
        count, size = values.shape
        return cls(np.broadcast_to(levels, values.shape).flatten(), values.ravel(), size * np.arange(count + 1))

    @classmethod
    def join(cls, parts: "Sequence[Curves]") -> "Curves":
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else cls()
        return cls.of_sizes(*map(np.concatenate, zip(*((p.levels, p.values, p.sizes) for p in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, key: Integers | Mask | slice) -> "Curves":
        firsts = self.starts[:-1][key]
        sizes = self.starts[1:][key] - firsts
        points = runs(firsts, sizes)
        return self.of_sizes(self.levels[points], self.values[points], sizes)

    @property
    def nbytes(self) -> int:
        return self.levels.nbytes + self.values.nbytes + self.starts[1:].nbytes

    @property
    def sizes(self) -> Integers:
        return np.diff(self.starts)

    @property
    def lowest(self) -> Floats:
        return self.values[self.starts[:-1]]

    @property
    def highest(self) -> Floats:
        return self.values[self.starts[1:] - 1]

    @property
    def segments(self) -> Integers:
        """The points from which a segment leads on: all but each curve's last."""
        return np.delete(np.arange(len(self.levels)), self.starts[1:] - 1)

    @cached_property
    def common_levels(self) -> Floats | None:
        """The levels of every curve, as in a table of percentiles; None if they differ."""
        if not len(self) or (self.sizes != self.starts[1]).any():
            return None
        levels = self.levels.reshape(len(self), -1)
        return levels[0] if (levels == levels[0]).all() else None

    def each(self, values: np.ndarray) -> np.ndarray:
        """Repeat one entry for each curve at all its points."""
        return np.repeat(values, self.sizes)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up one entry for each point by curve."""
        return np.add.reduceat(values, self.starts[:-1])

    def with_values(self, values: Floats) -> "Curves":
        return Curves(self.levels, values, self.starts)

    def only(self, points: Mask) -> "Curves":
        return Curves(self.levels[points], self.values[points], np.append(0, np.cumsum(points))[self.starts])

    def simplified(self) -> "Curves":
        """Drop the points of quantile functions that repeat another, or lie inside a gap or a point mass."""
        new = self.only((np.diff(self.levels, prepend=1) != 0) | (self.values != np.roll(self.values, 1)))
        inside = np.any([np.roll(axis, 1) == np.roll(axis, -1) for axis in (new.levels, new.values)], axis=0)
        inside[new.starts[:-1]] = inside[new.starts[1:] - 1] = False
        return new.only(~inside)

    def scaled(self) -> "Curves":
        """Stretch each curve's values onto [-1, 1]."""
        return self.with_values(stretched(self.values, self.each(self.lowest), self.each(self.highest)))

    def between(self, lower: Floats, upper: Floats) -> "Curves":
        """Stretch each curve's values onto its own bounds. Those that have these bounds stay as they are."""
        lowest, highest, low, high = map(self.each, (self.lowest, self.highest, lower, upper))
        moved = np.minimum(low + (self.values - lowest) / (highest - lowest) * (high - low), high)
        moved = np.where(self.values == highest, high, moved)
        return self.with_values(np.where((lowest == low) & (highest == high), self.values, moved))

    def transposed(self) -> "Curves":
        """Turn quantile functions into distribution functions, and back."""
        return Curves(self.values, self.levels, self.starts)

    def mirrored(self) -> "Curves":
        order = self.each(self.starts[:-1] + self.starts[1:] - 1) - np.arange(len(self.levels))
        return Curves(1 - self.levels[order], 0.0 - self.values[order], self.starts)

    def are_valid(self) -> bool:
        """Tell whether every curve is a quantile function that can be stretched."""
        if (self.sizes < 2).any():
            return False
        left = self.segments
        with np.errstate(all="ignore"):
            ranges = self.highest - self.lowest
        return bool(
            all((axis[left + 1] >= axis[left]).all() for axis in (self.levels, self.values))
            and (self.levels[self.starts[:-1]] == 0).all()
            and (self.levels[self.starts[1:] - 1] == 1).all()
            and (np.isfinite(ranges) & (ranges > 0)).all()
        )

    def at(self, levels: Floats | float, rows: Integers | None = None) -> Floats:
        """Evaluate each curve, or those in `rows`, at its level. A jump gives its lower side, except at 1."""
        firsts, lasts = self.starts[:-1], self.starts[1:] - 1
        low, high = (firsts, lasts) if rows is None else (firsts[rows], lasts[rows])
        first, wanted = low, np.where(levels < 1, levels - _LEVEL_ROUNDING, np.inf)
        while (low < high).any():
            middle = (low + high) // 2
            short = self.levels[middle] < wanted
            low, high = np.where(short, np.minimum(middle + 1, high), low), np.where(short, high, middle)
        before = np.maximum(high - 1, first)
        ahead, width = self.levels[high] - levels, self.levels[high] - self.levels[before]
        share = np.divide(ahead, width, out=np.zeros(ahead.shape), where=(ahead > _LEVEL_ROUNDING) & (width > 0))
        return self.values[high] - share * (self.values[high] - self.values[before])

    def _widths(self) -> Floats:
        """Give the mass between each point and the next of its curve."""
        return np.maximum(np.diff(self.levels, append=0), 0)

    def means(self) -> Floats:
        return self.totals(self._widths() * (self.values / 2 + np.roll(self.values, -1) / 2))

    def variances(self) -> Floats:
        left = self.values - self.each(self.means())
        right = np.roll(left, -1)
        return self.totals(self._widths() * (left**2 + left * right + right**2)) / 3

    def fingerprints(self) -> np.ndarray:
        """Hash each curve as a latent, alike in every process."""
        return self.totals(self.scaled().values.view(np.uint64) + 3 * self.levels.view(np.uint64))

    def identities(self) -> Integers:
        """Give integers below ``len(self)`` that are equal exactly where the latents are."""
        result = np.empty(len(self), dtype=np.int64)
        for size in np.unique(self.sizes):
            rows = np.flatnonzero(self.sizes == size)
            alike = self[rows].scaled()
            keys = np.column_stack([alike.levels, alike.values]).ravel().view(f"V{16 * size}")
            _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
            result[rows] = rows[firsts][inverse]
        return result
