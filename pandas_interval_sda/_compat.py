"""Everything that depends on pandas' private names or on its version. The tests run it on both ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

from ._typing import Integers
from .errors import DataTypeError

# pandas has no way to register an accessor on these, but a property works.
GROUPED_TYPES = (DataFrameGroupBy, SeriesGroupBy, Resampler)
# Before 3.1, read_csv drops a number's last digits by default.
READS_NUMBERS_EXACTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)


@dataclass(frozen=True)
class Grouping:
    """A groupby's values, each row's group (-1 for none), and the way back to pandas' own labels."""

    values: pd.DataFrame | pd.Series
    selected: bool
    groups: Integers
    labels: pd.Index
    _groupby: Any
    _resampler: Any

    @classmethod
    def of(cls, grouped: Any) -> "Grouping":
        resampler = grouped if isinstance(grouped, Resampler) else None
        if resampler is not None:
            if "_groupby" in vars(resampler):
                raise DataTypeError(
                    "groupby(...).resample(...) cannot be aggregated into intervals. "
                    "Use groupby([key, pd.Grouper(freq=...)]).sda.aggregate() instead."
                )
            grouped = resampler._obj_with_exclusions.groupby(resampler._grouper)
        # The public ngroup() misnumbers unobserved categories and empty bins, and differently in each release.
        grouper = grouped._grouper
        groups = grouper.ids if hasattr(grouper, "ids") else grouper.group_info[0]
        values = grouped._obj_with_exclusions
        # Selecting columns of a resampler gives a groupby that has a ready grouper and no keys.
        from_resampler = (
            resampler is None and grouped.level is None and (grouped.keys is None or grouped.keys is grouper)
        )
        selected = values.ndim == 1 or grouped._selection is not None or from_resampler
        return cls(values, selected, np.asarray(groups), grouper.result_index, grouped, resampler)

    @property
    def frame(self) -> pd.DataFrame:
        return self.values.to_frame(self.values.name) if self.values.ndim == 1 else self.values

    def label(self, result: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        """Label one row for each group just as ``min()`` would."""
        result = self._groupby._wrap_aggregated_output(result)
        if self._resampler is not None and len(result):
            return self._resampler._wrap_result(result)
        return result
