"""The cutoffs' building blocks, for distances from any source."""

from typing import Any

import numpy as np
import pandas as pd

from .._messages import is_real, show
from .._typing import Floats
from ..array.validation import Place, as_floats
from ..errors import InvalidValueError, OptionError
from ..numerics.cutoffs import boxplot
from ..numerics.cutoffs.farness import ZERO_DISTANCE, Farness


def farness(d2: Any) -> Any:
    """Score squared distances from 0 to 1, by a distribution fitted robustly to them.

    Parameters
    ----------
    d2 : array-like
        Zero scores 0, infinity scores 1, and a missing value stays missing. None of these takes part in the fit.

    Returns
    -------
    Series or ndarray
        A Series on the same index, if `d2` is one.

    References
    ----------
    Raymaekers and Rousseeuw, "Transforming variables to central normality", 2021.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> sda.farness([1.0, 2.0, 3.0, 4.0, 50.0]).round(2)
    array([0.09, 0.25, 0.5 , 0.75, 1.  ])
    """
    distances = as_floats(d2, "distances")
    if (negative := distances < -ZERO_DISTANCE).any():
        raise InvalidValueError(f"{Place.of(d2).has('a negative distance', negative)}. Pass squared distances.")
    scores = Farness.fit(distances).scores(distances)
    return pd.Series(scores, index=d2.index, name="farness") if isinstance(d2, pd.Series) else scores


def _sample(x: Any) -> Floats:
    values = as_floats(x, "values")
    if (infinite := np.isinf(values)).any():
        raise InvalidValueError(f"{Place.of(x).has('an infinite value', infinite)}. Drop such values first.")
    if np.isnan(values).all():
        raise InvalidValueError("There is no value that is not missing. Pass at least one number.")
    return values[~np.isnan(values)]


def medcouple(x: Any) -> float:
    """Measure skewness robustly, from -1 to 1.

    Parameters
    ----------
    x : array-like
        Finite numbers. Missing values are passed over.

    References
    ----------
    Brys, Hubert and Struyf, "A robust measure of skewness", 2004.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> sda.medcouple([0, 5, 5, 5, 7, 20])
    0.25
    """
    return boxplot.medcouple(_sample(x))


def adjusted_fence(x: Any, k: float = 1.5) -> float:
    """Give the upper fence of the boxplot adjusted for skewness.

    Parameters
    ----------
    x : array-like
        Finite numbers. Missing values are passed over.
    k : float, default 1.5
        The whisker's length in interquartile ranges, before the adjustment.

    References
    ----------
    Hubert and Vandervieren, "An adjusted boxplot for skewed distributions", 2008.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> sda.adjusted_fence([1, 2, 3, 4, 5])
    7.0
    """
    if not (is_real(k) and 0 <= k < np.inf):
        raise OptionError(f"k={show(k)} is not valid. Pass a number that is 0 or more, such as 1.5.")
    return boxplot.upper_fence(_sample(x), k)
