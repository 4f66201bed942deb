"""Inverses and determinants of many covariance matrices at once."""

import numpy as np

from ..._typing import Floats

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
    """Turn the matrices, in place, into their Cholesky factors L, those into W = L⁻¹, and those into WᵀW."""
    pivots = np.empty(work.shape[1:])
    for step, (line, pivot) in enumerate(zip(work, pivots, strict=True)):
        # The lines above hold W by now. Taking L from it would be as short, but unstable for singular subsets.
        column = work[step:, step]
        column -= np.einsum("ikc,kc->ic", work[step:, :step], line[:step])
        np.maximum(column[0], least[step], out=pivot)
        column[0] = 1
        column /= np.sqrt(pivot)
        line[step + 1 :] = 0
        np.einsum("ic,ikc->kc", line[:step] * -line[step], work[:step, :step], out=line[:step])
    for step in range(len(work)):
        line = np.einsum("ic,ikc->kc", work[step:, step], work[step:, : step + 1])
        work[step, : step + 1] = work[: step + 1, step] = line
    return work, pivots
