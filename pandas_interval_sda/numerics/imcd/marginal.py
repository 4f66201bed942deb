"""Score rows on the cells that they have, on the scale of the complete rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.column import Cells
from ..cells.model import DistanceModel
from ..cells.rows import Rows
from ..cutoffs.null_distribution import NullDistribution
from .fit import ScoredModel

# Each pattern of gaps has a null distribution of its own, which this many rows of the support determine.
_SAMPLE_ROWS = 400


class Pattern(NamedTuple):
    """The rows at `positions`, which have the columns marked `present`: their cells there, and the model of those."""

    positions: Integers
    present: Mask
    cells: list[Cells]
    model: DistanceModel


def patterns(model: DistanceModel, columns: Sequence[Cells]) -> Iterator[Pattern]:
    """Group rows by the cells that they have, passing over those that have none."""
    present = ~np.array([column.missing for column in columns]).T
    kinds, kind_of_row, sizes = np.unique(present, axis=0, return_inverse=True, return_counts=True)
    groups = np.split(np.argsort(kind_of_row.ravel(), kind="stable"), np.cumsum(sizes))[:-1]
    for kind, positions in zip(kinds, groups, strict=True):
        if kind.any():
            cells = [columns[column][positions] for column in np.flatnonzero(kind).tolist()]
            yield Pattern(positions, kind, cells, model.marginal(kind))


def least_distances(model: DistanceModel, columns: Sequence[Cells]) -> Floats:
    """Give each row's largest d² on one column alone. No value of its other cells could bring the row closer."""
    places = np.arange(len(columns))
    return np.fmax.reduce([model.marginal(places == at).squared_distances([cells]) for at, cells in enumerate(columns)])


@dataclass(frozen=True, eq=False)
class MarginalScale:
    """Carries a d² on some columns to the d² on all of them that is as rare.

    `columns` are the rows that `scored` was fitted to.
    """

    scored: ScoredModel
    columns: Sequence[Cells]

    @cached_property
    def _sample(self) -> Rows:
        """Rows of the support, as scaled deviations from the barycenter."""
        positions = np.flatnonzero(self.scored.support)
        spaced = positions[:: -(-len(positions) // _SAMPLE_ROWS)]
        return self.scored.model.deviations([column[spaced] for column in self.columns])

    def _null(self, present: Mask, model: DistanceModel) -> NullDistribution:
        sample = self._sample.only_columns(present)
        everything, origin = np.ones(len(sample), dtype=bool), np.zeros(sample.values.shape[:2])
        return NullDistribution.match(sample, everything, origin, model.metric)

    @cached_property
    def _whole(self) -> NullDistribution:
        return self._null(np.ones(len(self.columns), dtype=bool), self.scored.model).scaled_to(self.scored.distances)

    def stretch(self, pattern: Pattern) -> tuple[Floats, Floats]:
        """Give the rows' d² on their own columns (rows,), and what to multiply each by (rows,)."""
        distances = pattern.model.squared_distances(pattern.cells)
        ordinary = np.isfinite(distances) & (distances > 0)
        part = replace(self._null(pattern.present, pattern.model), factor=self._whole.factor)
        factors = np.ones(len(distances))
        # No value of the missing cells could bring a row closer than it is without them.
        factors[ordinary] = np.maximum(part.carried_to(self._whole, distances[ordinary]) / distances[ordinary], 1)
        return distances, factors
