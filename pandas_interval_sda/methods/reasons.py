"""Why a group is unusual, as a table and as sentences in the columns' own units. Both detectors share it."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._messages import printable, shortened
from .._typing import Floats, Integers

# A group's drivers are the fewest columns that reach this share of its positive contributions.
_DRIVING_SHARE = 0.7
MOST_DRIVERS = 3
_LEAST_DIGITS, _SCIENTIFIC_DIGITS, _MOST_DIGITS = 2, 3, 15
_LARGEST_POSITIONAL, _SMALLEST_POSITIONAL = 1e12, 1e-4
_TEXTS, _NUMBERS = ["aspect", "direction"], ["observed", "typical_low", "typical_high", "share"]

SIZE, SHARE, CORRELATION = "size", "share", "correlation"


class Words(NamedTuple):
    """The parts of a sentence after the column's name. The observed number fills `measure`, and the band `usual`.

    The numbers are in the column's unit, unless they are a `quantity` of their own: a size, a share or a correlation.
    """

    claim: str
    measure: str
    usual: str = ", where {} is typical"
    quantity: str | None = None


def moment_words(direction: str, measure: str, is_spread: bool = False, is_relation: bool = False) -> Words:
    """Word a level or a spread, alone or beside the other columns."""
    claim = f"varies {'widely' if direction == 'high' else 'little'}" if is_spread else f"is {direction}"
    if is_relation:
        return Words(f"{claim} for its other columns", f": {measure}", ", where {} is expected")
    return Words(claim, f": {measure}")


def written(name: Hashable) -> str:
    """Give a column's name as a sentence does."""
    text = ", ".join(map(str, name)) if isinstance(name, tuple) else "The value" if name is None else str(name)
    return shortened(text)


class Reason(NamedTuple):
    """What is unusual about one column of the group at `position`.

    In the text, the numbers are divided by `per_unit` and followed by `unit`, and `peers` says what they are typical
    of. In a detection, `statistic` names the check whose numbers these are, and their place among its statistics.
    """

    position: int
    column: Hashable
    aspect: str
    direction: str
    observed: float
    typical_low: float
    typical_high: float
    share: float
    words: Words
    peers: str = ""
    unit: str = ""
    per_unit: float = 1.0
    statistic: tuple[str, int] = ("", 0)

    @property
    def heading(self) -> str:
        """What the sentence claims."""
        claim = self.words.claim
        return printable(claim if self.words.quantity == SIZE else f"{written(self.column)} {claim}")

    @property
    def evidence(self) -> str:
        """The rest of the sentence, with the mark or the space that joins it."""
        numbers = np.divide([self.observed, self.typical_low, self.typical_high], self.per_unit)
        seen, low, high = legible(*(numbers if "{}" in self.words.usual else numbers[[0, 0, 0]]))
        unit = self.unit if self.unit in ("", "%") else f" {self.unit}"
        band = (
            low
            if low == high
            else f"up to {high}"
            if self.words.quantity == SHARE and low == "0"
            else f"{low} to {high}"
        )
        usual = self.words.usual.format(band + unit) + self.peers * ("{}" in self.words.usual)
        return printable(self.words.measure.format(seen + unit) + usual)

    @property
    def text(self) -> str:
        return self.heading + self.evidence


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
    return order[: min(enough, MOST_DRIVERS)]


def to_table(reasons: Sequence[Reason], labels: pd.Index) -> pd.DataFrame:
    """Give the table of ``reasons()``, whose index repeats a group's label for each of its reasons."""

    def field(name: str, dtype: type) -> pd.Series:
        return pd.Series([getattr(reason, name) for reason in reasons], dtype=dtype)

    fields = {"column": object, **dict.fromkeys(_TEXTS, str), **dict.fromkeys(_NUMBERS, float), "text": str}
    table = pd.DataFrame({name: field(name, dtype) for name, dtype in fields.items()})
    return table.set_axis(labels[np.array([reason.position for reason in reasons], dtype=np.intp)])
