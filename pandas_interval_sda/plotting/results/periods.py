"""A detection's groups as series over time: the fitted periods, any new ones, and those that are absent."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._messages import counted, printable, shortened
from ..._typing import Integers, Mask
from ...methods.columns import label_texts
from ...methods.detect.clock import Clock, moments_of
from ...methods.detect.judged import Judged
from ...methods.detect.schedule import series_of
from ..drawing.canvas import pyplot
from .statistics import MOST_WORDED, Statistic
from .timelines import SCORE, Track, peaks_of

# Before new periods, the history is cut to so many periods or to so many times their length, whichever is more.
_LEAST_HISTORY, _HISTORY_RATIO = 400, 12
_AROUND = 21
_LANE_NAME = 22


def _shortened(names: list[str]) -> list[str]:
    """Fit each name on a line, keeping the part where they start to differ."""
    shared = takewhile(lambda words: len(set(words)) == 1, zip(*(name.split(" ")[:-1] for name in names), strict=False))
    start = sum(len(words[0]) + 1 for words in shared) * (max(map(len, names), default=0) > _LANE_NAME)
    return [shortened(printable("…" * bool(start) + name[start:]), _LANE_NAME) for name in names]


@dataclass(frozen=True, eq=False)
class Periods:
    found: Judged
    clock: Clock

    @classmethod
    def of(cls, found: Judged) -> "Periods | None":
        """Give None without a time key. A fit with no calendar may still have one."""
        detector, labels, new = found.detector, found.fitted.labels, found.labels
        clock = detector.clock or Clock.of(
            labels, [labels.names.index(name) for name in detector.within], found.fitted.groups.sizes
        )
        if clock is None or (len(new) and moments_of(new.get_level_values(clock.level_in(new))) is None):
            return None
        return cls(found, clock)

    @property
    def has_many_series(self) -> bool:
        return len(self._all[2]) > 1

    def _fits(self, view: Judged) -> Mask:
        """A stray would squeeze all other periods into a point, and Matplotlib has no room beyond the year 9999."""
        return self.clock.spanned(view.labels, view.groups.sizes)

    @cached_property
    def _all(self) -> tuple[pd.DataFrame, pd.Index, pd.Index]:
        """Give the periods of a `Track` with their ``position`` and ``series``; their times' labels; and the series."""
        pyplot()
        from matplotlib.dates import date2num

        tables, times, series = [], [], []
        for view in dict.fromkeys([self.found.fitted, self.found]):
            kept = np.flatnonzero(((view.groups.sizes > 0) | view.flagged) & self._fits(view))
            present = {"position": kept, "score": view.scores[kept], "flagged": view.flagged[kept], "absent": False}
            absent = {"position": -1, "score": np.nan, "flagged": False, "absent": True}
            for labels, columns in ((view.labels[kept], present), (view.absent, absent)):
                if len(labels):
                    level, wall = self.clock.level_in(labels), self.clock.moments(labels).tz_localize(None)
                    tables.append(pd.DataFrame({"time": date2num(wall.to_numpy()), **columns, "new": view.is_new}))
                    times.append(labels.get_level_values(level))
                    series.append(series_of(labels, level))
        codes, names = series[0].append(series[1:]).factorize(use_na_sentinel=False)
        table = pd.concat(tables, ignore_index=True).assign(series=codes, label=np.arange(len(codes)))
        table = table.assign(value=table["score"], low=np.nan, high=np.nan).dropna(subset="time")
        table = table.sort_values("time", kind="stable")
        table["run"] = (~table["flagged"] & ~table["absent"]).groupby(table["series"]).cumsum()
        return table, times[0].append(times[1:]), names

    @cached_property
    def _recent(self) -> tuple[pd.DataFrame, str]:
        """Leave out so much of a long history that the new periods can be seen, and say so."""
        table = self._all[0]
        new = table.loc[table["new"], "time"]
        reach = max(_LEAST_HISTORY * self.clock.days, _HISTORY_RATIO * (new.max() - new.min()))
        early = table["time"] < min(new.min(), table.loc[~table["new"], "time"].max()) - reach
        if not (len(new) and early.any()):
            return table, ""
        return table[~early], f"{counted(table.loc[early, 'time'].nunique(), 'earlier period')} not shown"

    def _ranked(self, first: list[int]) -> Integers:
        """Order the series: those of the shown groups at `first`, then by all their flagged and absent periods."""
        table, absent = self._recent[0], self.found.detector.absent_score
        lead = pd.Index(first, dtype=int).unique().get_indexer(table["position"])
        table = table.assign(
            lead=np.where(lead < 0, -np.inf, -lead),
            weight=table["score"].clip(lower=1).where(table["flagged"], absent * table["absent"]),
        )
        order = table.groupby(["new", "series"]).agg({"lead": "max", "weight": "sum", "score": "max"}).reset_index()
        return order.sort_values(["new", "lead", "weight", "score"], ascending=False)["series"].unique()

    def _track(self, periods: pd.DataFrame, statistic: Statistic) -> Track:
        values = np.full((4, len(periods)), np.nan)
        for view, is_new in ((self.found.fitted, False), (self.found, True)):
            if (own := ((periods["new"] == is_new) & ~periods["absent"]).to_numpy()).any():
                values[:, own] = statistic.as_worded(view, periods["position"].to_numpy()[own])
        periods = periods.assign(value=values[0], low=values[1], high=values[3])
        return Track(periods, self._all[1], self.clock.days, statistic.title)

    def peaks(self) -> set[int]:
        """Give the position of the most unusual shown group in each run of flagged ones."""
        table = self._all[0]
        return set(peaks_of(table[table["flagged"] & (table["new"] == self.found.is_new)])["position"])

    def scores(self) -> Track:
        periods, note = self._recent
        return Track(periods, self._all[1], self.clock.days, SCORE, note=note)

    def lanes(self, most: int) -> tuple[Track, list[str]]:
        """Give the most unusual series a lane each. The flagged and absent periods of the others share the last."""
        track, ranked = self.scores(), self._ranked([])
        own = ranked if len(ranked) <= most else ranked[: most - 1]
        names = _shortened(label_texts(self._all[2][own]))
        names += [f"{len(ranked) - len(own):,} others"] * (len(own) < len(ranked))
        lanes = pd.Index(own).get_indexer(track.periods["series"])
        periods = track.periods.assign(lane=np.where(lanes < 0, len(own), lanes))
        return track._replace(periods=periods[(lanes >= 0) | periods["flagged"] | periods["absent"]]), names

    def tracks(self, column: int, most: int) -> list[Track]:
        """Follow a column in the series where it is a reason. Of a text, follow the category that is the first."""
        found, name = self.found, self.found.names[column]
        reasons = [one for one in found.reasons(found.ranked()[:MOST_WORDED]) if one.column == name]
        (table, note), ranked, tracks = self._recent, self._ranked([one.position for one in reasons]), []
        if len(ranked) > most:
            note = "; ".join(filter(None, [f"{most} of {len(ranked):,} series shown", note]))
        for series in ranked[:most]:
            periods = table[table["series"] == series]
            present = periods[~periods["absent"]]
            views = [found if new else found.fitted for new in present["new"]]
            code = max((view.codes[at] for view, at in zip(views, present["position"], strict=True)), default=-1)
            mixes = [one for one in reasons if one.aspect == "mix" and found.codes[one.position] == code][:1]
            if (statistic := Statistic.of(found, column, int(code), *mixes)).check == "mix":
                title = f"{mixes[0].heading} (%)" if mixes else f"{name} is {statistic.title}"
                statistic = statistic._replace(title=title)
            [heading] = label_texts(self._all[2][[series]]) if self.has_many_series else [""]
            tracks.append(self._track(periods, statistic)._replace(series=heading, note=note))
        return tracks

    def around(self, position: int, statistic: Statistic) -> tuple[Track, int] | None:
        """Give the periods of a shown group's series around it, and its line among them; None if they are few."""
        table = self._all[0]
        is_own = (table["position"] == position) & (table["new"] == self.found.is_new)
        periods = table[table["series"].isin(table.loc[is_own, "series"])]
        if len(periods) < _AROUND / 2:
            return None
        line = int(np.argmax(is_own[periods.index]))
        start = max(min(line - _AROUND, len(periods) - 2 * _AROUND - 1), 0)
        return self._track(periods.iloc[start : start + 2 * _AROUND + 1], statistic), line - start
