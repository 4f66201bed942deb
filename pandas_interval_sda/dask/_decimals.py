"""Find the columns of ``Decimal`` objects, which Dask's empty sample does not show.

Dask turns objects into text, or with ``dataframe.convert-string`` off leaves them.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..array.validation import as_floats, is_real_column


def with_decimals(sample: pd.DataFrame, source: Any) -> pd.DataFrame:
    """Give the columns of decimals the dtype float in the empty `sample` of a lazy frame or Series."""
    texts = {name for name, dtype in sample.dtypes.items() if pd.api.types.is_string_dtype(dtype)}
    if not texts:
        return sample
    given = [node.operand("frame")._data for node in source.expr.walk() if type(node).__name__ == "FromPandas"]
    objects = [name for name, dtype in sample.dtypes.items() if dtype == np.dtype(object)]
    if objects and not given:
        given = [(source if source.ndim == 1 else source[objects]).partitions[0].compute()]
    decimals = {name for rows in given for name in _numbers_among(rows, texts)}
    return sample.astype(dict.fromkeys(decimals, float))


def decimals_as_floats(column: pd.Series) -> Floats:
    """Give the numbers of a column to summarize, which if it is text holds decimals."""
    if isinstance(column.dtype, pd.StringDtype):
        return column.to_numpy(dtype=object, na_value=np.nan).astype(float)
    return as_floats(column, "values")


def _numbers_among(rows: pd.DataFrame | pd.Series, names: set[Hashable]) -> list[Hashable]:
    """Name those of these columns that hold numbers as objects."""
    columns = pd.DataFrame(rows).items()
    return [name for name, column in columns if name in names and column.dtype == object and is_real_column(column)]
