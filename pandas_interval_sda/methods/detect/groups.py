"""From raw columns to labelled statistics of their groups. pandas and Dask share these steps."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import listing
from ..._typing import Integers
from ...array.array import SymbolicInterval
from ...errors import DataTypeError
from ...latent import CELL_LEVELS, LatentTable, tidy_knots
from ...numerics.cells.column import Cells
from ...numerics.summaries.statistics import LEVELS, GroupStatistics
from ..aggregate.selection import warn_of_infinite, warn_of_numbers_as_text
from ..columns import assemble
from .checks import gather
from .checks.mix import MOST_NAMED, cause_to_leave_out
from .measures import IDENTIFIERS, NO_MEASUREMENT, Measures
from .selection import Selection
from .tally import Tally


class Description(NamedTuple):
    """Some groups' tally and their context's, each number's count of infinite values, and the rows in no group."""

    tally: Tally
    context: Tally | None
    infinite: Integers
    keyless: int


@dataclass(frozen=True, eq=False)
class Groups:
    """`keyless` rows are in no group."""

    labels: pd.Index
    measures: Measures
    tally: Tally
    context: Tally | None
    keyless: int

    @classmethod
    def of(cls, grouping: Grouping, wanted: Measures | list[Hashable]) -> "Groups":
        """Describe a groupby's groups: on the measures of a fit, or on all but the columns to adjust for."""
        selection = Selection.of(grouping.frame, grouping.whole_frame(), grouping.selected, wanted)
        part = describe(selection.values(), selection.measures, grouping.groups, len(grouping.labels))
        groups = cls.assemble([part], *_labels_and_places(grouping), selection.measures)
        return groups if isinstance(wanted, Measures) else groups.screened(grouping.frame)

    @classmethod
    def assemble(cls, parts: Sequence[Description], labels: pd.Index, places: Integers, measures: Measures) -> "Groups":
        """Join descriptions. `places` has each label's group among them, end to end, or -1 for an empty one."""
        # Place -1 is the empty group at the end.
        nothing = [np.empty(0)] * sum(len(part.columns) - 1 for part in (measures, measures.context) if part)
        tallies, contexts, infinite, keyless = zip(
            *parts, describe(nothing, measures, np.empty(0, int), 1), strict=True
        )
        names = [*measures.names, *(measures.context.names if measures.context else ())]
        warn_of_infinite(names, np.sum(infinite, axis=0))
        context = Tally.join(contexts)[places] if measures.context else None
        return cls(labels, measures, Tally.join(tallies)[places], context, sum(keyless))

    def screened(self, sample: pd.DataFrame) -> "Groups":
        """Leave out the text columns that have no mix to judge. `sample` holds some of their rows, or all."""
        measures, tally = self.measures, self.tally
        causes = list(map(cause_to_leave_out, tally.texts))
        # A few numbers may be codes, but many are a measurement that was not converted.
        varied = [
            cause == IDENTIFIERS or len(text.names) > MOST_NAMED
            for cause, text in zip(causes, tally.texts, strict=True)
        ]
        numbers = warn_of_numbers_as_text(sample.loc[:, sample.columns.isin(list(compress(measures.texts, varied)))])
        left_out = {cause: list(names) for cause, names in measures.left_out.items()}
        for name, cause in zip(measures.texts, causes, strict=True):
            if cause or name in numbers:
                left_out.setdefault(NO_MEASUREMENT if name in numbers else cause, []).append(name)
        kept = [not cause and name not in numbers for name, cause in zip(measures.texts, causes, strict=True)]
        if not (len(measures.names) or any(kept)) and tally.sizes.any():
            others = [name for names in left_out.values() for name in names]
            raise DataTypeError(
                "There is no numeric, boolean or timedelta column besides the keys, nor any text whose mix could "
                f"differ between groups; the others are {listing(others) or 'none'}. Convert some with pd.to_numeric."
            )
        measures = replace(measures, texts=list(compress(measures.texts, kept)), left_out=left_out)
        return replace(self, measures=measures, tally=replace(tally, texts=list(compress(tally.texts, kept))))

    @property
    def sizes(self) -> Integers:
        return self.tally.sizes

    @property
    def statistics(self) -> GroupStatistics:
        return self.tally.cells

    def intervals(self) -> pd.DataFrame:
        """Give cells from the lowest value to the highest, whose latents pass through the stored quantiles."""
        interpolation = np.array([np.interp(CELL_LEVELS, LEVELS, unit) for unit in np.eye(len(LEVELS))])
        arrays = []
        for quantiles, counts in zip(self.statistics.quantiles.swapaxes(0, 1), self.statistics.count.T, strict=True):
            cells = Cells.between(quantiles[:, 0].copy(), quantiles[:, -1].copy()).with_counts(counts)
            wide = cells.range > 0
            scaled = (quantiles[wide] - cells.center[wide, None]) / (cells.range[wide, None] / 2)
            table = LatentTable(knots=tidy_knots(scaled @ interpolation))
            codes = np.where(wide, -np.cumsum(wide, dtype=np.int32), 0)
            arrays.append(SymbolicInterval._from_cells(cells.with_latents(codes, table)))
        return assemble(arrays, self.labels.copy(), self.measures.names.copy())


def describe(
    columns: Sequence[Any], measures: Measures, groups: Integers, count: int, threads: bool = True
) -> Description:
    """Describe `count` groups from the `Selection.values` of their rows."""
    remaining, tallies, infinite = iter(columns), [], []
    for part in filter(None, (measures, measures.context)):
        numbers, texts = list(islice(remaining, len(part.names))), list(islice(remaining, len(part.texts)))
        tally, counts = Tally.of(numbers, texts, groups, count, gather, threads)
        tallies.append(tally)
        infinite.append(counts)
    context = tallies[1] if measures.context else None
    return Description(tallies[0], context, np.concatenate(infinite), len(groups) - int(tallies[0].sizes.sum()))


def _labels_and_places(grouping: Grouping) -> tuple[pd.Index, Integers]:
    """Let pandas label the groups' numbers, and undo ``as_index=False``, which a Series has no room for."""
    marker = object()
    labelled = grouping.label(pd.DataFrame({marker: np.arange(len(grouping.labels))}, index=grouping.labels))
    if labelled.shape[1] > 1:
        labelled = labelled.set_index(list(labelled.columns[:-1])).rename_axis(grouping.labels.names)
    return labelled.index, labelled.iloc[:, 0].fillna(-1).to_numpy(dtype=np.intp)
