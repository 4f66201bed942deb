"""The lengths of time by which rows are grouped, such as ``15min``, ``1h`` and ``1month``."""

import re
from typing import NamedTuple

import numpy as np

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
