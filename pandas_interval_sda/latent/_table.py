"""The table of distributions that an array's integer codes point into."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .._typing import Floats, Integers, Mask
from ._base import Latent
from ._blend import blend, mean_curves
from ._curves import Curves, reflectable, stretched
from ._families import Uniform
from ._sums import thinned
from ._tabulated import CELL_LEVELS, KDE_LEVELS, Empirical, Histogram, Tabulated, tidy_knots

Codes = NDArray[np.int32]
KNOTS = len(CELL_LEVELS)
# As a curve, a smooth latent has at most this many points.
_SMOOTH_POINTS = 256
_PAST_A_JUMP = 1e-14
_NO_CURVES = Curves()


@dataclass(frozen=True, eq=False)
class LatentTable:
    """An immutable table of latents.

    A code c ≥ 0 means ``shared[c]``, and code 0 is always uniform. A code c < 0 means a cell's own latent, number
    ``~c``: the rows of `knots` are the `Empirical` ones, and the `histograms` follow them. So a million of them are
    a few arrays. The shared latents are all distinct; own ones may repeat.
    """

    shared: tuple[Latent, ...] = (Uniform(),)
    knots: Floats = field(default_factory=lambda: np.empty((0, KNOTS)))
    histograms: Curves = _NO_CURVES

    @classmethod
    def encode(cls, latents: Iterable[Latent]) -> "tuple[Codes, LatentTable]":
        """Give each latent its code in a new table."""
        distinct: dict[Latent, int] = {Uniform(): 0}
        places = [distinct.setdefault(latent, len(distinct)) for latent in latents]
        shared = [latent for latent in distinct if not isinstance(latent, Empirical | Histogram)]
        if len(shared) == len(distinct):
            return np.array(places, dtype=np.int32), cls(tuple(shared))
        empirical = [latent for latent in distinct if isinstance(latent, Empirical)]
        histograms = [latent for latent in distinct if isinstance(latent, Histogram)]
        codes = np.empty(len(distinct), dtype=np.int32)
        codes[[distinct[latent] for latent in shared]] = np.arange(len(shared))
        codes[[distinct[latent] for latent in (*empirical, *histograms)]] = ~np.arange(len(distinct) - len(shared))
        knots = np.array([latent._knots for latent in empirical]).reshape(-1, KNOTS)
        return codes[places], cls(tuple(shared), knots, Curves.join([latent._curve for latent in histograms]))

    def __len__(self) -> int:
        return len(self.shared) + self.own_count

    @property
    def own_count(self) -> int:
        return len(self.knots) + len(self.histograms)

    def __getitem__(self, code: int) -> Latent:
        if code >= 0:
            return self.shared[code]
        row = ~code - len(self.knots)
        return Empirical._from_knots(self.knots[~code]) if row < 0 else Histogram(self.histograms[row : row + 1])

    def knot_rows(self, codes: Codes) -> tuple[Mask, Integers]:
        """Mark the codes that mean rows of `knots`, and give those rows."""
        chosen = (codes < 0) & (codes >= -len(self.knots))
        return chosen, ~codes[chosen]

    def histogram_rows(self, codes: Codes) -> tuple[Mask, Integers]:
        """Mark the codes that mean `histograms`, and give their positions."""
        chosen = codes < -len(self.knots)
        return chosen, ~codes[chosen] - len(self.knots)

    @property
    def nbytes(self) -> int:
        terms = (term for latent in self.shared for term, _ in latent._terms())
        own = self.knots.nbytes + self.histograms.nbytes
        return own + sum(term._knots.nbytes for term in terms if isinstance(term, Tabulated))

    @staticmethod
    def by_code(shared: ArrayLike, *own: np.ndarray) -> np.ndarray:
        """Give an array that codes index, from one entry for each shared latent and one for each own one."""
        # Index ~r counts from the end, so the own ones go last and reversed.
        return np.concatenate([np.asarray(shared, dtype=own[0].dtype), *(part[::-1] for part in own[::-1])])

    def means(self) -> Floats:
        """Give the latents' means, `by_code`."""
        of_knots = self.knots @ np.convolve(np.diff(CELL_LEVELS), [0.5, 0.5])
        return self.by_code([latent.mean for latent in self.shared], of_knots, self.histograms.scaled().means())

    def variances(self) -> Floats:
        """Give the latents' variances, `by_code`."""
        shared = [max(latent.second_moment - latent.mean**2, 0) for latent in self.shared]
        of_knots = Curves.of_rows(CELL_LEVELS, self.knots - self.knots[:, :1]).variances()
        return self.by_code(shared, of_knots, self.histograms.scaled().variances())

    def quantiles(self, level: float) -> Floats:
        """Give one quantile of the latents, `by_code`."""
        place = np.interp(level, CELL_LEVELS, np.arange(KNOTS))
        low, high = self.knots[:, math.floor(place)], self.knots[:, math.ceil(place)]
        curves = self.histograms
        of_histograms = stretched(curves.at(level), curves.lowest, curves.highest)
        return self.by_code([one.ppf(level) for one in self.shared], low + place % 1 * (high - low), of_histograms)

    def curves(self, codes: Codes) -> Curves:
        """Give each code's quantile function. A smooth one is approximated, and keeps its mean to about 1e-6."""
        codes, table = self.compact(codes)
        shared = [Curves.of_rows(np.array([0.0, 1]), np.array([[-1.0, 1]])), *map(_as_curve, table.shared[1:])]
        every = Curves.join([*shared, _spanning(CELL_LEVELS, table.knots), table.histograms])
        return every[np.where(codes < 0, len(shared) + ~codes, codes)]

    def compact(self, codes: Codes) -> "tuple[Codes, LatentTable]":
        """Drop the latents that these codes do not use. The codes come back as they are if none is."""
        if len(self) == 1:
            return codes, self
        used = np.zeros(len(self), dtype=bool)
        used[codes] = used[0] = True
        if used.all():
            return codes, self
        shared, own = used[: len(self.shared)], used[len(self.shared) :][::-1]
        table = LatentTable(
            tuple(self.shared[code] for code in np.flatnonzero(shared)),
            self.knots[own[: len(self.knots)]],
            self.histograms[own[len(self.knots) :]] if len(self.histograms) else self.histograms,
        )
        return self.by_code(np.cumsum(shared) - 1, -np.cumsum(own, dtype=np.int32))[codes], table

    @staticmethod
    def merge(parts: "Sequence[tuple[Codes, LatentTable]]") -> "tuple[list[Codes], LatentTable]":
        """Recode several arrays into one table. The first array's codes keep their meaning, but for histograms."""
        blocks = {id(table.knots): table.knots for _, table in parts if len(table.knots)}
        curves = {id(table.histograms): table.histograms for _, table in parts if len(table.histograms)}
        sizes = [*map(len, blocks.values()), *map(len, curves.values())]
        offsets = dict(zip([*blocks, *curves], accumulate(sizes, initial=0), strict=False))
        shared: dict[Latent, int] = {}
        recoded = []
        for codes, table in parts:
            places = [shared.setdefault(latent, len(shared)) for latent in table.shared]
            own = [
                ~(np.arange(len(x), dtype=np.int32) + offsets.get(id(x), 0)) for x in (table.knots, table.histograms)
            ]
            recoded.append(table.by_code(places, *own)[codes])
        knots = blocks.popitem()[1] if len(blocks) == 1 else np.concatenate([np.empty((0, KNOTS)), *blocks.values()])
        return recoded, LatentTable(tuple(shared), knots, Curves.join(list(curves.values())))

    def with_own(
        self, codes: Codes, has_knots: Mask, knots: Floats, has_curve: Mask, curves: Curves
    ) -> "tuple[Codes, LatentTable]":
        """Replace the marked codes by latents of their own, given in order."""
        made = LatentTable(knots=knots, histograms=curves)
        kept = self.compact(np.where(has_knots | has_curve, np.int32(0), codes))
        (codes, own), table = self.merge([kept, (~np.arange(made.own_count, dtype=np.int32), made)])
        codes[has_knots], codes[has_curve] = np.split(own, [len(knots)])
        return codes, table

    def mirrored(self) -> "LatentTable":
        """Give the table in which each code means the law of −U."""
        shared = tuple(latent._mirrored() for latent in self.shared)
        return LatentTable(shared, -self.knots[:, ::-1], self.histograms.mirrored())

    def equal(self, codes: Codes, other: "LatentTable", other_codes: Codes) -> Mask:
        """Compare the latents of two arrays of codes by value."""
        places = {latent: code for code, latent in enumerate(self.shared)}
        translated = np.array([places.get(latent, -1) for latent in other.shared])
        same = (codes >= 0) & (other_codes >= 0) & (codes == translated[np.maximum(other_codes, 0)])
        own = self.knot_rows(codes)[0] & other.knot_rows(other_codes)[0]
        same[own] = (self.knots[~codes[own]] == other.knots[~other_codes[own]]).all(axis=1)
        if (own := self.histogram_rows(codes)[0] & other.histogram_rows(other_codes)[0]).any():
            both = Curves.join([self.curves(codes[own]), other.curves(other_codes[own])])
            same[own] = np.equal(*both.identities().reshape(2, -1))
        return same

    def identities(self, codes: Codes) -> Integers:
        """Give non-negative integers that are equal exactly where the latents are."""
        identities = codes.astype(np.int64)
        own, rows = self.knot_rows(codes)
        keys = (self.knots[rows] + 0.0).view(f"V{KNOTS * 8}").ravel()
        identities[own] = len(self.shared) + np.unique(keys, return_inverse=True)[1]
        own, rows = self.histogram_rows(codes)
        used, inverse = np.unique(rows, return_inverse=True)
        identities[own] = len(self.shared) + len(self.knots) + self.histograms[used].identities()[inverse]
        return identities

    def fingerprints(self, codes: Codes) -> NDArray[np.uint64]:
        """Hash the latents by value, alike in every process."""
        shared = [
            zlib.crc32(latent._knots.tobytes() if isinstance(latent, Tabulated) else repr(latent).encode())
            for latent in self.shared
        ]
        of_knots = (self.knots + 0.0).view(np.uint64).sum(axis=1)
        return self.by_code(shared, of_knots, self.histograms.fingerprints())[codes]

    def average(self, codes: Codes, weights: Floats, groups: Integers, count: int) -> "tuple[Codes, LatentTable]":
        """Average the quantile functions within each of `count` groups; one with no weight is uniform."""
        is_knots, is_curve = self.knot_rows(codes)[0] & (weights > 0), self.histogram_rows(codes)[0] & (weights > 0)
        has_curve = np.bincount(groups[is_curve], minlength=count) > 0
        # The uniform is a histogram of one bin.
        is_curve |= (codes == 0) & (weights > 0) & has_curve[groups]
        is_shared = (codes >= 0) & (weights > 0) & ~is_curve
        knot_totals, curve_totals = (np.bincount(groups[x], weights[x], minlength=count) for x in (is_knots, is_curve))
        has_knots = knot_totals > 0

        def by_group(chosen: Mask, places: Integers, size: int) -> sparse.csr_array:
            return sparse.csr_array((weights[chosen], (groups[chosen], places[chosen])), shape=(count, size))

        own, shared = by_group(is_knots, ~codes, len(self.knots)), by_group(is_shared, codes, len(self.shared))
        own.data /= np.repeat(knot_totals, np.diff(own.indptr))
        curves = Curves()
        if has_curve.any():
            ranks = np.cumsum(has_curve)[groups[is_curve]] - 1
            curves = mean_curves(self.curves(codes[is_curve]), weights[is_curve], ranks)
        table = LatentTable(self.shared, tidy_knots(own[np.flatnonzero(has_knots)] @ self.knots), curves)

        knot_codes, curve_codes = -np.cumsum([has_knots, has_curve], dtype=np.int32).reshape(2, -1)
        result = np.select([has_knots, has_curve], [knot_codes, curve_codes]).astype(np.int32)
        shared_counts = np.diff(shared.indptr)
        single = (shared_counts == 1) & (result == 0)
        result[single] = shared.indices[shared.indptr[:-1][single]]

        def blended(group: int) -> Latent:
            span = slice(shared.indptr[group], shared.indptr[group + 1])
            kinds = [*shared.indices[span], knot_codes[group], curve_codes[group]]
            shares = [*shared.data[span], knot_totals[group], curve_totals[group]]
            return blend((table[code], share) for code, share in zip(kinds, shares, strict=True) if share > 0)

        mixed = np.flatnonzero(shared_counts + has_knots + has_curve > 1)
        (result, blends), merged = self.merge([(result, table), self.encode(map(blended, mixed.tolist()))])
        result[mixed] = blends
        return merged.compact(result)


def _spanning(levels: Floats, knots: Floats) -> Curves:
    """Make curves of latents' quantiles (curves, levels). One that stops short of a bound jumps to it."""
    values = np.pad(knots, ((0, 0), (1, 1)), constant_values=(-1, 1))
    kept = np.ones(values.shape, dtype=bool)
    kept[:, 0], kept[:, -1] = knots[:, 0] > -1, knots[:, -1] < 1
    return Curves.of_rows(reflectable(np.pad(levels, 1, mode="edge")), values).only(kept.ravel())


def _as_curve(latent: Latent) -> Curves:
    steep = latent._steep_points()
    levels = np.unique(np.clip(np.concatenate([KDE_LEVELS, steep, steep + _PAST_A_JUMP]), 0, 1))
    return thinned(_spanning(levels, tidy_knots(latent._ppf(levels)[None])), _SMOOTH_POINTS)
