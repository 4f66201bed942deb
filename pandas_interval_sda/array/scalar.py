"""One interval, with the distribution of the values inside it."""

import math
import operator
from collections.abc import Callable
from typing import Any

from .._messages import check_version, is_real, show
from ..errors import DataTypeError, InvalidValueError
from ..latent import Latent, Uniform
from .text import format_cell

PICKLE_VERSION = 1


class IntervalCell:
    """The immutable scalar of an interval column. A missing cell is ``pd.NA``.

    Cells sort by center, then range. Two are equal if their centers, ranges and latents are; the latent of
    a zero-range cell has no effect, and does not count. A cell can be moved or scaled by a number.

    Parameters
    ----------
    center : float
    range : float
        The upper bound minus the lower bound.
    latent : Latent, default uniform
        How the values lie between the bounds.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> cell = sda.IntervalCell(2.75, 2.5, sda.latent.Triangular(-0.3))
    >>> cell
    [1.5, 4] ~ triangular(-0.3)
    >>> -2 * cell
    [-8, -3] ~ triangular(0.3)
    """

    # Not a dataclass: pandas would spread a list of those over several columns.
    __slots__ = ("center", "latent", "range")
    center: float
    range: float
    latent: Latent

    def __init__(self, center: float, range: float, latent: Latent | None = None) -> None:
        latent = Uniform() if latent is None else latent
        if not (is_real(center) and is_real(range) and isinstance(latent, Latent)):
            raise DataTypeError(
                f"A cell needs two numbers and a distribution from sda.latent, not {show((center, range, latent))}."
            )
        center, range = float(center), float(range)
        if not (range >= 0 and math.isfinite(abs(center) + range / 2)):
            raise InvalidValueError(
                f"A cell needs a finite center and a finite range of 0 or more, not {center} and {range}. "
                "Use pd.NA for a missing cell."
            )
        object.__setattr__(self, "center", center)
        object.__setattr__(self, "range", range)
        object.__setattr__(self, "latent", latent)

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError("IntervalCell is immutable.")

    __delattr__ = __setattr__

    @property
    def lower(self) -> float:
        """The lower bound."""
        return self.center - self.range / 2

    @property
    def upper(self) -> float:
        """The upper bound."""
        return self.center + self.range / 2

    def __repr__(self) -> str:
        return format_cell(self.center, self.range, self.latent)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_cell, (PICKLE_VERSION, self.center, self.range, self.latent)

    @property
    def _order(self) -> tuple[float, float]:
        return self.center, self.range

    def __hash__(self) -> int:
        return hash(self._order)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalCell):
            return NotImplemented
        return self._order == other._order and (not self.range or self.latent == other.latent)

    def _compare(self, other: Any, operation: Callable[[Any, Any], bool]) -> bool:
        if is_real(other):
            raise DataTypeError(f"The cell {self} has no order with a number. Use .center, .lower or .upper.")
        return operation(self._order, other._order) if isinstance(other, IntervalCell) else NotImplemented

    def __lt__(self, other: "IntervalCell") -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: "IntervalCell") -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: "IntervalCell") -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: "IntervalCell") -> bool:
        return self._compare(other, operator.ge)

    def _moved(self, center: float, range: float, mirror: bool = False) -> "IntervalCell":
        return IntervalCell(center, range, self.latent._mirrored() if mirror else self.latent)

    def __add__(self, shift: float) -> "IntervalCell":
        return self._moved(self.center + float(shift), self.range) if is_real(shift) else NotImplemented

    def __sub__(self, shift: float) -> "IntervalCell":
        return self + -float(shift) if is_real(shift) else NotImplemented

    def __rsub__(self, shift: float) -> "IntervalCell":
        return -self + shift if is_real(shift) else NotImplemented

    def __mul__(self, factor: float) -> "IntervalCell":
        if not is_real(factor):
            return NotImplemented
        return self._moved(self.center * float(factor), self.range * abs(float(factor)), factor < 0)

    def __truediv__(self, divisor: float) -> "IntervalCell":
        if not is_real(divisor):
            return NotImplemented
        if not divisor:
            raise InvalidValueError(f"The cell {self} cannot be divided by 0: intervals must be finite.")
        return self._moved(self.center / float(divisor), self.range / abs(float(divisor)), divisor < 0)

    def __neg__(self) -> "IntervalCell":
        return self * -1

    def __pos__(self) -> "IntervalCell":
        return self

    __radd__ = __add__
    __rmul__ = __mul__


def restore_cell(version: int, *state: Any) -> IntervalCell:
    """Unpickle a cell. Stored pickles name this function, so it must stay here."""
    check_version(version, PICKLE_VERSION, "This pickled cell")
    return IntervalCell(*state)
