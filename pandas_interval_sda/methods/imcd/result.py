"""What ``imcd()`` gives back."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import Immutable, check_version, show
from ..._typing import Floats
from ...errors import InvalidValueError
from ...numerics.cells import classical
from ...numerics.cells.model import PARTS
from ...numerics.cutoffs.rules import exceeds
from ...numerics.imcd.fit import IMCDFit, IMCDOptions, ScoredModel
from ..columns import IntervalColumns, locate
from ..overview import SHOWN, Overview
from ..results import Result
from . import fitting, state
from .bootstrap import Bootstrap, bootstrap
from .findings import ScoredRows
from .overview import overview
from .scoring import Scorer

if TYPE_CHECKING:
    from ...plotting.results.fit import FitPlots


class _Estimate(Immutable):
    """An estimate with its labels. Each member is made anew on access, so nothing can change it."""

    _columns: IntervalColumns
    _stage: ScoredModel
    _scorer: Scorer

    def _hold(self, columns: IntervalColumns, stage: ScoredModel, settings: IMCDOptions) -> None:
        vars(self).update(_columns=columns, _stage=stage, _scorer=Scorer(columns, stage, settings.missing != "omit"))

    @property
    def barycenter(self) -> pd.Series:
        """One cell for each column."""
        return self._columns.cell_by_column(self._stage.model.barycenter)

    @property
    def covariance(self) -> pd.DataFrame:
        """The symbolic covariance of the rows in `support`, divided by their number.

        With ``consistent=True`` or ``cutoff="fdr"``, it is also corrected for the clean rows that were trimmed.
        """
        return self._columns.matrix(self._stage.model.covariance)

    @property
    def correlation(self) -> pd.DataFrame:
        """The covariance, scaled to a unit diagonal."""
        return self._columns.matrix(classical.correlation(self._stage.model.metric.covariance))

    @property
    def support(self) -> pd.Series:
        """Marks the rows behind the estimate."""
        return self._columns.by_row(self._scorer.support, "support")

    @property
    def squared_distances(self) -> pd.Series:
        """Each row's squared Interval-Mahalanobis distance; NaN for a row that ``missing`` leaves unscored."""
        return self._columns.by_row(self._scorer.distances, "squared_distances")


class RawEstimate(_Estimate):
    """The estimate before reweighting, ``fit.raw``.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> int(sda.datasets.make_intervals(100, 3).sda.imcd().raw.support.sum())
    75
    """

    #: The log-determinant that the search reached, without redundant columns; -inf for an exact fit.
    logdet: float

    def __init__(self, result: "IMCDResult") -> None:
        self._hold(result._columns, result._fit.raw, result._settings)
        vars(self).update(_result=result, logdet=result._fit.logdet)

    def __repr__(self) -> str:
        return f"<RawEstimate of {self._stage.support.sum():,} rows, logdet={self.logdet:.6g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (vars(self)["_result"], "raw")


class IMCDResult(_Estimate, Result):
    """A robust estimate and the rows that lie far from it. It is immutable, and can be pickled.

    ``df.sda.imcd()`` makes one.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03).sda.imcd(cutoff="fdr")
    >>> int(fit.is_outlier.sum())
    3
    """

    _settings: IMCDOptions
    _fit: IMCDFit

    def __init__(self, columns: IntervalColumns, settings: IMCDOptions, fit: IMCDFit) -> None:
        self._hold(columns, fit.final, settings)
        vars(self).update(_settings=settings, _fit=fit)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_result, (state.VERSION, state.dump(self._columns, self._settings, self._fit))

    @cached_property
    def _rows(self) -> ScoredRows:
        scorer = self._scorer
        return ScoredRows(scorer, self._settings, self._fit, self._columns, scorer.support, scorer.distances)

    def _view(self, new: Any = None) -> ScoredRows:
        found = self._rows.judge(new)
        if found.is_new:
            fitting.warn_of_gaps(found.columns, self._fit, self._settings.missing, "The prediction leaves out")
        return found

    def _overview(self, found: ScoredRows, most: int = SHOWN) -> Overview:
        return overview(found, most)

    @property
    def plot(self) -> "FitPlots":
        """The plots."""
        from ...plotting.results.fit import FitPlots

        return FitPlots(self)

    @property
    def cutoff(self) -> str:
        """The name of the rule that set the threshold."""
        return self._settings.cutoff

    @property
    def level(self) -> float:
        """The rule's level."""
        return self._settings.level

    @property
    def threshold(self) -> float:
        """The squared distance above which a row is flagged.

        Under ``cutoff="f"``, the rows in `support` have a lower one, which `to_frame` gives.
        """
        return self._fit.thresholds.outside

    @property
    def regularization(self) -> float:
        """The weight ρ that was used; 0 for none."""
        return float(self._stage.model.metric.regularization)

    @property
    def raw(self) -> RawEstimate:
        """The estimate before reweighting."""
        return RawEstimate(self)

    @property
    def farness(self) -> pd.Series:
        """Each row's farness, from 0 to 1, whatever the cutoff."""
        return self._columns.by_row(self._rows.farness.scores(self._scorer.distances), "farness")

    @property
    def p_values(self) -> pd.Series:
        """The chance of so large a distance in a clean row, if centers and ranges are roughly normal.

        They are calibrated for ``cutoff="fdr"``, whose estimate is made for them, and approximate otherwise.
        """
        return self._columns.by_row(self._rows.null.p_values(self._scorer.distances), "p_values")

    def threshold_at(self, level: float | None, cutoff: str | None = None) -> float:
        """Give the `threshold` under another level or rule, from the same distances.

        Parameters
        ----------
        level : float or None
            None means the rule's default.
        cutoff : str, optional
            By default, the fit's own rule.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3).sda.imcd()
        >>> round(fit.threshold_at(0.95, "chi2"), 2)
        7.81
        """
        return self._rows.thresholds_at(level, cutoff).outside

    def outliers_at(self, level: float | None, cutoff: str | None = None) -> pd.Index:
        """Give the labels that another level or rule flags, from the same distances, farthest first.

        The arguments are those of `threshold_at`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3).sda.imcd()
        >>> len(fit.outliers_at(0.8)) > len(fit.outliers)
        True
        """
        rows = self._rows
        return rows.labels[rows.ranked(exceeds(rows.scores, rows.thresholds_at(level, cutoff).by_row(rows.support)))]

    def predict(self, new: pd.DataFrame | pd.Series) -> pd.DataFrame:
        """Score new rows under the fitted estimate and threshold.

        A row's result does not depend on the rows that come with it: where ``aggregate()`` estimated a latent for a
        whole column of the new rows, the fit's latent stands in for it. A cell's own latent is kept.

        Parameters
        ----------
        new : DataFrame
            Its interval columns are matched by name. Make them with the ``bounds`` and ``latent`` of the fitted rows.

        Returns
        -------
        DataFrame
            The table of `to_frame`. No new row is in the ``support``.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3).sda.imcd(cutoff="fdr")
        >>> new = sda.datasets.make_intervals(4, 3, contamination=0.25, random_state=1)
        >>> fit.predict(new)["is_outlier"].tolist()
        [False, False, False, True]
        """
        return self._predicted(new)

    def reasons(self, new: pd.DataFrame | pd.Series | None = None, *, groups: Any = None) -> pd.DataFrame:
        """Say why each flagged row is unusual, in the columns' own units.

        Parameters
        ----------
        new : DataFrame, optional
            Other rows, read and flagged as by `predict`. The default is the fitted rows.
        groups : label or list of labels, optional
            Give the reasons of these rows, flagged or not.

        Returns
        -------
        DataFrame
            One line for each flagged row and each column that drives it, indexed by the row: the farthest row
            first, and its most important column first.

            ``column``
                Its name.
            ``aspect``, ``direction``
                ``"level"``, ``"spread"``, or ``"relation"`` (ordinary alone, but not beside the other columns);
                ``"high"`` or ``"low"``.
            ``observed``
                The cell's center or range; where cells have their own latents, its mean or standard deviation.
                If neither stands out, a bound or a quartile. The text says which.
            ``typical_low``, ``typical_high``
                The middle 95% of the rows in `support` that are not flagged. For a relation, the band that
                the other columns lead one to expect. Neither allows for a group's size; ``detect()`` does.
            ``share``
                The column's share of the row's positive values in `explain`. For a column that broke a relation
                by not following the others, the share by which the distance would fall without it.
            ``text``
                All that in a sentence.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03, shift="range").sda.imcd(cutoff="fdr")
        >>> fit.reasons().loc[99, "text"]
        'x1 varies widely: a range of 8.1, where 2.6 to 3.4 is typical'
        """
        return self._view(new).table_of_reasons(groups)

    def explain(self, new: pd.DataFrame | pd.Series | None = None, *, parts: bool = False) -> pd.DataFrame:
        """Split each row's squared distance among the columns, by Shapley values.

        A value is negative where a column makes the others look less unusual.

        Parameters
        ----------
        new : DataFrame, optional
            Other rows to explain, read as by `predict`. The default is the fitted rows.
        parts : bool, default False
            Whether to split each value again, into the ``"center"``, ``"range"`` and ``"cross"`` parts.
            These are then the first level of the columns.

        Returns
        -------
        DataFrame
            Each line adds up to that row's squared distance. A missing cell has NaN.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03, shift="range").sda.imcd()
        >>> fit.explain(parts=True).loc[99].idxmax()
        ('range', 'x1')
        """
        found = self._rows.judge(new)
        values = found.shapley(parts=parts)

        def frame(values: Floats) -> pd.DataFrame:
            return pd.DataFrame(values, index=found.labels.copy(), columns=found.names.copy())

        if not parts:
            return frame(values)
        return pd.concat({part: frame(values[:, i]) for i, part in enumerate(PARTS)}, axis=1, names=["part"])

    def interactions(self, label: Any) -> pd.DataFrame:
        """Split one row's squared distance among all pairs of columns.

        Parameters
        ----------
        label : hashable
            The label of one fitted row.

        Returns
        -------
        DataFrame
            A symmetric matrix whose lines add up to the row's values in `explain`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03).sda.imcd()
        >>> fit.interactions(99).stack().idxmax()
        ('x1', 'x1')
        """
        position = np.array([locate(self._columns.index, label)])
        values = self._scorer.interactions(self._columns.take(position), self._scorer.support[position])
        if values is None:
            raise InvalidValueError(f"Row {show(label)} has a missing cell, so it has no distance to explain.")
        return self._columns.matrix(values)

    def bootstrap(
        self,
        n_resamples: int = 200,
        *,
        confidence_level: float = 0.95,
        random_state: int | np.random.Generator | None = 0,
    ) -> Bootstrap:
        """Say how sure the flags and the estimate are, by refitting on rows that are drawn with replacement.

        Parameters
        ----------
        n_resamples : int, default 200
            Each is fitted with this fit's options, and so takes as long as it did.
        confidence_level : float, default 0.95
        random_state : int, Generator or None, default 0

        Returns
        -------
        Bootstrap
            ``flag_rate`` is the share of the refits that flag each row. ``to_frame()`` has standard errors and
            confidence intervals of the barycenter, the variances and the correlations.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03).sda.imcd()
        >>> rates = fit.bootstrap(50).flag_rate
        >>> rates.index[rates == 1].tolist()
        [97, 98, 99]
        """
        return bootstrap(self._rows, n_resamples, confidence_level, random_state)


def restore_result(version: int, *stored: Any) -> IMCDResult:
    """Unpickle a result. Stored pickles name this function, here and in `accessors.result`."""
    check_version(version, state.VERSION, "This pickled IMCD result")
    return IMCDResult(*state.load(*stored))
