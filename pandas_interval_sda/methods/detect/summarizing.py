"""Step 1, summarize: from raw rows to a `GroupSummary`.

`summarize_piece` takes rows that hold whole groups, and `assemble` joins such pieces and labels them. A pandas frame
is one piece, and a Dask frame has one for each partition.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._typing import Floats, Integers
from ...numerics.summaries.categories import LEAST_SHARE, Categories
from ...numerics.summaries.statistics import describe_groups
from ..aggregate.selection import warn_of_infinite
from .measures import Measures
from .screening import screened
from .selection import Selection
from .summary import GroupSummary


class Request(NamedTuple):
    """What to summarize. Sizes, moments, quantiles and the counts of categories are always given.

    Attributes
    ----------
    parts : sequence of classes
        What else to compute. A part is a named tuple of arrays with a line for each group, such as `Ties`. Its class
        method ``from_lines(lines)`` sees the sorted `Lines` of the numbers, in the pass that the moments need anyway.
        Or its ``from_rows(rows)`` sees the `GroupedRows`.
    measures : Measures, optional
        The columns of a fit, to be found among the rows. By default the columns are chosen.
    adjust_for : sequence of names
        Where they are chosen, these become the summary's `context`.
    context_parts : sequence of classes
        The parts of the context.
    screen : bool
        Whether to leave out the text columns that have no mix to judge, such as identifiers.
    least_share : float
        A group keeps the categories that fill this share of its values.
    """

    parts: Sequence[Any] = ()
    measures: Measures | None = None
    adjust_for: Sequence[Hashable] = ()
    context_parts: Sequence[Any] = ()
    screen: bool = False
    least_share: float = LEAST_SHARE

    @property
    def wanted(self) -> Measures | list[Hashable]:
        """The columns, as a `Selection` asks for them."""
        return self.measures or list(self.adjust_for)


class GroupedRows(NamedTuple):
    """All the rows of `count` groups. `groups` has each row's, or -1 for none. A text that the rows lack is None."""

    numbers: list[Floats]
    texts: list[Any]
    groups: Integers
    count: int  # type: ignore[assignment]


class Piece(NamedTuple):
    """The `summary` of some groups that have no labels yet, and each number's count of `infinite` values."""

    summary: GroupSummary
    infinite: Integers


def summarize(grouping: Grouping, request: Request) -> GroupSummary:
    """Summarize the groups of a pandas groupby."""
    selection = Selection.of(grouping.frame, grouping.whole_frame(), grouping.selected, request.wanted)
    piece = summarize_piece(selection.values(), selection.measures, request, grouping.groups, len(grouping.labels))
    labels, places = _labels_and_places(grouping)
    summary = assemble([piece], labels, places, selection.measures, request)
    return screened(summary, grouping.frame) if request.screen else summary


def summarize_piece(
    columns: Sequence[Any], measures: Measures, request: Request, groups: Integers, count: int, threads: bool = True
) -> Piece:
    """Summarize `count` groups from the `Selection.values` of their rows."""
    remaining = iter(columns)

    def rows_of(own: Measures) -> GroupedRows:
        numbers = list(islice(remaining, len(own.names)))
        texts = list(islice(remaining, len(own.texts)))
        return GroupedRows(numbers, texts, groups, count)

    judged = _summarize_columns(rows_of(measures), measures, request.parts, request, threads)
    if measures.context is None:
        return judged
    context = _summarize_columns(rows_of(measures.context), measures.context, request.context_parts, request, threads)
    return Piece(replace(judged.summary, context=context.summary), np.append(judged.infinite, context.infinite))


def assemble(
    pieces: Sequence[Piece], labels: pd.Index, places: Integers, measures: Measures, request: Request
) -> GroupSummary:
    """Join pieces. `places` has each label's group among them, end to end, or -1 for a group with no rows."""
    tables = [measures, measures.context] if measures.context else [measures]
    no_rows = [np.empty(0)] * sum(len(table.names) + len(table.texts) for table in tables)
    # Place -1 is this empty group at the end.
    pieces = [*pieces, summarize_piece(no_rows, measures, request, np.empty(0, int), 1)]
    names = [name for table in tables for name in table.names]
    warn_of_infinite(names, np.sum([piece.infinite for piece in pieces], axis=0))

    joined = GroupSummary.join([piece.summary for piece in pieces])
    ordered = joined[places]
    context = None if ordered.context is None else replace(ordered.context, labels=labels)
    return replace(ordered, labels=labels, measures=measures, context=context, keyless=joined.keyless)


def _summarize_columns(
    rows: GroupedRows, measures: Measures, parts: Sequence[Any], request: Request, threads: bool
) -> Piece:
    by_lines = [part for part in parts if hasattr(part, "from_lines")]
    cells, found, infinite = describe_groups(rows.numbers, rows.groups, rows.count, by_lines, threads)
    found |= {part: part.from_rows(rows) for part in parts if part not in by_lines}
    texts = [_count_categories(text, rows, request.least_share) for text in rows.texts]
    sizes = np.bincount(rows.groups + 1, minlength=rows.count + 1)
    summary = GroupSummary(pd.RangeIndex(rows.count), measures, sizes[1:], cells, texts, found, keyless=int(sizes[0]))
    return Piece(summary, infinite)


def _count_categories(text: pd.Series | np.ndarray | None, rows: GroupedRows, least_share: float) -> Categories:
    if text is None:
        return Categories.unknown(rows.count)
    codes, names = pd.factorize(text)
    return Categories.count(codes, np.asarray(names, dtype=object), rows.groups, rows.count, least_share)


def _labels_and_places(grouping: Grouping) -> tuple[pd.Index, Integers]:
    """Let pandas label the groups' numbers, and undo ``as_index=False``, which a Series has no room for."""
    marker = object()
    labelled = grouping.label(pd.DataFrame({marker: np.arange(len(grouping.labels))}, index=grouping.labels))
    if labelled.shape[1] > 1:
        labelled = labelled.set_index(list(labelled.columns[:-1])).rename_axis(grouping.labels.names)
    return labelled.index, labelled.iloc[:, 0].fillna(-1).to_numpy(dtype=np.intp)
