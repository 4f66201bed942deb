"""Read the arguments that choose a plot's columns, classes and named rows."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import check_integer, listing, named, show
from ..._typing import Integers, Mask
from ...errors import ColumnError, DataTypeError, OptionError
from ...methods.columns import IntervalColumns, is_interval, label_texts
from ...methods.findings import Findings
from .canvas import GRAY, LINE_LENGTH, PALETTE, REGULAR, wrap

_MARKERS = "osDvPX*<>ph8"
_MOST_NAMES = 100


class Class(NamedTuple):
    """Rows that are drawn alike. Without ``by=`` there is one class, which has no name."""

    name: str | None
    rows: Mask
    color: str
    marker: str


class LegendWords(NamedTuple):
    """What a plot calls the rows, their score, and those that have none."""

    others: str = "other rows"
    flagged: str = "outlier"
    score: str = "robust d²"
    lacking: str = "with a missing cell"


GROUP_WORDS = LegendWords("not flagged", "flagged", "score", "with no score")


@dataclass(frozen=True, eq=False)
class Marks:
    """How the rows are told apart. `outliers` holds positions, farthest first.

    The first `labels` of them are named, each in the panel that `drivers` gives it; by default, in the first.
    """

    classes: list[Class]
    title: str | None = None
    outliers: Integers = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    labels: int = 0
    drivers: Integers | None = None
    words: LegendWords = field(default_factory=LegendWords)

    @classmethod
    def of(cls, found: Findings, labels: Any, by: Any = None, data: Any = None, panels: Any = None) -> "Marks":
        """Mark what a result flags. `by` may name a column of `data`, and `panels` lists the columns that have one."""
        groups, title, outliers, count = *classes(by, found.labels, data, REGULAR), found.ranked(), label_count(labels)
        drivers = found.drivers(outliers[:count], panels) if panels and len(outliers[:count]) else None
        return cls(groups, title, outliers, count, drivers, GROUP_WORDS if found.noun == "group" else LegendWords())

    @property
    def has_classes(self) -> bool:
        return any(group.name is not None for group in self.classes)

    @property
    def labelled(self) -> Integers:
        return self.outliers[: self.labels]

    def labelled_in(self, panel: int) -> Integers:
        drivers = np.zeros_like(self.labelled) if self.drivers is None else self.drivers
        return self.labelled[drivers == panel]


def texts(labels: pd.Index, width: int = LINE_LENGTH) -> list[str]:
    return [wrap(text, width) for text in label_texts(labels)]


def index_title(index: pd.Index) -> str:
    return wrap(", ".join(str(name) for name in index.names if name is not None))


def label_count(labels: Any) -> int:
    if isinstance(labels, bool | np.bool_):
        return _MOST_NAMES if labels else 0
    return check_integer("labels", labels, 0)


def choose(columns: IntervalColumns, names: Any, most: int | None = None) -> tuple[IntervalColumns, list[int]]:
    """Take one interval column, a list of them, or all for None. Give their positions too."""
    positions = positions_of(columns.names, names, most)
    cells = [columns.cells[position] for position in positions]
    return IntervalColumns(cells, columns.index, columns.names[positions]), positions


def positions_of(columns: pd.Index, names: Any, most: int | None = None, noun: str = "interval column") -> list[int]:
    """Find one column, a list of them, or all for None."""
    known = columns.tolist()
    positions = list(range(len(known)))
    if names is not None:
        is_list = pd.api.types.is_list_like(names) and not (isinstance(names, tuple) and names in known)
        wanted = list(names) if is_list else [names]
        if not wanted:
            raise ColumnError(f"No column is chosen. Choose among {listing(known, 12)}.")
        if absent := [name for name in wanted if name not in known]:
            raise ColumnError(f"There is no {named(noun, absent)}. Choose among {listing(known, 12)}.")
        if repeated := [name for name in wanted if known.count(name) > 1]:
            raise ColumnError(f"Several columns have the name {show(repeated[0])}. Make the names unique.")
        positions = [known.index(name) for name in wanted]
    if most is not None and len(positions) > most:
        raise ColumnError(
            f"This plot has room for {most} columns, not {len(positions)}. Choose some with columns=[...]."
        )
    return positions


def classes(by: Any, index: pd.Index, data: Any, color: str) -> tuple[list[Class], str | None]:
    """Split the rows by a Series, or by a column or index level of `data`. `color` serves if `by` is None."""
    if by is None:
        return [Class(None, np.ones(len(index), dtype=bool), color, _MARKERS[0])], None
    values = _aligned(by, index) if isinstance(by, pd.Series) else _look_up(by, index, data)
    what = "`by`" if values.name is None else f"Column {show(values.name)}"
    if is_interval(values.dtype):
        raise DataTypeError(f"{what} holds intervals, not classes. Bin its centers with pd.cut().")
    try:
        codes, names = pd.factorize(values, sort=True)
    except TypeError as error:
        raise DataTypeError(f"{what} holds values that cannot serve as classes. Convert them to text.") from error
    if len(names) > len(PALETTE):
        raise OptionError(
            f"{what} has {len(names):,} classes, and only {len(PALETTE)} colors can be told apart. "
            "Merge the rare classes, or bin numbers with pd.cut()."
        )
    found = [Class(name, codes == code, PALETTE[code], _MARKERS[code]) for code, name in enumerate(label_texts(names))]
    if (codes < 0).any():
        found.append(Class("no class", codes < 0, GRAY, "d"))
    return found, None if values.name is None else str(values.name)


def _look_up(by: Any, index: pd.Index, data: Any) -> pd.Series:
    if not pd.api.types.is_hashable(by):
        raise DataTypeError(
            f"`by` must be a name or a Series, not {type(by).__name__}. Use pd.Series(values, df.index)."
        )
    if isinstance(data, pd.DataFrame) and by in data.columns:
        if isinstance(values := data[by], pd.DataFrame):
            raise ColumnError(f"Several columns have the name {show(by)}. Make the names unique.")
        return values
    if by in index.names:
        return pd.Series(index.get_level_values(by))
    if isinstance(data, pd.DataFrame):
        raise ColumnError(f"There is no column {show(by)} to color by. The columns are {listing(data.columns, 12)}.")
    raise ColumnError(f"There is no column {show(by)} beside these rows. Pass a Series: by=df[{show(by)}].")


def _aligned(by: pd.Series, index: pd.Index) -> pd.Series:
    if by.index.equals(index):
        return by
    if not by.index.is_unique:
        raise OptionError("`by` has repeated labels, so it cannot be aligned. Give it the frame's index.")
    positions = by.index.get_indexer(index)
    if (positions < 0).any():
        raise OptionError(f"`by` lacks {named('row', index[positions < 0])}. Give it the frame's index.")
    return by.iloc[positions]
