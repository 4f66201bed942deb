"""Linear and quadratic discriminant analysis of interval frames."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from .._messages import check_choice, check_flag, counted, listing, named, show, warn
from .._typing import Floats, Integers, Mask
from ..errors import DataTypeError, InvalidValueError, OptionError, SingularWarning, TooFewRowsError
from ..methods.columns import is_interval
from ..numerics.cells.column import concatenate
from ..numerics.multivariate import discriminant, passes
from . import _robust
from ._base import IntervalEstimator, cells_of, interval_frame
from ._inputs import check_paired


class IntervalDiscriminantAnalysis(ClassifierMixin, IntervalEstimator):
    """Give each row the class whose barycenter is nearest, by the Interval-Mahalanobis distance.

    Every column of X is used, and plain numbers count as cells of no range. Units do not matter.

    Parameters
    ----------
    covariance : {"pooled", "class"}
        One covariance for all the classes, as in linear discriminant analysis, or one for each, as in quadratic.
    priors : array-like, dict or Series, optional
        The classes' probabilities, in the order of `classes_` or by class. By default, their shares of the
        fitted rows.
    robust : bool, default False
        Whether to fit only the rows that ``imcd(cutoff="fdr")`` keeps, once the classes are moved onto each
        other. Every class keeps at least half of its rows.

    Attributes
    ----------
    barycenters_ : DataFrame
        An interval frame with a row for each class.
    priors_ : ndarray of shape (n_classes,)
    support_ : ndarray of bool
        Marks the fitted rows, if `robust`.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalDiscriminantAnalysis
    >>> data = sda.datasets.make_intervals(100, 3, contamination=0.5, shift="range")
    >>> is_wide = data.pop("is_outlier")
    >>> IntervalDiscriminantAnalysis().fit(data, is_wide).score(data, is_wide)
    1.0
    """

    def __init__(self, *, covariance: str = "pooled", priors: Any = None, robust: bool = False) -> None:
        self.covariance = covariance
        self.priors = priors
        self.robust = robust

    def fit(self, X: Any, y: Any) -> "IntervalDiscriminantAnalysis":
        """Fit to the rows of `X` and their classes `y`, which are paired by position."""
        check_choice("covariance", self.covariance, ("pooled", "class"))
        check_flag("robust", self.robust)
        columns = self._read(X)
        classes, members = _read_classes(columns.index, X, y)
        support = _robust.support_within(columns, members, self.covariance == "class") if self.robust else None
        if support is not None:
            members = [rows[support[rows]] for rows in members]
        sizes = np.array([len(rows) for rows in members])
        priors = self._checked_priors(classes, sizes)

        means, covariances = zip(*(passes.moments(columns.rows(rows)) for rows in members), strict=True)
        barycenters = [concatenate(cells) for cells in zip(*means, strict=True)]
        location, between = passes.moments(barycenters)
        pooled = np.average(covariances, axis=0, weights=sizes)
        # A column is redundant if it follows the others both within the classes and between them.
        noise = np.max([passes.noise(mean) for mean in means], axis=0)
        used = passes.independent(pooled + between, noise, np.ones(len(noise), dtype=bool))
        _check_pooled(pooled, noise, used, columns.names, sizes)
        if self.covariance == "class":
            for label, covariance, size in zip(classes, covariances, sizes, strict=True):
                _check_own(covariance, noise, used, columns.names, label, size)
        if not used.all():
            warn(
                f"The fit leaves out {named('column', columns.names[~used])} (constant, or determined by the "
                "others). Drop what is redundant to silence this warning.",
                SingularWarning,
            )
        inverted = [discriminant.invert(one, used) for one in (covariances if self.covariance == "class" else [pooled])]

        self._remember(X, columns.cell_by_column(location), support)
        self.classes_, self.priors_ = classes, priors
        self.barycenters_ = interval_frame(barycenters, pd.Index(classes, name=getattr(y, "name", None)), columns.names)
        # One of each if pooled, and otherwise one for each class.
        self._precisions, self._logdets = map(np.array, zip(*inverted, strict=True))
        return self

    def _checked_priors(self, classes: np.ndarray, sizes: Integers) -> Floats:
        given = self.priors
        if given is None:
            return sizes / sizes.sum()
        if isinstance(given, Mapping | pd.Series):
            given = [dict(given).get(label, np.nan) for label in classes] if len(given) == len(classes) else []
        try:
            priors = np.array(given, dtype=float)
        except (TypeError, ValueError):
            priors = np.empty(0)
        if priors.shape != classes.shape or not ((priors >= 0).all() and np.isclose(priors.sum(), 1)):
            raise OptionError(
                f"priors={show(self.priors)} is not valid. Pass a probability for each of the classes "
                f"{listing(classes, 12)}, with a sum of 1."
            )
        return priors

    def _log_scores(self, X: Any) -> Floats:
        """Give −score/2, which is a log-probability but for a constant in each row: (rows, classes)."""
        columns, _ = self._read_new(X)
        barycenters = cells_of(self.barycenters_)
        if len(self._precisions) == 1:
            distances = passes.forms_to_each(columns.cells, barycenters, self._precisions[0], relative=True).T
        else:
            distances = np.empty((len(columns.index), len(self.classes_)), order="F")
            for position, precision in enumerate(self._precisions):
                origin = [column[position : position + 1] for column in barycenters]
                [distances[:, position]] = passes.forms(columns.cells, origin, [precision])
        distances *= -0.5
        with np.errstate(divide="ignore"):
            distances += np.log(self.priors_) - self._logdets / 2
        return distances

    def predict(self, X: Any) -> np.ndarray:
        """Give each row's most probable class."""
        best = self._log_scores(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Any) -> Floats:
        """Give each row's probability of each class, in the order of `classes_`.

        With ranges these rank the classes, but do not come from a likelihood.
        """
        return special.softmax(self._log_scores(X), axis=1)

    def predict_log_proba(self, X: Any) -> Floats:
        """Give the logarithms of `predict_proba`."""
        return special.log_softmax(self._log_scores(X), axis=1)

    def decision_function(self, X: Any) -> Floats:
        """Give each class's log-probability, or for two classes the log-odds of the second."""
        scores = self.predict_log_proba(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores


def _read_classes(index: pd.Index, X: Any, y: Any) -> tuple[np.ndarray, list[Integers]]:
    """Give the sorted classes, and the positions of each one's rows."""
    if y is None:
        raise InvalidValueError("The fit requires y to be passed, but the target y is None. Pass each row's class.")
    if is_interval(getattr(y, "dtype", None)):
        raise DataTypeError("y holds intervals, not classes. Use IntervalRegression, or bin its centers.")
    values = np.asarray(y)
    check_paired(index, X, y if isinstance(y, pd.Series | pd.DataFrame) else np.atleast_1d(values))
    values = column_or_1d(values, warn=True)
    codes, classes = pd.factorize(values)
    if (codes < 0).any():
        raise InvalidValueError(
            f"y has no class (NaN) in {named('row', index[codes < 0])}. Drop such rows, or give them a class."
        )
    if classes.dtype == object and pd.api.types.infer_dtype(classes) in ("integer", "boolean"):
        classes = np.array(classes.tolist())
    if classes.dtype == object and pd.api.types.infer_dtype(classes) != "string":
        raise DataTypeError(f"Unknown label type in y, whose classes are {listing(classes)}. Convert them to text.")
    # scikit-learn casts an infinite label before it refuses it, and warns if no label repeats.
    with np.errstate(invalid="ignore"):
        check_classification_targets(classes.repeat(3))
    if len(classes) < 2:
        raise InvalidValueError(f"y has only one class, {show(classes[0])}. Add rows of another.")
    order = np.argsort(classes)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return classes[order], [members[code] for code in order]


def _check_pooled(covariance: Floats, noise: Floats, used: Mask, names: pd.Index, sizes: Integers) -> None:
    if (determined := used & ~passes.independent(covariance, noise, used)).any():
        if sizes.sum() - len(sizes) < len(names):
            raise TooFewRowsError(
                f"{counted(sizes.sum(), 'fitted row')} in {len(sizes)} classes are too few for "
                f"{counted(len(names), 'column')}; it takes {len(names) + len(sizes)}. Add rows, drop columns, or "
                "put IntervalPCA before this step."
            )
        raise InvalidValueError(
            f"The pooled covariance is singular in {named('column', names[determined])} (constant within each class, "
            "or determined there by the others), which gives the class away. Drop it, or classify by it alone."
        )


def _check_own(covariance: Floats, noise: Floats, used: Mask, names: pd.Index, label: Any, size: int) -> None:
    if (determined := used & ~passes.independent(covariance, noise, used)).any():
        if size <= used.sum():
            raise TooFewRowsError(
                f"Class {show(label)} has {counted(size, 'fitted row')}, too few for a covariance of its own; it "
                f"takes {used.sum() + 1}. Pass covariance='pooled', merge the class with another, or drop columns."
            )
        raise InvalidValueError(
            f"Class {show(label)} has a singular covariance in {named('column', names[determined])} (constant, or "
            "determined by the others). Pass covariance='pooled', or drop the column."
        )
