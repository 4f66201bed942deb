"""Read from a fit what its plots show: the rows, the outliers, the cutoffs and the classical distances."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._messages import check_choice, show
from ..._typing import Floats, Mask
from ...errors import OptionError
from ...methods.columns import IntervalColumns
from ...methods.imcd.options import checked_level
from ...methods.imcd.result import IMCDResult
from ...numerics.cutoffs import rules as cutoffs
from ..drawing.bars import Typical
from ..drawing.canvas import REGULAR
from ..drawing.selection import Marks, classes, label_count, largest
from .distances import Cutoff, Distances, Usual

# A typical band leaves out this share of the fitted rows that are not flagged, on each side.
_TAIL = 0.05


@dataclass(frozen=True, eq=False)
class FitFindings:
    """A fit's verdict on its own rows, or on `new` ones."""

    fit: IMCDResult
    new: Any = None

    @cached_property
    def columns(self) -> IntervalColumns:
        return self.fit._columns if self.new is None else self.fit._new_rows(self.new)

    @cached_property
    def squared_distances(self) -> Floats:
        if self.new is None:
            return self.fit.squared_distances.to_numpy()
        return self.fit._scorer.new_distances(self.columns)

    @cached_property
    def _support(self) -> Mask:
        return self.fit.support.to_numpy() if self.new is None else np.zeros(len(self.columns.index), dtype=bool)

    @property
    def limits(self) -> Floats:
        """Each row's threshold."""
        return self.fit._fit.thresholds.by_row(self._support)

    @cached_property
    def shapley(self) -> Floats:
        """(rows, columns); NaN for a missing cell."""
        return self.fit._scorer.shapley(self.columns, self._support, False)

    @property
    def _ordinary(self) -> Mask:
        return self.fit.squared_distances.notna().to_numpy() & ~self.fit.is_outlier.to_numpy()

    def marks(self, by: Any, labels: Any, panels: list[int] | None = None) -> Marks:
        """With `panels`, the positions of some columns, each name goes to the one that adds most to its row's d²."""
        outliers = cutoffs.farthest_first(self.squared_distances, self.limits)
        groups, title = classes(by, self.columns.index, self.new, REGULAR)
        marks = Marks(groups, title, outliers, label_count(labels))
        if panels is None or not len(marks.labelled):
            return marks
        return replace(marks, drivers=largest(self.shapley[marks.labelled][:, panels]))

    def typical(self, positions: list[int]) -> Typical:
        """Give the band from the low lower bounds to the high upper bounds of the fitted rows that are not flagged."""

        def band(position: int) -> Floats:
            cells = self.fit._columns.cells[position]
            rows = self._ordinary & ~cells.missing
            if not rows.any():
                return np.full((1, 2), np.nan)
            return np.array([[np.quantile(cells.lower[rows], _TAIL), np.quantile(cells.upper[rows], 1 - _TAIL)]])

        return Typical([band(position) for position in positions], "typical")

    def _cutoff(self, thresholds: cutoffs.Thresholds, level: float) -> Cutoff:
        inside = thresholds.inside if thresholds.inside != thresholds.outside and self.new is None else None
        return Cutoff(thresholds.outside, f"{self.fit.cutoff} {level:g}", inside, thresholds.by_row(self._support))

    def distances(self, mild: float | None, by: Any, labels: Any, log: bool | None) -> Distances:
        fit, milder = self.fit, None
        if mild is not None:
            milder = self._cutoff(fit._thresholds_at(mild), mild)
            side, sign = ("above", 1) if cutoffs.RULES[fit.cutoff].higher_is_milder else ("below", -1)
            if sign * (mild - fit.level) <= 0:
                raise OptionError(
                    f"mild={show(mild)} is not milder than the fit's {fit.cutoff} level. "
                    f"Pass a level {side} {fit.level:g}."
                )
        cutoff = self._cutoff(fit._fit.thresholds, fit.level)
        usual = None if self.new is None else Usual.of(fit.squared_distances.to_numpy()[self._ordinary], "rows")
        return Distances(self.squared_distances, self.columns.index, cutoff, milder, self.marks(by, labels), log, usual)

    def classical_distances(self, cutoff: str, level: float | None) -> tuple[Floats, Cutoff]:
        """Measure from the plain estimate of all the complete fitted rows. A row with a missing cell gets NaN."""
        check_choice(
            "classical_cutoff", cutoff, sorted(name for name, rule in cutoffs.RULES.items() if not rule.needs_null)
        )
        level = checked_level(cutoff, level)
        fitted, weight = self.fit._columns, self.fit.regularization
        rows = fitted.to_frame()[fitted.complete].sda
        if weight or self.new is not None:
            everything = rows.imcd(support_fraction=1, reweight=False, cutoff="chi2", regularization=weight)
            own = everything.squared_distances.to_numpy()
        else:
            own = rows.mahalanobis_distance(squared=True).to_numpy()
        threshold = cutoffs.RULES[cutoff].thresholds(cutoffs.Evidence(own, len(fitted.names)), level).inside
        values = fitted.spread(own, np.nan) if self.new is None else FitFindings(everything, self.new).squared_distances
        return values, Cutoff(threshold, f"classical, {cutoff} {level:g}")
