"""Find the booleans that Dask takes for text.

One gap turns booleans into objects, which pandas' ``detect()`` judges. Dask turns objects into the texts ``"True"`` and
``"False"``, or with ``dataframe.convert-string`` off leaves them, and in neither case does its empty sample tell.
"""

from typing import Any

import dask
import numpy as np
import pandas as pd

from .._typing import Floats
from ..methods.detect.measures import Measures, as_numbers
from ._decimals import decimals_as_floats

_FIRST_ROWS = 200
_WORDS = ["False", "True"]


def with_booleans(sample: pd.DataFrame, source: Any, measures: Measures | None) -> pd.DataFrame:
    """Correct the dtypes in the empty `sample` of a lazy frame or Series. Given `measures`, look only at those."""
    labels = sample.columns
    if source.ndim == 1:
        source = source.to_frame()
        labels = source.columns
    texts = {
        label: name
        for label, (name, dtype) in zip(labels, sample.dtypes.items(), strict=True)
        if pd.api.types.is_string_dtype(dtype) and (measures is None or name in measures.names or len(labels) == 1)
    }
    kinds: dict[Any, set[str]] = {}
    # The first rows rule out nearly all real text, and so spare it a pass over the table.
    for rows in (first_rows(source), source):
        if texts:
            parts = dask.compute(*map(dask.delayed(_kinds), rows[list(texts)].to_delayed()))
            kinds = {label: set(found) for label, *found in zip(texts, *parts, strict=True)}
            texts = {label: name for label, name in texts.items() if kinds[label] <= {"boolean", "empty"}}
    corrected = sample.copy()
    for label, name in texts.items():
        corrected[name] = sample[name].astype("boolean" if "boolean" in kinds[label] else object)
    return corrected


def first_rows(source: Any) -> Any:
    """Give some rows, lazily. Dask's ``head`` would warn if the first partition had fewer."""
    return source.partitions[0].map_partitions(pd.DataFrame.head, _FIRST_ROWS, meta=source._meta)


def as_measure(column: pd.Series) -> Floats:
    """Give the numbers of a column that is judged, which if it is text holds booleans or decimals."""
    if isinstance(column.dtype, pd.StringDtype):
        if not column.dropna().isin(_WORDS).all():
            return decimals_as_floats(column)
        return np.where(column.isna(), np.nan, column.isin(["True"]))
    return as_numbers(column)


def _kinds(partition: pd.DataFrame) -> list[str]:
    return [_kind(column.dropna()) for _, column in partition.items()]


def _kind(values: pd.Series) -> str:
    if not len(values):
        return "empty"
    if isinstance(values.dtype, pd.StringDtype) and values.isin(_WORDS).all():
        return "boolean"
    return pd.api.types.infer_dtype(values)
