"""Read from a detection what its plots show, in the units in which a person would give it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, show
from ..._typing import Floats, Integers, Mask
from ...errors import ColumnError, OptionError
from ...methods.columns import IntervalColumns, label_texts
from ...methods.detect.judged import Judged
from ...methods.detect.measures import BOOLEAN, unit_of
from ...methods.detect.singles import MOMENTS
from ...methods.reasons import SHARE, SIZE, Reason, written
from ...numerics.cells.column import Cells
from ...numerics.detect.expectation import CONTEXT, GUIDE
from ..drawing.bars import Typical
from ..drawing.canvas import REGULAR
from ..drawing.selection import GROUP_WORDS, Marks, classes, label_count, positions_of
from .distances import Distances, Usual
from .funnels import Funnel
from .periods import Periods
from .statistics import MOST_WORDED, Statistic, as_worded, locate_reason, possible, read
from .timelines import Track

# A bar leaves out the most extreme values, which in a large group would be all that it shows.
_BAR_ENDS = [1, -2]
# A typical band leaves out this share of the fitted groups that are not flagged, on each side.
_TAIL = 0.05
_FUNNEL_STEPS = 20


@dataclass(frozen=True, eq=False)
class GroupFindings:
    """The `shown` groups, which are the `fitted` ones or new ones. `units` name those of the numeric columns."""

    fitted: Judged
    shown: Judged
    units: Mapping[Hashable, str] = field(default_factory=dict)

    @property
    def names(self) -> pd.Index:
        """All that can be a reason's column: the numbers, the texts, and last the size."""
        return pd.Index(self.fitted.groups.measures.columns, dtype=object, tupleize_cols=False)

    @cached_property
    def periods(self) -> Periods | None:
        return Periods.of(self.fitted, self.shown)

    def numbers(self, chosen: Any, most: int | None = None) -> list[int]:
        """Find columns of numbers, for the plots that can show no others."""
        if not len(names := self.fitted.groups.measures.names):
            raise ColumnError("This plot shows numbers, and the table has only text. Use plot.group(label).")
        return positions_of(names, chosen, most, "numeric column" if self.fitted.groups.measures.texts else "column")

    @cached_property
    def ordinary(self) -> Mask:
        return (self.fitted.codes >= 0) & ~self.fitted.flagged

    def is_boolean(self, column: int) -> bool:
        return self.fitted.groups.measures.kinds[column] == BOOLEAN

    def unit(self, column: int, reason: Reason | None = None) -> tuple[str, float]:
        """Give a column's title with its unit, and how many stored units make one. A `reason` has the last word."""
        sizes = np.abs(self.fitted.groups.statistics.quantiles[:, column, -1])
        sizes = sizes[sizes > 0]
        unit, per_unit = unit_of(self.fitted.groups.measures.kinds[column], np.median(sizes) if len(sizes) else 0)
        if reason and reason.unit:
            unit, per_unit = reason.unit, reason.per_unit
        name = self.names[column]
        unit = "% true" if self.is_boolean(column) else unit or self.units.get(name, "")
        [title] = ["value"] if name is None else label_texts(self.fitted.groups.measures.names[[column]])
        return (f"{title} ({unit})" if unit else title), per_unit

    def statistic(self, column: int, code: int, reason: Reason | None = None) -> Statistic:
        """Give the statistic that a reason quotes, or else the mean, the commonest category's share or the size."""
        tally, singles = self.fitted.groups.tally, self.fitted.detector.yardsticks[code].singles
        if reason and (found := locate_reason(self.shown, reason))[0] not in ("", *MOMENTS):
            quantity = reason.words.quantity
            title = {SIZE: "rows", SHARE: "share (%)"}.get(quantity or "", quantity or self.unit(column, reason)[0])
            return Statistic(*found, column, title, reason.per_unit, quantity)
        if column < tally.numbers:
            title, per_unit = self.unit(column, reason)
            return Statistic("level", column, column, f"mean {title}", per_unit)
        if singles is None or (text := column - tally.numbers) == len(tally.texts):
            return Statistic("size", 0, column, "rows", quantity=SIZE)
        categories = singles.learnt["mix"]["names"]
        place, name = sum(len(earlier) + 1 for earlier in categories[:text]), [*categories[text], "rare"][0]
        return Statistic("mix", place, column, f"{show(name)} (%)", 0.01, SHARE)

    def _shifts(self, view: Judged, columns: list[int]) -> Floats:
        """Give how far each group's expected level lies from its kind's usual one: (groups, columns)."""
        usual = pd.DataFrame(self._expected[:, columns]).groupby(self.fitted.codes).median().reindex(view.codes)
        is_fitted, everyone = view is self.fitted, np.arange(len(usual))
        own = self._expected[:, columns] if is_fitted else read(view, everyone, "level", columns)[2]
        return np.nan_to_num(own - usual.to_numpy())

    @cached_property
    def _expected(self) -> Floats:
        return read(self.fitted, np.arange(len(self.fitted.codes)), "level", self.numbers(None))[2]

    @property
    def _allowance(self) -> str:
        """Name what an expected level may follow."""
        context, terms = self.fitted.groups.measures.context, set(self.fitted.detector.terms)
        names = list(map(written, context.columns[:-1])) if context and CONTEXT in terms else []
        return " and ".join(["the calendar"] * bool(terms - {CONTEXT, GUIDE}) + names)

    def _marks(self, labels: Any, by: Any = None) -> Marks:
        groups, title = classes(by, self.shown.groups.labels, None, REGULAR)
        return Marks(groups, title, self.shown.ranked(self.shown.limit), label_count(labels), words=GROUP_WORDS)

    def scores(self, by: Any, labels: Any, log: bool | None) -> Distances:
        usual = None if self.shown is self.fitted else Usual.of(self.fitted.scores[self.ordinary], "groups")
        scored = (self.shown.scores, self.shown.groups.labels, None, None, self._marks(labels, by))
        return Distances(*scored, log, usual, "score", ("group", "with no score"))

    def _bar_ends(self, judged: Judged, column: int) -> Floats:
        """(groups, 2). A boolean column has only its share of true values to show."""
        cells = judged.groups.statistics
        return cells.mean[:, [column, column]] if self.is_boolean(column) else cells.quantiles[:, column, _BAR_ENDS]

    def bars(self, columns: list[int], labels: Any) -> tuple[IntervalColumns, Marks, Typical]:
        """Give the groups with each kind together, so that a kind's band is of one piece."""
        shown, marks = self.shown, self._marks(labels)
        order = np.arange(len(shown.codes))
        if shown.detector.within:
            order = np.lexsort((shown.codes, shown.codes < 0))
        cells, bands = [], []
        past, shifts = self._shifts(self.fitted, columns), self._shifts(shown, columns)
        for at, column in enumerate(columns):
            per_unit = self.unit(column)[1]
            cells.append(Cells.between(*self._bar_ends(shown, column)[order].T.copy() / per_unit))
            usual = pd.DataFrame((self._bar_ends(self.fitted, column) - past[:, [at]])[self.ordinary])
            kinds = usual.groupby(self.fitted.codes[self.ordinary])
            band = pd.concat([kinds[0].quantile(_TAIL, "higher"), kinds[1].quantile(1 - _TAIL, "lower")], axis=1)
            ends = band.reindex(shown.codes).to_numpy(dtype=float) + shifts[:, [at]]
            bands.append(possible(self.fitted, column, ends[order]) / per_unit)
        titles = pd.Index([self.unit(column)[0] for column in columns])
        marks = replace(
            marks, outliers=np.argsort(order)[marks.outliers], drivers=self._drivers(marks.labelled, columns)
        )
        name = f"typical, allowing for {self._allowance}" if past.any() else "typical"
        return IntervalColumns(cells, shown.groups.labels[order], titles), marks, Typical(bands, name)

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

    def funnel(self, code: int, column: int) -> Funnel:
        """Take from each mean what the calendar and the context add to it, so that one band serves all."""
        shown, statistic, parts = self.shown, self.statistic(column, code), []
        for view in (self.fitted,) if shown is self.fitted else (self.fitted, shown):
            members = np.flatnonzero((view.codes == code) & (view.groups.statistics.count[:, column] > 0))
            members = members[np.argsort(-view.scores[members], kind="stable")]
            counts, shifts = view.groups.statistics.count[members, column], self._shifts(view, [column])[members, 0]
            values = as_worded(self.fitted, view, members, statistic) - shifts / statistic.per_unit
            parts.append(pd.DataFrame(values[1:].T).assign(count=counts, shift=np.abs(shifts)))
        every = pd.concat(parts)
        least, most = (counts.min(), counts.max()) if len(counts) else (1, 10)
        edges = np.geomspace(max(min(least - 1, 0.9 * least), 1), max(most + 1, 1.1 * most), _FUNNEL_STEPS)
        usual = every.groupby(np.searchsorted(edges, every["count"])).median()
        steps = np.union1d(edges[[0, -1]], usual["count"].clip(*edges[[0, -1]]))
        band = [np.interp(steps, usual["count"], usual[side]) if len(usual) else steps * np.nan for side in range(3)]
        return Funnel(
            statistic.title + f", adjusted for {self._allowance}" * bool(every["shift"].any()),
            label_texts(shown.detector.kinds[[code]])[0] if shown.detector.within else "",
            shown.groups.labels[members],
            counts,
            values[0],
            shown.flagged[members],
            values[[1, 3]],
            steps,
            np.array(band),
        )

    def tracks(self, periods: Periods, column: int, most: int) -> list[Track]:
        """Follow a column in the series where it is a reason. Of a text, follow the category that is the first."""
        shown, name = self.shown, self.names[column]
        reasons = [one for one in shown.reasons(shown.ranked(shown.limit)[:MOST_WORDED]) if one.column == name]

        def statistic_of(code: int) -> Statistic:
            mixes = [one for one in reasons if one.aspect == "mix" and shown.codes[one.position] == code][:1]
            if (statistic := self.statistic(column, code, *mixes)).check != "mix":
                return statistic
            return statistic._replace(title=f"{mixes[0].heading} (%)" if mixes else f"{name} is {statistic.title}")

        return periods.tracks([reason.position for reason in reasons], most, statistic_of)
