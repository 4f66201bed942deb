"""What one wild value cannot move, and the shares that a wrong default does. Each array is (groups, columns)."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from .statistics import Lines

_TRIMMED = 0.1


class Middles(NamedTuple):
    """The `mean` of the middle 80% of a group's values, and the mean `size` of those, whatever their signs."""

    mean: Floats
    size: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Middles":
        cut = (_TRIMMED * lines.counts).astype(int)
        places = np.arange(lines.ordered.shape[2])
        is_middle = (places >= cut[..., None]) & (places < (lines.counts - cut)[..., None])
        with np.errstate(all="ignore"):
            # Summed from left to right, a line gives the same last digit however far it is padded.
            sums = np.cumsum(np.where(is_middle, lines.ordered, 0), axis=2)
            total = sums[..., -1]
            # The values rise, so the least sum is that of the negative ones.
            negatives = sums.min(axis=2, initial=0)
            count = lines.counts - 2 * cut
            return cls(total / count, (total - 2 * negatives) / count)


class Signs(NamedTuple):
    """How many of a group's values are `zeros`, `negatives` and `whole` numbers."""

    zeros: Floats
    negatives: Floats
    whole: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Signs":
        marks = lines.ordered == 0, lines.ordered < 0, lines.ordered == np.floor(lines.ordered)
        return cls(*(np.count_nonzero(mark, axis=2).astype(float) for mark in marks))
