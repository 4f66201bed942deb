"""What the results of ``detect()`` and ``imcd()`` share: how they show themselves, and how their groups are named."""

import os
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, show
from .._typing import Integers
from ..errors import OptionError
from .overview import SHOWN, Overview, as_html, as_text


class Immutable:
    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")

    __delattr__ = __setattr__


class Result(Immutable):
    """A verdict on some groups. Its ``repr``, its Jupyter view, the report and the command all read its overview."""

    def _overview(self, most: int = SHOWN, units: Mapping[Hashable, str] | None = None, new: Any = None) -> Overview:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._overview(), type(self).__name__)

    def _repr_html_(self) -> str:
        return as_html(self._overview(), type(self).__name__)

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
        from ..report import html

        if path is None:
            return html.render(self, new=new)
        html.save(self, path, new=new)
        return None


def chosen(labels: pd.Index, groups: Any) -> Integers:
    """Find the positions of one label or of several. Part of a label, such as a month, finds all that have it."""
    is_one = not pd.api.types.is_list_like(groups) or (isinstance(groups, tuple) and labels.nlevels > 1)
    positions, found = np.arange(len(labels)), [np.empty(0, dtype=np.intp)]
    for label in [groups] if is_one else groups:
        try:
            if isinstance(label, bool | np.bool_) and labels.inferred_type != "boolean":
                raise KeyError(label)
            found.append(np.atleast_1d(positions[labels.get_loc(label)]))
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            raise OptionError(f"groups= names {show(label)}, but the labels are {listing(labels) or 'none'}.") from None
    return pd.unique(np.concatenate(found))
