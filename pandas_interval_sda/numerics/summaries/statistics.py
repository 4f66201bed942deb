"""A few statistics of each group's values. They depend on its own rows alone, and not on their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from .blocks import Block, map_blocks
from .order_statistics import interpolate

# Stored detections depend on these levels.
LEVELS = np.array([0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1])
_MEDIAN = 4
# A line that is wider or narrower than this is rescaled, so that its squares neither overflow nor vanish.
_WIDEST = 1e100
# Columns are set beside each other in bundles of at most this many, so that the work grows as the columns do.
# Stored detections depend on this too.
_BUNDLE = 40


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
        return GroupStatistics(*(of_groups(array, groups) for array in vars(self).values()))

    def of_columns(self, columns: Integers) -> "GroupStatistics":
        """Give a view of one of the `bundles`."""
        return GroupStatistics(*(array[:, columns[0] : columns[-1] + 1] for array in vars(self).values()))

    def without(self, cells: Mask) -> "GroupStatistics":
        """Make some cells (groups, columns) empty."""
        if not cells.any():
            return self
        mean, spread, deviation = (np.where(cells, np.nan, part) for part in (self.mean, self.spread, self.deviation))
        quantiles = np.where(cells[:, :, None], np.nan, self.quantiles)
        return GroupStatistics(self.count * ~cells, mean, spread, deviation, quantiles)

    @property
    def lowest(self) -> Floats:
        return self.quantiles[:, :, 0]

    @property
    def median(self) -> Floats:
        return self.quantiles[:, :, _MEDIAN]

    @property
    def highest(self) -> Floats:
        return self.quantiles[:, :, -1]


class Lines(NamedTuple):
    """Some groups' rows in a bundle of columns, as (columns, groups, rows) with NaN for no value.

    `values` has the rows side by side, and `ordered` each line sorted. `counts` is (columns, groups).
    """

    values: Floats
    ordered: Floats
    counts: Integers


def of_groups(array: np.ndarray, groups: slice | np.ndarray) -> np.ndarray:
    """Give ``array[groups]`` with each statistic in one piece of memory. NumPy is slow along a few columns."""
    every = np.arange(len(array))
    return np.asfortranarray(array) if np.array_equal(every[groups], every) else array.T.take(every[groups], -1).T


def bundles(columns: int) -> list[Integers]:
    """Cut the columns into runs of about equal length."""
    return np.array_split(np.arange(columns), -(-columns // _BUNDLE)) if columns else []


def describe_groups(
    columns: Sequence[Floats], groups: Integers, count: int, parts: Sequence[Any] = (), threads: bool = True
) -> tuple[GroupStatistics, dict[Any, Any], Integers]:
    """Describe `count` groups, passing over group -1.

    Also give each of `parts`, and count each column's infinite values, which are left out. A part is a named tuple
    whose ``from_lines(lines)`` gives arrays of (any number, groups). Here they are (groups, those of each bundle).
    """
    result = GroupStatistics.empty(count, len(columns))
    infinite = np.zeros(len(columns), dtype=int)
    if not columns:
        return result, {}, infinite
    runs = bundles(len(columns))
    gathered = [{part: _of_empty_groups(part, len(run), count) for part in parts} for run in runs]

    def work(block: Block) -> Integers:
        infinite = np.zeros(len(columns), dtype=int)
        for run, found in zip(runs, gathered, strict=True):
            values = np.empty((len(run), *block.positions.shape))
            counts = np.empty(values.shape[:2], dtype=np.int64)
            for line, position in enumerate(run):
                values[line], counts[line], infinite[position] = block.lines(columns[position])
            lines = Lines(values, np.sort(values, axis=2), counts)
            for part in parts:
                for array, field in zip(found[part], part.from_lines(lines), strict=True):
                    array[block.groups] = field.T
            for line, position in enumerate(run):
                described = _describe_lines(lines.ordered[line], counts[line])
                for array, field in zip(vars(result).values(), described, strict=True):
                    array[block.groups, position] = field
        return infinite

    infinite = sum(map_blocks(work, groups, count, threads), infinite)
    joined = {part: part(*map(np.hstack, zip(*(found[part] for found in gathered), strict=True))) for part in parts}
    return result, joined, infinite


def _of_empty_groups(part: Any, columns: int, count: int) -> list[Floats]:
    """Give the arrays of a part for `count` groups that have no value."""
    blank = np.full((columns, 1, 1), np.nan)
    one = part.from_lines(Lines(blank, blank, np.zeros((columns, 1), dtype=int)))
    return [np.repeat(field.T, count, axis=0) for field in one]


def _describe_lines(values: Floats, counts: Integers) -> tuple[Integers, Floats, Floats, Floats, Floats]:
    """Give the fields of `GroupStatistics` for sorted `values` (lines, longest), which are overwritten."""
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
