"""``df.groupby(...).sda`` and ``df.resample(...).sda``."""

from collections.abc import Hashable, Mapping
from typing import Any

from .._compat import GROUPED_TYPES, Grouping
from ..latent import Latent
from ..methods.aggregate.plan import aggregate


class GroupByAccessor:
    """Summarizes groups of raw rows as intervals."""

    def __init__(self, grouped: Any) -> None:
        self._grouped = grouped

    def aggregate(
        self,
        bounds: tuple[float, float] | str = (0.01, 0.99),
        *,
        interpolation: str = "linear",
        latent: str | Latent | Mapping[Hashable, str | Latent] = "kde",
    ) -> Any:
        """Give one row for each group, and one interval column for each numeric column.

        Other columns are left out, unless they were selected, which is an error. Missing and infinite values
        are passed over, and a group with no value in a column has a missing cell there.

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
        """
        return aggregate(Grouping.of(self._grouped), bounds, interpolation, latent)


for _grouped_type in GROUPED_TYPES:
    _grouped_type.sda = property(GroupByAccessor)
