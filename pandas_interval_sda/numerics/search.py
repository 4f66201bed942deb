"""The search for the subset whose covariance has the smallest determinant.

It is FAST-MCD (Rousseeuw and Van Driessen, 1999), with all starts in one batch. The rows must be standardized.
"""

import itertools
import math

import numpy as np

from .._typing import Mask
from .concentration import Candidates, Concentrator
from .rows import Rows, spans
from .starts import deterministic_starts, random_starts

# With no more subsets than this, trying them all is as quick as searching.
_MOST_TO_ENUMERATE = 4000
# Up to twice this many rows are searched whole; more are sampled, in at most five parts of this size.
_PART_ROWS = 300
_MOST_PARTS = 5
_PART_ROWS_PER_COLUMN = 3
_FIRST_STEPS = 2
_FINALISTS = 10
# On the way to all the rows, the sample grows by this factor while the finalists are narrowed down.
_SAMPLE_GROWTH = 4
_FINALIST_ROWS = 100_000
# Among more rows than this, no single row pulls the estimate enough to matter.
_MOST_ROWS_TO_POLISH = 2000
_BATCH_NUMBERS = 1 << 20


def search(rows: Rows, size: int, n_starts: int, rng: np.random.Generator, regularization: float = 0) -> Mask:
    """Mark the best `size` rows that were found."""
    count = len(rows)
    if size == count:
        return np.ones(count, dtype=bool)
    part_rows = max(_PART_ROWS, _PART_ROWS_PER_COLUMN * rows.columns)
    everything = Concentrator(rows, size, regularization)
    if count <= 2 * _PART_ROWS and math.comb(count, size) <= _MOST_TO_ENUMERATE:
        return _try_all(everything)
    if count <= 2 * part_rows:
        central = everything.adopt(deterministic_starts(everything))
        finalists = Candidates.join([_from_random(everything, n_starts, rng), central])
    else:
        finalists = _from_samples(everything, part_rows, n_starts, rng)
    finish = everything.polish if count <= _MOST_ROWS_TO_POLISH else everything.converge
    return finish(finalists).best(1).members[0]


def _batches(concentrator: Concentrator, count: int) -> list[slice]:
    rows = concentrator.rows
    return list(spans(count, _BATCH_NUMBERS // max(len(rows), rows.columns * max(rows.columns, rows.channels))))


def _try_all(concentrator: Concentrator) -> Mask:
    count = len(concentrator.rows)
    left_out = np.array(list(itertools.combinations(range(count), count - concentrator.size)))
    members = np.ones((len(left_out), count), dtype=bool)
    np.put_along_axis(members, left_out, False, axis=1)
    batches = _batches(concentrator, len(members))
    logdets = [concentrator.estimate(members[batch], concentrator.size).logdets for batch in batches]
    return members[np.argmin(np.concatenate(logdets))]


def _improve(concentrator: Concentrator, starts: Candidates, keep: int) -> Candidates:
    candidates = concentrator.adopt(starts)
    for _ in range(_FIRST_STEPS):
        candidates = concentrator.concentrate(candidates)
    return candidates.best(keep)


def _from_random(concentrator: Concentrator, n_starts: int, rng: np.random.Generator) -> Candidates:
    best: list[Candidates] = []
    for batch in _batches(concentrator, n_starts):
        starts = random_starts(concentrator, len(range(n_starts)[batch]), rng)
        best = [Candidates.join([*best, _improve(concentrator, starts, _FINALISTS)]).best(_FINALISTS)]
    return best[0]


def _from_samples(everything: Concentrator, part_rows: int, n_starts: int, rng: np.random.Generator) -> Candidates:
    """Search parts of a sample, and carry the best estimates through growing samples to all the rows."""
    count = len(everything.rows)

    def on(positions: np.ndarray) -> Concentrator:
        if len(positions) == count:
            return everything
        size = math.ceil(everything.size * len(positions) / count)
        return Concentrator(everything.rows[np.sort(positions)], size, everything.regularization)

    sample = rng.choice(count, min(count, _MOST_PARTS * part_rows), replace=False)
    parts = np.array_split(sample, min(_MOST_PARTS, math.ceil(count / part_rows), n_starts))
    shares = np.array_split(np.arange(n_starts), len(parts))
    found = [_from_random(on(part), len(share), rng) for part, share in zip(parts, shares, strict=True)]
    current = on(sample)
    finalists = _improve(current, Candidates.join([*found, deterministic_starts(current)]), _FINALISTS)
    while current is not everything:
        rows = len(current.rows) * _SAMPLE_GROWTH
        current = on(rng.choice(count, rows, replace=False)) if 2 * rows < count else everything
        keep = min(max(_FINALIST_ROWS // len(current.rows), 1), _FINALISTS)
        finalists = _improve(current, finalists.best(keep), keep)
    return finalists
