"""The ExtensionArray and its dtype, which name each other: pandas' interface over `numerics.cells`."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial, partialmethod
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype, no_default, register_extension_dtype
from pandas.api.indexers import check_array_indexer
from pandas.api.types import is_integer, is_list_like, pandas_dtype

from .._compat import UnconvertedDtype
from .._messages import check_version
from .._typing import Floats, Integers, Mask
from ..errors import DataTypeError
from ..latent import Latent
from ..numerics.cells import column
from ..numerics.cells.column import Cells
from . import conversion, distributions, operators, storage
from .scalar import IntervalCell
from .text import displayed, format_cell
from .validation import Place, bounded_cells, centered_cells, is_missing


@register_extension_dtype
class SymbolicIntervalDtype(UnconvertedDtype):
    """The dtype ``"symbolic_interval"``.

    It has no parameters: the distributions belong to the cells, so ``concat`` never loses them.

    Examples
    --------
    >>> import pandas as pd
    >>> pd.Series([(1.5, 4), 7, "[0, 1] ~ beta(2, 5)", None], dtype="symbolic_interval")
    0               [1.5, 4]
    1                 [7, 7]
    2    [0, 1] ~ beta(2, 5)
    3                   <NA>
    dtype: symbolic_interval
    """

    name = "symbolic_interval"
    type = IntervalCell
    na_value = pd.NA

    @classmethod
    def construct_array_type(cls) -> Any:
        return SymbolicInterval

    def __from_arrow__(self, values: Any) -> "SymbolicInterval":
        return SymbolicInterval._from_cells(conversion.load_arrow().from_arrow(values))

    def __repr__(self) -> str:
        return self.name


_DTYPE = SymbolicIntervalDtype()
_CONTAINERS = (pd.Series, pd.Index, pd.DataFrame)


class SymbolicInterval(ExtensionArray):
    """An array of intervals, each with the distribution of the values inside it.

    Parameters
    ----------
    values : sequence
        Cells, numbers (zero range), (lower, upper) pairs, ``pd.Interval`` objects, text or missing values.

    See Also
    --------
    SymbolicInterval.from_bounds, SymbolicInterval.from_centers
    SymbolicInterval.from_quantiles, SymbolicInterval.from_histograms

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> sda.SymbolicInterval([(1.5, 4), 7, None])
    <SymbolicInterval>
    [[1.5, 4], [7, 7], <NA>]
    Length: 3, dtype: symbolic_interval
    """

    __array_priority__ = 1000
    _readonly = False

    def __init__(self, values: Any) -> None:
        self._hold(_as_cells(values, copy=True))

    def _hold(self, cells: Cells, shared: storage.SharedTable | None = None) -> None:
        self._arrays = cells.arrays
        self._shared = shared or storage.SharedTable(cells)

    @classmethod
    def _from_cells(cls, cells: Cells, shared: storage.SharedTable | None = None) -> "SymbolicInterval":
        """Wrap valid cells that nothing else holds, or a view of the cells that `shared` serves."""
        array = cls.__new__(cls)
        array._hold(cells, shared)
        return array

    @property
    def _cells(self) -> Cells:
        return Cells(*self._arrays, self._shared.table)

    @classmethod
    def from_bounds(cls, lower: Any, upper: Any, latent: Latent | Sequence[Latent] | None = None) -> "SymbolicInterval":
        """Make intervals from their bounds.

        Parameters
        ----------
        lower, upper : array-like of numbers
            One missing bound makes the cell missing.
        latent : Latent or sequence of Latent, optional
            One distribution, or one for each cell. The default is uniform.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.SymbolicInterval.from_bounds([1.5, 2], [4, 3], sda.latent.Triangular(-0.3))[0]
        [1.5, 4] ~ triangular(-0.3)
        """
        bounds = conversion.paired(lower, upper, ("lower bounds", "upper bounds"))
        return cls._from_cells(conversion.assign_latents(bounded_cells(*bounds, Place.of(lower)), latent))

    @classmethod
    def from_centers(
        cls, center: Any, range: Any, latent: Latent | Sequence[Latent] | None = None
    ) -> "SymbolicInterval":
        """Make intervals from their centers and ranges.

        Parameters
        ----------
        center, range : array-like of numbers
            A range is the whole width: the upper bound minus the lower bound.
        latent : Latent or sequence of Latent, optional
            One distribution, or one for each cell. The default is uniform.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.SymbolicInterval.from_centers([10, 20], [2, 5])[1]
        [17.5, 22.5]
        """
        fields = conversion.paired(center, range, ("centers", "ranges"))
        return cls._from_cells(conversion.assign_latents(centered_cells(*fields, Place.of(center)), latent))

    @classmethod
    def from_quantiles(cls, values: Any, probabilities: Any) -> "SymbolicInterval":
        """Make cells from their quantiles, between which the values are uniform.

        Parameters
        ----------
        values : DataFrame or 2-D array-like of numbers
            A row for each cell; a row of missing values gives a missing cell. The outermost quantiles are the
            bounds, so any share beyond them is held at the bounds.
        probabilities : array-like of numbers
            Rising, and within [0, 1]: one sequence for all cells, or a row for each.

        Examples
        --------
        >>> import pandas as pd
        >>> import pandas_interval_sda as sda
        >>> latency = sda.SymbolicInterval.from_quantiles([[2, 10, 80, 900], [3, 12, 70, 95]], [0, 0.5, 0.99, 1])
        >>> latency[0]
        [2, 900] ~ histogram
        """
        return cls._from_cells(distributions.from_quantiles(values, probabilities))

    @classmethod
    def from_histograms(cls, edges: Any, weights: Any) -> "SymbolicInterval":
        """Make cells from histograms. Values are uniform within a bin, and empty bins at either end are dropped.

        Parameters
        ----------
        edges : array-like of numbers
            One sequence for all cells, or a row for each; rows may differ in length. An edge that is repeated
            makes a bin for that one value.
        weights : DataFrame or 2-D array-like of numbers
            A row of counts or shares for each cell, with one entry for each bin. Only their proportions matter.
            A row of missing values gives a missing cell.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ages = sda.SymbolicInterval.from_histograms([0, 20, 65, 100], [[25, 60, 15], [0, 70, 30]])
        >>> ages[1]
        [20, 100] ~ histogram
        """
        return cls._from_cells(distributions.from_histograms(edges, weights))

    @property
    def center(self) -> Floats:
        """A new array of the centers, with NaN for missing cells."""
        return self._cells.center.copy()

    @property
    def range(self) -> Floats:
        """A new array of the ranges, with NaN for missing cells."""
        return self._cells.range.copy()

    @property
    def lower(self) -> Floats:
        """A new array of the lower bounds, with NaN for missing cells."""
        return self._cells.lower

    @property
    def upper(self) -> Floats:
        """A new array of the upper bounds, with NaN for missing cells."""
        return self._cells.upper

    # Conversions

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> "SymbolicInterval":
        return scalars if isinstance(scalars, cls) and not copy else cls(scalars)

    _from_sequence_of_strings = _from_sequence

    @classmethod
    def _from_scalars(cls, scalars: Any, *, dtype: Any = None) -> "SymbolicInterval":
        # pandas offers the results of any function here; a count or a center must stay a number.
        if not all(isinstance(value, IntervalCell) or is_missing(value) for value in scalars):
            raise DataTypeError("These values are not all interval cells.")
        return cls._from_cells(conversion.from_scalars(scalars))

    @classmethod
    def _from_factorized(cls, values: Any, original: Any) -> "SymbolicInterval":
        return cls(values)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        dtype = pandas_dtype(dtype)
        if isinstance(dtype, pd.IntervalDtype):
            intervals = pd.arrays.IntervalArray.from_arrays(self.lower, self.upper, dtype.closed or "both")
            return intervals if dtype.subtype is None else intervals.astype(dtype)
        if pd.api.types.is_numeric_dtype(dtype):
            raise _not_a_number(dtype)
        return super().astype(dtype, copy=copy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("Unable to avoid copy while creating an array: the cells are stored by field.")
        if dtype is not None and np.dtype(dtype).kind in "iufc" and len(self):
            raise _not_a_number(np.dtype(dtype))
        objects = np.fromiter(self, dtype=object, count=len(self))
        return objects if dtype is None else objects.astype(dtype)

    def to_numpy(self, dtype: Any = None, copy: bool = False, na_value: Any = no_default) -> np.ndarray:
        return super().to_numpy(dtype, copy=True, na_value=na_value)

    def __arrow_array__(self, type: Any = None) -> Any:
        return conversion.load_arrow().to_arrow(self._cells, self._shared.cuts)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_array, (storage.PICKLE_VERSION, storage.to_state(self._cells))

    def _values_for_json(self) -> np.ndarray:
        return np.array([None if cell is pd.NA else str(cell) for cell in self], dtype=object)

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        number = partial(displayed, precision=pd.get_option("display.precision"))
        return lambda cell: (
            format_cell(*cell._shown_bounds, cell.latent, number) if isinstance(cell, IntervalCell) else str(cell)
        )

    # Access

    @property
    def dtype(self) -> SymbolicIntervalDtype:
        return _DTYPE

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays) + self._shared.table.nbytes

    def __len__(self) -> int:
        return len(self._arrays[0])

    def _box(self, first: float, second: float, bounded: bool, count: int, code: int) -> Any:
        if first != first:
            return pd.NA
        return IntervalCell._from_state(
            float(first), float(second), bool(bounded), int(count), self._shared.table[code]
        )

    def __iter__(self) -> Iterator[Any]:
        return map(self._box, *self._arrays)

    def _checked_key(self, key: Any) -> Any:
        if isinstance(key, tuple):
            parts = [part for part in key if part is not Ellipsis]
            if len(parts) > 1 or len(key) > 2:
                raise IndexError("too many indices for array.")
            key = parts[0] if parts else Ellipsis
        return slice(None) if key is Ellipsis else check_array_indexer(self, key)

    def __getitem__(self, key: Any) -> Any:
        if not is_integer(key):
            key = self._checked_key(key)
        if is_integer(key):
            return self._box(*(array[key] for array in self._arrays))
        if not isinstance(key, slice):
            return self._from_cells(self._cells[key].compact())
        view = self._from_cells(self._cells[key], self._shared)
        view._readonly = self._readonly
        return view

    def __setitem__(self, key: Any, value: Any) -> None:
        if self._readonly:
            raise ValueError("Cannot modify read-only array")
        key = self._checked_key(key)
        cells = _as_cells([value] if conversion.is_one_value(value) else value, copy=True)
        self._shared.write(self._cells, key, cells)

    def isna(self) -> Mask:
        return np.isnan(self._arrays[0])

    def copy(self) -> "SymbolicInterval":
        return self._from_cells(self._cells.copy())

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> "SymbolicInterval":
        positions = np.asarray(indices, dtype=np.intp)
        if allow_fill and (positions < -1).any():
            raise ValueError("With allow_fill, 'indices' must be -1 or more.")
        wanted = positions[positions >= 0] if allow_fill else positions
        if len(wanted) and not len(self):
            raise IndexError("cannot do a non-empty take from an empty array: every index is out of bounds.")
        if not allow_fill:
            return self[positions]
        if (wanted >= len(self)).any():
            raise IndexError(f"index {wanted.max()} is out of bounds for {len(self)} cells.")
        result = self._from_cells(self._cells.take(positions))
        if not is_missing(fill_value):
            result[positions < 0] = fill_value
        return result

    @classmethod
    def _concat_same_type(cls, to_concat: "Sequence[SymbolicInterval]") -> "SymbolicInterval":
        return cls._from_cells(column.concatenate([array._cells for array in to_concat]))

    # Sorting and hashing

    def _values_for_argsort(self) -> Integers:
        return column.ranks(self._cells)

    def _rank(self, *, axis: int = 0, **options: Any) -> np.ndarray:
        return self._order().astype(float).rank(**options).to_numpy()

    def _order(self) -> pd.Series:
        return pd.Series(pd.arrays.IntegerArray(self._values_for_argsort(), self.isna()))

    def searchsorted(self, value: Any, side: Any = "left", sorter: Any = None) -> Any:
        if self._hasna:
            raise ValueError("searchsorted requires array to be sorted, which is impossible with NAs present.")
        wanted = column.sort_keys(_as_cells(value if is_list_like(value) else [value]))
        places = column.sort_keys(self._cells).searchsorted(wanted, side=side, sorter=sorter)
        return places if is_list_like(value) else places[0]

    def _values_for_factorize(self) -> tuple[np.ndarray, Any]:
        return np.asarray(self), pd.NA

    def factorize(self, use_na_sentinel: bool = True) -> "tuple[Integers, SymbolicInterval]":
        identities = column.identities(self._cells)
        codes, _ = pd.factorize(pd.arrays.IntegerArray(identities, self.isna()), use_na_sentinel=use_na_sentinel)
        # Codes are given out in order, so a cell is the first of its kind where their running maximum rises.
        return codes, self[np.diff(np.maximum.accumulate(codes), prepend=-1) > 0]

    def unique(self) -> "SymbolicInterval":
        return self.factorize(use_na_sentinel=False)[1]

    def duplicated(self, keep: Any = "first") -> Mask:
        return pd.Index(column.identities(self._cells)).duplicated(keep)

    def value_counts(self, dropna: bool = True) -> pd.Series:
        codes, uniques = self.factorize(use_na_sentinel=dropna)
        counts = np.bincount(codes[codes >= 0], minlength=len(uniques))
        return pd.Series(counts, index=pd.Index(uniques), name="count", dtype="Int64")

    def _mode(self, dropna: bool = True) -> "SymbolicInterval":
        counts = self.value_counts(dropna)
        modes = counts.index.array[counts.to_numpy(int) == counts.to_numpy(int).max(initial=0)]
        return modes[modes.argsort()]

    def isin(self, values: Any) -> Mask:
        if not isinstance(values, SymbolicInterval):
            values = [value for value in values if isinstance(value, IntervalCell) or is_missing(value)]
        identities = column.identities(column.concatenate([self._cells, _as_cells(values)]))
        return np.isin(identities[: len(self)], identities[len(self) :])

    def _hash_pandas_object(self, **options: Any) -> np.ndarray:
        cells = self._cells
        latents = cells.table.fingerprints(np.where(cells.range > 0, cells.codes, 0))
        fields = pd.DataFrame({"center": cells.center + 0.0, "range": cells.range + 0.0, "latent": latents})
        return pd.util.hash_pandas_object(fields.fillna(np.inf), index=False).to_numpy()

    # Reductions

    def _reduce(self, name: str, *, skipna: bool = True, keepdims: bool = False, **options: Any) -> Any:
        if name == "count":
            return super()._reduce(name, skipna=skipna, keepdims=keepdims, **options)
        if name in ("argmin", "argmax"):
            return self._order().array._reduce(name, skipna=skipna, keepdims=keepdims, **options)
        if name not in ("mean", "min", "max"):
            raise _unsupported(name)
        if self.isna().all() or (not skipna and self._hasna):
            result = self.take([-1], allow_fill=True)
        elif name == "mean":
            result = self._from_cells(column.barycenter(self._cells))
        else:
            result = self[[self.argmin() if name == "min" else self.argmax()]]
        return result if keepdims else result[0]

    def mean(self, *, skipna: bool = True) -> Any:
        """Give the barycenter."""
        return self._reduce("mean", skipna=skipna)

    def min(self, *, skipna: bool = True) -> Any:
        """Give the first cell in the order of center, then range."""
        return self._reduce("min", skipna=skipna)

    def max(self, *, skipna: bool = True) -> Any:
        """Give the last cell in the order of center, then range."""
        return self._reduce("max", skipna=skipna)

    def _groupby_op(self, *, how: str, min_count: int, ngroups: int, ids: Integers, **options: Any) -> Any:
        if how in ("rank", "idxmin", "idxmax"):
            return self._order().array._groupby_op(how=how, min_count=min_count, ngroups=ngroups, ids=ids, **options)
        if how == "sum":
            raise DataTypeError("An interval column does not support sum operations. Use mean(), the barycenter.")
        if how not in ("mean", "min", "max", "first", "last"):
            raise _unsupported(how)
        skipna, missing = options.get("skipna", True), self.isna()
        present = np.where(missing, -1, ids)
        if how == "mean":
            cells = column.group_barycenters(self._cells, ids, ngroups)
        else:
            cells = column.group_picks(self._cells, present if skipna else ids, ngroups, how)
        unknown = np.bincount(present[present >= 0], minlength=ngroups) < min_count
        if not skipna and how not in ("first", "last"):
            unknown[ids[missing & (ids >= 0)]] = True
        return self._from_cells(cells.take(np.where(unknown, -1, np.arange(ngroups))))

    def _quantile(self, qs: Floats, interpolation: str) -> Any:
        if interpolation not in ("lower", "higher", "nearest"):
            raise _unsupported("quantile")
        return super()._quantile(qs, interpolation)

    def _groupby_quantile(self, **options: Any) -> Any:
        raise _unsupported("quantile")

    def _accumulate(self, name: str, **options: Any) -> Any:
        raise _unsupported(name)

    # Operators

    def _rounded(self, decimals: int) -> "SymbolicInterval":
        return self._from_cells(column.rounded(self._cells, operator.index(decimals)))

    def _refuse(self, other: Any) -> Any:
        if isinstance(other, _CONTAINERS):
            return NotImplemented
        raise DataTypeError(operators.ONLY_MOVED_OR_SCALED)

    def _calculate(self, operation: operators.Operator, other: Any) -> Any:
        if isinstance(other, _CONTAINERS):
            return NotImplemented
        return self._from_cells(operators.calculate(self._cells, other, operation))

    def _compare(self, operation: operators.Operator, other: Any) -> Any:
        if isinstance(other, _CONTAINERS):
            return NotImplemented
        return operators.compare(self._cells, getattr(other, "_cells", other), operation)

    __add__ = __radd__ = partialmethod(_calculate, operator.add)
    __mul__ = __rmul__ = partialmethod(_calculate, operator.mul)
    __sub__ = partialmethod(_calculate, operator.sub)
    __truediv__ = partialmethod(_calculate, operator.truediv)
    __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __pow__ = __rpow__ = _refuse
    __eq__ = partialmethod(_compare, operator.eq)
    __ne__ = partialmethod(_compare, operator.ne)
    __lt__ = partialmethod(_compare, operator.lt)
    __le__ = partialmethod(_compare, operator.le)
    __gt__ = partialmethod(_compare, operator.gt)
    __ge__ = partialmethod(_compare, operator.ge)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc.nin == 1 and ufunc not in (np.negative, np.positive):
            raise DataTypeError(
                f"np.{ufunc.__name__} has no meaning for an interval. Apply an increasing function with "
                ".sda.map_values, and any other to .sda.center, .sda.lower or .sda.upper."
            )
        return super().__array_ufunc__(ufunc, method, *inputs, **options)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __neg__(self) -> "SymbolicInterval":
        return self._calculate(operator.mul, -1)

    def __pos__(self) -> "SymbolicInterval":
        return self.copy()


def _as_cells(values: Any, copy: bool = False) -> Cells:
    place = Place.of(values)
    if isinstance(values, pd.Series | pd.Index):
        values = values.array if isinstance(values.dtype, ExtensionDtype) else values.to_numpy()
    if isinstance(values, SymbolicInterval):
        return values._cells.copy() if copy else values._cells
    if not is_list_like(values):
        raise DataTypeError(f"An interval array needs a sequence of values, not one {type(values).__name__}.")
    return conversion.from_values(values, place)


def _not_a_number(dtype: Any) -> DataTypeError:
    return DataTypeError(
        f"An interval is not one {dtype}. Use .sda.center, .sda.lower or .sda.upper for plain numbers, and "
        ".sda.corr(), .sda.cov() or .sda.describe() for statistics."
    )


def _unsupported(name: str) -> DataTypeError:
    return DataTypeError(
        f"An interval column does not support operation '{name}'. It has mean (the barycenter), min and max; "
        "for the spread use .sda.var(), and for the rest .sda.center and .sda.range."
    )


def restore_array(version: int, *state: Any) -> SymbolicInterval:
    """Unpickle an array. Stored pickles name this function, so it must stay here."""
    check_version(version, storage.PICKLE_VERSION, "This pickled interval column")
    return SymbolicInterval._from_cells(storage.from_state(*state))
