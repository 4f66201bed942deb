"""``df.groupby(...).sda`` and ``df.resample(...).sda``."""

from collections.abc import Collection, Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._compat import GROUPED_TYPES, Grouping
from ..latent import Latent
from ..methods.aggregate.plan import aggregate
from ..methods.detect import pipeline
from ..methods.detect.keys import Keys
from ..methods.detect.options import Options
from ..methods.detect.result import Detection
from ..methods.detect.summarizing import Request, summarize
from ..methods.detect.summary import GroupSummary


class GroupByAccessor:
    """Finds the unusual groups of raw rows, or summarizes them as intervals."""

    def __init__(self, grouped: Any) -> None:
        self._grouped = grouped

    def aggregate(
        self,
        bounds: tuple[float, float] | str = (0.01, 0.99),
        *,
        interpolation: str = "linear",
        latent: str | Latent | Mapping[Hashable, str | Latent] = "kde",
        weights: Hashable | pd.Series | None = None,
    ) -> Any:
        """Give one row for each group, and one interval column for each numeric column.

        Other columns are left out, unless they were selected, which is an error. Missing and infinite values
        are passed over, and a group with no value in a column has a missing cell there.

        A column that already holds intervals is pooled: each group's cells become one mixture, weighted by their
        counts, or equally if those are unknown. So days become months without the raw rows. The mixture is the
        new cell's latent unless `latent` gives a distribution, and `interpolation` has no effect on it.

        Parameters
        ----------
        bounds : (float, float) or "minmax", default (0.01, 0.99)
            The quantiles that become the bounds.
        interpolation : {"linear", "inner"}
            ``"linear"`` equals ``groupby.quantile``. ``"inner"`` takes the smallest and the largest observed
            value between those quantiles, or the group's extremes if none lies between.
        latent : str, Latent or dict, default "kde"
            How the values lie within the bounds. ``"kde"``, ``"triangular"`` and ``"beta"`` estimate one
            distribution for each column, and ``"cell"`` one for each cell. ``"uniform"`` or a distribution
            is taken as given. A dict chooses by column, with ``"kde"`` for the columns that it omits.
        weights : column name or Series, optional
            How many rows each row stands for. Whole weights give what repeated rows give, and 0 is no row.
            Fractions are allowed: where a group has a weight below 1, its quantiles are those of its weights
            scaled so that the lightest is 1. A cell's ``count`` is the sum of its weights, rounded, and at
            least 1. A Series is paired with the rows by label. Like a key, the column of weights is
            summarized only if it was selected.

        Returns
        -------
        DataFrame or Series
            Labelled exactly as ``min()`` would be.

        Examples
        --------
        >>> import pandas as pd
        >>> readings = pd.DataFrame({"day": list("aaabbb"), "temp": [1, 2, 6, 3, 7, 8]})
        >>> readings.groupby("day").sda.aggregate("minmax")
                     temp
        day
        a    [1, 6] ~ kde
        b    [3, 8] ~ kde
        >>> hourly = readings.assign(hours=[4, 1, 0, 1, 1, 3])
        >>> hourly.groupby("day").sda.aggregate((0.25, 1), latent="uniform", weights="hours")
               temp
        day
        a    [1, 2]
        b    [7, 8]
        """
        return aggregate(self._grouping, bounds, interpolation, latent, weights)

    def detect(
        self,
        *,
        fdr: float = 0.1,
        within: Hashable | list[Hashable] | None = None,
        adjust_for: Hashable | list[Hashable] | None = None,
        calendar: bool = True,
        ignore: str | Collection[str] = (),
        support_fraction: float = 0.75,
        random_state: int | np.random.Generator | None = 0,
    ) -> Detection:
        """Find the groups that are unusual, allowing for their sizes, for gaps and for skewed columns.

        It judges each group's size and gaps; the levels, spreads, relations and shapes of the numeric, boolean and
        timedelta columns; and the mix of the text and categorical ones, unless those are identifiers or constant
        within the groups. Other columns are left out, unless they were selected, which is an error.

        Parameters
        ----------
        fdr : float, default 0.1
            The rate of Benjamini and Hochberg's rule: roughly, the share of the flags that may be false.
        within : key or list of keys, optional
            Compare a group only with those that agree with it in these keys.
        adjust_for : column name or list of names, optional
            Numbers or categories that explain differences between groups, and are not judged themselves. A group is
            compared with what is typical of its values in them.
        calendar : bool, default True
            Where a key is a time, allow for a trend, the weekday, the hour and the day of the month as far as the
            table shows them, and look for absent periods.
        ignore : str or list of str, optional
            Aspects to leave out: "level", "spread", "relation", "size", "gaps", "mix" or "shape". The joint check of
            all columns weighs the first three together, and is left out with any of them.
        support_fraction : float, default 0.75
            The share of the groups, from 0.5 to 1, that is taken to be typical. The rest may be unusual.
        random_state : int, numpy.random.Generator or None, default 0
            Among thousands of groups, part of the model is fitted to a sample. The default draws the same each time.

        Returns
        -------
        Detection

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
        >>> rows.loc[rows["pump"] == 7, "temp"] += 9
        >>> rows.groupby("pump").sda.detect().reasons()["text"].tolist()
        ['temp is high: 69... on average, where 5... to 6... is typical of 20 rows']
        """
        grouping = self._grouping
        options = Options.check(grouping, fdr, within, adjust_for, calendar, ignore, support_fraction, random_state)
        return Detection(pipeline.detect(self, options), options.fdr)

    @cached_property
    def _grouping(self) -> Grouping:
        return Grouping.of(self._grouped)

    def _summarize(self, request: Request) -> GroupSummary:
        return summarize(self._grouping, request)

    def _keys(self, labels: pd.Index) -> Keys:
        return Keys.of(self._grouping, labels)


for _grouped_type in GROUPED_TYPES:
    _grouped_type.sda = property(GroupByAccessor)
