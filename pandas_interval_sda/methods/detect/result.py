"""What ``detect()`` gives back."""

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..._messages import check_version
from ...errors import DataTypeError
from ..overview import SHOWN, Overview
from ..results import Result
from . import pipeline, state
from .episodes import episodes
from .judged import Judged
from .options import checked_fdr
from .overview import overview
from .scoring import flag_limit

if TYPE_CHECKING:
    from ...plotting.results.detection import DetectionPlots


class Design(NamedTuple):
    """How a fit was made. `kinds` has the kind of each judged column by its name, and `adjust_for` likewise.

    `keys` has the arguments of a ``pd.Grouper`` for each key, and is None if one was an array or a function.
    """

    kinds: dict[Hashable, str]
    adjust_for: dict[Hashable, str]
    left_out: list[Hashable]
    keys: list[dict[str, Any]] | None
    within: list[Hashable]
    ignore: list[str]
    calendar: bool
    fdr: float
    support_fraction: float | None


class Detection(Result):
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

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_detection, (state.VERSION, state.dump(self._judged), self._fdr)

    def _overview(self, found: Judged, most: int = SHOWN) -> Overview:
        return overview(found, self._fdr, most)

    def _view(self, new: Any = None) -> Judged:
        fitted = self._judged
        if new is None:
            return fitted
        if not hasattr(new, "sda"):
            raise _not_rows(new)
        grouped = fitted.detector.keys.group(new, fitted.labels) if hasattr(type(new), "groupby") else new
        return pipeline.predict(fitted, grouped.sda)

    @property
    def _design(self) -> Design:
        detector = self._judged.detector
        measures = self._judged.groups.measures
        return Design(
            kinds=measures.kinds_by_name,
            adjust_for=measures.context.kinds_by_name if measures.context else {},
            left_out=[name for names in measures.left_out.values() for name in names],
            keys=detector.keys.specs,
            within=detector.within,
            ignore=detector.ignore,
            calendar=detector.clock is not None,
            fdr=self._fdr,
            support_fraction=detector.support_fraction,
        )

    def _regrouped(self, grouped: Any) -> "Detection":
        """Give the same fit, whose `predict` groups raw rows by the keys of this groupby. One row is enough in it."""
        fitted = self._judged
        detector = replace(fitted.detector, keys=grouped.sda._keys(fitted.labels))
        return Detection(replace(fitted, detector=detector), self._fdr)

    @property
    def plot(self) -> "DetectionPlots":
        """The plots."""
        from ...plotting.results.detection import DetectionPlots

        return DetectionPlots(self)

    @property
    def absent(self) -> pd.Index:
        """The periods that should have rows and have none. It is empty without a time key."""
        return self._judged.absent.copy()

    @property
    def scores(self) -> pd.Series:
        """How unusual each group is; typical ones lie between about -2 and 2. NaN for one with no rows."""
        return self._series(self._judged.scores, "scores")

    @property
    def p_values(self) -> pd.Series:
        """Roughly, the chance of so high a score in a typical group. They are fitted to the table, and not exact."""
        return self._series(self._judged.p_values, "p_values")

    @property
    def sizes(self) -> pd.Series:
        """Each group's number of rows."""
        return self._series(self._judged.groups.sizes, "sizes")

    @property
    def intervals(self) -> pd.DataFrame:
        """The groups as intervals from their lowest value to their highest. Durations are in seconds."""
        return self._judged.groups.intervals()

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
        limit = flag_limit(judged.detector, judged.groups, judged.p_values, checked_fdr(fdr))
        return judged.labels[judged.ranked(judged.p_values <= limit)]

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
        return self._predicted(new)

    def explain(self, new: Any = None) -> pd.DataFrame:
        """Give each column's share in each group's score. A group's shares are 0 or more, and add up to 1.

        The last column, ``size``, stands for the number of rows.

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
        return self._view(new).shares()

    def reasons(self, new: Any = None, *, groups: Any = None) -> pd.DataFrame:
        """Say why each flagged group is unusual, in the columns' own units.

        Parameters
        ----------
        new : DataFrame or groupby, optional
            Other raw rows, as in `predict`. The default is the fitted groups.
        groups : label or list of labels, optional
            Give the reasons of these groups, flagged or not.

        Returns
        -------
        DataFrame
            One row for each flagged group and each column that drives it, the most important first. The
            ``aspect`` is ``"level"``, ``"spread"``, ``"relation"``, ``"size"``, ``"gaps"``, ``"mix"`` or
            ``"shape"``, and the ``direction`` ``"high"`` or ``"low"``.
            ``observed`` lies outside ``typical_low`` to ``typical_high``, the band for a group of this size;
            ``text`` says in a sentence what it measures. Durations are in seconds, sizes in rows, and gaps and
            mixes are shares.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> reasons = rows.groupby("pump").sda.detect().reasons()
        >>> reasons[["column", "aspect", "direction"]].iloc[0].tolist()
        ['temp', 'level', 'high']
        """
        return self._view(new).table_of_reasons(groups)

    def episodes(self, new: Any = None) -> pd.DataFrame:
        """Join flagged and absent periods that follow each other, so that one event is one row.

        Parameters
        ----------
        new : DataFrame or groupby, optional
            Other raw rows, as in `predict`. The default is the fitted groups.

        Returns
        -------
        DataFrame
            The most unusual first: the other keys, ``start``, ``end``, the number of ``periods``, and the ``score``
            and the ``text`` of the most unusual one. It needs a time key.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> hours = pd.date_range("2024-03-01", periods=1440, freq="h")
        >>> temp = pd.Series(np.random.default_rng(0).normal(60, 2, 1440), hours, name="temp")
        >>> temp["2024-03-14":"2024-03-16"] += 9
        >>> temp.resample("D").sda.detect().episodes()[["start", "end", "periods"]]
               start        end  periods
        0 2024-03-14 2024-03-16        3
        """
        return episodes(self._view(new))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to a file that ``sda.load_detection`` and ``sda detect --fit`` open. It is no pickle.

        Parameters
        ----------
        path : str or path
            An existing file is replaced only once the new one is whole.

        Examples
        --------
        >>> import numpy as np, pandas as pd, pandas_interval_sda as sda, tempfile
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     rows.groupby("pump").sda.detect().save(f"{folder}/pumps.sda")
        ...     len(sda.load_detection(f"{folder}/pumps.sda").scores)
        30
        """
        from ...io import saved

        saved.save(self, path)


def _not_rows(new: Any) -> DataTypeError:
    library = type(new).__module__.partition(".")[0]
    if library.startswith("dask"):
        advice = "Import pandas_interval_sda.dask first."
    elif hasattr(new, "collect") and library == "polars":
        advice = "Convert it with .collect().to_pandas()."
    elif hasattr(new, "to_pandas"):
        advice = "Convert it with .to_pandas()."
    else:
        advice = "Put them in a frame that has the fitted columns."
    source = "" if library == "builtins" else f" of {library}"
    return DataTypeError(
        f"Expected raw rows in a pandas DataFrame, or a groupby of them, not {type(new).__name__}{source}. {advice}"
    )


def restore_detection(version: int, *stored: Any) -> Detection:
    """Unpickle a detection. Stored pickles name this function, so it must stay here."""
    check_version(version, state.VERSION, "This pickled detection")
    judged, fdr = stored
    return Detection(state.load(version, judged), fdr)
