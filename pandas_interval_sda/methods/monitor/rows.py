"""The frames that a monitor takes: those of pandas, and of any library that registers its own way to a `Load`."""

import functools
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..._messages import named
from ...errors import ColumnError, DataTypeError
from .load import Load, summarize
from .options import Options


def as_rows(rows: Any, keys: Sequence[Any]) -> Any:
    """Check a frame, and make columns of the `keys` that are in its index."""
    if _load_of.dispatch(type(rows)) is _load_of.dispatch(object):
        remedy = "Convert it with .to_pandas()." if hasattr(rows, "to_pandas") else "Pass the rows, with their times."
        raise DataTypeError(f"The monitor takes a DataFrame of pandas or Dask, not {type(rows).__name__}. {remedy}")
    sample = getattr(rows, "_meta", rows)
    if not sample.columns.is_unique:
        repeated = sample.columns[sample.columns.duplicated()].unique()
        raise ColumnError(f"The rows have {named('column', repeated)} more than once. Make the names unique.")
    in_index = [name for name in sample.index.names if name is not None and name not in sample and name in list(keys)]
    return rows.reset_index() if in_index else rows


def load_of(rows: Any, options: Options) -> Load:
    return _load_of(as_rows(rows, [options.time, *options.by]), options)


@functools.singledispatch
def _load_of(rows: Any, options: Options) -> Load:
    raise NotImplementedError


register = _load_of.register


@register
def _of_pandas(rows: pd.DataFrame, options: Options) -> Load:
    return summarize(rows.drop(columns=[options.time], errors="ignore"), options.positions(rows), options.by)
