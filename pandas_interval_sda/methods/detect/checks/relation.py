"""Two columns that stop moving together within a group."""

import numpy as np

from ...._typing import Floats, Integers
from ....numerics.detect.robust import quantiles
from ....numerics.summaries.statistics import Lines, bundles
from ...reasons import CORRELATION, Words
from ..tally import Tally
from .base import Case, Check, Learnt, Reading, positive

# Columns move together if their correlation is beyond this in three groups of four.
_TOGETHER = 0.4
# They have stopped if it falls to this share of the usual one. A slip from 0.999 to 0.99 is no news.
_STOPPED = 0.6
_HIGHEST = 0.995
_LEAST_ROWS = 5


@np.errstate(all="ignore")
def _gather(lines: Lines) -> dict[str, Floats]:
    """Give the correlation of each pair of columns, on the rows that have both."""
    first, second = np.triu_indices(len(lines.values), 1)
    ends = np.take_along_axis(lines.ordered, np.maximum(lines.counts - 1, 0)[:, :, None] * [0, 1, 2] // 2, axis=2)
    values = lines.values - ends[:, :, 1:2]
    values /= np.maximum(ends[:, :, 2:] - ends[:, :, :1], np.finfo(float).tiny)
    absent = np.isnan(values)
    values[absent] = 0
    values = values.swapaxes(0, 1)
    products = values @ values.swapaxes(1, 2)
    if (absent == absent[0]).all():
        rows = lines.counts.T[:, :, None]
        sums, squares = values.sum(axis=2)[:, :, None], np.einsum("gjj->gj", products)[:, :, None]
    else:
        present = (~absent).astype(float).transpose(1, 2, 0)
        rows, sums, squares = present.swapaxes(1, 2) @ present, values @ present, values**2 @ present
    variances = squares - sums**2 / rows
    variances = np.where((variances > 1e-12 * squares) & (rows >= _LEAST_ROWS), variances, np.nan)
    correlations = (products - sums * sums.swapaxes(1, 2) / rows) / np.sqrt(variances * variances.swapaxes(1, 2))
    return {"correlation": correlations[:, first, second].T}


def _pairs(columns: int) -> Integers:
    """Give the two columns of each gathered correlation: (2, pairs)."""
    return np.hstack([part[np.array(np.triu_indices(len(part), 1))] for part in bundles(columns)])


def _learn(tally: Tally) -> Learnt:
    """Pair each column with the one that it follows best."""
    correlations, pairs = tally.gathered["correlation"], _pairs(tally.numbers)
    low, usual, high = quantiles(correlations, [0.25, 0.5, 0.75])
    strength = np.maximum(low, -high) * (np.isnan(correlations).mean(axis=0) < 0.5)
    order = np.argsort(-strength, kind="stable")[: np.count_nonzero(strength > _TOGETHER)]
    chosen = order[np.unique(np.unique(pairs[:, order].T, return_index=True)[1] // 2)]
    limits = {"stopped": _STOPPED, "highest": _HIGHEST}
    return {"chosen": chosen, "pairs": pairs[:, chosen], "usual": usual[chosen], **limits}


def _read(tally: Tally, learnt: Learnt) -> Reading:
    (first, second), usual, counts = learnt["pairs"], learnt["usual"], tally.cells.count
    observed, signs = tally.gathered["correlation"][:, learnt["chosen"]], np.sign(usual)
    rows = np.minimum(counts[:, first], counts[:, second])

    def measure(correlations: Floats) -> Floats:
        return np.arctanh(learnt["highest"] * signs * correlations)

    def restore(values: Floats) -> Floats:
        return signs * np.clip(np.tanh(values) / learnt["highest"], -1, 1)

    speaks = observed / usual < learnt["stopped"]
    return Reading(first, observed, measure, restore, positive(rows - 3) ** -0.5, rows, speaks=speaks, partners=second)


def _word(case: Case) -> Words:
    return Words(f"no longer follows {case.partner}", ": correlation {}", quantity=CORRELATION)


RELATION = Check("relation", ("low",), _read, _word, _learn, _gather)
