"""Inverses and determinants of many covariance matrices at once."""

import numpy as np

from .._typing import Floats

# Working across the batch beats LAPACK on many small matrices only.
_ACROSS_MOST_COLUMNS = 40
_ACROSS_LEAST_MATRICES = 48


def invert(covariances: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Give the inverses of many matrices and their Cholesky pivots, none of which falls below `least`.

    The matrices lie along the last axis, and are overwritten.
    """
    columns, _, count = covariances.shape
    if columns > _ACROSS_MOST_COLUMNS or count < _ACROSS_LEAST_MATRICES:
        try:
            pivots = np.diagonal(np.linalg.cholesky(covariances.T), axis1=1, axis2=2).T ** 2
            return np.linalg.inv(covariances.T).transpose(1, 2, 0), np.maximum(pivots, least)
        except np.linalg.LinAlgError:
            pass  # One indefinite matrix fails LAPACK's whole batch.
    return _invert_across(covariances, least)


def _invert_across(work: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Build the inverse W of the Cholesky factor row by row, and then WᵀW, both in place."""
    pivots = np.empty(work.shape[1:])
    for step, (line, pivot) in enumerate(zip(work, pivots, strict=True)):
        done = work[:step, :step]
        factor = np.einsum("ikc,kc->ic", done, line[:step])
        np.maximum(line[step] - np.einsum("ic,ic->c", factor, factor), least[step], out=pivot)
        np.divide(1, np.sqrt(pivot), out=line[step])
        line[step + 1 :] = 0
        factor *= -line[step]
        np.einsum("ic,ikc->kc", factor, done, out=line[:step])
    for step in range(len(work)):
        line = np.einsum("ic,ikc->kc", work[step:, step], work[step:, : step + 1])
        work[step, : step + 1] = work[: step + 1, step] = line
    return work, pivots
