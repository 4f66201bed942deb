"""``aggregate()`` of interval columns: each group's cells become one mixture."""

import numpy as np
import pandas as pd

from ..._messages import named, show, warn
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...errors import DataWarning, InvalidValueError, LatentWarning
from ...latent import Latent
from ...numerics.cells.pooling import pool
from ...numerics.summaries.aggregation import BoundRule
from ..cell_values import has_column_kde

_MIXTURE = ("kde", "cell")
_MOST_VALUES = 2.0**62


def warn_of_column_kdes(intervals: pd.DataFrame) -> None:
    """Warn once of all the columns whose cells do not hold their own distributions."""
    if names := [name for name, column in intervals.items() if has_column_kde(column.array._cells)]:
        warn(
            f"The cells of {named('column', names)} have one latent, estimated for the whole column, and by default "
            "no tails beyond their 1% and 99% quantiles. So the pooled bounds and quantiles may be far from those of "
            'the raw rows. Make the cells that you pool with aggregate("minmax", latent="cell").',
            LatentWarning,
        )


def pooled(
    column: pd.Series, groups: Integers, labels: pd.Index, rule: BoundRule, latent: Latent | str, weights: Floats | None
) -> SymbolicInterval:
    """Pool one column. A cell weighs its count times its row's weight."""
    if isinstance(latent, str) and latent not in _MIXTURE:
        warn(
            f"latent={latent!r} is estimated from raw values, and column {show(column.name)} holds intervals, so "
            "each of its cells keeps its group's mixture. Leave latent= out, or pass a distribution.",
            LatentWarning,
        )
    cells, count = column.array._cells, len(labels)
    weights = np.ones(len(cells)) if weights is None else weights
    used = (groups >= 0) & (weights > 0) & ~cells.missing
    cells, groups, weights = cells[used], groups[used], weights[used]
    totals = np.bincount(groups, weights * cells.counts, count)
    if totals.max(initial=0) > _MOST_VALUES:
        raise InvalidValueError("The weights add up to more than a count can hold. Divide them by their mean.")
    unknown = np.bincount(groups[cells.counts == 0], minlength=count) > 0
    if (partly := unknown & (totals > 0)).any():
        warn(
            f"Only some cells of column {show(column.name)} have a count in {named('group', labels[partly])}, so the "
            "counts play no part there. Pool those groups apart, with every cell's size as weights=.",
            DataWarning,
        )
    result = pool(cells, weights * np.where(unknown[groups], 1, cells.counts), groups, count, (rule.lower, rule.upper))
    result = result.with_counts(np.where(unknown, 0, np.maximum(totals.round(), 1)))
    return SymbolicInterval._from_cells(result.sharing(latent) if isinstance(latent, Latent) else result)
