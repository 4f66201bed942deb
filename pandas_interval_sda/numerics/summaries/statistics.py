"""A few statistics of each group's values. They depend on its own rows alone, and not on their order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Integers
from .blocks import Block, map_blocks
from .order_statistics import interpolate

# Stored detections depend on these levels.
LEVELS = np.array([0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1])
_MEDIAN = 4
# A line that is wider or narrower than this is rescaled, so that its squares neither overflow nor vanish.
_WIDEST = 1e100


@dataclass(frozen=True, eq=False)
class GroupStatistics:
    """Each array is (groups, columns), and `quantiles` (groups, columns, `LEVELS`). A cell with no value is NaN.

    `spread` is the mean absolute deviation from the mean, times √(n/(n − 1)) so that its expectation does not
    depend on n; it is NaN for one value. `deviation` is the standard deviation with divisor n.
    """

    count: Integers
    mean: Floats
    spread: Floats
    deviation: Floats
    quantiles: Floats

    @classmethod
    def empty(cls, groups: int, columns: int) -> "GroupStatistics":
        mean, spread, deviation = (np.full((groups, columns), np.nan) for _ in range(3))
        quantiles = np.full((groups, columns, len(LEVELS)), np.nan)
        return cls(np.zeros((groups, columns), dtype=np.int64), mean, spread, deviation, quantiles)

    @classmethod
    def join(cls, parts: "Sequence[GroupStatistics]") -> "GroupStatistics":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, groups: slice | np.ndarray) -> "GroupStatistics":
        return GroupStatistics(*(array[groups] for array in vars(self).values()))

    @property
    def lowest(self) -> Floats:
        return self.quantiles[:, :, 0]

    @property
    def highest(self) -> Floats:
        return self.quantiles[:, :, -1]


def describe_groups(
    columns: Sequence[Floats], groups: Integers, count: int, threads: bool = True
) -> tuple[GroupStatistics, Integers]:
    """Describe `count` groups, passing over group -1. Also count each column's infinite values, which are left out."""
    result = GroupStatistics.empty(count, len(columns))

    def work(block: Block) -> list[int]:
        infinite = []
        for position, column in enumerate(columns):
            values, counts, passed_over = block.lines(column)
            infinite.append(passed_over)
            for array, found in zip(vars(result).values(), _describe_lines(values, counts), strict=True):
                array[block.groups, position] = found
        return infinite

    return result, sum(map(np.array, map_blocks(work, groups, count, threads)), np.zeros(len(columns), dtype=int))


def _describe_lines(values: Floats, counts: Integers) -> tuple[Integers, Floats, Floats, Floats, Floats]:
    """Give the fields of `GroupStatistics` for `values` (lines, longest), which are overwritten."""
    values.sort(axis=1)
    absent = np.flatnonzero(np.isnan(values))
    # Lines with no value, or with one, compute the NaN that they should have.
    with np.errstate(all="ignore"):
        quantiles = interpolate(values, LEVELS * np.maximum(counts - 1, 0)[:, None])
        # Measured from the median, equal values have no spread at all, and a large offset costs no digits.
        median = quantiles[:, _MEDIAN]
        units = quantiles[:, -1] / 2 - quantiles[:, 0] / 2
        units = np.where((units > _WIDEST) | ((units > 0) & (units < 1 / _WIDEST)), units, 1)
        if (units != 1).any():
            values /= units[:, None]
        values -= (median / units)[:, None]
        values.ravel()[absent] = 0
        shift = values.sum(axis=1) / counts
        values -= shift[:, None]
        values.ravel()[absent] = 0
        deviation = np.sqrt(np.einsum("gn,gn->g", values, values) / counts)
        spread = np.abs(values, out=values).sum(axis=1) / np.sqrt(counts * (counts - 1.0))
        return counts, median + shift * units, spread * units, deviation * units, quantiles
