"""From raw columns to labelled statistics of their groups. pandas and Dask share these steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import counted, show, warn
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...errors import DataWarning
from ...latent import CELL_LEVELS, LatentTable, tidy_knots
from ...numerics.cells.column import Cells
from ...numerics.summaries.statistics import LEVELS, GroupStatistics, describe_groups
from ..columns import assemble
from .measures import Measures, as_numbers


class Description(NamedTuple):
    """Some groups' sizes and statistics, each column's count of infinite values, and that of the rows in no group."""

    keyless: int
    sizes: Integers
    statistics: GroupStatistics
    infinite: Integers


@dataclass(frozen=True, eq=False)
class Groups:
    """`sizes` (groups,) counts each group's rows, with a value or without. `keyless` rows are in no group."""

    labels: pd.Index
    measures: Measures
    sizes: Integers
    statistics: GroupStatistics
    keyless: int

    @classmethod
    def of(cls, grouping: Grouping, measures: Measures | None = None) -> "Groups":
        """Describe a groupby's groups, on all its measures or on those of a fit."""
        frame = grouping.frame
        if measures is None:
            measures, positions = Measures.choose(frame, grouping.selected, len(frame) > 0)
        else:
            positions = measures.find(frame)
        columns = [as_numbers(frame.iloc[:, position]) for position in positions]
        part = describe(columns, grouping.groups, len(grouping.labels))
        return cls.assemble([part], *_labels_and_places(grouping), measures)

    @classmethod
    def assemble(cls, parts: Sequence[Description], labels: pd.Index, places: Integers, measures: Measures) -> "Groups":
        """Join descriptions. `places` has each label's group among them, end to end, or -1 for an empty one."""
        keyless, sizes, statistics, infinite = zip(*parts, strict=True)
        found = zip(measures.names, np.sum(infinite, axis=0), strict=True)
        if counts := [f"{counted(count, 'infinite value')} in column {show(name)}" for name, count in found if count]:
            warn(f"Treated as missing: {', '.join(counts)}. Replace or drop them to silence this.", DataWarning)
        # Place -1 is the empty group at the end.
        joined = GroupStatistics.join([*statistics, GroupStatistics.empty(1, len(measures.names))])
        return cls(labels, measures, np.concatenate([*sizes, [0]])[places], joined[places], sum(keyless))

    def intervals(self) -> pd.DataFrame:
        """Give cells from the lowest value to the highest, whose latents pass through the stored quantiles."""
        interpolation = np.array([np.interp(CELL_LEVELS, LEVELS, unit) for unit in np.eye(len(LEVELS))])
        arrays = []
        for quantiles, counts in zip(self.statistics.quantiles.swapaxes(0, 1), self.statistics.count.T, strict=True):
            cells = Cells.between(quantiles[:, 0].copy(), quantiles[:, -1].copy()).with_counts(counts)
            wide = cells.range > 0
            scaled = (quantiles[wide] - cells.center[wide, None]) / (cells.range[wide, None] / 2)
            table = LatentTable(knots=tidy_knots(scaled @ interpolation))
            arrays.append(
                SymbolicInterval._from_cells(
                    cells.with_latents(np.where(wide, -np.cumsum(wide, dtype=np.int32), 0), table)
                )
            )
        return assemble(arrays, self.labels.copy(), self.measures.names.copy())


def describe(columns: Sequence[Floats], groups: Integers, count: int, threads: bool = True) -> Description:
    sizes = np.bincount(groups + 1, minlength=count + 1)
    return Description(int(sizes[0]), sizes[1:], *describe_groups(columns, groups, count, threads))


def _labels_and_places(grouping: Grouping) -> tuple[pd.Index, Integers]:
    """Let pandas label the groups' numbers, and undo ``as_index=False``, which a Series has no room for."""
    marker = object()
    labelled = grouping.label(pd.DataFrame({marker: np.arange(len(grouping.labels))}, index=grouping.labels))
    if labelled.shape[1] > 1:
        labelled = labelled.set_index(list(labelled.columns[:-1])).rename_axis(grouping.labels.names)
    return labelled.index, labelled.iloc[:, 0].fillna(-1).to_numpy(dtype=np.intp)
