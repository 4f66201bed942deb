"""All that a model knows of some groups' rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from ..._typing import Floats, Integers, Mask
from ...array.array import SymbolicInterval
from ...latent import CELL_LEVELS, LatentTable, tidy_knots
from ...numerics.cells.column import Cells
from ...numerics.summaries.categories import Categories
from ...numerics.summaries.statistics import LEVELS, GroupStatistics, of_groups
from ..columns import assemble
from .measures import Measures

_Part = TypeVar("_Part")


@dataclass(frozen=True, eq=False)
class GroupSummary:
    """A line for each group, which depends on that group's own rows alone. So summaries can be sliced and joined.

    Attributes
    ----------
    labels : Index
        The groups' keys.
    measures : Measures
        The columns. Arrays count them in its order: the numbers, the texts, and last the size.
    sizes : (groups,)
        The numbers of rows.
    cells : GroupStatistics
        The counts, moments and quantiles of the columns of numbers.
    texts : list of Categories
        The counts of the categories of each text column.
    parts : dict
        Whatever else was asked for, by its class. Read it with `part`.
    context : GroupSummary or None
        The same groups in the columns of ``adjust_for``.
    keyless : int
        The rows that were in no group. A slice has none.
    """

    labels: pd.Index
    measures: Measures
    sizes: Integers
    cells: GroupStatistics
    texts: list[Categories]
    parts: dict[Any, Any]
    context: "GroupSummary | None" = None
    keyless: int = 0

    @classmethod
    def join(cls, summaries: "Sequence[GroupSummary]") -> "GroupSummary":
        """Put summaries of the same columns end to end. Categories are matched, and sorted, by how they are written."""
        first = summaries[0]
        contexts = [one.context for one in summaries if one.context is not None]
        return cls(
            labels=first.labels.append([one.labels for one in summaries[1:]]),
            measures=first.measures,
            sizes=np.concatenate([one.sizes for one in summaries]),
            cells=GroupStatistics.join([one.cells for one in summaries]),
            texts=[_joined_categories(column) for column in zip(*(one.texts for one in summaries), strict=True)],
            parts={part: _joined_part([one.parts[part] for one in summaries]) for part in first.parts},
            context=cls.join(contexts) if contexts else None,
            keyless=sum(one.keyless for one in summaries),
        )

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, groups: Integers) -> "GroupSummary":
        """Take the groups at some positions."""
        return GroupSummary(
            labels=self.labels[groups],
            measures=self.measures,
            sizes=self.sizes[groups],
            cells=self.cells[groups],
            texts=[text[groups] for text in self.texts],
            parts={part: part(*(of_groups(field, groups) for field in own)) for part, own in self.parts.items()},
            context=None if self.context is None else self.context[groups],
        )

    def part(self, part: type[_Part]) -> _Part:
        """Give one of the parts that were requested, such as ``summary.part(Ties).mode``."""
        if part not in self.parts:
            raise LookupError(f"This summary has no {part.__name__}. Name it in the request, or in a check's requires.")
        return self.parts[part]

    @property
    def numbers(self) -> int:
        """How many columns hold numbers."""
        return self.cells.count.shape[1]

    @property
    def counts(self) -> Floats:
        """The number of values, as (groups, columns of numbers and then of text)."""
        return np.column_stack([self.cells.count, *(text.present for text in self.texts)]).astype(float)

    @property
    def has_value(self) -> Mask:
        """Marks the groups that have a value in some column."""
        return np.count_nonzero(self.counts > 0, axis=1) > 0

    def intervals(self) -> pd.DataFrame:
        """Give cells from the lowest value to the highest, whose latents pass through the stored quantiles."""
        interpolation = np.array([np.interp(CELL_LEVELS, LEVELS, unit) for unit in np.eye(len(LEVELS))])
        arrays = []
        for quantiles, counts in zip(self.cells.quantiles.swapaxes(0, 1), self.cells.count.T, strict=True):
            cells = Cells.between(quantiles[:, 0].copy(), quantiles[:, -1].copy()).with_counts(counts)
            wide = cells.range > 0
            scaled = (quantiles[wide] - cells.center[wide, None]) / (cells.range[wide, None] / 2)
            table = LatentTable(knots=tidy_knots(scaled @ interpolation))
            codes = np.where(wide, -np.cumsum(wide, dtype=np.int32), 0)
            arrays.append(SymbolicInterval._from_cells(cells.with_latents(codes, table)))
        return assemble(arrays, self.labels.copy(), self.measures.names.copy())


def as_written(names: np.ndarray) -> list[str]:
    """Give categories as text. One gap turns whole numbers into floats, which are the same categories."""
    return [str(int(name) if isinstance(name, float) and name.is_integer() else name) for name in names]


def _joined_part(pieces: Sequence[Any]) -> Any:
    return type(pieces[0])(*map(np.concatenate, zip(*pieces, strict=True)))


def _joined_categories(pieces: Sequence[Categories]) -> Categories:
    written = as_written(np.concatenate([piece.names for piece in pieces]))
    names = np.array(sorted(set(written)), dtype=object)
    codes = pd.Index(names, dtype=object).get_indexer(pd.Index(written, dtype=object))
    own_codes = np.split(codes, np.cumsum([len(piece.names) for piece in pieces])[:-1])
    counts = [piece.renamed(own, names).counts for piece, own in zip(pieces, own_codes, strict=True)]
    present = np.concatenate([piece.present for piece in pieces])
    return Categories(names, sparse.csr_array(sparse.vstack(counts)), present)
