"""What ``detect()`` gives back."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import check_version, counted, listing, named
from ...errors import DataTypeError
from ...numerics.detect.model import p_value_limit
from .. import overview
from ..reasons import to_table
from . import state
from .detector import Detector, Options, checked_fdr
from .groups import Groups
from .judged import Judged
from .keys import Keys

if TYPE_CHECKING:
    from ...plotting.results.detection import DetectionPlots


def detect(groups: Groups, keys: Keys, options: Options) -> "Detection":
    judged = Judged.of(Detector.fit(groups, keys, options), groups)
    return Detection(replace(judged, limit=p_value_limit(judged.p_values, options.fdr)), options.fdr)


class Detection:
    """The unusual groups among raw rows, and why they are. It is immutable, can be pickled, and holds no raw rows.

    ``df.groupby(...).sda.detect()`` makes one.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
    >>> rows.loc[rows["pump"] == 7, "temp"] += 9
    >>> found = rows.groupby("pump").sda.detect()
    >>> found.outliers.tolist()
    [7]
    """

    _judged: Judged
    _fdr: float

    def __init__(self, judged: Judged, fdr: float) -> None:
        vars(self).update(_judged=judged, _fdr=fdr)

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError("Detection is immutable.")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_detection, (state.VERSION, state.dump(self._judged), self._fdr)

    def __repr__(self) -> str:
        return overview.as_text(self._overview(), "Detection")

    def _repr_html_(self) -> str:
        return overview.as_html(self._overview(), "Detection")

    def _overview(self, most: int = overview.SHOWN, units: Mapping[Hashable, str] | None = None) -> overview.Overview:
        judged, groups = self._judged, self._judged.groups
        shown, flagged = overview.most_unusual(judged.scores, judged.flagged, most), int(judged.flagged.sum())
        entries = overview.entries(shown, groups.labels, judged.scores, judged.flagged, judged.reasons(shown, units))
        title = f"{flagged:,} unusual among {counted(int(np.count_nonzero(judged.codes >= 0)), 'group')}"
        keys = f" by {listing(groups.labels.names)}" if None not in groups.labels.names else ""
        within = judged.detector.within
        peers = f"the others of the same {listing(within)}" if within else "the others"
        columns = "one column" if groups.measures.names[0] is None else listing(groups.measures.names, 12)
        scope = f"{counted(int(groups.sizes.sum()), 'row')}{keys}, on {columns}."
        notes = [f"Each group is compared with {peers}, allowing for its size, and flagged at fdr={self._fdr:g}."]
        if far := sum(model.far_groups for model in judged.detector.models):
            notes.append(
                f"{counted(far, 'group')} lie far from the typical ones. That is too many to call rare, so they "
                "may go unflagged. A lower support_fraction flags more."
            )
        passed_over = groups.measures.passed_over
        others = f"Left out, as no measurement: {named('column', passed_over, 12)}." if passed_over else ""
        keyless = f"Left out, for a missing key: {counted(groups.keyless, 'row')}." if groups.keyless else ""
        left_out = list(filter(None, [others, keyless, judged.without_values(), judged.without_peers()]))
        return overview.Overview(title, entries, max(flagged - len(shown), 0), "score", notes, left_out, scope)

    def _view(self, new: Any = None) -> Judged:
        """Give the fitted groups, or judge new rows."""
        if new is None:
            return self._judged
        if not hasattr(new, "sda"):
            raise DataTypeError(
                f"Expected raw rows in a DataFrame, or a groupby of them, not {type(new).__name__}. "
                "For those of Dask, import pandas_interval_sda.dask first."
            )
        fitted = self._judged
        grouped = fitted.detector.keys.group(new) if hasattr(type(new), "groupby") else new
        return Judged.of(fitted.detector, grouped.sda._groups(fitted.groups.measures), fitted.limit)

    def _series(self, name: str, values: np.ndarray) -> pd.Series:
        return pd.Series(values, index=self._judged.groups.labels.copy(), name=name, copy=True)

    @property
    def plot(self) -> "DetectionPlots":
        """The plots."""
        from ...plotting.results.detection import DetectionPlots

        return DetectionPlots(self)

    @property
    def outliers(self) -> pd.Index:
        """The labels of the flagged groups, most unusual first."""
        return self.outliers_at(self._fdr)

    @property
    def is_outlier(self) -> pd.Series:
        """Marks the flagged groups."""
        return self._series("is_outlier", self._judged.flagged)

    @property
    def scores(self) -> pd.Series:
        """How unusual each group is; typical ones lie between about -2 and 2. NaN for a group with no value."""
        return self._series("scores", self._judged.scores)

    @property
    def p_values(self) -> pd.Series:
        """Roughly, the chance of so high a score in a typical group. They are fitted to the table, and not exact."""
        return self._series("p_values", self._judged.p_values)

    @property
    def sizes(self) -> pd.Series:
        """Each group's number of rows."""
        return self._series("sizes", self._judged.groups.sizes)

    @property
    def intervals(self) -> pd.DataFrame:
        """The groups as intervals from their lowest value to their highest. Durations are in seconds."""
        return self._judged.groups.intervals()

    def to_frame(self) -> pd.DataFrame:
        """Give the per-group Series in one table.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> rows.groupby("pump").sda.detect().to_frame().columns.tolist()
        ['is_outlier', 'scores', 'p_values', 'sizes']
        """
        return self._judged.to_frame()

    def outliers_at(self, fdr: float) -> pd.Index:
        """Give the labels that another rate flags, from the same scores, most unusual first.

        Parameters
        ----------
        fdr : float
            Between 0 and 1. A higher rate flags more.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> rows.groupby("pump").sda.detect().outliers_at(0.01).tolist()
        [7]
        """
        judged = self._judged
        return judged.groups.labels[judged.ranked(p_value_limit(judged.p_values, checked_fdr(fdr)))]

    def predict(self, new: Any) -> pd.DataFrame:
        """Score new groups against the fitted ones. A group's result does not depend on those that come with it.

        Parameters
        ----------
        new : DataFrame or groupby
            Raw rows, which are grouped by the remembered keys, or a groupby of them. Columns are matched by name.

        Returns
        -------
        DataFrame
            The table of `to_frame`. A group is flagged if its p-value would have been among the fitted ones.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> found = rows[rows["pump"] >= 10].groupby("pump").sda.detect()
        >>> found.predict(rows[rows["pump"] < 10]).query("is_outlier").index.tolist()
        [7]
        """
        if new is None:
            raise DataTypeError("predict() needs new rows. For the fitted groups, use to_frame().")
        return self._view(new).to_frame()

    def explain(self, new: Any = None) -> pd.DataFrame:
        """Give each column's share in each group's score. A group's shares are 0 or more, and add up to 1.

        Parameters
        ----------
        new : DataFrame or groupby, optional
            Other raw rows, as in `predict`. The default is the fitted groups.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> rows.groupby("pump").sda.detect().explain().loc[7].idxmax()
        'temp'
        """
        view = self._view(new)
        return pd.DataFrame(view.shares(), index=view.groups.labels.copy(), columns=view.groups.measures.names.copy())

    def reasons(self, new: Any = None) -> pd.DataFrame:
        """Say why each flagged group is unusual, in the columns' own units.

        Parameters
        ----------
        new : DataFrame or groupby, optional
            Other raw rows, as in `predict`. The default is the fitted groups.

        Returns
        -------
        DataFrame
            One row for each flagged group and each column that drives it, the most important first. The
            ``aspect`` is ``"level"``, ``"spread"`` or ``"relation"``, and the ``direction`` ``"high"`` or ``"low"``.
            ``observed`` lies outside ``typical_low`` to ``typical_high``, the band for a group of this size;
            ``text`` says in a sentence what it measures. Durations are in seconds.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> reasons = rows.groupby("pump").sda.detect().reasons()
        >>> reasons[["column", "aspect", "direction"]].iloc[0].tolist()
        ['temp', 'level', 'high']
        """
        view = self._view(new)
        return to_table(view.reasons(view.ranked(view.limit)), view.groups.labels)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write a report of the flagged groups, with reasons and pictures, as one file that needs no network.

        Parameters
        ----------
        path : str or path, optional
            An existing file is replaced only once the new one is whole. Without a path, the text is returned.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> "temp is high" in rows.groupby("pump").sda.detect().to_html()
        True
        """
        from ...report import html

        if path is None:
            return html.render(self)
        html.save(self, path)
        return None


def restore_detection(version: int, *stored: Any) -> Detection:
    """Unpickle a detection. Stored pickles name this function, so it must stay here."""
    check_version(version, state.VERSION, "This pickled detection")
    judged, fdr = stored
    return Detection(state.load(judged), fdr)
