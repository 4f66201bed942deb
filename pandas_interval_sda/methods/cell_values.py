"""The mean, deviation and quantiles of the values inside each cell, and a warning where they are not the cell's own."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._messages import is_real, named, show, warn
from .._typing import Floats
from ..errors import LatentWarning, OptionError
from ..latent import KDE
from ..numerics.cells import values
from ..numerics.cells.column import Cells
from .columns import IntervalColumns, assemble


def has_column_kde(cells: Cells) -> bool:
    """Tell whether some cell has the KDE that ``aggregate()`` estimates for a whole column. Its cells have counts."""
    codes = [code for code, latent in enumerate(cells.table.shared) if isinstance(latent, KDE) and not latent._is_given]
    return bool(codes) and bool((np.isin(cells.codes, codes) & (cells.counts > 0) & (cells.range > 0)).any())


def cell_statistic(data: pd.DataFrame | pd.Series, statistic: Callable[[Cells], Floats]) -> pd.DataFrame | pd.Series:
    """Give one number for each cell, in the shape of the data."""
    columns = _read(data)
    frame = assemble(list(map(statistic, columns.cells)), columns.index, columns.names)
    return frame.iloc[:, 0].rename(data.name) if data.ndim == 1 else frame


def cell_quantile(data: pd.DataFrame | pd.Series, q: Any) -> pd.DataFrame | pd.Series:
    """Give one quantile in the shape of the data, or several with a column for each."""
    several = is_list_like(q, allow_sets=False)
    levels = list(q) if several else [q]
    if not levels or not all(is_real(level) and 0 <= level <= 1 for level in levels):
        raise OptionError(
            f"q={show(q)} is not valid. Pass a number from 0 to 1, such as 0.5 for the median, or a list of them."
        )
    if not several:
        return cell_statistic(data, lambda cells: values.quantiles(cells, float(q)))
    columns = _read(data)
    arrays = [values.quantiles(cells, float(level)) for cells in columns.cells for level in levels]
    labels = pd.Index(levels, dtype=float)
    return assemble(arrays, columns.index, labels if data.ndim == 1 else _each_with(columns.names, labels))


def _each_with(names: pd.Index, levels: pd.Index) -> pd.MultiIndex:
    """Label every pair of a column and a level."""
    repeated = names.repeat(len(levels))
    outer = [repeated.get_level_values(depth) for depth in range(names.nlevels)]
    return pd.MultiIndex.from_arrays([*outer, np.tile(levels, len(names))])


def _read(data: pd.DataFrame | pd.Series) -> IntervalColumns:
    columns = IntervalColumns.of(data)
    shared = columns.names[[has_column_kde(cells) for cells in columns.cells]]
    if len(shared):
        subject = "The cells" if data.ndim == 1 and data.name is None else f"The cells of {named('column', shared)}"
        warn(
            f"{subject} have one latent, estimated for the whole column. So the result follows from each cell's "
            "bounds alone, and may be far from that of its own rows. For a distribution in each cell, call "
            'aggregate(latent="cell"), with bounds="minmax" to keep the tails.',
            LatentWarning,
        )
    return columns
