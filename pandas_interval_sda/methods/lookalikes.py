"""Columns that hold intervals under another dtype, and would be passed over without a word."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from .._messages import is_real, named, show
from ..array.array import SymbolicIntervalDtype
from ..array.scalar import IntervalCell

_SAMPLE = 50
_NUMBER = r"\s*[-+]?\.?\d[\d.eE+-]*\s*"
_WRITTEN = re.compile(rf"\[{_NUMBER},{_NUMBER}\]")
# The fields of a cell in a file, by which it is known when the reader does not restore the dtype.
_STORED_FIELDS = ({"center", "range", "latent"}, {"lower", "upper", "latent"})


def describe_lookalikes(columns: Sequence[tuple[Hashable, pd.Series]], is_series: bool) -> str:
    """Name such columns, with the call that converts them; nothing if there is none."""
    names = [name for name, column in columns if _holds_intervals(column)]
    if not names:
        return ""
    if is_series:
        return 'The Series holds intervals under another dtype. Convert it with .astype("symbolic_interval").'
    dtypes = ", ".join(f'{show(name)}: "symbolic_interval"' for name in names)
    return f"Intervals are held under another dtype in {named('column', names)}. Convert with df.astype({{{dtypes}}})."


def _holds_intervals(column: pd.Series) -> bool:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        # The bins of pd.cut label rows; they are no measurement.
        return isinstance(dtype.categories.dtype, SymbolicIntervalDtype)
    if isinstance(dtype, pd.IntervalDtype):
        return dtype.subtype.kind in "iuf"
    if dtype.kind not in "OU":
        return False
    sample = column.iloc[:: max(len(column) // _SAMPLE, 1)].dropna()
    return any(map(_is_interval, sample if len(sample) else column.dropna().head(_SAMPLE)))


def _is_interval(value: Any) -> bool:
    if isinstance(value, str):
        return _WRITTEN.match(value) is not None
    if isinstance(value, dict):
        return any(fields <= value.keys() for fields in _STORED_FIELDS)
    return isinstance(value, IntervalCell) or (isinstance(value, pd.Interval) and is_real(value.left))
