"""The dtype of interval columns."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.api.extensions import ExtensionDtype, register_extension_dtype

from .scalar import IntervalCell

if TYPE_CHECKING:
    from .array import SymbolicInterval


@register_extension_dtype
class SymbolicIntervalDtype(ExtensionDtype):
    """The dtype ``"symbolic_interval"``.

    It has no parameters: the distributions belong to the cells, so ``concat`` never loses them.

    Examples
    --------
    >>> import pandas as pd
    >>> pd.Series([(1.5, 4), 7, "[0, 1] ~ beta(2, 5)", None], dtype="symbolic_interval")
    0               [1.5, 4]
    1                 [7, 7]
    2    [0, 1] ~ beta(2, 5)
    3                   <NA>
    dtype: symbolic_interval
    """

    name = "symbolic_interval"
    type = IntervalCell
    na_value = pd.NA

    # The array's modules need the dtype, so these two methods import them late.

    @classmethod
    def construct_array_type(cls) -> "Any":
        from .array import SymbolicInterval

        return SymbolicInterval

    def __from_arrow__(self, values: Any) -> "SymbolicInterval":
        from .arrow import from_arrow

        return self.construct_array_type()._from_cells(from_arrow(values))

    def __repr__(self) -> str:
        return self.name
