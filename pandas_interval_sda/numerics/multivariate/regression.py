"""Least squares for centers and for ranges, and the Mallows regression that ties them together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ..._typing import Floats
from ..cells import values as inside
from ..cells.column import Cells
from ..cells.rows import Embedding, embed, spans, square_root
from ..cells.scaling import ROUNDING
from ..cells.sums import with_summed_latents
from .passes import BlockEmbedding, independent

_BLOCK_ROWS = 4096
_TOLERANCE = 1e-14


class LinearFit(NamedTuple):
    """`slopes` is (predictors,). `redundant` has the positions of the predictors that were left out, at slope 0."""

    intercept: float
    slopes: Floats
    redundant: tuple[int, ...] = ()

    def at(self, values: Sequence[Floats]) -> Floats:
        result = np.full(len(values[0]), self.intercept)
        for slope, column in zip(self.slopes, values, strict=True):
            result += slope * column
        return result


def _triangle(values: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Give the R of a QR decomposition of (1, values − origin), and the origin, which is the first row.

    R stands in for the rows in any least squares, and does not square their condition as a covariance would.
    """
    origin = np.array([column[0] for column in values])
    triangle = np.zeros((len(values) + 1,) * 2)
    for block in spans(len(values[0]), _BLOCK_ROWS):
        stacked = np.ones((len(triangle) + len(values[0][block]), len(triangle)), order="F")
        stacked[: len(triangle)] = triangle
        for column, start, out in zip(values, origin, stacked[len(triangle) :, 1:].T, strict=True):
            np.subtract(column[block], start, out=out)
        _, triangle = linalg.qr(stacked, overwrite_a=True, mode="raw", check_finite=False)
    return triangle, origin


def _nonnegative(design: Floats, target: Floats) -> Floats:
    """Minimize |design·γ − target| over γ ≥ 0."""
    sizes, target_size = np.linalg.norm(design, axis=0), np.linalg.norm(target)
    used, result = sizes > 0, np.zeros(design.shape[1])
    if used.any() and target_size:
        scaled = design[:, used] / sizes[used], target / target_size
        found = optimize.lsq_linear(*scaled, (0, np.inf), "bvls", _TOLERANCE, max_iter=10 * len(sizes))
        result[used] = np.maximum(found.x, 0) * target_size / sizes[used]
    return result


def least_squares(
    predictors: Sequence[Floats], response: Floats, noise: Floats, nonnegative: bool = False
) -> LinearFit:
    """Fit a line with an intercept. `noise` is (predictors,): what rounding may have changed in each."""
    triangle, origin = _triangle([*predictors, response])
    means, centered = origin + triangle[0, 1:] / triangle[0, 0], triangle[1:, 1:]
    covariance = centered[:, :-1].T @ centered[:, :-1] / len(response)
    slopes = np.zeros(len(predictors))
    if nonnegative:
        # Under the constraint, a predictor that others determine can still help.
        used = np.diag(covariance) > noise**2
        design = triangle + np.outer(triangle[:, 0], [0, *origin])
        found = _nonnegative(design[:, [True, *used, False]], design[:, -1])
        slopes[used] = found[1:]
        return LinearFit(float(found[0]), slopes)
    used = independent(covariance, noise, np.ones(len(slopes), dtype=bool))
    design = centered[:, :-1][:, used]
    sizes = np.linalg.norm(design, axis=0)
    slopes[used] = np.linalg.lstsq(design / sizes, centered[:, -1], rcond=None)[0] / sizes
    return LinearFit(float(means[-1] - slopes @ means[:-1]), slopes, tuple(np.flatnonzero(~used)))


def fit_separately(
    predictors: Sequence[Cells], response: Cells, noise: Floats, nonnegative: bool
) -> tuple[LinearFit, LinearFit]:
    """Fit the centers to the centers, and the ranges to the ranges."""
    centers = least_squares([column.center for column in predictors], response.center, noise)
    return centers, least_squares([column.range for column in predictors], response.range, noise, nonnegative)


def fit_mallows(predictors: Sequence[Cells], response: Cells, noise: Floats) -> tuple[LinearFit, LinearFit]:
    """Fit the means to the means, and the response's shape to a nonnegative sum of the predictors' shapes."""
    columns = [*predictors, response]
    means, products = np.empty((len(columns), len(response))), np.zeros((len(columns),) * 2)
    for block, rows in BlockEmbedding(columns).blocks(columns):
        means[:, block] = rows.values[:, 0]
        rows.values[:, 0] = 0
        products += rows.products(rows)
    slopes: Floats = np.zeros(len(predictors))
    if products[-1, -1] > 0:
        factor = square_root(products).T
        slopes = _nonnegative(factor[:, :-1], factor[:, -1])
    return least_squares(list(means[:-1]), means[-1], noise), LinearFit(0.0, slopes)


def predict_mallows(predictors: Sequence[Cells], means: LinearFit, ranges: LinearFit) -> Cells:
    """Give the cells whose means and shapes are those sums of the predictors'."""
    mean = means.at([inside.means(column) for column in predictors])
    width = ranges.at([column.range for column in predictors])
    terms = [(slope, column) for slope, column in zip(ranges.slopes, predictors, strict=True) if slope > 0]
    shaped = with_summed_latents(Cells.of(np.zeros(len(width)), width), terms)
    return Cells.of(mean - inside.means(shaped), width).with_latents(shaped.codes, shaped.table)


def squared_residuals(observed: Cells, fitted: Cells) -> Floats:
    """Give the squared Mallows distance between each pair of cells."""
    embedding = Embedding([observed], [fitted])
    rows = embedding([observed])
    return rows.like(rows.values - embedding([fitted]).values).squared_norms(np.eye(1))


def r_squared(observed: Cells, fitted: Cells, weights: Floats) -> float:
    """Give 1 less the squared Mallows residuals' share of the variance. `weights` is (rows,), and adds up to 1.

    As in scikit-learn, a constant response gives 1 if the fit is perfect, and otherwise 0.
    """
    rows = embed([observed])
    noise = ROUNDING * np.abs(rows.values).max()
    # Measured from one of their own, equal rows have a variance of exactly 0.
    rows = rows.minus(rows.values[:, :, 0])
    total = rows.minus(rows.values @ weights).squared_norms(np.eye(1)) @ weights
    residual = squared_residuals(observed, fitted) @ weights
    return float(1 - residual / total) if total > noise**2 else float(residual <= noise**2)
