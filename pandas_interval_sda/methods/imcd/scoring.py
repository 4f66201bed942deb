"""An estimate's distances and Shapley values for any rows, complete or not."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._typing import Floats, Mask
from ...numerics.imcd.fit import ScoredModel
from ...numerics.imcd.marginal import MarginalScale, Pattern, patterns
from ..columns import IntervalColumns


@dataclass(frozen=True, eq=False)
class Scorer:
    """`scored` was fitted to the complete rows of `fitted`. Other rows are scored only if `marginal`."""

    fitted: IntervalColumns
    scored: ScoredModel
    marginal: bool

    @cached_property
    def support(self) -> Mask:
        """Marks the rows behind the estimate, among all the fitted ones."""
        return self.fitted.spread(self.scored.support, False)

    @cached_property
    def distances(self) -> Floats:
        """The d² of all the fitted rows."""
        return self._with_gaps(self.fitted, self.fitted.spread(self.scored.distances, np.nan))

    def new_distances(self, rows: IntervalColumns) -> Floats:
        return self._with_gaps(rows, self.scored.model.squared_distances(rows.cells))

    def shapley(self, rows: IntervalColumns, inside: Mask, parts: bool = False) -> Floats:
        """Split each row's d²: (rows, columns), or (rows, parts, columns). A missing cell's share is NaN."""
        values = self.scored.model.shapley(rows.cells, inside, parts)
        for pattern, _, factors in self._gaps(rows):
            own = pattern.model.shapley(pattern.cells, inside[pattern.positions], parts)
            widened = np.full((*own.shape[:-1], len(rows.names)), np.nan)
            widened[..., pattern.present] = (own.T * factors).T
            values[pattern.positions] = widened
        return values

    def interactions(self, row: IntervalColumns, inside: Mask) -> Floats | None:
        """Split one row's d² by pairs of columns; None if it has no distance."""
        if row.complete.all():
            return self.scored.model.interactions(row.cells, inside)
        for pattern, _, [factor] in self._gaps(row):
            values = np.full((len(row.names),) * 2, np.nan)
            values[np.ix_(pattern.present, pattern.present)] = factor * pattern.model.interactions(
                pattern.cells, inside
            )
            return values
        return None

    @cached_property
    def _scale(self) -> MarginalScale:
        return MarginalScale(self.scored, self.fitted.complete_cells())

    def _gaps(self, rows: IntervalColumns) -> Iterator[tuple[Pattern, Floats, Floats]]:
        """Give each pattern of gaps among the rows, its rows' own d², and the factors to the complete rows' scale."""
        if self.marginal and len(positions := np.flatnonzero(~rows.complete)):
            for pattern in patterns(self.scored.model, rows.rows(positions)):
                yield pattern._replace(positions=positions[pattern.positions]), *self._scale.stretch(pattern)

    def _with_gaps(self, rows: IntervalColumns, distances: Floats) -> Floats:
        for pattern, own, factors in self._gaps(rows):
            distances[pattern.positions] = own * factors
        return distances
