"""The classical statistics of single columns."""

import numpy as np
import pandas as pd

from .._typing import Floats
from ..numerics.cells import classical
from ..numerics.cells.column import Cells, barycenter
from .columns import IntervalColumns, assemble

_DESCRIPTION = ["count", "center", "range", "mean", "std", "min", "max"]


def describe(columns: IntervalColumns) -> pd.DataFrame:
    return assemble(list(map(_describe, columns.cells)), pd.Index(_DESCRIPTION), columns.names)


def variance(column: Cells, ddof: int) -> float:
    return float(classical.covariance([column[~column.missing]], ddof)[0, 0])


def _describe(column: Cells) -> Floats:
    present = column[~column.missing]
    if not len(present):
        return np.array([0, *[np.nan] * (len(_DESCRIPTION) - 1)])
    mean = barycenter(present)
    [center], [width] = mean.center, mean.range
    middle = [center, width, center + width / 2 * mean.table[mean.codes[0]].mean]
    return np.array([len(present), *middle, np.sqrt(variance(present, 1)), present.lower.min(), present.upper.max()])
