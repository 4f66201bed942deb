"""``pca.plot`` and ``regression.plot``."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import check_integer, counted
from ..._typing import Floats, Integers
from ...errors import OptionError
from ...numerics.cells.column import Cells
from ...numerics.multivariate.regression import squared_residuals
from ..drawing.boxes import box_key, draw_boxes
from ..drawing.canvas import INK, LITERAL, RED, REGULAR, dot_style, legend, panels, remark
from ..drawing.dots import draw_classes, name_dots
from ..drawing.selection import Marks, classes, label_count, texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ...estimators import IntervalPCA, IntervalRegression

_MOST_ARROWS = 20


class PCAPlots:
    """The plots of a fitted `IntervalPCA`, ``pca.plot``. They need the extra ``plot``.

    The estimator keeps no rows, so each plot takes the rows `X` to draw, fitted or new. These options recur.

    Other Parameters
    ----------------
    by : Series, optional
        The rows' classes, aligned on the index; or the name of a column or an index level of `X`.
    labels : int or bool
        How many rows to name, farthest first. True names up to 100.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalPCA
    >>> data = sda.datasets.make_intervals(50, 3).drop(columns="is_outlier")
    >>> ax = IntervalPCA(2).fit(data).plot.distances(data)
    """

    def __init__(self, pca: "IntervalPCA") -> None:
        self._pca = pca

    def components(
        self, X: Any, x: int = 1, y: int = 2, *, by: Any = None, labels: int = 5, ax: Any = None
    ) -> np.ndarray:
        """Draw the rows as rectangles on two axes, and beside them the columns' loadings.

        A loading is the correlation of a column with an axis, so an arrow near the circle is a column that the two
        axes show almost whole. Of more than 20 columns, those with the longest arrows are drawn.

        Parameters
        ----------
        X : DataFrame
        x, y : int, default 1 and 2
            The axes, counted from 1 as in ``PC1``.
        by, labels, ax
            See `PCAPlots`. `ax` holds two panels.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> from pandas_interval_sda.estimators import IntervalPCA
        >>> data = sda.datasets.make_intervals(50, 3).drop(columns="is_outlier")
        >>> rows, loadings = IntervalPCA().fit(data).plot.components(data, 1, 3)
        >>> rows.get_ylabel()
        'PC3 (...% of the variance)'
        """
        pca = self._pca
        columns, _ = pca._read_new(X)
        shown = [check_integer("x", x, 1) - 1, check_integer("y", y, 1) - 1]
        if max(shown) >= pca.n_components_:
            raise OptionError(
                f"The fit kept {counted(pca.n_components_, 'component')}, so there is no PC{max(shown) + 1}. "
                "Choose x and y among those, or raise n_components."
            )
        scores = pca._scores(columns.cells)
        across, up = (scores[axis] for axis in shown)
        deviations = np.sqrt(pca.explained_variance_[shown])
        remoteness = np.hypot(across.center / (deviations[0] or np.inf), up.center / (deviations[1] or np.inf))
        marks, named = Marks(*classes(by, columns.index, X, REGULAR)), _farthest(remoteness, labels)

        left, right = _two_panels(ax)
        _draw_rectangles(left, across, up, marks, columns.index, named)
        _draw_loadings(
            right, np.asarray(pca.components_)[shown].T * deviations / pca._deviations[:, None], columns.names
        )
        names = [f"PC{axis + 1}" for axis in shown]
        shares = pca.explained_variance_ratio_[shown]
        left.set_xlabel(f"{names[0]} ({shares[0]:.0%} of the variance)", **LITERAL)
        left.set_ylabel(f"{names[1]} ({shares[1]:.0%} of the variance)", **LITERAL)
        right.set(xlabel=f"correlation with {names[0]}", ylabel=f"correlation with {names[1]}")
        legend([left, right], box_key(marks, solid=False), ax is None, marks.title)
        return np.array([left, right], dtype=object)

    def distances(self, X: Any, *, by: Any = None, labels: int = 10, ax: "Axes | None" = None) -> "Axes":
        """Draw each row's orthogonal distance against its score distance, with the limits of both.

        A row to the right is extreme in a usual way. A row at the top does not follow the pattern of the others.

        Parameters
        ----------
        X : DataFrame
        by, labels, ax
            See `PCAPlots`. Only flagged rows are named, and the classes have different markers.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> from pandas_interval_sda.estimators import IntervalPCA
        >>> data = sda.datasets.make_intervals(50, 3, contamination=0.04).drop(columns="is_outlier")
        >>> IntervalPCA(2, robust=True).fit(data).plot.distances(data).get_xlabel()
        'score distance, along 2 components'
        """
        pca, table = self._pca, self._pca.distances(X)
        points, flagged = table[["score_distance", "orthogonal_distance"]].to_numpy(), table["is_outlier"].to_numpy()
        limits = np.array([pca._score_limit, pca._orthogonal_limit()])
        marks = Marks(*classes(by, table.index, X, REGULAR))
        # The two distances take turns, so that the one with the longer tail does not get all the names.
        ranks = np.where(points > limits, (-points).argsort(axis=0).argsort(axis=0), np.inf)
        named = _farthest(-ranks.min(axis=1), labels)
        named = named[flagged[named]]

        [panel], (x, y) = panels(ax, 1, (5.2, 4.4)), points.T
        key = draw_classes(panel, x, y, marks, [("other rows", ~flagged, REGULAR), ("outlier", flagged, RED)])
        line: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.8}
        key.append((panel.axvline(limits[0], **line), "97.5% limits"))
        if limits[1]:
            panel.axhline(limits[1], **line)
        else:
            remark(panel, "all components are kept, so no row lies off them")
        right, top = np.vstack([points, limits]).max(axis=0)
        panel.set(xlim=(-0.02 * right, 1.12 * right), ylim=np.array([-0.02, 1.12]) * (top or 1))
        panel.set_xlabel(f"score distance, along {counted(pca.n_components_, 'component')}")
        panel.set_ylabel("orthogonal distance, from them")
        name_dots(panel, x, y, named, table.index[named])
        legend([panel], key, ax is None, marks.title)
        return panel


class RegressionPlots:
    """The plots of a fitted `IntervalRegression`, ``regression.plot``. They need the extra ``plot``.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalRegression
    >>> data = sda.datasets.make_intervals(50, 2, correlated=True)
    >>> ax = IntervalRegression().fit(data[["x1"]], data["x2"]).plot.fitted(data, data["x2"])
    """

    def __init__(self, regression: "IntervalRegression") -> None:
        self._regression = regression

    def fitted(self, X: Any, y: Any, *, by: Any = None, labels: int = 5, ax: "Axes | None" = None) -> "Axes":
        """Draw each row as a rectangle, with its observed interval across and its fitted interval up.

        A perfect fit is a square with two corners on the diagonal. A flat rectangle is wider than predicted.

        Parameters
        ----------
        X : DataFrame
        y : Series
            The rows to draw, fitted or new.
        by : Series, optional
            The rows' classes, aligned on the index; or the name of a column or an index level of `X`.
        labels : int or bool, default 5
            How many rows to name, from the largest Mallows residual down. True names up to 100.
        ax : Axes, optional
            Where to draw. By default, in a new figure.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> from pandas_interval_sda.estimators import IntervalRegression
        >>> data = sda.datasets.make_intervals(50, 2, correlated=True)
        >>> fit = IntervalRegression().fit(data[["x1"]], data["x2"])
        >>> fit.plot.fitted(data, data["x2"]).get_ylabel()
        'fitted x2'
        """
        compared = self._regression._compare(X, y)
        observed, fitted = compared.cells
        marks = Marks(*classes(by, compared.index, X, REGULAR))
        named = _farthest(squared_residuals(observed, fitted), labels)

        [panel] = panels(ax, 1, (4.8, 4.6))
        _draw_rectangles(panel, observed, fitted, marks, compared.index, named)
        ends = [*panel.get_xlim(), *panel.get_ylim()]
        ends = [min(ends), max(ends)]
        [diagonal] = panel.plot(ends, ends, color=INK, linestyle="--", linewidth=0.8)
        panel.set(xlim=ends, ylim=ends, box_aspect=1)
        [text] = texts(self._regression._response.index)
        panel.set_xlabel(f"observed {text}", **LITERAL)
        panel.set_ylabel(f"fitted {text}", **LITERAL)
        legend([panel], [*box_key(marks, solid=False), (diagonal, "fitted = observed")], ax is None, marks.title)
        return panel


def _two_panels(ax: Any) -> list["Axes"]:
    if ax is not None and (count := np.size(np.asarray(ax, dtype=object))) != 2:
        raise OptionError(f"This plot has 2 panels, and `ax` holds {count}. Pass those of plt.subplots(1, 2).")
    return panels(ax, 2, (9.2, 4.4), across=2)


def _farthest(values: Floats, labels: Any) -> Integers:
    return np.argsort(-values, kind="stable")[: label_count(labels)]


def _darker(color: str) -> tuple[float, ...]:
    """Give a shade that shows even where many fills of the color add up."""
    from matplotlib.colors import to_rgb

    return tuple(0.65 * part for part in to_rgb(color))


def _draw_rectangles(panel: "Axes", x: Cells, y: Cells, marks: Marks, index: pd.Index, named: Integers) -> None:
    """Draw rectangles with a dot at each center, which stays legible where they overlap."""
    draw_boxes(panel, np.column_stack([x.lower, x.upper]), np.column_stack([y.lower, y.upper]), marks, False)
    style = dot_style(len(x.center))
    style["s"] /= 2
    for group in marks.classes:
        if group.rows.any():
            panel.scatter(x.center[group.rows], y.center[group.rows], color=_darker(group.color), **style)
    if len(named):
        panel.scatter(x.center[named], y.center[named], 22, facecolors="none", edgecolors=INK, linewidths=0.8, zorder=4)
    name_dots(panel, x.center, y.center, named, index[named])


def _draw_loadings(panel: "Axes", loadings: Floats, names: pd.Index) -> None:
    """`loadings` is (columns, 2)."""
    from ..drawing.labels import Labels

    angles = np.linspace(0, 2 * np.pi, 200)
    panel.plot(np.cos(angles), np.sin(angles), color="0.75", linewidth=0.6)
    panel.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color="0.85", linewidth=0.6)
    shown = _farthest(np.hypot(*loadings.T), _MOST_ARROWS)
    tips = loadings[shown]
    arrow: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.005, "headwidth": 4}
    panel.quiver(*np.zeros_like(tips).T, *tips.T, color=INK, zorder=3, **arrow)
    panel.set(xlim=(-1.45, 1.45), ylim=(-1.45, 1.45), xticks=[-1, 0, 1], yticks=[-1, 0, 1], box_aspect=1)
    Labels(panel, tips, texts(names[shown]), (np.linspace(0, 1, 30)[:, None, None] * tips).reshape(-1, 2))
    if len(shown) < len(names):
        remark(panel, f"the longest {len(shown)} of {len(names):,} loadings")
