"""Decide which of a frame's columns make each interval, and what the resulting columns are called."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from ..._messages import check_choice, counted, listing, named, show
from ...errors import ColumnError, LayoutError, OptionError
from ...methods.columns import is_interval
from ..notation.fields import field_columns
from ..notation.numbers import Notation, may_be_numbers
from .markers import PAIRING_ADVICE, Pair, pair_by_name, shared_name

ORDERS = ("bounds_interleaved", "bounds_blocks", "centers_interleaved", "centers_blocks")
Layout = str | Mapping[Any, Any] | None


def check_layout(layout: Layout) -> None:
    if layout is not None and not isinstance(layout, Mapping):
        try:
            check_choice("layout", layout, ORDERS)
        except OptionError as error:
            raise OptionError(f"{error} Or name the pairs: {PAIRING_ADVICE}.") from None


def find_pairs(frame: pd.DataFrame, layout: Layout, notation: Notation) -> tuple[list[Pair], list[str]]:
    """Find the intervals, and word a warning for columns that only look like part of one."""
    if isinstance(layout, Mapping):
        return [_listed(frame.columns, name, sources) for name, sources in layout.items()], []
    if layout is not None:
        return _by_position(frame, layout), []
    labels = {i: label for i, label in enumerate(frame.columns) if not is_interval(frame.dtypes.iloc[i])}
    bounds = {position for pair in _quietly_paired(labels) for position in pair.positions}
    pairs = [Pair(labels.pop(i), (i,)) for i in field_columns(frame, list(labels), bounds, notation)]
    by_name, single = pair_by_name(labels)
    numeric = [pair for pair in by_name if any(may_be_numbers(frame.iloc[:, i]) for i in pair.positions)]
    # With nothing else to go by, a pair of text columns is meant as bounds, and its values are at fault.
    pairs += numeric if numeric or pairs or any(map(is_interval, frame.dtypes)) else by_name
    notes = []
    taken = {position for pair in pairs for position in pair.positions}
    if others := [labels[i] for pair in by_name for i in pair.positions if i not in taken]:
        notes.append(f"Columns {listing(others, 8)} are named as bounds but hold no numbers: they are kept.")
    if lone := [labels[i] for i in single if may_be_numbers(frame.iloc[:, i])]:
        notes.append(
            f"No partner was found for {named('column', lone, 20)}, which looks like one side of an interval "
            f"and is kept as it is. Correct the name, or pass {PAIRING_ADVICE}."
        )
    return pairs, notes


def _quietly_paired(labels: Mapping[int, Hashable]) -> list[Pair]:
    try:
        return pair_by_name(labels)[0]
    except LayoutError:
        return []


def _listed(columns: pd.Index, name: Hashable, sources: Any) -> Pair:
    labels = columns.tolist()
    if not isinstance(sources, tuple | list) or sources in labels:
        sources = [sources]
    elif len(sources) != 2:
        raise OptionError(
            f"layout gives {show(sources)} for {show(name)}. Give (lower column, upper column), or one "
            "column that holds whole intervals."
        )
    for label in sources:
        if (count := labels.count(label)) != 1:
            raise ColumnError(
                f"layout names {show(label)} for {show(name)}, but the table has {counted(count, 'column')} "
                f"of that name, among {listing(labels, 20)}. Give a name that exactly one column has."
            )
    positions = tuple(map(labels.index, sources))
    if columns.nlevels == 1 or (isinstance(name, tuple) and len(name) == columns.nlevels):
        return Pair(name, positions)
    return Pair((name, *[""] * (columns.nlevels - 1)), positions, spent_level=columns.nlevels - 1)


def _by_position(frame: pd.DataFrame, order: str) -> list[Pair]:
    # A column with one stray word still counts: passing over it would shift every later pair.
    numeric = [i for i, (_, column) in enumerate(frame.items()) if may_be_numbers(column)]
    if len(numeric) % 2:
        raise LayoutError(
            f"layout={order!r} needs an even number of numeric columns, but there are {len(numeric)}: "
            f"{listing(frame.columns[numeric], 20)}. Make a column of labels the index (set_index, or "
            f"index_col= for a file), or pass {PAIRING_ADVICE}."
        )
    half = len(numeric) // 2
    sides = (numeric[:half], numeric[half:]) if order.endswith("blocks") else (numeric[::2], numeric[1::2])
    pairs = []
    for first, second in zip(*sides, strict=True):
        name, spent_level = shared_name(frame.columns[first], frame.columns[second])
        pairs.append(Pair(name, (first, second), order.startswith("centers"), spent_level))
    return pairs


def arrange(columns: pd.Index, pairs: Sequence[Pair]) -> tuple[list[Pair | int], pd.Index]:
    """Order the result: each interval stands where its first column stood. Give its labels too."""
    used = {position for pair in pairs for position in pair.positions}
    items: list[Pair | int] = [*pairs, *(i for i in range(len(columns)) if i not in used)]
    items.sort(key=lambda item: min(item.positions) if isinstance(item, Pair) else item)
    labels = [item.name if isinstance(item, Pair) else columns[item] for item in items]
    names = list(columns.names)
    spent = {pair.spent_level for pair in pairs if len(pair.positions) == 2}
    if columns.nlevels > 1 and len(spent) == 1 and (level := spent.pop()) is not None:
        labels = [_without_level(label, level) for label in labels]
        del names[level]
    counts = Counter(labels)
    for item, label in zip(items, labels, strict=True):
        if isinstance(item, Pair) and len(item.positions) == 2 and counts[label] > 1:
            raise LayoutError(
                f"Columns {listing(columns[list(item.positions)])} make an interval {show(label)}, but "
                f"another column would have that name too. Rename one, or pass {PAIRING_ADVICE}."
            )
    if len(names) > 1:
        return items, pd.MultiIndex.from_tuples(labels, names=names)
    return items, pd.Index(labels, name=names[0], tupleize_cols=False)


def _without_level(label: Any, level: int) -> Hashable:
    """Drop the level of the markers. What else it held, such as "mean", joins the level beside it."""
    rest = [*label[:level], *label[level + 1 :]]
    if label[level] != "":
        beside = max(level - 1, 0)
        rest[beside] = label[level] if rest[beside] == "" else f"{rest[beside]}_{label[level]}"
    return rest[0] if len(rest) == 1 else tuple(rest)
