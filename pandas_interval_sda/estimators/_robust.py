"""The rows that a robust fit keeps."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np

from .._messages import counted, generator, named, warn
from .._typing import Floats, Integers, Mask
from ..errors import SingularWarning, TooFewRowsError
from ..methods.columns import IntervalColumns
from ..numerics.cells import values
from ..numerics.cells.column import Cells
from ..numerics.cells.scaling import ROUNDING
from ..numerics.imcd import fit as imcd
from ..numerics.multivariate import trimming
from ..numerics.multivariate.discriminant import without_class_medians

# These are the defaults of imcd(cutoff="fdr").
_SUPPORT_FRACTION, _LEVEL, _STARTS, _SEED = 0.75, 0.05, 500, 0
# A class needs this many rows, in all and for each column, to have an IMCD of its own.
_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN = 50, 10


def _check_rows(columns: IntervalColumns, needed: int) -> None:
    if len(columns.index) < needed:
        raise TooFewRowsError(
            f"robust=True needs at least {needed} rows for {counted(len(columns.names), 'column')}, and X has "
            f"{len(columns.index)}. Add rows, drop columns, or pass robust=False."
        )


def estimate(columns: IntervalColumns) -> imcd.ScoredModel:
    """Run IMCD; its `support` marks the rows that it keeps."""
    _check_rows(columns, math.ceil((len(columns.names) + 1) / _SUPPORT_FRACTION))
    options = imcd.IMCDOptions(int(_SUPPORT_FRACTION * len(columns.index)), "fdr", _LEVEL, True, 0.0, _STARTS)
    fit, incidents = imcd.fit(columns.cells, options, generator(_SEED))
    planes = zip(fit.raw.model.metric.planes, incidents.rows_off, strict=True)
    if exact := [columns.names[plane.column] for plane, off in planes if off]:
        warn(
            f"The robust fit leaves out {named('row', columns.index[np.isinf(fit.raw.distances)])} for "
            f"{named('column', exact)} alone (constant in the other rows, or determined there by other columns). "
            "If those are no outliers, as with a rare category, drop the column or pass robust=False.",
            SingularWarning,
        )
    return fit.final


def support_within(columns: IntervalColumns, classes: Sequence[Integers], own_covariances: bool) -> Mask:
    """Mark the rows that IMCD keeps within classes, which are given as their rows' positions."""
    large = max(_LARGE_CLASS, _LARGE_CLASS_PER_COLUMN * len(columns.names)) if own_covariances else math.inf
    kept, distances = np.empty(len(columns.index), dtype=bool), np.empty(len(columns.index))

    def record(rows: slice | Integers, part: IntervalColumns) -> None:
        fit = estimate(part)
        kept[rows], distances[rows] = fit.support, fit.distances

    if any(len(rows) < large for rows in classes):
        moved = [without_class_medians(column, classes) for column in columns.cells]
        record(slice(None), IntervalColumns(moved, columns.index, columns.names))
    for rows in classes:
        if len(rows) >= large:
            record(rows, columns.take(rows))
        # A class is where most of its rows are, so its nearer half stays however scattered it is.
        kept[rows[np.argsort(distances[rows], kind="stable")[: (len(rows) + 1) // 2]]] = True
    return kept


def support_of_relation(columns: IntervalColumns, response: Cells, is_mallows: bool) -> Mask:
    """Mark the rows whose residuals are no gross errors, in either part of a regression."""
    _check_rows(columns, trimming.least_rows(len(columns.names)))
    parts: dict[str, Callable[[Cells], Floats]] = {"center": attrgetter("center"), "range": attrgetter("range")}
    if is_mallows:
        parts = {"mean": values.means, "standard deviation": values.deviations}
    noise = ROUNDING * float(np.median(np.abs(response.center) + response.range))
    kept = np.ones(len(response), dtype=bool)
    for name, part in parts.items():
        observed = part(response)
        follows = trimming.follows_line(list(map(part, columns.cells)), observed, noise)
        if not follows.all() and np.ptp(observed[follows]) <= noise:
            warn(
                f"The robust fit leaves out {named('row', columns.index[~follows])}, since the {name} of y is "
                f"{observed[follows][0]:.6g} in all the others. If those are no errors, pass robust=False.",
                SingularWarning,
            )
        kept &= follows
    if (count := int(kept.sum())) <= len(columns.names):
        raise TooFewRowsError(
            f"The robust fit keeps only {counted(count, 'row')} for {counted(len(columns.names), 'column')}. "
            "Add rows, drop columns, or pass robust=False."
        )
    return kept
