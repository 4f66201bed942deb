"""One interval, with the distribution of the values inside it."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Immutable, check_version, is_real, show
from ..errors import DataTypeError, InvalidValueError
from ..latent import Latent, Uniform
from ..numerics.cells.column import Cells, rounded
from .text import exact_note, format_cell, plain_bounds

PICKLE_VERSION = 2
_TEXT_FORMAT = re.compile(r"(.?[<>^])?\d*s?")


class IntervalCell(Immutable):
    """The immutable scalar of an interval column. A missing cell is ``pd.NA``.

    Cells sort by center, then range. Two are equal if their centers, ranges and latents are; the latent of
    a zero-range cell has no effect, and does not count. A cell can be moved or scaled by a number.
    One that was made from bounds gives those very bounds back.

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
    __slots__ = ("_bounds", "_count", "center", "latent", "range")
    _bounds: tuple[float, float] | None
    _count: int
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
        self._fill(center, range + 0.0, False, 0, latent)

    @classmethod
    def _from_state(cls, *state: Any) -> "IntervalCell":
        """Make a cell from valid Python numbers and a latent, given as `_state` gives them."""
        cell = object.__new__(cls)
        cell._fill(*state)
        return cell

    def _fill(self, first: float, second: float, bounded: bool, count: int, latent: Latent) -> None:
        assign = object.__setattr__
        assign(self, "center", first / 2 + second / 2 if bounded else first)
        assign(self, "range", second - first if bounded else second)
        assign(self, "_bounds", (first, second) if bounded else None)
        assign(self, "_count", count)
        assign(self, "latent", latent)

    @property
    def _state(self) -> tuple[float, float, bool, int, Latent]:
        """What `Cells` holds of this cell."""
        return *(self._bounds or self._order), self._bounds is not None, self._count, self.latent

    @property
    def lower(self) -> float:
        """The lower bound."""
        return self._bounds[0] if self._bounds else self.center - self.range / 2

    @property
    def upper(self) -> float:
        """The upper bound."""
        return self._bounds[1] if self._bounds else self.center + self.range / 2

    @property
    def count(self) -> Any:
        """How many raw values ``aggregate()`` saw for the cell, or ``pd.NA``. It plays no part in equality."""
        return self._count or pd.NA

    @property
    def _shown_bounds(self) -> tuple[float, float]:
        return self._bounds or plain_bounds(self.center, self.range)

    def __repr__(self) -> str:
        return format_cell(*self._shown_bounds, self.latent)

    def __str__(self) -> str:
        # CSV holds this text, so it must determine the cell.
        bounds = self._shown_bounds
        return format_cell(*bounds, self.latent, note="" if self._bounds else exact_note(*bounds, *self._order))

    def __format__(self, spec: str) -> str:
        """Apply a number's format, such as ``.2f``, to each bound, and a text's to the whole."""
        if not spec or _TEXT_FORMAT.fullmatch(spec):
            return format(str(self), spec)
        return format_cell(*self._shown_bounds, self.latent, lambda number: format(number, spec))

    def __round__(self, ndigits: int | None = None) -> "IntervalCell":
        near = rounded(Cells.between(np.array([self.lower]), np.array([self.upper])), ndigits or 0)
        return self._from_state(near.first.item(), near.second.item(), True, self._count, self.latent)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_cell, (PICKLE_VERSION, *self._state)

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

    def _calculate(self, operation: Callable[[float, float], float], number: float) -> "IntervalCell":
        """Do as `operators.calculate` does for a column."""
        scales = operation is not operator.add
        latent = self.latent._mirrored() if scales and number < 0 else self.latent
        moved = IntervalCell(
            operation(self.center, number) + 0.0, operation(self.range, abs(number)) if scales else self.range
        )
        if self._bounds:
            ends = sorted(operation(bound, number) + 0.0 for bound in self._bounds)
            exact = self._from_state(*ends, True, self._count, latent)
            if exact._order == moved._order:
                return exact
        return self._from_state(*moved._order, False, self._count, latent)

    def __add__(self, shift: float) -> "IntervalCell":
        return self._calculate(operator.add, float(shift)) if is_real(shift) else NotImplemented

    def __sub__(self, shift: float) -> "IntervalCell":
        return self + -float(shift) if is_real(shift) else NotImplemented

    def __rsub__(self, shift: float) -> "IntervalCell":
        return -self + shift if is_real(shift) else NotImplemented

    def __mul__(self, factor: float) -> "IntervalCell":
        return self._calculate(operator.mul, float(factor)) if is_real(factor) else NotImplemented

    def __truediv__(self, divisor: float) -> "IntervalCell":
        if not is_real(divisor):
            return NotImplemented
        if not divisor:
            raise InvalidValueError(f"The cell {self} cannot be divided by 0: intervals must be finite.")
        return self._calculate(operator.truediv, float(divisor))

    def __neg__(self) -> "IntervalCell":
        return self * -1

    def __pos__(self) -> "IntervalCell":
        return self

    __radd__ = __add__
    __rmul__ = __mul__


def restore_cell(version: int, *state: Any) -> IntervalCell:
    """Unpickle a cell. Stored pickles name this function, so it must stay here."""
    check_version(version, PICKLE_VERSION, "This pickled cell")
    return IntervalCell(*state) if version == 1 else IntervalCell._from_state(*state)
