"""Summarize each group where its rows lie. Only the summaries reach the client, which fits the model."""

from collections.abc import Hashable
from functools import partial
from itertools import compress
from typing import Any

import dask
import numpy as np
import pandas as pd
from dask.dataframe.api import GroupBy

from .._compat import Grouping
from ..methods.detect.measures import Measures
from ..methods.detect.screening import screened
from ..methods.detect.selection import Selection
from ..methods.detect.summarizing import Piece, Request, assemble, summarize_piece
from ..methods.detect.summary import GroupSummary, as_written
from ._booleans import as_measure, first_rows, with_booleans
from ._decimals import with_decimals
from ._shuffle import Partition, Shuffle


def summarize_lazily(grouped: GroupBy, grouping: Grouping, request: Request) -> GroupSummary:
    """Compute the summary of a lazy groupby. `grouping` is that of its empty sample."""
    source = grouped.obj
    frame = with_booleans(with_decimals(grouping.frame, source), source, request.measures)
    selection = Selection.of(frame, _with_context(frame, source, request), grouping.selected, request.wanted)
    present = [column is not None for column in selection.columns]
    names = [column.name for column in selection.columns if column is not None]
    are_numbers = compress(selection.is_number, present)
    texts = [name for name, is_number in zip(names, are_numbers, strict=True) if not is_number]

    shuffle, partitions, _ = Shuffle.start(grouped, names, partial(_convert, texts))
    rows = source.to_frame() if source.ndim == 1 else source[texts]
    samples = [first_rows(rows).to_delayed()[0]] if texts and request.screen else [frame]
    work = dask.delayed(partial(_summarize_partition, selection.measures, request, present))
    results, [sample] = dask.compute(list(map(work, partitions)), samples)

    labels, places = shuffle.label([keys for keys, _ in results])
    summary = assemble([piece for _, piece in results], labels, places, selection.measures, request)
    return screened(summary, sample) if request.screen else summary


def _with_context(frame: pd.DataFrame, source: Any, request: Request) -> pd.DataFrame:
    """Add the columns to adjust for that the groupby did not select."""
    context = request.measures and request.measures.context
    names = context.columns[:-1] if context else list(request.adjust_for)
    if not names or source.ndim == 1:
        return frame
    beside = list(source._meta.columns.intersection(names).difference(frame.columns))
    if not beside:
        return frame
    return pd.concat([frame, with_booleans(with_decimals(source._meta[beside], source), source, None)], axis=1)


def _convert(texts: list[Hashable], column: pd.Series) -> Any:
    """Text travels as it is written, since each partition may have categories of its own."""
    if column.name not in texts and not (column.name == 0 and texts == [None]):
        return as_measure(column)
    codes, names = pd.factorize(column)
    return pd.array(as_written(np.asarray(names, dtype=object)), dtype="string").take(codes, allow_fill=True)


def _summarize_partition(
    measures: Measures, request: Request, present: list[bool], partition: Partition
) -> tuple[pd.DataFrame, Piece]:
    keys, values, groups = partition
    remaining = iter(values)
    columns = [next(remaining) if there else None for there in present]
    # Dask already runs a task on every core.
    return keys, summarize_piece(columns, measures, request, groups, len(keys), threads=False)
