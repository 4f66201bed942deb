"""The search for the subset whose covariance has the smallest determinant.

It is FAST-MCD (Rousseeuw and Van Driessen, 1999), with all starts in one batch, run as a race: every start makes a
step, and after each step only the leaders go on. The rows must be standardized.
"""

import itertools
import math
from contextlib import nullcontext

import numpy as np

from ..._progress import Progress
from ..._threads import one_blas_thread
from ..._typing import Mask
from ..cells.rows import Rows, spans
from .batches import Batched, Parted, batched
from .candidates import LEAST_GAIN, Batch, Stepper, join
from .concentration import Border, Concentrator, Estimates
from .selection import smallest
from .span import SpanStepper
from .starts import deterministic_starts, random_starts

# With no more subsets than this, trying them all is as quick as searching.
_MOST_TO_ENUMERATE = 4000
# Up to twice this many rows are searched whole; more are sampled, in at most five parts of this size.
_PART_ROWS = 300
_MOST_PARTS = 5
_PART_ROWS_PER_COLUMN = 3
# The shares of the starts that make a second step, and a third.
_SURVIVORS = (0.25, 0.1)
_FINALISTS = 10
# On the way to all the rows, the sample grows by this factor while the finalists are narrowed down.
_SAMPLE_GROWTH = 4
_FINALIST_ROWS = 100_000
_STEPS_IN_A_SAMPLE = 2
_BATCH_NUMBERS = 1 << 20
# Matrices with such sides are too thick to tile, and too small to gain from BLAS's threads.
_SIDES_FOR_ONE_THREAD = range(20, 200)


def search(rows: Rows, size: int, n_starts: int, rng: np.random.Generator, regularization: float = 0) -> Mask:
    """Mark the best `size` rows that were found."""
    count = len(rows)
    if size == count:
        return np.ones(count, dtype=bool)
    span = SpanStepper(rows, size, regularization) if SpanStepper.suits(rows, size, regularization) else None
    if count <= 2 * _PART_ROWS and math.comb(count, size) <= _MOST_TO_ENUMERATE:
        return _try_all(span if span and span.is_exact else Concentrator(batched(rows), size, regularization))
    part_rows = max(_PART_ROWS, _PART_ROWS_PER_COLUMN * rows.columns)
    threads = one_blas_thread() if (size if span else rows.columns) in _SIDES_FOR_ONE_THREAD else nullcontext()
    with threads, Progress("Trying random starts", n_starts, "starts") as progress:
        if span:
            return _in_span(span, n_starts, rng, progress)
        if count <= 2 * part_rows:
            return _among_all(Concentrator(batched(rows), size, regularization), n_starts, rng, progress).members[0]
        return _through_samples(rows, size, regularization, part_rows, n_starts, rng, progress)


def _batches(stepper: Stepper, count: int) -> list[slice]:
    """Cut a count of subsets for each part into batches that fit in memory."""
    rows = stepper.rows
    matrix = 0 if isinstance(stepper, SpanStepper) else rows.columns * max(rows.columns, rows.channels)
    return list(spans(count, _BATCH_NUMBERS // max(len(rows), matrix) // stepper.parts))


def _try_all(stepper: Stepper) -> Mask:
    count = len(stepper.rows)
    left_out = np.array(list(itertools.combinations(range(count), count - stepper.size)))
    members = np.ones((len(left_out), count), dtype=bool)
    np.put_along_axis(members, left_out, False, axis=1)
    batches = _batches(stepper, len(members))
    logdets = [stepper.estimate(members[batch], stepper.size).logdets for batch in batches]
    return members[np.argmin(np.concatenate(logdets))]


def _leaders(candidates: Batch, parts: int, count: int) -> Batch:
    """Keep the `count` best of each part. Parts keep equal runs, so only a single one can shed equal candidates."""
    if parts == 1:
        return candidates.best(count)
    by_part = candidates.logdets.reshape(parts, -1)
    places = by_part.argsort(kind="stable")[:, :count] + by_part.shape[1] * np.arange(parts)[:, None]
    return candidates[places.ravel()]


def _race(stepper: Stepper[Batch], n_starts: int, rng: np.random.Generator, progress: Progress) -> Batch:
    """Give the finalists of each part, from at least `n_starts` random starts in all."""
    parts = stepper.parts
    each = math.ceil(n_starts / parts)
    finalists: list[Batch] = []
    for batch in _batches(stepper, each):
        entrants = len(range(each)[batch])
        least = math.ceil(_FINALISTS * entrants / each)
        candidates = stepper.step(random_starts(stepper, entrants * parts, rng))
        for share in _SURVIVORS:
            candidates = stepper.step(_leaders(candidates, parts, max(math.ceil(share * entrants), least)))
        by_part = spans(len(candidates), len(candidates) // parts)
        found = [candidates[run] for run in by_part]
        found = [join(pair) for pair in zip(finalists, found, strict=True)] if finalists else found
        finalists = [part.best(_FINALISTS) for part in found]
        progress.advance(min(entrants * parts, n_starts - batch.start * parts))
    progress.begin("Refining the best subsets", None, "steps")
    return join(finalists)


def _among_all(stepper: Stepper[Batch], n_starts: int, rng: np.random.Generator, progress: Progress) -> Batch:
    finalists = _race(stepper, n_starts, rng, progress)
    stepper.on_step = progress.advance
    return stepper.polish(join([finalists, stepper.step(deterministic_starts(stepper))]))


def _in_span(span: SpanStepper, n_starts: int, rng: np.random.Generator, progress: Progress) -> Mask:
    finalists = _among_all(span, n_starts, rng, progress).members
    if span.is_exact:
        return finalists[0]
    whole = Concentrator(batched(span.rows, 1), span.size, span.regularization)
    whole.on_step = progress.advance
    # The best go on, as many as fit in a batch.
    finalists = finalists[_batches(whole, len(finalists))[0]]
    return whole.polish(whole.estimate(finalists, span.size)).members[0]


def _through_samples(
    rows: Rows,
    size: int,
    regularization: float,
    part_rows: int,
    n_starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Mask:
    """Search parts of a sample, and carry the best estimates through growing samples to all the rows."""
    count = len(rows)

    def among(some: Batched) -> Concentrator:
        return Concentrator(some, math.ceil(size * len(some) / count), regularization)

    def on(some: Rows, estimates: int) -> Concentrator:
        concentrator = among(batched(some, estimates))
        concentrator.on_step = progress.advance
        return concentrator

    sample = rng.choice(count, min(count, _MOST_PARTS * part_rows), replace=False)
    parts = min(_MOST_PARTS, math.ceil(count / part_rows))
    positions = sample[: len(sample) // parts * parts].reshape(parts, -1)
    finalists = _race(among(Parted([rows[part] for part in positions])), n_starts, rng, progress)

    merged = on(rows[np.sort(sample)], len(finalists))
    finalists = merged.step(join([finalists, deterministic_starts(merged)]))
    for _ in range(_STEPS_IN_A_SAMPLE):
        finalists = merged.step(finalists.best(max(len(finalists) // 2, _FINALISTS)))
    if len(sample) == count:
        return merged.polish(finalists.best(_FINALISTS)).members[0]

    grown = len(sample) * _SAMPLE_GROWTH
    while 2 * grown < count:
        finalists = finalists.best(_finalists_among(grown))
        larger = on(rows[np.sort(rng.choice(count, grown, replace=False))], len(finalists))
        border = Border(larger, larger.all_scores(finalists))
        for _ in range(1 + _STEPS_IN_A_SAMPLE):
            finalists = border.step(finalists)
        grown *= _SAMPLE_GROWTH
    finalists = finalists.best(_finalists_among(count))
    return _settle(on(rows, len(finalists)), finalists)


def _finalists_among(rows: int) -> int:
    return min(max(_FINALIST_ROWS // rows, 1), _FINALISTS)


def _settle(whole: Concentrator, estimates: Estimates) -> Mask:
    """Polish along the border of the subsets, and again, until a C-step among all the rows would change nothing."""
    distances, logdet = whole.all_scores(estimates), np.inf
    while True:
        border = Border(whole, distances)
        estimates = border.polish(border.step(estimates))[:1]
        members, distances = border.among_all(estimates.members[0]), whole.all_scores(estimates)
        if estimates.logdets[0] > logdet - LEAST_GAIN or (smallest(distances, whole.size) == members).all():
            return members
        logdet = estimates.logdets[0]
