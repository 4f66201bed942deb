"""What the results of ``detect()`` and ``imcd()`` share: how they show themselves."""

import os
from typing import Any

from .findings import Findings
from .overview import SHOWN, Overview, as_html, as_text


class Immutable:
    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")

    __delattr__ = __setattr__


class Result(Immutable):
    def _view(self, new: Any = None) -> Findings:
        """Give the findings on the fitted groups, or judge `new` rows."""
        raise NotImplementedError

    def _overview(self, found: Any, most: int = SHOWN) -> Overview:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._overview(self._view()), type(self).__name__)

    def _repr_html_(self) -> str:
        return as_html(self._overview(self._view()), type(self).__name__)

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
