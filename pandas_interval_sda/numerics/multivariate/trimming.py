"""Which rows follow a linear relation: least trimmed squares finds a core, which then takes in all that it predicts.

The search is that of Rousseeuw and Van Driessen (2006), Computing LTS regression for large data sets. Throughout,
a `table` is (rows, 1 + predictors + 1): ones, then the predictors, then the response.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..._typing import Floats, Integers, Mask
from ..cells.rows import spans
from ..cells.scaling import LARGEST, ROUNDING
from ..mcd.selection import smallest

_CORE_SHARE = 0.75
# A row is remote if a predictor lies this many median deviations from its median.
_REMOTE = 6
_STARTS, _FINALISTS, _FIRST_STEPS, _MOST_STEPS = 500, 10, 2, 30
_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COLUMN = 600, 10
_BATCH_NUMBERS = 1 << 20
# The share of normal errors that are taken for gross ones.
_LEVEL = 0.001
# While rows are being added the test is stricter, or errors near the limit would widen it step by step.
_GROWING_LEVEL = 0.01
# A row is far out if the others predict it with this many times the errors' variance.
_FAR = 2
# A definite prediction lies this many of its standard deviations from the median response.
_DEFINITE = 5
# It lets a subset be fitted in which a column is constant, as a rare category is. The columns' spread is 1.
_RIDGE = 1e-6


def least_rows(predictors: int) -> int:
    """Give the fewest rows of which one can be left out, while the rest still have a residual."""
    return predictors + 3


def follows_line(predictors: Sequence[Floats], response: Floats, noise: float) -> Mask:
    """Mark the rows whose residuals are no gross errors. `noise` is what rounding may have changed in a response."""
    count = len(response)
    if np.ptp(response) <= noise:
        return np.ones(count, dtype=bool)
    varying = [column for column in predictors if np.ptp(column)]
    columns, spreads = zip(*map(_standardized, [*varying, response]), strict=True)
    table = np.column_stack([np.ones(count), *columns])
    noise /= spreads[-1]
    kept = _without_lucky(table, _grown(table, _core(table), noise), noise)
    # A cluster of remote rows can win the search by tilting the line, so they stay only if the rest predict them.
    near = np.abs(table[:, :-1]).max(axis=1) <= _REMOTE
    if (kept & ~near).any() and np.count_nonzero(near) >= max(count / 2, 2 * table.shape[1]):
        candidates, core = kept | near, near.copy()
        core[near] = _core(table[near])
        kept[candidates] = _grown(table[candidates], core[candidates], noise)
    return kept


def _standardized(values: Floats) -> tuple[Floats, float]:
    deviations = values - np.median(values)
    spread = float(np.median(np.abs(deviations[deviations != 0])))
    return np.clip(deviations, -LARGEST * spread, LARGEST * spread) / spread, spread


def _core(table: Floats) -> Mask:
    """Search for the three quarters of the rows with the least sum of squared residuals."""
    rng, (count, width) = np.random.default_rng(0), table.shape
    size = max(int(_CORE_SHARE * count), (count + width) // 2)
    sample = table[rng.permutation(count)[: max(_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COLUMN * width)]]
    part = size * len(sample) // count
    # Among many columns a random start is seldom clean, so the rows nearest to the medians are starts too.
    remoteness = np.abs([sample[:, -1], np.abs(sample[:, 1:]).max(axis=1)])
    starts = [_least(rng.random((_STARTS, len(sample))), width - 1), _least(remoteness, part)]
    slopes, sums = _concentrated(sample, np.vstack([_fits(sample, rows) for rows in starts]), part, _FIRST_STEPS)
    slopes, sums = _concentrated(sample, slopes[np.argsort(sums)[:_FINALISTS]], part, _MOST_STEPS)
    return smallest(_squares(table, slopes[[np.argmin(sums)]]), size)[0]


def _concentrated(table: Floats, slopes: Floats, size: int, steps: int) -> tuple[Floats, Floats]:
    """Refit each line to its nearest rows, again and again. Give the lines and their trimmed sums of squares."""
    for _ in range(steps):
        slopes = _fits(table, _least(_squares(table, slopes), size))
    return slopes, np.partition(_squares(table, slopes), size - 1)[:, :size].sum(axis=1)


def _least(values: Floats, size: int) -> Integers:
    return np.argpartition(values, size - 1)[:, :size]


def _squares(table: Floats, slopes: Floats) -> Floats:
    return np.clip(slopes @ table[:, :-1].T - table[:, -1], -LARGEST, LARGEST) ** 2


def _fits(table: Floats, subsets: Integers) -> Floats:
    """Fit a line to each of (subsets, rows), by the normal equations, which are precise enough for a search."""
    slopes, diagonal = [], np.arange(table.shape[1] - 1)
    for batch in spans(len(subsets), _BATCH_NUMBERS // (subsets.shape[1] * table.shape[1])):
        rows = table[subsets[batch]]
        products = rows.transpose(0, 2, 1) @ rows
        products[:, diagonal, diagonal] += _RIDGE**2 * (1 + products[:, diagonal, diagonal])
        slopes.append(np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[:, :, 0])
    return np.vstack(slopes)


class _Forecasts(NamedTuple):
    """What a fit to some rows says of each row, as if that one were not among them. All are (rows,).

    `leverages` are the predictions' variances over the errors'. `chances` are the residuals' p-values. `is_definite`
    marks the predictions that lie too far from the median response to be met by luck.
    """

    leverages: Floats
    chances: Floats
    is_definite: Mask

    @classmethod
    def of(cls, table: Floats, kept: Mask, noise: float) -> "_Forecasts":
        width = table.shape[1]
        _, triangle = linalg.qr(np.vstack([_RIDGE * np.eye(width), table[kept]]), mode="raw", check_finite=False)
        solved = linalg.solve_triangular(triangle, table.T, trans="T", check_finite=False).clip(-LARGEST, LARGEST)
        leverages, residuals = np.square(solved[:-1]).sum(axis=0), solved[-1] * triangle[-1, -1]
        deleted = np.where(kept, np.maximum(1 - leverages, ROUNDING), 1)
        leverages, residuals = leverages / deleted, residuals / deleted
        freedom = max(np.count_nonzero(kept) - width + 1, 1)
        deviations = max(abs(triangle[-1, -1]) / np.sqrt(freedom), noise) * np.sqrt(1 + leverages)
        chances = np.ones(len(table))
        chances[~kept] = 2 * special.stdtr(freedom, -np.abs(residuals / deviations)[~kept])
        return cls(leverages, chances, np.abs(table[:, -1] - residuals) > _DEFINITE * deviations)


def _grown(table: Floats, kept: Mask, noise: float, wary: bool = False) -> Mask:
    """Add the rows that lie within the prediction interval of those kept so far, until there are no more.

    If `wary`, a row that is far out in its predictors must also meet a definite prediction.
    """
    while True:
        forecasts = _Forecasts.of(table, kept, noise)
        is_far = forecasts.leverages > _FAR
        chances = np.where(kept | (wary & is_far & ~forecasts.is_definite), 0, forecasts.chances)
        new = (chances > _GROWING_LEVEL) & ~is_far
        # Rows far out come one at a time: each alone may agree with the line, while together they overturn it.
        new[np.argmax(chances)] |= not new.any() and chances.max() > _GROWING_LEVEL
        if not new.any():
            return kept | ((chances > _LEVEL) & (~is_far | forecasts.is_definite))
        kept = kept | new


def _without_lucky(table: Floats, kept: Mask, noise: float) -> Mask:
    """Distrust the rows that are alone far out, if others as far out proved wrong: each pulls the line to itself."""
    forecasts = _Forecasts.of(table, kept, noise)
    is_far = forecasts.leverages > _FAR
    trusted = kept & (~is_far | forecasts.is_definite)
    if (is_far & ~kept).any() and table.shape[1] < np.count_nonzero(trusted) < np.count_nonzero(kept):
        return _grown(table, trusted, noise, wary=True)
    return kept
