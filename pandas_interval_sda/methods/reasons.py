"""Why a group is unusual, as a table and as sentences in the columns' own units. Both detectors share it."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted, printable
from .._typing import Floats, Integers

# A group's drivers are the fewest columns that reach this share of its positive contributions.
_DRIVING_SHARE = 0.7
_MOST_DRIVERS = 3
_LEAST_DIGITS, _SCIENTIFIC_DIGITS, _MOST_DIGITS = 2, 3, 15
_LARGEST_POSITIONAL, _SMALLEST_POSITIONAL = 1e12, 1e-4
_ADJECTIVES = {
    ("level", "high"): "is high",
    ("level", "low"): "is low",
    ("spread", "high"): "varies widely",
    ("spread", "low"): "varies little",
    ("relation", "high"): "is high for its other columns",
    ("relation", "low"): "is low for its other columns",
}
_TEXTS, _NUMBERS = ["aspect", "direction"], ["observed", "typical_low", "typical_high", "share"]


class Reason(NamedTuple):
    """What is unusual about one column of the group at `position`.

    `measure` words the observed number, as in ``"{} on average"``. `rows` is the cell's count, if the band
    allows for it. In the text, the numbers are divided by `per_unit` and followed by `unit`. `claim` replaces the
    usual words for the aspect and direction.
    """

    position: int
    column: Hashable
    aspect: str
    direction: str
    observed: float
    typical_low: float
    typical_high: float
    share: float
    measure: str
    rows: int | None = None
    unit: str = ""
    claim: str = ""
    per_unit: float = 1.0

    @property
    def text(self) -> str:
        seen, low, high = legible(*np.divide([self.observed, self.typical_low, self.typical_high], self.per_unit))
        unit = self.unit if self.unit in ("", "%") else f" {self.unit}"
        band = low if low == high else f"{low} to {high}"
        usual = "is expected" if self.aspect == "relation" else "is typical"
        size = "" if self.rows is None else f" of {counted(self.rows, 'row')}"
        name = ", ".join(map(str, self.column)) if isinstance(self.column, tuple) else self.column
        name = "The value" if name is None else name
        claim = self.claim or _ADJECTIVES[self.aspect, self.direction]
        return printable(f"{name} {claim}: {self.measure.format(seen + unit)}, where {band}{unit} {usual}{size}")


def legible(*numbers: float) -> list[str]:
    """Write numbers with the fewest digits that tell them apart, and that show the narrowest gap among them."""
    distinct = np.unique([number for number in numbers if math.isfinite(number)])
    # A gap is shown to two digits, unless it is so narrow beside the widest that one will do.
    with np.errstate(over="ignore"):
        gaps = np.diff(distinct)
    step = min(gaps.max() / 10, gaps.min()) if len(gaps) else math.inf

    def write(number: float) -> str:
        if not number or not math.isfinite(number):
            return f"{number + 0.0:g}"
        magnitude = math.floor(math.log10(abs(number)))
        needed = magnitude - math.floor(math.log10(step)) + 1 if math.isfinite(step) else 0
        digits = min(max(needed, _LEAST_DIGITS), _MOST_DIGITS)
        if not _SMALLEST_POSITIONAL <= abs(number) < _LARGEST_POSITIONAL:
            # An exponent tells a far number from the others, so only near ones call for more digits.
            is_apart = np.count_nonzero(np.abs(distinct / 2 - number / 2) < abs(number) / 200) == 1
            return f"{number:.{_SCIENTIFIC_DIGITS if is_apart else digits}g}"
        text = f"{number:,.{max(digits - 1 - magnitude, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    return [write(number) for number in numbers]


def drivers(contributions: Floats) -> Integers:
    """Pick the columns that drive one group's score, from their contributions (columns,); the largest first."""
    infinite = np.isposinf(contributions)
    positive = infinite.astype(float) if infinite.any() else np.fmax(contributions, 0)
    order = np.argsort(-positive, kind="stable")
    enough = 1 + int(np.searchsorted(np.cumsum(positive[order]), _DRIVING_SHARE * positive.sum()))
    return order[: min(enough, _MOST_DRIVERS)]


def to_table(reasons: Sequence[Reason], labels: pd.Index) -> pd.DataFrame:
    """Give the table of ``reasons()``, whose index repeats a group's label for each of its reasons."""

    def field(name: str, dtype: type) -> pd.Series:
        return pd.Series([getattr(reason, name) for reason in reasons], dtype=dtype)

    fields = {"column": object, **dict.fromkeys(_TEXTS, str), **dict.fromkeys(_NUMBERS, float), "text": str}
    table = pd.DataFrame({name: field(name, dtype) for name, dtype in fields.items()})
    return table.set_axis(labels[np.array([reason.position for reason in reasons], dtype=np.intp)])
