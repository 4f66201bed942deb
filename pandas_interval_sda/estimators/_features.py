"""Plain numbers from interval frames, for any other model."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._messages import is_real, show
from .._typing import Floats
from ..errors import OptionError
from ..numerics.cells import values
from ..numerics.cells.column import barycenter
from ._base import AllowsMissing, IntervalEstimator, as_fitted
from ._inputs import as_frame, to_columns


class IntervalFeatures(AllowsMissing, TransformerMixin, IntervalEstimator):
    """Describe each cell's distribution by plain numbers, which any scikit-learn model can take.

    A column ``x`` becomes ``x_mean``, ``x_std``, ``x_lower``, ``x_upper``, and a column such as ``x_q25`` for each
    quantile. A missing cell gives NaN in all of them. Plain numbers count as cells of no range.

    Parameters
    ----------
    quantiles : sequence of float, default (0.25, 0.5, 0.75)
        Distinct levels from 0 to 1. It may be empty.

    Attributes
    ----------
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_interval_sda.estimators import IntervalFeatures
    >>> days = pd.DataFrame({"temp": [(0, 12), (10, 16)]}, dtype="symbolic_interval")
    >>> IntervalFeatures([0.25]).set_output(transform="pandas").fit_transform(days).round(1)
       temp_mean  temp_std  temp_lower  temp_upper  temp_q25
    0        6.0       3.5         0.0        12.0       3.0
    1       13.0       1.7        10.0        16.0      11.5
    """

    def __init__(self, quantiles: Sequence[float] = (0.25, 0.5, 0.75)) -> None:
        self.quantiles = quantiles

    def fit(self, X: Any, y: Any = None) -> "IntervalFeatures":
        """Note the columns of `X` and their latents; `y` is not used."""
        levels = _named_levels(self.quantiles)
        columns = to_columns(as_frame(X, self))
        self._remember(X, columns.cell_by_column(list(map(barycenter, columns.cells))))
        self._levels = levels
        return self

    def transform(self, X: Any) -> Floats:
        """Give an array with the columns of `get_feature_names_out`, or a frame after ``set_output``."""
        features = []
        for cells in as_fitted(to_columns(self._select(X)), self._location).cells:
            features += [values.means(cells), values.deviations(cells), cells.lower, cells.upper]
            features += [values.quantiles(cells, level) for level in self._levels.values()]
        return np.array(features).T

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Give the features' names, column by column. Columns that had no names are ``x0``, ``x1``, …"""
        check_is_fitted(self)
        columns = self._location.index if self._has_names else [f"x{i}" for i in range(self.n_features_in_)]
        parts = ["mean", "std", "lower", "upper", *self._levels]
        names = [f"{name}_{part}" for name in (columns if input_features is None else input_features) for part in parts]
        return self._names_out(names, input_features)


def _named_levels(quantiles: Any) -> dict[str, float]:
    if isinstance(quantiles, Collection) and all(is_real(level) and 0 <= level <= 1 for level in quantiles):
        levels = {f"q{100 * level:.12g}": float(level) for level in quantiles}
        if len(levels) == len(quantiles):
            return levels
    raise OptionError(
        f"quantiles={show(quantiles)} is not valid. Pass distinct numbers from 0 to 1, such as (0.05, 0.5, 0.95)."
    )
