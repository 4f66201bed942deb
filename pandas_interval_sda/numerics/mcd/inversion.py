"""Cholesky factors and inverses of many covariance matrices at once.

All arrays of matrices here are (matrices, columns, columns). Many small matrices are worked on *across* the batch,
one entry of all of them at a time, which is quickest if that first axis is the contiguous one in memory.
"""

import numpy as np

from ..._typing import Floats

# Working across the batch beats LAPACK on many small matrices only.
_ACROSS_MOST_COLUMNS = 40
_ACROSS_LEAST_MATRICES = 48
_MOST_TO_INVERT_WHOLE = 16


def _suits_across(matrices: Floats) -> bool:
    return matrices.shape[1] <= _ACROSS_MOST_COLUMNS and len(matrices) >= _ACROSS_LEAST_MATRICES


def factorize(covariances: Floats, least: Floats) -> Floats:
    """Give lower triangular L with L·Lᵀ = S, and may overwrite S.

    A pivot (a squared diagonal entry) that rounding has made negative is raised to `least`: (matrices, columns).
    """
    if not _suits_across(covariances):
        try:
            return np.linalg.cholesky(covariances)
        except np.linalg.LinAlgError:
            pass  # One indefinite matrix fails LAPACK's whole batch.
    work = np.ascontiguousarray(covariances.transpose(1, 2, 0))
    for step, line in enumerate(work):
        column = work[step:, step]
        if step:
            column -= np.einsum("ikc,kc->ic", work[step:, :step], line[:step])
        np.maximum(column[0], least[:, step], out=column[0])
        column /= np.sqrt(column[0])
        line[step + 1 :] = 0
    return work.transpose(2, 0, 1)


def pivots(factors: Floats) -> Floats:
    """Give each column's variance given the columns before it: (matrices, columns). Their product is det S."""
    return factors.diagonal(axis1=1, axis2=2) ** 2


def invert_lower(factors: Floats) -> Floats:
    """Give L⁻¹. NumPy has no triangular inverse, so large matrices are halved, which leaves the work to products."""
    if (columns := factors.shape[1]) <= _MOST_TO_INVERT_WHOLE:
        # Solving with the upper triangle needs no exchange of lines, so that a tiny pivot does no harm.
        return np.linalg.inv(factors.transpose(0, 2, 1)).transpose(0, 2, 1)
    head, tail = slice(columns // 2), slice(columns // 2, None)
    inverse = np.zeros(factors.shape)
    inverse[:, head, head] = invert_lower(factors[:, head, head])
    inverse[:, tail, tail] = invert_lower(factors[:, tail, tail])
    inverse[:, tail, head] = -inverse[:, tail, tail] @ (factors[:, tail, head] @ inverse[:, head, head])
    return inverse


def precisions(factors: Floats) -> Floats:
    """Give S⁻¹ = WᵀW, where W = L⁻¹."""
    if not _suits_across(factors):
        inverse = invert_lower(factors)
        return inverse.transpose(0, 2, 1) @ inverse
    work = factors.transpose(1, 2, 0).copy()
    for step, line in enumerate(work):
        # The lines above hold W by now.
        np.reciprocal(line[step], out=line[step])
        if step:
            np.einsum("ic,ikc->kc", line[:step] * -line[step], work[:step, :step], out=line[:step])
    for step in range(len(work)):
        line = np.einsum("ic,ikc->kc", work[step:, step], work[step:, : step + 1])
        work[step, : step + 1] = work[: step + 1, step] = line
    return work.transpose(2, 0, 1)
