"""What the workers run for an aggregation. Unpickling a task imports the package, so they need no set-up."""

import operator
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import pandas as pd

from .._messages import warn
from ..errors import SDAWarning
from ..latent import Latent, Uniform
from ..methods.aggregate.plan import Plan, Totals
from ..methods.aggregate.selection import warn_of_numbers_as_text
from ..numerics.summaries.aggregation import GroupBounds
from ._shuffle import Partition, Shuffle


class Part(NamedTuple):
    """The groups of one shuffled partition: a row of keys for each, and each column's summary."""

    keys: pd.DataFrame
    summaries: list[GroupBounds]


@dataclass(frozen=True)
class Job:
    """One aggregation: its options, and a method for each kind of task."""

    plan: Plan
    shuffle: Shuffle
    is_series: bool
    is_weighted: bool

    def summarize(self, partition: Partition) -> Part:
        keys, values, groups = partition
        columns, weights = (values[:-1], values[-1]) if self.is_weighted else (values, None)
        # Dask already runs a task on every core.
        return Part(keys, self.plan.summarize(columns, groups, len(keys), threads=False, weights=weights))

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
        """Make the cells, ordered and labelled as in pandas."""
        cells = pd.concat(
            [self.plan.to_frame(part.summaries, latents, pd.RangeIndex(len(part.keys))) for part in parts]
        )
        labels, positions = self.shuffle.label([part.keys for part in parts])
        result = cells.reset_index(drop=True).reindex(positions)
        result.index = labels
        return result.iloc[:, 0].rename(self.plan.names[0]) if self.is_series else result


def _warn_the_client(message: str, category: type[SDAWarning]) -> None:
    """On a cluster, a plain warning would end in a worker's log."""
    distributed = sys.modules.get("distributed")
    (distributed.warn if distributed else warn)(message, category)
