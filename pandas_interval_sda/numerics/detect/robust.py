"""Medians, quantiles and scales of many statistics at once. Arrays are (groups, statistics), with NaN for no value."""

import numpy as np
from scipy import sparse

from ..._typing import Floats, Integers
from ..cells.scaling import MAD_TO_SD
from ..summaries.order_statistics import interpolate, pick

#: Estimates are refined on the values within this many scales of a first, more robust one.
KEPT = 3.0
#: Beyond this normal score a value is far out: chance puts one in 30,000 there.
FAR_OUT = 4.0
#: A p-value below this is worth a look, and may be flagged.
NOTABLE = 0.01
#: A typical band reaches this many scales to either side, and so holds 95% of the typical groups.
BAND = 1.96
#: A one-sided scale is read at this quantile: far enough out to see a tail, and short of the unusual groups.
SHOULDER = 0.85
#: This share of the groups is too few to say what is typical, and may all have one fault.
FEW = 0.02
#: What holds for this share of the groups, or of the rows, is taken to hold for the table.
NEARLY_ALL = 0.95
#: Where a tail may be heavy, it is taken to be Student's with so many degrees of freedom: the fewest with a variance.
HEAVY_TAIL = 3
#: A regression, or a covariance, needs so many groups for each of its columns.
GROUPS_PER_COLUMN = 10
#: Statistics are clipped to this many scales, so that sums of their squares stay finite.
HUGE = 1e12
#: A difference below this, on a scale of 1, is rounding error.
TINY = 1e-9
#: An iterative fit takes so many steps, on a sample of at most so many groups. More would hardly move it.
STEPS = 12
MOST_FITTED = 2000
# From so many groups on, a partition is quicker than a sort.
_MANY = 5000


def ordered_lines(values: Floats) -> tuple[Floats, Integers]:
    """Give each statistic's values as a sorted line, and their count."""
    lines = np.array(values.T, order="C") if len(values) else np.full((values.shape[1], 1), np.nan)
    lines.sort(axis=1)
    return lines, lines.shape[1] - np.count_nonzero(np.isnan(lines), axis=1)


def quantiles(values: Floats, levels: list[float]) -> Floats:
    """Give (levels, statistics); 0 for a statistic with no value."""
    lines, counts = ordered_lines(values)
    with np.errstate(over="ignore", invalid="ignore"):
        found = interpolate(lines, np.maximum(counts - 1, 0)[:, None] * levels).T
    return np.where(counts > 0, found, 0)


def medians(values: Floats) -> Floats:
    if len(values) < _MANY:
        return quantiles(values, [1 / 2])[0]
    return np.array([_long_median(column) for column in values.T])


@np.errstate(over="ignore", invalid="ignore")
def _long_median(column: Floats) -> float:
    """Give what `quantiles` would, from one partition. With two, as in ``np.median``, NumPy is slower than a sort."""
    if not (count := len(column) - np.count_nonzero(np.isnan(column))):
        return 0.0
    parted = np.partition(column, count // 2)
    below = parted[: (count + 1) // 2].max()
    return below + (parted[count // 2] - below) / 2


def inner_range(values: Floats, least: int = 1) -> Floats:
    """Give (lowest and highest, statistics), without the `FEW` groups at either end, and without at `least` so many."""
    lines, counts = ordered_lines(values)
    left_out = np.minimum(np.maximum((FEW * counts).astype(int), least), counts // 4)
    return pick(lines, np.array([left_out, np.maximum(counts - 1 - left_out, 0)]).T).T


def deviations(residuals: Floats) -> Floats:
    """Give the standard deviations of normals with the same median size."""
    return MAD_TO_SD * medians(np.abs(residuals))


def zeroed(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0, values)


class Slots:
    """The groups, dealt into `count` slots by their `codes`, for taking medians in each again and again."""

    def __init__(self, codes: Integers, count: int) -> None:
        self.codes = codes
        self.sizes = np.bincount(codes, minlength=count)
        order = np.argsort(codes, kind="stable")
        starts = np.cumsum(self.sizes) - self.sizes
        edges = np.append(starts, len(codes))
        self._members = sparse.csr_array((np.ones(len(codes)), order, edges), shape=(count, len(codes)))
        # Slots of like size share a padded matrix. The padding points past the last group.
        classes = np.where(self.sizes > 0, np.log2(self.sizes.max() / np.maximum(self.sizes, 1)) // 2, -1)
        self._blocks = []
        for size_class in np.unique(classes[classes >= 0]):
            slots = np.flatnonzero(classes == size_class)
            offsets = np.arange(self.sizes[slots].max())
            members = order.take(starts[slots, None] + offsets, mode="clip")
            self._blocks.append((slots, np.where(offsets < self.sizes[slots, None], members, len(codes))))

    def sums(self, values: Floats) -> Floats:
        return self._members @ values

    def medians(self, values: Floats) -> Floats:
        """Give (slots, statistics), with NaN where a slot has no value."""
        result = np.full((len(self.sizes), values.shape[1]), np.nan)
        padded = np.full((values.shape[1], len(values) + 1), np.nan)
        padded[:, :-1] = values.T
        for slots, members in self._blocks:
            lines = padded.take(members, axis=1).reshape(-1, members.shape[1])
            lines.sort(axis=1)
            last = np.maximum(members.shape[1] - 1 - np.count_nonzero(np.isnan(lines), axis=1), 0)
            starts = np.arange(0, lines.size, members.shape[1])
            middle = (lines.take(starts + last // 2) + lines.take(starts + (last + 1) // 2)) / 2
            result[slots] = middle.reshape(-1, len(slots)).T
        return result
