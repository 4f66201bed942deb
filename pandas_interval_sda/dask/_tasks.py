"""What the workers run. Unpickling a task imports the package, so they need no set-up."""

import operator
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from dask.dataframe.dispatch import concat

from .._compat import Grouping
from .._messages import warn
from ..array.validation import as_floats
from ..errors import DataTypeError, SDAWarning
from ..latent import Latent, Uniform
from ..methods.aggregate.plan import Plan, Totals, warn_of_numbers_as_text
from ..numerics.summaries.aggregation import GroupBounds


class Part(NamedTuple):
    """The groups of one shuffled partition: a row of keys for each, and each column's summary."""

    keys: pd.DataFrame
    summaries: list[GroupBounds]


@dataclass(frozen=True)
class Job:
    """One aggregation: its options, and a method for each kind of task."""

    plan: Plan
    key_names: list[Hashable]
    is_series: bool
    sort: bool
    observed: bool
    dropna: bool

    @property
    def key_columns(self) -> list[str]:
        return [f"key{number}" for number in range(len(self.key_names))]

    def flatten(self, values: pd.DataFrame, *keys: pd.Series | pd.Index) -> pd.DataFrame:
        """Put keys and values in one plain frame with text names, as a shuffle needs."""
        # 0.0 and -0.0 are one group, but would hash to two partitions.
        arrays = [key.array + 0.0 if key.dtype.kind == "f" else key.array for key in keys]
        columns: dict[str, Any] = dict(zip(self.key_columns, arrays, strict=True))
        for number, (_, column) in enumerate(values.items()):
            columns[f"value{number}"] = as_floats(column, "values")
        return pd.DataFrame(columns, copy=False)

    def summarize(self, flat: pd.DataFrame) -> Part:
        """Summarize a partition that holds whole groups."""
        grouping = Grouping.of(flat.groupby(self.key_columns, observed=True, dropna=self.dropna))
        rows, count = np.flatnonzero(grouping.groups >= 0), len(grouping.labels)
        members = np.zeros(count, dtype=np.intp)
        members[grouping.groups[rows]] = rows
        # Dask already runs a task on every core.
        values = [column for _, column in grouping.values.items()]
        summaries = self.plan.summarize(values, grouping.groups, count, threads=False)
        return Part(flat[self.key_columns].iloc[members], summaries)

    def totals(self, part: Part) -> list[Totals]:
        return [Totals.of(summary) for summary in part.summaries]

    def check_texts(self, texts: pd.DataFrame) -> None:
        warn_of_numbers_as_text(texts, _warn_the_client)

    def fit_latents(self, totals: Sequence[list[Totals]], *checks: None) -> list[Latent]:
        """Estimate from all partitions' totals. `checks` only makes the graph wait for those tasks."""
        if not totals:
            return [Uniform()] * len(self.plan.names)
        by_column = [reduce(operator.add, column) for column in zip(*totals, strict=True)]
        return self.plan.fit_latents(by_column, _warn_the_client)

    def assemble(self, parts: Sequence[Part], latents: Sequence[Latent]) -> pd.DataFrame | pd.Series:
        """Make the cells, and let pandas order and label them by grouping the keys once more."""
        cells = pd.concat(
            [self.plan.to_frame(part.summaries, latents, pd.RangeIndex(len(part.keys))) for part in parts]
        )
        keys = concat([part.keys for part in parts], ignore_index=True).assign(position=np.arange(len(cells)))
        grouped = keys.groupby(self.key_columns, sort=self.sort, observed=self.observed, dropna=self.dropna)
        positions = grouped["position"].min()
        if positions.count() < len(cells):
            raise DataTypeError("Equal keys of different types went to different partitions. Give them one dtype.")
        result = cells.reset_index(drop=True).reindex(positions.fillna(-1).to_numpy(dtype=np.intp))
        result.index = positions.index.set_names(self.key_names)
        return result.iloc[:, 0].rename(self.plan.names[0]) if self.is_series else result


def _warn_the_client(message: str, category: type[SDAWarning]) -> None:
    """On a cluster, a plain warning would end in a worker's log."""
    distributed = sys.modules.get("distributed")
    (distributed.warn if distributed else warn)(message, category)
