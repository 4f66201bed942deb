"""How often each group holds each category, in memory that does not grow as groups times categories."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._typing import Floats, Integers

#: A group keeps the categories that fill this share of its values. So it keeps at most 500, whatever the others hold.
LEAST_SHARE = 0.002
#: Stands for a category whose name is not kept.
UNNAMED = "\0"


@dataclass(frozen=True, eq=False)
class Categories:
    """`counts` is (groups, `names`), and `present` counts each group's values: NaN if its table lacked the column."""

    names: np.ndarray
    counts: sparse.csr_array
    present: Floats

    @classmethod
    def count(
        cls, codes: Integers, names: np.ndarray, groups: Integers, count: int, least_share: float = LEAST_SHARE
    ) -> "Categories":
        """Count the rows' `codes` into `names`, in `count` groups. Code -1 is no value, and group -1 no group."""
        seen = (codes >= 0) & (groups >= 0)
        groups = groups[seen]
        codes = codes[seen]
        present = np.bincount(groups, minlength=count).astype(float)
        counts = sparse.csr_array((np.ones(len(codes), dtype=np.int64), (groups, codes)), shape=(count, len(names)))
        counts.data[counts.data < least_share * np.repeat(present, np.diff(counts.indptr))] = 0
        counts.eliminate_zeros()
        kept = np.flatnonzero(np.bincount(counts.indices, minlength=len(names)))
        return cls(names[kept], counts[:, kept], present)

    @classmethod
    def unknown(cls, count: int) -> "Categories":
        return cls(np.array([], dtype=object), sparse.csr_array((count, 0), dtype=np.int64), np.full(count, np.nan))

    def __getitem__(self, groups: Integers) -> "Categories":
        return Categories(self.names, self.counts[groups], self.present[groups])

    def renamed(self, codes: Integers, names: np.ndarray) -> "Categories":
        """Give each category the name that its code points to."""
        counts = self.counts.tocoo()
        entries = counts.data, (counts.row, codes[counts.col])
        return Categories(names, sparse.csr_array(entries, shape=(len(self.present), len(names))), self.present)

    @property
    def holders(self) -> Integers:
        """For each category, the number of groups that have it."""
        return np.bincount(self.counts.indices, minlength=len(self.names))

    def commonest(self, most: int) -> list[str]:
        """Name the categories that the most groups have."""
        holders = self.holders
        return self.names[np.argsort(-holders, kind="stable")[: min(most, np.count_nonzero(holders))]].tolist()

    def counts_of(self, names: list[str]) -> tuple[Floats, Integers]:
        """Give the counts of some categories and, last, of each group's largest other one; and the code of that.

        The counts are (groups, names + 1). `self.names` must be sorted.
        """
        wanted = np.array(names, dtype=object)
        codes = np.searchsorted(self.names, wanted)
        known = np.append(self.names, np.array([None]))[codes] == wanted
        places = np.full(len(self.names) + 1, len(names))
        places[codes[known]] = np.flatnonzero(known)

        entries = self.counts.tocoo()
        # Of the entries that go to one place, the last stays.
        order = np.argsort(entries.data, kind="stable")
        rows = entries.row[order]
        codes = entries.col[order]
        counts = np.zeros((len(self.present), len(names) + 1))
        counts[rows, places[codes]] = entries.data[order]
        is_other = places[codes] == len(names)
        largest = np.full(len(self.present), -1)
        largest[rows[is_other]] = codes[is_other]
        return counts, largest

    def shares(self, names: list[str]) -> tuple[Floats, Integers]:
        """Give what `counts_of` does, as shares of each group's values."""
        counts, largest = self.counts_of(names)
        return counts / np.where(self.present > 0, self.present, np.nan)[:, None], largest

    def reduced_to(self, names: list[str]) -> "Categories":
        """Forget all but some categories. Each group's largest other one keeps its count, as `UNNAMED`."""
        names = sorted(set(names).intersection(self.names) - {UNNAMED})
        counts, _ = self.counts_of(names)
        kept = np.array([*names, UNNAMED], dtype=object)
        order = np.argsort(kept)
        return Categories(kept[order], sparse.csr_array(counts[:, order].astype(np.int64)), self.present)
