"""Find the columns that others determine, and the rows that break such a relation."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from .rows import Rows

# A column is determined if the others leave less than this share of its variance unexplained.
_UNEXPLAINED = 1e-12
# A row is off a hyperplane if its squared residual is above this share of the terms that cancel in it.
_OFF = 1e-10
_NEGLIGIBLE_SLOPE = 1e-7


class Hyperplane(NamedTuple):
    """The relation normal·D(t) = 0, which determines `column`; `limit` bounds a squared residual on it.

    `normal` is (columns,), and is 1 at `column`.
    """

    column: int
    normal: Floats
    limit: float

    @classmethod
    def constant(cls, column: int, noise: Floats) -> "Hyperplane":
        return cls(column, (np.arange(len(noise)) == column).astype(float), (4 * noise[column]) ** 2)

    def excess(self, deviations: Rows) -> Floats:
        """Give the squared residuals (rows,), less what rounding can explain in rows far along the hyperplane."""
        involved = self.normal != 0
        normal = self.normal[involved]
        form = np.outer(normal, normal) - _OFF * np.diag(normal**2)
        return deviations.only_columns(involved).squared_norms(form)

    def is_off(self, deviations: Rows) -> Mask:
        return self.excess(deviations) > self.limit


def find_hyperplanes(covariance: Floats, noise: Floats, candidates: Mask) -> list[Hyperplane]:
    """Give a hyperplane for each candidate column that is constant, or determined by those before it.

    `covariance` is (columns, columns). `noise`, the rounding in each column, and `candidates` are (columns,).
    """
    variances = np.diag(covariance)
    deviations = np.sqrt(np.maximum(variances, 0))
    # Gaussian elimination: row j of `normals` takes from column j what the regular ones before it explain.
    remainder, normals = covariance.copy(), np.eye(len(covariance))
    planes = []
    for column in np.flatnonzero(candidates):
        normal = normals[column]
        rounding = (np.abs(normal) @ noise) ** 2
        if variances[column] <= noise[column] ** 2:
            planes.append(Hyperplane.constant(int(column), noise))
        elif remainder[column, column] <= _UNEXPLAINED * variances[column] + rounding:
            normal = np.where(np.abs(normal) * deviations < _NEGLIGIBLE_SLOPE * deviations[column], 0, normal)
            planes.append(Hyperplane(int(column), normal, _OFF * variances[column] + 16 * rounding))
        else:
            later = slice(column + 1, None)
            slopes = remainder[later, column, None] / remainder[column, column]
            remainder[later, later] -= slopes * remainder[column, later]
            normals[later] -= slopes * normal
    return planes


def regular_columns(count: int, planes: "list[Hyperplane] | tuple[Hyperplane, ...]") -> Mask:
    """Mark the columns that no hyperplane determines."""
    regular = np.ones(count, dtype=bool)
    regular[[plane.column for plane in planes]] = False
    return regular
