"""The raw IMCD: the best subset, with singular data taken apart into hyperplanes and a regular rest."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import eigsh

from ..._typing import Floats, Mask
from ..cells.hyperplanes import Hyperplane, find_hyperplanes, regular_columns
from ..cells.metric import ScaledMetric
from ..cells.rows import Rows
from ..cells.scaling import Scaling
from .search import search
from .starts import central_subsets

# The bound that the regularized MCD of Boudt, Rousseeuw, Vanduffel and Verdonck (2020) sets.
_MOST_CONDITION = 50
_REGULARIZATION_ROWS = 5000
_MOST_COLUMNS_FOR_ALL_ROOTS = 500
LEAST_REGULARIZED_ROWS = 3


@dataclass(frozen=True, eq=False)
class SubsetEstimate:
    """A subset, its mean and metric, and every row's squared distance under them."""

    support: Mask
    mean: Floats
    metric: ScaledMetric
    distances: Floats


@dataclass(frozen=True, eq=False)
class SubsetFitter:
    """Makes estimates from subsets of standardized rows that lie on `planes`."""

    rows: Rows
    noise: Floats
    planes: tuple[Hyperplane, ...]
    regularization: float

    def estimate(self, support: Mask, moments: tuple[Floats, Floats] | None = None) -> SubsetEstimate:
        mean, covariance = moments or self.rows.moments(support)
        target = np.diag(regular_columns(self.rows.columns, self.planes))
        covariance = (1 - self.regularization) * covariance + self.regularization * target
        metric = ScaledMetric(covariance, self.planes, self.regularization, int(np.count_nonzero(support)))
        return SubsetEstimate(support, mean, metric, metric.squared_distances(self.rows, mean, support))

    def estimate_if_regular(self, support: Mask) -> SubsetEstimate | None:
        if np.count_nonzero(support) < (LEAST_REGULARIZED_ROWS if self.regularization else 1):
            return None
        moments = self.rows.moments(support)
        regular = regular_columns(self.rows.columns, self.planes)
        if not self.regularization and find_hyperplanes(moments[1], self.noise, regular):
            return None
        return self.estimate(support, moments)


def raw_estimate(
    rows: Rows,
    scaling: Scaling,
    size: int,
    regularization: float | None,
    n_starts: int,
    rng: np.random.Generator,
) -> tuple[SubsetFitter, SubsetEstimate]:
    """Search for the best subset; `regularization` None means that it is to be chosen.

    Whenever the best subset is singular, the search starts again among the rows on its hyperplanes, without
    the columns that those determine.
    """
    planes, on_planes = _constant_columns(scaling, size if regularization == 0 else len(rows), len(rows))
    while True:
        regular = regular_columns(rows.columns, planes)
        part = (rows if on_planes.all() else rows[on_planes]).only_columns(regular)
        if regularization is None:
            regularization = _least_regularization(part, size) if regular.any() else 0.0
        support = np.zeros(len(rows), dtype=bool)
        if regular.any():
            # The same draws each time: a redundant column then changes nothing.
            support[on_planes] = search(part, size, n_starts, copy.deepcopy(rng), regularization)
        else:
            support[np.flatnonzero(on_planes)[:size]] = True
        mean, covariance = moments = rows.moments(support)
        found = [] if regularization else find_hyperplanes(covariance, scaling.noise, regular)
        if not found:
            fitter = SubsetFitter(rows, scaling.noise, tuple(planes), regularization)
            return fitter, fitter.estimate(support, moments)
        for plane in found:
            excess = np.concatenate([plane.excess(rows[block].minus(mean)) for block in rows.blocks()])
            # The subset is on its own hyperplane by definition, even when measured from another mean on it.
            planes.append(plane._replace(limit=max(plane.limit, 4 * excess[support].max())))
            on_planes &= excess <= planes[-1].limit


def _constant_columns(scaling: Scaling, least: int, count: int) -> tuple[list[Hyperplane], Mask]:
    """Find the columns in which `least` rows agree, which needs no search; the most constant come first."""
    planes, on_planes = [], np.ones(count, dtype=bool)
    for column, tied in sorted(scaling.ties.items(), key=lambda item: -np.count_nonzero(item[1])):
        if np.count_nonzero(on_planes & tied) >= least:
            planes.append(Hyperplane.constant(column, scaling.noise))
            on_planes &= tied
    return planes, on_planes


def _least_regularization(rows: Rows, size: int) -> float:
    """Give the smallest ρ that bounds the condition number of a central subset's covariance."""
    sample = rows[:: -(-len(rows) // _REGULARIZATION_ROWS)]
    subsets = central_subsets(sample, size * len(sample) // len(rows))
    excess = max(min(_excess_condition(sample.moments(subset)[1], size) for subset in subsets), 0)
    return excess / (excess + _MOST_CONDITION - 1)


def _excess_condition(covariance: Floats, size: int) -> float:
    """Give the largest eigenvalue, less the bound on the condition number times the smallest."""
    columns = len(covariance)
    if size <= columns and columns > _MOST_COLUMNS_FOR_ALL_ROOTS and covariance.any():
        start = np.random.default_rng(0).normal(size=columns)
        return eigsh(covariance, k=1, v0=start, return_eigenvectors=False)[0]
    roots = np.linalg.eigvalsh(covariance)
    # Ranges can make S regular with fewer rows than columns, but the means alone still cannot fill it.
    return roots[-1] - (_MOST_CONDITION * roots[0] if size > columns else 0)


def rescaled(estimate: SubsetEstimate, factor: float) -> SubsetEstimate:
    """Multiply the covariance by a consistency factor."""
    metric = replace(estimate.metric, covariance=estimate.metric.covariance * factor)
    return replace(estimate, metric=metric, distances=estimate.distances / factor)
