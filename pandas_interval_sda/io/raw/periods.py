"""The lengths of time by which rows are grouped, such as ``15min``, ``1h`` and ``1month``."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, show
from ...errors import OptionError


class _Unit(NamedTuple):
    spellings: str
    # NumPy's unit, and how many of it make one of these.
    code: str
    size: int = 1


_UNITS = {
    "second": _Unit(r"(?i:s|secs?|seconds?)", "s"),
    "minute": _Unit(r"T|(?i:mins?|minutes?)", "m"),
    "hour": _Unit(r"(?i:h|hrs?|hours?)", "h"),
    "day": _Unit(r"(?i:d|days?)", "D"),
    "week": _Unit(r"(?i:w|weeks?)", "D", 7),
    "month": _Unit(r"M[SE]?|(?i:mo|months?)", "M"),
    "quarter": _Unit(r"(?i:q[se]?|quarters?)", "M", 3),
    "year": _Unit(r"(?i:y[se]?|years?)", "Y"),
}
_FIRST_MONDAY = 4
_MONTHLY = {1: "MS", 3: "QS", 12: "YS"}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "D": 86_400}
_SAMPLE = 100_000


class Period(NamedTuple):
    """A number of one of the units."""

    number: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Period":
        for name, unit in _UNITS.items():
            if match := re.fullmatch(rf"([1-9]\d{{0,4}})?\s*(?:{unit.spellings})", text.strip()):
                return cls(int(match[1] or 1), name)
        raise OptionError(f"--every {show(text)} is not valid. Write it as 30s, 15min, 1h, 1d, 1w, 1month or 1y.")

    def __str__(self) -> str:
        return counted(self.number, self.unit).removeprefix("1 ")

    def starts(self, moments: np.ndarray) -> np.ndarray:
        """Give the start of each moment's period. Periods are counted from 1970, and a week starts on Monday."""
        unit = _UNITS[self.unit]
        ticks = moments.astype(f"M8[{unit.code}]")
        since = ticks.astype(np.int64) - (_FIRST_MONDAY if self.unit == "week" else 0)
        return (ticks - (since % (self.number * unit.size)).astype(f"m8[{unit.code}]")).astype("M8[us]")

    def separates(self, labels: pd.DatetimeIndex) -> bool:
        """Tell whether some labels are the starts of these periods, and not of longer ones."""
        moments = np.unique(labels.dropna().tz_localize(None).to_numpy("M8[us]"))
        before = self.starts(moments[1:] - np.timedelta64(1, "us"))
        return bool((self.starts(moments) == moments).all() and (before == moments[:-1]).any())

    @property
    def _months(self) -> int:
        return self.number * {"month": 1, "quarter": 3, "year": 12}.get(self.unit, 0)

    def grouper(self, name: Hashable, first: pd.Timestamp) -> pd.Grouper:
        """Give pandas' key for these periods, one of which starts at `first`."""
        if self._months:
            return pd.Grouper(key=name, freq=_MONTHLY.get(self._months, f"{self._months}MS"))
        if self.number == 1 and self.unit in ("day", "week"):
            return pd.Grouper(key=name, freq="D" if self.unit == "day" else "W-MON", closed="left", label="left")
        seconds = self.number * _UNITS[self.unit].size * _SECONDS[_UNITS[self.unit].code]
        return pd.Grouper(key=name, freq=f"{seconds}s", origin=first)

    def grouped(self, moments: pd.Series) -> tuple[pd.Series, Any]:
        """Give the column to group by, and its key: the `grouper`, or where most periods have no rows, the name."""
        unit = _UNITS[self.unit]
        first, last = self.starts(np.array([moments.min(), moments.max()], dtype="M8[us]")).astype(f"M8[{unit.code}]")
        periods = (last - first).astype(np.int64) / (self.number * unit.size)
        # pandas makes a group of every period: also of each day between monthly rows, or since a mistyped year.
        is_sparse = all(
            2 * len(pd.unique(self.starts(moments.to_numpy()[::step]))) < periods
            for step in (len(moments) // _SAMPLE + 1, 1)
        )
        # It counts several months from the first that it meets.
        if is_sparse or self._months not in (0, *_MONTHLY):
            moments = pd.Series(self.starts(moments.to_numpy()), moments.index, name=moments.name)
        return moments, moments.name if is_sparse else self.grouper(moments.name, pd.Timestamp(first))
