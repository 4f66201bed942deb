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
            middle = np.where(is_middle, lines.ordered, 0)
            count = lines.counts - 2 * cut
            # Summed from left to right, a line gives the same last digit however far it is padded.
            return cls(*(np.cumsum(values, axis=2)[..., -1] / count for values in (middle, np.abs(middle))))


class Signs(NamedTuple):
    """How many of a group's values are `zeros`, `negatives` and `whole` numbers."""

    zeros: Floats
    negatives: Floats
    whole: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Signs":
        marks = lines.ordered == 0, lines.ordered < 0, lines.ordered == np.floor(lines.ordered)
        return cls(*(np.count_nonzero(mark, axis=2).astype(float) for mark in marks))
