"""The whole estimator, from columns of cells to a model in their own units, and that model's verdict on any cells."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.column import Cells, barycenter
from ..cells.rows import Embedding, panels_for_a_search
from ..cells.scaling import LARGEST, MAD_TO_SD, ROUNDING
from ..cells.values import collapsed, deviations, means
from . import search
from .estimate import Estimate, squared_norms

# A cell that must be kept counts as at most this many scales out, so that the covariance can still be inverted.
_FARTHEST_KEPT = 1e3


class Marginal(NamedTuple):
    """A column on its own: its robust `scale`, and each cell's distance from the median mean and standard deviation."""

    scale: float
    distances: Floats

    @classmethod
    def of(cls, cells: Cells) -> "Marginal":
        """The scale is 0 if half of the cells are equal, up to rounding."""
        moments = np.array([means(cells), deviations(cells)])
        middle = np.nanmedian(moments, axis=1)
        distances = np.hypot(*(moments - middle[:, None]))
        noise = ROUNDING * np.nanmedian(np.abs(cells.center) + cells.range)
        is_tied = 2 * np.count_nonzero(distances <= noise) > np.count_nonzero(~cells.missing)
        return cls(0.0 if is_tied else MAD_TO_SD * np.nanmedian(distances), distances)


class CellVerdicts(NamedTuple):
    """The arrays are (rows, columns). `is_far_alone` marks the cells that are far out whatever their rows hold."""

    flagged: Mask
    residuals: Floats
    is_far_alone: Mask
    expected: list[Cells]


@dataclass(frozen=True, eq=False)
class CellModel:
    """`covariance` and `penalties` are those of the columns divided by `scale`. `cutoff` bounds a squared residual."""

    barycenter: Sequence[Cells]
    scale: Floats
    covariance: Floats
    penalties: Floats
    cutoff: float
    panels: int

    def judge(self, columns: Sequence[Cells], least: Integers | None = None) -> CellVerdicts:
        """Judge each row on its own, unless `least` (columns,) cells must be kept in each column."""
        columns = collapsed(columns)
        embedding = Embedding(self.barycenter, columns, panels=self.panels)
        [origin] = embedding(self.barycenter).by_row()
        values = _scaled(embedding(columns).by_row(), origin, self.scale, LARGEST)
        estimate = Estimate(np.zeros_like(origin), self.covariance)
        kept = search.choose_by_rows(values, estimate, self.penalties, self.cutoff)
        if least is not None and (kept.sum(axis=0) < least).any():
            kept = search.choose_by_columns(values, search.Step(estimate, kept, self.penalties), least)

        residuals, levels, stretches = np.empty((3, *kept.shape))
        for positions, predicted, variances in estimate.predictions(values, kept):
            errors = values[positions] - predicted
            residuals[positions] = np.copysign(np.sqrt(squared_norms(errors) / variances), errors[:, :, 0])
            in_own_units = origin + predicted * self.scale[:, None]
            levels[positions] = in_own_units[:, :, 0]
            stretches[positions] = _stretches(in_own_units, origin)
        return CellVerdicts(
            # A cell can also be out for having lost the others that predicted it closely. That makes it no outlier.
            flagged=~kept & (residuals**2 > self.cutoff),
            residuals=residuals,
            is_far_alone=estimate.marginal_squares(values) > self.cutoff,
            expected=list(map(_shaped_like, self.barycenter, levels.T, stretches.T)),
        )


def fit(columns: Sequence[Cells], marginals: Sequence[Marginal], least: Integers, cutoff: float) -> CellModel:
    """Fit to columns that each have a scale, keeping at least `least` (columns,) of their cells."""
    columns = collapsed(columns)
    panels = panels_for_a_search(len(columns), len(columns[0]))
    embedding = Embedding(columns, panels=panels)
    scale = np.array([marginal.scale for marginal in marginals])
    kept = np.column_stack(
        [
            search.cheapest(own.distances, own.scale * cutoff**0.5, count)
            for own, count in zip(marginals, least, strict=True)
        ]
    )
    values = embedding(columns).by_row()
    origin = _middle(values, np.column_stack([marginal.distances <= marginal.scale for marginal in marginals]))
    values = _scaled(values, origin, scale, _FARTHEST_KEPT)
    [last] = deque(search.steps(values, kept, least, cutoff), maxlen=1)

    # The estimated mean borrows a little of other columns' shapes. As a cell, it has that of its own kept cells.
    mean = origin + last.estimate.mean * scale[:, None]
    stretches = _stretches(mean, origin + _middle(values, last.kept) * scale[:, None])
    templates = map(barycenter, columns, last.kept.T)
    cells = list(map(_shaped_like, templates, mean[:, :1], stretches[:, None]))
    return CellModel(cells, scale, last.estimate.covariance, last.penalties, cutoff, panels)


def _middle(values: Floats, chosen: Mask) -> Floats:
    return values.mean(axis=0, where=chosen[:, :, None])


def _scaled(values: Floats, origin: Floats, scale: Floats, limit: float) -> Floats:
    """Change the values in place."""
    with np.errstate(over="ignore"):
        values -= origin
        values /= scale[:, None]
    return np.clip(values, -limit, limit, out=values)


def _stretches(values: Floats, templates: Floats) -> Floats:
    """Give the multiple of each column's template whose shape is nearest to a cell's. No range may be negative."""
    sizes = np.hypot.reduce(templates[:, 1:], axis=1, initial=0)
    sizes = np.where(sizes > 0, sizes, np.inf)
    along = np.einsum("...jk,jk->...j", values[..., 1:], templates[:, 1:] / sizes[:, None])
    return np.maximum(along / sizes, 0)


def _shaped_like(template: Cells, levels: Floats, stretches: Floats) -> Cells:
    """Make cells with the latent of one `template` cell, these means, and these multiples of its range."""
    center = levels + stretches * (template.center - means(template))
    return Cells.of(center, stretches * template.range).with_latents(template.codes, template.table)
