"""All that is known of some groups' rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..._typing import Floats, Integers, Mask
from ...numerics.summaries.categories import Categories
from ...numerics.summaries.statistics import Gather, GroupStatistics, describe_groups, of_groups


@dataclass(frozen=True, eq=False)
class Tally:
    """`sizes` counts each group's rows. `cells` and what the checks `gathered` describe the numbers.

    The checks count the columns in this order: the numbers, the `texts`, and last the size.
    """

    sizes: Integers
    cells: GroupStatistics
    gathered: dict[str, Floats]
    texts: list[Categories]

    @classmethod
    def of(
        cls,
        numbers: Sequence[Floats],
        texts: Sequence[pd.Series | np.ndarray | None],
        groups: Integers,
        count: int,
        gather: Gather,
        threads: bool = True,
    ) -> "tuple[Tally, Integers]":
        """Tally `count` groups, passing over group -1. Also count the infinite values in each of the `numbers`."""
        cells, gathered, infinite = describe_groups(numbers, groups, count, gather, threads)
        counted = [_counted(text, groups, count) for text in texts]
        return cls(np.bincount(groups + 1, minlength=count + 1)[1:], cells, gathered, counted), infinite

    @classmethod
    def join(cls, parts: "Sequence[Tally]") -> "Tally":
        """Put tallies end to end. Their categories are matched, and sorted, by how they are written."""
        gathered = {name: np.concatenate([part.gathered[name] for part in parts]) for name in parts[0].gathered}
        texts = [_joined(column) for column in zip(*(part.texts for part in parts), strict=True)]
        cells = GroupStatistics.join([part.cells for part in parts])
        return cls(np.concatenate([part.sizes for part in parts]), cells, gathered, texts)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, groups: Integers) -> "Tally":
        gathered = {name: of_groups(array, groups) for name, array in self.gathered.items()}
        return Tally(self.sizes[groups], self.cells[groups], gathered, [text[groups] for text in self.texts])

    @property
    def numbers(self) -> int:
        return self.cells.count.shape[1]

    @property
    def counts(self) -> Floats:
        """The number of values in each group and column, numbers first."""
        return np.column_stack([self.cells.count, *(text.present for text in self.texts)]).astype(float)

    @property
    def has_value(self) -> Mask:
        return np.count_nonzero(self.counts > 0, axis=1) > 0


def _counted(text: pd.Series | np.ndarray | None, groups: Integers, count: int) -> Categories:
    if text is None:
        return Categories.unknown(count)
    codes, names = pd.factorize(text)
    return Categories.count(codes, np.asarray(names, dtype=object), groups, count)


def as_written(names: np.ndarray) -> list[str]:
    # One gap turns whole numbers into floats, which are the same categories.
    return [str(int(name) if isinstance(name, float) and name.is_integer() else name) for name in names]


def _joined(parts: Sequence[Categories]) -> Categories:
    written = as_written(np.concatenate([part.names for part in parts]))
    names = np.array(sorted(set(written)), dtype=object)
    codes = pd.Index(names, dtype=object).get_indexer(pd.Index(written, dtype=object))
    own_codes = np.split(codes, np.cumsum([len(part.names) for part in parts])[:-1])
    counts = [part.renamed(own, names).counts for part, own in zip(parts, own_codes, strict=True)]
    return Categories(names, sparse.csr_array(sparse.vstack(counts)), np.concatenate([part.present for part in parts]))
