"""Describe each group where its rows lie. Only those statistics reach the client, which fits the model."""

from dataclasses import replace

import dask
import pandas as pd
from dask.dataframe.api import GroupBy

from .._compat import Grouping
from ..methods.aggregate.selection import warn_of_numbers_as_text
from ..methods.detect.groups import Description, Groups, describe
from ..methods.detect.keys import Keys
from ..methods.detect.measures import Measures
from ._booleans import as_measure, with_booleans
from ._shuffle import Partition, Shuffle

_TEXT_ROWS = 200


def groups_of(grouped: GroupBy, measures: Measures | None = None) -> tuple[Groups, Keys]:
    """Compute the groups, on all their measures or on those of a fit."""
    grouping = Grouping.of(grouped._meta)
    frame, texts = with_booleans(grouping.frame, grouped.obj, measures), []
    if measures is None:
        measures, positions = Measures.choose(frame, grouping.selected, has_rows=True)
        texts = [name for name, dtype in frame.dtypes.items() if pd.api.types.is_string_dtype(dtype)]
    else:
        positions = measures.find(frame)
    shuffle, partitions, _ = Shuffle.start(grouped, frame.columns[positions], as_measure)
    samples = [grouped.obj[texts].head(_TEXT_ROWS, compute=False).to_delayed()[0]] if texts else []
    parts, samples = dask.compute([dask.delayed(_describe)(partition) for partition in partitions], samples)
    for sample in samples:
        warn_of_numbers_as_text(sample)
    labels, places = shuffle.label([keys for keys, _ in parts])
    options = {name: getattr(shuffle, name) for name in ("sort", "observed", "dropna")}
    groups = Groups.assemble([description for _, description in parts], labels, places, measures)
    return groups, replace(Keys.of(grouping, labels), options=options)


def _describe(partition: Partition) -> tuple[pd.DataFrame, Description]:
    keys, values, groups = partition
    # Dask already runs a task on every core.
    return keys, describe(values, groups, len(keys), threads=False)
