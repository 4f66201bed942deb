"""The F cutoff: AIDA's ``"F-dist"``, for `count` rows of which `size` are behind the estimate.

Reweighting follows Hardin and Rocke (2005), with the degrees of freedom of Green and Martin (2017).
"""

import math

from scipy import special, stats

from ..._messages import argument, worded
from ...errors import TooFewRowsError

# Green and Martin's fitted constants: the intercept, and the slopes in the share kept and in the columns.
_NUMERATOR = (12.745653, -14.545559, 0.1274)
_EXPONENT = (0.559217, 0.14904)


def asymptotic_dof(count: int, columns: int, size: int) -> float:
    """Give the degrees of freedom of the Wishart law that the raw covariance follows in large samples."""
    if size == count:
        return count - 1
    share = size / count
    quantile = special.chdtri(columns, 1 - share)
    second, fourth = special.chdtr(columns + 2, quantile), special.chdtr(columns + 4, quantile)
    consistency = share / second
    b1 = fourth / second
    b2 = 1 / 2 - (fourth + quantile * (share - second) / columns) / (2 * second)
    z = b1 - columns * b2
    from_trimming = share * b1**2 * ((1 - share) * (consistency * quantile / columns - 1) ** 2 - 1)
    from_subset = fourth * consistency**2 * (3 * z**2 + (columns + 2) * b2 * (b1 + z))
    return float(2 * count * (share * b1 * z) ** 2 / (from_trimming + from_subset))


def dof(count: int, columns: int, size: int) -> float:
    """Adjust those degrees of freedom for small samples."""
    share = size / count
    numerator = _NUMERATOR[0] + _NUMERATOR[1] * share + _NUMERATOR[2] * columns
    return asymptotic_dof(count, columns, size) * math.exp(numerator / count ** (_EXPONENT[0] + _EXPONENT[1] * share))


def raw_threshold(count: int, columns: int, size: int, level: float) -> float:
    """Give the quantile of d² under the raw estimate."""
    wishart = dof(count, columns, size)
    residual = wishart - columns + 1
    _check(residual > 0, columns, size)
    return float(wishart * columns / residual * stats.f.ppf(level, columns, residual))


def inside_threshold(columns: int, size: int, level: float) -> float:
    """Give the quantile of d² for a row that is behind the estimate."""
    _check(size > columns + 1, columns, size)
    return float((size - 1) ** 2 / size * stats.beta.ppf(level, columns / 2, (size - columns - 1) / 2))


def outside_threshold(columns: int, size: int, level: float) -> float:
    """Give the quantile of d² for any other row."""
    _check(size > columns + 1, columns, size)
    return new_row_quantile(columns, size, level)


def new_row_quantile(columns: int, size: int, level: float) -> float:
    """Give Hotelling's quantile of a new normal row's d², under the estimate from more rows than `columns`."""
    return float((size**2 - 1) * columns / (size * (size - columns)) * special.fdtri(columns, size - columns, level))


def _check(enough: bool, columns: int, size: int) -> None:
    if not enough:
        raise TooFewRowsError(
            f"The F cutoff has no degrees of freedom left with {size} rows behind the estimate and {columns} columns. "
            f"Add rows, drop columns, raise {worded('support_fraction', '--support-fraction')}, or pass "
            f"{argument('cutoff', 'farness')}."
        )
