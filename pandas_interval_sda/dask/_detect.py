"""Describe each group where its rows lie. Only those statistics reach the client, which fits the model."""

from collections.abc import Hashable
from functools import partial
from itertools import compress
from typing import Any

import dask
import numpy as np
import pandas as pd
from dask.dataframe.api import GroupBy

from .._compat import Grouping
from ..methods.detect.groups import Description, Groups, describe
from ..methods.detect.measures import Measures
from ..methods.detect.selection import Selection
from ..methods.detect.tally import as_written
from ._booleans import as_measure, first_rows, with_booleans
from ._shuffle import Partition, Shuffle


def groups_of(grouped: GroupBy, grouping: Grouping, wanted: Measures | list[Hashable]) -> Groups:
    """Compute the groups: on the measures of a fit, or on all but the columns to adjust for."""
    source, fitted = grouped.obj, wanted if isinstance(wanted, Measures) else None
    frame = whole = with_booleans(grouping.frame, source, fitted)
    if context := (fitted.context.columns[:-1] if fitted.context else []) if fitted else wanted:
        beside = source._meta.columns.intersection(context).difference(frame.columns) if source.ndim == 2 else []
        if len(beside):
            whole = pd.concat([frame, with_booleans(source._meta[list(beside)], source, None)], axis=1)
    selection = Selection.of(frame, whole, grouping.selected, wanted)
    present = [column is not None for column in selection.columns]
    names = [column.name for column in selection.columns if column is not None]
    texts = [
        name for name, is_number in zip(names, compress(selection.is_number, present), strict=True) if not is_number
    ]
    shuffle, partitions, _ = Shuffle.start(grouped, names, partial(_convert, texts))
    rows = source.to_frame() if source.ndim == 1 else source[texts]
    samples = [first_rows(rows).to_delayed()[0]] if texts and not fitted else [frame]
    work = dask.delayed(partial(_describe, selection.measures, present))
    parts, [sample] = dask.compute(list(map(work, partitions)), samples)
    labels, places = shuffle.label([keys for keys, _ in parts])
    groups = Groups.assemble([description for _, description in parts], labels, places, selection.measures)
    return groups if fitted else groups.screened(sample)


def _convert(texts: list[Hashable], column: pd.Series) -> Any:
    """Text travels as it is written, since each partition may have categories of its own."""
    if column.name not in texts and not (column.name == 0 and texts == [None]):
        return as_measure(column)
    codes, names = pd.factorize(column)
    return pd.array(as_written(np.asarray(names, dtype=object)), dtype="string").take(codes, allow_fill=True)


def _describe(measures: Measures, present: list[bool], partition: Partition) -> tuple[pd.DataFrame, Description]:
    keys, values, groups = partition
    remaining = iter(values)
    # Dask already runs a task on every core.
    return keys, describe(
        [next(remaining) if there else None for there in present], measures, groups, len(keys), threads=False
    )
