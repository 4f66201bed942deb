"""Read from a detection what its plots show, in the units in which a person would give it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, show
from ..._typing import Floats, Integers, Mask
from ...errors import InvalidValueError, OptionError
from ...methods.columns import IntervalColumns, label_texts
from ...methods.detect.judged import Judged
from ...methods.detect.measures import BOOLEAN, unit_of
from ...methods.reasons import Reason
from ...numerics.cells.column import Cells
from ...numerics.summaries.statistics import LEVELS
from ..drawing.bars import Typical
from ..drawing.canvas import REGULAR
from ..drawing.selection import GROUP_WORDS, Marks, classes, label_count
from .distances import Distances, Usual
from .funnels import Funnel
from .profiles import QuantileCurves

# A bar leaves out the most extreme values, which in a large group would be all that it shows.
_BAR_ENDS = [1, -2]
# A typical band leaves out this share of the fitted groups that are not flagged, on each side.
_TAIL = 0.05
_FUNNEL_STEPS = 60
# A group's distribution is set beside those of this share of its kind, the nearest in size.
_PEER_SHARE = 0.25
_LEAST_PEERS = 20
_PEER_BAND = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class GroupFindings:
    """The `shown` groups, which are the `fitted` ones or new ones. `units` name those of the numeric columns."""

    fitted: Judged
    shown: Judged
    units: Mapping[Hashable, str] = field(default_factory=dict)

    @property
    def names(self) -> pd.Index:
        return self.fitted.groups.measures.names

    @cached_property
    def _ordinary(self) -> Mask:
        return (self.fitted.codes >= 0) & ~self.fitted.flagged

    def _is_boolean(self, column: int) -> bool:
        return self.fitted.groups.measures.kinds[column] == BOOLEAN

    def _unit(self, column: int, reason: Reason | None = None) -> tuple[str, float]:
        """Give a column's title with its unit, and how many stored units make one. A `reason` has the last word."""
        sizes = np.abs(self.fitted.groups.statistics.quantiles[:, column, -1])
        sizes = sizes[sizes > 0]
        unit, per_unit = unit_of(self.fitted.groups.measures.kinds[column], np.median(sizes) if len(sizes) else 0)
        if reason and reason.unit:
            unit, per_unit = reason.unit, reason.per_unit
        name = self.names[column]
        unit = "% true" if self._is_boolean(column) else unit or self.units.get(name, "")
        [title] = ["value"] if name is None else label_texts(self.names[[column]])
        return (f"{title} ({unit})" if unit else title), per_unit

    def _marks(self, labels: Any, by: Any = None) -> Marks:
        groups, title = classes(by, self.shown.groups.labels, None, REGULAR)
        return Marks(groups, title, self.shown.ranked(self.shown.limit), label_count(labels), words=GROUP_WORDS)

    def scores(self, by: Any, labels: Any, log: bool | None) -> Distances:
        usual = None if self.shown is self.fitted else Usual.of(self.fitted.scores[self._ordinary], "groups")
        scored = (self.shown.scores, self.shown.groups.labels, None, None, self._marks(labels, by))
        return Distances(*scored, log, usual, "score", ("group", "with no score"))

    def _bar_ends(self, judged: Judged, column: int) -> Floats:
        """(groups, 2). A boolean column has only its share of true values to show."""
        cells = judged.groups.statistics
        ends = cells.mean[:, [column, column]] if self._is_boolean(column) else cells.quantiles[:, column, _BAR_ENDS]
        return ends / self._unit(column)[1]

    def bars(self, columns: list[int], labels: Any) -> tuple[IntervalColumns, Marks, Typical]:
        """Give the groups with each kind together, so that a kind's band is of one piece."""
        shown, marks = self.shown, self._marks(labels)
        order = np.arange(len(shown.codes))
        if shown.detector.within:
            order = np.lexsort((shown.codes, shown.codes < 0))
        cells, bands = [], []
        for column in columns:
            cells.append(Cells.between(*self._bar_ends(shown, column)[order].T.copy()))
            usual = pd.DataFrame(self._bar_ends(self.fitted, column)[self._ordinary])
            kinds = usual.groupby(self.fitted.codes[self._ordinary])
            band = pd.concat([kinds[0].quantile(_TAIL, "higher"), kinds[1].quantile(1 - _TAIL, "lower")], axis=1)
            bands.append(band.reindex(shown.codes[order]).to_numpy(dtype=float))
        titles = pd.Index([self._unit(column)[0] for column in columns])
        marks = replace(
            marks, outliers=np.argsort(order)[marks.outliers], drivers=self._drivers(marks.labelled, columns)
        )
        return IntervalColumns(cells, shown.groups.labels[order], titles), marks, Typical(bands, "typical")

    def _drivers(self, positions: Integers, columns: list[int]) -> Integers:
        """Find among `columns` that of each group's first reason there; -1 if its reasons lie in others."""
        names, first = self.names[columns].tolist(), {}
        for reason in reversed(self.shown.reasons(positions)):
            if reason.column in names:
                first[reason.position] = names.index(reason.column)
        return np.array([first.get(position, -1) for position in positions], dtype=np.intp)

    def kinds(self, chosen: Any) -> Integers:
        """Give the codes of the chosen kinds; by default, of all that have a group, by their highest score."""
        known, within = self.fitted.detector.kinds, self.fitted.detector.within
        if chosen is None:
            codes = pd.unique(self.shown.codes[np.argsort(-self.shown.scores, kind="stable")])
            return codes[codes >= 0] if (codes >= 0).any() else np.zeros(1, dtype=np.intp)
        if not within:
            raise OptionError("kinds= chooses among the values of within=, and this detection has none. Leave it out.")
        wanted = list(chosen) if pd.api.types.is_list_like(chosen) and not isinstance(chosen, tuple) else [chosen]
        if not wanted or (absent := [kind for kind in wanted if kind not in known]):
            problem = f"No fitted kind is {listing(absent, last='or')}" if wanted else "No kind is chosen"
            raise OptionError(f"{problem}. The values of {listing(within)} are {listing(known, 12)}.")
        return np.concatenate([np.atleast_1d(np.arange(len(known))[known.get_loc(kind)]) for kind in wanted])

    def _mean_band(self, code: int, column: int, counts: Integers) -> Floats:
        """(low, middle and high, counts), in stored units."""
        band = self.fitted.detector.yardsticks[code].joint.level_band(column, counts)
        if band is None:
            return np.full((3, len(counts)), np.nan)
        return np.clip(band, 0, 1) if self._is_boolean(column) else band

    def funnel(self, code: int, column: int) -> Funnel:
        shown, cells = self.shown, self.shown.groups.statistics
        members = np.flatnonzero((shown.codes == code) & (cells.count[:, column] > 0))
        members = members[np.argsort(-shown.scores[members], kind="stable")]
        counts, (title, per_unit) = cells.count[members, column], self._unit(column)
        least, most = (counts.min(), counts.max()) if len(counts) else (1, 10)
        steps = np.geomspace(max(min(least - 1, 0.9 * least), 1), max(most + 1, 1.1 * most), _FUNNEL_STEPS)
        steps = np.unique(steps.round().astype(np.int64))
        low, _, high = self._mean_band(code, column, counts) / per_unit
        means = cells.mean[members, column] / per_unit
        return Funnel(
            title,
            label_texts(shown.detector.kinds[[code]])[0] if shown.detector.within else "",
            shown.groups.labels[members],
            counts,
            means,
            shown.flagged[members],
            (means < low) | (means > high),
            steps,
            self._mean_band(code, column, steps) / per_unit,
        )

    def _typical_quantiles(self, code: int, counts: Integers) -> Floats:
        """Give the quantiles of the unflagged groups of one kind whose cells have about `counts` (columns,) values.

        The result is (low, middle and high, columns, levels), and spans 90% of those groups.
        """
        peers = self.fitted.groups.statistics[(self.fitted.codes == code) & ~self.fitted.flagged]
        result = np.full((len(_PEER_BAND), *peers.quantiles.shape[1:]), np.nan)
        for column, sizes in enumerate(peers.count.T):
            if len(present := np.flatnonzero(sizes)):
                gaps = np.abs(np.log(sizes[present] / max(counts[column], 1)))
                rank = min(max(int(_PEER_SHARE * len(gaps)), _LEAST_PEERS), len(gaps)) - 1
                alike = present[gaps <= np.partition(gaps, rank)[rank]]
                result[:, column] = np.quantile(peers.quantiles[alike, column], _PEER_BAND, axis=0)
        return result

    def profiles(self, position: int) -> list[QuantileCurves]:
        """Give one group's columns: those of its reasons, then the others by how far their means are from typical."""
        shown, cells = self.shown, self.shown.groups.statistics[position : position + 1]
        if (code := int(shown.codes[position])) < 0:
            cause = "too few fitted groups of its kind to compare with" if cells.count.any() else "no value"
            raise InvalidValueError(f"Group {show(shown.groups.labels[position])} has {cause}. Choose another group.")
        typical, reasons = self._typical_quantiles(code, cells.count[0]), shown.reasons(np.array([position]))
        names, profiles = self.names.tolist(), []
        ranks = {names.index(reason.column): rank for rank, reason in enumerate(reasons) if reason.column in names}
        for column in range(len(names)):
            reason = reasons[ranks[column]] if column in ranks else None
            (title, per_unit), mean = self._unit(column, reason), cells.mean[0, column]
            mean_band = self._mean_band(code, column, np.maximum(cells.count[:, column], 1))[[0, 2], 0]
            if reason and reason.aspect == "relation" and reason.observed == mean:
                mean_band = np.array([reason.typical_low, reason.typical_high])
            levels = slice(0 if self._is_boolean(column) else None)
            curves = (
                LEVELS[levels],
                cells.quantiles[0, column, levels] / per_unit,
                typical[:, column, levels] / per_unit,
            )
            claim = reason.words.claim if reason else ""
            profiles.append(QuantileCurves(column, title, claim, *curves, mean / per_unit, mean_band / per_unit))
        return sorted(profiles, key=lambda one: (ranks.get(one.column, len(names)), -one.remoteness))
