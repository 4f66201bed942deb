"""The rows that a robust fit keeps."""

import math
from collections.abc import Sequence

import numpy as np

from .._messages import counted
from .._typing import Integers, Mask
from ..accessors.frame import IntervalAccessor
from ..errors import TooFewRowsError
from ..methods.columns import IntervalColumns
from ..methods.imcd.result import IMCDResult
from ..numerics.multivariate.discriminant import without_class_medians

_SUPPORT_FRACTION = 0.75
# A class needs this many rows, in all and for each column, to have an IMCD of its own.
_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN = 50, 10


def _imcd(columns: IntervalColumns) -> IMCDResult:
    count, width = len(columns.index), len(columns.names)
    if count < (needed := math.ceil((width + 1) / _SUPPORT_FRACTION)):
        raise TooFewRowsError(
            f"robust=True needs at least {needed} rows for {counted(width, 'column')}, and X has {count}. "
            "Add rows, drop columns, or pass robust=False."
        )
    return IntervalAccessor(columns.to_frame()).imcd(support_fraction=_SUPPORT_FRACTION, cutoff="fdr")


def support(columns: IntervalColumns) -> Mask:
    """Mark the rows that IMCD keeps."""
    return _imcd(columns).support.to_numpy(copy=True)


def support_within(columns: IntervalColumns, classes: Sequence[Integers], own_covariances: bool) -> Mask:
    """Mark the rows that IMCD keeps within classes, which are given as their rows' positions."""
    large = max(_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN * len(columns.names)) if own_covariances else math.inf
    kept, distances = np.empty(len(columns.index), dtype=bool), np.empty(len(columns.index))

    def record(rows: slice | Integers, part: IntervalColumns) -> None:
        fit = _imcd(part)
        kept[rows], distances[rows] = fit.support.to_numpy(), fit.squared_distances.to_numpy()

    if any(len(rows) < large for rows in classes):
        moved = [without_class_medians(column, classes) for column in columns.cells]
        record(slice(None), IntervalColumns(moved, columns.index, columns.names))
    for rows in classes:
        if len(rows) >= large:
            record(rows, IntervalColumns(columns.rows(rows), columns.index[rows], columns.names))
        # A class is where most of its rows are, so its nearer half stays however scattered it is.
        kept[rows[np.argsort(distances[rows], kind="stable")[: (len(rows) + 1) // 2]]] = True
    return kept
