"""Recognize stored cells that came back as plain records, without needing PyArrow."""

from collections.abc import Collection
from typing import Any

import pandas as pd

ARROW_NAME = "pandas_interval_sda.symbolic_interval"
PAIRS = (("center", "range"), ("lower", "upper"))


def has_pair(names: Collection[Any]) -> bool:
    return any(first in names and second in names for first, second in PAIRS)


def is_record(value: Any) -> bool:
    """Tell whether a value is a cell as pandas shows an Arrow struct."""
    return isinstance(value, dict) and has_pair(value)


def is_arrow_record(dtype: Any) -> bool:
    """Tell whether a dtype is what ``dtype_backend="pyarrow"`` makes of an interval column."""
    if not isinstance(dtype, pd.ArrowDtype):
        return False
    kind = dtype.pyarrow_dtype
    if hasattr(kind, "extension_name"):
        return kind.extension_name == ARROW_NAME
    return dtype.type is dict and has_pair([field.name for field in kind])
