"""The distances between rows, with their ``to``, ``covariance`` and ``metric`` arguments."""

from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, counted, named, warn
from .._typing import Floats
from ..array.array import SymbolicInterval
from ..array.scalar import IntervalCell
from ..errors import DataTypeError, InvalidValueError, OptionError, SingularWarning, TooFewRowsError
from ..numerics.cells import additive, classical
from ..numerics.cells.column import Cells, barycenter
from ..numerics.cells.model import DistanceModel
from ..numerics.cells.rows import affordable_panels
from .columns import IntervalColumns, find_columns, locate

_ROUNDING = 1e-8


def to_origin(columns: IntervalColumns, metric: str, to: Any, covariance: Any, squared: bool) -> pd.Series:
    origin = _origin(columns, to)
    if metric == "mallows":
        result = additive.mallows(columns.cells, origin)
    else:
        result = _model(columns, origin, covariance).squared_distances(columns.cells)
    return columns.by_row(result if squared else np.sqrt(result))


def pairwise(columns: IntervalColumns, other: Any, metric: str, squared: bool) -> pd.DataFrame:
    check_choice("metric", metric, ("mallows", "mahalanobis", "hausdorff"))
    others = columns if other is None else columns.match(other, "`other`")
    result = np.full((len(columns.index), len(others.index)), np.nan)
    if columns.complete.any() and others.complete.any():
        first, second = columns.complete_cells(), others.complete_cells()
        if metric == "hausdorff":
            found = additive.pairwise_hausdorff(first, second)
        elif metric == "mallows":
            found = additive.pairwise_mallows(first, second, _origin(columns, None))
        else:
            found = _model(columns, _origin(columns, None), None, len(others.index)).pairwise(first, second)
        result[np.ix_(columns.complete, others.complete)] = found if squared else np.sqrt(found, out=found)
    return pd.DataFrame(result, index=columns.index, columns=others.index, copy=False)


def _model(columns: IntervalColumns, origin: list[Cells], covariance: Any, others: int = 0) -> DistanceModel:
    panels = affordable_panels(len(origin), len(columns.index), others)
    result = classical.mahalanobis_model(origin, _covariance(columns, covariance), panels)
    if redundant := [columns.names[plane.column] for plane in result.metric.planes]:
        warn(
            f"The covariance is singular, so the distances leave out {named('column', redundant)} (constant, or "
            "determined by the others). Drop what is redundant, or add rows.",
            SingularWarning,
        )
    return result


def _origin(columns: IntervalColumns, to: Any) -> list[Cells]:
    if to is None:
        return [barycenter(column, columns.complete) for column in columns.cells]
    if isinstance(to, pd.DataFrame):
        if len(to) != 1:
            raise OptionError(f"`to` has {len(to)} rows. Pass one row, or use pairwise_distances(other).")
        return columns.match(to, "`to`").cells
    if isinstance(to, IntervalCell):
        to = pd.Series([to] * len(columns.names), index=columns.names)
    if not isinstance(to, pd.Series):
        return columns.rows(np.array([locate(columns.index, to)]))
    return [SymbolicInterval([cell])._cells for cell in to.iloc[find_columns(columns.names, to.index, "`to`")]]


def _covariance(columns: IntervalColumns, given: Any) -> Floats:
    count = len(columns.names)
    if given is None:
        if (complete := int(columns.complete.sum())) < 2:
            raise TooFewRowsError(
                f"A covariance needs 2 complete rows, and the frame has {counted(complete, 'such row')}. "
                f"{columns.why_incomplete() or 'Add rows, or pass covariance=.'}"
            )
        return classical.covariance(columns.complete_cells())
    if isinstance(given, pd.DataFrame):
        given = given.iloc[tuple(find_columns(columns.names, axis, "`covariance`") for axis in given.axes)]
    try:
        matrix = np.array(given, dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise DataTypeError("`covariance` must be a matrix of numbers, such as df.sda.cov().") from error
    if matrix.shape != (count, count):
        raise InvalidValueError(f"`covariance` has shape {matrix.shape}; these columns need {(count, count)}.")
    valid = np.isfinite(matrix).all() and (np.diag(matrix) >= 0).all()
    if valid:
        scale = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1))
        scaled = matrix / scale / scale[:, None]
        valid = np.abs(scaled - scaled.T).max() < _ROUNDING and np.linalg.eigvalsh(scaled)[0] > -_ROUNDING
    if not valid:
        raise InvalidValueError("`covariance` must be finite, symmetric and positive semidefinite, as cov() is.")
    return matrix
