"""The classical statistics, in which every row counts."""

from collections.abc import Sequence

import numpy as np

from ..._typing import Floats
from ...latent import moments
from .column import Cells, barycenter
from .hyperplanes import find_hyperplanes
from .metric import ScaledMetric
from .model import DistanceModel
from .rows import affordable_panels, embed
from .scaling import ROUNDING
from .values import collapsed


def covariance(columns: Sequence[Cells], ddof: int = 0) -> Floats:
    """Give the symbolic covariance (columns, columns) of complete rows; NaN if there are too few."""
    count = len(columns[0])
    if count <= ddof:
        return np.full((len(columns),) * 2, np.nan)
    rows = embed(collapsed(columns), affordable_panels(len(columns), count))
    return rows.moments()[1] * (count / (count - ddof))


def correlation(covariance: Floats) -> Floats:
    """Scale a covariance to a unit diagonal; NaN for a constant column."""
    deviations = np.sqrt(np.diag(covariance))
    deviations = np.where(deviations > 0, deviations, np.nan)
    result = np.clip(covariance / deviations / deviations[:, None], -1, 1)
    np.fill_diagonal(result, np.where(np.isnan(deviations), np.nan, 1))
    return (result + result.T) / 2


def latent_means(columns: Sequence[Cells]) -> Floats:
    """Give ψ (columns,) of the barycenter's latents; NaN for a column with no cell."""
    means = map(barycenter, columns)
    return np.array([np.nan if cell.missing[0] else cell.table[cell.codes[0]].mean for cell in means])


def latent_moments(columns: Sequence[Cells]) -> tuple[Floats, Floats]:
    """Give that ψ, and 𝔈 (columns, columns)."""
    means = [barycenter(column) for column in columns]
    first, (_, covariances) = latent_means(means), moments([cell.table[cell.codes[0]] for cell in means])
    return first, covariances + np.outer(first, first)


def mahalanobis_model(origin: Sequence[Cells], covariance: Floats, panels: int) -> DistanceModel:
    """Make a model that passes over the columns which the others determine. `origin` has one cell for each."""
    deviations = np.sqrt(np.diag(covariance))
    scale = np.where(deviations > 0, deviations, 1)
    scaled = covariance / scale / scale[:, None]
    noise = ROUNDING * np.nan_to_num([abs(cell.center[0]) + cell.range[0] for cell in origin]) / scale
    planes = find_hyperplanes(scaled, noise, np.ones(len(scale), dtype=bool))
    metric = ScaledMetric(scaled, tuple(plane._replace(limit=np.inf) for plane in planes))
    return DistanceModel(origin, scale, metric, panels)
