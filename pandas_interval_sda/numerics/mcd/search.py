"""The search for the subset whose covariance has the smallest determinant.

It is FAST-MCD (Rousseeuw and Van Driessen, 1999), with all starts in one batch. The rows must be standardized.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ..._progress import Progress
from ..._typing import Integers, Mask
from ..cells.rows import Rows, spans
from .batches import Batched, Parted, batched
from .concentration import Candidates, Concentrator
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
    with Progress("Trying random starts", n_starts, "starts") as progress:
        whole = Concentrator(batched(rows), size, regularization)
        if count <= 2 * _PART_ROWS and math.comb(count, size) <= _MOST_TO_ENUMERATE:
            return _try_all(whole)
        everything = Concentrator(whole.batched, size, regularization, progress.advance)
        if count <= 2 * part_rows:
            found = _from_random(whole, n_starts, rng, progress)
            finalists = Candidates.join([*found, everything.adopt(deterministic_starts(everything))])
        else:
            finalists = _from_samples(everything, part_rows, n_starts, rng, progress)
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


def _improve(concentrator: Concentrator, starts: Candidates) -> Candidates:
    candidates = concentrator.adopt(starts)
    for _ in range(_FIRST_STEPS):
        candidates = concentrator.concentrate(candidates)
    return candidates


def _from_random(
    concentrator: Concentrator, n_starts: int, rng: np.random.Generator, progress: Progress
) -> list[Candidates]:
    """Give the best candidates of each part of the rows."""
    best: dict[int, Candidates] = {}
    for batch in _batches(concentrator, n_starts):
        candidates = _improve(concentrator, random_starts(concentrator, len(range(n_starts)[batch]), rng))
        for part, share in enumerate(concentrator.batched.shares(len(candidates))):
            found = candidates[share].best(_FINALISTS)
            best[part] = Candidates.join([best[part], found]).best(_FINALISTS) if part in best else found
        progress.advance(len(candidates))
    progress.begin("Refining the best subsets", None, "steps")
    return list(best.values())


def _from_samples(
    everything: Concentrator, part_rows: int, n_starts: int, rng: np.random.Generator, progress: Progress
) -> Candidates:
    """Search parts of a sample, and carry the best estimates through growing samples to all the rows."""
    rows, count = everything.rows, len(everything.rows)

    def among(some: Batched, on_step: Callable[[], None] = progress.advance) -> Concentrator:
        size = math.ceil(everything.size * len(some) / count)
        return Concentrator(some, size, everything.regularization, on_step)

    def on(positions: Integers) -> Concentrator:
        return everything if len(positions) == count else among(batched(rows[np.sort(positions)]))

    sample = rng.choice(count, min(count, _MOST_PARTS * part_rows), replace=False)
    parts = min(_MOST_PARTS, math.ceil(count / part_rows))
    positions = sample[: len(sample) // parts * parts].reshape(parts, -1)
    found = _from_random(among(Parted([rows[part] for part in positions]), lambda: None), n_starts, rng, progress)
    current = on(sample)
    finalists = _improve(current, Candidates.join([*found, deterministic_starts(current)])).best(_FINALISTS)
    while current is not everything:
        size = len(current.rows) * _SAMPLE_GROWTH
        current = on(rng.choice(count, size, replace=False)) if 2 * size < count else everything
        keep = min(max(_FINALIST_ROWS // len(current.rows), 1), _FINALISTS)
        finalists = current.adopt(finalists.best(keep))
        # Among this many rows, one step shows which finalists lead.
        for _ in range(_FIRST_STEPS):
            finalists = current.concentrate(finalists.best(math.ceil(len(finalists) / 2)))
    return finalists
