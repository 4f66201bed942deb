"""The table of distributions that an array's integer codes point into."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._typing import Floats, Integers, Mask
from ._base import Latent
from ._blend import blend
from ._families import Uniform
from ._tabulated import CELL_LEVELS, Empirical, Tabulated, tidy_knots

Codes = NDArray[np.int32]
KNOTS = len(CELL_LEVELS)


@dataclass(frozen=True, eq=False)
class LatentTable:
    """An immutable table of latents.

    A code c ≥ 0 means ``shared[c]``, and code 0 is always uniform. A code c < 0 means the `Empirical` latent
    in row ``~c`` of `knots`, so that a million of them are one matrix. The shared latents are all distinct;
    rows of `knots` may repeat.
    """

    shared: tuple[Latent, ...] = (Uniform(),)
    knots: Floats = field(default_factory=lambda: np.empty((0, KNOTS)))

    @classmethod
    def encode(cls, latents: Iterable[Latent]) -> "tuple[Codes, LatentTable]":
        """Give each latent its code in a new table."""
        shared: dict[Latent, int] = {Uniform(): 0}
        own: dict[Empirical, int] = {}
        codes = [
            own.setdefault(latent, ~len(own))
            if isinstance(latent, Empirical)
            else shared.setdefault(latent, len(shared))
            for latent in latents
        ]
        knots = np.array([latent._knots for latent in own]).reshape(-1, KNOTS)
        return np.array(codes, dtype=np.int32), cls(tuple(shared), knots)

    def __len__(self) -> int:
        return len(self.shared) + len(self.knots)

    def __getitem__(self, code: int) -> Latent:
        return self.shared[code] if code >= 0 else Empirical._from_knots(self.knots[~code])

    @property
    def nbytes(self) -> int:
        terms = (term for latent in self.shared for term, _ in latent._terms())
        return self.knots.nbytes + sum(term._knots.nbytes for term in terms if isinstance(term, Tabulated))

    @staticmethod
    def lookup(codes: Integers, shared: Sequence[int] | np.ndarray, own: np.ndarray) -> np.ndarray:
        """Give each code its entry, from one entry per shared latent and one per row of knots."""
        # Index ~r counts from the end, so the rows go last and reversed.
        return np.concatenate([np.asarray(shared, dtype=own.dtype), own[::-1]])[codes]

    def compact(self, codes: Codes) -> "tuple[Codes, LatentTable]":
        """Drop the latents that these codes do not use. The codes come back as they are if none is."""
        if len(self) == 1:
            return codes, self
        used = np.zeros(len(self), dtype=bool)
        used[codes] = used[0] = True
        if used.all():
            return codes, self
        shared, own = used[: len(self.shared)], used[len(self.shared) :][::-1]
        table = LatentTable(tuple(self.shared[code] for code in np.flatnonzero(shared)), self.knots[own])
        return self.lookup(codes, np.cumsum(shared) - 1, -np.cumsum(own, dtype=np.int32)), table

    @staticmethod
    def merge(parts: "Sequence[tuple[Codes, LatentTable]]") -> "tuple[list[Codes], LatentTable]":
        """Recode several arrays into one table. The first array's codes keep their meaning."""
        shared: dict[Latent, int] = {}
        blocks: list[Floats] = []
        offsets: dict[int, int] = {}
        recoded, rows = [], 0
        for codes, table in parts:
            if id(table.knots) not in offsets and len(table.knots):
                offsets[id(table.knots)] = rows
                blocks.append(table.knots)
                rows += len(table.knots)
            places = [shared.setdefault(latent, len(shared)) for latent in table.shared]
            own = ~(np.arange(len(table.knots), dtype=np.int32) + offsets.get(id(table.knots), 0))
            recoded.append(table.lookup(codes, places, own))
        knots = blocks[0] if len(blocks) == 1 else np.concatenate([np.empty((0, KNOTS)), *blocks])
        return recoded, LatentTable(tuple(shared), knots)

    def mirrored(self) -> "LatentTable":
        """Give the table in which each code means the law of −U."""
        return LatentTable(tuple(latent._mirrored() for latent in self.shared), -self.knots[:, ::-1])

    def equal(self, codes: Codes, other: "LatentTable", other_codes: Codes) -> Mask:
        """Compare the latents of two arrays of codes by value."""
        places = {latent: code for code, latent in enumerate(self.shared)}
        translated = np.array([places.get(latent, -1) for latent in other.shared])
        same = (codes >= 0) & (other_codes >= 0) & (codes == translated[np.maximum(other_codes, 0)])
        own = (codes < 0) & (other_codes < 0)
        same[own] = (self.knots[~codes[own]] == other.knots[~other_codes[own]]).all(axis=1)
        return same

    def identities(self, codes: Codes) -> Integers:
        """Give non-negative integers that are equal exactly where the latents are."""
        identities = codes.astype(np.int64)
        own = codes < 0
        rows = (self.knots[~codes[own]] + 0.0).view(f"V{KNOTS * 8}").ravel()
        identities[own] = len(self.shared) + np.unique(rows, return_inverse=True)[1]
        return identities

    def fingerprints(self, codes: Codes) -> NDArray[np.uint64]:
        """Hash the latents by value, alike in every process."""
        shared = [
            zlib.crc32(latent._knots.tobytes() if isinstance(latent, Tabulated) else repr(latent).encode())
            for latent in self.shared
        ]
        return self.lookup(codes, shared, (self.knots + 0.0).view(np.uint64).sum(axis=1))

    def average(self, codes: Codes, weights: Floats, groups: Integers, count: int) -> "tuple[Codes, LatentTable]":
        """Average the quantile functions within each of `count` groups; one with no weight is uniform."""
        is_own, is_shared = (codes < 0) & (weights > 0), (codes >= 0) & (weights > 0)
        own = sparse.csr_array((weights[is_own], (groups[is_own], ~codes[is_own])), shape=(count, len(self.knots)))
        shared = sparse.csr_array(
            (weights[is_shared], (groups[is_shared], codes[is_shared])), shape=(count, len(self.shared))
        )
        own_totals = np.bincount(groups[is_own], weights[is_own], minlength=count)
        own.data /= np.repeat(own_totals, np.diff(own.indptr))
        has_own, shared_counts = own_totals > 0, np.diff(shared.indptr)
        table = LatentTable(self.shared, tidy_knots(own[np.flatnonzero(has_own)] @ self.knots))

        result = np.where(has_own, -np.cumsum(has_own, dtype=np.int32), 0).astype(np.int32)
        single = (shared_counts == 1) & ~has_own
        result[single] = shared.indices[shared.indptr[:-1][single]]

        def blended(group: int) -> Latent:
            span = slice(shared.indptr[group], shared.indptr[group + 1])
            terms = [(self.shared[c], w) for c, w in zip(shared.indices[span], shared.data[span], strict=True)]
            return blend([*terms, (table[result[group]], own_totals[group])] if has_own[group] else terms)

        mixed = np.flatnonzero(shared_counts + has_own > 1)
        (result, blends), merged = self.merge([(result, table), self.encode(map(blended, mixed.tolist()))])
        result[mixed] = blends
        return merged.compact(result)
