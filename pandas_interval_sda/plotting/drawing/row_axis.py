"""An axis along the rows: dates and numbers lie on their own scale, and other labels in their order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats
from .canvas import name_ticks, pyplot, text_size
from .selection import texts

_SPARSE_TICKS = 12
_CHARACTERS_ACROSS = 40
_INCHES_FOR_A_DATE = 0.38


@dataclass(frozen=True, eq=False)
class RowAxis:
    """`kind` is ``"dates"``, ``"numbers"`` or ``"names"``. `step` is the usual gap between two rows."""

    kind: str
    positions: Floats
    step: float
    ticks: Floats
    names: list[str]

    @classmethod
    def of(cls, index: pd.Index, most_named: int, in_order: bool = False) -> "RowAxis":
        """Name every row if there are at most `most_named`. With `in_order`, never use the labels' scale."""
        pyplot()
        from matplotlib.dates import date2num

        scale = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        kind, positions = "names", np.arange(len(index), dtype=float)
        if not in_order and len(index) > 1 and index.nlevels == 1 and index.is_unique and not index.hasnans:
            if isinstance(scale, pd.DatetimeIndex):
                kind, positions = "dates", date2num(scale.tz_localize(None).to_numpy())
            elif index.dtype.kind in "iu" and len(index) > most_named:
                kind, positions = "numbers", index.to_numpy(dtype=float)
        if kind != "names":
            return cls(kind, positions, float(np.median(np.diff(np.sort(positions)))), np.empty(0), [])
        stride = 1 if len(index) <= most_named else -(-len(index) // _SPARSE_TICKS)
        return cls(kind, positions, 1, positions[::stride], texts(index[::stride]))

    @property
    def limits(self) -> tuple[float, float]:
        if not len(self.positions):
            return 0, 1
        first, last = self.positions.min(), self.positions.max()
        margin = max(0.7 * self.step, 0.015 * (last - first))
        return first - margin, last + margin

    @property
    def _upright(self) -> bool:
        return len(self.names) * max((len(name) + 1 for name in self.names), default=0) > _CHARACTERS_ACROSS

    def room(self) -> tuple[float, float]:
        """Give the width and the height, in inches, that the names need along a horizontal axis."""
        length, thickness = text_size(self.names)
        return (1.1 * thickness * len(self.names), length) if self._upright else (0, thickness)

    def along_x(self, ax: Any, is_given: bool) -> None:
        """A panel that `is_given` was not sized for the names, so it gets only as many as fit."""
        from matplotlib.dates import UTC, AutoDateLocator, ConciseDateFormatter

        inches = ax.bbox.width / ax.figure.dpi
        if self.kind == "dates":
            ax.xaxis_date(UTC)
            most = int(np.clip(inches / _INCHES_FOR_A_DATE, 6, 13))
            locator = AutoDateLocator(UTC, minticks=most // 3, maxticks=most)
            formatter = ConciseDateFormatter(locator, UTC)
            # The offset would give the last tick's year, which is often the year after the data.
            formatter.offset_formats[1] = ""
            ax.xaxis.set(major_locator=locator, major_formatter=formatter)
        elif self.kind == "names":
            stride = 1 + int(self.room()[0] / inches) if is_given else 1
            name_ticks(ax.xaxis, self.ticks[::stride], self.names[::stride], rotation=90 if self._upright else 0)
        ax.set_xlim(self.limits)

    def down_y(self, ax: Any) -> None:
        name_ticks(ax.yaxis, self.ticks, self.names)
        ax.set_ylim(self.limits[::-1])
