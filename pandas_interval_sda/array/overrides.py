"""The pandas methods that never ask an extension array: ``round`` and ``to_latex``.

Each is wrapped, and hands pandas the very same call unless the data have an interval column.
"""

from collections.abc import Callable, Hashable
from functools import partial, wraps
from typing import Any

import pandas as pd

from .array import SymbolicInterval, SymbolicIntervalDtype
from .text import displayed, format_cell


def install() -> None:
    for kind in (pd.Series, pd.DataFrame):
        kind.round = _rounding(kind.round)
        kind.to_latex = _typesetting(kind.to_latex)


def _replaced(data: Any, change: Callable[[Hashable, SymbolicInterval], Any]) -> Any:
    """Give the data with each interval column changed, or the data themselves if they have none."""
    if data.ndim == 1:
        if not isinstance(data.dtype, SymbolicIntervalDtype):
            return data
        return data._constructor(change(data.name, data.array), index=data.index, name=data.name).__finalize__(data)
    positions = [place for place, dtype in enumerate(data.dtypes) if isinstance(dtype, SymbolicIntervalDtype)]
    result = data.copy(deep=False) if positions else data
    for position in positions:
        result.isetitem(position, change(data.columns[position], data.iloc[:, position].array))
    return result


def _rounding(original: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def round(self: Any, decimals: Any = 0, *args: Any, **options: Any) -> Any:
        def change(name: Hashable, array: SymbolicInterval) -> SymbolicInterval:
            places = decimals.get(name) if isinstance(decimals, dict | pd.Series) else decimals
            return array if places is None else array._rounded(places)

        return _replaced(original(self, decimals, *args, **options), change)

    return round


def _typesetting(original: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def to_latex(self: Any, *args: Any, **options: Any) -> Any:
        formatters, float_format = options.get("formatters") or {}, options.get("float_format")

        def change(name: Hashable, array: SymbolicInterval) -> Any:
            if not isinstance(formatters, dict) or name in formatters:
                return array
            number = float_format.__mod__ if isinstance(float_format, str) else float_format
            number = number or partial(displayed, precision=pd.get_option("styler.format.precision"))
            return [None if cell is pd.NA else format_cell(*cell._shown_bounds, cell.latent, number) for cell in array]

        return original(_replaced(self, change), *args, **options)

    return to_latex
