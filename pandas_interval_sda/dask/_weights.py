"""Find the weights of a Dask groupby."""

from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.base import tokenize

from .._compat import Grouping
from ..errors import InvalidValueError
from ..methods.aggregate.weights import check_name
from ._decimals import with_decimals


def find_weights(grouping: Grouping, source: Any, weights: Any) -> tuple[Any, pd.DataFrame]:
    """Give the weights as a Series, and a sample of the columns to summarize: the weights only if selected."""
    sample = grouping.frame
    if not isinstance(weights, pd.Series | dd.Series):
        whole = _before_selection(source) if grouping.selected else source
        check_name(weights, whole.columns if whole.ndim == 2 else pd.Index([]))
        weights = whole[weights]
    if isinstance(weights, pd.Series):
        return weights, sample
    if weights.npartitions != source.npartitions:
        raise InvalidValueError(
            f"The weights have {weights.npartitions} partitions, and the rows {source.npartitions}. "
            "Make the weights a column, and pass its name."
        )
    is_column = not grouping.selected and weights.name in sample.columns.tolist()
    if is_column and tokenize(weights) == tokenize(source[weights.name]):
        sample = sample.drop(columns=[weights.name])
    if with_decimals(weights._meta.to_frame(), weights).dtypes.iloc[0] != weights.dtype:
        weights = weights.astype(float)
    return weights, sample


def _before_selection(source: Any) -> Any:
    """Get back the columns that Dask drops from a groupby's frame when some are selected."""
    expression = source.expr
    while type(expression).__name__ == "Projection":
        expression = expression.frame
    return dd.dask_expr.new_collection(expression)
