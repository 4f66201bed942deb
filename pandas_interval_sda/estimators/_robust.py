"""The rows that a robust fit keeps."""

import math
from collections.abc import Sequence

import numpy as np

from .._messages import counted, generator, named, warn
from .._typing import Integers, Mask
from ..errors import SingularWarning, TooFewRowsError
from ..methods.columns import IntervalColumns
from ..numerics.imcd import fit as imcd
from ..numerics.multivariate.discriminant import without_class_medians

# These are the defaults of imcd(cutoff="fdr").
_SUPPORT_FRACTION, _LEVEL, _STARTS, _SEED = 0.75, 0.05, 500, 0
# A class needs this many rows, in all and for each column, to have an IMCD of its own.
_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN = 50, 10


def _imcd(columns: IntervalColumns) -> imcd.ScoredModel:
    count, width = len(columns.index), len(columns.names)
    if count < (needed := math.ceil((width + 1) / _SUPPORT_FRACTION)):
        raise TooFewRowsError(
            f"robust=True needs at least {needed} rows for {counted(width, 'column')}, and X has {count}. "
            "Add rows, drop columns, or pass robust=False."
        )
    options = imcd.IMCDOptions(int(_SUPPORT_FRACTION * count), "fdr", _LEVEL, True, 0.0, _STARTS)
    fit, findings = imcd.fit(columns.cells, options, generator(_SEED))
    planes = zip(fit.raw.model.metric.planes, findings.rows_off, strict=True)
    if exact := [columns.names[plane.column] for plane, off in planes if off]:
        warn(
            f"The robust fit leaves out {named('row', columns.index[np.isinf(fit.raw.distances)])} for "
            f"{named('column', exact)} alone (constant in the other rows, or determined there by other columns). "
            "If those are no outliers, as with a rare category, drop the column or pass robust=False.",
            SingularWarning,
        )
    return fit.final


def support(columns: IntervalColumns) -> Mask:
    """Mark the rows that IMCD keeps."""
    return _imcd(columns).support


def support_within(columns: IntervalColumns, classes: Sequence[Integers], own_covariances: bool) -> Mask:
    """Mark the rows that IMCD keeps within classes, which are given as their rows' positions."""
    large = max(_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN * len(columns.names)) if own_covariances else math.inf
    kept, distances = np.empty(len(columns.index), dtype=bool), np.empty(len(columns.index))

    def record(rows: slice | Integers, part: IntervalColumns) -> None:
        fit = _imcd(part)
        kept[rows], distances[rows] = fit.support, fit.distances

    if any(len(rows) < large for rows in classes):
        moved = [without_class_medians(column, classes) for column in columns.cells]
        record(slice(None), IntervalColumns(moved, columns.index, columns.names))
    for rows in classes:
        if len(rows) >= large:
            record(rows, IntervalColumns(columns.rows(rows), columns.index[rows], columns.names))
        # A class is where most of its rows are, so its nearer half stays however scattered it is.
        kept[rows[np.argsort(distances[rows], kind="stable")[: (len(rows) + 1) // 2]]] = True
    return kept
