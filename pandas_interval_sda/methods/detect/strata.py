"""Which stratum each group is in. The manual calls a stratum a kind of group."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Integers
from ...errors import OptionError


def strata_of(labels: pd.Index, within: list[Hashable]) -> pd.Index:
    """Give each group's values of the keys `within`. Without any, all groups are in stratum 0."""
    if absent := [name for name in within if name not in labels.names]:
        raise OptionError(
            f"The new rows are not grouped by {listing(absent)}, which says what to compare each group with. "
            f"Add it to their keys, which are {listing(labels.names)}."
        )
    levels = [labels.get_level_values(labels.names.index(name)) for name in within]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels)
    return levels[0] if levels else pd.Index(np.zeros(len(labels), dtype=int))


def members_of(codes: Integers, count: int) -> list[Integers]:
    """Give the positions that have each of `count` codes, passing over code -1."""
    order = np.argsort(codes, kind="stable")
    return [*np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]]
