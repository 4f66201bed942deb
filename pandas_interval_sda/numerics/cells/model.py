"""A barycenter and a metric, applied to any cells: distances, and the Shapley values that split them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import distance

from ..._typing import Floats, Mask
from ...latent import PANELS
from .column import Cells
from .hyperplanes import find_hyperplanes, regular_columns
from .metric import ScaledMetric
from .rows import Embedding, Rows, spans, square_root
from .scaling import LARGEST
from .values import collapsed

PARTS = ("center", "range", "cross")
_EMBEDDED_NUMBERS = 1 << 21


@dataclass(frozen=True, eq=False)
class DistanceModel:
    """`barycenter` has one cell for each column. `metric` applies to the columns divided by `scale` (columns,).

    Where a method takes `inside` (rows,), it marks the rows that the estimate was made from. `panels` is as in
    `Embedding`.
    """

    barycenter: Sequence[Cells]
    scale: Floats
    metric: ScaledMetric
    panels: int = PANELS

    @property
    def covariance(self) -> Floats:
        return self.metric.covariance * np.outer(self.scale, self.scale)

    def marginal(self, present: Mask) -> "DistanceModel":
        """Give the model of the columns marked `present` (columns,), for rows outside the estimate."""
        if present.all():
            return self
        covariance, places = self.metric.covariance[np.ix_(present, present)], np.cumsum(present) - 1
        planes = [
            plane._replace(column=int(places[plane.column]), normal=plane.normal[present])
            for plane in self.metric.planes
            if not plane.normal[~present].any()
        ]
        if len(planes) < len(self.metric.planes):
            # Two columns that follow from an absent one still follow from each other.
            found = find_hyperplanes(covariance, np.zeros(len(covariance)), regular_columns(len(covariance), planes))
            planes += [plane._replace(limit=np.inf) for plane in found]
        barycenter = [self.barycenter[column] for column in np.flatnonzero(present).tolist()]
        return DistanceModel(barycenter, self.scale[present], ScaledMetric(covariance, tuple(planes)), self.panels)

    def deviations(self, columns: Sequence[Cells]) -> Rows:
        """Give a few rows' scaled differences from the barycenter, all at once."""
        blocks = [deviations for _, deviations in self._deviations(columns)]
        return blocks[0].like(np.concatenate([block.values for block in blocks], axis=2))

    def _deviations(self, columns: Sequence[Cells]) -> Iterator[tuple[slice, Rows]]:
        columns = collapsed(columns)
        embedding = Embedding(self.barycenter, columns, panels=self.panels)
        mean = embedding(self.barycenter).values
        for block in spans(len(columns[0]), _EMBEDDED_NUMBERS // (len(columns) * embedding.channels)):
            rows = embedding([column[block] for column in columns])
            with np.errstate(over="ignore"):
                scaled = (rows.values - mean) / self.scale[:, None, None]
            yield block, rows.like(np.clip(scaled, -LARGEST, LARGEST, out=scaled))

    def squared_distances(self, columns: Sequence[Cells]) -> Floats:
        """Give each row's d² (rows,); NaN for a row with a missing cell."""
        result = np.empty(len(columns[0]))
        for block, deviations in self._deviations(columns):
            result[block] = self.metric.squared_distances(deviations, np.zeros(deviations.values.shape[:2]))
        return result

    def shapley(self, columns: Sequence[Cells], inside: Mask, parts: bool = False) -> Floats:
        """Split each row's d² by column: (rows, columns), or (rows, `PARTS`, columns)."""
        columns = collapsed(columns)
        result = np.empty((len(PARTS) if parts else 1, len(columns), len(columns[0])))
        for block, deviations in self._deviations(columns):
            out = result[:, :, block]
            pieces = [*self._center_and_range(deviations, columns, block), deviations] if parts else [deviations]
            for chosen, precision in self.metric.precisions(deviations, inside[block]):
                for piece, values in zip(pieces, out, strict=True):
                    values[:, chosen] = piece[chosen].contributions(precision)
            # The last piece is the whole, and becomes what the others leave of it.
            out[-1] -= out[:-1].sum(axis=0)
            self._blame_planes(pieces, out)
        return result.transpose(2, 0, 1) if parts else result[0].T

    def _blame_planes(self, pieces: list[Rows], shares: Floats) -> None:
        """Give an infinite share to the first piece that is enough to put a row off a plane; the last is the whole.

        `shares` is (pieces, columns, rows), and is changed in place.
        """
        for plane in self.metric.planes:
            pending = plane.is_off(pieces[-1]) & ~np.isnan(shares[0, 0])
            for piece, values in zip(pieces, shares, strict=True):
                blamed = pending & plane.is_off(piece)
                values[plane.column, blamed] = np.inf
                pending &= ~blamed

    def _center_and_range(self, deviations: Rows, columns: Sequence[Cells], block: slice) -> tuple[Rows, Rows]:
        """Split D(t) into the difference of the centers, and the rest."""
        shifts = [column.center[block] - mean.center for column, mean in zip(columns, self.barycenter, strict=True)]
        centers = np.zeros_like(deviations.values)
        centers[:, 0] = np.clip(shifts / self.scale[:, None], -LARGEST, LARGEST)
        return deviations.like(centers), deviations.like(deviations.values - centers)

    def interactions(self, row: Sequence[Cells], inside: Mask) -> Floats:
        """Give one row's Shapley interactions (columns, columns); line j adds up to column j's Shapley value."""
        deviation = self.deviations(row)
        *_, (_, precision) = self.metric.precisions(deviation, inside)
        result = 2 * deviation.products(deviation) * precision.reshape(len(row), len(row))
        np.fill_diagonal(result, 0)
        np.fill_diagonal(result, self.shapley(row, inside)[0] - result.sum(axis=1))
        return result

    def pairwise(self, first: Sequence[Cells], second: Sequence[Cells]) -> Floats:
        """Give d² between every row of one frame and every row of another: (first, second)."""
        embedding = Embedding(self.barycenter, first, second, panels=self.panels)
        mean = embedding(self.barycenter)
        on_means = square_root(self.metric.precision).T / self.scale
        on_shapes = square_root(mean.shape_moments * self.metric.precision).T / self.scale

        def whitened(columns: Sequence[Cells]) -> Floats:
            values = (embedding(columns).values - mean.values).transpose(1, 0, 2)
            return np.vstack([on_means @ values[0], *(on_shapes @ values[1:])]).T

        return distance.cdist(whitened(first), whitened(second), "sqeuclidean")
