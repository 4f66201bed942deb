"""``found.plot``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from pandas.api.types import is_hashable

from ..._messages import counted, listing, show
from ...errors import ColumnError, OptionError
from ...methods.columns import label_texts, locate
from ...methods.detect.judged import Judged
from ...methods.detect.result import Detection
from ..drawing.bars import MOST_PANELS
from ..drawing.canvas import footnote
from ..drawing.selection import Marks, label_count, positions_of
from .bands import draw_groups
from .distances import Distances, draw_along_rows
from .funnels import Funnel, choose_kinds, draw_funnels
from .periods import Periods
from .portraits import panels_of
from .profiles import draw_panels
from .timelines import draw_lanes, draw_timelines, lanes_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_KINDS = 9
_MOST_PROFILES = 12
_MOST_SERIES, _MOST_LANES = 6, 20


def _numbers(found: Judged, chosen: Any, most: int | None = None) -> list[int]:
    """Find columns of numbers, for the plots that can show no others."""
    if not len(names := found.groups.measures.names):
        raise ColumnError("This plot shows numbers, and the table has only text. Use plot.group(label).")
    return positions_of(names, chosen, most, "numeric column" if found.groups.measures.texts else "column")


def draw_timeline(found: Judged, periods: Periods | None, column: Any, ax: Any) -> Any:
    if periods is None:
        raise OptionError(
            "A timeline needs a key of at least 3 dates, moments or periods that is not in within=, and the keys are "
            f"{listing(found.labels.names)}. Group by time, as in df.resample('D', on='when'), "
            "or use plot.scores()."
        )
    if column is not None:
        if len(positions := positions_of(found.names, column, noun="column")) != 1:
            raise ColumnError(f"A timeline shows one column. Name it, as in plot.timeline({found.names[0]!r}).")
        most = _MOST_SERIES if ax is None else max(np.size(np.asarray(ax, dtype=object)), 1)
        return draw_timelines(periods.tracks(positions[0], most), ax)
    if periods.has_many_series:
        return draw_lanes(*periods.lanes(lanes_in(ax, _MOST_LANES)), ax)
    return draw_timelines([periods.scores()], ax)


class DetectionPlots:
    """The plots of a `Detection`, ``found.plot``. They need the extra ``plot``.

    Each returns its axes: one, or an array of them if there are several panels. Durations are drawn in a unit that
    suits them, and booleans as the percentage that is true. These options recur.

    Other Parameters
    ----------------
    new : DataFrame or groupby, optional
        Other raw rows, as in `Detection.predict`. Their groups are drawn in place of the fitted ones, against what
        is typical of the fitted ones.
    labels : int or bool
        How many flagged groups to name, most unusual first. True names up to 100. A name for which the panel has no
        room is left out.
    ax : Axes or sequence of Axes, optional
        Where to draw, one for each panel. By default, in a new figure whose size suits the data.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
    >>> ax = rows.groupby("pump").sda.detect().plot.scores()
    """

    def __init__(self, detection: Detection) -> None:
        self._judge = detection._view

    def scores(
        self, *, new: Any = None, by: Any = None, labels: int = 10, log: bool | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw each group's score, with the flagged groups marked.

        No line parts them from the others: a high score in very few rows may be left unflagged.

        Parameters
        ----------
        new, labels, ax
            See `DetectionPlots`.
        by : label or Series, optional
            Classes, which get different markers: the name of a key, or a Series on the groups' labels.
        log : bool, optional
            Whether the scale is logarithmic away from zero. By default it is if a score is far above the others.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> rows.groupby("pump").sda.detect().plot.scores().texts[0].get_text()
        '7'
        """
        found = self._judge(new)
        return draw_along_rows(Distances(found, Marks.of(found, labels, by), log), ax)

    __call__ = scores

    def timeline(self, column: Hashable = None, *, new: Any = None, ax: Any = None) -> Any:
        """Draw the scores over time, or a column in its expected band, with the flagged and the absent periods.

        Each value of the other keys is a series. The scores of several lie in a lane each, for the 20 most unusual.
        A column has a panel for each of the 6 most unusual, or for as many as `ax` holds.

        Parameters
        ----------
        column : label, optional
            A number is drawn as its mean, ``"size"`` as the number of rows, and a text as the share of one category:
            that of its first reason, or else the commonest. A flagged period inside the band is hollow: its reason
            lies elsewhere.
        new : DataFrame or groupby, optional
            Other raw rows, as in `Detection.predict`. Their periods follow the fitted ones, on a tint.
        ax
            See `DetectionPlots`.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> hours = pd.date_range("2024-03-01", periods=1440, freq="h")
        >>> temp = pd.Series(np.random.default_rng(0).normal(60, 2, 1440), hours, name="temp")
        >>> temp["2024-03-14"] += 9
        >>> temp.resample("D").sda.detect().plot.timeline("temp").texts[0].get_text()
        '2024-03-14 (at 68.9)'
        """
        found = self._judge(new)
        return draw_timeline(found, Periods.of(found), column, ax)

    def funnel(
        self, column: Hashable = None, *, new: Any = None, kinds: Any = None, labels: int = 5, ax: Any = None
    ) -> Any:
        """Draw a column's mean against each group's number of values, in the band that is typical of that number.

        The band holds about 95% of the typical groups, so some that are not flagged lie outside it. A flagged group
        inside it is hollow: its reason lies elsewhere. Many groups of one size are spread a little sideways.

        Where the calendar or ``adjust_for`` explains part of the means, that part is taken out, and the axis says so.
        The band is that of the median group of each size. A named group has its own as a line.

        Parameters
        ----------
        column : label
            It may be left out if there is only one.
        kinds : label or list, optional
            Under ``within=``, each kind of group has a panel with its own band, and these choose the kinds. By
            default, the 9 that hold the highest scores are drawn.
        new, labels, ax
            See `DetectionPlots`.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.groupby("pump").sda.detect().plot.funnel("temp").get_ylabel()
        'mean temp'
        """
        found, count = self._judge(new), label_count(labels)
        positions = _numbers(found, column)
        if len(positions) != 1:
            raise ColumnError(f"A funnel shows one column. Name it, as in plot.funnel({found.names[0]!r}).")
        codes = choose_kinds(found, kinds)
        drawn = codes[:_MOST_KINDS] if kinds is None else codes
        axes = draw_funnels([Funnel.of(found, code, positions[0]) for code in drawn], count, ax)
        if len(drawn) < len(codes):
            footnote(axes, f"{len(drawn)} of {len(codes):,} kinds, with the highest scores; choose others with kinds=")
        return axes

    def intervals(self, columns: Any = None, *, new: Any = None, labels: int = 5, ax: Any = None) -> Any:
        """Draw each group as a bar from its 2% to its 98% quantile, in one panel for each column.

        The typical band runs from the 5% quantile of the bars' lower ends to the 95% quantile of their upper ends,
        in the fitted groups of the same kind that are not flagged. It moves with the level that the calendar or
        ``adjust_for`` leads one to expect, but does not allow for size. A flagged group is named in the panel of its
        first reason.

        Parameters
        ----------
        columns : label or list, optional
            By default, all; at most 40.
        new, labels, ax
            See `DetectionPlots`.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.groupby("pump").sda.detect().plot.intervals().get_xlabel()
        'temp'
        """
        found = self._judge(new)
        return draw_groups(found, _numbers(found, columns, MOST_PANELS), labels, ax)

    def group(self, label: Any, columns: Any = None, *, new: Any = None, ax: Any = None) -> Any:
        """Draw one group against what is typical for it, a panel for each column. A reason has its sentence's band.

        A number is drawn as its quantiles, at 0, 2, 10, 25, 50, 75, 90, 98 and 100%, and its mean. The quantiles'
        band holds 90% of the unflagged groups of its kind that are nearest in size and in expected level.

        A size, a share or a correlation is drawn among the periods around it if there is a time key, and otherwise on
        a histogram of the fitted groups of its kind.

        Parameters
        ----------
        label : hashable
        columns : label or list, optional
            By default, up to 12: the columns of its reasons, and then the numbers whose means are the least typical.
            Text columns and ``"size"`` can be named too.
        new, ax
            See `DetectionPlots`.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> print(rows.groupby("pump").sda.detect().plot.group(7).get_title())
        temp
        is high
        """
        found = self._judge(new)
        if is_hashable(label) and label not in found.labels and label in found.absent:
            raise OptionError(f"Period {show(label)} is absent, so it has no rows to draw. See plot.timeline('size').")
        position = locate(found.labels, label)
        chosen = None if columns is None else positions_of(found.names, columns, MOST_PANELS, "column")
        profiles = panels_of(found, Periods.of(found), position, chosen)
        drawn = profiles if chosen else profiles[:_MOST_PROFILES]
        [name], flagged = label_texts(found.labels[np.array([position])]), bool(found.flagged[position])
        size = counted(found.groups.sizes[position], "row")
        title = f"{name}: {'flagged' if flagged else 'not flagged'}, score {found.scores[position]:.1f}, {size}"
        axes = draw_panels(drawn, title, flagged, ax)
        if len(drawn) < len(profiles):
            footnote(axes, f"{len(drawn)} of {len(profiles):,} columns; choose others with columns=")
        return axes
