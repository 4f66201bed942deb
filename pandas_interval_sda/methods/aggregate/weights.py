"""``aggregate(weights=...)``: find each row's weight, check it, and forget the rows that have none."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import listing, named, show
from ..._typing import Floats
from ...array.validation import Place, as_floats
from ...errors import ColumnError, InvalidValueError, OptionError

_AS_A_COLUMN = "Make it a column before you filter or reorder the frame, and pass that column's name."


def check_name(name: Any, columns: pd.Index) -> None:
    """Raise unless `name` is that of exactly one of these columns."""
    if not pd.api.types.is_hashable(name):
        raise OptionError(
            f"weights= takes a column's name or a Series, not a {type(name).__name__}. "
            "Pass pd.Series(values, index=df.index)."
        )
    if (found := columns.tolist().count(name)) > 1:
        raise ColumnError(f"weights={show(name)} names {found} columns. Make the names unique.")
    if not found:
        raise ColumnError(
            f"weights={show(name)} is not among the grouped columns, which are {listing(columns) or 'none'}. "
            "Name one of those, or pass the weights as a Series."
        )


def checked_weights(weights: pd.Series) -> Floats:
    place = Place(weights.name, weights.index)
    numbers = as_floats(weights, "weights", place)
    if not (numbers.min(initial=0) >= 0 and numbers.max(initial=0) < np.inf):
        faults = {"a missing": np.isnan(numbers), "a negative": numbers < 0, "an infinite": np.isinf(numbers)}
        fault = next(fault for fault, rows in faults.items() if rows.any())
        raise InvalidValueError(
            f"{place.has(f'{fault} weight', faults[fault])}. Correct the weights; one of 0 leaves its row out."
        )
    return numbers


def aligned(series: pd.Series, index: pd.Index, role: str, remedy: str = _AS_A_COLUMN) -> pd.Series:
    """Pair a Series with rows by their labels."""
    if series.index.equals(index):
        return series
    if not series.index.is_unique:
        fault = "it repeats labels"
    elif (places := series.index.get_indexer(index)).min(initial=0) < 0:
        fault = f"it lacks {named('row', index[places < 0])}"
    else:
        return series.take(places)
    raise InvalidValueError(f"The Series of {role} is unaligned with the rows: {fault}. {remedy}")


def find_weights(grouping: Grouping, weights: Hashable | pd.Series) -> tuple[Floats, pd.DataFrame]:
    """Give the grouped rows' weights, and the columns to summarize: like a key, the weights only if selected."""
    frame = grouping.frame
    if isinstance(weights, pd.Series):
        order = grouping.sorting()
        if order is not None and len(order) == len(weights) and weights.index.take(order).equals(frame.index):
            weights = weights.take(order)
        column = aligned(weights, frame.index, "weights")
    else:
        whole = grouping.whole_frame()
        check_name(weights, whole.columns)
        column = whole[weights]
    if not grouping.selected and column.name in frame.columns.tolist() and column.equals(frame[column.name]):
        frame = frame.drop(columns=[column.name])
    return checked_weights(column), frame


def without_weightless(result: Any, grouping: Grouping, weights: Floats) -> Any:
    """Keep the groups of a labelled result, and the order, that pandas gives once the rows of weight 0 are gone."""
    grouped, labels = grouping._groupby, grouping.labels
    levels = labels.levels if isinstance(labels, pd.MultiIndex) else [labels]
    if weights.all() or (not grouped.observed and any(isinstance(level, pd.CategoricalIndex) for level in levels)):
        return result
    groups = grouping.groups
    if grouped.sort or grouping.is_binned:
        kept = np.flatnonzero(np.bincount(groups + 1, weights)[1:])
    else:
        kept = pd.unique(groups[(weights > 0) & (groups >= 0)])
    if grouping.is_binned and len(kept):
        kept = np.arange(kept[0], kept[-1] + 1)
    result = result.iloc[kept]
    return result if grouped.as_index else result.reset_index(drop=True)
