"""The names of a table's columns, and those that the user types for them."""

import difflib
from collections.abc import Hashable, Sequence
from itertools import chain, count
from typing import Any

import pandas as pd

from ..._messages import listing, named, show
from ...errors import ColumnError
from ..formats.options import folded
from ..formats.table import Table


def find_typed(names: Sequence[str], columns: Sequence[Any]) -> list[Any]:
    """Find columns by their typed names. Letter case and spacing count only where they tell columns apart."""
    found = []
    for name in names:
        exact = [column for column in columns if flat_name(column) == name]
        matches = exact or [column for column in columns if folded(flat_name(column)) == folded(name)]
        if len(matches) > 1:
            raise ColumnError(f"{show(name)} may be any of {named('column', matches)}. Write the name exactly.")
        if not matches:
            present = list(map(flat_name, columns))
            close = difflib.get_close_matches(name, present, 1) or [text for text in present if name in text][:1]
            hint = f" Did you mean {show(close[0])}?" if close else ""
            raise ColumnError(f"There is no column {show(name)}. The columns are {listing(present, 30)}.{hint}")
        found += matches
    return found


def flat_name(label: Hashable) -> str:
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def flattened(table: Table) -> tuple[pd.DataFrame, dict[Hashable, str], list[str]]:
    """Turn the index into columns, and give every column a name of its own. Give the units and row names too."""
    labels, index = table.frame.columns.tolist(), table.frame.index
    names = [flat_name(label[-1] if isinstance(label, tuple) else label) for label in labels]
    if "" in names or len(set(names)) < len(names):
        names = _numbered(list(map(flat_name, labels)))
    units: dict[Hashable, str] = {name: table.units.get(label, "") for label, name in zip(labels, names, strict=True)}
    columns = {name: column.array for name, (_, column) in zip(names, table.frame.items(), strict=True)}
    only_counts = isinstance(index, pd.RangeIndex) and index.name is None
    levels = {
        f"Unnamed: {i}" if name is None else str(name): index.get_level_values(i)
        for i, name in enumerate([] if only_counts else index.names)
    }
    row_names = [name for name, level in levels.items() if level.name is None]
    # A stored frame may have its keys in the index as well as among the columns, which then win.
    return pd.DataFrame({name: level.array for name, level in levels.items()} | columns, copy=False), units, row_names


def _numbered(names: list[str]) -> list[str]:
    """Tell repeated names apart: ``temp``, ``temp (2)``."""
    unique: dict[str, None] = {}
    for name in names:
        choices = chain([name], (f"{name} ({number})" for number in count(2)))
        unique[next(choice for choice in choices if choice not in unique)] = None
    return list(unique)
