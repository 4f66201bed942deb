"""Inverses and determinants of many covariance matrices at once."""

import numpy as np

from .._typing import Floats

# Working across the batch beats LAPACK on many small matrices only.
_ACROSS_MOST_COLUMNS = 40
_ACROSS_LEAST_MATRICES = 48


def invert(covariances: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Give the inverses of many matrices and their Cholesky pivots, none of which falls below `least`."""
    count, columns, _ = covariances.shape
    if columns > _ACROSS_MOST_COLUMNS or count < _ACROSS_LEAST_MATRICES:
        try:
            pivots = np.diagonal(np.linalg.cholesky(covariances), axis1=1, axis2=2) ** 2
            return np.linalg.inv(covariances), np.maximum(pivots, least)
        except np.linalg.LinAlgError:
            pass  # One indefinite matrix fails LAPACK's whole batch.
    return _invert_across(covariances, least)


def _invert_across(covariances: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Build the inverse W of each Cholesky factor row by row; the inverse matrix is WᵀW."""
    # With the matrices along the last axis, each step is a few long, contiguous operations.
    work = covariances.transpose(1, 2, 0).copy()
    pivots = np.empty(work.shape[1:])
    for step, (line, pivot) in enumerate(zip(work, pivots, strict=True)):
        done = work[:step, :step]
        factor = np.einsum("ikc,kc->ic", done, line[:step])
        np.maximum(line[step] - np.einsum("ic,ic->c", factor, factor), least[:, step], out=pivot)
        line[step] = pivot**-0.5
        line[step + 1 :] = 0
        factor *= -line[step]
        np.einsum("ic,ikc->kc", factor, done, out=line[:step])
    return work.transpose(2, 1, 0).copy() @ work.transpose(2, 0, 1).copy(), pivots.T
