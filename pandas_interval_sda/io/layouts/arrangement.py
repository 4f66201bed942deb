"""Decide which of a frame's columns make each interval, and what the resulting columns are called."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from ..._messages import argument, check_choice, counted, listing, named, show, worded
from ...array.validation import as_floats, is_real_dtype
from ...errors import ColumnError, LayoutError, OptionError
from ...methods.columns import is_interval
from ..notation.amounts import split_amount
from ..notation.numbers import Notation, first_texts, is_textual, may_be_numbers
from .markers import Pair, is_logged, pair_by_name, pairing_advice, shared_name
from .whole_intervals import field_columns

ORDERS = ("bounds_interleaved", "bounds_blocks", "centers_interleaved", "centers_blocks")
Layout = str | Mapping[Any, Any] | None


def check_layout(layout: Layout) -> None:
    if layout is not None and not isinstance(layout, Mapping):
        try:
            check_choice("layout", layout, ORDERS)
        except OptionError as error:
            raise OptionError(f"{error} Or name the pairs: {pairing_advice()}.") from None


def find_pairs(frame: pd.DataFrame, layout: Layout, notation: Notation) -> tuple[list[Pair], list[str]]:
    """Find the intervals, and word a warning for each column that only looks like one, or like part of one."""
    if isinstance(layout, Mapping):
        return [_listed(frame.columns, name, sources) for name, sources in layout.items()], []
    if layout is not None:
        return _by_position(frame, layout), []
    return _by_content(frame, notation)


def _by_content(frame: pd.DataFrame, notation: Notation) -> tuple[list[Pair], list[str]]:
    """Take the columns that hold whole intervals, and pair the others by their names."""
    labels = {i: label for i, label in enumerate(frame.columns) if not is_interval(frame.dtypes.iloc[i])}
    fields = field_columns(frame, list(labels), _named_as_bounds(labels), notation)
    pairs = [Pair(labels.pop(i), (i,)) for i in fields.sure]
    by_name, single = pair_by_name(labels)
    numeric, textual, notes = _by_values(frame, by_name)
    pairs += numeric
    notes += fields.unreadable
    if not pairs and not any(map(is_interval, frame.dtypes)):
        # With nothing else to go by, these are meant as intervals, and their values are at fault if any are.
        pairs = textual or [Pair(labels[i], (i,)) for i in fields.unless_labels]
        if not pairs:
            return [], notes + fields.lookalikes
    else:
        notes += fields.unless_labels.values()
        if others := [labels[i] for pair in textual for i in pair.positions]:
            notes.append(f"Columns {listing(others, 8)} are named as bounds but hold no numbers: they are kept.")
    if lone := [labels[i] for i in single if may_be_numbers(frame.iloc[:, i])]:
        notes.append(
            f"No partner was found for {named('column', lone, 20)}, which looks like one side of an interval "
            f"and is kept as it is. Correct the name, or pass {pairing_advice()}."
        )
    return pairs, notes


def _named_as_bounds(labels: dict[int, Any]) -> set[int]:
    with suppress(LayoutError):
        return {position for pair in pair_by_name(labels)[0] for position in pair.positions}
    return set()


def _by_values(frame: pd.DataFrame, pairs: list[Pair]) -> tuple[list[Pair], list[Pair], list[str]]:
    """Give the pairs that hold numbers, those that hold only text, and a warning on each that is in doubt."""
    numeric = [pair for pair in pairs if any(may_be_numbers(frame.iloc[:, i], units=True) for i in pair.positions)]
    textual = [pair for pair in pairs if pair not in numeric and not pair.weak]
    doubts = {pair: doubt for pair in numeric if pair.weak and (doubt := _doubt(frame, pair, numeric))}
    return [pair for pair in numeric if pair not in doubts], textual, list(doubts.values())


def _doubt(frame: pd.DataFrame, pair: Pair, pairs: list[Pair]) -> str | None:
    """Say why two columns whose names match weakly are left as they are, if they are."""
    first, second = (frame.iloc[:, position] for position in pair.positions)
    if pair.name in frame.columns.tolist() or sum(other.name == pair.name for other in pairs) > 1:
        cause = f"the name {show(pair.name)} is taken"
    elif is_real_dtype(first.dtype) and is_real_dtype(second.dtype) and _often_reversed(first, second, pair):
        cause = "their values are often in the wrong order"
    else:
        return None
    order = argument("layout", "centers_interleaved") if pair.centered else pairing_advice()
    return (
        f"Columns {listing([first.name, second.name])} may make an interval, but {cause}, so they are kept as "
        f"they are. To pair them, pass {order}."
    )


def _often_reversed(first: pd.Series, second: pd.Series, pair: Pair) -> bool:
    lowest = 0 if pair.centered else as_floats(first, "bounds")
    return not pair.logged and 4 * (as_floats(second, "bounds") < lowest).sum() > len(first)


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


def _has_amounts(column: pd.Series) -> bool:
    """Tell whether a column holds numbers with one unit, and not labels such as ``1a`` and ``1b``."""
    amounts = list(map(split_amount, first_texts(column, 20))) if is_textual(column) else []
    units = {amount and amount.unit for amount in amounts}
    return len(units) == 1 and None not in units


def _by_position(frame: pd.DataFrame, order: str) -> list[Pair]:
    # A column with one stray word still counts: passing over it would shift every later pair.
    numeric = [i for i, (_, column) in enumerate(frame.items()) if may_be_numbers(column) or _has_amounts(column)]
    if len(numeric) % 2:
        raise LayoutError(
            f"{argument('layout', order)} needs an even number of numeric columns, but there are {len(numeric)}: "
            f"{listing(frame.columns[numeric], 20)}. Make a column of labels the index "
            f"({worded('set_index, or index_col= for a file', '--index-col')}), or pass {pairing_advice()}."
        )
    half = len(numeric) // 2
    sides = (numeric[:half], numeric[half:]) if order.endswith("blocks") else (numeric[::2], numeric[1::2])
    pairs = []
    for first, second in zip(*sides, strict=True):
        name, spent_level = shared_name(frame.columns[first], frame.columns[second])
        centered = order.startswith("centers")
        pairs.append(Pair(name, (first, second), centered, spent_level, centered and is_logged(frame.columns[second])))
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
                f"another column would have that name too. Rename one, or pass {pairing_advice()}."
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
