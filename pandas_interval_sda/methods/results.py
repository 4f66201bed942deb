"""What the results share: how they show themselves."""

import os
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Immutable
from ..errors import DataTypeError
from .findings import Findings
from .overview import SHOWN, Overview, as_html, as_text


class Summarized(Immutable):
    """What prints itself as the overview of its findings."""

    def _view(self, new: Any = None) -> Findings:
        """Give the findings on the fitted groups, or judge `new` rows."""
        raise NotImplementedError

    def _overview(self, found: Any, most: int = SHOWN) -> Overview:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._overview(self._view()), type(self).__name__)

    def _repr_html_(self) -> str:
        return as_html(self._overview(self._view()), type(self).__name__)


class Result(Summarized):
    """What flags whole groups or rows."""

    def _series(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, index=self._view().labels.copy(), name=name, copy=True)

    def _predicted(self, new: Any) -> pd.DataFrame:
        if new is None:
            raise DataTypeError(f"predict() needs new rows. For the fitted {self._view().noun}s, use to_frame().")
        return self._view(new).to_frame()

    @property
    def outliers(self) -> pd.Index:
        """The labels of what is flagged, most unusual first."""
        return self._view().labels[self._view().ranked()]

    @property
    def is_outlier(self) -> pd.Series:
        """Marks what is flagged. What has no score is not."""
        return self._series(self._view().flagged, "is_outlier")

    def to_frame(self) -> pd.DataFrame:
        """Give the Series that have a value for each group or row, in one table.

        That of ``imcd()`` has ``p_values`` if the cutoff is ``"fdr"``, and each row's ``threshold`` if it is ``"f"``.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(100, 3).sda.imcd().to_frame().columns.tolist()
        ['is_outlier', 'squared_distances', 'farness', 'support']
        """
        return self._view().to_frame()

    def to_html(self, path: str | os.PathLike[str] | None = None, *, new: Any = None) -> str | None:
        """Write a report of what is flagged, with reasons and pictures, as one file that needs no network.

        Parameters
        ----------
        path : str or path, optional
            An existing file is replaced only once the new one is whole. Without a path, the text is returned.
        new : DataFrame or groupby, optional
            Other rows, as in `predict`. The report is then on those, against the fitted ones.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> "temp is high" in rows.groupby("pump").sda.detect().to_html()
        True
        """
        from ..report.html import render

        page = render(self, self._view(new), path)
        return page if path is None else None
